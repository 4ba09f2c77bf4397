//! Products, quotients, integrals and restrictions of Chebyshev series.

use super::chebyshev::{self, ChebyshevGrid, eval_many};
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

/// The part of [-1, 1] within `half` of `middle`.
#[derive(Clone, Copy)]
pub struct Window {
    pub middle: f64,
    pub half: f64,
}

/// The series of a part, less the original's constant. Returns a bound on the rounding: that of the samples, as
/// interpolation magnifies it; that of the transform; and that of adding the centre back.
pub fn restrict(series: &[Vector], window: Window, part: &mut Vec<Vector>) -> f64 {
    let grid = ChebyshevGrid::of_degree(series.len() - 1);
    let places: Vec<f64> = grid.nodes.iter().map(|x| window.middle + window.half * x).collect();
    let mut values = vec![Vector::ZERO; places.len()];
    eval_many(series, Vector::ZERO, &places, &mut values);
    // About one of the values, so that rounding in the transform shrinks with the part.
    let centre = values[places.len() / 2];
    let mut largest = 0.0_f64;
    for value in &mut values {
        *value -= centre;
        largest = largest.max(value.dot(*value));
    }
    part.resize(places.len(), Vector::ZERO);
    grid.interpolate(&mut values, part);
    part.truncate(series.len());
    part[0] += centre;
    grid.magnification() * evaluation_rounding(series) + grid.rounding(largest.sqrt()) + EPS * centre.norm()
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
    fn operations_agree_with_their_values() {
        let at = |x: f64| evaluate(&SERIES, x);
        assert!((evaluate(&dot(&SERIES, &SERIES), 0.3) - at(0.3).dot(at(0.3))).abs() < 1e-13);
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
