//! Opens a loop on any number of spans. A curve that keeps advancing along one direction cannot come back to a point,
//! and that is a linear condition on its velocity. The direction is the one in which the curve passes its loop.

use super::along::{HalfSpace, deepest_beyond_plane};
use crate::math::series::piecewise::Piecewise;
use crate::math::{Linear, Vector};
use crate::measure::planar::crossing::crossings;
use crate::measure::series::curve::polynomial_series;
use crate::spline::{Curve, Side};

/// The curve must advance at this share of the speed at which it went back. Less leaves a sharper bend, and more moves
/// the curve further.
const LEAST_ADVANCE: f64 = 0.05;
/// And by this many roundings of a point for each span, so that the advance is no rounding itself.
const LEAST_ROUNDINGS: f64 = 1e3;
/// The sum of two tangents has no direction below this length.
const OPPOSITE: f64 = 1e-6;

/// Arcs about a crossing are tried at so many lengths, each half the last.
const ARC_LENGTHS: i32 = 12;

/// A stretch whose velocity must stay in a half space.
struct Advance {
    /// Two, if it runs across the seam of a closed curve.
    ranges: Vec<(f64, f64)>,
    velocities: HalfSpace,
}

#[derive(Default)]
pub struct Advances(Vec<Advance>);

fn velocities(curve: &Curve, ranges: &[(f64, f64)]) -> Vec<Piecewise> {
    ranges.iter().map(|&range| polynomial_series(curve, range, 1)).collect()
}

impl Advance {
    /// For the loop between two parameters, or for the rest of a closed curve if that is the smaller.
    fn through(curve: &Curve, (low, high): (f64, f64), grain: f64) -> Option<Self> {
        let (start, end) = curve.domain();
        let size = |range: &(f64, f64)| polynomial_series(curve, *range, 0).extent();
        let rest: Vec<_> = [(high, end), (start, low)].into_iter().filter(|range| range.0 < range.1).collect();
        let takes_rest =
            curve.is_closed() && !rest.is_empty() && rest.iter().map(size).sum::<f64>() < size(&(low, high));
        let ranges = if takes_rest { rest } else { vec![(low, high)] };

        let (first, last) = (ranges[0].0, ranges[ranges.len() - 1].1);
        let (entering, leaving) = (curve.tangent(first, Side::Right)?, curve.tangent(last, Side::Left)?);
        let sum = entering + leaving;
        let normal = if sum.norm() > OPPOSITE { sum.unit() } else { entering.left() };
        let series = velocities(curve, &ranges);
        let backward = series.iter().flat_map(Piecewise::pieces).map(|piece| {
            let accuracy = LEAST_ADVANCE * piece.series.iter().map(|term| term.dot(normal).abs()).sum::<f64>();
            deepest_beyond_plane(&piece, normal, 0.0, LEAST_ADVANCE * accuracy).depth
        });
        let least = LEAST_ROUNDINGS * grain / curve.basis().width(curve.basis().span(first, Side::Right));
        let offset = (LEAST_ADVANCE * backward.fold(0.0, f64::max)).max(least);
        Some(Self { ranges, velocities: HalfSpace { normal, offset } })
    }
}

impl Advances {
    /// Takes on the innermost loops. The others often open with them.
    pub fn open(&mut self, curve: &Curve, mut crossings: Vec<(f64, f64)>, grain: f64) {
        crossings.sort_by(|a, b| (a.1 - a.0).total_cmp(&(b.1 - b.0)));
        let mut taken: Vec<(f64, f64)> = Vec::new();
        for range in crossings {
            if taken.iter().all(|other| other.1 <= range.0 || range.1 <= other.0) {
                taken.push(range);
                self.0.extend(Advance::through(curve, range, grain));
            }
        }
    }

    /// Where the curve advances at under half the speed that it should, and the velocities allowed there.
    pub fn lapses(&self, curve: &Curve) -> Vec<(f64, HalfSpace)> {
        let mut found = Vec::new();
        for advance in &self.0 {
            let HalfSpace { normal, offset } = advance.velocities;
            for piece in velocities(curve, &advance.ranges).iter().flat_map(Piecewise::pieces) {
                let slowest = deepest_beyond_plane(&piece, normal, offset, offset / 2.0);
                if slowest.depth > offset / 2.0 {
                    // At its very end a piece's velocity would be read from the next.
                    found.push((slowest.t.min(piece.end.next_down()), advance.velocities));
                }
            }
        }
        found
    }
}

/// Whether every curve within `reach` of this one, at equal parameters, is sure to cross itself.
///
/// Take two arcs, each within a strip, and each with its ends on opposite sides of the other's strip, more than twice
/// the reach outside. Then for any such curve C, the part of C(s) - C(t) across either strip has opposite signs on two
/// opposite sides of the box of the arcs' parameters. By the theorem of Poincaré and Miranda both vanish somewhere.
pub fn loop_persists(curve: &Curve, reach: f64) -> bool {
    let (start, end) = curve.domain();
    let ends = |(low, high): (f64, f64)| [curve.at(low), curve.at(high)];
    let straddles = |arc: (f64, f64), other: (f64, f64)| {
        let [first, last] = ends(other);
        let normal = (last - first).left().unit();
        let height = |point: Vector| (point - first).dot(normal);
        let swing = |series: &[Vector]| series[1..].iter().map(|term| term.dot(normal).abs()).sum::<f64>();
        let pieces = polynomial_series(curve, other, 0);
        let widths = pieces.pieces().map(|piece| height(piece.series[0]).abs() + swing(piece.series) + piece.error);
        let needed = widths.fold(0.0, f64::max) + 2.0 * reach;
        let [a, b] = ends(arc).map(height);
        a.max(b) > needed && a.min(b) < -needed
    };
    crossings(curve).into_iter().any(|(low, high)| {
        (0..ARC_LENGTHS).map(|halvings| (high - low) / 3.0 * 0.5_f64.powi(halvings)).any(|half| {
            let [a, b] = [low, high].map(|t| ((t - half).max(start), (t + half).min(end)));
            a.0 < a.1 && b.0 < b.1 && straddles(a, b) && straddles(b, a)
        })
    })
}
