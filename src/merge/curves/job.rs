//! The merge of curves as a job.

use super::chain::CurveMerge;
use super::order::order;
use super::{local, refit};
use crate::error::ensure;
use crate::job::Outcome;
use crate::math::{EPS, Linear};
use crate::memory::{check_size, ensure_room_to_work};
use crate::merge::options::{MergeMethod, MergeOptions, Merged};
use crate::spline::Curve;

/// One curve within `tolerance` of a chain, whose pieces may differ in degree, weights, scale and direction.
pub fn merge_curves(curves: &[Curve], tolerance: f64, options: &MergeOptions) -> Outcome<Merged<Curve>> {
    options.job().run(|job| {
        options.check(tolerance, curves.iter().map(Curve::dim))?;
        let count = curves.iter().map(Curve::count).sum();
        check_size("the count of all control points", count)?;
        let degree = options.degree_for(curves.iter().map(Curve::degree).max().unwrap_or(1))?;
        ensure_room_to_work(count, degree)?;
        let order = order(curves, tolerance, options.sort)?;
        let first = order.steps[0];
        let last = order.steps[order.steps.len() - 1];
        let opening = (first.ends(curves)[0] - last.ends(curves)[1]).norm();
        let closes = !options.periodic || opening <= tolerance;
        ensure!(closes, Gap, "periodic is set, but pieces {} and {} are {opening:.3e} apart", last.index, first.index);

        let merge = CurveMerge { curves, order: &order, tolerance, degree, options };
        let method = if options.method == MergeMethod::Refit { refit::run } else { local::run };
        let mut attempt = method(&merge, job)?;
        let Merged { shape, placements } = &attempt.value;
        for speck in &order.specks {
            let [(t, _), _] = placements[speck.index].ranges;
            job.report.error = job.report.error.max(distance_from_speck(shape, t, &curves[speck.index]));
        }
        attempt.miss = attempt.miss.or(options.miss(tolerance, &job.report));
        Ok(attempt)
    })
}

/// The result waits at `t` while a piece of no length is run through, within the hull of its control points.
fn distance_from_speck(result: &Curve, t: f64, speck: &Curve) -> f64 {
    let joint = result.at(t);
    let furthest = speck.vectors().into_iter().map(|point| (point - joint).norm()).fold(0.0, f64::max);
    furthest * (1.0 + 4.0 * EPS) + result.rounding_at(t)
}
