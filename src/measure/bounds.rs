//! The public measures: proven bounds, to a requested accuracy, on distance, speed and length.

use super::along::length::Lengths;
use super::along::rising::Rising;
use super::distance::curve::{Precision, distance};
use super::series::curve::curve_series;
use crate::displacement::Displacement;
use crate::error::{Result, ensure};
use crate::limits::{check_tolerance, check_value};
use crate::math::series::algebra::{Window, restrict};
use crate::math::series::piecewise::Piecewise;
use crate::math::series::quotient::Targets;
use crate::math::series::roots::extreme_norm;
use crate::math::subdivision::Branches;
use crate::math::{EPS, Linear, SAFELY_UP};
use crate::memory::check_size;
use crate::spline::{Curve, Side};

/// An interval that is proven to hold a value, rounding included.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Bounds {
    /// The value is no less than this.
    pub lower: f64,
    /// The value is no more than this.
    pub upper: f64,
}

impl Bounds {
    /// For a value of a repaired input, which the repair has changed by up to this.
    pub(crate) fn widened(self, change: f64) -> Self {
        match change > 0.0 {
            true => Self { lower: (self.lower - change).next_down().max(0.0), upper: (self.upper + change).next_up() },
            false => self,
        }
    }

    fn within(self, accuracy: f64, what: &str) -> Result<Self> {
        let Self { lower, upper } = self;
        let tight = upper.is_finite() && upper - lower <= accuracy;
        ensure!(
            tight,
            Tolerance,
            "rounding leaves {what} between {lower:e} and {upper:e}, wider than the accuracy {accuracy:e}"
        );
        Ok(self)
    }
}

impl Curve {
    /// Bounds on the largest distance at equal parameters, and a parameter where it is about reached.
    /// Both curves must have the same dimension and domain.
    pub fn distance(&self, other: &Self, accuracy: f64) -> Result<(Bounds, f64)> {
        check_tolerance("accuracy", accuracy)?;
        let dim = self.dim();
        let domain = self.domain();
        ensure!(dim == other.dim(), Argument, "the curves have dimensions {dim} and {}", other.dim());
        ensure!(domain == other.domain(), Argument, "the curves have domains {domain:?} and {:?}", other.domain());
        let change = self.displacement() + other.displacement();
        let accuracy = Displacement::proven(2.0 * change).left_of("accuracy", accuracy)?;
        let series = |curve| curve_series(curve, domain, Targets::position(accuracy / 16.0));
        let found = distance(&series(self)?[0], &series(other)?[0], dim, Precision::Within(accuracy / 4.0));
        Ok((
            Bounds { lower: found.lower, upper: found.upper }.within(accuracy, "the distance")?.widened(change),
            found.parameter,
        ))
    }

    /// Bounds that hold the speed from `start` to `end`, each within `accuracy` of its extreme.
    pub fn speed(&self, start: f64, end: f64, accuracy: f64) -> Result<Bounds> {
        check_tolerance("accuracy", accuracy)?;
        let range = self.basis().admit_range((start, end))?;
        let velocity = &curve_series(self, range, Targets::velocity(accuracy / 8.0))?[1];
        let lower = extreme_speed(velocity, -1.0, accuracy).within(accuracy, "the least speed")?.lower;
        Ok(Bounds {
            lower,
            upper: extreme_speed(velocity, 1.0, accuracy).within(accuracy, "the greatest speed")?.upper,
        })
    }

    /// Bounds on the length from `start` to `end`.
    pub fn length(&self, start: f64, end: f64, accuracy: f64) -> Result<Bounds> {
        check_tolerance("accuracy", accuracy)?;
        if self.basis().admit(|| "start".into(), start)? == self.basis().admit(|| "end".into(), end)? {
            return Ok(Bounds { lower: 0.0, upper: 0.0 });
        }
        let change = self.length_change();
        let accuracy = Displacement::proven(2.0 * change).left_of("accuracy", accuracy)?;
        let lengths =
            Lengths::of_curve(self, self.basis().admit_range((start, end))?, accuracy / 2.0, f64::INFINITY)?.along;
        let total = lengths.total();
        // The error is a sum over the pieces, and adding it to the total rounds once more.
        let error = lengths.error * SAFELY_UP + EPS * lengths.total();
        Ok(Bounds { lower: (total - error).max(0.0), upper: total + error }
            .within(accuracy, "the length")?
            .widened(change))
    }

    /// The parameter that lies `length` along the curve from `start`, or before it, to within the length `accuracy`.
    pub fn parameter_at_length(&self, start: f64, length: f64, accuracy: f64) -> Result<f64> {
        let start = self.basis().admit(|| "start".into(), start)?;
        check_value("length", length)?;
        let along = self.lengths(accuracy)?;
        let wanted = along.at(start) + length;
        let before = along.at(start);
        let inside = -accuracy / 2.0 <= wanted && wanted <= along.total() + accuracy / 2.0;
        ensure!(
            inside,
            Argument,
            "length is {length}, but the curve reaches from {} to {}",
            -before,
            along.total() - before
        );
        if length == 0.0 { Ok(start) } else { reach(&along, wanted, accuracy) }
    }

    /// `count` parameters from the start to the end, equally spaced along the curve to within the length `accuracy`.
    pub fn divide(&self, count: usize, accuracy: f64) -> Result<Vec<f64>> {
        ensure!(count >= 2, Argument, "count is {count}; it must be at least 2");
        check_size("count", count)?;
        let along = self.lengths(accuracy)?;
        let (start, end) = self.domain();
        ensure!(along.total() > along.error, Degenerate, "the curve has zero length");
        let inner =
            (1..count - 1).map(|index| reach(&along, along.total() * index as f64 / (count - 1) as f64, accuracy));
        [Ok(start)].into_iter().chain(inner).chain([Ok(end)]).collect()
    }

    fn lengths(&self, accuracy: f64) -> Result<Rising> {
        check_tolerance("accuracy", accuracy)?;
        // `reach` counts each error four times.
        let accuracy = Displacement::proven(4.0 * self.length_change()).left_of("accuracy", accuracy)?;
        let along = Lengths::of_curve(self, self.domain(), accuracy / 8.0, f64::INFINITY)?.along;
        Ok(Rising { error: along.error + self.length_change(), ..along })
    }

    /// Bounds how much its repair has changed any length along it.
    fn length_change(&self) -> f64 {
        2.0 * self.displacement()
    }
}

fn reach(along: &Rising, length: f64, accuracy: f64) -> Result<f64> {
    let t = along.inverse(length, Side::Left);
    // The length is measured between two parameters, from a total that is itself a difference: four errors at most.
    let error = (along.at(t) - length).abs() + 4.0 * along.error;
    ensure!(
        error <= accuracy,
        Tolerance,
        "rounding leaves {error:e} in the length at t = {t}, more than the accuracy {accuracy:e}"
    );
    Ok(t)
}

/// The greatest norm if `sign` is 1, the least if it is -1.
fn extreme_speed(velocity: &Piecewise, sign: f64, accuracy: f64) -> Bounds {
    // Near zero the square root magnifies rounding; a smaller part has less of it.
    const MOST_SPLITS: usize = 400;
    let mut reached = f64::NEG_INFINITY;
    let mut possible = f64::NEG_INFINITY;
    let mut part = Vec::new();
    for piece in velocity.pieces() {
        let mut windows = Branches::of(Window { middle: 0.0, half: 1.0 });
        while let Some(window) = windows.next() {
            let error = piece.error + restrict(piece.series, window, &mut part) + EPS * piece.series[0].norm();
            part[0] += piece.series[0];
            let found = extreme_norm(&part, sign, accuracy / 4.0, (sign * reached).max(0.0));
            let (inner, outer) = if sign > 0.0 { (found.lower, found.upper) } else { (-found.upper, -found.lower) };
            reached = reached.max(inner - error);
            let half = window.half / 2.0;
            let halves = || [window.middle - half, window.middle + half].map(|middle| Window { middle, half });
            let is_loose = outer > reached + accuracy / 2.0 + 2.0 * error && error < accuracy;
            if !(is_loose && windows.split(MOST_SPLITS, halves)) {
                possible = crate::math::worse(possible, outer + error);
            }
        }
    }
    if sign > 0.0 {
        Bounds { lower: reached, upper: possible }
    } else {
        Bounds { lower: (-possible).max(0.0), upper: -reached }
    }
}
