//! Finds the corners of the data.
//!
//! A turn is measured between two *arms*, which reach to the nearest points that noise cannot hide the direction of. On
//! a smooth curve it is the curvature times the mean length of the arms, so the turns at the arms' ends predict it.

use super::data::DataPoints;
use crate::math::{Linear, Vector};
use crate::progress;

/// The least length of an arm, in tolerances, and its most as a share of the data.
const ARM: f64 = 12.0;
const LONGEST_ARM: f64 = 0.02;
/// Unless the caller gives an angle, a corner turns by this much, and by that many times what its neighbours predict.
const LEAST_TURN: f64 = 10.0_f64.to_radians();
const SURPRISE: f64 = 5.0;

#[derive(Clone, Copy)]
struct Turn {
    /// The indices at the ends of its arms. Those of closed data go on round it.
    ends: [isize; 2],
    angle: f64,
    /// What errors of one tolerance could fake.
    noise: f64,
    /// The mean length of the arms.
    length: f64,
}

struct Turns<'a> {
    data: &'a DataPoints,
    arm: f64,
    tolerance: f64,
}

/// The data must have been measured. With an `angle`, every turn above it is a corner.
pub fn find_corners(data: &DataPoints, angle: Option<f64>, tolerance: f64) -> Vec<usize> {
    let (start, end) = data.domain();
    let arm = if data.has_fixed_parameters { 0.0 } else { (ARM * tolerance).min(LONGEST_ARM * (end - start)) };
    let turns = Turns { data, arm, tolerance };
    // Every point within an arm of a corner sees some of its turn, and the one that sees most is taken.
    let mut found: Vec<(usize, Turn)> = Vec::new();
    for index in 0..data.last() {
        progress::beat_in(index, 128);
        let Some(turn) = turns.at(index as isize) else { continue };
        if !angle.map_or_else(|| turns.stands_out(turn), |angle| turn.angle > angle) {
            continue;
        }
        match found.last_mut().filter(|(_, last)| (index as isize) < last.ends[1]) {
            Some(last) if turn.angle > last.1.angle => *last = (index, turn),
            Some(_) => {}
            None => found.push((index, turn)),
        }
    }
    if let [(first, head), .., (last, tail)] = found[..]
        && data.is_closed
        && ((first + data.last()) as isize) < tail.ends[1]
    {
        found.retain(|&(index, _)| index != if head.angle >= tail.angle { last } else { first });
    }
    found.into_iter().map(|(index, _)| index).collect()
}

impl Turns<'_> {
    fn point(&self, index: isize) -> Vector {
        let points = &self.data.points;
        points[if self.data.is_closed { index.rem_euclid(self.data.last() as isize) } else { index } as usize]
    }

    /// The first index from `index`, in steps of `sign`, that is an arm away.
    fn arm_end(&self, index: isize, sign: isize) -> Option<isize> {
        let DataPoints { along, is_closed, .. } = self.data;
        let last = self.data.last() as isize;
        let length = along[last as usize] - along[0];
        let place = |index: isize| along[index.rem_euclid(last) as usize] + length * index.div_euclid(last) as f64;
        let most = if *is_closed {
            last - 1
        } else if sign > 0 {
            last - index
        } else {
            index
        };
        let is_far = |steps: isize| (place(index + sign * steps) - place(index)).abs() >= self.arm;
        let (mut near, mut far) = (0, 1);
        while far < most && !is_far(far) {
            (near, far) = (far, (2 * far).min(most));
        }
        while far > near + 1 {
            let middle = (near + far) / 2;
            *if is_far(middle) { &mut far } else { &mut near } = middle;
        }
        (most > 0).then_some(index + sign * far)
    }

    fn at(&self, index: isize) -> Option<Turn> {
        let ends = [self.arm_end(index, -1)?, self.arm_end(index, 1)?];
        let arms = [self.point(index) - self.point(ends[0]), self.point(ends[1]) - self.point(index)];
        let [before, after] = arms.map(Vector::norm);
        let noise = self.tolerance / before + self.tolerance / after;
        Some(Turn { ends, angle: arms[0].angle(arms[1]), noise, length: (before + after) / 2.0 })
            .filter(|turn| turn.angle >= 0.0)
    }

    /// Alone, or as one of two in a row, as on a side that has no points of its own.
    fn stands_out(&self, turn: Turn) -> bool {
        let is_sharp = |turn: &Turn| turn.angle > LEAST_TURN + 2.0 * turn.noise;
        if !is_sharp(&turn) {
            return false;
        }
        let surprises = |turn: Turn, other: Option<Turn>| {
            other.is_none_or(|other| {
                turn.angle * other.length > SURPRISE * (other.angle - other.noise / 2.0) * turn.length
            })
        };
        let beside = turn.ends.map(|end| self.at(end));
        let is_plain = [0, 1].map(|side| surprises(turn, beside[side]));
        let has_twin = |side: usize| {
            let twin = beside[side].filter(is_sharp);
            twin.is_some_and(|twin| self.at(twin.ends[side]).is_some_and(|outer| surprises(twin, Some(outer))))
        };
        let is_witnessed = |side: usize| is_plain[side] && beside[side].is_some();
        (0..2).any(|side| is_witnessed(side) && (is_plain[1 - side] || has_twin(1 - side)))
    }
}
