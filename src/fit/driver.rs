//! From a stand-in to a finished result: picks the search that the options call for, and words what went wrong.

use super::mesh::{Form, Mesh};
use super::proof::Candidate;
use super::search::{Ending, Persistence, Scheme, Search, Trial};
use super::seed::{Seeder, Tolerances};
use super::{Effort, FitOptions};
use crate::error::{Error, Result, ensure};
use crate::job::{Attempt, Job};
use crate::limits::{MAX_CONTROL_POINTS, MAX_MAGNITUDE};
use crate::math::series::piecewise::Piecewise;
use crate::math::{EPS, Linear};
use crate::memory::ensure_room_to_work;
use crate::source::StandIn;
use crate::spline::Curve;

#[derive(Clone, Copy)]
pub enum Size {
    Points(usize),
    Spans(usize),
}

/// What the search is asked for.
#[derive(Clone, Copy)]
pub struct Request {
    pub form: Form,
    pub tolerance: Tolerances,
    pub effort: Effort,
    pub max_multiplicity: usize,
    pub fewest_points: usize,
    pub size: Option<Size>,
    pub most_points: Option<usize>,
}

impl Request {
    pub fn new(tolerance: Tolerances, options: &FitOptions) -> Self {
        Self {
            form: Form { degree: options.degree, repeats: 1, periodic: options.periodic },
            tolerance,
            effort: options.effort,
            max_multiplicity: options.max_multiplicity.unwrap_or(options.degree),
            fewest_points: options.fewest_control_points(),
            size: options.control_points.map(Size::Points),
            most_points: options.max_control_points,
        }
    }
}

/// The share of the tolerance up to which a stand-in's small terms are dropped, to make each round cheaper.
const CHOP_SHARE: f64 = 0.01;

/// Refuses a source that jumps by more than the tolerance, the seam of a periodic result included.
pub fn check_gaps(stand_in: &StandIn, tolerance: f64, periodic: bool, job: &mut Job) -> Result<()> {
    let position = stand_in.position();
    for breakpoint in stand_in.breakpoints.iter().filter(|breakpoint| breakpoint.lowest == 0) {
        let (before, after) = (position.piece(breakpoint.piece - 1), position.piece(breakpoint.piece));
        let (t, size) = (after.start, (after.first() - before.last()).norm());
        if size - before.error - after.error > tolerance {
            let message = format!("the source jumps by {size:.3e} at t = {t}, more than the tolerance");
            return Err(job.blame(t, Error::Gap(message)));
        }
    }
    let opening = (stand_in.ends[1] - stand_in.ends[0]).norm();
    if periodic && opening > tolerance {
        let message = format!("periodic is set, but the source's ends are {opening:.3e} apart");
        return Err(job.blame(position.end(), Error::Gap(message)));
    }
    Ok(())
}

/// The tolerances to work to, and why they are looser than those asked for, if they are. That is an error at once
/// unless the caller wants the best result anyway.
pub fn reachable(stand_in: &mut StandIn, tolerance: &Tolerances, job: &mut Job) -> Result<(Tolerances, Option<Error>)> {
    let (mut working, mut shortfall) = (*tolerance, stand_in.shortfall.take());
    for (order, layer) in stand_in.layers.iter().enumerate() {
        let (roughest, asked) = (layer.roughest(), tolerance[order]);
        let floor = floor(layer);
        if floor >= asked && floor.is_finite() {
            working[order] = 4.0 * floor;
            let (t, name) = (roughest.start, error_name(order));
            let message = format!(
                "the tolerance {asked:.3e} on {name} is below the {floor:.3e} that noise and rounding leave near t = {t}"
            );
            shortfall.get_or_insert((t, Error::Tolerance(message)));
        } else if !floor.is_finite() {
            let (t, error) =
                shortfall.unwrap_or((roughest.start, Error::Limit("a derivative is too large for a double".into())));
            return Err(job.blame(t, error));
        }
    }
    match shortfall {
        Some((t, error)) if !job.keep_best => Err(job.blame(t, error)),
        shortfall => Ok((working, shortfall.map(|(_, error)| error))),
    }
}

/// The error that no spline can be proven to stay under.
pub fn floor(layer: &Piecewise) -> f64 {
    layer.roughest().error + 8.0 * EPS * layer.magnitude()
}

fn error_name(order: usize) -> String {
    if order == 0 { "the position".into() } else { format!("derivative {order}") }
}

/// Makes a scheme for given tolerances.
pub trait Method {
    type Value;

    fn scheme<'a>(&'a self, stand_in: &'a StandIn, tolerance: Tolerances) -> impl Scheme<Value = Self::Value> + 'a;

    /// A span's error depends on its own two knots only, so loads can be evened out exactly.
    fn is_local(&self) -> bool {
        false
    }

    /// The stand-in must not be simplified, since something finer than its position is taken from it.
    fn needs_every_term(&self) -> bool {
        self.is_local()
    }
}

/// The proven trial that the search ended with, and what stopped it short of the tolerance.
pub fn search<M: Method>(
    stand_in: &mut StandIn,
    request: &Request,
    method: &M,
    job: &mut Job,
) -> Result<(Trial<M::Value>, &'static str)> {
    stand_in.position().ensure_room()?;
    let seeder = Seeder::new(stand_in, request.form, request.max_multiplicity, request.fewest_points);
    let plan = seeder.plan(stand_in, &request.tolerance);
    let most_points = request.most_points.unwrap_or(usize::MAX).min(MAX_CONTROL_POINTS);
    let detail = 4 * (stand_in.position().len() + 4) * (request.form.degree + 4);
    let persistence = if method.is_local() && request.effort != Effort::Fast {
        Persistence::CONVERGE
    } else {
        Persistence::new(request.effort, stand_in.certified)
    };
    let (fewest_points, is_local) = (request.fewest_points, method.is_local());
    let count_breaks =
        |mesh: &Mesh| mesh.segments().count() as u32 - u32::from(!mesh.form.periodic || mesh.sites[0].anchor == 1);
    if request.size.is_none() {
        let mut needed = plan.count();
        if needed <= most_points as f64 {
            ensure_room_to_work(needed as usize, request.form.degree)?;
            if stand_in.layers.len() == 1 && request.tolerance[0].is_finite() && !method.needs_every_term() {
                stand_in.layers[0].chop(CHOP_SHARE * request.tolerance[0]);
            }
            let scheme = &mut method.scheme(stand_in, request.tolerance);
            let (mesh, trial, ending) =
                Search { scheme, job, persistence, is_local, fewest_points, most_points, detail }
                    .for_tolerance(plan.mesh())?;
            job.report.breaks = count_breaks(&mesh);
            match ending {
                Ending::TooLarge(count) => needed = count,
                _ => {
                    return Ok((
                        trial,
                        "more knots do not help: noise, rounding, constraints or options stand in the way",
                    ));
                }
            }
        }
        let capped = most_points < MAX_CONTROL_POINTS;
        ensure!(
            capped,
            Limit,
            "the tolerance needs about {needed:.0} control points, above the limit of {most_points}"
        );
    }
    let size = request.size.unwrap_or(Size::Points(most_points));
    let mut working = seeder.tolerance_for(stand_in, size, &request.tolerance);
    let plan = seeder.plan(stand_in, &working);
    let mesh = if plan.exceeds(size) { Mesh::single(request.form, stand_in.domain()) } else { plan.mesh() };
    let spans = match size {
        Size::Points(count) => mesh.spans() + (count - mesh.count()) / request.form.repeats,
        Size::Spans(spans) => spans,
    };
    for (tolerance, layer) in working.iter_mut().zip(&stand_in.layers) {
        *tolerance = tolerance.max(4.0 * layer.roughest().error + 1e3 * EPS * layer.magnitude());
    }
    let (mesh, trial) = {
        let scheme = &mut method.scheme(stand_in, working);
        Search { scheme, job, persistence, is_local, fewest_points, most_points, detail }.for_size(mesh, spans)?
    };
    let placed = request.size.is_none() || mesh.spans() == spans;
    ensure!(placed, Argument, "the domain is too narrow for doubles to hold {spans} spans");
    job.report.breaks = count_breaks(&mesh);
    // The proof is tight only near the tolerance that it is given, so the verdict needs its own.
    let trial = method.scheme(stand_in, request.tolerance).prove(&trial.value, job)?;
    Ok((trial, if request.size.is_some() { "the size is fixed" } else { "max_control_points allows no more" }))
}

/// Fills in the report, and judges the candidate by the tolerances that were asked for.
pub fn conclude(
    candidate: Candidate,
    certified: bool,
    tolerance: &Tolerances,
    (shortfall, reason): (Option<Error>, &str),
    job: &mut Job,
) -> Result<Attempt<Curve>> {
    let (count, points) = (candidate.curve.count(), candidate.curve.points());
    let finite = candidate.distances.iter().all(|distance| distance.upper.is_finite());
    let usable = finite && points.iter().all(|value| value.abs() <= MAX_MAGNITUDE);
    ensure!(usable, Tolerance, "doubles cannot hold a spline that follows this source");
    candidate.report(certified, &mut job.report);
    let miss = candidate.miss(tolerance).map(|(order, distance)| {
        let (name, error, t, asked) = (error_name(order), distance.upper, distance.parameter, tolerance[order]);
        Error::Tolerance(format!(
            "with {count} control points {name} is off by {error:.3e} at t = {t}, above the tolerance {asked:.3e}; {reason}"
        ))
    });
    Ok(Attempt { value: candidate.curve.revalidated("the result")?, miss: shortfall.or(miss) })
}
