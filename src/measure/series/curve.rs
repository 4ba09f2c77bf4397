//! Curves as piecewise Chebyshev series, each piece with a proven error.
//!
//! A span's control points are taken relative to one of them, turned into Bézier points, and those into a series. Each
//! step is linear, and its rounding is a polynomial of the span's degree no larger than a known multiple of the largest
//! relative point. So the position errs by their sum, and a derivative by Markov's factor times that.

use crate::error::Result;
use crate::math::lanes::{Kernel, Lanes, dispatch};
use crate::math::series::chebyshev::{bernstein_rounding, bernstein_table, from_bernstein, markov};
use crate::math::series::piecewise::{Piece, Piecewise};
use crate::math::series::quotient::{Description, QuotientBuilder, Targets};
use crate::math::{EPS, LEAST_NORM, Linear, Vector};
use crate::memory::ensure_room_to_work;
use crate::spline::basis::{bezier_rounding, to_bezier};
use crate::spline::{Curve, Side, Weighted};

/// The share of a tolerance that the series of a rational curve may take, when that curve is only being measured. More
/// leaves less to the result; less takes more pieces.
pub const SERIES_SHARE: f64 = 0.005;

/// The position over the whole domain, within `error` and a small share of the curve's size.
pub fn series_of(curve: &Curve, error: f64) -> Result<Piecewise> {
    let targets = Targets::position(error.min(SERIES_SHARE * curve.extent()));
    Ok(curve_series(curve, curve.domain(), targets)?.remove(0))
}

/// The position and the velocity, to rounding.
pub fn exact_derivatives(curve: &Curve, range: (f64, f64)) -> Result<Vec<Piecewise>> {
    curve_series(curve, range, Targets { order: 1, ..Targets::position(0.0) })
}

/// The curve over a range of its domain, then its derivatives. Every knot is a break.
pub fn curve_series(curve: &Curve, range: (f64, f64), targets: Targets) -> Result<Vec<Piecewise>> {
    let spans = curve.basis().span(range.1, Side::Left).abs_diff(curve.basis().span(range.0, Side::Right));
    ensure_room_to_work(spans * (targets.order + 1), curve.degree())?;
    if !curve.is_rational() {
        return Ok((0..=targets.order).map(|order| polynomial_series(curve, range, order)).collect());
    }
    let knots = curve.basis();
    let degree = curve.degree();
    let table = bernstein_table(curve.degree());
    let mut builder = QuotientBuilder::new(range.0, targets, 2 * (curve.count() - degree));
    let mut points = Vec::new();
    let mut series = vec![Weighted::default(); degree + 1];
    for (span, _, end) in knots.spans_in(range) {
        let origin = curve.point(span + degree / 2);
        let radius = (span..=span + degree).map(|i| (curve.point(i) - origin).norm()).fold(LEAST_NORM, f64::max);
        builder.extend_to(end, |low, high, ratio, _| {
            points.clear();
            points.extend((span..=span + degree).map(|i| Weighted::new(curve.point(i) - origin, curve.weight(i))));
            to_bezier(knots, span, (low, high), &mut points);
            let scale = 1.0 / points.iter().map(|point| point.weight).fold(0.0, f64::max);
            points.iter_mut().for_each(|point| *point = *point * scale);
            from_bernstein(&table, &points, &mut series);
            // Subtracting the origin, weighting and scaling round once each. No weight is above 1 now.
            let rounding = 3.0 * EPS + bezier_rounding(degree) + bernstein_rounding(degree, 1.0);
            ratio.origin = origin;
            ratio.numerator_rounding = rounding * radius;
            ratio.denominator_rounding = rounding;
            ratio.numerator.clear();
            ratio.numerator.extend(series.iter().map(|term| term.scaled));
            ratio.denominator.clear();
            ratio.denominator.extend(series.iter().map(|term| Vector::scalar(term.weight)));
            Ok(Description::Done)
        })?;
    }
    Ok(builder.derivatives)
}

/// A derivative of a curve whose weights, if any, are ignored. There is one piece for each span.
pub fn polynomial_series(curve: &Curve, range: (f64, f64), order: usize) -> Piecewise {
    match curve.degree() {
        3 => dispatch(Convert::<4> { curve, range, order }),
        5 => dispatch(Convert::<6> { curve, range, order }),
        _ => dispatch(Convert::<0> { curve, range, order }),
    }
}

/// `POINTS` is the degree plus one, or 0 when that is known only at run time.
struct Convert<'a, const POINTS: usize> {
    curve: &'a Curve,
    range: (f64, f64),
    order: usize,
}

impl<const POINTS: usize> Kernel for Convert<'_, POINTS> {
    type Output = Piecewise;

    #[inline(always)]
    fn run<L: Lanes>(self) -> Piecewise {
        let Self { curve, range, order } = self;
        let knots = curve.basis();
        let degree = if POINTS > 0 { POINTS - 1 } else { curve.degree() };
        let spans = curve.count() - degree;
        let table = bernstein_table(degree);
        let all = curve.vectors();
        let mut result = Piecewise::starting_at(range.0, spans, spans * (degree + 1));
        let mut buffer = vec![Vector::ZERO; 2 * (degree + 1)];
        let mut derivative = Vec::new();
        let (points, series) = buffer[..2 * (degree + 1)].split_at_mut(degree + 1);
        for (span, start, end) in knots.spans_in(range) {
            let origin = all[span + degree / 2];
            let mut largest = L::zero();
            for (point, &given) in points.iter_mut().zip(&all[span..=span + degree]) {
                let relative = L::load(given).sub(L::load(origin));
                *point = relative.store();
                largest = largest.max(relative.mul(relative));
            }
            to_bezier(knots, span, (start, end), points);
            from_bernstein(&table, points, series);
            let radius = largest.sum().sqrt() + LEAST_NORM;
            let rounding = (EPS + bezier_rounding(degree) + bernstein_rounding(degree, 1.0)) * radius;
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
