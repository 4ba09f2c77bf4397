//! Inequalities that hold all along a range. They are imposed at the parameters where they have been found to fail.

use crate::math::series::chebyshev::cos_pi;
use crate::math::series::piecewise::{Piece, Piecewise};
use crate::math::series::roots::maximum;
use crate::math::{EPS, Linear, Vector, between};
use crate::measure::clearance::Clearance;
use crate::measure::foot::{FOOT_STEPS, foot_point};
use crate::measure::side::Boundary;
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

/// A place where a curve is beyond a barrier, and by how much.
#[derive(Clone, Copy)]
pub struct Breach {
    pub t: f64,
    pub depth: f64,
}

/// The depth at a place in [-1, 1] of one piece.
#[derive(Clone, Copy)]
struct Sounding {
    x: f64,
    depth: f64,
}

/// Samples of the distance from a boundary, for each degree of a span; every peak among them is then followed up.
const SAMPLES_PER_DEGREE: usize = 4;
const NARROWINGS: usize = 24;
/// A peak is known well enough once it cannot rise by more than this factor.
const PEAK_SLACK: f64 = 1.01;
/// A vertex of the boundary is the tip of a tooth if it is this many times as far from the curve as the breach is deep.
const POINTED: f64 = 1.05;
/// The largest cosine between the curve and the way to a tip. Beyond it the tip is past the end of the range.
const ABREAST: f64 = 0.1;
/// Steps that double in length, from a breach to where the curve is clear again.
const MAX_STEPS_OUT: usize = 64;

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
        if let Self::Side { boundary, .. } = self { boundary.error() } else { 0.0 }
    }

    /// The places where the curve reaches furthest beyond the barrier, by more than `ignored`. For a side, only those
    /// that samples find.
    pub fn sampled_breaches(&self, curve: &Piecewise, ignored: f64) -> Vec<Breach> {
        let mut found = Vec::new();
        for piece in curve.pieces() {
            match *self {
                Self::Plane { normal, offset } => found.push(deepest_beyond_plane(&piece, normal, offset, ignored)),
                Self::Side { .. } => self.sample_breaches(&piece, ignored, &mut found),
            }
        }
        found.retain(|breach| breach.depth > ignored);
        found
    }

    /// If there are none, that is proven. Samples find most sooner than the proof does, and nearer their deepest.
    pub fn breaches(&self, curve: &Piecewise, ignored: f64) -> Vec<Breach> {
        let mut found = self.sampled_breaches(curve, ignored);
        if let Self::Side { ref boundary, sign } = *self
            && found.is_empty()
        {
            let clearance = Clearance { boundary, sign, ignored };
            for piece in curve.pieces() {
                let mut trespasses = clearance.trespasses(&piece);
                trespasses.sort_by(|a, b| b.depth.total_cmp(&a.depth));
                trespasses.truncate(SAMPLES_PER_DEGREE * (piece.degree() + 1));
                found.extend(trespasses.iter().map(|found| Breach { t: found.t, depth: found.depth }));
            }
        }
        found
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
            for _ in 0..NARROWINGS / 3 {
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
        let tips = boundary.vertices_between(mouth).into_iter().filter_map(reaching);
        tips.max_by(|a, b| a.0.depth.total_cmp(&b.0.depth)).filter(|tip| tip.0.depth > POINTED * breach.depth)
    }

    fn sample_breaches(&self, piece: &Piece, ignored: f64, found: &mut Vec<Breach>) {
        let place = |x: f64| between(piece.start, piece.end, (x + 1.0) / 2.0);
        let sound = |x: f64| Sounding { x, depth: self.depth(piece.at(place(x))).unwrap_or(f64::NEG_INFINITY) };
        let steps = SAMPLES_PER_DEGREE * (piece.degree() + 1);
        let samples: Vec<_> = (0..=steps).map(|k| sound(-cos_pi(k, steps))).collect();
        for k in 0..=steps {
            let [mut low, mut top, mut high] = [k.saturating_sub(1), k, (k + 1).min(steps)].map(|k| samples[k]);
            if !(top.depth >= low.depth && top.depth >= high.depth && top.depth.is_finite()) {
                continue;
            }
            for _ in 0..NARROWINGS {
                // Between its neighbours a peak rises by less than it stands above them.
                let highest = top.depth + 2.0 * (top.depth - low.depth.min(high.depth));
                let enough = ignored.max(top.depth + ignored / 4.0).max(PEAK_SLACK * top.depth);
                if highest <= enough && low.x < top.x && top.x < high.x {
                    break;
                }
                let [left, right] = [low, high].map(|end| sound((end.x + top.x) / 2.0));
                [low, top, high] = if left.depth > top.depth && left.depth >= right.depth {
                    [low, left, top]
                } else if right.depth > top.depth {
                    [top, right, high]
                } else {
                    [left, top, right]
                };
            }
            found.push(Breach { t: place(top.x), depth: top.depth });
        }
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
