//! Symmetric banded matrices and their Cholesky factors.

use crate::progress;

#[derive(Clone)]
pub struct Symmetric {
    width: usize,
    /// Row i holds the entries (i, i) to (i, i + width - 1).
    upper: Vec<f64>,
}

pub struct Cholesky(Symmetric);

impl Symmetric {
    pub fn zero(size: usize, width: usize) -> Self {
        Self { width, upper: vec![0.0; size * width] }
    }

    pub fn size(&self) -> usize {
        self.upper.len() / self.width
    }

    pub fn width(&self) -> usize {
        self.width
    }

    pub fn diagonal(&self, index: usize) -> f64 {
        self.upper[index * self.width]
    }

    /// Adds to an entry and its mirror image. `column` is at least `row`, and inside the band.
    pub fn add(&mut self, row: usize, column: usize, value: f64) {
        self.upper[row * self.width..][..self.width][column - row] += value;
    }

    /// `other` has the same size and width.
    pub fn add_multiple(&mut self, factor: f64, other: &Self) {
        self.upper.iter_mut().zip(&other.upper).for_each(|(sum, entry)| *sum += factor * entry);
    }

    pub fn times(&self, vector: &[f64]) -> Vec<f64> {
        progress::beat(self.upper.len());
        let mut product = vec![0.0; vector.len()];
        for (i, row) in self.upper.chunks_exact(self.width).enumerate() {
            product[i] += row.iter().zip(&vector[i..]).map(|(entry, x)| entry * x).sum::<f64>();
            product[i + 1..].iter_mut().zip(&row[1..]).for_each(|(sum, entry)| *sum += entry * vector[i]);
        }
        product
    }

    /// None unless the matrix is positive definite.
    pub fn factorize(mut self) -> Option<Cholesky> {
        for i in 0..self.size() {
            progress::beat_in(i, self.width * self.width);
            let (row, below) = self.upper[i * self.width..].split_at_mut(self.width);
            let pivot = row[0].sqrt();
            if !pivot.is_normal() {
                return None;
            }
            row.iter_mut().for_each(|entry| *entry /= pivot);
            for (offset, lower) in (1..self.width).zip(below.chunks_exact_mut(self.width)) {
                lower.iter_mut().zip(&row[offset..]).for_each(|(entry, above)| *entry -= row[offset] * above);
            }
        }
        Some(Cholesky(self))
    }
}

impl Cholesky {
    pub fn solve(&self, target: &[f64]) -> Vec<f64> {
        let mut x = target.to_vec();
        let rows = || self.0.upper.chunks_exact(self.0.width).enumerate();
        for (i, row) in rows() {
            x[i] /= row[0];
            let known = x[i];
            x[i + 1..].iter_mut().zip(&row[1..]).for_each(|(x, entry)| *x -= entry * known);
        }
        for (i, row) in rows().rev() {
            x[i] = (x[i] - x[i + 1..].iter().zip(&row[1..]).map(|(x, entry)| x * entry).sum::<f64>()) / row[0];
        }
        x
    }
}
