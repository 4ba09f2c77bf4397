//! Symmetric banded systems whose unknowns are points, and whose entries couple the coordinates of two of them.

use crate::math::Vector;
use crate::math::lanes::{Kernel, Lanes, dispatch};
use crate::progress;

/// The rows of one entry.
pub type Block = [Vector; 4];

const NO_BLOCK: Block = [Vector::ZERO; 4];

#[derive(Default)]
pub struct BlockBand {
    width: usize,
    /// Row i holds the entries (i, i) to (i, i + width - 1).
    pub blocks: Vec<Block>,
    /// The right-hand side, and after [`BlockBand::solve`] the solution.
    pub loads: Vec<Vector>,
}

impl BlockBand {
    /// Makes it zero, at this size.
    pub fn reset(&mut self, size: usize, width: usize) {
        self.width = width;
        self.blocks.clear();
        self.blocks.resize(size * width, NO_BLOCK);
        self.loads.clear();
        self.loads.resize(size, Vector::ZERO);
    }

    /// Adds the same to each coordinate's own entry, for every unknown.
    pub fn raise_diagonal(&mut self, amount: f64) {
        for row in self.blocks.chunks_exact_mut(self.width) {
            (0..4).for_each(|axis| row[0][axis][axis] += amount);
        }
    }

    /// The same problem with `size` unknowns, where unknown i has become `place(i)`. Every entry must be symmetric.
    pub fn renumbered(&self, size: usize, width: usize, place: impl Fn(usize) -> usize) -> Self {
        let mut result = Self::default();
        result.reset(size, width);
        for (index, row) in self.blocks.chunks_exact(self.width).enumerate() {
            progress::beat_in(index, 8 * self.width);
            result.loads[place(index)] += self.loads[index];
            for (offset, block) in row.iter().enumerate().take(self.loads.len() - index) {
                let [first, second] = [place(index), place(index + offset)];
                // An entry that lands on the diagonal brings its mirror image along.
                let copies = if first == second && offset > 0 { 2.0 } else { 1.0 };
                let sum = &mut result.blocks[first.min(second) * width + first.abs_diff(second)];
                (0..4).for_each(|axis| sum[axis] += block[axis] * copies);
            }
        }
        result
    }

    /// Keeps an unknown on the line along a unit `direction`, or at zero if that is zero. With P = d dᵀ, its row and
    /// its column are multiplied by P, and I - P goes on the diagonal.
    pub fn confine(&mut self, index: usize, direction: Vector) {
        let along = |vector: Vector| direction * direction.dot(vector);
        for offset in 0..self.width.min(index + 1) {
            self.blocks[(index - offset) * self.width + offset].iter_mut().for_each(|row| *row = along(*row));
        }
        for block in &mut self.blocks[index * self.width..][..self.width] {
            let mixed = (0..4).fold(Vector::ZERO, |sum, axis| sum + block[axis] * direction[axis]);
            *block = direction.0.map(|part| mixed * part);
        }
        (0..4)
            .for_each(|axis| self.blocks[index * self.width][axis] += Vector::axis(axis) - direction * direction[axis]);
        self.loads[index] = along(self.loads[index]);
    }

    /// By Cholesky's method, in `dim` coordinates. Returns false unless the matrix is positive definite.
    pub fn solve(&mut self, dim: usize) -> bool {
        if dim <= 3 { dispatch(Eliminate::<3>(self)) } else { dispatch(Eliminate::<4>(self)) }
    }
}

struct Eliminate<'a, const DIM: usize>(&'a mut BlockBand);

/// `Σ factors[i] rows[i]`
#[inline(always)]
fn combined<L: Lanes, const DIM: usize>(factors: Vector, rows: &Block) -> L {
    let mut sum = L::splat(factors[0]).mul(L::load(rows[0]));
    for axis in 1..DIM {
        sum = L::splat(factors[axis]).mul_add(L::load(rows[axis]), sum);
    }
    sum
}

#[inline(always)]
fn times<const DIM: usize>(rows: &Block, vector: Vector) -> Vector {
    let mut product = Vector::ZERO;
    for axis in 0..DIM {
        product[axis] = rows[axis].dot(vector);
    }
    product
}

/// F⁻¹ for the lower triangle F with F Fᵀ = `block`.
#[inline(always)]
fn inverse_factor<const DIM: usize>(mut block: Block) -> Option<Block> {
    let mut inverse = [Vector::axis(0), Vector::axis(1), Vector::axis(2), Vector::axis(3)];
    for axis in 0..DIM {
        let scale = 1.0 / block[axis][axis].sqrt();
        if !scale.is_normal() {
            return None;
        }
        let row = block[axis] * scale;
        let inverse_row = inverse[axis] * scale;
        inverse[axis] = inverse_row;
        for below in axis + 1..DIM {
            block[below] -= row * row[below];
            inverse[below] -= inverse_row * row[below];
        }
    }
    Some(inverse)
}

impl<const DIM: usize> Kernel for Eliminate<'_, DIM> {
    type Output = bool;

    #[inline(always)]
    fn run<L: Lanes>(self) -> bool {
        let BlockBand { width, blocks, loads } = self.0;
        let width = *width;
        for index in 0..loads.len() {
            progress::beat_in(index, 8 * width * width);
            let (row, below) = blocks[index * width..].split_at_mut(width);
            let row = &mut row[..width.min(loads.len() - index)];
            let Some(inverse) = inverse_factor::<DIM>(row[0]) else { return false };
            row[0] = inverse;
            for block in &mut row[1..] {
                let before = *block;
                for axis in 0..DIM {
                    block[axis] = combined::<L, DIM>(inverse[axis], &before).store();
                }
            }
            let load = times::<DIM>(&inverse, loads[index]);
            loads[index] = load;
            for offset in 1..row.len() {
                let own = row[offset];
                loads[index + offset] = L::load(loads[index + offset]).sub(combined::<L, DIM>(load, &own)).store();
                for (entry, other) in below[(offset - 1) * width..].iter_mut().zip(&row[offset..]) {
                    for axis in 0..DIM {
                        let column = Vector([own[0][axis], own[1][axis], own[2][axis], own[3][axis]]);
                        entry[axis] = L::load(entry[axis]).sub(combined::<L, DIM>(column, other)).store();
                    }
                }
            }
        }
        for index in (0..loads.len()).rev() {
            let row = &blocks[index * width..][..width];
            let mut rest = loads[index];
            for (block, &known) in row[1..].iter().zip(&loads[index + 1..]) {
                rest -= times::<DIM>(block, known);
            }
            loads[index] = combined::<L, DIM>(rest, &row[0]).store();
        }
        loads.iter().all(|value| value.is_finite())
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use nalgebra::{DMatrix, DVector};

    #[test]
    fn agrees_with_a_dense_solve() {
        for dim in [3, 4] {
            let (size, width) = (6, 3);
            let entry = |i: usize, j: usize| match (i / dim).abs_diff(j / dim) < width {
                true => ((i * j + i + j) as f64).sin() + if i == j { 20.0 } else { 0.0 },
                false => 0.0,
            };
            let loads = DVector::from_fn(size * dim, |i, _| (i as f64).cos());
            let mut band = BlockBand::default();
            band.reset(size, width);
            for i in 0..size * dim {
                band.loads[i / dim][i % dim] = loads[i];
                for j in (i / dim * dim..size * dim).take(width * dim) {
                    band.blocks[i / dim * width + j / dim - i / dim][i % dim][j % dim] = entry(i, j);
                }
            }
            assert!(band.solve(dim));
            let expected = DMatrix::from_fn(size * dim, size * dim, entry).lu().solve(&loads).unwrap();
            assert!((0..size * dim).all(|i| (band.loads[i / dim][i % dim] - expected[i]).abs() < 1e-14));
        }
    }
}
