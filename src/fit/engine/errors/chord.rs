//! A proven bound on how far a curve strays from the segments of a polyline.
//!
//! Take a segment from P with unit direction d and length l, and split the curve's offset C - P into `along` = (C -
//! P)·d and `aside`, the rest. Its distance from the segment is √(|aside|² + beyond²), where `beyond` is how far
//! `along` leaves [0, l]. Both are polynomials on each piece, and each is bounded alone.

use super::measure::{ErrorMeasure, Finding};
use crate::error::Result;
use crate::limits::LAST_DIGITS;
use crate::math::series::algebra::{derivative, evaluation_rounding, restrict};
use crate::math::series::chebyshev::{bound, evaluate};
use crate::math::series::extrema::Tightness;
use crate::math::series::piecewise::overlaps;
use crate::math::series::roots::{maximum, peak};
use crate::math::{EPS, Linear, SAFELY_UP, Vector, between};
use crate::measure::distance::profile::{Distance, ErrorProfile, PieceDistance};
use crate::source::Proxy;
use crate::spline::Curve;

/// The error goes with the square of a segment's length, so a bound that is slack by this over the number of segments
/// costs a tenth of one segment in all.
const SLACK_IN_SEGMENTS: f64 = 0.2;
const MOST_SLACK: f64 = 1e-3;

pub struct ChordDistance {
    pub tolerance: f64,
}

impl ErrorMeasure for ChordDistance {
    fn name(&self) -> &'static str {
        "the position"
    }

    fn tolerance(&self) -> f64 {
        self.tolerance
    }

    fn derivative(&self) -> Option<usize> {
        Some(0)
    }

    fn measure(&self, polyline: &Curve, source: &Proxy, tolerance: f64, _: Option<&Finding>) -> Result<Finding> {
        let vertices = polyline.basis().inside();
        let segments = polyline.count() - 1;
        let relative = (SLACK_IN_SEGMENTS / segments as f64).min(MOST_SLACK);
        let mut distance = Distance::of_pieces(segments);
        let mut part = Vec::new();
        let mut along = Vec::new();
        for overlap in overlaps(vertices, source.position().breaks()) {
            let [segment, index] = overlap.indices;
            let piece = source.position().piece(index);
            let from = polyline.point(segment);
            let chord = polyline.point(segment + 1) - from;
            let direction = if chord == Vector::ZERO { chord } else { chord.unit() };
            let shift = piece.series[0] - from;
            let restriction = restrict(piece.series, piece.window(overlap.range()), &mut part);
            part[0] += shift;
            // The shift is rounded once. The direction is off by 7 u, which makes 11 u of the offset in `along` and
            // 20 u in `aside`; the length is off by 5 u. Together that is under 32 u.
            let rounding = EPS * (shift.norm() + 16.0 * (bound(&part) + chord.norm()));
            let floor = piece.error + restriction + rounding;
            // The distance from a segment is convex, so on a line it is largest at an end.
            let curved = bound(part.get(2..).unwrap_or(&[]));
            if curved <= (restriction + rounding).max(LAST_DIGITS * tolerance.min(chord.norm())) {
                let height = |x: f64| {
                    let offset = evaluate(&part[..part.len().min(2)], x);
                    (offset - direction * offset.dot(direction).clamp(0.0, chord.norm())).norm()
                };
                let upper = (height(-1.0).max(height(1.0)) + curved + floor) * (1.0 + 4.0 * EPS);
                let parameter = if height(-1.0) > height(1.0) { overlap.start } else { overlap.end };
                distance.record(segment, PieceDistance { upper, floor }, parameter);
                continue;
            }
            along.clear();
            along.extend(part.iter().map(|term| term.dot(direction)));
            part.iter_mut().zip(&along).for_each(|(term, &along)| *term -= direction * along);

            let aside = peak(&part, Tightness { relative, absolute: 0.0, ignored: 0.0 });
            let slope = derivative(&along);
            let farthest = |sign: f64, ignored: f64| {
                if slope[0].abs() > SAFELY_UP * bound(&slope[1..]) {
                    let at_ends = (sign * evaluate(&along, -1.0)).max(sign * evaluate(&along, 1.0));
                    at_ends + evaluation_rounding(&along) + EPS * along[0].abs()
                } else {
                    maximum(&along, sign, relative * tolerance.min(bound(&along)), ignored).upper
                }
            };
            let beyond = (farthest(1.0, chord.norm()) - chord.norm()).max(farthest(-1.0, 0.0)).max(0.0);
            let upper = (aside.upper.hypot(beyond) + floor) * (1.0 + 4.0 * EPS);
            let parameter = between(overlap.start, overlap.end, (aside.x + 1.0) / 2.0);
            distance.record(segment, PieceDistance { upper, floor }, parameter);
        }
        Ok(Finding::Bounds(ErrorProfile { breaks: vertices.to_vec(), distance }))
    }
}
