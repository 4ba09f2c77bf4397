//! The velocity of a piece so short that rounding would swamp the slope of its series, as between two close knots.
//!
//! It hardly changes there, so a ball holds it. The homogeneous surface (X, W) and its two derivatives each lie in the
//! hull of their Bézier points on the piece's box, with the control points differenced first. The rest is ball
//! arithmetic:
//!
//! ```text
//! S = X / W,     S_u = (X_u - W_u S) / W,     velocity = S_u u' + S_v v'
//! ```

use super::face::Face;
use crate::error::Result;
use crate::math::series::quotient::Targets;
use crate::math::{EPS, Linear, SAFELY_UP, Vector, worse};
use crate::measure::series::curve::curve_series;
use crate::measure::series::patch::{BezierPatch, SpanPart};
use crate::spline::basis::bezier_rounding;
use crate::spline::{Curve, Node};

#[derive(Clone, Copy)]
pub struct Ball {
    pub centre: Vector,
    pub radius: f64,
}

impl Ball {
    fn around(points: impl Iterator<Item = Vector> + Clone, error: f64) -> Self {
        let centre = points.clone().next().unwrap_or_default();
        Self { centre, radius: points.map(|point| (point - centre).norm()).fold(0.0, worse) + error }
    }

    /// Plus a product, whose `factor` is a number.
    fn plus(self, other: Self, factor: Self) -> Self {
        let (size, number) = (other.centre.norm(), factor.centre[0]);
        let spread = other.radius * (number.abs() + factor.radius) + size * factor.radius;
        let rounding = EPS * (self.centre.norm() + size * number.abs());
        Self { centre: self.centre + other.centre * number, radius: self.radius + spread + rounding }
    }

    /// Over a positive number. The radius is infinite if that may be zero.
    fn over(self, weight: Self) -> Self {
        let centre = self.centre / weight.centre[0];
        let least = (weight.centre[0] - weight.radius).max(0.0);
        Self { centre, radius: (self.radius + centre.norm() * weight.radius) / least + EPS * centre.norm() }
    }
}

/// X and W, or their derivatives along an axis. A control point has 10 roundings; the two terms of its numerator are no
/// larger than their sum and twice the second.
fn on_box(face: &Face, parts: [SpanPart; 2], axis: Option<usize>) -> [Ball; 2] {
    let Face { surface, blur, slopes, .. } = face;
    let unit = surface.node(parts[0].span, parts[1].span);
    let rounding = 5.0 * EPS + bezier_rounding(surface.degree()[0] + surface.degree()[1]);
    let mut errors = [0.0_f64; 2];
    let lift = |[node, next]: [Node; 2], factor: f64| {
        let point = if axis.is_some() { node.step_to(next, unit) } else { node.relative_to(unit) };
        let largest = [point.scaled.norm() + 2.0 * point.weight.abs() * slopes.size, point.weight.abs()];
        let blurs = [blur.point + blur.weight * slopes.size, blur.weight]
            .map(|own| own * (node.weight + next.weight) / unit.weight);
        errors = [0, 1].map(|part| errors[part].max(factor * (rounding * largest[part] + blurs[part])));
        point * factor
    };
    let patch = BezierPatch::derivative(surface.bases(), |i, j| surface.node(i, j), parts, axis, lift);
    let points = patch.points.iter();
    [
        Ball::around(points.clone().map(|point| point.scaled), errors[0]),
        Ball::around(points.map(|point| Vector::scalar(point.weight)), errors[1]),
    ]
}

/// On a range of the uv curve that stays in these parts of one patch.
pub fn velocity(face: &Face, uv: &Curve, range: (f64, f64), parts: [SpanPart; 2]) -> Result<Ball> {
    let rates = &curve_series(uv, range, Targets { order: 1, ..Targets::position(0.0) })?[1];
    let [numerator, weight] = on_box(face, parts, None);
    let point = numerator.over(weight);
    let mut sum = Ball { centre: Vector::ZERO, radius: 0.0 };
    for axis in 0..2 {
        let [slope, growth] = on_box(face, parts, Some(axis));
        let partial = slope.plus(point, Ball { centre: growth.centre * -1.0, ..growth }).over(weight);
        let swings = rates
            .pieces()
            .map(|piece| piece.series[1..].iter().map(|term| term[axis].abs()).sum::<f64>() + piece.error);
        let means: Vec<_> = rates.pieces().map(|piece| Vector::scalar(piece.series[0][axis])).collect();
        sum = sum.plus(partial, Ball::around(means.into_iter(), swings.fold(0.0, worse)));
    }
    Ok(Ball { radius: sum.radius * SAFELY_UP, ..sum })
}
