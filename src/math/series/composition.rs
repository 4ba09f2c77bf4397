//! One Chebyshev series at the values of another, with a proven error.
//!
//! The exact composition has the product of the degrees, but nearly all its terms are negligible. It is interpolated at
//! a few nodes, and the rest is bounded by its size on an ellipse around [-1, 1] (Bernstein's theorem). So
//!
//! ```text
//! |outer(inner) - series|  <=  aliasing  +  Λ sampling  +  transform
//! ```
//!
//! where Λ is the Lebesgue constant, `sampling` the rounding in a sample, and `transform` that of the coefficients.

use super::algebra::evaluation_rounding;
use super::chebyshev::{ChebyshevGrid, bound, derivative_bound, eval_many};
use crate::math::{EPS, Linear, Vector};
use crate::progress;

/// The degrees tried in turn.
const DEGREES: [usize; 4] = [11, 16, 24, MOST_DEGREE];
const MOST_DEGREE: usize = 40;
/// The ellipses tried. Any gives a true bound; a large one suits an inner series that is nearly a short line.
const RADII: [f64; 3] = [2.0, 3.5, 7.0];
/// The theorem's 4, raised for the rounding in the bound. Most of that is √EPS in `growth`, to a power of up to 128.
const ALIASING_FACTOR: f64 = 4.001;

/// Bounds the error of interpolating the composition at `degree + 1` nodes.
///
/// The ellipse of radius ρ has foci ±1 and the half axis (ρ + 1/ρ) / 2, and |T_k| <= (ρ^k + ρ^-k) / 2 inside it. A
/// function that stays within M there is interpolated at degree n to within 4 M / (ρ^n (ρ - 1)).
fn aliasing(outer: &[Vector], inner: &[Vector], degree: usize) -> f64 {
    // The terms before this compose to no more than the degree, and are interpolated exactly.
    let first = degree / (inner.len() - 1).max(1) + 1;
    let slope = inner.get(1).map_or(0.0, |term| term[0].abs());
    // The radius of the ellipse that holds the values of the inner series. Term k of the outer is at most its k-th power.
    let growths = RADII.map(|radius| {
        // The values w of the inner series lie in an ellipse with the half axis (|w - 1| + |w + 1|) / 2. Its linear
        // term carries the foci to ±slope, which is |1 - slope| from ±1; every term adds its own largest size.
        let mut half_axis = 0.0;
        let mut power = 1.0;
        for term in inner {
            half_axis += term[0].abs() * (power + 1.0 / power) / 2.0;
            power *= radius;
        }
        half_axis += (1.0 - slope).abs();
        half_axis + (half_axis * half_axis - 1.0).max(0.0).sqrt()
    });
    let mut rests = [0.0; RADII.len()];
    for size in outer.iter().skip(first).rev().map(|term| term.norm()) {
        rests.iter_mut().zip(growths).for_each(|(rest, growth)| *rest = *rest * growth + size);
    }
    let on_ellipse = |(index, radius): (usize, f64)| {
        let size = rests[index] * growths[index].powi(first as i32);
        ALIASING_FACTOR * size / (radius.powi(degree as i32) * (radius - 1.0))
    };
    RADII.into_iter().enumerate().map(on_ellipse).fold(f64::INFINITY, f64::min)
}

/// The first degree whose aliasing is within `allowance`, or else the highest; and that aliasing.
fn choose_degree(outer: &[Vector], inner: &[Vector], allowance: f64) -> (usize, f64) {
    let exact = ((outer.len() - 1) * (inner.len() - 1)).max(1);
    let at = |degree: usize| if exact <= degree { (exact, 0.0) } else { (degree, aliasing(outer, inner, degree)) };
    let mut lower = DEGREES.into_iter().filter(|&degree| degree < MOST_DEGREE && degree + 1 >= outer.len()).map(at);
    lower.find(|&(_, aliasing)| aliasing <= allowance).unwrap_or_else(|| at(MOST_DEGREE))
}

/// The series of `outer` less its constant, at lane 0 of `inner`, whose values must stay in [-1, 1] but for the
/// rounding of an evaluation. Returns a bound on the error, which is within `allowance` if a moderate degree can make
/// it so.
pub fn compose(outer: &[Vector], inner: &[Vector], allowance: f64, series: &mut Vec<Vector>) -> f64 {
    progress::beat(64 * (outer.len() + inner.len()));
    let (degree, aliasing) = choose_degree(outer, inner, allowance);
    let grid = ChebyshevGrid::of_degree(degree);
    let mut values = [Vector::ZERO; MOST_DEGREE + 1];
    let mut places = [0.0; MOST_DEGREE + 1];
    eval_many(inner, inner[0], &grid.nodes, &mut values);
    places.iter_mut().zip(&values).for_each(|(place, value)| *place = value[0].clamp(-1.0, 1.0));
    eval_many(outer, Vector::ZERO, &places[..=degree], &mut values);
    series.resize(degree + 1, Vector::ZERO);
    grid.interpolate(&mut values, series);

    // A place is off by the inner series' rounding, with 2 u for its constant, and by as much again where it is
    // clamped. The outer series turns that into an error by its slope, and adds its own.
    let shift = 2.0 * (evaluation_rounding(inner) + EPS);
    let sampling = evaluation_rounding(outer) + shift * derivative_bound(outer, 1);
    aliasing + grid.magnification() * sampling + grid.rounding(bound(&outer[1..]))
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::math::series::chebyshev::{evaluate, variation};

    #[test]
    fn the_bound_holds_where_terms_are_left_out() {
        let outer: Vec<_> = (0..12).map(|k| Vector([0.4_f64.powi(k), (-0.3_f64).powi(k), 0.0, 0.0])).collect();
        let inner = [-0.1, 0.88, 0.1, 0.015, 0.002].map(Vector::scalar);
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
