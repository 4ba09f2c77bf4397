//! Moves each target's parameter to its foot point on the spline, in order, and notes what the spline is like there.

use super::powers::PowerForm;
use super::targets::Target;
use crate::math::isotonic::spread_in_order;
use crate::math::lanes::{Kernel, Lanes, dispatch};
use crate::math::{Vector, resolution};
use crate::measure::nearest::foot::newton_step;
use crate::progress;

const MOST_STEPS: usize = 6;
/// A step is the last if the curve bends away from it by less than this share of the tolerance.
const NEGLIGIBLE: f64 = 0.02;
/// A spline that misses a target by this share of its span, and by that many tolerances, does not show where the
/// target belongs.
const LOST_OF_SPAN: f64 = 0.1;
const LOST_OF_TOLERANCE: f64 = 3.0;

pub struct Feet<'a> {
    pub form: &'a mut PowerForm,
    pub points: &'a [Vector],
    pub targets: &'a mut [Target],
    /// Whether any target slides, and whether the exact ones do.
    pub slides: bool,
    pub exact_ones_slide: bool,
}

impl Feet<'_> {
    pub fn find(self) {
        match self.form.degree {
            3 => dispatch(FootSearch::<4>(self)),
            5 => dispatch(FootSearch::<6>(self)),
            _ => dispatch(FootSearch::<0>(self)),
        }
    }
}

/// Targets keep this far apart in the spline's parameter.
pub fn least_gap((start, end): (f64, f64)) -> f64 {
    4.0 * resolution(start, end)
}

/// `ORDER` is the degree plus one, or 0 when that is known only at run time.
struct FootSearch<'a, const ORDER: usize>(Feet<'a>);

/// `span` is where the search for the target's span starts, and ends.
#[inline(always)]
fn place<L: Lanes>(form: &PowerForm, order: usize, span: &mut usize, target: &mut Target, slides: bool) {
    let spans = &form.spans[..];
    let (start, end) = (spans[0].start, spans[spans.len() - 1].end);
    let mut foreseen = 0.0;
    for round in 0..=MOST_STEPS {
        while *span + 1 < spans.len() && spans[*span].end <= target.u {
            *span += 1;
        }
        while *span > 0 && spans[*span].start > target.u {
            *span -= 1;
        }
        let own = &spans[*span];
        let [point, velocity, acceleration] = form.jet::<L>(order, *span, own.local(target.u));
        let offset = point.sub(L::load(target.point));
        let products =
            [velocity.mul(velocity), offset.mul(velocity), offset.mul(acceleration), acceleration.mul(acceleration)];
        let [square, along, inward, bending] = L::sums(products).store().0;
        let mut step = 0.0;
        if slides && round < MOST_STEPS && square > 0.0 {
            step = -newton_step(square, along, inward).clamp(-1.0, 1.0);
            let u = target.u + step / own.scale;
            if u < start || u > end {
                step = (u.clamp(start, end) - target.u) * own.scale;
            }
        }
        if round == 0 {
            let before = offset.mul(L::load(target.tangent)).sum();
            foreseen = (offset.mul(offset).sum() - before * before).max(0.0).sqrt();
        }
        if round == 0 && step != 0.0 {
            let across = offset.mul(offset).sum() * square - along * along;
            let lost = (4.0 * LOST_OF_SPAN * LOST_OF_SPAN * square).max((LOST_OF_TOLERANCE * target.allowed).powi(2));
            if across > lost * square {
                *target =
                    Target { tangent: Vector::ZERO, miss: offset.mul(offset).sum().sqrt(), speed: 1.0, ..*target };
                return;
            }
        }
        target.u += step / own.scale;
        if (step * step).powi(2) * bending <= (2.0 * NEGLIGIBLE * target.allowed).powi(2) {
            let mean = acceleration.mul_add(L::splat(step / 2.0), velocity);
            let offset = mean.mul_add(L::splat(step), offset);
            let velocity = acceleration.mul_add(L::splat(step), velocity);
            let squares =
                L::sums([offset.mul(offset), velocity.mul(velocity), acceleration.mul(acceleration), L::zero()]);
            let [miss, speed, bending, _] = squares.sqrt().store().0;
            let inverse = if speed > 0.0 { 1.0 / speed } else { 0.0 };
            target.tangent = velocity.mul(L::splat(inverse)).store();
            target.miss = miss;
            target.surprise = if slides { miss - foreseen } else { 0.0 };
            target.speed = speed * own.scale;
            target.bend = bending * inverse * inverse;
            return;
        }
    }
}

impl<const ORDER: usize> Kernel for FootSearch<'_, ORDER> {
    type Output = ();

    #[inline(always)]
    fn run<L: Lanes>(self) {
        let Feet { form, points, targets, slides, exact_ones_slide } = self.0;
        let order = if ORDER > 0 { ORDER } else { form.degree + 1 };
        form.set_points::<L>(order, points);
        let gap = least_gap((targets[0].u, targets[targets.len() - 1].u));
        let is_held = |target: &Target| !slides || target.is_fixed || (target.is_exact && !exact_ones_slide);
        let mut span = 0;
        let mut previous = f64::NEG_INFINITY;
        let mut is_in_order = true;
        for (index, target) in targets.iter_mut().enumerate() {
            progress::beat_in(index, 16 * order);
            place::<L>(form, order, &mut span, target, !is_held(target));
            is_in_order &= target.u >= previous + gap;
            previous = target.u;
        }
        if is_in_order {
            return;
        }
        let mut parameters: Vec<f64> = targets.iter().map(|target| target.u).collect();
        let mut first = 0;
        for last in (1..targets.len()).filter(|&index| is_held(&targets[index])) {
            spread_in_order(&mut parameters[first..=last], gap);
            first = last;
        }
        for (index, (target, u)) in targets.iter_mut().zip(parameters).enumerate() {
            progress::beat_in(index, 16 * order);
            if u != target.u {
                target.u = u;
                place::<L>(form, order, &mut span, target, false);
            }
        }
    }
}
