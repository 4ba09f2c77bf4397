//! Bounds on a surface's first partial derivatives, and on how far a patch may be continued.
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

use crate::math::{EPS, Linear, Vector};
use crate::spline::{Knots, Side, Surface};

/// Bounds that hold over a whole surface.
pub struct SlopeBounds {
    pub size: f64,
    /// The rounding in one evaluation.
    pub rounding: f64,
    /// L for each row of the net and the one before it.
    slopes: [Vec<f64>; 2],
    /// The share s of its width by which a patch may be continued.
    pub safe_share: [f64; 2],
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

    /// How far the patch at an edge of the domain may be continued.
    pub fn safe_reach(&self, knots: &Knots, axis: usize, edge: f64) -> f64 {
        self.safe_share[axis] * knots.width(knots.span(edge, Side::Right))
    }
}
