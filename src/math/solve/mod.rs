//! Banded systems, with and without constraints.

pub mod banded;
pub mod cholesky;
pub mod uzawa;
