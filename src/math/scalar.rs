//! Small functions of doubles, and the model of rounding that every proof uses.
//!
//! One operation on doubles has a relative error of at most u = [`EPS`] / 2, so n of them in a row have n u, to first
//! order. A derivation counts these roundings, and its allowance rounds the count up; that spare covers the terms in u²
//! and the rounding in the allowance itself. A factor such as `1.0 + 4.0 * EPS` on a finished bound pays for the few
//! additions that made it. A bound that holds for each coordinate holds for the norm too, by the triangle inequality.

/// Twice the relative error of one rounding.
pub const EPS: f64 = f64::EPSILON;

/// A vector whose computed norm is under this may be that long all the same, since its squares underflow.
pub const LEAST_NORM: f64 = 1e-150;
/// The least error that a proof claims. The model above fails where a square underflows, which puts a norm off by up to
/// 1e-161, and a ratio of weights magnifies that by at most 1e30. No tolerance comes near it.
pub const UNDERFLOW: f64 = 1e-120;

/// The larger of two errors. NaN counts as infinite, so that it cannot pass for small.
#[inline]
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
#[inline]
pub fn resolution(a: f64, b: f64) -> f64 {
    EPS * a.abs().max(b.abs())
}

/// Whether a span from `low` to `high` is wide enough to compute with.
#[inline]
pub fn distinct(low: f64, high: f64) -> bool {
    high - low >= crate::limits::MIN_MAGNITUDE.max(resolution(low, high))
}

/// The point a given share of the way from `a` to `b`, never outside them.
#[inline]
pub fn between(a: f64, b: f64, share: f64) -> f64 {
    if share <= 0.5 { a + (b - a) * share } else { b - (b - a) * (1.0 - share) }
}

/// The polyline through the points `(xs[i], ys[i])`, at `x`. Neither list falls.
pub fn on_polyline(xs: &[f64], ys: &[f64], x: f64) -> f64 {
    let index = xs[1..xs.len() - 1].partition_point(|&other| other <= x);
    let share = (x - xs[index]) / (xs[index + 1] - xs[index]);
    between(ys[index], ys[index + 1], if share > 0.0 { share.min(1.0) } else { 0.0 })
}

/// The middle one of three samples at even steps; or, if it is the largest, the top of the parabola through them.
#[inline]
pub fn peak_near([before, own, after]: [f64; 3]) -> f64 {
    if own > before && own > after {
        own + (after - before).powi(2) / (8.0 * (2.0 * own - before - after))
    } else {
        own
    }
}

/// Raises a sum or product of up to 9,000 positive terms above its own rounding, which is at most 9,000 u.
pub const ROUNDED_UP: f64 = 1.0 + 1e-12;
/// The same for up to nine million terms, which is more than a source has pieces.
pub const SAFELY_UP: f64 = 1.0 + 1e-9;

#[cfg(test)]
pub fn seeded(cases: u32) -> proptest::test_runner::Config {
    let rng_seed = proptest::test_runner::RngSeed::Fixed(1);
    proptest::test_runner::Config { cases, rng_seed, failure_persistence: None, ..Default::default() }
}
