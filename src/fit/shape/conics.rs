//! Finds the stretches of a source that are lines or conics.
//!
//! An arc from P₀ to P₂, whose end tangents meet in P₁, is a conic of weight w exactly if the barycentric coordinates
//! of all its points satisfy τ₁² = 4 w² τ₀ τ₂. One point gives w, and the others test it. Any smooth arc that turns by
//! θ passes to within about θ⁴ of its chord, so a stretch counts only if the test was far stricter than that.

use crate::error::Result;
use crate::math::series::piecewise::Piecewise;
use crate::math::series::roots::{Sample, bracketed_root};
use crate::math::{Linear, Resolution, Vector, between};
use crate::measure::planar::figures::off_chord;
use crate::progress;
use std::f64::consts::TAU;
use std::ops::Range;

/// Samples of each piece, for its turning and for the test.
const SAMPLES: usize = 8;
/// One arc turns by no more than this, so that a circle takes three. Towards a half turn its weight falls to zero.
const WIDEST_ARC: f64 = TAU / 3.0 + 1e-6;
/// A conic that turns by a radian is true to what a file holds, and to this many errors of its pieces.
const OWN_ERRORS: f64 = 4.0;
/// No stretch is further from its conic than this share of the tolerance.
const MOST_OF_TOLERANCE: f64 = 0.25;
/// The test must be this much stricter than what a smooth curve passes anyway.
const TELLING: f64 = 1e-4;
/// A weight this near 1 makes a parabola.
const PARABOLIC: f64 = 1e-7;

/// A rational quadratic with end weights of 1.
#[derive(Clone, Copy)]
pub struct ConicArc {
    /// Of the source's parameter.
    pub range: (f64, f64),
    pub points: [Vector; 3],
    pub weight: f64,
}

/// Consecutive pieces that are one line or one conic.
pub struct Stretch {
    pub pieces: Range<usize>,
    pub arcs: Vec<ConicArc>,
    pub is_line: bool,
}

impl Stretch {
    pub fn is_parabola(&self) -> bool {
        !self.is_line && self.arcs.iter().all(|arc| (arc.weight - 1.0).abs() <= PARABOLIC)
    }
}

pub struct ConicFinder<'a> {
    pub position: &'a Piecewise,
    /// The velocity with its stops divided out.
    pub directions: &'a Piecewise,
    pub tolerance: f64,
    pub lines_only: bool,
}

impl ConicFinder<'_> {
    /// The longest stretches in these pieces, from the left.
    pub fn find(&self, pieces: Range<usize>, found: &mut Vec<Stretch>) -> Result<()> {
        let mut first = pieces.start;
        while first < pieces.end {
            progress::check()?;
            // Lengths double until one fails, and then the last step is halved.
            let mut best = None;
            let (mut good, mut bad) = (first, None);
            while bad.unwrap_or(pieces.end + 1) > good + 1 {
                let end = bad.map_or((2 * good - first + 1).min(pieces.end), |bad| (good + bad) / 2);
                match self.test(first..end) {
                    Some(passed) => (good, best) = (end, Some(passed)),
                    None => bad = Some(end),
                }
            }
            found.extend(best.and_then(|(stretch, is_telling)| is_telling.then_some(stretch)));
            first = good.max(first + 1);
        }
        Ok(())
    }

    /// The stretch, if it passes, and whether that tells anything.
    fn test(&self, pieces: Range<usize>) -> Option<(Stretch, bool)> {
        progress::beat(64 * SAMPLES * pieces.len());
        let own = || pieces.clone().map(|index| self.position.piece(index));
        let range = (self.position.breaks()[pieces.start], self.position.breaks()[pieces.end]);
        let magnitude = own().map(|piece| piece.series[0].norm()).fold(0.0, f64::max);
        let floor = OWN_ERRORS
            * (own().map(|piece| piece.error).fold(0.0, f64::max) + Resolution::new(0.0, 0.0, magnitude).rounding());
        let allowed =
            |size: f64| (Resolution::new(0.0, size, 0.0).coincident() + floor).min(MOST_OF_TOLERANCE * self.tolerance);

        let [start, end] = self.end_points(range);
        let chord = (end - start).norm();
        // Any smooth curve is straight on a short enough stretch, so a line must be far truer than a conic.
        if off_chord(own().map(|piece| piece.series), [start, end], allowed(TELLING * chord)).is_some() {
            let arcs = vec![ConicArc { range, points: [start, start + (end - start) * 0.5, end], weight: 1.0 }];
            return Some((Stretch { pieces, arcs, is_line: true }, floor <= TELLING * TELLING.sqrt() * chord));
        }
        if self.lines_only {
            return None;
        }

        let places = own()
            .flat_map(|piece| (0..SAMPLES).map(move |k| between(piece.start, piece.end, k as f64 / SAMPLES as f64)));
        let places: Vec<f64> = places.chain([range.1]).collect();
        let (cuts, turn) = self.equal_turns(&places)?;
        let turn = turn.min(1.0);
        let mut is_telling = true;
        let mut arcs = Vec::new();
        for ends in cuts.windows(2) {
            let [start, end] = self.end_points((ends[0], ends[1]));
            let chord = (end - start).norm();
            let allowed = allowed(chord * turn * turn);
            let inside = &places[places.partition_point(|&t| t <= ends[0])..places.partition_point(|&t| t < ends[1])];
            arcs.push(self.arc((ends[0], ends[1]), inside, allowed)?);
            is_telling &= allowed <= TELLING * chord * turn.powi(4);
        }
        Some((Stretch { pieces, arcs, is_line: false }, is_telling))
    }

    fn end_points(&self, (start, end): (f64, f64)) -> [Vector; 2] {
        [self.position.at(start), self.position.piece(self.position.locate(end.next_down())).at(end)]
    }

    /// At `t` itself, or as the source arrives there.
    pub fn tangent(&self, t: f64, arrives: bool) -> Vector {
        self.directions.piece(self.directions.locate(if arrives { t.next_down() } else { t })).at(t).unit()
    }

    /// The ends of the fewest arcs that turn alike, and how far each turns.
    fn equal_turns(&self, places: &[f64]) -> Option<(Vec<f64>, f64)> {
        let last = places.len() - 1;
        let tangents: Vec<_> = places.iter().enumerate().map(|(index, &t)| self.tangent(t, index == last)).collect();
        let mut turned = vec![0.0];
        tangents.windows(2).for_each(|pair| turned.push(turned[turned.len() - 1] + pair[0].angle(pair[1])));
        let total = Some(turned[last]).filter(|total| total.is_normal())?;
        let count = (total / WIDEST_ARC).ceil();
        let cut = |arc: usize| {
            let wanted = total * arc as f64 / count;
            let index = turned[1..last].partition_point(|&turn| turn <= wanted);
            let excess = |t| turned[index] + tangents[index].angle(self.tangent(t, false)) - wanted;
            let [low, high] = [index, index + 1].map(|end| Sample::new(places[end], turned[end] - wanted));
            bracketed_root(excess, low, high)
        };
        let cuts: Vec<f64> =
            [places[0]].into_iter().chain((1..count as usize).map(cut)).chain([places[last]]).collect();
        cuts.is_sorted_by(|a, b| a < b).then_some((cuts, total / count))
    }

    /// The conic with the source's ends and tangents, if the source is within `allowed` of it at these places.
    fn arc(&self, range: (f64, f64), places: &[f64], allowed: f64) -> Option<ConicArc> {
        let [start, end] = self.end_points(range);
        let [leaving, arriving] = [self.tangent(range.0, false), self.tangent(range.1, true)];
        // A frame with the chord for its first axis, and the chord's length for its unit.
        let chord = (end - start).norm();
        let along = (end - start) / chord;
        let bend = leaving - arriving;
        let across = (bend - along * bend.dot(along)).unit();
        let runs = [leaving.dot(along) / leaving.dot(across), -arriving.dot(along) / arriving.dot(across)];
        let height = 1.0 / (runs[0] + runs[1]);
        let apex = runs[0] * height;
        let coordinates = |t: f64| {
            let offset = (self.position.at(t) - start) / chord;
            let [x, y] = [offset.dot(along), offset.dot(across)];
            let last = x - runs[0] * y;
            ([1.0 - last - y / height, y / height, last], (offset - along * x - across * y).norm())
        };
        let even = (1..SAMPLES).map(|k| between(range.0, range.1, k as f64 / SAMPLES as f64));
        let samples: Vec<_> = even.chain(places.iter().copied()).map(coordinates).collect();
        let ([first, middle, last], _) =
            *samples.iter().max_by(|(a, _), (b, _)| (a[0] * a[2]).total_cmp(&(b[0] * b[2])))?;
        let factor = middle * middle / (first * last);
        let is_near = |&([first, middle, last], aside): &([f64; 3], f64)| {
            let gradient =
                [factor * (last - first), 2.0 * middle / height + factor * (first * runs[0] + last * runs[1])];
            let off = (middle * middle - factor * first * last) / gradient[0].hypot(gradient[1]);
            chord * off.hypot(aside) <= allowed
        };
        let points = [start, start + (along * apex + across * height) * chord, end];
        let is_conic =
            height > 0.0 && middle > 0.0 && factor.is_normal() && factor > 0.0 && samples.iter().all(is_near);
        is_conic.then_some(ConicArc { range, points, weight: factor.sqrt() / 2.0 })
    }
}
