//! What can be fitted, and how each kind of source becomes piecewise polynomials with a known error.

mod breaks;
mod callback;
mod expansion;
mod nurbs;
mod offset;
mod on_surface;
mod probe;
mod sampler;
mod shape;
mod slopes;
mod stand_in;
mod trim;

pub use callback::{Evaluator, Refusal};
pub use nurbs::knot_breakpoints;
pub use shape::{Shape, Source, SourceOptions};
pub use stand_in::{Breakpoint, Demand, Smoothness, StandIn, Tolerances};

pub use crate::limits::MAX_ORDER;
