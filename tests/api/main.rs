//! The library through its Rust interface. Every error is measured here, by a route of its own.

mod callback_breaks;
mod fit;
mod support;
