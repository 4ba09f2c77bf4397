//! Polylines: Hermite pieces of degree 1.

use super::hermite::{Hermite, request_pieces};
use super::thinning::thinned;
use crate::choice::Choice;
use crate::error::{Result, ensure};
use crate::fit::engine::errors::{Candidate, ChordDistance, Measures, PointDistance};
use crate::fit::engine::knots::{Effort, Mesh, Request};
use crate::fit::engine::pipeline;
use crate::job::{Job, Outcome};
use crate::limits::{DEFAULT_CORNER_ANGLE, check_corner_angle, check_tolerance};
use crate::measure::tangents::field::{kinks, velocity_of};
use crate::options::define_options;
use crate::source::{Breakpoint, CurveSource, Demand, Source};
use crate::spline::Curve;

define_options! {
    /// Options of [`fit_polyline`].
    pub struct PolylineOptions {
        /// A place where the source turns by more than this is always a vertex. Default 0.5 degrees.
        corner_angle: f64 = DEFAULT_CORNER_ANGLE => with_corner_angle,
        /// Exactly this many segments, placed for the least error.
        pieces: Option<usize> => with_pieces,
    }
    shared: keep_best, max_calls, progress
}

/// A curve of degree 1 whose points lie on the source and whose knots are their parameters. Every point of the source
/// is within `tolerance` of the segment that spans its parameter.
pub fn fit_polyline(source: &Source, tolerance: f64, options: &PolylineOptions) -> Outcome<Curve> {
    Job::new(options.progress.clone(), options.keep_best, options.max_calls).run(|job| {
        let tolerance = job.allow_for(source.displacement(), tolerance)?;
        check_tolerance("tolerance", tolerance)?;
        let request = request_pieces(1, options.pieces)?;
        check_corner_angle(options.corner_angle)?;
        let source = source.for_job(tolerance, job)?;
        let shape = source.shape();
        let mut proxy = shape.proxy(&Demand { finest: true, ..Demand::position(tolerance) }, job)?;

        // Only corners matter to a polyline. They replace the breakpoints, which are the last trace of a jump.
        proxy.check_gaps(tolerance, false, job)?;
        let corners = kinks(proxy.position(), &velocity_of(proxy.position()), options.corner_angle, false)
            .into_iter()
            .map(|(t, _)| t)
            .collect::<Vec<_>>();
        let count = corners.len();
        let pieces = options.pieces.unwrap_or(usize::MAX);
        ensure!(count < pieces, Argument, "pieces is {pieces}, too few for {count} corners; raise it or corner_angle");
        let position = proxy.position().cut_at(&corners);
        let corner = |&t: &f64| Breakpoint { certain: true, ..Breakpoint::new(position.locate(t), 1) };
        proxy.breakpoints = corners.iter().map(corner).collect();
        proxy.derivatives = vec![position];

        let measures = Measures::only(ChordDistance { tolerance });
        let sources = &mut [proxy];
        let vertices = options.pieces.is_none().then(|| thinned(sources[0].position(), &corners, tolerance)).flatten();
        let mut choice = Choice::new(job);
        if let Some(vertices) = vertices.filter(|_| sources[0].shortfall.is_none()) {
            job.report.breaks = count as u32;
            let approximator = &mut Hermite::new(request, Some(shape)).on_knots(Mesh::partition(vertices).knots());
            choice.offer(job, |job| pipeline::run(sources, approximator, &measures, job))?;
        }
        choice.or_else(job, |job| pipeline::run(sources, &mut Hermite::new(request, Some(shape)), &measures, job))?;
        Ok(choice.take(job)?.map(Candidate::into_curve))
    })
}

/// A polyline within `tolerance` at equal parameters, found with no care for its size; and the bound on its distance.
pub fn flatten(curve: &Curve, tolerance: f64) -> Result<(Curve, f64)> {
    check_tolerance("tolerance", tolerance)?;
    let job = &mut Job::new(None, false, None);
    let approximator = &mut Hermite::new(Request { effort: Effort::Fast, ..request_pieces(1, None)? }, Some(curve));
    let proxy = curve.proxy(&Demand { finest: true, ..Demand::position(tolerance) }, job)?;
    let measures = Measures::only(PointDistance::position(tolerance));
    Ok((pipeline::run(&mut [proxy], approximator, &measures, job)?.met()?.into_curve(), job.report.error))
}
