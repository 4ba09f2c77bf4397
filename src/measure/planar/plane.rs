//! The plane that a curve lies in, and coordinates on it.

use crate::error::{Result, ensure};
use crate::limits::check_values;
use crate::math::{Linear, Resolution, Vector};
use crate::spline::Curve;

/// A curve is planar if it is within this share of the tolerance from a plane.
pub const FLAT: f64 = 0.25;
/// The plane holds both ends, unless they are closer than this share of the size.
const LEAST_BASELINE: f64 = 1e-3;

#[derive(Clone, Copy)]
pub struct Plane {
    pub origin: Vector,
    pub axes: [Vector; 2],
    /// How far from it the curve goes.
    pub thickness: f64,
}

impl Plane {
    /// That of dimension 2.
    pub fn level(origin: Vector) -> Self {
        Self { origin, axes: [Vector::axis(0), Vector::axis(1)], thickness: 0.0 }
    }

    /// Through two ends and near the labelled points; and the label of the point that is furthest from it.
    pub fn through<T, I>([origin, end]: [Vector; 2], points: impl Fn() -> I) -> (Self, T)
    where
        I: Iterator<Item = (T, Vector)>,
    {
        // The point that is furthest from the origin once these directions are taken out.
        let furthest = |axes: &[Vector]| {
            let rests = points().map(|(label, point)| (label, without(point - origin, axes)));
            rests.max_by(|(_, a), (_, b)| a.dot(*a).total_cmp(&b.dot(*b))).expect("a curve has a point")
        };
        let (_, longest) = furthest(&[]);
        let first = if (end - origin).norm() > LEAST_BASELINE * longest.norm() { end - origin } else { longest }.unit();
        let first = if first.is_finite() { first } else { Vector::axis(0) };
        let (_, mut aside) = furthest(&[first]);
        // Points on a line have no plane of their own.
        if aside.norm() <= Resolution::new(0.0, 0.0, longest.norm()).rounding() {
            aside = any_but(first);
        }
        let axes = [first, without(aside, &[first]).unit()];
        let (label, beyond) = furthest(&axes);
        (Self { origin, axes, thickness: beyond.norm() }, label)
    }

    /// Left on it is left as seen from the tip of the unit `normal`.
    pub fn about(origin: Vector, normal: Vector, thickness: f64) -> Self {
        let first = without(any_but(normal), &[normal]).unit();
        Self { origin, axes: [first, normal.cross(first)], thickness }
    }

    pub fn flat_vector(&self, vector: Vector) -> Vector {
        Vector([vector.dot(self.axes[0]), vector.dot(self.axes[1]), 0.0, 0.0])
    }

    pub fn flat_point(&self, point: Vector) -> Vector {
        self.flat_vector(point - self.origin)
    }

    pub fn vector(&self, flat: Vector) -> Vector {
        self.axes[0] * flat[0] + self.axes[1] * flat[1]
    }

    pub fn point(&self, flat: Vector) -> Vector {
        self.origin + self.vector(flat)
    }
}

impl Curve {
    /// In the plane's coordinates.
    pub(crate) fn flattened(&self, plane: &Plane) -> Self {
        let points: Vec<_> = (0..self.count()).map(|index| plane.flat_point(self.point(index))).collect();
        Self::from_vectors(2, self.basis().clone(), &points, self.weights().map(<[f64]>::to_vec))
    }

    /// From the plane's coordinates to those of its space, which has this dimension.
    pub(crate) fn lifted(&self, plane: &Plane, dim: usize) -> Result<Self> {
        let points: Vec<_> = (0..self.count()).map(|index| plane.point(self.point(index))).collect();
        Self::from_vectors(dim, self.basis().clone(), &points, self.weights().map(<[f64]>::to_vec))
            .revalidated("the result")
    }
}

/// The caller's normal of a plane, checked and at length 1.
pub fn unit_normal(normal: [f64; 3]) -> Result<Vector> {
    check_values("normal", &normal)?;
    let unit = Vector::from_slice(&normal).unit();
    ensure!(unit.is_finite(), Argument, "normal is zero");
    Ok(unit)
}

/// An axis that is far from a unit vector.
fn any_but(direction: Vector) -> Vector {
    Vector::axis(usize::from(direction[0].abs() > 0.5))
}

fn without(vector: Vector, axes: &[Vector]) -> Vector {
    axes.iter().fold(vector, |rest, &axis| rest - axis * rest.dot(axis))
}
