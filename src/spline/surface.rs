//! NURBS surfaces and their evaluation.

use super::curve::check_net;
use super::scratch::Scratch;
use super::{Knots, Node, Side, basis};
use crate::error::{Result, ensure};
use crate::limits::{MAX_DEGREE, MAX_ORDER, check_count};
use crate::math::{Vector, binomial};
use crate::memory::check_size;
use std::sync::Arc;

/// An immutable NURBS surface. Axis 0 is u and axis 1 is v; points run with v fastest. Clones share their data.
#[derive(Clone, Debug, PartialEq)]
pub struct Surface(Arc<SurfaceData>);

#[derive(Clone, Debug, PartialEq)]
struct SurfaceData {
    dim: usize,
    knots: [Knots; 2],
    points: Vec<f64>,
    weights: Option<Vec<f64>>,
    displacement: f64,
}

/// For the partial derivatives of the weight, and those of the basis along each axis.
type PartialScratch = Scratch<f64, { (MAX_ORDER + 1) * (MAX_ORDER + 1 + 2 * (MAX_DEGREE + 1)) }>;

pub const AXES: [&str; 2] = ["u", "v"];

/// Says which axis an error is about.
pub fn in_axis<T>(axis: usize, result: Result<T>) -> Result<T> {
    result.map_err(|error| error.about(&format!("in {}", AXES[axis])))
}

impl Surface {
    pub(crate) fn checked(dim: usize, knots: [Knots; 2], points: Vec<f64>, weights: Option<Vec<f64>>) -> Result<Self> {
        let count = knots[0].count().saturating_mul(knots[1].count());
        check_size("the size of the net", count)?;
        check_net(dim, count, &points, weights.as_deref())?;
        Ok(Self(Arc::new(SurfaceData { dim, knots, points, weights, displacement: 0.0 })))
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

    /// A bound on how far it is from the arrays that it comes from: 0 unless [`Surface::new`] has repaired them. Exact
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

    /// The point at (u, v) of a surface of dimension `DIM`. It allocates nothing.
    pub fn point_at<const DIM: usize>(&self, u: f64, v: f64) -> Result<[f64; DIM]> {
        let mut point = [0.0; DIM];
        self.eval_into(u, v, 0, &mut point).map(|()| point)
    }

    /// The partial derivatives of orders 0 to `order` in each of u and v, with the order in v running fastest.
    pub fn eval(&self, u: f64, v: f64, order: usize) -> Result<Vec<f64>> {
        check_count("order", order, MAX_DEGREE)?;
        let mut out = vec![0.0; (order + 1) * (order + 1) * self.dim()];
        self.eval_into(u, v, order, &mut out).map(|()| out)
    }

    /// As [`Surface::eval`], into `(order + 1)² * dim` values. Up to order 3 it allocates nothing.
    pub fn eval_into(&self, u: f64, v: f64, order: usize, out: &mut [f64]) -> Result<()> {
        self.eval_many(&[[u, v]], order, out)
    }

    /// As [`Surface::eval_into`], for each pair of parameters in turn.
    pub fn eval_many(&self, uv: &[[f64; 2]], order: usize, out: &mut [f64]) -> Result<()> {
        check_count("order", order, MAX_DEGREE)?;
        let dim = self.dim();
        let each = (order + 1) * (order + 1) * dim;
        let needed = uv.len() * each;
        ensure!(out.len() == needed, Argument, "out has room for {} values, not {needed}", out.len());
        for (index, axis) in (0..uv.len()).flat_map(|index| [(index, 0), (index, 1)]) {
            let name = || if uv.len() == 1 { AXES[axis].into() } else { format!("{} of uv[{index}]", AXES[axis]) };
            self.bases()[axis].admit(name, uv[index][axis])?;
        }
        let domain = self.domain();
        let mut partials = Scratch::<Vector, { (MAX_ORDER + 1) * (MAX_ORDER + 1) }>::new();
        let partials = partials.take((order + 1) * (order + 1));
        let scratch = &mut Scratch::new();
        for (place, row) in uv.iter().zip(out.chunks_exact_mut(each)) {
            let inside = [0, 1].map(|axis| place[axis].clamp(domain[axis].0, domain[axis].1));
            self.fill_partials(inside, [Side::Right; 2], order + 1, partials, scratch);
            for (partial, values) in partials.iter().zip(row.chunks_exact_mut(dim)) {
                ensure!(partial.is_finite(), Limit, "a derivative is too large for a double");
                values.iter_mut().zip(partial.0).for_each(|(value, coordinate)| *value = coordinate);
            }
        }
        Ok(())
    }

    /// As [`Surface::eval`]. Outside the domain the nearest patch is continued.
    pub(crate) fn partials(&self, uv: [f64; 2], sides: [Side; 2], order: usize) -> Vec<Vector> {
        let mut partials = vec![Vector::ZERO; (order + 1) * (order + 1)];
        self.fill_partials(uv, sides, order + 1, &mut partials, &mut Scratch::new());
        partials
    }

    /// `size` is the order plus one.
    fn fill_partials(
        &self,
        uv: [f64; 2],
        sides: [Side; 2],
        size: usize,
        partials: &mut [Vector],
        scratch: &mut PartialScratch,
    ) {
        let SurfaceData { dim, ref knots, ref points, weights: ref own_weights, .. } = *self.0;
        let [height, width] = self.degree().map(|degree| degree + 1);
        let (weights, rows) = scratch.take(size * (size + height + width)).split_at_mut(size * size);
        let rows = <[_; 2]>::from(rows.split_at_mut(size * height));
        let spans = [0, 1].map(|axis| knots[axis].span(uv[axis], sides[axis]));
        for (axis, length) in [height, width].into_iter().enumerate() {
            for (order, row) in rows[axis].chunks_exact_mut(length).enumerate() {
                basis::evaluate(&knots[axis], spans[axis], (uv[axis], 0.0), order, row);
            }
        }
        for (k, l) in (0..size * size).map(|index| (index / size, index % size)) {
            // About the point itself, so that derivatives keep their digits far from the origin.
            let origin = if k + l == 0 { Vector::ZERO } else { partials[0] };
            let mut sum = Vector::ZERO;
            let mut weight = 0.0;
            for (i, &along_u) in rows[0][k * height..][..height].iter().enumerate() {
                let first = (spans[0] + i) * knots[1].count() + spans[1];
                for (index, &along_v) in (first..).zip(&rows[1][l * width..][..width]) {
                    let factor = along_u * along_v * own_weights.as_ref().map_or(1.0, |weights| weights[index]);
                    sum += (Vector::from_slice(&points[index * dim..][..dim]) - origin) * factor;
                    weight += factor;
                }
            }
            weights[k * size + l] = weight;
            for (a, b) in (0..=k).flat_map(|a| (0..=l).map(move |b| (a, b))).filter(|_| own_weights.is_some()) {
                if (a, b) != (0, 0) && (a, b) != (k, l) {
                    sum -= partials[a * size + b] * (binomial(k, a) * binomial(l, b) * weights[(k - a) * size + l - b]);
                }
            }
            partials[k * size + l] = sum / weights[0];
        }
    }
}
