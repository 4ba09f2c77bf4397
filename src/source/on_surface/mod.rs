//! A curve on a surface, as polynomials whose errors are proven.

mod compose;
mod extension;
mod face;
mod jets;
mod patch_values;
mod slopes;
mod stray;
mod trim;
mod velocity;

pub use face::check_inside;
