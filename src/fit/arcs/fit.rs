//! The fit of lines and arcs as a job.

use super::approximator::{ArcChain, CONVERGENCE};
use super::chain::{FlatArc, LEAST_ALLOWED, to_curve};
use super::cusps::mark_cusps;
use super::fillets::with_fillets;
use super::plane::Plane;
use crate::error::{Error, Result, ensure};
use crate::fit::errors::{Judge, Measures, Trial};
use crate::fit::least_squares::{EndTangents, stand_in_for};
use crate::fit::shape::ByLength;
use crate::fit::{Effort, FitOptions, pipeline};
use crate::job::{Attempt, Job, Outcome, hopeful};
use crate::limits::{DEFAULT_ANGLE, MAX_MAGNITUDE, check_corner_angle, check_tolerance};
use crate::math::{EPS, Linear};
use crate::pulse::Progress;
use crate::source::{Demand, Source, StandIn};
use crate::spline::{ArcPiece, Curve};

/// Under a bound on the radius the arcs take the first share of the angle that is allowed, and their fillets the second.
const ANGLE_SHARES: (f64, f64) = (0.6, 0.35);
/// Pieces that turn by less than this, and than so many roundings of their points can, have no kink between them.
const NO_KINK: f64 = 5e-7;
const KINK_ROUNDINGS: f64 = 32.0;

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
        let (mut source, mut course) = ByLength::new(stand_in, &shared, LEAST_ALLOWED * scale)?;
        course.shortfall = shortfall;
        let plane = Plane::of(&source.source, tolerance, job)?;
        source.choose_corners(&mut course, &shared, corner_angle, scale);
        mark_cusps(&mut source, course.position(), corner_angle.unwrap_or(0.0), scale);

        let task = ArcTask { source: &source, plane, options: &shared, tolerance, scale, max_radius };
        let found = task.fewest(&course, job)?;
        let found = task.tidied(found, job)?;
        job.report.breaks = source.corners().count() as u32;
        Ok(Attempt {
            miss: found.miss.or_else(|| task.flaw(&found.value.curves[0], max_radius)),
            value: found.value.into_curve(),
        })
    })
}

struct ArcTask<'a> {
    source: &'a ByLength,
    plane: Plane,
    options: &'a FitOptions,
    tolerance: f64,
    /// The tolerance, or the size if that is less.
    scale: f64,
    max_radius: f64,
}

impl ArcTask<'_> {
    fn measures(&self) -> Measures<'static> {
        Measures::distances(&Demand::position(self.tolerance))
            .with_tangents(self.options.tangents(), self.source.source.dim)
    }

    fn search(&self, course: &StandIn, of_biarcs: bool, job: &mut Job) -> Result<Attempt<Trial>> {
        let mut measures = self.measures();
        if let Some(direction) = measures.direction.as_mut().filter(|_| self.max_radius.is_finite()) {
            direction.tolerance *= ANGLE_SHARES.0;
        }
        let mut approximator = ArcChain::new(self.source, self.plane, self.options.request(), self.max_radius);
        approximator.of_biarcs = of_biarcs;
        let found = pipeline::run(&mut [course.clone()], &mut approximator, &measures, job)?;
        Ok(Attempt {
            miss: found.miss.or_else(|| self.flaw(&found.value.curves[0], f64::INFINITY)),
            value: found.value,
        })
    }

    /// The smooth chain, unless its search has lost its way and biarcs do better.
    fn fewest(&self, course: &StandIn, job: &mut Job) -> Result<Attempt<Trial>> {
        let chain = hopeful(self.search(course, false, job))?;
        let is_sound = |found: &Attempt<Trial>| {
            found.miss.is_none() && found.value.loads.are_met() && !found.value.loses_direction
        };
        if course.shortfall.is_some() || chain.as_ref().is_ok_and(is_sound) {
            return chain;
        }
        let before = job.report.clone();
        let rank =
            |found: &Attempt<Trial>| (found.miss.is_some(), found.value.loses_direction, found.value.curves[0].count());
        match hopeful(self.search(course, true, job))? {
            Ok(biarcs) if biarcs.miss.is_none() && !chain.as_ref().is_ok_and(|chain| rank(chain) <= rank(&biarcs)) => {
                Ok(biarcs)
            }
            _ => {
                job.report = before.with_counts_of(&job.report);
                chain
            }
        }
    }

    /// With fillets in place of the arcs that are too flat, and one line for several, if that changes anything.
    fn tidied(&self, found: Attempt<Trial>, job: &mut Job) -> Result<Attempt<Trial>> {
        if found.miss.is_some() {
            return Ok(found);
        }
        let arcs = flat_arcs(&found.value, self.source, &self.plane)?;
        let most_turn = ANGLE_SHARES.1 * self.options.angle_tolerance.unwrap_or(DEFAULT_ANGLE).min(1.0);
        let tidy = with_fillets(&arcs, self.max_radius, self.scale, most_turn)?;
        let is_too_flat = arcs.iter().any(|arc| arc.half_turn != 0.0 && arc.radius() > self.max_radius);
        if tidy.len() == arcs.len() && !is_too_flat {
            return Ok(found);
        }
        let (curve, rough) = to_curve(&tidy, &self.plane, &self.source.source);
        let measures = self.measures();
        let judge = Judge::new(&[], &measures);
        let before = job.report.clone();
        let proven = self.source.finish(Trial::estimated(curve, vec![1.0], rough), self.scale, CONVERGENCE, &judge)?;
        let tidied = judge.conclude(proven, "max_radius allows no better", job)?;
        if tidied.miss.is_none() || is_too_flat {
            return Ok(tidied);
        }
        job.report = before;
        Ok(found)
    }

    /// What no distance shows: a piece that rounding has spoiled, a radius, or a kink that is no corner.
    fn flaw(&self, curve: &Curve, max_radius: f64) -> Option<Error> {
        let pieces = match curve.arcs() {
            Ok(pieces) => pieces,
            Err(error) => return Some(Error::Tolerance(format!("doubles cannot hold the arcs: {error}"))),
        };
        if let Some(index) = pieces.iter().position(|piece| piece.radius > max_radius) {
            return Some(Error::Tolerance(format!("doubles cannot hold arc {index} under max_radius")));
        }
        let is_kink = |&index: &usize| {
            let [before, own, after] = [2 * index - 1, 2 * index, 2 * index + 1].map(|point| curve.point(point));
            let blur = KINK_ROUNDINGS * EPS * own.norm() + self.plane.thickness;
            (own - before).angle(after - own) > NO_KINK + blur / (own - before).norm().min((after - own).norm())
        };
        let message = "no smooth chain of arcs follows the source; a smaller corner_angle may help";
        ((1..pieces.len()).filter(is_kink).count() > self.source.corners().count())
            .then(|| Error::Tolerance(message.into()))
    }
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
