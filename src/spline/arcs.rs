//! Lines and circular arcs as one rational quadratic, and such a curve as a machine needs it.

use super::{Curve, Knots};
use crate::error::{Result, ensure};
use crate::math::{Linear, Resolution, Vector};

/// No arc sweeps more than this. Towards a half turn its weight falls to zero.
pub const WIDEST_SWEEP: f64 = 170.0_f64.to_radians();
/// A span that bends by more than rounding must be circular to this share of its size, as a file with few digits is.
const CIRCULAR: f64 = 1e-6;

/// A line or a circular arc. In the plane, the third coordinates are zero.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct ArcPiece {
    /// Where it starts.
    pub start: [f64; 3],
    /// Where it ends.
    pub end: [f64; 3],
    /// It is straight, and the fields below are zero.
    pub is_line: bool,
    /// The centre of its circle.
    pub centre: [f64; 3],
    /// The unit normal of its plane whose largest coordinate is positive: (0, 0, 1) in the plane.
    pub normal: [f64; 3],
    /// The radius of its circle.
    pub radius: f64,
    /// The angle that it turns by, positive if it runs anticlockwise about the normal.
    pub sweep: f64,
}

impl Curve {
    /// Each arc is its end and half its sweep, positive to the `left` of its chord. It is as wide as that chord is
    /// long, which gives it unit speed at both its ends; but no narrower than `least_width`.
    pub(crate) fn of_arcs(
        dim: usize,
        start: Vector,
        arcs: impl Iterator<Item = (Vector, f64)>,
        left: impl Fn(Vector) -> Vector,
        least_width: f64,
    ) -> Self {
        let (mut points, mut weights, mut sites) = (vec![start], vec![1.0], vec![0.0]);
        for (end, half_turn) in arcs {
            let start = points[points.len() - 1];
            let chord = end - start;
            points.extend([start + (chord - left(chord) * half_turn.tan()) * 0.5, end]);
            weights.extend([half_turn.cos(), 1.0]);
            sites.push(sites[sites.len() - 1] + chord.norm().max(least_width));
        }
        let last = sites.len() - 1;
        let knots = Knots::clamped(2, (0.0, sites[last]), sites[1..last].iter().map(|&u| (u, 2)));
        Self::from_vectors(dim, knots, &points, Some(weights))
    }

    /// The pieces of a result of [`fit_arcs`](crate::fit_arcs), or of any other curve in that form: of degree 2 and
    /// dimension 2 or 3, with every knot doubled.
    pub fn arcs(&self) -> Result<Vec<ArcPiece>> {
        (0..(self.count() / 2)).map(|index| self.arc(index)).collect()
    }

    /// One of the `count / 2` pieces of [`Curve::arcs`].
    pub fn arc(&self, index: usize) -> Result<ArcPiece> {
        let (degree, dim, count) = (self.degree(), self.dim(), self.count() / 2);
        ensure!(degree == 2, Argument, "the curve has degree {degree}; lines and arcs have 2");
        ensure!(dim == 2 || dim == 3, Argument, "the curve has dimension {dim}; arcs need 2 or 3");
        ensure!(index < count, Argument, "index is {index}, but the curve has only {count} pieces");
        let is_bezier =
            self.count() % 2 == 1 && self.knots()[2 * index + 1..][..4].chunks(2).all(|pair| pair[0] == pair[1]);
        ensure!(is_bezier, Argument, "the knots of piece {index} are not doubled; convert the curve to Bezier pieces");

        let [start, apex, end] = [0, 1, 2].map(|k| self.node(2 * index + k));
        let three = |vector: Vector| [vector[0], vector[1], vector[2]];
        let line = ArcPiece { start: three(start.point), end: three(end.point), is_line: true, ..ArcPiece::default() };
        let [leaving, arriving, chord] = [apex.point - start.point, end.point - apex.point, end.point - start.point];
        let rounding = Resolution::of_points(0.0, [start.point, end.point]).rounding();
        let along = chord.unit();
        let bulge = leaving - along * leaving.dot(along);
        if leaving.norm() + arriving.norm() <= rounding || (bulge.norm() <= rounding && leaving.dot(arriving) >= 0.0) {
            return Ok(line);
        }
        let half = chord.norm() / 2.0;
        let half_turn = bulge.norm().atan2(half);
        let weight = apex.weight / (start.weight.sqrt() * end.weight.sqrt());
        let is_circular = (leaving.norm() - arriving.norm()).abs() <= CIRCULAR * half + rounding
            && (weight - half_turn.cos()).abs() <= CIRCULAR + rounding / half;
        ensure!(is_circular, Argument, "piece {index} is neither a line nor a circular arc");
        // Rounding may have left a flat arc's bulge askew, and the centre is far away.
        let outward = (bulge - along * bulge.dot(along)).unit();
        let normal = outward.cross(along);
        let largest = (0..3).max_by(|&a, &b| normal[a].abs().total_cmp(&normal[b].abs())).unwrap_or(2);
        let sign = normal[largest].signum();
        Ok(ArcPiece {
            is_line: false,
            centre: three(start.point + chord * 0.5 - outward * (half * (half / bulge.norm()))),
            normal: three(normal.unit() * sign + Vector::ZERO),
            radius: half / half_turn.sin(),
            sweep: 2.0 * half_turn * sign,
            ..line
        })
    }
}
