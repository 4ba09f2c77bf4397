//! The least-squares spline on a mesh, as a scheme for the knot-placement loop.

use super::FitOptions;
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
use crate::source::StandIn;
use crate::spline::{Curve, Knots, Side};

pub struct LeastSquares<'a> {
    stand_in: &'a StandIn,
    tolerance: Tolerances,
    functional: Functional<'a>,
    /// The point and the derivatives to match at each end.
    ends: &'a [Vec<Vector>; 2],
    periodic: bool,
    quick: Option<Quick>,
}

impl<'a> LeastSquares<'a> {
    pub fn new(stand_in: &'a StandIn, tolerance: Tolerances, ends: &'a [Vec<Vector>; 2], options: &FitOptions) -> Self {
        let weights = std::array::from_fn(|order| match order {
            0 => 1.0,
            _ if tolerance[order].is_infinite() => options.derivative_weight[order - 1].unwrap_or(0.0),
            _ => options.derivative_weight[order - 1].unwrap_or_else(|| default_weight(&stand_in.layers, order)),
        });
        // Weighting by span would spoil the cancellation that keeps positions close when derivatives dominate.
        let per_span = options.knots.is_none() && weights[1..].iter().all(|&weight| weight == 0.0);
        let tuned = per_span && options.order() == 0 && !options.periodic;
        let quick = tuned.then(|| Quick::new(stand_in.position(), ends[0][0], options.degree, tolerance[0])).flatten();
        let functional = Functional { layers: &stand_in.layers, weights, per_span };
        Self { stand_in, tolerance, functional, ends, periodic: options.periodic, quick }
    }

    pub fn on_knots(&mut self, knots: Knots) -> Trial<Candidate> {
        let (dim, convergence) = (self.stand_in.dim, knots.degree() + 1);
        let unknowns = if self.periodic {
            Unknowns::periodic(&knots, self.ends[0][0])
        } else {
            let head = pinned_points(&knots, Side::Right, &self.ends[0]);
            let tail = pinned_points(&knots, Side::Left, &self.ends[1]);
            if let Some(quick) = &mut self.quick {
                let (source, tolerance) = (self.stand_in.position(), self.tolerance[0]);
                let (points, loads) =
                    quick.project(Problem { source, dim, tolerance, knots: &knots, pinned: [&head, &tail] });
                return Trial {
                    value: Candidate::new(Curve::from_vectors(dim, knots, &points, None)),
                    loads,
                    proven: false,
                };
            }
            Unknowns::clamped(knots.count(), [&head, &tail])
        };
        let points = unknowns.points(&self.functional.factorize(&knots, &unknowns).solve());
        Candidate::prove(
            Curve::from_vectors(dim, knots, &points, None),
            &self.stand_in.layers,
            &self.tolerance,
            convergence,
        )
    }
}

impl Scheme for LeastSquares<'_> {
    type Value = Candidate;

    fn attempt(&mut self, mesh: &Mesh, _: &mut Job) -> Result<Trial<Candidate>> {
        Ok(self.on_knots(mesh.knots()))
    }

    fn prove(&mut self, candidate: &Candidate, _: &mut Job) -> Result<Trial<Candidate>> {
        let curve = candidate.curve.clone();
        Ok(Candidate::prove(curve, &self.stand_in.layers, &self.tolerance, candidate.curve.degree() + 1))
    }
}
