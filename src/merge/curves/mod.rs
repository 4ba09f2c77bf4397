//! Merging a chain of curves.

mod chain;
mod job;
mod local;
pub mod order;
mod refit;

pub use job::merge_curves;
