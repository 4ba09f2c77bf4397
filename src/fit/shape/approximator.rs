//! The sliding fit of a source by its length, as the pipeline sees it.

use super::by_length::ByLength;
use crate::error::{Result, ensure};
use crate::fit::FitOptions;
use crate::fit::engine::approximator::{Approximator, Start};
use crate::fit::engine::errors::{Candidate, Measures, Verifier};
use crate::fit::engine::knots::{Effort, Persistence, Request, largest, root};
use crate::fit::engine::pipeline;
use crate::fit::engine::sliding::{ArcLengthCurve, Held, Sliding, convergence};
use crate::fit::least_squares::{ask_for_handles, lost_handles};
use crate::job::{Attempt, Job};
use crate::source::Proxy;
use crate::spline::{Curve, Knots};

/// A spline that may slide errs about this many times less than the first guess expects.
const EXPECTED_GAIN: f64 = 10.0;
/// Keeps the greatest speed within about 2.5 times the least on real edges, at next to no cost in control points.
const EVENNESS: f64 = 80.0;
/// Against a rival a search may pass through this many times its size and the next many more, on the way to less. It
/// gives up after so many proofs, which cost ten times what a round does.
const MOST_GROWTH: usize = 2;
const SPARE_POINTS: usize = 16;
const MOST_PROOFS: usize = 24;
/// An estimate of this many tolerances is a miss, whatever a proof would say.
const FAR_OFF: f64 = 4.0;

/// What limits a search, besides its options.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Competition {
    Nothing,
    /// The size of a result that is already in hand.
    Rival(usize),
    /// It is one of many in its job.
    Time,
}

/// `arc_length` is the source by its length, with the breakpoints that the result may have. The candidate has the map.
pub fn fit_freely(
    source: &ByLength,
    arc_length: Proxy,
    options: &FitOptions,
    mut measures: Measures,
    competition: Competition,
    job: &mut Job,
) -> Result<Attempt<Candidate>> {
    let rival = if let Competition::Rival(count) = competition { Some(count) } else { None };
    let persistence =
        (competition == Competition::Time && options.effort == Effort::Normal).then_some(Persistence::BRISK);
    measures.planned_distance = Some(EXPECTED_GAIN * measures.tolerances()[0]);
    let most_points =
        rival.map(|count| MOST_GROWTH * count + SPARE_POINTS).into_iter().chain(options.max_control_points).min();
    let request = Request { has_memory: true, most_points, persistence, ..options.request() };
    let proofs_left = if rival.is_some() { MOST_PROOFS } else { usize::MAX };
    let approximator = &mut FreeParameter { source, request, sliding: None, allowed: 0.0, proofs_left };
    let mut found = pipeline::run(&mut [arc_length], approximator, &measures, job)?;
    let handles = source.handles(measures.keeps_ends);
    found.value.loses_direction |= lost_handles(handles, &found.value.curves[0]).next().is_some();
    Ok(found)
}

struct FreeParameter<'a> {
    source: &'a ByLength,
    request: Request,
    /// Those of the present search.
    sliding: Option<Sliding>,
    allowed: f64,
    proofs_left: usize,
}

impl FreeParameter<'_> {
    /// A spline that may not grow and misses the distance by far has no use for its angle, whose proof is dearest
    /// there. Its loads are for the tolerance that was asked, so that it ranks below any that meets it.
    fn loads_if_far_off(&self, curve: &Curve, loads: &[f64], verifier: &Verifier) -> Option<Vec<f64>> {
        let may_not_grow = self.request.size.is_some() || self.request.most_points == Some(curve.count());
        let order = convergence(curve.degree());
        let factor = root(self.allowed / verifier.asked(), order);
        let is_far_off = (factor * largest(loads)).powi(order as i32) > FAR_OFF;
        (may_not_grow && is_far_off).then(|| loads.iter().map(|load| factor * load).collect())
    }

    fn with_room_for_handles(&self, mut candidate: Candidate, verifier: &Verifier) -> Candidate {
        // At degree 1 the control point beside an end may be a corner.
        if candidate.curves[0].count() < 4 || self.request.form.degree == 1 {
            ask_for_handles(self.source.handles(verifier.keeps_ends()), &candidate.curves[0], &mut candidate.loads);
        }
        candidate
    }
}

impl Approximator for FreeParameter<'_> {
    fn is_periodic(&self) -> bool {
        self.request.form.periodic
    }

    fn start(&mut self, _: &Verifier, _: &mut Job) -> Result<Start> {
        Ok(Start::Guess(self.request))
    }

    fn prepare(&mut self, verifier: &Verifier) {
        let held = Held {
            handles: self.source.handles(verifier.keeps_ends()),
            periodic: self.is_periodic(),
            parameters: false,
            evenness: EVENNESS,
        };
        self.allowed = self.source.allowed(verifier);
        self.sliding = Some(Sliding::new(verifier.sources[0].dim, self.source.marks(self.allowed), held));
    }

    fn attempt(&mut self, knots: Knots, verifier: &Verifier, job: &mut Job) -> Result<Candidate> {
        let arc_length = ArcLengthCurve { position: verifier.sources[0].position(), doubt: &[], allowed: self.allowed };
        let sliding = self.sliding.as_mut().expect("the search has prepared it");
        let (curve, loads) = sliding.fit(knots, arc_length)?;
        let map = sliding.map(false);
        if verifier.direction().is_none() {
            return Ok(self.with_room_for_handles(Candidate::estimated(curve, loads, map), verifier));
        }
        // Only a proof tells the angle.
        match self.loads_if_far_off(&curve, &loads, verifier) {
            Some(loads) => Ok(Candidate::estimated(curve, loads, map)),
            None => self.finish(Candidate::estimated(curve, loads, map), verifier, job),
        }
    }

    fn finish(&mut self, candidate: Candidate, verifier: &Verifier, _: &mut Job) -> Result<Candidate> {
        ensure!(self.proofs_left > 0, Tolerance, "a free parameter does not help");
        self.proofs_left -= usize::from(!candidate.is_final);
        let order = convergence(self.request.form.degree);
        Ok(self.with_room_for_handles(self.source.finish(candidate, self.allowed, order, verifier)?, verifier))
    }
}
