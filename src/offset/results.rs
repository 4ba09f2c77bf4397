//! The splines of all the loops, which must not cross. Where two come nearer than their errors, they are made closer.

use super::options::OutlineOptions;
use super::scales::Scales;
use super::slices::{LEAST_FEATURE, Slice};
use super::splines::{JoinedStretches, StretchCurve, joined};
use super::stretches::{OutlineStretch, StretchFinder};
use crate::error::Result;
use crate::job::{Job, Report};
use crate::limits::DEFAULT_CORNER_ANGLE;
use crate::math::series::piecewise::Piecewise;
use crate::math::{EPS, Vector};
use crate::measure::planar::intersection::{SegmentChains, contacts};
use crate::measure::series::curve::series_of;
use crate::memory::GrowthCheck;
use crate::progress;
use crate::spline::Curve;

/// A stretch that crosses another is made again at this share of its tolerance.
const TIGHTER: f64 = 0.25;
/// Enough to come down from any tolerance that matters to the perturbation.
const MAX_ROUNDS: usize = 24;
/// No stretch of a result is a sliver, or is fitted more loosely, than this share of that result's length.
const LOOSEST: f64 = 1.0 / 64.0;
/// Results may pass through each other by this many perturbations where the exact offset touches itself.
const TOUCHING: f64 = 4.0;

/// What a slice becomes: its stretch, its curve, and the series of that. A fit asks for its own room.
const BYTES_PER_SLICE: usize = 4096;

/// The slices of one result.
pub struct Trace<'a> {
    pub slices: Vec<Slice<'a>>,
    pub is_closed: bool,
}

impl Trace<'_> {
    /// A loop round unswept ground that lies in a strip this wide is gone one tolerance further out.
    fn is_sliver(&self, width: f64) -> bool {
        let origin = self.slices[0].at(0.0);
        let points = || self.slices.iter().flat_map(Slice::samples).map(|point| point - origin);
        let across = points().max_by(|a, b| a.dot(*a).total_cmp(&b.dot(*b))).unwrap_or_default().unit().left();
        let mut buffer = Vec::new();
        let mut is_within = |slice: &Slice| {
            let series = slice.piece(&mut buffer).series;
            let swing: f64 = series[1..].iter().map(|term| term.dot(across).abs()).sum();
            (series[0] - origin).dot(across).abs() + swing <= width / 2.0
        };
        let area = || points().zip(points().skip(1)).map(|(a, b)| a.left().dot(b)).sum::<f64>();
        self.is_closed && self.slices.iter().all(&mut is_within) && area() >= 0.0
    }
}

/// A result on its way.
struct Draft<'a> {
    trace: &'a Trace<'a>,
    least_length: f64,
    stretches: Vec<OutlineStretch<'a>>,
    /// For each stretch, what it is fitted to.
    tolerances: Vec<f64>,
    parts: Vec<StretchCurve>,
    whole: JoinedStretches,
    series: Piecewise,
}

struct Drafting<'a> {
    scales: &'a Scales,
    tolerance: f64,
    options: &'a OutlineOptions,
}

/// The results in the plane, with their error in the job's report; or a point near which there are none.
pub fn results(
    traces: &[Trace],
    scales: &Scales,
    tolerance: f64,
    options: &OutlineOptions,
    job: &mut Job,
) -> Result<std::result::Result<Vec<Curve>, Vector>> {
    let drafting = Drafting { scales, tolerance, options };
    let mut drafts = Vec::new();
    let mut growth = GrowthCheck::new(BYTES_PER_SLICE);
    let mut slices = 0;
    for trace in traces {
        slices += trace.slices.len();
        growth.allow(slices)?;
        let length: f64 = trace.slices.iter().map(Slice::length).sum();
        if length > LEAST_FEATURE * scales.perturbation && !trace.is_sliver(tolerance) {
            drafts.push(drafting.draft(trace, tolerance.min(LOOSEST * length), job)?);
        }
    }
    let mut doubt = Vector::ZERO;
    for _ in 0..MAX_ROUNDS {
        progress::step()?;
        let mut faults = drafting.faults(&drafts)?;
        let Some(&(index, t)) = faults.first() else {
            report(&drafts, job);
            return Ok(Ok(drafts.into_iter().map(|draft| draft.whole.curve).collect()));
        };
        doubt = drafts[index].whole.curve.at(t);
        faults.sort_by_key(|&(index, _)| index);
        let mut is_changed = false;
        for own in faults.chunk_by(|a, b| a.0 == b.0) {
            is_changed |= drafting.tighten(&mut drafts[own[0].0], own.iter().map(|&(_, t)| t), job)?;
        }
        if !is_changed {
            break;
        }
    }
    Ok(Err(doubt))
}

fn report(drafts: &[Draft], job: &mut Job) {
    let worst = drafts.iter().map(|draft| &draft.whole).max_by(|a, b| a.error.total_cmp(&b.error));
    let corners = |Draft { stretches, trace, .. }: &Draft| {
        let next = stretches.iter().cycle().skip(1).take(stretches.len() - usize::from(!trace.is_closed));
        stretches.iter().zip(next).filter(|(a, b)| a.turn_to(b) > DEFAULT_CORNER_ANGLE).count() as u32
    };
    job.report = Report {
        error: worst.map_or(0.0, |worst| worst.error),
        parameter: worst.map_or(0.0, |worst| worst.worst_at),
        certified: true,
        breaks: drafts.iter().map(corners).sum(),
        ..Report::default().with_counts_of(&job.report)
    };
}

impl Drafting<'_> {
    fn draft<'a>(&self, trace: &'a Trace, least_length: f64, job: &mut Job) -> Result<Draft<'a>> {
        let finder = StretchFinder {
            tolerance: self.tolerance,
            least_length,
            keeps_arcs: self.options.keeps_arcs(),
            is_closed: trace.is_closed,
            scales: *self.scales,
        };
        let stretches = finder.stretches(&trace.slices);
        let length: f64 = stretches.iter().map(|stretch| stretch.length).sum();
        // With room for the rounding in joining them.
        let left = self.tolerance - (32.0 * EPS * length).min(self.tolerance / 2.0);
        let tolerance = left.min((LOOSEST * length).max(2.0 * LEAST_FEATURE * self.scales.perturbation));
        let part = |stretch| progress::check().and_then(|()| StretchCurve::new(stretch, tolerance, self.options, job));
        let parts: Vec<_> = stretches.iter().map(part).collect::<Result<_>>()?;
        let whole = joined(&parts, self.options)?;
        let series = series_of(&whole.curve, self.scales.fine)?;
        Ok(Draft { trace, least_length, tolerances: vec![tolerance; parts.len()], stretches, parts, whole, series })
    }

    /// The results and their parameters where they miss the tolerance, or else where they cross.
    fn faults(&self, drafts: &[Draft]) -> Result<Vec<(usize, f64)>> {
        let missing = drafts.iter().enumerate().filter(|(_, draft)| draft.whole.error > self.tolerance);
        let mut faults: Vec<_> = missing.map(|(index, draft)| (index, draft.whole.worst_at)).collect();
        if faults.is_empty() {
            let chains = (drafts.iter().enumerate())
                .map(|(index, draft)| (draft.series.pieces().map(move |piece| (index, piece)), draft.trace.is_closed));
            let found = contacts(&SegmentChains::new(chains, TOUCHING * self.scales.perturbation)?, |_, _| true)?;
            for contact in found.iter().filter(|contact| contact.crosses) {
                faults.extend([0, 1].map(|side| (contact.owners[side], contact.ranges[side].0)));
            }
        }
        Ok(faults)
    }

    /// Fits the curved stretches at these parameters more closely; or if one is exact, keeps more of the slivers.
    /// Returns whether there was anything left to do.
    fn tighten(&self, draft: &mut Draft, places: impl Iterator<Item = f64>, job: &mut Job) -> Result<bool> {
        let stretch_at = |t: f64| draft.whole.starts.partition_point(|&start| start <= t).max(1) - 1;
        let mut faulty: Vec<usize> = places.map(stretch_at).collect();
        faulty.sort_unstable();
        faulty.dedup();
        let can_be_closer = |&index: &usize| {
            draft.stretches[index].is_curved() && TIGHTER * draft.tolerances[index] > self.scales.perturbation
        };
        faulty.retain(can_be_closer);
        let mut is_changed = false;
        for index in faulty {
            draft.tolerances[index] *= TIGHTER;
            let closer = StretchCurve::new(&draft.stretches[index], draft.tolerances[index], self.options, job);
            if let Ok(part) = crate::choice::hopeful(closer)? {
                draft.parts[index] = part;
                is_changed = true;
            }
        }
        if is_changed {
            draft.whole = joined(&draft.parts, self.options)?;
            draft.series = series_of(&draft.whole.curve, self.scales.fine)?;
        } else if draft.least_length > self.scales.perturbation {
            *draft = self.draft(draft.trace, TIGHTER * TIGHTER * draft.least_length, job)?;
            is_changed = true;
        }
        Ok(is_changed)
    }
}
