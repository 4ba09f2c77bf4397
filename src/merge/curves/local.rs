//! The local and the exact method for curves.

use super::chain::{Chain, CurveMerge, MergedChain, Purpose};
use crate::error::Result;
use crate::fit::{Measures, Verifier};
use crate::job::{Attempt, Job};
use crate::measure::series::curve::SERIES_SHARE;
use crate::memory::{check_size, ensure_room_to_work};
use crate::merge::joints::{Joining, ShapeRules};
use crate::merge::options::MergeMethod;
use crate::source::Demand;
use crate::spline::net::Net;
use crate::spline::{Curve, Knots, Node};

/// Most of the result is the pieces themselves, so rational ones are resolved to this share of the size, however loose
/// the tolerance. Otherwise the reported error would be that of their series.
const SERIES_OF_SIZE: f64 = 1e-11;

/// No knot is searched for, and the pieces may be reproduced more closely than any fit could promise. So this uses the
/// pipeline's measures and its conclusion, with a loop of its own in between.
pub fn run(merge: &CurveMerge, job: &mut Job) -> Result<Attempt<MergedChain>> {
    let CurveMerge { tolerance, degree, options, .. } = *merge;
    let dim = merge.curves[0].dim();
    let chain = Chain::new(merge, Purpose::Local)?;
    let broken = broken(&chain, degree)?;
    let closeness = (SERIES_SHARE * tolerance).min(SERIES_OF_SIZE * broken.extent());
    let sources = [chain.proxy(merge, closeness)?];
    let tangents = options.tangents().unless(options.is_plain(tolerance));
    let mut measures =
        Measures::with_series_error(&Demand::position(tolerance), closeness).with_tangents(tangents, dim);
    // Repeating a knot mends a fold however short the span.
    measures.direction = measures.direction.map(|direction| direction.for_misses());
    let verifier = Verifier::new(&sources, &measures);

    let kinds: Vec<_> = chain.links.iter().map(|link| link.joint).collect();
    let shape = (!options.is_plain(tolerance)).then(|| ShapeRules::new(options, dim, Some(merge.ends)));
    let joining = Joining { broken: &broken, axis: 0, kinds: &kinds, shape, closed: options.periodic, options };
    let candidate =
        joining.run(tolerance, |net| verifier.locate_excesses(net.curve(dim, 0, 0).revalidated("the result")?), job)?;
    let reason = match options.method {
        MergeMethod::Exact => "another method can close a joint more gently",
        _ => "more knots at the joints do not help",
    };
    let placements = chain.placements(merge.order, |t| t);
    Ok(verifier.conclude(candidate, reason, job)?.map(|candidate| MergedChain::of_candidate(placements, candidate)))
}

/// All the links at one degree, not yet joined.
fn broken(chain: &Chain, degree: usize) -> Result<Net> {
    let raised = |curve: &Curve| curve.count() + (degree - curve.degree()) * curve.basis().spans().count();
    let count = chain.links.iter().map(|link| raised(&link.curve)).sum();
    check_size("the count of the result", count)?;
    ensure_room_to_work(count, degree)?;
    let mut knots = vec![chain.start(); degree + 1];
    let mut nodes = Vec::new();
    for link in &chain.links {
        let curve = link.curve.elevate(degree)?;
        let placed = curve.basis().moved(curve.knots().iter().map(|&t| link.place(t)).collect())?;
        knots.extend(&placed.values()[degree + 1..]);
        // Equal weights must stay equal, which raising the degree does only to rounding.
        let is_rational = link.curve.is_rational();
        let weight = |i: usize| if is_rational { curve.weight(i) } else { link.curve.weight(0) };
        nodes.extend((0..curve.count()).map(|i| Node { point: curve.point(i), weight: weight(i) * link.scale }));
    }
    Ok(Net::of_line(Knots::trusted(degree, knots), nodes))
}
