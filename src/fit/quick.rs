//! The tuned projection: position only, clamped knots, and a degree known at compile time.
//!
//! Lanes hold four quadrature nodes. The normal equations are solved by banded LDLᵀ, which is accurate enough up to
//! [`MAX_QUICK_DEGREE`]. The same samples then give each span's error, to steer by; the proof comes once, at the end.

use super::search::root;
use crate::math::Vector;
use crate::math::chebyshev::evaluate_four;
use crate::math::lanes::{Kernel, Lanes, dispatch};
use crate::math::piecewise::{Piecewise, overlaps};
use crate::math::quadrature::{Gauss, even_resampling};
use crate::spline::Knots;

pub const MAX_QUICK_DEGREE: usize = 9;
/// Samples miss the top of a peak by about this factor, which would otherwise make the proof fail.
const SAMPLING_MARGIN: f64 = 1.02;

/// Beyond this many vectors, computing a basis again beats fetching it from memory.
const KEPT_BASES: usize = 1 << 10;

/// Where one span and one piece overlap.
struct Cell {
    span: usize,
    /// From the start of the span.
    offset: f64,
    width: f64,
    /// One over the square of the error that the spline may have here.
    strictness: f64,
}

/// Buffers that last from round to round.
#[derive(Default)]
pub struct Quick {
    cells: Vec<Cell>,
    /// For each cell and axis, the source at the nodes.
    samples: Vec<Vector>,
    /// For each knot i, 1 / (knot[i + j] - knot[i]) for j from 1 to the degree.
    reciprocals: Vec<f64>,
    band: Vec<f64>,
    /// The basis at the nodes of the first cells, kept from the assembly for measuring.
    bases: Vec<Vector>,
}

pub struct Problem<'a> {
    pub source: &'a Piecewise,
    pub dim: usize,
    pub tolerance: f64,
    pub knots: &'a Knots,
    /// The control points that are given at the start, and at the end.
    pub pinned: [&'a [Vector]; 2],
}

impl Quick {
    /// The control points, and a load for each span that is not empty.
    pub fn project(&mut self, problem: Problem) -> (Vec<Vector>, Vec<f64>) {
        match problem.knots.degree() {
            1 => dispatch(Project::<2, 2>(self, problem)),
            2 => dispatch(Project::<3, 2>(self, problem)),
            3 => dispatch(Project::<4, 2>(self, problem)),
            4 => dispatch(Project::<5, 2>(self, problem)),
            5 => dispatch(Project::<6, 2>(self, problem)),
            6 => dispatch(Project::<7, 3>(self, problem)),
            7 => dispatch(Project::<8, 3>(self, problem)),
            8 => dispatch(Project::<9, 3>(self, problem)),
            _ => dispatch(Project::<10, 3>(self, problem)),
        }
    }
}

/// `ORDER` is the degree plus one, and a cell has four times `BLOCKS` nodes.
struct Project<'a, const ORDER: usize, const BLOCKS: usize>(&'a mut Quick, Problem<'a>);

impl<const ORDER: usize, const BLOCKS: usize> Kernel for Project<'_, ORDER, BLOCKS> {
    type Output = (Vec<Vector>, Vec<f64>);

    #[inline(always)]
    fn run<L: Lanes>(mut self) -> Self::Output {
        let (knots, origin) = (self.1.knots.values(), self.1.pinned[0][0]);
        self.0.reciprocals.clear();
        self.0.reciprocals.resize(knots.len() * (ORDER - 1), 0.0);
        for (row, window) in self.0.reciprocals.chunks_exact_mut(ORDER - 1).zip(knots.windows(ORDER)) {
            for j in 0..ORDER - 1 {
                row[j] = 1.0 / (window[j + 1] - window[0]);
            }
        }
        let gauss = Gauss::with_nodes(4 * BLOCKS);
        let (mut nodes, mut weights) = ([L::zero(); BLOCKS], [L::zero(); BLOCKS]);
        for block in 0..BLOCKS {
            nodes[block] = L::load(Vector::from_slice(&gauss.nodes[4 * block..]));
            weights[block] = L::load(Vector::from_slice(&gauss.weights[4 * block..]));
        }
        let mut points = self.assemble(&nodes, &weights);
        self.solve::<L>(&mut points);
        let loads = self.measure(&nodes, &points);
        points.iter_mut().for_each(|point| *point += origin);
        let ([head, tail], count) = (self.1.pinned, points.len());
        points[..head.len()].copy_from_slice(head);
        points[count - tail.len()..].copy_from_slice(tail);
        (points, loads)
    }
}

impl<const ORDER: usize, const BLOCKS: usize> Project<'_, ORDER, BLOCKS> {
    #[inline(always)]
    fn basis<L: Lanes>(&self, cell: &Cell, nodes: &[L; BLOCKS]) -> [[L; BLOCKS]; ORDER] {
        let degree = ORDER - 1;
        let knots = &self.1.knots.values()[cell.span + 1..][..2 * degree];
        let reciprocals = &self.0.reciprocals[(cell.span + 1) * degree..][..degree * degree];
        let mut x = [L::zero(); BLOCKS];
        for block in 0..BLOCKS {
            x[block] = nodes[block].mul_add(L::splat(cell.width), L::splat(cell.offset));
        }
        let mut basis = [[L::splat(1.0); BLOCKS]; ORDER];
        // Written out, because the compiler will not unroll a triangle of loops, and keeps its rows in memory.
        raise::<L, ORDER, BLOCKS, 1>(&mut basis, &x, knots, reciprocals);
        raise::<L, ORDER, BLOCKS, 2>(&mut basis, &x, knots, reciprocals);
        raise::<L, ORDER, BLOCKS, 3>(&mut basis, &x, knots, reciprocals);
        raise::<L, ORDER, BLOCKS, 4>(&mut basis, &x, knots, reciprocals);
        raise::<L, ORDER, BLOCKS, 5>(&mut basis, &x, knots, reciprocals);
        raise::<L, ORDER, BLOCKS, 6>(&mut basis, &x, knots, reciprocals);
        raise::<L, ORDER, BLOCKS, 7>(&mut basis, &x, knots, reciprocals);
        raise::<L, ORDER, BLOCKS, 8>(&mut basis, &x, knots, reciprocals);
        raise::<L, ORDER, BLOCKS, 9>(&mut basis, &x, knots, reciprocals);
        basis
    }

    /// Samples the source, fills the band, and returns the right-hand side.
    #[inline(always)]
    fn assemble<L: Lanes>(&mut self, nodes: &[L; BLOCKS], weights: &[L; BLOCKS]) -> Vec<Vector> {
        let Problem { source, dim, tolerance, knots, pinned } = self.1;
        let (inside, count, origin) = (knots.inside(), knots.count(), L::load(pinned[0][0]));
        let mut sums = vec![Vector::ZERO; count + ORDER];
        self.0.band.clear();
        self.0.band.resize((count + ORDER) * ORDER, 0.0);
        self.0.cells.clear();
        self.0.cells.reserve(count + source.len());
        self.0.bases.clear();
        self.0.bases.reserve(((count + source.len()) * ORDER * BLOCKS).min(KEPT_BASES + ORDER * BLOCKS));
        self.0.samples.clear();
        self.0.samples.reserve((count + source.len() + 4) * dim * BLOCKS);
        for overlap in overlaps(inside, source.breaks()) {
            let (span, piece, width) =
                (overlap.indices[0], source.piece(overlap.indices[1]), overlap.end - overlap.start);
            let allowed = (tolerance - piece.error) / SAMPLING_MARGIN;
            let cell =
                Cell { span, offset: overlap.start - inside[span], width, strictness: 1.0 / (allowed * allowed) };

            let stretch = 2.0 / piece.width();
            let (slope, start) = (L::splat(width * stretch), L::splat((overlap.start - piece.start) * stretch - 1.0));
            let constant = L::load(piece.series[0]).sub(origin);
            let mut samples = [[L::zero(); BLOCKS]; 4];
            for block in 0..BLOCKS {
                let axes =
                    L::transpose(evaluate_four(piece.series, constant, nodes[block].mul_add(slope, start).store()));
                for axis in 0..4 {
                    samples[axis][block] = axes[axis];
                }
            }
            let kept = self.0.samples.len() + dim * BLOCKS;
            append(&mut self.0.samples, &samples);
            self.0.samples.truncate(kept);

            // Every span counts the same, however narrow, or tiny ones would be ignored.
            let share = L::splat(width / (inside[span + 1] - inside[span]));
            let basis = self.basis(&cell, nodes);
            if self.0.bases.len() < KEPT_BASES {
                append(&mut self.0.bases, &basis);
            }
            let (band, sums) = (&mut self.0.band[span * ORDER..][..ORDER * ORDER], &mut sums[span..][..ORDER]);
            for i in 0..ORDER {
                let mut weighted = basis[i];
                for block in 0..BLOCKS {
                    weighted[block] = weighted[block].mul(weights[block].mul(share));
                }
                let moments = [
                    dot(&weighted, &samples[0]),
                    dot(&weighted, &samples[1]),
                    dot(&weighted, &samples[2]),
                    dot(&weighted, &samples[3]),
                ];
                sums[i] = L::load(sums[i]).add(L::sums(moments)).store();
                for j in i..ORDER {
                    band[i * ORDER + j - i] += dot(&weighted, &basis[j]).sum();
                }
            }
            self.0.cells.push(cell);
        }
        sums
    }

    /// Turns the right-hand side into the control points, less the origin.
    #[inline(always)]
    fn solve<L: Lanes>(&mut self, points: &mut Vec<Vector>) {
        let ([head, tail], count) = (self.1.pinned, self.1.knots.count());
        let (band, free) = (self.0.band.as_chunks_mut::<ORDER>().0, head.len()..count - tail.len());
        for (i, &point) in head.iter().enumerate() {
            points[i] = point - head[0];
            for j in 1..ORDER {
                points[i + j] = points[i + j] - points[i] * band[i][j];
            }
        }
        for i in free.clone() {
            let (rows, sums) = (&mut band[i..][..ORDER], &mut points[i..][..ORDER]);
            let (row, sum) = (rows[0], L::load(sums[0]));
            let inverse = 1.0 / row[0];
            sums[0] = sum.mul(L::splat(inverse)).store();
            for j in 1..ORDER {
                let factor = -row[j] * inverse;
                for k in j..ORDER {
                    rows[j][k - j] += factor * row[k];
                }
                sums[j] = sum.mul_add(L::splat(factor), L::load(sums[j])).store();
                rows[0][j] = factor;
            }
        }
        for (point, &given) in points[free.end..].iter_mut().zip(tail) {
            *point = given - head[0];
        }
        for i in free.rev() {
            let known = &mut points[i..][..ORDER];
            let mut point = L::load(known[0]);
            for j in (1..ORDER).rev() {
                point = L::load(known[j]).mul_add(L::splat(band[i][j]), point);
            }
            known[0] = point.store();
        }
        points.truncate(count);
    }

    /// The error at the nodes, and through their interpolant on an even grid twice as fine.
    #[inline(always)]
    fn measure<L: Lanes>(&self, nodes: &[L; BLOCKS], points: &[Vector]) -> Vec<f64> {
        let (dim, resampling) = (self.1.dim, even_resampling(4 * BLOCKS));
        let resampling = &resampling.as_chunks::<BLOCKS>().0[..4 * BLOCKS];
        let (mut loads, mut last_span) = (Vec::with_capacity(points.len()), usize::MAX);
        let mut kept = self.0.bases.as_chunks::<BLOCKS>().0.as_chunks::<ORDER>().0.iter();
        for (cell, samples) in self.0.cells.iter().zip(self.0.samples.as_chunks::<BLOCKS>().0.chunks_exact(dim)) {
            let (points, computed) = (&points[cell.span..][..ORDER], &mut None);
            let basis = match kept.next() {
                Some(basis) => basis,
                None => computed.insert(stored(&self.basis(cell, nodes))),
            };
            let mut squares = [[L::zero(); BLOCKS]; 3];
            for (axis, samples) in samples.iter().enumerate().take(4) {
                let mut errors = [Vector::ZERO; BLOCKS];
                for block in 0..BLOCKS {
                    let mut error = L::zero().sub(L::load(samples[block]));
                    for i in 0..ORDER {
                        error = L::load(basis[i][block]).mul_add(L::splat(points[i][axis]), error);
                    }
                    squares[0][block] = error.mul_add(error, squares[0][block]);
                    errors[block] = error.store();
                }
                // Even and odd parts about the middle: their sum and difference are the two halves of the grid.
                let (mut even, mut odd) = ([L::zero(); BLOCKS], [L::zero(); BLOCKS]);
                for node in 0..2 * BLOCKS {
                    let mirror = 4 * BLOCKS - 1 - node;
                    let (near, far) = (L::splat(errors[node / 4][node % 4]), L::splat(errors[mirror / 4][mirror % 4]));
                    let (sum, difference) = (near.add(far), near.sub(far));
                    for block in 0..BLOCKS {
                        even[block] = sum.mul_add(L::load(resampling[2 * node][block]), even[block]);
                        odd[block] = difference.mul_add(L::load(resampling[2 * node + 1][block]), odd[block]);
                    }
                }
                for block in 0..BLOCKS {
                    let (left, right) = (even[block].add(odd[block]), even[block].sub(odd[block]));
                    squares[1][block] = left.mul_add(left, squares[1][block]);
                    squares[2][block] = right.mul_add(right, squares[2][block]);
                }
            }
            let mut largest = L::zero();
            for &square in squares.as_flattened() {
                largest = largest.max(square);
            }
            let excess = largest.largest() * cell.strictness;
            match loads.last_mut() {
                Some(load) if cell.span == last_span => *load = crate::math::worse(*load, excess),
                _ => loads.push(excess),
            }
            last_span = cell.span;
        }
        for load in &mut loads {
            *load = root(*load, 2 * ORDER);
        }
        loads
    }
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
    let (degree, mut carried) = (ORDER - 1, [L::zero(); BLOCKS]);
    if LEVEL > degree {
        return;
    }
    for (i, function) in basis[..LEVEL].iter_mut().enumerate() {
        let low = degree - LEVEL + i;
        let inverse = reciprocals[low * degree + LEVEL - 1];
        let (slope, start) = (L::splat(inverse), L::splat((knots[degree - 1] - knots[low]) * inverse));
        for block in 0..BLOCKS {
            let rising = x[block].mul_add(slope, start).mul(function[block]);
            function[block] = function[block].sub(rising).add(carried[block]);
            carried[block] = rising;
        }
    }
    basis[LEVEL.min(degree)] = carried;
}

#[inline(always)]
fn stored<L: Lanes, const ROWS: usize, const BLOCKS: usize>(rows: &[[L; BLOCKS]; ROWS]) -> [[Vector; BLOCKS]; ROWS] {
    let mut vectors = [[Vector::ZERO; BLOCKS]; ROWS];
    for (vector, lanes) in vectors.as_flattened_mut().iter_mut().zip(rows.as_flattened()) {
        *vector = lanes.store();
    }
    vectors
}

#[inline(always)]
fn append<L: Lanes, const ROWS: usize, const BLOCKS: usize>(buffer: &mut Vec<Vector>, rows: &[[L; BLOCKS]; ROWS]) {
    buffer.extend_from_slice(stored(rows).as_flattened());
}
