//! What the pipeline asks of a way to approximate.

use super::errors::{Candidate, Verifier};
use super::knots::{Ending, LoadFunction, Mesh, Plan, Request, Search, SearchSettings};
use crate::error::{Result, ensure};
use crate::job::Job;
use crate::spline::Knots;

/// Where the knots come from.
#[derive(Clone)]
pub enum Start {
    /// They are given, and stay.
    Fixed(Knots),
    /// The search starts from a guess that the source's derivatives give.
    Guess(Request),
    /// The search starts from this mesh.
    Mesh(Mesh, SearchSettings),
    /// The search starts from this mesh, and ends with this many spans.
    Sized(Mesh, usize, SearchSettings),
}

impl Start {
    /// From an approximator's own plan, thinned to the fixed `size` or to the most control points allowed.
    pub fn planned(plan: &Plan, size: Option<usize>, settings: SearchSettings) -> Result<Self> {
        const THINNING: f64 = 0.8;
        let most = size.unwrap_or(settings.most_points);
        let fewest = plan.scaled(0.0).count();
        ensure!(
            fewest <= most as f64,
            Tolerance,
            "the corners alone take {fewest} control points, but only {most} are allowed"
        );
        // The count falls to `fewest` long before the factor underflows.
        let mut factor = (most as f64 / plan.count()).min(1.0);
        while plan.scaled(factor).count() > most as f64 {
            factor *= THINNING;
        }
        let mesh = plan.scaled(factor).mesh();
        let spans = mesh.spans() + (most - mesh.count()) / mesh.form.repeats;
        Ok(if size.is_some() { Self::Sized(mesh, spans, settings) } else { Self::Mesh(mesh, settings) })
    }

    /// Lets a search have no more control points than this.
    pub fn cap(&mut self, most: usize) {
        match self {
            Self::Fixed(_) | Self::Sized(..) => {}
            Self::Guess(request) => request.most_points = Some(request.most_points.map_or(most, |own| own.min(most))),
            Self::Mesh(_, settings) => settings.most_points = settings.most_points.min(most),
        }
    }
}

/// A way to make a spline for each source, given the knots.
///
/// The pipeline calls `start` once. For each search it calls `prepare`, and then `attempt` on one knot vector after
/// another. The candidate that it keeps goes through `finish`, unless it is final already, and then through `review`.
/// Only the verifier can make a [`Candidate`], so every measure of the job reaches every approximator.
pub trait Approximator {
    /// The source has been checked by now, and the verifier holds tolerances that can be reached.
    fn start(&mut self, verifier: &Verifier, job: &mut Job) -> Result<Start>;

    /// Must give the same candidate for the same knots, since the search may come back to them; or about the same, if
    /// its request says that it has a memory.
    fn attempt(&mut self, knots: Knots, verifier: &Verifier, job: &mut Job) -> Result<Candidate>;

    /// Whether the result closes on itself, so that the source must too.
    fn is_periodic(&self) -> bool {
        false
    }

    /// Works out what all attempts with this verifier's sources and tolerances share.
    fn prepare(&mut self, _verifier: &Verifier) {}

    /// Makes the next attempt on the first knots finer by other means than knots, if it can and the candidate needs it.
    /// Returns whether it did, which must be so only a bounded number of times.
    fn enrich(&mut self, _candidate: &Candidate) -> bool {
        false
    }

    /// Whether a site of the first mesh, or one that the search has added, may be removed once the tolerance is met.
    fn may_remove(&self, _t: f64) -> bool {
        false
    }

    /// The candidate in its final form, with bounds in place of estimates.
    fn finish(&mut self, candidate: Candidate, verifier: &Verifier, _job: &mut Job) -> Result<Candidate> {
        verifier.prove_again(candidate)
    }

    /// May refuse the final candidate. Otherwise says, in the caller's terms, why it is no closer to the source.
    fn review(&self, _candidate: &Candidate, ending: Ending, _job: &mut Job) -> Result<&'static str> {
        Ok(ending.reason())
    }
}

/// An approximator under a verifier, as the function that the search works on.
pub struct Verified<'a> {
    approximator: &'a mut dyn Approximator,
    verifier: Verifier<'a>,
    is_first: bool,
}

pub fn search<'a>(
    approximator: &'a mut dyn Approximator,
    verifier: Verifier<'a>,
    job: &'a mut Job,
) -> Search<'a, Verified<'a>> {
    approximator.prepare(&verifier);
    Search::new(Verified { approximator, verifier, is_first: true }, job)
}

impl LoadFunction for Verified<'_> {
    type Candidate = Candidate;

    /// Tries the first knots for as long as the approximator has other means than knots. It bounds that itself.
    fn attempt(&mut self, knots: Knots, job: &mut Job) -> Result<Candidate> {
        if !std::mem::take(&mut self.is_first) {
            return self.approximator.attempt(knots, &self.verifier, job);
        }
        loop {
            let candidate = self.approximator.attempt(knots.clone(), &self.verifier, job)?;
            if !self.approximator.enrich(&candidate) {
                return Ok(candidate);
            }
            job.report.rounds += 1;
            crate::progress::step()?;
        }
    }

    fn finish(&mut self, candidate: Candidate, job: &mut Job) -> Result<Candidate> {
        if candidate.is_final { Ok(candidate) } else { self.approximator.finish(candidate, &self.verifier, job) }
    }

    /// An angle is proven in every round.
    fn is_dear(&self) -> bool {
        self.verifier.direction().is_some()
    }

    fn may_remove(&self, t: f64) -> bool {
        self.approximator.may_remove(t)
    }
}
