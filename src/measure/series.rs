//! Polynomial splines as piecewise Chebyshev series, with a bound on the rounding in that change of basis.

use crate::math::chebyshev::{self, bernstein_rounding, markov};
use crate::math::lanes::{Kernel, Lanes, dispatch};
use crate::math::piecewise::{Piece, Piecewise};
use crate::math::{EPS, Linear, Vector};
use crate::spline::Curve;
use crate::spline::basis::{bezier_rounding, to_bezier};

/// A derivative of a curve whose weights, if any, are ignored. There is one piece for each span.
pub fn polynomial_series(curve: &Curve, order: usize) -> Piecewise {
    dispatch(Convert { curve, order })
}

struct Convert<'a> {
    curve: &'a Curve,
    order: usize,
}

impl Kernel for Convert<'_> {
    type Output = Piecewise;

    #[inline(always)]
    fn run<L: Lanes>(self) -> Piecewise {
        let Self { curve, order } = self;
        let (knots, degree) = (curve.basis(), curve.degree());
        let spans = curve.count() - degree;
        let mut result = Piecewise::starting_at(curve.domain().0, spans, spans * (degree + 1));
        let (mut points, mut series, mut derivative) = (vec![Vector::ZERO; degree + 1], Vec::new(), Vec::new());
        for (span, start, end) in knots.spans() {
            let (origin, mut largest) = (curve.point(span + degree / 2), 0.0_f64);
            for (i, point) in points.iter_mut().enumerate() {
                *point = curve.point(span + i) - origin;
                largest = largest.max(point.dot(*point));
            }
            to_bezier(knots, span, (start, end), &mut points);
            chebyshev::from_bernstein(&points, &mut series);
            let rounding = (EPS + bezier_rounding(degree) + bernstein_rounding(degree, 1.0)) * largest.sqrt();
            if order == 0 {
                series[0] += origin;
                result.push(end, &series, rounding + EPS * series[0].norm());
            } else {
                let added = Piece { start, end, series: &series, error: 0.0 }.derivative(order, &mut derivative);
                let carried = rounding * markov(degree, order) * (2.0 / (end - start)).powi(order as i32);
                result.push(end, &derivative, carried + added);
            }
        }
        result
    }
}
