//! What a search for knots is asked for, and the ways in which it can end.

use super::mesh::Form;
use crate::limits::MAX_CONTROL_POINTS;
use crate::source::{Proxy, Smoothness};

/// How long to search for fewer control points. The tolerance holds either way.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Effort {
    /// Stop at the first knots that meet the tolerance.
    Fast,
    /// Within a few percent of the fewest control points.
    #[default]
    Normal,
    /// Several times as long, for the last few percent.
    High,
}

#[derive(Clone, Copy)]
pub enum Size {
    Points(usize),
    Spans(usize),
}

/// A search that starts from the first guess.
#[derive(Clone, Copy)]
pub struct Request {
    pub form: Form,
    pub effort: Effort,
    pub max_multiplicity: usize,
    pub fewest_points: usize,
    pub most_points: Option<usize>,
    /// Exactly this size, in place of the least that meets the tolerance.
    pub size: Option<Size>,
    /// As in [`SearchSettings`].
    pub is_local: bool,
    /// Smaller sizes are tried too, as if each were fixed.
    pub descends: bool,
    /// As in [`SearchSettings`].
    pub has_memory: bool,
    /// In place of what the effort gives.
    pub persistence: Option<Persistence>,
    /// The source that the first guess is made from.
    pub lead: usize,
}

#[derive(Clone, Copy)]
pub struct SearchSettings {
    pub persistence: Persistence,
    /// A span's error depends on its own two knots only, so loads can be evened out exactly.
    pub is_local: bool,
    /// Each attempt starts from the last, so a size may fail for long and then succeed.
    pub has_memory: bool,
    pub fewest_points: usize,
    pub most_points: usize,
    /// The size up to which errors may stay as they are because the source has details that are not resolved yet.
    pub detail: usize,
}

/// How hard to look for fewer knots.
#[derive(Clone, Copy)]
pub struct Persistence {
    pub(super) rounds: usize,
    /// How often one number of spans may fail before it is given up.
    pub(super) patience: usize,
    /// The least share of the spans that is worth another round.
    pub(super) worthwhile: f64,
    /// Once the tolerance is met, try this many spans fewer than the loads call for.
    pub(super) optimism: f64,
    /// A small search with memory that runs out of rounds starts once more.
    pub(super) tries_again: bool,
}

impl Persistence {
    /// For a local approximator, whose loads converge.
    const CONVERGE: Self = Self { rounds: 16, patience: 4, worthwhile: 0.0, optimism: 0.0, tries_again: true };

    /// For one of many short fits in a job, at the normal effort. It takes three quarters of the time, for 7% more
    /// control points, and varies less from one fit to the next.
    pub const BRISK: Self = Self { rounds: 7, patience: 3, worthwhile: 0.025, optimism: 0.0, tries_again: false };

    /// A source with knots of its own rewards more tries, since its error depends on where the two sets of knots fall.
    pub const fn new(effort: Effort, source: Smoothness) -> Self {
        use Smoothness::{Knotted, Smooth};
        match (effort, source) {
            (Effort::Fast, _) => Self { rounds: 1, patience: 2, worthwhile: 1.0, optimism: 0.0, ..Self::CONVERGE },
            (Effort::Normal, Smooth) => {
                Self { rounds: 5, patience: 2, worthwhile: 0.025, optimism: 0.0, ..Self::CONVERGE }
            }
            (Effort::Normal, Knotted) => {
                Self { rounds: 16, patience: 5, worthwhile: 0.015, optimism: 0.6, ..Self::CONVERGE }
            }
            (Effort::High, Smooth) => {
                Self { rounds: 24, patience: 3, worthwhile: 0.0, optimism: 0.3, ..Self::CONVERGE }
            }
            (Effort::High, Knotted) => {
                Self { rounds: 64, patience: 10, worthwhile: 0.0, optimism: 0.6, ..Self::CONVERGE }
            }
        }
    }
}

/// Control points that one coefficient of the source may take before it shows in the error. With fewer, the search
/// gives up on a narrow feature; with more, it takes longer to give up on noise.
const DETAIL_PER_COEFFICIENT: usize = 4;
/// Added to the source's pieces and to the degree, so that the smallest jobs have room too.
const DETAIL_MARGIN: usize = 4;

/// [`SearchSettings::detail`] for a source of so many pieces.
pub fn detail(pieces: usize, degree: usize) -> usize {
    DETAIL_PER_COEFFICIENT * (pieces + DETAIL_MARGIN) * (degree + DETAIL_MARGIN)
}

impl SearchSettings {
    /// For the ends of elements, or of the pieces of a map.
    pub fn of_partition(effort: Effort, is_local: bool, most_points: usize, detail: usize) -> Self {
        let persistence = Persistence::new(effort, Smoothness::Smooth);
        Self { persistence, is_local, has_memory: false, fewest_points: 2, most_points, detail }
    }
}

impl Request {
    /// For the least size that meets the tolerance, with no cap and nothing special about the search.
    pub fn plain(form: Form, effort: Effort, max_multiplicity: usize, fewest_points: usize) -> Self {
        Self {
            form,
            effort,
            max_multiplicity,
            fewest_points,
            most_points: None,
            size: None,
            is_local: false,
            descends: false,
            has_memory: false,
            persistence: None,
            lead: 0,
        }
    }

    pub fn settings(&self, source: &Proxy) -> SearchSettings {
        let converges = self.is_local && self.effort != Effort::Fast;

        SearchSettings {
            persistence: if converges {
                Persistence::CONVERGE
            } else {
                self.persistence.unwrap_or(Persistence::new(self.effort, source.smoothness))
            },
            is_local: self.is_local,
            has_memory: self.has_memory,
            fewest_points: self.fewest_points,
            most_points: self.most_points.unwrap_or(usize::MAX).min(MAX_CONTROL_POINTS),
            detail: detail(source.position().len(), self.form.degree),
        }
    }
}

/// How a search ended.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Ending {
    Met,
    /// The next mesh would have had this many control points, more than allowed.
    TooLarge(f64),
    /// More knots stopped helping.
    Stalled,
    FixedKnots,
    FixedSize,
    /// It made the best of the most control points allowed.
    Capped,
}

impl Ending {
    /// Why the result is no closer to the source.
    pub fn reason(self) -> &'static str {
        match self {
            Self::Met | Self::Stalled => {
                "more knots do not help: noise, rounding, constraints or options stand in the way"
            }
            Self::FixedKnots => "the knots are fixed",
            Self::FixedSize => "the size is fixed",
            Self::TooLarge(_) | Self::Capped => "max_control_points allows no more",
        }
    }
}
