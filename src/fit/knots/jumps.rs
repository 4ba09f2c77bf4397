//! How much each derivative of a stand-in jumps at a breakpoint, and what that would cost a smooth spline.

use crate::limits::MAX_DEGREE;
use crate::math::series::chebyshev::{end_derivatives, markov};
use crate::math::series::piecewise::Piecewise;
use crate::math::{Linear, Vector};
use crate::source::{Breakpoint, MAX_ORDER};
use std::f64::consts::PI;

/// The jump of one derivative at one breakpoint.
#[derive(Clone, Copy, Debug)]
pub struct Jump {
    /// The piece that starts at the breakpoint; 0 at the seam of a closed curve.
    pub piece: usize,
    pub order: usize,
    pub continuity: usize,
    /// The jump times `scale` to the power `order`, which keeps it finite.
    size: f64,
    scale: f64,
}

/// A jump counts when it is this many times what the pieces' own errors could fake.
const CONFIDENCE: f64 = 2.0;

/// Appends the jumps in derivatives 1 to `degree` that the pieces can tell from their errors, lowest first.
pub fn measure(position: &Piecewise, breakpoint: &Breakpoint, degree: usize, jumps: &mut Vec<Jump>) {
    let before = position.piece(breakpoint.piece.checked_sub(1).unwrap_or(position.len() - 1));
    let after = position.piece(breakpoint.piece);
    let highest = breakpoint.highest.min(degree).min(before.degree().max(after.degree()));
    let piece = breakpoint.piece;
    let continuity = breakpoint.continuity;
    let scale = before.width().min(after.width());
    if breakpoint.certain && breakpoint.lowest <= degree {
        return jumps.push(Jump { piece, order: breakpoint.lowest, continuity, size: f64::INFINITY, scale });
    }
    if breakpoint.lowest > highest {
        return;
    }
    let mut left = [Vector::ZERO; MAX_DEGREE + 1];
    let mut right = [Vector::ZERO; MAX_DEGREE + 1];
    let stretches = [before, after].map(|piece| 2.0 * scale / piece.width());
    end_derivatives(before.series, 1.0, stretches[0], &mut left[..=highest]);
    end_derivatives(after.series, -1.0, stretches[1], &mut right[..=highest]);
    for order in breakpoint.lowest.max(1)..=highest {
        let doubt = |side: usize| {
            let piece = [before, after][side];
            piece.error * markov(piece.degree() + 2, order) * stretches[side].powi(order as i32)
        };
        let size = (right[order] - left[order]).norm();
        if size > CONFIDENCE * (doubt(0) + doubt(1)) {
            jumps.push(Jump { piece, order, continuity, size, scale });
        }
    }
}

impl Jump {
    /// The widest spans on which a spline with simple knots would still follow this jump within the tolerances.
    /// A jump J in derivative k leaves an error of about J h^k / (k π^(k+1)): the part of its spectrum beyond π / h.
    pub fn reach(&self, tolerance: &[f64; MAX_ORDER + 1]) -> f64 {
        let limited = tolerance.iter().enumerate().filter(|(_, tolerance)| tolerance.is_finite());
        let reach = |(order, &tolerance): (usize, &f64)| {
            let allowed = tolerance * self.scale.powi(order as i32) / self.size;
            match self.order.checked_sub(order) {
                Some(0) if allowed > 1.0 => f64::INFINITY,
                None | Some(0) => 0.0,
                Some(k) => self.scale * PI * (allowed * k as f64 * PI).powf(1.0 / k as f64),
            }
        };
        limited.map(reach).fold(f64::INFINITY, f64::min)
    }
}
