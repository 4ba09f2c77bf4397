//! By arc length. The error is the distance from the ideal curve at equal parameters, over [0, length].

use super::framework::{Ideal, Oriented, Reparametrized, SERIES_SHARE};
use super::inversion::{InverseGuide, Inversion, breakpoints};
use super::options::{Kind, ReparamOptions};
use crate::error::{Error, Result, ensure};
use crate::fit::{Gauge, Reading};
use crate::job::{Job, Outcome};
use crate::limits::{DEFAULT_CORNER_ANGLE, MIN_MAGNITUDE};
use crate::math::Vector;
use crate::math::series::quotient::Targets;
use crate::measure::bounding::speed_deviation;
use crate::measure::length::Lengths;
use crate::measure::series::curve_series;
use crate::source::{Demand, StandIn};
use crate::spline::Curve;

/// The curve over [0, length], within `tolerance` of the point that lies that far along it.
pub fn reparam_arc_length(curve: &Curve, tolerance: f64, options: &ReparamOptions) -> Outcome<Reparametrized> {
    options.job().run(|job| {
        options.check(Kind::ArcLength, &[curve], tolerance)?;
        let speed = options.speed_tolerance.unwrap_or(f64::INFINITY);
        let (size, target) = (curve.extent(), Demand::position(tolerance).target(0, curve.extent()));
        ensure!(size > 1e3 * MIN_MAGNITUDE, Degenerate, "the curve has zero length");
        // The length's own error is cheap to make small, and it is the end of the result's domain.
        let lengths = Lengths::of_curve(curve, curve.domain(), (target / 16.0).min(1e-3 * speed * size), target / 8.0)?;
        ensure!(lengths.along.total() > lengths.along.error, Degenerate, "the curve has zero length");
        let corners = lengths.corners(DEFAULT_CORNER_ANGLE.min(speed.sqrt()));
        let places = curve.basis().inner().map(|knot| knot.0).chain(lengths.stops.iter().copied());
        let stand_in = unit_speed(&lengths, curve.dim(), curve.ends(), (target, speed), places, &corners, job)?;
        if let Some(&t) = lengths.stops.first().filter(|_| options.is_exact() && speed < 1.0) {
            let message =
                format!("the curve stops at t = {t}, so no exact shape has speed near 1 there; refit instead");
            return Err(job.blame(t, Error::Tolerance(message)));
        }
        let sharp = curve.sharp_knots();
        let guide =
            InverseGuide { quantity: &lengths.along, breaks: sharp.chain(lengths.stops.iter().copied()).collect() };
        let gauges = options.speed_tolerance.map(speed_gauge).into_iter().collect();
        Ideal { input: &Oriented::new(curve, false), guide: &guide, stand_in, gauges }.solve(tolerance, options, job)
    })
}

/// The ideal curve, to a target on its error and a tolerance on its speed. It may not be smooth at `places`.
pub fn unit_speed(
    lengths: &Lengths,
    dim: usize,
    ends: [Vector; 2],
    (target, speed): (f64, f64),
    places: impl Iterator<Item = f64>,
    corners: &[f64],
    job: &mut Job,
) -> Result<StandIn> {
    job.step()?;
    let (position, quantity) = (&lengths.position, &lengths.along);
    let ideal =
        Inversion { position, quantity, is_length: true, target: 0.75 * target, target_slope: 1e-3 * speed }.run()?;
    let places = places.map(|t| (t, false)).chain(corners.iter().map(|&t| (t, true)));
    Ok(StandIn::certified(dim, breakpoints(&ideal, quantity, places), vec![ideal], ends))
}

fn speed_gauge(tolerance: f64) -> Gauge<'static> {
    let read = move |curve: &Curve| {
        let mut targets = Targets { order: 1, ..Targets::position(f64::INFINITY) };
        targets.errors[1] = SERIES_SHARE * tolerance.min(0.01);
        let velocity = curve_series(curve, curve.domain(), targets)?.remove(1);
        Ok(Reading { distance: speed_deviation(&velocity), breaks: velocity.breaks().to_vec() })
    };
    Gauge { name: "the speed", tolerance, order: 1, read: Box::new(read) }
}
