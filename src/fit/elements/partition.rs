//! The first partition: at corners, inflections and extrema of the curvature, after Hoschek.

use crate::fit::distinct;
use crate::limits::DEFAULT_CORNER_ANGLE;
use crate::math::{Linear, Vector, between};
use crate::measure::tangent::{corners, without_zeros};
use crate::source::StandIn;

const SAMPLES_PER_PIECE: usize = 16;
const NARROWINGS: usize = 30;
/// The curvature must change by this share for an extremum to count, so that a circle has none.
const PROMINENCE: f64 = 0.1;
/// A part must bulge by this many tolerances, or this share of the size, to be worth an element.
const BULGE_OF_TOLERANCE: f64 = 4.0;
const BULGE_OF_SIZE: f64 = 1e-3;

/// Signed in the plane; 0 where the curve stops.
pub fn curvature(velocity: Vector, acceleration: Vector, dim: usize) -> f64 {
    let (along, speed) = (velocity.unit(), velocity.norm());
    let across =
        if dim == 2 { along.cross(acceleration)[2] } else { (acceleration - along * acceleration.dot(along)).norm() };
    Some(across / speed / speed).filter(|curvature| curvature.abs() < 1e100).unwrap_or(0.0)
}

/// The inner breaks of at most `most` elements.
pub fn by_curvature(stand_in: &StandIn, tolerance: f64, most: usize) -> Vec<f64> {
    let (layers, (start, end)) = (&stand_in.layers, stand_in.domain());
    let bend = |t: f64| curvature(layers[1].at(t), layers[2].at(t), stand_in.dim).abs();
    let places = |ends: &[f64]| {
        (0..SAMPLES_PER_PIECE)
            .map(|k| between(ends[0], ends[1], k as f64 / SAMPLES_PER_PIECE as f64))
            .collect::<Vec<_>>()
    };
    let samples: Vec<_> = layers[0].breaks().windows(2).flat_map(places).chain([end]).map(|t| (t, bend(t))).collect();

    // An inflection is a minimum of the curvature's size. `sign` is 1 while a maximum is looked for.
    let (mut extrema, mut best, mut sign) = (Vec::new(), 0, 0.0);
    for (index, &(_, value)) in samples.iter().enumerate() {
        let (change, scale) = (value - samples[best].1, value.max(samples[best].1));
        if change * sign > 0.0 {
            best = index;
        } else if change.abs() > PROMINENCE * scale {
            if sign != 0.0 {
                let (mut low, mut high) = (samples[best.max(1) - 1].0, samples[best + 1].0);
                for _ in 0..NARROWINGS {
                    let [a, b] = [0.4, 0.6].map(|share| between(low, high, share));
                    (low, high) = if sign * bend(a) > sign * bend(b) { (low, b) } else { (a, high) };
                }
                extrema.push((between(low, high, 0.5), false));
            }
            (best, sign) = (index, change.signum());
        }
    }
    extrema.extend(corners(&without_zeros(&layers[1]), DEFAULT_CORNER_ANGLE).into_iter().map(|t| (t, true)));
    extrema.sort_by(|a, b| a.0.total_cmp(&b.0));

    let least = (BULGE_OF_TOLERANCE * tolerance).min(BULGE_OF_SIZE * layers[0].extent());
    let bulges = |low: f64, high: f64| {
        let (from, along) = (layers[0].at(low), (layers[0].at(high) - layers[0].at(low)).unit());
        let off = [0.25, 0.5, 0.75].map(|share| layers[0].at(between(low, high, share)) - from);
        !along.is_finite() || off.into_iter().any(|off| (off - along * off.dot(along)).norm() > least)
    };
    let mut breaks = vec![start];
    for (index, &(t, is_corner)) in extrema.iter().enumerate() {
        let (previous, next) =
            (breaks[breaks.len() - 1], extrema.get(index + 1).filter(|next| next.1).map_or(end, |next| next.0));
        if distinct(previous, t) && distinct(t, end) && (is_corner || bulges(previous, t) && bulges(t, next)) {
            breaks.push(t);
        }
    }
    let stride = breaks.len().div_ceil(most);
    breaks.into_iter().step_by(stride).skip(1).collect()
}
