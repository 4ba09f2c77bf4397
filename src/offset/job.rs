//! The offset of an outline as a job.

use super::cover::Cover;
use super::joins::JoinStyle;
use super::options::OutlineOptions;
use super::outline::Outline;
use super::parts::parts_of;
use super::perturbed::scattered;
use super::raw::{RawOffset, WayBack};
use super::results::{Trace, results};
use super::scales::Scales;
use super::slices::{Slice, slices_of};
use super::trim::{Trimmed, trim};
use super::validity::{check_crossings, crossing_error, may_hide_a_loop, segment_chains, winding_on_left};
use crate::displacement::Displacement;
use crate::error::{Error, Result, ensure, fail};
use crate::job::{Attempt, Job, Outcome, Report};
use crate::limits::{MAX_OUTLINE_CURVES, check_count, check_tolerance, check_value};
use crate::math::{ROUNDED_UP, Vector};
use crate::measure::planar::plane::unit_normal;
use crate::memory::GrowthCheck;
use crate::progress;
use crate::spline::Curve;

/// Perturbations that are tried. One fails where it happens to leave a near tie.
const MAX_ATTEMPTS: usize = 8;
/// Closing the gaps must leave this share of the tolerance.
const LEAST_LEFT: f64 = 0.2;
/// The raw pieces of one part and of the join after it.
const BYTES_PER_RAW_PART: usize = 6144;

/// The points at `distance` to the left of planar curves, or to the right if it is negative, as loops and open curves
/// that run the way the curves do and do not cross. Nothing left is an empty list.
///
/// The curves come head to tail, and a gap above `tolerance` starts a new chain. Closed chains must not cross, and a
/// hole runs the other way than the loop around it.
pub fn offset_outline(
    curves: &[Curve],
    distance: f64,
    tolerance: f64,
    options: &OutlineOptions,
) -> Outcome<Vec<Curve>> {
    Job::new(options.progress.clone(), false, None).run(|job| {
        let tolerance = job.allow_for(
            Displacement::estimated(curves.iter().map(Curve::displacement).fold(0.0, f64::max)),
            tolerance,
        )?;
        let normal = check(curves, distance, tolerance, options)?;
        if curves.is_empty() {
            job.report = Report { error: 0.0, certified: true, ..Report::default() };
            return Ok(Attempt { value: Vec::new(), miss: None });
        }
        progress::step()?;
        let outline = Outline::new(curves, normal, distance < 0.0, tolerance, job)?;
        Ok(Attempt { value: offset(&outline, distance.abs(), tolerance, options, job)?, miss: None })
    })
}

/// Returns the unit normal, for curves in space.
fn check(curves: &[Curve], distance: f64, tolerance: f64, options: &OutlineOptions) -> Result<Option<Vector>> {
    check_count("count", curves.len(), MAX_OUTLINE_CURVES)?;
    check_value("distance", distance)?;
    check_tolerance("tolerance", tolerance)?;
    check_value("tolerance", tolerance)?;
    options.check()?;
    ensure!(distance != 0.0 || !options.both_sides, Argument, "distance is 0, so both_sides would enclose nothing");
    let wanted = 2 + usize::from(options.normal.is_some());
    if let Some(index) = curves.iter().position(|curve| curve.dim() != wanted) {
        let dim = curves[index].dim();
        fail!(Argument, "curves[{index}] has dimension {dim}; curves need dimension 2 and no normal, or 3 and one");
    }
    options.normal.map(unit_normal).transpose()
}

fn offset(
    outline: &Outline,
    distance: f64,
    tolerance: f64,
    options: &OutlineOptions,
    job: &mut Job,
) -> Result<Vec<Curve>> {
    let mut style = JoinStyle::of(options);
    let scales = Scales::new(distance, tolerance, options.both_sides, outline.size, style.reach() * distance)?;
    // What every error has: the outline's own changes, and what the trimming cannot tell apart.
    let mut moved = outline.moved + 2.0 * scales.perturbation;
    if scales.is_distance_negligible() && (style.reach() > 1.0 || style.cuts_corners()) {
        moved += style.reach() * distance;
        style = JoinStyle::ROUND;
    }
    let chains = segment_chains(outline, 4.0 * scales.fine)?;
    let has_open_side = !options.both_sides && outline.chains.iter().any(|chain| !chain.is_closed);
    let mut winding = None;
    let mut forgiven = None;
    if !options.both_sides {
        forgiven = check_crossings(outline, &chains, &scales, job)?;
        moved += forgiven.as_ref().map_or(0.0, |crossing| crossing.depth);
        winding = winding_on_left(outline, &chains, &scales)?.filter(|_| !has_open_side);
    }

    let back = match (options.both_sides, has_open_side) {
        (true, _) => Some(WayBack::Wanted),
        (false, true) => Some(WayBack::OnlyTrims),
        (false, false) => forgiven.as_ref().map(|_| WayBack::Spare),
    };
    let (raw, dropped) = raw_offset(outline, scales, style, back)?;
    moved += dropped;
    let left = (tolerance - moved) / ROUNDED_UP;
    ensure!(
        left >= LEAST_LEFT * tolerance,
        Tolerance,
        "closing the gaps and rounding move the outline by {moved:.3e}, which leaves too little of the tolerance"
    );

    let mut doubt = Vector::ZERO;
    for attempt in 0..MAX_ATTEMPTS {
        progress::step()?;
        let perturbation = scales.perturbation * (1.0 - scattered(attempt + 1) / 2.0);
        let cover = Cover::new(&chains, &raw, winding, perturbation / 2.0);
        let loops = match trim(&raw, &cover, perturbation, attempt)? {
            Trimmed::Loops(loops) => loops,
            Trimmed::Doubtful(point) => {
                doubt = point;
                continue;
            }
        };
        let traces = loops.iter().flat_map(|kept| wanted_parts(slices_of(&raw, kept)));
        let traces: Vec<_> = traces.collect();
        match results(&traces, &scales, left.min(scales.tolerance), options, job)? {
            Ok(curves) => {
                job.report.error += moved;
                return curves.iter().map(|curve| curve.lifted(&outline.plane, outline.dim)).collect();
            }
            Err(point) => doubt = point,
        }
    }
    if let Some(crossing) = forgiven {
        return Err(crossing_error(outline, &crossing.contact, job));
    }
    let place = outline.describe(doubt);
    Err(Error::Tolerance(format!("the offset cannot be trimmed within the tolerance near {place}")))
}

/// Also returns how far the degenerate segments that it leaves out reach.
fn raw_offset(outline: &Outline, scales: Scales, style: JoinStyle, back: Option<WayBack>) -> Result<(RawOffset, f64)> {
    let mut raw = RawOffset::new(scales, style);
    let mut dropped = 0.0_f64;
    let mut growth = GrowthCheck::new(BYTES_PER_RAW_PART);
    let mut count = 0;
    for chain in &outline.chains {
        let (parts, left_out) = parts_of(&chain.spans, &scales)?;
        let back = back.or_else(|| may_hide_a_loop(&parts, &scales).then_some(WayBack::Spare));
        count += parts.len() * (1 + usize::from(back.is_some()));
        growth.allow(count)?;
        dropped = dropped.max(left_out);
        ensure!(!parts.is_empty(), Degenerate, "curves[{}] is too short to have a side", chain.spans[0].curve);
        raw.add_chain(&parts, chain.is_closed, back);
    }
    Ok((raw, dropped))
}

/// A loop, or the open parts that are left of it without the curves that only trim.
fn wanted_parts(mut slices: Vec<Slice>) -> Vec<Trace> {
    let Some(wall) = slices.iter().rposition(|slice| slice.raw.only_trims) else {
        return (slices.len() > 1).then_some(Trace { slices, is_closed: true }).into_iter().collect();
    };
    slices.rotate_left(wall);
    let open = slices.split(|slice| slice.raw.only_trims).filter(|slices| !slices.is_empty());
    open.map(|slices| Trace { slices: slices.to_vec(), is_closed: false }).collect()
}
