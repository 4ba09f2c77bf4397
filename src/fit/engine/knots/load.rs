//! A span's *load* is the number of spans that it should become: its error over the tolerance, to the power
//! 1 / (order of convergence). The tolerance is met when no load is above 1.

use crate::math::worse;
use crate::measure::distance::profile::PieceDistance;

/// One round cuts a span into no more than this many.
pub const MOST_LOAD: f64 = 32.0;
/// The load of a span that fails by next to nothing.
const BARELY_OVER: f64 = 1.0 + 1e-9;
/// An error this many times its floor is mostly real. So is then the floor's own size, as rounding in a large
/// difference, and more knots will lower both.
const FAR_ABOVE_FLOOR: f64 = 16.0;
/// Spans that follow a sharp bend differ by less than this factor from their near neighbours.
const FAR_WIDER: f64 = 64.0;
/// A span whose next neighbour is this many times as wide waits for that to be split, with no more than the next load.
const VASTLY_WIDER: f64 = 1000.0;
const WAITING_LOAD: f64 = 1.05;

/// What one span calls for.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Load {
    /// It should become this many spans.
    Spans(f64),
    /// It needs another knot, for a reason that has no size.
    Split,
    /// It fails, and no knots will mend it.
    Futile,
}

impl Load {
    /// For an error that falls with the span's width to the power `convergence`.
    #[inline]
    pub fn of_error(PieceDistance { upper, floor }: PieceDistance, tolerance: f64, convergence: usize) -> Self {
        let spans = |excess: f64| Self::Spans(root(excess, convergence.max(1)));
        let excess = (upper - floor) / (tolerance - floor);
        if !upper.is_finite() {
            Self::Futile
        } else if floor >= tolerance {
            if upper > FAR_ABOVE_FLOOR * floor { spans(upper / floor) } else { Self::Futile }
        } else if upper > tolerance {
            spans(excess.max(BARELY_OVER))
        } else {
            spans(excess.clamp(0.0, 1.0))
        }
    }
}

/// The loads of all the spans of a mesh.
#[derive(Clone, Debug)]
pub struct Loads {
    spans: Vec<f64>,
    is_futile: bool,
}

impl Loads {
    pub fn zero(spans: usize) -> Self {
        Self { spans: vec![0.0; spans], is_futile: false }
    }

    /// From the number of spans that each should become.
    pub fn of_spans(spans: Vec<f64>) -> Self {
        Self { is_futile: !spans.iter().all(|load| load.is_finite()), spans }
    }

    pub fn len(&self) -> usize {
        self.spans.len()
    }

    /// Makes the load of a span at least this.
    #[inline]
    pub fn raise(&mut self, span: usize, load: Load) {
        match load {
            Load::Spans(spans) if spans <= self.spans[span] => {}
            Load::Spans(spans) if spans.is_finite() => self.spans[span] = spans,
            Load::Split => self.spans[span] = self.spans[span].max(2.0),
            Load::Spans(_) | Load::Futile => self.is_futile = true,
        }
    }

    /// Makes each load at least that many spans.
    pub fn raise_to(&mut self, spans: &[f64]) {
        spans.iter().enumerate().for_each(|(span, &load)| self.raise(span, Load::Spans(load)));
    }

    /// Lets no span become more than `most`. That is above 1, so a span that fails still does.
    pub fn cap(&mut self, most: f64) {
        debug_assert!(most > 1.0);
        self.spans.iter_mut().for_each(|load| *load = load.min(most));
    }

    /// A narrow span can fail for the slope that it must share with a wide one, which splitting it never changes. So
    /// the spans within `reach` of a failure that are far wider than it are split too. It must not shrink faster
    /// than they do, or it reaches the spacing of doubles first.
    pub fn spread_to_wide_neighbours(&mut self, sites: &[f64], reach: usize) {
        let width = |span: usize| sites[span + 1] - sites[span];
        let failing: Vec<_> = (0..self.len()).filter(|&span| self.spans[span] > 1.0).collect();
        for span in failing {
            for other in span.saturating_sub(reach)..(span + reach + 1).min(self.len()) {
                if width(other) > FAR_WIDER * width(span) {
                    self.raise(other, Load::Split);
                }
                if other.abs_diff(span) == 1 && width(other) > VASTLY_WIDER * width(span) {
                    self.spans[span] = self.spans[span].min(WAITING_LOAD);
                }
            }
        }
    }

    /// Ends the search, if any span fails.
    pub fn give_up(&mut self) {
        self.is_futile = !self.are_met();
    }

    /// For each span, the number that it should become; None if no knots can meet the tolerance.
    pub fn wanted(&self) -> Option<&[f64]> {
        (!self.is_futile).then_some(&self.spans)
    }

    /// The largest load; None if no knots can meet the tolerance.
    pub fn worst(&self) -> Option<f64> {
        self.wanted().map(largest)
    }

    pub fn are_met(&self) -> bool {
        self.worst().is_some_and(|worst| worst <= 1.0)
    }
}

pub fn largest(loads: &[f64]) -> f64 {
    loads.iter().fold(0.0, |most, &load| if load > most { load } else { most })
}

/// `value` to the power 1 / `order`, to a few digits but on the right side of 1.
#[inline(always)]
pub fn root(value: f64, order: usize) -> f64 {
    let rough = match order {
        1 => value,
        2 => value.sqrt(),
        4 => value.sqrt().sqrt(),
        8 => value.sqrt().sqrt().sqrt(),
        _ if (1e-30..1e30).contains(&value) => f64::from((value as f32).powf(1.0 / order as f32)),
        _ => value.powf(1.0 / order as f64),
    };
    if value <= 1.0 { rough } else { worse(rough, BARELY_OVER) }
}
