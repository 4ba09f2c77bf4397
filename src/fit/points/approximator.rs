//! The sliding fit of the data, as the pipeline sees it.

use super::arc_length::{arc_length, first_plan};
use super::data::DataPoints;
use super::options::PointsOptions;
use crate::error::Result;
use crate::fit::engine::approximator::{Approximator, Start};
use crate::fit::engine::errors::{Candidate, Verifier};
use crate::fit::engine::knots::{Effort, Form, Mesh, Persistence, Request, SearchSettings};
use crate::fit::engine::sliding::{ArcLengthCurve, Held, Sliding, Target, convergence};
use crate::fit::least_squares::ask_for_handles;
use crate::job::Job;
use crate::math::series::piecewise::Piecewise;
use crate::source::Smoothness;
use crate::spline::{Curve, Knots};

/// The search aims this little under the tolerance, which leaves the rest to rounding.
const TARGET_SHARE: f64 = 0.998;
/// Only enough to keep the speed from running away. More costs control points where the curvature peaks.
const EVENNESS: f64 = 1.5;

pub struct ThroughPoints<'a> {
    data: &'a DataPoints,
    options: &'a PointsOptions,
    request: Request,
    /// The error that the search steers by: the tolerance, unless that is infinite or the size is fixed.
    scale: f64,
    arc_length: Piecewise,
    doubt: Vec<f64>,
    /// The interpolant's knots, if the search is to start from those and keep the first parameters.
    cautious_start: Option<Mesh>,
    sliding: Option<Sliding>,
}

impl<'a> ThroughPoints<'a> {
    pub fn new(data: &'a DataPoints, options: &'a PointsOptions, most_points: usize, scale: f64) -> Self {
        let (arc_length, doubt) = arc_length(data, scale);
        let request = Request {
            form: Form { degree: options.degree, repeats: 1, periodic: options.periodic || data.is_ring() },
            most_points: Some(most_points),
            has_memory: true,
            ..options.of_search().request()
        };
        Self { data, options, request, scale, arc_length, doubt, cautious_start: None, sliding: None }
    }

    /// Where the tolerance is far under the bulges between the points, nearly every point needs a knot of its own, and
    /// loads do not tell where. This search adds knots only against wandering, and then drops those that it can.
    pub fn starting_from(self, mut mesh: Mesh) -> Self {
        mesh.sites.iter_mut().for_each(|site| site.anchor = site.anchor.max(1));
        Self { cautious_start: Some(mesh), ..self }
    }
}

/// A ring that is not to be periodic is clamped at its seam.
pub fn with_ends(curve: Curve, data: &DataPoints, options: &PointsOptions) -> Result<Curve> {
    if options.periodic || curve.basis().is_clamped() {
        return Ok(curve);
    }
    let clamped = curve.clamp()?;
    let mut points = clamped.vectors();
    points[0] = data.points[0];
    points[clamped.count() - 1] = data.points[data.last()];
    Ok(Curve::from_vectors(data.dim, clamped.basis().clone(), &points, None))
}

impl Approximator for ThroughPoints<'_> {
    fn start(&mut self, verifier: &Verifier, _: &mut Job) -> Result<Start> {
        let form = self.request.form;
        let settings = self.request.settings(&verifier.sources[0]);
        if let Some(mesh) = &self.cautious_start {
            return Ok(Start::Mesh(
                mesh.clone(),
                SearchSettings { persistence: Persistence::new(Effort::Fast, Smoothness::Knotted), ..settings },
            ));
        }
        let plan = first_plan(self.data, form, convergence(form.degree), self.scale);
        Start::planned(&plan, self.options.control_points, settings)
    }

    fn prepare(&mut self, _: &Verifier) {
        let DataPoints { points, along, indices, corners, .. } = self.data;
        let mut marks: Vec<_> = points.iter().zip(along).map(|(&point, &along)| Target::mark(point, along)).collect();
        let last = self.data.last();
        self.options.exact.iter().for_each(|&index| marks[indices[index]].is_exact = true);
        corners.iter().for_each(|&index| marks[index] = Target { is_fixed: true, is_exact: false, ..marks[index] });
        let periodic = self.request.form.periodic;
        marks[last].point = points[if periodic { 0 } else { last }];
        let parameters = self.data.has_fixed_parameters || self.cautious_start.is_some();
        let held = Held { handles: self.options.handles(), periodic, parameters, evenness: EVENNESS };
        self.sliding = Some(Sliding::new(self.data.dim, marks, held));
    }

    fn attempt(&mut self, knots: Knots, verifier: &Verifier, _: &mut Job) -> Result<Candidate> {
        let floor = verifier.sources[0].position().error_floor().min(self.scale / 2.0);
        let arc_length = ArcLengthCurve {
            position: &self.arc_length,
            doubt: &self.doubt,
            allowed: TARGET_SHARE * self.scale - floor,
        };
        let sliding = self.sliding.as_mut().expect("the search has prepared it");
        let (curve, loads) = sliding.fit(knots, arc_length)?;
        let mut candidate = Candidate::estimated(curve, loads, sliding.map(true));
        if candidate.curves[0].count() < 4 {
            ask_for_handles(self.options.handles(), &candidate.curves[0], &mut candidate.loads);
        }
        Ok(candidate)
    }

    fn may_remove(&self, t: f64) -> bool {
        let is_corner = self.data.corners.binary_search_by(|&index| self.data.along[index].total_cmp(&t)).is_ok();
        self.cautious_start.is_some() && !is_corner
    }

    fn finish(&mut self, mut candidate: Candidate, verifier: &Verifier, _: &mut Job) -> Result<Candidate> {
        let Some(map) = candidate.map.take_if(|_| !candidate.is_final) else { return Ok(candidate) };
        let estimated = candidate.loads.clone();
        let curve = with_ends(candidate.into_curve(), self.data, self.options)?;
        let mut proven =
            verifier.prove_under(curve, &verifier.sources[0], map, 0.0, convergence(self.options.degree))?;
        // The proof knows nothing of the way between the points.
        proven.loads.raise_to(estimated.wanted().unwrap_or_default());
        Ok(proven)
    }
}
