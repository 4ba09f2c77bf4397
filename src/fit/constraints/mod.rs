//! Constraints on a fit, after Bercovier and Jacobi, section 4.

mod along;
mod area;
mod depths;
mod global;
mod imposed;
mod opening;
mod set;
mod solve;
mod steering;

pub use imposed::Imposed;
pub use set::{Constraint, ConstraintFn, Constraints};
pub use steering::Steering;
