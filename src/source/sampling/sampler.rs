//! Samples a source once, into a proxy whose errors are estimates.
//!
//! Intervals are interpolated at Chebyshev nodes, a generation at a time so that a batch callback sees few calls. One
//! that has not converged is cut at its break if it has one, accepted if it is only noisy, and halved otherwise. Every
//! piece is also checked at samples that it was not built from.

mod unresolvable;

use super::assembly::Assembly;
use super::breaks::{self, Break};
use super::expansion::{CurveSample, DEGREE, Expansion, NODES};
use super::noise::Surveys;
use super::probe::Probe;
use crate::error::{Error, Result, ensure, parameter_text};
use crate::job::Job;
use crate::limits::{MAX_PIECES, MIN_MAGNITUDE};
use crate::math::series::chebyshev::ChebyshevGrid;
use crate::math::{Vector, between, resolution};
use crate::memory::ensure_room;
use crate::progress;
use crate::source::{CurveSource, Demand, Proxy, SourceOptions};
use std::ops::Range;

/// Steps of the golden ratio never fall in with a grid.
pub const GOLDEN: f64 = 0.618_033_988_749_895;
/// The default feature size, as a share of the domain.
const FEATURE_SHARE: f64 = 1.0 / 128.0;
/// The first intervals are this many features wide. Wider ones mostly fail, narrower ones make more pieces to fit.
const FEATURES_PER_INTERVAL: f64 = 22.0;
/// Noise is about as large in the next interval: within this factor.
const ALIKE: f64 = 8.0;
/// A small kink can hide under the terms of a smooth curve. It then shows at the check points, but peaks between them
/// by up to this many times more. A smooth curve's misfit is far under its estimate, so that costs it nothing.
const UNSEEN: f64 = 7.0;
/// Terms that decay slowly, but are small enough, belong to a kink or a cusp that was not worth locating. Their
/// estimate gets this many times itself as a margin.
const UNLOCATED: f64 = 4.0;
/// No interval gets narrower than this share of the domain, which still resolves a cube root to 1e-13.
const NARROWEST: f64 = 1e-40;
/// A break nearer than this share to the end of an interval is taken to be at that end.
const SLIVER: f64 = 1e-9;
/// The most memory that one sample leads to.
const SAMPLE_BYTES: usize = 256;

/// An interval that is no narrower than this many doubles can still be halved, and a cut stays the next many from its
/// ends.
const NARROWEST_IN_DOUBLES: f64 = 256.0;
const SLIVER_IN_DOUBLES: f64 = 64.0;
/// A break is not followed once it is under the first share of the target, or of the second share of the error.
const NEGLIGIBLE: f64 = 0.05;
const NEGLIGIBLE_OF_ERROR: f64 = 0.01;
/// The first intervals are at least this many doubles wide, and none is narrower than so many of the least span.
const ROOM_TO_HALVE: f64 = 1e3;

#[derive(Clone)]
struct Interval {
    start: f64,
    end: f64,
    /// Where the two ends are sampled: just inside them, at a break.
    first: f64,
    last: f64,
    /// Samples of other intervals that lie in this one.
    checks: Range<usize>,
    /// The error of the interval that this is a half of, if it is a half.
    parent_error: Option<f64>,
    /// The end at which the source is known to be singular.
    singular_end: Option<usize>,
    /// What a kink at an end adds to the rounding in the position.
    blur: f64,
}

impl Interval {
    fn span(&self) -> (f64, f64) {
        (self.start, self.end)
    }
}

/// An interval that is not resolved yet.
struct Open {
    index: usize,
    /// The lowest derivative that is not.
    order: usize,
    /// It does not lie between others like it, so a single break may be to blame.
    is_alone: bool,
}

/// Where an interval is cut.
enum Cut {
    /// Nothing better was found than to make it narrower.
    Anywhere,
    /// At `above`, with the left part sampled up to `below`.
    At { below: f64, above: f64 },
    /// Where the source is singular.
    AtSingularity(f64),
}

struct Sampler<'a> {
    probe: Probe<'a>,
    demand: &'a Demand,
    grid: &'a ChebyshevGrid,
    /// Derivatives that come from the source itself, and not by differentiating.
    supplied: usize,
    size: f64,
    min_width: f64,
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
    let (start, end) = shape.domain();
    let grid = ChebyshevGrid::of_degree(DEGREE);
    let mut sampler = Sampler {
        probe: Probe { shape, job, budget },
        demand,
        grid: &grid,
        supplied: demand.order.min(shape.max_order()) + 1,
        size: 0.0,
        min_width: (NARROWEST * (end - start)).max(ROOM_TO_HALVE * MIN_MAGNITUDE),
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
        intervals = sampler.verifier(&intervals)?;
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
    fn first_generation(&mut self, hints: &SourceOptions) -> Result<Vec<Interval>> {
        let (start, end) = self.probe.shape.domain();
        let feature = hints.feature_size.unwrap_or(FEATURE_SHARE * (end - start));
        let widest = (feature * FEATURES_PER_INTERVAL).max(ROOM_TO_HALVE * resolution(start, end));
        let most = ((end - start) / widest).ceil() + hints.breaks.len() as f64;
        let needed = most * (NODES + 1) as f64 + ((end - start) / feature).ceil();
        let affordable = most <= MAX_PIECES as f64 && needed <= self.probe.budget as f64;
        ensure!(
            affordable,
            Tolerance,
            "the feature size and breaks alone need {needed} calls, more than max_calls allows"
        );
        ensure_room(needed as usize * SAMPLE_BYTES * self.supplied)?;
        let mut intervals = Vec::with_capacity(most as usize);
        let mut low = start;
        self.parameters.reserve(needed as usize);
        for &high in hints.breaks.iter().chain([&end]) {
            let first = if low == start { low } else { low.next_up() };
            let last = if high == end { high } else { high.next_down().max(first) };
            let count = ((high - low) / widest).ceil().max(1.0);
            for index in 0..count as usize {
                let [a, b] = [index, index + 1].map(|edge| between(low, high, edge as f64 / count));
                let guards = self.parameters.len();
                let spacing = feature.max(widest / FEATURES_PER_INTERVAL);
                self.place_guards((a.max(first), b.min(last)), spacing, intervals.len());
                intervals.push(Interval {
                    start: a,
                    end: b,
                    first: a.max(first),
                    last: b.min(last),
                    checks: guards..self.parameters.len(),
                    parent_error: None,
                    singular_end: None,
                    blur: 0.0,
                });
            }
            low = high;
        }
        self.probe.jets(&self.parameters, 0, &mut self.values)?;
        self.checks.extend(self.parameters.iter().zip(&self.values).map(|(&t, &point)| CurveSample { t, point }));
        Ok(intervals)
    }

    /// Adds parameters wherever the nodes would lie further apart than `feature`, and always one off the grid.
    fn place_guards(&mut self, (start, end): (f64, f64), feature: f64, index: usize) {
        let half = (end - start) / 2.0;
        for pair in self.grid.nodes.windows(2) {
            let low = start + (pair[0] + 1.0) * half;
            let gap = (pair[1] - pair[0]) * half;
            let steps = (gap / feature) as u32 + 1;
            let stride = gap / f64::from(steps);
            (1..steps).for_each(|step| self.parameters.push((low + stride * f64::from(step)).min(end)));
        }
        // A period that the nodes miss shows here.
        self.parameters.push(between(start, end, 0.05 + 0.9 * ((index + 1) as f64 * GOLDEN).fract()));
    }

    /// Samples and interpolates a generation.
    fn expand(&mut self, intervals: &[Interval]) -> Result<()> {
        progress::step()?;
        self.parameters.clear();
        self.parameters.reserve(intervals.len() * NODES);
        for &Interval { start, end, first, last, .. } in intervals {
            let middle = start + (end - start) / 2.0;
            let half = (end - start) / 2.0;
            self.parameters.push(first);
            self.parameters.extend(self.grid.nodes[1..DEGREE].iter().map(|x| (middle + half * x).max(first).min(last)));
            self.parameters.push(last);
        }
        self.probe.jets(&self.parameters, self.supplied - 1, &mut self.values)?;
        self.expansions.resize(intervals.len() * self.supplied, Expansion::EMPTY);
        for (index, interval) in intervals.iter().enumerate() {
            let parameters = &self.parameters[index * NODES..][..NODES];
            let jets = &self.values[index * NODES * self.supplied..][..NODES * self.supplied];
            for order in 0..self.supplied {
                let values = std::array::from_fn(|node| jets[node * self.supplied + order]);
                self.expansions[index * self.supplied + order].fit(self.grid, interval.span(), parameters, &values);
            }
            let position = &mut self.expansions[index * self.supplied];
            let checks = &self.checks[interval.checks.clone()];
            position.floor = position.floor.max(interval.blur);
            let misfit = position.misfit(interval.span(), checks);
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
    fn verifier(&mut self, intervals: &[Interval]) -> Result<Vec<Interval>> {
        let verdicts: Vec<_> =
            intervals.iter().enumerate().map(|(i, interval)| self.unresolved(i, interval.span())).collect();
        let roughness: Vec<_> = (0..intervals.len())
            .map(|index| {
                let derivative = &self.expansions[index * self.supplied + verdicts[index]?];
                Some(derivative.error)
            })
            .collect();
        self.assembly.reserve(verdicts.iter().filter(|verdict| verdict.is_none()).count(), self.supplied);
        let mut open = Vec::new();
        for (index, interval) in intervals.iter().enumerate() {
            let Interval { start, end, .. } = *interval;
            let Some(order) = verdicts[index] else {
                let position = &mut self.expansions[index * self.supplied];
                if position.slow {
                    position.error += UNLOCATED * (position.error - position.floor).max(0.0);
                }
                self.accept(index, interval);
                continue;
            };
            // For each neighbour that touches it, its error if it is unresolved too.
            let neighbours = [index.wrapping_sub(1), index + 1].map(|other| {
                let neighbour = intervals.get(other)?;
                (neighbour.end == start || neighbour.start == end).then(|| roughness[other])
            });
            let touching = neighbours.map(|neighbour| neighbour.map(|error| error.is_some()));
            let is_alike = |error: &f64| Some(ALIKE * error) >= roughness[index];
            let has_company = neighbours.iter().flatten().flatten().any(is_alike);
            if self.smooth_over_noise(index, interval, order, has_company)? {
                self.accept(index, interval);
            } else if end - start <= self.min_width.max(NARROWEST_IN_DOUBLES * resolution(start, end)) {
                self.give_up(index, interval, "it is noisy or too steep there for doubles to resolve");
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
        interval: &Interval,
        order: usize,
        search: bool,
        next: &mut Vec<Interval>,
    ) -> Result<()> {
        let derivative = self.expansions[index * self.supplied + order];
        let Interval { start, end, first, last, .. } = *interval;
        let found = if search && derivative.slow && interval.singular_end.is_none() {
            let negligible =
                NEGLIGIBLE * self.demand.target(order, self.size).min(NEGLIGIBLE_OF_ERROR * derivative.error);
            breaks::locate(&mut self.probe, order, (first, last), negligible, self.min_width)?
        } else {
            None
        };
        let margin = (SLIVER * (end - start)).max(self.min_width).max(SLIVER_IN_DOUBLES * resolution(start, end));
        let near_end = |t: f64, radius: f64| [t - start, end - t].iter().position(|&gap| gap <= radius.max(margin));
        let mut whole = Interval { parent_error: None, ..interval.clone() };
        let cut = match found {
            Some(Break::Jump { above: t, size, .. }) if order == 0 && size > self.demand.tolerance[0] => {
                let at = parameter_text(t);
                let error = Error::Gap(format!("the source jumps by {size:.3e} at t = {at}, more than the tolerance"));
                return Err(self.probe.job.blame(t, error));
            }
            Some(Break::Jump { below, above, .. }) => match near_end(above, 0.0) {
                None => Cut::At { below, above },
                Some(side) => {
                    let inside =
                        if side == 0 { Interval { first: above, ..whole } } else { Interval { last: below, ..whole } };
                    self.add_interval(index, interval, inside, next);
                    return Ok(());
                }
            },
            Some(Break::Kink { t, blur }) if near_end(t, 0.0).is_none() => {
                whole.blur = whole.blur.max(if order == 0 { blur } else { 0.0 });
                Cut::At { below: t, above: t }
            }
            Some(Break::Singular { t, radius, order: rough }) => {
                whole.singular_end = near_end(t, radius);
                self.assembly.singular.push((whole.singular_end.map_or(t, |side| [start, end][side]), order + rough));
                if whole.singular_end.is_none() { Cut::AtSingularity(t) } else { Cut::Anywhere }
            }
            _ => Cut::Anywhere,
        };

        let mut singular_ends = [0, 1].map(|side| whole.singular_end.filter(|&singular| singular == side));
        let (below, above) = match cut {
            Cut::At { below, above } => (below, above),
            Cut::AtSingularity(t) => {
                singular_ends = [Some(1), Some(0)];
                (t, t)
            }
            Cut::Anywhere => {
                whole.parent_error = Some(derivative.error);
                // Towards a singular end, steps of a quarter converge with fewer samples than halves.
                let t = between(start, end, whole.singular_end.map_or(0.5, |side| [0.25, 0.75][side]));
                (t, t)
            }
        };
        let left = Interval { end: above, last: below, singular_end: singular_ends[0], ..whole.clone() };
        let right = Interval { start: above, first: above, singular_end: singular_ends[1], ..whole };
        self.add_interval(index, interval, left, next);
        self.add_interval(index, interval, right, next);
        Ok(())
    }

    /// Hands a new interval its parent's samples and check points, so that nothing seen is forgotten.
    fn add_interval(&mut self, index: usize, parent: &Interval, child: Interval, next: &mut Vec<Interval>) {
        let first = self.checks.len();
        let mut checks = std::mem::take(&mut self.checks);
        let inside = |check: &CurveSample| child.first < check.t && check.t < child.last;
        for inherited in parent.checks.clone() {
            if inside(&checks[inherited]) {
                checks.push(checks[inherited]);
            }
        }
        checks.extend(self.samples(index, 0).filter(inside));
        next.push(Interval { checks: first..checks.len(), ..child });
        self.checks = checks;
    }

    fn accept(&mut self, index: usize, interval: &Interval) {
        self.assembly.accept(interval.span(), &self.expansions[index * self.supplied..][..self.supplied]);
    }
}
