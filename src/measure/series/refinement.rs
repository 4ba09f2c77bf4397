//! The spans of a spline laid over the intervals of a tensor series, along one parameter. On each overlap, two small
//! matrices give the series of both.

use crate::math::Vector;
use crate::math::rows::Factors;
use crate::math::series::chebyshev::{bernstein_table, from_bernstein};
use crate::math::series::matrices::restriction;
use crate::math::series::piecewise::overlaps;
use crate::math::series::tensor::Intervals;
use crate::progress;
use crate::spline::Knots;
use crate::spline::basis::to_bezier;
use std::ops::Range;

#[derive(Clone)]
pub struct CommonPart {
    pub range: (f64, f64),
    /// The control points that act on it.
    pub points: Range<usize>,
    /// The number of its span among those that are not empty, and the share of that span which it covers.
    pub span: usize,
    pub share: f64,
    pub interval: usize,
    pub terms: Range<usize>,
    /// Of its two matrices.
    offset: usize,
}

impl CommonPart {
    /// The terms of the difference between the spline and the tensor series.
    pub fn size(&self) -> usize {
        self.points.len().max(self.terms.len())
    }

    pub fn width(&self) -> f64 {
        self.range.1 - self.range.0
    }
}

pub struct CommonRefinement {
    pub cells: Vec<CommonPart>,
    matrices: Vec<f64>,
}

impl CommonRefinement {
    pub fn new(knots: &Knots, intervals: &Intervals) -> Self {
        let order = knots.degree() + 1;
        let table = bernstein_table(knots.degree());
        let most = knots.count() + intervals.len();
        let mut cells = Vec::<CommonPart>::with_capacity(most);
        let mut matrices = Vec::with_capacity(most * (order * order + intervals.most_terms().pow(2)));
        let mut buffer = vec![Vector::ZERO; 2 * order];
        let (points, series) = buffer.split_at_mut(order);
        for overlap in overlaps(knots.inside(), &intervals.breaks) {
            let [first, interval] = overlap.indices;
            let terms = intervals.terms(interval);
            let offset = matrices.len();
            progress::beat(order * order * order + terms.len() * terms.len());
            matrices.resize(offset + order * order + terms.len() * terms.len(), 0.0);
            let (basis, part) = matrices[offset..].split_at_mut(order * order);
            // Four basis functions at a time, one in each lane.
            for block in (0..order).step_by(4) {
                let lanes = 0..(order - block).min(4);
                points.fill(Vector::ZERO);
                lanes.clone().for_each(|lane| points[block + lane][lane] = 1.0);
                to_bezier(knots, first, overlap.range(), points);
                from_bernstein(&table, points, series);
                for (row, term) in basis.chunks_exact_mut(order).zip(&*series) {
                    lanes.clone().for_each(|lane| row[block + lane] = term[lane]);
                }
            }
            restriction(intervals.window(interval, overlap.range()), terms.len(), part);
            let span = cells.last().map_or(0, |last| last.span + usize::from(last.points.start != first));
            let share = (overlap.end - overlap.start) / knots.width(first);
            cells.push(CommonPart {
                range: overlap.range(),
                points: first..first + order,
                span,
                share,
                interval,
                terms,
                offset,
            });
        }
        Self { cells, matrices }
    }

    pub fn spans(&self) -> usize {
        self.cells[self.cells.len() - 1].span + 1
    }

    /// From the control points to the series on a cell.
    pub fn basis(&self, cell: &CommonPart) -> Factors<'_> {
        Factors::new(&self.matrices[cell.offset..], cell.points.len())
    }

    /// From the interval's series to that on the cell.
    pub fn part(&self, cell: &CommonPart) -> Factors<'_> {
        Factors::upper(&self.matrices[cell.offset + cell.points.len().pow(2)..], cell.terms.len())
    }

    /// The series of an interval's `terms` less that of the control `points`, on a cell. Both are rows of this width.
    pub fn difference(
        &self,
        cell: &CommonPart,
        terms: &[Vector],
        points: &[Vector],
        width: usize,
        out: &mut Vec<Vector>,
    ) {
        self.part(cell).combine_into(cell.size(), terms, width, out);
        self.basis(cell).subtract(points, width, &mut out[..points.len()]);
    }
}
