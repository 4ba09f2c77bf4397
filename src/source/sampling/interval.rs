//! The intervals that a parameter is sampled on, for curves and surfaces alike.

use crate::limits::MIN_MAGNITUDE;
use crate::math::series::chebyshev::ChebyshevGrid;
use crate::math::{between, resolution};

/// Steps of the golden ratio never fall in with a grid.
const GOLDEN: f64 = 0.618_033_988_749_895;
/// No interval gets narrower than this share of the domain, which still resolves a cube root to 1e-13.
const NARROWEST: f64 = 1e-40;
/// Nor than this many doubles, so that its nodes stay apart.
const NARROWEST_IN_DOUBLES: f64 = 256.0;
/// A break nearer than this share to the end of an interval is taken to be at that end.
const SLIVER: f64 = 1e-9;

/// Shares between 0 and 1 that keep off the ends, and off every grid. A period that the nodes miss shows there.
pub fn off_grid(index: usize) -> f64 {
    0.05 + 0.9 * ((index + 1) as f64 * GOLDEN).fract()
}

/// The width at which a range of a domain is halved no more.
pub fn narrowest((start, end): (f64, f64), domain: (f64, f64)) -> f64 {
    (NARROWEST * (domain.1 - domain.0)).max(NARROWEST_IN_DOUBLES * resolution(start, end).max(MIN_MAGNITUDE))
}

#[derive(Clone, Copy)]
pub struct Interval {
    pub start: f64,
    pub end: f64,
    /// Where the two ends are sampled: just inside them, at a break.
    pub first: f64,
    pub last: f64,
}

impl Interval {
    /// For each range between two breaks, how many even parts keep it under `widest`, if doubles leave room to halve
    /// those.
    fn divisions(domain: (f64, f64), breaks: &[f64], widest: f64) -> impl Iterator<Item = (Self, f64)> {
        let widest = widest.max(4.0 * narrowest(domain, domain));
        (0..=breaks.len()).map(move |index| {
            let (start, first) =
                index.checked_sub(1).map_or((domain.0, domain.0), |at| (breaks[at], breaks[at].next_up()));
            let (end, last) = breaks.get(index).map_or((domain.1, domain.1), |&t| (t, t.next_down().max(first)));
            (Self { start, end, first, last }, ((end - start) / widest).ceil().max(1.0))
        })
    }

    /// The size of [`Interval::partition`], which may be far too large to allocate.
    pub fn count(domain: (f64, f64), breaks: &[f64], widest: f64) -> f64 {
        Self::divisions(domain, breaks, widest).map(|(_, count)| count).sum()
    }

    /// The intervals to start from.
    pub fn partition(domain: (f64, f64), breaks: &[f64], widest: f64) -> impl Iterator<Item = Self> {
        Self::divisions(domain, breaks, widest).flat_map(|(whole, count)| {
            (0..count as usize).map(move |index| whole.part(index as f64 / count, (index + 1) as f64 / count))
        })
    }

    pub fn range(&self) -> (f64, f64) {
        (self.start, self.end)
    }

    pub fn width(&self) -> f64 {
        self.end - self.start
    }

    /// The parameter to sample, this share of the way along.
    pub fn at(&self, share: f64) -> f64 {
        between(self.start, self.end, share).max(self.first).min(self.last)
    }

    pub fn nodes(self, grid: &ChebyshevGrid) -> impl Iterator<Item = f64> {
        grid.nodes.iter().map(move |x| self.at((x + 1.0) / 2.0))
    }

    /// Between two shares of it.
    pub fn part(&self, from: f64, to: f64) -> Self {
        let [start, end] = [from, to].map(|share| between(self.start, self.end, share));
        Self { start, end, first: self.at(from), last: self.at(to) }
    }

    /// At `above`, with the first part sampled up to `below`.
    pub fn cut(self, below: f64, above: f64) -> [Self; 2] {
        [Self { end: above, last: below, ..self }, Self { start: above, first: above, ..self }]
    }

    /// Sampled only inside a jump between two doubles at one of its ends.
    pub fn inside(self, end: usize, below: f64, above: f64) -> Self {
        if end == 0 { Self { first: above, ..self } } else { Self { last: below, ..self } }
    }

    pub fn is_narrow(&self, domain: (f64, f64)) -> bool {
        self.width() <= narrowest(self.range(), domain)
    }

    /// A cut nearer than this to an end would leave a sliver.
    pub fn margin(&self, domain: (f64, f64)) -> f64 {
        (SLIVER * self.width()).max(narrowest(self.range(), domain) / 4.0)
    }

    /// The end that a place within `radius` of `t` counts as lying at.
    pub fn end_near(&self, t: f64, radius: f64, domain: (f64, f64)) -> Option<usize> {
        [t - self.start, self.end - t].iter().position(|&gap| gap <= radius.max(self.margin(domain)))
    }
}
