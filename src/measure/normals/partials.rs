//! A part of a net and its two derivatives as polynomials with proven errors, and the normal that they give.
//!
//! Across a narrow span, the rounding in the Bézier points can be as large as the surface's whole movement. So the
//! control points are differenced first. At degree p, the derivative of the homogeneous H is a spline of degree p - 1
//! on the points
//!
//! ```text
//! p (H_(i+1) - H_i) / (t_(i+p+1) - t_(i+1))
//! ```
//!
//! Each of those is off by a share of its own size, and by what the net's points are. The Bézier form takes convex
//! combinations, so the same combinations of those bounds hold for it. They ride in the spare fourth coordinate.

use crate::math::bernstein::Tensor;
use crate::math::{EPS, LEAST_NORM, Linear, ROUNDED_UP, Vector};
use crate::measure::series::patch::{BezierPatch, SpanPart};
use crate::progress;
use crate::spline::Weighted;
use crate::spline::basis::{bezier_rounding, to_bezier};
use crate::spline::net::Net;

/// The numerator X and the weight W of a patch, or a derivative of both. W has its value in every lane.
pub struct Homogeneous {
    pub numerator: Tensor,
    pub weight: Tensor,
}

/// A part of a net in space, about the first of its control points.
pub struct PatchPartials<'a> {
    net: &'a Net,
    parts: [SpanPart; 2],
    /// How far rounding has moved the net's points.
    blur: f64,
    pub origin: Vector,
    /// The unit of length. No control point is further than this from the origin.
    pub radius: f64,
}

impl<'a> PatchPartials<'a> {
    pub fn new(net: &'a Net, parts: [SpanPart; 2], blur: f64) -> Self {
        let [u, v] = parts;
        let origin = net.node(0, u.span, v.span).point;
        let row =
            |i: usize| (0..=net.knots[1].degree()).map(move |j| net.node(0, u.span + i, v.span + j).point - origin);
        let square = (0..=net.knots[0].degree()).flat_map(row).map(|way| way.dot(way)).fold(0.0, f64::max);
        Self { net, parts, blur, origin, radius: square.sqrt() + LEAST_NORM }
    }

    /// The patch, or its derivative along an axis, times some positive number.
    pub fn derivative(&self, axis: Option<usize>) -> Homogeneous {
        let Self { net, parts, radius, .. } = *self;
        let lowered = [0, 1].map(|own| usize::from(axis == Some(own)));
        let size = [0, 1].map(|own| net.knots[own].degree() + 1 - lowered[own]);
        progress::beat(64 * size[0] * size[1] * size[0].max(size[1]));
        let unit = net.node(0, parts[0].span, parts[1].span);
        // A step has 5 roundings, its support 3 with the division, and the two scalings 4.
        let rounding = 6.0 * EPS + bezier_rounding(size[0] + size[1]);
        let control = |k: usize| {
            let index = [parts[0].span + k / size[1], parts[1].span + k % size[1]];
            let [node, next] = [[0; 2], lowered].map(|[i, j]| net.node(0, index[0] + i, index[1] + j));
            let (Weighted { scaled, weight }, support) = match axis {
                None => (node.relative_to(unit), 1.0),
                Some(axis) => {
                    let knots = &net.knots[axis].values()[index[axis] + 1..];
                    (node.step_to(next, unit), knots[size[axis]] - knots[0])
                }
            };
            // A step's two terms are no larger than their sum and twice the second, which is under the weight's step.
            let scaled = scaled * (1.0 / radius);
            let moved = (node.weight + next.weight) / unit.weight * self.blur / radius;
            let error = rounding * (scaled.norm() + 2.0 * weight.abs()) + moved;
            Weighted { scaled: scaled + Vector::axis(3) * error, weight } * (1.0 / support)
        };
        let mut patch = BezierPatch { size, points: (0..size[0] * size[1]).map(control).collect() };
        for (own, SpanPart { span, start, end, .. }) in parts.into_iter().enumerate() {
            patch.for_lines(own, |line| to_bezier(&net.knots[own], span + lowered[own], (start, end), line));
        }
        let square = |point: &Weighted| point.scaled.dot(point.scaled) + point.weight * point.weight;
        let scale = 1.0 / (patch.points.iter().map(square).fold(0.0, f64::max).sqrt() + LEAST_NORM);
        let error = patch.points.iter().map(|point| point.scaled[3]).fold(0.0, f64::max) * scale * ROUNDED_UP;
        let tensor = |part: fn(&Weighted) -> Vector| {
            Tensor::new(size, patch.points.iter().map(|point| part(point) * scale).collect(), error)
        };
        Homogeneous {
            numerator: tensor(|point| Vector::from_slice(&point.scaled.0[..3])),
            weight: tensor(|point| Vector([point.weight; 4])),
        }
    }

    /// A polynomial along the normal.
    pub fn normals(&self, is_rational: bool) -> Tensor {
        normals(is_rational.then(|| self.derivative(None)).as_ref(), &[0, 1].map(|axis| self.derivative(Some(axis))))
    }
}

/// n = W X_u × X_v + W_u X_v × X + W_v X × X_u. Without the `position`, W counts as 1.
pub fn normals(position: Option<&Homogeneous>, [u, v]: &[Homogeneous; 2]) -> Tensor {
    let cross = |a: &Homogeneous, b: &Homogeneous| a.numerator.times(&b.numerator, Vector::cross);
    let term = |[a, b, c]: [&Homogeneous; 3]| cross(b, c).times(&a.weight, |a, b| a * b[0]);
    position.map_or_else(|| cross(u, v), |x| term([x, u, v]).plus(&term([u, v, x])).plus(&term([v, x, u])))
}
