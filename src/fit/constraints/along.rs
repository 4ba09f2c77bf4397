//! Inequalities that hold all along a range. They are imposed at the parameters where they have been found to fail.

use crate::math::series::chebyshev::cos_pi;
use crate::math::series::piecewise::{Piece, Piecewise};
use crate::math::series::roots::maximum;
use crate::math::{EPS, Vector, between};
use crate::measure::side::Boundary;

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

    /// The places where the curve reaches furthest beyond the barrier, by more than `ignored`. For a plane the depths
    /// are bounded on whole pieces, and for a side they are sampled.
    pub fn breaches(&self, curve: &Piecewise, ignored: f64) -> Vec<Breach> {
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
fn deepest_beyond_plane(piece: &Piece, normal: Vector, offset: f64, ignored: f64) -> Breach {
    let mut series: Vec<f64> = piece.series.iter().map(|term| -term.dot(normal)).collect();
    series[0] += offset;
    let worst = maximum(&series, 1.0, ignored / 4.0, ignored / 2.0);
    let t = between(piece.start, piece.end, (worst.x + 1.0) / 2.0);
    Breach { t, depth: worst.upper + piece.error + 4.0 * EPS * offset.abs() }
}
