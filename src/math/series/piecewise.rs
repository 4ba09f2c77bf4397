//! Piecewise polynomials that carry a bound on their own error.

use super::algebra::{self, Window};
use super::chebyshev::{self, markov};
use crate::error::{Result, ensure};
use crate::limits::MAX_PIECES;
use crate::math::{EPS, Linear, UNDERFLOW, Vector, between, worse};
use crate::memory::ensure_room;
use crate::progress;

/// Stands for some true function, which on each piece lies within that piece's error of its polynomial.
#[derive(Clone, Debug)]
pub struct Piecewise {
    breaks: Vec<f64>,
    offsets: Vec<usize>,
    coefficients: Vec<Vector>,
    errors: Vec<f64>,
}

/// A Chebyshev series stretched over `start..end`.
#[derive(Clone, Copy)]
pub struct Piece<'a> {
    pub start: f64,
    pub end: f64,
    pub series: &'a [Vector],
    pub error: f64,
}

impl Piece<'_> {
    #[inline(always)]
    pub fn width(&self) -> f64 {
        self.end - self.start
    }

    #[inline(always)]
    pub fn degree(&self) -> usize {
        self.series.len() - 1
    }

    /// The place in [-1, 1] of a parameter.
    #[inline(always)]
    pub fn local(&self, t: f64) -> f64 {
        ((t - self.start) - (self.end - t)) / self.width()
    }

    #[inline]
    pub fn at(&self, t: f64) -> Vector {
        chebyshev::evaluate(self.series, self.local(t))
    }

    /// A part of the piece in its own coordinate. The middle is off by at most (1 - half + 4 |middle|) u, and the half
    /// width by 4 u of itself. A node adds 3 u of the half width, and placing it 2 u: at most 9 u in all.
    #[inline(always)]
    pub fn window(&self, (start, end): (f64, f64)) -> Window {
        let inverse = 1.0 / self.width();
        Window { middle: ((start - self.start) - (self.end - end)) * inverse, half: (end - start) * inverse }
    }

    /// A part of the piece as a piece of its own, whose series is kept in `buffer`.
    pub fn part<'b>(&self, (start, end): (f64, f64), buffer: &'b mut Vec<Vector>) -> Piece<'b> {
        let mut error = self.error;
        if (start, end) == (self.start, self.end) {
            buffer.clear();
            buffer.extend(self.series);
        } else {
            error += algebra::restrict(self.series, self.window((start, end)), buffer);
            buffer[0] += self.series[0];
            error += EPS * buffer[0].norm();
        }
        Piece { start, end, series: buffer, error }
    }

    /// The value at the start.
    #[inline]
    pub fn first(&self) -> Vector {
        self.series.iter().rev().fold(Vector::ZERO, |sum, &coefficient| coefficient - sum)
    }

    /// The value at the end.
    #[inline]
    pub fn last(&self) -> Vector {
        self.series.iter().rev().fold(Vector::ZERO, |sum, &coefficient| coefficient + sum)
    }

    /// The series of a derivative. Returns a bound on the rounding in it. Each pass adds positive multiples of at most
    /// half the terms, with 4 u in each multiple; so it errs by (degree / 2 + 4) u of the sum of their sizes.
    pub fn derivative(&self, order: usize, series: &mut Vec<Vector>) -> f64 {
        let scale = 2.0 / self.width();
        series.clear();
        series.extend_from_slice(self.series);
        (0..order).for_each(|_| chebyshev::differentiate(series, scale));
        let size = chebyshev::derivative_bound(self.series, order) * scale.powi(order as i32);
        EPS * (order * (self.degree() + 4)) as f64 * size
    }

    /// How large a derivative of the error can be, if the error is a polynomial of about the piece's degree.
    pub fn derivative_uncertainty(&self, order: usize) -> f64 {
        self.error * markov(self.degree() + 2, order) * (2.0 / self.width()).powi(order as i32)
    }
}

impl Piecewise {
    /// An empty one, with room for so many pieces and coefficients.
    pub fn starting_at(start: f64, pieces: usize, coefficients: usize) -> Self {
        let mut breaks = Vec::with_capacity(pieces + 1);
        let mut offsets = Vec::with_capacity(pieces + 1);
        breaks.push(start);
        offsets.push(0);
        Self { breaks, offsets, coefficients: Vec::with_capacity(coefficients), errors: Vec::with_capacity(pieces) }
    }

    /// Without pieces so far, but with this one's start and room for as many.
    pub fn emptied(&self) -> Self {
        Self::starting_at(self.start(), self.len(), self.coefficients.len())
    }

    #[inline(always)]
    pub fn push(&mut self, end: f64, series: &[Vector], error: f64) {
        debug_assert!(end > self.end() && !series.is_empty());
        progress::beat_in(self.len(), 4 * series.len() * series.len());
        self.breaks.push(end);
        self.coefficients.extend_from_slice(series);
        self.offsets.push(self.coefficients.len());
        self.errors.push(worse(error, UNDERFLOW));
    }

    /// For a loop that adds pieces until it is content: checks the limit, and now and then the memory.
    pub fn check_growth(&self) -> Result<()> {
        ensure!(self.len() < MAX_PIECES, Limit, "the job needs more than the limit of {MAX_PIECES} pieces");
        if self.len().is_multiple_of(256) { self.ensure_room() } else { progress::check() }
    }

    /// For a few more of its size.
    pub fn ensure_room(&self) -> Result<()> {
        ensure_room(6 * (self.coefficients.len() + 4 * self.len()) * size_of::<Vector>())
    }

    #[inline(always)]
    pub fn len(&self) -> usize {
        self.errors.len()
    }

    #[inline(always)]
    pub fn breaks(&self) -> &[f64] {
        &self.breaks
    }

    pub fn into_breaks(self) -> Vec<f64> {
        self.breaks
    }

    #[inline]
    pub fn start(&self) -> f64 {
        self.breaks[0]
    }

    #[inline]
    pub fn end(&self) -> f64 {
        self.breaks[self.len()]
    }

    #[inline(always)]
    pub fn piece(&self, index: usize) -> Piece<'_> {
        let series = &self.coefficients[self.offsets[index]..self.offsets[index + 1]];
        Piece { start: self.breaks[index], end: self.breaks[index + 1], series, error: self.errors[index] }
    }

    pub fn pieces(&self) -> impl DoubleEndedIterator<Item = Piece<'_>> + ExactSizeIterator {
        (0..self.len()).map(|index| {
            let piece = self.piece(index);
            progress::beat_in(index, 8 * piece.series.len() * piece.series.len());
            piece
        })
    }

    /// The piece that holds `t`; at a break, the one that starts there.
    #[inline]
    pub fn locate(&self, t: f64) -> usize {
        self.breaks[1..self.len()].partition_point(|&place| place <= t)
    }

    #[inline]
    pub fn at(&self, t: f64) -> Vector {
        progress::beat(32);
        self.piece(self.locate(t)).at(t)
    }

    /// Adds to the error of one piece.
    pub fn widen(&mut self, index: usize, error: f64) {
        self.errors[index] = worse(self.errors[index] + error, 0.0);
    }

    /// Makes one piece a constant with this error.
    pub fn set_constant(&mut self, index: usize, value: Vector, error: f64) {
        self.coefficients[self.offsets[index]..self.offsets[index + 1]].fill(Vector::ZERO);
        self.coefficients[self.offsets[index]] = value;
        self.errors[index] = worse(error, UNDERFLOW);
    }

    pub fn raise_error(&mut self, index: usize, error: f64) {
        self.errors[index] = worse(self.errors[index], error);
    }

    /// Moves the end out to `end`, by a few roundings, and adds to the error of the last piece. No parameter's place
    /// in [-1, 1] moves by more than twice the change over the width.
    pub fn stretch_to(&mut self, end: f64, error: f64) {
        let last = self.len() - 1;
        let piece = self.piece(self.len() - 1);
        let moved = 2.0 * (end - piece.end) / piece.width() * chebyshev::derivative_bound(piece.series, 1);
        self.breaks[last + 1] = end;
        self.widen(last, error + moved);
    }

    /// Moves both ends by a little, either way, and adds to the errors of the outer pieces what that moves their
    /// values: as above, and twice that for a true function that is compared at its own end. Returns false if a piece
    /// is too narrow for it.
    pub fn move_ends(&mut self, (start, end): (f64, f64)) -> bool {
        let count = self.len();
        for (index, slot, t) in [(0, 0, start), (count - 1, count, end)] {
            let piece = self.piece(index);
            let share = (t - self.breaks[slot]).abs() / piece.width();
            if share > 0.25 {
                return false;
            }
            let moved = 4.0 * share * chebyshev::derivative_bound(piece.series, 1);
            self.breaks[slot] = t;
            self.widen(index, moved);
        }
        true
    }

    /// The same function of `t - origin`. That difference must be exact at every break.
    pub fn measured_from(mut self, origin: f64) -> Self {
        self.breaks.iter_mut().for_each(|t| *t -= origin);
        self
    }

    /// A linear function of the values that lengthens none of them, and rounds by the share `rounding`.
    pub fn map(&self, function: impl Fn(Vector) -> Vector, rounding: f64) -> Self {
        let errors = self.pieces().map(|piece| piece.error + rounding * chebyshev::bound(piece.series)).collect();
        let coefficients = self.coefficients.iter().map(|&term| function(term)).collect();
        Self { breaks: self.breaks.clone(), offsets: self.offsets.clone(), coefficients, errors }
    }

    /// The product with a function of dimension 1 on the same domain.
    pub fn times(&self, factor: &Self) -> Self {
        let mut result = Self::starting_at(self.start(), self.len() + factor.len(), 0);
        let [mut first, mut second, mut product] = [Vec::new(), Vec::new(), Vec::new()];
        for overlap in overlaps(&self.breaks, &factor.breaks) {
            let a = self.piece(overlap.indices[0]).part(overlap.range(), &mut first);
            let b = factor.piece(overlap.indices[1]).part(overlap.range(), &mut second);
            product.clear();
            algebra::add_product(&mut product, a.series, b.series, |a, b| a * b[0]);
            let carried = a.error * (chebyshev::bound(b.series) + b.error) + b.error * chebyshev::bound(a.series);
            result.push(overlap.end, &product, carried + algebra::product_rounding(a.series, b.series));
        }
        result
    }

    /// The same function with further breaks, which rise.
    pub fn cut_at(&self, places: &[f64]) -> Self {
        let mut result = Self::starting_at(self.start(), self.len(), self.coefficients.len());
        let mut buffer = Vec::new();
        for overlap in overlaps(&self.breaks, &[&[self.start()], places, &[self.end()]].concat()) {
            let part = self.piece(overlap.indices[0]).part((overlap.start, overlap.end), &mut buffer);
            result.push(part.end, part.series, part.error);
        }
        result
    }

    /// Drops from each piece the terms that sum to no more than `allowance` less its error, and adds them to that.
    pub fn chop(&mut self, allowance: f64) {
        let mut read = 0;
        let mut written = 0;
        for (error, offset) in self.errors.iter_mut().zip(&mut self.offsets[1..]) {
            let series = &self.coefficients[read..*offset];
            let (length, dropped) =
                chebyshev::chop(series, (allowance - *error).min(chebyshev::keeps_direction(series)));
            self.coefficients.copy_within(read..read + length, written);
            written += length;
            // The terms dropped are a sum of at most 128 norms.
            *error = (*error + dropped) * (1.0 + 70.0 * EPS);
            read = std::mem::replace(offset, written);
        }
        self.coefficients.truncate(written);
    }

    pub fn max_degree(&self) -> usize {
        self.offsets.windows(2).map(|pair| pair[1] - pair[0] - 1).max().unwrap_or(0)
    }

    /// The piece with the largest error.
    pub fn roughest(&self) -> Piece<'_> {
        self.piece((0..self.len()).max_by(|&a, &b| self.errors[a].total_cmp(&self.errors[b])).unwrap_or(0))
    }

    /// The error that no spline can be expected to be proven under: the pieces' own, and a few roundings of a
    /// control point.
    pub fn error_floor(&self) -> f64 {
        self.roughest().error + 8.0 * EPS * self.magnitude()
    }

    /// Roughly the diagonal of the box around the values.
    pub fn extent(&self) -> f64 {
        const PLACES: [f64; 5] = [-1.0, -0.5, 0.0, 0.5, 1.0];
        Vector::extent(self.pieces().flat_map(|piece| PLACES.map(|x| chebyshev::evaluate(piece.series, x))))
    }

    /// Roughly the length of a range that is no more than one bend.
    pub fn rough_length(&self, start: f64, end: f64) -> f64 {
        let points = [0.0, 0.25, 0.5, 0.75, 1.0].map(|share| self.at(between(start, end, share)));
        points.windows(2).map(|pair| (pair[1] - pair[0]).norm()).sum()
    }

    /// Roughly the largest norm.
    pub fn magnitude(&self) -> f64 {
        let size = |piece: Piece| chebyshev::bound(&piece.series[..piece.series.len().min(3)]);
        self.pieces().map(size).fold(0.0, f64::max)
    }
}

/// The intervals on which two rising lists of breaks, with the same ends, both stay in one piece.
pub struct Overlaps<'a> {
    lists: [&'a [f64]; 2],
    indices: [usize; 2],
    start: f64,
}

#[derive(Clone, Copy)]
pub struct Overlap {
    pub start: f64,
    pub end: f64,
    /// The piece of each list. Empty pieces are passed over.
    pub indices: [usize; 2],
}

impl Overlap {
    #[inline(always)]
    pub fn range(&self) -> (f64, f64) {
        (self.start, self.end)
    }
}

#[inline(always)]
pub fn overlaps<'a>(first: &'a [f64], second: &'a [f64]) -> Overlaps<'a> {
    Overlaps { lists: [first, second], indices: [0, 0], start: first[0].max(second[0]) }
}

impl Iterator for Overlaps<'_> {
    type Item = Overlap;

    #[inline(always)]
    fn next(&mut self) -> Option<Overlap> {
        for side in 0..2 {
            while *self.lists[side].get(self.indices[side] + 1)? <= self.start {
                self.indices[side] += 1;
            }
        }
        let first = self.lists[0][self.indices[0] + 1];
        let second = self.lists[1][self.indices[1] + 1];
        let end = if first < second { first } else { second };
        Some(Overlap { start: std::mem::replace(&mut self.start, end), end, indices: self.indices })
    }
}
