//! The same spline on other knots: one recurrence for insertion, trimming, clamping and degree elevation.
//!
//! A new control point is the old spline's blossom at its knots, averaged over their subsets when the degree rises
//! (Cohen, Lyche and Schumaker). Every factor is positive, so nothing cancels.

use super::Knots;
use crate::math::Vector;

/// Each new control point as a convex combination of neighbouring old ones.
pub struct Transfer {
    width: usize,
    firsts: Vec<usize>,
    factors: Vec<f64>,
}

impl Transfer {
    /// On its own domain, `to` must have every knot of `from`, repeated once more for each degree that it adds.
    pub fn new(from: &Knots, to: &Knots) -> Self {
        let (low, high, old) = (from.degree(), to.degree(), from.values());
        let width = low + 1;
        let knot = |index: isize| old[index.clamp(0, old.len() as isize - 1) as usize];
        let mut transfer =
            Self { width, firsts: Vec::with_capacity(to.count()), factors: vec![0.0; to.count() * width] };
        // Row k holds the mean, over the subsets of k arguments so far, of the basis of degree k.
        let (mut means, mut interval) = (vec![0.0; width * width], 0);
        for (arguments, factors) in to.values().windows(high + 1).zip(transfer.factors.chunks_exact_mut(width)) {
            interval += old[interval + 1..old.len() - 1].partition_point(|&knot| knot <= arguments[0]);
            means.fill(0.0);
            means[0] = 1.0;
            for (seen, &t) in arguments.iter().enumerate().skip(1) {
                for level in ((low + seen).saturating_sub(high).max(1)..=seen.min(low)).rev() {
                    let (lower, own) = means[(level - 1) * width..].split_at_mut(width);
                    let mut raised = 0.0;
                    for i in 0..=level {
                        let index = (interval + i + 1) as isize;
                        let (left, right) = (knot(index - level as isize), knot(index));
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

    /// One new Cartesian point and its weight.
    pub fn apply(&self, index: usize, old: impl Fn(usize) -> (Vector, f64)) -> (Vector, f64) {
        combine(self.firsts[index], &self.factors[index * self.width..][..self.width], old)
    }
}

/// A convex combination of the Cartesian points and weights from `first` on.
pub fn combine(first: usize, factors: &[f64], old: impl Fn(usize) -> (Vector, f64)) -> (Vector, f64) {
    let terms = || (first..).zip(factors).filter(|&(_, &factor)| factor != 0.0).map(|(i, &factor)| (old(i), factor));
    let weight: f64 = terms().map(|((_, weight), factor)| weight * factor).sum();
    // About the heaviest point, so that a coordinate that all share comes out to the bit.
    let origin = terms().max_by(|a, b| (a.0.1 * a.1).total_cmp(&(b.0.1 * b.1))).map_or(Vector::ZERO, |term| term.0.0);
    let shift = terms().fold(Vector::ZERO, |sum, ((point, own), factor)| sum + (point - origin) * (own * factor));
    (origin + shift / weight, weight)
}
