//! The shapes that fill a corner that opens. A cap is the join of a half turn.

use super::options::{Cap, Join, OutlineOptions};
use crate::math::series::chebyshev::{ChebyshevGrid, chop};
use crate::math::{EPS, Linear, Vector};
use crate::measure::nearest::box_tree::BoundingBox;
use crate::measure::planar::figures::turned;
use std::f64::consts::FRAC_PI_4;

/// An arc is made of series of this degree, each over at most an eighth of a turn. Their tails are under 1e-18.
const ARC_DEGREE: usize = 12;
/// What rounding adds to such a series: its transform has 13 × 12.5 [`EPS`], and the samples a few more.
pub const ARC_ROUNDING: f64 = 192.0 * EPS;

#[derive(Clone, Copy, PartialEq)]
pub enum JoinShape {
    Arc,
    /// Cut off at this many distances from the corner.
    Mitre(f64),
    Bevel,
}

/// The shapes at corners and at ends.
#[derive(Clone, Copy)]
pub struct JoinStyle {
    pub corner: JoinShape,
    pub end: JoinShape,
}

impl JoinStyle {
    pub const ROUND: Self = Self { corner: JoinShape::Arc, end: JoinShape::Arc };

    pub fn of(options: &OutlineOptions) -> Self {
        let corner = match options.join {
            Join::Round => JoinShape::Arc,
            Join::Mitre => JoinShape::Mitre(options.mitre_limit()),
            Join::Bevel => JoinShape::Bevel,
        };
        let end = match options.cap {
            Cap::Round => JoinShape::Arc,
            Cap::Flat => JoinShape::Bevel,
            Cap::Square => JoinShape::Mitre(1.0),
        };
        Self { corner, end }
    }

    /// Some points nearer than the distance are left outside the result.
    pub fn cuts_corners(&self) -> bool {
        self.corner == JoinShape::Bevel || self.end == JoinShape::Bevel
    }

    /// How many distances from the outline a join can go.
    pub fn reach(&self) -> f64 {
        [self.corner, self.end].map(JoinShape::reach).into_iter().fold(1.0, f64::max)
    }
}

impl JoinShape {
    fn reach(self) -> f64 {
        if let Self::Mitre(limit) = self { limit.hypot(1.0) } else { 1.0 }
    }
}

/// A corner at which the outline turns right.
#[derive(Clone, Copy)]
pub struct Wedge {
    pub vertex: Vector,
    /// The unit tangents before and after it.
    pub tangents: [Vector; 2],
    /// Positive.
    pub angle: f64,
    pub shape: JoinShape,
}

impl Wedge {
    /// The series of the unit normal round an arc.
    pub fn arc_normals(&self) -> impl Iterator<Item = Vec<Vector>> {
        let count = (self.angle / FRAC_PI_4).ceil();
        (0..count as usize).map(move |index| {
            let grid = ChebyshevGrid::of_degree(ARC_DEGREE);
            let turn = |x: f64| -self.angle * (index as f64 + (x + 1.0) / 2.0) / count;
            let mut values: [Vector; ARC_DEGREE + 1] =
                std::array::from_fn(|node| turned(self.tangents[0].left(), turn(grid.nodes[node])));
            let mut series = vec![Vector::ZERO; ARC_DEGREE + 1];
            grid.interpolate(&mut values, &mut series);
            series.truncate(chop(&series, 2.0 * EPS).0.max(2));
            series
        })
    }

    /// The vertices of a mitre or a bevel at distance 1, from the corner.
    pub fn polygon(&self) -> Vec<Vector> {
        let [before, after] = self.tangents;
        let (sin, cos) = (self.angle / 2.0).sin_cos();
        let inner = match self.shape {
            JoinShape::Mitre(limit) if limit * cos >= 1.0 => {
                vec![(before.left() + after.left()) / (1.0 + before.dot(after))]
            }
            JoinShape::Mitre(limit) => {
                let run = (limit - cos) / sin;
                vec![before.left() + before * run, after.left() - after * run]
            }
            _ => Vec::new(),
        };
        [&[before.left()], &inner[..], &[after.left()]].concat()
    }

    /// Around the join; for a bevel, around the arc that it cuts off.
    pub fn bounds(&self, distance: f64) -> BoundingBox {
        let shape = if matches!(self.shape, JoinShape::Mitre(_)) { self.shape } else { JoinShape::Mitre(1.0) };
        let rim = Self { shape, ..*self }.polygon().into_iter().map(|vertex| self.vertex + vertex * distance);
        BoundingBox::of_points(rim.chain((self.shape != JoinShape::Bevel).then_some(self.vertex)))
    }

    /// Whether a point is in the region that the join sweeps, or within `margin` of its sides.
    pub fn holds(&self, point: Vector, distance: f64, margin: f64) -> bool {
        let [before, after] = self.tangents;
        let offset = point - self.vertex;
        let outwards = offset.dot(turned(before.left(), -self.angle / 2.0));
        let radius = distance + margin;
        let is_within = match self.shape {
            JoinShape::Arc => offset.norm() <= radius,
            JoinShape::Mitre(limit) => {
                outwards <= limit * radius && offset.dot(before.left()).max(offset.dot(after.left())) <= radius
            }
            JoinShape::Bevel => offset.norm() <= radius && outwards <= distance * (self.angle / 2.0).cos() + margin,
        };
        is_within && outwards >= -margin && offset.dot(before) >= -margin && offset.dot(after) <= margin
    }
}
