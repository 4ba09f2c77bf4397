//! Banded systems, with and without constraints.

pub mod banded;
pub mod blocks;
pub mod cholesky;
pub mod uzawa;
