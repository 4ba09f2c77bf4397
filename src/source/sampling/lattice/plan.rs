//! The first lattice, from what is known of a source's breaks and features.

use super::samples::{LatticeAxis, LatticeInterval};
use crate::limits::MIN_MAGNITUDE;
use crate::math::{between, resolution};
use crate::source::sampling::expansion::DEGREE;
use crate::source::sampling::sampler::GOLDEN;

/// The first intervals are this many features wide: the widest gap between their nodes is sin(π / 16) / 2 of them.
const FEATURES_PER_INTERVAL: f64 = 10.25;
/// Lines across each first interval that lie off its nodes, so that a period which those miss still shows.
const CHECK_LINES: usize = 4;
/// No interval gets narrower than this share of the domain, or than so many doubles.
const NARROWEST: f64 = 1e-24;
const NARROWEST_IN_DOUBLES: f64 = 256.0;

/// How to start along one axis.
pub struct LatticePlan<'a> {
    pub breaks: &'a [f64],
    pub feature_size: f64,
    /// The breaks are so close that half the degree will do between them.
    pub has_small_pieces: bool,
}

impl LatticePlan<'_> {
    pub(super) fn widest(&self, (start, end): (f64, f64)) -> f64 {
        (self.feature_size * FEATURES_PER_INTERVAL).max(4.0 * narrowest((start, end), (start, end)))
    }

    pub(super) fn axis(&self, (start, end): (f64, f64)) -> LatticeAxis {
        let mut intervals = Vec::new();
        let mut low = start;
        for &high in self.breaks.iter().chain([&end]) {
            let first = if low == start { low } else { low.next_up() };
            let last = if high == end { high } else { high.next_down().max(first) };
            let count = ((high - low) / self.widest((start, end))).ceil().max(1.0);
            intervals.extend((0..count as usize).map(|index| {
                let [a, b] = [index, index + 1].map(|edge| between(low, high, edge as f64 / count));
                LatticeInterval {
                    start: a,
                    end: b,
                    first: a.max(first),
                    last: b.min(last),
                    halvings: 0,
                    is_oblique: false,
                }
            }));
            low = high;
        }
        LatticeAxis::new(intervals, self.degree())
    }

    pub(super) fn degree(&self) -> usize {
        if self.has_small_pieces { DEGREE / 2 } else { DEGREE }
    }
}

pub fn narrowest((start, end): (f64, f64), domain: (f64, f64)) -> f64 {
    (NARROWEST * (domain.1 - domain.0)).max(NARROWEST_IN_DOUBLES * resolution(start, end).max(MIN_MAGNITUDE))
}

pub fn check_lines(axis: &LatticeAxis) -> Vec<f64> {
    let count = CHECK_LINES * axis.degree / DEGREE;
    let line = |index: usize| {
        let share = ((index % count) as f64 + 0.05 + 0.9 * ((index + 1) as f64 * GOLDEN).fract()) / count as f64;
        between(axis.intervals[index / count].first, axis.intervals[index / count].last, share)
    };
    (0..count * axis.intervals.len()).map(line).collect()
}
