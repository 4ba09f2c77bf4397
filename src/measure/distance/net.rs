//! A proven bound on the distance between two surfaces, in model space.
//!
//! On a common patch both are ratios in Bernstein form, A = N_a / W_a and B = N_b / W_b, taken about one origin and
//! within R of it. Their difference is the ratio of N_a W_b - N_b W_a to W_a W_b, whose weights are positive. So
//!
//! ```text
//! |A - B|  <=  the largest norm among that ratio's control points  +  rounding
//! ```
//!
//! The patch is halved where that hull is too loose. Where both have one size and nearly the same weights, there is no
//! need to multiply; see [`BezierPatch::bound_by_points`]. The rounding is derived at [`rounding`].

use super::profile::{Distance, PieceDistance};
use crate::math::subdivision::Branches;
use crate::math::{EPS, Linear, UNDERFLOW, binomial, worse};
use crate::measure::series::patch::{BezierPatch, PartPair};
use crate::progress;
use crate::spline::basis::bezier_rounding;
use crate::spline::net::Net;
use crate::spline::{Knots, Weighted};

/// Halvings of one patch while the bound is only being tightened.
const TIGHTENING_HALVINGS: usize = 24;
/// And where it decides. A peak along a whole line takes hundreds.
const DECIDING_HALVINGS: usize = 600;
/// Halvings in a row, which the rounding allowance counts on. By then the hull has closed in to rounding anyway.
const ROUNDED_HALVINGS: usize = 64;
/// A hull within this factor of a value that is reached is tight enough, unless it decides.
const SLACK: f64 = 1.1;
/// Weights that differ by no more than this share are the same but for rounding.
const SAME_WEIGHTS: f64 = 64.0 * EPS;

/// How two patches of one size differ, point by point.
struct Comparison {
    /// The largest distance between two points.
    moved: f64,
    /// The largest change in a weight, as a share of it, once the first weights are scaled to agree.
    change: f64,
}

impl BezierPatch {
    /// Multiplies each point by its binomial coefficients to this power.
    fn scaled(mut self, power: i32) -> Self {
        for axis in 0..2 {
            let degree = self.size[axis] - 1;
            let factors: Vec<f64> = (0..=degree).map(|k| binomial(degree, k).powi(power)).collect();
            self.for_lines(axis, |line| {
                line.iter_mut().zip(&factors).for_each(|(point, &factor)| *point = *point * factor)
            });
        }
        self
    }

    fn compare(&self, other: &Self) -> Option<Comparison> {
        let unit = self.points[0].weight / other.points[0].weight;
        let pairs = || self.points.iter().zip(&other.points);
        (self.size == other.size).then(|| Comparison {
            moved: pairs().map(|(a, b)| (a.point() - b.point()).norm()).fold(0.0, worse),
            change: pairs().map(|(a, b)| (a.weight / (b.weight * unit) - 1.0).abs()).fold(0.0, worse),
        })
    }

    /// Bounds the distance from a patch of the same size without multiplying, if their weights are alike.
    ///
    /// With A = Σ α_i a_i and B = Σ β_i b_i as convex combinations, A - B = Σ α_i (a_i - b_i) + Σ (α_i - β_i) b_i.
    /// Weights that differ by the share c < 1/2 give Σ |α_i - β_i| <= 2 c / (1 - c) < 4 c. So the second sum is under
    /// 4 c R. The first is within the largest a_i - b_i, and is itself a patch whose peak can be sought.
    fn bound_by_points(&self, other: &Self, radius: f64, tolerance: f64, ignored: f64, enough: f64) -> Option<f64> {
        let Comparison { moved, change } = self.compare(other).filter(|found| found.change < 0.5)?;
        let from_weights = 4.0 * change * radius;
        if moved + from_weights <= enough {
            return Some(moved + from_weights);
        }
        (change <= SAME_WEIGHTS).then(|| {
            let difference = |(a, b): (&Weighted, &Weighted)| Weighted::new(a.point() - b.point(), a.weight);
            let points = self.points.iter().zip(&other.points).map(difference).collect();
            Self { size: self.size, points }.peak(tolerance, ignored) + from_weights
        })
    }

    /// With binomial factors folded in, multiplying polynomials in Bernstein form is a plain convolution.
    fn minus(self, other: Self) -> Self {
        progress::beat(self.points.len() * other.points.len());
        let first = self.scaled(1);
        let second = other.scaled(1);
        let size = [0, 1].map(|axis| first.size[axis] + second.size[axis] - 1);
        let mut points = vec![Weighted::default(); size[0] * size[1]];
        for (k, a) in first.points.iter().enumerate() {
            for (row, line) in second.points.chunks_exact(second.size[1]).enumerate() {
                let sums = &mut points[(k / first.size[1] + row) * size[1] + k % first.size[1]..];
                for (sum, b) in sums.iter_mut().zip(line) {
                    let scaled = a.scaled * b.weight - b.scaled * a.weight;
                    *sum = *sum + Weighted { scaled, weight: a.weight * b.weight };
                }
            }
        }
        Self { size, points }.scaled(-1)
    }

    fn half(&self, axis: usize, second: bool) -> Self {
        progress::beat(self.points.len() * self.size[axis]);
        let mut half = self.clone();
        half.for_lines(axis, |line| {
            let last = line.len() - 1;
            for level in 0..last {
                for step in 0..last - level {
                    let own = if second { step } else { last - step };
                    let beside = if second { own + 1 } else { own - 1 };
                    line[own] = (line[own] + line[beside]) * 0.5;
                }
            }
        });
        half
    }

    /// Bounds the largest norm. Nothing under `ignored` is looked at more closely.
    fn peak(self, tolerance: f64, ignored: f64) -> f64 {
        let [rows, columns] = self.size;
        let corners = [0, columns - 1, (rows - 1) * columns, rows * columns - 1];
        let mut branches = Branches::of((self, 0));
        let mut lower = 0.0_f64;
        let mut upper = 0.0;

        while let Some((patch, depth)) = branches.next() {
            lower = corners.into_iter().map(|corner| patch.points[corner].point().norm()).fold(lower, f64::max);
            let hull = patch.points.iter().map(|point| point.point().norm()).fold(0.0, worse);
            let decides = lower < tolerance && hull > tolerance;
            let is_loose = decides || hull > ignored.max(SLACK * lower);
            let allowed = if decides { DECIDING_HALVINGS } else { TIGHTENING_HALVINGS };
            let halves = || [false, true].map(|second| (patch.half(depth % 2, second), depth + 1));
            if !(is_loose && depth < ROUNDED_HALVINGS && hull.is_finite() && branches.split(allowed, halves)) {
                upper = worse(upper, hull);
            }
        }
        upper
    }
}

/// Bounds the rounding in one patch's bound, as a share of R.
///
/// Every step is a sum of positive multiples. If it has n roundings, the terms of a numerator and of a denominator are
/// each off by n u, and a ratio of size r moves by 2 n u r. Let D be the sum of all four degrees, at least 4, and T the
/// control points of the smaller patch. In units of u R:
///
/// | Step | Roundings | Moves the result by |
/// |---|---|---|
/// | lifting, Bézier form and skew | 3 + 13 for each degree, in each patch | 26 D + 12 |
/// | the product, of size 2 R; the binomials are exact | T + 10 | 4 T + 40 |
/// | halving, in u and v by turns | D for two halvings, to [`ROUNDED_HALVINGS`] | 128 D |
/// | dividing, and the norm | 5, on 2 R | 10 |
///
/// That is under 170 D + 4 T, and this allows 176 D + 8 T. Comparing points and weights takes less than the product.
fn rounding(nets: [&Net; 2]) -> f64 {
    let degrees: usize = nets.iter().flat_map(|net| &net.knots).map(Knots::degree).sum();
    let [first, second] = nets.map(|net| (net.knots[0].degree() + 1) * (net.knots[1].degree() + 1));
    4.0 * (bezier_rounding(degrees) + EPS * (first.min(second) + 16 * degrees) as f64)
}

/// One piece for each part along `axis`.
pub fn net_distance(nets: [&Net; 2], pairs: &[Vec<PartPair>; 2], axis: usize, tolerance: f64) -> Distance {
    let mut result = Distance::of_pieces(pairs[axis].len());
    let rounding = rounding(nets);
    for (i, u) in pairs[0].iter().enumerate() {
        for (j, v) in pairs[1].iter().enumerate() {
            let origin = nets[0].node(0, u[0].span, v[0].span).point;
            let (first, first_radius) = BezierPatch::of(nets[0], [u[0], v[0]], origin);
            let (second, second_radius) = BezierPatch::of(nets[1], [u[1], v[1]], origin);
            let radius = first_radius.max(second_radius);
            let floor = rounding * radius + UNDERFLOW;
            let ignored = result.upper.min(tolerance);
            let upper = first
                .bound_by_points(&second, radius, tolerance - floor, ignored, ignored.max(floor))
                .unwrap_or_else(|| first.minus(second).peak(tolerance - floor, ignored));
            let [part, _] = [u, v][axis];
            result.record([i, j][axis], PieceDistance { upper: upper + floor, floor }, (part.start + part.end) / 2.0);
        }
    }
    result
}
