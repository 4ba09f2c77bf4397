//! The least-squares spline on a mesh, as a scheme for the knot-placement loop.

use super::FitOptions;
use super::constraints::Imposed;
use super::mesh::Mesh;
use super::projection::{Functional, default_weight};
use super::proof::Candidate;
use super::quick::{Problem, Quick};
use super::search::{Scheme, Trial};
use super::seed::Tolerances;
use super::unknowns::{Unknowns, pinned_points};
use crate::error::Result;
use crate::job::Job;
use crate::math::Vector;
use crate::math::series::piecewise::Piecewise;
use crate::source::StandIn;
use crate::spline::{Curve, Knots, Side};

/// Constraints may fail for want of knots. Those that fail on this many meshes in a row, each finer where they act,
/// contradict each other.
const MAX_FAILURES: usize = 6;
/// Constraints that hold the curve far from the source, and no nearer with this many times the knots, always will.
const FUTILE_GROWTH: usize = 6;

/// The general projection, under constraints if there are any, with its proof.
pub struct Projector<'a> {
    functional: Functional<'a>,
    dim: usize,
    imposed: Option<&'a Imposed<'a>>,
    /// The knots cannot be refined, so a failure is for the caller to judge.
    is_fixed: bool,
    failures: usize,
    /// The error over the tolerance when it last fell under the constraints, and the control points then.
    nearest: (f64, usize),
}

impl<'a> Projector<'a> {
    pub fn new(functional: Functional<'a>, dim: usize, imposed: Option<&'a Imposed<'a>>, is_fixed: bool) -> Self {
        Self { functional, dim, imposed, is_fixed, failures: 0, nearest: (f64::INFINITY, 0) }
    }

    pub fn forget_failures(&mut self) {
        (self.failures, self.nearest) = (0, (f64::INFINITY, 0));
    }

    pub fn attempt(
        &mut self,
        knots: Knots,
        unknowns: &Unknowns,
        layers: &[Piecewise],
        tolerance: &Tolerances,
        job: &mut Job,
    ) -> Result<Trial<Candidate>> {
        let (system, convergence) = (self.functional.factorize(&knots, unknowns), knots.degree() + 1);
        let unconstrained = || {
            let curve = Curve::from_vectors(self.dim, knots.clone(), &unknowns.points(&system.solve()), None);
            Candidate::prove(curve, layers, tolerance, convergence)
        };
        let Some(imposed) = self.imposed else { return Ok(unconstrained()) };
        let (curve, violation) = imposed.solve(&knots, unknowns, &system, job)?;
        let mut trial = Candidate::prove(curve, layers, tolerance, convergence);
        (trial.value.violation, self.failures) = (Some(violation), if violation.fails { self.failures + 1 } else { 0 });
        if violation.fails {
            if self.failures >= MAX_FAILURES && !self.is_fixed {
                return Err(imposed.infeasible(&violation, job));
            }
            // The errors of a failed solve say nothing; only the constraint's own spans and their neighbours are split.
            let (first, last) = (knots.span(violation.range.0, Side::Left), knots.span(violation.range.1, Side::Right));
            for (load, (span, ..)) in trial.loads.iter_mut().zip(knots.spans()) {
                *load = if span + convergence > first && span < last + convergence { 2.0 } else { 1.0 };
            }
        } else {
            let excess = trial.worst().powi(convergence as i32);
            let gained = excess < 0.9 * self.nearest.0 || excess <= 2.0;
            if gained && !imposed.is_hopeless {
                self.nearest = (excess, knots.count());
            } else if imposed.is_hopeless
                || knots.count() >= FUTILE_GROWTH * self.nearest.1 && unconstrained().worst() <= 1.0
            {
                // The constraints alone are to blame, and an infinite load ends the search.
                trial.loads.iter_mut().filter(|load| **load > 1.0).for_each(|load| *load = f64::INFINITY);
            }
        }
        Ok(trial)
    }
}

pub struct LeastSquares<'a> {
    stand_in: &'a StandIn,
    tolerance: Tolerances,
    projector: Projector<'a>,
    /// The point and the derivatives to match at each end.
    ends: &'a [Vec<Vector>; 2],
    periodic: bool,
    quick: Option<Quick>,
}

impl<'a> LeastSquares<'a> {
    pub fn new(
        stand_in: &'a StandIn,
        tolerance: Tolerances,
        ends: &'a [Vec<Vector>; 2],
        options: &FitOptions,
        imposed: Option<&'a Imposed<'a>>,
    ) -> Self {
        let weights = std::array::from_fn(|order| match order {
            0 => 1.0,
            _ if tolerance[order].is_infinite() => options.derivative_weight[order - 1].unwrap_or(0.0),
            _ => options.derivative_weight[order - 1].unwrap_or_else(|| default_weight(&stand_in.layers, order)),
        });
        // Weighting by span would spoil the cancellation that keeps positions close when derivatives dominate.
        let per_span = options.knots.is_none() && weights[1..].iter().all(|&weight| weight == 0.0);
        let tuned = per_span && options.order() == 0 && !options.periodic && imposed.is_none();
        let quick = tuned.then(|| Quick::new(stand_in.position(), ends[0][0], options.degree, tolerance[0])).flatten();
        let functional = Functional { layers: &stand_in.layers, weights, per_span };
        let projector = Projector::new(functional, stand_in.dim, imposed, options.knots.is_some());
        Self { stand_in, tolerance, projector, ends, periodic: options.periodic, quick }
    }

    pub fn on_knots(&mut self, knots: Knots, job: &mut Job) -> Result<Trial<Candidate>> {
        let unknowns = if self.periodic {
            Unknowns::periodic(&knots, self.ends[0][0])
        } else {
            let head = pinned_points(&knots, Side::Right, &self.ends[0]);
            let tail = pinned_points(&knots, Side::Left, &self.ends[1]);
            if let Some(quick) = &mut self.quick {
                let (source, dim, tolerance) = (self.stand_in.position(), self.stand_in.dim, self.tolerance[0]);
                let (points, loads) =
                    quick.project(Problem { source, dim, tolerance, knots: &knots, pinned: [&head, &tail] });
                return Ok(Trial {
                    value: Candidate::new(Curve::from_vectors(dim, knots, &points, None)),
                    loads,
                    proven: false,
                });
            }
            Unknowns::clamped(knots.count(), [&head, &tail])
        };
        self.projector.attempt(knots, &unknowns, &self.stand_in.layers, &self.tolerance, job)
    }
}

impl Scheme for LeastSquares<'_> {
    type Value = Candidate;

    fn attempt(&mut self, mesh: &Mesh, job: &mut Job) -> Result<Trial<Candidate>> {
        self.on_knots(mesh.knots(), job)
    }

    fn prove(&mut self, candidate: &Candidate, _: &mut Job) -> Result<Trial<Candidate>> {
        let mut trial = Candidate::prove(
            candidate.curve.clone(),
            &self.stand_in.layers,
            &self.tolerance,
            candidate.curve.degree() + 1,
        );
        trial.value.violation = candidate.violation;
        Ok(trial)
    }
}
