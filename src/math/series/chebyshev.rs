//! Polynomials on [-1, 1] as Chebyshev series, lowest coefficient first.
//!
//! Each basis polynomial stays within ±1, so the norms of the coefficients add up to a bound on the polynomial, and
//! cutting off a tail costs no more than the tail's sum.

use crate::limits::MAX_EXACT_DEGREE;
use crate::math::lanes::{Kernel, Lanes, dispatch};
use crate::math::tables::{Table, Tables};
use crate::math::{EPS, Linear, Vector};
use std::f64::consts::PI;

/// The extrema of a Chebyshev polynomial, rising from -1 to 1, and interpolation at them.
#[derive(Clone)]
pub struct ChebyshevGrid {
    pub nodes: Vec<f64>,
    /// Row k takes the values, folded about the middle, to coefficient k.
    transform: Vec<f64>,
}

/// cos(π k / n), reduced so that it is accurate to a rounding for any k.
pub fn cos_pi(k: usize, n: usize) -> f64 {
    let k = k % (2 * n);
    let k = k.min(2 * n - k) as f64;
    (PI * (n as f64 - 2.0 * k) / (2.0 * n as f64)).sin()
}

impl ChebyshevGrid {
    /// `degree + 1` nodes, for a degree of at least 1.
    #[inline]
    pub fn of_degree(degree: usize) -> Table<Self> {
        static GRIDS: Tables<ChebyshevGrid> = Tables::new();
        GRIDS.get(degree.max(1), Self::build)
    }

    fn build(n: usize) -> Self {
        let cosines: Vec<f64> = (0..2 * n).map(|k| cos_pi(k, n)).collect();
        let halved = |yes: bool| if yes { 0.5 } else { 1.0 };
        let entry = |k: usize, j: usize| {
            let weight = halved(j == 0) * halved(2 * j == n) * halved(k == 0 || k == n);
            cosines[k * (n - j) % (2 * n)] * weight * 2.0 / n as f64
        };
        let transform = (0..=n).flat_map(|k| (0..=n / 2).map(move |j| entry(k, j))).collect();
        Self { nodes: (0..=n).map(|j| cosines[n - j]).collect(), transform }
    }

    /// How much interpolation can magnify errors in the values: the Lebesgue constant. For n of these nodes it is at
    /// most 1 + (2 / π) ln n, which is under 1 + 0.45 log₂ n.
    pub fn magnification(&self) -> f64 {
        1.0 + 0.45 * f64::from(self.nodes.len().ilog2() + 1)
    }

    /// Bounds the polynomial that rounding adds in interpolation, when no value is larger than `largest`. Each of the n
    /// coefficients sums n / 2 terms whose sizes add up to twice `largest`, and each term has under 6 roundings of its
    /// own: in the fold, the cosine, its weight and the product.
    pub fn rounding(&self, largest: f64) -> f64 {
        let count = self.nodes.len() as f64;
        EPS * count * (count / 2.0 + 6.0) * largest
    }

    /// The series through `values`, which it overwrites.
    pub fn interpolate(&self, values: &mut [Vector], series: &mut [Vector]) {
        struct Interpolate<'a>(&'a ChebyshevGrid, &'a mut [Vector], &'a mut [Vector]);
        impl Kernel for Interpolate<'_> {
            type Output = ();
            #[inline(always)]
            fn run<L: Lanes>(self) {
                self.0.interpolate_in::<L>(self.1, self.2);
            }
        }
        dispatch(Interpolate(self, values, series));
    }

    #[inline(always)]
    pub fn interpolate_in<L: Lanes>(&self, values: &mut [Vector], series: &mut [Vector]) {
        // The common sizes get loops of known length.
        match self.nodes.len() - 1 {
            7 => self.transform::<L>(7, values, series),
            11 => self.transform::<L>(11, values, series),
            16 => self.transform::<L>(16, values, series),
            n => self.transform::<L>(n, values, series),
        }
    }

    #[inline(always)]
    fn transform<L: Lanes>(&self, n: usize, values: &mut [Vector], series: &mut [Vector]) {
        let series = &mut series[..=n];
        let matrix = &self.transform[..(n + 1) * (n / 2 + 1)];
        let values = &mut values[..=n];
        let half = n / 2 + 1;
        for j in 0..n.div_ceil(2) {
            let low = L::load(values[j]);
            let high = L::load(values[n - j]);
            values[j] = low.add(high).store();
            values[n - j] = low.sub(high).store();
        }
        if n.is_multiple_of(2) {
            values[n / 2] = L::load(values[n / 2]).mul(L::splat(2.0)).store();
        }
        // The sums now fill the front and serve even coefficients; the differences fill the back and serve odd ones.
        let sums = &values[..half];
        let differences = &values[n + 1 - half..];
        for k in (0..=n).step_by(2) {
            let even_row = &matrix[k * half..][..half];
            let odd_row = &matrix[(k + 1).min(n) * half..][..half];
            let mut even = L::zero();
            let mut odd = L::zero();
            for j in 0..half {
                even = L::splat(even_row[j]).mul_add(L::load(sums[j]), even);
                odd = L::splat(odd_row[j]).mul_add(L::load(differences[half - 1 - j]), odd);
            }
            series[k] = even.store();
            if k < n {
                series[k + 1] = odd.store();
            }
        }
    }
}

#[inline]
pub fn evaluate<T: Linear>(series: &[T], x: f64) -> T {
    series[0] + variation(series, x)
}

/// The value less the constant coefficient, which is accurate however far from the origin the polynomial lies.
#[inline]
pub fn variation<T: Linear>(series: &[T], x: f64) -> T {
    let mut next = T::default();
    let mut after = T::default();
    for &coefficient in series[1..].iter().rev() {
        (next, after) = (next * (2.0 * x) + (coefficient - after), next);
    }
    next * x - after
}

/// The series at four places at once, with `constant` in place of its constant coefficient.
#[inline(always)]
pub fn evaluate_four<L: Lanes>(series: &[Vector], constant: L, x: Vector) -> [L; 4] {
    let twice = [L::splat(2.0 * x[0]), L::splat(2.0 * x[1]), L::splat(2.0 * x[2]), L::splat(2.0 * x[3])];
    let mut next = [L::zero(); 4];
    let mut after = [L::zero(); 4];
    // Two steps at a time, so that the two rows take turns and nothing is moved.
    let (pairs, highest) = series[1..].as_chunks::<2>();
    if let [highest] = *highest {
        next = [L::load(highest); 4];
    }
    for &[lower, upper] in pairs.iter().rev() {
        for i in 0..4 {
            after[i] = twice[i].mul_add(next[i], L::load(upper).sub(after[i]));
            next[i] = twice[i].mul_add(after[i], L::load(lower).sub(next[i]));
        }
    }
    for i in 0..4 {
        next[i] = L::splat(x[i]).mul_add(next[i], constant.sub(after[i]));
    }
    next
}

/// The series at each of `places`, with `constant` in place of its constant coefficient.
pub fn eval_many(series: &[Vector], constant: Vector, places: &[f64], values: &mut [Vector]) {
    struct Evaluate<'a>(&'a [Vector], Vector, &'a [f64], &'a mut [Vector]);
    impl Kernel for Evaluate<'_> {
        type Output = ();
        #[inline(always)]
        fn run<L: Lanes>(self) {
            for (places, values) in self.2.chunks(4).zip(self.3.chunks_mut(4)) {
                let four = evaluate_four(self.0, L::load(self.1), Vector::from_slice(places));
                for (value, lanes) in values.iter_mut().zip(four) {
                    *value = lanes.store();
                }
            }
        }
    }
    dispatch(Evaluate(series, constant, places, values));
}

/// A bound on the polynomial.
#[inline]
pub fn bound<T: Linear>(series: &[T]) -> f64 {
    series.iter().map(|c| c.norm()).sum()
}

/// Markov's factor: how much larger than a polynomial of this degree its derivative of this order can be.
#[inline]
pub fn markov(degree: usize, order: usize) -> f64 {
    match order {
        0 => 1.0,
        1 => (degree * degree) as f64,
        _ => markov_table(order).get(degree).copied().unwrap_or_else(|| markov_product(degree, order)),
    }
}

fn markov_product(degree: usize, order: usize) -> f64 {
    (0..order).map(|j| (degree * degree).saturating_sub(j * j) as f64 / (2 * j + 1) as f64).product()
}

/// [`markov`] for each degree that a piece can have.
#[inline]
pub fn markov_table(order: usize) -> Table<Vec<f64>> {
    static TABLES: Tables<Vec<f64>> = Tables::new();
    TABLES.get(order, |order| (0..MAX_EXACT_DEGREE + 2).map(|degree| markov_product(degree, order)).collect())
}

/// Bounds the derivative of this order.
pub fn derivative_bound<T: Linear>(series: &[T], order: usize) -> f64 {
    series.iter().enumerate().skip(order).map(|(k, c)| markov(k, order) * c.norm()).sum()
}

/// Differentiates in place, and multiplies by `scale`.
pub fn differentiate<T: Linear>(series: &mut Vec<T>, scale: f64) {
    let mut next = T::default();
    let mut after = T::default();
    let mut above = series[series.len() - 1];
    for k in (0..series.len() - 1).rev() {
        (next, after) = (after + above * (2.0 * (k + 1) as f64 * scale), next);
        above = std::mem::replace(&mut series[k], next);
    }
    series[0] = next * 0.5;
    series.truncate((series.len() - 1).max(1));
}

/// Derivatives 0 to `out.len() - 1` at the end x = 1 or x = -1, each multiplied by that power of `scale`.
pub fn end_derivatives(series: &[Vector], end: f64, scale: f64, out: &mut [Vector]) {
    dispatch(EndDerivatives { series, end, scale, out });
}

struct EndDerivatives<'a> {
    series: &'a [Vector],
    end: f64,
    scale: f64,
    out: &'a mut [Vector],
}

impl Kernel for EndDerivatives<'_> {
    type Output = ();

    #[inline(always)]
    fn run<L: Lanes>(self) {
        let Self { series, end, scale, out } = self;
        let mut power = 1.0;
        for (order, derivative) in out.iter_mut().enumerate() {
            // Even and odd terms apart: at x = -1 they have opposite signs.
            let factors = markov_table(order);
            let mut sums = [L::zero(); 2];
            // The terms below the order have no such derivative.
            let first = (order & !1).min(series.len());
            let (pairs, rest) = series[first..].as_chunks::<2>();
            for (terms, factors) in pairs.iter().zip(factors[first..].as_chunks::<2>().0) {
                sums[0] = L::load(terms[0]).mul_add(L::splat(factors[0]), sums[0]);
                sums[1] = L::load(terms[1]).mul_add(L::splat(factors[1]), sums[1]);
            }
            if let [term] = *rest {
                sums[0] = L::load(term).mul_add(L::splat(factors[series.len() - 1]), sums[0]);
            }
            *derivative = sums[1].mul_add(L::splat(end), sums[0]).mul(L::splat(power)).store();
            power *= end * scale;
        }
    }
}

/// For basis polynomials 0 to `MAX_EXACT_DEGREE`, the derivative of this order at -3/4, -1/4, 1/4 and 3/4.
pub fn derivative_table(order: usize) -> Table<Vec<Vector>> {
    static TABLES: Tables<Vec<Vector>> = Tables::new();
    TABLES.get(order, |order| {
        let row = |k: usize| {
            let mut series = vec![0.0; k + 1];
            series[k] = 1.0;
            (0..order).for_each(|_| differentiate(&mut series, 1.0));
            Vector([-0.75, -0.25, 0.25, 0.75].map(|x| evaluate(&series, x)))
        };
        (0..=MAX_EXACT_DEGREE).map(row).collect()
    })
}

/// Turns a series, given highest term first, into powers of x in the same order. Rounding can grow 2.4-fold with each
/// degree, so this is for estimates only.
pub fn to_powers(terms: &mut [Vector]) {
    // Each pass takes one factor x out of the terms above it, by T(k) = 2 x T(k-1) - T(k-2).
    for length in (3..=terms.len()).rev() {
        for k in 0..length - 2 {
            let term = terms[k];
            (terms[k], terms[k + 2]) = (term * 2.0, terms[k + 2] - term);
        }
    }
}

/// Drops the longest tail whose sum stays within `allowance`. Returns the length left, and that sum.
pub fn chop<T: Linear>(series: &[T], allowance: f64) -> (usize, f64) {
    let mut length = series.len();
    let mut dropped = 0.0;
    while length > 1 {
        let more = dropped + series[length - 1].norm();
        if more > allowance || more.is_nan() {
            break;
        }
        length -= 1;
        dropped = more;
    }
    (length, dropped)
}

/// The most that may be dropped from a series whose direction matters. Its slope changes by about a hundred times that.
pub fn keeps_direction<T: Linear>(series: &[T]) -> f64 {
    const SHARE_OF_SWING: f64 = 5e-5;
    SHARE_OF_SWING * bound(&series[1..series.len().min(3)])
}

/// Row k takes the points of a polynomial in Bernstein form to coefficient k of its series.
#[inline]
pub fn bernstein_table(degree: usize) -> Table<Vec<f64>> {
    static MATRICES: Tables<Vec<f64>> = Tables::new();
    MATRICES.get(degree, bernstein_matrix)
}

/// The series of a polynomial in Bernstein form. Rounding adds at most [`bernstein_rounding`].
#[inline(always)]
pub fn from_bernstein<T: Linear>(table: &[f64], points: &[T], series: &mut [T]) {
    for (k, coefficient) in series[..points.len()].iter_mut().enumerate() {
        let mut sum = T::default();
        for (&entry, &point) in table[k * points.len()..][..points.len()].iter().zip(points) {
            sum = sum + point * entry;
        }
        *coefficient = sum;
    }
}

/// For control points no larger than `largest`. Each of the n = degree + 1 coefficients is a sum of n terms whose sizes
/// add up to less than twice that, which makes 2 n² u in all. The matrix itself is exact up to degree 26. Beyond that,
/// level m of its recurrence rounds 4 times, on m coefficients of terms that add up to 4; later levels are convex
/// combinations at each x, so these only add up, to 8 n² u.
pub fn bernstein_rounding(degree: usize, largest: f64) -> f64 {
    EPS * ((degree + 1) * (degree + 1)) as f64 * largest * if degree <= 26 { 1.0 } else { 5.0 }
}

fn bernstein_matrix(degree: usize) -> Vec<f64> {
    // De Casteljau's recurrence for the basis, with (1 ± x) / 2 acting on series.
    let times_x = |series: &[f64], k: usize| {
        let at = |k: usize| series.get(k).copied().unwrap_or(0.0);
        at(k + 1) / 2.0 + if k == 0 { 0.0 } else { at(k - 1) / if k == 1 { 1.0 } else { 2.0 } }
    };
    let mut basis = vec![vec![0.0; degree + 1]; degree + 2];
    basis[1][0] = 1.0;
    for level in 1..=degree {
        for i in (1..=level + 1).rev() {
            let own = &basis[i];
            let lower = &basis[i - 1];
            basis[i] = (0..=degree).map(|k| (own[k] - times_x(own, k) + lower[k] + times_x(lower, k)) / 2.0).collect();
        }
    }
    (0..=degree).flat_map(|k| basis[1..].iter().map(move |series| series[k])).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    fn cubic(x: f64) -> Vector {
        Vector([x * x * x, 1.0 - x, 2.0, x * x])
    }

    #[test]
    fn interpolation_reproduces_a_polynomial_and_its_derivatives() {
        for degree in [3, 4, 7, 16, 201] {
            let grid = ChebyshevGrid::of_degree(degree);
            let mut values: Vec<_> = grid.nodes.iter().map(|&x| cubic(x)).collect();
            let mut series = vec![Vector::ZERO; degree + 1];
            grid.interpolate(&mut values, &mut series);
            assert!((evaluate(&series, 0.3) - cubic(0.3)).norm() < 1e-14);
            series.truncate(4);
            let mut ends = [Vector::ZERO; 3];
            end_derivatives(&series, -1.0, 1.0, &mut ends);
            assert!((ends[2] - Vector([-6.0, 0.0, 0.0, 2.0])).norm() < 1e-13);
            differentiate(&mut series, 2.0);
            assert!((evaluate(&series, 0.5) - Vector([1.5, -2.0, 0.0, 2.0])).norm() < 1e-13);
        }
    }

    #[test]
    fn bernstein_form_converts() {
        let mut series = [0.0; 4];
        from_bernstein(&bernstein_table(3), &[0.0, 9.0, -3.0, 6.0], &mut series);
        let t: f64 = 0.2;
        let expected = 27.0 * t * (1.0 - t).powi(2) - 9.0 * t * t * (1.0 - t) + 6.0 * t.powi(3);
        assert!((evaluate(&series, 2.0 * t - 1.0) - expected).abs() < 1e-14);
    }
}
