//! The smooth chain of arcs between two corners, by Gauss and Newton's method.
//!
//! Each joint has three unknowns: its moves along and across the chain, and its bearing α. An arc is the circle through
//! two joints that turns by the difference of their bearings. It has those bearings at its ends exactly if their mean
//! is its chord's, and that condition is one more row of the least squares, with a weight that makes it hold.

use super::chain::{FlatArc, FlatSource, bearing, towards, wrapped};
use crate::math::solve::banded::BandedQr;
use crate::math::{EPS, Linear, Vector};
use crate::progress;

/// Of one joint.
const UNKNOWNS: usize = 3;
/// Steps in which the joints slide. Fewer leave the errors uneven.
const SLIDING_STEPS: usize = 6;
/// Further ones in which the chain only closes up, each with twice the digits.
const MOST_CLOSING_STEPS: usize = 5;
/// The weight of a condition. It is missed by the error over the square of this.
const CONDITION: f64 = 1e7;
/// A slide of a whole span costs as much as this many times the error. Less converges sooner, and overshoots more.
const SLIDE_COST: f64 = 2.0;
/// That error counts as at least this share of the tolerance.
const LEAST_ERROR: f64 = 0.02;
/// In one step a joint moves by no more than this share of a span beside it, so that two cannot pass.
const LONGEST_SLIDE: f64 = 0.3;
/// Nor does it turn by more than this angle, beyond which the step is far from linear.
const LONGEST_TURN: f64 = 0.5;
/// Holds an unknown that nothing else does.
const DAMPING: f64 = 1e-4;
/// Kinks under this angle are rounding, and the closing steps end.
const CLOSED_UP: f64 = 1e-13;
/// A joint that is left with a kink above this angle has failed to close up.
const SMOOTH: f64 = 1e-8;

#[derive(Clone, Copy)]
struct ArcJoint {
    point: Vector,
    bearing: f64,
    /// The length along the source that is across from it.
    along: f64,
}

#[derive(Clone)]
pub struct SmoothChain {
    joints: Vec<ArcJoint>,
    /// Whether the bearing at each end stays.
    pub is_held: [bool; 2],
    /// For each arc, whether it must be a line.
    pub is_line: Vec<bool>,
}

impl SmoothChain {
    /// From arcs that meet at angles. A joint's bearing leans to the longer of its arcs, which it would move more.
    pub fn new(arcs: &[FlatArc], held: [Option<f64>; 2]) -> Self {
        let joint = |index: usize| {
            let [before, after] = [arcs[index.saturating_sub(1)], arcs[index.min(arcs.len() - 1)]];
            let arriving = bearing(before.chord()) + before.half_turn;
            let leaving = bearing(after.chord()) - after.half_turn;
            if index == arcs.len() {
                return ArcJoint { point: before.ends[1], bearing: held[1].unwrap_or(arriving), along: before.range.1 };
            }
            let lean = after.chord().norm() / (before.chord().norm() + after.chord().norm());
            let bearing =
                if index == 0 { held[0].unwrap_or(leaving) } else { arriving + lean * wrapped(leaving - arriving) };
            ArcJoint { point: after.ends[0], bearing, along: after.range.0 }
        };
        let joints = (0..=arcs.len()).map(joint).collect();
        Self { joints, is_held: held.map(|bearing| bearing.is_some()), is_line: vec![false; arcs.len()] }
    }

    pub fn arcs(&self) -> impl Iterator<Item = FlatArc> + '_ {
        (0..self.is_line.len())
            .map(|index| self.arc(index))
            .zip(&self.is_line)
            .map(|(arc, &is_line)| FlatArc { half_turn: if is_line { 0.0 } else { arc.half_turn }, ..arc })
    }

    fn arc(&self, index: usize) -> FlatArc {
        let [from, to] = [self.joints[index], self.joints[index + 1]];
        FlatArc {
            ends: [from.point, to.point],
            half_turn: wrapped(to.bearing - from.bearing) / 2.0,
            range: (from.along, to.along),
        }
    }

    /// By how much the joints' bearings are to the left of the arc's own.
    fn twist(&self, index: usize) -> f64 {
        let arc = self.arc(index);
        wrapped(self.joints[index].bearing + arc.half_turn - bearing(arc.chord()))
    }

    /// The largest angle between an arc and the bearings of its joints.
    pub fn kink(&self, index: usize) -> f64 {
        self.twist(index).abs() + if self.is_line[index] { self.arc(index).half_turn.abs() } else { 0.0 }
    }

    pub fn is_smooth(&self, index: usize) -> bool {
        let arc = self.arc(index);
        self.kink(index) <= SMOOTH + 8.0 * EPS * arc.ends[0].norm() / arc.chord().norm()
    }

    pub fn end_bearing(&self, end: usize) -> f64 {
        self.joints[end * self.is_line.len()].bearing
    }

    pub fn solve(&mut self, by_length: &FlatSource) {
        let slides = if self.joints.len() > 2 { SLIDING_STEPS } else { 1 };
        (0..slides).for_each(|_| self.step(by_length, true));
        for _ in 0..MOST_CLOSING_STEPS {
            self.step(by_length, false);
            if (0..self.is_line.len()).all(|index| self.kink(index) <= CLOSED_UP) {
                break;
            }
        }
    }

    /// A step that doubles cannot hold is not taken.
    fn step(&mut self, by_length: &FlatSource, slides: bool) {
        let last = self.is_line.len();
        let mut system = BandedQr::<f64>::new(UNKNOWNS * (last + 1), 2 * UNKNOWNS);
        let mut points = Vec::new();
        let mut cost_before = 0.0;
        for index in 0..last {
            progress::beat(512);
            let arc = self.arc(index);
            let chord = arc.chord();
            let length = chord.norm();
            let tangents = [index, index + 1].map(|joint| towards(self.joints[joint].bearing));
            let allowed = by_length.allowed_on(&arc);
            let emphasis = by_length.allowed / allowed;
            let is_inner = [index > 0, index + 1 < last];
            // From the derivatives by the two points and the two bearings.
            let mut add = |by_points: [Vector; 2], by_bearings: [f64; 2], value: f64, weight: f64| {
                let mut row = [0.0; 2 * UNKNOWNS];
                for (end, row) in row.chunks_exact_mut(UNKNOWNS).enumerate() {
                    let when = |is_free: bool, entry: f64| if is_free { emphasis * weight * entry } else { 0.0 };
                    row[0] = when(is_inner[end] && slides, by_points[end].dot(tangents[end]));
                    row[1] = when(is_inner[end], by_points[end].dot(tangents[end].left()));
                    row[2] = when(is_inner[end] || !self.is_held[end], by_bearings[end]);
                }
                system.add_row(UNKNOWNS * index, &mut row, -emphasis * weight * value);
            };

            let swing = chord.left() / (length * length);
            add([swing, -swing], [0.5, 0.5], self.twist(index), CONDITION * length);
            if self.is_line[index] {
                add([Vector::ZERO; 2], [-0.5, 0.5], arc.half_turn, CONDITION * length);
            }
            by_length.sample(arc.range, &mut points);
            let offset = arc.offset();
            let [cos, sin, ..] = (towards(arc.half_turn) / length).0;
            let mut error = LEAST_ERROR * allowed;
            for &point in &points {
                let [a, b] = arc.ends.map(|end| point - end);
                let value = offset(point);
                let stretch = chord * (value / (length * length));
                let by_turn = -(sin * a.left().dot(b) + cos * a.dot(b)) / 2.0;
                let by_points = [b.left() * cos + b * sin + stretch, a * sin - a.left() * cos - stretch];
                add(by_points, [-by_turn, by_turn], value, 1.0 / (points.len() as f64).sqrt());
                error = error.max(value.abs());
            }

            let cost = emphasis * SLIDE_COST * error / length;
            for joint in index..=index + usize::from(index + 1 == last) {
                for (unknown, weight) in [cost.max(cost_before), DAMPING, DAMPING * length].into_iter().enumerate() {
                    let mut row = [0.0; 2 * UNKNOWNS];
                    row[UNKNOWNS * (joint - index) + unknown] = weight;
                    system.add_row(UNKNOWNS * index, &mut row, 0.0);
                }
            }
            cost_before = cost;
        }
        let changes = system.solve();
        let before = self.joints.clone();
        self.apply(&before, &changes, by_length);
        let is_sound = |pair: &[ArcJoint]| {
            pair.iter().all(|joint| joint.point.is_finite() && joint.bearing.is_finite())
                && pair[0].along < pair[1].along
        };
        if !self.joints.windows(2).all(is_sound) {
            self.joints = before;
        }
    }

    fn apply(&mut self, before: &[ArcJoint], changes: &[f64], by_length: &FlatSource) {
        for (index, (joint, change)) in self.joints.iter_mut().zip(changes.chunks_exact(UNKNOWNS)).enumerate() {
            if index == 0 || index + 1 == before.len() {
                joint.bearing += change[2].clamp(-LONGEST_TURN, LONGEST_TURN);
                continue;
            }
            let [behind, ahead] = [before[index - 1], before[index + 1]];
            let [low, high] = [behind, ahead].map(|other| LONGEST_SLIDE * (other.along - joint.along));
            let slide = change[0].clamp(low, high);
            // It slides round the arc that it slides into. The step knows only that arc's tangent.
            let other = if slide > 0.0 { ahead } else { behind };
            let curvature = wrapped(other.bearing - joint.bearing) / (other.along - joint.along);
            let tangent = towards(joint.bearing);
            joint.point += tangent * slide
                + tangent.left() * (change[1].clamp(-high.min(-low), high.min(-low)) + curvature * slide * slide / 2.0);
            joint.bearing += (change[2] + curvature * (slide - change[0])).clamp(-LONGEST_TURN, LONGEST_TURN);
            let lead = (joint.point - by_length.at(joint.along + slide)).dot(towards(joint.bearing));
            joint.along += (slide + lead).clamp(1.5 * low, 1.5 * high);
        }
    }
}
