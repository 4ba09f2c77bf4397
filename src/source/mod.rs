//! What can be fitted, and how each kind of source becomes piecewise polynomials with a known error.

mod callback;
mod calls;
pub mod inversion;
mod mapped;
mod nurbs;
mod offset;
mod on_surface;
mod sampling;
mod shape;
mod stand_in;
mod surface;

pub use callback::Evaluator;
pub use calls::Refusal;
pub use nurbs::knot_breakpoints;
pub use shape::{Shape, Source, SourceOptions};
pub use stand_in::{Breakpoint, Demand, Smoothness, StandIn, Tolerances};
pub use surface::{
    FoundNoise, NormalsDemand, SheetTilt, SurfaceDemand, SurfaceEvaluator, SurfaceShape, SurfaceSource,
    SurfaceSourceOptions, SurfaceStandIn, uv_text,
};

pub use crate::limits::MAX_ORDER;
