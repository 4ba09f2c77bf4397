//! Bercovier and Jacobi's variational fit: Bézier elements, each of its own degree, that minimize a weighted sum of the
//! squared errors of position, first and second derivative.
//!
//! The elements form a subspace of the ordinary splines of their highest degree, so the projection, the constraints,
//! the knot-placement loop and the proof are those of the fit.

mod measures;
mod options;
mod partition;
mod space;

pub use options::ElementOptions;

use super::constraints::Imposed;
use super::driver;
use super::least_squares::Projector;
use super::mesh::{Form, Mesh, Site};
use super::projection::Functional;
use super::proof::Candidate;
use super::search::{Ending, Persistence, Scheme, Search, Trial};
use super::{Effort, seed::Tolerances};
use crate::error::{Result, ensure};
use crate::job::{Attempt, Job, Outcome};
use crate::limits::MAX_CONTROL_POINTS;
use crate::memory::ensure_room_to_work;
use crate::source::{Demand, Source, StandIn};
use crate::spline::Curve;

/// The result of [`fit_elements`].
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Elements {
    /// One spline of the highest degree among them.
    pub curve: Curve,
    /// Each element as a Bézier curve of its own degree, over its own parameters.
    pub elements: Vec<Curve>,
}

/// Fits Bézier elements within `tolerance` of the source at the same parameter.
pub fn fit_elements(source: &Source, tolerance: f64, options: &ElementOptions) -> Outcome<Elements> {
    Job::new(options.progress.clone(), options.keep_best, options.max_calls).run(|job| {
        options.check(tolerance, source.domain())?;
        let demand = Demand { order: 2, finest: true, ..Demand::position(tolerance) };
        let mut stand_in = source.shape().stand_in(&demand, job)?;
        driver::check_gaps(&stand_in, tolerance, false, job)?;
        let (working, shortfall) = driver::reachable(&mut stand_in, &demand.tolerance, job)?;
        stand_in.position().ensure_room()?;
        let breaks = options
            .breaks
            .clone()
            .unwrap_or_else(|| partition::by_curvature(&stand_in, working[0], options.most_elements()));
        let degrees = options.degrees.clone().unwrap_or(vec![options.degree.unwrap_or(3); breaks.len() + 1]);
        let highest = degrees.iter().copied().chain(options.max_degree).max().unwrap_or(1);
        let imposed = options
            .constraints
            .as_ref()
            .map(|set| Imposed::new(set, &stand_in, highest, tolerance, job))
            .transpose()?;
        let [alpha, beta, gamma] = options.weights;
        let functional = Functional { layers: &stand_in.layers, weights: [alpha, beta, gamma, 0.0], per_span: false };
        let projector = Projector::new(functional, stand_in.dim, imposed.as_ref(), options.breaks.is_some());
        let mut fitter = Fitter {
            stand_in: &stand_in,
            tolerance: working,
            continuity: options.continuity,
            projector,
            breaks,
            degrees,
        };

        let (mesh, trial, reason) = fitter.refine(options, job)?;
        imposed.iter().try_for_each(|imposed| imposed.accept(trial.value.violation, job))?;
        let proven = Candidate::prove(trial.value.curve, &stand_in.layers, &demand.tolerance, highest + 1).value;
        let Attempt { value: curve, miss } =
            driver::conclude(proven, stand_in.certified, &demand.tolerance, (shortfall, reason), job)?;
        job.report.breaks = mesh.spans() as u32 - 1;
        measures::report(&curve, &stand_in, &mut job.report)?;
        Ok(Attempt {
            value: Elements { elements: space::at_own_degrees(&curve, &fitter.degrees_on(&mesh)), curve },
            miss,
        })
    })
}

struct Fitter<'a> {
    stand_in: &'a StandIn,
    tolerance: Tolerances,
    continuity: usize,
    projector: Projector<'a>,
    /// The first partition. Elements that are split from one of its parts have that part's degree.
    breaks: Vec<f64>,
    degrees: Vec<usize>,
}

impl Fitter<'_> {
    fn degrees_on(&self, mesh: &Mesh) -> Vec<usize> {
        mesh.sites[..mesh.spans()]
            .iter()
            .map(|site| self.degrees[self.breaks.partition_point(|&t| t <= site.t)])
            .collect()
    }

    /// Raises the degrees of elements that fail, up to the cap, and then splits them.
    fn refine(&mut self, options: &ElementOptions, job: &mut Job) -> Result<(Mesh, Trial<Candidate>, &'static str)> {
        let ((start, end), cap) = (self.stand_in.domain(), options.max_degree.unwrap_or(0));
        let sites = [start].iter().chain(&self.breaks).chain([&end]).map(|&t| Site { t, anchor: 1 }).collect();
        let mesh = Mesh { form: Form { degree: 1, repeats: 1, periodic: false }, sites };
        let trial = loop {
            job.step()?;
            job.report.rounds += 1;
            self.projector.forget_failures();
            let trial = self.attempt(&mesh, job)?;
            // An element that fails only because of a far worse neighbour may pass once that one is mended.
            let beside = |index: usize| {
                trial.loads[index.saturating_sub(1)..].iter().take(3).fold(0.0, |most, load| load.max(most))
            };
            let failing: Vec<_> =
                (0..mesh.spans()).filter(|&index| trial.loads[index] > 1.0 && self.degrees[index] < cap).collect();
            let worst: Vec<_> =
                failing.iter().copied().filter(|&index| trial.loads[index] >= 0.7 * beside(index)).collect();
            if failing.is_empty() || trial.worst().is_infinite() {
                break trial;
            }
            (if worst.is_empty() { failing } else { worst }).into_iter().for_each(|index| self.degrees[index] += 1);
        };
        if options.breaks.is_some() || trial.worst() <= 1.0 {
            return Ok((mesh, trial, "the partition is fixed"));
        }
        if trial.worst().is_infinite() {
            return Ok((mesh, trial, "more elements do not help"));
        }
        let (most_points, detail) =
            (options.most_elements() + 1, 8 * (self.stand_in.position().len() + mesh.spans() + 8));
        let (persistence, is_local) = (Persistence::new(Effort::Normal, false), self.continuity == 0);
        let (mesh, trial, ending) =
            Search { scheme: self, job, persistence, is_local, fewest_points: 2, most_points, detail }
                .for_tolerance(mesh)?;
        let is_full = matches!(ending, Ending::TooLarge(_));
        ensure!(
            !is_full || options.max_elements.is_some(),
            Limit,
            "the tolerance needs more than the limit of {MAX_CONTROL_POINTS} control points"
        );
        Ok((mesh, trial, if is_full { "max_elements allows no more" } else { "more elements do not help" }))
    }
}

impl Scheme for Fitter<'_> {
    type Value = Candidate;

    fn attempt(&mut self, mesh: &Mesh, job: &mut Job) -> Result<Trial<Candidate>> {
        let (degrees, sites) = (self.degrees_on(mesh), mesh.sites.iter().map(|site| site.t).collect::<Vec<_>>());
        let highest = degrees.iter().copied().max().unwrap_or(1);
        ensure_room_to_work(mesh.spans() * highest, highest)?;
        let (knots, unknowns) = space::of_elements(&sites, &degrees, self.continuity, self.stand_in.ends);
        let mut trial = self.projector.attempt(knots, &unknowns, &self.stand_in.layers[..1], &self.tolerance, job)?;
        // The loads were taken for the highest degree; each element converges by its own.
        for (load, degree) in trial.loads.iter_mut().zip(degrees) {
            *load = load.powf((highest + 1) as f64 / (degree + 1) as f64);
        }
        Ok(trial)
    }
}
