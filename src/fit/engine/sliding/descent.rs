//! The steps on one knot vector after another. Each starts from the parameters that the last has left.

use super::feet::Feet;
use super::powers::PowerForm;
use super::step::{SlidingStep, Stride};
use super::targets::{ArcLengthCurve, Target, first_points, resample};
use crate::error::Result;
use crate::fit::engine::knots::root;
use crate::math::solve::banded::fold_cycle;
use crate::math::solve::blocks::{Block, BlockBand};
use crate::math::{EPS, Linear, Vector, peak_near};
use crate::memory::ensure_room;
use crate::progress;
use crate::spline::{Curve, Knots, Side};
use std::ops::Range;

/// Samples in a span, beyond the degree.
const SPARE_SAMPLES: usize = 4;
/// The caution of each step on one mesh. The first ones slide far, and leave a smooth error that the last takes away.
const CAUTIONS: [f64; 3] = [0.01, 0.01, 1.0];
/// Further steps, for as long as one misses a target by this share more than it foresaw.
const FURTHER_CAUTIONS: [f64; 3] = [3.0, 10.0, 30.0];
const SURPRISING: f64 = 0.3;
/// A spline is left as it is within the first share of the tolerance and at these speeds, or beyond the second.
const EASILY_MET: f64 = 0.8;
const STEADY_SPEEDS: Range<f64> = 0.6..1.6;
const FAR_OFF: f64 = 20.0;
/// In Lawson's rule a target keeps at least the first share of its weight, and gains at most the second factor.
const REWEIGHING: (f64, f64) = (0.2, 4.0);
/// Holds a control point that no target pulls on.
const ANCHORING: f64 = 1e-13;
/// A handle gives its end at least this speed.
const LEAST_END_SPEED: f64 = 0.25;
/// A spline whose speed leaves this range may fold, and its parameters are of no use to the next.
const SPEEDS: Range<f64> = 0.1..5.0;
/// Such a place counts as missed by this many tolerances, and so does an exact target that is not met.
const FAILURE: f64 = 2.0;
/// Steps that draw the spline through its exact targets. Each gains about six digits.
const MOST_CLOSING_STEPS: usize = 6;
/// An exact target is met if it is within this many roundings of its coordinates.
const EXACT_ROUNDINGS: f64 = 16.0;

/// The power of a span's width with which the error falls. Sliding gains between nothing and the degree less one.
pub fn convergence(degree: usize) -> usize {
    degree + 2
}

/// What a spline keeps, whatever its knots.
#[derive(Clone, Copy)]
pub struct Held {
    /// The directions in which it leaves its two ends, going into it.
    pub handles: [Option<Vector>; 2],
    pub periodic: bool,
    /// Every target keeps its parameter.
    pub parameters: bool,
    /// How hard its speed is drawn towards 1; see [`SlidingStep`].
    pub evenness: f64,
}

pub struct Sliding {
    dim: usize,
    held: Held,
    targets: Vec<Target>,
    spare: Vec<Target>,
    form: PowerForm,
    system: BlockBand,
    points: Vec<Vector>,
    /// The control points that are confined, each to a direction or to none. Handles come last.
    confined: Vec<(usize, Vector)>,
    /// The targets have their first parameters, and no tangents.
    is_fresh: bool,
}

impl Sliding {
    /// The marks rise from one end of the arc-length curve to the other. A fixed one at a sharp knot becomes a control
    /// point.
    pub fn new(dim: usize, mut marks: Vec<Target>, held: Held) -> Self {
        for end in [0, marks.len() - 1] {
            marks[end].is_fixed = true;
            marks[end].is_exact = held.periodic;
        }
        let (form, system) = Default::default();
        let (spare, points, confined) = Default::default();
        Self { dim, held, targets: marks, spare, form, system, points, confined, is_fresh: true }
    }

    /// The spline on these knots, and the load of each span by its targets.
    pub fn fit(&mut self, knots: Knots, arc_length: ArcLengthCurve) -> Result<(Curve, Vec<f64>)> {
        let degree = knots.degree();
        let samples = degree + SPARE_SAMPLES;
        let for_targets = 2 * (self.targets.len() + samples * knots.count()) * size_of::<Target>();
        ensure_room(for_targets + knots.count() * (degree + 1) * (4 * size_of::<Block>() + 8 * degree))?;
        if self.targets.iter().any(|target| self.is_astray(target)) {
            self.targets.iter_mut().for_each(|target| *target = Target { u: target.along, speed: 1.0, ..*target });
            self.is_fresh = true;
        }
        self.form.set_knots(&knots);
        resample(&self.targets, &self.form.spans, arc_length, samples, &mut self.spare);
        std::mem::swap(&mut self.targets, &mut self.spare);
        first_points(&self.targets, &knots, &mut self.points);
        self.confine(&knots);

        let is_solved = self.descend(&knots, arc_length.allowed)? && self.close(&knots, arc_length.allowed)?;
        let loads = if is_solved { self.loads(degree) } else { vec![f64::INFINITY; self.form.spans.len()] };
        Ok((Curve::from_vectors(self.dim, knots, &self.points, None), loads))
    }

    /// From the parameter of the last spline to the arc-length curve's, through all its targets or through the marks.
    pub fn map(&self, marks_only: bool) -> Curve {
        let vertices = self.targets.iter().filter(|target| target.is_mark || !marks_only);
        Curve::polyline_map(vertices.map(|target| (target.u, target.along)))
    }

    fn is_astray(&self, target: &Target) -> bool {
        !(self.held.parameters || SPEEDS.contains(&target.speed))
    }

    /// Puts the control points at the ends and the corners in their places, and the handles on their rays.
    fn confine(&mut self, knots: &Knots) {
        let degree = knots.degree();
        let last = knots.count() - 1;
        self.confined.clear();
        for target in self.targets.iter().filter(|target| target.is_fixed && !target.is_exact) {
            let index = if target.u == knots.domain().1 { last } else { knots.span(target.u, Side::Right) };
            if knots.values()[index + 1] == target.u && knots.values()[index + degree] == target.u {
                self.points[index] = target.point;
                self.confined.push((index, Vector::ZERO));
            }
        }
        if let Some(period) = knots.period().filter(|_| self.held.periodic) {
            (period..=last).for_each(|index| self.points[index] = self.points[index - period]);
        }
        for (end, index) in [1, last - 1].into_iter().enumerate() {
            let is_free = last >= 3 && self.confined.iter().all(|&(other, _)| other != index);
            if let Some(direction) = self.held.handles[end].filter(|_| is_free) {
                self.confined.push((index, direction));
            }
        }
        self.put_handles_on_rays();
    }

    fn put_handles_on_rays(&mut self) {
        let spans = &self.form.spans;
        for &(index, direction) in self.confined.iter().rev().take_while(|(_, direction)| *direction != Vector::ZERO) {
            let (end, span) = if index == 1 { (0, spans[0]) } else { (index + 1, spans[spans.len() - 1]) };
            let handle = self.points[index] - self.points[end];
            let usual =
                if self.held.parameters { handle.norm() } else { (span.end - span.start) / self.form.degree as f64 };
            self.points[index] = self.points[end] + direction * handle.dot(direction).max(LEAST_END_SPEED * usual);
        }
    }

    /// Here and below, returns false if the equations have no solution in doubles.
    fn descend(&mut self, knots: &Knots, allowed: f64) -> Result<bool> {
        let slides = !self.held.parameters;
        let mut is_solved = true;
        if std::mem::take(&mut self.is_fresh) && slides {
            is_solved = self.step(knots, Stride::Still, allowed)?;
        }
        let is_surprised = |target: &Target| target.surprise > SURPRISING * target.allowed.max(target.miss);
        for (round, caution) in CAUTIONS.into_iter().chain(FURTHER_CAUTIONS).enumerate() {
            if !is_solved || (round >= CAUTIONS.len() && !self.targets.iter().any(is_surprised)) {
                break;
            }
            if (1..CAUTIONS.len()).contains(&round) {
                self.reweigh();
            }
            is_solved = self.step(knots, if slides { Stride::Sliding(caution) } else { Stride::Still }, allowed)?;
            if self.is_decided() {
                break;
            }
        }
        Ok(is_solved)
    }

    /// Further steps would not change the search's mind: a single span does, or nearly all targets are far off.
    fn is_decided(&self) -> bool {
        let count_above =
            |excess: f64| self.targets.iter().filter(|target| target.miss > excess * target.allowed).count();
        (self.form.spans.len() == 1
            && count_above(EASILY_MET) == 0
            && self.targets.iter().all(|target| STEADY_SPEEDS.contains(&target.speed)))
            || 2 * count_above(FAR_OFF) > self.targets.len()
    }

    fn step(&mut self, knots: &Knots, stride: Stride, allowed: f64) -> Result<bool> {
        let is_solved = self.solve(knots, stride, allowed, false)?;
        self.find_feet(true);
        Ok(is_solved)
    }

    fn solve(&mut self, knots: &Knots, stride: Stride, allowed: f64, is_closing: bool) -> Result<bool> {
        progress::check()?;
        let Self { form, targets, points, system, .. } = self;
        SlidingStep { form, targets, points, stride, allowed, evenness: self.held.evenness, is_closing, system }
            .assemble(self.dim);
        system.raise_diagonal(ANCHORING);
        let period = if self.held.periodic { knots.period() } else { None };
        let place = |index: usize| period.map_or(index, |period| fold_cycle(index % period, period));
        let mut ring = period.map(|period| system.renumbered(period, 2 * knots.degree() + 2, place));
        let system = ring.as_mut().unwrap_or(system);
        self.confined.iter().for_each(|&(index, direction)| system.confine(place(index), direction));
        let is_solved = system.solve(self.dim);
        if is_solved {
            points.iter_mut().enumerate().for_each(|(index, point)| *point += system.loads[place(index)]);
            self.put_handles_on_rays();
        }
        Ok(is_solved)
    }

    fn find_feet(&mut self, exact_ones_slide: bool) {
        let Self { form, targets, points, .. } = self;
        Feet { form, points, targets, slides: !self.held.parameters, exact_ones_slide }.find();
    }

    /// Lawson's rule, within each span: a target that is missed by more gains weight, which leads from least squares
    /// towards the least largest error.
    fn reweigh(&mut self) {
        let (kept, most) = REWEIGHING;
        let mut targets = &mut self.targets[..];
        for span in &self.form.spans {
            let own;
            (own, targets) = targets.split_at_mut(targets.iter().take_while(|target| target.u < span.end).count());
            progress::beat(4 * own.len());
            let gain = (1.0 - kept) * own.len() as f64 / own.iter().map(Target::excess).sum::<f64>();
            if gain.is_finite() {
                own.iter_mut().for_each(|target| target.weight *= (kept + gain * target.excess()).min(most));
            }
        }
    }

    /// The method of multipliers: each exact target is moved by what it is missed by, and the same step is taken again.
    fn close(&mut self, knots: &Knots, allowed: f64) -> Result<bool> {
        let mut exact: Vec<_> =
            self.targets.iter().copied().enumerate().filter(|(_, target)| target.is_exact).collect();
        if exact.is_empty() {
            return Ok(true);
        }
        let stride = if self.held.parameters { Stride::Still } else { Stride::Sliding(FURTHER_CAUTIONS[0]) };
        let mut is_solved = true;
        for _ in 0..MOST_CLOSING_STEPS {
            is_solved = self.solve(knots, stride, allowed, true)?;
            let curve = Curve::from_vectors(self.dim, knots.clone(), &self.points, None);
            for (index, wanted) in &mut exact {
                let lacking = wanted.point - curve.at(wanted.u);
                self.targets[*index].point += lacking;
                let is_met =
                    lacking.norm() <= EXACT_ROUNDINGS * EPS * wanted.point.norm() + curve.rounding_at(wanted.u);
                wanted.miss = if is_met { 0.0 } else { lacking.norm().max(FAILURE * allowed) };
            }
            if !is_solved || exact.iter().all(|(_, wanted)| wanted.miss == 0.0) {
                break;
            }
        }
        self.find_feet(false);
        exact.into_iter().for_each(|(index, wanted)| self.targets[index] = wanted);
        Ok(is_solved)
    }

    fn loads(&self, degree: usize) -> Vec<f64> {
        let spans = &self.form.spans;
        let last = self.targets.len() - 1;
        let mut excesses = vec![0.0_f64; spans.len()];
        let mut span = 0;
        let [mut before, mut own] = [0.0, self.targets[0].excess()];
        for (index, target) in self.targets.iter().enumerate() {
            progress::beat_in(index, 8);
            let after = if index < last { self.targets[index + 1].excess() } else { 0.0 };
            let peak = if target.is_mark { own } else { peak_near([before, own, after]) };
            let peak = if self.is_astray(target) { peak.max(FAILURE) } else { peak };
            // An error that goes on across a knot belongs to both sides, and to any span without targets in between.
            while span + 1 < spans.len() && spans[span].end <= target.u {
                excesses[span] = excesses[span].max(peak.min(before));
                span += 1;
            }
            excesses[span] = excesses[span].max(peak);
            [before, own] = [own, after];
        }
        excesses.into_iter().map(|excess| root(excess, convergence(degree))).collect()
    }
}
