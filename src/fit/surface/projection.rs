//! Least squares along one parameter, for any number of lines on the same intervals.
//!
//! On each overlap of a span and an interval, the integral of the squared error is the sum of the squares of its
//! Legendre coefficients, and only the first `degree + 1` of those depend on the spline. They are the rows of a banded
//! problem. Its rotations are found once, and then applied to the right-hand sides of all lines.

use super::request::AxisRequest;
use crate::fit::least_squares::Unknowns;
use crate::math::lanes::{Kernel, Lanes, dispatch};
use crate::math::rows::{Factors, Rows};
use crate::math::series::matrices::to_legendre;
use crate::math::series::tensor::Intervals;
use crate::math::solve::banded::{Rotation, rotate_in};
use crate::math::{Linear, Vector, between};
use crate::measure::series::refinement::{CommonPart, CommonRefinement};
use crate::spline::Knots;

/// A length ℓ, to minimize ∫ |e|² + ℓ² |de/ds|². A gap, or the error of a wide span, then fades over that length.
#[derive(Clone, Copy)]
pub struct Stiffness<'a> {
    pub length: f64,
    /// A few lines of the source, with a row for each term of the intervals.
    pub lines: &'a Rows,
    /// What an interval on which they all rest is taken to cover.
    pub least_travel: f64,
}

impl Stiffness<'_> {
    /// How far the fastest line goes on a cell. A whole interval's speed would leave a slope that turns a short handle.
    fn travel(&self, intervals: &Intervals, cell: &CommonPart) -> f64 {
        // The middles of its thirds, which lie on its own side of any gap.
        let places = [1.0, 3.0, 5.0].map(|sixths| between(cell.range.0, cell.range.1, sixths / 6.0));
        let points = intervals.evaluate(self.lines, &places);
        let step = |row: usize, line: usize| (points.row(row + 1)[line] - points.row(row)[line]).norm();
        let least = self.least_travel * cell.width() / intervals.width(cell.interval);
        (0..points.width).map(|line| 1.5 * (step(0, line) + step(1, line))).fold(least, f64::max)
    }
}

/// The rows that one cell of the common refinement gives.
struct CellRows {
    cell: usize,
    count: usize,
    /// Of its two matrices: from the interval's terms, and from the control points.
    offset: usize,
}

pub struct Projection {
    pub knots: Knots,
    pub refinement: CommonRefinement,
    is_periodic: bool,
    keeps_slopes: bool,
    unknowns: Unknowns,
    cells: Vec<CellRows>,
    matrices: Vec<f64>,
    /// Those of each row in turn, and where each row's end.
    rotations: Vec<Rotation>,
    row_ends: Vec<usize>,
    factor: Vec<f64>,
    band: usize,
}

/// Appends `count` rows of `scale` times the product of an upper triangular matrix and a square one of this size.
fn push_product(out: &mut Vec<f64>, scale: f64, left: Factors, count: usize, right: Factors, size: usize) {
    for row in 0..count {
        let first = out.len();
        out.resize(first + size, 0.0);
        for inner in row..size {
            let factor = scale * left.at(row, inner);
            if factor != 0.0 {
                out[first..].iter_mut().zip(right.row(inner)).for_each(|(sum, entry)| *sum += factor * entry);
            }
        }
    }
}

impl Projection {
    pub fn new(knots: Knots, intervals: &Intervals, axis: &AxisRequest, stiffness: Option<Stiffness>) -> Self {
        let refinement = CommonRefinement::new(&knots, intervals);
        let order = knots.degree() + 1;
        let pinned = &[Vector::ZERO; 2][..=usize::from(axis.keeps_slopes)];
        let unknowns = if axis.periodic {
            Unknowns::periodic(&knots, Vector::ZERO)
        } else {
            Unknowns::clamped(knots.count(), [pinned; 2])
        };
        let used = |(index, cell): (usize, &CommonPart)| Some((unknowns.used(cell.points.clone())?, index));
        let mut sorted: Vec<_> = refinement.cells.iter().enumerate().filter_map(used).collect();
        sorted.sort_by_key(|(used, _)| used.start);
        let band = sorted.iter().map(|(used, _)| used.len()).max().unwrap_or(1);

        let mut factor = vec![0.0; unknowns.count * band];
        let mut cells = Vec::with_capacity(sorted.len());
        let mut matrices = Vec::with_capacity(sorted.len() * order * (order + intervals.most_terms()));
        let mut rotations = Vec::with_capacity(sorted.len() * order * band);
        let mut row_ends = Vec::with_capacity(sorted.len() * order);
        let mut row = vec![0.0; band];
        for (used, index) in sorted {
            let cell = &refinement.cells[index];
            // Every span counts the same, however narrow, unless the knots are the caller's.
            let (start, end) = intervals.domain();
            let mut measure = if axis.fixed_knots.is_some() { cell.width() / (end - start) } else { cell.share };
            let mut slope_weight = None;
            if let Some(stiffness @ Stiffness { length, .. }) = stiffness {
                let travel = stiffness.travel(intervals, cell);
                // Spans shorter than ℓ count by their length. The slope gives them weight enough.
                measure *= (travel / cell.share / length).min(1.0);
                slope_weight = Some(2.0 * length / travel);
            }
            let scale = measure.sqrt();
            let offset = matrices.len();
            for (matrix, size) in [(refinement.part(cell), cell.terms.len()), (refinement.basis(cell), order)] {
                push_product(&mut matrices, scale, to_legendre(0), order, matrix, size);
                if let Some(weight) = slope_weight {
                    push_product(&mut matrices, scale * weight, to_legendre(1), order - 1, matrix, size);
                }
            }
            let count = if slope_weight.is_some() { 2 * order - 1 } else { order };
            for basis in matrices[offset + count * cell.terms.len()..].chunks_exact(order) {
                row.fill(0.0);
                unknowns.combine(cell.points.start, basis, used.start, &mut row);
                rotate_in(&mut factor, band, used.start, &mut row, |rotation| rotations.push(rotation));
                row_ends.push(rotations.len());
            }
            cells.push(CellRows { cell: index, count, offset });
        }
        let (is_periodic, keeps_slopes) = (axis.periodic, axis.keeps_slopes);
        Self {
            knots,
            refinement,
            is_periodic,
            keeps_slopes,
            unknowns,
            cells,
            matrices,
            rotations,
            row_ends,
            factor,
            band,
        }
    }

    /// Control points that keep each line's ends, and are its first point wherever they are free.
    fn pinned(&self, intervals: &Intervals, lines: &Rows) -> Rows {
        let count = self.knots.count();
        let mut points = Rows { width: lines.width, points: intervals.at_end(lines, 0, 0, 0).repeat(count) };
        if self.is_periodic {
            return points;
        }
        let last = intervals.len() - 1;
        points.row_mut(count - 1).copy_from_slice(&intervals.at_end(lines, last, 1, 0));
        if self.keeps_slopes {
            let degree = self.knots.degree();
            let steps = [self.knots.width(0), -self.knots.width(count - degree - 1)].map(|width| width / degree as f64);
            for (end, interval, outer, inner) in [(0, 0, 0, 1), (1, last, count - 1, count - 2)] {
                for (line, slope) in intervals.at_end(lines, interval, end, 1).into_iter().enumerate() {
                    points.row_mut(inner)[line] = points.row(outer)[line] + slope * steps[end];
                }
            }
        }
        points
    }

    /// From a row for each term of the intervals to a row for each control point. Each column is a line.
    pub fn solve(&self, intervals: &Intervals, lines: &Rows) -> Rows {
        let width = lines.width;
        let mut points = self.pinned(intervals, lines);
        let mut solution = Rows::zero(self.unknowns.count, width);
        let mut targets = Vec::new();
        let mut rows_done = 0;
        for &CellRows { cell, count, offset } in &self.cells {
            let CommonPart { terms, points: own, .. } = &self.refinement.cells[cell];
            Factors::new(&self.matrices[offset..], terms.len()).combine_into(
                count,
                lines.part(terms.clone()),
                width,
                &mut targets,
            );
            let basis = Factors::new(&self.matrices[offset + count * terms.len()..], own.len());
            basis.subtract(points.part(own.clone()), width, &mut targets);
            let first = if rows_done == 0 { 0 } else { self.row_ends[rows_done - 1] };
            let ends = &self.row_ends[rows_done..rows_done + count];
            dispatch(RotateTargets {
                rotations: &self.rotations,
                first,
                ends,
                targets: &mut targets,
                kept: &mut solution,
            });
            rows_done += count;
        }
        for (index, row) in self.factor.chunks_exact(self.band).enumerate().rev() {
            let (own, later) = solution.points[index * width..].split_at_mut(width);
            let known = later.len().min((self.band - 1) * width);
            Factors::new(&row[1..], self.band).subtract(&later[..known], width, own);
            let inverse = 1.0 / row[0];
            own.iter_mut().for_each(|point| *point = *point * inverse);
        }
        for index in 0..self.knots.count() {
            for &(unknown, weight) in self.unknowns.terms(index..index + 1) {
                points
                    .row_mut(index)
                    .iter_mut()
                    .zip(solution.row(unknown))
                    .for_each(|(point, &step)| *point += step * weight);
            }
        }
        points
    }
}

struct RotateTargets<'a> {
    rotations: &'a [Rotation],
    /// Where the rotations of the first row start, and where those of each row end.
    first: usize,
    ends: &'a [usize],
    targets: &'a mut [Vector],
    kept: &'a mut Rows,
}

impl Kernel for RotateTargets<'_> {
    type Output = ();

    #[inline(always)]
    fn run<L: Lanes>(self) {
        let mut first = self.first;
        for (targets, &end) in self.targets.chunks_exact_mut(self.kept.width).zip(self.ends) {
            for rotation in &self.rotations[first..end] {
                let cos = L::splat(rotation.cos);
                let sin = L::splat(rotation.sin);
                let minus_sin = L::splat(-rotation.sin);
                for (kept, target) in self.kept.row_mut(rotation.index).iter_mut().zip(&mut *targets) {
                    let old = L::load(*kept);
                    let new = L::load(*target);
                    *kept = new.mul_add(sin, old.mul(cos)).store();
                    *target = old.mul_add(minus_sin, new.mul(cos)).store();
                }
            }
            first = end;
        }
    }
}
