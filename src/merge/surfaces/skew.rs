//! Linear rational changes of a patch's parameter. They keep its shape: only the knots move, and the weights are
//! scaled.

use super::patches::{Patch, Patches};
use crate::limits::LAST_DIGITS;
use crate::math::{AT_REST, Linear};
use crate::measure::distance::net::net_distance;
use crate::measure::series::patch::paired_spans;
use crate::spline::{Curve, Node, Side};

/// A ratio this near 1, of two speeds or two weights, is rounding.
const ROUNDED_RATIO: f64 = 1e-12;
/// A ratio beyond this is no change of parameter.
const MOST_SKEW: f64 = 1e6;
/// To save a row of control points, a patch may start up to this many times as fast or as slow as it did.
const MOST_SMOOTHING_SKEW: f64 = 2.0;

/// The patch under the change that starts `ratio` times as fast along an axis; None if that is no change, or too much.
pub fn skewed(patch: &Patch, axis: usize, ratio: f64) -> Option<Patch> {
    if !(ROUNDED_RATIO..=MOST_SKEW.ln()).contains(&ratio.ln().abs()) {
        return None;
    }
    let own = &patch.net.knots[axis];
    let (knots, factors) = own.skewed(ratio).ok()?;
    let scaled = |(node, factor): (&Node, &f64)| Node { weight: node.weight * factor, ..*node };
    let mut net = patch.net.map_lines(axis, knots, |line| line.iter().zip(&factors).map(scaled).collect());
    let first = net.nodes[0].weight;
    if net.nodes.iter().all(|node| (node.weight / first - 1.0).abs() <= ROUNDED_RATIO) {
        net.nodes.iter_mut().for_each(|node| node.weight = first);
    }

    // On each span the change is again linear rational, with the ratio of its denominator at the span's two ends.
    let (start, end) = own.domain();
    let denominator = |s: f64| (end - s) + ratio * (s - start);
    let mut pairs = [0, 1].map(|axis| paired_spans(&net.knots[axis], &patch.net.knots[axis]));
    pairs[axis].iter_mut().for_each(|[new, old]| old.skew = denominator(new.end) / denominator(new.start));
    let rounding = net_distance([&net, &patch.net], &pairs, axis, f64::INFINITY).upper;
    let mut skewed = Patch { net, ..*patch };
    skewed.add_rounding(rounding);
    Some(skewed)
}

/// Skews the patches after each smooth seam across an axis, where a mild change makes the weights C1 there. The seam's
/// knot then needs one repeat less, so a kernel sees its continuity in the knots. Returns whether any patch changed.
pub fn smooth_weights(patches: &mut Patches, axis: usize, creases: &[bool]) -> bool {
    let mut changed = false;
    for along in (1..patches.counts[axis]).filter(|&along| !creases[along]) {
        let Some(ratio) = smoothing_ratio(patches, axis, along) else { continue };
        let band: Vec<_> = (0..patches.counts[1 - axis]).map(|across| patches.index(axis, along, across)).collect();
        let new: Option<Vec<_>> = band.iter().map(|&index| skewed(&patches.all[index], axis, ratio)).collect();
        for (index, patch) in band.into_iter().zip(new.into_iter().flatten()) {
            patches.all[index] = patch;
            changed = true;
        }
    }
    changed
}

/// The speed of a line at one end, and the rate at which the logarithm of its weight grows there.
fn speed_and_growth(line: &Curve, t: f64) -> (f64, f64) {
    let [_, velocity] = line.derivatives(t, Side::Right);
    let [weight, slope] = line.denominator().derivatives(t, Side::Right);
    (velocity.norm(), slope[0] / weight[0])
}

/// On a domain of width D at degree p, the ratio r turns the speed v at the start into r v, and the growth g into
/// r g + p (r - 1) / D. For their quotient to be the σ that arrives at the seam, 1 / r = 1 + (g - σ v) D / p.
fn smoothing_ratio(patches: &Patches, axis: usize, along: usize) -> Option<f64> {
    let mut asked = Vec::new();
    for across in 0..patches.counts[1 - axis] {
        let [before, after] = [along - 1, along].map(|along| &patches.all[patches.index(axis, along, across)].net);
        if !before.is_rational() && !after.is_rational() {
            return None;
        }
        // The two may have different knots along the seam, but share its ends.
        for end in 0..2 {
            let [arriving, leaving] = [before, after].map(|net| net.side(patches.dim, 1 - axis, end));
            let (start, last) = leaving.domain();
            let (speed_before, growth_before) = speed_and_growth(&arriving, arriving.domain().1);
            let (speed, growth) = speed_and_growth(&leaving, start);
            let excess = growth - growth_before / speed_before * speed;
            asked.push((speed, 1.0 / (1.0 + excess * (last - start) / leaving.degree() as f64)));
        }
    }
    let &(fastest, ratio) = asked.iter().max_by(|(a, _), (b, _)| a.total_cmp(b))?;
    let agrees = |&(speed, own): &(f64, f64)| speed < AT_REST * fastest || (own / ratio - 1.0).abs() <= LAST_DIGITS;
    (asked.iter().all(agrees) && (1.0 / MOST_SMOOTHING_SKEW..=MOST_SMOOTHING_SKEW).contains(&ratio)).then_some(ratio)
}
