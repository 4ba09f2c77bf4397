//! What is true of a spline: proven bounds on distance, speed and length; closest points; continuity.

pub mod angle;
pub mod bends;
pub mod bounding;
mod bounds;
pub mod box_tree;
pub mod clearance;
pub mod closest;
pub mod composed;
mod continuity;
pub mod crossing;
pub mod distance;
pub mod foot;
pub mod foot_map;
pub mod intersection;
pub mod length;
pub mod monotone;
pub mod net_angle;
mod net_bends;
pub mod net_distance;
pub mod net_series;
mod normal_samples;
pub mod overlay;
pub mod patch;
pub mod plane;
pub mod profile;
pub mod rising;
pub mod series;
pub mod sheet_distance;
pub mod side;
pub mod tangent;

pub use bounds::Bounds;
pub use continuity::Continuity;
