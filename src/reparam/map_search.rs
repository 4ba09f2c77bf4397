//! Bloomenthal and Cohen's Method 1: the exact composition of the curve with a monotone spline map, whose knots the
//! search places.

use super::guide::{Guidance, Guide};
use super::maps::MapPoint;
use super::options::{MapKind, ReparamOptions};
use crate::choice::Ranked;
use crate::error::{Error, Result, ensure};
use crate::fit::engine::approximator::search;
use crate::fit::{Approximation, Approximator, Candidate, Ending, Mesh, SearchSettings, Start, Verifier};
use crate::job::Job;
use crate::limits::{MAX_CONTROL_POINTS, MAX_EXACT_DEGREE};
use crate::math::{Linear, between, distinct, resolution};
use crate::spline::{Curve, Knots, Side};

/// The widest share of a span on which the map crosses a stretch where the input is at rest.
const RAMP_SHARE: f64 = 1.0 / 1024.0;
/// A point of the map nearly meets a knot of the curve if it misses it by less than this share of a piece.
const NEAR_MISS: f64 = 1e-3;
/// Changing its value may move the curve by the lesser of these shares of the tolerance and of the curve's size.
const SNAP_OF_TOLERANCE: f64 = 0.05;
const SNAP_OF_SIZE: f64 = 1e-6;
/// Pieces of the map that one control point of the curve may take before that shows in the error.
const DETAIL_PER_POINT: usize = 64;

/// The knots that it is given are those of a polyline through the ends of the map's pieces.
pub struct MapSearch<'a> {
    curve: &'a Curve,
    guide: &'a dyn Guide,
    options: &'a ReparamOptions,
    /// The guide's breaks, as far as doubles tell them apart.
    breaks: Vec<f64>,
    /// The error that even the ideal map leaves.
    pub floor: f64,
    /// A span that still fails at this share of the domain ends the search: the guide is at fault there.
    pub narrowest: f64,
}

/// A map, and the curve under it.
pub struct Composition {
    pub map: Curve,
    pub curve: Curve,
    /// Set if the curve is to be the result, and is larger than allowed.
    pub oversize: Option<Error>,
    /// Whether the search has reached what it aimed at.
    pub is_met: bool,
}

impl Ranked for Composition {
    fn size(&self) -> usize {
        self.map.count()
    }
}

impl<'a> MapSearch<'a> {
    pub fn new(curve: &'a Curve, guide: &'a dyn Guide, options: &'a ReparamOptions) -> Self {
        let mut breaks = guide.breaks();
        let end = breaks[breaks.len() - 1];
        breaks.dedup_by(|later, earlier| !distinct(*earlier, *later));
        breaks.truncate((breaks.len() - 1).max(1));
        breaks.push(end);
        Self { curve, guide, options, breaks, floor: 0.0, narrowest: 0.0 }
    }

    fn kind(&self) -> MapKind {
        let keeps_degree = self.options.is_exact() || 2 * self.curve.degree() > MAX_EXACT_DEGREE;
        self.options.map_kind.unwrap_or(if keeps_degree { MapKind::LinearRational } else { MapKind::Quadratic })
    }

    fn settings(&self) -> SearchSettings {
        // A piece of the map has two spans, and each gives a Bézier piece of the composition.
        let points_per_piece = 2 * self.curve.degree() * if self.kind() == MapKind::Quadratic { 2 } else { 1 };
        let detail = DETAIL_PER_POINT * (self.curve.count() + self.breaks.len());
        SearchSettings::of_partition(self.options.effort, true, MAX_CONTROL_POINTS / points_per_piece, detail)
    }

    fn first_mesh(&self) -> Mesh {
        Mesh::partition(self.breaks.iter().copied())
    }

    /// The search as one stage of a job, which judges the composition itself.
    pub fn find(mut self, verifier: Verifier, job: &mut Job) -> Result<Composition> {
        let mesh = self.first_mesh();
        let settings = self.settings();
        let (found, ending) = search(&mut self, verifier, job).for_tolerance(mesh, &settings)?;
        self.review(&found.candidate, ending, job)?;
        Ok(self.composition(found.candidate))
    }

    pub fn composition(&self, mut candidate: Candidate) -> Composition {
        let map = candidate.map.take().expect("every attempt has a map");
        let is_met = candidate.loads.are_met();
        let curve = candidate.into_curve();
        let count = curve.count();
        let oversize =
            self.options.max_control_points.filter(|&cap| self.options.is_exact() && count > cap).map(|cap| {
                Error::Tolerance(format!(
                    "the exact shape needs {count} control points, more than max_control_points = {cap}"
                ))
            });
        Composition { map, curve, oversize, is_met }
    }

    /// The points that the map runs through. Their values never fall, and stay in the curve's domain.
    fn points_at(&self, sites: &[f64]) -> Vec<MapPoint> {
        let last = sites.len() - 1;
        let mut points = Vec::<MapPoint>::new();
        let mut breaks = self.breaks.iter().peekable();
        for (index, &s) in sites.iter().enumerate() {
            let is_break = breaks.next_if(|&&place| place == s).is_some();
            let after = self.guide.at(s, Side::Right);
            let before = if is_break { self.guide.at(s, Side::Left) } else { after };
            let slopes = before.slope.zip(after.slope).map(Into::into);
            let point = |s: f64, Guidance { value, .. }| MapPoint { s, value, slopes, is_break };
            // A spline map cannot jump, so it takes a ramp beside the site.
            let ramp = between(s, sites[if index == last { index - 1 } else { index + 1 }], RAMP_SHARE);
            match after.value > before.value && distinct(ramp.min(s), ramp.max(s)) {
                true if index == last => points.extend([point(ramp, before), point(s, after)]),
                true => points.extend([point(s, before), point(ramp, after)]),
                false => points.push(point(s, if index == 0 { before } else { after })),
            }
        }
        debug_assert!(breaks.next().is_none(), "the search keeps every anchor");
        let (mut reached, high) = self.curve.domain();
        let end = points[points.len() - 1].value.min(high);
        for point in &mut points {
            reached = point.value.min(end).max(reached);
            point.value = reached;
        }
        points
    }

    /// A point of the map that just misses a knot of the curve would cut a sliver off the composition. So it slides
    /// along the guide until it meets that knot; or, if it may not, takes the knot's value where that costs next to
    /// nothing.
    fn snap_to_knots(&self, points: &mut [MapPoint], tolerance: f64) {
        let allowed = (SNAP_OF_TOLERANCE * tolerance).min(SNAP_OF_SIZE * self.curve.extent());
        for index in 1..points.len() - 1 {
            let [before, point, after] = [index - 1, index, index + 1].map(|index| points[index]);
            let knot = self.curve.basis().nearest(point.value);
            let miss = knot - point.value;
            if miss == 0.0 || miss.abs() > NEAR_MISS * (point.value - before.value).min(after.value - point.value) {
                continue;
            }
            let slide = point.slopes.filter(|_| !point.is_break).map(|[slope, _]| miss / slope);
            match slide.filter(|slide| slide.abs() <= 4.0 * NEAR_MISS * (point.s - before.s).min(after.s - point.s)) {
                Some(slide) => points[index] = MapPoint { s: point.s + slide, value: knot, ..point },
                None if (self.curve.at(knot) - self.curve.at(point.value)).norm() <= allowed => {
                    points[index].value = knot
                }
                None => {}
            }
        }
    }
}

impl Approximator for MapSearch<'_> {
    fn start(&mut self, _: &Verifier, _: &mut Job) -> Result<Start> {
        Ok(Start::Mesh(self.first_mesh(), self.settings()))
    }

    fn attempt(&mut self, partition: Knots, verifier: &Verifier, _: &mut Job) -> Result<Candidate> {
        let sites = partition.inside();
        let kind = self.kind();
        let mut points = self.points_at(sites);
        self.snap_to_knots(&mut points, verifier.tolerances[0]);
        let map = kind.through(&points, self.curve.basis()).revalidated("the map")?;
        let composed = Approximation { curve: self.curve.compose(&map)?, estimated_loads: None };
        let mut candidate = verifier.assess_between(Some(sites), self.floor, vec![composed], kind.convergence())?;

        let narrowest = self.narrowest * (sites[sites.len() - 1] - sites[0]);
        // No knots mend a span on which the map has no doubles left to take. A small search may still move it away.
        let is_large = sites.len() > self.settings().detail;
        let has_no_room = |ends: &[f64]| {
            let [low, high] = [ends[0], ends[1]].map(|s| map.at(s)[0]);
            high - low <= resolution(low, high)
        };
        let is_stuck = |(&load, ends): (&f64, &[f64])| {
            load > 1.0 && (ends[1] - ends[0] < narrowest || (is_large && has_no_room(ends)))
        };
        if candidate.loads.wanted().is_some_and(|loads| loads.iter().zip(sites.windows(2)).any(is_stuck)) {
            candidate.loads.give_up();
        }
        candidate.map = Some(map);
        Ok(candidate)
    }

    fn review(&self, _: &Candidate, ending: Ending, _: &mut Job) -> Result<&'static str> {
        let most = self.settings().most_points;
        ensure!(!matches!(ending, Ending::TooLarge(_)), Limit, "the map needs more than the limit of {most} pieces");
        Ok(ending.reason())
    }
}
