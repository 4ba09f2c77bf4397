//! Keeps radii under a bound. An arc that is too flat gives way to lines along its tangents, and fillets between them.
//!
//! Cut an arc of radius r into parts that each turn by 2 φ. A fillet of radius R between the end tangents of a part is
//! at most (r - R) (sec φ - 1) from it, and its direction is off by at most φ.

use super::chain::{FlatArc, bearing, towards};
use crate::error::Result;
use crate::fit::shape::TARGET_SHARE;
use crate::limits::SAME_TANGENT;
use crate::math::between;
use crate::memory::check_size;

/// The share of the tolerance that such an arc may take. The fillets take nearly all the rest.
pub const FLAT_SHARE: f64 = 0.5;
/// A fillet's radius is this share of the bound, so that it is still under it when it is read from rounded points.
const RADIUS_SHARE: f64 = 0.999;

/// `most_turn` bounds φ. Lines that follow each other straight on become one.
pub fn with_fillets(arcs: &[FlatArc], max_radius: f64, tolerance: f64, most_turn: f64) -> Result<Vec<FlatArc>> {
    let fillet = RADIUS_SHARE * max_radius;
    let mut result = Vec::with_capacity(arcs.len());
    for arc in arcs {
        let radius = arc.radius();
        if arc.half_turn == 0.0 || radius <= max_radius {
            result.push(*arc);
            continue;
        }
        // sec φ - 1 = e is tan² φ = e (2 + e), which keeps its digits.
        let excess = (TARGET_SHARE - FLAT_SHARE) * tolerance / (radius - fillet);
        let parts = (arc.half_turn.abs() / (excess * (2.0 + excess)).sqrt().atan().min(most_turn)).ceil().max(1.0);
        check_size("the size of the result", (2.0 * result.len() as f64 + 4.0 * parts) as usize)?;
        let half_turn = arc.half_turn / parts;
        let line = (radius - fillet) * half_turn.tan().abs();
        let chord = 2.0 * fillet * half_turn.sin().abs();
        let inset = line / (2.0 * line + chord);
        let along = |part: f64| between(arc.range.0, arc.range.1, part / parts);
        let first = bearing(arc.chord()) - arc.half_turn;
        let mut from = (arc.ends[0], arc.range.0);
        for part in (0..parts as usize).map(|part| part as f64) {
            // From the arc's start to that of this part, along their chord.
            let passed = towards(first + part * half_turn) * (2.0 * radius * (part * half_turn).sin().abs());
            let tangent = first + 2.0 * part * half_turn;
            let start = arc.ends[0] + passed + towards(tangent) * line;
            let ends = [start, start + towards(tangent + half_turn) * chord];
            let range = (along(part + inset), along(part + 1.0 - inset));
            result.push(FlatArc { ends: [from.0, start], half_turn: 0.0, range: (from.1, range.0) });
            result.push(FlatArc { ends, half_turn, range });
            from = (ends[1], range.1);
        }
        result.push(FlatArc { ends: [from.0, arc.ends[1]], half_turn: 0.0, range: (from.1, arc.range.1) });
    }
    result.dedup_by(|next, line| {
        let is_one =
            line.half_turn == 0.0 && next.half_turn == 0.0 && line.chord().angle(next.chord()) <= SAME_TANGENT / 8.0;
        if is_one {
            *line = FlatArc { ends: [line.ends[0], next.ends[1]], half_turn: 0.0, range: (line.range.0, next.range.1) };
        }
        is_one
    });
    Ok(result)
}
