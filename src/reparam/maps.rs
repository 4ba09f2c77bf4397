//! Monotone spline maps through given values and slopes: linear, linear rational (Fuhr and Kallay), and quadratic.
//! Their control points never fall and their weights are positive, which proves them monotone.

use super::options::MapKind;
use crate::math::series::roots::{Sample, bracketed_root};
use crate::math::{Vector, between, distinct};
use crate::spline::{Curve, Knots};

/// A point of the map.
#[derive(Clone, Copy)]
pub struct MapPoint {
    pub s: f64,
    pub value: f64,
    /// Before and after it; None to take them from the neighbouring nodes.
    pub slopes: Option<[f64; 2]>,
    /// The two slopes may differ.
    pub is_break: bool,
}

/// A slope may be this many times the chord's beside it. Beyond 2 a quadratic would overshoot.
const STEEPEST: f64 = 2.0;
/// Slopes nearer zero than this share of the chord's would call for extreme weights.
const FLATTEST: f64 = 1e-2;

/// How far from the middle of a piece its inner knot may go, as a share of the piece.
const MOST_OFF_MIDDLE: f64 = 0.05;

impl MapKind {
    /// The power of the spacing with which the map's error falls.
    pub(super) fn convergence(self) -> usize {
        if self == Self::Linear { 2 } else { 3 }
    }

    /// The share of a piece's rise at which it has the knot that lies `share` of the way along it.
    /// The slopes at its ends are relative to its chord.
    fn rise_at(self, share: f64, [leaving, arriving]: [f64; 2]) -> f64 {
        if self == Self::Quadratic {
            return share + share * (1.0 - share) * (leaving - arriving) / 2.0;
        }
        let ratio = (leaving / arriving).sqrt();
        share * ratio / (1.0 - share + share * ratio)
    }

    /// Where a piece has its inner knot: in the middle, or near it where the map meets a knot of the curve, since a
    /// near miss would cut off a sliver. Also returns the value there.
    fn inner_knot(self, [from, to]: [MapPoint; 2], slopes: [f64; 2], curve: &Knots) -> (f64, f64) {
        let value = |share: f64| between(from.value, to.value, self.rise_at(share, slopes));
        let [low, high] = [0.5 - MOST_OFF_MIDDLE, 0.5 + MOST_OFF_MIDDLE];
        let knot = curve.nearest(value(0.5));
        if !(value(low) < knot && knot < value(high)) {
            return (0.5, value(0.5));
        }
        let offset = |share: f64| value(share) - knot;
        (bracketed_root(offset, Sample::new(low, offset(low)), Sample::new(high, offset(high))), knot)
    }

    /// Parameters must rise, and values must not fall. `curve` has the knots of the curve that the map is for.
    pub(super) fn through(self, nodes: &[MapPoint], curve: &Knots) -> Curve {
        let mut values = vec![nodes[0].value];
        let mut weights = vec![1.0];
        let mut knots = Vec::new();
        let mut leaving = slopes_at(nodes, 0)[1];
        for (index, pair) in nodes.windows(2).enumerate() {
            let [from, to] = [pair[0], pair[1]];
            let [arriving, next] = slopes_at(nodes, index + 1);
            let width = to.s - from.s;
            let rise = to.value - from.value;
            let slopes = [leaving, arriving].map(|slope| slope * width / rise);
            let slopes =
                if self == Self::Quadratic { slopes } else { slopes.map(|slope| slope.max(FLATTEST * FLATTEST)) };
            let (share, value) = self.inner_knot([from, to], slopes, curve);
            let middle = between(from.s, to.s, share);
            let weight = weights[weights.len() - 1];
            let is_last = index + 2 == nodes.len();
            let halves = self != Self::Linear && distinct(from.s, middle) && distinct(middle, to.s);
            knots.extend(halves.then_some((middle, 1)));
            if self == Self::Quadratic {
                let first = (from.value + leaving * width * if halves { share } else { 1.0 } / 2.0).min(to.value);
                values.push(first);
                values.extend(halves.then(|| (to.value - arriving * width * (1.0 - share) / 2.0).max(first)));
            } else if halves && rise > 0.0 {
                let ratio = (slopes[0] / slopes[1]).sqrt();
                values.push(value);
                weights.extend([weight * (share * slopes[0] + (1.0 - share) * ratio * slopes[1]), weight * ratio]);
            } else {
                values.extend(halves.then_some(from.value));
                weights.extend(std::iter::repeat_n(weight, 1 + usize::from(halves)));
            }
            let doubled = self == Self::Quadratic && to.is_break;
            values.extend((self != Self::Quadratic || doubled || is_last).then_some(to.value));
            knots.extend((!is_last).then_some((to.s, 1 + usize::from(doubled))));
            leaving = next;
        }
        let knots =
            Knots::clamped(1 + usize::from(self == Self::Quadratic), (nodes[0].s, nodes[nodes.len() - 1].s), knots);
        let points: Vec<_> = values.into_iter().map(Vector::scalar).collect();
        Curve::from_vectors(1, knots, &points, (self == Self::LinearRational).then_some(weights))
    }
}

/// The slopes on either side of a node, limited so that the map stays monotone. Both are scaled alike, which keeps a
/// smooth result smooth.
fn slopes_at(nodes: &[MapPoint], index: usize) -> [f64; 2] {
    let chord = |a: usize, b: usize| Some((nodes.get(b)?.value - nodes.get(a)?.value) / (nodes[b].s - nodes[a].s));
    let before = index.wrapping_sub(1);
    let after = index + 1;
    let chords = [chord(before, index), chord(index, after)];
    // The slope of the linear rational function through three nodes, which is positive whenever they rise.
    let through =
        |a: usize, b: usize| Some(chord(index, a)? * chord(index, b)? / chord(a, b)?).filter(|slope| slope.is_finite());
    let one_sided = [through(before, index.wrapping_sub(2)).or(chords[0]), through(after, index + 2).or(chords[1])];
    let fitted = match through(before, after).filter(|_| !nodes[index].is_break) {
        Some(slope) => [slope; 2],
        None => one_sided.map(|slope| slope.unwrap_or(0.0)),
    };
    let slopes = nodes[index].slopes.unwrap_or(fitted);
    let ratios = [0, 1].map(|side| chords[side].map(|chord| chord / slopes[side]));
    if ratios.iter().flatten().all(|ratio| ratio.is_normal() && *ratio > 0.0) {
        let least = ratios.into_iter().flatten().fold(f64::INFINITY, f64::min);
        return slopes.map(|slope| slope * 1.0_f64.clamp(FLATTEST * least, STEEPEST * least));
    }
    let limit = |side: usize| {
        let chord = if nodes[index].is_break { chords[side] } else { chords.into_iter().flatten().reduce(f64::min) }
            .unwrap_or(0.0);
        slopes[side].max(FLATTEST * chord).min(STEEPEST * chord)
    };
    [limit(0), limit(1)]
}
