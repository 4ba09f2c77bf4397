//! Proven bounds, piece by piece, on how far a curve's speed is from 1 and on the angle between two curves.
//! After Bloomenthal and Cohen, sections 5.1.1 and 6.2.

use super::profile::{Distance, PieceDistance};
use crate::math::series::algebra::{add_product, dot, product_rounding};
use crate::math::series::chebyshev::bound;
use crate::math::series::piecewise::{Piece, Piecewise, overlaps};
use crate::math::series::roots::maximum;
use crate::math::{EPS, Linear, Vector, between};
use std::f64::consts::PI;

/// Bounds a scalar series from above and below, to a small part of its swing. Gives the place of the one further out.
fn range(series: &[f64]) -> (f64, f64, f64) {
    let [low, high] = [-1.0, 1.0].map(|sign| maximum(series, sign, 2e-3 * bound(&series[1..]), f64::NEG_INFINITY));
    (-low.upper, high.upper, if low.upper > high.upper { low.x } else { high.x })
}

pub fn speed_deviation(velocity: &Piecewise) -> Distance {
    let mut result = Distance::of_pieces(velocity.len());
    for (index, piece) in velocity.pieces().enumerate() {
        let mut excess = dot(piece.series, piece.series);
        excess[0] -= 1.0;
        let ((low, high, x), rounding) = (range(&excess), product_rounding(piece.series, piece.series) + 2.0 * EPS);
        let deviation = (1.0 - (1.0 + low - rounding).max(0.0).sqrt()).max((1.0 + high + rounding).sqrt() - 1.0);
        let floor = piece.error + 4.0 * EPS;
        result.record(
            index,
            PieceDistance { upper: deviation + floor, floor },
            between(piece.start, piece.end, (x + 1.0) / 2.0),
        );
    }
    result
}

/// A part of a piece as seen from `centre`, in x and y alone.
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
pub fn angle_between(first: &Piecewise, second: &Piecewise, centre: Vector) -> Distance {
    let (mut result, mut a, mut b) = (Distance::of_pieces(first.len()), Vec::new(), Vec::new());
    for overlap in overlaps(first.breaks(), second.breaks()) {
        let range_here = (overlap.start, overlap.end);
        let errors = [
            seen_from(centre, &first.piece(overlap.indices[0]), range_here, &mut a),
            seen_from(centre, &second.piece(overlap.indices[1]), range_here, &mut b),
        ];
        // The cross product alone cannot tell an angle from its supplement; the dot product must be positive too.
        let ((low, high, x), rounding) = (range(&cross_product(&a, &b)), product_rounding(&a, &b));
        let along = range(&dot(&a, &b)).0 - rounding;
        let doubt = PI / 2.0 * (errors[0] * bound(&b) + errors[1] * bound(&a) + rounding) / along;
        let (upper, floor) =
            if along > 0.0 && doubt < 0.5 { ((high.max(-low) / along).atan() + doubt, doubt) } else { (PI, 0.0) };
        let piece = PieceDistance { upper: upper * (1.0 + 4.0 * EPS), floor: floor.min(upper / 32.0) };
        result.record(overlap.indices[0], piece, between(overlap.start, overlap.end, (x + 1.0) / 2.0));
    }
    result
}
