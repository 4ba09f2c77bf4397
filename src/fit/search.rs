//! The one knot-placement loop: try a mesh, measure each span, and share the knots out again.
//!
//! A span's *load* is the number of spans that it should become: its error over the tolerance, to the power
//! 1 / (order of convergence). The loop first explores, moving all the knots between two anchors at once and keeping
//! the fewest that worked there. It then repairs: knots are only added, and only near spans that still fail.

use super::Effort;
use super::mesh::{Mesh, Site};
use crate::error::Result;
use crate::job::Job;
use crate::memory::ensure_room_to_work;
use std::ops::Range;

/// An approximation on one mesh.
pub struct Trial<T> {
    pub value: T,
    /// One for each span. The tolerance is met when none is above 1.
    pub loads: Vec<f64>,
    /// The loads are bounds, and not quick estimates.
    pub proven: bool,
}

impl<T> Trial<T> {
    pub fn worst(&self) -> f64 {
        peak(&self.loads)
    }
}

/// A way to approximate on a given mesh, with its measure of error.
pub trait Scheme {
    type Value;

    fn attempt(&mut self, mesh: &Mesh, job: &mut Job) -> Result<Trial<Self::Value>>;

    /// The value in its final form, with bounds in place of estimated loads.
    /// A scheme whose attempts are all proven, and that is never asked for a fixed size, need not have this.
    fn prove(&mut self, _: &Self::Value, _: &mut Job) -> Result<Trial<Self::Value>> {
        unreachable!("every attempt is proven")
    }
}

/// `value` to the power 1 / `order`, to a few digits but on the right side of 1.
#[inline(always)]
pub fn root(value: f64, order: usize) -> f64 {
    let rough = match order {
        1 => value,
        2 => value.sqrt(),
        4 => value.sqrt().sqrt(),
        8 => value.sqrt().sqrt().sqrt(),
        _ if (1e-30..1e30).contains(&value) => f64::from((value as f32).powf(1.0 / order as f32)),
        _ => value.powf(1.0 / order as f64),
    };
    if value <= 1.0 { rough } else { crate::math::worse(rough, 1.0 + 1e-9) }
}

fn peak(loads: &[f64]) -> f64 {
    loads.iter().fold(0.0, |most, &load| if load > most { load } else { most })
}

/// One round changes a span's width by no more than these factors; a tiny error may be luck.
const LEAST_LOAD: f64 = 0.25;
const MOST_LOAD: f64 = 32.0;
/// The share of a span's weight that comes from each neighbour. With none, alternating widths go uncorrected and grow.
const BLEND: f64 = 0.15;
/// Loads more uneven than this call for moving knots, not for more of them.
const MOST_UNEVENNESS: f64 = 0.15;
/// Spans on either side of a failure that a repair may move.
const REPAIR_MARGIN: usize = 3;
/// Rounds of either phase. Repairs at least halve a failing span, so this many reach the spacing of doubles.
const MAX_ROUNDS: usize = 120;

/// How hard to look for fewer knots.
#[derive(Clone, Copy)]
pub struct Persistence {
    rounds: usize,
    /// How often one number of spans may fail before it is given up.
    patience: usize,
    /// The least share of the spans that is worth another round.
    worthwhile: f64,
    /// Once the tolerance is met, try this many spans fewer than the loads call for.
    optimism: f64,
}

impl Persistence {
    /// For a local scheme, whose loads converge.
    pub const CONVERGE: Self = Self { rounds: 16, patience: 4, worthwhile: 0.0, optimism: 0.0 };

    /// A source with knots of its own rewards more tries, since its error depends on where the two sets of knots fall.
    pub fn new(effort: Effort, has_knots: bool) -> Self {
        match (effort, has_knots) {
            (Effort::Fast, _) => Self { rounds: 1, patience: 2, worthwhile: 1.0, optimism: 0.0 },
            (Effort::Normal, false) => Self { rounds: 5, patience: 2, worthwhile: 0.025, optimism: 0.0 },
            (Effort::Normal, true) => Self { rounds: 16, patience: 5, worthwhile: 0.015, optimism: 0.6 },
            (Effort::High, false) => Self { rounds: 24, patience: 3, worthwhile: 0.0, optimism: 0.3 },
            (Effort::High, true) => Self { rounds: 64, patience: 10, worthwhile: 0.0, optimism: 0.6 },
        }
    }
}

/// How the search ended.
pub enum Ending {
    Met,
    /// The next mesh would have had this many control points, more than allowed.
    TooLarge(f64),
    /// More knots stopped helping.
    Stalled,
}

pub struct Search<'a, S: Scheme> {
    pub scheme: &'a mut S,
    pub job: &'a mut Job,
    pub persistence: Persistence,
    pub is_local: bool,
    pub fewest_points: usize,
    pub most_points: usize,
    /// The size up to which errors may stay as they are because the source has details that are not resolved yet.
    pub detail: usize,
}

/// What is known of the spans between two anchors.
#[derive(Clone, Default)]
struct Record {
    /// The fewest sites that met the tolerance, after the first anchor; empty if none have.
    good: Vec<Site>,
    /// The number of spans that last failed, and how often in a row.
    failed: (usize, usize),
    settled: bool,
}

impl<S: Scheme> Search<'_, S> {
    fn attempt(&mut self, mesh: &Mesh) -> Result<Trial<S::Value>> {
        self.job.step()?;
        ensure_room_to_work(mesh.count(), mesh.form.degree)?;
        self.job.report.rounds += 1;
        self.scheme.attempt(mesh, self.job)
    }

    fn prove(&mut self, trial: &mut Trial<S::Value>) -> Result<()> {
        if !trial.proven {
            *trial = self.scheme.prove(&trial.value, self.job)?;
        }
        Ok(())
    }

    /// The leanest mesh found that meets the tolerance, or the last one tried. The trial is proven either way.
    pub fn for_tolerance(&mut self, mesh: Mesh) -> Result<(Mesh, Trial<S::Value>, Ending)> {
        let (mesh, trial) = self.explore(mesh)?;
        self.repair(mesh, trial)
    }

    fn explore(&mut self, mut mesh: Mesh) -> Result<(Mesh, Trial<S::Value>)> {
        let mut records = vec![Record::default(); mesh.segments().count()];
        let (mut trial, mut rounds_left) = (self.attempt(&mesh)?, self.persistence.rounds);
        let (mut kept, mut weights) = (None::<(Mesh, Trial<S::Value>)>, Vec::new());
        for round in 0..MAX_ROUNDS {
            if trial.worst().is_infinite() {
                break;
            }
            // Rounds that are still far from the right size are free.
            let mean = trial.loads.iter().sum::<f64>() / mesh.spans() as f64;
            let finding_scale = round < 12 && mesh.count() < self.detail && !(0.7..1.3).contains(&mean);
            rounds_left -= usize::from(!finding_scale || round > 0 && self.persistence.rounds == 1);
            let mut next = mesh.restarted();
            for (spans, record) in mesh.segments().zip(&mut records) {
                let (sites, loads) = (&mesh.sites[spans.start..=spans.end], &trial.loads[spans]);
                self.weigh(loads, &mut weights);
                match self.next_size(sites, loads, &weights, record, rounds_left) {
                    Some(size) if next.spans() + size < self.most_points => next.share_out(sites, &weights, size),
                    _ if record.good.is_empty() => next.sites.extend(&sites[1..]),
                    _ => next.sites.extend(&record.good),
                }
            }
            if next.sites == mesh.sites || !(self.fewest_points..=self.most_points).contains(&next.count()) {
                break;
            }
            let next_trial = match kept.take_if(|(kept, _)| kept.sites == next.sites) {
                Some((_, trial)) => trial,
                None => self.attempt(&next)?,
            };
            let previous = (std::mem::replace(&mut mesh, next), std::mem::replace(&mut trial, next_trial));
            if previous.1.worst() <= 1.0 && kept.as_ref().is_none_or(|(kept, _)| previous.0.count() < kept.count()) {
                kept = Some(previous);
            }
            if rounds_left == 0 {
                break;
            }
        }
        Ok(kept
            .filter(|(kept, _)| kept.count() <= mesh.count() + usize::from(trial.worst() > 1.0))
            .unwrap_or((mesh, trial)))
    }

    /// The loads as weights for sharing out.
    fn weigh(&self, loads: &[f64], weights: &mut Vec<f64>) {
        let bounded = |index: usize| loads[index].clamp(LEAST_LOAD, MOST_LOAD);
        // Least squares spreads an error over neighbouring spans, so one span's excess is partly theirs.
        let blend = if self.is_local { 0.0 } else { BLEND };
        weights.clear();
        weights.extend((0..loads.len()).map(|index| {
            let beside = bounded(index.saturating_sub(1)) + bounded((index + 1).min(loads.len() - 1));
            bounded(index) * (1.0 - 2.0 * blend) + beside * blend
        }));
    }

    /// The number of spans to try next between two anchors, or None to keep the best so far.
    fn next_size(
        &self,
        sites: &[Site],
        loads: &[f64],
        weights: &[f64],
        record: &mut Record,
        rounds_left: usize,
    ) -> Option<usize> {
        let (spans, worst) = (loads.len(), peak(loads));
        if worst <= 1.0 && (record.good.is_empty() || spans < record.good.len()) {
            record.good.clear();
            record.good.extend(&sites[1..]);
        } else if worst > 1.0 {
            record.failed = (spans, if record.failed.0 == spans { record.failed.1 + 1 } else { 1 });
        }
        let Persistence { patience, worthwhile, optimism, .. } = self.persistence;
        // The loads will not come out quite even, and the fewer rounds are left, the more room that needs.
        let total: f64 = weights.iter().sum();
        let unevenness = (worst * spans as f64 / total - 1.0).clamp(0.0, MOST_UNEVENNESS);
        let caution = if rounds_left <= 1 && record.good.is_empty() { 1.0 } else { 0.6 / patience as f64 };
        let mut size = (total * (1.0 + caution * unevenness) - if record.good.is_empty() { 0.0 } else { optimism })
            .ceil()
            .max(1.0) as usize;
        if record.failed.1 >= if record.failed.0 == 1 { 1 } else { patience } {
            size = size.max(record.failed.0 + 1);
        }
        let enough = record.good.len() as f64 * (1.0 - worthwhile);
        record.settled |= !record.good.is_empty() && (size as f64 >= enough || rounds_left == 0);
        (!record.settled).then_some(size)
    }

    fn repair(&mut self, mut mesh: Mesh, mut trial: Trial<S::Value>) -> Result<(Mesh, Trial<S::Value>, Ending)> {
        let (mut ending, mut milestone) = (Ending::Stalled, (mesh.count(), trial.worst()));
        for round in 0..MAX_ROUNDS {
            if trial.worst() <= 1.0 {
                self.prove(&mut trial)?;
            }
            let worst = trial.worst();
            if worst <= 1.0 {
                return Ok((mesh, trial, Ending::Met));
            }
            if worst < 0.9 * milestone.1 {
                milestone = (mesh.count(), worst);
            }
            if worst.is_infinite() || mesh.count() > 4 * milestone.0.max(self.detail) {
                break;
            }
            let windows = self.failing_windows(&mesh, &trial.loads, round);
            let added: usize =
                windows.iter().map(|(spans, weights)| size_of_window(spans, weights) - spans.len()).sum();
            let count = mesh.count() + added * mesh.form.repeats;
            if count > self.most_points {
                ending = Ending::TooLarge(count as f64);
                break;
            }
            let (mut next, mut copied) = (mesh.restarted(), 0);
            for (spans, weights) in windows {
                next.sites.extend(&mesh.sites[copied + 1..=spans.start]);
                next.share_out(&mesh.sites[spans.start..=spans.end], &weights, size_of_window(&spans, &weights));
                copied = spans.end;
            }
            next.sites.extend(&mesh.sites[copied + 1..]);
            if next.spans() <= mesh.spans() {
                break;
            }
            (trial, mesh) = (self.attempt(&next)?, next);
        }
        self.prove(&mut trial)?;
        let ending = if trial.worst() <= 1.0 { Ending::Met } else { ending };
        Ok((mesh, trial, ending))
    }

    /// The runs of spans around failures, each with weights for sharing it out again.
    fn failing_windows(&self, mesh: &Mesh, loads: &[f64], round: usize) -> Vec<(Range<usize>, Vec<f64>)> {
        // A span that keeps failing converges more slowly than its load assumes: close in on it, and cut harder.
        let margin = REPAIR_MARGIN.saturating_sub(round / 2);
        let weight = |&load: &f64| match load > 1.0 {
            true => (load.min(MOST_LOAD) * (1.02 + 0.1 * round as f64)).min(load.clamp(2.0, MOST_LOAD)),
            false => load.max(0.9),
        };
        let mut windows: Vec<Range<usize>> = Vec::new();
        for segment in mesh.segments() {
            for span in segment.clone().filter(|&span| loads[span] > 1.0) {
                let around = span.saturating_sub(margin).max(segment.start)..(span + margin + 1).min(segment.end);
                match windows.last_mut() {
                    Some(last) if last.end > around.start => last.end = around.end,
                    _ => windows.push(around),
                }
            }
        }
        windows.into_iter().map(|spans| (spans.clone(), loads[spans].iter().map(weight).collect())).collect()
    }

    /// The mesh of least error found with this many spans, from one with the same anchors.
    pub fn for_size(&mut self, mut mesh: Mesh, spans: usize) -> Result<(Mesh, Trial<S::Value>)> {
        let even = vec![1.0; mesh.spans()];
        mesh = self.apportion(&mesh, &even, spans);
        let trial = self.attempt(&mesh)?;
        let (mut loads, mut best) = (trial.loads.clone(), (mesh.clone(), trial));
        for _ in 0..2 * self.persistence.rounds {
            let mean = loads.iter().sum::<f64>() / loads.len() as f64;
            if !mean.is_normal() {
                break;
            }
            loads.iter_mut().for_each(|load| *load /= mean);
            mesh = self.apportion(&mesh, &loads, spans);
            let trial = self.attempt(&mesh)?;
            loads.clone_from(&trial.loads);
            if trial.worst() < best.1.worst() && mesh.spans() >= best.0.spans() {
                best = (mesh.clone(), trial);
            }
        }
        Ok(best)
    }

    /// Shares `spans` spans out among all the segments, at least one to each.
    fn apportion(&self, mesh: &Mesh, loads: &[f64], spans: usize) -> Mesh {
        let mut segments: Vec<_> = mesh.segments().map(|range| (range, Vec::new())).collect();
        segments.iter_mut().for_each(|(range, weights)| self.weigh(&loads[range.clone()], weights));
        let totals: Vec<f64> = segments.iter().map(|(_, weights)| weights.iter().sum()).collect();
        // The least load per span that needs no more spans than there are; any left over go to the fullest segments.
        let size = |total: f64, load: f64| (total / load).ceil().max(1.0);
        let (mut low, mut high) = (0.0, peak(&totals));
        for _ in 0..f64::MANTISSA_DIGITS {
            let middle = (low + high) / 2.0;
            let needed: f64 = totals.iter().map(|&total| size(total, middle)).sum();
            *(if needed > spans as f64 { &mut low } else { &mut high }) = middle;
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
}

fn size_of_window(spans: &Range<usize>, weights: &[f64]) -> usize {
    (weights.iter().sum::<f64>().ceil() as usize).max(spans.len() + 1)
}
