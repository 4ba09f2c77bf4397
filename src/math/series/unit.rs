//! A polynomial for the direction T / |T| of a polynomial vector, with a proven error.
//!
//! Let the polynomial r stand for 1 / |T|, and let |r² |T|² - 1| <= e < 1, which is a bound on a polynomial. Then r
//! keeps its sign, and |r |T| - 1| = |r² |T|² - 1| / (r |T| + 1) <= e / (1 + √(1 - e)). So r T points exactly along T,
//! and that is all that its length can be off by.

use super::algebra::{add_product, add_square, product_rounding};
use super::chebyshev::{ChebyshevGrid, bound, chop, eval_many};
use crate::math::{EPS, Linear, ROUNDED_UP, Vector};
use crate::progress;

/// The degree at which a function of a norm is interpolated.
const DEGREE: usize = 16;
/// The share of the error that each of the two series may lose with its last terms.
const TAIL_SHARE: f64 = 0.25;
/// Halving does not lower an excess that is under this many times its rounding, once r is this even.
pub const ONLY_ROUNDING: f64 = 1.5;
const EVEN: f64 = 0.25;
/// No two unit vectors are further apart.
const ANY_DIRECTION: f64 = 2.0;

pub struct UnitSeries {
    pub series: Vec<Vector>,
    /// Stands for 1 / |T|.
    pub inverse_norm: Vec<f64>,
    pub error: f64,
    /// It misses its aim, and the halves of the vector would come nearer.
    pub wants_halving: bool,
}

impl UnitSeries {
    /// Aims for an error of `aim`. The true vector is within `doubt` of this one.
    pub fn of(vector: &[Vector], doubt: f64, aim: f64) -> Self {
        // A power of two keeps the squares in range, and rounds nothing.
        let scale = (-bound(vector).log2().round()).exp2();
        let scaled: Vec<Vector> = vector.iter().map(|&term| term * scale).collect();
        let mut inverse = Vec::new();
        of_norm(&scaled, f64::recip, TAIL_SHARE * aim / bound(&scaled), &mut inverse);
        progress::beat(8 * (scaled.len() + inverse.len()).pow(2));

        let mut norm_square = Vec::new();
        add_square(&mut norm_square, &scaled, Vector::dot);
        let mut inverse_square = Vec::new();
        add_square(&mut inverse_square, &inverse, |a, b| a * b);
        let mut residual = Vec::new();
        add_product(&mut residual, &inverse_square, &norm_square, |a, b| a * b);
        residual[0] -= 1.0;
        let rounding = product_rounding(&scaled, &scaled) * bound(&inverse).powi(2)
            + product_rounding(&inverse, &inverse) * bound(&norm_square)
            + product_rounding(&inverse_square, &norm_square);
        let excess = bound(&residual) + rounding;
        if !(excess < 1.0 && inverse[0] > 0.0) {
            let series = vec![Vector::ZERO];
            return Self { series, inverse_norm: vec![0.0], error: ANY_DIRECTION, wants_halving: vector.len() > 1 };
        }

        let mut series = Vec::new();
        add_product(&mut series, &scaled, &inverse, |term, factor| term * factor);
        let (length, dropped) = chop(&series, (TAIL_SHARE * aim).max(EPS / 4.0));
        series.truncate(length);
        let own = excess / (1.0 + (1.0 - excess).sqrt()) + product_rounding(&scaled, &inverse) + dropped;
        // A change of T by δ turns its direction by at most 2 δ / |T|, and 1 / |T| <= r / √(1 - e).
        let inherited = 2.0 * doubt * scale * bound(&inverse) / (1.0 - excess).sqrt();
        let error = (own + inherited.min(ANY_DIRECTION)) * ROUNDED_UP;
        let is_uneven = bound(&inverse[1..]) > EVEN * inverse[0];
        let wants_halving = own > aim && (excess > ONLY_ROUNDING * rounding || is_uneven);
        inverse.iter_mut().for_each(|term| *term *= scale);
        Self { series, inverse_norm: inverse, error, wants_halving }
    }
}

/// Interpolates a function of a vector's norm, and drops the last terms that sum to no more than `allowance`.
pub fn of_norm(vector: &[Vector], function: impl Fn(f64) -> f64, allowance: f64, series: &mut Vec<f64>) {
    series.clear();
    if let [constant] = vector {
        return series.push(function(constant.norm()));
    }
    let grid = ChebyshevGrid::of_degree(DEGREE);
    let mut values = [Vector::ZERO; DEGREE + 1];
    let mut terms = [Vector::ZERO; DEGREE + 1];
    eval_many(vector, vector[0], &grid.nodes, &mut values);
    values.iter_mut().for_each(|value| *value = Vector::scalar(function(value.norm())));
    grid.interpolate(&mut values, &mut terms);
    series.extend(terms.map(|term| term[0]));
    series.truncate(chop(series, allowance.max(2.0 * EPS * series[0])).0);
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::math::series::chebyshev::evaluate;
    use proptest::prelude::*;

    proptest! {
        #![proptest_config(crate::math::seeded(200))]
        #[test]
        fn is_within_its_error_of_the_sampled_direction(
            terms in prop::collection::vec(prop::array::uniform4(-1.0..1.0), 0..5),
            lead in 0.0..30.0,
            digits in 1..16,
        ) {
            let vector: Vec<_> = [Vector::scalar(lead)].into_iter().chain(terms.into_iter().map(Vector)).collect();
            let unit = UnitSeries::of(&vector, 0.0, 0.1_f64.powi(digits));
            for x in (-100..=100).map(|step| f64::from(step) / 100.0) {
                let miss = (evaluate(&unit.series, x) - evaluate(&vector, x).unit()).norm();
                prop_assert!(miss <= unit.error + 4.0 * EPS, "{miss} > {}", unit.error);
            }
            prop_assert!(unit.wants_halving || lead < 20.0 || unit.error <= 0.1_f64.powi(digits).max(1e-12));
        }
    }
}
