//! A source that can only be asked for points, as polynomials whose errors are estimates.

mod assembly;
mod breaks;
mod expansion;
mod interval;
mod lattice;
mod noise;
mod probe;
mod sampler;

pub use lattice::{LatticePlan, sample_surface};
pub use sampler::sample;
