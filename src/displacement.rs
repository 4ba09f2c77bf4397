//! What the repair of an input has moved, which counts in the error of every job on it.

use crate::error::{Result, ensure};

/// How far what a job works on may be from what the caller's own arrays describe, in the job's measure.
#[derive(Clone, Copy, Debug, Default)]
pub struct Displacement {
    pub size: f64,
    pub is_estimate: bool,
}

impl Displacement {
    pub fn proven(size: f64) -> Self {
        Self { size, is_estimate: false }
    }

    /// For a measure that depends on the input's derivatives, which a repair changes by an unknown amount.
    pub fn estimated(size: f64) -> Self {
        Self { size, is_estimate: size > 0.0 }
    }

    /// For inputs that lie side by side.
    pub fn largest(all: impl IntoIterator<Item = Self>) -> Self {
        let larger = |a: Self, b: Self| Self { size: a.size.max(b.size), is_estimate: a.is_estimate || b.is_estimate };
        all.into_iter().fold(Self::default(), larger)
    }

    /// What it leaves of a tolerance. One that is no distance is left for its own check to refuse.
    pub fn left_of(self, name: &str, tolerance: f64) -> Result<f64> {
        let size = self.size;
        if size == 0.0 || !(tolerance > 0.0 && tolerance.is_finite()) {
            return Ok(tolerance);
        }
        // One step pays for this difference's rounding, and one for that of `added_to`.
        let left = (tolerance.next_down() - size).next_down();
        ensure!(
            left > 0.0,
            Tolerance,
            "{name} is {tolerance:e}, but repairing the input's joints or knots has already taken up to {size:.3e}"
        );
        Ok(left)
    }

    /// For an error that was measured from the repaired input.
    pub fn added_to(self, error: f64) -> f64 {
        if self.size > 0.0 && error >= 0.0 { (error + self.size).next_up() } else { error }
    }
}
