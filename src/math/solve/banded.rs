//! Banded least squares by Givens rotations, one row at a time.
//!
//! The normal equations square the condition number, which high degrees and derivative weights cannot afford.

use super::cholesky::Symmetric;
use crate::math::Linear;
use crate::progress;

/// A new number for one of `count` unknowns that stand in a ring. They are taken from both ends in turn, which folds a
/// cyclic band into an ordinary one of twice the width.
pub fn fold_cycle(index: usize, count: usize) -> usize {
    if 2 * index < count { 2 * index } else { 2 * (count - index) - 1 }
}

/// Turns a new row's right-hand side against that of row `index` of the factor.
#[derive(Clone, Copy)]
pub struct Rotation {
    pub index: usize,
    pub cos: f64,
    pub sin: f64,
}

/// Rotates a row into a triangular factor, as for [`BandedQr::add_row`], and hands each rotation to `rotate`.
#[inline]
pub fn rotate_in(factor: &mut [f64], width: usize, first: usize, row: &mut [f64], mut rotate: impl FnMut(Rotation)) {
    progress::beat(width * width);
    for offset in 0..width.min((factor.len() / width).saturating_sub(first)) {
        let index = first + offset;
        let row = &mut row[offset..];
        let upper = &mut factor[index * width..][..row.len()];
        let length = (upper[0] * upper[0] + row[0] * row[0]).sqrt();
        if row[0] == 0.0 || length == 0.0 {
            continue;
        }
        let cos = upper[0] / length;
        let sin = row[0] / length;
        for (upper, lower) in upper.iter_mut().zip(row) {
            (*upper, *lower) = (cos * *upper + sin * *lower, cos * *lower - sin * *upper);
        }
        rotate(Rotation { index, cos, sin });
    }
}

/// The triangular factor R of the rows added so far, and their right-hand sides rotated to match.
#[derive(Clone)]
pub struct BandedQr<T> {
    width: usize,
    /// Row i holds `R[i][i..i + width]`.
    upper: Vec<f64>,
    targets: Vec<T>,
}

impl<T: Linear> BandedQr<T> {
    pub fn new(unknowns: usize, width: usize) -> Self {
        Self { width, upper: vec![0.0; unknowns * width], targets: vec![T::default(); unknowns] }
    }

    /// Adds `Σ row[j] x[first + j] = target`, and uses up `row`, which is as long as the band is wide.
    /// Rows must come in rising order of `first`; that keeps the fill inside the band.
    pub fn add_row(&mut self, first: usize, row: &mut [f64], mut target: T) {
        let targets = &mut self.targets;
        rotate_in(&mut self.upper, self.width, first, row, |Rotation { index, cos, sin }| {
            let kept = targets[index];
            targets[index] = kept * cos + target * sin;
            target = target * cos - kept * sin;
        });
    }

    /// RᵀR for `copies` independent problems with their unknowns interleaved, scaled so that its entries are about 1.
    pub fn normal_matrix(&self, copies: usize) -> Symmetric {
        progress::beat(self.upper.len() * self.width);
        let count = self.targets.len();
        let largest = self.upper.iter().fold(0.0, |most, entry| entry.abs().max(most));
        let mut matrix = Symmetric::zero(count * copies, self.width * copies);
        for (index, row) in self.upper.chunks_exact(self.width).enumerate() {
            let row = &row[..self.width.min(count - index)];
            for (i, j) in (0..row.len()).flat_map(|i| (i..row.len()).map(move |j| (i, j))) {
                let entry = (row[i] / largest) * (row[j] / largest);
                (0..copies)
                    .for_each(|copy| matrix.add((index + i) * copies + copy, (index + j) * copies + copy, entry));
            }
        }
        matrix
    }

    /// The least-squares solution. It is not finite if the rows do not determine every unknown.
    pub fn solve(&self) -> Vec<T> {
        self.substitute_back(self.targets.clone())
    }

    /// The solution of the normal equations, RᵀR x = `loads`.
    pub fn respond(&self, mut loads: Vec<T>) -> Vec<T> {
        for (index, row) in self.upper.chunks_exact(self.width).enumerate() {
            let value = loads[index] * (1.0 / row[0]);
            loads[index] = value;
            row[1..].iter().zip(&mut loads[index + 1..]).for_each(|(&entry, load)| *load = *load - value * entry);
        }
        self.substitute_back(loads)
    }

    fn substitute_back(&self, mut solution: Vec<T>) -> Vec<T> {
        for (index, row) in self.upper.chunks_exact(self.width).enumerate().rev() {
            let known = row[1..].iter().zip(&solution[index + 1..]);
            solution[index] = known.fold(solution[index], |rest, (&entry, &x)| rest - x * entry) * (1.0 / row[0]);
        }
        solution
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use nalgebra::{DMatrix, DVector};

    #[test]
    fn agrees_with_a_dense_solve() {
        let mut dense = DMatrix::zeros(18, 8);
        let mut banded = BandedQr::new(8, 3);
        let targets = DVector::from_fn(18, |i, _| (i as f64).cos());
        for i in 0..18 {
            let mut row = [0, 1, 2].map(|j| ((i * i + 7 * j) as f64).sin());
            (0..3).for_each(|j| dense[(i, i / 3 + j)] = row[j]);
            banded.add_row(i / 3, &mut row, targets[i]);
        }
        let expected = dense.svd(true, true).solve(&targets, 0.0).unwrap();
        assert!((DVector::from_vec(banded.solve()) - expected).norm() < 1e-10);
    }
}
