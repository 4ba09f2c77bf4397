//! Stretches on which a coordinate gets no further than it has been: it stands still, or retreats and comes back.
//!
//! A graph passes such a stretch in an instant. Every point of it, and every earlier point with one of its values, lies
//! in one box. So a series that is within e of the earlier points at those values is within e and the box's diagonal of
//! them all.

use crate::math::series::algebra::{derivative, evaluation_rounding};
use crate::math::series::chebyshev::bound;
use crate::math::series::piecewise::Piecewise;
use crate::math::series::roots::{Sample, bracketed_root, sign_changes};
use crate::math::{Linear, SAFELY_UP, Vector, between};
use crate::measure::along::rising::Rising;
use crate::measure::nearest::box_tree::BoundingBox;
use crate::spline::Side;

#[derive(Clone, Copy)]
pub struct Pause {
    pub start: f64,
    pub end: f64,
    /// No value on it is lower.
    lowest: f64,
    /// It goes back by more than rounding.
    pub retreats: bool,
}

/// All that a graph cannot tell apart at a pause, or at several that overlap in their values.
pub struct Doubling {
    pub pause: Pause,
    pub parameters: (f64, f64),
    values: (f64, f64),
}

/// Of the function in lane 0, which is meant to rise from `first` to `last`. Beyond `last` it gets no further either.
pub fn find_pauses(coordinate: &Piecewise, (first, last): (f64, f64)) -> Vec<Pause> {
    let mut pauses: Vec<Pause> = Vec::new();
    let mut level = first;
    for piece in coordinate.pieces() {
        let value = |t: f64| piece.at(t)[0];
        let series: Vec<f64> = piece.series.iter().map(|term| term[0]).collect();
        let noise = 2.0 * (piece.error + evaluation_rounding(&series));
        let turns = sign_changes(&derivative(&series)).into_iter();
        let mut start = piece.start;
        for end in turns.map(|x| between(piece.start, piece.end, (x + 1.0) / 2.0)).chain([piece.end]) {
            let (from, to) = (value(start), value(end));
            let reaching = |level: f64| {
                bracketed_root(|t| value(t) - level, Sample::new(start, from - level), Sample::new(end, to - level))
            };
            let mut pause = |start: f64, end: f64, lowest: f64, retreats: bool| match pauses.last_mut() {
                _ if start >= end => {}
                Some(open) if open.end == start => {
                    *open = Pause { end, lowest: open.lowest.min(lowest), retreats: open.retreats || retreats, ..*open }
                }
                _ => pauses.push(Pause { start, end, lowest, retreats }),
            };
            if to.min(last) <= level + noise {
                pause(start, end, from.min(to).min(level) - noise, to < from - noise);
            } else {
                if from < level - noise {
                    pause(start, reaching(level), from - noise, true);
                }
                if to > last + noise {
                    pause(reaching(last), end, last - noise, true);
                }
                level = to.min(last);
            }
            start = end;
        }
    }
    pauses
}

/// Whether a parameter is in one of the pauses, or at its start.
pub fn is_paused(pauses: &[Pause], t: f64) -> bool {
    pauses[..pauses.partition_point(|pause| pause.start <= t)].last().is_some_and(|pause| t < pause.end)
}

/// `level` is the highest that the coordinate has been.
pub fn doublings(pauses: &[Pause], level: &Rising) -> Vec<Doubling> {
    let mut found: Vec<Doubling> = Vec::new();
    for &pause in pauses {
        let values = (pause.lowest - 2.0 * level.error, level.at(pause.end) + 2.0 * level.error);
        let since = level.inverse(values.0, Side::Left).min(pause.start);
        let mut next = Doubling { pause, parameters: (since, pause.end), values };
        while let Some(earlier) = found.pop_if(|earlier| earlier.parameters.1 >= next.parameters.0) {
            next.pause = earlier.pause;
            next.parameters.0 = next.parameters.0.min(earlier.parameters.0);
            next.values.0 = next.values.0.min(earlier.values.0);
        }
        found.push(next);
    }
    found
}

impl Doubling {
    /// Bounds the distance between any two of its points.
    pub fn diameter(&self, position: &Piecewise) -> f64 {
        let (start, end) = self.parameters;
        let mut buffer = Vec::new();
        let mut error = 0.0_f64;
        let pieces = (position.locate(start)..=position.locate(end.next_down())).map(|index| position.piece(index));
        let boxes = pieces.map(|piece| {
            let part = piece.part((start.max(piece.start), end.min(piece.end)), &mut buffer);
            error = error.max(part.error + f64::EPSILON * bound(part.series));
            BoundingBox::of_piece(&part)
        });
        let diagonal = boxes.reduce(BoundingBox::union).map_or(Vector::ZERO, BoundingBox::diagonal);
        SAFELY_UP * diagonal.norm() + 2.0 * error
    }
}

/// The position, which has breaks at the pauses' ends, at rest during them.
pub fn held_still(position: &Piecewise, pauses: &[Pause]) -> Piecewise {
    let mut still = position.emptied();
    for piece in position.pieces() {
        match is_paused(pauses, piece.start) {
            true => still.push(piece.end, &piece.series[..1], 0.0),
            false => still.push(piece.end, piece.series, piece.error),
        }
    }
    still
}

/// Makes the errors of a graph that was made from [`held_still`] hold for the position itself.
pub fn cover_doublings(graph: &mut Piecewise, position: &Piecewise, doublings: &[Doubling]) {
    let mut added = vec![0.0_f64; graph.len()];
    for doubling in doublings {
        let diameter = doubling.diameter(position);
        let (low, high) = doubling.values;
        added[graph.locate(low)..=graph.locate(high)].iter_mut().for_each(|most| *most = most.max(diameter));
    }
    added.into_iter().enumerate().for_each(|(index, error)| graph.widen(index, error));
}
