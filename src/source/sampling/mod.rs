//! A source that can only be asked for points, as polynomials whose errors are estimates.

mod assembly;
mod breaks;
mod expansion;
mod noise;
mod probe;
mod sampler;

pub use sampler::sample;
