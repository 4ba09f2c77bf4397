//! The leanest spline through ordered points.

mod approximator;
mod corners;
mod course;
mod fit;
mod interpolation;
mod misses;
mod options;
mod trail;

pub use fit::{FittedPoints, fit_points};
pub use options::PointsOptions;
