//! The way that the data probably takes between its points, and how many spans that needs.
//!
//! Between two waypoints the arc-length curve is a parabola. Its bulge is the harmonic mean of what the neighbour on
//! either side suggests, so it stays straight beside a straight run. The more the two disagree, the more *doubt* there
//! is, and the further from the arc-length curve a result may go.

use super::data::DataPoints;
use crate::fit::engine::knots::{Form, Mesh, Plan, Site, root};
use crate::math::series::piecewise::Piecewise;
use crate::math::{Linear, Vector, between};
use crate::progress;
use crate::spline::Curve;

/// The doubt, as shares of the bulge and of the disagreement. Less costs control points on sparse data.
const DOUBT_OF_BULGE: f64 = 0.6;
const DOUBT_OF_DISAGREEMENT: f64 = 0.25;
/// Where the points zigzag, the two sides disagree wildly. That counts for no more than this share of half the chord.
const MOST_DOUBT: f64 = 0.1;
/// The share of its bulge that a gap takes from a single neighbour.
const ONE_SIDED: f64 = 0.75;
/// A gap has at least this share of its neighbour's doubt. An interpolant's ripples fade about as fast.
const DOUBT_FADING: f64 = 0.35;
/// A gap is long if it is this many times as wide as its neighbour.
const LONG_GAP: f64 = 2.5;
/// An interpolant is taken as it is within this many times the doubt.
const LENIENCE: f64 = 1.5;
/// Points are taken to be off by this share of the tolerance, and what that could fake is no bend.
const NOISE: f64 = 0.25;
/// The first knots go by the turns of a polyline that stays about this many tolerances from the points.
const SKETCH: f64 = 20.0;
/// Spans for a radian of a circle, over the root of its radius in tolerances.
const SPANS_PER_RADIAN: f64 = 0.25;
const LEAST_SPANS: f64 = 1e-6;

/// What the points on one side of a gap say of its bulge.
#[derive(Clone, Copy)]
struct Suggestion {
    bulge: Vector,
    /// Without the part that may be noise.
    sure: Vector,
}

/// The arc-length curve, and the doubt in the middle of each of its pieces.
pub fn arc_length(data: &DataPoints, tolerance: f64) -> (Piecewise, Vec<f64>) {
    let DataPoints { points, along, waypoints, .. } = data;
    let gaps = waypoints.len() - 1;
    let mut position = Piecewise::starting_at(along[0], gaps, 3 * gaps);
    let mut doubts = Vec::with_capacity(gaps);
    for (gap, ends) in waypoints.windows(2).enumerate() {
        let (bulge, doubt) = match [0, 1].map(|side| suggestion(data, gap, side, tolerance)) {
            [Some(before), Some(after)] => {
                let sizes = [before.sure.norm(), after.sure.norm()];
                let mean =
                    (before.sure * sizes[1] + after.sure * sizes[0]) / (sizes[0] + sizes[1]).max(f64::MIN_POSITIVE);
                let least = before.bulge.norm().min(after.bulge.norm());
                (mean, DOUBT_OF_BULGE * least + DOUBT_OF_DISAGREEMENT * (before.bulge - after.bulge).norm())
            }
            [Some(only), None] | [None, Some(only)] => (only.sure * ONE_SIDED, only.bulge.norm()),
            [None, None] => (Vector::ZERO, 0.0),
        };
        let half = (points[ends[1]] - points[ends[0]]) * 0.5;
        position.push(along[ends[1]], &[points[ends[0]] + half + bulge * 0.5, half, bulge * -0.5], 0.0);
        doubts.push(doubt.min(MOST_DOUBT * half.norm() + DOUBT_OF_BULGE * bulge.norm()));
    }
    // Twice round, for a ring.
    for (side, step) in (0..2).flat_map(|side| (0..2 * gaps).map(move |step| (side, step % gaps))) {
        let gap = if side == 0 { step } else { gaps - 1 - step };
        if let Some(other) = neighbour(data, gap, side) {
            doubts[gap] = doubts[gap].max(DOUBT_FADING * doubts[other]);
        }
    }
    (position, doubts)
}

/// The gap before (side 0) or after this one, unless an end or a corner is between them.
fn neighbour(data: &DataPoints, gap: usize, side: usize) -> Option<usize> {
    let gaps = data.waypoints.len() - 1;
    let shared = data.waypoints[gap + side];
    let is_end = shared == 0 || shared == data.last();
    let is_sharp = if is_end { !data.is_ring() } else { data.corners.binary_search(&shared).is_ok() };
    let other = [if gap == 0 { gaps - 1 } else { gap - 1 }, if gap + 1 == gaps { 0 } else { gap + 1 }][side];
    (!is_sharp).then_some(other)
}

/// The parabola through one more point. Where that point is near, the bend may have ended before the gap begins, as
/// where an arc meets a line; so the gap bends no more than the tangent that the points beyond arrive with calls for.
fn suggestion(data: &DataPoints, gap: usize, side: usize, tolerance: f64) -> Option<Suggestion> {
    let DataPoints { points, along, waypoints, .. } = data;
    let width = |gap: usize| along[waypoints[gap + 1]] - along[waypoints[gap]];
    let velocity = |gap: usize| (points[waypoints[gap + 1]] - points[waypoints[gap]]) / width(gap);
    // Half the acceleration, over two gaps.
    let bend = |near: usize, far: usize| {
        (velocity(far) - velocity(near)) * ((2.0 * side as f64 - 1.0) / (width(near) + width(far)))
    };
    let other = neighbour(data, gap, side)?;
    let ratio = width(gap) / width(other);
    let mut own = bend(gap, other);
    if let Some(outer) = neighbour(data, other, side).filter(|_| ratio > LONG_GAP) {
        let arriving = own + (own - bend(other, outer)) / ratio;
        own = own * share_along(arriving, own);
    }
    let bulge = own * (-width(gap) * width(gap) / 4.0);
    let noise = NOISE * tolerance * ratio / 2.0;
    Some(Suggestion { bulge, sure: bulge * (1.0 - noise / bulge.norm()).max(0.0) })
}

/// Whether a spline on the data's own parameters keeps near enough to the arc-length curve that more knots are not
/// worth it.
pub fn keeps_near_arc_length(curve: &Curve, data: &DataPoints, tolerance: f64) -> bool {
    let (arc_length, doubts) = arc_length(data, tolerance);
    arc_length.pieces().zip(doubts).all(|(piece, doubt)| {
        let places = [0.25, 0.5, 0.75].map(|share| between(piece.start, piece.end, share));
        places.into_iter().all(|u| (curve.at(u) - piece.at(u)).norm() <= LENIENCE * (tolerance + doubt))
    })
}

/// Knots for a spline whose error falls with this power of a span's width.
pub fn first_plan(data: &DataPoints, form: Form, convergence: usize, tolerance: f64) -> Plan {
    let DataPoints { points, along, .. } = data;
    let seam = if form.periodic && data.is_ring() { 1 } else { form.degree };
    let mut cells = Mesh { form, sites: vec![Site { t: along[0], anchor: seam }] };
    let mut weights = Vec::new();
    for (first, last) in data.runs() {
        let vertices = sketch(&points[..=last], first, SKETCH * tolerance);
        let chords: Vec<Vector> = vertices.windows(2).map(|ends| points[ends[1]] - points[ends[0]]).collect();
        for (index, chord) in chords.iter().enumerate() {
            let turns =
                [index.saturating_sub(1), (index + 1).min(chords.len() - 1)].map(|other| chord.angle(chords[other]));
            let turn = ((turns[0] + turns[1]) / 2.0).max(0.0);
            let radius = chord.norm() / turn;
            let spans = SPANS_PER_RADIAN * turn * root(radius / tolerance, convergence);
            // More spans than points are of no use.
            weights.push(spans.max(LEAST_SPANS).min((vertices[index + 1] - vertices[index]) as f64));
            cells.sites.push(Site { t: along[vertices[index + 1]], anchor: 0 });
        }
        cells.sites[weights.len()].anchor = if last == data.last() { seam } else { form.degree };
    }
    Plan::new(cells, weights)
}

/// The vertices of a polyline from `first` on. Each segment grows until a few of the points on it are too far from it.
fn sketch(points: &[Vector], first: usize, closeness: f64) -> Vec<usize> {
    let last = points.len() - 1;
    let mut vertices = vec![first];
    let mut from = first;
    while from < last {
        progress::beat(256);
        let is_near = |to: usize| {
            let chord = points[to] - points[from];
            (1..4)
                .map(|quarter| points[from + (to - from) * quarter / 4] - points[from])
                .all(|offset| (offset - chord * share_along(offset, chord)).norm() <= closeness)
        };
        let further = |to: usize| (to + (to - from).div_ceil(4)).min(last);
        let mut to = from + 1;
        while to < last && is_near(further(to)) {
            to = further(to);
        }
        vertices.push(to);
        from = to;
    }
    vertices
}

/// Where the segment from zero to `chord` comes nearest to `offset`, from 0 to 1.
fn share_along(offset: Vector, chord: Vector) -> f64 {
    let share = offset.dot(chord) / chord.dot(chord);
    if share.is_nan() { 0.0 } else { share.clamp(0.0, 1.0) }
}
