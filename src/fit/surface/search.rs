//! The knot search along one parameter. A few lines steer it, and all of them must agree before it ends.

use super::lines::Lines;
use super::projection::Projection;
use super::request::AxisRequest;
use crate::error::Result;
use crate::fit::engine::approximator::search;
use crate::fit::engine::approximator::{Approximator, Start};
use crate::fit::engine::errors::{Candidate, Measures, Verifier};
use crate::fit::engine::knots::{Ending, Mesh, SearchSettings, root};
use crate::job::Job;
use crate::math::series::tensor::{Intervals, check_terms};
use crate::source::Demand;
use crate::spline::{Curve, Knots};

/// With no more lines than this, all of them steer.
const FEW_LINES: usize = 6;

pub struct LineSearch<'a> {
    intervals: &'a Intervals,
    request: &'a AxisRequest,
    all: Lines,
    /// The error that each interval may have.
    allowed: Vec<f64>,
    /// The lines that have been the worst on some span; none before the first attempt.
    steering: Vec<usize>,
    few: Option<Lines>,
    start: (Mesh, SearchSettings),
}

/// The leanest mesh found, and its largest error over what was allowed.
pub struct FoundMesh {
    pub mesh: Mesh,
    pub excess: f64,
    pub ending: Ending,
}

impl<'a> LineSearch<'a> {
    pub fn new(
        intervals: &'a Intervals,
        request: &'a AxisRequest,
        all: Lines,
        allowed: Vec<f64>,
        start: (Mesh, SearchSettings),
    ) -> Self {
        Self { intervals, request, all, allowed, steering: Vec::new(), few: None, start }
    }

    pub fn run(mut self, job: &mut Job) -> Result<FoundMesh> {
        // The lines bring their own tolerances, so the verifier has nothing to measure.
        let measures = Measures::distances(&Demand::position(f64::INFINITY));
        let (mesh, settings) = self.start.clone();
        let (found, ending) = search(&mut self, Verifier::new(&[], &measures), job).for_tolerance(mesh, &settings)?;
        let excess =
            found.candidate.loads.worst().map_or(f64::INFINITY, |load| load.powi(self.request.degree as i32 + 1));
        Ok(FoundMesh { mesh: found.mesh, excess, ending })
    }

    fn candidate(&mut self, knots: Knots, on_all_lines: bool) -> Result<Candidate> {
        let lines = self.few.as_ref().filter(|_| !on_all_lines).unwrap_or(&self.all);
        check_terms([knots.count(), lines.terms.width.div_ceil(2)])?;
        let is_final = lines.terms.width == self.all.terms.width;
        let fit = Projection::new(knots, self.intervals, self.request, None);
        let points = fit.solve(self.intervals, &lines.terms);
        let spans = lines.excesses(&fit, &points, &self.allowed);
        if is_final && self.all.terms.width > FEW_LINES {
            let is_first = self.steering.is_empty();
            self.steering.extend(spans.iter().filter(|span| is_first || span.excess > 1.0).map(|span| span.line));
            self.steering.sort_unstable();
            self.steering.dedup();
            self.few = Some(self.all.only(&self.steering));
        }
        let loads = spans.iter().map(|span| root(span.excess, self.request.degree + 1)).collect();
        let first_line = Curve::from_vectors(1, fit.knots, &points.columns(&[0]).points, None);
        Ok(Candidate::of_loads(first_line, loads, is_final))
    }
}

impl Approximator for LineSearch<'_> {
    fn start(&mut self, _: &Verifier, _: &mut Job) -> Result<Start> {
        Ok(Start::Mesh(self.start.0.clone(), self.start.1))
    }

    fn attempt(&mut self, knots: Knots, _: &Verifier, _: &mut Job) -> Result<Candidate> {
        self.candidate(knots, false)
    }

    fn finish(&mut self, candidate: Candidate, _: &Verifier, _: &mut Job) -> Result<Candidate> {
        self.candidate(candidate.curves[0].basis().clone(), true)
    }
}
