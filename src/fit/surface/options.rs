//! The options of a fit of a surface, and the checks on them.

use super::request::AxisRequest;
use crate::error::{Result, ensure};
use crate::fit::FitOptions;
use crate::fit::engine::errors::Tangents;
use crate::fit::engine::knots::Effort;
use crate::limits::check_tolerance;
use crate::options::define_options;
use crate::spline::in_axis;

define_options! {
    /// Options of [`fit_surface`](crate::fit_surface). Each pair holds u, then v.
    pub struct SurfaceFitOptions {
        /// 1 to 25. Default 3.
        degree: [usize; 2] = [3; 2] => with_degree,
        /// 1 to match the derivative across the two sides at the ends of that parameter.
        end_derivatives: [usize; 2] => with_end_derivatives,
        /// Repeat no inner knot more often than this.
        max_multiplicity: [Option<usize>; 2] => with_max_multiplicity,
        /// For a source that closes: unclamped knots, and the first rows repeated at the end.
        periodic: [bool; 2] => with_periodic,
        /// The result's whole knot vector.
        knots: [Option<Vec<f64>>; 2] => with_knots,
    }
    shared: max_control_points, angle_tolerance, effort, keep_best, max_calls, progress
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
