//! One joint of the local method, and the knots that it is given step by step.

use crate::math::distinct;

/// The error at a corner falls as the spacing does. Aim for this share of the tolerance, or the next round just misses.
const AIM: f64 = 0.8;
/// In one round the spacing shrinks to between these shares. A gap's error does not fall with it at all.
const LEAST_SHRINK: f64 = 0.5;
const MOST_SHRINK: f64 = 1.0 / 64.0;
/// Added knots stay this many doubles apart, and this share of the domain.
const LEAST_DOUBLES_APART: f64 = 1024.0;
const LEAST_SPACING: f64 = 1e-30;

#[derive(Clone, Copy, PartialEq)]
pub enum JointKind {
    Corner,
    Smooth,
    /// Its two sides are known to be one polynomial, within a small share of the tolerance.
    Seamless,
}

pub struct Joint {
    pub t: f64,
    pub repeats: usize,
    pub most_repeats: usize,
    pub is_aligned: bool,
    pub spreads_for_angle: usize,
    /// Knots beside it could lower its error.
    pub can_spread: bool,
    /// The spans on either side, and the spacing of the knots added in them, if any.
    pub room: [f64; 2],
    pub spacing: Option<f64>,
}

impl Joint {
    pub fn can_take_knots(&self) -> bool {
        self.can_spread || self.can_repeat()
    }

    pub fn can_repeat(&self) -> bool {
        self.repeats < self.most_repeats
    }

    /// The error must fall to `allowed_share` of what it is. Returns false if there is nothing more to give.
    pub fn give_knots(&mut self, allowed_share: f64, (start, end): (f64, f64)) -> bool {
        if self.can_repeat() {
            self.repeats += 1;
            return true;
        }
        let shrink = (AIM * allowed_share).clamp(MOST_SHRINK, LEAST_SHRINK);
        let spacing = self.spacing.unwrap_or(self.room[0].max(self.room[1])) * shrink;
        let far = if self.t == start { start.abs().max(end.abs()) } else { self.t };
        let least = spacing.min(self.room[0]).min(self.room[1]);
        let is_resolved = distinct(far, far + least / LEAST_DOUBLES_APART) && least > LEAST_SPACING * (end - start);
        if self.can_spread && is_resolved {
            self.spacing = Some(spacing);
        }
        self.can_spread && is_resolved
    }
}
