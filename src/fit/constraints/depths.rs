//! Finds breaches of a barrier from samples of their depth. That is quicker than the proof, and comes nearer to the
//! deepest place, but it can miss a narrow one.

use super::along::{Barrier, deepest_beyond_plane};
use crate::math::series::chebyshev::{bound, cos_pi};
use crate::math::series::piecewise::{Piece, Piecewise};
use crate::math::{Linear, between};
use crate::measure::planar::clearance::Breach;

/// Samples of the distance from a boundary, for each degree of a span; every peak among them is then followed up.
const SAMPLES_PER_DEGREE: usize = 4;
/// Halvings towards a peak. Each quarters the doubt about its height.
const NARROWINGS: usize = 24;
/// A peak is known well enough once it cannot rise by more than this factor.
const PEAK_SLACK: f64 = 1.05;

/// The depth at a place in [-1, 1] of one piece.
#[derive(Clone, Copy)]
struct DepthSample {
    x: f64,
    depth: f64,
}

/// What is known of one barrier from the curves so far, which all have the same pieces.
#[derive(Default)]
pub struct Depths {
    last: Option<Piecewise>,
    /// How far each piece of that may move and stay clear: a depth changes no faster than its point moves.
    room: Vec<f64>,
}

impl Depths {
    /// The places where the curve reaches furthest beyond the barrier, by more than `ignored`. For a plane none is
    /// missed.
    pub fn breaches(&mut self, barrier: &Barrier, curve: &Piecewise, ignored: f64) -> Vec<Breach> {
        let mut found = Vec::new();
        if let Barrier::Plane { normal, offset } = *barrier {
            found.extend(curve.pieces().map(|piece| deepest_beyond_plane(&piece, normal, offset, ignored)));
        } else {
            self.room.resize(curve.len(), 0.0);
            for (index, (piece, room)) in curve.pieces().zip(&mut self.room).enumerate() {
                if let Some(last) = &self.last {
                    let terms = piece.series.iter().zip(last.piece(index).series);
                    *room -= terms.map(|(&new, &old)| (new - old).norm()).sum::<f64>();
                }
                if *room <= 0.0 {
                    *room = ignored - sample_depths(barrier, &piece, ignored, &mut found);
                }
            }
            self.last = Some(curve.clone());
        }
        found.retain(|breach| breach.depth > ignored);
        found
    }
}

/// Adds the peaks of the depth along a piece. Returns the most that it seems to reach; infinite if that is not known.
fn sample_depths(barrier: &Barrier, piece: &Piece, ignored: f64, found: &mut Vec<Breach>) -> f64 {
    let from_afar = barrier.depth(piece.series[0]).map(|depth| depth + bound(&piece.series[1..]));
    if let Some(deepest) = from_afar.filter(|&deepest| deepest < 0.0) {
        return deepest;
    }
    let place = |x: f64| between(piece.start, piece.end, (x + 1.0) / 2.0);
    let at = |x: f64| DepthSample { x, depth: barrier.depth(piece.at(place(x))).unwrap_or(f64::NEG_INFINITY) };
    let steps = SAMPLES_PER_DEGREE * (piece.degree() + 1);
    let samples: Vec<_> = (0..=steps).map(|k| at(-cos_pi(k, steps))).collect();
    let mut deepest = f64::NEG_INFINITY;
    for k in 0..=steps {
        let [low, top, high] = [k.saturating_sub(1), k, (k + 1).min(steps)].map(|k| samples[k]);
        if !top.depth.is_finite() {
            deepest = f64::INFINITY;
        } else if top.depth >= low.depth && top.depth >= high.depth {
            let (top, highest) = narrow(at, [low, top, high], ignored);
            deepest = deepest.max(highest);
            found.push(Breach { t: place(top.x), depth: top.depth });
        }
    }
    deepest
}

/// The top of the peak between two samples, and how far it could still rise.
fn narrow(
    at: impl Fn(f64) -> DepthSample,
    [mut low, mut top, mut high]: [DepthSample; 3],
    ignored: f64,
) -> (DepthSample, f64) {
    let mut last_drop = f64::INFINITY;
    for _ in 0..NARROWINGS {
        // Between its neighbours a peak rises by less than it stands above them. At an end of the piece it has only
        // one, and the one before stands in for the other.
        let drop = top.depth - low.depth.min(high.depth);
        let is_at_end = low.x == top.x || top.x == high.x;
        let highest = top.depth + if is_at_end { last_drop } else { drop };
        if highest <= ignored.max(top.depth + ignored / 4.0).max(PEAK_SLACK * top.depth) {
            return (top, highest);
        }
        last_drop = drop;
        let [left, right] = [low, high].map(|end| if end.x == top.x { top } else { at((end.x + top.x) / 2.0) });
        [low, top, high] = if left.depth > top.depth && left.depth >= right.depth {
            [low, left, top]
        } else if right.depth > top.depth {
            [top, right, high]
        } else {
            [left, top, right]
        };
    }
    (top, f64::INFINITY)
}
