//! Merging a chain of curves.

mod chain;
mod job;
mod local;
mod order;
mod refit;

pub use job::merge_curves;
