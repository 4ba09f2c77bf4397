//! The library through its Rust interface. Every error is measured here, by a route of its own.

mod callback_breaks;
mod constraints;
mod direction;
mod elements;
mod exact;
mod fit;
mod interpolation;
mod invariance;
mod leanness;
mod measures;
mod merge_curves;
mod merge_normals;
mod merge_shape;
mod merge_surfaces;
mod nurbs_sources;
mod offsets;
mod precise;
mod random;
mod reparam;
mod reparam_paired;
mod support;
