//! Real roots and ranges of Chebyshev series.

use super::algebra::{dot, evaluation_rounding, product_rounding};
use super::chebyshev::{bound, evaluate};
use super::extrema::{Peak, PeakFinder, Tightness};
use crate::math::lanes::{Kernel, Lanes, dispatch};
use crate::math::subdivision::Branches;
use crate::math::{EPS, Linear, SAFELY_UP, Vector, between};
use crate::progress;
use std::f64::consts::PI;

/// A function's value at one place.
#[derive(Clone, Copy)]
pub struct Sample {
    pub x: f64,
    pub value: f64,
}

impl Sample {
    pub fn new(x: f64, value: f64) -> Self {
        Self { x, value }
    }
}

/// The root of a function that changes sign from `low` to `high`, by false position with the Illinois rule.
pub fn bracketed_root(function: impl Fn(f64) -> f64, mut low: Sample, mut high: Sample) -> f64 {
    progress::beat(256);
    /// A simple root takes about ten; after these the root is a multiple one, and halving is quicker.
    const SECANT_STEPS: usize = 24;
    const MAX_STEPS: usize = 120;
    let width = (high.x - low.x).abs();
    let mut moved_low_last = None;
    for step in 0..MAX_STEPS {
        let secant = low.value / (low.value - high.value);
        let share = if step < SECANT_STEPS && secant.is_finite() { secant.clamp(0.0, 1.0) } else { 0.5 };
        let x = between(low.x, high.x, share);
        let value = if x == low.x || x == high.x { 0.0 } else { function(x) };
        if value == 0.0 || (high.x - low.x).abs() <= EPS * width {
            return x;
        }
        let moves_low = (value < 0.0) == (low.value < 0.0);
        let (moved, kept) = if moves_low { (&mut low, &mut high) } else { (&mut high, &mut low) };
        *moved = Sample { x, value };
        if moved_low_last.replace(moves_low) == Some(moves_low) {
            kept.value /= 2.0;
        }
    }
    low.x
}

/// The places in [-1, 1] where the series changes sign, rising. Two that rounding cannot tell apart may be missed.
///
/// In θ = acos x the series stays within a known slack of its chords, as in [`super::extrema`]; an interval is halved
/// until that slack rules a root out, or leaves room for only one.
pub fn sign_changes(series: &[f64]) -> Vec<f64> {
    progress::beat(16 * series.len() * series.len());
    /// For each coefficient. Around a root of high multiplicity there is no end to the doubt, and nothing to gain from it.
    const SPLITS: usize = 200;
    let mut roots = Vec::new();
    if series.len() == 1 || series[0].abs() > bound(&series[1..]) {
        return roots;
    }
    let bend: f64 = series.iter().enumerate().map(|(k, c)| (k * k) as f64 * c.abs()).sum();
    let noise = evaluation_rounding(series) + EPS * series[0].abs();
    let at_angle = |angle: f64| (angle, Sample::new(-angle.cos(), evaluate(series, -angle.cos())));
    let ends = [(0.0, -1.0), (PI, 1.0)].map(|(angle, x)| (angle, Sample::new(x, evaluate(series, x))));
    // Term k has a slope of at most k², so a series is monotone if its linear term outweighs the others.
    let is_monotone = 2.0 * series[1].abs() > bend;
    let mut branches = Branches::of(ends);
    while let Some([first @ (low_angle, low), last @ (high_angle, high)]) = branches.next() {
        let width = high_angle - low_angle;
        let slack = bend * width.powi(2) / 8.0;
        let crosses = (low.value < 0.0) != (high.value < 0.0);
        // The slope differs from the chord's by less than bend × width, so a steeper chord has a single root.
        let is_decided = if crosses {
            (high.value - low.value).abs() > 8.0 * slack
        } else {
            low.value.abs().min(high.value.abs()) > slack
        };
        let halves = || {
            let middle = at_angle((low_angle + high_angle) / 2.0);
            [[first, middle], [middle, last]]
        };
        let is_split = !is_monotone && !is_decided && slack > noise && branches.split(SPLITS * series.len(), halves);
        if crosses && !is_split {
            roots.push(bracketed_root(|x| evaluate(series, x), low, high));
        }
    }
    roots.sort_by(f64::total_cmp);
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
    progress::beat(16 * series.len() * series.len());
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
    let swing = bound(&series[1..]) * SAFELY_UP;
    let constant = sign * series[0];
    let mut lifted: Vec<Vector> = series.iter().map(|c| Vector::scalar(sign * c)).collect();
    lifted[0][0] = swing;
    let found = peak(&lifted, Tightness { relative: 0.0, absolute: accuracy, ignored: ignored - constant + swing });
    // Lowering it again takes three additions, on numbers no larger than these.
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
    let square = dot(series, series);
    let rounding = product_rounding(series, series);
    let rough = maximum(&square, sign, f64::INFINITY, f64::NEG_INFINITY);
    let least = if sign > 0.0 { rough.lower } else { -rough.upper }.max(0.0).sqrt();
    let found = maximum(&square, sign, accuracy * least.max(accuracy), sign * ignored * ignored);
    // The outer bound is the root of that on the square. The inner one is a value of the series itself, which has 4 u
    // more than Clenshaw's sum, for the constant and the norm.
    let reached = evaluate(series, found.x).norm();
    let doubt = evaluation_rounding(series) + 2.0 * EPS * bound(series);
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
