//! What the local method does beyond the paper, so that the result keeps its pieces' shape.

use super::gaps::GapClosing;
use crate::limits::{DEFAULT_ANGLE, LAST_DIGITS, SAME_TANGENT};
use crate::math::{Linear, Resolution, Vector};
use crate::merge::options::MergeOptions;
use crate::spline::net::Net;
use crate::spline::{Knots, Node, Side};

/// Closing a gap may turn a tangent by this share of the angle allowed.
const GAP_SHARE: f64 = 0.2;

#[derive(Clone, Copy)]
pub struct ShapeRules {
    pub keeps_ends: bool,
    /// Straight spans stay as they are. Rounding a corner, or matching curvatures, needs both sides of a joint.
    pub keeps_lines: bool,
    pub angle_tolerance: Option<f64>,
    /// For a curve, where its two ends must lie.
    pub ends: Option<[Vector; 2]>,
}

/// Whether every line of the net along an axis is straight on a span.
pub fn is_straight(net: &Net, axis: usize, span: usize) -> bool {
    let degree = net.knots[axis].degree();
    (0..net.counts()[1 - axis]).all(|across| {
        let from = net.node(axis, span, across).point;
        let chord = net.node(axis, span + degree, across).point - from;
        let along = chord.unit();
        let allowed = SAME_TANGENT * chord.norm() + Resolution::new(0.0, 0.0, from.norm()).rounding();
        let mut offsets = (span + 1..span + degree).map(|index| net.node(axis, index, across).point - from);
        offsets.all(|offset| (offset - along * offset.dot(along)).norm() <= allowed)
    })
}

/// The same for each span; an empty one is not.
pub fn straight_spans(net: &Net, axis: usize) -> Vec<bool> {
    let knots = &net.knots[axis];
    (0..knots.inside().len() - 1).map(|span| knots.width(span) > 0.0 && is_straight(net, axis, span)).collect()
}

/// Whether two rows of weights across an axis are proportional.
pub fn are_proportional(net: &Net, axis: usize, rows: [usize; 2]) -> bool {
    let ratio = |across: usize| net.node(axis, rows[0], across).weight / net.node(axis, rows[1], across).weight;
    (1..net.counts()[1 - axis]).all(|across| (ratio(across) / ratio(0) - 1.0).abs() <= LAST_DIGITS)
}

impl ShapeRules {
    pub fn new(options: &MergeOptions, dim: usize, ends: Option<[Vector; 2]>) -> Self {
        let keeps_ends = dim > 1 && !options.free_ends;
        let keeps_lines = dim > 1 && options.angle() <= DEFAULT_ANGLE && options.continuity.unwrap_or(1) == 1;
        Self { keeps_ends, keeps_lines, angle_tolerance: options.angle_tolerance, ends }
    }

    /// The broken net with its gaps closed. Control points that are apart for the sake of unlike weights stay so.
    pub fn without_gaps(&self, net: &Net, axis: usize, is_closed: bool, tolerance: f64) -> Net {
        let knots = &net.knots[axis];
        let degree = knots.degree();
        let last = knots.count() - 1;
        let is_gap = |rows: [usize; 2]| {
            let gap = |across| (net.node(axis, rows[0], across).point - net.node(axis, rows[1], across).point).norm();
            are_proportional(net, axis, rows) && (0..net.counts()[1 - axis]).all(|across| gap(across) <= tolerance)
        };
        let is_break = |&index: &usize| knots.values()[index] == knots.values()[index + degree];
        let joints: Vec<usize> = (1..last).filter(is_break).filter(|&after| is_gap([after - 1, after])).collect();
        let mut straight_legs = vec![false; last];
        for (span, _) in straight_spans(net, axis).iter().enumerate().filter(|&(_, &is_straight)| is_straight) {
            straight_legs[span..span + degree].fill(self.keeps_lines && degree > 1);
        }
        let closing = GapClosing {
            joints: &joints,
            straight_legs: &straight_legs,
            keeps_ends: self.keeps_ends && degree > 1,
            slope: GAP_SHARE * self.angle_tolerance.unwrap_or(DEFAULT_ANGLE).min(DEFAULT_ANGLE),
            tolerance,
        };
        let sharp_knots = knots.inner().filter(|&(_, repeats)| repeats == degree && degree > 1);
        let sharp_points: Vec<usize> = sharp_knots.map(|(t, _)| knots.span(t, Side::Right)).collect();
        let closes = is_closed && (self.ends.is_some() || is_gap([0, last]));
        net.map_lines(axis, knots.clone(), |line| {
            let [start, end] = self.ends.unwrap_or([line[0].point, line[last].point]);
            let mut closed = closing.close(line, [start, if closes { start } else { end }]);
            // A piece may be smooth at a knot of full multiplicity, and its three points there must stay in line.
            for &index in &sharp_points {
                let [before, after] =
                    [index - 1, index + 1].map(|other| (line[other].point - line[index].point).norm());
                let [first, second] = [index - 1, index + 1].map(|other| closed[other].point - line[other].point);
                let share = if before > 0.0 { before / (before + after) } else { 0.0 };
                closed[index].point = line[index].point + (first + (second - first) * share);
            }
            closed
        })
    }
}

/// Where the point at a knot of full multiplicity must lie for the curve to be C1 there, given the points beside it.
/// On either side the velocity is p w (its neighbour - the point) / (the span's width times the point's own weight).
fn aligned_point(beside: [Node; 2], widths: [f64; 2]) -> Vector {
    let [before, after] = [beside[0].weight * widths[1], beside[1].weight * widths[0]];
    beside[0].point + (beside[1].point - beside[0].point) * (after / (before + after))
}

/// Makes a line of control points C1 at the inner knot `t`, which is repeated `degree` times, by moving one point.
pub fn align(nodes: &mut [Node], knots: &Knots, t: f64) {
    let after = knots.span(t, Side::Right);
    let widths = [knots.width(after - knots.degree()), knots.width(after)];
    nodes[after].point = aligned_point([nodes[after - 1], nodes[after + 1]], widths);
}

/// The same at the seam of a closed line. The start stays, so the two points beside it move.
pub fn align_seam(nodes: &mut [Node], knots: &Knots, period: usize) {
    let widths = [knots.width(knots.inside().len() - 2), knots.width(0)];
    let shift = nodes[0].point - aligned_point([nodes[period - 1], nodes[1]], widths);
    [1, period - 1].into_iter().for_each(|index| nodes[index].point += shift);
}
