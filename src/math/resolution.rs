//! The one reading of tiny geometry: which lengths are noise, for a job of some tolerance on an input of some size.

use super::{EPS, Linear, Vector};
use crate::limits::LAST_DIGITS;

/// A handle under this share of its piece is a file's rounding of a repeated point, and the piece is at rest there.
/// Following a shorter one would make a hook; ignoring a longer one would lose a tangent that was drawn.
pub const AT_REST: f64 = 1e-4;
/// A speed under this share of the speed nearby is a stop, where no angle is promised. It is well above [`AT_REST`],
/// so that no result is held to the direction of a handle that it ignores.
pub const STOP: f64 = 10.0 * AT_REST;
/// The sides of a surface are computed one by one, and files hold them closed to this share of its size.
pub const SAME_SIDES: f64 = 1e-6;
/// What a few operations leave in a coordinate, as a share of it.
const ROUNDING: f64 = 16.0 * EPS;
/// A piece under this share of the tolerance can be passed over. More would take too much of the tolerance from the
/// result.
const NEGLIGIBLE: f64 = 1.0 / 16.0;

/// Each method gives a length in the caller's units.
#[derive(Clone, Copy, Debug)]
pub struct Resolution {
    tolerance: f64,
    size: f64,
    magnitude: f64,
}

impl Resolution {
    /// `size` is the input's extent, and `magnitude` its largest distance from the origin.
    pub fn new(tolerance: f64, size: f64, magnitude: f64) -> Self {
        Self { tolerance, size, magnitude }
    }

    pub fn of_points(tolerance: f64, points: impl IntoIterator<Item = Vector>) -> Self {
        let mut magnitude = 0.0_f64;
        let size = Vector::extent(points.into_iter().inspect(|point| magnitude = magnitude.max(point.norm())));
        Self::new(tolerance, size, magnitude)
    }

    /// Points this close differ only in their last bits.
    pub fn rounding(&self) -> f64 {
        ROUNDING * self.magnitude
    }

    /// Points this close are one point as a file holds it: ends close a curve, and a bulge leaves a line straight.
    pub fn coincident(&self) -> f64 {
        (LAST_DIGITS * self.size).max(self.rounding())
    }

    /// A piece this small has no direction worth following. However loose the tolerance, it is small beside the input.
    pub fn negligible(&self) -> f64 {
        (NEGLIGIBLE * self.tolerance).min(STOP * self.size).max(self.rounding())
    }

    /// Whether a piece of this length that turns by `turn` is so short that the rounding of its points could turn it by
    /// the `angle` that matters, and bends too tightly for that to be the input's own curvature.
    pub fn is_noise(&self, length: f64, turn: f64, angle: f64) -> bool {
        turn > angle && length * angle.min(1.0) <= self.rounding() && length < turn * STOP * self.size
    }

    /// The longest handle at which a piece of this size is at rest, and that a job may drop within its tolerance.
    pub fn stray_handle(&self, size: f64) -> f64 {
        (AT_REST * size).min(self.negligible())
    }
}
