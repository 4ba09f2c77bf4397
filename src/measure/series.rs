//! Polynomial splines as piecewise Chebyshev series, with a bound on the rounding in that change of basis.

use crate::math::chebyshev::{bernstein_rounding, bernstein_table, from_bernstein, markov};
use crate::math::lanes::{Kernel, Lanes, dispatch};
use crate::math::piecewise::{Piece, Piecewise};
use crate::math::{EPS, Linear, Vector};
use crate::spline::Curve;
use crate::spline::basis::{bezier_rounding, to_bezier};

/// A derivative of a curve whose weights, if any, are ignored. There is one piece for each span.
pub fn polynomial_series(curve: &Curve, order: usize) -> Piecewise {
    match curve.degree() {
        3 => dispatch(Convert::<4> { curve, order }),
        5 => dispatch(Convert::<6> { curve, order }),
        _ => dispatch(Convert::<0> { curve, order }),
    }
}

/// `POINTS` is the degree plus one, or 0 when that is known only at run time.
struct Convert<'a, const POINTS: usize> {
    curve: &'a Curve,
    order: usize,
}

impl<const POINTS: usize> Kernel for Convert<'_, POINTS> {
    type Output = Piecewise;

    #[inline(always)]
    fn run<L: Lanes>(self) -> Piecewise {
        let Self { curve, order } = self;
        let (knots, degree) = (curve.basis(), if POINTS > 0 { POINTS - 1 } else { curve.degree() });
        let (spans, table, all) = (curve.count() - degree, bernstein_table(degree), curve.vectors());
        let mut result = Piecewise::starting_at(curve.domain().0, spans, spans * (degree + 1));
        let (mut buffer, mut derivative) = (vec![Vector::ZERO; 2 * (degree + 1)], Vec::new());
        let (points, series) = buffer[..2 * (degree + 1)].split_at_mut(degree + 1);
        for (span, start, end) in knots.spans() {
            let (origin, mut largest) = (all[span + degree / 2], L::zero());
            for (point, &given) in points.iter_mut().zip(&all[span..=span + degree]) {
                let relative = L::load(given).sub(L::load(origin));
                (*point, largest) = (relative.store(), largest.max(relative.mul(relative)));
            }
            to_bezier(knots, span, (start, end), points);
            from_bernstein(&table, points, series);
            let rounding = (EPS + bezier_rounding(degree) + bernstein_rounding(degree, 1.0)) * largest.sum().sqrt();
            if order == 0 {
                series[0] += origin;
                result.push(end, series, rounding + EPS * series[0].norm());
            } else {
                let added = Piece { start, end, series, error: 0.0 }.derivative(order, &mut derivative);
                let carried = rounding * markov(degree, order) * (2.0 / (end - start)).powi(order as i32);
                result.push(end, &derivative, carried + added);
            }
        }
        result
    }
}
