//! A part of a net and its two derivatives as polynomials with proven errors, and the normal that they give.
//! Each control point of a derivative is off by a share of its own size, and by what the net's points are. The Bézier
//! form takes convex combinations, so the same combinations of those bounds hold for it. They ride in the spare fourth
//! coordinate.

use crate::math::bernstein::Tensor;
use crate::math::{EPS, LEAST_NORM, Linear, ROUNDED_UP, Vector};
use crate::measure::series::patch::{BezierPatch, SpanPart};

use crate::spline::basis::bezier_rounding;
use crate::spline::net::Net;
use crate::spline::{Node, Weighted};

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
        let unit = net.node(0, parts[0].span, parts[1].span);
        // A step has 5 roundings, its support 3 with the division, and the two scalings 4.
        let rounding = 6.0 * EPS + bezier_rounding(net.knots[0].degree() + net.knots[1].degree() + 2);
        let lift = |[node, next]: [Node; 2], factor: f64| {
            let Weighted { scaled, weight } =
                if axis.is_some() { node.step_to(next, unit) } else { node.relative_to(unit) };
            // A step's two terms are no larger than their sum and twice the second, which is under the weight's step.
            let scaled = scaled * (1.0 / radius);
            let moved = (node.weight + next.weight) / unit.weight * self.blur / radius;
            let error = rounding * (scaled.norm() + 2.0 * weight.abs()) + moved;
            Weighted { scaled: scaled + Vector::axis(3) * error, weight } * factor
        };
        let patch = BezierPatch::derivative(&net.knots, |i, j| net.node(0, i, j), parts, axis, lift);
        let square = |point: &Weighted| point.scaled.dot(point.scaled) + point.weight * point.weight;
        let scale = 1.0 / (patch.points.iter().map(square).fold(0.0, f64::max).sqrt() + LEAST_NORM);
        let error = patch.points.iter().map(|point| point.scaled[3]).fold(0.0, f64::max) * scale * ROUNDED_UP;
        let tensor = |part: fn(&Weighted) -> Vector| {
            Tensor::new(patch.size, patch.points.iter().map(|point| part(point) * scale).collect(), error)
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
