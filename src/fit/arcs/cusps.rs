//! Finds where a source turns back within a small share of the tolerance.
//!
//! The proxy of a callback or an offset has a tiny loop or hairpin there, and no kink. No smooth chain could follow
//! it, and none should. The arc-length curve is graded towards such a place, so its breaks are the candidates.

use crate::fit::shape::ByLength;
use crate::math::series::piecewise::Piecewise;
use crate::math::{Linear, Vector};
use crate::spline::Side;
use std::f64::consts::FRAC_PI_2;

/// In tolerances: a cusp turns by over a right angle between chords of the first length, and again of the second.
const ARMS: [f64; 2] = [0.01, 2.0];

/// Makes corners of the cusps that turn by more than `least_angle`. Of corners within an arm of each other, one stays.
pub fn mark_cusps(source: &mut ByLength, by_length: &Piecewise, least_angle: f64, tolerance: f64) {
    let [short, long] = ARMS.map(|arm| arm * tolerance);
    let arms = |along: f64, arm: f64| {
        let [before, own, after] =
            [(along - arm).max(0.0), along, (along + arm).min(by_length.end())].map(|s| by_length.at(s));
        [own - before, after - own]
    };
    let turn = |[arriving, leaving]: [Vector; 2]| arriving.angle(leaving);
    let mut cusps: Vec<(f64, f64)> = Vec::new();
    for &along in by_length.breaks().iter().filter(|&&along| short < along && along < by_length.end() - short) {
        let own = arms(along, short);
        if turn(own) > FRAC_PI_2.max(least_angle) && turn(arms(along, long)) > FRAC_PI_2 {
            // On a way there and back the angle is the same all round the tip, but only at the tip are both arms whole.
            let sharpness = (own[1] - own[0]).norm();
            match cusps.last_mut().filter(|(last, _)| along - *last < short) {
                Some(last) if sharpness > last.1 => *last = (along, sharpness),
                Some(_) => {}
                None => cusps.push((along, sharpness)),
            }
        }
    }
    let known: Vec<f64> = source.corners().map(|kink| kink.along).collect();
    let is_new = |along: &f64| {
        known.get(known.partition_point(|&other| other < along - short)).is_none_or(|&next| next > along + short)
    };
    let places: Vec<f64> =
        cusps.iter().map(|cusp| cusp.0).filter(is_new).map(|along| source.along.inverse(along, Side::Right)).collect();
    source.set_corners(places.into_iter());

    let mut last = 0.0;
    for kink in source.kinks.iter_mut().filter(|kink| kink.is_corner) {
        kink.is_corner = last + short / 2.0 < kink.along && kink.along < by_length.end() - short / 2.0;
        last = if kink.is_corner { kink.along } else { last };
    }
}
