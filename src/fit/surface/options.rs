//! The options of a fit of a surface, and the checks on them.

use super::request::AxisRequest;
use crate::error::{Result, ensure};
use crate::fit::FitOptions;
use crate::fit::engine::errors::Tangents;
use crate::fit::engine::knots::Effort;
use crate::limits::check_tolerance;
use crate::progress::Progress;
use crate::spline::in_axis;

/// Options of [`fit_surface`](crate::fit_surface). Each pair holds u, then v. Start from the default and set what you need.
#[derive(Clone)]
#[non_exhaustive]
pub struct SurfaceFitOptions {
    /// 1 to 25. Default 3.
    pub degree: [usize; 2],
    /// 1 to match the derivative across the two sides at the ends of that parameter.
    pub end_derivatives: [usize; 2],
    /// Repeat no inner knot more often than this.
    pub max_multiplicity: [Option<usize>; 2],
    /// For a source that closes: unclamped knots, and the first rows repeated at the end.
    pub periodic: [bool; 2],
    /// The result's whole knot vector.
    pub knots: [Option<Vec<f64>>; 2],
    /// Hand back the best surface found when the tolerance is missed.
    pub keep_best: bool,
    /// How long to search for fewer control points.
    pub effort: Effort,
    /// No more control points than this in the whole net, or else [`Error::Tolerance`](crate::Error::Tolerance).
    pub max_control_points: Option<usize>,
    /// Evaluate a callback at no more places than this. Default two million.
    pub max_calls: Option<u64>,
    /// Lets the caller watch and cancel.
    pub progress: Option<Progress>,
    /// Bounds the angle between the normals of the result and the source, and reports it. An infinite one only measures.
    /// Default: 5 degrees, as far as the other options allow.
    pub angle_tolerance: Option<f64>,
}

impl Default for SurfaceFitOptions {
    fn default() -> Self {
        Self {
            degree: [3; 2],
            end_derivatives: [0; 2],
            max_multiplicity: [None; 2],
            periodic: [false; 2],
            knots: [None, None],
            keep_best: false,
            effort: Effort::Normal,
            max_control_points: None,
            max_calls: None,
            progress: None,
            angle_tolerance: None,
        }
    }
}

impl SurfaceFitOptions {
    /// Checks everything, and gives what is asked along each parameter.
    pub(super) fn axes(&self, tolerance: f64, domain: [(f64, f64); 2]) -> Result<[AxisRequest; 2]> {
        check_tolerance("tolerance", tolerance)?;
        Tangents::new(self.angle_tolerance, true).check(3)?;
        let axis = |axis: usize| in_axis(axis, self.axis(axis, domain[axis]));
        let axes = [axis(0)?, axis(1)?];
        let fewest = axes[0].fewest_points().saturating_mul(axes[1].fewest_points());
        crate::memory::check_size("the size of the net", fewest)?;
        let most = self.max_control_points.unwrap_or(fewest);
        ensure!(most >= fewest, Argument, "max_control_points is {most}, but these options need at least {fewest}");
        Ok(axes)
    }

    /// Along one parameter, the options are those of a curve.
    fn axis(&self, axis: usize, domain: (f64, f64)) -> Result<AxisRequest> {
        let ends = self.end_derivatives[axis];
        ensure!(ends <= 1, Argument, "end_derivatives is {ends}; for a surface it must be 0 or 1");
        let curve = FitOptions {
            degree: self.degree[axis],
            end_derivatives: ends,
            max_multiplicity: self.max_multiplicity[axis],
            periodic: self.periodic[axis],
            knots: self.knots[axis].clone(),
            ..FitOptions::default()
        };
        curve.check(f64::INFINITY)?;
        Ok(AxisRequest {
            periodic: curve.periodic,
            max_multiplicity: curve.max_multiplicity.unwrap_or(curve.degree),
            keeps_slopes: ends == 1,
            fixed_knots: curve.fixed_knots(domain)?,
            ..AxisRequest::of_degree(curve.degree)
        })
    }
}
