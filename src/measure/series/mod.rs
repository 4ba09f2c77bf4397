//! Splines as polynomial pieces with proven errors, which is what every proof works on.

pub mod composed;
pub mod curve;
pub mod patch;
pub mod refinement;
pub mod surface;
