//! The options of a fit of a shape.

use crate::error::{Result, ensure};
use crate::fit::{Effort, FitOptions};
use crate::limits::check_corner_angle;
use crate::progress::Progress;

/// Options of [`fit_shape`](crate::fit_shape). Those without a comment of their own are as in [`FitOptions`].
#[derive(Clone)]
#[non_exhaustive]
pub struct ShapeOptions {
    /// 1 to 25. Default 3.
    pub degree: usize,
    /// Stretches that are lines, circles or other conics come back exact.
    pub rational: bool,
    /// Exactly the kinks that turn by more than this stay sharp. Default: those above 0.5 degrees that would cost more
    /// to follow smoothly.
    pub corner_angle: Option<f64>,
    /// Hand back the map from the result's parameter to the source's as well.
    pub with_map: bool,
    /// Repeat no inner knot more often than this.
    pub max_multiplicity: Option<usize>,
    /// For a closed source: unclamped knots, and the first points repeated at the end.
    pub periodic: bool,
    /// Hand back the best curve found when the tolerance is missed.
    pub keep_best: bool,
    /// How long to search for fewer control points.
    pub effort: Effort,
    /// Exactly this many control points, placed for the least error.
    pub control_points: Option<usize>,
    /// No more control points than this, or else [`Error::Tolerance`](crate::Error::Tolerance).
    pub max_control_points: Option<usize>,
    /// Evaluate a callback at no more parameters than this. Default two million.
    pub max_calls: Option<u64>,
    /// Lets the caller watch and cancel.
    pub progress: Option<Progress>,
    /// Bounds the angle between the tangents of the result and the source, at points that correspond.
    pub angle_tolerance: Option<f64>,
    /// The end tangents need not be the source's.
    pub free_ends: bool,
}

impl Default for ShapeOptions {
    fn default() -> Self {
        Self {
            degree: 3,
            rational: false,
            corner_angle: None,
            with_map: false,
            max_multiplicity: None,
            periodic: false,
            keep_best: false,
            effort: Effort::Normal,
            control_points: None,
            max_control_points: None,
            max_calls: None,
            progress: None,
            angle_tolerance: None,
            free_ends: false,
        }
    }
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
