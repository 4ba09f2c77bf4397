//! Fits several proxies on one knot vector, as a stage of a job on surfaces: the lines of a net.

use super::approximator::{LeastSquares, check_lines};
use crate::error::Result;
use crate::fit::FitOptions;
use crate::fit::engine::errors::{Candidate, Measures};
use crate::fit::engine::pipeline;
use crate::job::Job;
use crate::source::{Demand, Proxy};

/// The spline of each source, with a bound on its error, on the fewest knots found that meet the tolerance. Missing
/// that is no error, since the caller proves the surface as a whole.
pub fn fit_on_shared_knots(
    sources: &mut [Proxy],
    tolerance: f64,
    options: &FitOptions,
    job: &mut Job,
) -> Result<Candidate> {
    let floor = sources.iter().map(|source| source.position().error_floor()).fold(0.0, f64::max);
    let tolerance = tolerance.max(pipeline::HEADROOM * floor);
    let mut approximator = LeastSquares::new(options);
    let estimates = sources.iter().map(|source| options.estimate_count(source, tolerance)).enumerate();
    let (hardest, count) = estimates.max_by(|(_, a), (_, b)| a.total_cmp(b)).expect("a net has lines");
    check_lines(sources.len(), count as usize)?;
    approximator.request.lead = hardest;

    let measures = Measures::distances(&Demand::position(tolerance));
    Ok(job.stage(|job| pipeline::run(sources, &mut approximator, &measures, job))?.value)
}
