//! The leanest spline through ordered points.

mod approximator;
mod arc_length;
mod corners;
mod data;
mod fit;
mod interpolation;
mod misses;
mod options;

pub use fit::{FittedPoints, fit_points};
pub use options::PointsOptions;
