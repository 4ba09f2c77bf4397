//! Closed chains have a left side only if none crosses, and all agree on which side that is.

use super::outline::Outline;
use super::scales::Scales;
use crate::error::{Error, Result};
use crate::job::Job;
use crate::math::Vector;
use crate::measure::intersection::{Bow, BowChains, ChainContact, contacts};
use crate::pulse;

/// Chains may pass through each other by these shares of the tolerance and the size, which then counts in the error.
const FORGIVEN: [f64; 2] = [1.0 / 16.0, 0.5];
const FORGIVEN_OF_SIZE: f64 = 1e-3;
/// A chain's side is tried at these places of its longest bows, since another chain may touch it at one.
const PLACES: [f64; 3] = [0.123, -0.377, 0.611];

pub fn bow_chains(outline: &Outline, slack: f64) -> Result<BowChains> {
    let chains = outline.chains.iter();
    BowChains::new(chains.map(|own| (own.spans.iter().map(|span| (span.curve, span.piece())), own.is_closed)), slack)
}

/// A crossing that is too shallow to refuse.
pub struct ForgivenCrossing {
    pub depth: f64,
    pub contact: ChainContact,
}

/// Refuses closed chains that cross.
pub fn check_crossings(
    outline: &Outline,
    chains: &BowChains,
    scales: &Scales,
    job: &mut Job,
) -> Result<Option<ForgivenCrossing>> {
    let first_crossing = |chains: &BowChains| {
        let found = contacts(chains, |a, b| chains.chains[a].is_closed && chains.chains[b].is_closed)?;
        Ok::<_, Error>(found.into_iter().find(|contact| contact.crosses))
    };
    let Some(mut contact) = first_crossing(chains)? else { return Ok(None) };
    for share in FORGIVEN {
        let depth = (share * scales.tolerance).min(FORGIVEN_OF_SIZE * outline.size);
        match first_crossing(&bow_chains(outline, depth)?)? {
            Some(deeper) => contact = deeper,
            None => return Ok(Some(ForgivenCrossing { depth, contact })),
        }
    }
    Err(crossing_error(outline, &contact, job))
}

pub fn crossing_error(outline: &Outline, contact: &ChainContact, job: &mut Job) -> Error {
    let ChainContact { owners: [a, b], ranges: [(s, _), (t, _)], point, .. } = *contact;
    let place = outline.describe(point);
    let message = format!("the outline crosses itself at {place}: curves[{a}] at t = {s}, and curves[{b}] at t = {t}");
    job.blame(s, Error::Argument(message))
}

/// How often the closed chains wind round a point on their left. Refuses them if that differs from one to another.
pub fn winding_on_left(outline: &Outline, chains: &BowChains, scales: &Scales) -> Result<Option<i64>> {
    let mut first: Option<(usize, i64)> = None;
    for chain in chains.chains.iter().filter(|chain| chain.is_closed) {
        pulse::check()?;
        let mut bows: Vec<_> = chains.bows[chain.bows.clone()].iter().collect();
        bows.sort_by(|a, b| b.length.total_cmp(&a.length));
        let beside = |(bow, x): (&&Bow, f64)| -> Vector { bow.at(x) + bow.tangent(x).left() * scales.nudge };
        let mut windings = bows.iter().cycle().zip(PLACES).map(|place| chains.winding(beside(place)));
        let index = chains.bows[chain.bows.start].owner;
        match first {
            None => first = windings.max().map(|winding| (index, winding)),
            Some((_, wanted)) if windings.any(|winding| winding == wanted) => {}
            Some((other, _)) => {
                let place = outline.describe(chains.bows[chain.bows.start].ends[0]);
                return Err(Error::Argument(format!(
                    "the loop that starts with curves[{index}] at {place} runs the wrong way beside the one that \
                     starts with curves[{other}]: loops side by side must run the same way, and a hole the other way"
                )));
            }
        }
    }
    Ok(first.map(|(_, winding)| winding))
}
