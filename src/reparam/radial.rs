//! Radially: points of equal parameter lie on one ray from a centre, to within an angle. Only x and y count.

use super::guide::{Guidance, Guide, Oriented};
use super::map_search::MapSearch;
use super::matching::MAP_SHARE;
use super::options::{Kind, ReparamOptions, Slopes};
use super::star::Star;
use crate::displacement::Displacement;
use crate::error::{Error, Result, ensure};
use crate::fit::{ErrorMeasure, Finding, Measures, Reparametrized, Verifier};
use crate::job::{Attempt, Job, Outcome};
use crate::limits::check_values;

use crate::math::series::piecewise::Piecewise;
use crate::math::{EPS, Linear, Vector, between};
use crate::measure::along::speed::angle_between;
use crate::measure::distance::profile::ErrorProfile;
use crate::measure::series::composed::{twice_round, under_map};
use crate::measure::series::curve::{SERIES_SHARE, series_of};
use crate::source::{Demand, Proxy};
use crate::spline::{Curve, Side};
use std::f64::consts::TAU;

/// A looser tolerance is met as this one; near a right angle nothing keeps the result star-shaped.
const WIDEST: f64 = 1.0;
/// Starts within this share of the tolerance are aligned already; moving one would only leave a sliver.
const ALIGNED: f64 = 0.01;
/// The share of the tolerance that a refit is given even if the map has left it less. The angle is proven after.
const LEAST_SPARE: f64 = 0.01;
/// Parameters that differ by this share of the domain differ by the rounding of an angle. Under extreme weights a curve
/// goes far within the last digits that input is forgiven.
const SAME_PARAMETER: f64 = 1e-11;

/// The curve over the reference's domain, on the same ray from `centre` to within the angle `tolerance`.
/// Two closed curves get their starts aligned first; the map then runs on past the end of the curve's domain.
pub fn reparam_radial(
    curve: &Curve,
    reference: &Curve,
    centre: [f64; 2],
    tolerance: f64,
    options: &ReparamOptions,
) -> Outcome<Reparametrized> {
    options.job().run(|job| {
        options.check(Kind::Paired, &[curve, reference], tolerance)?;
        check_values("centre", &centre)?;
        let has_plane = curve.dim() >= 2 && reference.dim() >= 2;
        ensure!(has_plane, Argument, "curve and reference must have dimension 2 or more");
        let centre = Vector::from_slice(&centre);
        let tolerance = tolerance.min(WIDEST);
        let wanted = Star::new(reference, centre, "reference", job)?;
        let (input, own) = aligned(curve, &wanted, tolerance, job)?;
        let turned = curve.displacement() / own.nearest + reference.displacement() / wanted.nearest;
        let tolerance = job.allow_for(Displacement::estimated(turned), tolerance)?;
        let turns = TAU * ((own.first().angle - wanted.first().angle) / TAU).round();
        let guide = Rays { wanted: &wanted, own: &own, turns, slopes: options.slopes };
        let floor = guide.angle_at_ends(tolerance, job)?;

        let closeness = SERIES_SHARE * tolerance * own.nearest;
        let angle = |tolerance| RadialAngle { reference: &wanted, closeness, tolerance };
        let sources = std::slice::from_ref(&wanted.proxy);
        let search = |share: f64, job: &mut Job| {
            let measures = Measures::only(angle(between(floor, tolerance, share)));
            let mut search = MapSearch::new(&input.curve, &guide, options);
            search.floor = floor;
            search.find(Verifier::new(sources, &measures), job)
        };
        // The search sees only a restarted copy, and a rounded composition of that. This starts from the caller's
        // curve.
        let mapped = |map: &Curve, closeness: f64| {
            let given = Oriented::new(curve, input.mirrored).curve;
            let mut series = series_of(&given, 0.0)?;
            if input.curve.domain() != given.domain() {
                let [start, end] = given.ends();
                series = twice_round(&series, (end - start).norm());
            }
            under_map(series, map, closeness)
        };
        let miss_of_map = |mapped: &Piecewise| {
            let found = angle_between(mapped, wanted.proxy.position(), centre);
            (options.with_map && found.upper > tolerance).then(|| {
                Error::Tolerance(format!(
                    "the input under the map is off by an angle of up to {:.3e} at t = {}, above the tolerance \
                     {tolerance:.3e}; doubles cannot hold a finer map",
                    found.upper, found.parameter
                ))
            })
        };

        if options.is_exact() {
            let found = search(1.0, job)?;
            let of_map = if options.with_map { miss_of_map(&mapped(&found.map, closeness / 4.0)?) } else { None };
            let measures = Measures::only(angle(tolerance));
            let verifier = Verifier::new(sources, &measures);
            let Attempt { value, miss } = verifier.verify(found.curve, "a finer map does not help", job)?;
            return Ok(input.deliver(Attempt { value, miss: found.oversize.or(miss).or(of_map) }, Some(found.map)));
        }

        let found = search(MAP_SHARE, job)?;
        let used = angle(tolerance).profile(&found.curve)?.distance.upper;
        let spare = (tolerance - used).max(LEAST_SPARE * tolerance);
        let map = series_of(&found.map, 0.0)?;
        let ideal = mapped(&found.map, closeness.min(options.tangents().closeness(curve.extent())))?;
        let of_map = miss_of_map(&ideal);
        let mut measures = options.measures(&Demand::position(spare.sin() * own.nearest), curve.dim());
        measures.push(angle(tolerance));
        let proxy = Proxy::with_every_break(ideal, curve.dim(), input.curve.ends());
        let proxy = options.with_tangents(proxy, &input.curve, &map, input.curve.domain())?;
        let Attempt { value, miss } = options.refit(proxy, &measures, job)?;
        Ok(input.deliver(Attempt { value, miss: miss.or(of_map) }, Some(found.map)))
    })
}

/// The curve turning the reference's way and, if both are closed, starting on the same ray.
fn aligned(curve: &Curve, wanted: &Star, tolerance: f64, job: &mut Job) -> Result<(Oriented, Star)> {
    let centre = wanted.centre;
    let mut own = Star::new(curve, centre, "curve", job)?;
    let reach = (curve.ends()[0] - centre).norm() + curve.extent();
    let rounding = 4.0 * EPS * (1.0 + centre.norm() / reach);
    ensure!(
        tolerance > rounding,
        Tolerance,
        "the tolerance {tolerance:.3e} is below the angle {rounding:.3e} that rounding leaves"
    );
    let mut input = Oriented::new(curve, own.sign != wanted.sign);
    if input.mirrored {
        own = Star::new(&input.curve, centre, "curve", job)?;
    }

    let ahead = (wanted.first().angle - own.first().angle).rem_euclid(TAU);
    if curve.is_closed() && wanted.curve.is_closed() && ahead.min(TAU - ahead) > ALIGNED * tolerance {
        input.curve = input.curve.restarted_at(own.parameter_at(own.first().angle + ahead))?;
        own = Star::new(&input.curve, centre, "curve", job)?;
    }
    Ok((input, own))
}

/// The angle at the centre between a curve and the reference, at equal parameters.
struct RadialAngle<'a> {
    reference: &'a Star,
    /// The error allowed in the polynomials of a rational curve.
    closeness: f64,
    tolerance: f64,
}

impl RadialAngle<'_> {
    fn profile(&self, curve: &Curve) -> Result<ErrorProfile> {
        let series = series_of(curve, self.closeness)?;
        let distance = angle_between(&series, self.reference.proxy.position(), self.reference.centre);
        Ok(ErrorProfile { distance, breaks: series.into_breaks() })
    }
}

impl ErrorMeasure for RadialAngle<'_> {
    fn name(&self) -> &'static str {
        "the angle"
    }

    fn tolerance(&self) -> f64 {
        self.tolerance
    }

    fn measure(&self, curve: &Curve, _: &Proxy, _: f64, _: Option<&Finding>) -> Result<Finding> {
        self.profile(curve).map(Finding::Bounds)
    }
}

struct Rays<'a> {
    wanted: &'a Star,
    own: &'a Star,
    /// The whole turns between the two curves' angles.
    turns: f64,
    slopes: Slopes,
}

impl Rays<'_> {
    /// The larger angle between the curves' ends, which no map can change.
    fn angle_at_ends(&self, tolerance: f64, job: &mut Job) -> Result<f64> {
        let mut largest = 0.0_f64;
        for (wanted, own) in [(self.wanted.first(), self.own.first()), (self.wanted.last(), self.own.last())] {
            let t = wanted.t;
            let apart = (own.angle - self.turns - wanted.angle).abs();
            if apart >= tolerance {
                let message =
                    format!("the curves' ends at t = {t} are {apart:.3e} radians apart, more than the tolerance");
                return Err(job.blame(t, Error::Tolerance(message)));
            }
            largest = largest.max(apart);
        }
        Ok(largest)
    }
}

impl Guide for Rays<'_> {
    fn breaks(&self) -> Vec<f64> {
        let (start, end) = self.wanted.curve.domain();
        let passed = self.own.curve.sharp_knots().map(|u| self.wanted.parameter_at(self.own.angle_at(u) - self.turns));
        let mut breaks: Vec<_> = self.wanted.curve.sharp_knots().chain(passed).chain([start, end]).collect();
        breaks.sort_by(f64::total_cmp);
        breaks.dedup_by(|later, earlier| *later - *earlier < SAME_PARAMETER * (end - start) && *later < end);
        breaks
    }

    fn at(&self, t: f64, side: Side) -> Guidance {
        let (start, end) = self.wanted.curve.domain();
        let (low, high) = self.own.curve.domain();
        let value = if t == start {
            low
        } else if t == end {
            high
        } else {
            let u = self.own.parameter_at(self.wanted.angle_at(t) + self.turns);
            // A knot that is missed by rounding would put both slopes on one side of it.
            let knots = self.own.curve.basis();
            let beside = &knots.inside()[knots.span(u, Side::Right)..][..2];
            beside.iter().copied().find(|knot| (knot - u).abs() < SAME_PARAMETER * (high - low)).unwrap_or(u)
        };
        let slope = self.wanted.turning_rate(t, side) / self.own.turning_rate(value, side);
        Guidance { value, slope: (self.slopes == Slopes::Projected && !slope.is_nan()).then_some(slope) }
    }
}
