//! A set of constraints imposed on the projection onto one knot vector.

use super::along::Barrier;
use super::global::{Global, area_and_length, crossing, loops};
use super::{Constraint, Constraints};
use crate::error::{Error, Result, ensure, fail};
use crate::fit::unknowns::Unknowns;
use crate::job::Job;
use crate::limits::MAX_GLOBAL_CONSTRAINTS;
use crate::math::solve::banded::BandedQr;
use crate::math::solve::uzawa::{Condition, LinearConstraint, Uzawa};
use crate::math::{EPS, Linear, Vector};
use crate::measure::series::polynomial_series;
use crate::measure::side::Boundary;
use crate::source::{Demand, StandIn};
use crate::spline::basis::{self, NO_BASIS_VALUES};
use crate::spline::{Curve, Knots, Side};

/// Rounds of finding where an inequality fails and imposing it there. Each about quarters the violation.
const MAX_ROUNDS: usize = 50;
/// An inequality is imposed with this share of its first violation to spare, so that the rounds come to an end.
const MARGIN: f64 = 1e-4;
/// A tangent's speed must stay above this share of the source's, or the curve could head the other way.
const LEAST_SPEED: f64 = 1e-3;

/// The constraint that is furthest from holding.
#[derive(Clone, Copy, Debug, Default)]
pub struct Violation {
    pub index: usize,
    /// In its own units.
    pub amount: f64,
    /// It is more than rounding.
    pub fails: bool,
    pub range: (f64, f64),
}

pub struct Imposed<'a> {
    items: &'a [Constraint],
    /// By the index of their constraints.
    barriers: Vec<(usize, Barrier)>,
    /// Rising parameters where the curve is held, and so can give an inequality no margin.
    held: Vec<f64>,
    source: crate::math::series::piecewise::Piecewise,
    dim: usize,
    size: f64,
    /// The rounding in a point.
    grain: f64,
    /// No knots can bring a curve that meets the constraints within the tolerance.
    pub is_hopeless: bool,
}

impl<'a> Imposed<'a> {
    pub fn new(
        constraints: &'a Constraints,
        stand_in: &StandIn,
        degree: usize,
        tolerance: f64,
        job: &mut Job,
    ) -> Result<Self> {
        let (dim, (start, end), source) = (stand_in.dim, stand_in.domain(), stand_in.position().clone());
        ensure!(
            constraints.dim == dim,
            Argument,
            "the constraints have dimension {}, the source {dim}",
            constraints.dim
        );
        let (mut barriers, mut held, mut size) = (Vec::new(), vec![start, end], source.extent());
        let mut is_hopeless = false;
        for (index, item) in constraints.items.iter().enumerate() {
            let (low, high) = item.range().unwrap_or((start, end));
            ensure!(
                start <= low && high <= end,
                Argument,
                "constraint {index} is at {low} to {high}, outside the domain from {start} to {end}"
            );
            match item {
                Constraint::Derivative { t, order, value } => {
                    ensure!(
                        *order <= degree,
                        Argument,
                        "constraint {index} is on derivative {order}, but the degree is {degree}"
                    );
                    let apart = if *order == 0 { (Vector::from_slice(value) - source.at(*t)).norm() } else { 0.0 };
                    if apart > tolerance + source.roughest().error && !job.keep_best {
                        let message = format!(
                            "constraint {index} puts a point {apart:.3e} from the source at t = {t}, more than the tolerance"
                        );
                        job.report.constraint = index as u32;
                        return Err(job.blame(*t, Error::Tolerance(message)));
                    }
                    held.push(*t);
                    size = size.max(apart);
                }
                Constraint::Plane { normal, offset, .. } => {
                    let (normal, unit) = (Vector::from_slice(normal), Vector::from_slice(normal).unit());
                    barriers.push((index, Barrier::Plane(unit, offset / normal.dot(unit))));
                }
                Constraint::Side { boundary, left, .. } => {
                    let resolved =
                        boundary.shape().stand_in(&Demand { finest: true, ..Demand::position(tolerance) }, job)?;
                    if let Some((t, error)) = resolved.shortfall {
                        return Err(job.blame(t, error));
                    }
                    let boundary = Boundary::new(resolved.position())
                        .ok_or_else(|| Error::Degenerate(format!("constraint {index}'s source has zero length")))?;
                    barriers.push((index, Barrier::Side(Box::new(boundary), if *left { 1.0 } else { -1.0 })));
                }
                Constraint::Area(wanted) => {
                    // Moving every point by the tolerance sweeps about that much times the length.
                    let (area, length) = area_and_length(&source);
                    is_hopeless |= (area - wanted).abs() > 2.0 * (tolerance + source.roughest().error) * length;
                    if is_hopeless && !job.keep_best {
                        job.report.constraint = index as u32;
                        fail!(
                            Tolerance,
                            "constraint {index} asks for an area too far from the source's {area:e} for the tolerance"
                        );
                    }
                }
                Constraint::OpenLoop => ensure!(
                    degree == 3,
                    Argument,
                    "constraint {index} opens the loops of cubics, but the degree is {degree}"
                ),
                _ => {}
            }
        }
        for (index, barrier) in barriers.iter().filter(|_| !job.keep_best && tolerance.is_finite()) {
            let (low, high) = constraints.items[*index].range().unwrap_or((start, end));
            let beyond = |&(t, _): &(f64, f64)| (low..=high).contains(&t);
            if let Some((t, amount)) =
                barrier.breaches(&source, 1.25 * tolerance + 2.0 * barrier.error()).into_iter().find(beyond)
            {
                let message =
                    format!("the source breaks constraint {index} by {amount:.3e} at t = {t}, more than the tolerance");
                job.report.constraint = *index as u32;
                return Err(job.blame(t, Error::Tolerance(message)));
            }
        }
        held.sort_by(f64::total_cmp);
        let size = size.max(crate::limits::MIN_MAGNITUDE);
        Ok(Self {
            items: &constraints.items,
            barriers,
            held,
            grain: EPS * (16.0 * source.magnitude() + 256.0 * size),
            source,
            dim,
            size,
            is_hopeless,
        })
    }

    /// Refuses a result that breaks a constraint, and reports the violation of one that does not.
    pub fn accept(&self, violation: Option<Violation>, job: &mut Job) -> Result<()> {
        let violation = violation.unwrap_or_default();
        (job.report.constraint, job.report.violation) = (violation.index as u32, violation.amount);
        if violation.fails { Err(self.infeasible(&violation, job)) } else { Ok(()) }
    }

    pub fn infeasible(&self, violation: &Violation, job: &mut Job) -> Error {
        let Violation { index, amount, range, .. } = *violation;
        (job.report.constraint, job.report.violation) = (index as u32, amount);
        let kind = self.items[index].kind();
        let how = if amount > 0.0 { format!("is off by {amount:.3e}") } else { "fails".into() };
        job.blame(range.0, Error::Infeasible(format!("constraint {index} ({kind}) {how} near t = {}: it cannot hold with the other constraints, the ends and the knots", range.0)))
    }

    /// The nearest spline to the projection that meets the constraints, or the nearest miss.
    pub fn solve(
        &self,
        knots: &Knots,
        unknowns: &Unknowns,
        system: &BandedQr<Vector>,
        job: &mut Job,
    ) -> Result<(Curve, Violation)> {
        let mut solver = Solver {
            imposed: self,
            knots,
            unknowns,
            free: system.solve(),
            rows: Vec::new(),
            origins: Vec::new(),
            globals: Vec::new(),
            conditions: Vec::new(),
        };
        let found = solver.run(system, MARGIN, job)?;
        if found.1.fails && !self.barriers.is_empty() { solver.run(system, 0.0, job) } else { Ok(found) }
    }
}

/// Where a row comes from.
#[derive(Clone, Copy)]
struct Origin {
    index: usize,
    t: f64,
    /// The barrier, and the margin that the row keeps from it.
    barrier: Option<(usize, f64)>,
}

struct Solver<'a> {
    imposed: &'a Imposed<'a>,
    knots: &'a Knots,
    unknowns: &'a Unknowns,
    /// The unconstrained solution. The solve is for the change from it.
    free: Vec<Vector>,
    rows: Vec<LinearConstraint>,
    origins: Vec<Origin>,
    globals: Vec<(usize, Global<'a>)>,
    conditions: Vec<Condition>,
}

impl<'a> Solver<'a> {
    fn curve(&self, change: &[f64]) -> Curve {
        let values: Vec<_> = self
            .free
            .iter()
            .zip(change.chunks_exact(self.imposed.dim))
            .map(|(&free, step)| free + Vector::from_slice(step))
            .collect();
        Curve::from_vectors(self.imposed.dim, self.knots.clone(), &self.unknowns.points(&values), None)
    }

    /// `least - direction · C^(order)(t)`, which must be zero or at most zero.
    fn row(&self, t: f64, order: usize, (direction, least): (Vector, f64), is_equality: bool) -> LinearConstraint {
        let (span, degree, dim, mut factors) =
            (self.knots.span(t, Side::Right), self.knots.degree(), self.imposed.dim, NO_BASIS_VALUES);
        basis::evaluate(self.knots, span, (t, 0.0), order, &mut factors);
        let used = self.unknowns.terms(span..span + degree + 1).iter().map(|term| term.0);
        let (lowest, end) = (used.clone().min().unwrap_or(0), used.max().map_or(0, |highest| highest + 1));
        let mut weights = vec![0.0; end - lowest];
        let known = self.unknowns.combine(span, &factors[..=degree], lowest, &mut weights);
        let value = weights.iter().zip(&self.free[lowest..]).fold(known, |sum, (&weight, &free)| sum + free * weight);
        let least = if order == 0 { least - direction.dot(self.unknowns.origin) } else { least };
        let slack = self.imposed.grain * factors[..=degree].iter().map(|factor| factor.abs()).sum::<f64>() / 4.0
            + 16.0 * EPS * least.abs();
        let gradient = weights.iter().flat_map(|weight| (0..dim).map(move |axis| -weight * direction[axis])).collect();
        LinearConstraint {
            first: lowest * dim,
            gradient,
            constant: least - direction.dot(value),
            condition: Condition { is_equality, slack, multiplier: 0.0 },
        }
    }

    fn add_global(&mut self, index: usize, global: Global<'a>, is_equality: bool, curve: &Curve) -> Result<()> {
        let (value, gradient) = global.evaluate(curve, self.imposed.size)?;
        let slack = self.imposed.grain * gradient.iter().map(|part| part.norm()).sum::<f64>()
            + 64.0 * EPS * value.abs()
            + f64::MIN_POSITIVE;
        self.conditions.push(Condition { is_equality, slack, multiplier: 0.0 });
        self.globals.push((index, global));
        Ok(())
    }

    /// The constraints that are known before any solve.
    fn start(&mut self, curve: &Curve) -> Result<()> {
        (self.rows, self.origins, self.globals, self.conditions) = Default::default();
        let axes = (0..self.imposed.dim).map(|axis| Vector(std::array::from_fn(|k| f64::from(u8::from(k == axis)))));
        for (index, item) in self.imposed.items.iter().enumerate() {
            let rows: Vec<_> = match item {
                Constraint::Derivative { t, order, value } => {
                    axes.clone().zip(value).map(|(axis, &value)| self.row(*t, *order, (axis, value), true)).collect()
                }
                Constraint::Tangent { t, direction } => {
                    let (along, (start, end)) = (Vector::from_slice(direction).unit(), self.knots.domain());
                    // The axes less their part along the direction span what is across it; one of them is spare.
                    let spare = (0..4).max_by(|&a, &b| along[a].abs().total_cmp(&along[b].abs())).unwrap_or(0);
                    let across = axes
                        .clone()
                        .filter(|axis| axis[spare] == 0.0)
                        .map(|axis| self.row(*t, 1, (axis - along * axis.dot(along), 0.0), true));
                    let piece = self.imposed.source.piece(self.imposed.source.locate(*t));
                    let speed = (piece.last() - piece.first()).norm() / piece.width();
                    across
                        .chain([self.row(
                            *t,
                            1,
                            (along, LEAST_SPEED * speed.max(LEAST_SPEED * self.imposed.size / (end - start))),
                            false,
                        )])
                        .collect()
                }
                Constraint::Area(area) => {
                    self.add_global(index, Global::Area(*area), true, curve).map(|()| Vec::new())?
                }
                Constraint::Custom { function, is_equality } => {
                    self.add_global(index, Global::Custom(function), *is_equality, curve).map(|()| Vec::new())?
                }
                _ => Vec::new(),
            };
            self.origins.extend(rows.iter().map(|_| Origin {
                index,
                t: item.range().map_or(0.0, |range| range.0),
                barrier: None,
            }));
            self.rows.extend(rows);
        }
        Ok(())
    }

    /// Imposes the barriers and the loop constraint where the curve breaks them. Returns the worst such place.
    fn tighten(&mut self, curve: &Curve, margin_share: f64, margins: &mut [f64]) -> Result<Option<Violation>> {
        let (imposed, mut worst) = (self.imposed, None::<Violation>);
        for (number, (index, barrier)) in imposed.barriers.iter().enumerate() {
            let (range, ignored) =
                (imposed.items[*index].range().unwrap_or(curve.domain()), imposed.grain + 4.0 * barrier.error());
            let at = |t: f64| barrier.near(curve.at(t)).map(|(normal, offset)| (t, offset - normal.dot(curve.at(t))));
            let breaches = if range.0 < range.1 {
                barrier.breaches(&polynomial_series(curve, range, 0), ignored)
            } else {
                at(range.0).into_iter().filter(|breach| breach.1 > ignored).collect()
            };
            if margins[number] == 0.0 {
                margins[number] = margin_share * breaches.iter().map(|breach| breach.1).fold(0.0, f64::max);
            }
            for (t, amount) in breaches {
                let (after, span) =
                    (imposed.held.partition_point(|&held| held < t).max(1), self.knots.span(t, Side::Right));
                let room = (t - imposed.held[after - 1]).min(imposed.held[after] - t)
                    / (self.knots.inside()[span + 1] - self.knots.inside()[span]);
                self.origins.push(Origin {
                    index: *index,
                    t,
                    barrier: Some((number, margins[number] * (room * room).min(1.0))),
                });
                self.rows.push(LinearConstraint {
                    first: 0,
                    gradient: Vec::new(),
                    constant: 0.0,
                    condition: Condition { slack: ignored, ..Condition::default() },
                });
                worst = worst.filter(|worst| worst.amount >= amount).or(Some(Violation {
                    index: *index,
                    amount,
                    fails: true,
                    range: (t, t),
                }));
            }
        }
        // A boundary is curved, so its rows follow the curve's points.
        for (slot, origin) in self.origins.iter().enumerate().filter(|_| worst.is_some()) {
            let Some((number, margin)) = origin.barrier else { continue };
            if let Some((normal, offset)) = imposed.barriers[number].1.near(curve.at(origin.t)) {
                let (row, kept) = (self.row(origin.t, 0, (normal, offset + margin), false), self.rows[slot].condition);
                let slack = (row.condition.slack + 2.0 * imposed.barriers[number].1.error()).max(margin / 4.0);
                self.rows[slot] = LinearConstraint { condition: Condition { slack, ..kept }, ..row };
            }
        }
        if let Some(index) = imposed.items.iter().position(|item| matches!(item, Constraint::OpenLoop)) {
            for (span, opening) in loops(curve) {
                let range = (self.knots.inside()[span], self.knots.inside()[span + 1]);
                worst = worst.or(Some(Violation { index, amount: 0.0, fails: true, range }));
                let is_new =
                    !self.globals.iter().any(|global| matches!((&global.1, &opening), (Global::Polygon(a), Global::Polygon(b)) | (Global::Inflections(a), Global::Inflections(b)) if a == b));
                if is_new && self.globals.len() < 2 * MAX_GLOBAL_CONSTRAINTS {
                    self.add_global(index, opening, false, curve)?;
                }
            }
        }
        Ok(worst)
    }

    fn minimize(
        &mut self,
        matrix: &crate::math::solve::cholesky::Symmetric,
        change: Vec<f64>,
        job: &mut Job,
    ) -> Result<(Vec<f64>, Violation)> {
        let (mut rows, mut conditions, dim) =
            (std::mem::take(&mut self.rows), std::mem::take(&mut self.conditions), self.imposed.dim);
        let nonlinear = &mut |change: &[f64]| {
            job.step()?;
            let curve = self.curve(change).revalidated("a step towards the constraints")?;
            let evaluate = |(_, global): &(usize, Global)| {
                let (value, gradient) = global.evaluate(&curve, self.imposed.size)?;
                Ok((
                    value,
                    self.unknowns.pull_back(&gradient).iter().flat_map(|part| part.0.into_iter().take(dim)).collect(),
                ))
            };
            self.globals.iter().map(evaluate).collect()
        };
        let nudge = (1e-7 * self.imposed.size).max(1e3 * self.imposed.grain);
        let (change, values) = Uzawa {
            matrix,
            rows: &mut rows,
            conditions: &mut conditions,
            nonlinear,
            nudge,
            grain: self.imposed.grain / 16.0,
        }
        .solve(change)?;
        let own = self.origins.iter().zip(&rows).map(|(origin, row)| {
            (origin.index, (origin.t, origin.t), row.condition, origin.barrier.map_or(0.0, |barrier| barrier.1))
        });
        let others = self
            .globals
            .iter()
            .zip(&conditions)
            .map(|(global, &condition)| (global.0, self.knots.domain(), condition, 0.0));
        let violation = |((index, range, condition, margin), value): ((usize, _, Condition, f64), f64)| {
            let amount = condition.violation(value);
            Violation {
                index,
                amount: (amount - margin).max(0.0),
                fails: amount > condition.slack || amount.is_nan(),
                range,
            }
        };
        let worst = own
            .chain(others)
            .zip(values)
            .map(violation)
            .max_by(|a, b| a.fails.cmp(&b.fails).then(a.amount.total_cmp(&b.amount)));
        (self.rows, self.conditions) = (rows, conditions);
        Ok((change, worst.unwrap_or_default()))
    }

    fn run(&mut self, system: &BandedQr<Vector>, margin_share: f64, job: &mut Job) -> Result<(Curve, Violation)> {
        let (matrix, mut margins) = (system.normal_matrix(self.imposed.dim), vec![0.0; self.imposed.barriers.len()]);
        let (mut change, mut rounds_left) = (vec![0.0; matrix.size()], MAX_ROUNDS);
        self.start(&self.curve(&change).revalidated("the projection")?)?;
        loop {
            job.step()?;
            let violation;
            (change, violation) = self.minimize(&matrix, change, job)?;
            let curve = self.curve(&change).revalidated("a step towards the constraints")?;
            if violation.fails {
                return Ok((curve, violation));
            }
            rounds_left -= 1;
            match self.tighten(&curve, margin_share, &mut margins)? {
                Some(breach) if rounds_left == 0 => return Ok((curve, breach)),
                Some(_) => {}
                None => {
                    let opened = self.imposed.items.iter().position(|item| matches!(item, Constraint::OpenLoop));
                    let crossed = opened.and_then(|index| {
                        Some(Violation { index, amount: 0.0, fails: true, range: crossing(&curve).map(|t| (t, t))? })
                    });
                    return Ok((curve, crossed.unwrap_or(violation)));
                }
            }
        }
    }
}
