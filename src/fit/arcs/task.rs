//! The stages of a fit of arcs, once its plane and corners are known.

use super::approximator::{ArcChain, CONVERGENCE};
use super::chain::{FlatArc, to_curve};
use super::fillets::with_fillets;
use crate::choice::hopeful;
use crate::error::{Error, Result};
use crate::fit::FitOptions;
use crate::fit::engine::errors::{Candidate, Measures, Verifier};
use crate::fit::engine::pipeline;
use crate::fit::shape::ByLength;
use crate::job::{Attempt, Job};
use crate::limits::DEFAULT_ANGLE;
use crate::math::{EPS, Linear};
use crate::measure::planar::plane::Plane;
use crate::source::{Demand, Proxy};
use crate::spline::{ArcPiece, Curve};

/// Under a bound on the radius the arcs take the first share of the angle that is allowed, and their fillets the second.
const ANGLE_SHARES: (f64, f64) = (0.6, 0.35);
/// Pieces that turn by less than this, and than so many roundings of their points can, have no kink between them.
const NO_KINK: f64 = 5e-7;
const KINK_ROUNDINGS: f64 = 32.0;

pub struct ArcTask<'a> {
    pub source: &'a ByLength,
    pub plane: Plane,
    pub options: &'a FitOptions,
    pub tolerance: f64,
    /// The tolerance, or the size if that is less.
    pub scale: f64,
    pub max_radius: f64,
}

impl ArcTask<'_> {
    fn measures(&self) -> Measures<'static> {
        Measures::distances(&Demand::position(self.tolerance))
            .with_tangents(self.options.tangents(), self.source.source.dim)
    }

    fn search(&self, course: &Proxy, of_biarcs: bool, job: &mut Job) -> Result<Attempt<Candidate>> {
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
    pub fn fewest(&self, course: &Proxy, job: &mut Job) -> Result<Attempt<Candidate>> {
        let chain = hopeful(self.search(course, false, job))?;
        let is_sound = |found: &Attempt<Candidate>| {
            found.miss.is_none() && found.value.loads.are_met() && !found.value.loses_direction
        };
        if course.shortfall.is_some() || chain.as_ref().is_ok_and(is_sound) {
            return chain;
        }
        let before = job.report.clone();
        let rank = |found: &Attempt<Candidate>| {
            (found.miss.is_some(), found.value.loses_direction, found.value.curves[0].count())
        };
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
    pub fn tidied(&self, found: Attempt<Candidate>, job: &mut Job) -> Result<Attempt<Candidate>> {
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
        let verifier = Verifier::new(&[], &measures);
        let before = job.report.clone();
        let proven =
            self.source.finish(Candidate::estimated(curve, vec![1.0], rough), self.scale, CONVERGENCE, &verifier)?;
        let tidied = verifier.conclude(proven, "max_radius allows no better", job)?;
        if tidied.miss.is_none() || is_too_flat {
            return Ok(tidied);
        }
        job.report = before;
        Ok(found)
    }

    /// What no distance shows: a piece that rounding has spoiled, a radius, or a kink that is no corner.
    pub fn flaw(&self, curve: &Curve, max_radius: f64) -> Option<Error> {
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

/// The arcs of a final candidate.
fn flat_arcs(candidate: &Candidate, source: &ByLength, plane: &Plane) -> Result<Vec<FlatArc>> {
    let (curve, map) = (&candidate.curves[0], candidate.map.as_ref().expect("a final candidate has its map"));
    let along = |u: f64| source.along.at(map.at(u)[0]);
    let arc = |((first, start, end), piece): ((usize, f64, f64), ArcPiece)| {
        let [from, apex, to] = [0, 1, 2].map(|index| plane.flat_point(curve.point(first + index)));
        let half_turn = piece.sweep.abs().copysign((apex - from).left().dot(to - apex)) / 2.0;
        FlatArc { ends: [from, to], half_turn, range: (along(start), along(end)) }
    };
    Ok(curve.basis().spans().zip(curve.arcs()?).map(arc).collect())
}
