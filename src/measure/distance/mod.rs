//! The three proofs of a distance: between curves, from a surface's proxy, and between two rational nets.

pub mod curve;
pub mod net;
pub mod profile;
pub mod proxy;
