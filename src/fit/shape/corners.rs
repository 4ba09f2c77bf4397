//! Which of a source's kinks stay sharp.
//!
//! Simple knots follow a kink of angle θ on spans up to about π² ε / θ wide, for a tolerance ε. A corner costs less
//! only if those are far narrower than the spans around them, so a kink is judged over a few times that width: its
//! *window*. Kinks that share their window with as much turning again are a smooth bend or noise, and are followed
//! smoothly.

use crate::limits::DEFAULT_CORNER_ANGLE;
use crate::math::series::piecewise::Piecewise;
use crate::measure::along::rising::Rising;
use crate::progress;
use crate::spline::Side;
use std::collections::BTreeSet;
use std::f64::consts::PI;

/// The window over the width of spans that follow the kink. Less keeps more corners.
const WINDOW_IN_SPANS: f64 = 2.0;
/// A corner turns by at least this share of what the other kinks in its window do together.
const DOMINANCE: f64 = 0.75;
/// A kink beside a corner or an end needs none of its own if it moves the curve by fewer tolerances than this.
const LOST_BESIDE_CORNER: f64 = 4.0;
/// A lost kink above this takes the direction from the end beside it.
const NOISY_KINK: f64 = 10.0_f64.to_radians();

#[derive(Clone, Copy, Debug)]
pub struct Kink {
    /// The source's parameter, and the length up to there.
    pub t: f64,
    pub along: f64,
    pub angle: f64,
    pub is_corner: bool,
}

impl Kink {
    fn window(&self, tolerance: f64) -> f64 {
        WINDOW_IN_SPANS * PI * PI * tolerance / self.angle
    }
}

/// Marks the kinks that stand out in their windows, the sharpest first. `smooth` are the lengths at which the source
/// would have knots if it had no kinks, with its two ends.
pub fn mark_corners(kinks: &mut [Kink], smooth: &[f64], is_closed: bool, tolerance: f64) {
    let length = smooth[smooth.len() - 1];
    let mut turned = vec![0.0];
    kinks.iter().for_each(|kink| turned.push(turned[turned.len() - 1] + kink.angle));
    let is_worth_it = |kink: &Kink| {
        let span = smooth[1..smooth.len() - 1].partition_point(|&site| site <= kink.along);
        kink.angle > DEFAULT_CORNER_ANGLE && kink.window(tolerance) < smooth[span + 1] - smooth[span]
    };
    let mut order: Vec<usize> = (0..kinks.len()).filter(|&index| is_worth_it(&kinks[index])).collect();
    order.sort_by(|&a, &b| kinks[b].angle.total_cmp(&kinks[a].angle));
    let (start, end) = if is_closed { (f64::NEG_INFINITY, f64::INFINITY) } else { (0.0, length) };
    let mut corners = BTreeSet::<usize>::new();
    for (round, index) in order.into_iter().enumerate() {
        progress::beat_in(round, 128);
        let kink = kinks[index];
        let before = corners.range(..index).next_back().copied();
        let after = corners.range(index..).next().copied();
        let room = (kink.along - before.map_or(start, |other| kinks[other].along))
            .min(after.map_or(end, |other| kinks[other].along) - kink.along);
        let window = kink.window(tolerance);
        let count_below = |along: f64| kinks.partition_point(|other| other.along < along);
        let first = count_below(kink.along - window).max(before.map_or(0, |other| other + 1));
        let last = count_below(kink.along + window).clamp(index + 1, after.unwrap_or(usize::MAX));
        let mut others = turned[last] - turned[first] - kink.angle;
        if is_closed {
            // The window goes on across the seam.
            let behind = count_below(before.map_or(kink.along - window + length, |_| f64::INFINITY)).max(last);
            let ahead = count_below(after.map_or(kink.along + window - length, |_| 0.0)).min(first);
            others += turned[kinks.len()] - turned[behind] + turned[ahead];
        }
        if kink.angle >= DOMINANCE * others && kink.angle * room > LOST_BESIDE_CORNER * tolerance {
            kinks[index].is_corner = true;
            corners.insert(index);
        }
    }
}

/// Whether the direction at each end lasts only up to a sharp kink that is lost in the tolerance, as on a staircase of
/// pixels. Keeping it would make a hook.
pub fn have_noisy_ends(kinks: &[Kink], length: f64, tolerance: f64) -> [bool; 2] {
    let is_noise = |kink: &Kink, room: f64| {
        !kink.is_corner && kink.angle > NOISY_KINK && kink.angle.min(1.0) * room <= LOST_BESIDE_CORNER * tolerance
    };
    [0.0, length].map(|end| kinks.iter().any(|kink| is_noise(kink, (kink.along - end).abs())))
}

/// A result that smooths a kink turns before and after it. So the kink's angle is excused on the pieces in its window,
/// as far as the next kink. Empty if nothing is smoothed.
pub fn leeway(kinks: &[Kink], position: &Piecewise, along: &Rising, tolerance: f64) -> Vec<f64> {
    let mut leeway = Vec::new();
    for (index, kink) in kinks.iter().enumerate().filter(|(_, kink)| !kink.is_corner) {
        progress::beat_in(index, 256);
        leeway.resize(position.len(), 0.0);
        let window = kink.window(tolerance);
        let low = (kink.along - window).max(index.checked_sub(1).map_or(0.0, |before| kinks[before].along));
        let high = (kink.along + window).min(kinks.get(index + 1).map_or(f64::INFINITY, |next| next.along));
        let first = position.locate(along.inverse(low, Side::Right));
        let last = position.locate(along.inverse(high, Side::Left).next_down());
        leeway[first.min(last)..=last].iter_mut().for_each(|angle| *angle += kink.angle);
        if kink.along == 0.0 {
            leeway[position.len() - 1] += kink.angle;
        }
    }
    leeway
}
