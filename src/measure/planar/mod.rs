//! Curves in a plane: where they meet, and which side of one a point or a curve is on.

pub mod clearance;
pub mod crossing;
pub mod figures;
pub mod intersection;
pub mod plane;
pub mod side;
