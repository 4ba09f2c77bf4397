//! Linear maps of Chebyshev series as matrices, for many series at once.

use super::algebra::Window;
use super::chebyshev::{ChebyshevGrid, cos_pi, differentiate, evaluate};
use crate::math::quadrature::Gauss;
use crate::math::rows::Factors;
use crate::math::tables::Tables;
use crate::math::{Vector, binomial};
use std::borrow::Cow;

/// The most terms that a series of a surface has along one parameter.
pub const MAX_TERMS: usize = 32;

/// For sizes that are small enough for their tables to be kept.
fn kept(tables: &'static Tables<Vec<f64>>, size: usize, build: fn(usize) -> Vec<f64>) -> &'static [f64] {
    match tables.get(size, build) {
        Cow::Borrowed(table) => table,
        Cow::Owned(_) => unreachable!("no series of a surface needs a table of size {size}"),
    }
}

fn table(rows: usize, entry: impl Fn(usize, usize) -> f64) -> Vec<f64> {
    (0..rows * MAX_TERMS).map(|index| entry(index / MAX_TERMS, index % MAX_TERMS)).collect()
}

fn basis_derivative(k: usize, x: f64) -> f64 {
    let mut series = vec![0.0; k + 1];
    series[k] = 1.0;
    differentiate(&mut series, 1.0);
    evaluate(&series, x)
}

/// To the values at the `degree + 1` nodes of a [`ChebyshevGrid`].
pub fn to_nodes(degree: usize) -> Factors<'static> {
    static TABLES: Tables<Vec<f64>> = Tables::new();
    Factors::new(kept(&TABLES, degree, |n| table(n + 1, |node, k| cos_pi(k * (n - node), n))), MAX_TERMS)
}

/// To the derivatives at those nodes.
pub fn to_slopes(degree: usize) -> Factors<'static> {
    static TABLES: Tables<Vec<f64>> = Tables::new();
    let build = |n| table(n + 1, |node, k| basis_derivative(k, cos_pi(n - node, n)));
    Factors::new(kept(&TABLES, degree, build), MAX_TERMS)
}

/// From the values at those nodes to the series through them.
pub fn from_nodes(degree: usize) -> Factors<'static> {
    static TABLES: Tables<Vec<f64>> = Tables::new();
    let build = |n: usize| {
        let mut matrix = vec![0.0; (n + 1) * (n + 1)];
        let mut series = vec![Vector::ZERO; n + 1];
        for node in 0..=n {
            let mut values = vec![Vector::ZERO; n + 1];
            values[node] = Vector::scalar(1.0);
            ChebyshevGrid::of_degree(n).interpolate(&mut values, &mut series);
            series.iter().enumerate().for_each(|(k, term)| matrix[k * (n + 1) + node] = term[0]);
        }
        matrix
    };
    Factors::new(kept(&TABLES, degree, build), degree + 1)
}

/// To the values at the middles of `count` equal steps in θ, where x = cos θ. `count` is a multiple of 4, up to 512.
pub fn to_angles(count: usize) -> Factors<'static> {
    static TABLES: Tables<Vec<f64>> = Tables::new();
    let build = |fours: usize| table(4 * fours, |node, k| cos_pi(k * (2 * node + 1), 8 * fours));
    Factors::new(kept(&TABLES, count / 4, build), MAX_TERMS)
}

/// To the Legendre coefficients of the series, or of its derivative if `order` is 1. Their squares add up to the mean
/// square.
pub fn to_legendre(order: usize) -> Factors<'static> {
    static TABLES: Tables<Vec<f64>> = Tables::new();
    let build = |order: usize| {
        let gauss = Gauss::with_nodes(MAX_TERMS);
        let legendre = |degree: usize, x: f64| {
            let step = |(lower, own): (f64, f64), n: usize| {
                (own, ((2 * n + 1) as f64 * x * own - n as f64 * lower) / (n + 1) as f64)
            };
            (0..degree).fold((0.0, 1.0), step).1 * ((2 * degree + 1) as f64).sqrt()
        };
        let basis = |k: usize, x: f64| if order == 0 { (k as f64 * x.acos()).cos() } else { basis_derivative(k, x) };
        table(MAX_TERMS, |j, k| {
            let terms = gauss.points().map(|(x, weight)| weight * legendre(j, 2.0 * x - 1.0) * basis(k, 2.0 * x - 1.0));
            if k >= j + order && (k - j - order).is_multiple_of(2) { terms.sum() } else { 0.0 }
        })
    };
    Factors::upper(kept(&TABLES, order, build), MAX_TERMS)
}

/// To the `degree + 1` points of the Bernstein form, for a series of no higher degree.
pub fn to_bernstein(degree: usize) -> Factors<'static> {
    static TABLES: Tables<Vec<f64>> = Tables::new();
    let build = |n: usize| {
        // With the binomials folded in, multiplying by x or by 1 adds neighbours, with a sign or without.
        let times = |points: &[f64], sign: f64| -> Vec<f64> {
            let at = |i: usize| points.get(i).copied().unwrap_or(0.0);
            (0..=points.len()).map(|i| sign * at(i) + at(i.wrapping_sub(1))).collect()
        };
        let mut basis = vec![vec![1.0], vec![-1.0, 1.0]];
        for k in 2..=n {
            let lower = times(&times(&basis[k - 2], 1.0), 1.0);
            basis.push(times(&basis[k - 1], -1.0).iter().zip(lower).map(|(own, lower)| 2.0 * own - lower).collect());
        }
        let raised: Vec<_> = (0..=n).map(|k| (k..n).fold(basis[k].clone(), |points, _| times(&points, 1.0))).collect();
        table(n + 1, |i, k| raised.get(k).map_or(0.0, |points| points[i] / binomial(n, i)))
    };
    Factors::new(kept(&TABLES, degree, build), MAX_TERMS)
}

/// Writes the upper triangular matrix from a series of `size` terms to that of a part of it; `out` starts as zeros.
/// Column k is the series of T_k(middle + half x), from T_(k+1) = 2 (middle + half x) T_k - T_(k-1).
pub fn restriction(Window { middle, half }: Window, size: usize, out: &mut [f64]) {
    let mut lower = [0.0; MAX_TERMS + 2];
    let mut own = [0.0; MAX_TERMS + 2];
    out[0] = 1.0;
    lower[0] = 1.0;
    own[0] = middle;
    own[1] = half;
    let (mut lower, mut own) = (&mut lower, &mut own);
    for k in 1..size {
        (0..=k).for_each(|j| out[j * size + k] = own[j]);
        lower[0] = 2.0 * middle * own[0] + half * own[1] - lower[0];
        lower[1] = 2.0 * middle * own[1] + half * (2.0 * own[0] + own[2]) - lower[1];
        (2..=k + 1).for_each(|j| lower[j] = 2.0 * middle * own[j] + half * (own[j - 1] + own[j + 1]) - lower[j]);
        std::mem::swap(&mut lower, &mut own);
    }
}

/// Bounds the rounding in restricting the term (k, l) of a series of two variables in both, for each unit of its size.
///
/// With n terms, the coefficients of a restricted T_k add up to at most s = √(2 n), since their squares add up to 2. A
/// step of the recurrence rounds 4 times on terms of 3 s, and a rounding grows at most k-fold: 6 k² s u in all. The
/// window is off by 9 u, at a slope of k². Applying the matrix adds n s u. The second direction acts on coefficients
/// that add up to s. All of that is under 2 n (11 (k² + l²) + 2 n) u.
pub fn restriction_rounding(terms: usize, [k, l]: [usize; 2]) -> f64 {
    crate::math::EPS * (2 * terms * (6 * (k * k + l * l) + terms)) as f64
}

#[cfg(test)]
mod tests {
    use super::*;

    const SERIES: [f64; 7] = [0.3, -1.0, 0.5, 0.25, -0.7, 0.1, 0.4];

    fn applied(factors: Factors, count: usize, series: &[f64]) -> Vec<f64> {
        let mut out = Vec::new();
        factors.combine_into(count, &series.iter().map(|&term| Vector::scalar(term)).collect::<Vec<_>>(), 1, &mut out);
        out.iter().map(|point| point[0]).collect()
    }

    #[test]
    fn each_matrix_gives_the_same_polynomial() {
        let mut matrix = [0.0; 49];
        restriction(Window { middle: 0.2, half: 0.3 }, 7, &mut matrix);
        let part = applied(Factors::upper(&matrix, 7), 7, &SERIES);
        assert!((evaluate(&part, -0.6) - evaluate(&SERIES, 0.02)).abs() < 1e-14);

        let back = applied(from_nodes(9), 7, &applied(to_nodes(9), 10, &SERIES));
        assert!(back.iter().zip(SERIES).all(|(a, b)| (a - b).abs() < 1e-14));

        let bernstein =
            |(i, point): (usize, &f64)| point * binomial(8, i) * 0.3_f64.powi(i as i32) * 0.7_f64.powi(8 - i as i32);
        let value: f64 = applied(to_bernstein(8), 9, &SERIES).iter().enumerate().map(bernstein).sum();
        assert!((value - evaluate(&SERIES, -0.4)).abs() < 1e-13);

        let squares: f64 = applied(to_legendre(0), 7, &SERIES).iter().map(|term| term * term).sum();
        let mean = (0..10_000).map(|i| evaluate(&SERIES, (f64::from(i) + 0.5) / 5e3 - 1.0).powi(2)).sum::<f64>() / 1e4;
        assert!((squares - mean).abs() < 1e-6);
    }
}
