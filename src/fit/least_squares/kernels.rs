//! Arithmetic on the quadrature nodes of one cell, four to a block, for the tuned projection.

use crate::math::Vector;
use crate::math::lanes::Lanes;

/// `AXES` coordinates of a polynomial, from axis `first` on. The highest power comes first.
#[inline(always)]
pub fn horner<L: Lanes, const AXES: usize, const BLOCKS: usize>(
    powers: &[Vector],
    first: usize,
    x: &[L; BLOCKS],
) -> [[L; BLOCKS]; AXES] {
    let mut values = [[L::zero(); BLOCKS]; AXES];
    for power in powers {
        for (axis, values) in values.iter_mut().enumerate() {
            for block in 0..BLOCKS {
                values[block] = values[block].mul_add(x[block], L::splat(power[first + axis]));
            }
        }
    }
    values
}

/// The basis functions of a span at offsets `x` from its start, given the knots around it and their reciprocals.
#[inline(always)]
pub fn basis_at<L: Lanes, const ORDER: usize, const BLOCKS: usize>(
    x: &[L; BLOCKS],
    knots: &[f64],
    reciprocals: &[f64],
) -> [[L; BLOCKS]; ORDER] {
    let mut basis = [[L::splat(1.0); BLOCKS]; ORDER];
    // Written out, because the compiler will not unroll a triangle of loops, and keeps its rows in memory.
    raise::<L, ORDER, BLOCKS, 1>(&mut basis, x, knots, reciprocals);
    raise::<L, ORDER, BLOCKS, 2>(&mut basis, x, knots, reciprocals);
    raise::<L, ORDER, BLOCKS, 3>(&mut basis, x, knots, reciprocals);
    raise::<L, ORDER, BLOCKS, 4>(&mut basis, x, knots, reciprocals);
    raise::<L, ORDER, BLOCKS, 5>(&mut basis, x, knots, reciprocals);
    raise::<L, ORDER, BLOCKS, 6>(&mut basis, x, knots, reciprocals);
    raise::<L, ORDER, BLOCKS, 7>(&mut basis, x, knots, reciprocals);
    raise::<L, ORDER, BLOCKS, 8>(&mut basis, x, knots, reciprocals);
    raise::<L, ORDER, BLOCKS, 9>(&mut basis, x, knots, reciprocals);
    basis
}

/// The rows of the normal equations that one span adds to.
pub struct SpanEquations<'a> {
    pub band: &'a mut [Vector],
    pub sums: &'a mut [Vector],
}

impl SpanEquations<'_> {
    #[inline(always)]
    pub fn add_all<L: Lanes, const ORDER: usize, const BLOCKS: usize>(
        mut self,
        basis: &[[L; BLOCKS]; ORDER],
        weights: &[L; BLOCKS],
        samples: &[[L; BLOCKS]; 4],
    ) {
        self.add::<L, ORDER, BLOCKS, 0>(basis, weights, samples);
        self.add::<L, ORDER, BLOCKS, 1>(basis, weights, samples);
        self.add::<L, ORDER, BLOCKS, 2>(basis, weights, samples);
        self.add::<L, ORDER, BLOCKS, 3>(basis, weights, samples);
        self.add::<L, ORDER, BLOCKS, 4>(basis, weights, samples);
        self.add::<L, ORDER, BLOCKS, 5>(basis, weights, samples);
        self.add::<L, ORDER, BLOCKS, 6>(basis, weights, samples);
        self.add::<L, ORDER, BLOCKS, 7>(basis, weights, samples);
        self.add::<L, ORDER, BLOCKS, 8>(basis, weights, samples);
        self.add::<L, ORDER, BLOCKS, 9>(basis, weights, samples);
    }

    #[inline(always)]
    fn add<L: Lanes, const ORDER: usize, const BLOCKS: usize, const ROW: usize>(
        &mut self,
        basis: &[[L; BLOCKS]; ORDER],
        weights: &[L; BLOCKS],
        samples: &[[L; BLOCKS]; 4],
    ) {
        let Some(mut weighted) = basis.get(ROW).copied() else { return };
        for block in 0..BLOCKS {
            weighted[block] = weighted[block].mul(weights[block]);
        }
        add_products(&mut self.sums[ROW], &weighted, samples);
        for (block, others) in basis[ROW..].chunks(4).enumerate() {
            add_products(&mut self.band[ROW * ORDER.div_ceil(4) + block], &weighted, others);
        }
    }
}

/// Adds to each lane of `total` the inner product with one of up to four others.
#[inline(always)]
fn add_products<L: Lanes, const BLOCKS: usize>(total: &mut Vector, own: &[L; BLOCKS], others: &[[L; BLOCKS]]) {
    let mut products = [L::zero(); 4];
    for (product, other) in products.iter_mut().zip(others) {
        *product = dot(own, other);
    }
    *total = L::load(*total).add(L::sums(products)).store();
}

#[inline(always)]
fn dot<L: Lanes, const BLOCKS: usize>(first: &[L; BLOCKS], second: &[L; BLOCKS]) -> L {
    let mut sum = first[0].mul(second[0]);
    for block in 1..BLOCKS {
        sum = first[block].mul_add(second[block], sum);
    }
    sum
}

/// One level of the recurrence of Cox and de Boor, at offsets `x` from the start of the span.
#[inline(always)]
fn raise<L: Lanes, const ORDER: usize, const BLOCKS: usize, const LEVEL: usize>(
    basis: &mut [[L; BLOCKS]; ORDER],
    x: &[L; BLOCKS],
    knots: &[f64],
    reciprocals: &[f64],
) {
    let degree = ORDER - 1;
    let mut carried = [L::zero(); BLOCKS];
    if LEVEL > degree {
        return;
    }
    for (i, function) in basis[..LEVEL].iter_mut().enumerate() {
        let low = degree - LEVEL + i;
        let inverse = reciprocals[low * degree + LEVEL - 1];
        let slope = L::splat(inverse);
        let start = L::splat((knots[degree - 1] - knots[low]) * inverse);
        for block in 0..BLOCKS {
            let rising = x[block].mul_add(slope, start).mul(function[block]);
            function[block] = function[block].sub(rising).add(carried[block]);
            carried[block] = rising;
        }
    }
    basis[LEVEL.min(degree)] = carried;
}

#[inline(always)]
pub fn stored<L: Lanes, const ROWS: usize, const BLOCKS: usize>(
    rows: &[[L; BLOCKS]; ROWS],
) -> [[Vector; BLOCKS]; ROWS] {
    let mut vectors = [[Vector::ZERO; BLOCKS]; ROWS];
    for (vector, lanes) in vectors.as_flattened_mut().iter_mut().zip(rows.as_flattened()) {
        *vector = lanes.store();
    }
    vectors
}

#[inline(always)]
pub fn append<L: Lanes, const ROWS: usize, const BLOCKS: usize>(buffer: &mut Vec<Vector>, rows: &[[L; BLOCKS]; ROWS]) {
    buffer.extend_from_slice(stored(rows).as_flattened());
}
