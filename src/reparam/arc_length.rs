//! By arc length. The error is the distance from the ideal curve at equal parameters, over [0, length].

use super::guide::{InverseGuide, Oriented};
use super::ideal::Ideal;
use super::options::{Kind, ReparamOptions};
use crate::displacement::Displacement;
use crate::error::{Error, Result, ensure};
use crate::fit::{ErrorMeasure, Finding, Reparametrized};
use crate::job::{NOT_MEASURED, Outcome, Report};
use crate::limits::{DEFAULT_CORNER_ANGLE, MIN_MAGNITUDE};
use crate::math::series::quotient::Targets;
use crate::measure::along::length::{LENGTH_SHARE, Lengths};
use crate::measure::along::speed::speed_deviation;
use crate::measure::distance::profile::ErrorProfile;
use crate::measure::series::curve::{SERIES_SHARE, curve_series};
use crate::measure::tangents::field::without_rounding;
use crate::source::inversion::{breakpoints, tangent_field_over, unit_speed};
use crate::source::{Breakpoint, Demand, Proxy};
use crate::spline::Curve;

/// The share of a speed tolerance that the proxy's slope may take. A derivative magnifies its error.
const SPEED_SHARE: f64 = 1e-3;
/// However loose the speed tolerance, the speed is measured as for this one, so that the report tells something.
const LOOSEST_SPEED: f64 = 0.01;

/// The curve over [0, length], within `tolerance` of the point that lies that far along it.
pub fn reparam_arc_length(curve: &Curve, tolerance: f64, options: &ReparamOptions) -> Outcome<Reparametrized> {
    options.job().run(|job| {
        // A repair moves the point itself, and by twice as much the length up to it.
        let tolerance = job.allow_for(Displacement::proven(3.0 * curve.displacement()), tolerance)?;
        options.check(Kind::ArcLength, &[curve], tolerance)?;
        let speed = options.speed_tolerance.unwrap_or(f64::INFINITY);
        let size = curve.extent();
        ensure!(size > 1e3 * MIN_MAGNITUDE, Degenerate, "the curve has zero length");
        let demand = Demand::position(tolerance);
        let target = demand.target(0, size).min(options.tangents().closeness(size)).min(SPEED_SHARE * speed * size);
        let accuracy = LENGTH_SHARE / 2.0 * target;
        let lengths = Lengths::of_curve(curve, curve.domain(), accuracy, LENGTH_SHARE * target)?;
        ensure!(lengths.along.total() > lengths.along.error, Degenerate, "the curve has zero length");

        // Rounding a corner of angle a slows the curve by about a² / 8.
        let roundable = speed.sqrt().min(options.angle_tolerance.unwrap_or(f64::INFINITY));
        let kinks = lengths.kinks(DEFAULT_CORNER_ANGLE.min(roundable), options.periodic);
        let seam = kinks.first().filter(|&&(t, _)| t == curve.domain().0);
        let corners: Vec<f64> = kinks.iter().map(|&(t, _)| t).collect();
        let ideal = unit_speed(&lengths, target, (SPEED_SHARE * speed).min(options.tangents().slope_closeness()))?;
        let stops = || lengths.stops.iter().copied();
        let knots = curve.basis().inner().map(|(t, _)| t);
        let mut breakpoints = breakpoints(&ideal, &lengths.along, knots.chain(stops()), &corners);
        // A periodic result rounds its seam if the distance allows, unless that would cost it the speed or the angle.
        if seam.is_some_and(|&(_, angle)| angle > roundable) {
            breakpoints.insert(0, Breakpoint { certain: true, ..Breakpoint::new(0, 1) });
        }
        let velocity = || without_rounding(lengths.velocity.clone(), &curve.resolution(0.0));
        let proxy = Proxy {
            end_tangents: Some(curve.end_tangents()),
            tangent_field: options
                .angle_tolerance
                .map(|_| tangent_field_over(&velocity(), &lengths.along))
                .transpose()?,
            ..Proxy::certified(curve.dim(), breakpoints, vec![ideal], curve.ends())
        };
        if let Some(t) = stops().next().filter(|_| options.is_exact() && speed < 1.0) {
            let message =
                format!("the curve stops at t = {t}, so no exact shape has speed near 1 there; refit instead");
            return Err(job.blame(t, Error::Tolerance(message)));
        }

        let guide = InverseGuide { quantity: &lengths.along, breaks: curve.sharp_knots().chain(stops()).collect() };
        let mut measures = options.measures(&demand, curve.dim());
        let distance_is_free = tolerance.is_infinite();
        if let Some(tolerance) = options.speed_tolerance {
            measures.push(SpeedError { tolerance });
            measures.speed_tolerance = Some(tolerance).filter(|tolerance| tolerance.is_finite());
            // No speed holds round a corner without its knot, and only a finite distance plans for those.
            measures.planned_distance = measures.speed_tolerance.and(distance_is_free.then_some(size));
        }
        Ideal { input: &Oriented::new(curve, false), guide: &guide, proxy, measures }.solve(options, job)
    })
}

/// |speed - 1|
struct SpeedError {
    tolerance: f64,
}

impl ErrorMeasure for SpeedError {
    fn name(&self) -> &'static str {
        "the speed"
    }

    fn tolerance(&self) -> f64 {
        self.tolerance
    }

    fn order(&self) -> usize {
        1
    }

    fn measure(&self, curve: &Curve, _: &Proxy, tolerance: f64, _: Option<&Finding>) -> Result<Finding> {
        let targets = Targets::velocity(SERIES_SHARE * tolerance.min(LOOSEST_SPEED));
        let velocity = curve_series(curve, curve.domain(), targets)?.remove(1);
        Ok(Finding::Bounds(ErrorProfile { distance: speed_deviation(&velocity), breaks: velocity.into_breaks() }))
    }

    fn report(&self, finding: &Finding, report: &mut Report) {
        report.speed_error = finding.upper().unwrap_or(NOT_MEASURED);
    }
}
