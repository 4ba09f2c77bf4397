//! How much each derivative of a proxy jumps at a breakpoint, and what that would cost a smooth spline.

use super::load::root;
use crate::limits::{DEFAULT_ANGLE, MAX_DEGREE};
use crate::math::series::chebyshev::{end_derivatives, markov};
use crate::math::series::piecewise::Piecewise;
use crate::math::{Linear, Vector};
use crate::progress;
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
    /// The jump itself and the velocity after it, scaled alike. Both are zero where the jump is only known to be there.
    change: Vector,
    velocity: Vector,
}

/// A jump counts when it is this many times what the pieces' own errors could fake.
const CONFIDENCE: f64 = 2.0;
/// The share of a tolerance that a jump beside an end may take without a knot of its own.
const LOST_SHARE: f64 = 0.25;
/// However loose the distance, a kink is followed within this share of its pieces, which makes it an anchor.
const KINK_SHARE: f64 = 0.01;

/// Appends the jumps in derivatives 1 to `degree` that the pieces can tell from their errors, lowest first.
pub fn measure(position: &Piecewise, breakpoint: &Breakpoint, degree: usize, jumps: &mut Vec<Jump>) {
    progress::beat_in(breakpoint.piece, 16 * degree * degree);
    let before = position.piece(breakpoint.piece.checked_sub(1).unwrap_or(position.len() - 1));
    let after = position.piece(breakpoint.piece);
    let highest = breakpoint.highest.min(degree).min(before.degree().max(after.degree()));
    let piece = breakpoint.piece;
    let continuity = breakpoint.continuity;
    let scale = before.width().min(after.width());
    if breakpoint.certain && breakpoint.lowest <= degree {
        return jumps.push(Jump {
            piece,
            order: breakpoint.lowest,
            continuity,
            size: f64::INFINITY,
            scale,
            change: Vector::ZERO,
            velocity: Vector::ZERO,
        });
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
            let error = breakpoint.own_errors.map_or(piece.error, |errors| errors[side]);
            error * markov(piece.degree() + 2, order) * stretches[side].powi(order as i32)
        };
        let jump = right[order] - left[order];
        let size = jump.norm();
        if size > CONFIDENCE * (doubt(0) + doubt(1)) {
            jumps.push(Jump { piece, order, continuity, size, scale, change: jump, velocity: right[1] });
        }
    }
}

/// Whether the jumps at one breakpoint together hardly move or turn the curve on the way to the parameter `step`
/// further on. If that is an end they need no knot, which would only cut off a sliver.
pub fn are_lost_within(jumps: &[Jump], step: f64, tolerance: &[f64; MAX_ORDER + 1], angle: Option<f64>) -> bool {
    let velocity = jumps[0].velocity;
    let is_lost_at = |share: f64| {
        let x = share * step / jumps[0].scale;
        let term = |jump: &Jump, order: usize| (1..=order).fold(jump.change, |term, k| term * (x / k as f64));
        let [moved, turned] =
            [0, 1].map(|less| jumps.iter().fold(Vector::ZERO, |sum, jump| sum + term(jump, jump.order - less)));
        moved.norm() < LOST_SHARE * tolerance[0]
            && (velocity + turned).angle(velocity) < LOST_SHARE * angle.unwrap_or(DEFAULT_ANGLE)
    };
    tolerance[1..].iter().all(|tolerance| tolerance.is_infinite()) && [0.25, 0.5, 0.75, 1.0].into_iter().all(is_lost_at)
}

impl Jump {
    /// The logarithm of its size, to compare it with others of its order.
    pub fn strength(&self) -> f64 {
        self.size.ln() - self.order as f64 * self.scale.ln()
    }

    /// As [`Jump::reach`], for a tolerance on the direction. A kink above it is followed only within the distance.
    pub fn reach_by_angle(&self, angle: f64, distance: f64) -> f64 {
        let speed = self.velocity.norm();
        let sideways = match self.order {
            1 => speed * (self.velocity - self.change).angle(self.velocity),
            _ => (self.change - self.velocity * (self.change.dot(self.velocity) / speed / speed)).norm(),
        };
        let allowed = angle * speed / sideways;
        match self.order - 1 {
            _ if allowed.is_nan() => f64::INFINITY,
            0 if allowed > 1.0 => f64::INFINITY,
            0 => self.scale * (distance / speed).min(KINK_SHARE),
            k => self.scale * PI * root(allowed * k as f64 * PI, k),
        }
    }

    /// The widest spans on which a spline with simple knots would still follow this jump within the tolerances.
    /// A jump J in derivative k leaves an error of about J h^k / (k π^(k+1)): the part of its spectrum beyond π / h.
    pub fn reach(&self, tolerance: &[f64; MAX_ORDER + 1]) -> f64 {
        let limited = tolerance.iter().enumerate().filter(|(_, tolerance)| tolerance.is_finite());
        let reach = |(order, &tolerance): (usize, &f64)| {
            let allowed = tolerance * self.scale.powi(order as i32) / self.size;
            match self.order.checked_sub(order) {
                Some(0) if allowed > 1.0 => f64::INFINITY,
                None | Some(0) => 0.0,
                Some(k) => self.scale * PI * root(allowed * k as f64 * PI, k),
            }
        };
        limited.map(reach).fold(f64::INFINITY, f64::min)
    }
}
