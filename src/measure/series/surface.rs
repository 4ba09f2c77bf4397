//! Nets as tensor series, each cell with a proven error; and tensor series as nets.
//!
//! A patch N / W with weights is replaced by its interpolant q. The error of that is (N - q W) / W. The numerator is a
//! polynomial, and so is at most its largest value on a grid of its own degree times the grid's Lebesgue constants. The
//! denominator is at least the least weight of the Bézier form. An interval whose cells err too much gets more terms,
//! and then is halved.

use super::patch::{BezierPatch, SpanPart};
use crate::error::{Result, ensure};

use crate::math::rows::{BothWays, Factors};
use crate::math::series::chebyshev::{ChebyshevGrid, bernstein_table, bound};
use crate::math::series::matrices::{from_nodes, to_bernstein, to_nodes};
use crate::math::series::tensor::{Intervals, TensorSeries, check_terms};
use crate::math::subdivision::{Bisection, halves, indivisible};
use crate::math::{EPS, LEAST_NORM, Linear, ROUNDED_UP, Vector, worse};
use crate::measure::distance::proxy::spline_rounding;
use crate::progress;
use crate::spline::basis::to_bezier;
use crate::spline::net::Net;
use crate::spline::{Knots, Node};

/// The degrees tried in turn along a parameter that the weights vary with: at least these, and so many above the net's.
const DEGREES: [(usize, usize); 2] = [(11, 2), (16, 6)];
/// Intervals start so narrow that the weights along no line of the net differ by more than this within one. Both the
/// terms that a quotient needs and its rounding go with that ratio.
const MOST_WEIGHT_RATIO: f64 = 3.0;
/// Each round doubles the digits of the intervals that need it, or nearly.
const MAX_ROUNDS: usize = 8;
/// Only weights that differ by many orders within a patch, along both parameters, take more cells than this.
const CELLS_PER_PATCH: usize = 64;
/// A small net may have so many more, which are still quick.
const SPARE_CELLS: usize = 16_000;
/// An axis is blamed for a cell's error if it has this share of what the other has to do with it.
const BLAMED_SHARE: f64 = 0.1;

#[derive(Clone, Copy)]
struct NetInterval {
    part: SpanPart,
    /// Its place in [`DEGREES`].
    level: usize,
}

/// The buffers for one cell at a time.
#[derive(Default)]
struct CellSeries {
    work: BothWays,
    lifted: Vec<Vector>,
    /// The series of the patch's numerator and of its weight, scaled so that no weight is above 1. The second has its
    /// value in every lane, and is not set for a patch without weights.
    numerator: Vec<Vector>,
    denominator: Vec<Vector>,
    quotient: Vec<Vector>,
    samples: [Vec<Vector>; 3],
}

/// The error of a cell's series, and how much each axis has to do with it if a finer cell would do better.
struct CellError {
    error: f64,
    causes: [f64; 2],
}

impl CellSeries {
    /// Leaves the series of the patch in `quotient`, with `sizes` terms. Its control points are within `radius` of
    /// zero.
    fn expand(&mut self, patch: &BezierPatch, radius: f64, sizes: [usize; 2], is_rational: bool) -> CellError {
        let degrees = patch.size.map(|size| size - 1);
        let tables = degrees.map(bernstein_table);
        let to_series = [0, 1].map(|axis| Factors::new(&tables[axis], patch.size[axis]));
        let weights = || patch.points.iter().map(|point| point.weight);
        // As a share of the radius and of 1. Lifting rounds three times, and scaling twice.
        let rounding = 3.0 * EPS + spline_rounding(degrees);
        let scale = if is_rational { 1.0 / weights().fold(0.0, f64::max) } else { 1.0 };
        self.lifted.clear();
        self.lifted.extend(patch.points.iter().map(|point| point.scaled * scale));
        self.work.apply(to_series, patch.size, &self.lifted, patch.size[1], &mut self.numerator);
        if !is_rational {
            self.quotient.clone_from(&self.numerator);
            return CellError { error: rounding * radius, causes: [0.0; 2] };
        }
        self.lifted.clear();
        self.lifted.extend(weights().map(|weight| Vector([weight * scale; 4])));
        self.work.apply(to_series, patch.size, &self.lifted, patch.size[1], &mut self.denominator);
        let least = weights().fold(f64::INFINITY, f64::min) * scale * (1.0 - rounding);

        self.sample(sizes.map(|size| size - 1), patch.size[1]);
        let [numerators, denominators, _] = &mut self.samples;
        numerators.iter_mut().zip(denominators).for_each(|(value, weight)| *value = *value * (1.0 / weight[0]));
        self.work.apply(sizes.map(|size| from_nodes(size - 1)), sizes, numerators, sizes[1], &mut self.quotient);

        let fine = [0, 1].map(|axis| sizes[axis] - 1 + degrees[axis]);
        self.sample(fine, patch.size[1]);
        self.work.apply(fine.map(to_nodes), fine.map(|n| n + 1), &self.quotient, sizes[1], &mut self.samples[2]);
        let [numerators, denominators, quotients] = &self.samples;
        let residuals = numerators.iter().zip(denominators).zip(quotients).map(|((&n, w), &q)| n - q * w[0]);
        let residual = residuals.map(|residual| residual.dot(residual)).fold(0.0, worse).sqrt();
        // A sample of each series has a rounding for each of its terms along either side, and 6 more.
        let size = bound(&self.quotient);
        let weight = bound(&self.denominator) / 2.0;
        let noise = EPS * (sizes[0] + sizes[1] + 6) as f64 * (bound(&self.numerator) + size * weight);
        let lebesgue: f64 = fine.map(|degree| ChebyshevGrid::of_degree(degree).magnification()).iter().product();
        let error = (lebesgue * (residual + noise) + rounding * (radius + size)) / least * ROUNDED_UP;

        let beyond = |first: [usize; 2]| {
            let columns = self.quotient.chunks_exact(sizes[1]).map(|row| bound(&row[first[1]..]));
            [bound(&self.quotient[first[0] * sizes[1]..]), columns.sum()]
        };
        let causes = if residual > noise { beyond(sizes.map(|size| size - 2)) } else { [0.0; 2] };
        CellError { error: worse(error, 0.0), causes }
    }

    /// The numerator and the denominator, which have this width, on a grid.
    fn sample(&mut self, degrees: [usize; 2], width: usize) {
        for (series, samples) in [&self.numerator, &self.denominator].into_iter().zip(&mut self.samples) {
            self.work.apply(degrees.map(to_nodes), degrees.map(|n| n + 1), series, width, samples);
        }
    }
}

fn weights_vary_along(net: &Net, axis: usize) -> bool {
    let counts = net.counts();
    let differs =
        |along: usize, across: usize| net.node(axis, along, across).weight != net.node(axis, 0, across).weight;
    (1..counts[axis]).any(|along| (0..counts[1 - axis]).any(|across| differs(along, across)))
}

/// The spans along an axis, halved until their weights are alike if those vary.
fn first_intervals(net: &Net, axis: usize, weights_vary: bool) -> Result<Vec<NetInterval>> {
    let knots = &net.knots[axis];
    let mut weights = vec![0.0; knots.degree() + 1];
    let mut intervals = Vec::new();
    let mut parts = Bisection::new();
    for (span, start, end) in knots.spans() {
        parts.begin((start, end), []);
        while let Some((low, high)) = parts.next()? {
            let mut is_uneven = |across: usize| {
                progress::beat(weights.len() * weights.len());
                (span..).zip(&mut weights).for_each(|(along, weight)| *weight = net.node(axis, along, across).weight);
                to_bezier(knots, span, (low, high), &mut weights);
                let least = weights.iter().copied().fold(f64::INFINITY, f64::min);
                weights.iter().any(|&weight| weight > MOST_WEIGHT_RATIO * least)
            };
            if !(weights_vary && (0..net.counts()[1 - axis]).any(&mut is_uneven) && parts.halve()) {
                intervals.push(NetInterval { part: SpanPart::new(span, low, high), level: 0 });
            }
        }
    }
    Ok(intervals)
}

/// The net within `target`, as far as rounding allows. Every knot is a break. Along each axis, the first and the last
/// interval are resolved to `end_targets`, for the sake of their slopes.
pub fn series_of_net(net: &Net, target: f64, end_targets: [f64; 2]) -> Result<TensorSeries> {
    let varies = [0, 1].map(|axis| weights_vary_along(net, axis));
    let is_rational = varies.contains(&true);
    let size = |axis: usize, interval: &NetInterval| {
        let (least, more) = if varies[axis] { DEGREES[interval.level] } else { (0, 0) };
        least.max(net.knots[axis].degree() + more) + 1
    };
    let mut plan = [first_intervals(net, 0, varies[0])?, first_intervals(net, 1, varies[1])?];
    let patches: usize = net.knots.iter().map(|knots| knots.spans().count()).product();
    let mut work = CellSeries::default();
    let mut rounds = 0;
    loop {
        let intervals = |axis: usize| {
            Intervals::new(
                plan[axis][0].part.start,
                plan[axis].iter().map(|interval| (interval.part.end, size(axis, interval))),
            )
        };
        let most = CELLS_PER_PATCH * patches + SPARE_CELLS;
        ensure!(
            plan[0].len() * plan[1].len() <= most,
            Limit,
            "the weights differ so much that the surface takes more than the limit of {most} pieces"
        );
        let mut series = TensorSeries::zero([0, 1].map(intervals), net.nodes[0].point)?;
        let mut blamed = plan.each_ref().map(|intervals| vec![false; intervals.len()]);
        for (index, cell) in series.cells().enumerate() {
            progress::check()?;
            let parts = [0, 1].map(|axis| plan[axis][cell[axis]].part);
            let sizes = series.ranges(cell).map(|range| range.len());
            let origin = net.node(0, parts[0].span, parts[1].span).point;
            let (patch, radius) = BezierPatch::of(net, parts, origin);
            let CellError { error, causes } = work.expand(&patch, radius + LEAST_NORM, sizes, is_rational);
            work.quotient[0] += origin - series.origin;
            series.errors[index] = error + EPS * (work.quotient[0].norm() + (origin - series.origin).norm());
            series.set_cell(cell, &work.quotient, sizes[1]);
            let causes = [0, 1].map(|axis| if varies[axis] { causes[axis] } else { 0.0 });
            for axis in 0..2 {
                let is_end = cell[axis] == 0 || cell[axis] + 1 == plan[axis].len();
                let is_cause = error > target && causes[axis] > BLAMED_SHARE * causes[1 - axis];
                if is_cause || (is_end && causes[axis] > end_targets[axis]) {
                    blamed[axis][cell[axis]] |= !indivisible(parts[axis].start, parts[axis].end);
                }
            }
        }
        rounds += 1;
        if rounds == MAX_ROUNDS || !blamed.iter().flatten().any(|&is_blamed| is_blamed) {
            return Ok(series);
        }
        plan = [0, 1].map(|axis| {
            plan[axis].iter().zip(&blamed[axis]).flat_map(|(interval, &is)| interval.refined(is)).collect()
        });
    }
}

impl NetInterval {
    fn refined(self, is_blamed: bool) -> Vec<Self> {
        let SpanPart { span, start, end, .. } = self.part;

        match is_blamed {
            false => vec![self],
            true if self.level + 1 < DEGREES.len() => vec![Self { level: self.level + 1, ..self }],
            true => halves((start, end)).map(|(a, b)| Self { part: SpanPart::new(span, a, b), ..self }).into(),
        }
    }
}

/// One Bézier patch for each cell, less the tensor series's origin. Rounding is not counted.
pub fn net_of_series(series: &TensorSeries) -> Result<Net> {
    let sizes = series.intervals.each_ref().map(|intervals| intervals.most_terms().max(2));
    let counts = [0, 1].map(|axis| sizes[axis] * series.intervals[axis].len());
    check_terms(counts)?;
    let mut nodes = vec![Node::default(); counts[0] * counts[1]];
    let mut work = BothWays::default();
    let [mut block, mut points] = [const { Vec::new() }; 2];
    for cell in series.cells() {
        series.terms.block(series.ranges(cell), &mut block);
        let width = series.intervals[1].terms(cell[1]).len();
        work.apply(sizes.map(|size| to_bernstein(size - 1)), sizes, &block, width, &mut points);
        for (index, &point) in points.iter().enumerate() {
            let row = cell[0] * sizes[0] + index / sizes[1];
            nodes[row * counts[1] + cell[1] * sizes[1] + index % sizes[1]] = Node { point, weight: 1.0 };
        }
    }
    let knots = |axis: usize| {
        let breaks = series.intervals[axis].breaks.iter();
        Knots::trusted(sizes[axis] - 1, breaks.flat_map(|&t| std::iter::repeat_n(t, sizes[axis])).collect())
    };
    Ok(Net { knots: [0, 1].map(knots), nodes })
}
