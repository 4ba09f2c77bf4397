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
    let mix = |a: T, b: T, low: f64, t: f64, high: f64| {
        let inverse = 1.0 / (high - low);
        a * ((high - t) * inverse) + b * ((t - low) * inverse)
    };
    // Knots that already stand at an end need not be inserted there.
    let missing = lows.iter().filter(|&&knot| knot != start).count();
    for level in 0..missing {
        for i in 0..missing - level {
            points[i] = mix(points[i], points[i + 1], lows[i + level], start, highs[i]);
        }
    }
    let present = highs.iter().filter(|&&knot| knot == end).count();
    for level in 0..degree - present {
        for i in (present + level + 1..=degree).rev() {
            points[i] = mix(points[i - 1], points[i], start, end, highs[i - level - 1]);
        }
    }
}

/// Bounds the rounding in [`to_bezier`], relative to the largest point. There are at most twice `degree` levels. In
/// each, a factor has four roundings, and its product and the sum one each: 12 u for each degree.
pub fn bezier_rounding(degree: usize) -> f64 {
    6.0 * degree as f64 * crate::math::EPS
}
