//! The one foot-point iteration: from a guess, towards the nearest point of a curve.
//!
//! Newton's method on (C - P) · C' = 0. It only ever takes steps that come closer, so the result is no worse than the
//! guess. It finds a local minimum; [`super::closest`] finds the global one.

use crate::math::{Linear, Vector};
use crate::progress;

/// A step along the curve under this share of the distance changes that distance only in its twelfth digit.
const NEGLIGIBLE_STEP: f64 = 1e-6;
/// Beyond the centre of curvature Newton's step points the wrong way. Its divisor stays above this share of |C'|².
const LEAST_STIFFNESS: f64 = 0.25;
/// A step that does not come closer is cut to this share, at most so many times in all.
const DAMPING: f64 = 0.25;
const MAX_DAMPINGS: i32 = 2;
/// Enough at a simple minimum.
pub const FOOT_STEPS: usize = 12;

/// A curve that the iteration can walk on.
pub trait Path {
    fn point(&self, t: f64) -> Vector;

    /// The first and second derivative. With zero for the second, the steps are Gauss and Newton's.
    fn derivatives(&self, t: f64) -> [Vector; 2];
}

/// A path of two functions: the point, and the velocity.
impl<P: Fn(f64) -> Vector, V: Fn(f64) -> Vector> Path for (P, V) {
    fn point(&self, t: f64) -> Vector {
        self.0(t)
    }

    fn derivatives(&self, t: f64) -> [Vector; 2] {
        [self.1(t), Vector::ZERO]
    }
}

impl Path for crate::spline::Curve {
    fn point(&self, t: f64) -> Vector {
        self.at(t)
    }

    fn derivatives(&self, t: f64) -> [Vector; 2] {
        let [_, velocity, acceleration] = self.derivatives(t, crate::spline::Side::Right);
        [velocity, acceleration]
    }
}

#[derive(Clone, Copy)]
pub struct Foot {
    pub t: f64,
    pub point: Vector,
}

/// What to take off the parameter, from |C'|², (C - P) · C' and (C - P) · C''.
#[inline(always)]
pub fn newton_step(square: f64, along: f64, inward: f64) -> f64 {
    along / (square + inward).max(LEAST_STIFFNESS * square)
}

/// Steps from `guess` towards the point nearest to `target`, and takes no step outside `low..=high`.
pub fn foot_point(path: &impl Path, target: Vector, guess: f64, (low, high): (f64, f64), max_steps: usize) -> Foot {
    progress::beat(256);
    let mut foot = Foot { t: guess, point: path.point(guess) };
    let mut dampings = 0;
    for _ in 0..max_steps {
        let offset = foot.point - target;
        let [velocity, acceleration] = path.derivatives(foot.t);
        let square = velocity.dot(velocity);
        let step = newton_step(square, offset.dot(velocity), offset.dot(acceleration));
        if step.is_nan() || step * step * square <= NEGLIGIBLE_STEP * NEGLIGIBLE_STEP * offset.dot(offset) {
            break;
        }
        let t = (foot.t - DAMPING.powi(dampings) * step).min(high).max(low);
        if t == foot.t {
            break;
        }
        let point = path.point(t);
        if (point - target).norm() < offset.norm() {
            foot = Foot { t, point };
        } else if dampings == MAX_DAMPINGS {
            break;
        } else {
            dampings += 1;
        }
    }
    foot
}

#[cfg(test)]
mod tests {
    use super::*;

    fn circle() -> impl Path {
        (|t: f64| Vector([t.cos(), t.sin(), 0.0, 0.0]), |t: f64| Vector([-t.sin(), t.cos(), 0.0, 0.0]))
    }

    #[test]
    fn reaches_the_foot_from_either_side_of_a_circle() {
        // At radius 3 a full step overshoots further than it started, so only damped ones arrive.
        for radius in [0.9, 1.0, 1.2, 3.0] {
            let foot = foot_point(&circle(), circle().point(1.0) * radius, 0.7, (0.0, 3.0), FOOT_STEPS);
            assert!((foot.t - 1.0).abs() < 1e-5, "radius {radius}: {}", foot.t);
        }
    }

    #[test]
    fn stops_at_the_end_of_its_range() {
        assert_eq!(foot_point(&circle(), circle().point(1.0), 0.2, (0.0, 0.5), FOOT_STEPS).t, 0.5);
    }
}
