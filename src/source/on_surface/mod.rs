//! A curve on a surface, as polynomials whose errors are proven.

mod compose;
mod patch_values;
mod slopes;
mod trim;
