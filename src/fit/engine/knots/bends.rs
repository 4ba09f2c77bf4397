//! How sharply a source bends, by the lowest derivative that a spline cannot follow.

use super::load::root;
use crate::math::Vector;
use crate::math::lanes::{Kernel, Lanes, dispatch};
use crate::math::series::chebyshev::derivative_table;
use crate::math::series::piecewise::Piecewise;
use std::f64::consts::PI;

/// The density is sampled at the middles of this many equal cells of each piece.
pub(super) const CELLS: usize = 4;

/// The curve at one cell, scaled to the width h of the cell's piece.
#[derive(Clone, Copy)]
pub(super) struct Bend {
    /// (|C^(p+1)| h^(p+1))^(1/(p+1))
    pub size: f64,
    /// How often C^(p+1) would go round over that width, at its present rate of change.
    pub cycles: f64,
}

/// For each cell of each piece, and a spline of this order.
pub(super) fn bends(position: &Piecewise, order: usize) -> Vec<Bend> {
    dispatch(MeasureBends { position, order })
}

struct MeasureBends<'a> {
    position: &'a Piecewise,
    order: usize,
}

impl Kernel for MeasureBends<'_> {
    type Output = Vec<Bend>;

    #[inline(always)]
    fn run<L: Lanes>(self) -> Vec<Bend> {
        let Self { position, order } = self;
        let tables = [derivative_table(order), derivative_table(order + 1)];
        let mut bends = Vec::with_capacity(CELLS * position.len());
        for index in 0..position.len() {
            let mut norms = [Vector::ZERO; 2];
            for (norms, table) in norms.iter_mut().zip(&tables) {
                // The lanes are the cells.
                let mut axes = [L::zero(); 4];
                for (term, &factors) in position.piece(index).series.iter().zip(table.iter()).skip(order) {
                    for (axis, sum) in axes.iter_mut().enumerate() {
                        *sum = L::splat(term[axis]).mul_add(L::load(factors), *sum);
                    }
                }
                let mut squares = L::zero();
                for sum in axes {
                    squares = sum.mul_add(sum, squares);
                }
                *norms = squares.sqrt().store();
            }
            for (own, next) in norms[0].0.into_iter().zip(norms[1].0) {
                bends
                    .push(Bend { size: 2.0 * root(own, order), cycles: if own > 0.0 { next / own / PI } else { 0.0 } });
            }
        }
        bends
    }
}
