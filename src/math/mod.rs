//! Numerics that know nothing of splines.

pub mod bernstein;
pub mod isotonic;
pub mod lanes;
pub mod quadrature;
mod resolution;
pub mod rows;
mod scalar;
pub mod series;
pub mod solve;
pub mod subdivision;
pub mod tables;
mod vector;

pub use resolution::{AT_REST, Resolution, SAME_SIDES, STOP};
pub use scalar::*;
pub use vector::{Linear, Vector};
