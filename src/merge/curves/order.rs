//! Puts the pieces of a chain head to tail.

use crate::error::{Error, Result};
use crate::math::{Linear, Resolution, Vector};
use crate::measure::nearest::box_tree::BoxTree;
use crate::spline::Curve;

/// A piece in its place in the chain.
#[derive(Clone, Copy)]
pub struct Step {
    pub index: usize,
    pub reversed: bool,
}

impl Step {
    pub fn curve(self, curves: &[Curve]) -> Curve {
        if self.reversed { curves[self.index].mirrored() } else { curves[self.index].clone() }
    }

    /// In the chain's direction.
    pub fn ends(self, curves: &[Curve]) -> [Vector; 2] {
        let [start, end] = curves[self.index].ends();
        if self.reversed { [end, start] } else { [start, end] }
    }
}

/// A piece of no length.
pub struct DegeneratePiece {
    pub index: usize,
    /// The number of steps that come before it.
    pub joint: usize,
}

/// The pieces that have length, in order, and the others.
pub struct Order {
    pub steps: Vec<Step>,
    pub degenerate: Vec<DegeneratePiece>,
}

/// However loose the tolerance, a gap above this share of a piece counts as a contact only if there is no better one.
const CONTACT: f64 = 0.1;

struct Ends {
    points: [Vector; 2],
    extent: f64,
}

fn gap_error(first: usize, second: usize, gap: f64) -> Error {
    Error::Gap(format!("pieces {first} and {second} do not meet: they are {gap:.3e} apart, more than the tolerance"))
}

pub fn order(curves: &[Curve], tolerance: f64, sort: bool) -> Result<Order> {
    let pieces: Vec<_> = curves.iter().map(|curve| Ends { points: curve.ends(), extent: curve.extent() }).collect();
    let size = pieces.iter().map(|piece| piece.extent).fold(0.0, f64::max);
    let is_degenerate = |&index: &usize| {
        let resolution = Resolution::new(tolerance, size, pieces[index].points[0].norm());
        pieces[index].extent <= resolution.coincident().min(resolution.negligible())
    };
    let (mut degenerate, mut real): (Vec<_>, Vec<_>) = (0..pieces.len()).partition(is_degenerate);
    if real.is_empty() {
        real.push(degenerate.remove(0));
    }
    let advise = |error| Error::Gap(format!("{error}; pieces that are out of order need the option sort"));
    let steps =
        if sort { sorted(&pieces, &real, tolerance)? } else { as_given(&pieces, &real, tolerance).map_err(advise)? };
    // Joint k lies before step k; the last one is the end of the chain.
    let end_of = |step: &Step, end: bool| pieces[step.index].points[usize::from(step.reversed != end)];
    let joints: Vec<_> =
        steps.iter().map(|step| end_of(step, false)).chain(steps.last().map(|step| end_of(step, true))).collect();
    let tree = (sort && !degenerate.is_empty()).then(|| BoxTree::of_points(&joints));
    let place = |index: usize| {
        let point = pieces[index].points[0];
        let nearest = tree.as_ref().and_then(|tree| tree.nearest(point));
        let joint = nearest.map_or(real.partition_point(|&other| other < index), |found| found.item);
        let before = steps[joint.max(1) - 1];
        let gap = (point - joints[joint]).norm().min((point - end_of(&before, joint > 0)).norm());
        if gap <= tolerance { Ok(DegeneratePiece { index, joint }) } else { Err(gap_error(before.index, index, gap)) }
    };
    Ok(Order { degenerate: degenerate.into_iter().map(place).collect::<Result<_>>()?, steps })
}

fn as_given(pieces: &[Ends], real: &[usize], tolerance: f64) -> Result<Vec<Step>> {
    let gaps = |point: Vector, index: usize| pieces[index].points.map(|end| (end - point).norm());
    // Forwards, unless only the other end touches or it touches far better.
    let turns = |[forwards, backwards]: [f64; 2], index: usize| {
        backwards < forwards && forwards > tolerance.min(CONTACT * pieces[index].extent)
    };
    let reversed = real.get(1).is_some_and(|&second| {
        let [start, end] =
            pieces[real[0]].points.map(|point| gaps(point, second).into_iter().fold(f64::INFINITY, f64::min));
        turns([end, start], real[0])
    });
    let mut steps = vec![Step { index: real[0], reversed }];
    for &index in &real[1..] {
        let last = steps[steps.len() - 1];
        let gaps = gaps(pieces[last.index].points[usize::from(!last.reversed)], index);
        let reversed = turns(gaps, index);
        if gaps[usize::from(reversed)] > tolerance {
            return Err(gap_error(last.index, index, gaps[usize::from(reversed)]));
        }
        steps.push(Step { index, reversed });
    }
    Ok(steps)
}

/// Where two free ends coincide, the earlier piece is taken. If that strands the other, the later one is tried.
fn sorted(pieces: &[Ends], real: &[usize], tolerance: f64) -> Result<Vec<Step>> {
    grown(pieces, real, tolerance).or_else(|gap| {
        let mut later_first = real.to_vec();
        later_first[1..].reverse();
        grown(pieces, &later_first, tolerance).map_err(|_| gap)
    })
}

/// Grows the chain from the first piece: at its end for as long as something touches there, so that a closed chain
/// keeps its start, and otherwise at its start.
fn grown(pieces: &[Ends], real: &[usize], tolerance: f64) -> Result<Vec<Step>> {
    // Point 2 k is the start of real piece k, and 2 k + 1 its end.
    let points: Vec<_> = real.iter().flat_map(|&index| pieces[index].points).collect();
    let mut free = BoxTree::of_points(&points);
    // The steps before the first piece, nearest first, and those from it on; and the outer end of each half.
    let mut halves = [Vec::new(), vec![Step { index: real[0], reversed: false }]];
    let mut tips = [0, 1];
    let mut taken = 0;
    loop {
        free.remove(2 * taken);
        free.remove(2 * taken + 1);
        let Some(after) = free.nearest(points[tips[1]]) else { break };
        let touches = after.distance <= tolerance.min(CONTACT * pieces[real[after.item / 2]].extent);
        let before = if touches { None } else { free.nearest(points[tips[0]]) };
        let (side, found) =
            before.filter(|before| before.distance < after.distance).map_or((1, after), |before| (0, before));
        taken = found.item / 2;
        if found.distance > tolerance {
            return Err(gap_error(real[tips[side] / 2], real[taken], found.distance));
        }
        halves[side].push(Step { index: real[taken], reversed: found.item % 2 == side });
        tips[side] = found.item ^ 1;
    }
    let [before, after] = halves;
    Ok(before.into_iter().rev().chain(after).collect())
}
