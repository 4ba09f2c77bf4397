//! Merging a grid of surfaces: the solve for curves, with one right-hand side for each line of control points.

mod grid;
mod job;
mod local;
mod patchwork;
mod refit;
mod reparametrize;
mod seams;
mod sides;
mod tiles;

pub use job::merge_surfaces;
