//! Proven bounds on the largest norm of a Chebyshev series. Every proof in the library ends here.
//!
//! With x = cos θ the series is a cosine sum, whose second derivative in θ is at most M = Σ k² |c_k|. Between two
//! samples h apart in θ it therefore leaves their chord by at most M h² / 8. One even grid in θ is tight to about a
//! percent; where that is not enough, the intervals that could still hold the maximum are halved.

use super::chebyshev::{cos_pi, evaluate};
use crate::math::lanes::{Lanes, norms};
use crate::math::subdivision::Branches;
use crate::math::tables::Tables;
use crate::math::{EPS, Linear, Vector};
use std::f64::consts::PI;

/// What is known of a polynomial's norm on [-1, 1].
#[derive(Clone, Copy, Debug, Default)]
pub struct Peak {
    pub lower: f64,
    pub upper: f64,
    /// Where the lower bound is reached.
    pub x: f64,
    pub mean_square: f64,
    /// Σ k² |c_k|, which bounds the derivative too.
    pub slope: f64,
}

/// When a bound is tight enough: once it is within either accuracy of the truth, or under `ignored`.
#[derive(Clone, Copy)]
pub struct Tightness {
    pub relative: f64,
    pub absolute: f64,
    pub ignored: f64,
}

/// Nodes at the middles of equal steps in θ, four to a block.
#[derive(Clone)]
struct AngleGrid {
    nodes: Vec<Vector>,
    /// Fejér's rule for the mean over x.
    weights: Vec<Vector>,
    /// For each pair of blocks in the first half, the basis polynomials there.
    basis: Vec<[Vector; 2]>,
}

/// Nodes come in multiples of this, and the grid serves half as many coefficients.
const GRID_STEP: usize = 32;
/// Only a norm that is nearly constant, as on a circle, needs more evaluations than this; its bound is then looser.
const MAX_EVALUATIONS: usize = 1 << 17;

impl AngleGrid {
    fn build(steps: usize) -> Self {
        let count = steps * GRID_STEP;
        let cosine = move |k: usize, node: usize| cos_pi(k * (2 * node + 1), 2 * count);
        let block = |index: usize, value: &dyn Fn(usize) -> f64| Vector(std::array::from_fn(|i| value(4 * index + i)));
        let weight = |node: usize| {
            let sum: f64 = (1..=count / 2).map(|j| cosine(2 * j, node) / (4 * j * j - 1) as f64).sum();
            (1.0 - 2.0 * sum) / count as f64
        };
        let pair = |index: usize, k: usize| [0, 1].map(|half| block(2 * index + half, &|node| cosine(k, node)));
        Self {
            nodes: (0..count / 4).map(|index| block(index, &|node| cosine(1, node))).collect(),
            weights: (0..count / 8).map(|index| block(index, &weight)).collect(),
            basis: (0..count / 16).flat_map(|index| (0..count / 2).map(move |k| pair(index, k))).collect(),
        }
    }
}

/// Buffers that are reused from one polynomial to the next.
#[derive(Default)]
pub struct PeakFinder {
    /// Squared norms: the first half of the nodes in order, then their mirror images in the same order.
    squares: Vec<Vector>,
    brackets: Branches<Bracket>,
}

#[derive(Clone, Copy)]
struct Bracket {
    angle: f64,
    /// Of an interval of the grid.
    share: f64,
    norms: [f64; 2],
}

impl PeakFinder {
    /// The series has `dim` lanes in use. Its own rounding is the caller's to add.
    #[inline(always)]
    pub fn find<L: Lanes>(&mut self, series: &[Vector], dim: usize, tightness: Tightness) -> Peak {
        static GRIDS: Tables<AngleGrid> = Tables::new();
        let mut total = L::zero();
        let mut bend = L::zero();
        let mut degrees = L::load(Vector([0.0, 1.0, 2.0, 3.0]));
        for four in series.chunks(4) {
            let sizes = norms::<L>(four);
            total = total.add(sizes);
            bend = sizes.mul_add(degrees.mul(degrees), bend);
            degrees = degrees.add(L::splat(4.0));
        }
        let total = total.sum();
        let bend = bend.sum();
        if !bend.is_finite() || !total.is_finite() {
            return Peak { upper: f64::INFINITY, slope: f64::INFINITY, ..Peak::default() };
        }
        // Where the length of the series is known at compile time, so is that of every loop below.
        let steps = (2 * series.len()).div_ceil(GRID_STEP);
        let grid = GRIDS.get(steps, AngleGrid::build);
        let half = steps * GRID_STEP / 8;
        let (bases, weights) = (&grid.basis[..2 * half * half], &grid.weights[..half]);
        self.squares.resize(2 * half, Vector::ZERO);
        let kept = &mut self.squares[..2 * half];
        let mut largest = L::zero();
        let mut mean = L::zero();
        for pair in 0..half / 2 {
            let basis = &bases[pair * 4 * half..][..series.len()];
            let mut squares = [[L::zero(); 2]; 2];
            for axis in 0..dim.min(4) {
                // Even and odd terms apart: their sum and difference are the values at x and -x.
                let mut even = [L::zero(); 2];
                let mut odd = [L::zero(); 2];
                let terms = series.as_chunks::<2>();
                let rows = basis.as_chunks::<2>();
                for (terms, rows) in terms.0.iter().zip(rows.0) {
                    for i in 0..2 {
                        even[i] = L::splat(terms[0][axis]).mul_add(L::load(rows[0][i]), even[i]);
                        odd[i] = L::splat(terms[1][axis]).mul_add(L::load(rows[1][i]), odd[i]);
                    }
                }
                for i in 0..2 {
                    if let ([term], [row]) = (terms.1, rows.1) {
                        even[i] = L::splat(term[axis]).mul_add(L::load(row[i]), even[i]);
                    }
                    let right = even[i].add(odd[i]);
                    let left = even[i].sub(odd[i]);
                    squares[i] = [right.mul_add(right, squares[i][0]), left.mul_add(left, squares[i][1])];
                }
            }
            for (i, [right, left]) in squares.into_iter().enumerate() {
                kept[2 * pair + i] = right.store();
                kept[half + 2 * pair + i] = left.store();
                largest = largest.max(right.max(left));
                mean = right.add(left).mul_add(L::load(weights[2 * pair + i]), mean);
            }
        }
        let square = largest.largest();
        let step = PI / (8 * half) as f64;
        let sampled = square.sqrt();
        let slack = bend * step * step / 8.0;
        let mut peak =
            Peak { lower: sampled, upper: (sampled + slack).min(total), x: 0.0, mean_square: mean.sum(), slope: bend };
        // With n terms, a sample has n / 2 roundings in its sums and 8 in the basis and the norm. The slack is under a
        // third of the total, and off by n / 4 + 12 of its own. That is less than (2 n + 12) u of the total.
        let mut rounding = EPS * (series.len() + 6) as f64 * total;
        if peak.upper > tightness.ignored {
            let index = self.squares.iter().flat_map(|block| block.0).position(|value| value == square).unwrap_or(0);
            let (node, sign) = if index < 4 * half { (index, 1.0) } else { (index - 4 * half, -1.0) };
            peak.x = sign * grid.nodes[node / 4][node % 4];
            if peak.upper - sampled > tightness.absolute.max(tightness.relative * sampled) {
                // Further samples are by Clenshaw's rule, with (2 k² + 3) u for term k. Their places are off by a few
                // u, times a slope of k², and their norms by 4 u.
                rounding += 12.0 * EPS * (bend + total);
                self.tighten(
                    series,
                    &mut peak,
                    slack,
                    Tightness { absolute: tightness.absolute.max(rounding), ..tightness },
                );
            }
        }
        Peak { lower: (peak.lower - rounding).max(0.0), upper: peak.upper + rounding, ..peak }
    }

    /// Halves the intervals that could hold the maximum. `slack` is that of a whole interval of the grid.
    #[inline(never)]
    fn tighten(&mut self, series: &[Vector], peak: &mut Peak, slack: f64, tightness: Tightness) {
        let count = 4 * self.squares.len();
        let step = PI / count as f64;
        let square_at = |node: usize| {
            let index = if node < count / 2 { node } else { count / 2 + (count - 1 - node) };
            self.squares[index / 4][index % 4]
        };
        let enough = |lower: f64| (lower + tightness.absolute.max(tightness.relative * lower)).max(tightness.ignored);
        let harmless = (enough(peak.lower) - slack).max(0.0).powi(2);
        let mut settled = None::<f64>;
        self.brackets.begin((0..=count).filter_map(|node| {
            // The sum is even about 0 and π, so the two outer intervals have the same value at both ends.
            let squares = [square_at(node.saturating_sub(1)), square_at(node.min(count - 1))];
            let square = squares[0].max(squares[1]);
            if square < harmless {
                settled = Some(square.max(settled.unwrap_or(0.0)));
                return None;
            }
            Some(Bracket { angle: (node as f64 - 0.5) * step, share: 1.0, norms: squares.map(f64::sqrt) })
        }));
        let mut upper = settled.map_or(0.0, |square| square.sqrt() + slack);
        while let Some(Bracket { angle, share, norms }) = self.brackets.next() {
            let bound = norms[0].max(norms[1]) + slack * share * share;
            let is_loose = bound > enough(peak.lower) && share * share > EPS;
            let halves = || {
                let (middle, share) = (angle + step * share / 2.0, share / 2.0);
                let x = middle.cos();
                let norm = evaluate(series, x).norm();
                if norm > peak.lower {
                    (peak.lower, peak.x) = (norm, x);
                }
                [(angle, [norms[0], norm]), (middle, [norm, norms[1]])].map(|(angle, norms)| Bracket {
                    angle,
                    share,
                    norms,
                })
            };
            if !(is_loose && self.brackets.split(MAX_EVALUATIONS, halves)) {
                upper = upper.max(bound);
            }
        }
        peak.upper = peak.upper.min(upper);
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use proptest::prelude::*;

    proptest! {
        #![proptest_config(crate::math::seeded(200))]
        #[test]
        fn brackets_the_densely_sampled_maximum(
            terms in prop::collection::vec(prop::array::uniform4(-1.0..1.0), 1..40),
            digits in 1..10,
        ) {
            let series: Vec<_> = terms.into_iter().map(Vector).collect();
            let absolute = 0.1_f64.powi(digits);
            let tightness = Tightness { relative: 0.0, absolute, ignored: 0.0 };
            let peak = PeakFinder::default().find::<Vector>(&series, 4, tightness);
            let cosine_sum = |angle: f64| {
                series.iter().enumerate().fold(Vector::ZERO, |sum, (k, &c)| sum + c * (k as f64 * angle).cos()).norm()
            };
            let dense = (0..=2000).map(|i| cosine_sum(PI * f64::from(i) / 2000.0)).fold(0.0, f64::max);
            prop_assert!(dense <= peak.upper && peak.upper - peak.lower <= absolute + 1e-9);
            prop_assert!(peak.lower <= cosine_sum(peak.x.acos()) + 1e-12);
        }
    }
}
