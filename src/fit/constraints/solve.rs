//! The spline on one knot vector that is nearest to the projection and meets the constraints.
//!
//! Uzawa's method solves for the constraints known so far. Where the result then breaks an inequality along a range,
//! or has a loop, that place is added, and the solve goes on. These rounds add constraints and never knots, which is
//! why they are not the knot search's.

mod walls;

use super::along::{HalfSpace, Tooth};
use super::area::AreaForm;
use super::depths::Depths;
use super::global::{Global, loops};
use super::imposed::{Imposed, Wall};
use super::opening::Advances;
use super::set::Constraint;
use crate::error::Result;
use crate::fit::engine::errors::Violation;
use crate::fit::least_squares::Unknowns;
use crate::limits::MAX_GLOBAL_CONSTRAINTS;
use crate::math::solve::banded::BandedQr;
use crate::math::solve::cholesky::Symmetric;
use crate::math::solve::uzawa::{Condition, Curvature, LinearConstraint, Linearized, Uzawa};
use crate::math::{EPS, Linear, Vector};
use crate::measure::planar::crossing::crossings;
use crate::progress;
use crate::spline::basis::{self, NO_BASIS_VALUES};
use crate::spline::{Curve, Knots, Side};

/// Rounds of finding where an inequality fails and imposing it there. Each about quarters the violation.
const MAX_ROUNDS: usize = 50;
/// An inequality is imposed with this share of its first violation to spare, so that the rounds come to an end.
const MARGIN: f64 = 1e-4;
/// The same in a search for knots, which asks only for the tolerance, and solves many times.
const SEARCH_MARGIN: f64 = 0.02;
/// A tangent's speed must stay above this share of the source's, or the curve could head the other way.
const LEAST_SPEED: f64 = 1e-3;
/// And above this many times its rounding, or the control points would lose it.
const LEAST_ROUNDINGS: f64 = 256.0;
/// Differences of gradients are taken over this share of the size, near the root of [`EPS`].
const DIFFERENCE_OF_SIZE: f64 = 1e-7;
/// Far from the origin, over this many roundings of a point.
const DIFFERENCE_OF_GRAIN: f64 = 1e3;
/// Uzawa's steps end at this share of the rounding in a point, so that they are not what breaks a constraint.
const STEP_OF_GRAIN: f64 = 1.0 / 16.0;

/// How loops are opened.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Opening {
    /// By the paper's condition, which sees only a loop inside one span.
    BySpan,
    ByAdvancing,
}

#[derive(Clone, Copy)]
pub struct Manner {
    pub opening: Opening,
    pub has_fixed_knots: bool,
    /// Sides are proven, and every breach is looked at for a tooth. Otherwise samples are trusted.
    pub is_thorough: bool,
}

pub struct Solution {
    pub curve: Curve,
    pub violation: Violation,
    /// A curve on the way had a loop.
    pub has_met_loop: bool,
    /// Samples alone show that it keeps to its sides.
    pub needs_proof: bool,
    /// The deepest that the unconstrained spline cuts off.
    pub tooth: Option<Tooth>,
}

/// The nearest spline to the solution of `system` that meets the constraints, or the nearest miss.
pub fn solve(
    imposed: &Imposed,
    (knots, unknowns): (&Knots, &Unknowns),
    system: &BandedQr<Vector>,
    Manner { opening, has_fixed_knots, is_thorough }: Manner,
) -> Result<Solution> {
    let mut solver = ConstrainedSolve {
        imposed,
        knots,
        unknowns,
        free: system.solve(),
        rows: Vec::new(),
        origins: Vec::new(),
        globals: Vec::new(),
        conditions: Vec::new(),
        opening,
        is_thorough,
        advances: Advances::default(),
        has_met_loop: false,
        tooth: None,
    };
    let (mut curve, mut violation) = solver.run(system, if has_fixed_knots { MARGIN } else { SEARCH_MARGIN })?;
    // Two walls that touch leave no room for a margin.
    if violation.fails && !imposed.walls.is_empty() {
        solver.is_thorough = true;
        (curve, violation) = solver.run(system, 0.0)?;
    }
    let needs_proof = !solver.is_thorough && imposed.walls.iter().any(Wall::needs_proof);
    Ok(Solution { curve, violation, has_met_loop: solver.has_met_loop, needs_proof, tooth: solver.tooth })
}

/// On a sliver the rounding of the points would excuse any velocity, so rows on it must hold to half this speed.
fn beyond_rounding(mut rows: Vec<LinearConstraint>, speed: f64) -> Vec<LinearConstraint> {
    rows.iter_mut().for_each(|row| row.condition.slack = row.condition.slack.min(speed / 2.0));
    rows
}

/// Where a linear constraint comes from.
#[derive(Clone, Copy)]
struct Origin {
    index: usize,
    t: f64,
    wall: Option<usize>,
    /// The half space that has stood for the wall so far.
    half: Option<HalfSpace>,
    /// That is beyond the tip of a tooth, and not the wall's own nearest.
    is_at_tip: bool,
    /// What it keeps clear of its wall.
    margin: f64,
}

impl Origin {
    fn at(index: usize, t: f64) -> Self {
        Self { index, t, wall: None, half: None, is_at_tip: false, margin: 0.0 }
    }
}

/// What the rounds of one solve keep for a wall.
#[derive(Default)]
struct Watch {
    depths: Depths,
    /// Zero until the first breach.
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
    opening: Opening,
    is_thorough: bool,
    advances: Advances,
    has_met_loop: bool,
    tooth: Option<Tooth>,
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

        let at_least = |speed: f64| self.row(t, 1, HalfSpace { normal: along, offset: speed }, false);
        let least = self.least_speed(t).max(LEAST_ROUNDINGS * at_least(0.0).condition.slack);
        rows.push(at_least(least));
        beyond_rounding(rows, least)
    }

    fn derivative_rows(&self, t: f64, order: usize, value: &[f64]) -> Vec<LinearConstraint> {
        let row = |(normal, &offset)| self.row(t, order, HalfSpace { normal, offset }, true);
        let rows = self.axes().zip(value).map(row).collect();
        let least = self.least_speed(t).max(LEAST_SPEED * Vector::from_slice(value).norm());
        if order == 1 { beyond_rounding(rows, least) } else { rows }
    }

    fn least_speed(&self, t: f64) -> f64 {
        let piece = self.imposed.source.piece(self.imposed.source.locate(t));
        let (start, end) = self.knots.domain();
        let speed = (piece.last() - piece.first()).norm() / piece.width();
        LEAST_SPEED * speed.max(LEAST_SPEED * self.imposed.size / (end - start))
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
        (self.rows, self.origins, self.globals, self.conditions, self.advances) = Default::default();
        for (index, item) in self.imposed.items.iter().enumerate() {
            let (t, rows) = match *item {
                Constraint::Derivative { t, order, ref value } => {
                    let t = self.imposed.inside(t);
                    (t, self.derivative_rows(t, order, value))
                }
                Constraint::Tangent { t, ref direction } => (t, self.tangent_rows(self.imposed.inside(t), direction)),
                Constraint::Area(area) => {
                    self.add_global(index, Global::Area(area, AreaForm::new(self.knots)), true, curve)?;
                    continue;
                }
                Constraint::Custom { ref function, is_equality } => {
                    self.add_global(index, Global::Custom(function), is_equality, curve)?;
                    continue;
                }
                Constraint::Plane { .. } | Constraint::Side { .. } | Constraint::OpenLoop => continue,
            };
            self.origins.extend(rows.iter().map(|_| Origin::at(index, t)));
            self.rows.extend(rows);
        }
        Ok(())
    }

    /// Imposes an advance where the curve has a loop, or lags where it had one. Returns the first such place.
    fn open_by_advancing(&mut self, index: usize, curve: &Curve) -> Option<Violation> {
        let failure = |range| Violation { index, amount: 0.0, fails: true, range };
        let mut lapses = self.advances.lapses(curve);
        let mut first = lapses.first().map(|&(t, _)| failure((t, t)));
        if lapses.is_empty() {
            let found = crossings(curve);
            first = found.first().copied().map(failure);
            self.advances.open(curve, found, self.imposed.grain);
            lapses = self.advances.lapses(curve);
        }
        for (t, velocities) in lapses {
            let mut row = self.row(t, 1, velocities, false);
            row.condition.slack = row.condition.slack.max(velocities.offset / 8.0);
            self.rows.push(row);
            self.origins.push(Origin::at(index, t));
        }
        first
    }

    /// Adds a condition for each span that has a loop. Returns the first such span.
    fn open_by_span(&mut self, index: usize, curve: &Curve) -> Result<Option<Violation>> {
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

    fn minimize(&mut self, matrix: &Symmetric, change: Vec<f64>) -> Result<(Vec<f64>, Violation)> {
        let mut rows = std::mem::take(&mut self.rows);
        let mut conditions = std::mem::take(&mut self.conditions);
        let Imposed { dim, size, grain, .. } = *self.imposed;
        let nonlinear = &mut |change: &[f64]| {
            progress::step()?;
            let curve = self.curve(change, "a step towards the constraints")?;
            let linearize = |(_, global): &(usize, Global)| {
                let (value, gradient) = global.evaluate(&curve, size)?;
                let pulled_back = self.unknowns.pull_back(&gradient);
                let gradient = pulled_back.iter().flat_map(|part| part.0.into_iter().take(dim)).collect();
                Ok(Linearized { value, gradient })
            };
            self.globals.iter().map(linearize).collect()
        };
        let nudge = (DIFFERENCE_OF_SIZE * size).max(DIFFERENCE_OF_GRAIN * grain);
        let grain = STEP_OF_GRAIN * grain;
        let is_quadratic = matches!(self.globals[..], [(_, Global::Area(..))]);
        let curvature = if is_quadratic { Curvature::Constant(None) } else { Curvature::Varies };
        let uzawa = Uzawa { matrix, rows: &mut rows, conditions: &mut conditions, nonlinear, nudge, grain, curvature };
        let (change, mut values) = uzawa.solve(change)?;
        // On a sliver, rounding the points undoes what the solve has met. So the rows are taken as the curve holds
        // them.
        let origin = self.unknowns.origin;
        let held = |index: usize| {
            let [origin, free] = [origin, self.free[index / dim]].map(|point| point[index % dim]);
            (origin + (free + change[index])) - origin - free
        };
        for (value, row) in values.iter_mut().zip(&rows) {
            *value += row
                .gradient
                .iter()
                .zip(row.first..)
                .map(|(slope, index)| slope * (held(index) - change[index]))
                .sum::<f64>();
        }
        self.rows = rows;
        self.conditions = conditions;
        Ok((change, self.worst_violation(&values)))
    }

    /// `values` are those of the rows, and then of the nonlinear constraints.
    fn worst_violation(&self, values: &[f64]) -> Violation {
        let violation = |index: usize, range: (f64, f64), condition: Condition, margin: f64, value: f64| {
            let amount = condition.violation(value);
            // A narrow place may have no room for the margin, and still have room for the curve.
            let fails = amount > condition.slack.max(margin) || amount.is_nan();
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

    fn run(&mut self, system: &BandedQr<Vector>, margin_share: f64) -> Result<(Curve, Violation)> {
        let matrix = system.normal_matrix(self.imposed.dim);
        let mut watches: Vec<_> = self.imposed.walls.iter().map(|_| Watch::default()).collect();
        let mut change = vec![0.0; matrix.size()];
        self.start(&self.curve(&change, "the projection")?)?;
        let mut rounds_left = MAX_ROUNDS;
        loop {
            progress::step()?;
            rounds_left -= 1;
            let violation;
            (change, violation) = self.minimize(&matrix, change)?;
            let curve = self.curve(&change, "a step towards the constraints")?;
            if violation.fails {
                return Ok((curve, violation));
            }
            let known = self.rows.len() + self.globals.len();
            let looped = match (self.imposed.open_loop_index(), self.opening) {
                (Some(index), Opening::BySpan) => self.open_by_span(index, &curve)?,
                (Some(index), Opening::ByAdvancing) => self.open_by_advancing(index, &curve),
                (None, _) => None,
            };
            self.has_met_loop |= looped.is_some();
            let breach = self.impose_walls(&curve, margin_share, &mut watches).or(looped);
            let is_stuck = self.opening == Opening::ByAdvancing && self.rows.len() + self.globals.len() == known;
            match breach {
                Some(breach) if rounds_left == 0 || is_stuck => return Ok((curve, breach)),
                Some(_) => {}
                None => {
                    let unchecked = self.imposed.open_loop_index().filter(|_| self.opening == Opening::BySpan);
                    let crossed = unchecked.and_then(|index| {
                        crossings(&curve).first().map(|&range| Violation { index, amount: 0.0, fails: true, range })
                    });
                    self.has_met_loop |= crossed.is_some();
                    return Ok((curve, crossed.unwrap_or(violation)));
                }
            }
        }
    }
}
