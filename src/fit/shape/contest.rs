//! The polynomial spline of a shape: the fit with a free parameter, unless the source's own parameter does better.

use super::approximator::{Competition, fit_freely};
use super::by_length::ByLength;
use crate::choice::{Choice, Ranked, hopeful};
use crate::error::{Result, ensure};
use crate::fit::FitOptions;
use crate::fit::engine::errors::{Candidate, Measures};
use crate::fit::least_squares::fit_proxy;
use crate::job::{Attempt, Job};
use crate::limits::{MIN_MAGNITUDE, SAME_TANGENT};
use crate::source::{Demand, Proxy};
use crate::spline::Curve;

#[derive(Clone, Copy)]
pub struct Contest<'a> {
    pub tolerance: f64,
    pub options: &'a FitOptions,
    pub corner_angle: Option<f64>,
}

/// A spline of the shape.
pub struct ShapeSpline {
    pub curve: Curve,
    /// None where the parameter is the source's.
    pub map: Option<Curve>,
    /// It has a kink that is no corner, or lacks one that the caller asked for.
    has_wrong_corners: bool,
    loses_direction: bool,
    /// At one size a free parameter wins, for its even speed; unless that size is fixed, and the error is what counts.
    yields_ties: bool,
}

impl Ranked for ShapeSpline {
    fn size(&self) -> usize {
        2 * self.curve.count() + usize::from(self.yields_ties)
    }

    fn flaws(&self) -> u32 {
        2 * u32::from(self.has_wrong_corners) + u32::from(self.loses_direction)
    }
}

impl From<Curve> for ShapeSpline {
    fn from(curve: Curve) -> Self {
        Self { curve, map: None, has_wrong_corners: false, loses_direction: false, yields_ties: false }
    }
}

impl From<Candidate> for ShapeSpline {
    fn from(mut candidate: Candidate) -> Self {
        Self { map: candidate.map.take(), loses_direction: candidate.loses_direction, ..candidate.into_curve().into() }
    }
}

impl Contest<'_> {
    /// The fit at equal parameters against the one with a free parameter.
    pub fn hold(&self, source: Proxy, job: &mut Job) -> Result<Attempt<ShapeSpline>> {
        let mut choice = Choice::new(job);
        choice.offer(job, |job| self.plain(source.clone(), job))?;
        self.challenge(source, choice, job)
    }

    /// The same, where the `choice` has been offered the first of the two.
    pub fn challenge(
        &self,
        source: Proxy,
        mut choice: Choice<ShapeSpline>,
        job: &mut Job,
    ) -> Result<Attempt<ShapeSpline>> {
        let is_size_fixed = self.options.control_points.is_some();
        // At a fixed size the error that is reached tells which details matter.
        let reached = choice.best().filter(|_| is_size_fixed).map(|(_, report)| report.error.max(MIN_MAGNITUDE));
        let is_hopeless = source.shortfall.is_some()
            || source.position().error_floor() >= self.tolerance
            || !(is_size_fixed || self.tolerance.is_finite());
        let prepared = (!is_hopeless).then(|| hopeful(self.by_length(source, reached.unwrap_or(self.tolerance))));
        let Some(Ok((by_length, arc_length))) = prepared.transpose()? else { return choice.take(job) };

        // A free fit that wins by its corners alone, at twice the size, has lost its way.
        let mut most = usize::MAX;
        if let Some(own) = choice.best_mut() {
            own.yields_ties = !is_size_fixed;
            own.has_wrong_corners = self.has_wrong_corners(&own.curve, &by_length);
            most = if own.has_wrong_corners { 2 * own.curve.count() } else { most };
        }
        let rival = choice.sound().map_or(Competition::Nothing, |own| Competition::Rival(own.curve.count()));
        choice.offer(job, |job| self.free(&by_length, arc_length, rival, job))?;
        if choice.best().is_some_and(|(best, _)| best.value.has_wrong_corners || best.value.curve.count() > most) {
            let mut source = by_length.source.clone();
            by_length.set_breakpoints(&mut source, |kink| kink.t);
            choice.offer(job, |job| self.plain(source, job))?;
        }
        choice.take(job)
    }

    /// The fit with a free parameter, as one of many in a job.
    pub fn unopposed(&self, source: Proxy, job: &mut Job) -> Result<Attempt<ShapeSpline>> {
        ensure!(source.position().error_floor() < self.tolerance, Tolerance, "rounding leaves no room for a fit");
        let (by_length, arc_length) = self.by_length(source, self.tolerance)?;
        self.free(&by_length, arc_length, Competition::Time, job)
    }

    /// With the corners that matter at this scale.
    pub fn by_length(&self, source: Proxy, scale: f64) -> Result<(ByLength, Proxy)> {
        let scale = scale.min(source.position().extent());
        let (mut by_length, mut arc_length) = ByLength::new(source, self.options, scale)?;
        by_length.choose_corners(&mut arc_length, self.options, self.corner_angle, scale);
        Ok((by_length, arc_length))
    }

    fn plain(&self, source: Proxy, job: &mut Job) -> Result<Attempt<ShapeSpline>> {
        Ok(fit_proxy(None, source, None, self.tolerance, self.options, job)?.map(ShapeSpline::from))
    }

    fn free(
        &self,
        source: &ByLength,
        arc_length: Proxy,
        rival: Competition,
        job: &mut Job,
    ) -> Result<Attempt<ShapeSpline>> {
        let measures = Measures::distances(&Demand::position(self.tolerance))
            .with_tangents(self.options.tangents(), arc_length.dim);
        Ok(fit_freely(source, arc_length, self.options, measures, rival, job)?.map(ShapeSpline::from))
    }

    /// For a curve on the source's own parameter.
    fn has_wrong_corners(&self, curve: &Curve, source: &ByLength) -> bool {
        if curve.degree() == 1 {
            return false;
        }
        let (start, end) = curve.domain();
        let is_kink = |before: f64, after: f64| curve.turns_into(before, curve, after, SAME_TANGENT);
        let seam = (self.options.periodic && is_kink(end, start)).then_some(start);
        let kinks: Vec<f64> = seam.into_iter().chain(curve.sharp_knots().filter(|&t| is_kink(t, t))).collect();
        let corners: Vec<f64> = source.corners().map(|kink| kink.t).collect();
        let is_within =
            |some: &[f64], all: &[f64]| some.iter().all(|t| all.binary_search_by(|x| x.total_cmp(t)).is_ok());
        !(is_within(&kinks, &corners) && (self.corner_angle.is_none() || is_within(&corners, &kinks)))
    }
}
