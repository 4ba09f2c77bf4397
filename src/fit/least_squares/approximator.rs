//! The least-squares spline on given knots, with its ends kept.

use super::handles::{EndTangents, Handles};
use super::normal_equations::{NormalEquations, Problem};
use super::qr::{Functional, default_weight};
use super::rising::make_rising;
use super::shifts::cut_shifting_spans;
use super::unknowns::{Unknowns, pinned_points};
use crate::error::Result;
use crate::fit::FitOptions;
use crate::fit::constraints::{Imposed, Steering};
use crate::fit::engine::approximator::{Approximator, Start};
use crate::fit::engine::errors::{Approximation, Candidate, Care, Verifier};
use crate::fit::engine::knots::{Ending, Request};
use crate::job::Job;
use crate::math::Vector;
use crate::math::series::chebyshev::end_derivatives;
use crate::math::series::piecewise::Piecewise;
use crate::measure::tangents::field::own_velocity;
use crate::memory::{check_size, ensure_room_to_work};
use crate::progress;
use crate::source::{CurveSource, Proxy};
use crate::spline::{Curve, Knots, Side};

pub struct LeastSquares<'a> {
    options: &'a FitOptions,
    pub(super) request: Request,
    /// For each source, what gives the derivatives at the ends, where it knows them. May be empty.
    shapes: Vec<Option<&'a dyn CurveSource>>,
    fixed_knots: Option<Knots>,
    /// For each source, the point and the derivatives to match at each end.
    ends: Vec<[Vec<Vector>; 2]>,
    /// For each source, if the job would like them kept.
    tangents: Vec<EndTangents>,
    /// For each source.
    solvers: Vec<Solver>,
    constraints: Option<Steering<'a>>,
}

enum Solver {
    /// Serves every case.
    Qr(Functional),
    /// For a job that is steered by the angle, with the source's position and velocity.
    Stiff(Functional, [Piecewise; 2]),
    /// Several times as fast, for the plain one.
    NormalEquations(NormalEquations),
}

/// The lines of a surface are fitted at several places in each span, so they may hold this many times its net.
const LINES_OVER_NET: usize = 16;
/// Only one line at a time is being solved for; the others take this fraction of the memory of that.
const LINES_OVER_WORK: usize = 4;

/// For so many splines of one size.
pub fn check_lines(lines: usize, count: usize) -> Result<()> {
    let total = lines.saturating_mul(count);
    check_size("a sixteenth of the control points on the shared knots", total / LINES_OVER_NET)?;
    ensure_room_to_work(total / LINES_OVER_WORK, 1)
}

impl<'a> LeastSquares<'a> {
    pub fn new(options: &'a FitOptions) -> Self {
        Self {
            options,
            request: options.request(),
            shapes: Vec::new(),
            fixed_knots: None,
            ends: Vec::new(),
            tangents: Vec::new(),
            solvers: Vec::new(),
            constraints: None,
        }
    }

    pub fn of_shapes(self, shapes: Vec<Option<&'a dyn CurveSource>>) -> Self {
        Self { shapes, ..self }
    }

    fn shape(&self, source: usize) -> Option<&'a dyn CurveSource> {
        *self.shapes.get(source)?
    }

    pub fn on_knots(self, fixed_knots: Option<Knots>) -> Self {
        Self { fixed_knots, ..self }
    }

    /// The point and derivatives at one end: the shape's own where it gives them. `Side::Right` is the start.
    fn end_jet(
        &self,
        source: &Proxy,
        shape: Option<&dyn CurveSource>,
        side: Side,
        job: &mut Job,
    ) -> Result<Vec<Vector>> {
        let position = source.position();
        let at_end = side == Side::Left;
        let order = self.options.end_derivatives;
        let mut jet = vec![Vector::ZERO; order + 1];
        if order > 0 {
            let piece = position.piece(if at_end { position.len() - 1 } else { 0 });
            end_derivatives(piece.series, if at_end { 1.0 } else { -1.0 }, 2.0 / piece.width(), &mut jet);

            if let Some(shape) = shape {
                let exact = order.min(shape.max_order());
                shape.jets(&[if at_end { piece.end } else { piece.start }], side, exact, &mut jet[..=exact], job)?;
            }
        }
        jet[0] = source.ends[usize::from(at_end)];
        Ok(jet)
    }

    fn solver(&self, source: &Proxy, verifier: &Verifier) -> Solver {
        let options = self.options;
        let weights = std::array::from_fn(|order| match order {
            0 => 1.0,
            _ if verifier.tolerances[order].is_infinite() => options.derivative_weight[order - 1].unwrap_or(0.0),
            _ => options.derivative_weight[order - 1].unwrap_or_else(|| default_weight(&source.derivatives, order)),
        });
        // Weighting by span would spoil the cancellation that keeps positions close when derivatives dominate.
        let per_span = options.knots.is_none() && weights[1..].iter().all(|&weight| weight == 0.0);
        if let Some(functional) = Functional::stiff(verifier, source).filter(|_| per_span) {
            return Solver::Stiff(functional, [source.position().clone(), own_velocity(source.position())]);
        }
        let is_plain = per_span && options.order() == 0 && !options.periodic && self.constraints.is_none();
        let tuned = || NormalEquations::new(source.position(), source.ends[0], options.degree, verifier.tolerances[0]);
        is_plain
            .then(tuned)
            .flatten()
            .map_or(Solver::Qr(Functional { weights, per_span, stiffness: None }), Solver::NormalEquations)
    }
}

impl Approximator for LeastSquares<'_> {
    fn is_periodic(&self) -> bool {
        self.options.periodic
    }

    fn start(&mut self, verifier: &Verifier, job: &mut Job) -> Result<Start> {
        for (index, source) in verifier.sources.iter().enumerate() {
            let shape = self.shape(index);
            self.ends
                .push([self.end_jet(source, shape, Side::Right, job)?, self.end_jet(source, shape, Side::Left, job)?]);
            if verifier.with_care(Care::Ends).keeps_ends() {
                self.tangents.push(EndTangents::of(source, shape, job)?);
            }
        }
        if let Some(constraints) = &self.options.constraints {
            let imposed = Imposed::new(constraints, &verifier.sources[0], self.options.degree, verifier.asked(), job)?;
            self.constraints = Some(Steering::new(imposed, self.fixed_knots.is_some()));
        }
        Ok(self.fixed_knots.take().map_or(Start::Guess(self.request), Start::Fixed))
    }

    fn prepare(&mut self, verifier: &Verifier) {
        self.solvers = verifier.sources.iter().map(|source| self.solver(source, verifier)).collect();
        self.constraints.iter_mut().for_each(Steering::forget_failures);
    }

    fn attempt(&mut self, knots: Knots, verifier: &Verifier, job: &mut Job) -> Result<Candidate> {
        let lines = verifier.sources.len();
        if lines > 1 {
            check_lines(lines, knots.count())?;
        }
        let convergence = knots.degree() + 1;
        let tangents = if verifier.keeps_ends() { &self.tangents[..] } else { &[] };
        let unknown_count = knots.count() - 2;
        let is_stiff = self.solvers.iter().any(|solver| matches!(solver, Solver::Stiff(..)));
        let with_own_needs = |mut candidate| {
            if is_stiff {
                cut_shifting_spans(&mut candidate, verifier);
            }
            EndTangents::ask_for_room(tangents, unknown_count, &mut candidate);
            candidate
        };
        let mut approximations = Vec::with_capacity(lines);
        for (index, knots) in std::iter::repeat_n(knots, lines).enumerate() {
            progress::check()?;
            let source = &verifier.sources[index];
            let tolerance = verifier.tolerances[0];
            let ends = &self.ends[index];
            let handles = tangents.get(index).and_then(|ends| ends.handles(source, &knots, unknown_count, tolerance));
            let pinned = || [pinned_points(&knots, Side::Right, &ends[0]), pinned_points(&knots, Side::Left, &ends[1])];
            let (functional, derivatives) = match &mut self.solvers[index] {
                Solver::NormalEquations(solver) => {
                    let [head, tail] = pinned();
                    let (mut points, loads) = solver.project(Problem {
                        source: source.position(),
                        tolerance,
                        knots: &knots,
                        pinned: [&head, &tail],
                        handles,
                    });
                    let has_moved = verifier.must_rise() && make_rising(&mut points, &knots, source.position());
                    let curve = Curve::from_vectors(source.dim, knots, &points, None);
                    approximations.push(Approximation { curve, estimated_loads: (!has_moved).then_some(loads) });
                    continue;
                }
                Solver::Qr(functional) => (functional, &source.derivatives[..]),
                Solver::Stiff(functional, derivatives) => (functional, &derivatives[..]),
            };
            let mut unknowns = if self.options.periodic {
                Unknowns::periodic(&knots, ends[0][0])
            } else {
                let [head, tail] = pinned();
                Unknowns::clamped(knots.count(), [&head, &tail])
            };
            let mut system = functional.factorize(derivatives, &knots, &unknowns);
            let mut points = unknowns.points(&Handles::solve(handles, &system));
            if verifier.must_rise() && !self.options.periodic {
                make_rising(&mut points, &knots, source.position());
            }
            if let Some(constraints) = &mut self.constraints {
                debug_assert_eq!(lines, 1, "constraints are for a single curve");
                // The constrained solve knows no rays, so the handles stay where the free one has put them.
                if handles.is_some() {
                    unknowns = Unknowns::clamped(knots.count(), [&points[..2], &points[unknown_count..]]);
                    system = functional.factorize(derivatives, &knots, &unknowns);
                }
                let candidate = constraints.attempt(&knots, &unknowns, &system, verifier, job)?;
                return Ok(with_own_needs(candidate));
            }
            let curve = Curve::from_vectors(source.dim, knots, &points, None);
            approximations.push(Approximation { curve, estimated_loads: None });
        }
        verifier.assess(approximations, convergence).map(with_own_needs)
    }

    fn finish(&mut self, candidate: Candidate, verifier: &Verifier, job: &mut Job) -> Result<Candidate> {
        if self.constraints.as_mut().is_some_and(|constraints| !constraints.confirm(&candidate)) {
            return self.attempt(candidate.curves[0].basis().clone(), verifier, job);
        }
        for solver in &mut self.solvers {
            if let Solver::NormalEquations(solver) = solver {
                solver.release();
            }
        }
        verifier.prove_again(candidate)
    }

    fn review(&self, candidate: &Candidate, ending: Ending, job: &mut Job) -> Result<&'static str> {
        self.constraints.iter().try_for_each(|constraints| constraints.accept(candidate, job))?;
        Ok(ending.reason())
    }
}
