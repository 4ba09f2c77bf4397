//! Least squares in which the data may slide along the spline. Fits of shapes and of points share it.
//!
//! Each *target* is a point that the spline should pass near, at a parameter u of its own. A step minimizes
//!
//! ```text
//! Σ w (|r|² - (1 - λ) (T · r)²),    r = S(u) - target
//! ```
//!
//! over the control points, where T is the spline's unit tangent; then every u moves to its target's foot point. For a
//! small λ that is Gauss and Newton's method on the distance across the curve. A step that slides the spline by δ
//! leaves an error of κ δ² / 2, so λ is set span by span from the curvature and the error, and no step is ever taken
//! back.

mod descent;
mod feet;
mod powers;
mod step;
mod targets;

pub use descent::{Held, Sliding, convergence};
pub use feet::least_gap;
pub use targets::{ArcLengthCurve, Target};
