//! Puts the control points of a scalar spline in order, where least squares has made it ring beside a sharp bend.

use crate::math::Vector;
use crate::math::isotonic::pool_falling;
use crate::math::series::piecewise::Piecewise;
use crate::spline::Knots;

/// Each step between control points keeps this share of the source's own rise there, so that no stretch is flat.
const LEAST_RISE: f64 = 0.1;

/// The nearest points that rise as the source does, by pooling those that do not. The ends stay. Returns whether any
/// point moved.
pub fn make_rising(points: &mut [Vector], knots: &Knots, source: &Piecewise) -> bool {
    if points.is_sorted_by_key(|point| point[0]) {
        return false;
    }
    let degree = knots.degree();
    let supports = || knots.values().windows(degree + 2);
    let greville = |support: &[f64]| support[1..=degree].iter().sum::<f64>() / degree as f64;
    let on_source = |support| source.at(greville(support).clamp(source.start(), source.end()))[0];
    let ramp: Vec<f64> = supports().map(|support| LEAST_RISE * on_source(support)).collect();

    let last = points.len() - 1;
    let mut means: Vec<f64> = (1..last).map(|index| points[index][0] - ramp[index]).collect();
    pool_falling(&mut means, |index| knots.values()[index + degree + 2] - knots.values()[index + 1]);
    let [low, high] = [0, last].map(|index| points[index][0] - ramp[index]);

    for (index, mean) in (1..last).zip(means) {
        points[index][0] = (mean.max(low).min(high) + ramp[index]).max(points[index - 1][0]).min(points[last][0]);
    }
    true
}
