//! The first lattice, from what is known of a source's breaks and features.

use super::samples::{LatticeAxis, LatticeInterval};

use crate::source::sampling::expansion::DEGREE;
use crate::source::sampling::interval::{Interval, off_grid};

/// The first intervals are this many features wide: the widest gap between their nodes is sin(π / 16) / 2 of them.
const FEATURES_PER_INTERVAL: f64 = 10.25;
/// Lines across each first interval that lie off its nodes, so that a period which those miss still shows.
const CHECK_LINES: usize = 4;

/// How to start along one axis.
pub struct LatticePlan<'a> {
    pub breaks: &'a [f64],
    pub feature_size: f64,
    /// The breaks are so close that half the degree will do between them.
    pub has_small_pieces: bool,
}

impl LatticePlan<'_> {
    /// The nodes of [`LatticePlan::axis`] at least, which may be far too many to allocate.
    pub(super) fn count(&self, domain: (f64, f64)) -> f64 {
        Interval::count(domain, self.breaks, self.feature_size * FEATURES_PER_INTERVAL) * self.degree() as f64 + 1.0
    }

    pub(super) fn axis(&self, domain: (f64, f64)) -> LatticeAxis {
        let ranges = Interval::partition(domain, self.breaks, self.feature_size * FEATURES_PER_INTERVAL);
        LatticeAxis::new(
            ranges.map(|range| LatticeInterval { range, halvings: 0, is_oblique: false }).collect(),
            self.degree(),
        )
    }

    fn degree(&self) -> usize {
        if self.has_small_pieces { DEGREE / 2 } else { DEGREE }
    }
}

pub fn check_lines(axis: &LatticeAxis) -> Vec<f64> {
    let count = CHECK_LINES * axis.degree / DEGREE;
    let line = |index: usize| {
        axis.intervals[index / count].range.at(((index % count) as f64 + off_grid(index)) / count as f64)
    };
    (0..count * axis.intervals.len()).map(line).collect()
}
