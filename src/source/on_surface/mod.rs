//! A curve on a surface, as polynomials whose errors are proven.

mod compose;
mod slopes;
mod trim;
