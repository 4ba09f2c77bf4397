//! Surfaces that can be fitted, and how each kind becomes polynomials with a known error.

mod callback;
mod nurbs;
mod offset;
mod offset_points;
mod offset_proof;
mod proxy;
mod source;
mod traced;

pub use callback::SurfaceEvaluator;
pub use proxy::{FoundNoise, NormalError, NormalsDemand, SurfaceDemand, SurfaceProxy, uv_text};
pub use source::{ParametricSurface, SurfaceSource, SurfaceSourceOptions};
