//! Closed chains have a left side only if none crosses, and all agree on which side that is.

use super::outline::Outline;
use super::parts::Part;
use super::scales::Scales;
use crate::error::{Error, Result};
use crate::job::Job;
use crate::math::series::chebyshev::bound;
use crate::math::{STOP, Vector};
use crate::measure::planar::figures::signed_turn;
use crate::measure::planar::intersection::{ChainContact, Segment, SegmentChains, contacts};
use crate::progress;
use std::f64::consts::PI;

/// Chains may pass through each other by these shares of the tolerance, and by little of their size. The least that
/// does counts in the error.
const FORGIVEN: [f64; 2] = [1.0 / 16.0, 0.5];
/// In perturbations, the largest part of a loop that may be too thin to show as a crossing.
const TINY_LOOP: f64 = 4096.0;
/// A chain's side is tried at these places of its longest segments, since another chain may touch it at one.
const PLACES: [f64; 3] = [0.123, -0.377, 0.611];

pub fn segment_chains(outline: &Outline, slack: f64) -> Result<SegmentChains> {
    let chains = outline.chains.iter();
    SegmentChains::new(
        chains.map(|own| (own.spans.iter().map(|span| (span.curve, span.piece())), own.is_closed)),
        slack,
    )
}

/// A crossing that is too shallow to refuse.
pub struct ForgivenCrossing {
    pub depth: f64,
    pub contact: ChainContact,
}

/// Refuses closed chains that cross.
pub fn check_crossings(
    outline: &Outline,
    chains: &SegmentChains,
    scales: &Scales,
    job: &mut Job,
) -> Result<Option<ForgivenCrossing>> {
    let first_crossing = |chains: &SegmentChains| {
        let found = contacts(chains, |a, b| chains.chains[a].is_closed && chains.chains[b].is_closed)?;
        Ok::<_, Error>(found.into_iter().find(|contact| contact.crosses))
    };
    let Some(mut contact) = first_crossing(chains)? else { return Ok(None) };
    for share in FORGIVEN {
        let depth = (share * scales.tolerance).min(STOP * outline.size);
        match first_crossing(&segment_chains(outline, depth)?)? {
            Some(deeper) => contact = deeper,
            None => return Ok(Some(ForgivenCrossing { depth, contact })),
        }
    }
    Err(crossing_error(outline, &contact, job))
}

/// Whether a closed chain may have a loop to the left that is too small to show as a crossing, as where a noisy handle
/// points backwards. A loop takes more than half a turn, and hides the arc that the corner would have had without it.
pub fn may_hide_a_loop(parts: &[Part], scales: &Scales) -> bool {
    let mut turned = 0.0_f64;
    // Twice round, since a loop may lie across the start.
    let round = || parts.iter().cycle().take(2 * parts.len());
    round().zip(round().skip(1)).any(|(part, next)| {
        progress::beat(64);
        let is_tiny = bound(&part.base[1..]) <= TINY_LOOP * scales.perturbation;
        let along = || [-1.0, 0.0].map(|x| signed_turn(part.tangent(x), part.tangent(x + 1.0))).iter().sum::<f64>();
        turned = if is_tiny { (turned + along()).max(0.0) } else { 0.0 };
        let before_corner = turned;
        turned = (turned + signed_turn(part.tangent(1.0), next.tangent(-1.0))).max(0.0);
        before_corner.max(turned) > PI
    })
}

pub fn crossing_error(outline: &Outline, contact: &ChainContact, job: &mut Job) -> Error {
    let ChainContact { owners: [a, b], ranges: [(s, _), (t, _)], point, .. } = *contact;
    let place = outline.describe(point);
    let message = format!("the outline crosses itself at {place}: curves[{a}] at t = {s}, and curves[{b}] at t = {t}");
    job.blame(s, Error::Argument(message))
}

/// How often the closed chains wind round a point on their left. Refuses them if that differs from one to another.
pub fn winding_on_left(outline: &Outline, chains: &SegmentChains, scales: &Scales) -> Result<Option<i64>> {
    let mut first: Option<(usize, i64)> = None;
    for chain in chains.chains.iter().filter(|chain| chain.is_closed) {
        progress::check()?;
        let mut segments: Vec<_> = chains.segments[chain.segments.clone()].iter().collect();
        segments.sort_by(|a, b| b.length.total_cmp(&a.length));
        let beside = |(segment, x): (&&Segment, f64)| -> Vector {
            segment.at(x) + segment.tangent(x).left() * scales.perturbation
        };
        let mut windings = segments.iter().cycle().zip(PLACES).map(|place| chains.winding(beside(place)));
        let index = chains.segments[chain.segments.start].owner;
        match first {
            None => first = windings.max().map(|winding| (index, winding)),
            Some((_, wanted)) if windings.any(|winding| winding == wanted) => {}
            Some((other, _)) => {
                let place = outline.describe(chains.segments[chain.segments.start].ends[0]);
                return Err(Error::Argument(format!(
                    "the loop that starts with curves[{index}] at {place} runs the wrong way beside the one that \
                     starts with curves[{other}]: loops side by side must run the same way, and a hole the other way"
                )));
            }
        }
    }
    Ok(first.map(|(_, winding)| winding))
}
