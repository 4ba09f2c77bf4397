//! NURBS curves and their evaluation.

use super::basis::{self, NO_BASIS_VALUES};
use super::scratch::Scratch;
use super::{Knots, Node, Side};
use crate::error::{Result, ensure};
use crate::limits::{MAX_EXACT_DEGREE, MAX_ORDER, MAX_WEIGHT_RATIO, MIN_MAGNITUDE, check_count, check_values};
use crate::math::{EPS, Linear, Vector};
use crate::progress;
use std::sync::Arc;

/// An immutable NURBS curve of dimension 1 to 4. Clones share their data.
#[derive(Clone, Debug, PartialEq)]
pub struct Curve(Arc<CurveData>);

#[derive(Clone, Debug, PartialEq)]
struct CurveData {
    dim: usize,
    knots: Knots,
    points: Vec<f64>,
    weights: Option<Vec<f64>>,
    displacement: f64,
}

/// Checks the control points of a curve or a surface.
pub(super) fn check_net(dim: usize, count: usize, points: &[f64], weights: Option<&[f64]>) -> Result<()> {
    ensure!(points.len() == count * dim, Argument, "points has {} values, not {count} times {dim}", points.len());
    check_values("points", points)?;
    let Some(weights) = weights else { return Ok(()) };
    ensure!(weights.len() == count, Argument, "there are {} weights for {count} control points", weights.len());
    check_values("weights", weights)?;
    let least = (weights.iter().copied().fold(0.0, f64::max) / MAX_WEIGHT_RATIO).max(MIN_MAGNITUDE);
    for (index, &weight) in weights.iter().enumerate() {
        ensure!(weight > 0.0, Argument, "weights[{index}] is {weight}; it must be above zero");
        ensure!(weight >= least, Limit, "weights[{index}] is {weight:e}; beside the others, the limit is {least:e}");
    }
    Ok(())
}

pub(super) fn flatten(dim: usize, vectors: &[Vector]) -> Vec<f64> {
    let mut points = Vec::with_capacity(vectors.len() * dim + 4);
    for (index, vector) in vectors.iter().enumerate() {
        points.extend_from_slice(&vector.0);
        points.truncate((index + 1) * dim);
    }
    points
}

impl Curve {
    pub(crate) fn checked(dim: usize, knots: Knots, points: Vec<f64>, weights: Option<Vec<f64>>) -> Result<Self> {
        check_net(dim, knots.count(), &points, weights.as_deref())?;
        Ok(Self(Arc::new(CurveData { dim, knots, points, weights, displacement: 0.0 })))
    }

    /// For computed control points, which the caller checks before they leave the library.
    pub(crate) fn from_vectors(dim: usize, knots: Knots, vectors: &[Vector], weights: Option<Vec<f64>>) -> Self {
        debug_assert_eq!(vectors.len(), knots.count());
        Self(Arc::new(CurveData { dim, knots, points: flatten(dim, vectors), weights, displacement: 0.0 }))
    }

    /// The function of degree 1 through these pairs of a parameter and a value.
    pub(crate) fn polyline_map(vertices: impl IntoIterator<Item = (f64, f64)>) -> Self {
        let (sites, points): (Vec<f64>, Vec<f64>) = vertices.into_iter().unzip();
        let knots = Knots::trusted(1, [&sites[..1], &sites, &sites[sites.len() - 1..]].concat());
        Self(Arc::new(CurveData { dim: 1, knots, points, weights: None, displacement: 0.0 }))
    }

    /// The number of coordinates of a point.
    #[inline]
    pub fn dim(&self) -> usize {
        self.0.dim
    }

    /// The degree of its polynomials.
    #[inline]
    pub fn degree(&self) -> usize {
        self.0.knots.degree()
    }

    /// The number of control points.
    #[inline]
    pub fn count(&self) -> usize {
        self.0.knots.count()
    }

    /// The Cartesian control points, `dim` coordinates each.
    #[inline]
    pub fn points(&self) -> &[f64] {
        &self.0.points
    }

    /// One for each control point, unless the curve was made without.
    #[inline]
    pub fn weights(&self) -> Option<&[f64]> {
        self.0.weights.as_deref()
    }

    /// The flat knot vector, of `count + degree + 1` values.
    #[inline]
    pub fn knots(&self) -> &[f64] {
        self.0.knots.values()
    }

    /// The first and the last parameter.
    #[inline]
    pub fn domain(&self) -> (f64, f64) {
        self.0.knots.domain()
    }

    /// A bound on how far it is from the arrays that it comes from: 0 unless [`Curve::new`] has repaired them. Exact
    /// operations hand it on, and every job counts it in its error.
    pub fn displacement(&self) -> f64 {
        self.0.displacement
    }

    pub(crate) fn with_displacement(mut self, displacement: f64) -> Self {
        if displacement != self.0.displacement {
            Arc::make_mut(&mut self.0).displacement = displacement;
        }
        self
    }

    #[inline(always)]
    pub(crate) fn basis(&self) -> &Knots {
        &self.0.knots
    }

    #[inline(always)]
    pub(crate) fn point(&self, index: usize) -> Vector {
        Vector::from_slice(&self.0.points[index * self.0.dim..][..self.0.dim])
    }

    #[inline(always)]
    pub(crate) fn weight(&self, index: usize) -> f64 {
        self.weights().map_or(1.0, |weights| weights[index])
    }

    #[inline(always)]
    pub(crate) fn node(&self, index: usize) -> Node {
        Node { point: self.point(index), weight: self.weight(index) }
    }

    /// The inner knots where only the position is sure to be continuous.
    pub(crate) fn sharp_knots(&self) -> impl Iterator<Item = f64> + '_ {
        self.basis().inner().filter(|&(_, repeats)| repeats == self.degree()).map(|(t, _)| t)
    }

    /// Checks a computed curve as an input would be.
    pub(crate) fn check(&self, name: &str) -> Result<()> {
        self.basis()
            .check("knots")
            .and_then(|()| check_net(self.dim(), self.count(), self.points(), self.weights()))
            .map_err(|error| crate::Error::Limit(format!("doubles cannot hold {name}: {error}")))
    }

    pub(crate) fn revalidated(self, name: &str) -> Result<Self> {
        self.check(name).map(|()| self)
    }

    /// Whether the weights differ.
    pub(crate) fn is_rational(&self) -> bool {
        self.weights().is_some_and(|weights| weights.iter().any(|&weight| weight != weights[0]))
    }

    /// The diagonal of the box around the control points.
    pub(crate) fn extent(&self) -> f64 {
        Vector::extent((0..self.count()).map(|index| self.point(index)))
    }

    /// No less than the length.
    pub(crate) fn polygon_length(&self) -> f64 {
        (1..self.count()).map(|i| (self.point(i) - self.point(i - 1)).norm()).sum()
    }

    pub(crate) fn at(&self, t: f64) -> Vector {
        let [point] = self.derivatives(t, Side::Right);
        point
    }

    /// Bounds the rounding in [`Curve::at`]. At degree p a term has 5 p roundings in its basis function, p + 1 in its
    /// product and the sum, and 6 p + 3 more if it is weighted: (12 p + 4) u of the control points as they are weighed.
    pub(crate) fn rounding_at(&self, t: f64) -> f64 {
        let span = self.basis().span(t, Side::Right);
        let mut row = NO_BASIS_VALUES;
        basis::evaluate(self.basis(), span, (t, 0.0), 0, &mut row);
        let weighed = |i: usize| row[i] * self.weight(span + i);
        let size: f64 = (0..=self.degree()).map(|i| weighed(i) * self.point(span + i).norm()).sum();
        EPS * (6 * self.degree() + 3) as f64 * size / (0..=self.degree()).map(weighed).sum::<f64>()
    }

    /// The point and its first `COUNT - 1` derivatives.
    pub(crate) fn derivatives<const COUNT: usize>(&self, t: f64, side: Side) -> [Vector; COUNT] {
        let mut jet = [Vector::ZERO; COUNT];
        self.jet(t, side, &mut jet);
        jet
    }

    pub(crate) fn ends(&self) -> [Vector; 2] {
        match self.basis().is_clamped() {
            true => [self.point(0), self.point(self.count() - 1)],
            false => [self.at(self.domain().0), self.at(self.domain().1)],
        }
    }

    pub(crate) fn vectors(&self) -> Vec<Vector> {
        self.0.points.chunks_exact(self.0.dim).map(Vector::from_slice).collect()
    }

    /// The point at `t` of a curve of dimension `DIM`. It allocates nothing.
    ///
    /// ```
    /// let line = respline::Curve::new(2, 1, &[0.0, 0.0, 4.0, 2.0], None, &[0.0, 0.0, 1.0, 1.0])?;
    /// let [x, y] = line.point_at(0.5)?;
    /// let mut jet = [0.0; 4];
    /// line.eval_into(0.5, 1, &mut jet)?;
    /// assert_eq!(jet, [x, y, 4.0, 2.0]);
    /// # Ok::<(), respline::Error>(())
    /// ```
    pub fn point_at<const DIM: usize>(&self, t: f64) -> Result<[f64; DIM]> {
        let mut point = [0.0; DIM];
        self.eval_into(t, 0, &mut point).map(|()| point)
    }

    /// The point at `t`, then derivatives 1 to `order`.
    pub fn eval(&self, t: f64, order: usize) -> Result<Vec<f64>> {
        check_count("order", order, MAX_EXACT_DEGREE)?;
        let mut values = vec![0.0; (order + 1) * self.dim()];
        self.eval_into(t, order, &mut values).map(|()| values)
    }

    /// As [`Curve::eval`], into `(order + 1) * dim` values. Up to order 3 it allocates nothing.
    pub fn eval_into(&self, t: f64, order: usize, out: &mut [f64]) -> Result<()> {
        self.eval_many(&[t], order, Side::Right, out)
    }

    /// As [`Curve::eval_into`], for each parameter in turn.
    pub fn eval_many(&self, parameters: &[f64], order: usize, side: Side, out: &mut [f64]) -> Result<()> {
        check_count("order", order, MAX_EXACT_DEGREE)?;
        let dim = self.dim();
        let needed = parameters.len() * (order + 1) * self.dim();
        ensure!(out.len() == needed, Argument, "out has room for {} values, not {needed}", out.len());
        for (index, &t) in parameters.iter().enumerate() {
            let name = || if parameters.len() == 1 { "t".into() } else { format!("t[{index}]") };
            self.basis().admit(name, t)?;
        }
        let (start, end) = self.domain();
        let mut jet = Scratch::<Vector, { MAX_ORDER + 1 }>::new();
        let jet = jet.take(order + 1);
        for (&t, row) in parameters.iter().zip(out.chunks_exact_mut((order + 1) * dim)) {
            self.jet(t.clamp(start, end), side, jet);
            for (order, (vector, values)) in jet.iter().zip(row.chunks_exact_mut(dim)).enumerate() {
                ensure!(vector.is_finite(), Limit, "derivative {order} at t = {t} is too large for a double");
                values.copy_from_slice(&vector.0[..dim]);
            }
        }
        Ok(())
    }

    /// Writes the point and as many derivatives as `jet` has room for.
    pub(crate) fn jet(&self, t: f64, side: Side, jet: &mut [Vector]) {
        progress::beat(4 * jet.len() * self.degree() * self.degree());
        let span = self.basis().span(t, side);
        let degree = self.degree();
        let mut row = NO_BASIS_VALUES;
        let mut denominator = NO_BASIS_VALUES;
        for order in 0..jet.len() {
            basis::evaluate(self.basis(), span, (t, 0.0), order, &mut row);
            let row = &mut row[..=degree];
            if let Some(weights) = self.weights() {
                row.iter_mut().zip(&weights[span..]).for_each(|(value, weight)| *value *= weight);
                denominator[order] = row.iter().sum();
                row.iter_mut().for_each(|value| *value /= denominator[0]);
            }
            // Derivatives are taken about the point itself, so that they keep their digits far from the origin.
            let origin = if order == 0 { Vector::ZERO } else { jet[0] };
            jet[order] = (0..=degree).fold(Vector::ZERO, |sum, i| sum + (self.point(span + i) - origin) * row[i]);
            let mut binomial = 1.0;
            for lower in (1..order).filter(|_| self.weights().is_some()) {
                binomial *= (order - lower + 1) as f64 / lower as f64;
                let known = jet[order - lower];
                jet[order] -= known * (binomial * denominator[lower] / denominator[0]);
            }
        }
    }
}
