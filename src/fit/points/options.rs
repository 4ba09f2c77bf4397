//! The options of a fit of points, and the checks on them and on the points.

use crate::error::{Result, ensure};
use crate::fit::{Effort, FitOptions};
use crate::limits::{MAX_POINTS, check_corner_angle, check_count, check_dim, check_value, check_values};
use crate::math::Vector;
use crate::memory::ensure_room_to_work;
use crate::options::define_options;

define_options! {
    /// Options of [`fit_points`](crate::fit_points).
    pub struct PointsOptions {
        /// The result goes on from the last point to the first, with unclamped knots and its first control points
        /// repeated.
        periodic: bool => with_periodic,
        /// The result passes through every point.
        interpolate: bool => with_interpolate,
        /// The result's parameter for each point, such as a time. They rise.
        parameters: Option<Vec<f64>> => with_parameters,
        /// The indices of the points where the result may turn sharply. Default: they are found.
        corners: Option<Vec<usize>> => with_corners,
        /// Every point where the data turn by more than this is a corner. Default: those that stand out from their
        /// neighbours, unless the result interpolates or the parameters are given.
        corner_angle: Option<f64> => with_corner_angle,
        /// The indices of the points that the result passes through, besides the ends and the corners.
        exact: Vec<usize> => with_exact,
        /// The direction of travel at the first point.
        start_tangent: Option<Vec<f64>> => with_start_tangent,
        /// The direction of travel at the last point.
        end_tangent: Option<Vec<f64>> => with_end_tangent,
    }
    shared: degree, control_points, max_control_points, effort, keep_best, progress
}

impl PointsOptions {
    /// Those that every search for knots has.
    pub(super) fn of_search(&self) -> FitOptions {
        let Self { degree, effort, control_points, max_control_points, .. } = *self;
        FitOptions { degree, effort, control_points, max_control_points, ..FitOptions::default() }
    }

    /// The unit vectors along which the result leaves its two ends, going into it.
    pub(super) fn handles(&self) -> [Option<Vector>; 2] {
        let unit = |tangent: &Option<Vec<f64>>| tangent.as_ref().map(|tangent| Vector::from_slice(tangent).unit());
        [unit(&self.start_tangent), unit(&self.end_tangent).map(|tangent| -tangent)]
    }

    pub(super) fn check(&self, dim: usize, points: &[f64], tolerance: f64) -> Result<()> {
        check_dim(dim)?;
        ensure!(points.len().is_multiple_of(dim), Argument, "points has {} values, no multiple of {dim}", points.len());
        let count = points.len() / dim;
        check_count("count", count, MAX_POINTS)?;
        ensure!(count > 0, Argument, "count is 0; there must be points to fit");
        self.of_search().check(tolerance)?;
        self.corner_angle.map_or(Ok(()), check_corner_angle)?;
        ensure_room_to_work(count, 1)?;
        if check_values("points", points).is_err() {
            let index = points.iter().position(|&value| check_value("", value).is_err()).unwrap_or(0);
            check_value(&format!("coordinate {} of point {}", index % dim, index / dim), points[index])?;
        }
        if let Some(parameters) = &self.parameters {
            ensure!(
                parameters.len() == count,
                Argument,
                "there are {} parameters for {count} points",
                parameters.len()
            );
            check_values("parameters", parameters)?;
        }
        for (name, indices) in [("corners", self.corners.as_deref().unwrap_or_default()), ("exact", &self.exact)] {
            for (place, index) in indices.iter().enumerate() {
                ensure!(*index < count, Argument, "{name}[{place}] is {index}, but there are only {count} points");
            }
        }
        for (name, tangent) in [("start_tangent", &self.start_tangent), ("end_tangent", &self.end_tangent)] {
            let Some(tangent) = tangent else { continue };
            ensure!(tangent.len() == dim, Argument, "{name} has {} coordinates, not {dim}", tangent.len());
            check_values(name, tangent)?;
            ensure!(tangent.iter().any(|&value| value != 0.0), Argument, "{name} is zero, so it has no direction");
            ensure!(!self.periodic, Argument, "{name} is given, but a periodic curve has no ends");
            ensure!(self.degree > 1, Argument, "{name} is given, but degree 1 has no freedom to follow it");
        }
        let is_size_free = !self.interpolate || self.control_points.is_none();
        ensure!(is_size_free, Argument, "control_points is set, but the points decide the size of an interpolant");
        Ok(())
    }
}
