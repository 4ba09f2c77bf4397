//! Closes the gaps of a broken net without turning its tangents.
//!
//! Moving only the two ends to meet would swing a short handle round. So the points behind them move too, by less and
//! less along the control polygon. A leg then turns by no more than the gap over the length that it is spread on.

use crate::math::{Linear, Vector};
use crate::spline::Node;

/// Points that one gap may move on either side, which keeps the work linear.
const MOST_MOVED: usize = 256;
/// Neither side takes more than this share of the tolerance, unless half of the gap is more.
const MOST_OF_TOLERANCE: f64 = 0.75;

pub struct GapClosing<'a> {
    /// The first point after each gap.
    pub joints: &'a [usize],
    /// For each leg of the polygon, whether it is part of something straight, which should stay so.
    pub straight_legs: &'a [bool],
    /// The first and the last leg keep their direction.
    pub keeps_ends: bool,
    /// The angle by which a leg may turn.
    pub slope: f64,
    pub tolerance: f64,
}

/// The points on one side of a gap, nearest first, each with its distance along the polygon; and how far that goes.
struct Room {
    points: Vec<(usize, f64)>,
    length: f64,
}

impl GapClosing<'_> {
    /// `ends` are where the first and the last point must come to lie.
    pub fn close(&self, line: &[Node], ends: [Vector; 2]) -> Vec<Node> {
        let mut closed = line.to_vec();
        let last = line.len() - 1;
        for &after in self.joints {
            let gap = line[after].point - line[after - 1].point;
            if gap == Vector::ZERO {
                continue;
            }
            let wanted = gap.norm() / self.slope;
            let rooms = |spares_lines| {
                [(after - 1, false), (after, true)]
                    .map(|(from, is_forwards)| self.room(line, from, is_forwards, wanted, spares_lines))
            };
            let is_enough = |[before, after]: &[Room; 2]| before.length + after.length >= wanted / 2.0;
            let [behind, ahead] = Some(rooms(true)).filter(is_enough).unwrap_or_else(|| rooms(false));
            let most = (MOST_OF_TOLERANCE * self.tolerance / gap.norm()).clamp(0.5, 1.0);
            let share = Some(behind.length / (behind.length + ahead.length)).filter(|share| !share.is_nan());
            let share = share.unwrap_or(0.5).clamp(1.0 - most, most);
            behind.shift(&mut closed, gap * share);
            ahead.shift(&mut closed, gap * (share - 1.0));
        }
        for (end, from) in [0, last].into_iter().enumerate().filter(|&(end, from)| line[from].point != ends[end]) {
            let gap = ends[end] - line[from].point;
            let handle = if !self.keeps_ends || line.len() < 4 { from } else { [1, last - 1][end] };
            self.room(line, handle, end == 0, gap.norm() / self.slope, false).shift(&mut closed, gap);
        }
        closed[0].point = ends[0];
        closed[last].point = ends[1];
        closed
    }

    fn room(&self, line: &[Node], from: usize, is_forwards: bool, wanted: f64, spares_lines: bool) -> Room {
        let held = usize::from(self.keeps_ends);
        let mut room = Room { points: vec![(from, 0.0)], length: 0.0 };
        let mut index = from;
        while room.length < wanted && if is_forwards { index + 1 + held < line.len() } else { index > held } {
            let leg = if is_forwards { index } else { index - 1 };
            let is_gap = self.joints.binary_search(&(leg + 1)).is_ok();
            if !is_gap && ((spares_lines && self.straight_legs[leg]) || room.points.len() > MOST_MOVED) {
                break;
            }
            room.length += if is_gap { 0.0 } else { (line[leg + 1].point - line[leg].point).norm() };
            index = if is_forwards { index + 1 } else { index - 1 };
            room.points.push((index, room.length));
        }
        room.length = room.length.min(wanted);
        room
    }
}

impl Room {
    fn shift(&self, line: &mut [Node], by: Vector) {
        line[self.points[0].0].point += by;
        for &(index, distance) in self.points[1..].iter().filter(|&&(_, distance)| distance < self.length) {
            line[index].point += by * (1.0 - distance / self.length);
        }
    }
}
