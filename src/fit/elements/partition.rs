//! The first partition: at corners, inflections and extrema of the curvature, after Hoschek.

use crate::limits::DEFAULT_CORNER_ANGLE;
use crate::math::series::piecewise::Piece;
use crate::math::{Linear, Resolution, Vector, between, distinct};
use crate::measure::tangents::field::kinks;
use crate::source::Proxy;

const SAMPLES_PER_PIECE: usize = 16;
const NARROWINGS: usize = 30;
/// The curvature must change by this share for an extremum to count, so that a circle has none.
const PROMINENCE: f64 = 0.1;
/// A part must bulge by this many tolerances, or this share of the size, to be worth an element.
const BULGE_OF_TOLERANCE: f64 = 4.0;
const BULGE_OF_SIZE: f64 = 1e-3;
/// An element under this share of the domain must have a length beyond the source's last digits.
const NARROWEST: f64 = 1e-6;

/// A larger curvature only shows that the curve stops; its square must stay finite.
const LARGEST_CURVATURE: f64 = 1e100;

/// A parameter where an element may end.
#[derive(Clone, Copy)]
struct Landmark {
    t: f64,
    is_corner: bool,
}

/// Signed in the plane; 0 where the curve stops.
pub fn curvature(velocity: Vector, acceleration: Vector, dim: usize) -> f64 {
    let along = velocity.unit();
    let speed = velocity.norm();
    let across =
        if dim == 2 { along.cross(acceleration)[2] } else { (acceleration - along * acceleration.dot(along)).norm() };
    Some(across / speed / speed).filter(|curvature| curvature.abs() < LARGEST_CURVATURE).unwrap_or(0.0)
}

/// Where the size of the curvature is greatest or least. An inflection is one of its minima.
fn curvature_extrema(proxy: &Proxy) -> Vec<f64> {
    let derivatives = &proxy.derivatives;
    let bend = |t: f64| curvature(derivatives[1].at(t), derivatives[2].at(t), proxy.dim).abs();
    let in_piece = |piece: Piece| {
        let Piece { start, end, .. } = piece;
        (0..SAMPLES_PER_PIECE).map(move |k| between(start, end, k as f64 / SAMPLES_PER_PIECE as f64))
    };
    let places: Vec<f64> = derivatives[0].pieces().flat_map(in_piece).chain([derivatives[0].end()]).collect();
    let bends: Vec<f64> = places.iter().map(|&t| bend(t)).collect();

    let mut extrema = Vec::new();
    let mut best = 0;
    // 1 while a maximum is looked for, -1 for a minimum, and 0 until the curvature has changed at all.
    let mut sign = 0.0;
    for (index, &value) in bends.iter().enumerate() {
        let change = value - bends[best];
        if change * sign > 0.0 {
            best = index;
        } else if change.abs() > PROMINENCE * value.max(bends[best]) {
            if sign != 0.0 {
                extrema.push(narrow_to_maximum(|t| sign * bend(t), places[best.max(1) - 1], places[best + 1]));
            }
            best = index;
            sign = change.signum();
        }
    }
    extrema
}

fn narrow_to_maximum(function: impl Fn(f64) -> f64, mut low: f64, mut high: f64) -> f64 {
    for _ in 0..NARROWINGS {
        let left = between(low, high, 0.4);
        let right = between(low, high, 0.6);
        if function(left) > function(right) {
            high = right;
        } else {
            low = left;
        }
    }
    between(low, high, 0.5)
}

pub fn corners_of(proxy: &Proxy) -> Vec<f64> {
    kinks(proxy.position(), &proxy.derivatives[1], DEFAULT_CORNER_ANGLE, false).into_iter().map(|(t, _)| t).collect()
}

/// The inner breaks of at most `most` elements.
pub fn by_curvature(proxy: &Proxy, corners: &[f64], tolerance: f64, most: usize) -> Vec<f64> {
    let derivatives = &proxy.derivatives;
    let (start, end) = proxy.domain();
    let extrema = curvature_extrema(proxy).into_iter().map(|t| Landmark { t, is_corner: false });
    let mut landmarks: Vec<_> = extrema.chain(corners.iter().map(|&t| Landmark { t, is_corner: true })).collect();
    landmarks.sort_by(|a, b| a.t.total_cmp(&b.t));

    let least = (BULGE_OF_TOLERANCE * tolerance).min(BULGE_OF_SIZE * derivatives[0].extent());
    let bulges = |low: f64, high: f64| {
        let from = derivatives[0].at(low);
        let along = (derivatives[0].at(high) - derivatives[0].at(low)).unit();
        let off = [0.25, 0.5, 0.75].map(|share| derivatives[0].at(between(low, high, share)) - from);
        !along.is_finite() || off.into_iter().any(|off| (off - along * off.dot(along)).norm() > least)
    };
    // The noise at a cusp can show as two corners, with a degenerate piece between them.
    let coincident = Resolution::new(tolerance, derivatives[0].extent(), derivatives[0].magnitude()).coincident();
    let has_room = |low: f64, high: f64| {
        distinct(low, high)
            && (high - low > NARROWEST * (end - start) || derivatives[0].rough_length(low, high) > coincident)
    };
    let mut breaks = vec![start];
    for (index, &Landmark { t, is_corner }) in landmarks.iter().enumerate() {
        let previous = breaks[breaks.len() - 1];
        let next = landmarks.get(index + 1).filter(|next| next.is_corner).map_or(end, |next| next.t);
        if has_room(previous, t) && has_room(t, end) && (is_corner || bulges(previous, t) && bulges(t, next)) {
            breaks.push(t);
        }
    }
    let stride = breaks.len().div_ceil(most);
    breaks.into_iter().step_by(stride).skip(1).collect()
}
