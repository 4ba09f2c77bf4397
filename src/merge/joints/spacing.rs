//! One parameter for a row of pieces, with speeds matched at smooth joints.

use crate::error::{Result, ensure};
use crate::limits::{LAST_DIGITS, MAX_MAGNITUDE};
use crate::math::distinct;

/// Matched speeds can drift geometrically along a chain. Beyond this factor the mismatch is left to the joint.
const MOST_SPEED_DRIFT: f64 = 1e3;
/// A start further from zero than this many of the narrowest piece would cost that piece too many of its digits.
const FARTHEST_START: f64 = 1e6;

/// How a stretch of a chain or a grid moves, in its own parameter.
pub struct Motion {
    pub width: f64,
    pub length: f64,
    /// At its start and its end.
    pub speeds: [f64; 2],
    /// The joint before it is sharp.
    pub corner: bool,
}

impl Motion {
    fn moves_at(&self, end: usize) -> bool {
        self.speeds[end] * self.width > LAST_DIGITS * self.length
    }
}

/// The joints' parameters. The first stretch keeps its own, if the rest can be told apart there.
pub fn space_out(start: f64, motions: &[Motion]) -> Result<Vec<f64>> {
    let pace = motions[0].length / motions[0].width;
    let mut widths = vec![motions[0].width];
    for (before, motion) in motions.iter().zip(&motions[1..]) {
        let arriving = before.speeds[1] * before.width / widths[widths.len() - 1];
        let even = motion.length / pace;
        let width = if !motion.corner && before.moves_at(1) && motion.moves_at(0) {
            (motion.width * motion.speeds[0] / arriving).max(even / MOST_SPEED_DRIFT).min(even * MOST_SPEED_DRIFT)
        } else {
            even
        };
        widths.push(if width.is_normal() { width } else { widths[0] });
    }
    let narrowest = widths.iter().copied().fold(f64::INFINITY, f64::min);
    let mut joints = vec![if start.abs() <= FARTHEST_START * narrowest || motions.len() == 1 { start } else { 0.0 }];
    for width in widths {
        let low = joints[joints.len() - 1];
        let high = low + width;
        let fits = distinct(low, high) && high < MAX_MAGNITUDE;
        ensure!(fits, Limit, "the pieces differ too much in size to share one parameter");
        joints.push(high);
    }
    Ok(joints)
}
