//! The distance from the source at equal parameters, in the position or in a derivative.

use super::measure::{ErrorMeasure, Finding};
use crate::error::Result;
use crate::job::{NOT_MEASURED, Report};
use crate::math::series::quotient::Targets;
use crate::measure::distance::curve::{Precision, distance};
use crate::measure::distance::profile::ErrorProfile;
use crate::measure::series::curve::{SERIES_SHARE, curve_series, polynomial_series};
use crate::source::Proxy;
use crate::spline::Curve;

pub struct PointDistance {
    /// The derivative, or 0 for the position.
    pub order: usize,
    pub tolerance: f64,
    /// The polynomials of a rational result stay at least this close to it, however loose the tolerance.
    pub series_error: f64,
}

impl PointDistance {
    pub fn position(tolerance: f64) -> Self {
        Self { order: 0, tolerance, series_error: f64::INFINITY }
    }
}

pub fn derivative_name(order: usize) -> &'static str {
    ["the position", "derivative 1", "derivative 2", "derivative 3"][order]
}

impl ErrorMeasure for PointDistance {
    fn name(&self) -> &'static str {
        derivative_name(self.order)
    }

    fn tolerance(&self) -> f64 {
        self.tolerance
    }

    fn order(&self) -> usize {
        self.order
    }

    fn derivative(&self) -> Option<usize> {
        Some(self.order)
    }

    fn measure(&self, curve: &Curve, source: &Proxy, tolerance: f64, _: Option<&Finding>) -> Result<Finding> {
        let series = if curve.is_rational() {
            let mut targets = Targets::position(self.series_error.min(SERIES_SHARE * curve.extent()));
            targets.order = self.order;
            targets.errors[self.order] = targets.errors[self.order].min(SERIES_SHARE * tolerance);
            curve_series(curve, curve.domain(), targets)?.swap_remove(self.order)
        } else {
            polynomial_series(curve, curve.domain(), self.order)
        };
        let distance = distance(&series, &source.derivatives[self.order], curve.dim(), Precision::Decide(tolerance));
        Ok(Finding::Bounds(ErrorProfile { breaks: series.into_breaks(), distance }))
    }

    fn report(&self, finding: &Finding, report: &mut Report) {
        match (self.order, finding) {
            (0, Finding::Bounds(profile)) => profile.distance.report(report),
            (0, _) => {}
            (order, _) => report.derivative_error[order - 1] = finding.upper().unwrap_or(NOT_MEASURED),
        }
    }
}
