//! Fits of several sources on one knot vector, as a job.

use super::approximator::LeastSquares;
use super::fit::proxy_for;
use crate::displacement::Displacement;
use crate::error::{Error, Result, ensure};
use crate::fit::FitOptions;
use crate::fit::engine::errors::Measures;
use crate::fit::engine::pipeline;
use crate::job::{Job, Outcome};
use crate::limits::{MAX_PIECES, MAX_TOGETHER, check_count, forgiven_between};
use crate::math::subdivision::BYTES_PER_PIECE;
use crate::memory::GrowthCheck;
use crate::source::{Demand, Source};
use crate::spline::Curve;

/// Fits each source within `tolerance`, all on one knot vector over the first one's domain. The others must have the
/// same domain, but for its last digits. They may differ in dimension.
pub fn fit_together(sources: &[Source], tolerance: f64, options: &FitOptions) -> Outcome<Vec<Curve>> {
    Job::new(options.progress.clone(), options.keep_best, options.max_calls).run(|job| {
        let tolerance = job.allow_for(Displacement::largest(sources.iter().map(Source::displacement)), tolerance)?;
        options.check(tolerance)?;
        ensure!(options.constraints.is_none(), Argument, "constraints are for a single curve");
        let domain = common_domain(sources)?;
        let least_dim = sources.iter().map(Source::dim).min().unwrap_or(1);
        options.tangents().check(least_dim)?;
        let knots = options.fixed_knots(domain)?;
        let demand = Demand { finest: knots.is_some(), ..options.demand(tolerance) };

        let mut resolved = Vec::with_capacity(sources.len());
        let mut proxies = Vec::with_capacity(sources.len());
        let mut pieces = 0;
        let mut growth = GrowthCheck::new(BYTES_PER_PIECE * (demand.order + 1));
        for (index, source) in sources.iter().enumerate() {
            let mut prepare = |job: &mut Job| {
                resolved.push(source.for_job(tolerance, job)?);
                let mut proxy = proxy_for(resolved[index].shape(), demand, options, job)?;
                proxy.check_gaps(tolerance, options.periodic, job)?;
                if source.domain() != domain {
                    proxy.move_ends(domain)?;
                }
                Ok(proxy)
            };
            let proxy = prepare(job).map_err(|error: Error| error.about(&format!("for sources[{index}]")))?;
            pieces += proxy.position().len();
            check_count("the count of pieces in all the sources", pieces, MAX_PIECES)?;
            growth.allow(pieces)?;
            proxies.push(proxy);
        }

        let most_dim = sources.iter().map(Source::dim).max().unwrap_or(1);
        let measures = Measures::distances(&options.demand(tolerance)).with_tangents(options.tangents(), most_dim);
        // A source is only asked for its derivatives at ends that are its own.
        let shapes = resolved.iter().map(|source| (source.domain() == domain).then(|| source.shape())).collect();
        let mut approximator = LeastSquares::new(options).of_shapes(shapes).on_knots(knots);
        approximator.request.lead =
            (0..proxies.len()).max_by_key(|&index| proxies[index].position().len()).unwrap_or(0);
        Ok(pipeline::run(&mut proxies, &mut approximator, &measures, job)?.map(|candidate| candidate.curves))
    })
}

fn common_domain(sources: &[Source]) -> Result<(f64, f64)> {
    ensure!(!sources.is_empty(), Argument, "count is 0; there must be at least one source");
    check_count("count", sources.len(), MAX_TOGETHER)?;
    let (start, end) = sources[0].domain();
    for (index, source) in sources.iter().enumerate() {
        let (low, high) = source.domain();
        let agrees = (low - start).abs().max((high - end).abs()) <= forgiven_between(start, end);
        ensure!(agrees, Argument, "sources[{index}] runs from {low} to {high}, but sources[0] from {start} to {end}");
    }
    Ok((start, end))
}
