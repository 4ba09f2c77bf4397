//! Fits with another operator than least squares, or with further measures of error. Reparametrizing and merging
//! reach the knot-placement loop through here.

use super::driver::{self, Method, Request};
use super::hermite::Interpolation;
use super::mesh::Mesh;
use super::proof::{Candidate, load_of};
use super::search::{Scheme, Trial};
use super::seed::{Seeder, Tolerances};
use super::{FitOptions, Projection};
use crate::error::{Error, Result};
use crate::job::{Attempt, Job};
use crate::math::series::piecewise::{Piecewise, overlaps};
use crate::math::{Vector, worse};
use crate::measure::distance::Distance;
use crate::source::{Demand, StandIn};
use crate::spline::Curve;

/// How a refit chooses its control points.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Operator {
    /// The fewest control points.
    #[default]
    LeastSquares,
    /// Hermite pieces, which interpolate.
    Hermite,
    /// Schoenberg's operator: control points on the curve. It never adds a wiggle, and converges slowly.
    VariationDiminishing,
}

/// Bounds on some error of a curve, with the breaks between the pieces that they are for.
pub struct Reading {
    pub breaks: Vec<f64>,
    pub distance: Distance,
}

pub type Reader<'a> = dyn Fn(&Curve) -> Result<Reading> + 'a;

/// A measure of error and its tolerance.
pub struct Gauge<'a> {
    pub name: &'static str,
    pub tolerance: f64,
    /// The derivative that it measures, which converges that much more slowly.
    pub order: usize,
    pub read: Box<Reader<'a>>,
}

impl Gauge<'_> {
    /// Raises the load of each span between `sites` to what the reading calls for. `floor` is an error that no knots
    /// can remove.
    pub fn weigh(&self, reading: &Reading, sites: &[f64], convergence: usize, floor: f64, loads: &mut [f64]) {
        for overlap in overlaps(sites, &reading.breaks) {
            let (span, piece) = (overlap.indices[0], reading.distance.pieces[overlap.indices[1]]);
            let load =
                load_of(piece.upper, piece.floor + floor, self.tolerance, convergence.saturating_sub(self.order));
            loads[span] = worse(loads[span], load);
        }
    }

    pub fn miss(&self, reading: &Reading) -> Option<Error> {
        let Distance { upper, parameter, .. } = reading.distance;
        let message = || {
            format!(
                "{} is off by {upper:.3e} at t = {parameter}, above the tolerance {:.3e}",
                self.name, self.tolerance
            )
        };
        (upper > self.tolerance || !upper.is_finite()).then(|| Error::Tolerance(message()))
    }
}

/// What to fit a stand-in with.
pub struct Recipe<'a> {
    pub options: &'a FitOptions,
    pub operator: Operator,
    pub gauges: &'a [Gauge<'a>],
}

impl Recipe<'_> {
    /// Roughly the number of control points that a fit will have.
    pub fn estimate(&self, stand_in: &StandIn, tolerance: f64) -> f64 {
        let request = Request::new(Demand::position(tolerance).tolerance, self.options);
        Seeder::new(stand_in, request.form, request.max_multiplicity, request.fewest_points)
            .plan(stand_in, &request.tolerance)
            .count()
    }

    /// The distance from the stand-in goes in the report. The gauges steer, and are the caller's to read again.
    pub fn fit(&self, mut stand_in: StandIn, tolerance: f64, job: &mut Job) -> Result<Attempt<Curve>> {
        let (tolerance, degree) = (Demand::position(tolerance).tolerance, self.options.degree);
        driver::check_gaps(&stand_in, tolerance[0], self.options.periodic, job)?;
        let (working, shortfall) = driver::reachable(&mut stand_in, &tolerance, job)?;
        let mut request = Request::new(working, self.options);
        let (trial, reason) = match self.operator {
            Operator::LeastSquares => {
                let method =
                    Projection { options: self.options, ends: stand_in.ends.map(|end| vec![end]), imposed: None };
                driver::search(&mut stand_in, &request, &Gauged(method, self.gauges, degree + 1), job)?
            }
            Operator::Hermite => {
                request.form.repeats = degree.div_ceil(2);
                let method = Interpolation { shape: None, chords: false };
                driver::search(&mut stand_in, &request, &Gauged(method, self.gauges, degree + 1), job)?
            }
            Operator::VariationDiminishing => {
                driver::search(&mut stand_in, &request, &Gauged(Schoenberg, self.gauges, 2), job)?
            }
        };
        driver::conclude(trial.value, stand_in.certified, &tolerance, (shortfall, reason), job)
    }
}

/// A method or its scheme, with further gauges and the order at which it converges.
struct Gauged<'a, T>(T, &'a [Gauge<'a>], usize);

impl<M: Method<Value = Candidate>> Method for Gauged<'_, M> {
    type Value = Candidate;

    fn scheme<'a>(&'a self, stand_in: &'a StandIn, tolerance: Tolerances) -> impl Scheme<Value = Candidate> + 'a {
        Gauged(self.0.scheme(stand_in, tolerance), self.1, self.2)
    }

    fn is_local(&self) -> bool {
        self.0.is_local()
    }

    fn needs_every_term(&self) -> bool {
        self.0.needs_every_term() || !self.1.is_empty()
    }
}

impl<S> Gauged<'_, S> {
    fn weigh(&self, mut trial: Trial<Candidate>) -> Result<Trial<Candidate>> {
        for gauge in self.1 {
            let (curve, mut sites) = (&trial.value.curve, trial.value.curve.basis().inside().to_vec());
            sites.dedup();
            gauge.weigh(&(gauge.read)(curve)?, &sites, self.2, 0.0, &mut trial.loads);
        }
        Ok(trial)
    }
}

impl<S: Scheme<Value = Candidate>> Scheme for Gauged<'_, S> {
    type Value = Candidate;

    fn attempt(&mut self, mesh: &Mesh, job: &mut Job) -> Result<Trial<Candidate>> {
        self.0.attempt(mesh, job).and_then(|trial| self.weigh(trial))
    }

    fn prove(&mut self, candidate: &Candidate, job: &mut Job) -> Result<Trial<Candidate>> {
        self.0.prove(candidate, job).and_then(|trial| self.weigh(trial))
    }
}

struct Schoenberg;

struct Sampling<'a>(&'a StandIn, Tolerances);

impl Method for Schoenberg {
    type Value = Candidate;

    fn scheme<'a>(&'a self, stand_in: &'a StandIn, tolerance: Tolerances) -> impl Scheme<Value = Candidate> + 'a {
        Sampling(stand_in, tolerance)
    }
}

impl Scheme for Sampling<'_> {
    type Value = Candidate;

    fn attempt(&mut self, mesh: &Mesh, job: &mut Job) -> Result<Trial<Candidate>> {
        let (knots, position): (_, &Piecewise) = (mesh.knots(), self.0.position());
        let (degree, last) = (knots.degree(), knots.count() - 1);
        let mean = |window: &[f64]| window[0] + window.iter().map(|t| t - window[0]).sum::<f64>() / degree as f64;
        let mut points: Vec<Vector> =
            knots.values()[1..=last + degree].windows(degree).map(|window| position.at(mean(window))).collect();
        [points[0], points[last]] = self.0.ends;
        self.prove(&Candidate::new(Curve::from_vectors(self.0.dim, knots, &points, None)), job)
    }

    fn prove(&mut self, candidate: &Candidate, _: &mut Job) -> Result<Trial<Candidate>> {
        Ok(Candidate::prove(candidate.curve.clone(), &self.0.layers, &self.1, 2))
    }
}
