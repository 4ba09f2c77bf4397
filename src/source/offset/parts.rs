//! The one proven offset of a polynomial piece, for sources and for outlines.
//!
//! The piece is halved until [`UnitSeries`] proves the direction of a field on each part. The offset is the part plus a
//! multiple of that series, so the errors of the two add up.

use crate::error::Result;
use crate::math::series::chebyshev::bound;
use crate::math::series::piecewise::Piece;
use crate::math::series::unit::UnitSeries;
use crate::math::subdivision::Bisection;
use crate::math::{EPS, ROUNDED_UP, Vector};

/// Visits the parts of a base and of a field over it, in order, with the field's direction to within `aim`. A part no
/// larger than `least` is not halved, so its direction may still want that.
pub fn for_each_part(
    [base, field]: [Piece; 2],
    aim: f64,
    least: f64,
    parts: &mut Bisection,
    mut visit: impl FnMut([Piece; 2], UnitSeries),
) -> Result<()> {
    let [mut of_base, mut of_field] = [Vec::new(), Vec::new()];
    parts.begin((base.start, base.end), []);
    while let Some(range) = parts.next()? {
        let [base, field] = [base.part(range, &mut of_base), field.part(range, &mut of_field)];
        let unit = UnitSeries::of(field.series, field.error, aim);
        if !(unit.wants_halving && 2.0 * bound(&base.series[1..]) > least && parts.halve()) {
            visit([base, field], unit);
        }
    }
    Ok(())
}

/// A series moved by `distance` along a unit normal, and its error if those two have `error` together.
pub fn moved_along(base: &[Vector], normal: &[Vector], distance: f64, error: f64) -> (Vec<Vector>, f64) {
    let mut series = base.to_vec();
    series.resize(base.len().max(normal.len()), Vector::ZERO);
    series.iter_mut().zip(normal).for_each(|(sum, &term)| *sum += term * distance);
    let rounding = EPS * (bound(&series) + distance.abs() * bound(normal));
    (series, (error + rounding) * ROUNDED_UP)
}
