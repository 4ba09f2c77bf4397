//! How far a spline moves when its parameter or its knots do.
//!
//! Along one axis, let S_i be the sum of the basis functions from the i-th on, and W the weight function. S_i rises
//! from 0 to 1 between the knots t_i and t_(i+p), at a slope of p B / (t_(i+p) - t_i), where the B sum to at most 1.
//! Changes of the S_i change the spline f by the sum of
//!
//! (w_i (c_i - f) - w_(i-1) (c_(i-1) - f)) ΔS_i / W = (w_i (c_i - c_(i-1)) + (w_i - w_(i-1)) (c_(i-1) - f)) ΔS_i / W.

use super::net::Net;
use super::{Curve, Surface};
use crate::math::{Linear, SAFELY_UP};

impl Curve {
    /// Its displacement at parameters that have one of their own.
    pub(crate) fn displacement_under(&self, of_map: f64) -> f64 {
        self.displacement() + if of_map > 0.0 { Net::of_curve(self).moved_by_parameters(of_map) } else { 0.0 }
    }
}

impl Surface {
    /// Its displacement at parameters that have one of their own.
    pub(crate) fn displacement_under(&self, of_map: f64) -> f64 {
        self.displacement() + if of_map > 0.0 { Net::of_surface(self).moved_by_parameters(of_map) } else { 0.0 }
    }
}

impl Net {
    /// For each S_i whose knots differ: i, the width of its knots, and a bound on the factor of ΔS_i.
    fn steps(&self, axis: usize) -> impl Iterator<Item = (usize, f64, f64)> {
        let (extent, least_weight) = (self.extent(), self.least_weight());
        let knots = &self.knots[axis];
        let step = move |i: usize| {
            let on_line = |across: usize| {
                let [a, b] = [i - 1, i].map(|along| self.node(axis, along, across));
                (b.weight * (b.point - a.point).norm() + (b.weight - a.weight).abs() * extent) / least_weight
            };
            let width = knots.values()[i + knots.degree()] - knots.values()[i];
            (i, width, SAFELY_UP * (0..self.counts()[1 - axis]).map(on_line).fold(0.0, f64::max))
        };
        (1..knots.count()).map(step).filter(|&(_, width, _)| width > 0.0)
    }

    /// Bounds how far the spline moves when each of its parameters moves by up to `change`.
    fn moved_by_parameters(&self, change: f64) -> f64 {
        let speed = |axis: usize| {
            self.knots[axis].degree() as f64 * self.steps(axis).map(|(_, width, step)| step / width).fold(0.0, f64::max)
        };
        change * (speed(0) + speed(1))
    }

    /// Bounds how far the spline is from the one with `others` for its knots along an axis, which rise too.
    ///
    /// The derivative of S_i by one of its knots is a B-spline of degree p over their width. That stays below 1 /
    /// width, and rises and falls once, so the length changes by about twice this bound at most.
    pub fn moved_by_knots(&self, axis: usize, others: &[f64]) -> f64 {
        let knots = &self.knots[axis];
        let term = |(i, width, step): (usize, f64, f64)| {
            let moves: f64 = (i..=i + knots.degree()).map(|j| (others[j] - knots.values()[j]).abs()).sum();
            // On the way the width is less by no more than the moves, and S_i stays between 0 and 1.
            step * moves / (width - moves).max(moves)
        };
        self.steps(axis).map(term).sum()
    }
}
