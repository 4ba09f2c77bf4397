//! The one way from a source to a proven result: check for gaps, find what is reachable, search for knots, conclude.

use super::approximator::{Approximator, Start};
use super::errors::{Judge, Measures, Trial, layer_name};
use super::knots::{Ending, FirstGuess, Mesh, Request, Search, Size};
use crate::error::{Error, Result, ensure};
use crate::job::{Attempt, Job};
use crate::limits::MAX_CONTROL_POINTS;
use crate::math::EPS;
use crate::memory::ensure_room_to_work;
use crate::source::{StandIn, Tolerances};

/// The share of the tolerance up to which a stand-in's small terms are dropped. More makes each round cheaper, and
/// leaves less of the tolerance to the spline.
const CHOP_SHARE: f64 = 0.01;
/// A tolerance that is out of reach gives way to this many times the error that no knots can remove. Nearer to that
/// error the search would spend knots on rounding.
pub const HEADROOM: f64 = 4.0;
/// At a fixed size the search steers by a made-up tolerance. It stays above this share of the coordinates, or the
/// rounding of a solve would pass for an error that knots can mend.
const LEAST_STEERING_TOLERANCE: f64 = 1e3 * EPS;

/// Approximates the sources, which share a domain, on one knot vector. The trial that comes back is proven by every
/// measure, and its errors are in the job's report.
pub fn run(
    sources: &mut [StandIn],
    approximator: &mut dyn Approximator,
    measures: &Measures,
    job: &mut Job,
) -> Result<Attempt<Trial>> {
    let asked = measures.tolerances();
    let mut working = asked;
    let mut shortfall = None;
    for source in sources.iter_mut() {
        source.check_gaps(asked[0], approximator.is_periodic(), job)?;
        shortfall = shortfall.or(loosen_to_reachable(source, &mut working, job)?);
    }

    let start = approximator.start(&Judge::new(sources, measures).working_to(working), job)?;
    let (trial, ending) = search(sources, approximator, measures, working, start, job)?;
    let reason = approximator.review(&trial, ending, job)?;

    let Attempt { value, miss } = Judge::new(sources, measures).conclude(trial, reason, job)?;
    Ok(Attempt { value, miss: shortfall.or(miss) })
}

/// Loosens the tolerances that the source's own error leaves no room under, and says why. That is an error at once,
/// unless the caller wants the best result anyway.
fn loosen_to_reachable(source: &mut StandIn, tolerances: &mut Tolerances, job: &mut Job) -> Result<Option<Error>> {
    let mut shortfall = source.shortfall.take();
    for (order, layer) in source.layers.iter().enumerate() {
        let floor = layer.error_floor();
        let t = layer.roughest().start;
        let asked = tolerances[order];
        if !floor.is_finite() {
            let (t, error) = shortfall.unwrap_or((t, Error::Limit("a derivative is too large for a double".into())));
            return Err(job.blame(t, error));
        }
        if floor >= asked {
            tolerances[order] = HEADROOM * floor;
            let name = layer_name(order);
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

/// The trial is final.
fn search(
    sources: &mut [StandIn],
    approximator: &mut dyn Approximator,
    measures: &Measures,
    working: Tolerances,
    start: Start,
    job: &mut Job,
) -> Result<(Trial, Ending)> {
    let judge = Judge::new(sources, measures).working_to(working);
    match start {
        Start::Fixed(knots) => Ok((Search::new(approximator, judge, job).on_fixed_knots(&knots)?, Ending::FixedKnots)),
        Start::Mesh(mesh, settings) => {
            let (found, ending) = Search::new(approximator, judge, job).for_tolerance(mesh, &settings)?;
            Ok((found.trial, ending))
        }
        Start::Guess(request) => search_from_guess(sources, approximator, measures, working, &request, job),
    }
}

/// Searches for the fewest knots that meet the tolerances; or, where the size is fixed or the cap on it is reached, for
/// the least error at that size.
fn search_from_guess(
    sources: &mut [StandIn],
    approximator: &mut dyn Approximator,
    measures: &Measures,
    working: Tolerances,
    request: &Request,
    job: &mut Job,
) -> Result<(Trial, Ending)> {
    sources[request.lead].position().ensure_room()?;
    let guess = FirstGuess::new(&sources[request.lead], request);
    let settings = request.settings(&sources[request.lead]);
    let most_points = settings.most_points;
    if request.size.is_none() {
        let plan = guess.plan(&sources[request.lead], &working);
        let mut needed = plan.count();
        if needed <= most_points as f64 {
            ensure_room_to_work(needed as usize, request.form.degree)?;
            // Small terms matter to an interpolant's derivatives, and to any measure but the distance.
            if let [source] = sources
                && !request.is_local
                && measures.is_distance_alone()
                && working[0].is_finite()
            {
                source.layers[0].chop(CHOP_SHARE * working[0]);
            }
            let judge = Judge::new(sources, measures).working_to(working);
            let (found, ending) = Search::new(approximator, judge, job).for_tolerance(plan.mesh(), &settings)?;
            job.report.breaks = found.mesh.breaks();
            let Ending::TooLarge(count) = ending else { return Ok((found.trial, ending)) };
            needed = count;
        }
        ensure!(
            most_points < MAX_CONTROL_POINTS,
            Limit,
            "the tolerance needs about {needed:.0} control points, above the limit of {most_points}"
        );
    }

    let lead = &sources[request.lead];
    let size = request.size.unwrap_or(Size::Points(most_points));
    let mut steering = guess.tolerances_for(lead, size, &working);
    let plan = guess.plan(lead, &steering);
    let mesh = if plan.exceeds(size) { Mesh::single(request.form, lead.domain()) } else { plan.mesh() };
    let spans = match size {
        Size::Points(count) => mesh.spans() + (count - mesh.count()) / request.form.repeats,
        Size::Spans(spans) => spans,
    };
    for (tolerance, layer) in steering.iter_mut().zip(&lead.layers) {
        *tolerance = tolerance.max(HEADROOM * layer.roughest().error + LEAST_STEERING_TOLERANCE * layer.magnitude());
    }
    let judge = Judge::new(sources, measures);
    let found = Search::new(approximator, judge.working_to(steering), job).for_size(mesh, spans, &settings)?;
    let is_placed = request.size.is_none() || found.mesh.spans() == spans;
    ensure!(is_placed, Argument, "the domain is too narrow for doubles to hold {spans} spans");
    job.report.breaks = found.mesh.breaks();
    // A proof is tight only near the tolerance that it is given, so the verdict needs its own.
    let trial = approximator.finish(found.trial, &judge.working_to(working), job)?;
    Ok((trial, if request.size.is_some() { Ending::FixedSize } else { Ending::Capped }))
}
