//! The options of a fit of a shape.

use crate::error::{Result, ensure};
use crate::fit::{Effort, FitOptions};
use crate::limits::check_corner_angle;
use crate::options::define_options;

define_options! {
    /// Options of [`fit_shape`](crate::fit_shape).
    pub struct ShapeOptions {
        /// Stretches that are lines, circles or other conics come back exact.
        rational: bool => with_rational,
        /// Exactly the kinks that turn by more than this stay sharp. Default: those above 0.5 degrees that would cost
        /// more to follow smoothly.
        corner_angle: Option<f64> => with_corner_angle,
        /// Hand back the map from the result's parameter to the source's as well.
        with_map: bool => with_map,
        /// For a closed source: unclamped knots, and the first points repeated at the end.
        periodic: bool => with_periodic,
    }
    shared: degree, max_multiplicity, control_points, max_control_points, angle_tolerance, free_ends, effort, keep_best,
        max_calls, progress
}

impl ShapeOptions {
    /// Those of the fit that keeps the parameter, once all are checked.
    pub(super) fn checked(&self, tolerance: f64, dim: usize) -> Result<FitOptions> {
        let Self { degree, max_multiplicity, periodic, effort, control_points, max_control_points, .. } = *self;
        let options = FitOptions {
            degree,
            max_multiplicity,
            periodic,
            effort,
            control_points,
            max_control_points,
            angle_tolerance: self.angle_tolerance,
            free_ends: self.free_ends,
            ..FitOptions::default()
        };
        options.check(tolerance)?;
        options.tangents().check(dim)?;
        self.corner_angle.map_or(Ok(()), check_corner_angle)?;
        if self.rational {
            ensure!(control_points.is_none(), Argument, "control_points cannot be fixed for a rational result");
            let is_allowed = max_multiplicity.is_none_or(|most| most >= degree);
            ensure!(
                is_allowed,
                Argument,
                "max_multiplicity is below the degree, but rational arcs meet at knots that full"
            );
        }
        Ok(options)
    }
}
