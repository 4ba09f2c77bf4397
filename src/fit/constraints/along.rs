//! Inequalities that hold all along a range. They are imposed at the parameters where they have been found to fail.

use crate::math::series::piecewise::{Piece, Piecewise};
use crate::math::series::roots::maximum;
use crate::math::{EPS, Linear, Vector, between};
use crate::measure::nearest::foot::{FOOT_STEPS, foot_point};
use crate::measure::planar::clearance::{Breach, Clearance};
use crate::measure::planar::side::Boundary;
use crate::spline::{Curve, Side};

pub enum Barrier {
    /// The curve keeps `normal · C >= offset`, for a unit normal.
    Plane { normal: Vector, offset: f64 },
    /// The sign is 1 to stay on the left, -1 on the right.
    Side { boundary: Box<Boundary>, sign: f64 },
}

/// The points with `normal · P >= offset`.
#[derive(Clone, Copy)]
pub struct HalfSpace {
    pub normal: Vector,
    pub offset: f64,
}

/// A part of a wall's boundary that a curve cuts off at `t`, and how far it reaches beyond that curve.
#[derive(Clone, Copy)]
pub struct Tooth {
    pub wall: usize,
    pub t: f64,
    /// None if it is blunt, and the nearest way out is the way over it.
    pub tip: Option<Vector>,
    pub depth: f64,
}

/// Of those that the proof finds on one piece, the deepest so many are imposed.
const BREACHES_PER_DEGREE: usize = 4;
/// A vertex of the boundary is the tip of a tooth if it is this many times as far from the curve as the breach is deep.
const POINTED: f64 = 1.05;
/// The largest cosine between the curve and the way to a tip. Beyond it the tip is past the end of the range.
const ABREAST: f64 = 0.1;
/// Steps that double in length, from a breach to where the curve is clear again.
const MAX_STEPS_OUT: usize = 64;
/// Halvings of the last such step.
const HALVINGS: usize = 8;
/// A curve grazes a boundary that it meets at less than this sine.
const GRAZING: f64 = 0.01;

impl Barrier {
    /// The half space that stands for the barrier near a point.
    pub fn near(&self, point: Vector) -> Option<HalfSpace> {
        match *self {
            Self::Plane { normal, offset } => Some(HalfSpace { normal, offset }),
            Self::Side { ref boundary, sign } => {
                let (foot, left) = boundary.nearest(point)?;
                Some(HalfSpace { normal: left * sign, offset: foot.dot(left) * sign })
            }
        }
    }

    /// How far a point is beyond the barrier; None where there is no barrier to judge by.
    pub fn depth(&self, point: Vector) -> Option<f64> {
        self.near(point).map(|half| half.offset - half.normal.dot(point))
    }

    pub fn error(&self) -> f64 {
        if let Self::Side { boundary, .. } = self { boundary.error } else { 0.0 }
    }

    /// Breaches of a side by more than `ignored`, at most so many for each piece. If there are none, that is proven.
    pub fn proven_breaches(&self, curve: &Piecewise, ignored: f64) -> Vec<Breach> {
        let Self::Side { ref boundary, sign } = *self else { return Vec::new() };
        let clearance = Clearance { boundary, sign, ignored };
        let mut found = Vec::new();
        for piece in curve.pieces() {
            let mut breaches = clearance.breaches(&piece);
            breaches.sort_by(|a, b| b.depth.total_cmp(&a.depth));
            breaches.truncate(BREACHES_PER_DEGREE * (piece.degree() + 1));
            found.extend(breaches);
        }
        found
    }

    /// Whether the curve runs along the barrier at `t`. In a tooth it runs across a flank.
    pub fn is_grazed(&self, curve: &Curve, t: f64) -> bool {
        let [point, velocity] = curve.derivatives::<2>(t, Side::Right);
        self.near(point).is_some_and(|half| half.normal.dot(velocity.unit()).abs() < GRAZING)
    }

    /// The nearest way out of a tooth is through its flank, which would only slide the curve along itself. So where
    /// the curve cuts a tooth off, this gives the place that must pass its tip instead, and the half space beyond that.
    pub fn over_the_tip(&self, curve: &Curve, breach: Breach, range: (f64, f64)) -> Option<(Breach, HalfSpace)> {
        let Self::Side { boundary, .. } = self else { return None };
        if boundary.is_at_crossing(curve.at(breach.t)) {
            return None;
        }
        let is_inside = |t: f64| self.depth(curve.at(t)).is_some_and(|depth| depth > 0.0);
        let first_step = breach.depth / curve.derivatives::<2>(breach.t, Side::Right)[1].norm();
        let way_out = |sign: f64| {
            let steps = (0..MAX_STEPS_OUT).map(|k| breach.t + sign * first_step * 2.0_f64.powi(k as i32));
            let mut inside = breach.t;
            let mut outside = steps.map(|t| t.max(range.0).min(range.1)).find(|&t| {
                let is_out = t == range.0 || t == range.1 || !is_inside(t);
                inside = if is_out { inside } else { t };
                is_out
            })?;
            for _ in 0..HALVINGS {
                let middle = between(inside, outside, 0.5);
                *(if is_inside(middle) { &mut inside } else { &mut outside }) = middle;
            }
            Some(inside)
        };
        let mouth = [curve.at(way_out(-1.0)?), curve.at(way_out(1.0)?)];
        let reaching = |vertex: Vector| {
            let foot = foot_point(curve, vertex, breach.t, range, FOOT_STEPS);
            let velocity = curve.derivatives::<2>(foot.t, Side::Right)[1];
            let normal = (vertex - foot.point).unit();
            let is_abreast = normal.dot(velocity.unit()).abs() < ABREAST;
            let breach = Breach { t: foot.t, depth: (vertex - foot.point).norm() };
            // The steps may have passed over clear stretches, whose vertices are on the right side already.
            let leads_out =
                is_inside(foot.t) && self.near(foot.point).is_some_and(|half| half.normal.dot(normal) > 0.0);
            let is_cut_off = leads_out || (mouth[1] - mouth[0]).norm() <= breach.depth;
            (is_abreast && is_cut_off).then_some((breach, HalfSpace { normal, offset: normal.dot(vertex) }))
        };
        let tips = boundary.vertices_between(mouth).filter_map(reaching);
        tips.max_by(|a, b| a.0.depth.total_cmp(&b.0.depth)).filter(|tip| tip.0.depth > POINTED * breach.depth)
    }
}

/// The depth `offset - normal · C` is a polynomial. Its offset was divided by the normal's length, to within 8 u; the
/// dot products are off by a few u of the coordinates, which the caller's `ignored` already counts as rounding.
pub fn deepest_beyond_plane(piece: &Piece, normal: Vector, offset: f64, ignored: f64) -> Breach {
    let mut series: Vec<f64> = piece.series.iter().map(|term| -term.dot(normal)).collect();
    series[0] += offset;
    let worst = maximum(&series, 1.0, ignored / 4.0, ignored / 2.0);
    let t = between(piece.start, piece.end, (worst.x + 1.0) / 2.0);
    Breach { t, depth: worst.upper + piece.error + 4.0 * EPS * offset.abs() }
}
