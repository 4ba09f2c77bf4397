//! Validated knots, curves and surfaces; their evaluation; and exact operations on them.

pub mod basis;
mod curve;
mod knots;

pub use curve::Curve;
pub use knots::{Knots, Side, check_knot_count};
