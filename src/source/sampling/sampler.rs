//! Samples a source once, into a proxy whose errors are estimates.
//!
//! Intervals are interpolated at Chebyshev nodes, a generation at a time so that a batch callback sees few calls. One
//! that has not converged is cut at its break if it has one, accepted if it is only noisy, and halved otherwise. Every
//! piece is also checked at samples that it was not built from.

mod unresolvable;

use super::assembly::Assembly;
use super::breaks::{self, Break};
use super::expansion::{CurveSample, DEGREE, Expansion, NODES};
use super::interval::{Interval, off_grid};
use super::noise::Surveys;
use super::probe::{Jets, Probe};
use crate::error::{Error, Result, ensure, parameter_text};
use crate::job::Job;
use crate::limits::MAX_PIECES;
use crate::math::series::chebyshev::ChebyshevGrid;
use crate::math::{Vector, between};
use crate::memory::ensure_room;
use crate::progress;
use crate::source::{CurveSource, Demand, Proxy, SourceOptions};
use crate::spline::Side;
use std::ops::Range;

/// The default feature size, as a share of the domain.
const FEATURE_SHARE: f64 = 1.0 / 128.0;
/// The first intervals are this many features wide. Wider ones mostly fail, narrower ones make more pieces to fit.
const FEATURES_PER_INTERVAL: f64 = 22.0;
/// A small kink can hide under the terms of a smooth curve. It then shows at the check points, but peaks between them
/// by up to this many times more. A smooth curve's misfit is far under its estimate, so that costs it nothing.
const UNSEEN: f64 = 7.0;
/// Terms that decay slowly, but are small enough, belong to a kink or a cusp that was not worth locating. Their
/// estimate gets this many times itself as a margin.
const UNLOCATED: f64 = 4.0;
/// The most memory that one sample leads to.
const SAMPLE_BYTES: usize = 256;

/// An interval to sample, and what its parent has shown.
#[derive(Clone)]
struct Pending {
    interval: Interval,
    /// Samples of other intervals that lie in this one.
    checks: Range<usize>,
    /// The error of the interval that this is a half of, if it is a half.
    parent_error: Option<f64>,
    /// The end at which the source is known to be singular.
    singular_end: Option<usize>,
    /// What a kink at an end adds to the rounding in the position.
    blur: f64,
}

/// An interval that is not resolved yet.
struct Open {
    index: usize,
    /// The lowest derivative that is not.
    order: usize,
    /// It does not lie between others like it, so a single break may be to blame.
    is_alone: bool,
}

struct Sampler<'a> {
    probe: Probe<'a>,
    demand: &'a Demand,
    grid: &'a ChebyshevGrid,
    /// Derivatives that come from the source itself, and not by differentiating.
    supplied: usize,
    size: f64,

    /// This generation's samples, an interval at a time, and their expansions.
    parameters: Vec<f64>,
    values: Vec<Vector>,
    expansions: Vec<Expansion>,
    checks: Vec<CurveSample>,
    surveys: Surveys,
    /// A close look has borne out what seemed to be noise.
    has_seen_noise: bool,
    assembly: Assembly,
}

pub fn sample(
    shape: &dyn CurveSource,
    hints: &SourceOptions,
    demand: &Demand,
    budget: u64,
    job: &mut Job,
) -> Result<Proxy> {
    let grid = ChebyshevGrid::of_degree(DEGREE);
    let source: &Jets = &|parameters, order, out, job| shape.jets(parameters, Side::Right, order, out, job);
    let mut sampler = Sampler {
        probe: Probe { source, domain: shape.domain(), job, budget },
        demand,
        grid: &grid,
        supplied: demand.order.min(shape.max_order()) + 1,
        size: 0.0,
        parameters: Vec::new(),
        values: Vec::new(),
        expansions: Vec::new(),
        checks: Vec::new(),
        surveys: Surveys::default(),
        has_seen_noise: false,
        assembly: Assembly::default(),
    };
    let mut intervals = sampler.first_generation(hints)?;
    sampler.expand(&intervals)?;
    let ends = [sampler.values[0], sampler.values[sampler.values.len() - sampler.supplied]];
    let landmarks = sampler.values.iter().step_by(sampler.supplied * 4).copied();
    sampler.size = Vector::extent(landmarks.chain(ends));
    // Each generation at least halves its intervals or cuts them at a break, and every sample is counted.
    loop {
        intervals = sampler.next_generation(&intervals)?;
        ensure_room((2 * intervals.len() + sampler.assembly.len()) * NODES * SAMPLE_BYTES * sampler.supplied)?;
        if intervals.is_empty() {
            (sampler.parameters, sampler.values, sampler.expansions, sampler.checks) = Default::default();
            let mut proxy = sampler.assembly.finish(shape.dim(), ends, demand, sampler.probe.job)?;
            sampler.surveys.conclude(&mut proxy, demand.tolerance[0]);
            return Ok(proxy);
        }
        sampler.expand(&intervals)?;
    }
}

impl Sampler<'_> {
    fn first_generation(&mut self, hints: &SourceOptions) -> Result<Vec<Pending>> {
        let (start, end) = self.probe.domain;
        let feature = hints.feature_size.unwrap_or(FEATURE_SHARE * (end - start));
        let widest = feature * FEATURES_PER_INTERVAL;
        let most = Interval::count((start, end), &hints.breaks, widest);
        let needed = most * (NODES + 1) as f64 + ((end - start) / feature).ceil();
        let affordable = most <= MAX_PIECES as f64 && needed <= self.probe.budget as f64;
        ensure!(
            affordable,
            Tolerance,
            "the feature size and breaks alone need {needed} calls, more than max_calls allows"
        );
        ensure_room(needed as usize * SAMPLE_BYTES * self.supplied)?;
        let mut intervals = Vec::with_capacity(most as usize);

        self.parameters.reserve(needed as usize);
        for interval in Interval::partition((start, end), &hints.breaks, widest) {
            let before = self.parameters.len();
            self.place_checks(interval, feature.max(interval.width() / FEATURES_PER_INTERVAL), intervals.len());
            let checks = before..self.parameters.len();
            intervals.push(Pending { interval, checks, parent_error: None, singular_end: None, blur: 0.0 });
        }
        self.probe.jets(&self.parameters, 0, &mut self.values)?;
        self.checks.extend(self.parameters.iter().zip(&self.values).map(|(&t, &point)| CurveSample { t, point }));
        Ok(intervals)
    }

    /// Adds parameters wherever the nodes would lie further apart than `feature`, and always one off the grid.
    fn place_checks(&mut self, interval: Interval, feature: f64, index: usize) {
        for (low, high) in interval.nodes(self.grid).zip(interval.nodes(self.grid).skip(1)) {
            let steps = ((high - low) / feature) as u32 + 1;
            self.parameters.extend((1..steps).map(|step| between(low, high, f64::from(step) / f64::from(steps))));
        }
        self.parameters.push(interval.at(off_grid(index)));
    }

    /// Samples and interpolates a generation.
    fn expand(&mut self, intervals: &[Pending]) -> Result<()> {
        progress::step()?;
        self.parameters.clear();
        self.parameters.reserve(intervals.len() * NODES);
        intervals.iter().for_each(|pending| self.parameters.extend(pending.interval.nodes(self.grid)));
        self.probe.jets(&self.parameters, self.supplied - 1, &mut self.values)?;
        self.expansions.resize(intervals.len() * self.supplied, Expansion::EMPTY);
        for (index, pending) in intervals.iter().enumerate() {
            let parameters = &self.parameters[index * NODES..][..NODES];
            let jets = &self.values[index * NODES * self.supplied..][..NODES * self.supplied];
            for order in 0..self.supplied {
                let values = std::array::from_fn(|node| jets[node * self.supplied + order]);
                self.expansions[index * self.supplied + order].fit(
                    self.grid,
                    pending.interval.range(),
                    parameters,
                    &values,
                );
            }
            let position = &mut self.expansions[index * self.supplied];
            let checks = &self.checks[pending.checks.clone()];
            position.floor = position.floor.max(pending.blur);
            let misfit = position.misfit(pending.interval.range(), checks);
            // Only where the terms decay fast: slow ones have their margin already.
            let unseen = if position.slow { 0.0 } else { UNSEEN * (misfit - position.floor).max(0.0) };
            position.error = position.error.max(misfit + unseen);
        }
        Ok(())
    }

    /// The lowest supplied derivative of an interval that is not resolved well enough.
    fn unresolved(&self, index: usize, span: (f64, f64)) -> Option<usize> {
        let derivatives = &self.expansions[index * self.supplied..][..self.supplied];
        let target = |order: usize| self.demand.target(order, self.size);
        let top = &derivatives[self.supplied - 1];
        let derived_fails =
            |order: usize| top.piece(span).derivative_uncertainty(order + 1 - self.supplied) > target(order);
        let top_fails = top.error > top.floor && (self.supplied..=self.demand.order).any(derived_fails);
        let fails = |order: usize| derivatives[order].error > target(order).max(derivatives[order].floor);
        (0..self.supplied).find(|&order| fails(order)).or(top_fails.then_some(self.supplied - 1))
    }

    /// Accepts what it can of a generation, and returns the next.
    fn next_generation(&mut self, intervals: &[Pending]) -> Result<Vec<Pending>> {
        let verdicts: Vec<_> =
            intervals.iter().enumerate().map(|(i, pending)| self.unresolved(i, pending.interval.range())).collect();
        self.assembly.reserve(verdicts.iter().filter(|verdict| verdict.is_none()).count(), self.supplied);
        let mut open = Vec::new();
        for (index, pending) in intervals.iter().enumerate() {
            let Interval { start, end, .. } = pending.interval;
            let Some(order) = verdicts[index] else {
                let position = &mut self.expansions[index * self.supplied];
                if position.slow {
                    position.error += UNLOCATED * (position.error - position.floor).max(0.0);
                }
                self.accept(index, pending);
                continue;
            };
            // For each neighbour that touches it, whether that is unresolved too.
            let touching = [index.wrapping_sub(1), index + 1].map(|other| {
                let neighbour = intervals.get(other)?.interval;
                (neighbour.end == start || neighbour.start == end).then(|| verdicts[other].is_some())
            });
            if self.smooth_over_noise(index, pending, order, touching.contains(&Some(true)))? {
                self.accept(index, pending);
            } else if pending.interval.is_narrow(self.probe.domain) {
                self.give_up(index, pending, "it is noisy or too steep there for doubles to resolve");
            } else {
                open.push(Open { index, order, is_alone: touching.contains(&Some(false)) || touching == [None, None] });
            }
        }
        let stop = self.reason_to_stop(intervals, &open)?;
        let reserved = 2 * NODES * open.len();
        let mut next = Vec::new();
        for &Open { index, order, is_alone } in &open {
            match &stop {
                Some(reason) => self.give_up(index, &intervals[index], reason),
                None => {
                    let search = is_alone && self.probe.affords(reserved + breaks::MAX_SAMPLES);
                    if let Err(error) = self.split(index, &intervals[index], order, search, &mut next) {
                        return Err(self.gap_or_noise(error, &open)?);
                    }
                }
            }
        }
        Ok(next)
    }

    fn samples(&self, index: usize, order: usize) -> impl Iterator<Item = CurveSample> + '_ {
        (index * NODES..(index + 1) * NODES)
            .map(move |at| CurveSample { t: self.parameters[at], point: self.values[at * self.supplied + order] })
    }

    fn split(
        &mut self,
        index: usize,
        parent: &Pending,
        order: usize,
        search: bool,
        next: &mut Vec<Pending>,
    ) -> Result<()> {
        let derivative = self.expansions[index * self.supplied + order];
        let (interval, domain) = (parent.interval, self.probe.domain);
        let found = if search && derivative.slow && parent.singular_end.is_none() {
            breaks::locate(&mut self.probe, order, interval, self.demand.target(order, self.size))?
        } else {
            None
        };
        let mut whole = Pending { parent_error: None, ..parent.clone() };
        // The last parameter of the first part and the first of the second, and whether the source is singular there.
        let cut = match found {
            Some(Break::Jump { above: t, size, .. }) if order == 0 && size > self.demand.tolerance[0] => {
                let at = parameter_text(t);
                let error = Error::Gap(format!("the source jumps by {size:.3e} at t = {at}, more than the tolerance"));
                return Err(self.probe.job.blame(t, error));
            }
            Some(Break::Jump { below, above, .. }) => {
                if let Some(end) = interval.end_near(above, 0.0, domain) {
                    self.add_interval(index, Pending { interval: interval.inside(end, below, above), ..whole }, next);
                    return Ok(());
                }
                Some((below, above, false))
            }
            Some(Break::Kink { t, blur }) if interval.end_near(t, 0.0, domain).is_none() => {
                whole.blur = whole.blur.max(if order == 0 { blur } else { 0.0 });
                Some((t, t, false))
            }
            Some(Break::Singular { t, radius, order: rough }) => {
                whole.singular_end = interval.end_near(t, radius, domain);
                let place = whole.singular_end.map_or(t, |end| [interval.start, interval.end][end]);
                self.assembly.singular.push((place, order + rough));
                whole.singular_end.is_none().then_some((t, t, true))
            }
            _ => None,
        };
        let (below, above, is_singular) = cut.unwrap_or_else(|| {
            whole.parent_error = Some(derivative.error);
            // Towards a singular end, steps of a quarter converge with fewer samples than halves.
            let t = interval.at(whole.singular_end.map_or(0.5, |end| [0.25, 0.75][end]));
            (t, t, false)
        });
        for (end, interval) in interval.cut(below, above).into_iter().enumerate() {
            let singular_end = if is_singular { Some(1 - end) } else { whole.singular_end.filter(|&own| own == end) };
            self.add_interval(index, Pending { interval, singular_end, ..whole.clone() }, next);
        }
        Ok(())
    }

    /// Hands a new interval its parent's samples and check points, so that nothing seen is forgotten.
    fn add_interval(&mut self, index: usize, child: Pending, next: &mut Vec<Pending>) {
        let first = self.checks.len();
        let mut checks = std::mem::take(&mut self.checks);
        let inside = |check: &CurveSample| child.interval.first < check.t && check.t < child.interval.last;
        for inherited in child.checks.clone() {
            if inside(&checks[inherited]) {
                checks.push(checks[inherited]);
            }
        }
        checks.extend(self.samples(index, 0).filter(inside));
        next.push(Pending { checks: first..checks.len(), ..child });
        self.checks = checks;
    }

    fn accept(&mut self, index: usize, pending: &Pending) {
        self.assembly.accept(pending.interval.range(), &self.expansions[index * self.supplied..][..self.supplied]);
    }
}
