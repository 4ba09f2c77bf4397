//! Finds the spans that shift a stiff solve, and so make others fail.
//!
//! That solve follows the source's velocity. Where one span cannot, as across a sudden change of speed, the result
//! comes out shifted along itself. The span may pass every measure, but the shift tilts all those that it fades over,
//! by about its size over the source's. Knots help only in the one.

use crate::fit::engine::errors::{Candidate, Verifier};
use crate::fit::engine::knots::Load;
use crate::math::series::piecewise::{Piecewise, overlaps};
use crate::math::{Linear, Vector};
use crate::spline::Curve;

/// A shift matters if its tilt is this share of the angle, and it is so many times the mean shift of a span.
const TILT_SHARE: f64 = 0.5;
const STANDS_OUT: f64 = 8.0;
/// The spans that it is cut into, since its cause may be far narrower; and the most for any other meanwhile.
const CUTS: f64 = 8.0;
const MOST_TILTED_LOAD: f64 = 1.5;

/// Acts only while some span of the candidate fails, under the caller's own angle.
pub fn cut_shifting_spans(candidate: &mut Candidate, verifier: &Verifier) {
    let Some(angle) = verifier.own_angle().filter(|_| !candidate.loads.are_met()) else { return };
    let pairs = candidate.curves.iter().zip(verifier.sources);
    let shifting: Vec<_> = pairs.flat_map(|(curve, source)| shifting_spans(curve, source.position(), angle)).collect();
    if !shifting.is_empty() {
        candidate.loads.cap(MOST_TILTED_LOAD);
    }
    shifting.into_iter().for_each(|span| candidate.loads.raise(span, Load::Spans(CUTS)));
}

/// A gap in the source is no shift, since no knots close it.
fn shifting_spans(curve: &Curve, source: &Piecewise, angle: f64) -> Vec<usize> {
    let sites = curve.basis().sites();
    let mut shifts = vec![Vector::ZERO; sites.len() - 1];
    for overlap in overlaps(&sites, source.breaks()) {
        let [span, piece] = overlap.indices;
        let error = |t: f64| curve.at(t) - source.piece(piece).at(t);
        shifts[span] += error(overlap.end) - error(overlap.start);
    }
    let mean = shifts.iter().map(|shift| shift.norm()).sum::<f64>() / shifts.len() as f64;
    let allowed = (TILT_SHARE * angle * source.extent()).max(STANDS_OUT * mean);
    (0..shifts.len()).filter(|&span| shifts[span].norm() > allowed).collect()
}
