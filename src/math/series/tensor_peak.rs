//! Proven bounds on the largest norm of a Chebyshev series of two variables.
//!
//! With x = cos θ and y = cos φ the series is a double cosine sum. Its second derivatives in θ and in φ are at most the
//! *bends* M = Σ k² |c_kl| and N = Σ l² |c_kl|. On a grid with steps h and g it leaves the bilinear interpolant of its
//! samples by at most (M h² + N g²) / 8, and that interpolant is nowhere larger than a sample.

use super::chebyshev::{chop, cos_pi};
use super::matrices::to_angles;
use crate::math::lanes::{Kernel, Lanes, dispatch, norms};
use crate::math::rows::transpose;
use crate::math::{EPS, Vector};
use std::f64::consts::PI;

/// The slack of each direction as a share of the sum of all terms: at first, and then while it decides.
const SLACKS: [f64; 3] = [0.016, 0.002, 0.0002];
/// The share of that slack which the terms that are not sampled may add.
const TAIL_OF_SLACK: f64 = 0.25;
/// Along each axis. More would cost more than the knot that a looser bound does.
const MOST_NODES: usize = 512;

#[derive(Clone, Copy, Debug, Default)]
pub struct TensorPeak {
    pub upper: f64,
    /// The largest sample's place in [-1, 1]².
    pub place: [f64; 2],
    /// They bound the two derivatives too.
    pub bends: [f64; 2],
}

/// Buffers that are reused from one polynomial to the next.
#[derive(Default)]
pub struct TensorPeakFinder {
    /// Of the norms in each row, and in each column.
    sums: [Vec<f64>; 2],
    kept: Vec<Vector>,
    values: Vec<Vector>,
}

impl TensorPeakFinder {
    /// Nothing under `ignored` is looked at more closely. The series' own rounding is the caller's to add.
    pub fn find(&mut self, series: &[Vector], width: usize, tolerance: f64, ignored: f64) -> TensorPeak {
        let [rows, columns] = &mut self.sums;
        let (total, bends) = dispatch(SumNorms { series, width, rows, columns });
        if !(total + bends[0] + bends[1]).is_finite() {
            return TensorPeak { upper: f64::INFINITY, place: [0.0; 2], bends };
        }
        // A sample has one rounding for each term along either side, and 8 more in the bases and the norm. The sums
        // have one for each term, and no more than the total is ever claimed.
        let rounding = EPS * (series.len() + 8) as f64 * total;
        let mut peak = TensorPeak { upper: total + rounding, place: [0.0; 2], bends };
        for share in SLACKS.into_iter().filter(|_| total > ignored) {
            // The last rows and columns are paid for with their sums, and not sampled.
            let [(rows, below), (columns, beside)] =
                self.sums.each_ref().map(|sums| chop(sums, TAIL_OF_SLACK * share * total));
            self.kept.clear();
            (0..columns)
                .for_each(|column| self.kept.extend(series.chunks_exact(width).take(rows).map(|row| row[column])));
            let nodes = |bend: f64| (PI * (bend / (8.0 * share * total)).sqrt()).ceil() as usize;
            let counts = bends.map(|bend| nodes(bend).next_multiple_of(4).clamp(4, MOST_NODES));
            to_angles(counts[1]).combine_into(counts[1], &self.kept, rows, &mut self.values);
            transpose(&self.values, rows, &mut self.kept);
            to_angles(counts[0]).combine_into(counts[0], &self.kept, counts[1], &mut self.values);
            let (index, sampled) = dispatch(Largest(&self.values));
            let slack = |axis: usize| bends[axis] * (PI / counts[axis] as f64).powi(2) / 8.0;
            peak.upper = peak.upper.min(sampled + slack(0) + slack(1) + below + beside + rounding);
            let node = [index / counts[1], index % counts[1]];
            peak.place = [0, 1].map(|axis| cos_pi(2 * node[axis] + 1, 2 * counts[axis]));
            if sampled > tolerance || peak.upper <= tolerance {
                break;
            }
        }
        peak
    }
}

/// The sum of the terms' norms, and the two bends.
struct SumNorms<'a> {
    series: &'a [Vector],
    width: usize,
    rows: &'a mut Vec<f64>,
    columns: &'a mut Vec<f64>,
}

impl Kernel for SumNorms<'_> {
    type Output = (f64, [f64; 2]);

    #[inline(always)]
    fn run<L: Lanes>(self) -> Self::Output {
        self.rows.clear();
        self.columns.clear();
        self.columns.resize(self.width.next_multiple_of(4), 0.0);
        for row in self.series.chunks_exact(self.width) {
            let mut sum = L::zero();
            for (four, columns) in row.chunks(4).zip(self.columns.as_chunks_mut::<4>().0) {
                let sizes = norms::<L>(four);
                sum = sum.add(sizes);
                *columns = L::load(Vector(*columns)).add(sizes).store().0;
            }
            self.rows.push(sum.sum());
        }
        self.columns.truncate(self.width);
        let bend = |sums: &[f64]| sums.iter().enumerate().map(|(k, sum)| (k * k) as f64 * sum).sum();
        (self.rows.iter().sum(), [bend(self.rows), bend(self.columns)])
    }
}

/// The index and the norm of the largest of some points, whose number is a multiple of four.
struct Largest<'a>(&'a [Vector]);

impl Kernel for Largest<'_> {
    type Output = (usize, f64);

    #[inline(always)]
    fn run<L: Lanes>(self) -> Self::Output {
        let mut largest = 0.0;
        let mut block = 0;
        for (index, four) in self.0.as_chunks::<4>().0.iter().enumerate() {
            let mut squares = [L::zero(); 4];
            for lane in 0..4 {
                squares[lane] = L::load(four[lane]).mul(L::load(four[lane]));
            }
            let square = L::sums(squares).largest();
            if square > largest {
                largest = square;
                block = index;
            }
        }
        let square = |index: &usize| self.0[*index].dot(self.0[*index]);
        ((4 * block..4 * block + 4).max_by(|a, b| square(a).total_cmp(&square(b))).unwrap_or(0), largest.sqrt())
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::math::Linear;
    use crate::math::series::chebyshev::evaluate;
    use proptest::prelude::*;

    proptest! {
        #![proptest_config(crate::math::seeded(60))]
        #[test]
        fn bounds_the_densely_sampled_maximum_closely(
            terms in prop::collection::vec(prop::array::uniform4(-1.0..1.0), 36),
            width in prop::sample::select(vec![2_usize, 4, 6, 9]),
        ) {
            let series: Vec<_> = terms.into_iter().map(Vector).collect();
            let mut dense = 0.0_f64;
            for y in (0..=150).map(|j| cos_pi(j, 150)) {
                let line: Vec<_> = series.chunks(width).map(|row| evaluate(row, y)).collect();
                dense = (0..=300).map(|i| evaluate(&line, cos_pi(i, 300)).norm()).fold(dense, f64::max);
            }
            let peak = TensorPeakFinder::default().find(&series, width, 1.02 * dense, 0.0);
            prop_assert!(dense <= peak.upper && peak.upper <= 1.02 * dense);
        }
    }
}
