//! A proven bound on how far a curve strays from the segments of a polyline.

use super::proof::{Candidate, load_of};
use super::search::Trial;
use crate::math::series::algebra::{derivative, restrict};
use crate::math::series::chebyshev::{bound, evaluate};
use crate::math::series::extrema::Tightness;
use crate::math::series::piecewise::{Piecewise, overlaps};
use crate::math::series::roots::{maximum, peak};
use crate::math::{EPS, Linear, Vector, between};
use crate::measure::distance::{Distance, PieceDistance};
use crate::spline::Curve;

pub fn chord_distance(polyline: Curve, position: &Piecewise, tolerance: f64) -> Trial<Candidate> {
    let segments = polyline.count() - 1;
    // The error goes with the square of a segment's length, so this much slack costs a tenth of one segment in all.
    let tightness = Tightness { relative: (0.2 / segments as f64).min(1e-3), absolute: 0.0, ignored: 0.0 };
    let mut total = Distance::of_pieces(segments);
    let (mut part, mut along) = (Vec::new(), Vec::new());
    for overlap in overlaps(polyline.basis().inside(), position.breaks()) {
        let ([segment, index], range) = (overlap.indices, (overlap.start, overlap.end));
        let (from, piece) = (polyline.point(segment), position.piece(index));
        let (chord, shift) = (polyline.point(segment + 1) - from, piece.series[0] - from);
        let direction = if chord == Vector::ZERO { chord } else { chord.unit() };
        let rounding = restrict(piece.series, piece.window(range), &mut part);
        part[0] += shift;
        let floor = piece.error + rounding + EPS * (shift.norm() + 16.0 * (bound(&part) + chord.norm()));
        along.clear();
        along.extend(part.iter().map(|term| term.dot(direction)));
        part.iter_mut().zip(&along).for_each(|(term, &along)| *term -= direction * along);

        let (aside, slope) = (peak(&part, tightness), derivative(&along));
        let farthest = |sign: f64, limit: f64| match slope[0].abs() > 1.001 * bound(&slope[1..]) {
            true => (sign * evaluate(&along, -1.0)).max(sign * evaluate(&along, 1.0)) + 64.0 * EPS * bound(&along),
            false => maximum(&along, sign, tightness.relative * tolerance.min(bound(&along)), limit).upper,
        };
        let beyond = (farthest(1.0, chord.norm()) - chord.norm()).max(farthest(-1.0, 0.0)).max(0.0);
        let upper = (aside.upper.hypot(beyond) + floor) * (1.0 + 4.0 * EPS);
        total.record(segment, PieceDistance { upper, floor }, between(range.0, range.1, (aside.x + 1.0) / 2.0));
    }
    let loads = total.pieces.iter().map(|span| load_of(span.upper, span.floor, tolerance, 2)).collect();
    Trial { value: Candidate { distances: vec![total], ..Candidate::new(polyline) }, loads, proven: true }
}
