//! Which way a curve heads, where it has corners, and the angle between two curves.

pub mod angle;
pub mod bends;
pub mod continuity;
pub mod field;
