//! Proven bounds, piece by piece, on how far a curve's speed is from 1 and on the angle between two curves.
//! After Bloomenthal and Cohen, sections 5.1.1 and 6.2.

use crate::math::series::algebra::{add_product, dot, product_rounding};
use crate::math::series::chebyshev::bound;
use crate::math::series::piecewise::{Piece, Piecewise, overlaps};
use crate::math::series::roots::maximum;
use crate::math::{EPS, Linear, Vector, between};
use crate::measure::distance::profile::{Distance, PieceDistance};
use std::f64::consts::PI;

/// A range is bounded to this share of the series' swing.
const RANGE_ACCURACY: f64 = 2e-3;
/// The doubt in an angle is only trusted under this, where no error is as long as its vector.
const MOST_DOUBT: f64 = 0.5;
/// The doubt counts as a floor only up to this share of the angle, since a finer map lowers it too.
const MOST_FLOOR: f64 = 1.0 / 32.0;

/// Bounds on the values of a scalar series.
struct ValueRange {
    low: f64,
    high: f64,
    /// Where the one further from zero is about reached.
    x: f64,
}

fn range(series: &[f64]) -> ValueRange {
    let accuracy = RANGE_ACCURACY * bound(&series[1..]);
    let [low, high] = [-1.0, 1.0].map(|sign| maximum(series, sign, accuracy, f64::NEG_INFINITY));
    ValueRange { low: -low.upper, high: high.upper, x: if low.upper > high.upper { low.x } else { high.x } }
}

/// If v · v - 1 lies between `low` and `high`, the speed lies between √(1 + low) and √(1 + high).
pub fn speed_deviation(velocity: &Piecewise) -> Distance {
    let mut result = Distance::of_pieces(velocity.len());
    for (index, piece) in velocity.pieces().enumerate() {
        let mut excess = dot(piece.series, piece.series);
        excess[0] -= 1.0;
        let ValueRange { low, high, x } = range(&excess);
        // The product's, and three additions on numbers near 1. The root and the last two additions are in the floor.
        let rounding = product_rounding(piece.series, piece.series) + 2.0 * EPS;
        let deviation = (1.0 - (1.0 + low - rounding).max(0.0).sqrt()).max((1.0 + high + rounding).sqrt() - 1.0);
        let floor = piece.error + 4.0 * EPS;
        let parameter = between(piece.start, piece.end, (x + 1.0) / 2.0);
        result.record(index, PieceDistance { upper: deviation + floor, floor }, parameter);
    }
    result
}

/// A part of a piece as seen from `centre`, in x and y alone. Returns its error.
pub fn seen_from(centre: Vector, piece: &Piece, range: (f64, f64), buffer: &mut Vec<Vector>) -> f64 {
    let error = piece.part(range, buffer).error;
    buffer[0] -= centre;
    buffer.iter_mut().for_each(|term| *term = Vector([term[0], term[1], 0.0, 0.0]));
    error + EPS * buffer[0].norm()
}

pub fn cross_product(first: &[Vector], second: &[Vector]) -> Vec<f64> {
    let mut product = Vec::new();
    add_product(&mut product, first, second, |a, b| a[0] * b[1] - a[1] * b[0]);
    product
}

/// The angle at `centre` between points of equal parameter, in x and y, for each piece of `first`.
///
/// The cross product alone cannot tell an angle from its supplement. Where also a · b >= m > 0, the tangent of the
/// angle between the polynomials is at most max |a × b| / m. An error e in a turns it by at most asin(e / |a|), which
/// is under (π / 2) e |b| / m; likewise for b, and for the rounding in the cross product.
pub fn angle_between(first: &Piecewise, second: &Piecewise, centre: Vector) -> Distance {
    let mut result = Distance::of_pieces(first.len());
    let mut a = Vec::new();
    let mut b = Vec::new();
    for overlap in overlaps(first.breaks(), second.breaks()) {
        let a_error = seen_from(centre, &first.piece(overlap.indices[0]), overlap.range(), &mut a);
        let b_error = seen_from(centre, &second.piece(overlap.indices[1]), overlap.range(), &mut b);
        let ValueRange { low, high, x } = range(&cross_product(&a, &b));
        let rounding = product_rounding(&a, &b);
        let along = range(&dot(&a, &b)).low - rounding;
        let doubt = PI / 2.0 * (a_error * bound(&b) + b_error * bound(&a) + rounding) / along;
        let piece = if along > 0.0 && doubt < MOST_DOUBT {
            let angle = (high.max(-low) / along).atan() + doubt;
            PieceDistance { upper: angle * (1.0 + 4.0 * EPS), floor: doubt.min(MOST_FLOOR * angle) }
        } else {
            PieceDistance { upper: PI * (1.0 + 4.0 * EPS), floor: 0.0 }
        };
        result.record(overlap.indices[0], piece, between(overlap.start, overlap.end, (x + 1.0) / 2.0));
    }
    result
}
