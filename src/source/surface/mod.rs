//! Surfaces that can be fitted, and how each kind becomes a sheet of polynomials with a known error.

mod callback;
mod nurbs;
mod offset;
mod offset_points;
mod offset_proof;
mod shape;
mod stand_in;
mod traced;

pub use callback::SurfaceEvaluator;
pub use shape::{SurfaceShape, SurfaceSource, SurfaceSourceOptions};
pub use stand_in::{FoundNoise, NormalsDemand, SheetTilt, SurfaceDemand, SurfaceStandIn, uv_text};
