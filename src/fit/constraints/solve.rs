//! The spline on one knot vector that is nearest to the projection and meets the constraints.
//!
//! Uzawa's method solves for the constraints known so far. Where the result then breaks an inequality along a range,
//! or has a loop, that place is added, and the solve goes on. These rounds add constraints and never knots, which is
//! why they are not the knot search's.

use super::along::{Breach, HalfSpace};
use super::global::{Global, crossing, loops};
use super::imposed::Imposed;
use super::set::Constraint;
use crate::error::Result;
use crate::fit::errors::Violation;
use crate::fit::least_squares::Unknowns;
use crate::job::Job;
use crate::limits::MAX_GLOBAL_CONSTRAINTS;
use crate::math::solve::banded::BandedQr;
use crate::math::solve::cholesky::Symmetric;
use crate::math::solve::uzawa::{Condition, LinearConstraint, Linearized, Uzawa};
use crate::math::{EPS, Linear, Vector};
use crate::measure::series::polynomial_series;
use crate::spline::basis::{self, NO_BASIS_VALUES};
use crate::spline::{Curve, Knots, Side};

/// Rounds of finding where an inequality fails and imposing it there. Each about quarters the violation.
const MAX_ROUNDS: usize = 50;
/// An inequality is imposed with this share of its first violation to spare, so that the rounds come to an end.
const MARGIN: f64 = 1e-4;
/// A tangent's speed must stay above this share of the source's, or the curve could head the other way.
const LEAST_SPEED: f64 = 1e-3;
/// Differences of gradients are taken over this share of the size, near the root of [`EPS`], or this many roundings.
const NUDGE_OF_SIZE: f64 = 1e-7;
const NUDGE_OF_GRAIN: f64 = 1e3;
/// Uzawa's steps end at this share of the rounding in a point, so that they are not what breaks a constraint.
const STEP_OF_GRAIN: f64 = 1.0 / 16.0;

/// The nearest spline to the solution of `system` that meets the constraints, or the nearest miss.
pub fn solve(
    imposed: &Imposed,
    knots: &Knots,
    unknowns: &Unknowns,
    system: &BandedQr<Vector>,
    job: &mut Job,
) -> Result<(Curve, Violation)> {
    let mut solver = ConstrainedSolve {
        imposed,
        knots,
        unknowns,
        free: system.solve(),
        rows: Vec::new(),
        origins: Vec::new(),
        globals: Vec::new(),
        conditions: Vec::new(),
    };
    let (curve, violation) = solver.run(system, MARGIN, job)?;
    // Two walls that touch leave no room for a margin.
    if violation.fails && !imposed.walls.is_empty() { solver.run(system, 0.0, job) } else { Ok((curve, violation)) }
}

/// Where a linear constraint comes from.
#[derive(Clone, Copy)]
struct Origin {
    index: usize,
    t: f64,
    wall: Option<usize>,
    /// What it keeps clear of its wall.
    margin: f64,
}

struct ConstrainedSolve<'a> {
    imposed: &'a Imposed<'a>,
    knots: &'a Knots,
    unknowns: &'a Unknowns,
    /// The unconstrained solution. The solve is for the change from it.
    free: Vec<Vector>,
    rows: Vec<LinearConstraint>,
    origins: Vec<Origin>,
    /// The nonlinear constraints, each with its index, and their conditions.
    globals: Vec<(usize, Global<'a>)>,
    conditions: Vec<Condition>,
}

impl<'a> ConstrainedSolve<'a> {
    /// `name` says what the curve is, should doubles not hold it.
    fn curve(&self, change: &[f64], name: &str) -> Result<Curve> {
        let steps = change.chunks_exact(self.imposed.dim).map(Vector::from_slice);
        let values: Vec<_> = self.free.iter().zip(steps).map(|(&free, step)| free + step).collect();
        Curve::from_vectors(self.imposed.dim, self.knots.clone(), &self.unknowns.points(&values), None)
            .revalidated(name)
    }

    /// `offset - normal · C^(order)(t)`, which must be zero or at most zero.
    fn row(
        &self,
        t: f64,
        order: usize,
        HalfSpace { normal, offset }: HalfSpace,
        is_equality: bool,
    ) -> LinearConstraint {
        let span = self.knots.span(t, Side::Right);
        let degree = self.knots.degree();
        let dim = self.imposed.dim;
        let mut factors = NO_BASIS_VALUES;
        basis::evaluate(self.knots, span, (t, 0.0), order, &mut factors);
        let factors = &factors[..=degree];
        let used = self.unknowns.terms(span..span + degree + 1).iter().map(|&(unknown, _)| unknown);
        let lowest = used.clone().min().unwrap_or(0);
        let end = used.max().map_or(0, |highest| highest + 1);
        let mut weights = vec![0.0; end - lowest];
        let known = self.unknowns.combine(span, factors, lowest, &mut weights);
        let value = weights.iter().zip(&self.free[lowest..]).fold(known, |sum, (&weight, &free)| sum + free * weight);
        let offset = if order == 0 { offset - normal.dot(self.unknowns.origin) } else { offset };
        // A quarter of the points' rounding, as the basis passes it on, and the offset's own.
        let passed_on: f64 = factors.iter().map(|factor| factor.abs()).sum();
        let slack = self.imposed.grain * passed_on / 4.0 + 16.0 * EPS * offset.abs();
        LinearConstraint {
            first: lowest * dim,
            gradient: weights.iter().flat_map(|weight| (0..dim).map(move |axis| -weight * normal[axis])).collect(),
            constant: offset - normal.dot(value),
            condition: Condition { is_equality, slack, multiplier: 0.0 },
        }
    }

    fn axes(&self) -> impl Iterator<Item = Vector> + use<> {
        (0..self.imposed.dim).map(Vector::axis)
    }

    /// No derivative across the direction, and some speed along it.
    fn tangent_rows(&self, t: f64, direction: &[f64]) -> Vec<LinearConstraint> {
        let along = Vector::from_slice(direction).unit();
        // The axes less their part along the direction span what is across it; one of them is spare.
        let spare = (0..4).max_by(|&a, &b| along[a].abs().total_cmp(&along[b].abs())).unwrap_or(0);
        let across = |axis: Vector| HalfSpace { normal: axis - along * axis.dot(along), offset: 0.0 };
        let axes = self.axes().filter(|axis| axis[spare] == 0.0);
        let mut rows: Vec<_> = axes.map(|axis| self.row(t, 1, across(axis), true)).collect();

        let piece = self.imposed.source.piece(self.imposed.source.locate(t));
        let (start, end) = self.knots.domain();
        let speed = (piece.last() - piece.first()).norm() / piece.width();
        let least = LEAST_SPEED * speed.max(LEAST_SPEED * self.imposed.size / (end - start));
        rows.push(self.row(t, 1, HalfSpace { normal: along, offset: least }, false));
        rows
    }

    fn add_global(&mut self, index: usize, global: Global<'a>, is_equality: bool, curve: &Curve) -> Result<()> {
        let (value, gradient) = global.evaluate(curve, self.imposed.size)?;
        // The points' rounding as the gradient passes it on, and some for the value's own.
        let passed_on: f64 = gradient.iter().map(|part| part.norm()).sum();
        let slack = self.imposed.grain * passed_on + 64.0 * EPS * value.abs() + f64::MIN_POSITIVE;
        self.conditions.push(Condition { is_equality, slack, multiplier: 0.0 });
        self.globals.push((index, global));
        Ok(())
    }

    /// The constraints that are known before any solve.
    fn start(&mut self, curve: &Curve) -> Result<()> {
        (self.rows, self.origins, self.globals, self.conditions) = Default::default();
        for (index, item) in self.imposed.items.iter().enumerate() {
            let (t, rows) = match *item {
                Constraint::Derivative { t, order, ref value } => {
                    let row = |(normal, &offset)| self.row(t, order, HalfSpace { normal, offset }, true);
                    (t, self.axes().zip(value).map(row).collect())
                }
                Constraint::Tangent { t, ref direction } => (t, self.tangent_rows(t, direction)),
                Constraint::Area(area) => {
                    self.add_global(index, Global::Area(area), true, curve)?;
                    continue;
                }
                Constraint::Custom { ref function, is_equality } => {
                    self.add_global(index, Global::Custom(function), is_equality, curve)?;
                    continue;
                }
                Constraint::Plane { .. } | Constraint::Side { .. } | Constraint::OpenLoop => continue,
            };
            self.origins.extend(rows.iter().map(|_| Origin { index, t, wall: None, margin: 0.0 }));
            self.rows.extend(rows);
        }
        Ok(())
    }

    /// The share of a wall's margin that fits at `t`. It vanishes where the curve is held.
    fn room_for_margin(&self, t: f64) -> f64 {
        let held = &self.imposed.held;
        let after = held.partition_point(|&held| held < t).max(1);
        let room = (t - held[after - 1]).min(held[after] - t) / self.knots.width(self.knots.span(t, Side::Right));
        (room * room).min(1.0)
    }

    /// Imposes the walls where the curve breaks them. Returns the worst such place.
    fn impose_walls(&mut self, curve: &Curve, margin_share: f64, margins: &mut [f64]) -> Option<Violation> {
        let imposed = self.imposed;
        let mut worst = None::<Violation>;
        for (number, wall) in imposed.walls.iter().enumerate() {
            let (start, end) = wall.range;
            let ignored = imposed.grain + 4.0 * wall.barrier.error();
            let breaches = if start < end {
                wall.barrier.breaches(&polynomial_series(curve, wall.range, 0), ignored)
            } else {
                let depth = wall.barrier.depth(curve.at(start)).filter(|&depth| depth > ignored);
                depth.map(|depth| Breach { t: start, depth }).into_iter().collect()
            };
            if margins[number] == 0.0 {
                margins[number] = margin_share * breaches.iter().map(|breach| breach.depth).fold(0.0, f64::max);
            }
            for Breach { t, depth } in breaches {
                let margin = margins[number] * self.room_for_margin(t);
                self.origins.push(Origin { index: wall.index, t, wall: Some(number), margin });
                let condition = Condition { slack: ignored, ..Condition::default() };
                self.rows.push(LinearConstraint { first: 0, gradient: Vec::new(), constant: 0.0, condition });
                if worst.is_none_or(|worst| worst.amount < depth) {
                    worst = Some(Violation { index: wall.index, amount: depth, fails: true, range: (t, t) });
                }
            }
        }
        if worst.is_some() {
            self.follow_walls(curve);
        }
        worst
    }

    /// A wall may be curved, so its rows are written anew for where the curve now is.
    fn follow_walls(&mut self, curve: &Curve) {
        for (slot, &Origin { t, wall, margin, .. }) in self.origins.iter().enumerate() {
            let Some(barrier) = wall.map(|number| &self.imposed.walls[number].barrier) else { continue };
            let Some(half) = barrier.near(curve.at(t)) else { continue };
            let row = self.row(t, 0, HalfSpace { offset: half.offset + margin, ..half }, false);
            let slack = (row.condition.slack + 2.0 * barrier.error()).max(margin / 4.0);
            self.rows[slot] = LinearConstraint { condition: Condition { slack, ..self.rows[slot].condition }, ..row };
        }
    }

    fn open_loop_index(&self) -> Option<usize> {
        self.imposed.items.iter().position(|item| matches!(item, Constraint::OpenLoop))
    }

    /// Adds a condition for each span that has a loop, if loops are to be opened. Returns the first such span.
    fn open_loops(&mut self, curve: &Curve) -> Result<Option<Violation>> {
        let Some(index) = self.open_loop_index() else { return Ok(None) };
        let mut first = None;
        for (span, opening) in loops(curve) {
            let range = (self.knots.inside()[span], self.knots.inside()[span + 1]);
            first.get_or_insert(Violation { index, amount: 0.0, fails: true, range });
            let is_new = !self.globals.iter().any(|(_, known)| known.is_same_opening(&opening));
            if is_new && self.globals.len() < 2 * MAX_GLOBAL_CONSTRAINTS {
                self.add_global(index, opening, false, curve)?;
            }
        }
        Ok(first)
    }

    fn minimize(&mut self, matrix: &Symmetric, change: Vec<f64>, job: &mut Job) -> Result<(Vec<f64>, Violation)> {
        let mut rows = std::mem::take(&mut self.rows);
        let mut conditions = std::mem::take(&mut self.conditions);
        let Imposed { dim, size, grain, .. } = *self.imposed;
        let nonlinear = &mut |change: &[f64]| {
            job.step()?;
            let curve = self.curve(change, "a step towards the constraints")?;
            let linearize = |(_, global): &(usize, Global)| {
                let (value, gradient) = global.evaluate(&curve, size)?;
                let pulled_back = self.unknowns.pull_back(&gradient);
                let gradient = pulled_back.iter().flat_map(|part| part.0.into_iter().take(dim)).collect();
                Ok(Linearized { value, gradient })
            };
            self.globals.iter().map(linearize).collect()
        };
        let nudge = (NUDGE_OF_SIZE * size).max(NUDGE_OF_GRAIN * grain);
        let grain = STEP_OF_GRAIN * grain;
        let uzawa = Uzawa { matrix, rows: &mut rows, conditions: &mut conditions, nonlinear, nudge, grain };
        let (change, values) = uzawa.solve(change)?;
        self.rows = rows;
        self.conditions = conditions;
        Ok((change, self.worst_violation(&values)))
    }

    /// `values` are those of the rows, and then of the nonlinear constraints.
    fn worst_violation(&self, values: &[f64]) -> Violation {
        let violation = |index: usize, range: (f64, f64), condition: Condition, margin: f64, value: f64| {
            let amount = condition.violation(value);
            let fails = amount > condition.slack || amount.is_nan();
            Violation { index, amount: (amount - margin).max(0.0), fails, range }
        };
        let (of_rows, of_globals) = values.split_at(self.rows.len());
        let rows = self.origins.iter().zip(&self.rows).zip(of_rows).map(|((origin, row), &value)| {
            violation(origin.index, (origin.t, origin.t), row.condition, origin.margin, value)
        });
        let globals = self.globals.iter().zip(&self.conditions).zip(of_globals);
        let globals = globals
            .map(|((&(index, _), &condition), &value)| violation(index, self.knots.domain(), condition, 0.0, value));
        rows.chain(globals).max_by(|a, b| a.fails.cmp(&b.fails).then(a.amount.total_cmp(&b.amount))).unwrap_or_default()
    }

    fn run(&mut self, system: &BandedQr<Vector>, margin_share: f64, job: &mut Job) -> Result<(Curve, Violation)> {
        let matrix = system.normal_matrix(self.imposed.dim);
        let mut margins = vec![0.0; self.imposed.walls.len()];
        let mut change = vec![0.0; matrix.size()];
        self.start(&self.curve(&change, "the projection")?)?;
        let mut rounds_left = MAX_ROUNDS;
        loop {
            job.step()?;
            rounds_left -= 1;
            let violation;
            (change, violation) = self.minimize(&matrix, change, job)?;
            let curve = self.curve(&change, "a step towards the constraints")?;
            if violation.fails {
                return Ok((curve, violation));
            }
            match self.impose_walls(&curve, margin_share, &mut margins).or(self.open_loops(&curve)?) {
                Some(breach) if rounds_left == 0 => return Ok((curve, breach)),
                Some(_) => {}
                None => {
                    let crossed = self.open_loop_index().and_then(|index| {
                        crossing(&curve).map(|t| Violation { index, amount: 0.0, fails: true, range: (t, t) })
                    });
                    return Ok((curve, crossed.unwrap_or(violation)));
                }
            }
        }
    }
}
