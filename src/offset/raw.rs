//! The raw offset: closed curves that have the swept region on their right, and hold its whole boundary.
//!
//! Where the offset would run backwards, at a corner that closes or in a tight bend, the curve makes an inner join
//! instead: along the normal to the corner or the centres of curvature, and back. So it has no gaps however nearly its
//! parts are tangent. An open chain is followed there and back. Where only one side is wanted, the way back only trims,
//! and is then left out.

use super::joins::{ARC_ROUNDING, JoinShape, JoinStyle, Wedge};
use super::parts::{Figure, Part};
use super::scales::Scales;
use crate::limits::DEFAULT_CORNER_ANGLE;
use crate::math::series::chebyshev::{bound, evaluate};
use crate::math::series::piecewise::Piece;
use crate::math::{EPS, Linear, Vector, between};
use crate::measure::planar::figures::signed_turn;
use crate::progress;
use crate::source::offset::parts::moved_along;
use std::f64::consts::{PI, TAU};
use std::ops::Range;

/// An offset runs forwards only if it still does this many perturbations further out.
const FORWARD_MARGIN: f64 = 4.0;
/// Chords through the centres of curvature of one part.
const INNER_STEPS: usize = 4;
/// Points of an inner join are this many perturbations apart, or the perturbation could make them curl.
const INNER_SPACING: f64 = 4.0;
/// Unless corners are cut, only this many perturbations at the top of an inner join can matter.
const INNER_DEPTH: f64 = 8.0;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum RawRole {
    Offset,
    /// The join at a kink that is too slight to be a corner.
    SlightJoin,
    InnerJoin,
}

/// What the offset of a chain's other side is for.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum WayBack {
    Wanted,
    /// It is kept only where that side shows on the left, in a loop that is too small to refuse.
    Spare,
    OnlyTrims,
}

/// A polynomial piece of the raw offset.
pub struct RawPiece {
    pub series: Vec<Vector>,
    /// Of the series, from the exact offset or join.
    pub error: f64,
    /// How each point moves with the perturbation.
    pub push: Vec<Vector>,
    pub figure: Figure,
    pub role: RawRole,
    pub only_trims: bool,
    /// It starts where the one before it ends. Only an inner join that is cut short leaves a gap.
    pub is_linked: bool,
}

impl RawPiece {
    pub fn at(&self, x: f64) -> Vector {
        evaluate(&self.series, x)
    }

    pub fn piece(&self) -> Piece<'_> {
        Piece { start: -1.0, end: 1.0, series: &self.series, error: self.error }
    }
}

#[derive(Clone, Copy)]
struct RawVertex {
    point: Vector,
    push: Vector,
    /// Its distance from the outline, along the normal that it is on.
    level: f64,
}

/// What the raw offset does next.
enum RawStep {
    /// With its unit tangents at its two ends.
    Forward(RawPiece, [Vector; 2]),
    InnerJoin(RawVertex),
}

pub struct RawOffset {
    pub pieces: Vec<RawPiece>,
    pub cycles: Vec<Range<usize>>,
    pub wedges: Vec<Wedge>,
    /// It follows the chains backwards too.
    pub goes_back: bool,
    pub scales: Scales,
    pub style: JoinStyle,
    steps: Vec<RawStep>,
}

impl RawOffset {
    pub fn new(scales: Scales, style: JoinStyle) -> Self {
        Self {
            pieces: Vec::new(),
            cycles: Vec::new(),
            wedges: Vec::new(),
            goes_back: false,
            scales,
            style,
            steps: Vec::new(),
        }
    }

    /// An open chain must have a way back.
    pub fn add_chain(&mut self, parts: &[Part], is_closed: bool, back: Option<WayBack>) {
        self.follow(parts, is_closed, WayBack::Wanted);
        let Some(way) = back else { return self.close_cycle() };
        self.goes_back = true;
        let only_trims = way == WayBack::OnlyTrims;
        let reversed: Vec<Part> = parts.iter().rev().map(Part::reversed).collect();
        if is_closed {
            self.close_cycle();
        } else {
            self.cap(&parts[parts.len() - 1], only_trims);
        }
        self.follow(&reversed, is_closed, way);
        if !is_closed {
            self.cap(&reversed[reversed.len() - 1], only_trims);
        }
        self.close_cycle();
    }

    fn follow(&mut self, parts: &[Part], is_closed: bool, way: WayBack) {
        let only_trims = way == WayBack::OnlyTrims;
        let shape = if way == WayBack::Wanted { self.style.corner } else { JoinShape::Arc };
        for (index, part) in parts.iter().enumerate() {
            progress::beat(1024);
            for (range, is_forward) in part.ranges(self.scales.distance + FORWARD_MARGIN * self.scales.perturbation) {
                if is_forward { self.offset(part, range, only_trims) } else { self.inner_join(part, range) }
            }
            if let Some(next) = parts.get(index + 1).or(parts.first().filter(|_| is_closed)) {
                self.corner(part, next, shape, only_trims);
            }
        }
    }

    fn offset(&mut self, part: &Part, range: (f64, f64), only_trims: bool) {
        let (whole, error) = moved_along(&part.base, &part.normal, self.scales.distance, part.error);
        let [mut series, mut push] = [Vec::new(), Vec::new()];
        let unit = |series, error| Piece { start: -1.0, end: 1.0, series, error };
        let error = unit(&whole, error).part(range, &mut series).error;
        unit(&part.normal, 0.0).part(range, &mut push);
        let piece =
            RawPiece { series, error, push, figure: part.figure, role: RawRole::Offset, only_trims, is_linked: true };
        self.steps.push(RawStep::Forward(piece, [range.0, range.1].map(|x| part.tangent(x))));
    }

    fn inner_join(&mut self, part: &Part, (low, high): (f64, f64)) {
        for x in (0..=INNER_STEPS).map(|step| between(low, high, step as f64 / INNER_STEPS as f64)) {
            let level = part.radius(x).min(self.scales.distance);
            let point = part.at(x) + part.tangent(x).left() * level;
            self.steps.push(RawStep::InnerJoin(RawVertex { point, push: Vector::ZERO, level }));
        }
    }

    fn corner(&mut self, before: &Part, after: &Part, shape: JoinShape, only_trims: bool) {
        let Scales { distance, perturbation, fine, .. } = self.scales;
        let tangents = [before.tangent(1.0), after.tangent(-1.0)];
        let vertex = before.at(1.0);
        let mut turn = signed_turn(tangents[0], tangents[1]);
        if turn.abs() * (distance + perturbation) <= fine {
            return;
        }
        // Where the outline doubles back, its two sides part as their curvatures say, and not as rounding does.
        let bend = |part: &Part, x: f64| {
            -x * signed_turn(part.tangent(x), part.tangent(x / 2.0)) / (part.at(x) - part.at(x / 2.0)).norm()
        };
        let opening = PI - turn.abs();
        if opening < 0.1 {
            let bends = bend(before, 1.0) + bend(after, -1.0);
            if opening * opening <= (perturbation * bends.abs()).max(EPS) {
                let closes = bends * bound(&before.base[1..]) < -EPS.sqrt();
                turn = if closes {
                    PI
                } else if turn > 0.0 {
                    turn - TAU
                } else {
                    turn
                };
            }
        }
        if turn > 0.0 {
            self.steps.push(RawStep::InnerJoin(RawVertex { point: vertex, push: Vector::ZERO, level: 0.0 }));
        } else {
            self.join(Wedge { vertex, tangents, angle: -turn, shape }, only_trims);
        }
    }

    fn cap(&mut self, last: &Part, only_trims: bool) {
        let tangent = last.tangent(1.0);
        self.join(
            Wedge { vertex: last.at(1.0), tangents: [tangent, -tangent], angle: PI, shape: self.style.end },
            only_trims,
        );
    }

    fn join(&mut self, wedge: Wedge, only_trims: bool) {
        let distance = self.scales.distance;
        let role = if wedge.angle > DEFAULT_CORNER_ANGLE { RawRole::Offset } else { RawRole::SlightJoin };
        let mut pieces = Vec::new();
        if wedge.shape == JoinShape::Arc {
            pieces.extend(wedge.arc_normals().map(|push| {
                let mut series: Vec<_> = push.iter().map(|&term| term * distance).collect();
                series[0] += wedge.vertex;
                let error = ARC_ROUNDING * distance + EPS * series[0].norm();
                RawPiece { series, error, push, figure: Figure::Round, role, only_trims, is_linked: true }
            }));
        } else {
            let vertex = |push: Vector| RawVertex { point: wedge.vertex + push * distance, push, level: distance };
            let mut vertices: Vec<_> = wedge.polygon().into_iter().map(vertex).collect();
            if let [first, last] = vertices[..] {
                // The normals push a wide bevel along itself, so its ends go forwards as well.
                let [before, after] = wedge.tangents.map(|tangent| tangent * (wedge.angle / 2.0).sin());
                vertices = vec![first, first.pushed(before), last.pushed(-after), last];
            }
            pieces.extend(vertices.windows(2).map(|ends| chord([ends[0], ends[1]], role, only_trims)));
        }
        self.steps.extend(pieces.into_iter().map(|piece| RawStep::Forward(piece, wedge.tangents)));
        self.wedges.push(wedge);
    }

    /// Turns the steps into pieces. A cycle of inner joins alone has nothing to give.
    fn close_cycle(&mut self) {
        let mut steps = std::mem::take(&mut self.steps);
        let Some(lead) = steps.iter().position(|step| matches!(step, RawStep::Forward(..))) else { return };
        steps.rotate_left(lead);
        let first = self.pieces.len();
        let mut inner = Vec::new();
        let mut tangents = [Vector::ZERO; 2];
        for step in steps {
            match step {
                RawStep::InnerJoin(vertex) => inner.push(vertex),
                RawStep::Forward(piece, [entering, leaving]) => {
                    self.link(&std::mem::take(&mut inner), &piece, [tangents[1], entering]);
                    tangents = [if self.pieces.len() == first { entering } else { tangents[0] }, leaving];
                    self.pieces.push(piece);
                }
            }
        }
        if !inner.is_empty() {
            let lead = &self.pieces[first];
            let lead = RawPiece { series: lead.series.clone(), push: lead.push.clone(), ..*lead };
            self.link(&inner, &lead, [tangents[1], tangents[0]]);
        }
        self.cycles.push(first..self.pieces.len());
    }

    /// The inner join from the last piece to the next. Its two sides are pushed away from those pieces, as their
    /// offsets are.
    fn link(&mut self, inner: &[RawVertex], next: &RawPiece, [leaving, entering]: [Vector; 2]) {
        let (Some(&deepest_first), Some(&deepest_last)) = (inner.first(), inner.last()) else { return };
        let Scales { distance, perturbation, .. } = self.scales;
        let previous = &self.pieces[self.pieces.len() - 1];
        let only_trims = previous.only_trims && next.only_trims;
        let top =
            |piece: &RawPiece, x| RawVertex { point: piece.at(x), push: evaluate(&piece.push, x), level: distance };
        let [start, end] = [top(previous, 1.0), top(next, -1.0)];
        let mut vertices = vec![start, start.pushed(leaving), deepest_first.pushed(leaving)];
        for &vertex in inner {
            let is_apart = |other: &RawVertex| (vertex.point - other.point).norm() > INNER_SPACING * perturbation;
            vertices.extend((is_apart(&vertices[vertices.len() - 1]) && is_apart(&deepest_last)).then_some(vertex));
        }
        vertices.extend([deepest_last.pushed(-entering), end.pushed(-entering), end]);

        let floor = if self.style.cuts_corners() { f64::NEG_INFINITY } else { distance - INNER_DEPTH * perturbation };
        for ends in vertices.windows(2).filter(|ends| ends[0].level >= floor || ends[1].level >= floor) {
            let above = |own: RawVertex, other: RawVertex| {
                if own.level >= floor {
                    own
                } else {
                    other.towards(own, (other.level - floor) / (other.level - own.level))
                }
            };
            let piece = chord([above(ends[0], ends[1]), above(ends[1], ends[0])], RawRole::InnerJoin, only_trims);
            self.pieces.push(RawPiece { is_linked: ends[0].level >= floor, ..piece });
        }
    }
}

impl RawVertex {
    fn pushed(self, further: Vector) -> Self {
        Self { push: self.push + further, ..self }
    }

    fn towards(self, other: Self, share: f64) -> Self {
        Self {
            point: self.point + (other.point - self.point) * share,
            push: self.push + (other.push - self.push) * share,
            level: between(self.level, other.level, share),
        }
    }
}

fn chord([from, to]: [RawVertex; 2], role: RawRole, only_trims: bool) -> RawPiece {
    let linear = |from: Vector, to: Vector| vec![(from + to) * 0.5, (to - from) * 0.5];
    let series = linear(from.point, to.point);
    // A mitre's tip has a few roundings of its distance from the corner, times the square of its length.
    let error = 8.0 * EPS * (bound(&series) + from.level * from.push.norm().max(to.push.norm()).powi(3));
    RawPiece {
        series,
        error,
        push: linear(from.push, to.push),
        figure: Figure::Line,
        role,
        only_trims,
        is_linked: true,
    }
}
