//! The fit of a shape as a job.

use super::by_length::unbroken_proxy;
use super::contest::{Contest, ShapeSpline};
use super::exact_stretches::with_exact_stretches;
use super::options::ShapeOptions;
use crate::choice::Choice;
use crate::error::Result;
use crate::fit::least_squares::fit_at_equal_parameters;
use crate::fit::{Effort, FitOptions};
use crate::job::{Attempt, Job, Outcome};
use crate::math::Linear;
use crate::memory::check_size;
use crate::source::{CurveSource, Demand, Proxy, Source};
use crate::spline::Curve;

/// A single span whose legs differ by no more than this factor has a speed that needs no mending.
const EVEN_LEGS: f64 = 3.0;

/// A curve on a new parameter.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Reparametrized {
    /// The curve on its new parameter.
    pub curve: Curve,
    /// From the result's parameter to the input's, proven monotone. There whenever `with_map` is set.
    pub map: Option<Curve>,
}

/// Fits the leanest spline that stays within `tolerance` of the source under a monotone correspondence of parameters.
/// It keeps the source's ends and direction.
pub fn fit_shape(source: &Source, tolerance: f64, options: &ShapeOptions) -> Outcome<Reparametrized> {
    Job::new(options.progress.clone(), options.keep_best, options.max_calls).run(|job| {
        let tolerance = job.allow_for(source.displacement(), tolerance)?;
        let plain = options.checked(tolerance, source.dim())?;
        let contest = Contest { tolerance, options: &plain, corner_angle: options.corner_angle };
        let source = source.for_job(tolerance, job)?;
        let Attempt { value: ShapeSpline { curve, map, .. }, miss } =
            leanest(source.shape(), &contest, options.rational, job)?;
        let (start, end) = curve.domain();
        let map = options.with_map.then(|| map.unwrap_or_else(|| Curve::polyline_map([(start, start), (end, end)])));
        map.iter().try_for_each(|map| check_size("the size of the map", map.count()))?;
        Ok(Attempt { value: Reparametrized { curve, map }, miss })
    })
}

/// The same for a proxy that another job has made, with its end tangents and no parameter worth keeping.
pub fn fit_proxy_shape(source: Proxy, tolerance: f64, degree: usize, effort: Effort, job: &mut Job) -> Result<Curve> {
    let options = &FitOptions { degree, effort, ..FitOptions::default() };
    let contest = Contest { tolerance, options, corner_angle: None };
    let mut choice = Choice::new(job);
    if effort != Effort::High {
        choice.offer(job, |job| contest.unopposed(source.clone(), job))?;
    }
    choice.or_else(job, |job| contest.hold(source, job))?;
    Ok(choice.take(job)?.met()?.curve)
}

fn leanest(shape: &dyn CurveSource, contest: &Contest, rational: bool, job: &mut Job) -> Result<Attempt<ShapeSpline>> {
    let Contest { tolerance, options, .. } = *contest;
    let demand = Demand { finest: rational, ..Demand::position(tolerance) };
    // A NURBS may come back as it is, and then needs no proxy.
    if shape.as_curve().is_some() && !rational {
        let mut choice = Choice::new(job);
        choice.offer(job, |job| {
            Ok(fit_at_equal_parameters(shape, None, tolerance, options, job)?.map(ShapeSpline::from))
        })?;
        if contest.corner_angle.is_none() && choice.met().is_some_and(cannot_be_beaten) {
            return choice.take(job);
        }
        return contest.challenge(unbroken_proxy(shape, demand, tolerance, options, job)?, choice, job);
    }
    let proxy = unbroken_proxy(shape, demand, tolerance, options, job)?;
    if rational && let Some(value) = with_exact_stretches(&proxy, contest, job)? {
        return Ok(Attempt { value, miss: None });
    }
    contest.hold(proxy, job)
}

fn cannot_be_beaten(ShapeSpline { curve, .. }: &ShapeSpline) -> bool {
    let legs = || (1..curve.count()).map(|index| (curve.point(index) - curve.point(index - 1)).norm());
    let is_even = || legs().fold(0.0, f64::max) <= EVEN_LEGS * legs().fold(f64::INFINITY, f64::min);
    curve.count() == curve.degree() + 1 && is_even()
}
