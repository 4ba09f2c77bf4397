//! The element fit as a job. Elements that fail have their degrees raised, up to the cap, and are then split.
//! Neighbours that will do as one are then merged.

use super::options::ElementOptions;
use super::{figures, partition, space};
use crate::error::{Error, Result, ensure};
use crate::fit::constraints::{Imposed, Steering};
use crate::fit::engine::approximator::{Approximator, Start};
use crate::fit::engine::errors::{Candidate, Care, Measures, Verifier};
use crate::fit::engine::knots::{Effort, Ending, Loads, Mesh, SearchSettings, detail};
use crate::fit::engine::pipeline;
use crate::fit::least_squares::{EndTangents, Functional, Handles, cut_shifting_spans};
use crate::job::{Attempt, Job, Outcome};
use crate::limits::MAX_CONTROL_POINTS;
use crate::math::series::piecewise::Piecewise;
use crate::measure::distance::curve::{Precision, distance};
use crate::measure::series::curve::polynomial_series;
use crate::memory::ensure_room_to_work;
use crate::source::{Demand, Proxy, Source};
use crate::spline::{Curve, Knots};

/// An element whose load is under this share of a neighbour's may fail only because of that neighbour, and waits a
/// round. At 1 degrees would rise one element at a time; at 0 some would rise for nothing.
const WAITS_BELOW: f64 = 0.7;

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
        let tolerance = job.allow_for(source.displacement(), tolerance)?;
        options.check(tolerance, source.domain())?;
        let demand = Demand { order: 2, finest: true, ..Demand::position(tolerance) };
        let tangents = options.tangents();
        tangents.check(source.dim())?;
        let source = source.for_job(tolerance, job)?;
        let mut sources = [source.shape().proxy_for_angle(&demand, tangents.needs_tangent_field(), job)?];
        let measures = Measures::distances(&demand).with_tangents(tangents, source.dim());
        let mut approximator = ElementFit {
            options,
            corners: partition::corners_of(&sources[0]),
            breaks: Vec::new(),
            degrees: Vec::new(),
            tangents: EndTangents::of(&sources[0], Some(source.shape()), job)?,
            may_merge: tolerance.is_finite(),
            may_raise: true,
            constraints: None,
        };
        let Attempt { value, miss } = pipeline::run(&mut sources, &mut approximator, &measures, job)?;

        let curve = value.into_curve();
        let degrees = approximator.degrees_between(&curve.basis().sites());
        job.report.breaks = degrees.len() as u32 - 1;
        let elements = space::at_own_degrees(&curve, &degrees);
        let miss = miss.or(prove_elements(&elements, &sources[0], tolerance, job));
        figures::report(&curve, &sources[0], &mut job.report)?;
        Ok(Attempt { value: Elements { elements, curve }, miss })
    })
}

/// Lowering an element to its own degree rounds it, so the proof of the whole curve says nothing of it.
fn prove_elements(elements: &[Curve], source: &Proxy, tolerance: f64, job: &mut Job) -> Option<Error> {
    let mut all = Piecewise::starting_at(source.domain().0, elements.len(), 0);
    for element in elements {
        let series = polynomial_series(element, element.domain(), 0);
        all.push(series.end(), series.piece(0).series, series.piece(0).error);
    }
    let found = distance(&all, source.position(), source.dim, Precision::Decide(tolerance));
    if found.upper > job.report.error {
        (job.report.error, job.report.parameter) = (found.upper, found.parameter);
    }
    (found.upper > tolerance).then(|| {
        Error::Tolerance(format!(
            "at its own degree an element is off by {:.3e} at t = {}, above the tolerance {tolerance:.3e}; \
             that is only rounding",
            found.upper, found.parameter
        ))
    })
}

/// The knots that it is given are those of a polyline through the ends of the elements.
struct ElementFit<'a> {
    options: &'a ElementOptions,
    /// The source's, which stay the ends of elements.
    corners: Vec<f64>,
    /// The first partition. An element has the highest degree among the parts that it overlaps.
    breaks: Vec<f64>,
    degrees: Vec<usize>,
    /// The first partition stays as it is at an infinite tolerance, which asks for the paper's result.
    may_merge: bool,
    /// A search for the default angle may be dropped, so it leaves the degrees as the search before it needs them.
    may_raise: bool,
    tangents: EndTangents,
    constraints: Option<Steering<'a>>,
}

impl ElementFit<'_> {
    fn degrees_between(&self, sites: &[f64]) -> Vec<usize> {
        let degree = |ends: &[f64]| {
            let parts = self.breaks.partition_point(|&t| t <= ends[0])..=self.breaks.partition_point(|&t| t < ends[1]);
            self.degrees[parts].iter().copied().max().unwrap_or(1)
        };
        sites.windows(2).map(degree).collect()
    }
}

impl Approximator for ElementFit<'_> {
    fn start(&mut self, verifier: &Verifier, job: &mut Job) -> Result<Start> {
        let options = self.options;
        let source = &verifier.sources[0];
        source.position().ensure_room()?;
        let by_curvature =
            || partition::by_curvature(source, &self.corners, verifier.tolerances[0], options.most_elements());
        self.breaks = options.breaks.clone().unwrap_or_else(by_curvature);
        self.degrees = options.degrees.clone().unwrap_or(vec![options.first_degree(); self.breaks.len() + 1]);
        if let Some(constraints) = &options.constraints {
            let imposed = Imposed::new(constraints, source, options.highest_degree(), verifier.asked(), job)?;
            self.constraints = Some(Steering::new(imposed, options.breaks.is_some()));
        }

        let (start, end) = source.domain();
        let mesh = Mesh::partition([start].into_iter().chain(self.breaks.iter().copied()).chain([end]));
        if options.breaks.is_some() {
            return Ok(Start::Fixed(mesh.knots()));
        }
        let detail = detail(source.position().len() + mesh.spans(), 0);
        let settings =
            SearchSettings::of_partition(Effort::Normal, options.continuity == 0, options.most_elements() + 1, detail);
        Ok(Start::Mesh(mesh, settings))
    }

    fn prepare(&mut self, verifier: &Verifier) {
        self.may_raise = verifier.care != Care::Everything;
        self.constraints.iter_mut().for_each(Steering::forget_failures);
    }

    fn attempt(&mut self, partition: Knots, verifier: &Verifier, job: &mut Job) -> Result<Candidate> {
        let source = &verifier.sources[0];
        let degrees = self.degrees_between(partition.inside());
        let highest = degrees.iter().copied().max().unwrap_or(1);
        ensure_room_to_work(degrees.len() * highest, highest)?;
        let (knots, unknowns) = space::of_elements(partition.inside(), &degrees, self.options.continuity, source.ends);
        let [alpha, beta, gamma] = self.options.weights;
        let may_stiffen = self.options.breaks.is_none() && beta == 0.0 && gamma == 0.0;
        let stiff = may_stiffen.then(|| Functional::stiff(verifier, source)).flatten();
        let functional =
            stiff.unwrap_or(Functional { weights: [alpha, beta, gamma, 0.0], per_span: false, stiffness: None });
        let tangents = verifier.keeps_ends().then_some(self.tangents);
        let system = functional.factorize(&source.derivatives, &knots, &unknowns);
        let mut candidate = match &mut self.constraints {
            Some(constraints) => constraints.attempt(&knots, &unknowns, &system, verifier, job)?,
            None => {
                let handles =
                    tangents.and_then(|ends| ends.handles(source, &knots, unknowns.count, verifier.tolerances[0]));
                let points = unknowns.points(&Handles::solve(handles, &system));
                let curve = Curve::from_vectors(source.dim, knots, &points, None);
                verifier.prove(curve, highest + 1)?
            }
        };
        if functional.stiffness.is_some() {
            cut_shifting_spans(&mut candidate, verifier);
        }
        // The loads were taken for the highest degree; each element converges by its own.
        if let Some(wanted) = candidate.loads.wanted() {
            let own = |(load, degree): (&f64, usize)| load.powf((highest + 1) as f64 / (degree + 1) as f64);
            candidate.loads = Loads::of_spans(wanted.iter().zip(degrees).map(own).collect());
        }
        EndTangents::ask_for_room(tangents.as_slice(), unknowns.count, &mut candidate);
        Ok(candidate)
    }

    /// The errors are proven already, and only a side may not be.
    fn finish(&mut self, mut candidate: Candidate, verifier: &Verifier, job: &mut Job) -> Result<Candidate> {
        if self.constraints.as_mut().is_some_and(|constraints| !constraints.confirm(&candidate)) {
            return self.attempt(Mesh::partition(candidate.curves[0].basis().sites()).knots(), verifier, job);
        }
        candidate.is_final = true;
        Ok(candidate)
    }

    /// A constrained solve is dear, and one that fails counts towards giving up.
    fn may_remove(&self, t: f64) -> bool {
        self.may_merge
            && self.constraints.is_none()
            && self.corners.binary_search_by(|corner| corner.total_cmp(&t)).is_err()
    }

    /// Raises at least one degree or none, so the cap on the degrees bounds the rounds.
    fn enrich(&mut self, candidate: &Candidate) -> bool {
        let Some(loads) = candidate.loads.wanted().filter(|_| self.may_raise) else { return false };
        let cap = self.options.max_degree.unwrap_or(0);
        let around = |index: usize| loads[index.saturating_sub(1)..].iter().take(3).copied().fold(0.0, f64::max);
        let failing: Vec<_> =
            (0..loads.len()).filter(|&index| loads[index] > 1.0 && self.degrees[index] < cap).collect();
        if failing.is_empty() {
            return false;
        }
        let worst: Vec<_> =
            failing.iter().copied().filter(|&index| loads[index] >= WAITS_BELOW * around(index)).collect();
        for index in if worst.is_empty() { failing } else { worst } {
            self.degrees[index] += 1;
        }
        self.constraints.iter_mut().for_each(Steering::forget_failures);
        true
    }

    fn review(&self, candidate: &Candidate, ending: Ending, job: &mut Job) -> Result<&'static str> {
        let reason = match ending {
            Ending::FixedKnots => "the partition is fixed",
            Ending::TooLarge(_) => {
                ensure!(
                    self.options.max_elements.is_some(),
                    Limit,
                    "the tolerance needs more than the limit of {MAX_CONTROL_POINTS} control points"
                );
                "max_elements allows no more"
            }
            _ => "more elements do not help",
        };
        self.constraints.iter().try_for_each(|constraints| constraints.accept(candidate, job))?;
        Ok(reason)
    }
}
