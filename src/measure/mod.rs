//! What is true of a spline: proven bounds on distance, speed and length; closest points; continuity.

pub mod distance;
pub mod series;
