//! Minimizes ½ xᵀ A x under constraints φ(x) ≤ 0 or φ(x) = 0, by Uzawa's method on the augmented Lagrangian.
//!
//! Newton steps minimize the Lagrangian; then each multiplier moves by ρ φ. The step ρ grows by itself until the
//! violations fall quickly. Constraints on a few unknowns go into the band, and the few that act on all of them into a
//! small dense system, so that a step costs time in proportion to the number of unknowns.

use super::cholesky::Symmetric;
use crate::error::Result;
use crate::math::EPS;
use nalgebra::{DMatrix, DVector};

const FIRST_STEP: f64 = 10.0;
/// Beyond this the band loses its digits, and constraints that still fail contradict each other.
const LARGEST_STEP: f64 = 1e10;
const MAX_UPDATES: usize = 60;
const MAX_NEWTON_STEPS: usize = 40;
/// Over all updates. A solve that converges takes a few dozen.
const MAX_TOTAL_STEPS: usize = 300;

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

/// The values and gradients of the constraints that are not rows.
pub type Nonlinear<'a> = dyn FnMut(&[f64]) -> Result<Vec<(f64, Vec<f64>)>> + 'a;

pub struct Uzawa<'a> {
    pub matrix: &'a Symmetric,
    pub rows: &'a mut [LinearConstraint],
    pub conditions: &'a mut [Condition],
    pub nonlinear: &'a mut Nonlinear<'a>,
    /// A length by which the unknowns can be nudged to take differences.
    pub nudge: f64,
    /// A step no longer than this is rounding.
    pub grain: f64,
}

fn dot(a: &[f64], b: &[f64]) -> f64 {
    a.iter().zip(b).map(|(a, b)| a * b).sum()
}

impl Condition {
    pub fn violation(&self, value: f64) -> f64 {
        if self.is_equality { value.abs() } else { value.max(0.0) }
    }

    /// The multiplier that the next update would give.
    fn force(&self, value: f64, step: f64) -> f64 {
        let force = self.multiplier + step * value;
        if self.is_equality { force } else { force.max(0.0) }
    }
}

/// The constraints at one point: rows first.
struct State {
    x: Vec<f64>,
    values: Vec<f64>,
    gradients: Vec<Vec<f64>>,
}

impl Uzawa<'_> {
    fn state(&mut self, x: Vec<f64>) -> Result<State> {
        let (others, gradients): (Vec<_>, _) =
            if self.conditions.is_empty() { Vec::new() } else { (self.nonlinear)(&x)? }.into_iter().unzip();
        Ok(State {
            values: self
                .rows
                .iter()
                .map(|row| row.constant + dot(&row.gradient, &x[row.first..]))
                .chain(others)
                .collect(),
            x,
            gradients,
        })
    }

    fn all(&self) -> impl Iterator<Item = &Condition> {
        self.rows.iter().map(|row| &row.condition).chain(self.conditions.iter())
    }

    fn forces(&self, state: &State, steps: &[f64]) -> Vec<f64> {
        self.all()
            .zip(&state.values)
            .zip(steps)
            .map(|((condition, &value), &step)| condition.force(value, step))
            .collect()
    }

    fn lagrangian(&self, state: &State, steps: &[f64]) -> f64 {
        let penalties = self
            .forces(state, steps)
            .into_iter()
            .zip(steps)
            .filter(|(_, step)| **step > 0.0)
            .map(|(force, step)| force * force / step);
        (dot(&state.x, &self.matrix.times(&state.x)) + penalties.sum::<f64>()) / 2.0
    }

    /// Adds the curvature of the nonlinear constraints within the band, from differences of their gradients.
    fn add_curvature(&mut self, state: &State, forces: &[f64], matrix: &mut Symmetric) -> Result<()> {
        let (size, width) = (matrix.size(), matrix.width());
        for colour in 0..size.min(2 * width - 1) {
            let (mut x, nudged) = (state.x.clone(), (colour..size).step_by(2 * width - 1));
            nudged.clone().for_each(|i| x[i] += self.nudge);
            for ((before, after), force) in state.gradients.iter().zip((self.nonlinear)(&x)?).zip(forces) {
                for (i, j) in nudged.clone().flat_map(|i| (i..size.min(i + width)).map(move |j| (i, j))) {
                    matrix.add(i, j, force * (after.1[j] - before[j]) / self.nudge);
                }
            }
        }
        Ok(())
    }

    /// The gradient of the Lagrangian, and Newton's step down it.
    fn newton(&mut self, state: &State, steps: &[f64], curved: bool) -> Result<Option<(Vec<f64>, Vec<f64>)>> {
        let (forces, count) = (self.forces(state, steps), self.rows.len());
        let (mut gradient, mut matrix) = (self.matrix.times(&state.x), self.matrix.clone());
        for ((row, force), step) in self
            .rows
            .iter()
            .zip(&forces)
            .zip(steps)
            .filter(|((row, force), _)| row.condition.is_equality || **force > 0.0)
        {
            for (i, a) in row.gradient.iter().enumerate() {
                gradient[row.first + i] += force * a;
                row.gradient
                    .iter()
                    .enumerate()
                    .skip(i)
                    .for_each(|(j, b)| matrix.add(row.first + i, row.first + j, step * a * b));
            }
        }
        let active: Vec<_> = (0..self.conditions.len())
            .filter(|&k| steps[count + k] > 0.0 && (self.conditions[k].is_equality || forces[count + k] > 0.0))
            .collect();
        active.iter().for_each(|&k| {
            gradient.iter_mut().zip(&state.gradients[k]).for_each(|(sum, part)| *sum += forces[count + k] * part)
        });
        let mut factor = None;
        if curved && !active.is_empty() {
            let mut bent = matrix.clone();
            self.add_curvature(state, &forces[count..], &mut bent)?;
            factor = bent.factorize();
        }
        for damping in [0.0, 1e-14, 1e-11, 1e-8] {
            factor = factor.or_else(|| {
                (0..matrix.size()).for_each(|i| matrix.add(i, i, damping * matrix.diagonal(i)));
                matrix.clone().factorize()
            });
        }
        let Some(factor) = factor else { return Ok(None) };
        // Woodbury's identity brings in the constraints that do not fit the band.
        let (mut step, pulls) =
            (factor.solve(&gradient), active.iter().map(|&k| factor.solve(&state.gradients[k])).collect::<Vec<_>>());
        let coupling = |i: usize, j: usize| {
            dot(&state.gradients[active[i]], &pulls[j]) + if i == j { 1.0 / steps[count + active[i]] } else { 0.0 }
        };
        let along = DVector::from_fn(active.len(), |i, _| dot(&state.gradients[active[i]], &step));
        if !active.is_empty() {
            let Some(amounts) = DMatrix::from_fn(active.len(), active.len(), coupling).lu().solve(&along) else {
                return Ok(None);
            };
            pulls
                .iter()
                .zip(&amounts)
                .for_each(|(pull, amount)| step.iter_mut().zip(pull).for_each(|(x, part)| *x -= amount * part));
        }
        Ok(step.iter().all(|x| x.is_finite()).then_some((gradient, step)))
    }

    fn minimize(&mut self, mut state: State, steps: &[f64], steps_left: &mut usize) -> Result<State> {
        let mut curved = true;
        for _ in 0..MAX_NEWTON_STEPS.min(*steps_left) {
            *steps_left -= 1;
            let Some((gradient, step)) = self.newton(&state, steps, curved)? else { break };
            let (level, gain) = (self.lagrangian(&state, steps), dot(&gradient, &step));
            // So near the minimum the Lagrangian cannot show a gain; the full step is right.
            let reach = step.iter().fold(0.0_f64, |most, part| most.max(part.abs())) / self.grain;
            let is_fine = gain <= 1e4 * EPS * level || reach <= 1.0;
            let mut found = None;
            for length in
                (0..40).map(|halvings| 0.5_f64.powi(halvings)).take_while(|length| is_fine || length * reach > 0.5)
            {
                let next = self.state(state.x.iter().zip(&step).map(|(x, step)| x - length * step).collect())?;
                if is_fine || self.lagrangian(&next, steps) <= level - 1e-4 * length * gain {
                    // A constraint whose curvature reaches outside the band is better off without it.
                    (found, curved) = (Some(next), curved && length > 0.01);
                    break;
                }
            }
            let stuck = found.is_none();
            state = found.unwrap_or(state);
            if is_fine || (stuck && !std::mem::take(&mut curved)) {
                break;
            }
        }
        Ok(state)
    }

    /// Starts from `x` and the multipliers that the conditions hold. Gives the last point, and the constraints' values.
    pub fn solve(mut self, x: Vec<f64>) -> Result<(Vec<f64>, Vec<f64>)> {
        let (mut state, mut step, mut last) = (self.state(x)?, FIRST_STEP, f64::INFINITY);
        let mut steps_left = MAX_TOTAL_STEPS;
        for _ in 0..MAX_UPDATES {
            // Each constraint's step is scaled to the stiffness that it works against.
            let scale = |first: usize, gradient: &[f64]| {
                let give: f64 = gradient.iter().enumerate().map(|(k, g)| g * g / self.matrix.diagonal(first + k)).sum();
                if give.is_normal() { step / give } else { 0.0 }
            };
            let own = self.rows.iter().map(|row| scale(row.first, &row.gradient));
            let steps: Vec<f64> = own.chain(state.gradients.iter().map(|gradient| scale(0, gradient))).collect();
            state = self.minimize(state, &steps, &mut steps_left)?;
            let (forces, mut worst) = (self.forces(&state, &steps), 0.0_f64);
            let conditions = self.rows.iter_mut().map(|row| &mut row.condition).chain(self.conditions.iter_mut());
            for (((condition, force), &value), &own) in conditions.zip(forces).zip(&state.values).zip(&steps) {
                // An inequality that still pushes while it has room is as far from done as one that fails.
                let off = if force > 0.0 { value.abs() } else { condition.violation(value) };
                (condition.multiplier, worst) = (force, worst.max(if own > 0.0 { off / condition.slack } else { 0.0 }));
            }
            if worst <= 0.25 || steps_left == 0 || (worst > 0.7 * last && (step >= LARGEST_STEP || worst <= 1.0)) {
                break;
            }
            if worst > 0.02 * last {
                step = (step * if self.conditions.is_empty() { 100.0 } else { 10.0 }).min(LARGEST_STEP);
            }
            last = worst;
        }
        Ok((state.x, state.values))
    }
}
