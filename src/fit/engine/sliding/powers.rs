//! A spline and its basis in powers of each span's own coordinate, which runs from -1 to 1. Rounding doubles with each
//! degree, so this serves only to find a spline, never to measure one.

use crate::limits::MAX_DEGREE;
use crate::math::Vector;
use crate::math::lanes::Lanes;
use crate::spline::Knots;

/// The basis functions of one span, four to a vector.
pub type BasisRow = [Vector; (MAX_DEGREE + 1).div_ceil(4)];

#[derive(Clone, Copy)]
pub struct PowerSpan {
    /// The first of the control points that act on it.
    pub first: usize,
    pub start: f64,
    pub end: f64,
    /// 2 over the width.
    pub scale: f64,
}

impl PowerSpan {
    #[inline(always)]
    pub fn local(&self, u: f64) -> f64 {
        (u - self.start) * self.scale - 1.0
    }
}

#[derive(Default)]
pub struct PowerForm {
    pub degree: usize,
    /// Those that are not empty.
    pub spans: Vec<PowerSpan>,
    /// For each span and each power in turn, the basis functions' coefficients.
    basis: Vec<Vector>,
    /// For each span and each power in turn, the spline's.
    curve: Vec<Vector>,
}

impl PowerForm {
    /// By the recurrence of Cox and de Boor, on polynomials.
    pub fn set_knots(&mut self, knots: &Knots) {
        let degree = knots.degree();
        let order = degree + 1;
        let blocks = order.div_ceil(4);
        self.degree = degree;
        self.spans.clear();
        self.basis.clear();
        // Function i has its powers from i * order on, and the part that it hands to the next comes last.
        let mut work = vec![0.0; (order + 1) * order];
        for (first, start, end) in knots.spans() {
            let half = (end - start) / 2.0;
            let local = &knots.values()[first + 1..=first + 2 * degree];
            work.fill(0.0);
            work[0] = 1.0;
            let (functions, carried) = work.split_at_mut(order * order);
            for level in 1..=degree {
                let carried = &mut carried[..=level];
                carried.fill(0.0);
                for (i, function) in functions.chunks_exact_mut(order).take(level).enumerate() {
                    let low = local[degree - level + i];
                    let inverse = 1.0 / (local[degree + i] - low);
                    let [constant, slope] = [((start - low) + half) * inverse, half * inverse];
                    let mut lower = 0.0;
                    for (term, carried) in function.iter_mut().zip(carried.iter_mut()) {
                        let rising = constant * *term + slope * lower;
                        lower = *term;
                        *term += std::mem::replace(carried, rising) - rising;
                    }
                }
                functions[level * order..][..=level].copy_from_slice(carried);
            }
            let from = self.basis.len();
            self.basis.resize(from + order * blocks, Vector::ZERO);
            for (i, function) in functions.chunks_exact(order).enumerate() {
                for (power, &term) in function.iter().enumerate() {
                    self.basis[from + power * blocks + i / 4][i % 4] = term;
                }
            }
            self.spans.push(PowerSpan { first, start, end, scale: 1.0 / half });
        }
        self.curve.resize(self.spans.len() * order, Vector::ZERO);
    }

    /// `order` is the degree plus one, here and below, so that a caller may know it at compile time.
    #[inline(always)]
    pub fn set_points<L: Lanes>(&mut self, order: usize, points: &[Vector]) {
        let blocks = order.div_ceil(4);
        let rows = self.basis.chunks_exact(order * blocks);
        for ((span, rows), terms) in self.spans.iter().zip(rows).zip(self.curve.chunks_exact_mut(order)) {
            let points = &points[span.first..][..order];
            for (term, row) in terms.iter_mut().zip(rows.chunks_exact(blocks)) {
                let mut sum = L::zero();
                for i in 1..order {
                    sum = L::splat(row[i / 4][i % 4]).mul_add(L::load(points[i]).sub(L::load(points[0])), sum);
                }
                *term = sum.store();
            }
            terms[0] += points[0];
        }
    }

    /// The spline and its first two derivatives in the span's coordinate.
    #[inline(always)]
    pub fn jet<L: Lanes>(&self, order: usize, span: usize, x: f64) -> [L; 3] {
        let terms = &self.curve[span * order..][..order];
        let x = L::splat(x);
        let [mut point, mut first, mut second] = [L::load(terms[order - 1]), L::zero(), L::zero()];
        for &term in terms[..order - 1].iter().rev() {
            second = second.mul_add(x, first);
            first = first.mul_add(x, point);
            point = point.mul_add(x, L::load(term));
        }
        [point, first, second.add(second)]
    }

    /// The basis functions, or with `SLOPES` their derivatives in the span's coordinate.
    #[inline(always)]
    pub fn functions<L: Lanes, const SLOPES: bool>(&self, order: usize, span: usize, x: f64, row: &mut BasisRow) {
        let blocks = order.div_ceil(4);
        let terms = &self.basis[span * order * blocks..][..order * blocks];
        for (block, values) in row[..blocks].iter_mut().enumerate() {
            let [mut value, mut slope] = [L::load(terms[(order - 1) * blocks + block]), L::zero()];
            for power in (0..order - 1).rev() {
                slope = slope.mul_add(L::splat(x), value);
                value = value.mul_add(L::splat(x), L::load(terms[power * blocks + block]));
            }
            *values = if SLOPES { slope.store() } else { value.store() };
        }
    }
}
