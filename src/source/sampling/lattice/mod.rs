//! Samples a surface once, into a proxy whose errors are estimates.
//!
//! The samples form a *lattice*: every u of a list with every v of another. Each list holds the Chebyshev nodes of its
//! intervals. An interval on which some line has not converged is cut at its crease if that is a parameter line, and
//! halved otherwise. Every cell is also checked at samples that it was not built from.

mod assembly;
mod creases;
mod normals;
mod plan;
mod sampler;
mod samples;

pub use plan::LatticePlan;
pub use sampler::sample_surface;
