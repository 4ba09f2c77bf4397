//! NURBS surfaces and their evaluation.

use super::basis::{self, NO_BASIS_VALUES};
use super::curve::{check_net, flatten};
use super::{Knots, Node, Side};
use crate::error::{Result, ensure};
use crate::limits::{MAX_DEGREE, check_count};
use crate::math::{Vector, binomial};
use crate::memory::check_size;
use std::sync::Arc;

/// An immutable NURBS surface. Axis 0 is u and axis 1 is v; points run with v fastest. Clones share their data.
#[derive(Clone, Debug, PartialEq)]
pub struct Surface(Arc<SurfaceData>);

#[derive(Debug, PartialEq)]
struct SurfaceData {
    dim: usize,
    knots: [Knots; 2],
    points: Vec<f64>,
    weights: Option<Vec<f64>>,
}

pub const AXES: [&str; 2] = ["u", "v"];

impl Surface {
    pub(crate) fn checked(dim: usize, knots: [Knots; 2], points: Vec<f64>, weights: Option<Vec<f64>>) -> Result<Self> {
        let count = knots[0].count().saturating_mul(knots[1].count());
        check_size("the size of the net", count)?;
        check_net(dim, count, &points, weights.as_deref())?;
        Ok(Self(Arc::new(SurfaceData { dim, knots, points, weights })))
    }

    /// The number of coordinates of a point.
    pub fn dim(&self) -> usize {
        self.0.dim
    }

    /// In u and in v.
    pub fn degree(&self) -> [usize; 2] {
        self.0.knots.each_ref().map(Knots::degree)
    }

    /// The number of control points in u and in v.
    pub fn count(&self) -> [usize; 2] {
        self.0.knots.each_ref().map(Knots::count)
    }

    /// The flat knot vectors in u and in v.
    pub fn knots(&self) -> [&[f64]; 2] {
        self.0.knots.each_ref().map(Knots::values)
    }

    /// The first and the last parameter in u and in v.
    pub fn domain(&self) -> [(f64, f64); 2] {
        self.0.knots.each_ref().map(Knots::domain)
    }

    /// The Cartesian control points, `dim` coordinates each, with v fastest.
    pub fn points(&self) -> &[f64] {
        &self.0.points
    }

    /// One for each control point, unless the surface was made without.
    pub fn weights(&self) -> Option<&[f64]> {
        self.0.weights.as_deref()
    }

    pub(crate) fn bases(&self) -> &[Knots; 2] {
        &self.0.knots
    }

    pub(crate) fn is_rational(&self) -> bool {
        self.weights().is_some_and(|weights| weights.iter().any(|&weight| weight != weights[0]))
    }

    #[inline]
    pub(crate) fn node(&self, i: usize, j: usize) -> Node {
        let index = i * self.0.knots[1].count() + j;
        let point = Vector::from_slice(&self.0.points[index * self.0.dim..][..self.0.dim]);
        Node { point, weight: self.weights().map_or(1.0, |weights| weights[index]) }
    }

    /// The partial derivatives of orders 0 to `order` in each of u and v, with the order in v running fastest.
    pub fn eval(&self, u: f64, v: f64, order: usize) -> Result<Vec<f64>> {
        check_count("order", order, MAX_DEGREE)?;
        let admit = |axis: usize, t: f64| self.bases()[axis].admit(|| AXES[axis].into(), t);
        let partials = self.partials([admit(0, u)?, admit(1, v)?], [Side::Right; 2], order);
        ensure!(partials.iter().all(|partial| partial.is_finite()), Limit, "a derivative is too large for a double");
        Ok(flatten(self.dim(), &partials))
    }

    /// As [`Surface::eval`]. Outside the domain the nearest patch is continued.
    pub(crate) fn partials(&self, uv: [f64; 2], sides: [Side; 2], order: usize) -> Vec<Vector> {
        let [p, q] = self.degree();
        let size = order + 1;
        let spans = [0, 1].map(|axis| self.bases()[axis].span(uv[axis], sides[axis]));
        let mut partials = vec![Vector::ZERO; size * size];
        let mut weights = vec![0.0; size * size];
        let mut rows = [NO_BASIS_VALUES; 2];
        for (k, l) in (0..size * size).map(|index| (index / size, index % size)) {
            basis::evaluate(&self.bases()[0], spans[0], (uv[0], 0.0), k, &mut rows[0]);
            basis::evaluate(&self.bases()[1], spans[1], (uv[1], 0.0), l, &mut rows[1]);
            // About the point itself, so that derivatives keep their digits far from the origin.
            let origin = partials[0];
            let mut sum = Vector::ZERO;
            for (i, j) in (0..=p).flat_map(|i| (0..=q).map(move |j| (i, j))) {
                let Node { point, weight } = self.node(spans[0] + i, spans[1] + j);
                sum += (point - origin) * (rows[0][i] * rows[1][j] * weight);
                weights[k * size + l] += rows[0][i] * rows[1][j] * weight;
            }
            for (a, b) in (0..=k).flat_map(|a| (0..=l).map(move |b| (a, b))).filter(|_| self.weights().is_some()) {
                if (a, b) != (0, 0) && (a, b) != (k, l) {
                    sum -= partials[a * size + b] * (binomial(k, a) * binomial(l, b) * weights[(k - a) * size + l - b]);
                }
            }
            partials[k * size + l] = sum / weights[0];
        }
        partials
    }
}
