//! A proven bound on the angle between two vector fields at equal parameters: a result's velocity, and its source's.
//!
//! On a window where the polynomials a and b stand for the two, a ∧ b and a · b are polynomials too. If a · b > 0,
//!
//! ```text
//! angle  <=  atan(max |a ∧ b| / min a · b)  +  asin(e_a / min |a|)  +  asin(e_b / min |b|)
//! ```
//!
//! where e_a and e_b are their errors. Both are scaled to be at most 1, so that neither norm is below a · b. A window
//! is halved while that bound is loose. What [`Bends`] excuses is taken off it.

use super::bends::Bends;
use crate::math::series::algebra::{add_product, dot, product_rounding};
use crate::math::series::chebyshev::{bound, evaluate};
use crate::math::series::extrema::{Peak, PeakFinder, Tightness};
use crate::math::series::piecewise::Piece;
use crate::math::subdivision::{Branches, halves, indivisible};
use crate::math::{EPS, Linear, ROUNDED_UP, Vector, between};
use crate::measure::distance::profile::PieceDistance;
use crate::progress;
use std::f64::consts::PI;

/// Halvings of one overlap. Closing in on a corner or a stop takes one for each bit of a double.
const MOST_SPLITS: usize = 100;
/// Once the tolerance is seen to be missed, these are enough to tell by roughly how much.
const SPLITS_AFTER_MISS: usize = 16;
/// A bound within this factor of an angle that is reached is tight enough, unless it decides.
const SLACK: f64 = 1.1;
/// An angle this near the tolerance counts as a miss; telling would take many windows.
const TOO_CLOSE: f64 = 0.995;
/// A window that moves by less than this share of the reach is not halved for the sake of an excuse.
const SMALL_WINDOW: f64 = 1.0 / 16.0;
const PEAK: Tightness = Tightness { relative: 0.02, absolute: 0.0, ignored: 0.0 };

pub struct AngleProof<'a> {
    pub bends: Bends<'a>,
    pub tolerance: f64,
    /// Smaller angles need no excuse.
    pub least_excused: f64,
    /// No bound under this is made tighter.
    pub ignored: f64,
    /// Whether the fields' own errors count. Without them the result is an estimate.
    pub counts_errors: bool,
    pub buffers: AngleBuffers,
}

#[derive(Default)]
pub struct AngleBuffers {
    parts: [Vec<Vector>; 2],
    wedge: Vec<Vector>,
    finder: PeakFinder,
    windows: Branches<(f64, f64)>,
}

/// The bound on an overlap, and where it is about reached.
pub struct WidestAngle {
    pub bound: PieceDistance,
    pub t: f64,
}

struct WindowAngle {
    bound: PieceDistance,
    /// The largest angle at a few samples, and its parameter.
    sampled: f64,
    t: f64,
    at_middle: f64,
}

impl AngleProof<'_> {
    /// For a range that lies in both pieces. The result has no sharp knot inside `smooth`, which holds the range.
    pub fn widest(&mut self, pieces: [Piece; 2], range: (f64, f64), smooth: (f64, f64)) -> WidestAngle {
        let mut widest = WidestAngle { bound: PieceDistance::default(), t: range.0 };
        let mut reached = 0.0_f64;
        self.buffers.windows.begin([range]);
        while let Some((start, end)) = self.buffers.windows.next() {
            let WindowAngle { mut bound, mut sampled, at_middle, mut t } = self.on_window(pieces, (start, end));
            let middle = between(start, end, 0.5);
            let mut may_be_excused = false;
            if bound.upper > self.least_excused {
                let radius = self.bends.radius((start, end));
                let reach = self.bends.reach;
                // Beside a stop every window has it for its worst sample, and asking about it each time is dear.
                if bound.upper == PI && radius > reach {
                    sampled = at_middle;
                    t = middle;
                }
                let near = if sampled > self.least_excused { self.bends.excuse(t, reach, smooth) } else { 0.0 };
                let all_over = if radius < reach { self.bends.excuse(middle, reach - radius, smooth) } else { 0.0 };
                sampled -= near;
                bound.upper = (bound.upper - all_over).max(0.0);
                bound.floor = bound.floor.min(bound.upper);
                may_be_excused = radius > SMALL_WINDOW * reach && (near > 0.0 || bound.floor > self.tolerance / 2.0);
            }
            reached = reached.max(sampled);

            let own = bound.upper - bound.floor;
            let decides = bound.upper > self.tolerance && reached + bound.floor < TOO_CLOSE * self.tolerance;
            let is_loose = own > self.ignored.max(SLACK * reached).max(bound.floor);
            let is_worth_it = decides || is_loose || (may_be_excused && bound.upper > self.tolerance);
            let budget = if reached > self.tolerance { SPLITS_AFTER_MISS } else { MOST_SPLITS };
            let is_split =
                is_worth_it && !indivisible(start, end) && self.buffers.windows.split(budget, || halves((start, end)));
            if !is_split && bound.upper > widest.bound.upper {
                widest = WidestAngle { bound, t };
            }
        }
        widest
    }

    fn on_window(&mut self, pieces: [Piece; 2], (start, end): (f64, f64)) -> WindowAngle {
        progress::beat(16 * pieces[0].series.len() * pieces[1].series.len());
        let AngleBuffers { parts, wedge, finder, .. } = &mut self.buffers;
        let mut errors = [0.0; 2];
        for ((piece, part), error) in pieces.into_iter().zip(parts.iter_mut()).zip(&mut errors) {
            let own = if self.counts_errors { piece.error } else { 0.0 };
            let whole = Piece { error: own, ..piece }.part((start, end), part).error;
            let scale = 1.0 / (bound(part) * ROUNDED_UP);
            part.iter_mut().for_each(|term| *term = *term * scale);
            // Scaling rounds each term once.
            *error = whole * scale + EPS;
        }
        let [a, b] = &*parts;

        if let Some(upper) = rough_bound(a, b, errors).filter(|&upper| upper <= self.ignored) {
            return WindowAngle { bound: PieceDistance { upper, floor: 0.0 }, sampled: 0.0, t: start, at_middle: 0.0 };
        }
        // Each of the two wedges, and the inner product, has the rounding of one product.
        let rounding = product_rounding(a, b);
        let inner = dot(a, b);
        let least = inner[0] - bound(&inner[1..]) * ROUNDED_UP - rounding;

        // No knots help where the source's own direction is not known.
        let floor = if errors[1] < 1.0 { 0.0 } else { PI };
        let mut window =
            WindowAngle { bound: PieceDistance { upper: PI, floor }, sampled: 0.0, t: start, at_middle: 0.0 };
        let mut peak = Peak::default();
        if least > 0.0 {
            wedge.clear();
            add_product(wedge, a, b, Vector::cross);
            peak = finder.find::<Vector>(wedge, 3, PEAK);
            // Space has three planes. A fourth coordinate adds one with each of the others.
            let mut beyond = 0.0;
            if a.iter().chain(b).any(|term| term[3] != 0.0) {
                wedge.clear();
                add_product(wedge, a, b, |a, b| a * b[3] - b * a[3]);
                beyond = finder.find::<Vector>(wedge, 3, PEAK).upper;
            }
            let from_errors: f64 = errors.iter().map(|error| (error / least).min(1.0).asin()).sum();
            let is_known = errors.iter().all(|&error| error < least);
            let floor = if is_known { from_errors + 2.0 * rounding / least } else { PI };
            let upper = ((peak.upper.hypot(beyond).atan2(least) + floor) * ROUNDED_UP).min(PI);
            window.bound = PieceDistance { upper, floor: floor.min(upper) };
        }
        for x in [peak.x, -1.0, 1.0, 0.0] {
            // Where either is zero there is no angle, and `max` would pass over that.
            let angle = Some(evaluate(a, x).angle(evaluate(b, x))).filter(|angle| !angle.is_nan()).unwrap_or(PI);
            window.at_middle = angle;
            if angle > window.sampled {
                window.sampled = angle;
                window.t = between(start, end, (x + 1.0) / 2.0).min(end.next_down());
            }
        }
        window
    }
}

/// A bound that needs no product. For any m > 0, the sine of the angle is at most |a - m b| / |a|, and the angle is
/// acute if that is under 1. A norm is no less than the part along the constant term. Sums of n terms under 1 round by
/// n u.
fn rough_bound(a: &[Vector], b: &[Vector], errors: [f64; 2]) -> Option<f64> {
    let factor = a[0].dot(b[0]) / b[0].dot(b[0]);
    let rounding = EPS * (a.len() + b.len() + 8) as f64 * (1.0 + factor);
    let [least_a, least_b] = [a, b].map(|series| {
        let swing: f64 = series[1..].iter().map(|term| term.dot(series[0]).abs()).sum();
        series[0].norm() - swing / series[0].norm() - rounding
    });
    let term = |series: &[Vector], k: usize| series.get(k).copied().unwrap_or_default();
    let apart: f64 = (0..a.len().max(b.len())).map(|k| (term(a, k) - term(b, k) * factor).norm()).sum();
    // The arcsine is convex, so that of a sum is no less than the sum of theirs.
    let sine = (apart + rounding + errors[0]) / least_a + errors[1] / least_b;
    (factor > 0.0 && least_a > 0.0 && least_b > 0.0 && sine < 1.0).then(|| sine.asin() * ROUNDED_UP)
}
