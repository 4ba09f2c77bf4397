//! Looks for fewer spans than the search has settled on, where its loads cannot show the way.
//!
//! Loads assume that the error grows as a power of a span's width, and that the anchors are needed. An interpolant of a
//! source with small ripples errs alike on narrow and on wide spans, and a first partition may be finer than the
//! tolerance needs. Only trying tells.

use super::load::Loads;
use super::mesh::Mesh;
use super::request::SearchSettings;
use super::search::{LoadFunction, Search, Tried};
use crate::error::Result;
use crate::source::Smoothness;

/// The shares of the present size that are tried in turn, besides one span fewer. After a success they start again.
const SHARES: [f64; 4] = [0.5, 0.65, 0.8, 0.9];
/// A size is given up for good after it has failed, so this many tries suffice for a search; and the spans that all
/// the tries together may have, beyond which only the first few are made.
const MOST_TRIES: usize = 24;
const MOST_SPANS_TRIED: usize = 4000;
/// Sweeps that join neighbours. Each can halve the size.
const MOST_SWEEPS: usize = 40;
/// Times that one sweep puts back the sites beside the spans that then fail.
const MOST_RETREATS: usize = 3;
/// Two spans whose loads add up to more than this will not do as one.
const MOST_JOINED_LOAD: f64 = 1.9;

impl<C: AsRef<Loads>, F: LoadFunction<Candidate = C>> Search<'_, F> {
    /// Tries smaller sizes as a fit of fixed size would. `first_mesh` gives that fit's start, with the same corners.
    pub fn descend(
        &mut self,
        found: Tried<C>,
        source: Smoothness,
        settings: &SearchSettings,
        first_mesh: impl Fn(usize) -> Option<Mesh>,
    ) -> Result<Tried<C>> {
        let total: f64 = found.loads().wanted().map_or(0.0, |loads| loads.iter().sum());
        if source == Smoothness::Smooth && total > (found.mesh.spans() - 1) as f64 {
            return Ok(found);
        }
        let mut best = None::<Tried<C>>;
        let mut tried = Vec::new();
        while tried.len() < MOST_TRIES && tried.iter().sum::<usize>() < MOST_SPANS_TRIED {
            let spans = best.as_ref().unwrap_or(&found).mesh.spans();
            let sizes = SHARES.map(|share| (share * spans as f64) as usize).into_iter();
            let mut sizes = sizes.chain([spans.saturating_sub(2), spans - 1]);
            let Some(size) = sizes.find(|size| *size > 0 && !tried.contains(size)) else { break };
            tried.push(size);
            let Some(mesh) = first_mesh(size) else { continue };
            best = Some(self.until_met(mesh, size, settings)?).filter(|fewer| fewer.loads().are_met()).or(best);
        }
        self.if_proven(best, found)
    }

    /// Removes the sites that the approximator can do without, every other one at a time.
    pub fn join_neighbours(&mut self, found: Tried<C>) -> Result<Tried<C>> {
        let mut leanest = None::<Tried<C>>;
        let mut idle_sweeps = 0;
        for sweep in 0..MOST_SWEEPS {
            let best = leanest.as_ref().unwrap_or(&found);
            let Some(loads) = best.loads().wanted().filter(|_| idle_sweeps < 2) else { break };
            let sites = &best.mesh.sites;
            let may_go = |index: usize| {
                (0 < index && index + 1 < sites.len() && (index + sweep) % 2 == 1)
                    && loads[index - 1] + loads[index] <= MOST_JOINED_LOAD
                    && self.function.may_remove(sites[index].t)
            };
            let mut goes: Vec<bool> = (0..sites.len()).map(may_go).collect();
            let mut joined = None;
            for _ in 0..=MOST_RETREATS {
                let kept: Vec<usize> = (0..sites.len()).filter(|&index| !goes[index]).collect();
                if kept.len() == sites.len() {
                    break;
                }
                let tried = self
                    .try_mesh(Mesh { form: best.mesh.form, sites: kept.iter().map(|&index| sites[index]).collect() })?;
                let Some(loads) = tried.loads().wanted() else { break };
                for (ends, _) in kept.windows(2).zip(loads).filter(|&(_, &load)| load > 1.0) {
                    // A span that was not joined fails for the sake of its neighbours.
                    let reach = usize::from(ends[1] == ends[0] + 1);
                    goes[ends[0].saturating_sub(reach)..(ends[1] + reach + 1).min(sites.len())].fill(false);
                }
                if tried.loads().are_met() {
                    joined = Some(tried);
                    break;
                }
            }
            idle_sweeps = if joined.is_some() { 0 } else { idle_sweeps + 1 };
            leanest = joined.or(leanest);
        }
        self.if_proven(leanest, found)
    }

    /// The leaner mesh, if there is one and it still meets the tolerance in its final form.
    pub(super) fn if_proven(&mut self, leaner: Option<Tried<C>>, found: Tried<C>) -> Result<Tried<C>> {
        let Some(Tried { mesh, candidate }) = leaner else { return Ok(found) };
        let candidate = self.finish(candidate)?;
        Ok(if candidate.as_ref().are_met() { Tried { mesh, candidate } } else { found })
    }
}
