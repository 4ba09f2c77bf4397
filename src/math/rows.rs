//! Matrices of points, and the one kernel that acts on them: rows become combinations of other rows.
//!
//! Whatever is linear along one parameter of a surface is such a step, with a row for each coefficient along that
//! parameter. The other parameter gets its turn after a transposition.

use super::Vector;
use super::lanes::{Kernel, Lanes, dispatch};
use crate::progress;
use std::ops::Range;

#[derive(Clone, Debug, Default)]
pub struct Rows {
    pub width: usize,
    /// One row after the other.
    pub points: Vec<Vector>,
}

impl Rows {
    pub fn zero(count: usize, width: usize) -> Self {
        Self { width, points: vec![Vector::ZERO; count * width] }
    }

    pub fn count(&self) -> usize {
        self.points.len() / self.width
    }

    #[inline]
    pub fn row(&self, index: usize) -> &[Vector] {
        self.part(index..index + 1)
    }

    #[inline]
    pub fn row_mut(&mut self, index: usize) -> &mut [Vector] {
        self.part_mut(index..index + 1)
    }

    #[inline]
    pub fn part(&self, rows: Range<usize>) -> &[Vector] {
        &self.points[rows.start * self.width..rows.end * self.width]
    }

    #[inline]
    pub fn part_mut(&mut self, rows: Range<usize>) -> &mut [Vector] {
        &mut self.points[rows.start * self.width..rows.end * self.width]
    }

    pub fn transposed(&self) -> Self {
        let mut points = Vec::new();
        transpose(&self.points, self.width, &mut points);
        Self { width: self.count(), points }
    }

    /// With these columns only, of which there is at least one.
    pub fn columns(&self, kept: &[usize]) -> Self {
        let mut points = Vec::with_capacity(self.count() * kept.len());
        self.points.chunks_exact(self.width).for_each(|row| points.extend(kept.iter().map(|&column| row[column])));
        Self { width: kept.len(), points }
    }

    /// Copies a rectangle into `out`.
    pub fn block(&self, [rows, columns]: [Range<usize>; 2], out: &mut Vec<Vector>) {
        out.clear();
        rows.for_each(|row| out.extend_from_slice(&self.row(row)[columns.clone()]));
    }
}

/// A larger matrix is read a few columns at a time, so that each line of the cache is fetched once.
const CACHED_POINTS: usize = 1 << 13;
const COLUMNS_AT_ONCE: usize = 16;

pub fn transpose(points: &[Vector], width: usize, out: &mut Vec<Vector>) {
    progress::beat(points.len());
    out.clear();
    out.reserve(points.len());
    let count = points.len() / width;
    if points.len() <= CACHED_POINTS {
        return (0..width).for_each(|column| out.extend((0..count).map(|row| points[row * width + column])));
    }
    for first in (0..width).step_by(COLUMNS_AT_ONCE) {
        let columns = COLUMNS_AT_ONCE.min(width - first);
        out.resize((first + columns) * count, Vector::ZERO);
        for row in 0..count {
            let places = out[first * count + row..].iter_mut().step_by(count);
            places.zip(&points[row * width + first..][..columns]).for_each(|(place, &point)| *place = point);
        }
    }
}

/// A matrix of numbers. Each of its rows makes one row of points.
#[derive(Clone, Copy)]
pub struct Factors<'a> {
    values: &'a [f64],
    /// From one row to the next. A row may be longer than it is needed.
    stride: usize,
    /// It is zero below the diagonal.
    is_upper: bool,
}

const SET: u8 = 0;
const SUBTRACT: u8 = 1;

impl<'a> Factors<'a> {
    pub fn new(values: &'a [f64], stride: usize) -> Self {
        Self { values, stride, is_upper: false }
    }

    pub fn upper(values: &'a [f64], stride: usize) -> Self {
        Self { values, stride, is_upper: true }
    }

    pub fn starting_at(self, row: usize) -> Self {
        Self::new(&self.values[row * self.stride..], self.stride)
    }

    #[inline]
    pub fn at(self, row: usize, column: usize) -> f64 {
        self.values[row * self.stride + column]
    }

    #[inline]
    pub fn row(self, row: usize) -> &'a [f64] {
        &self.values[row * self.stride..]
    }

    /// Fills `out` with combinations of `rows`. Both have this width.
    pub fn combine(self, rows: &[Vector], width: usize, out: &mut [Vector]) {
        dispatch(Combine::<SET> { factors: self, rows, width, out });
    }

    /// Takes the combinations off `out`.
    pub fn subtract(self, rows: &[Vector], width: usize, out: &mut [Vector]) {
        dispatch(Combine::<SUBTRACT> { factors: self, rows, width, out });
    }

    /// Makes `count` combinations in a buffer.
    pub fn combine_into(self, count: usize, rows: &[Vector], width: usize, out: &mut Vec<Vector>) {
        out.resize(count * width, Vector::ZERO);
        self.combine(rows, width, out);
    }
}

/// Applies one matrix to each direction of a small block.
#[derive(Default)]
pub struct BothWays {
    first: Vec<Vector>,
    turned: Vec<Vector>,
}

impl BothWays {
    /// `out` gets `counts[0]` rows of `counts[1]` points.
    pub fn apply(
        &mut self,
        factors: [Factors; 2],
        counts: [usize; 2],
        block: &[Vector],
        width: usize,
        out: &mut Vec<Vector>,
    ) {
        transpose(block, width, &mut self.turned);
        factors[1].combine_into(counts[1], &self.turned, block.len() / width, &mut self.first);
        transpose(&self.first, block.len() / width, &mut self.turned);
        factors[0].combine_into(counts[0], &self.turned, counts[1], out);
    }
}

struct Combine<'a, const MODE: u8> {
    factors: Factors<'a>,
    rows: &'a [Vector],
    width: usize,
    out: &'a mut [Vector],
}

impl<const MODE: u8> Combine<'_, MODE> {
    /// `R` rows of `N` columns at once, so that their sums do not wait for each other and share their loads.
    #[inline(always)]
    fn block<L: Lanes, const R: usize, const N: usize>(
        factors: [&[f64]; R],
        rows: &[Vector],
        width: usize,
        out: &mut [Vector],
    ) {
        let mut sums = [[L::zero(); N]; R];
        for index in 0..factors[0].len() {
            let points = &rows[index * width..index * width + N];
            for row in 0..R {
                let factor = L::splat(factors[row][index]);
                for column in 0..N {
                    sums[row][column] = factor.mul_add(L::load(points[column]), sums[row][column]);
                }
            }
        }
        for (row, sums) in sums.into_iter().enumerate() {
            for (point, sum) in out[row * width..][..N].iter_mut().zip(sums) {
                *point = if MODE == SET { sum.store() } else { L::load(*point).sub(sum).store() };
            }
        }
    }

    /// `R` whole rows of the result, from this one on.
    #[inline(always)]
    fn rows_from<L: Lanes, const R: usize>(&mut self, index: usize, count: usize) {
        let width = self.width;
        let first = if self.factors.is_upper { index } else { 0 };
        let mut factors = [&[][..]; R];
        for (row, factors) in factors.iter_mut().enumerate() {
            *factors = &self.factors.row(index + row)[first..count];
        }
        let mut done = 0;
        while done < width {
            let rows = &self.rows[first * width + done..];
            let out = &mut self.out[index * width + done..];
            match width - done {
                1 => Self::block::<L, R, 1>(factors, rows, width, out),
                2 => Self::block::<L, R, 2>(factors, rows, width, out),
                3 => Self::block::<L, R, 3>(factors, rows, width, out),
                _ => Self::block::<L, R, 4>(factors, rows, width, out),
            }
            done += 4;
        }
    }
}

impl<const MODE: u8> Kernel for Combine<'_, MODE> {
    type Output = ();

    #[inline(always)]
    fn run<L: Lanes>(mut self) {
        // Both are far below 2^32, where dividing is quicker.
        let count = (self.rows.len() as u32 / self.width as u32) as usize;
        let wanted = (self.out.len() as u32 / self.width as u32) as usize;
        progress::beat(self.out.len() * count / 4);
        let filled = if self.factors.is_upper || count == 0 { wanted.min(count) } else { wanted };
        if MODE == SET {
            self.out[filled * self.width..].fill(Vector::ZERO);
        }
        let mut index = 0;
        while index + 3 <= filled {
            self.rows_from::<L, 3>(index, count);
            index += 3;
        }
        match filled - index {
            1 => self.rows_from::<L, 1>(index, count),
            2 => self.rows_from::<L, 2>(index, count),
            _ => {}
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use nalgebra::DMatrix;

    #[test]
    fn a_large_matrix_is_transposed() {
        let point = |row: usize, column: usize| Vector([row as f64, column as f64, 0.0, 0.0]);
        let rows = Rows { width: 101, points: (0..101 * 90).map(|k| point(k / 101, k % 101)).collect() };
        assert_eq!(rows.transposed().points, (0..101 * 90).map(|k| point(k % 90, k / 90)).collect::<Vec<_>>());
    }

    #[test]
    fn both_ways_agrees_with_dense_products_at_every_width() {
        for width in 1..15 {
            let block = DMatrix::from_fn(5, width, |i, j| ((i * 7 + j * j) as f64).sin());
            let left = DMatrix::from_fn(6, 5, |i, j| if j < i { 0.0 } else { ((i + 3 * j) as f64).cos() });
            let right = DMatrix::from_fn(width + 1, width, |i, j| ((2 * i + j) as f64).cos());
            let points: Vec<_> = block.transpose().iter().map(|&value| Vector([value; 4])).collect();
            let [left_rows, right_rows] = [&left, &right].map(DMatrix::transpose);
            let factors = [Factors::upper(left_rows.as_slice(), 5), Factors::new(right_rows.as_slice(), width)];
            let mut out = Vec::new();
            BothWays::default().apply(factors, [6, width + 1], &points, width, &mut out);
            let expected = (left * block * right.transpose()).transpose();
            assert_eq!(out.len(), expected.len());
            assert!(out.iter().zip(&expected).all(|(point, value)| (point[3] - value).abs() < 1e-13));
        }
    }
}
