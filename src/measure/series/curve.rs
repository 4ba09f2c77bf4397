//! Curves as piecewise Chebyshev series, each piece with a proven error.
//!
//! A span's control points are taken relative to one of them, turned into Bézier points, and those into a series. Each
//! step is linear, and its rounding is a polynomial of the span's degree no larger than a known multiple of the largest
//! relative point. So the position errs by their sum.
//!
//! Across a narrow span that rounding can be as large as the curve's whole movement, so no derivative is taken from it.
//! The control points are differentiated first. Where a span is narrow, the terms of the position beyond its constant
//! are the integral of that derivative, and so tell the right direction too.

use crate::error::Result;
use crate::math::lanes::{Kernel, Lanes, dispatch};
use crate::math::series::chebyshev::{bernstein_rounding, bernstein_table, bound, from_bernstein};
use crate::math::series::piecewise::Piecewise;
use crate::math::series::quotient::{Description, QuotientBuilder, Ratio, Targets};
use crate::math::{EPS, LEAST_NORM, Linear, Vector};
use crate::memory::ensure_room_to_work;
use crate::spline::basis::{bezier_rounding, to_bezier};
use crate::spline::{Curve, Knots, Side, Weighted};

/// The share of a tolerance that the series of a rational curve may take, when that curve is only being measured. More
/// leaves less to the result; less takes more pieces.
pub const SERIES_SHARE: f64 = 0.005;

/// A range is narrow under this share of the knots that act on it. Above that, differencing loses only three digits.
const NARROW: f64 = 1e-3;

/// The position over the whole domain, within `error` and a small share of the curve's size.
pub fn series_of(curve: &Curve, error: f64) -> Result<Piecewise> {
    let targets = Targets::position(error.min(SERIES_SHARE * curve.extent()));
    Ok(curve_series(curve, curve.domain(), targets)?.remove(0))
}

/// The position and the velocity, to rounding.
pub fn exact_derivatives(curve: &Curve, range: (f64, f64)) -> Result<Vec<Piecewise>> {
    curve_series(curve, range, Targets { order: 1, ..Targets::position(0.0) })
}

/// The velocity alone. That of a rational curve is within this share of its size on each piece.
pub fn velocity_series(curve: &Curve, range: (f64, f64), slope_share: f64) -> Result<Piecewise> {
    ensure_room_to_work(spans_in(curve, range), curve.degree())?;
    if !curve.is_rational() {
        return Ok(derivative_series(curve, range, 1));
    }
    Ok(curve_series(curve, range, Targets { order: 1, slope_share, ..Targets::position(f64::INFINITY) })?.remove(1))
}

/// Empty ones included.
fn spans_in(curve: &Curve, (start, end): (f64, f64)) -> usize {
    curve.basis().span(end, Side::Left).abs_diff(curve.basis().span(start, Side::Right)) + 1
}

/// The curve over a range of its domain, then its derivatives. Every knot is a break.
pub fn curve_series(curve: &Curve, range: (f64, f64), targets: Targets) -> Result<Vec<Piecewise>> {
    let spans = spans_in(curve, range);
    ensure_room_to_work(spans * (targets.order + 1), curve.degree())?;
    if !curve.is_rational() {
        return Ok((0..=targets.order).map(|order| polynomial_series(curve, range, order)).collect());
    }
    let knots = curve.basis();
    let degree = curve.degree();
    let table = bernstein_table(curve.degree());
    let mut builder = QuotientBuilder::new(range.0, targets, 2 * spans);
    let mut points = Vec::new();
    let mut series = vec![Weighted::default(); degree + 1];
    for (span, start, end) in knots.spans_in(range) {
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
            (ratio.constant_rounding, ratio.slack[0]) = (0.0, 0.0);
            if is_narrow(knots, span, (start, end)) {
                mend_narrow_ratio(curve, span, (low, high), scale, ratio);
            }
            Ok(Description::Done)
        })?;
    }
    Ok(builder.derivatives)
}

fn is_narrow(knots: &Knots, span: usize, (start, end): (f64, f64)) -> bool {
    end - start < NARROW * (knots.values()[span + 2 * knots.degree()] - knots.values()[span + 1])
}

/// A leg of a span's control polygon, or what stands for one, and a bound on its rounding.
type Difference = (Vector, f64);

fn leg(curve: &Curve, index: usize) -> Difference {
    let leg = curve.point(index + 1) - curve.point(index);
    (leg, EPS * (leg.norm() + LEAST_NORM))
}

/// The series of a derivative with respect to the place in [-1, 1], from the legs of a span's control polygon. Returns
/// a bound on its rounding, which is a polynomial.
///
/// The derivative's control points are the legs times the degree over the width of their knots. That factor has four
/// roundings, its product one, and the next difference one more.
fn hodograph(
    knots: &Knots,
    span: usize,
    range: (f64, f64),
    order: usize,
    legs: &mut Vec<Difference>,
    series: &mut Vec<Vector>,
) -> f64 {
    let (degree, half) = (knots.degree(), (range.1 - range.0) / 2.0);
    let values = &knots.values()[span..];
    for level in 1..=order {
        if level > 1 {
            (1..legs.len()).for_each(|i| legs[i - 1] = (legs[i].0 - legs[i - 1].0, legs[i].1 + legs[i - 1].1));
            legs.pop();
        }
        for (i, (point, error)) in legs.iter_mut().enumerate() {
            let factor = (degree + 1 - level) as f64 * half / (values[i + degree + 1] - values[i + level]);
            *point = *point * factor;
            *error = *error * factor + 4.0 * EPS * (point.norm() + LEAST_NORM);
        }
    }
    let degree = degree - order;
    let rounding = bezier_rounding(degree) + bernstein_rounding(degree, 1.0);
    series.clear();
    series.resize(degree + 1, Vector::ZERO);
    series.extend(legs.iter().map(|leg| leg.0));
    let (terms, points) = series.split_at_mut(degree + 1);
    to_bezier(knots, span + order, range, points);
    from_bernstein(&bernstein_table(degree), points, terms);
    series.truncate(degree + 1);
    legs.iter().map(|(point, error)| error + rounding * (point.norm() + LEAST_NORM)).fold(0.0, f64::max)
}

/// Replaces the terms of a series beyond its constant by the integral of the derivative. Returns a bound on the
/// polynomial that rounding adds to them: an error e in the derivative moves the integral by at most 2 e from its mean,
/// and each term has three roundings.
#[cold]
fn integrate(knots: &Knots, span: usize, range: (f64, f64), mut legs: Vec<Difference>, series: &mut [Vector]) -> f64 {
    let mut slope = Vec::new();
    let error = hodograph(knots, span, range, 1, &mut legs, &mut slope);
    slope[0] = slope[0] * 2.0;
    slope.extend([Vector::ZERO; 2]);
    (1..series.len()).for_each(|k| series[k] = (slope[k - 1] - slope[k + 1]) / (2 * k) as f64);
    2.0 * error + 2.0 * EPS * bound(&slope)
}

/// Does that to a numerator N and a denominator W, whose weights have been multiplied by `scale`. Then the origin moves
/// by q = N₀ / W₀ onto the curve, so that dividing them rounds at the size of the piece: N becomes N - q W.
///
/// The constants keep their errors. With those of the step, that is under (2 e_N + 2 |q| e_W) in the new numerator's.
#[cold]
fn mend_narrow_ratio(curve: &Curve, span: usize, range: (f64, f64), scale: f64, ratio: &mut Ratio) {
    let legs = |index: usize| {
        let rise = (curve.weight(index + 1) - curve.weight(index)) * scale;
        let parts =
            [leg(curve, index).0 * (curve.weight(index + 1) * scale), (curve.point(index) - ratio.origin) * rise];
        ((parts[0] + parts[1], 3.0 * EPS * (bound(&parts) + LEAST_NORM)), (Vector::scalar(rise), EPS * rise.abs()))
    };
    let (of_points, of_weights) = (span..span + curve.degree()).map(legs).unzip();
    let in_numerator = integrate(curve.basis(), span, range, of_points, &mut ratio.numerator);
    let in_denominator = integrate(curve.basis(), span, range, of_weights, &mut ratio.denominator);
    let shift = ratio.numerator[0] / ratio.denominator[0][0];
    let size = shift.norm() + LEAST_NORM;
    let subtraction = EPS * (bound(&ratio.numerator[1..]) + size * bound(&ratio.denominator[1..]));
    ratio.numerator.iter_mut().zip(&ratio.denominator).for_each(|(term, weight)| *term -= shift * weight[0]);
    ratio.constant_rounding = 2.0 * (ratio.numerator_rounding + size * ratio.denominator_rounding);
    ratio.numerator_rounding = in_numerator + size * in_denominator + subtraction;
    ratio.denominator_rounding += in_denominator;
    ratio.origin += shift;
    ratio.slack[0] = EPS * ratio.origin.norm();
}

/// A derivative of a curve whose weights, if any, are ignored. There is one piece for each span.
pub fn polynomial_series(curve: &Curve, range: (f64, f64), order: usize) -> Piecewise {
    match curve.degree() {
        _ if order > 0 => derivative_series(curve, range, order),
        3 => dispatch(Convert::<4> { curve, range }),
        5 => dispatch(Convert::<6> { curve, range }),
        _ => dispatch(Convert::<0> { curve, range }),
    }
}

fn derivative_series(curve: &Curve, range: (f64, f64), order: usize) -> Piecewise {
    let (knots, degree) = (curve.basis(), curve.degree());
    let spans = spans_in(curve, range);
    let mut result = Piecewise::starting_at(range.0, spans, spans * degree);
    let (mut legs, mut series) = (Vec::new(), Vec::new());
    for (span, start, end) in knots.spans_in(range) {
        if order > degree {
            result.push(end, &[Vector::ZERO], 0.0);
            continue;
        }
        legs.clear();
        legs.extend((span..span + degree).map(|index| leg(curve, index)));
        let error = hodograph(knots, span, (start, end), order, &mut legs, &mut series);
        // The stretch has three roundings for each order, and its product one.
        let stretch = (2.0 / (end - start)).powi(order as i32);
        let error = (error + 2.0 * EPS * order as f64 * bound(&series)) * stretch;
        series.iter_mut().for_each(|term| *term = *term * stretch);
        result.push(end, &series, error);
    }
    result
}

/// `POINTS` is the degree plus one, or 0 when that is known only at run time.
struct Convert<'a, const POINTS: usize> {
    curve: &'a Curve,
    range: (f64, f64),
}

impl<const POINTS: usize> Kernel for Convert<'_, POINTS> {
    type Output = Piecewise;

    #[inline(always)]
    fn run<L: Lanes>(self) -> Piecewise {
        let Self { curve, range } = self;
        let knots = curve.basis();
        let degree = if POINTS > 0 { POINTS - 1 } else { curve.degree() };
        let spans = curve.count() - degree;
        let table = bernstein_table(degree);
        let all = curve.vectors();
        let mut result = Piecewise::starting_at(range.0, spans, spans * (degree + 1));
        let mut buffer = vec![Vector::ZERO; 2 * (degree + 1)];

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
            let mut rounding = (EPS + bezier_rounding(degree) + bernstein_rounding(degree, 1.0)) * radius;
            if is_narrow(knots, span, (start, end)) {
                let legs = (span..span + degree).map(|index| leg(curve, index)).collect();
                rounding += integrate(knots, span, (start, end), legs, series);
            }
            series[0] += origin;
            result.push(end, series, rounding + EPS * series[0].norm());
        }
        result
    }
}
