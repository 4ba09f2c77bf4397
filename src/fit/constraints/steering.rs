//! How constraints steer the search for knots: they ask for more where they fail, and end it where none would help.

use super::imposed::Imposed;
use super::opening::loop_persists;
use super::solve::{Manner, Opening, Solution, solve};
use crate::error::{Error, Result};
use crate::fit::engine::errors::{Candidate, Verifier};
use crate::fit::engine::knots::{Load, Loads};
use crate::fit::least_squares::Unknowns;
use crate::job::Job;
use crate::math::Vector;
use crate::math::solve::banded::BandedQr;
use crate::spline::{Curve, Knots, Side};
use std::cell::OnceCell;

/// Constraints may fail for want of knots. Those that fail on this many meshes in a row, each finer where they act,
/// contradict each other.
const MAX_FAILURES: usize = 6;
/// Constraints that hold the curve far from the source, and no nearer with this many times the knots, always will.
const FUTILE_GROWTH: usize = 6;
/// An error has come nearer if it has fallen to this share.
const NEARER: f64 = 0.9;
/// One within this many tolerances is never given up for the knots that it has taken.
const NEAR: f64 = 2.0;

pub struct Steering<'a> {
    imposed: Imposed<'a>,
    /// The knots cannot be refined, so a failure is judged only at the end.
    has_fixed_knots: bool,
    /// Until samples have missed a breach of a side, only the last spline of a search is proven to keep to it.
    is_thorough: bool,
    failures: usize,
    /// The error over the tolerance when it last came nearer, and the control points then.
    nearest: (f64, usize),
}

impl<'a> Steering<'a> {
    pub fn new(imposed: Imposed<'a>, has_fixed_knots: bool) -> Self {
        Self { imposed, has_fixed_knots, is_thorough: has_fixed_knots, failures: 0, nearest: (f64::INFINITY, 0) }
    }

    pub fn forget_failures(&mut self) {
        self.failures = 0;
        self.nearest = (f64::INFINITY, 0);
    }

    /// The candidate of the spline that is nearest to the solution of `system` and meets the constraints.
    pub fn attempt(
        &mut self,
        knots: &Knots,
        unknowns: &Unknowns,
        system: &BandedQr<Vector>,
        verifier: &Verifier,
        job: &mut Job,
    ) -> Result<Candidate> {
        let convergence = knots.degree() + 1;
        // The spline without constraints tells whether they are to blame. Most rounds never ask.
        let known = OnceCell::new();
        let free = || -> Result<&Candidate> {
            if let Some(candidate) = known.get() {
                return Ok(candidate);
            }
            let curve = Curve::from_vectors(self.imposed.dim, knots.clone(), &unknowns.points(&system.solve()), None);
            let candidate = verifier.prove(curve, convergence)?;
            Ok(known.get_or_init(|| candidate))
        };
        let mut candidate_by = |opening: Opening| {
            let manner = Manner { opening, has_fixed_knots: self.has_fixed_knots, is_thorough: self.is_thorough };
            let Solution { curve, violation, has_met_loop, needs_proof, tooth } =
                solve(&self.imposed, (knots, unknowns), system, manner)?;
            if let Some(tooth) = tooth.filter(|tooth| !job.keep_best && tooth.depth > verifier.asked()) {
                self.imposed.check_tooth(tooth, free()?.error(0), verifier.asked(), job)?;
            }
            let mut candidate = verifier.prove(curve, convergence)?;
            candidate.is_final &= !needs_proof;
            candidate.violation = Some(violation);
            Ok::<_, Error>((candidate, violation, has_met_loop))
        };
        let (mut candidate, mut violation, has_met_loop) = candidate_by(Opening::BySpan)?;
        if has_met_loop && (violation.fails || !candidate.loads.are_met()) {
            let (other, its_violation, _) = candidate_by(Opening::ByAdvancing)?;
            let load = |candidate: &Candidate| candidate.loads.worst().unwrap_or(f64::INFINITY);
            if !its_violation.fails && (violation.fails || load(&other) < load(&candidate)) {
                (candidate, violation) = (other, its_violation);
            }
        }
        if violation.fails {
            self.failures += 1;
            if self.failures >= MAX_FAILURES && !self.has_fixed_knots {
                return Err(self.imposed.infeasible(&violation, job));
            }
            candidate.loads = splitting_around(knots, violation.range);
            return Ok(candidate);
        }

        self.failures = 0;
        let Some(worst) = candidate.loads.worst() else { return Ok(candidate) };
        let excess = worst.powi(convergence as i32);
        if excess < NEARER * self.nearest.0 || excess <= NEAR {
            self.nearest = (excess, knots.count());
        }
        let is_stuck = knots.count() >= FUTILE_GROWTH * self.nearest.1;
        // A spline within the tolerance of the source is within this of the free one.
        let keeps_loop = |free: &Candidate| loop_persists(&free.curves[0], free.error(0) + verifier.asked());
        if self.imposed.is_hopeless
            || (has_met_loop && !self.has_fixed_knots && keeps_loop(free()?))
            || (is_stuck && free()?.loads.are_met())
        {
            candidate.loads.give_up();
        }
        Ok(candidate)
    }

    /// Whether a candidate keeps to its sides, by proof. If not, it is to be made again, and all from now on are
    /// thorough.
    pub fn confirm(&mut self, candidate: &Candidate) -> bool {
        let holds = candidate.is_final || self.imposed.keeps_to_sides(&candidate.curves[0]);
        self.is_thorough |= !holds;
        holds
    }

    /// Refuses a result that breaks a constraint, and reports the violation of one that does not.
    pub fn accept(&self, candidate: &Candidate, job: &mut Job) -> Result<()> {
        let violation = candidate.violation.unwrap_or_default();
        job.report.constraint = violation.index as u32;
        job.report.violation = violation.amount;
        if violation.fails { Err(self.imposed.infeasible(&violation, job)) } else { Ok(()) }
    }
}

/// The errors of a failed solve say nothing. The spans that share a control point with the range are split, and the
/// others stay as they are.
fn splitting_around(knots: &Knots, (start, end): (f64, f64)) -> Loads {
    let first = knots.span(start, Side::Left).saturating_sub(knots.degree());
    let last = knots.span(end, Side::Right) + knots.degree();
    let mut loads = Loads::zero(knots.spans().count());
    for (index, (span, ..)) in knots.spans().enumerate() {
        loads.raise(index, if (first..=last).contains(&span) { Load::Split } else { Load::Spans(1.0) });
    }
    loads
}
