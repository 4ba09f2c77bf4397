//! The angle between the normals of two surfaces, and where none is promised.

pub mod angle;
pub mod bends;
pub mod partials;
pub mod samples;
