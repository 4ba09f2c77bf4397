//! The fit as a job. An input that already has the form asked for never comes back larger.

use super::approximator::LeastSquares;
use crate::choice::{Choice, Ranked};
use crate::error::Result;
use crate::fit::FitOptions;
use crate::fit::engine::errors::{Candidate, Measures, Verifier};
use crate::fit::engine::pipeline;
use crate::job::{Attempt, Job, Outcome};
use crate::source::{CurveSource, Demand, Proxy, Source};
use crate::spline::{Curve, Knots};

/// Fits a polynomial B-spline that stays within `tolerance` of the source at the same parameter, and keeps its ends.
pub fn fit(source: &Source, tolerance: f64, options: &FitOptions) -> Outcome<Curve> {
    Job::new(options.progress.clone(), options.keep_best, options.max_calls).run(|job| {
        let tolerance = job.allow_for(source.displacement(), tolerance)?;
        options.check(tolerance)?;
        options.tangents().check(source.dim())?;
        let knots = options.fixed_knots(source.domain())?;
        let source = source.for_job(tolerance, job)?;
        fit_at_equal_parameters(source.shape(), knots, tolerance, options, job)
    })
}

impl Ranked for Curve {
    fn size(&self) -> usize {
        self.count()
    }
}

/// For options that have been checked.
pub fn fit_at_equal_parameters(
    shape: &dyn CurveSource,
    knots: Option<Knots>,
    tolerance: f64,
    options: &FitOptions,
    job: &mut Job,
) -> Result<Attempt<Curve>> {
    let demand = options.demand(tolerance);
    let input = shape.as_curve().filter(|_| knots.is_none() && options.control_points.is_none());
    let Some((input, own)) = input.and_then(|curve| Some((curve, own_knots(curve, options)?))) else {
        return fit_anew(shape, knots, demand, options, job);
    };
    let mut choice = Choice::new(job);
    if own.count() > options.fewest_control_points() {
        choice.offer(job, |job| fit_anew(shape, None, demand, options, job))?;
    }
    if choice.met().is_none_or(|found| found.count() >= own.count()) {
        choice.offer(job, |job| keep_own_form(input, own, demand, options, job))?;
    }
    choice.take(job)
}

fn fit_anew(
    shape: &dyn CurveSource,
    knots: Option<Knots>,
    demand: Demand,
    options: &FitOptions,
    job: &mut Job,
) -> Result<Attempt<Curve>> {
    let source = proxy_for(shape, Demand { finest: knots.is_some(), ..demand }, options, job)?;
    fit_proxy(Some(shape), source, knots, demand.tolerance[0], options, job)
}

pub fn proxy_for(shape: &dyn CurveSource, demand: Demand, options: &FitOptions, job: &mut Job) -> Result<Proxy> {
    let finest = demand.finest || options.control_points.is_some() || options.end_derivatives > shape.max_order();
    shape.proxy_for_angle(&Demand { finest, ..demand }, options.tangents().needs_tangent_field(), job)
}

/// `shape` gives the derivatives at the ends, where it knows them better than its proxy.
pub fn fit_proxy(
    shape: Option<&dyn CurveSource>,
    source: Proxy,
    knots: Option<Knots>,
    tolerance: f64,
    options: &FitOptions,
    job: &mut Job,
) -> Result<Attempt<Curve>> {
    let measures = Measures::distances(&options.demand(tolerance)).with_tangents(options.tangents(), source.dim);
    let approximator = &mut LeastSquares::new(options).of_shapes(vec![shape]).on_knots(knots);
    Ok(pipeline::run(&mut [source], approximator, &measures, job)?.map(Candidate::into_curve))
}

/// The knots that hold the input itself at the degree asked for, if they meet the options.
fn own_knots(curve: &Curve, options: &FitOptions) -> Option<Knots> {
    if options.constraints.is_some() || curve.is_rational() || curve.degree() > options.degree {
        return None;
    }
    let knots = curve.basis();
    let own = if options.periodic {
        let period = knots.period().filter(|_| knots.degree() == options.degree && !knots.is_clamped())?;
        (period..curve.count()).all(|index| curve.point(index) == curve.point(index - period)).then(|| knots.clone())?
    } else {
        knots.elevated(options.degree, knots.domain()).ok()?
    };
    let repeats = own.inner().map(|(_, repeats)| repeats).max().unwrap_or(0);
    let fits = options.max_multiplicity.is_none_or(|most| repeats <= most)
        && options.max_control_points.is_none_or(|most| own.count() <= most);
    fits.then_some(own)
}

/// There is nothing to search for, and a tolerance that no fit could reach may still hold; so this only concludes.
fn keep_own_form(
    input: &Curve,
    own: Knots,
    demand: Demand,
    options: &FitOptions,
    job: &mut Job,
) -> Result<Attempt<Curve>> {
    job.report.breaks = own.inner().filter(|&(_, repeats)| repeats > 1).count() as u32;
    let plain = Curve::from_vectors(input.dim(), input.basis().clone(), &input.vectors(), None);
    let tangents = options.tangents();
    let measures = Measures::distances(&demand).with_tangents(tangents, input.dim());
    if *input.basis() == own {
        measures.report_no_error(own.domain().0, &mut job.report);
        return Ok(Attempt { value: plain, miss: None });
    }
    let sources = [input.proxy_for_angle(&demand, tangents.needs_tangent_field(), job)?];
    Verifier::new(&sources, &measures).verify(plain.on_knots(own), "that is only rounding", job)
}
