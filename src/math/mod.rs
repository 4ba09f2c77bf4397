//! Numerics that know nothing of splines.

pub mod bernstein;
pub mod isotonic;
pub mod lanes;
pub mod quadrature;
pub mod rows;
mod scalar;
pub mod series;
pub mod solve;
pub mod tables;
mod vector;

pub use scalar::*;
pub use vector::{Linear, Vector};
