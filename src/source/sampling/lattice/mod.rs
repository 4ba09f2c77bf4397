//! Samples a surface once, into a sheet whose errors are estimates.
//!
//! The samples form a *lattice*: every u of a list with every v of another. Each list holds the Chebyshev nodes of its
//! strips. A strip on which some line has not converged is cut at its crease if that is a parameter line, and halved
//! otherwise. Every cell is also checked at samples that it was not built from.

mod assembly;
mod creases;
mod plan;
mod sampler;
mod samples;
mod tilts;

pub use plan::LatticePlan;
pub use sampler::sample_surface;
