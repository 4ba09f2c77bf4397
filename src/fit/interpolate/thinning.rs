//! Thins a source that is a polyline already, to some of its own vertices.
//!
//! A search for knots would have to find each vertex by closing in on it. Here two methods choose among them, between
//! one corner and the next, and the leaner wins: Douglas and Peucker's, and going as far as possible at each step.

use crate::math::series::chebyshev::bound;
use crate::math::series::piecewise::Piecewise;
use crate::math::{EPS, Linear, Vector};

/// A piece is straight if its higher terms are under this many times its error and its rounding.
const STRAIGHT: f64 = 4.0;
/// Douglas and Peucker's method is quadratic at worst. It gives up after so many looks at each vertex.
const MOST_LOOKS: usize = 200;
/// The proof counts a piece's error, and 32 roundings of a segment, once or twice. This leaves room for it.
const PROOF_MARGIN: f64 = 4.0;

/// The parameters of the vertices to keep, with the two ends; None if the source is no polyline, or a noisy one.
/// `corners` rise.
pub fn thinned(position: &Piecewise, corners: &[f64], tolerance: f64) -> Option<Vec<f64>> {
    let rounding = EPS * position.magnitude();
    let is_straight =
        |series: &[Vector], error: f64| bound(series.get(2..).unwrap_or(&[])) <= STRAIGHT * (error + rounding);
    if !position.pieces().all(|piece| is_straight(piece.series, piece.error)) {
        return None;
    }
    let noise = position.roughest().error + rounding;
    let allowed = tolerance - PROOF_MARGIN * (STRAIGHT * noise + 32.0 * EPS * position.extent());
    if allowed < tolerance / 2.0 {
        return None;
    }
    let last = position.piece(position.len() - 1).last();
    let points: Vec<Vector> = position.pieces().map(|piece| piece.first()).chain([last]).collect();

    let mut kept = vec![position.start()];
    let mut first = 0;
    for end in corners.iter().map(|&t| position.locate(t)).chain([position.len()]) {
        if end > first {
            // A callback's line comes in several pieces, whose breaks are no vertices.
            let turns = |&i: &usize| i == first || i == end || height(points[i], points[i - 1], points[i + 1]) > noise;
            let vertices: Vec<usize> = (first..=end).filter(turns).collect();
            let part: Vec<Vector> = vertices.iter().map(|&index| points[index]).collect();
            let greedy = furthest_first(&part, allowed);
            let chosen = douglas_peucker(&part, allowed).filter(|split| split.len() <= greedy.len()).unwrap_or(greedy);
            kept.extend(chosen.into_iter().map(|index| position.breaks()[vertices[index]]));
        }
        first = end;
    }
    Some(kept)
}

/// The distance of a point from a segment.
fn height(point: Vector, from: Vector, to: Vector) -> f64 {
    let chord = to - from;
    let share =
        if chord == Vector::ZERO { 0.0 } else { ((point - from).dot(chord) / chord.dot(chord)).clamp(0.0, 1.0) };
    (point - from - chord * share).norm()
}

/// The vertex between two that is furthest from their segment, if that is more than `allowed`.
fn outlier(points: &[Vector], first: usize, last: usize, allowed: f64) -> Option<usize> {
    let heights = (first + 1..last).rev().map(|index| (index, height(points[index], points[first], points[last])));
    heights.max_by(|(_, a), (_, b)| a.total_cmp(b)).filter(|&(_, height)| height > allowed).map(|(index, _)| index)
}

/// The vertices after the first.
fn douglas_peucker(points: &[Vector], allowed: f64) -> Option<Vec<usize>> {
    let mut looks_left = MOST_LOOKS * points.len();
    let mut kept = Vec::new();
    let mut pending = vec![points.len() - 1];
    while let Some(&last) = pending.last() {
        let first = kept.last().copied().unwrap_or(0);
        looks_left = looks_left.checked_sub(last - first)?;
        match outlier(points, first, last, allowed) {
            Some(index) => pending.push(index),
            None => kept.extend(pending.pop()),
        }
    }
    Some(kept)
}

/// The vertices after the first. Each step doubles until it fails, and is then halved in on.
fn furthest_first(points: &[Vector], allowed: f64) -> Vec<usize> {
    let mut kept = Vec::new();
    let mut first = 0;
    while first + 1 < points.len() {
        let mut good = first + 1;
        let mut bad = None;
        while good + 1 < bad.unwrap_or(points.len()) {
            let tried = bad.map_or((2 * good - first).min(points.len() - 1), |bad| (good + bad) / 2);
            match outlier(points, first, tried, allowed) {
                Some(_) => bad = Some(tried),
                None => good = tried,
            }
        }
        kept.push(good);
        first = good;
    }
    kept
}
