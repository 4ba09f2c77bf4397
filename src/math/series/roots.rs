//! Real roots and ranges of Chebyshev series.

use super::algebra::{dot, evaluation_rounding, product_rounding};
use super::chebyshev::{bound, evaluate};
use super::extrema::{Peak, PeakFinder, Tightness};
use crate::math::lanes::{Kernel, Lanes, dispatch};
use crate::math::{EPS, Linear, Vector};
use std::f64::consts::PI;

/// The root of a function that changes sign from `low` to `high`, each given as a place and a value.
/// False position with the Illinois rule, which falls back on halving.
pub fn bracketed_root(function: impl Fn(f64) -> f64, mut low: (f64, f64), mut high: (f64, f64)) -> f64 {
    const MAX_STEPS: usize = 120;
    let (mut last_side, width) = (None, (high.0 - low.0).abs());
    for step in 0..MAX_STEPS {
        let secant = low.1 / (low.1 - high.1);
        let share = if step < 24 && secant.is_finite() { secant.clamp(0.0, 1.0) } else { 0.5 };
        let x = crate::math::between(low.0, high.0, share);
        let value = if x == low.0 || x == high.0 { 0.0 } else { function(x) };
        if value == 0.0 || (high.0 - low.0).abs() <= EPS * width {
            return x;
        }
        let side = (value < 0.0) == (low.1 < 0.0);
        let (moved, kept) = if side { (&mut low, &mut high) } else { (&mut high, &mut low) };
        *moved = (x, value);
        if last_side.replace(side) == Some(side) {
            kept.1 /= 2.0;
        }
    }
    low.0
}

/// The places in [-1, 1] where the series changes sign, rising. Two that rounding cannot tell apart may be missed.
///
/// In θ = acos x the series stays within a known slack of its chords, as in [`super::extrema`]; an interval is halved
/// until that slack rules a root out, or leaves room for only one.
pub fn sign_changes(series: &[f64]) -> Vec<f64> {
    let mut roots = Vec::new();
    if series.len() == 1 || series[0].abs() > bound(&series[1..]) {
        return roots;
    }
    let bend: f64 = series.iter().enumerate().map(|(k, c)| (k * k) as f64 * c.abs()).sum();
    let noise = evaluation_rounding(series) + EPS * series[0].abs();
    let sample = |angle: f64| (angle, -angle.cos(), evaluate(series, -angle.cos()));
    let (mut pending, mut evaluations) = (vec![(sample(0.0), sample(PI))], 0);
    while let Some((low, high)) = pending.pop() {
        let (slack, crosses) = (bend * (high.0 - low.0).powi(2) / 8.0, (low.2 < 0.0) != (high.2 < 0.0));
        let decided =
            if crosses { (high.2 - low.2).abs() > 8.0 * slack } else { low.2.abs().min(high.2.abs()) > slack };
        // Around a root of high multiplicity there is no end to the doubt, and nothing to gain from it.
        let limit = if high.0 - low.0 > 0.5 / series.len() as f64 { usize::MAX } else { 200 * series.len() };
        if !decided && slack > noise && evaluations < limit {
            let middle = sample((low.0 + high.0) / 2.0);
            pending.extend([(middle, high), (low, middle)]);
            evaluations += 1;
        } else if crosses {
            roots.push(bracketed_root(|x| evaluate(series, x), (low.1, low.2), (high.1, high.2)));
        }
    }
    roots
}

/// Proven bounds on an extreme value, and a place where the inner one is reached.
#[derive(Clone, Copy, Debug)]
pub struct Extreme {
    pub lower: f64,
    pub upper: f64,
    pub x: f64,
}

/// Bounds the largest norm of a series.
pub fn peak(series: &[Vector], tightness: Tightness) -> Peak {
    struct Find<'a>(&'a [Vector], Tightness);
    impl Kernel for Find<'_> {
        type Output = Peak;
        #[inline(always)]
        fn run<L: Lanes>(self) -> Peak {
            PeakFinder::default().find::<L>(self.0, 4, self.1)
        }
    }
    dispatch(Find(series, tightness))
}

/// The largest value of `sign` times the series, to within `accuracy` unless it is under `ignored`.
pub fn maximum(series: &[f64], sign: f64, accuracy: f64, ignored: f64) -> Extreme {
    // Lifted until it is positive, its largest norm is its largest value.
    let (swing, constant) = (bound(&series[1..]) * (1.0 + 1e-9), sign * series[0]);
    let mut lifted: Vec<Vector> = series.iter().map(|c| Vector([sign * c, 0.0, 0.0, 0.0])).collect();
    lifted[0][0] = swing;
    let found = peak(&lifted, Tightness { relative: 0.0, absolute: accuracy, ignored: ignored - constant + swing });
    let rounding = 2.0 * EPS * (swing + constant.abs());
    Extreme {
        lower: found.lower - swing + constant - rounding,
        upper: found.upper - swing + constant + rounding,
        x: found.x,
    }
}

/// The largest norm if `sign` is 1, the smallest if it is -1, to within `accuracy` unless it is no more extreme than
/// `ignored`. This works on the squared norm, so it is quick even where the norm is constant.
pub fn extreme_norm(series: &[Vector], sign: f64, accuracy: f64, ignored: f64) -> Extreme {
    let (square, rounding) = (dot(series, series), product_rounding(series, series));
    let rough = maximum(&square, sign, f64::INFINITY, f64::NEG_INFINITY);
    let least = if sign > 0.0 { rough.lower } else { -rough.upper }.max(0.0).sqrt();
    let found = maximum(&square, sign, accuracy * least.max(accuracy), sign * ignored * ignored);
    let (reached, doubt) = (evaluate(series, found.x).norm(), evaluation_rounding(series) + 2.0 * EPS * bound(series));
    if sign > 0.0 {
        Extreme { lower: (reached - doubt).max(0.0), upper: (found.upper + rounding).sqrt() * (1.0 + EPS), x: found.x }
    } else {
        Extreme { lower: (-found.upper - rounding).max(0.0).sqrt() * (1.0 - EPS), upper: reached + doubt, x: found.x }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::math::series::algebra::add_product;

    #[test]
    fn finds_close_and_outer_roots() {
        let expected = [-0.999_999, -0.2, 0.3, 0.300_01, 0.9];
        let series = expected.iter().fold(vec![1.0], |series, root| {
            let mut product = Vec::new();
            add_product(&mut product, &series, &[-root, 1.0], |a, b| a * b);
            product
        });
        let found = sign_changes(&series);
        assert!(found.len() == 5 && found.iter().zip(expected).all(|(a, b)| (a - b).abs() < 1e-10), "{found:?}");
    }
}
