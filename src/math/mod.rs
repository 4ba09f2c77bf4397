//! Numerics that know nothing of splines.

pub mod algebra;
pub mod banded;
pub mod chebyshev;
pub mod cholesky;
pub mod composition;
pub mod extrema;
pub mod lanes;
pub mod piecewise;
pub mod quadrature;
pub mod quotient;
pub mod roots;
mod tables;
pub mod uzawa;
mod vector;

pub use vector::{Linear, Vector};

/// Twice the relative error of one rounding.
pub const EPS: f64 = f64::EPSILON;

/// The larger of two errors. NaN counts as infinite, so that it cannot pass for small.
pub fn worse(a: f64, b: f64) -> f64 {
    if a >= b {
        a
    } else if b > a {
        b
    } else {
        f64::INFINITY
    }
}

pub fn binomial(n: usize, k: usize) -> f64 {
    (0..k).fold(1.0, |product, i| product * (n - i) as f64 / (i + 1) as f64)
}

/// The spacing of doubles in an interval, at most.
pub fn resolution(a: f64, b: f64) -> f64 {
    EPS * a.abs().max(b.abs())
}

/// The point a given share of the way from `a` to `b`, never outside them.
pub fn between(a: f64, b: f64, share: f64) -> f64 {
    if share <= 0.5 { a + (b - a) * share } else { b - (b - a) * (1.0 - share) }
}

#[cfg(test)]
pub fn seeded(cases: u32) -> proptest::test_runner::Config {
    let rng_seed = proptest::test_runner::RngSeed::Fixed(1);
    proptest::test_runner::Config { cases, rng_seed, failure_persistence: None, ..Default::default() }
}
