//! The one knot-placement loop: try a mesh, measure each span, and share the knots out again by their loads.
//!
//! The loop first *explores*, moving all the knots between two anchors at once and keeping the fewest that worked
//! there. It then *repairs*: knots are only added, and only near spans that still fail. After Hölzle, with measured
//! errors in place of his estimate.

use super::load::{Loads, MOST_LOAD, largest};
use super::mesh::{Mesh, Site};
use super::repairs::{Repair, plan_repairs, with_repairs};
use super::request::{Ending, SearchSettings};
use crate::error::Result;

use crate::job::Job;
use crate::memory::ensure_room_to_work;
use crate::progress;
use crate::spline::Knots;
use std::ops::Range;

/// Rounds of either phase. Repairs at least halve a failing span, so this many reach the spacing of doubles.
const MAX_ROUNDS: usize = 120;
/// One round widens a span by no more than this; a tiny error may be luck.
const LEAST_LOAD: f64 = 0.25;
/// The share of a span's weight that comes from each neighbour. With none, alternating widths go uncorrected and grow;
/// with more, knots follow a sharp feature less closely.
const BLEND: f64 = 0.15;

/// While the mean load is outside this range the size is still being found, and a round is free. A narrower range
/// spends more rounds; a wider one leaves too few for evening the loads out.
const SIZE_IS_FOUND: Range<f64> = 0.7..1.3;
/// Free rounds, at most. The size changes up to fourfold in each, so only a mean that oscillates needs more.
const MOST_FREE_ROUNDS: usize = 12;
/// Loads more uneven than this call for moving knots, not for more of them.
const MOST_UNEVENNESS: f64 = 0.15;
/// The share of the unevenness that is paid for with spans, over all tries of one size. More meets the tolerance
/// sooner, with more control points.
const CAUTION: f64 = 0.6;

/// With so few rounds left, sizes that keep failing narrowly give way to ones nearer the last that worked.
const LAST_ROUNDS: usize = 4;
/// Up to this many control points, a search that has run out of rounds explores once more. One of them counts there.
const SMALL_SEARCH: usize = 100;

/// A size is given up once its mean load is above 1 by more than this over the number of rounds so far.
const HOPEFUL_EXCESS: f64 = 0.5;

/// A search has stalled when the mesh has grown by the first factor and the worst load has not fallen to the second.
const STALLED_GROWTH: usize = 4;
const PROGRESS: f64 = 0.9;

/// What the search works on: a function from knots to loads.
pub trait LoadFunction {
    /// The loads, and whatever else was made on the way.
    type Candidate: AsRef<Loads>;

    /// Must give the same loads for the same knots, since the search may come back to them; or about the same, if its
    /// settings say that it has a memory.
    fn attempt(&mut self, knots: Knots, job: &mut Job) -> Result<Self::Candidate>;

    /// With bounds in place of estimates, unless it has them already.
    fn finish(&mut self, candidate: Self::Candidate, _job: &mut Job) -> Result<Self::Candidate> {
        Ok(candidate)
    }

    /// Whether a search may stall before it has closed in on the failures, as at a cusp only repairs do.
    fn is_dear(&self) -> bool {
        false
    }

    /// Whether a site may be removed once the tolerance is met.
    fn may_remove(&self, _t: f64) -> bool {
        false
    }
}

pub struct Search<'a, F> {
    pub(super) function: F,
    job: &'a mut Job,
}

/// A mesh and the candidate on it.
pub struct Tried<C> {
    pub mesh: Mesh,
    pub candidate: C,
}

impl<C: AsRef<Loads>> Tried<C> {
    pub fn loads(&self) -> &Loads {
        self.candidate.as_ref()
    }
}

/// What is known of the spans between two anchors.
#[derive(Clone, Default)]
struct Record {
    /// The fewest sites that met the tolerance, after the first anchor; empty if none have.
    good: Vec<Site>,
    /// The number of spans that last failed, and how often in a row.
    failed_spans: usize,
    failures: usize,
    is_settled: bool,
}

/// Tells when more knots have stopped helping.
pub struct Stall {
    /// The size and the worst load when that last fell.
    count: usize,
    load: f64,
    /// The size up to which errors may stay as they are.
    detail: usize,
    /// The rounds since that load last fell.
    pub idle: usize,
}

impl Stall {
    pub fn new(detail: usize) -> Self {
        Self { count: 0, load: f64::INFINITY, detail, idle: 0 }
    }

    /// Is told the size and the worst load of each round.
    pub fn is_reached(&mut self, count: usize, load: f64) -> bool {
        self.idle += 1;
        if load < PROGRESS * self.load {
            (self.count, self.load, self.idle) = (count, load, 0);
        }
        count > STALLED_GROWTH * (self.count + self.detail)
    }
}

impl<'a, C: AsRef<Loads>, F: LoadFunction<Candidate = C>> Search<'a, F> {
    pub fn new(function: F, job: &'a mut Job) -> Self {
        Self { function, job }
    }

    fn attempt(&mut self, count: usize, degree: usize, knots: impl FnOnce() -> Knots) -> Result<C> {
        progress::step()?;
        ensure_room_to_work(count, degree)?;
        self.job.report.rounds += 1;
        self.function.attempt(knots(), self.job)
    }

    pub(super) fn try_mesh(&mut self, mesh: Mesh) -> Result<Tried<C>> {
        let candidate = self.attempt(mesh.count(), mesh.form.degree, || mesh.knots())?;
        Ok(Tried { mesh, candidate })
    }

    pub fn finish(&mut self, candidate: C) -> Result<C> {
        self.function.finish(candidate, self.job)
    }

    /// The final candidate on knots that may not change.
    pub fn on_fixed_knots(mut self, knots: &Knots) -> Result<C> {
        let candidate = self.attempt(knots.count(), knots.degree(), || knots.clone())?;
        self.finish(candidate)
    }

    /// The leanest mesh found that meets the tolerance, or the last one tried. The candidate is final either way.
    pub fn for_tolerance(&mut self, mesh: Mesh, settings: &SearchSettings) -> Result<(Tried<C>, Ending)> {
        let first = self.try_mesh(mesh)?;
        let stall = &mut Stall::new(settings.detail);

        let began = self.job.report.rounds;
        let explored = self.explore(first, settings, stall)?;
        let is_cut_short = (self.job.report.rounds - began) as usize >= settings.persistence.rounds.max(2);
        let (found, ending) = self.repair(explored, settings, stall)?;
        let may_try_again = settings.has_memory && settings.persistence.tries_again;
        if !(may_try_again && is_cut_short && ending == Ending::Met && found.mesh.count() <= SMALL_SEARCH) {
            return Ok((found, ending));
        }
        // The rounds went into finding the size and the parameters. What is remembered of those makes a second try
        // worthwhile.
        let again = self.try_mesh(found.mesh.clone())?;
        let again = self.explore(again, settings, stall)?;
        let is_leaner = again.loads().are_met() && again.mesh.count() < found.mesh.count();
        Ok((self.if_proven(is_leaner.then_some(again), found)?, ending))
    }

    /// The mesh to repair.
    fn explore(&mut self, mut current: Tried<C>, settings: &SearchSettings, stall: &mut Stall) -> Result<Tried<C>> {
        let mut records = vec![Record::default(); current.mesh.segments().count()];
        let mut rounds_left = settings.persistence.rounds;
        // The leanest earlier mesh that met the tolerance as a whole.
        let mut kept = None::<Tried<C>>;
        let mut weights = Vec::new();

        for round in 0..MAX_ROUNDS {
            let mesh = &current.mesh;
            let Some(loads) = current.loads().wanted() else { break };
            if self.function.is_dear() && stall.is_reached(mesh.count(), largest(loads)) {
                break;
            }
            let mean = loads.iter().sum::<f64>() / mesh.spans() as f64;
            let is_sizing =
                round < MOST_FREE_ROUNDS && mesh.count() < settings.detail && !SIZE_IS_FOUND.contains(&mean);
            let is_free = is_sizing && (round == 0 || settings.persistence.rounds > 1);
            rounds_left -= usize::from(!is_free);

            let mut next = mesh.restarted();
            for (spans, record) in mesh.segments().zip(&mut records) {
                let sites = &mesh.sites[spans.start..=spans.end];
                let loads = &loads[spans];
                weigh(loads, settings, &mut weights);
                record.note(sites, loads);
                match record.next_size(loads, &weights, settings, rounds_left) {
                    Some(size) if next.spans() + size < settings.most_points => next.share_out(sites, &weights, size),
                    _ if record.good.is_empty() => next.sites.extend(&sites[1..]),
                    _ => next.sites.extend(&record.good),
                }
            }
            if next.sites == mesh.sites || !(settings.fewest_points..=settings.most_points).contains(&next.count()) {
                break;
            }

            let next = match kept.take_if(|kept| kept.mesh.sites == next.sites) {
                Some(known) => known,
                None => self.try_mesh(next)?,
            };
            let previous = std::mem::replace(&mut current, next);
            let is_leanest = kept.as_ref().is_none_or(|kept| previous.mesh.count() < kept.mesh.count());
            if is_leanest && previous.loads().are_met() {
                kept = Some(previous);
            }
            if rounds_left == 0 {
                break;
            }
        }
        // A mesh that still fails will need at least one more knot.
        let least_count = current.mesh.count() + usize::from(!current.loads().are_met());
        Ok(kept.filter(|kept| kept.mesh.count() <= least_count).unwrap_or(current))
    }

    fn repair(
        &mut self,
        mut current: Tried<C>,
        settings: &SearchSettings,
        stall: &mut Stall,
    ) -> Result<(Tried<C>, Ending)> {
        let mut ending = Ending::Stalled;

        for round in 0..MAX_ROUNDS {
            if current.loads().are_met() {
                current.candidate = self.finish(current.candidate)?;
            }
            let mesh = &current.mesh;
            let Some(loads) = current.loads().wanted() else { break };
            let worst = largest(loads);
            if stall.is_reached(mesh.count(), worst) || worst <= 1.0 {
                break;
            }

            let repairs = plan_repairs(mesh, loads, round);
            let added: usize = repairs.iter().map(Repair::added).sum();
            let count = mesh.count() + added * mesh.form.repeats;
            if count > settings.most_points {
                ending = Ending::TooLarge(count as f64);
                break;
            }
            let next = with_repairs(mesh, repairs);
            if next.spans() <= mesh.spans() {
                break;
            }
            current = self.try_mesh(next)?;
        }
        current.candidate = self.finish(current.candidate)?;
        let ending = if current.loads().are_met() { Ending::Met } else { ending };
        Ok((current, ending))
    }

    /// The mesh of least error found with this many spans, from one with the same anchors. The candidate may not be
    /// final.
    pub fn for_size(mut self, first: Mesh, spans: usize, settings: &SearchSettings) -> Result<Tried<C>> {
        self.even_out(first, spans, settings, |_, _| false)
    }

    /// The same, but only until the tolerance is met, or plainly will not be.
    pub(super) fn until_met(&mut self, first: Mesh, spans: usize, settings: &SearchSettings) -> Result<Tried<C>> {
        let is_decided = |loads: &[f64], round: usize| {
            let mean = loads.iter().sum::<f64>() / loads.len() as f64;
            largest(loads) <= 1.0 || mean > 1.0 + HOPEFUL_EXCESS / round as f64
        };
        self.even_out(first, spans, settings, is_decided)
    }

    fn even_out(
        &mut self,
        first: Mesh,
        spans: usize,
        settings: &SearchSettings,
        is_decided: fn(&[f64], usize) -> bool,
    ) -> Result<Tried<C>> {
        let mut mesh = apportion(&first, &vec![1.0; first.spans()], spans, settings);
        let mut best = self.try_mesh(mesh.clone())?;
        let mut loads = best.loads().clone();
        // The size is known, so all the rounds that finding it would take go into evening the loads out.
        for round in 0..2 * settings.persistence.rounds {
            let Some(wanted) = loads.wanted().filter(|wanted| !is_decided(wanted, round)) else { break };
            let mean = wanted.iter().sum::<f64>() / wanted.len() as f64;
            if !mean.is_normal() {
                break;
            }
            let relative: Vec<f64> = wanted.iter().map(|load| load / mean).collect();
            mesh = apportion(&mesh, &relative, spans, settings);
            let tried = self.try_mesh(mesh.clone())?;
            loads.clone_from(tried.loads());
            let is_closer = loads.worst().zip(best.loads().worst()).is_some_and(|(new, old)| new < old);
            if is_closer && mesh.spans() >= best.mesh.spans() {
                best = tried;
            }
        }
        Ok(best)
    }
}

/// The loads as weights for sharing out.
fn weigh(loads: &[f64], settings: &SearchSettings, weights: &mut Vec<f64>) {
    let bounded = |index: usize| loads[index].clamp(LEAST_LOAD, MOST_LOAD);
    // Least squares spreads an error over neighbouring spans, so one span's excess is partly theirs.
    let blend = if settings.is_local { 0.0 } else { BLEND };
    weights.clear();
    weights.extend((0..loads.len()).map(|index| {
        let beside = bounded(index.saturating_sub(1)) + bounded((index + 1).min(loads.len() - 1));
        bounded(index) * (1.0 - 2.0 * blend) + beside * blend
    }));
}

impl Record {
    fn note(&mut self, sites: &[Site], loads: &[f64]) {
        let spans = loads.len();
        if largest(loads) > 1.0 {
            self.failures = if self.failed_spans == spans { self.failures + 1 } else { 1 };
            self.failed_spans = spans;
        } else if self.good.is_empty() || spans < self.good.len() {
            self.good.clear();
            self.good.extend(&sites[1..]);
        }
    }

    /// The number of spans to try next, or None to keep the best so far.
    fn next_size(
        &mut self,
        loads: &[f64],
        weights: &[f64],
        settings: &SearchSettings,
        rounds_left: usize,
    ) -> Option<usize> {
        let persistence = &settings.persistence;
        let has_good = !self.good.is_empty();
        // The loads will not come out quite even, and the fewer rounds are left, the more room that needs.
        let total: f64 = weights.iter().sum();
        let unevenness = (largest(loads) * loads.len() as f64 / total - 1.0).clamp(0.0, MOST_UNEVENNESS);
        let caution = if rounds_left <= 1 && !has_good { 1.0 } else { CAUTION / persistence.patience as f64 };
        let optimism = if has_good { persistence.optimism } else { 0.0 };
        let mut size = (total * (1.0 + caution * unevenness) - optimism).ceil().max(1.0) as usize;
        // A single span has no knot to move, so trying it again would change nothing.
        let patience = if self.failed_spans == 1 { 1 } else { persistence.patience };
        if self.failures >= patience {
            size = size.max(self.failed_spans + 1);
        }
        if settings.has_memory && has_good && largest(loads) > 1.0 && rounds_left <= LAST_ROUNDS {
            size = size.max(loads.len() + self.good.len().saturating_sub(loads.len()).div_ceil(rounds_left + 1));
        }
        let enough = self.good.len() as f64 * (1.0 - persistence.worthwhile);
        self.is_settled |= has_good && (size as f64 >= enough || rounds_left == 0);
        (!self.is_settled).then_some(size)
    }
}

/// Shares `spans` spans out among all the segments, at least one to each.
fn apportion(mesh: &Mesh, loads: &[f64], spans: usize, settings: &SearchSettings) -> Mesh {
    let mut segments: Vec<_> = mesh.segments().map(|range| (range, Vec::new())).collect();
    segments.iter_mut().for_each(|(range, weights)| weigh(&loads[range.clone()], settings, weights));
    let totals: Vec<f64> = segments.iter().map(|(_, weights)| weights.iter().sum()).collect();
    // The least load per span that needs no more spans than there are; any left over go to the fullest segments.
    let size = |total: f64, load: f64| (total / load).ceil().max(1.0);
    let mut low = 0.0;
    let mut high = largest(&totals);
    for _ in 0..f64::MANTISSA_DIGITS {
        let middle = (low + high) / 2.0;
        let needed: f64 = totals.iter().map(|&total| size(total, middle)).sum();
        if needed > spans as f64 {
            low = middle;
        } else {
            high = middle;
        }
    }
    let mut spare = spans as f64 - totals.iter().map(|&total| size(total, high)).sum::<f64>();
    let mut next = mesh.restarted();
    for ((range, weights), &total) in segments.iter().zip(&totals) {
        let extra = (size(total, low) - size(total, high)).min(spare).max(0.0);
        spare -= extra;
        next.share_out(&mesh.sites[range.start..=range.end], weights, (size(total, high) + extra) as usize);
    }
    next
}
