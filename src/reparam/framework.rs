//! The two methods, which every kind of reparametrization shares.

use super::maps::MapPoint;
use super::{MapKind, ReparamOptions};
use crate::error::{Error, Result, ensure};
use crate::fit::{Ending, Form, Gauge, Mesh, Persistence, Reading, Recipe, Scheme, Search, Site, Trial, distinct};
use crate::job::{Attempt, Job};
use crate::limits::MAX_CONTROL_POINTS;
use crate::math::between;
use crate::math::series::piecewise::Piecewise;
use crate::math::series::quotient::Targets;
use crate::measure::distance::{Goal, distance};
use crate::measure::series::curve_series;
use crate::source::StandIn;
use crate::spline::{Curve, Side};

/// The result of a reparametrization.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Reparametrized {
    pub curve: Curve,
    /// From the result's parameter to the input's, proven monotone. There whenever `with_map` is set.
    pub map: Option<Curve>,
}

/// The ideal change of parameter, from the result's to the input's. It never falls.
pub trait Guide {
    /// Where its value or slope may jump, with the two ends of its domain.
    fn breaks(&self) -> Vec<f64>;

    /// Its value, and its slope if that is known.
    fn at(&self, s: f64, side: Side) -> (f64, Option<f64>);
}

/// The input, or its mirror image in the parameter where the map falls, so that the methods only see rising maps.
pub struct Oriented {
    pub curve: Curve,
    pub mirrored: bool,
}

impl Oriented {
    pub fn new(curve: &Curve, mirrored: bool) -> Self {
        Self { curve: if mirrored { curve.mirrored() } else { curve.clone() }, mirrored }
    }

    pub fn deliver(&self, attempt: Attempt<Curve>, map: Option<Curve>) -> Attempt<Reparametrized> {
        let map = map.map(|map| if self.mirrored { map.negated() } else { map });
        Attempt { value: Reparametrized { curve: attempt.value, map }, miss: attempt.miss }
    }
}

/// The share of a tolerance that a rational candidate's own series may take.
pub const SERIES_SHARE: f64 = 0.005;

pub fn series_of(curve: &Curve, error: f64) -> Result<Piecewise> {
    Ok(curve_series(curve, curve.domain(), Targets::position(error.min(SERIES_SHARE * curve.extent())))?.remove(0))
}

/// The distance from `target` at equal parameters.
pub fn distance_gauge(target: &Piecewise, tolerance: f64) -> Gauge<'_> {
    let read = move |curve: &Curve| {
        let series = series_of(curve, SERIES_SHARE * tolerance)?;
        Ok(Reading {
            distance: distance(&series, target, curve.dim(), Goal::Tolerance(tolerance)),
            breaks: series.breaks().to_vec(),
        })
    };
    Gauge { name: "the position", tolerance, order: 0, read: Box::new(read) }
}

/// Reads the gauges on a result. One of order 0 gives the report's error, and one of order 1 its speed error.
pub fn judge(attempt: Attempt<Curve>, gauges: &[Gauge], job: &mut Job) -> Result<Attempt<Curve>> {
    let Attempt { value, mut miss } = attempt;
    for gauge in gauges {
        let reading = (gauge.read)(&value)?;
        ensure!(reading.distance.upper.is_finite(), Tolerance, "doubles cannot bound the error of {}", gauge.name);
        match gauge.order {
            0 => reading.distance.report(&mut job.report),
            1 => job.report.speed_error = reading.distance.upper,
            _ => {}
        }
        miss = miss.or(gauge.miss(&reading));
    }
    Ok(Attempt { value, miss })
}

/// Method 1: looks for a map whose composition with the curve satisfies the gauges.
pub struct MapSearch<'a> {
    pub curve: &'a Curve,
    pub guide: &'a dyn Guide,
    pub gauges: &'a [Gauge<'a>],
    pub options: &'a ReparamOptions,
    /// The error that even the ideal map leaves.
    pub floor: f64,
    /// A span that still fails at this share of the domain ends the search: the guide is at fault there.
    pub narrowest: f64,
}

pub struct Composition {
    pub map: Curve,
    pub curve: Curve,
}

/// The widest share of a span on which the map crosses a stretch where the input is at rest.
const RAMP_SHARE: f64 = 1.0 / 1024.0;

impl MapSearch<'_> {
    fn kind(&self) -> MapKind {
        let keeps_degree = self.options.is_exact() || 2 * self.curve.degree() > crate::limits::MAX_EXACT_DEGREE;
        self.options.map_kind.unwrap_or(if keeps_degree { MapKind::LinearRational } else { MapKind::Quadratic })
    }

    /// The best composition found, which the caller judges, and whether it is larger than allowed.
    pub fn run(mut self, job: &mut Job) -> Result<(Composition, Option<Error>)> {
        let form = Form { degree: 1, repeats: 1, periodic: false };
        let mut sites: Vec<_> = self.guide.breaks().into_iter().map(|t| Site { t, anchor: 1 }).collect();
        let end = sites[sites.len() - 1];
        sites.dedup_by(|later, earlier| !distinct(earlier.t, later.t));
        sites.truncate((sites.len() - 1).max(1));
        sites.push(end);
        let points_per_span = 2 * self.curve.degree() * if self.kind() == MapKind::Quadratic { 2 } else { 1 };
        let (most_points, detail) = (MAX_CONTROL_POINTS / points_per_span, 64 * (self.curve.count() + sites.len()));
        let (persistence, cap) = (Persistence::new(self.options.effort, false), self.options.max_control_points);
        let is_exact = self.options.is_exact();
        let mut search =
            Search { scheme: &mut self, job, persistence, is_local: true, fewest_points: 2, most_points, detail };
        let (_, trial, ending) = search.for_tolerance(Mesh { form, sites })?;
        ensure!(
            !matches!(ending, Ending::TooLarge(_)),
            Limit,
            "the map needs more than the limit of {most_points} pieces"
        );
        let count = trial.value.curve.count();
        let excess = cap.filter(|&cap| is_exact && count > cap);
        let message =
            |cap| format!("the exact shape needs {count} control points, more than max_control_points = {cap}");
        Ok((trial.value, excess.map(|cap| Error::Tolerance(message(cap)))))
    }

    fn nodes(&self, sites: &[Site]) -> Vec<MapPoint> {
        let (mut nodes, last, (low, high)) = (Vec::<MapPoint>::new(), sites.len() - 1, self.curve.domain());
        for (index, site) in sites.iter().enumerate() {
            let after = self.guide.at(site.t, Side::Right);
            let before = if site.anchor > 0 { self.guide.at(site.t, Side::Left) } else { after };
            let node = |s: f64, value: f64| MapPoint {
                s,
                value,
                slopes: before.1.zip(after.1).map(Into::into),
                is_break: site.anchor > 0,
            };
            // A spline map cannot jump, so it takes a ramp beside the site.
            let neighbour = sites[if index == last { index - 1 } else { index + 1 }].t;
            let ramp = between(site.t, neighbour, RAMP_SHARE);
            match after.0 > before.0 && distinct(ramp.min(site.t), ramp.max(site.t)) {
                true if index == last => nodes.extend([node(ramp, before.0), node(site.t, after.0)]),
                true => nodes.extend([node(site.t, before.0), node(ramp, after.0)]),
                false => nodes.push(node(site.t, if index == 0 { before.0 } else { after.0 })),
            }
        }
        let (mut reached, end) = (low, nodes[nodes.len() - 1].value.min(high));
        for node in &mut nodes {
            reached = node.value.min(end).max(reached);
            node.value = reached;
        }
        nodes
    }
}

impl Scheme for MapSearch<'_> {
    type Value = Composition;

    fn attempt(&mut self, mesh: &Mesh, _: &mut Job) -> Result<Trial<Composition>> {
        let (kind, sites) = (self.kind(), mesh.sites.iter().map(|site| site.t).collect::<Vec<_>>());
        let map = kind.through(&self.nodes(&mesh.sites)).revalidated("the map")?;
        let (curve, mut loads) = (self.curve.compose(&map)?, vec![0.0; mesh.spans()]);
        for gauge in self.gauges {
            gauge.weigh(&(gauge.read)(&curve)?, &sites, kind.convergence(), self.floor, &mut loads);
        }
        let narrowest = self.narrowest * (sites[sites.len() - 1] - sites[0]);
        for (load, _) in
            loads.iter_mut().zip(sites.windows(2)).filter(|(load, ends)| **load > 1.0 && ends[1] - ends[0] < narrowest)
        {
            *load = f64::INFINITY;
        }
        Ok(Trial { value: Composition { map, curve }, loads, proven: true })
    }
}

/// A kind whose ideal curve is known.
pub struct Ideal<'a> {
    pub input: &'a Oriented,
    pub guide: &'a dyn Guide,
    pub stand_in: StandIn,
    /// Further measures; one of order 0 takes the place of the distance from the ideal curve.
    pub gauges: Vec<Gauge<'a>>,
}

impl Ideal<'_> {
    pub fn solve(self, tolerance: f64, options: &ReparamOptions, job: &mut Job) -> Result<Attempt<Reparametrized>> {
        let Self { input, guide, mut stand_in, gauges } = self;
        let by_distance = gauges.iter().all(|gauge| gauge.order > 0);
        let tolerance = if by_distance { tolerance } else { f64::INFINITY };
        let target = (options.is_exact() || options.with_map).then(|| stand_in.position().clone());
        let mut gauges = gauges;
        if let Some(target) = target.as_ref().filter(|_| options.is_exact()) {
            let (working, shortfall) = crate::fit::reachable(&mut stand_in, &Targets::position(tolerance).errors, job)?;
            gauges.extend(by_distance.then(|| distance_gauge(target, working[0])));
            let (found, excess) =
                MapSearch { curve: &input.curve, guide, gauges: &gauges, options, floor: 0.0, narrowest: 0.0 }
                    .run(job)?;
            job.report.certified = stand_in.certified;
            let attempt = judge(Attempt { value: found.curve, miss: shortfall.or(excess) }, &gauges, job)?;
            return Ok(input.deliver(attempt, Some(found.map)));
        }
        let recipe = Recipe { options: &options.fit_options(), operator: options.refit_operator, gauges: &gauges };
        let mut attempt = judge(recipe.fit(stand_in, tolerance, job)?, &gauges, job)?;
        let Some(target) = &target else { return Ok(input.deliver(attempt, None)) };
        let gauge = [distance_gauge(target, tolerance.max(job.report.error))];
        let found =
            MapSearch { curve: &input.curve, guide, gauges: &gauge, options, floor: 0.0, narrowest: 0.0 }.run(job)?.0;
        attempt.miss = attempt.miss.or(gauge[0].miss(&(gauge[0].read)(&found.curve)?));
        Ok(input.deliver(attempt, Some(found.map)))
    }
}
