//! The one way from a source to a proven result: check for gaps, find what is reachable, search for knots, conclude.

use super::approximator::{Approximator, Start, search};
use super::errors::{Candidate, Care, Measures, Verifier, derivative_name};
use super::knots::Mesh;
use super::knots::{Ending, FirstGuess, Request, Size};
use crate::choice::{Choice, Ranked};
use crate::error::{Error, Result, ensure};
use crate::job::{Attempt, Job};
use crate::limits::MAX_CONTROL_POINTS;
use crate::math::EPS;
use crate::memory::ensure_room_to_work;
use crate::source::{Proxy, Tolerances};

/// The share of the tolerance up to which a proxy's small terms are dropped. More makes each round cheaper, and
/// leaves less of the tolerance to the spline.
pub const CHOP_SHARE: f64 = 0.01;
/// A tolerance that is out of reach gives way to this many times the error that no knots can remove. Nearer to that
/// error the search would spend knots on rounding.
pub const HEADROOM: f64 = 4.0;
/// At a fixed size the search steers by a made-up tolerance. It stays above this share of the coordinates, or the
/// rounding of a solve would pass for an error that knots can mend.
const LEAST_STEERING_TOLERANCE: f64 = 1e3 * EPS;

/// The default angle may take this many times the control points that the distance does, and the next many more. A
/// source that needs more is rough on the scale of the tolerance, and following that is of no use to anyone.
const MOST_GROWTH_FOR_ANGLE: usize = 8;
const SPARE_POINTS_FOR_ANGLE: usize = 100;
/// The share of the distance that a search is held to once it has stalled on the caller's own angle.
const CLOSER: f64 = 1.0 / 16.0;

/// Approximates the sources, which share a domain, on one knot vector. The candidate that comes back is proven by every
/// measure, and its errors are in the job's report.
pub fn run(
    sources: &mut [Proxy],
    approximator: &mut dyn Approximator,
    measures: &Measures,
    job: &mut Job,
) -> Result<Attempt<Candidate>> {
    let asked = measures.tolerances();
    let mut working = asked;
    let mut shortfall = None;
    for source in sources.iter_mut() {
        source.check_gaps(asked[0], approximator.is_periodic(), job)?;
        shortfall = shortfall.or(loosen_to_reachable(source, &mut working, job)?);
    }

    let start = approximator.start(&Verifier::new(sources, measures).working_to(working), job)?;
    let mut passes = Passes { sources, approximator, measures, working, start };
    let Attempt { value, miss } =
        if shortfall.is_some() { passes.attempt(Care::Required, job)? } else { passes.with_most_care(job)? };
    Ok(Attempt { value: value.candidate, miss: shortfall.or(miss) })
}

/// Loosens the tolerances that the source's own error leaves no room under, and says why. That is an error at once,
/// unless the caller wants the best result anyway.
fn loosen_to_reachable(source: &mut Proxy, tolerances: &mut Tolerances, job: &mut Job) -> Result<Option<Error>> {
    let mut shortfall = source.shortfall.take();
    for (order, derivative) in source.derivatives.iter().enumerate() {
        let floor = derivative.error_floor();
        let t = derivative.roughest().start;
        let asked = tolerances[order];
        if !floor.is_finite() {
            let (t, error) = shortfall.unwrap_or((t, Error::Limit("a derivative is too large for a double".into())));
            return Err(job.blame(t, error));
        }
        if floor >= asked {
            tolerances[order] = HEADROOM * floor;
            let name = derivative_name(order);
            let message = format!(
                "the tolerance {asked:.3e} on {name} is below the {floor:.3e} that noise and rounding leave \
                 near t = {t}"
            );
            shortfall.get_or_insert((t, Error::Tolerance(message)));
        }
    }
    match shortfall {
        Some((t, error)) if !job.keep_best => Err(job.blame(t, error)),
        shortfall => Ok(shortfall.map(|(_, error)| error)),
    }
}

/// A final candidate, and how its search ended.
struct Searched {
    candidate: Candidate,
    ending: Ending,
}

impl Ranked for Searched {
    fn size(&self) -> usize {
        self.candidate.size()
    }

    fn flaws(&self) -> u32 {
        if self.candidate.loads.are_met() { u32::from(self.candidate.loses_direction) } else { 2 }
    }
}

/// What the searches of one job share.
struct Passes<'a> {
    sources: &'a mut [Proxy],
    approximator: &'a mut dyn Approximator,
    measures: &'a Measures<'a>,
    working: Tolerances,
    start: Start,
}

impl Passes<'_> {
    /// Nearly every spline that keeps the distance keeps the default angle too, so the first search only checks it.
    /// What a job merely prefers never costs it a success: it gives way to a size, a constraint, or the digits of a
    /// double.
    fn with_most_care(&mut self, job: &mut Job) -> Result<Attempt<Searched>> {
        let verifier = Verifier::new(self.sources, self.measures);
        let (has_own_angle, bounds_a_derivative) = (verifier.own_angle().is_some(), verifier.bounds_a_derivative());
        let is_reached = |choice: &Choice<Searched>| choice.met().is_some_and(|found| found.candidate.loads.are_met());
        let has_stalled = |choice: &Choice<Searched>| {
            has_own_angle && choice.best().is_some_and(|(found, _)| found.value.ending == Ending::Stalled)
        };
        let mut choice = Choice::new(job);
        choice.offer(job, |job| self.attempt(Care::Ends, job))?;
        // Where more knots do not bring the caller's own angle down, freeing the ends will not either. A derivative is
        // another matter: a stiff solve makes up for a held handle by a drift all along the curve.
        if !is_reached(&choice) && self.measures.keeps_ends && (bounds_a_derivative || !has_stalled(&choice)) {
            choice.offer(job, |job| self.attempt(Care::Required, job))?;
        }
        if let Some(found) = choice.met().filter(|_| is_reached(&choice)) {
            self.start.cap(MOST_GROWTH_FOR_ANGLE * found.size() + SPARE_POINTS_FOR_ANGLE);
            choice.or_else(job, |job| self.attempt(Care::Everything, job))?;
        } else if has_stalled(&choice) {
            // Errors as large as a loose distance allows can keep that angle out of reach, however fine the knots get.
            self.working[0] = CLOSER * self.working[0].min(self.sources[0].position().extent());
            choice.offer(job, |job| self.attempt(Care::Ends, job))?;
        }
        choice.take(job)
    }

    fn attempt(&mut self, care: Care, job: &mut Job) -> Result<Attempt<Searched>> {
        let (mut candidate, ending) = self.search(care, job)?;
        let reason = self.approximator.review(&candidate, ending, job)?;
        let verifier = Verifier::new(self.sources, self.measures);
        let is_unchecked = care != Care::Everything && !self.sources.iter().any(|source| source.is_noisy);
        candidate.loses_direction =
            is_unchecked && candidate.loads.are_met() && !verifier.keeps_direction(&candidate)?;

        Ok(verifier.conclude(candidate, reason, job)?.map(|candidate| Searched { candidate, ending }))
    }

    fn search(&mut self, care: Care, job: &mut Job) -> Result<(Candidate, Ending)> {
        let verifier = Verifier::new(self.sources, self.measures).working_to(self.working).with_care(care);
        Ok(match self.start.clone() {
            Start::Fixed(knots) => {
                (search(self.approximator, verifier, job).on_fixed_knots(&knots)?, Ending::FixedKnots)
            }
            Start::Mesh(mesh, settings) => {
                let mut search = search(self.approximator, verifier, job);
                let (mut found, ending) = search.for_tolerance(mesh, &settings)?;
                if ending == Ending::Met {
                    found = search.join_neighbours(found)?;
                }
                (found.candidate, ending)
            }
            Start::Sized(mesh, spans, settings) => {
                let found = search(self.approximator, verifier, job).for_size(mesh, spans, &settings)?;
                check_spans(&found.mesh, spans)?;
                (self.approximator.finish(found.candidate, &verifier, job)?, Ending::FixedSize)
            }
            Start::Guess(request) => self.search_from_guess(&request, care, job)?,
        })
    }

    /// Searches for the fewest knots that meet the tolerances; or, where the size is fixed or the cap on it is reached,
    /// for the least error at that size.
    fn search_from_guess(&mut self, request: &Request, care: Care, job: &mut Job) -> Result<(Candidate, Ending)> {
        let Self { sources, approximator, measures, working, .. } = self;
        let working = *working;
        sources[request.lead].position().ensure_room()?;
        let verifier = Verifier::new(sources, measures).with_care(care);
        let angle = verifier.direction().map(|direction| direction.tolerance);
        let mut guess = FirstGuess::of_all(sources, request).keeping_ends(verifier.keeps_ends());
        let settings = request.settings(&sources[request.lead]);
        let most_points = settings.most_points;
        if request.size.is_none() {
            let mut planned = working;
            planned[0] = measures.planned_distance.unwrap_or(working[0]);
            let mut plan = guess.with_angle(angle).plan(&sources[request.lead], &planned);
            // The guess does not know which bends are excused, so it is no reason to give up on the angle.
            if (angle.is_some() || planned != working) && plan.count() > most_points as f64 {
                plan = guess.with_angle(None).plan(&sources[request.lead], &working);
            }
            let mut needed = plan.count();
            if needed <= most_points as f64 {
                ensure_room_to_work(needed as usize, request.form.degree)?;
                // Small terms matter to an interpolant's derivatives, and to any measure but the distance.
                if let [source] = sources
                    && !request.is_local
                    && measures.is_distance_alone()
                    && working[0].is_finite()
                {
                    source.derivatives[0].chop(CHOP_SHARE * working[0]);
                }
                let verifier = Verifier::new(sources, measures).working_to(working).with_care(care);
                let mut search = search(*approximator, verifier, job);
                let (mut found, ending) = search.for_tolerance(plan.mesh(), &settings)?;
                if request.descends && ending == Ending::Met {
                    let lead = &sources[request.lead];
                    let guess = guess.with_angle(None);
                    let corners: Vec<f64> = found.mesh.corners().collect();
                    let first_mesh = |spans| {
                        let (mesh, _) = guess.for_size(lead, Size::Spans(spans), &working);
                        let keeps_corners = mesh.corners().eq(corners.iter().copied());
                        keeps_corners.then_some(mesh)
                    };
                    found = search.descend(found, lead.smoothness, &settings, first_mesh)?;
                }
                job.report.breaks = found.mesh.breaks();
                let Ending::TooLarge(count) = ending else { return Ok((found.candidate, ending)) };
                needed = count;
            }
            ensure!(
                most_points < MAX_CONTROL_POINTS && care != Care::Everything,
                Limit,
                "the tolerance needs about {needed:.0} control points, above the limit of {most_points}"
            );
        }

        let lead = &sources[request.lead];
        let size = request.size.unwrap_or(Size::Points(most_points));
        let (mesh, mut steering) = guess.with_angle(None).for_size(lead, size, &working);
        let spans = match size {
            Size::Points(count) => mesh.spans() + (count - mesh.count()) / request.form.repeats,
            Size::Spans(spans) => spans,
        };
        for (tolerance, derivative) in steering.iter_mut().zip(&lead.derivatives) {
            *tolerance = tolerance
                .max(HEADROOM * derivative.roughest().error + LEAST_STEERING_TOLERANCE * derivative.magnitude());
        }
        let verifier = Verifier::new(sources, measures).with_care(care);
        let found = search(*approximator, verifier.working_to(steering), job).for_size(mesh, spans, &settings)?;
        request.size.map_or(Ok(()), |_| check_spans(&found.mesh, spans))?;
        job.report.breaks = found.mesh.breaks();
        // A proof is tight only near the tolerance that it is given, so the verdict needs its own.
        let candidate = approximator.finish(found.candidate, &verifier.working_to(working), job)?;
        Ok((candidate, if request.size.is_some() { Ending::FixedSize } else { Ending::Capped }))
    }
}

fn check_spans(mesh: &Mesh, spans: usize) -> Result<()> {
    ensure!(mesh.spans() == spans, Argument, "the domain is too narrow for doubles to hold {spans} spans");
    Ok(())
}
