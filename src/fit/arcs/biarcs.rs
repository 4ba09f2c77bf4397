//! Two arcs between each two joints on the source, with its tangents there. That takes half again as many arcs as the
//! smooth chain, but needs no solve, so it serves where that finds no way.

use super::chain::{FlatArc, FlatSource, bearing, towards, wrapped};
use crate::math::{Linear, between};

/// `held` are the bearings at the two ends, where they are not the arc-length curve's.
pub fn biarcs(by_length: &FlatSource, sites: &[f64], held: [Option<f64>; 2]) -> Vec<FlatArc> {
    let last = sites.len() - 1;
    let at_joint = |index: usize| {
        let [arriving, leaving] = [true, false].map(|arrives| by_length.bearing(sites[index], arrives));
        match index {
            0 => held[0].unwrap_or(leaving),
            _ if index == last => held[1].unwrap_or(arriving),
            _ => arriving + wrapped(leaving - arriving) / 2.0,
        }
    };
    // The two chords are equally long, and turn from the whole one by a quarter of the turn between the ends.
    let pair = |index: usize| {
        let (start, end) = (sites[index], sites[index + 1]);
        let whole = by_length.arc_on((start, end));
        let direction = bearing(whole.chord());
        let [leaving, arriving] = [index, index + 1].map(|joint| wrapped(at_joint(joint) - direction));
        let aside = (leaving - arriving) / 4.0;
        let joint = whole.ends[0] + towards(direction + aside) * (whole.chord().norm() / (2.0 * aside.cos().max(0.5)));
        let middle = between(start, end, 0.5);
        [
            FlatArc { ends: [whole.ends[0], joint], half_turn: aside - leaving, range: (start, middle) },
            FlatArc { ends: [joint, whole.ends[1]], half_turn: arriving + aside, range: (middle, end) },
        ]
    };
    (0..last).flat_map(pair).collect()
}
