//! Lines and circular arcs that join with one tangent.
//!
//! Biarcs have every other joint on the source, and err by about 0.025 |κ'| l³ on arcs of length l. Here all the joints
//! may leave the source and slide along it, which reaches 0.008 |κ'| l³: about 0.7 of the arcs.

mod approximator;
mod biarcs;
mod chain;
mod cusps;
mod fillets;
mod first_joints;
mod fit;
mod solve;
mod task;

pub use fit::{ArcOptions, fit_arcs, fit_proxy_arcs};
