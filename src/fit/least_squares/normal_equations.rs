//! The tuned projection: position only, clamped knots, and a degree known at compile time.
//!
//! Lanes hold four quadrature nodes. The normal equations are solved by banded LDLᵀ, which is accurate enough up to
//! [`MAX_TUNED_DEGREE`]. The same samples then give each span's error, to steer by; the proof comes once, at the end.

use super::handles::Handles;
use super::kernels::{SpanEquations, append, basis_at, horner, stored};
use crate::fit::engine::knots::root;
use crate::math::lanes::{Kernel, Lanes, dispatch};
use crate::math::quadrature::{Gauss, even_resampling};
use crate::math::series::chebyshev::to_powers;
use crate::math::series::piecewise::{Piecewise, overlaps};
use crate::math::{EPS, Linear, Vector};
use crate::progress;
use crate::spline::Knots;

const MAX_TUNED_DEGREE: usize = 9;
/// Samples miss the top of a peak by about this factor, which would otherwise make the proof fail.
const SAMPLING_MARGIN: f64 = 1.02;

/// Beyond this many vectors, computing a basis again beats fetching it from memory.
const KEPT_BASES: usize = 1 << 9;

/// Where one span and one piece overlap.
struct Cell {
    span: usize,
    /// From the start of the span.
    offset: f64,
    width: f64,
    /// One over the square of the error that the spline may have here.
    strictness: f64,
}

/// The source in powers of x, and buffers that last from round to round.
#[derive(Default)]
pub struct NormalEquations {
    /// Each piece less the origin, highest power first. Horner's rule takes half the work of Clenshaw's.
    powers: Vec<Vector>,
    offsets: Vec<usize>,
    /// The source moves in no later coordinate, as a planar curve in space often does not. At least two.
    axes: usize,
    cells: Vec<Cell>,
    /// For each cell and axis, the source at the nodes.
    samples: Vec<Vector>,
    /// For each knot i, `1 / (knot[i + j] - knot[i])` for j from 1 to the degree.
    reciprocals: Vec<f64>,
    /// Row i of the normal equations from the diagonal on, padded to whole vectors.
    band: Vec<Vector>,
    /// The basis at the nodes of the first cells, kept from the assembly for measuring.
    bases: Vec<Vector>,
    /// How the solution answers a pull on either handle.
    response: Vec<Vector>,
}

pub struct Problem<'a> {
    pub source: &'a Piecewise,
    pub tolerance: f64,
    pub knots: &'a Knots,
    /// The control points that are given at the start, and at the end. The very first is the origin.
    pub pinned: [&'a [Vector]; 2],
    pub handles: Option<Handles>,
}

impl NormalEquations {
    /// None if the degree is too high, or if rounding here could matter at this tolerance.
    pub fn new(source: &Piecewise, origin: Vector, degree: usize, tolerance: f64) -> Option<Self> {
        let mut solver = Self::default();
        let mut largest = Vector::ZERO;
        solver.powers.reserve_exact(source.pieces().map(|piece| piece.series.len()).sum());
        solver.offsets.reserve(source.len() + 1);
        solver.offsets.push(0);
        for piece in source.pieces() {
            let first = solver.powers.len();
            solver.powers.extend(piece.series.iter().rev());
            let powers = &mut solver.powers[first..];
            powers[piece.degree()] -= origin;
            to_powers(powers);
            largest = powers
                .iter()
                .fold(largest, |most, &power| most.zip(power, |a, b| if b.abs() > a { b.abs() } else { a }));
            solver.offsets.push(solver.powers.len());
        }
        solver.axes = (3..=4).rfind(|&axes| largest[axes - 1] > 0.0).unwrap_or(2);
        // The normal equations lose about a bit for each degree, and seven more keep that well under the tolerance.
        (degree <= MAX_TUNED_DEGREE && tolerance > f64::from(128 << degree) * EPS * largest.norm()).then_some(solver)
    }

    /// Gives back the memory of a round, which most searches have no more use for once they prove their result.
    pub fn release(&mut self) {
        let Self { powers, offsets, axes, .. } = std::mem::take(self);
        *self = Self { powers, offsets, axes, ..Self::default() };
    }

    /// The control points, and a load for each span that is not empty.
    pub fn project(&mut self, problem: Problem) -> (Vec<Vector>, Vec<f64>) {
        match problem.knots.degree() {
            1 => dispatch(Project::<2, 2> { work: self, problem }),
            2 => dispatch(Project::<3, 2> { work: self, problem }),
            3 => dispatch(Project::<4, 2> { work: self, problem }),
            4 => dispatch(Project::<5, 2> { work: self, problem }),
            5 => dispatch(Project::<6, 2> { work: self, problem }),
            6 => dispatch(Project::<7, 3> { work: self, problem }),
            7 => dispatch(Project::<8, 3> { work: self, problem }),
            8 => dispatch(Project::<9, 3> { work: self, problem }),
            _ => dispatch(Project::<10, 3> { work: self, problem }),
        }
    }
}

/// A buffer that is too small is freed first: growing it would copy it, and hold both at once. The next round is often
/// a little larger, so it gets room too.
fn empty_for<T>(buffer: &mut Vec<T>, length: usize) {
    buffer.clear();
    if buffer.capacity() < length {
        *buffer = Vec::new();
        buffer.reserve_exact(length + length / 16 + 2);
    }
}

/// `ORDER` is the degree plus one, and a cell has four times `BLOCKS` nodes.
struct Project<'a, const ORDER: usize, const BLOCKS: usize> {
    work: &'a mut NormalEquations,
    problem: Problem<'a>,
}

impl<const ORDER: usize, const BLOCKS: usize> Kernel for Project<'_, ORDER, BLOCKS> {
    type Output = (Vec<Vector>, Vec<f64>);

    #[inline(always)]
    fn run<L: Lanes>(mut self) -> Self::Output {
        let knots = self.problem.knots.values();
        let origin = self.problem.pinned[0][0];
        empty_for(&mut self.work.reciprocals, knots.len() * (ORDER - 1));
        self.work.reciprocals.resize(knots.len() * (ORDER - 1), 0.0);
        for (row, window) in self.work.reciprocals.chunks_exact_mut(ORDER - 1).zip(knots.windows(ORDER)) {
            for j in 0..ORDER - 1 {
                row[j] = 1.0 / (window[j + 1] - window[0]);
            }
        }
        let gauss = Gauss::with_nodes(4 * BLOCKS);
        let mut nodes = [L::zero(); BLOCKS];
        let mut weights = [L::zero(); BLOCKS];
        for block in 0..BLOCKS {
            nodes[block] = L::load(Vector::from_slice(&gauss.nodes[4 * block..]));
            weights[block] = L::load(Vector::from_slice(&gauss.weights[4 * block..]));
        }
        let mut points = self.assemble(&nodes, &weights);
        self.solve::<L>(&mut points);
        let loads = self.measure(&nodes, &points);
        points.iter_mut().for_each(|point| *point += origin);
        let [head, tail] = self.problem.pinned;
        let count = points.len();
        points[..head.len()].copy_from_slice(head);
        points[count - tail.len()..].copy_from_slice(tail);
        (points, loads)
    }
}

impl<const ORDER: usize, const BLOCKS: usize> Project<'_, ORDER, BLOCKS> {
    #[inline(always)]
    fn basis<L: Lanes>(&self, cell: &Cell, nodes: &[L; BLOCKS]) -> [[L; BLOCKS]; ORDER] {
        let degree = ORDER - 1;
        let knots = &self.problem.knots.values()[cell.span + 1..][..2 * degree];
        let reciprocals = &self.work.reciprocals[(cell.span + 1) * degree..][..degree * degree];
        let mut x = [L::zero(); BLOCKS];
        for block in 0..BLOCKS {
            x[block] = nodes[block].mul_add(L::splat(cell.width), L::splat(cell.offset));
        }
        basis_at(&x, knots, reciprocals)
    }

    /// Samples the source, fills the band, and returns the right-hand side.
    #[inline(always)]
    fn assemble<L: Lanes>(&mut self, nodes: &[L; BLOCKS], weights: &[L; BLOCKS]) -> Vec<Vector> {
        let Problem { source, tolerance, knots, .. } = self.problem;
        let axes = self.work.axes;
        let inside = knots.inside();
        let count = knots.count();
        let stride = ORDER.div_ceil(4);
        let mut sums = vec![Vector::ZERO; count + ORDER];
        let most_cells = count + source.len();
        empty_for(&mut self.work.band, (count + ORDER) * stride);
        self.work.band.resize((count + ORDER) * stride, Vector::ZERO);
        empty_for(&mut self.work.cells, most_cells);
        let kept_bases = if ORDER > 4 { (most_cells * ORDER * BLOCKS).min(KEPT_BASES + ORDER * BLOCKS) } else { 0 };
        empty_for(&mut self.work.bases, kept_bases);
        empty_for(&mut self.work.samples, most_cells * axes * BLOCKS);
        for overlap in overlaps(inside, source.breaks()) {
            progress::beat_in(overlap.indices[0] + overlap.indices[1], 8 * ORDER * ORDER);
            let [span, index] = overlap.indices;
            let width = overlap.end - overlap.start;
            let piece = source.piece(index);
            let allowed = tolerance - piece.error;
            let strictness = SAMPLING_MARGIN * SAMPLING_MARGIN / (allowed * allowed);
            let share = width / (inside[span + 1] - inside[span]);
            let cell = Cell { span, offset: overlap.start - inside[span], width, strictness };

            let stretch = 2.0 / piece.width();
            let slope = L::splat(width * stretch);
            let start = L::splat((overlap.start - piece.start) * stretch - 1.0);
            let powers = &self.work.powers[self.work.offsets[index]..self.work.offsets[index + 1]];
            let mut x = *nodes;
            for x in &mut x {
                *x = x.mul_add(slope, start);
            }
            let mut samples = [[L::zero(); BLOCKS]; 4];
            if axes == 3 {
                let three = horner::<L, 3, BLOCKS>(powers, 0, &x);
                append(&mut self.work.samples, &three);
                samples[..3].copy_from_slice(&three);
            } else {
                let two = horner::<L, 2, BLOCKS>(powers, 0, &x);
                append(&mut self.work.samples, &two);
                samples[..2].copy_from_slice(&two);
            }
            if axes == 4 {
                let two = horner::<L, 2, BLOCKS>(powers, 2, &x);
                append(&mut self.work.samples, &two);
                samples[2..].copy_from_slice(&two);
            }

            let basis = self.basis(&cell, nodes);
            if ORDER > 4 && self.work.bases.len() < KEPT_BASES {
                append(&mut self.work.bases, &basis);
            }
            // Every span counts the same, however narrow, or tiny ones would be ignored.
            let mut weights = *weights;
            for weight in &mut weights {
                *weight = weight.mul(L::splat(share));
            }
            let rows = SpanEquations {
                band: &mut self.work.band[span * stride..][..ORDER * stride],
                sums: &mut sums[span..][..ORDER],
            };
            rows.add_all(&basis, &weights, &samples);
            self.work.cells.push(cell);
        }
        sums
    }

    /// Turns the right-hand side into the control points, less the origin.
    #[inline(always)]
    fn solve<L: Lanes>(&mut self, points: &mut Vec<Vector>) {
        let [head, tail] = self.problem.pinned;
        let count = self.problem.knots.count();
        let band = &mut self.work.band[..];
        let stride = ORDER.div_ceil(4);
        let free = head.len()..count - tail.len();
        let entry = |row: &[Vector], j: usize| row[j / 4][j % 4];
        for (i, &point) in head.iter().enumerate() {
            points[i] = point - head[0];
            for j in 1..ORDER {
                points[i + j] = points[i + j] - points[i] * entry(&band[i * stride..], j);
            }
        }
        // Two more right-hand sides, for the handles. The padding lets each row run over its whole band.
        let response = &mut self.work.response;
        response.clear();
        if self.problem.handles.is_some() {
            Handles::unit_loads(free.len(), ORDER, response);
        }
        progress::beat(4 * ORDER * ORDER * count);
        for i in free.clone() {
            let rows = &mut band[i * stride..][..ORDER * stride];
            let sums = &mut points[i..][..ORDER];
            let mut row = [0.0; 2 * MAX_TUNED_DEGREE];
            let sum = L::load(sums[0]);
            for (j, value) in row[..ORDER].iter_mut().enumerate() {
                *value = entry(rows, j);
            }
            let inverse = 1.0 / row[0];
            sums[0] = sum.mul(L::splat(inverse)).store();
            for block in &mut rows[..stride] {
                *block = L::load(*block).mul(L::splat(-inverse)).store();
            }
            for j in 1..ORDER {
                let factor = L::splat(-row[j] * inverse);
                for block in 0..(ORDER - j).div_ceil(4) {
                    let shifted = Vector::from_slice(&row[j + 4 * block..]);
                    let target = &mut rows[j * stride + block];
                    *target = L::load(shifted).mul_add(factor, L::load(*target)).store();
                }
                sums[j] = sum.mul_add(factor, L::load(sums[j])).store();
            }
            if let Some(loads) = response.get_mut(i - free.start..i - free.start + ORDER) {
                let load = L::load(loads[0]).mul(L::splat(inverse));
                loads[0] = load.store();
                for j in 1..ORDER {
                    loads[j] = load.mul_add(L::splat(-row[j]), L::load(loads[j])).store();
                }
            }
        }
        for (point, &given) in points[free.end..].iter_mut().zip(tail) {
            *point = given - head[0];
        }
        response.iter_mut().skip(free.len()).for_each(|padding| *padding = Vector::ZERO);
        for i in free.clone().rev() {
            let row = &band[i * stride..][..stride];
            Self::substitute::<L>(row, &mut points[i..][..ORDER]);
            if let Some(known) = response.get_mut(i - free.start..i - free.start + ORDER) {
                Self::substitute::<L>(row, known);
            }
        }
        if let Some(handles) = &self.problem.handles {
            handles.impose(&mut points[free], response);
        }
        points.truncate(count);
    }

    /// One step of the back substitution: the first of `known` from the others.
    #[inline(always)]
    fn substitute<L: Lanes>(row: &[Vector], known: &mut [Vector]) {
        let mut point = L::load(known[0]);
        for j in (1..ORDER).rev() {
            point = L::load(known[j]).mul_add(L::splat(row[j / 4][j % 4]), point);
        }
        known[0] = point.store();
    }

    /// The error at the nodes, and through their interpolant on an even grid twice as fine.
    #[inline(always)]
    fn measure<L: Lanes>(&self, nodes: &[L; BLOCKS], points: &[Vector]) -> Vec<f64> {
        let resampling = even_resampling(4 * BLOCKS);
        let resampling = &resampling.as_chunks::<BLOCKS>().0[..4 * BLOCKS];
        let mut loads = Vec::with_capacity(points.len());
        let mut last_span = usize::MAX;
        let mut kept = self.work.bases.as_chunks::<BLOCKS>().0.as_chunks::<ORDER>().0.iter();
        for (cell, samples) in
            self.work.cells.iter().zip(self.work.samples.as_chunks::<BLOCKS>().0.chunks_exact(self.work.axes))
        {
            let points = &points[cell.span..][..ORDER];
            let computed = &mut None;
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
                let mut even = [L::zero(); BLOCKS];
                let mut odd = [L::zero(); BLOCKS];
                for node in 0..2 * BLOCKS {
                    let mirror = 4 * BLOCKS - 1 - node;
                    let near = L::splat(errors[node / 4][node % 4]);
                    let far = L::splat(errors[mirror / 4][mirror % 4]);
                    let sum = near.add(far);
                    let difference = near.sub(far);
                    for block in 0..BLOCKS {
                        even[block] = sum.mul_add(L::load(resampling[2 * node][block]), even[block]);
                        odd[block] = difference.mul_add(L::load(resampling[2 * node + 1][block]), odd[block]);
                    }
                }
                for block in 0..BLOCKS {
                    let left = even[block].add(odd[block]);
                    let right = even[block].sub(odd[block]);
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
