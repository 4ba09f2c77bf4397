//! What can be fitted, and how each kind of source becomes piecewise polynomials with a known error.

mod callback;
pub mod inversion;
mod mapped;
mod nurbs;
mod offset;
mod on_surface;
mod sampling;
mod shape;
mod stand_in;

pub use callback::{Evaluator, Refusal};
pub use nurbs::knot_breakpoints;
pub use shape::{Shape, Source, SourceOptions};
pub use stand_in::{Breakpoint, Demand, Smoothness, StandIn, Tolerances};

pub use crate::limits::MAX_ORDER;
