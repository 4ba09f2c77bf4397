//! Merging a chain of curves.

mod chain;
mod conics;
mod job;
mod local;
mod order;
mod refit;
mod short_pieces;

pub use job::merge_curves;
