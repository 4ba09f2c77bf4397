//! The normal equations of one step, for the changes of the control points.

use super::powers::{BasisRow, PowerForm};
use super::targets::Target;
use crate::math::Vector;
use crate::math::lanes::{Kernel, Lanes, dispatch};
use crate::math::solve::blocks::{Block, BlockBand};
use crate::progress;

/// The least λ. Below it the equations lose more digits than further steps win back.
const LEAST_DRAG: f64 = 1e-9;
/// In setting λ, a span's error counts as at least this share of the tolerance.
const LEAST_ERROR: f64 = 0.3;
/// The weight of an exact target while it may still slide, and once it may not.
const FIRM: f64 = 1e2;
const RIGID: f64 = 1e7;
/// A speed that is off from 1 by a factor of 1 + d costs as an error that goes with d⁴, so that the cost sets in
/// without a jolt. It is left out below the first d, and grows no stiffer above the second.
const UNEVEN: std::ops::Range<f64> = 0.25..4.0;
/// Newton's step on the square of that cost goes this share of the way back.
const SPEED_STEP: f64 = 1.0 / 7.0;

/// How far a step lets the spline slide along itself.
#[derive(Clone, Copy, PartialEq)]
pub enum Stride {
    /// λ is this share of the curvature times the error.
    Sliding(f64),
    /// Every target is met at its present parameter.
    Still,
}

pub struct SlidingStep<'a> {
    pub form: &'a PowerForm,
    pub targets: &'a [Target],
    pub points: &'a [Vector],
    pub stride: Stride,
    /// The tolerance.
    pub allowed: f64,
    /// The factor on d⁴.
    pub evenness: f64,
    /// Exact targets do not slide.
    pub is_closing: bool,
    pub system: &'a mut BlockBand,
}

impl SlidingStep<'_> {
    pub fn assemble(self, dim: usize) {
        self.system.reset(self.points.len(), self.form.degree + 1);
        match (self.form.degree, dim) {
            (3, ..=3) => dispatch(Assemble::<4, 3>(self)),
            (5, ..=3) => dispatch(Assemble::<6, 3>(self)),
            _ => dispatch(Assemble::<0, 4>(self)),
        }
    }
}

/// `ORDER` is the degree plus one, or 0 when that is known only at run time.
struct Assemble<'a, const ORDER: usize, const DIM: usize>(SlidingStep<'a>);

/// Adds `(Σ row[i] x[i] - residual)ᵀ metric (the same)` to the sum of squares.
#[inline(always)]
fn add_target<L: Lanes, const DIM: usize>(
    row: &BasisRow,
    metric: &[L; DIM],
    pull: L,
    blocks: &mut [Block],
    loads: &mut [Vector],
) {
    let order = loads.len();
    for i in 0..order {
        let own = row[i / 4][i % 4];
        loads[i] = L::splat(own).mul_add(pull, L::load(loads[i])).store();
        let mut scaled = *metric;
        for line in &mut scaled {
            *line = line.mul(L::splat(own));
        }
        for j in i..order {
            let other = L::splat(row[j / 4][j % 4]);
            let block = &mut blocks[i * order + j - i];
            for axis in 0..DIM {
                block[axis] = other.mul_add(scaled[axis], L::load(block[axis])).store();
            }
        }
    }
}

impl<const ORDER: usize, const DIM: usize> Kernel for Assemble<'_, ORDER, DIM> {
    type Output = ();

    #[inline(always)]
    fn run<L: Lanes>(self) {
        let SlidingStep { form, mut targets, points, stride, allowed, evenness, is_closing, system } = self.0;
        let order = if ORDER > 0 { ORDER } else { form.degree + 1 };
        let mut row = BasisRow::default();
        for (index, span) in form.spans.iter().enumerate() {
            let is_last = index + 1 == form.spans.len();
            let own;
            (own, targets) =
                targets.split_at(targets.iter().take_while(|target| is_last || target.u < span.end).count());
            progress::beat(own.len() * order * order);
            let share = 1.0 / own.len() as f64;
            let mut error = LEAST_ERROR * allowed;
            let mut bend = 0.0_f64;
            for target in own {
                error = error.max(target.miss - (target.allowed - allowed));
                bend = bend.max(target.bend);
            }
            // The second term keeps a slide under a quarter of the span.
            let drag = match stride {
                Stride::Sliding(caution) => {
                    (caution * bend * error + (error * span.scale).powi(2) + LEAST_DRAG).min(1.0)
                }
                Stride::Still => 1.0,
            };

            let points = &points[span.first..][..order];
            let blocks = &mut system.blocks[span.first * order..][..order * order];
            let loads = &mut system.loads[span.first..][..order];
            for target in own {
                let x = span.local(target.u);
                form.functions::<L, false>(order, index, x, &mut row);
                let mut residual = L::load(target.point).sub(L::load(points[0]));
                for i in 1..order {
                    residual =
                        L::splat(row[i / 4][i % 4]).mul_add(L::load(points[0]).sub(L::load(points[i])), residual);
                }
                let weight = match target.is_exact {
                    true if is_closing => RIGID,
                    true => FIRM,
                    false => share * target.weight,
                };
                // A light target drags as much as any, or the spline would race between sparse marks.
                let is_held = target.is_fixed || (target.is_exact && is_closing);
                let freed = if is_held { 0.0 } else { (drag * share.max(weight)).min(weight) - weight };
                let tangent = L::load(target.tangent);
                let mut metric = [L::zero(); DIM];
                for (axis, line) in metric.iter_mut().enumerate() {
                    let even = L::load(Vector::axis(axis)).mul(L::splat(weight));
                    *line = tangent.mul_add(L::splat(freed * target.tangent[axis]), even);
                }
                let pull =
                    tangent.mul_add(L::splat(freed * tangent.mul(residual).sum()), residual.mul(L::splat(weight)));
                add_target(&row, &metric, pull, blocks, loads);

                let unevenness =
                    (if target.speed < 1.0 { 1.0 / target.speed } else { target.speed } - 1.0).min(UNEVEN.end);
                if unevenness > UNEVEN.start && drag < 1.0 {
                    form.functions::<L, true>(order, index, x, &mut row);
                    let mut velocity = L::zero();
                    for i in 1..order {
                        velocity =
                            L::splat(row[i / 4][i % 4]).mul_add(L::load(points[i]).sub(L::load(points[0])), velocity);
                    }
                    let weight = share * (evenness * error * span.scale * unevenness.powi(3)).powi(2);
                    for (axis, line) in metric.iter_mut().enumerate() {
                        *line = tangent.mul(L::splat(weight * target.tangent[axis]));
                    }
                    let wanted = target.speed + SPEED_STEP * (1.0 - target.speed);
                    let lacking = wanted / span.scale - tangent.mul(velocity).sum();
                    add_target(&row, &metric, tangent.mul(L::splat(weight * lacking)), blocks, loads);
                }
            }
        }
    }
}
