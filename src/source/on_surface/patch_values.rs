//! One patch of a surface at four places at once, in homogeneous coordinates.

use crate::math::Vector;
use crate::math::lanes::{Kernel, Lanes};
use crate::pulse;
use crate::spline::{Knots, Weighted};

pub struct PatchValues<'a> {
    pub bases: &'a [Knots; 2],
    pub patch: [usize; 2],
    /// With v fastest.
    pub net: &'a [Weighted],
    /// For each four places, their u and their v less those of the patch's first corner.
    pub offsets: &'a [[Vector; 2]],
    /// Room for the basis in each direction.
    pub rows: &'a mut [Vec<Vector>; 2],
    /// Receives four values for each entry of `offsets`.
    pub values: &'a mut Vec<Weighted>,
}

/// As [`crate::spline::basis::evaluate`] from the start of the span, with one more rounding in each factor.
#[inline(always)]
fn basis<L: Lanes>(knots: &Knots, span: usize, offsets: L, row: &mut Vec<Vector>) {
    let degree = knots.degree();
    let local = &knots.values()[span + 1..=span + 2 * degree];
    let start = local[degree - 1];
    row.resize(degree + 1, Vector::ZERO);
    row[0] = Vector([1.0; 4]);
    for level in 1..=degree {
        let mut carried = L::zero();
        for i in 0..level {
            let low = local[degree - level + i];
            let high = local[degree + i];
            let scaled = L::load(row[i]).mul(L::splat(1.0 / (high - low)));
            row[i] = L::splat(high - start).sub(offsets).mul_add(scaled, carried).store();
            carried = L::splat(start - low).add(offsets).mul(scaled);
        }
        row[level] = carried.store();
    }
}

impl Kernel for PatchValues<'_> {
    type Output = ();

    #[inline(always)]
    fn run<L: Lanes>(self) {
        self.values.clear();
        for offsets in self.offsets {
            pulse::beat(4 * self.net.len());
            for (axis, row) in self.rows.iter_mut().enumerate() {
                basis(&self.bases[axis], self.patch[axis], L::load(offsets[axis]), row);
            }
            let [along_u, along_v] = &*self.rows;
            // The lanes of a point are its coordinates, and those of the weights are the four places.
            let mut points = [L::zero(); 4];
            let mut weights = L::zero();
            for (line, &factor) in self.net.chunks_exact(along_v.len()).zip(along_u) {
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
