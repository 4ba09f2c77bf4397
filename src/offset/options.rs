//! The options of an offset of an outline.

use crate::error::{Result, ensure};
use crate::fit::Effort;
use crate::limits::{MAX_DEGREE, MAX_MITRE_LIMIT, check_degree};
use crate::options::define_options;

/// It cuts off the corners that are sharper than 29 degrees.
const DEFAULT_MITRE_LIMIT: f64 = 4.0;

/// What fills a corner that opens.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Join {
    /// An arc about the corner.
    #[default]
    Round,
    /// The two tangents, up to where they meet or to the limit.
    Mitre,
    /// The line between the two offsets' ends.
    Bevel,
}

/// What ends an open chain that is offset to both sides.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Cap {
    /// A half circle.
    #[default]
    Round,
    /// The line through the end.
    Flat,
    /// Half a square.
    Square,
}

/// What the results are made of. Lines stay exact in each form.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum OutlineForm {
    /// Arcs stay exact too, so a result that has any is rational.
    #[default]
    Rational,
    /// No weights: arcs are fitted.
    Polynomial,
    /// Lines and arcs only, as from [`fit_arcs`](crate::fit_arcs).
    Arcs,
}

define_options! {
    /// Options of [`offset_outline`](crate::offset_outline).
    pub struct OutlineOptions {
        /// What fills a corner that opens.
        join: Join => with_join,
        /// A mitre is cut off at this many distances from its corner. From 1 to 1000; default 4.
        mitre_limit: Option<f64> => with_mitre_limit,
        /// Offset every chain to both sides, so that every result is closed.
        both_sides: bool => with_both_sides,
        /// With `both_sides`, what ends an open chain.
        cap: Cap => with_cap,
        /// What the results are made of.
        form: OutlineForm => with_form,
        /// Of every result, 1 to 25. Default: 1 for a result of lines, 2 if it has exact arcs too, and else 3.
        degree: Option<usize> => with_degree,
        /// The normal of the plane, which curves of dimension 3 need. Left is as seen from its tip.
        normal: Option<[f64; 3]> => with_normal,
    }
    shared: effort, progress
}

impl OutlineOptions {
    pub(super) fn check(&self) -> Result<()> {
        if let Some(limit) = self.mitre_limit {
            ensure!(self.join == Join::Mitre, Argument, "mitre_limit is set, but the join is not a mitre");
            let is_valid = (1.0..=MAX_MITRE_LIMIT).contains(&limit);
            ensure!(is_valid, Argument, "mitre_limit is {limit}; it must be 1 to {MAX_MITRE_LIMIT}");
        }
        ensure!(self.both_sides || self.cap == Cap::Round, Argument, "cap is set, but both_sides is not");
        if let Some(degree) = self.degree {
            check_degree("degree", degree, MAX_DEGREE)?;
            let is_possible = self.form != OutlineForm::Arcs || degree == 2;
            ensure!(is_possible, Argument, "degree is {degree}, but lines and arcs have degree 2");
        }
        Ok(())
    }

    pub(super) fn mitre_limit(&self) -> f64 {
        self.mitre_limit.unwrap_or(DEFAULT_MITRE_LIMIT)
    }

    pub(super) fn keeps_arcs(&self) -> bool {
        self.form != OutlineForm::Polynomial && self.degree != Some(1)
    }
}
