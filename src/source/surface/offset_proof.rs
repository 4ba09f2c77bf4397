//! Proves how far a proxy is from the offset of a NURBS surface, which no polynomial holds.
//!
//! On a cell the base is S = X / W, its unit normal N, and the proxy Q. Write Q - S = α N + t, with t tangent. The
//! polynomials T_u = W X_u - W_u X and T_v lie along the partial derivatives, and T_u × T_v = W n for the polynomial n
//! of [`normals`]. With R = Q W - X,
//!
//! ```text
//! |t|        <=  (|R · T_u| |T_v|  +  |R · T_v| |T_u|)  /  (W² |n|)
//! |α² - d²|  <=  ||R|² - d² W²| / W²  +  |t|²
//! ```
//!
//! If the second is under d², then α keeps its sign on the cell, and where that is d's, |α - d| <= |α² - d²| / |d|.
//! Each numerator is a polynomial, and is bounded by its values on a grid. W and |n| are bounded from below by their
//! Bernstein coefficients. So a cell that touches a collapsed side has no proof.

use crate::error::Result;
use crate::math::bernstein::Tensor;
use crate::math::rows::{BothWays, Factors};
use crate::math::series::chebyshev::{ChebyshevGrid, bernstein_table, bound};
use crate::math::series::matrices::{restriction, restriction_rounding, to_nodes};
use crate::math::series::tensor::TensorSeries;
use crate::math::subdivision::{Branches, halves};
use crate::math::{EPS, Linear, ROUNDED_UP, Vector, worse};
use crate::measure::distance::proxy::spline_rounding;
use crate::measure::normals::partials::{PatchPartials, normals};
use crate::measure::series::patch::SpanPart;

use crate::progress;

use crate::spline::net::Net;

use std::f64::consts::FRAC_PI_2;

/// A part of a cell is quartered while its bound is above this share of the tolerance. That brings the least |n| nearer
/// to the largest.
const WANTED_SHARE: f64 = 0.04;
/// In one cell. A base that needs more all but loses its normal there.
const MAX_CUTS: usize = 24;
/// A proof that takes more than this share gives way to the samples' estimate.
const MOST_SHARE: f64 = 0.25;

/// The values of a polynomial on the grid, and a bound on the rounding in each.
#[derive(Default)]
struct GridValues {
    values: Vec<Vector>,
    largest: f64,
    rounding: f64,
}

struct OffsetProof<'a> {
    net: &'a Net,
    series: &'a TensorSeries,
    distance: f64,
    is_rational: bool,

    work: BothWays,
}

/// For each cell a bound on its distance from the offset, if all of them leave enough of the tolerance.
pub fn proven_errors(net: &Net, series: &TensorSeries, distance: f64, tolerance: f64) -> Result<Option<Vec<f64>>> {
    let mut proof = OffsetProof { net, series, distance, is_rational: net.is_rational(), work: BothWays::default() };
    let mut errors = Vec::with_capacity(series.errors.len());
    let mut branches = Branches::default();
    for cell in series.cells() {
        let spans = |axis: usize| {
            net.knots[axis]
                .spans_in(series.intervals[axis].range(cell[axis]))
                .map(|(span, start, end)| SpanPart::new(span, start, end))
        };
        branches.begin(spans(0).flat_map(|u| spans(1).map(move |v| [u, v])));
        let mut largest = 0.0;
        while let Some(parts) = branches.next() {
            progress::check()?;
            let error = proof.on_part(cell, parts);
            let [us, vs] =
                parts.map(|part| halves((part.start, part.end)).map(|(start, end)| SpanPart { start, end, ..part }));
            if error > WANTED_SHARE * tolerance
                && branches.split(MAX_CUTS, || us.into_iter().flat_map(|u| vs.map(|v| [u, v])))
            {
                continue;
            }
            largest = worse(largest, error);
            if largest > MOST_SHARE * tolerance {
                return Ok(None);
            }
        }
        errors.push(largest);
    }
    Ok(Some(errors))
}

/// How much larger than on a grid a polynomial of these degrees can be: by the Lebesgue constant, or on a finer grid by
/// Ehlich and Zeller's 1 / cos(π n / 2 m).
fn beyond_grid(degrees: [usize; 2], grid: [usize; 2]) -> f64 {
    let along = |axis: usize| {
        let cosine = (FRAC_PI_2 * degrees[axis] as f64 / grid[axis] as f64).cos();
        1.0 / cosine.max(1.0 / ChebyshevGrid::of_degree(grid[axis]).magnification())
    };
    along(0) * along(1) * ROUNDED_UP
}

impl GridValues {
    /// Of a series of this width that is off by a polynomial under `error`. A value has a rounding for each term along
    /// either side, and 8 more, 2 of them from scaling.
    fn new(series: &[Vector], width: usize, error: f64, grid: [usize; 2], work: &mut BothWays) -> Self {
        let mut values = Vec::new();
        work.apply(grid.map(to_nodes), grid.map(|degree| degree + 1), series, width, &mut values);
        Self::of_values(values, error + EPS * (series.len() / width + width + 8) as f64 * bound(series))
    }

    /// Its coefficients are no larger than 2, and unfolding them rounds twice.
    fn of_tensor(tensor: &Tensor, grid: [usize; 2], work: &mut BothWays) -> Self {
        let (size, degrees) = (tensor.size, tensor.size.map(|size| size - 1));
        let tables = degrees.map(bernstein_table);
        let mut series = Vec::new();
        let coefficients: Vec<_> = tensor.coefficients().collect();
        work.apply(
            [0, 1].map(|axis| Factors::new(&tables[axis], size[axis])),
            size,
            &coefficients,
            size[1],
            &mut series,
        );
        Self::new(&series, size[1], tensor.error + 2.0 * (spline_rounding(degrees) + 2.0 * EPS), grid, work)
    }

    fn of_values(values: Vec<Vector>, rounding: f64) -> Self {
        Self { largest: values.iter().map(|value| value.dot(*value)).fold(0.0, worse).sqrt(), values, rounding }
    }

    /// Bounds what the roundings of two factors and of multiplying them add to a product.
    fn product_rounding(&self, other: &Self) -> f64 {
        self.rounding * (other.largest + other.rounding)
            + other.rounding * self.largest
            + 4.0 * EPS * self.largest * other.largest
    }

    /// `a w - b z`, where w and z have their value in every lane.
    fn difference([a, w]: [&Self; 2], [b, z]: [&Self; 2]) -> Self {
        let terms = a.values.iter().zip(&w.values).zip(b.values.iter().zip(&z.values));
        Self::of_values(
            terms.map(|((&a, w), (&b, z))| a * w[0] - b * z[0]).collect(),
            a.product_rounding(w) + b.product_rounding(z),
        )
    }

    /// Bounds the true values of the dot product, on the grid.
    fn largest_dot(&self, other: &Self) -> f64 {
        self.values.iter().zip(&other.values).map(|(a, &b)| a.dot(b).abs()).fold(0.0, worse)
            + self.product_rounding(other)
    }
}

impl OffsetProof<'_> {
    /// The proxy's series on part of a cell, less `origin`, and the rounding in that.
    fn series_on(&mut self, cell: [usize; 2], parts: [SpanPart; 2], origin: Vector) -> (Vec<Vector>, f64) {
        let series = self.series;
        let sizes = series.ranges(cell).map(|range| range.len());
        let matrices = [0, 1].map(|axis| {
            let mut matrix = vec![0.0; sizes[axis] * sizes[axis]];
            restriction(
                series.intervals[axis].window(cell[axis], (parts[axis].start, parts[axis].end)),
                sizes[axis],
                &mut matrix,
            );
            matrix
        });
        let [mut whole, mut part] = [const { Vec::new() }; 2];
        series.terms.block(series.ranges(cell), &mut whole);
        whole[0] += series.origin - origin;
        self.work.apply(
            [0, 1].map(|axis| Factors::upper(&matrices[axis], sizes[axis])),
            sizes,
            &whole,
            sizes[1],
            &mut part,
        );
        let rounding = |(index, term): (usize, &Vector)| {
            restriction_rounding(sizes[0].max(sizes[1]), [index / sizes[1], index % sizes[1]]) * term.norm()
        };
        (part, whole.iter().enumerate().map(rounding).sum::<f64>() + EPS * (series.origin - origin).norm())
    }

    /// Works in the patch's own unit of length.
    fn on_part(&mut self, cell: [usize; 2], parts: [SpanPart; 2]) -> f64 {
        let Self { net, is_rational, .. } = *self;
        let patch = PatchPartials::new(net, parts, 0.0);
        let (radius, distance) = (patch.radius, self.distance / patch.radius);
        let (position, partials) = (patch.derivative(None), [0, 1].map(|axis| patch.derivative(Some(axis))));
        let normals = normals(Some(&position).filter(|_| is_rational), &partials);
        let middle = normals.coefficients().fold(Vector::ZERO, |sum, normal| sum + normal).unit();
        let along_middle = |normal: Vector| normal.dot(middle) - 4.0 * EPS * normal.norm() - normals.error;
        let least_area = -normals.coefficients().map(|normal| -along_middle(normal)).fold(f64::MIN, worse) / ROUNDED_UP;
        let lightest = position.weight.coefficients().map(|weight| weight[0]).fold(f64::INFINITY, f64::min);
        let least_weight = (lightest - position.weight.error) / ROUNDED_UP;
        if least_area <= 0.0 || least_weight <= 0.0 {
            return f64::INFINITY;
        }

        let own = self.series.ranges(cell).map(|range| range.len() - 1);
        let base = position.weight.size.map(|size| size - 1);
        let of_weight = if is_rational { base } else { [0; 2] };
        let of_residual = [0, 1].map(|axis| (own[axis] + of_weight[axis]).max(base[axis]));
        let of_tangent = [0, 1].map(|axis| base[axis] + of_weight[axis]);
        let grid = [0, 1].map(|axis| of_residual[axis] + of_residual[axis].max(of_tangent[axis]));
        let (mut series, rounding) = self.series_on(cell, parts, patch.origin);
        series.iter_mut().for_each(|term| *term = *term / radius);
        let fitted = GridValues::new(&series, own[1] + 1, rounding / radius, grid, &mut self.work);
        let mut on_grid = |tensor: &Tensor| GridValues::of_tensor(tensor, grid, &mut self.work);
        let x = on_grid(&position.numerator);
        let constant = |value: f64, rounding| GridValues {
            values: vec![Vector([value; 4]); x.values.len()],
            largest: value,
            rounding,
        };
        let w = if is_rational { on_grid(&position.weight) } else { constant(lightest, position.weight.error) };
        let residual = GridValues::difference([&fitted, &w], [&x, &constant(1.0, 0.0)]);
        let tangents = partials.map(|partial| {
            let slope = on_grid(&partial.numerator);
            if is_rational { GridValues::difference([&slope, &w], [&x, &on_grid(&partial.weight)]) } else { slope }
        });
        // Without weights the tangents are X_u and X_v, whose cross product is n itself.
        let least_cross = if is_rational { least_weight * least_area } else { least_area };

        let [along_u, along_v] = tangents.each_ref().map(|tangent| residual.largest_dot(tangent));
        let [size_u, size_v] =
            tangents.each_ref().map(|tangent| (tangent.largest + tangent.rounding) * beyond_grid(of_tangent, grid));
        let of_dot = [0, 1].map(|axis| of_residual[axis] + of_tangent[axis]);
        let sideways = beyond_grid(of_dot, grid) * (along_u * size_v + along_v * size_u) / (least_weight * least_cross);
        let square = distance * distance;
        let misses = residual.values.iter().zip(&w.values).map(|(r, w)| (r.dot(*r) - square * w[0] * w[0]).abs());
        let miss = misses.fold(0.0, worse)
            + residual.product_rounding(&residual)
            + square * (w.product_rounding(&w) + 2.0 * EPS * w.largest * w.largest);
        let of_square = beyond_grid(of_residual.map(|degree| 2 * degree), grid) * miss / (least_weight * least_weight)
            + sideways * sideways;

        // With that much room, rounding cannot change the sign that one sample shows.
        let is_on_its_side =
            residual.values[0].dot(tangents[0].values[0].cross(tangents[1].values[0])) * distance > 0.0;
        let error = if is_on_its_side && of_square < square / 2.0 {
            sideways.hypot(of_square / distance.abs())
        } else {
            // Whatever α is, Q - S and d N are no further apart than both are long.
            (residual.largest + residual.rounding) * beyond_grid(of_residual, grid) / least_weight + distance.abs()
        };
        error * radius * ROUNDED_UP
    }
}
