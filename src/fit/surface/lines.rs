//! Lines of a surface along one parameter, and the estimate of their errors that steers the search for knots.
//!
//! Once the surface has been fitted along the other parameter, a line of that fit is off its source by some f. Fitting
//! the line adds e, and f + e is the very error that the finished surface has there. A span's load comes from the
//! factor by which e may grow before that sum reaches the tolerance.

use super::projection::Projection;
use crate::error::Result;
use crate::math::lanes::{Kernel, Lanes, dispatch};
use crate::math::rows::{Factors, Rows};
use crate::math::series::matrices::to_nodes;
use crate::math::series::tensor::{Intervals, check_terms};
use crate::math::{Vector, between, worse};
use crate::progress;
use crate::spline::{Side, basis};

/// Lines in each interval of the other parameter, where that has no knots yet.
pub const LINES_PER_INTERVAL: usize = 7;
/// Lines in each span of the other parameter, whose error peaks at its knots and its middle.
const LINES_PER_SPAN: usize = 6;
/// Few spans have more peaks than that, so there are at least this many lines for each degree.
const LINES_PER_DEGREE: usize = 3;
/// A whole span is sampled on a grid of this much above the spline's degree.
const SAMPLES_OVER_DEGREE: usize = 7;
/// A cell under this share of its span holds one peak at most.
const SHORT_CELL: f64 = 0.3;
/// So it gets a grid of only this degree.
const SAMPLES_OF_SHORT_CELL: usize = 4;
/// Where the other parameter has taken nearly all of the tolerance, a line still gets this share of it.
const LEAST_ROOM: f64 = 0.3;

/// Each has a row for each term of the intervals, and a column for each line.
pub struct Lines {
    pub terms: Rows,
    /// How far they are off their source already.
    pub floors: Option<Rows>,
}

/// The line that is worst on a span, and its error over what is allowed.
#[derive(Clone, Copy, Default)]
pub struct LineExcess {
    pub line: usize,
    pub excess: f64,
}

impl Lines {
    /// Of the source itself, at up to `most` nodes in each interval `across` them. `rows` has a row for each term of
    /// those.
    pub fn of_source(across: &Intervals, rows: &Rows, most: usize) -> (Self, Vec<usize>) {
        let count = |interval: usize| across.terms(interval).len().clamp(2, most);
        let intervals: Vec<_> =
            (0..across.len()).flat_map(|interval| std::iter::repeat_n(interval, count(interval))).collect();
        let mut values = Rows::zero(intervals.len(), rows.width);
        let mut done = 0;
        for interval in 0..across.len() {
            let out = values.part_mut(done..done + count(interval));
            to_nodes(count(interval) - 1).combine(rows.part(across.terms(interval)), rows.width, out);
            done += count(interval);
        }
        (Self { terms: values.transposed(), floors: None }, intervals)
    }

    /// Of the fit across them, which has given these control `points`.
    pub fn of_fit(across: &Intervals, rows: &Rows, fit: &Projection, points: &Rows) -> Result<Self> {
        let knots = &fit.knots;
        let per_span = LINES_PER_SPAN.max(LINES_PER_DEGREE * (knots.degree() + 1) / fit.refinement.spans());
        let mut places = Vec::new();
        for cell in &fit.refinement.cells {
            let count = (per_span as f64 * cell.share).ceil();
            places.extend((0..count as usize).map(|step| between(cell.range.0, cell.range.1, step as f64 / count)));
        }
        places.push(knots.domain().1);
        check_terms([places.len(), rows.width])?;
        let mut floors = across.evaluate(rows, &places);
        let mut fitted = Rows::zero(places.len(), rows.width);
        let mut factors = vec![0.0; knots.degree() + 1];
        for (index, &t) in places.iter().enumerate() {
            let span = knots.span(t, Side::Right);
            basis::evaluate(knots, span, (t, 0.0), 0, &mut factors);
            Factors::new(&factors, 0).combine(
                points.part(span..span + factors.len()),
                rows.width,
                fitted.row_mut(index),
            );
        }
        floors.points.iter_mut().zip(&fitted.points).for_each(|(floor, &fitted)| *floor -= fitted);
        Ok(Self { terms: fitted.transposed(), floors: Some(floors.transposed()) })
    }

    pub fn only(&self, kept: &[usize]) -> Self {
        Self { terms: self.terms.columns(kept), floors: self.floors.as_ref().map(|floors| floors.columns(kept)) }
    }

    /// For each span. `points` are the lines' control points, and `allowed` is the error that each interval may have.
    pub fn excesses(&self, fit: &Projection, points: &Rows, allowed: &[f64]) -> Vec<LineExcess> {
        let refinement = &fit.refinement;
        let width = self.terms.width;
        let mut spans = vec![LineExcess::default(); refinement.spans()];
        let [mut series, mut own, mut floors, mut peaks] = [const { Vec::new() }; 4];
        for cell in &refinement.cells {
            progress::beat(16 * width);
            let is_short = cell.share < SHORT_CELL && refinement.spans() > 2;
            let degree = if is_short { SAMPLES_OF_SHORT_CELL } else { (fit.knots.degree() + SAMPLES_OVER_DEGREE) & !1 };
            refinement.difference(
                cell,
                self.terms.part(cell.terms.clone()),
                points.part(cell.points.clone()),
                width,
                &mut series,
            );
            to_nodes(degree).combine_into(degree + 1, &series, width, &mut own);
            match &self.floors {
                Some(rows) => {
                    refinement.part(cell).combine_into(
                        cell.terms.len(),
                        rows.part(cell.terms.clone()),
                        width,
                        &mut series,
                    );
                    to_nodes(degree).combine_into(degree + 1, &series, width, &mut floors);
                }
                None => floors.resize(own.len(), Vector::ZERO),
            }
            dispatch(LinePeaks { own: &own, floors: &floors, width, peaks: &mut peaks });
            for (line, &squares) in peaks.iter().enumerate() {
                let excess = excess(squares, allowed[cell.interval]);
                if excess > spans[cell.span].excess {
                    spans[cell.span] = LineExcess { line, excess };
                }
            }
        }
        spans
    }
}

/// 1 / s, where |f + s e|² = |f|² + 2 s c + s² |e|² is the square of what is allowed. c comes from the sum at s = 1.
#[inline]
fn excess(Vector([own, floor, sum, _]): Vector, allowed: f64) -> f64 {
    let room = (allowed * allowed - floor).max(LEAST_ROOM * LEAST_ROOM * allowed * allowed);
    let cross = (sum - floor - own) / (2.0 * room);
    worse(cross + (cross * cross + own / room).sqrt(), 0.0)
}

/// For each line, the largest squares of its own error, of its floor and of their sum.
struct LinePeaks<'a> {
    own: &'a [Vector],
    floors: &'a [Vector],
    width: usize,
    peaks: &'a mut Vec<Vector>,
}

impl Kernel for LinePeaks<'_> {
    type Output = ();

    #[inline(always)]
    fn run<L: Lanes>(self) {
        self.peaks.clear();
        self.peaks.resize(self.width, Vector::ZERO);
        for (own, floors) in self.own.chunks_exact(self.width).zip(self.floors.chunks_exact(self.width)) {
            for ((peak, &own), &floor) in self.peaks.iter_mut().zip(own).zip(floors) {
                let own = L::load(own);
                let floor = L::load(floor);
                let sum = own.add(floor);
                *peak = L::load(*peak).max(L::sums([own.mul(own), floor.mul(floor), sum.mul(sum), L::zero()])).store();
            }
        }
    }
}
