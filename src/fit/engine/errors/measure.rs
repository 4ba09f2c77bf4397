//! What the pipeline asks of a measure of error.

use crate::error::Result;
use crate::fit::engine::knots::{Load, Loads};
use crate::job::{NOT_MEASURED, Report};
use crate::math::series::piecewise::overlaps;
use crate::measure::distance::profile::{ErrorProfile, PieceDistance};
use crate::source::Proxy;
use crate::spline::Curve;

/// Something about a result that must stay within a tolerance.
///
/// A measure bounds its error piece by piece, for the true source and with rounding included. From those bounds the
/// search learns where knots are missing, and the pipeline whether the job has succeeded.
pub trait ErrorMeasure {
    /// What is measured, to start a sentence such as "the speed is off by 0.1".
    fn name(&self) -> &'static str;

    /// With an infinite one, only the final result is measured.
    fn tolerance(&self) -> f64;

    /// The derivative that the error goes with. It falls that many powers of a span's width more slowly.
    fn order(&self) -> usize {
        0
    }

    /// The derivative of the proxy whose own error counts against the tolerance, if there is one. The pipeline may then
    /// work to another tolerance than [`ErrorMeasure::tolerance`].
    fn derivative(&self) -> Option<usize> {
        None
    }

    /// A measure that is not required only steers, and has no part in the verdict or the report.
    fn is_required(&self) -> bool {
        true
    }

    /// The bounds need to be tight only where that decides whether `tolerance` holds. `first` is what the first measure
    /// of the list has found, which may save work.
    fn measure(&self, curve: &Curve, source: &Proxy, tolerance: f64, first: Option<&Finding>) -> Result<Finding>;

    /// Puts what was found in its field of the report: by default, the job's own error.
    fn report(&self, finding: &Finding, report: &mut Report) {
        match finding {
            Finding::Bounds(profile) => profile.distance.report(report),
            _ => (report.error, report.l2_error) = (NOT_MEASURED, NOT_MEASURED),
        }
    }
}

/// What a measure found on one curve.
pub enum Finding {
    Bounds(ErrorProfile),
    /// A condition that has no size holds everywhere.
    Holds,
    /// Such a condition fails on these ranges, of which there is at least one. `how` is a verb, such as "turns back".
    Fails {
        ranges: Vec<(f64, f64)>,
        how: &'static str,
    },
    /// The measure means nothing until a condition holds, which an earlier measure of the list is about.
    Blocked,
}

/// Where a condition fails, spans shrink as for this many times the tolerance: enough to act, without halving them.
const FAILURE_AS_EXCESS: f64 = 2.0;
/// While a measure is blocked, spans count as using this share of its tolerance, so that none of them widens.
const BLOCKED_AS_EXCESS: f64 = 0.9;

impl Finding {
    /// The bound on the whole curve, if there are bounds.
    pub fn upper(&self) -> Option<f64> {
        if let Self::Bounds(profile) = self { Some(profile.distance.upper) } else { None }
    }

    /// Raises the load of each span between `sites` to what the finding calls for. The error falls with a span's
    /// width to the power `convergence`, and `floor` of it stays whatever the knots.
    pub(super) fn weigh(&self, tolerance: f64, floor: f64, convergence: usize, sites: &[f64], loads: &mut Loads) {
        let as_excess = |upper: f64| Load::of_error(PieceDistance { upper, floor: 0.0 }, 1.0, convergence);
        match self {
            Self::Bounds(profile) => {
                for overlap in overlaps(sites, &profile.breaks) {
                    let [span, piece] = overlap.indices;
                    let mut error = profile.distance.pieces[piece];
                    error.floor += floor;
                    loads.raise(span, Load::of_error(error, tolerance, convergence));
                }
            }
            Self::Holds => {}
            Self::Fails { ranges, .. } => {
                for &(start, end) in ranges {
                    let first = sites.partition_point(|&site| site <= start) - 1;
                    let last = sites.partition_point(|&site| site < end) - 1;
                    (first..=last).for_each(|span| loads.raise(span, as_excess(FAILURE_AS_EXCESS)));
                }
            }
            Self::Blocked => (0..loads.len()).for_each(|span| loads.raise(span, as_excess(BLOCKED_AS_EXCESS))),
        }
    }

    /// How the finding misses the tolerance, if it does, in words that follow the measure's name.
    pub(super) fn miss(&self, tolerance: f64) -> Option<String> {
        match self {
            Self::Bounds(profile) => {
                let error = profile.distance.upper;
                let t = profile.distance.parameter;
                (error > tolerance)
                    .then(|| format!("is off by {error:.3e} at t = {t}, above the tolerance {tolerance:.3e}"))
            }
            Self::Holds => None,
            Self::Fails { ranges, how } => Some(format!("{how} near t = {}", ranges[0].0)),
            Self::Blocked => Some("cannot be bounded".into()),
        }
    }
}
