//! The fit of lines and arcs as a job.

use super::approximator::{ArcChain, CONVERGENCE};
use super::chain::{FlatArc, LEAST_ALLOWED, to_curve};
use super::fillets::with_fillets;
use super::plane::Plane;
use crate::error::{Error, Result, ensure};
use crate::fit::errors::{Judge, Measures, Trial};
use crate::fit::least_squares::{EndTangents, stand_in_for};
use crate::fit::shape::ByLength;
use crate::fit::{Effort, FitOptions, pipeline};
use crate::job::{Attempt, Job, Outcome};
use crate::limits::{DEFAULT_ANGLE, MAX_MAGNITUDE, check_corner_angle, check_tolerance};
use crate::pulse::Progress;
use crate::source::{Demand, Source};
use crate::spline::{ArcPiece, Curve};

/// Under a bound on the radius the arcs take the first share of the angle that is allowed, and their fillets the second.
const ANGLE_SHARES: (f64, f64) = (0.6, 0.35);

/// Options of [`fit_arcs`]. Start from the default and set what you need.
#[derive(Clone, Default)]
#[non_exhaustive]
pub struct ArcOptions {
    /// No arc has a larger radius. Lines take the place of those that would.
    pub max_radius: Option<f64>,
    /// Exactly the kinks that turn by more than this stay sharp. Default: those above 0.5 degrees that would cost more
    /// to follow smoothly.
    pub corner_angle: Option<f64>,
    /// Hand back the best curve found when the tolerance is missed.
    pub keep_best: bool,
    /// How long to search for fewer arcs.
    pub effort: Effort,
    /// Evaluate a callback at no more parameters than this. Default two million.
    pub max_calls: Option<u64>,
    /// Lets the caller watch and cancel.
    pub progress: Option<Progress>,
    /// Bounds the angle between the tangents of the result and the source, at points that correspond.
    pub angle_tolerance: Option<f64>,
    /// The end tangents need not be the source's.
    pub free_ends: bool,
}

/// Fits the fewest lines and circular arcs to a planar source, within `tolerance` under a monotone correspondence of
/// parameters. They share their tangents except at corners, and form one rational quadratic: see [`Curve::arcs`].
pub fn fit_arcs(source: &Source, tolerance: f64, options: &ArcOptions) -> Outcome<Curve> {
    Job::new(options.progress.clone(), options.keep_best, options.max_calls).run(|job| {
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
        // An infinite tolerance would have the source resolved to rounding.
        let mut stand_in = stand_in_for(source.shape(), Demand::position(tolerance.min(MAX_MAGNITUDE)), &shared, job)?;
        stand_in.check_gaps(tolerance, false, job)?;
        stand_in.end_headings = Some(EndTangents::of(&stand_in, Some(source.shape()), job)?.headings());
        let shortfall = stand_in.shortfall.take();
        let scale = tolerance.min(stand_in.position().extent());
        let (mut by_length, mut course) = ByLength::new(stand_in, &shared, LEAST_ALLOWED * scale)?;
        course.shortfall = shortfall;
        let plane = Plane::of(&by_length.source, tolerance, job)?;
        by_length.choose_corners(&mut course, &shared, corner_angle, scale);

        let measures = || Measures::distances(&Demand::position(tolerance)).with_tangents(shared.tangents(), dim);
        let mut of_search = measures();
        of_search
            .direction
            .iter_mut()
            .filter(|_| max_radius.is_finite())
            .for_each(|own| own.tolerance *= ANGLE_SHARES.0);
        let approximator = &mut ArcChain::new(&by_length, plane, shared.request(), max_radius);
        let mut found = pipeline::run(&mut [course], approximator, &of_search, job)?;
        if found.miss.is_none() && !found.value.loads.are_met() {
            let message = "no smooth chain of arcs follows the source; a smaller corner_angle may help";
            found.miss = Some(Error::Tolerance(message.into()));
        }
        if found.miss.is_none() && found.value.curves[0].arcs().is_ok() {
            let arcs = flat_arcs(&found.value, &by_length, &plane)?;
            let most_turn = ANGLE_SHARES.1 * angle_tolerance.unwrap_or(DEFAULT_ANGLE).min(1.0);
            let tidy = with_fillets(&arcs, max_radius, scale, most_turn)?;
            if tidy.len() != arcs.len() || arcs.iter().any(|arc| arc.half_turn != 0.0 && arc.radius() > max_radius) {
                let (curve, rough) = to_curve(&tidy, &plane, &by_length.source);
                let measures = measures();
                let judge = Judge::new(&[], &measures);
                let before = job.report.clone();
                let proven = by_length.finish(Trial::estimated(curve, vec![1.0], rough), scale, CONVERGENCE, &judge)?;
                match judge.conclude(proven, "max_radius allows no better", job)? {
                    Attempt { miss: Some(_), .. } if max_radius.is_infinite() => job.report = before,
                    tidied => found = tidied,
                }
            }
        }
        job.report.breaks = by_length.corners().count() as u32;
        let Attempt { value: curve, miss } = found.map(Trial::into_curve);
        Ok(Attempt { miss: miss.or_else(|| unreadable(&curve, max_radius)), value: curve })
    })
}

/// The arcs of a final trial.
fn flat_arcs(trial: &Trial, source: &ByLength, plane: &Plane) -> Result<Vec<FlatArc>> {
    let (curve, map) = (&trial.curves[0], trial.map.as_ref().expect("a final trial has its map"));
    let along = |u: f64| source.along.at(map.at(u)[0]);
    let arc = |((first, start, end), piece): ((usize, f64, f64), ArcPiece)| {
        let [from, apex, to] = [0, 1, 2].map(|index| plane.flat_point(curve.point(first + index)));
        let half_turn = piece.sweep.abs().copysign((apex - from).left().dot(to - apex)) / 2.0;
        FlatArc { ends: [from, to], half_turn, range: (along(start), along(end)) }
    };
    Ok(curve.basis().spans().zip(curve.arcs()?).map(arc).collect())
}

/// Rounding can spoil an arc that is tiny beside its coordinates.
fn unreadable(curve: &Curve, max_radius: f64) -> Option<Error> {
    let cause = match curve.arcs() {
        Ok(arcs) => {
            format!("arc {} has a radius above max_radius", arcs.iter().position(|arc| arc.radius > max_radius)?)
        }
        Err(error) => error.to_string(),
    };
    Some(Error::Tolerance(format!("doubles cannot hold the arcs: {cause}")))
}
