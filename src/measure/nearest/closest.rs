//! The closest point on a curve: the best of the ends of the pieces and all the roots of (C - P) · C'.

use super::foot::{FOOT_STEPS, foot_point};
use crate::error::{Result, ensure};
use crate::limits::check_values;
use crate::math::series::algebra::{derivative, dot};
use crate::math::series::chebyshev::{bound, evaluate};
use crate::math::series::piecewise::Piecewise;
use crate::math::series::quotient::Targets;
use crate::math::series::roots::sign_changes;
use crate::math::{Linear, Vector, between};
use crate::measure::series::curve::curve_series;
use crate::spline::Curve;

/// Coordinates under this power of two are scaled up first, or the squares of their differences would underflow.
const TINY: f64 = f64::from_bits((1023 - 300) << 52);

/// The point of a curve that is closest to another.
#[derive(Clone, Copy)]
pub struct Nearest {
    pub t: f64,
    pub distance: f64,
}

impl Nearest {
    fn consider(&mut self, t: f64, distance: f64) {
        if distance < self.distance {
            *self = Self { t, distance };
        }
    }
}

/// Among the parameters from `start` to `end`.
pub fn closest(position: &Piecewise, point: Vector, (start, end): (f64, f64)) -> Nearest {
    let pieces = || (position.locate(start)..=position.locate(end)).map(|index| position.piece(index));
    let mut best = Nearest { t: start, distance: f64::INFINITY };
    for piece in pieces() {
        for t in [piece.start.max(start), piece.end.min(end)] {
            best.consider(t, (piece.at(t) - point).norm());
        }
    }
    for piece in pieces() {
        if (piece.series[0] - point).norm() - bound(&piece.series[1..]) >= best.distance {
            continue;
        }
        let mut offset = piece.series.to_vec();
        offset[0] -= point;
        for x in sign_changes(&dot(&offset, &derivative(&offset))) {
            let t = between(piece.start, piece.end, (x + 1.0) / 2.0);
            // The root may lie between two doubles, and on a narrow span far from both.
            let doubles = [t, t.next_down(), t.next_up()];
            for t in doubles.into_iter().filter(|t| (piece.start.max(start)..=piece.end.min(end)).contains(t)) {
                best.consider(t, evaluate(&offset, piece.local(t)).norm());
            }
        }
    }
    best
}

impl Curve {
    /// The parameter that is closest to `point`, and the distance there.
    pub fn closest(&self, point: &[f64]) -> Result<(f64, f64)> {
        self.closest_within(point, self.domain().0, self.domain().1)
    }

    /// As [`Curve::closest`], among the parameters from `start` to `end`.
    pub fn closest_within(&self, point: &[f64], start: f64, end: f64) -> Result<(f64, f64)> {
        ensure!(point.len() == self.dim(), Argument, "point has {} coordinates, not {}", point.len(), self.dim());
        check_values("point", point)?;
        let (start, end) = self.basis().admit_range((start, end))?;
        let point = Vector::from_slice(point);
        let largest = self.points().iter().chain(&point.0).fold(0.0, |most, value| value.abs().max(most));
        if 0.0 < largest && largest < TINY {
            // Each step is exact, and three of them lift the least double above the threshold.
            let points: Vec<_> = self.vectors().into_iter().map(|own| own / TINY).collect();
            let weights = self.weights().map(<[f64]>::to_vec);
            let larger = Self::from_vectors(self.dim(), self.basis().clone(), &points, weights);
            let (t, distance) = larger.closest_within(&(point / TINY).0[..self.dim()], start, end)?;
            return Ok((t, distance * TINY));
        }
        let found = closest(&curve_series(self, (start, end), Targets::position(0.0))?[0], point, (start, end));
        // Near a zero of the speed the product above loses digits that the curve itself still has.
        let foot = foot_point(self, point, found.t, (start, end), FOOT_STEPS);
        Ok((foot.t, (foot.point - point).norm()))
    }
}
