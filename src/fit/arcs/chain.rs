//! Arcs in the plane by their ends and their turns, and a chain of them as one rational quadratic.

use crate::fit::engine::sliding::Target;
use crate::math::series::algebra::derivative;
use crate::math::series::chebyshev::evaluate;
use crate::math::series::piecewise::Piecewise;
use crate::math::{Linear, Vector, between, peak_near, resolution, worse};
use crate::measure::planar::plane::Plane;
use crate::measure::tangents::bends::SHARP_TURN;
use crate::progress;
use crate::source::Proxy;
use crate::spline::{Curve, WIDEST_SWEEP};
use std::f64::consts::{PI, TAU};

/// Steps across a span of the arc-length curve: at least, and at most where it has many pieces.
const SAMPLES: (usize, usize) = (10, 48);
/// An arc whose direction is off by an angle errs by about this share of that times its length.
const ERROR_OF_ANGLE: f64 = 0.09;
/// An arc that is shorter than the tolerance is held to no less than this angle, and none to less than the next share
/// of the tolerance. The arc-length curve must be finer than that.
const ANGLE_WITHIN_REACH: f64 = 0.3;
pub const LEAST_ALLOWED: f64 = 1e-4;
/// The share of its length by which an arc's end may be from the place that it stands for.
const MOST_STRAY: f64 = 0.25;
/// Vertices of the rough map on each arc.
const ROUGH_STEPS: usize = 4;

/// The same angle, from -π to π.
pub fn wrapped(angle: f64) -> f64 {
    angle - TAU * (angle / TAU).round()
}

pub fn bearing(vector: Vector) -> f64 {
    vector[1].atan2(vector[0])
}

pub fn towards(bearing: f64) -> Vector {
    let (sin, cos) = bearing.sin_cos();
    Vector([cos, sin, 0.0, 0.0])
}

#[derive(Clone, Copy, Debug)]
pub struct FlatArc {
    pub ends: [Vector; 2],
    /// Half the sweep, positive to the left; zero for a line.
    pub half_turn: f64,
    /// The lengths along the source that it stands for.
    pub range: (f64, f64),
}

impl FlatArc {
    pub fn chord(&self) -> Vector {
        self.ends[1] - self.ends[0]
    }

    /// Infinite for a line.
    pub fn radius(&self) -> f64 {
        self.chord().norm() / (2.0 * self.half_turn.sin().abs())
    }

    pub fn sagitta(&self) -> f64 {
        self.chord().norm() / 2.0 * (self.half_turn / 2.0).tan().abs()
    }

    /// The function of a point P that is its distance to the left of the circle, to first order. With a and b from the
    /// two ends to P, that is (cos φ a × b - sin φ a · b) / |chord|.
    pub fn offset(&self) -> impl Fn(Vector) -> f64 + use<> {
        let ends = self.ends;
        let turn = towards(self.half_turn) / self.chord().norm();
        move |point| {
            let [a, b] = ends.map(|end| point - end);
            turn[0] * a.left().dot(b) - turn[1] * a.dot(b)
        }
    }
}

/// A source by its length, in its plane.
pub struct FlatSource<'a> {
    pub position: &'a Piecewise,
    pub plane: Plane,
    /// Its two ends and its kinks, as the source itself has them.
    pub marks: Vec<Target>,
    /// How far from it an arc may be, and the angle that it should keep to; infinite for none.
    pub allowed: f64,
    pub angle: f64,
}

impl FlatSource<'_> {
    pub fn at(&self, along: f64) -> Vector {
        self.plane.flat_point(self.position.at(along))
    }

    /// As it leaves this place, or as it arrives there. At a mark, a sharp turn that no arc could follow is only rounding.
    pub fn bearing(&self, along: f64, arrives: bool) -> f64 {
        let own = self.own_bearing(along, arrives);
        if self.marks.binary_search_by(|mark| mark.along.total_cmp(&along)).is_err() {
            return own;
        }
        let step = LEAST_ALLOWED * if arrives { -self.allowed } else { self.allowed };
        let past = self.own_bearing((along + step).clamp(0.0, self.position.end()), arrives);
        if wrapped(past - own).abs() > SHARP_TURN { past } else { own }
    }

    fn own_bearing(&self, along: f64, arrives: bool) -> f64 {
        let piece = self.position.piece(self.position.locate(if arrives { along.next_down() } else { along }));
        bearing(self.plane.flat_vector(evaluate(&derivative(piece.series), piece.local(along))))
    }

    fn has_kink(&self, (start, end): (f64, f64)) -> bool {
        self.marks.get(self.marks.partition_point(|mark| mark.along <= start)).is_some_and(|mark| mark.along < end)
    }

    /// The larger of the angles between the arc and the arc-length curve at its ends; zero if there are kinks in between.
    pub fn deflection(&self, arc: &FlatArc) -> f64 {
        let chord = bearing(arc.chord());
        let leaving = wrapped(self.bearing(arc.range.0, false) - (chord - arc.half_turn));
        let arriving = wrapped(self.bearing(arc.range.1, true) - (chord + arc.half_turn));
        if self.has_kink(arc.range) { 0.0 } else { leaving.abs().max(arriving.abs()) }
    }

    /// How far from it this arc may be. An arc that is short beside the tolerance would turn wildly, and take up the
    /// errors of its neighbours, so it is held to a share of its length. Kinks have no such scale.
    pub fn allowed_on(&self, arc: &FlatArc) -> f64 {
        let (start, end) = arc.range;
        if self.angle.is_infinite() || self.has_kink(arc.range) {
            return self.allowed;
        }
        let angle = if end - start < self.allowed { self.angle.max(ANGLE_WITHIN_REACH) } else { self.angle };
        (ERROR_OF_ANGLE * angle * (end - start)).clamp(LEAST_ALLOWED * self.allowed, self.allowed)
    }

    /// Its points at even steps strictly inside a range, and then at its kinks there. Returns the number of the former.
    pub fn sample(&self, (start, end): (f64, f64), points: &mut Vec<Vector>) -> usize {
        let pieces = self.position.locate(end) - self.position.locate(start);
        let steps = (2 * pieces).clamp(SAMPLES.0, SAMPLES.1);
        let marks = &self.marks[self.marks.partition_point(|mark| mark.along <= start)..];
        points.clear();
        points.extend((1..steps).map(|k| self.at(between(start, end, k as f64 / steps as f64))));
        points.extend(marks.iter().take_while(|mark| mark.along < end).map(|mark| self.plane.flat_point(mark.point)));
        steps - 1
    }

    /// The arc through the two ends of a range and its middle, which may sweep up to a full turn.
    pub fn arc_on(&self, range: (f64, f64)) -> FlatArc {
        let end_at = |along: f64| match self.marks.binary_search_by(|mark| mark.along.total_cmp(&along)) {
            Ok(index) => self.plane.flat_point(self.marks[index].point),
            Err(_) => self.at(along),
        };
        let ends = [range.0, range.1].map(end_at);
        let middle = self.at(between(range.0, range.1, 0.5));
        FlatArc { ends, half_turn: wrapped(bearing(ends[1] - middle) - bearing(middle - ends[0])), range }
    }

    /// About the largest distance of the arc's range from its circle.
    pub fn error_of(&self, arc: &FlatArc, points: &mut Vec<Vector>) -> f64 {
        let even = self.sample(arc.range, points);
        let offset = arc.offset();
        let off = |point: &Vector| offset(*point).abs();
        let ends = [arc.range.0, arc.range.1].map(|along| self.at(along));
        let mut largest = points[even..].iter().chain(&ends).map(off).fold(0.0, worse);
        // A joint that has strayed along the circle is no further from that.
        let strayed = worse((arc.ends[0] - ends[0]).norm(), (arc.ends[1] - ends[1]).norm());
        largest = worse(largest, strayed - MOST_STRAY * (arc.range.1 - arc.range.0));
        let [mut before, mut own] = [off(&ends[0]), off(&points[0])];
        for after in points[1..even].iter().chain(&ends[1..]).map(off) {
            largest = worse(largest, peak_near([before, own, after]));
            [before, own] = [own, after];
        }
        largest
    }
}

/// The curve with the source's own ends, and a polyline from its parameter to the source's length.
pub fn to_curve(arcs: &[FlatArc], plane: &Plane, source: &Proxy) -> (Curve, Curve) {
    let (last, length) = (arcs.len() - 1, arcs[arcs.len() - 1].range.1);
    let half_turn = |arc: &FlatArc| arc.half_turn.clamp(-(PI + WIDEST_SWEEP) / 4.0, (PI + WIDEST_SWEEP) / 4.0);
    let ends = arcs[..last].iter().map(|arc| plane.point(arc.ends[1])).chain([source.ends[1]]);
    let left = |chord| plane.vector(plane.flat_vector(chord).left());
    let least_width = 16.0 * ROUGH_STEPS as f64 * resolution(0.0, length);
    let curve = Curve::of_arcs(source.dim, source.ends[0], ends.zip(arcs.iter().map(half_turn)), left, least_width);
    let mut rough = Vec::with_capacity(ROUGH_STEPS * arcs.len() + 1);
    for (index, (arc, (_, low, high))) in arcs.iter().zip(curve.basis().spans()).enumerate() {
        progress::beat_in(index, 256);
        for x in (0..ROUGH_STEPS).map(|k| k as f64 / ROUGH_STEPS as f64) {
            // The tangent of half the angle from the middle is linear in the parameter.
            let angle = 2.0 * ((2.0 * x - 1.0) * (half_turn(arc) / 2.0).tan()).atan();
            let share = if arc.half_turn == 0.0 || x == 0.0 { x } else { (1.0 + angle / half_turn(arc)) / 2.0 };
            rough.push((between(low, high, x), between(arc.range.0, arc.range.1, share)));
        }
    }
    rough.push((curve.domain().1, length));
    (curve, Curve::polyline_map(rough))
}
