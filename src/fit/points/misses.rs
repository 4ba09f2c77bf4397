//! A proven bound on the distance from each point to the result, at that point's parameter.

use crate::error::Result;
use crate::fit::engine::errors::{ErrorMeasure, Finding};
use crate::math::series::algebra::evaluation_rounding;
use crate::math::series::chebyshev::variation;
use crate::math::{EPS, Linear, Vector};
use crate::measure::distance::profile::{Distance, ErrorProfile, PieceDistance};
use crate::measure::series::curve::polynomial_series;
use crate::progress;
use crate::source::Proxy;
use crate::spline::Curve;

/// The source has a break for each point, which is its parameter.
pub struct PointMisses<'a> {
    pub points: &'a [Vector],
    pub tolerance: f64,
}

impl ErrorMeasure for PointMisses<'_> {
    fn name(&self) -> &'static str {
        "a point"
    }

    fn tolerance(&self) -> f64 {
        self.tolerance
    }

    fn derivative(&self) -> Option<usize> {
        Some(0)
    }

    /// The series' constant is taken off the point first, which rounds once at the size of that difference. The sum and
    /// its norm round four more times.
    fn measure(&self, curve: &Curve, source: &Proxy, _: f64, _: Option<&Finding>) -> Result<Finding> {
        debug_assert!(!curve.is_rational() && source.position().breaks().len() == self.points.len());
        let series = polynomial_series(curve, curve.domain(), 0);
        let mut distance = Distance::of_pieces(series.len());
        let mut pending = source.position().breaks().iter().zip(self.points).enumerate().peekable();
        for (index, piece) in series.pieces().enumerate() {
            let own = piece.error + evaluation_rounding(piece.series);
            while let Some((round, (&u, &point))) = pending.next_if(|(_, (u, _))| **u <= piece.end) {
                progress::beat_in(round, 8 * piece.series.len());
                let constant = piece.series[0] - point;
                let floor = own + EPS * constant.norm();
                let miss = (constant + variation(piece.series, piece.local(u))).norm();
                distance.record(index, PieceDistance { upper: (miss + floor) * (1.0 + 4.0 * EPS), floor }, u);
            }
        }
        Ok(Finding::Bounds(ErrorProfile { distance, breaks: series.into_breaks() }))
    }
}
