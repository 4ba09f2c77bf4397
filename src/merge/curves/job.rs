//! The merge of curves as a job.

use super::chain::{CurveMerge, MergedChain};
use super::order::order;
use super::short_pieces::without_short_pieces;
use super::{local, refit};
use crate::choice::Choice;
use crate::displacement::Displacement;
use crate::error::{Result, ensure};
use crate::job::{Attempt, Job, Outcome};
use crate::math::{EPS, Linear};
use crate::memory::{check_size, ensure_room_to_work};
use crate::merge::options::{MergeMethod, MergeOptions, Merged};
use crate::spline::Curve;

/// One curve within `tolerance` of a chain, whose pieces may differ in degree, weights, scale and direction.
pub fn merge_curves(curves: &[Curve], tolerance: f64, options: &MergeOptions) -> Outcome<Merged<Curve>> {
    options.job().run(|job| {
        let tolerance =
            job.allow_for(Displacement::proven(curves.iter().map(Curve::displacement).fold(0.0, f64::max)), tolerance)?;
        options.check(tolerance, curves.iter().map(Curve::dim))?;
        let count = curves.iter().map(Curve::count).sum();
        check_size("the count of all control points", count)?;
        let degree = options.degree_for(curves.iter().map(Curve::degree).max().unwrap_or(1))?;
        ensure_room_to_work(count, degree)?;
        let order = order(curves, tolerance, options.sort)?;
        let first = order.steps[0];
        let last = order.steps[order.steps.len() - 1];
        let ends = [first.ends(curves)[0], last.ends(curves)[1]];
        let opening = (ends[1] - ends[0]).norm();
        let closes = !options.periodic || opening <= tolerance;
        ensure!(closes, Gap, "periodic is set, but pieces {} and {} are {opening:.3e} apart", last.index, first.index);

        let whole = CurveMerge { curves, order: &order, tolerance, degree, options, ends };
        let mut choice = Choice::new(job);
        if !options.is_plain(tolerance)
            && let Some(order) = &without_short_pieces(&order, curves, tolerance, options.angle())
        {
            choice.offer(job, |job| run(&CurveMerge { order, ..whole }, job))?;
        }
        if choice.met().is_none() {
            choice.offer(job, |job| run(&whole, job))?;
        }
        Ok(choice.take(job)?.map(|chain| chain.merged))
    })
}

fn run(merge: &CurveMerge, job: &mut Job) -> Result<Attempt<MergedChain>> {
    let method = if merge.options.method == MergeMethod::Refit { refit::run } else { local::run };
    let mut attempt = method(merge, job)?;
    let Merged { shape, placements } = &attempt.value.merged;
    for piece in &merge.order.degenerate {
        let [(t, _), _] = placements[piece.index].ranges;
        job.report.error = job.report.error.max(distance_from_degenerate(shape, t, &merge.curves[piece.index]));
    }
    attempt.miss = attempt.miss.or(merge.options.miss(merge.tolerance, &job.report));
    Ok(attempt)
}

/// The result waits at `t` while a piece of no length is run through, within the hull of its control points.
fn distance_from_degenerate(result: &Curve, t: f64, piece: &Curve) -> f64 {
    let joint = result.at(t);
    let furthest = piece.vectors().into_iter().map(|point| (point - joint).norm()).fold(0.0, f64::max);
    furthest * (1.0 + 4.0 * EPS) + result.rounding_at(t)
}
