//! Arc length as a piecewise polynomial with a proven error.
//!
//! If the polynomial σ > 0 stands for the speed v, then |v - σ| = |v² - σ²| / (v + σ), and v² - σ² is a polynomial.
//! Near a cusp, where σ vanishes, |v - σ| is at most the root of |v² - σ²|, on pieces that get short enough for that.

use super::rising::Rising;
use crate::error::Result;
use crate::math::series::algebra::{add_square, integral, product_rounding};
use crate::math::series::chebyshev::bound;
use crate::math::series::piecewise::{Piece, Piecewise};
use crate::math::series::quotient::Targets;
use crate::math::series::unit::{ONLY_ROUNDING, of_norm};
use crate::math::subdivision::Bisection;
use crate::math::{EPS, ROUNDED_UP, Vector};
use crate::measure::series::curve::curve_series;
use crate::measure::tangents::field::{kinks, own_velocity, stalls, stopping_ends};
use crate::spline::Curve;

/// A curve and the length along it, on the same pieces.
pub struct Lengths {
    pub position: Piecewise,
    pub along: Rising,
    /// The parameters where the curve stops, its ends included.
    pub stops: Vec<f64>,
    /// On pieces of its own.
    pub velocity: Piecewise,
}

/// The share of the error of a curve by its length that the length itself may take. It is cheap to make small.
pub const LENGTH_SHARE: f64 = 1.0 / 8.0;
/// A fraction of each piece's share of the error is open to any part of it, so that grading towards a cusp ends.
const CUSP_SHARE: f64 = 1.0 / 128.0;
/// However loose the accuracy, speeds are resolved to this share, so that the length keeps rising as the curve moves.
const LOOSEST_SPEED: f64 = 1e-3;
/// The share of a speed's error that dropping its last terms may take.
const TAIL_SHARE: f64 = 1.0 / 16.0;

impl Lengths {
    /// Aims for errors of `accuracy` in the lengths and `closeness` in the positions.
    pub fn of_curve(curve: &Curve, range: (f64, f64), accuracy: f64, closeness: f64) -> Result<Self> {
        let polygon = curve.polygon_length();
        let slope_share = (accuracy / polygon / 8.0).min(LOOSEST_SPEED);
        let targets = Targets { order: 1, slope_share, ..Targets::position(closeness) };
        let [position, velocity]: [Piecewise; 2] =
            curve_series(curve, range, targets)?.try_into().expect("two derivatives");
        Self::new(&position, velocity, accuracy / 2.0)
    }

    /// Of polynomials themselves, whatever they stand for. `target` is on the curve by its length, and this takes a
    /// share.
    pub fn of_series(position: &Piecewise, target: f64) -> Result<Self> {
        position.ensure_room()?;
        Self::new(position, own_velocity(position), LENGTH_SHARE * target)
    }

    fn new(whole_position: &Piecewise, velocity: Piecewise, accuracy: f64) -> Result<Self> {
        let rough: f64 = velocity.pieces().map(|piece| bound(piece.series) * piece.width()).sum();
        let share = (accuracy / rough / 2.0).min(LOOSEST_SPEED);
        let count = velocity.len();
        let empty = || Piecewise::starting_at(velocity.start(), 2 * count, 20 * count);
        let mut position = empty();
        let mut along = Rising { partial: empty(), totals: vec![0.0], error: 0.0 };
        let mut stops = Vec::new();
        let mut speed = Speed::default();
        let mut part = Vec::new();
        let mut lost = 0.0;
        let mut parts = Bisection::new();
        for (place, whole) in whole_position.pieces().zip(velocity.pieces()) {
            let inside = stalls(&whole);
            parts.begin((whole.start, whole.end), inside.iter().rev().copied());
            stops.extend(stopping_ends(&whole).chain(inside));
            while let Some((start, end)) = parts.next()? {
                let piece = whole.part((start, end), &mut part);
                let allowed = share * (bound(piece.series) + CUSP_SHARE * rough / (count as f64 * piece.width()));
                let (error, improvable) = speed.approximate(piece.series, allowed);
                if error > allowed && improvable && parts.halve() {
                    continue;
                }
                let series = integral(&speed.series, piece.width() / 2.0);
                let width = piece.width();
                // The speed's errors, over the width. The integral's n terms add up to at most the speed times the
                // width; each has 5 roundings, and they are summed for the constant and for the end: (1.5 n + 5) u.
                let own = (error + piece.error + EPS * (series.len() + 8) as f64 * bound(&speed.series)) * width;
                along.partial.push(end, &series, own);
                // Compensated, so that the running total is off by one rounding however many pieces there are.
                let before = along.total();
                let rise = Piece { series: &series, ..piece }.last()[0];
                along.totals.push(if rise > 0.0 { (before + (rise + lost)).max(before) } else { before });
                lost = rise.max(0.0) + lost - (along.total() - before);
                along.error += own;
                let place = place.part((start, end), &mut part);
                position.push(end, place.series, place.error);
            }
        }
        along.error += 2.0 * EPS * along.total();
        Ok(Self { position, along, stops, velocity })
    }

    /// As [`kinks`].
    pub fn kinks(&self, least: f64, is_closed: bool) -> Vec<(f64, f64)> {
        kinks(&self.position, &self.velocity, least, is_closed)
    }
}

#[derive(Default)]
struct Speed {
    series: Vec<f64>,
    excess: Vec<f64>,
}

impl Speed {
    /// A polynomial for the norm of `velocity`. Returns a bound on its error, and whether halving would lower that.
    fn approximate(&mut self, velocity: &[Vector], allowed: f64) -> (f64, bool) {
        of_norm(velocity, |speed| speed, TAIL_SHARE * allowed, &mut self.series);

        self.excess.clear();
        add_square(&mut self.excess, velocity, Vector::dot);
        add_square(&mut self.excess, &self.series, |a, b| -a * b);
        // Twice, because the second product's sums also carry the first.
        let rounding = 2.0 * (product_rounding(velocity, velocity) + product_rounding(&self.series, &self.series));
        let excess = bound(&self.excess) + rounding;
        let swing = bound(&self.series[1..]) * ROUNDED_UP;
        let least = self.series[0] - swing;
        // With σ >= least, also v >= √(least² - excess). Where σ may be negative, it is twice that from its own size.
        let error = match least * least > excess && least > 0.0 {
            true => excess / (least + (least * least - excess).sqrt()),
            false => excess.sqrt() + 2.0 * (-least).max(0.0),
        };
        (error * ROUNDED_UP, excess > ONLY_ROUNDING * rounding || swing > least)
    }
}
