//! Where a result cannot be held to its source's direction: within a short way of a stop, a sharp turn, or a kink that
//! the result smooths.
//!
//! These are found from samples. One that is missed excuses nothing, so that can cost knots but not a wrong success.

use crate::math::series::algebra::derivative;
use crate::math::series::chebyshev::{derivative_bound, evaluate};
use crate::math::series::piecewise::{Piece, Piecewise};
use crate::math::{Linear, STOP, Vector, between};
use crate::measure::nearest::foot::{FOOT_STEPS, foot_point};
use std::f64::consts::PI;

/// A source that turns by more than this within the reach has no direction to keep. Less would give up on fillets of a
/// few tolerances; more would spend knots on details that the tolerance lets go.
pub const SHARP_TURN: f64 = PI / 6.0;
/// Steps that double, to get as far as the reach; then halvings of the last.
const MAX_DOUBLINGS: usize = 200;
const HALVINGS: usize = 5;
/// Pieces looked at on either side, and samples in each.
const MOST_PIECES: usize = 32;
const SAMPLES: usize = 4;

#[derive(Clone, Copy)]
pub struct Bends<'a> {
    pub position: &'a Piecewise,
    /// Points the way that the source heads.
    pub tangent_field: &'a Piecewise,
    /// The length, along the source, over which a bend excuses.
    pub reach: f64,
}

impl Bends<'_> {
    /// Bounds the length from the middle of a range to any point of it. Beyond the reach it may be infinite.
    pub fn radius(&self, (start, end): (f64, f64)) -> f64 {
        let mut buffer = Vec::new();
        let pieces = self.position.locate(start)..=self.position.locate(end.next_down().max(start));
        let chord = self.position.piece(*pieces.end()).at(end) - self.position.piece(*pieces.start()).at(start);
        if pieces.end() - pieces.start() >= MOST_PIECES || chord.norm() > 2.0 * self.reach {
            return f64::INFINITY;
        }
        let share = if pieces.start() == pieces.end() { 1.0 } else { 2.0 };
        let half_length = |piece: Piece| {
            derivative_bound(piece.part((start.max(piece.start), end.min(piece.end)), &mut buffer).series, 1)
        };
        share * pieces.map(|index| self.position.piece(index)).map(half_length).sum::<f64>()
    }

    /// The angle that is excused at `t` by what the source does within `reach` of it, and inside `limits`.
    pub fn excuse(&self, t: f64, reach: f64, limits: (f64, f64)) -> f64 {
        let start = self.travel(t, reach, limits.0);
        let end = self.travel(t, reach, limits.1);
        let own = self.tangent_field.locate(t);
        let first = self.tangent_field.locate(start).max(own.saturating_sub(MOST_PIECES));
        let last = self.tangent_field.locate(end.next_down().max(t)).min(own + MOST_PIECES);
        let here = self.tangent_field.at(t);
        let mut kinks = 0.0;
        // The least and the most speed so far. Each piece has a scale of its own, so they are carried across in
        // proportion.
        let mut speeds = [f64::INFINITY, 0.0_f64];
        for index in first..=last {
            let piece = self.tangent_field.piece(index);
            if index > first {
                let before = self.tangent_field.piece(index - 1);
                kinks += before.last().angle(piece.first());
                let is_known =
                    before.error + piece.error < STOP.sqrt() * before.last().norm().min(piece.first().norm());
                let scale = piece.first().norm() / before.last().norm();
                speeds = if is_known { speeds.map(|speed| speed * scale) } else { [f64::INFINITY, 0.0] };
            }
            let range = (piece.local(start.max(piece.start)), piece.local(end.min(piece.end)));
            let Some([least, most]) = speeds_unless_sharp(&piece, range, here) else { return PI };
            speeds = [speeds[0].min(least), speeds[1].max(most)];
            if speeds[0] <= STOP * speeds[1] {
                return PI;
            }
        }
        if kinks.is_nan() { PI } else { kinks }
    }

    /// The parameter, from `t` towards `limit`, at which the source has gone nearly the length `reach`.
    fn travel(&self, t: f64, mut reach: f64, limit: f64) -> f64 {
        let piece = self.position.piece(self.position.locate(t));
        let mut step = piece.width() * (reach / derivative_bound(piece.series, 1)).min(1.0) / 4.0;
        let mut reached = t;
        let mut point = piece.at(t);
        let mut halvings = 0;
        for _ in 0..MAX_DOUBLINGS {
            let next = if limit > t { (reached + step).min(limit) } else { (reached - step).max(limit) };
            let there = self.position.at(next);
            let length = (there - point).norm();
            if length <= reach {
                reach -= length;
                reached = next;
                point = there;
            }
            halvings += usize::from(reached != next || halvings > 0);
            step *= if halvings > 0 { 0.5 } else { 2.0 };
            if reached == limit || halvings > HALVINGS {
                break;
            }
        }
        reached
    }
}

/// The least and the most speed on a range of a piece; None if it turns sharply away from `here`.
fn speeds_unless_sharp(piece: &Piece, (low, high): (f64, f64), here: Vector) -> Option<[f64; 2]> {
    let mut fastest = 0.0_f64;
    let mut slowest = f64::INFINITY;
    let mut guess = low;
    for x in (0..=SAMPLES).map(|sample| between(low, high, sample as f64 / SAMPLES as f64)) {
        let tangent = evaluate(piece.series, x);
        if tangent.angle(here) > SHARP_TURN {
            return None;
        }
        fastest = fastest.max(tangent.norm());
        if tangent.norm() < slowest {
            slowest = tangent.norm();
            guess = x;
        }
    }
    if slowest > fastest / 2.0 {
        return Some([slowest, fastest]);
    }
    let slope = derivative(piece.series);
    let path = (|x| evaluate(piece.series, x), |x| evaluate(&slope, x));
    let least = foot_point(&path, Vector::ZERO, guess, (low, high), FOOT_STEPS).point.norm();
    Some([least, fastest])
}
