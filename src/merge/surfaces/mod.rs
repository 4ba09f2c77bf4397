//! Merging a grid of surfaces: the solve for curves, with one right-hand side for each line of control points.

mod composite;
mod grid;
mod job;
mod junctions;
mod local;
mod patches;
mod refit;
mod reparametrize;
mod seam_map;
mod seams;
mod sides;
mod skew;

pub use job::merge_surfaces;
