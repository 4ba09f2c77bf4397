//! The fit of lines and arcs as a job.

use super::chain::LEAST_ALLOWED;
use super::cusps::mark_cusps;
use super::task::ArcTask;
use crate::choice::Choice;
use crate::error::{Error, Result, ensure};
use crate::fit::engine::errors::Candidate;
use crate::fit::shape::{ByLength, unbroken_proxy};
use crate::fit::{Effort, FitOptions};
use crate::job::{Attempt, Job, Outcome};
use crate::limits::{MAX_MAGNITUDE, check_corner_angle, check_tolerance};
use crate::math::between;
use crate::measure::planar::plane::{FLAT, Plane};
use crate::options::define_options;
use crate::source::{Demand, Proxy, Source};
use crate::spline::Curve;

/// A loose tolerance hides the turns where the source doubles back, which a chain must still go round. So one above
/// this share of the source's size that is missed is tried once more.
const LOOSE_TOLERANCE: f64 = 1e-2;
/// That try has this share of the tolerance, or its square of the size.
const TIGHTER: f64 = 1.0 / 8.0;
/// Steps across each piece, in finding the plane.
const SAMPLES: usize = 8;

define_options! {
    /// Options of [`fit_arcs`].
    pub struct ArcOptions {
        /// No arc has a larger radius. Lines take the place of those that would.
        max_radius: Option<f64> => with_max_radius,
        /// Exactly the kinks that turn by more than this stay sharp. Default: those above 0.5 degrees that would cost
        /// more to follow smoothly.
        corner_angle: Option<f64> => with_corner_angle,
    }
    shared: angle_tolerance, free_ends, effort, keep_best, max_calls, progress
}

/// Fits the fewest lines and circular arcs to a planar source, within `tolerance` under a monotone correspondence of
/// parameters. They share their tangents except at corners, and form one rational quadratic: see [`Curve::arcs`].
pub fn fit_arcs(source: &Source, tolerance: f64, options: &ArcOptions) -> Outcome<Curve> {
    Job::new(options.progress.clone(), options.keep_best, options.max_calls).run(|job| {
        let tolerance = job.allow_for(source.displacement(), tolerance)?;
        let ArcOptions { effort, angle_tolerance, free_ends, corner_angle, .. } = *options;
        let shared = FitOptions { degree: 2, effort, angle_tolerance, free_ends, ..FitOptions::default() };
        let dim = source.dim();
        let max_radius = options.max_radius.unwrap_or(f64::INFINITY);
        shared.check(tolerance)?;
        ensure!(dim == 2 || dim == 3, Argument, "the source has dimension {dim}; arcs need 2 or 3");
        shared.tangents().check(dim)?;
        corner_angle.map_or(Ok(()), check_corner_angle)?;
        check_tolerance("max_radius", max_radius)?;

        let source = source.for_job(tolerance, job)?;
        let proxy = |demand, job: &mut Job| unbroken_proxy(source.shape(), demand, tolerance, &shared, job);
        ArcOrder { proxy: &proxy, options: &shared, corner_angle, max_radius, tolerance }.fulfil(job)
    })
}

/// The same for a proxy that another job has made, with its end tangents.
pub fn fit_proxy_arcs(source: Proxy, tolerance: f64, effort: Effort, job: &mut Job) -> Result<Curve> {
    let options = &FitOptions { degree: 2, effort, ..FitOptions::default() };
    let proxy = &|_, _: &mut Job| Ok(source.clone());
    ArcOrder { proxy, options, corner_angle: None, max_radius: f64::INFINITY, tolerance }.fulfil(job)?.met()
}

/// What the caller asked for.
struct ArcOrder<'a> {
    proxy: &'a dyn Fn(Demand, &mut Job) -> Result<Proxy>,
    options: &'a FitOptions,
    corner_angle: Option<f64>,
    max_radius: f64,
    tolerance: f64,
}

impl ArcOrder<'_> {
    fn fulfil(&self, job: &mut Job) -> Result<Attempt<Curve>> {
        let mut size = f64::INFINITY;
        let mut choice = Choice::new(job);
        choice.offer(job, |job| self.within(self.tolerance, &mut size, job))?;
        if choice.met().is_none() && self.tolerance > LOOSE_TOLERANCE * size {
            let tighter = TIGHTER * self.tolerance.min(TIGHTER * size);
            // A miss of a tolerance that nobody asked for is no result.
            choice.offer(job, |job| Ok(Attempt { value: self.within(tighter, &mut size, job)?.met()?, miss: None }))?;
        }
        Ok(choice.take(job)?.map(Candidate::into_curve))
    }

    /// The arcs for the caller's tolerance or a tighter one. Notes the source's size.
    fn within(&self, tolerance: f64, size: &mut f64, job: &mut Job) -> Result<Attempt<Candidate>> {
        let Self { options, corner_angle, max_radius, .. } = *self;
        // An infinite tolerance would have the source resolved to rounding.
        let demand = Demand::position(tolerance.min(MAX_MAGNITUDE));
        let mut proxy = (self.proxy)(demand, job)?;
        let shortfall = proxy.shortfall.take();
        *size = proxy.position().extent();
        let scale = tolerance.min(*size);
        let (mut source, mut by_length) = ByLength::new(proxy, options, LEAST_ALLOWED * scale)?;
        by_length.shortfall = shortfall;
        let plane = plane_of(&source.source, self.tolerance, job)?;
        source.choose_corners(&mut by_length, options, corner_angle, scale);
        mark_cusps(&mut source, by_length.position(), corner_angle.unwrap_or(0.0), scale);

        let task = ArcTask { source: &source, plane, options, tolerance, scale, max_radius };
        let found = task.fewest(&by_length, job);
        job.report.breaks = source.corners().count() as u32;
        found
    }
}

/// The proof does not rest on this: it measures in the source's own space.
fn plane_of(source: &Proxy, tolerance: f64, job: &mut Job) -> Result<Plane> {
    if source.dim == 2 {
        return Ok(Plane::level(source.ends[0]));
    }
    let samples = || {
        source.position().pieces().flat_map(|piece| {
            let places = (0..=SAMPLES).map(move |k| between(piece.start, piece.end, k as f64 / SAMPLES as f64));
            places.map(move |t| (t, piece.at(t)))
        })
    };
    let (plane @ Plane { thickness, .. }, t) = Plane::through(source.ends, samples);
    if thickness > FLAT * tolerance {
        let message =
            format!("the source is not planar: at t = {t} it is {thickness:.3e} off, above a quarter of the tolerance");
        return Err(job.blame(t, Error::Argument(message)));
    }
    Ok(plane)
}
