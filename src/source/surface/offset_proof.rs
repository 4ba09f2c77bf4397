//! Proves how far a proxy is from the offset of a NURBS surface, which no polynomial holds.
//!
//! On a cell the base is S = X / W, its unit normal N, and the proxy Q. Write Q - S = α N + t, with t tangent. The
//! polynomials T_u = W X_u - W_u X and T_v lie along the partial derivatives, and T_u × T_v = W n for the polynomial n
//! of [`BezierPatch::normals`]. With R = Q W - X,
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
use crate::math::rows::{BothWays, Factors};
use crate::math::series::chebyshev::{ChebyshevGrid, bound};
use crate::math::series::matrices::{restriction, restriction_rounding, to_nodes, to_slopes};
use crate::math::series::tensor::TensorSeries;
use crate::math::{EPS, LEAST_NORM, Linear, ROUNDED_UP, Vector, between, worse};
use crate::measure::series::patch::{BezierPatch, SpanPart};
use crate::measure::series::surface::PatchSeries;
use crate::progress;
use crate::spline::Side;
use crate::spline::net::Net;
use std::collections::VecDeque;
use std::f64::consts::FRAC_PI_2;

/// A part of a cell is quartered while its bound is above this share of the tolerance, and so many times in one cell.
/// That brings the least |n| nearer to the largest.
const WANTED_SHARE: f64 = 0.04;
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
    base: PatchSeries,
    work: BothWays,
}

/// For each cell a bound on its distance from the offset, if all of them leave enough of the tolerance.
pub fn proven_errors(net: &Net, series: &TensorSeries, distance: f64, tolerance: f64) -> Result<Option<Vec<f64>>> {
    let (base, work) = Default::default();
    let mut proof = OffsetProof { net, series, distance, is_rational: net.is_rational(), base, work };
    let mut errors = Vec::with_capacity(series.errors.len());
    for cell in series.cells() {
        let interval =
            |axis: usize| (series.intervals[axis].breaks[cell[axis]], series.intervals[axis].breaks[cell[axis] + 1]);
        let mut pending = VecDeque::from([[0, 1].map(interval)]);
        let mut largest = 0.0;
        let mut cuts = 0;
        while let Some(ranges) = pending.pop_front() {
            progress::check()?;
            let error = proof.on_part(cell, ranges);
            if error > WANTED_SHARE * tolerance && cuts < MAX_CUTS {
                let [us, vs] =
                    ranges.map(|(start, end)| [(start, between(start, end, 0.5)), (between(start, end, 0.5), end)]);
                pending.extend(us.into_iter().flat_map(|u| vs.map(|v| [u, v])));
                cuts += 1;
            } else if error <= MOST_SHARE * tolerance {
                largest = worse(largest, error);
            } else {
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
    /// Of a series of this width that is off by a polynomial under `error`, or of its derivative along an axis. A value
    /// has a rounding for each term along either side, and 6 more. By Markov's inequality a derivative magnifies both
    /// by the square of the degree, and its table has as many roundings again.
    fn new(
        series: &[Vector],
        width: usize,
        error: f64,
        slope: Option<usize>,
        grid: [usize; 2],
        work: &mut BothWays,
    ) -> Self {
        let sizes = [series.len() / width, width];
        let factors = [0, 1].map(|axis| if slope == Some(axis) { to_slopes(grid[axis]) } else { to_nodes(grid[axis]) });
        let mut values = Vec::new();
        work.apply(factors, grid.map(|degree| degree + 1), series, width, &mut values);
        let markov = slope.map_or(1, |axis| sizes[axis] * sizes[axis]);
        let rounding = markov as f64 * (error + EPS * (sizes[0] + sizes[1] + 6 + 2 * markov) as f64 * bound(series));
        Self::of_values(values, rounding)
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
    fn series_on(&mut self, cell: [usize; 2], ranges: [(f64, f64); 2], origin: Vector) -> (Vec<Vector>, f64) {
        let series = self.series;
        let sizes = series.ranges(cell).map(|range| range.len());
        let matrices = [0, 1].map(|axis| {
            let mut matrix = vec![0.0; sizes[axis] * sizes[axis]];
            restriction(series.intervals[axis].window(cell[axis], ranges[axis]), sizes[axis], &mut matrix);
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

    fn on_part(&mut self, cell: [usize; 2], ranges: [(f64, f64); 2]) -> f64 {
        let Self { net, distance, is_rational, .. } = *self;
        if ranges.iter().any(|(start, end)| start >= end) {
            return f64::INFINITY;
        }
        let parts = [0, 1].map(|axis| {
            SpanPart::new(net.knots[axis].span(ranges[axis].0, Side::Right), ranges[axis].0, ranges[axis].1)
        });
        let origin = net.node(0, parts[0].span, parts[1].span).point;
        let (patch, radius) = BezierPatch::of(net, parts, origin);
        let radius = radius + LEAST_NORM;
        // The tensor's derivatives are by parameters that are half as wide as the series'.
        let normals = patch.normals(is_rational, radius, 0.0);
        let middle = normals.coefficients().fold(Vector::ZERO, |sum, normal| sum + normal).unit();
        let along_middle = |normal: Vector| normal.dot(middle) - 4.0 * EPS * normal.norm() - normals.error;
        let least_area =
            -normals.coefficients().map(|normal| -along_middle(normal)).fold(f64::MIN, worse) * radius * radius
                / 4.0
                / ROUNDED_UP;
        if least_area <= 0.0 {
            return f64::INFINITY;
        }

        let own = self.series.ranges(cell).map(|range| range.len() - 1);
        let base = patch.size.map(|size| size - 1);
        let of_weight = if is_rational { base } else { [0; 2] };
        let of_residual = [0, 1].map(|axis| (own[axis] + of_weight[axis]).max(base[axis]));
        let of_tangent = [0, 1].map(|axis| base[axis] + of_weight[axis]);
        let grid = [0, 1].map(|axis| of_residual[axis] + of_residual[axis].max(of_tangent[axis]));
        let (series, rounding) = self.series_on(cell, ranges, origin);
        let (share, least_weight) = self.base.set(&patch, is_rational, &mut self.work);
        let PatchSeries { numerator, denominator, .. } = &self.base;
        let work = &mut self.work;
        let fitted = GridValues::new(&series, own[1] + 1, rounding, None, grid, work);
        let [x, x_u, x_v] = [None, Some(0), Some(1)]
            .map(|slope| GridValues::new(numerator, patch.size[1], share * radius, slope, grid, work));
        let one = GridValues { values: vec![Vector([1.0; 4]); x.values.len()], largest: 1.0, rounding: 0.0 };
        let mut weight = |slope| GridValues::new(denominator, patch.size[1], share, slope, grid, work);
        let own_weight = is_rational.then(|| weight(None));
        let w = own_weight.as_ref().unwrap_or(&one);
        let residual = GridValues::difference([&fitted, w], [&x, &one]);
        let tangents = [(x_u, 0), (x_v, 1)].map(|(slope, axis)| {
            if is_rational { GridValues::difference([&slope, w], [&x, &weight(Some(axis))]) } else { slope }
        });

        let [along_u, along_v] = tangents.each_ref().map(|tangent| residual.largest_dot(tangent));
        let [size_u, size_v] =
            tangents.each_ref().map(|tangent| (tangent.largest + tangent.rounding) * beyond_grid(of_tangent, grid));
        let of_dot = [0, 1].map(|axis| of_residual[axis] + of_tangent[axis]);
        let sideways = beyond_grid(of_dot, grid) * (along_u * size_v + along_v * size_u)
            / (least_weight * least_weight * least_area);
        let square = distance * distance;
        let misses = residual.values.iter().zip(&w.values).map(|(r, w)| (r.dot(*r) - square * w[0] * w[0]).abs());
        let miss = misses.fold(0.0, worse) + residual.product_rounding(&residual) + square * w.product_rounding(w);
        let of_square = beyond_grid(of_residual.map(|degree| 2 * degree), grid) * miss / (least_weight * least_weight)
            + sideways * sideways;

        // With that much room, rounding cannot change the sign that one sample shows.
        let is_on_its_side =
            residual.values[0].dot(tangents[0].values[0].cross(tangents[1].values[0])) * distance > 0.0;
        if is_on_its_side && of_square < square / 2.0 {
            sideways.hypot(of_square / distance.abs()) * ROUNDED_UP
        } else {
            // Whatever α is, Q - S and d N are no further apart than both are long.
            ((residual.largest + residual.rounding) * beyond_grid(of_residual, grid) / least_weight + distance.abs())
                * ROUNDED_UP
        }
    }
}
