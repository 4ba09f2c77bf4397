//! Products, quotients, integrals and restrictions of Chebyshev series.

use super::chebyshev::{self, ChebyshevGrid, evaluate_four};
use crate::math::lanes::{Kernel, Lanes, dispatch, norms};
use crate::math::{EPS, Linear, Vector};

/// Adds the product of two series to `sum`, which grows as needed. `times` multiplies two coefficients.
#[inline(always)]
pub fn add_product<A: Copy, B: Copy, T: Linear>(
    sum: &mut Vec<T>,
    first: &[A],
    second: &[B],
    times: impl Fn(A, B) -> T,
) {
    sum.resize(sum.len().max(first.len() + second.len() - 1), T::default());
    for (i, &a) in first.iter().enumerate() {
        for (j, &b) in second.iter().enumerate() {
            let half = times(a, b) * 0.5;
            sum[i + j] = sum[i + j] + half;
            sum[i.abs_diff(j)] = sum[i.abs_diff(j)] + half;
        }
    }
}

/// As [`add_product`] of a series with itself, where `times` commutes, in half the time and with no more rounding.
#[inline(always)]
pub fn add_square<A: Copy>(sum: &mut Vec<f64>, series: &[A], times: impl Fn(A, A) -> f64) {
    sum.resize(sum.len().max(2 * series.len() - 1), 0.0);
    for (i, &a) in series.iter().enumerate() {
        let half = times(a, a) * 0.5;
        sum[0] += half;
        sum[2 * i] += half;
        let (differences, totals) = sum.split_at_mut(i + 1);
        // With j = 0 both terms are T(i).
        if i > 0 {
            differences[i] += 2.0 * times(a, series[0]);
        }
        let places = differences[..i].iter_mut().rev().zip(totals);
        for (&b, (difference, total)) in series[..i].iter().skip(1).zip(places) {
            let both = times(a, b);
            *difference += both;
            *total += both;
        }
    }
}

/// [`add_product`] with the negative of lane 0 of `factor`.
pub fn subtract_multiple(sum: &mut Vec<Vector>, series: &[Vector], factor: &[Vector]) {
    struct Subtract<'a>(&'a mut [Vector], &'a [Vector], &'a [Vector]);
    impl Kernel for Subtract<'_> {
        type Output = ();
        #[inline(always)]
        fn run<L: Lanes>(self) {
            let Self(sum, series, factor) = self;
            for (i, &term) in series.iter().enumerate() {
                let half = L::load(term).mul(L::splat(-0.5));
                for (target, by) in sum[i..].iter_mut().zip(factor) {
                    *target = half.mul_add(L::splat(by[0]), L::load(*target)).store();
                }
                for (target, by) in sum[..i].iter_mut().rev().zip(&factor[1..]) {
                    *target = half.mul_add(L::splat(by[0]), L::load(*target)).store();
                }
                sum[i] = half.mul_add(L::splat(factor[0][0]), L::load(sum[i])).store();
                for (target, by) in sum[1..].iter_mut().zip(factor.iter().skip(i + 1)) {
                    *target = half.mul_add(L::splat(by[0]), L::load(*target)).store();
                }
            }
        }
    }
    sum.resize(sum.len().max(series.len() + factor.len() - 1), Vector::ZERO);
    dispatch(Subtract(sum, series, factor));
}

/// Bounds the rounding in [`add_product`]. With n terms in the shorter factor, a coefficient of the product is a sum of
/// at most 3 n terms, each itself off by at most 3 u. That is (3 n + 3) u of all the terms; this allows (4 n + 8) u.
pub fn product_rounding<A: Linear, B: Linear>(first: &[A], second: &[B]) -> f64 {
    EPS * (2 * first.len().min(second.len()) + 4) as f64 * chebyshev::bound(first) * chebyshev::bound(second)
}

pub fn dot(first: &[Vector], second: &[Vector]) -> Vec<f64> {
    let mut product = Vec::new();
    add_product(&mut product, first, second, Vector::dot);
    product
}

pub fn derivative<T: Linear>(series: &[T]) -> Vec<T> {
    let mut derivative = series.to_vec();
    chebyshev::differentiate(&mut derivative, 1.0);
    derivative
}

/// Divides by 1 - x if `end` is 1, or by 1 + x if it is -1, and drops the remainder.
pub fn deflate(series: &mut Vec<Vector>, end: f64) {
    let mut next = Vector::ZERO;
    let mut after = Vector::ZERO;
    for coefficient in series[1..].iter_mut().rev() {
        (next, after) = (next * (2.0 * end) + *coefficient - after, next);
        *coefficient = next * (-2.0 * end);
    }
    series.remove(0);
    series[0] = series[0] * 0.5;
}

/// What rounding adds to the value of a series, for each unit of Σ (k + 1)² |c_k| over k >= 1.
///
/// Clenshaw's sums are b_j = Σ c_k U_(k-j)(x), with |U_m| <= m + 1, and a rounding in b_j acts as a change of c_j. Over
/// all steps, c_k so causes at most (2 k² + 3) u. An argument that comes from a [`Window`] and a node is off by at most
/// 9 u, and |T_k'| <= k². That leaves room under 12 (k + 1)² u for two more additions on the value.
pub const EVALUATION_ROUNDING: f64 = 6.0 * EPS;

/// Bounds the rounding in evaluating a series less its constant, and the effect of the rounding in the argument.
pub fn evaluation_rounding<T: Linear>(series: &[T]) -> f64 {
    let terms = series.iter().enumerate().skip(1);
    EVALUATION_ROUNDING * terms.map(|(k, c)| ((k + 1) * (k + 1)) as f64 * c.norm()).sum::<f64>()
}

/// The same sum, four terms at a time.
#[inline(always)]
fn evaluation_rounding_in<L: Lanes>(series: &[Vector]) -> f64 {
    let mut sum = L::zero();
    let mut degrees = L::load(Vector([2.0, 3.0, 4.0, 5.0]));
    for four in series[1..].chunks(4) {
        sum = norms::<L>(four).mul_add(degrees.mul(degrees), sum);
        degrees = degrees.add(L::splat(4.0));
    }
    EVALUATION_ROUNDING * sum.sum()
}

/// The part of [-1, 1] within `half` of `middle`.
#[derive(Clone, Copy)]
pub struct Window {
    pub middle: f64,
    pub half: f64,
}

/// The series of a part, less the original's constant. Returns a bound on the rounding: that of the samples, as
/// interpolation magnifies it; that of the transform; and that of adding the centre back.
pub fn restrict(series: &[Vector], window: Window, part: &mut Vec<Vector>) -> f64 {
    dispatch(Restrict { series, window, part })
}

struct Restrict<'a> {
    series: &'a [Vector],
    window: Window,
    part: &'a mut Vec<Vector>,
}

impl Kernel for Restrict<'_> {
    type Output = f64;

    #[inline(always)]
    fn run<L: Lanes>(self) -> f64 {
        let Self { series, window, part } = self;
        let grid = ChebyshevGrid::of_degree(series.len() - 1);
        let count = grid.nodes.len();
        // The samples are kept behind the result, in whole blocks of four.
        part.resize(count + count.next_multiple_of(4), Vector::ZERO);
        let (terms, values) = part.split_at_mut(count);
        for (nodes, values) in grid.nodes.chunks(4).zip(values.as_chunks_mut::<4>().0) {
            let places = L::load(Vector::from_slice(nodes)).mul_add(L::splat(window.half), L::splat(window.middle));
            for (value, lanes) in values.iter_mut().zip(evaluate_four(series, L::zero(), places.store())) {
                *value = lanes.store();
            }
        }
        // About one of the values, so that rounding in the transform shrinks with the part.
        let centre = values[count / 2];
        let mut largest = L::zero();
        for four in values[..count].chunks_mut(4) {
            for value in four.iter_mut() {
                *value = L::load(*value).sub(L::load(centre)).store();
            }
            largest = largest.max(norms::<L>(four));
        }
        grid.interpolate_in::<L>(values, terms);
        part.truncate(series.len());
        part[0] += centre;
        grid.magnification() * evaluation_rounding_in::<L>(series)
            + grid.rounding(largest.largest())
            + EPS * centre.norm()
    }
}

/// The integral from -1, in lane 0, multiplied by `scale`.
pub fn integral(series: &[f64], scale: f64) -> Vec<Vector> {
    let term = |k: usize| series.get(k).map_or(0.0, |&c| if k == 0 { 2.0 * c } else { c });
    let mut integral = vec![Vector::ZERO; series.len() + 1];
    for k in (1..=series.len()).rev() {
        integral[k][0] = (term(k - 1) - term(k + 1)) * scale / (2 * k) as f64;
        integral[0][0] += if k % 2 == 1 { integral[k][0] } else { -integral[k][0] };
    }
    integral
}

#[cfg(test)]
mod tests {
    use super::*;
    use chebyshev::evaluate;

    const SERIES: [Vector; 4] =
        [Vector([1.0, 2.0, 0.0, 0.0]), Vector([-3.0, 1.0, 0.0, 0.0]), Vector([0.5; 4]), Vector([2.0; 4])];

    #[test]
    fn both_sums_of_rounding_agree() {
        struct InLanes<'a>(&'a [Vector]);
        impl Kernel for InLanes<'_> {
            type Output = f64;
            fn run<L: Lanes>(self) -> f64 {
                evaluation_rounding_in::<L>(self.0)
            }
        }
        for length in 1..=11 {
            let series: Vec<_> = SERIES.into_iter().cycle().take(length).collect();
            let plain = evaluation_rounding(&series);
            assert!((dispatch(InLanes(&series)) - plain).abs() <= 1e-14 * plain);
        }
    }

    #[test]
    fn operations_agree_with_their_values() {
        let at = |x: f64| evaluate(&SERIES, x);
        assert!((evaluate(&dot(&SERIES, &SERIES), 0.3) - at(0.3).dot(at(0.3))).abs() < 1e-13);
        let mut square = Vec::new();
        add_square(&mut square, &SERIES, Vector::dot);
        assert!((evaluate(&square, 0.3) - at(0.3).dot(at(0.3))).abs() < 1e-13);
        for (series, factor) in [(&SERIES[..2], &SERIES[..]), (&SERIES[..], &SERIES[..3]), (&SERIES[..], &SERIES[..1])]
        {
            let mut rest = SERIES.to_vec();
            subtract_multiple(&mut rest, series, factor);
            let expected = at(0.3) - evaluate(series, 0.3) * evaluate(factor, 0.3)[0];
            assert!((evaluate(&rest, 0.3) - expected).norm() < 1e-13);
        }
        let mut part = Vec::new();
        let rounding = restrict(&SERIES, Window { middle: 0.5, half: 0.25 }, &mut part);
        assert!((evaluate(&part, -0.5) + SERIES[0] - at(0.375)).norm() <= rounding && rounding < 1e-12);
        for end in [-1.0, 1.0] {
            let mut quotient = SERIES.to_vec();
            deflate(&mut quotient, end);
            assert!((evaluate(&quotient, 0.3) * (1.0 - 0.3 * end) + at(end) - at(0.3)).norm() < 1e-13);
        }
        assert!((evaluate(&integral(&[0.5, 0.0, 0.5], 3.0), 0.5)[0] - 1.125).abs() < 1e-15);
    }
}
