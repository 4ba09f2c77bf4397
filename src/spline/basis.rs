//! The B-spline basis, by the recurrence of Cox and de Boor.

use super::Knots;
use crate::limits::MAX_EXACT_DEGREE;

/// Room for the basis functions of one span.
pub type BasisValues = [f64; MAX_EXACT_DEGREE + 1];
pub const NO_BASIS_VALUES: BasisValues = [0.0; MAX_EXACT_DEGREE + 1];

/// Writes the derivative of this order of the `degree + 1` functions that act on `span`, at `t + offset`.
/// The sum is never formed, so a small offset keeps its digits however large `t` is.
#[inline]
pub fn evaluate(knots: &Knots, span: usize, (t, offset): (f64, f64), order: usize, row: &mut [f64]) {
    let degree = knots.degree();
    let local = &knots.values()[span + 1..=span + 2 * degree];
    let row = &mut row[..=degree];
    if order > degree {
        return row.fill(0.0);
    }
    row[0] = 1.0;
    for level in 1..=degree {
        let mut carried = 0.0;
        for i in 0..level {
            let low = local[degree - level + i];
            let high = local[degree + i];
            let (falling, rising) = if level + order <= degree {
                (((high - t) - offset) / (high - low), ((t - low) + offset) / (high - low))
            } else {
                let slope = level as f64 / (high - low);
                (-slope, slope)
            };
            (row[i], carried) = (carried + falling * row[i], rising * row[i]);
        }
        row[level] = carried;
    }
}

/// Turns the control points of `span` into the Bézier points of its part from `start` to `end`.
/// Every step is a convex combination, whose two factors are each accurate to a few roundings.
#[inline(always)]
pub fn to_bezier<T: crate::math::Linear>(knots: &Knots, span: usize, (start, end): (f64, f64), points: &mut [T]) {
    let degree = points.len() - 1;
    let (lows, highs) = knots.values()[span + 1..=span + 2 * degree].split_at(degree);
    let shares = |low: f64, t: f64, high: f64| {
        let inverse = 1.0 / (high - low);
        [(high - t) * inverse, (t - low) * inverse]
    };
    // Knots that already stand at an end need not be inserted there.
    let missing = lows.iter().filter(|&&knot| knot != start).count();
    for level in 0..missing {
        for i in 0..missing - level {
            let [own, next] = shares(lows[i + level], start, highs[i]);
            points[i] = points[i] * own + points[i + 1] * next;
        }
    }
    let present = highs.iter().filter(|&&knot| knot == end).count();
    // The triangle is taken along its diagonals, on which the shares stay the same.
    for knot in (present..degree).rev() {
        let [before, own] = shares(start, end, highs[knot]);
        let mut last = points[knot];
        for point in &mut points[knot + 1..] {
            last = last * before + *point * own;
            *point = last;
        }
    }
}

/// Bounds the rounding in [`to_bezier`], relative to the largest point. There are at most twice `degree` levels. In
/// each, a factor has four roundings, and its product and the sum one each: 12 u for each degree.
pub fn bezier_rounding(degree: usize) -> f64 {
    6.0 * degree as f64 * crate::math::EPS
}
