//! What can be fitted, and how each kind of source becomes piecewise polynomials with a known error.

mod callback;
mod calls;
mod curve;
pub mod inversion;
mod mapped;
mod nurbs;
pub mod offset;
mod on_surface;
mod proxy;
mod sampling;
mod surface;

pub use callback::Evaluator;
pub use calls::Refusal;
pub use curve::{CurveSource, Source, SourceOptions};
pub use nurbs::knot_breakpoints;
pub use proxy::{Breakpoint, Demand, Proxy, Smoothness, Tolerances};
pub use surface::{
    FoundNoise, NormalError, NormalsDemand, ParametricSurface, SurfaceDemand, SurfaceEvaluator, SurfaceProxy,
    SurfaceSource, SurfaceSourceOptions, uv_text,
};

pub use crate::limits::MAX_ORDER;
