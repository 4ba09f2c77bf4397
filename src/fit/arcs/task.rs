//! The stages of a fit of arcs, once its plane and corners are known.

use super::approximator::{ArcChain, CONVERGENCE};
use super::chain::{FlatArc, to_curve};
use super::fillets::with_fillets;
use crate::choice::Choice;
use crate::error::{Error, Result};
use crate::fit::FitOptions;
use crate::fit::engine::errors::{Candidate, Measures, Verifier};
use crate::fit::engine::pipeline;
use crate::fit::shape::ByLength;
use crate::job::{Attempt, Job};
use crate::limits::{DEFAULT_ANGLE, SAME_TANGENT};
use crate::math::{Linear, Resolution};
use crate::measure::planar::plane::Plane;
use crate::source::{Demand, Proxy};
use crate::spline::{ArcPiece, Curve};

/// Under a bound on the radius the arcs take the first share of the angle that is allowed, and their fillets the second.
const ANGLE_SHARES: (f64, f64) = (0.6, 0.35);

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

    fn search(&self, by_length: &Proxy, of_biarcs: bool, job: &mut Job) -> Result<Attempt<Candidate>> {
        let mut measures = self.measures();
        if let Some(direction) = measures.direction.as_mut().filter(|_| self.max_radius.is_finite()) {
            direction.tolerance *= ANGLE_SHARES.0;
        }
        let mut approximator =
            ArcChain::new(self.source, self.plane, self.options.request(), self.max_radius, of_biarcs);
        Ok(self.checked(pipeline::run(&mut [by_length.clone()], &mut approximator, &measures, job)?, f64::INFINITY))
    }

    /// The smooth chain, or biarcs if its search has lost its way. Then fillets take the place of the arcs that are too
    /// flat, and one line that of several.
    pub fn fewest(&self, by_length: &Proxy, job: &mut Job) -> Result<Attempt<Candidate>> {
        let mut choice = Choice::new(job);
        choice.offer(job, |job| self.search(by_length, false, job))?;
        if by_length.shortfall.is_none() {
            choice.or_else(job, |job| self.search(by_length, true, job))?;
        }
        if let Some(found) = choice.met() {
            let arcs = flat_arcs(found, self.source, &self.plane)?;
            let most_turn = ANGLE_SHARES.1 * self.options.angle_tolerance.unwrap_or(DEFAULT_ANGLE).min(1.0);
            let tidy = with_fillets(&arcs, self.max_radius, self.scale, most_turn)?;
            if arcs.iter().any(|arc| arc.half_turn != 0.0 && arc.radius() > self.max_radius) {
                return self.proven(&tidy, job);
            } else if tidy.len() < arcs.len() {
                choice.offer(job, |job| self.proven(&tidy, job))?;
            }
        }
        Ok(self.checked(choice.take(job)?, self.max_radius))
    }

    fn proven(&self, arcs: &[FlatArc], job: &mut Job) -> Result<Attempt<Candidate>> {
        let (curve, rough) = to_curve(arcs, &self.plane, &self.source.source);
        let measures = self.measures();
        let verifier = Verifier::new(std::slice::from_ref(&self.source.source), &measures);
        let proven =
            self.source.finish(Candidate::estimated(curve, vec![1.0], rough), self.scale, CONVERGENCE, &verifier)?;
        Ok(self.checked(verifier.conclude(proven, "max_radius allows no better", job)?, self.max_radius))
    }

    fn checked(&self, Attempt { value, miss }: Attempt<Candidate>, max_radius: f64) -> Attempt<Candidate> {
        Attempt { miss: miss.or_else(|| self.flaw(&value.curves[0], max_radius)), value }
    }

    /// What no distance shows: a piece that rounding has spoiled, a radius, or a kink that is no corner.
    fn flaw(&self, curve: &Curve, max_radius: f64) -> Option<Error> {
        let pieces = match curve.arcs() {
            Ok(pieces) => pieces,
            Err(error) => return Some(Error::Tolerance(format!("doubles cannot hold the arcs: {error}"))),
        };
        if let Some(index) = pieces.iter().position(|piece| piece.start == piece.end) {
            return Some(Error::Tolerance(format!("doubles cannot hold arc {index} apart from its neighbours")));
        } else if let Some(index) = pieces.iter().position(|piece| piece.radius > max_radius) {
            return Some(Error::Tolerance(format!("doubles cannot hold arc {index} under max_radius")));
        }
        let is_kink = |&index: &usize| {
            let [before, own, after] = [2 * index - 1, 2 * index, 2 * index + 1].map(|point| curve.point(point));
            let blur = 2.0 * Resolution::of_points(0.0, [own]).rounding() + self.plane.thickness;
            (own - before).angle(after - own)
                > SAME_TANGENT / 2.0 + blur / (own - before).norm().min((after - own).norm())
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
