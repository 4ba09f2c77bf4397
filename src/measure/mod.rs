//! What is true of a spline: proven bounds on distance, speed and length; closest points; continuity.

pub mod bounding;
mod bounds;
pub mod closest;
mod continuity;
pub mod distance;
pub mod length;
pub mod monotone;
pub mod net_distance;
pub mod rising;
pub mod series;
pub mod tangent;

pub use bounds::Bounds;
pub use continuity::Continuity;
