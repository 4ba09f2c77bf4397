//! Minimizes ½ xᵀ A x under constraints φ(x) ≤ 0 or φ(x) = 0, by Uzawa's method on the augmented Lagrangian.
//!
//! Newton steps minimize the Lagrangian; then each multiplier moves by ρ φ. The penalty ρ grows by itself until the
//! violations fall quickly. Constraints on a few unknowns go into the band, and the few that act on all of them into a
//! small dense system, so that a step costs time in proportion to the number of unknowns.

use super::cholesky::{Cholesky, Symmetric};
use crate::error::Result;
use crate::math::EPS;
use nalgebra::{DMatrix, DVector};

/// Penalties are in units of the stiffness that a constraint works against.
const FIRST_PENALTY: f64 = 10.0;
/// Beyond this the band loses its digits, and constraints that still fail contradict each other.
const LARGEST_PENALTY: f64 = 1e10;
/// The penalty grows unless an update has cut the violations to this share.
const QUICK_FALL: f64 = 0.02;
/// Its growth. A nonlinear constraint's is gentler, since a steep penalty makes a narrow valley for Newton's steps.
const LINEAR_GROWTH: f64 = 100.0;
const NONLINEAR_GROWTH: f64 = 10.0;
/// The solve is done when no violation is above this share of its slack; or when they no longer fall to the next share
/// of what they were, and either are within their slack or have the largest penalty.
const DONE: f64 = 0.25;
const STAGNANT: f64 = 0.7;

const MAX_UPDATES: usize = 60;
const MAX_NEWTON_STEPS: usize = 40;
/// Over all updates. A solve that converges takes a few dozen.
const MAX_TOTAL_STEPS: usize = 300;
/// Shares of the diagonal that are added in turn to a matrix that rounding has left indefinite.
const DAMPINGS: [f64; 4] = [0.0, 1e-14, 1e-11, 1e-8];
const MOST_BACKTRACKS: i32 = 40;
/// Armijo's rule: a step must gain this share of what its slope promises.
const LEAST_GAIN: f64 = 1e-4;
/// A gain under this share of the Lagrangian is lost in its rounding.
const INVISIBLE_GAIN: f64 = 1e4 * EPS;
/// A step cut to this share shows a constraint whose curvature reaches outside the band, and is better left out.
const MISLEADING_CURVATURE: f64 = 0.01;

/// What all constraints have.
#[derive(Clone, Copy, Default)]
pub struct Condition {
    pub is_equality: bool,
    /// A violation up to this is rounding.
    pub slack: f64,
    pub multiplier: f64,
}

/// `constant + Σ gradient[k] x[first + k]`, with the gradient no longer than the band is wide.
#[derive(Clone)]
pub struct LinearConstraint {
    pub first: usize,
    pub gradient: Vec<f64>,
    pub constant: f64,
    pub condition: Condition,
}

/// A nonlinear constraint at one point.
pub struct Linearized {
    pub value: f64,
    pub gradient: Vec<f64>,
}

/// Gives all the nonlinear constraints at a point.
pub type Nonlinear<'a> = dyn FnMut(&[f64]) -> Result<Vec<Linearized>> + 'a;

pub struct Uzawa<'a> {
    pub matrix: &'a Symmetric,
    pub rows: &'a mut [LinearConstraint],
    /// Of the nonlinear constraints.
    pub conditions: &'a mut [Condition],
    pub nonlinear: &'a mut Nonlinear<'a>,
    /// A length by which the unknowns can be nudged to take differences.
    pub nudge: f64,
    /// A step no longer than this is rounding.
    pub grain: f64,
    pub curvature: Curvature,
}

/// What is known of the second derivatives of the nonlinear constraints.
pub enum Curvature {
    Varies,
    /// There is one constraint, and it is quadratic. Its band is found once.
    Constant(Option<Symmetric>),
}

fn dot(a: &[f64], b: &[f64]) -> f64 {
    a.iter().zip(b).map(|(a, b)| a * b).sum()
}

impl Condition {
    pub fn violation(&self, value: f64) -> f64 {
        if self.is_equality { value.abs() } else { value.max(0.0) }
    }

    /// The multiplier that the next update would give.
    fn force(&self, value: f64, penalty: f64) -> f64 {
        let force = self.multiplier + penalty * value;
        if self.is_equality { force } else { force.max(0.0) }
    }

    fn is_active(&self, force: f64) -> bool {
        self.is_equality || force > 0.0
    }
}

/// The constraints at one point.
struct State {
    x: Vec<f64>,
    /// Of the rows, and then of the nonlinear constraints. Penalties and forces are listed likewise.
    values: Vec<f64>,
    /// Of the nonlinear constraints.
    gradients: Vec<Vec<f64>>,
}

/// The gradient of the Lagrangian, and Newton's step down it.
struct Descent {
    gradient: Vec<f64>,
    step: Vec<f64>,
}

impl Uzawa<'_> {
    fn state(&mut self, x: Vec<f64>) -> Result<State> {
        let others = if self.conditions.is_empty() { Vec::new() } else { (self.nonlinear)(&x)? };
        let rows = self.rows.iter().map(|row| row.constant + dot(&row.gradient, &x[row.first..]));
        let values = rows.chain(others.iter().map(|other| other.value)).collect();
        Ok(State { x, values, gradients: others.into_iter().map(|other| other.gradient).collect() })
    }

    fn forces(&self, state: &State, penalties: &[f64]) -> Vec<f64> {
        let conditions = self.rows.iter().map(|row| &row.condition).chain(self.conditions.iter());
        conditions.enumerate().map(|(k, condition)| condition.force(state.values[k], penalties[k])).collect()
    }

    fn have_same_active_rows(&self, states: [&State; 2], penalties: &[f64]) -> bool {
        self.rows.iter().enumerate().all(|(k, LinearConstraint { condition, .. })| {
            let [before, after] =
                states.map(|state| condition.is_active(condition.force(state.values[k], penalties[k])));
            before == after
        })
    }

    fn lagrangian(&self, state: &State, penalties: &[f64]) -> f64 {
        let terms = self.forces(state, penalties).into_iter().zip(penalties).filter(|&(_, &penalty)| penalty > 0.0);
        let penalized: f64 = terms.map(|(force, penalty)| force * force / penalty).sum();
        (dot(&state.x, &self.matrix.times(&state.x)) + penalized) / 2.0
    }

    /// Adds the curvature of the nonlinear constraints within the band.
    fn add_curvature(&mut self, state: &State, forces: &[f64], matrix: &mut Symmetric) -> Result<()> {
        if let Curvature::Constant(None) = self.curvature {
            let mut band = Symmetric::zero(matrix.size(), matrix.width());
            self.add_differences(state, &[1.0], &mut band)?;
            self.curvature = Curvature::Constant(Some(band));
        }
        let Curvature::Constant(Some(band)) = &self.curvature else {
            return self.add_differences(state, forces, matrix);
        };
        matrix.add_multiple(forces[0], band);
        Ok(())
    }

    /// Of their gradients. Unknowns that are two widths apart do not meet in the band, so they are nudged together.
    fn add_differences(&mut self, state: &State, forces: &[f64], matrix: &mut Symmetric) -> Result<()> {
        let size = matrix.size();
        let width = matrix.width();
        for first in 0..size.min(2 * width - 1) {
            let nudged = (first..size).step_by(2 * width - 1);
            let mut x = state.x.clone();
            nudged.clone().for_each(|i| x[i] += self.nudge);
            for ((before, after), force) in state.gradients.iter().zip((self.nonlinear)(&x)?).zip(forces) {
                for (i, j) in nudged.clone().flat_map(|i| (i..size.min(i + width)).map(move |j| (i, j))) {
                    matrix.add(i, j, force * (after.gradient[j] - before[j]) / self.nudge);
                }
            }
        }
        Ok(())
    }

    /// None if the system cannot be solved.
    fn newton(&mut self, state: &State, penalties: &[f64], with_curvature: bool) -> Result<Option<Descent>> {
        let forces = self.forces(state, penalties);
        let mut gradient = self.matrix.times(&state.x);
        let mut matrix = self.matrix.clone();
        for (k, row) in self.rows.iter().enumerate().filter(|&(k, row)| row.condition.is_active(forces[k])) {
            for (i, a) in row.gradient.iter().enumerate() {
                gradient[row.first + i] += forces[k] * a;
                for (j, b) in row.gradient.iter().enumerate().skip(i) {
                    matrix.add(row.first + i, row.first + j, penalties[k] * a * b);
                }
            }
        }

        let forces = &forces[self.rows.len()..];
        let penalties = &penalties[self.rows.len()..];
        let is_active = |&k: &usize| penalties[k] > 0.0 && self.conditions[k].is_active(forces[k]);
        let active: Vec<_> = (0..self.conditions.len()).filter(is_active).collect();
        for &k in &active {
            gradient.iter_mut().zip(&state.gradients[k]).for_each(|(sum, part)| *sum += forces[k] * part);
        }
        let mut factor = None;
        if with_curvature && !active.is_empty() {
            let mut curved = matrix.clone();
            self.add_curvature(state, forces, &mut curved)?;
            factor = curved.factorize();
        }
        let dense: Vec<_> = active.iter().map(|&k| (&state.gradients[k][..], penalties[k])).collect();
        let step = factor.or_else(|| factorize_damped(matrix)).and_then(|factor| woodbury(&factor, &dense, &gradient));
        Ok(step.filter(|step| step.iter().all(|x| x.is_finite())).map(|step| Descent { gradient, step }))
    }

    fn minimize(&mut self, mut state: State, penalties: &[f64], steps_left: &mut usize) -> Result<State> {
        let mut with_curvature = true;
        for _ in 0..MAX_NEWTON_STEPS.min(*steps_left) {
            *steps_left -= 1;
            let Some(Descent { gradient, step }) = self.newton(&state, penalties, with_curvature)? else { break };
            let level = self.lagrangian(&state, penalties);
            let gain = dot(&gradient, &step);
            let grains = step.iter().fold(0.0_f64, |most, part| most.max(part.abs())) / self.grain;
            let moved = |length: f64| state.x.iter().zip(&step).map(|(x, step)| x - length * step).collect();
            // So near the minimum the Lagrangian cannot show a gain; the full step is right.
            if gain <= INVISIBLE_GAIN * level || grains <= 1.0 {
                return self.state(moved(1.0));
            }
            let mut found = None;
            let lengths = (0..MOST_BACKTRACKS).map(|halvings| 0.5_f64.powi(halvings));
            for length in lengths.take_while(|length| length * grains > 0.5) {
                let next = self.state(moved(length))?;
                // While the same rows push, the Lagrangian is one quadratic, and a full step has reached its minimum.
                if length == 1.0 && self.conditions.is_empty() && self.have_same_active_rows([&state, &next], penalties)
                {
                    return Ok(next);
                }
                if self.lagrangian(&next, penalties) <= level - LEAST_GAIN * length * gain {
                    found = Some(next);
                    with_curvature &= length > MISLEADING_CURVATURE;
                    break;
                }
            }
            match found {
                Some(next) => state = next,
                None if with_curvature => with_curvature = false,
                None => break,
            }
        }
        Ok(state)
    }

    /// Each constraint's penalty, scaled to the stiffness that it works against; 0 for one that no unknown can move.
    fn penalties(&self, state: &State, penalty: f64) -> Vec<f64> {
        let scaled = |first: usize, gradient: &[f64]| {
            let give: f64 = gradient.iter().enumerate().map(|(k, g)| g * g / self.matrix.diagonal(first + k)).sum();
            if give.is_normal() { penalty / give } else { 0.0 }
        };
        let rows = self.rows.iter().map(|row| scaled(row.first, &row.gradient));
        rows.chain(state.gradients.iter().map(|gradient| scaled(0, gradient))).collect()
    }

    /// Moves the multipliers. Returns the largest violation, as a share of its slack.
    fn update(&mut self, state: &State, penalties: &[f64]) -> f64 {
        let conditions = self.rows.iter_mut().map(|row| &mut row.condition).chain(self.conditions.iter_mut());
        let mut worst = 0.0_f64;
        for ((condition, &value), &penalty) in conditions.zip(&state.values).zip(penalties) {
            condition.multiplier = condition.force(value, penalty);
            // An inequality that still pushes while it has room is as far from done as one that fails.
            let off = if condition.multiplier > 0.0 { value.abs() } else { condition.violation(value) };
            if penalty > 0.0 {
                worst = worst.max(off / condition.slack);
            }
        }
        worst
    }

    /// Starts from `x` and the multipliers that the conditions hold. Gives the last point, and the constraints' values.
    pub fn solve(mut self, x: Vec<f64>) -> Result<(Vec<f64>, Vec<f64>)> {
        let growth = if self.conditions.is_empty() { LINEAR_GROWTH } else { NONLINEAR_GROWTH };
        let mut state = self.state(x)?;
        let mut penalty = FIRST_PENALTY;
        let mut last = f64::INFINITY;
        let mut steps_left = MAX_TOTAL_STEPS;
        for _ in 0..MAX_UPDATES {
            let penalties = self.penalties(&state, penalty);
            state = self.minimize(state, &penalties, &mut steps_left)?;
            let worst = self.update(&state, &penalties);
            let is_stagnant = worst > STAGNANT * last && (penalty >= LARGEST_PENALTY || worst <= 1.0);
            if worst <= DONE || is_stagnant || steps_left == 0 {
                break;
            }
            if worst > QUICK_FALL * last {
                penalty = (penalty * growth).min(LARGEST_PENALTY);
            }
            last = worst;
        }
        Ok((state.x, state.values))
    }
}

fn factorize_damped(mut matrix: Symmetric) -> Option<Cholesky> {
    DAMPINGS.into_iter().find_map(|damping| {
        (0..matrix.size()).for_each(|i| matrix.add(i, i, damping * matrix.diagonal(i)));
        matrix.clone().factorize()
    })
}

/// Solves (band + Σ penalty g gᵀ) x = target by Woodbury's identity, for the gradients g that do not fit the band.
fn woodbury(band: &Cholesky, dense: &[(&[f64], f64)], target: &[f64]) -> Option<Vec<f64>> {
    let mut x = band.solve(target);
    if dense.is_empty() {
        return Some(x);
    }
    let pulls: Vec<_> = dense.iter().map(|(gradient, _)| band.solve(gradient)).collect();
    let coupling = DMatrix::from_fn(dense.len(), dense.len(), |i, j| {
        let (gradient, penalty) = dense[i];
        dot(gradient, &pulls[j]) + if i == j { 1.0 / penalty } else { 0.0 }
    });
    let along = DVector::from_iterator(dense.len(), dense.iter().map(|(gradient, _)| dot(gradient, &x)));
    for (pull, amount) in pulls.iter().zip(&coupling.lu().solve(&along)?) {
        x.iter_mut().zip(pull).for_each(|(x, part)| *x -= amount * part);
    }
    Some(x)
}

#[cfg(test)]
mod tests {
    use super::*;

    const SLACK: f64 = 1e-11;

    fn diagonal(entries: &[f64], width: usize) -> Symmetric {
        let mut matrix = Symmetric::zero(entries.len(), width);
        entries.iter().enumerate().for_each(|(i, &entry)| matrix.add(i, i, entry));
        matrix
    }

    fn row(first: usize, gradient: &[f64], constant: f64, is_equality: bool) -> LinearConstraint {
        let condition = Condition { is_equality, slack: SLACK, multiplier: 0.0 };
        LinearConstraint { first, gradient: gradient.to_vec(), constant, condition }
    }

    fn solve_linear(matrix: &Symmetric, rows: &mut [LinearConstraint]) -> (Vec<f64>, Vec<f64>) {
        let nonlinear = &mut |_: &[f64]| panic!("there is nothing nonlinear to ask for");
        let uzawa = Uzawa {
            matrix,
            rows,
            conditions: &mut [],
            nonlinear,
            nudge: 1e-7,
            grain: 1e-15,
            curvature: Curvature::Varies,
        };
        uzawa.solve(vec![0.0; matrix.size()]).unwrap()
    }

    fn assert_near(found: &[f64], expected: &[f64]) {
        assert!(found.iter().zip(expected).all(|(a, b)| (a - b).abs() < 1e-9), "{found:?} is not {expected:?}");
    }

    #[test]
    fn finds_the_minimum_and_the_multipliers_of_linear_constraints() {
        // (x² + 3 y² + 2 z²) / 2 with x + y = 4, z >= 1 and z <= 5. By hand: x = 3 y, and only z >= 1 pushes.
        let mut rows = [row(0, &[1.0, 1.0], -4.0, true), row(2, &[-1.0], 1.0, false), row(2, &[1.0], -5.0, false)];
        let (x, values) = solve_linear(&diagonal(&[1.0, 3.0, 2.0], 2), &mut rows);
        assert_near(&x, &[3.0, 1.0, 1.0]);
        assert_near(&values, &[0.0, 0.0, -4.0]);
        assert_near(&rows.map(|row| row.condition.multiplier), &[-3.0, 2.0, 0.0]);
    }

    #[test]
    fn lets_go_of_an_inequality_that_another_constraint_meets() {
        // x >= 1 fails at the start, and holds with room once x - y = 6 does.
        let mut rows = [row(0, &[-1.0], 1.0, false), row(0, &[1.0, -1.0], -6.0, true)];
        rows[0].condition.multiplier = 50.0;
        assert_near(&solve_linear(&diagonal(&[1.0, 1.0], 2), &mut rows).0, &[3.0, -3.0]);
        assert_eq!(rows[0].condition.multiplier, 0.0);
    }

    #[test]
    fn constraints_that_contradict_each_other_end_with_their_violations() {
        let mut rows = [row(0, &[-1.0], 2.0, false), row(0, &[1.0], -1.0, false)];
        let (_, values) = solve_linear(&diagonal(&[1.0], 1), &mut rows);
        assert!(values.iter().all(|value| (value - 0.5).abs() < 1e-3), "{values:?}");
    }

    #[test]
    fn a_nonlinear_constraint_may_reach_outside_the_band() {
        // The point of the sphere of radius 1 about (2, 3, 6) that is nearest to the origin.
        let centre = [2.0, 3.0, 6.0];
        let nonlinear = &mut |x: &[f64]| {
            let offset: Vec<f64> = x.iter().zip(centre).map(|(x, centre)| x - centre).collect();
            let gradient = offset.iter().map(|part| 2.0 * part).collect();
            Ok(vec![Linearized { value: dot(&offset, &offset) - 1.0, gradient }])
        };
        let conditions = &mut [Condition { is_equality: true, slack: SLACK, multiplier: 0.0 }];
        let matrix = &diagonal(&[1.0; 3], 1);
        let uzawa = Uzawa {
            matrix,
            rows: &mut [],
            conditions,
            nonlinear,
            nudge: 1e-7,
            grain: 1e-15,
            curvature: Curvature::Varies,
        };
        assert_near(&uzawa.solve(vec![0.0; 3]).unwrap().0, &centre.map(|part| part * 6.0 / 7.0));
    }
}
