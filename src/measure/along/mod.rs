//! Quantities along a curve: its speed and length, and whether a function of it keeps rising.

pub mod length;
pub mod monotone;
pub mod rising;
pub mod speed;
