//! The signed area between a planar curve and its chord: half the integral of (C - C(start)) × C'.

use crate::math::quadrature::Gauss;
use crate::math::series::algebra::derivative;
use crate::math::series::chebyshev::evaluate;
use crate::math::series::piecewise::Piecewise;
use crate::math::{Linear, Vector};
use crate::progress;
use crate::spline::basis::{self, NO_BASIS_VALUES};
use crate::spline::{Curve, Knots};

/// Of a planar source, near enough to tell whether an area is within reach.
pub fn area_and_length(source: &Piecewise) -> (f64, f64) {
    let origin = source.piece(0).first();
    let mut area = 0.0;
    let mut length = 0.0;
    for piece in source.pieces() {
        let slope = derivative(piece.series);
        for (x, weight) in Gauss::exact_for(2 * piece.degree().max(4)).points() {
            let [point, velocity] = [piece.series, &slope].map(|series| evaluate(series, 2.0 * x - 1.0));
            area += weight * (point - origin).dot(-velocity.left());
            length += 2.0 * weight * velocity.norm();
        }
    }
    (area, length)
}

/// The area as a quadratic form in the control points on one knot vector.
pub struct AreaForm {
    degree: usize,
    /// Row i holds the integrals of N_i N_j', for j from i - degree to i + degree.
    moments: Vec<f64>,
}

impl AreaForm {
    pub fn new(knots: &Knots) -> Self {
        let degree = knots.degree();
        let width = 2 * degree + 1;
        let mut moments = vec![0.0; knots.count() * width];
        let gauss = Gauss::exact_for(2 * degree);
        let [mut values, mut slopes] = [NO_BASIS_VALUES; 2];
        for (span, start, end) in knots.spans() {
            progress::beat_in(span, width * width * width);
            for (x, weight) in gauss.points() {
                basis::evaluate(knots, span, (start, x * (end - start)), 0, &mut values);
                basis::evaluate(knots, span, (start, x * (end - start)), 1, &mut slopes);
                for i in 0..=degree {
                    let row = &mut moments[(span + i) * width + degree - i..][..=degree];
                    let factor = values[i] * weight * (end - start);
                    row.iter_mut().zip(&slopes).for_each(|(moment, slope)| *moment += factor * slope);
                }
            }
        }
        Self { degree, moments }
    }

    /// The gradient is for changes that keep the ends.
    pub fn evaluate(&self, curve: &Curve, gradient: &mut [Vector]) -> f64 {
        let points = curve.vectors();
        let origin = curve.ends()[0];
        let mut total = 0.0;
        let mut lost = 0.0;
        progress::beat(4 * self.moments.len());
        for (i, row) in self.moments.chunks_exact(2 * self.degree + 1).enumerate() {
            // A row sums to zero, so the points can be taken from a near one, and no digits are lost to their place.
            let near = points[i.saturating_sub(self.degree)..].iter().zip(&row[self.degree.saturating_sub(i)..]);
            gradient[i] = -near.fold(Vector::ZERO, |sum, (&point, &moment)| sum + (point - points[i]) * moment).left();
            let part = lost + (points[i] - origin).dot(gradient[i]) / 2.0;
            (total, lost) = (total + part, part - ((total + part) - total));
        }
        total
    }
}
