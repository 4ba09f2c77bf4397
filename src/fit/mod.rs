//! Sources to splines.
//!
//! The distance is that between points of equal parameter. It is bounded against the source's stand-in, and the
//! stand-in's own error is added: proven for NURBS data, estimated for a callback. After Qu and Sarma, and Hölzle.

mod blocks;
mod bundle;
mod chord;
mod constraints;
mod driver;
mod elements;
mod gauge;
mod hermite;
mod jumps;
mod least_squares;
mod mesh;
mod options;
mod own_form;
mod projection;
mod proof;
mod quick;
mod search;
mod seed;
mod unknowns;

pub use bundle::{check_bundle, fit_bundle};
use constraints::Imposed;
pub use constraints::{Constraint, ConstraintFn, Constraints};
pub use driver::reachable;
pub use elements::{ElementOptions, Elements, fit_elements};
pub use gauge::{Gauge, Operator, Reading, Recipe};
pub use hermite::{fit_hermite, fit_polyline, flatten};
pub use mesh::{Form, Mesh, Site, distinct};
pub use options::{Effort, FitOptions, HermiteOptions, PolylineOptions};
pub use search::{Ending, Persistence, Scheme, Search, Trial};

use crate::error::{Error, Result};
use crate::job::{Attempt, Job, Outcome};
use crate::math::Vector;
use crate::math::series::chebyshev::end_derivatives;
use crate::source::{Demand, Shape, Source, StandIn};
use crate::spline::{Curve, Knots, Side};
use driver::{Method, Request};
use least_squares::LeastSquares;
use own_form::{as_it_is, own_form};
use proof::Candidate;
use seed::Tolerances;

/// Fits a polynomial B-spline that stays within `tolerance` of the source at the same parameter, and keeps its ends.
pub fn fit(source: &Source, tolerance: f64, options: &FitOptions) -> Outcome<Curve> {
    Job::new(options.progress.clone(), options.keep_best, options.max_calls).run(|job| {
        options.check(tolerance)?;
        fit_shape(source.shape(), tolerance, options, job)
    })
}

struct Projection<'a> {
    options: &'a FitOptions,
    ends: [Vec<Vector>; 2],
    imposed: Option<Imposed<'a>>,
}

impl Method for Projection<'_> {
    type Value = Candidate;

    fn scheme<'a>(&'a self, stand_in: &'a StandIn, tolerance: Tolerances) -> impl Scheme<Value = Candidate> + 'a {
        LeastSquares::new(stand_in, tolerance, &self.ends, self.options, self.imposed.as_ref())
    }
}

fn fit_shape(shape: &dyn Shape, tolerance: f64, options: &FitOptions, job: &mut Job) -> Result<Attempt<Curve>> {
    let (knots, tolerance) = (options.fixed_knots(shape.domain())?, options.tolerances(tolerance));
    let own = shape.as_curve().and_then(|curve| own_form(curve, options));
    let Some(own) = own.filter(|_| knots.is_none() && options.control_points.is_none()) else {
        return fit_freely(shape, knots, tolerance, options, job);
    };
    if own.count() > options.fewest_control_points() {
        match fit_freely(shape, None, tolerance, options, job) {
            Ok(leaner) if leaner.miss.is_none() && leaner.value.count() < own.count() => return Ok(leaner),
            Ok(_) | Err(Error::Tolerance(_) | Error::Limit(_)) => {}
            Err(error) => return Err(error),
        }
    }
    as_it_is(shape, own, tolerance, options, job)
}

fn fit_freely(
    shape: &dyn Shape,
    knots: Option<Knots>,
    tolerance: Tolerances,
    options: &FitOptions,
    job: &mut Job,
) -> Result<Attempt<Curve>> {
    let finest = knots.is_some() || options.control_points.is_some() || options.end_derivatives > shape.max_order();
    let mut stand_in = shape.stand_in(&Demand { tolerance, order: options.order(), finest }, job)?;
    driver::check_gaps(&stand_in, tolerance[0], options.periodic, job)?;
    let (working, shortfall) = driver::reachable(&mut stand_in, &tolerance, job)?;
    let order = options.end_derivatives;
    let ends =
        [end_jet(shape, &stand_in, Side::Right, order, job)?, end_jet(shape, &stand_in, Side::Left, order, job)?];
    let imposed = options
        .constraints
        .as_ref()
        .map(|set| Imposed::new(set, &stand_in, options.degree, tolerance[0], job))
        .transpose()?;
    let method = Projection { options, ends, imposed };
    let (trial, reason) = match knots {
        Some(knots) => {
            job.report.rounds = 1;
            let scheme = &mut LeastSquares::new(&stand_in, tolerance, &method.ends, options, method.imposed.as_ref());
            (scheme.on_knots(knots, job)?, "the knots are fixed")
        }
        None => driver::search(&mut stand_in, &Request::new(working, options), &method, job)?,
    };
    method.imposed.iter().try_for_each(|imposed| imposed.accept(trial.value.violation, job))?;
    driver::conclude(trial.value, stand_in.certified, &tolerance, (shortfall, reason), job)
}

/// The point and derivatives at one end: the source's own where it gives them. `Side::Right` is the start.
fn end_jet(shape: &dyn Shape, stand_in: &StandIn, side: Side, order: usize, job: &mut Job) -> Result<Vec<Vector>> {
    let (position, at_end) = (stand_in.position(), side == Side::Left);
    let mut jet = vec![Vector::ZERO; order + 1];
    if order > 0 {
        let piece = position.piece(if at_end { position.len() - 1 } else { 0 });
        end_derivatives(piece.series, if at_end { 1.0 } else { -1.0 }, 2.0 / piece.width(), &mut jet);
        let exact = order.min(shape.max_order());
        shape.jets(&[if at_end { piece.end } else { piece.start }], side, exact, &mut jet[..=exact], job)?;
    }
    jet[0] = stand_in.ends[usize::from(at_end)];
    Ok(jet)
}
