//! The curve as a function of a quantity that rises along it, such as its length or one of its coordinates.
//!
//! A polynomial q is fitted to c(g⁻¹(s)), and proven the other way round: q(g(t)) - c(t) needs no inverse, and is as
//! harmless at a cusp as anywhere. With r for the polynomial that stands for g on a part, and s = g(t),
//!
//! ```text
//! |q(s) - c(t)|  <=  |q(r(t)) - c(t)|  +  slope × |r(t) - g(t)|
//! ```
//!
//! The first term is a composition less the part's own series, and adds their errors. In the second, the *shift*
//! |r - g| is the quantity's error and what scaling it has moved. The slope is that of q; for a length it is 1, since
//! the ideal curve itself has unit speed.

use super::Breakpoint;
use crate::error::{Result, ensure};
use crate::math::series::algebra::{derivative, evaluation_rounding};
use crate::math::series::chebyshev::{self, ChebyshevGrid, bound, derivative_bound, eval_many};
use crate::math::series::composition::compose;
use crate::math::series::piecewise::{Piece, Piecewise};
use crate::math::series::quotient::DEGREES;
use crate::math::subdivision::{Bisection, indivisible};
use crate::math::{EPS, Linear, ROUNDED_UP, Vector, distinct};
use crate::measure::along::length::Lengths;
use crate::measure::along::rising::Rising;
use crate::measure::tangents::field::slowed_to_mean;
use crate::progress;

/// An error under this many roundings of the curve's values, or the next many of the quantity's, does not fall by
/// halving.
const CURVE_NOISE: f64 = 64.0;
const LEVEL_NOISE: f64 = 16.0;
/// However narrow a piece, the target on its slope asks for no less than this share of the target on its error.
const LEAST_TARGET: f64 = 1e-6;
/// A degree whose last two terms are this many times the error allowed is not worth proving.
const HOPELESS_TAIL: f64 = 4.0;
/// Shares of the error allowed, for dropping terms and again for composing. Terms above the next share of the part's
/// size stay, so that a small part keeps its direction.
const STEP_SHARE: f64 = 1.0 / 8.0;
const MOST_DROPPED: f64 = 1e-3;
/// Under a target on the slope, a chord is taken only for a part that is smaller again by this times that target.
const CHORD_OF_SLOPE: f64 = 1e-3;
/// The share of its target that a curve by length leaves to the inversion, whose pieces are the dearest.
const INVERSION_SHARE: f64 = 0.75;

pub struct Inversion<'a> {
    pub position: &'a Piecewise,
    pub quantity: &'a Rising,
    /// The quantity is length, so an error in it moves the point by no more than itself.
    pub is_length: bool,
    pub target: f64,
    /// A further target, as a share of each piece's width.
    pub target_slope: f64,
}

#[derive(Default)]
struct Buffers {
    place: Vec<Vector>,
    /// The quantity, scaled to run from -1 to 1, in lane 0; its derivative in lane 1.
    level: Vec<Vector>,
    series: Vec<Vector>,
    composed: Vec<Vector>,
}

impl Inversion<'_> {
    pub fn run(&self) -> Result<Piecewise> {
        let totals = &self.quantity.totals;
        let count = self.position.len();
        let mut result = Piecewise::starting_at(totals[0], 2 * count, 24 * count);
        let mut work = Buffers::default();
        let mut parts = Bisection::new();
        // How far the curve has moved in pieces too short to be told apart in the quantity.
        let mut skipped = 0.0;
        // For a length: the centre and the radius of a ball around each such piece.
        let mut resting = Vec::new();
        for (index, whole) in self.position.pieces().enumerate() {
            let partial = self.quantity.partial.piece(index);
            parts.begin((whole.start, whole.end), []);
            while let Some((start, end)) = parts.next()? {
                let low = result.end();
                let high = if end == whole.end {
                    totals[index + 1]
                } else {
                    (totals[index] + partial.at(end)[0]).min(totals[index + 1])
                };
                let place_error = whole.part((start, end), &mut work.place).error;
                if distinct(low, high) {
                    let level_error = partial.part((start, end), &mut work.level).error - partial.error;
                    let shift = level_error + self.quantity.error + work.normalize(totals[index], (low, high));
                    let may_halve = parts.may_halve() && !indivisible(low, high);
                    let (error, is_done) = self.approximate(&mut work, high - low, shift, may_halve);
                    if !is_done && may_halve && parts.halve() {
                        continue;
                    }
                    result.push(high, &work.series, error + place_error + std::mem::take(&mut skipped));
                    cover(&mut result, resting.drain(..), false);
                } else if self.is_length {
                    resting.push((work.place[0], bound(&work.place[1..]) + place_error));
                } else {
                    skipped += 2.0 * (bound(&work.place[1..]) + place_error);
                }
            }
        }
        ensure!(result.len() > 0, Degenerate, "the curve is too short for doubles to tell its ends apart");
        cover(&mut result, resting.drain(..), true);
        result.stretch_to(totals[count], skipped + if self.is_length { totals[count] - result.end() } else { 0.0 });
        if !self.is_length {
            share_errors(&mut result, self.quantity.error);
        }
        Ok(result)
    }

    /// Fills in the series. Returns its error, and whether halving is needless or useless.
    fn approximate(&self, work: &mut Buffers, width: f64, shift: f64, may_halve: bool) -> (f64, bool) {
        let size = bound(&work.place[1..]);
        let noise =
            CURVE_NOISE * evaluation_rounding(&work.place) + size * evaluation_rounding(&work.level) * LEVEL_NOISE;
        let allowed = self.target.min((self.target_slope * width).max(LEAST_TARGET * self.target)).max(noise);
        let mut error = f64::INFINITY;
        let mut slope = 1.0;
        for degree in DEGREES {
            work.interpolate(degree);
            let tail = bound(&work.series[degree - 1..]);
            if tail > HOPELESS_TAIL * allowed && degree < DEGREES[2] {
                continue;
            }
            let (length, _) = chebyshev::chop(&work.series, (STEP_SHARE * allowed).min(MOST_DROPPED * size));
            work.series.truncate(length);
            error = compose(&work.series, &work.level, STEP_SHARE * allowed, &mut work.composed);
            work.composed.resize(work.composed.len().max(work.place.len()), Vector::ZERO);
            work.composed[0] += work.series[0];
            work.composed.iter_mut().zip(&work.place).skip(1).for_each(|(term, &own)| *term -= own);
            // Adding the constant, and scaling the level, round a few times at the size of the part.
            error += bound(&work.composed) * ROUNDED_UP + 4.0 * EPS * size;
            if error <= allowed {
                break;
            }
        }
        if !self.is_length {
            slope = derivative_bound(&work.series, 1) * 2.0 / width;
        }
        // A piece so short that the chord will do ends the grading towards a cusp. Where doubles end it first, the
        // chord can still be far closer than a polynomial that has failed.
        let will_do = 2.0 * size + EPS * size <= self.target * (CHORD_OF_SLOPE * self.target_slope).min(1.0);
        if error > allowed && (will_do || (!may_halve && 2.0 * size < error)) {
            work.series =
                vec![Vector::ZERO, work.place.iter().skip(1).step_by(2).fold(Vector::ZERO, |sum, &term| sum + term)];
            error = 2.0 * size;
            slope = if self.is_length { 1.0 } else { 2.0 * size / width };
        }
        work.series[0] += work.place[0];
        let is_done = error <= allowed.max(slope * shift / 4.0) || work.series.len() == 2 && error <= self.target;
        (error + slope * shift + EPS * work.series[0].norm(), is_done)
    }
}

impl Buffers {
    /// Scales the quantity to run from -1 to 1. Returns how far its ends were from `low` and `high`.
    fn normalize(&mut self, base: f64, (low, high): (f64, f64)) -> f64 {
        let piece = Piece { start: 0.0, end: 1.0, series: &self.level, error: 0.0 };
        let first = piece.first()[0];
        let last = piece.last()[0];
        // Each end is summed twice, over all the terms, and compared at the size of the quantity itself.
        let rounding = EPS * (self.level.len() as f64 * bound(&self.level) + 2.0 * low.abs().max(high.abs()));
        self.level[0] = Vector::ZERO;
        let piece = Piece { start: 0.0, end: 1.0, series: &self.level, error: 0.0 };
        let bottom = piece.first()[0];
        let top = piece.last()[0];
        let mut moved = ((base - low) + first).abs().max(((base - high) + last).abs()) + rounding;
        if top - bottom > bound(&self.level) / 2.0 && top > bottom {
            self.level[0][0] = -(top + bottom) / 2.0;
            self.level.iter_mut().for_each(|term| *term = *term * (2.0 / (top - bottom)));
        } else {
            // Nothing but rounding rises here; any rising line is as near to it.
            moved += 2.0 * bound(&self.level) + (high - low);
            self.level = vec![Vector::ZERO, Vector::scalar(1.0)];
        }
        for (k, slope) in derivative(&self.level).into_iter().enumerate() {
            self.level[k][1] = slope[0];
        }
        moved
    }

    /// The curve, less its constant, through the places where the level takes the values of a grid.
    fn interpolate(&mut self, degree: usize) {
        const NEWTON_STEPS: usize = 24;
        /// A step goes at most this share of the way to an end, where the level may have no slope.
        const LONGEST_STEP: f64 = 0.7;
        /// After a step this short, the next would be rounding.
        const CONVERGED: f64 = 1e-8;
        let grid = ChebyshevGrid::of_degree(degree);
        let mut places = [0.0; 17];
        let mut values = [Vector::ZERO; 17];
        let places = &mut places[..=degree];
        places.copy_from_slice(&grid.nodes);
        for _ in 0..NEWTON_STEPS {
            eval_many(&self.level, self.level[0], &places[1..degree], &mut values);
            let mut largest = 0.0_f64;
            for ((place, value), node) in places[1..degree].iter_mut().zip(&values).zip(&grid.nodes[1..]) {
                let newton = (node - value[0]) / value[1].max(1e-300);
                let step = newton.clamp((-1.0 - *place) * LONGEST_STEP, (1.0 - *place) * LONGEST_STEP);
                *place += step;
                largest = largest.max(step.abs());
            }
            if largest < CONVERGED {
                break;
            }
        }
        eval_many(&self.place, Vector::ZERO, places, &mut values);
        self.series.resize(degree + 1, Vector::ZERO);
        grid.interpolate(&mut values, &mut self.series);
    }
}

/// A piece of no length may still have an error, which can stand for a whole spike. It is passed in an instant, at the
/// start of the last piece of the result or else at its end, so one of the pieces that meet there must reach its ball.
fn cover(result: &mut Piecewise, balls: impl Iterator<Item = (Vector, f64)>, at_end: bool) {
    let last = result.len() - 1;
    for (centre, radius) in balls {
        let reach = |index: usize, from_end: bool| {
            let piece = result.piece(index);
            let meeting = if from_end { piece.last() } else { piece.first() };
            (index, (meeting - centre).norm() + radius + EPS * piece.series.len() as f64 * bound(piece.series))
        };
        let own = reach(last, at_end);
        let before = (!at_end && last > 0).then(|| reach(last - 1, true));
        let (index, error) = before.filter(|before| before.1 < own.1).unwrap_or(own);
        result.raise_error(index, error);
    }
}

/// Within the quantity's error of a break, the true point may belong to another piece; it is reached through them all.
fn share_errors(result: &mut Piecewise, doubt: f64) {
    let mut running = vec![0.0];
    for piece in result.pieces() {
        running.push(running[running.len() - 1] + piece.error);
    }
    for index in 0..result.len() {
        let piece = result.piece(index);
        let first = result.locate((piece.start - 2.0 * doubt).next_down());
        let last = result.locate(piece.end + 2.0 * doubt);
        let shared = 2.0 * (running[last + 1] - running[first] + 2.0 * EPS * running[last + 1]);
        result.widen(index, shared - piece.error);
    }
}

/// The curve by its length, to a target on its error and one on its slope.
pub fn unit_speed(lengths: &Lengths, target: f64, target_slope: f64) -> Result<Piecewise> {
    progress::step()?;
    let inversion = Inversion {
        position: &lengths.position,
        quantity: &lengths.along,
        is_length: true,
        target: INVERSION_SHARE * target,
        target_slope,
    };
    inversion.run()
}

/// A tangent field as a function of a quantity. Every break of the tangent field must be one of the quantity's. Where
/// the tangent field jumps, the place of the jump is off by as much as the quantity is.
pub fn tangent_field_over(tangent_field: &Piecewise, quantity: &Rising) -> Result<Piecewise> {
    /// Of the largest speed. Less would only grade further towards a stop.
    const ACCURACY: f64 = 1e-12;
    let tangent_field = slowed_to_mean(tangent_field);
    let position = &tangent_field.cut_at(quantity.partial.breaks());
    let target = ACCURACY * tangent_field.magnitude();
    Inversion { position, quantity, is_length: false, target, target_slope: f64::INFINITY }.run()
}

/// The breakpoints of the result: the images of the parameters where the curve may not be smooth, and of its corners.
pub fn breakpoints(
    result: &Piecewise,
    quantity: &Rising,
    rough: impl Iterator<Item = f64>,
    corners: &[f64],
) -> Vec<Breakpoint> {
    let places = rough.map(|t| (t, false)).chain(corners.iter().map(|&t| (t, true)));
    let breakpoint = |(t, certain): (f64, bool)| {
        let value = quantity.at(t);
        let piece = result.locate(value);
        (piece > 0 && value < result.end()).then_some(Breakpoint { certain, ..Breakpoint::new(piece, 1) })
    };
    let mut breakpoints: Vec<_> = places.filter_map(breakpoint).collect();
    breakpoints.sort_by_key(|breakpoint| (breakpoint.piece, !breakpoint.certain));
    breakpoints.dedup_by_key(|breakpoint| breakpoint.piece);
    breakpoints
}
