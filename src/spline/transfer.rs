//! The same spline on other knots: one recurrence for insertion, trimming, clamping and degree elevation.
//!
//! A new control point is the old spline's blossom at its knots, averaged over their subsets when the degree rises
//! (Cohen, Lyche and Schumaker). Every factor is positive, so nothing cancels.

use super::{Knots, Node};
use crate::math::{EPS, Vector};
use crate::progress;

/// Each new control point as a convex combination of neighbouring old ones.
pub struct Transfer {
    width: usize,
    firsts: Vec<usize>,
    factors: Vec<f64>,
}

impl Transfer {
    /// On its own domain, `to` must have every knot of `from`, repeated once more for each degree that it adds.
    pub fn new(from: &Knots, to: &Knots) -> Self {
        let low = from.degree();
        let high = to.degree();
        let old = from.values();
        let width = low + 1;
        let knot = |index: isize| old[index.clamp(0, old.len() as isize - 1) as usize];
        let mut transfer =
            Self { width, firsts: Vec::with_capacity(to.count()), factors: vec![0.0; to.count() * width] };
        // Row k holds the mean, over the subsets of k arguments so far, of the basis of degree k.
        let mut means = vec![0.0; width * width];
        let mut interval = 0;
        for (arguments, factors) in to.values().windows(high + 1).zip(transfer.factors.chunks_exact_mut(width)) {
            progress::beat(high * width * width);
            interval += old[interval + 1..old.len() - 1].partition_point(|&knot| knot <= arguments[0]);
            means.fill(0.0);
            means[0] = 1.0;
            for (seen, &t) in arguments.iter().enumerate().skip(1) {
                for level in ((low + seen).saturating_sub(high).max(1)..=seen.min(low)).rev() {
                    let (lower, own) = means[(level - 1) * width..].split_at_mut(width);
                    let mut raised = 0.0;
                    for i in 0..=level {
                        let index = (interval + i + 1) as isize;
                        let left = knot(index - level as isize);
                        let right = knot(index);
                        let part = |distance: f64| if i < level { distance / (right - left) * lower[i] } else { 0.0 };
                        own[i] += (raised + part(right - t) - own[i]) * (level as f64 / seen as f64);
                        raised = part(t - left);
                    }
                }
            }
            // Beyond an unclamped end there are no old control points, and their factors are zero.
            let first = interval.saturating_sub(low).min(from.count() - width);
            for (i, &mean) in means[low * width..].iter().enumerate() {
                if let Some(factor) = (interval + i).checked_sub(low + first).and_then(|slot| factors.get_mut(slot)) {
                    *factor = mean;
                }
            }
            transfer.firsts.push(first);
        }
        transfer
    }

    /// One new control point.
    pub fn apply(&self, index: usize, old: impl Fn(usize) -> Node) -> Node {
        combine(self.firsts[index], &self.factors[index * self.width..][..self.width], old)
    }

    /// Bounds how far rounding moves a spline whose old points have this extent and this largest norm.
    ///
    /// Let n be the new degree. A factor takes n steps of 5 roundings. If the degree rises, each step is a running mean
    /// with 9, and the means' cancellation adds at most 3 n (1 + 1/2 + ... + 1/25) < 12 n for a surface's degrees.
    /// [`combine`] adds n + 4. So every term is off by a share c of (6 n + 4) u, or else (22 n + 4) u. That moves a
    /// point by 2 c of the extent, and its weight by the share c, which moves the spline by as much again. Adding the
    /// origin back rounds once more, at the size of the coordinates.
    pub fn rounding(from: &Knots, to: &Knots, extent: f64, magnitude: f64) -> f64 {
        let per_degree = if to.degree() > from.degree() { 22 } else { 6 };
        EPS * (2.0 * (per_degree * to.degree() + 4) as f64 * extent + magnitude)
    }
}

/// A convex combination of the control points from `first` on.
#[inline]
pub fn combine(first: usize, factors: &[f64], old: impl Fn(usize) -> Node) -> Node {
    progress::beat(8 * factors.len());
    let terms = || (first..).zip(factors).filter(|&(_, &factor)| factor != 0.0);
    // About the heaviest point, so that a coordinate that all share comes out to the bit.
    let mut origin = Vector::ZERO;
    let mut heaviest = f64::NEG_INFINITY;
    let mut weight = 0.0;
    for (index, factor) in terms() {
        let node = old(index);
        weight += node.weight * factor;
        if node.weight * factor >= heaviest {
            heaviest = node.weight * factor;
            origin = node.point;
        }
    }
    let mut shift = Vector::ZERO;
    for (index, factor) in terms() {
        let node = old(index);
        shift += (node.point - origin) * (node.weight * factor);
    }
    Node { point: origin + shift / weight, weight }
}
