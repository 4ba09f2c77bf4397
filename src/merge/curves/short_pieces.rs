//! Passes over pieces shorter than the tolerance that would make a corner, such as a machine's move of one last digit.
//! They become degenerate pieces, and leave a gap that the merge closes like any other.

use super::chain::is_corner;
use super::order::{DegeneratePiece, Order};
use crate::math::Vector;
use crate::measure::tangents::bends::SHARP_TURN;
use crate::spline::Curve;

/// A run of short pieces that is longer than the tolerance is a detail, but may hold far shorter ones. So the search is
/// repeated this many times, each at this share of the last length.
const LEVELS: i32 = 4;
const NEXT_LEVEL: f64 = 1.0 / 8.0;
/// However loose the tolerance, a run stays unless it is under this share of the longer piece beside it.
const MOST_OF_NEIGHBOUR: f64 = 0.25;

/// None if no piece is passed over.
pub fn without_short_pieces(order: &Order, curves: &[Curve], tolerance: f64, corner_angle: f64) -> Option<Order> {
    let mut kept: Vec<usize> = (0..order.steps.len()).collect();
    let extents: Vec<f64> = order.steps.iter().map(|step| curves[step.index].extent()).collect();
    for level in (0..LEVELS).filter(|_| tolerance.is_finite()) {
        let length = tolerance * NEXT_LEVEL.powi(level);
        let is_short = |step: &usize| extents[*step] < length;
        let mut next = Vec::with_capacity(kept.len());
        let mut first = 0_usize;
        for run in kept.chunk_by(|a, b| is_short(a) == is_short(b)) {
            let around = &kept[first.saturating_sub(1)..kept.len().min(first + run.len() + 1)];
            first += run.len();
            let longest = around.iter().map(|&step| extents[step]).fold(0.0, f64::max);
            let points = run.iter().flat_map(|&step| curves[order.steps[step].index].vectors());
            let turns = |pair: &[usize]| {
                let [before, after] = [pair[0], pair[1]].map(|step| order.steps[step].curve(curves));
                is_corner(&before, &after, corner_angle.min(SHARP_TURN))
            };
            let is_passed = is_short(&run[0])
                && Vector::extent(points) < length.min(MOST_OF_NEIGHBOUR * longest)
                && around.windows(2).any(turns);
            next.extend(run.iter().filter(|_| !is_passed));
        }
        kept = next;
    }
    (kept.len() < order.steps.len()).then(|| {
        let joint = |old: usize| kept.partition_point(|&step| step < old);
        let passed = (0..order.steps.len()).filter(|step| kept.binary_search(step).is_err());
        let new = passed.map(|step| DegeneratePiece { index: order.steps[step].index, joint: joint(step) });
        let old =
            order.degenerate.iter().map(|piece| DegeneratePiece { index: piece.index, joint: joint(piece.joint) });
        Order { steps: kept.iter().map(|&step| order.steps[step]).collect(), degenerate: old.chain(new).collect() }
    })
}
