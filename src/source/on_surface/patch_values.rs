//! One patch of a surface at four places at once, in homogeneous coordinates.

use crate::math::Vector;
use crate::math::lanes::{Kernel, Lanes};
use crate::progress;
use crate::spline::{Knots, Weighted};

pub struct PatchValues<'a> {
    pub bases: &'a mut [SpanBasis; 2],
    /// With v fastest.
    pub net: &'a [Weighted],
    /// For each four places, their u and their v less those of the patch's first corner.
    pub offsets: &'a [[Vector; 2]],
    /// Receives four values for each entry of `offsets`.
    pub values: &'a mut Vec<Weighted>,
}

/// The basis of one span, as [`crate::spline::basis::evaluate`] gives it from the start of the span, with one more
/// rounding in each factor.
#[derive(Default)]
pub struct SpanBasis {
    /// For each step of the recurrence: from its lower knot to the start, from there to its upper, and one over both.
    steps: Vec<[f64; 3]>,
    row: Vec<Vector>,
}

impl SpanBasis {
    pub fn set(&mut self, knots: &Knots, span: usize) {
        let degree = knots.degree();
        let (lows, highs) = knots.values()[span + 1..=span + 2 * degree].split_at(degree);
        let start = lows[degree - 1];
        self.row.resize(degree + 1, Vector::ZERO);
        self.steps.clear();
        for level in 1..=degree {
            let pairs = lows[degree - level..].iter().zip(highs);
            self.steps.extend(pairs.map(|(low, high)| [start - low, high - start, 1.0 / (high - low)]));
        }
    }

    #[inline(always)]
    fn evaluate<L: Lanes>(&mut self, offsets: L) {
        self.row[0] = Vector([1.0; 4]);
        let mut steps = &self.steps[..];
        for level in 1..self.row.len() {
            let mut carried = L::zero();
            for (value, &[before, after, inverse]) in self.row[..level].iter_mut().zip(steps) {
                let scaled = L::load(*value).mul(L::splat(inverse));
                *value = L::splat(after).sub(offsets).mul_add(scaled, carried).store();
                carried = L::splat(before).add(offsets).mul(scaled);
            }
            self.row[level] = carried.store();
            steps = &steps[level..];
        }
    }
}

impl Kernel for PatchValues<'_> {
    type Output = ();

    #[inline(always)]
    fn run<L: Lanes>(self) {
        self.values.clear();
        for offsets in self.offsets {
            progress::beat(4 * self.net.len());
            for (basis, &offsets) in self.bases.iter_mut().zip(offsets) {
                basis.evaluate(L::load(offsets));
            }
            let [along_u, along_v] = [&self.bases[0].row, &self.bases[1].row];
            // The lanes of a point are its coordinates, and those of the weights are the four places.
            let mut points = [L::zero(); 4];
            let mut weights = L::zero();
            for (index, &factor) in along_u.iter().enumerate() {
                let line = &self.net[index * along_v.len()..];
                let mut line_points = [L::zero(); 4];
                let mut line_weights = L::zero();
                for (node, own) in line.iter().zip(along_v) {
                    for place in 0..4 {
                        line_points[place] = L::load(node.scaled).mul_add(L::splat(own[place]), line_points[place]);
                    }
                    line_weights = L::splat(node.weight).mul_add(L::load(*own), line_weights);
                }
                for place in 0..4 {
                    points[place] = line_points[place].mul_add(L::splat(factor[place]), points[place]);
                }
                weights = line_weights.mul_add(L::load(factor), weights);
            }
            for (point, weight) in points.into_iter().zip(weights.store().0) {
                self.values.push(Weighted { scaled: point.store(), weight });
            }
        }
    }
}
