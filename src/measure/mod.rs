//! What is true of a spline, with a folder for each kind of question.

pub mod along;
pub mod bounds;
pub mod distance;
pub mod nearest;
pub mod normals;
pub mod planar;
pub mod series;
pub mod tangents;

pub use bounds::Bounds;
pub use tangents::continuity::Continuity;
