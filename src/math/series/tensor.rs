//! Piecewise polynomials of two parameters, on a grid of cells, each with a bound on its own error.

use super::algebra::Window;
use super::chebyshev::{ChebyshevGrid, evaluate, markov};
use super::matrices::{MAX_TERMS, to_nodes, to_slopes};
use super::piecewise::Piece;
use crate::error::Result;
use crate::limits::{MAX_SURFACE_TERMS, check_count};
use crate::math::rows::{BothWays, Factors, Rows};
use crate::math::{Linear, ROUNDED_UP, Vector, between, worse};
use crate::memory::ensure_room;
use crate::progress;
use std::ops::Range;

/// Copies of a tensor series's terms that a fit may hold at once.
const COPIES: usize = 8;
/// Dropped terms change a slope by about a hundred times their size, so they stay under this share of a cell's
/// shorter side.
const SHARE_OF_SWING: f64 = 5e-5;

/// The pieces along one parameter, and how many terms the cells of each have along it.
#[derive(Clone, Debug)]
pub struct Intervals {
    pub breaks: Vec<f64>,
    offsets: Vec<usize>,
}

impl Intervals {
    pub fn new(start: f64, ends_and_terms: impl IntoIterator<Item = (f64, usize)>) -> Self {
        let mut intervals = Self { breaks: vec![start], offsets: vec![0] };
        for (end, terms) in ends_and_terms {
            intervals.breaks.push(end);
            intervals.offsets.push(intervals.all_terms() + terms);
        }
        intervals
    }

    pub fn len(&self) -> usize {
        self.breaks.len() - 1
    }

    pub fn all_terms(&self) -> usize {
        self.offsets[self.offsets.len() - 1]
    }

    #[inline]
    pub fn terms(&self, interval: usize) -> Range<usize> {
        self.offsets[interval]..self.offsets[interval + 1]
    }

    pub fn most_terms(&self) -> usize {
        (0..self.len()).map(|interval| self.terms(interval).len()).max().unwrap_or(1)
    }

    pub fn domain(&self) -> (f64, f64) {
        (self.breaks[0], self.breaks[self.len()])
    }

    pub fn range(&self, interval: usize) -> (f64, f64) {
        (self.breaks[interval], self.breaks[interval + 1])
    }

    pub fn width(&self, interval: usize) -> f64 {
        self.breaks[interval + 1] - self.breaks[interval]
    }

    /// The parameter at a place in [-1, 1].
    pub fn parameter(&self, interval: usize, x: f64) -> f64 {
        between(self.breaks[interval], self.breaks[interval + 1], (x + 1.0) / 2.0)
    }

    pub fn window(&self, interval: usize, range: (f64, f64)) -> Window {
        Piece { start: self.breaks[interval], end: self.breaks[interval + 1], series: &[], error: 0.0 }.window(range)
    }

    /// The interval that holds `t`; at a break, the one that starts there.
    pub fn locate(&self, t: f64) -> usize {
        self.breaks[1..self.len()].partition_point(|&place| place <= t)
    }

    /// For each parameter, a row with the value there of each column of `rows`, which has these terms as its rows.
    pub fn evaluate(&self, rows: &Rows, parameters: &[f64]) -> Rows {
        let mut values = Rows::zero(parameters.len(), rows.width);
        let mut basis = [1.0; MAX_TERMS];
        for (index, &t) in parameters.iter().enumerate() {
            let interval = self.locate(t);
            let terms = self.terms(interval);
            let x = self.window(interval, (t, t)).middle;
            basis[1] = x;
            (2..terms.len()).for_each(|k| basis[k] = 2.0 * x * basis[k - 1] - basis[k - 2]);
            Factors::new(&basis, MAX_TERMS).combine(rows.part(terms), rows.width, values.row_mut(index));
        }
        values
    }

    /// For each column of such rows, a derivative at one end of an interval.
    pub fn at_end(&self, rows: &Rows, interval: usize, end: usize, order: usize) -> Vec<Vector> {
        let scale = (2.0 / self.width(interval)).powi(order as i32);
        let terms = self.terms(interval);
        let mut factors = [0.0; MAX_TERMS];
        for (k, factor) in factors[..terms.len()].iter_mut().enumerate() {
            *factor = markov(k, order) * if end == 0 && (k + order) % 2 == 1 { -scale } else { scale };
        }
        let mut values = Vec::new();
        Factors::new(&factors, MAX_TERMS).combine_into(1, rows.part(terms), rows.width, &mut values);
        values
    }
}

/// Stands for some true surface, which on each cell lies within that cell's error of `origin` plus its series.
#[derive(Clone, Debug)]
pub struct TensorSeries {
    pub intervals: [Intervals; 2],
    pub origin: Vector,
    /// With a row for each term along u, and a column for each along v.
    pub terms: Rows,
    /// For each cell, with v fastest.
    pub errors: Vec<f64>,
}

/// For a tensor series, or a grid of samples, with so many terms along each parameter.
pub fn check_terms([rows, columns]: [usize; 2]) -> Result<()> {
    check_count("the count of terms in the surface's pieces", rows.saturating_mul(columns), MAX_SURFACE_TERMS)?;
    ensure_room(rows * columns * COPIES * size_of::<Vector>())
}

impl TensorSeries {
    pub fn zero(intervals: [Intervals; 2], origin: Vector) -> Result<Self> {
        let [rows, columns] = intervals.each_ref().map(Intervals::all_terms);
        check_terms([rows, columns])?;
        let errors = vec![0.0; intervals[0].len() * intervals[1].len()];
        Ok(Self { intervals, origin, terms: Rows::zero(rows, columns), errors })
    }

    pub fn cells(&self) -> impl Iterator<Item = [usize; 2]> + use<> {
        let columns = self.intervals[1].len();
        (0..self.errors.len()).map(move |index| [index / columns, index % columns])
    }

    #[inline]
    pub fn index(&self, [i, j]: [usize; 2]) -> usize {
        i * self.intervals[1].len() + j
    }

    pub fn ranges(&self, cell: [usize; 2]) -> [Range<usize>; 2] {
        [self.intervals[0].terms(cell[0]), self.intervals[1].terms(cell[1])]
    }

    /// Each term of a cell, with its degrees.
    pub fn terms_of(&self, cell: [usize; 2]) -> impl Iterator<Item = ([usize; 2], Vector)> + '_ {
        let [rows, columns] = self.ranges(cell);
        progress::beat(4 * rows.len() * columns.len());
        rows.enumerate().flat_map(move |(k, row)| {
            self.terms.row(row)[columns.clone()].iter().enumerate().map(move |(l, &term)| ([k, l], term))
        })
    }

    /// `block` has this width, and is no larger than the cell.
    pub fn set_cell(&mut self, cell: [usize; 2], block: &[Vector], width: usize) {
        let [rows, columns] = self.ranges(cell);
        for (row, terms) in rows.zip(block.chunks_exact(width)) {
            self.terms.row_mut(row)[columns.start..][..width].copy_from_slice(terms);
        }
    }

    pub fn middle(&self, cell: [usize; 2]) -> [f64; 2] {
        [0, 1].map(|axis| self.intervals[axis].parameter(cell[axis], 0.0))
    }

    /// The values less the origin, at each u with each v.
    pub fn on_grid(&self, [us, vs]: [&[f64]; 2]) -> Rows {
        let [along_u, along_v] = &self.intervals;
        along_v.evaluate(&along_u.evaluate(&self.terms, us).transposed(), vs).transposed()
    }

    /// The largest error, and the middle of its cell.
    pub fn roughest(&self) -> (f64, [f64; 2]) {
        let error = |cell: &[usize; 2]| worse(self.errors[self.index(*cell)], 0.0);
        let cell = self.cells().max_by(|a, b| error(a).total_cmp(&error(b))).unwrap_or([0, 0]);
        (error(&cell), self.middle(cell))
    }

    /// For each interval of an axis, the largest error of its cells.
    pub fn errors_along(&self, axis: usize) -> Vec<f64> {
        let mut errors = vec![0.0; self.intervals[axis].len()];
        self.cells().zip(&self.errors).for_each(|(cell, &error)| errors[cell[axis]] = worse(errors[cell[axis]], error));
        errors
    }

    /// Roughly how far the surface travels across a cell, along each parameter.
    pub fn swings(&self, cell: [usize; 2]) -> [f64; 2] {
        let [rows, columns] = self.ranges(cell);
        let along_u = rows.clone().skip(1).take(2).map(|row| self.terms.row(row)[columns.start].norm());
        let along_v = self.terms.row(rows.start)[columns.clone()].iter().skip(1).take(2).map(|term| term.norm());
        let has_twist = rows.len() > 1 && columns.len() > 1;
        let twist = if has_twist { self.terms.row(rows.start + 1)[columns.start + 1].norm() } else { 0.0 };
        [2.0 * (along_u.sum::<f64>() + twist), 2.0 * (along_v.sum::<f64>() + twist)]
    }

    /// The two partial derivatives in a cell's own coordinates, on a grid of this degree.
    pub fn partials(&self, cell: [usize; 2], degree: usize, work: &mut BothWays, out: &mut [Vec<Vector>; 3]) {
        let [along_u, along_v, block] = out;
        let width = self.intervals[1].terms(cell[1]).len();
        self.terms.block(self.ranges(cell), block);
        work.apply([to_slopes(degree), to_nodes(degree)], [degree + 1; 2], block, width, along_u);
        work.apply([to_nodes(degree), to_slopes(degree)], [degree + 1; 2], block, width, along_v);
    }

    /// The values of a row of terms along an axis, at the nodes of each interval: the interval, the parameter and the
    /// value.
    pub fn sampled<'a>(&'a self, axis: usize, row: &'a [Vector]) -> impl Iterator<Item = (usize, f64, Vector)> + 'a {
        let intervals = &self.intervals[axis];
        (0..intervals.len()).flat_map(move |interval| {
            let series = &row[intervals.terms(interval)];
            let grid = ChebyshevGrid::of_degree(series.len().min(8));
            progress::beat(8 * series.len());
            (0..grid.nodes.len()).map(move |node| {
                (interval, intervals.parameter(interval, grid.nodes[node]), evaluate(series, grid.nodes[node]))
            })
        })
    }

    /// Drops the last terms of each interval for as long as they add no more than `allowance` to the error of any cell,
    /// along each axis; or than `at_ends`, in its first and its last interval.
    pub fn chop(&mut self, allowance: f64, at_ends: f64) {
        let norms: Vec<f64> = self.terms.points.iter().map(|term| term.norm()).collect();
        let steps = [self.terms.width, 1];
        let mut kept = [Vec::new(), Vec::new()];
        let mut intervals = self.intervals.clone();
        for axis in 0..2 {
            let (own, other) = (&self.intervals[axis], &self.intervals[1 - axis]);
            let mut lengths = Vec::with_capacity(own.len());
            for interval in 0..own.len() {
                let cell = |across: usize| if axis == 0 { [interval, across] } else { [across, interval] };
                let size = |term: usize, across: usize| -> f64 {
                    other.terms(across).map(|k| norms[term * steps[axis] + k * steps[1 - axis]]).sum()
                };
                let terms = own.terms(interval);
                let allowance = if interval == 0 || interval + 1 == own.len() { at_ends } else { allowance };
                let needed = |across: usize| {
                    progress::beat(terms.len() * other.terms(across).len());
                    let allowed = allowance
                        .min(SHARE_OF_SWING * self.swings(cell(across)).into_iter().fold(f64::INFINITY, f64::min));
                    let mut dropped = 0.0;
                    let is_kept = |&term: &usize| {
                        dropped += size(term, across);
                        dropped > allowed || dropped.is_nan()
                    };
                    terms.clone().rev().find(is_kept).map_or(0, |term| term + 1)
                };
                let end = (0..other.len()).map(needed).fold(terms.end.min(terms.start + 2), usize::max);
                for across in 0..other.len() {
                    let index = self.index(cell(across));
                    self.errors[index] += ROUNDED_UP * (end..terms.end).map(|term| size(term, across)).sum::<f64>();
                }
                kept[axis].extend(terms.start..end);
                lengths.push((own.breaks[interval + 1], end - terms.start));
            }
            intervals[axis] = Intervals::new(own.breaks[0], lengths);
        }
        let mut points = Vec::with_capacity(kept[0].len() * kept[1].len());
        kept[0].iter().for_each(|&row| points.extend(kept[1].iter().map(|&column| self.terms.row(row)[column])));
        self.terms = Rows { width: kept[1].len(), points };
        self.intervals = intervals;
    }
}
