//! One Chebyshev series at the values of another, with a proven error.
//!
//! The exact composition has the product of the degrees, but nearly all its terms are negligible. It is interpolated at
//! a few nodes, and the rest is bounded by its size on an ellipse around [-1, 1] (Bernstein's theorem).

use super::algebra::evaluation_rounding;
use super::chebyshev::{ChebyshevGrid, bound, derivative_bound, eval_many};
use crate::math::{EPS, Linear, Vector};

const DEGREES: [usize; 4] = [11, 16, 24, 40];

/// Bounds the error of interpolating the composition at `degree + 1` nodes.
fn aliasing(outer: &[Vector], inner: &[Vector], degree: usize) -> f64 {
    let on_ellipse = |radius: f64| {
        // The inner series maps the ellipse of this radius into one with the half axis `reach`.
        let (slope, mut power, mut reach) = (inner.get(1).map_or(0.0, |term| term[0].abs()), 1.0, 0.0);
        for term in inner {
            reach += term[0].abs() * (power + 1.0 / power) / 2.0;
            power *= radius;
        }
        reach += (1.0 - slope).abs();
        let (growth, first) = (reach + (reach * reach - 1.0).max(0.0).sqrt(), degree / (inner.len() - 1).max(1) + 1);
        let size = outer.iter().skip(first).rev().fold(0.0, |sum, term| sum * growth + term.norm())
            * growth.powi(first as i32);
        4.001 * size / (radius.powi(degree as i32) * (radius - 1.0))
    };
    [2.0, 3.5, 7.0].map(on_ellipse).into_iter().fold(f64::INFINITY, f64::min)
}

/// The series of `outer` less its constant, at lane 0 of `inner`, whose values must stay in [-1, 1] to rounding.
/// Returns a bound on the error, which is within `allowance` if a moderate degree can make it so.
pub fn compose(outer: &[Vector], inner: &[Vector], allowance: f64, series: &mut Vec<Vector>) -> f64 {
    let exact = ((outer.len() - 1) * (inner.len() - 1)).max(1);
    let mut choice = (0, 0.0);
    for degree in DEGREES.into_iter().filter(|&degree| degree + 1 >= outer.len().min(DEGREES[3])) {
        choice = if exact <= degree { (exact, 0.0) } else { (degree, aliasing(outer, inner, degree)) };
        if choice.1 <= allowance {
            break;
        }
    }
    let (grid, count) = (ChebyshevGrid::of_degree(choice.0), choice.0 + 1);
    let (mut values, mut places) = ([Vector::ZERO; DEGREES[3] + 1], [0.0; DEGREES[3] + 1]);
    eval_many(inner, inner[0], &grid.nodes, &mut values);
    places.iter_mut().zip(&values).for_each(|(place, value)| *place = value[0].clamp(-1.0, 1.0));
    eval_many(outer, Vector::ZERO, &places[..count], &mut values);
    series.resize(count, Vector::ZERO);
    grid.interpolate(&mut values, series);
    let shift = 2.0 * (evaluation_rounding(inner) + EPS);
    let sampling = evaluation_rounding(outer) + shift * derivative_bound(outer, 1);
    choice.1 + grid.magnification() * sampling + grid.rounding(bound(&outer[1..]))
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::math::series::chebyshev::{evaluate, variation};

    #[test]
    fn the_bound_holds_where_terms_are_left_out() {
        let outer: Vec<_> = (0..12).map(|k| Vector([0.4_f64.powi(k), (-0.3_f64).powi(k), 0.0, 0.0])).collect();
        let inner = [-0.1, 0.88, 0.1, 0.015, 0.002].map(|term| Vector([term, 0.0, 0.0, 0.0]));
        for allowance in [1.0, 1e-4, 1e-9] {
            let mut series = Vec::new();
            let error = compose(&outer, &inner, allowance, &mut series);
            let off = |x: f64| (evaluate(&series, x) - variation(&outer, evaluate(&inner, x)[0])).norm();
            assert!(
                (-100..=100).all(|i| off(f64::from(i) / 100.0) <= error) && error <= allowance && series.len() < 45
            );
        }
    }
}
