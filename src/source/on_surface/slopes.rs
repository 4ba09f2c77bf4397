//! Bounds on a surface's partial derivatives, and so on what it costs when a uv curve strays past a knot line.
//!
//! Along u, at degree p and with h_i the support of basis function i of degree p - 1,
//!
//! ```text
//! S_u  =  Σ (p / h_i) B_i B_j [w_ij (P_ij - S) - w_(i-1)j (P_(i-1)j - S)]  /  W
//! ```
//!
//! The bracket is at most the lighter weight times |ΔP| + (r - 1) size, for the ratio r of the two weights, and W is at
//! least Σ B_i B_j times the lighter weight. So |S_u| <= L, the largest p (|ΔP| + (r - 1) size) / h_i.
//!
//! A patch may be continued past its side by the share s <= 1 / (16 p r) of its width. Beside the nearest Bézier
//! weight, the others then add up to at most (1 + s r)^p - 1 <= e^(1/16) - 1, with either sign. With both directions
//! continued, a sum of sizes is so at most e^(1/8) / (2 - e^(1/8)) < 1.31 times W. That factor enters the slope twice,
//! in the sum and in |P - S|. So a continued patch is less than twice as steep.

use super::trim::TrimPiece;
use crate::error::{Result, ensure};
use crate::math::{EPS, Linear, Vector, between};
use crate::spline::{AXES, Curve, Knots, Side, Surface};

/// A uv curve may leave the domain by this share of its width; the outer patches are continued there.
const MOST_OUTSIDE: f64 = 1e-6;
/// Of one span of a uv curve, to tell whether it stays inside.
const MAX_HALVINGS: usize = 4096;

/// Bounds that hold over a whole surface.
pub struct SlopeBounds {
    pub size: f64,
    /// The rounding in one evaluation.
    pub rounding: f64,
    /// L for each row of the net and the one before it.
    slopes: [Vec<f64>; 2],
    /// The share s of its width by which a patch may be continued.
    safe_share: [f64; 2],
}

impl SlopeBounds {
    pub fn of(surface: &Surface) -> Self {
        let [rows, columns] = surface.count();
        let degrees = surface.degree();
        let indices = || (0..rows).flat_map(|i| (0..columns).map(move |j| (i, j)));
        let size = Vector::extent(indices().map(|(i, j)| surface.node(i, j).point));
        let mut slopes = [vec![0.0_f64; rows], vec![0.0; columns]];
        let mut ratios = [1.0_f64; 2];
        for (i, j) in indices() {
            let node = surface.node(i, j);
            for (axis, index) in [i, j].into_iter().enumerate().filter(|&(_, index)| index > 0) {
                let before = if axis == 0 { surface.node(i - 1, j) } else { surface.node(i, j - 1) };
                let ratio = node.weight.max(before.weight) / node.weight.min(before.weight);
                let knots = surface.knots()[axis];
                let support = knots[index + degrees[axis]] - knots[index];
                if support > 0.0 {
                    let step = (node.point - before.point).norm() + (ratio - 1.0) * size;
                    slopes[axis][index] = slopes[axis][index].max(degrees[axis] as f64 * step / support);
                }
                ratios[axis] = ratios[axis].max(ratio);
            }
        }
        // Each of the n terms of a point has 5 roundings for each degree and 3 more, and n in their sum. With the
        // denominator's, that is under 12 n u of the largest control point, or 16 n u where the patch is continued.
        let terms = (degrees[0] + 1) * (degrees[1] + 1);
        let rounding = EPS * (8 * terms) as f64 * (size + surface.node(0, 0).point.norm());
        let safe_share = [0, 1].map(|axis| 1.0 / (16.0 * degrees[axis] as f64 * ratios[axis]));
        Self { size, rounding, slopes, safe_share }
    }

    /// 2 L: bounds the partial derivative along an axis within `radius` of a value on it, continued patches included.
    pub fn steepest(&self, knots: &Knots, axis: usize, value: f64, radius: f64) -> f64 {
        let first = knots.span((value - radius).next_down(), Side::Left);
        let last = knots.span((value + radius).next_up(), Side::Right);
        2.0 * self.slopes[axis][first + 1..=last + knots.degree()].iter().fold(0.0, |most, slope| slope.max(most))
    }

    /// Bounds the distance between the surface and a patch of this width that is continued so far beyond a knot line;
    /// None if that is too far. They agree on the line, and each leaves it by at most 2 L times the distance.
    pub fn cost(&self, knots: &Knots, axis: usize, line: f64, beyond: f64, width: f64) -> Option<f64> {
        if beyond <= 0.0 {
            return Some(0.0);
        }
        (beyond <= self.safe_share[axis] * width).then(|| 2.0 * self.steepest(knots, axis, line, beyond) * beyond)
    }

    /// Refuses a uv curve that leaves the domain by more than rounding. One that passes stays within the safe share.
    pub fn check_inside(&self, surface: &Surface, uv: &Curve) -> Result<()> {
        for (axis, sign) in [(0, -1.0), (0, 1.0), (1, -1.0), (1, 1.0)] {
            self.check_side(&surface.bases()[axis], axis, sign, uv)?;
        }
        Ok(())
    }

    fn check_side(&self, knots: &Knots, axis: usize, sign: f64, uv: &Curve) -> Result<()> {
        let (first, last) = knots.domain();
        let edge = if sign < 0.0 { first } else { last };
        let safe = self.safe_share[axis] * knots.width(knots.span(edge, Side::Right));
        let allowed = (MOST_OUTSIDE * (last - first)).min(safe / 2.0);
        let strays = |span: usize| (span..=span + uv.degree()).any(|i| sign * (uv.point(i)[axis] - edge) > allowed);
        let name = AXES[axis];
        let mut piece = TrimPiece::default();
        for (span, start, end) in uv.basis().spans().filter(|&(span, ..)| strays(span)) {
            let mut pending = vec![(start, end)];
            let mut halvings = 0;
            while let Some((low, high)) = pending.pop() {
                piece.cut(uv, span, (low, high));
                for (t, share) in [(low, 0.0), (high, 1.0)] {
                    let value = piece.uv_at(share)[axis];
                    ensure!(
                        sign * (value - edge) <= allowed && halvings < MAX_HALVINGS,
                        Argument,
                        "uv has {name} = {value} at t = {t}, outside the surface's {first} to {last}"
                    );
                }
                if piece.excess(axis, edge, sign) > 2.0 * allowed {
                    pending.extend([(between(low, high, 0.5), high), (low, between(low, high, 0.5))]);
                    halvings += 1;
                }
            }
        }
        Ok(())
    }
}
