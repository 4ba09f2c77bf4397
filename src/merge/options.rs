//! The options and the result of a merge.

use crate::error::{Error, Result, ensure};
use crate::fit::{Effort, FitOptions, Tangents};
use crate::job::{Job, Report};
use crate::limits::{
    DEFAULT_CORNER_ANGLE, MAX_DEGREE, MAX_MERGED, check_corner_angle, check_count, check_degree, check_tolerance,
};
use crate::options::define_options;

pub(super) const LEAST_WEIGHT_FLOOR: f64 = 1e-6;

/// How a merge makes its result.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum MergeMethod {
    /// Moves only control points near the joints, by least squares.
    #[default]
    Local,
    /// The leanest polynomial spline of the degree asked for.
    Refit,
    /// Concatenates, and moves nothing but the two sides of a gap.
    Exact,
}

define_options! {
    /// Options of [`merge_curves`](crate::merge_curves) and [`merge_surfaces`](crate::merge_surfaces). One that the
    /// method cannot honour is an error.
    pub struct MergeOptions {
        /// Local, a refit, or exact.
        method: MergeMethod => with_method,
        /// Default: the inputs' highest. Only a refit can go below that.
        degree: Option<usize> => with_degree,
        /// A joint that turns by more than this stays sharp. Default 0.5 degrees; π rounds every corner.
        corner_angle: Option<f64> => with_corner_angle,
        /// The least number of continuous derivatives at a smooth joint. Default 1.
        continuity: Option<usize> => with_continuity,
        /// For the local method, the least weight of a moved control point, where the joint's is 1. Default 0.5.
        weight_floor: Option<f64> => with_weight_floor,
        /// Curves may come in any order.
        sort: bool => with_sort,
        /// Joins the ends of a closed chain, or of a ring of surfaces, as well.
        periodic: bool => with_periodic,
        /// For a refit, how long to search for fewer control points.
        effort: Effort => with_effort,
    }
    shared: angle_tolerance, free_ends, keep_best, progress
}

/// Where an input lies in the result. A curve uses index 0 alone.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Placement {
    /// Its range along each of the result's axes.
    pub ranges: [(f64, f64); 2],
    /// It runs against that axis.
    pub reversed: [bool; 2],
    /// Its u runs along the result's v.
    pub swapped: bool,
}

/// The result of a merge.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Merged<T> {
    /// The one curve or surface.
    pub shape: T,
    /// One for each input, in the order given.
    pub placements: Vec<Placement>,
}

impl MergeOptions {
    pub(super) fn job(&self) -> Job {
        Job::new(self.progress.clone(), self.keep_best, None)
    }

    pub(super) fn angle(&self) -> f64 {
        self.corner_angle.unwrap_or(DEFAULT_CORNER_ANGLE)
    }

    /// The continuity that a smooth joint gets at least. Degree 1 has none to give.
    pub(super) fn smoothness(&self, degree: usize) -> usize {
        if self.method == MergeMethod::Exact { 0 } else { self.continuity.unwrap_or(1).min(degree - 1) }
    }

    pub(super) fn fit_options(&self, degree: usize, periodic: bool) -> FitOptions {
        FitOptions { degree, periodic, effort: self.effort, ..FitOptions::default() }
    }

    pub(super) fn tangents(&self) -> Tangents {
        Tangents::new(self.angle_tolerance, self.free_ends)
    }

    /// Whether the joints get no more than the paper's method: an infinite tolerance asks for its result, and the exact
    /// merge for less.
    pub(super) fn is_plain(&self, tolerance: f64) -> bool {
        let is_bounded = tolerance.is_finite() || self.angle_tolerance.is_some_and(f64::is_finite);
        !is_bounded || self.method == MergeMethod::Exact
    }

    /// The error for a report that misses the tolerance.
    pub(super) fn miss(&self, tolerance: f64, &Report { error, parameter, angle_error, .. }: &Report) -> Option<Error> {
        let advice =
            if self.method == MergeMethod::Exact { "; another method can close a joint more gently" } else { "" };
        if let Some(angle) = self.angle_tolerance.filter(|&angle| error <= tolerance && angle_error > angle) {
            let message =
                format!("a normal is off by {angle_error:.3e}, above the angle_tolerance {angle:.3e}{advice}");
            return Some(Error::Tolerance(message));
        }
        (error > tolerance).then(|| {
            Error::Tolerance(format!(
                "the merge is off by {error:.3e} near t = {parameter}, above the tolerance {tolerance:.3e}{advice}"
            ))
        })
    }

    /// Checks everything but the degree. `dims` are those of the pieces.
    pub(super) fn check(&self, tolerance: f64, mut dims: impl ExactSizeIterator<Item = usize>) -> Result<()> {
        check_tolerance("tolerance", tolerance)?;
        check_count("count", dims.len(), MAX_MERGED)?;
        ensure!(dims.len() > 0, Argument, "count is 0; there must be at least one piece");
        let first = dims.next().unwrap_or(0);
        for (index, dim) in dims.enumerate() {
            ensure!(dim == first, Argument, "piece {} has dimension {dim}, but piece 0 has {first}", index + 1);
        }
        self.tangents().check(first)?;
        check_corner_angle(self.angle())?;
        let method = self.method;
        let floor = self.weight_floor.unwrap_or(1.0);
        ensure!(
            (LEAST_WEIGHT_FLOOR..=1.0).contains(&floor),
            Argument,
            "weight_floor is {floor}; it must be from 1e-6 to 1"
        );
        ensure!(
            method == MergeMethod::Local || self.weight_floor.is_none(),
            Argument,
            "weight_floor is for the local method only"
        );
        ensure!(method == MergeMethod::Refit || self.effort == Effort::Normal, Argument, "effort is for a refit only");
        let smooths = self.continuity.is_some() || self.corner_angle.is_some();
        ensure!(
            method != MergeMethod::Exact || !smooths,
            Argument,
            "an exact merge smooths nothing, so it takes no continuity or corner_angle"
        );
        Ok(())
    }

    /// The degree of the result, for inputs whose highest is given.
    pub(super) fn degree_for(&self, highest: usize) -> Result<usize> {
        let is_refit = self.method == MergeMethod::Refit;
        let degree = self.degree.unwrap_or(if is_refit { highest.min(MAX_DEGREE) } else { highest });
        check_degree("degree", degree, if is_refit { MAX_DEGREE } else { MAX_DEGREE.max(highest) })?;
        ensure!(
            is_refit || degree >= highest,
            Argument,
            "degree is {degree}, but only a refit can go below the inputs' {highest}"
        );
        let continuity = self.continuity.unwrap_or(0);
        ensure!(self.continuity != Some(0), Argument, "continuity is 0; only an exact merge leaves joints as they are");
        ensure!(
            continuity < degree,
            Argument,
            "continuity {continuity} needs a higher degree than {degree}; set degree"
        );
        Ok(degree)
    }
}
