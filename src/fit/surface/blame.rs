//! Which spans of which axis need more knots where a candidate misses.

use super::candidate::{NetCandidate, NetFitter};
use super::normal_check::NormalCheck;
use crate::error::Result;
use crate::fit::engine::knots::root;

/// An axis is blamed for a cell if its slope is this share of the other's. It falls by the next factor in each round
/// without progress, in case the blame is wrong.
const BLAMED_SHARE: f64 = 0.9;
const BLAME_FADING: f64 = 0.6;
/// The share where the other axis has fixed knots.
const BLAMED_ALONE: f64 = 0.03;
/// Slopes that allow this many times the angle that was found tell nothing of its cause, and both axes are blamed.
const MOST_OVERESTIMATE: f64 = 30.0;
/// Whatever the slopes, an axis is not if the error of its own knots allows under this share of the angle.
const BLAMELESS: f64 = 0.1;
/// A large error says little of how far the knots are off, and both axes may grow at once.
const MOST_LOAD: f64 = 2.0;
/// A stubborn miss of the angle counts this much more for each round without progress, and is laid on so many spans to
/// either side too.
const SETBACK_SURPLUS: f64 = 0.15;
const SPREAD: usize = 2;

impl NetFitter<'_> {
    /// For each axis and span. An error changes along the parameter that causes it, so its slopes tell which is to
    /// blame. `setbacks` counts the rounds since the worst error last fell.
    pub fn loads(
        &self,
        candidate: &NetCandidate,
        check: Option<&NormalCheck>,
        setbacks: usize,
    ) -> Result<[Vec<f64>; 2]> {
        let of_lines =
            |axis: usize| check.map_or(Ok(Vec::new()), |_| self.line_errors(axis, &candidate.axes[axis].knots));
        let line_errors = [of_lines(0)?, of_lines(1)?];
        // A span that passes may barely do so, and must not widen.
        let mut loads = candidate.refinements.each_ref().map(|refinement| vec![1.0_f64; refinement.spans()]);
        let least_share = |axis: usize| {
            let is_alone = candidate.axes[1 - axis].mesh.is_none();
            if is_alone { BLAMED_ALONE } else { BLAMED_SHARE * BLAME_FADING.powi(setbacks as i32) }
        };
        for (index, (cell, found)) in candidate.cells().zip(&candidate.distance.cells).enumerate() {
            let mut blame = |excess: f64, causes: [f64; 2], lost_orders: usize| {
                for axis in (0..2).filter(|&axis| causes[axis] >= least_share(axis) * causes[1 - axis]) {
                    let load = &mut loads[axis][cell[axis].span];
                    *load = load.max(root(excess, self.request.axes[axis].degree + 1 - lost_orders).min(MOST_LOAD));
                }
            };
            if found.upper > self.tolerance && found.floor < self.tolerance {
                let causes = [0, 1].map(|axis| found.slopes[axis] / cell[axis].share);
                blame((found.upper - found.floor) / (self.tolerance - found.floor), causes, 0);
            }
            if let Some(check) = check.filter(|check| candidate.angles[index] > check.normals.tolerance) {
                let angles_by_slopes = check.angles_by_slopes(cell, found);
                let is_telling =
                    angles_by_slopes[0] + angles_by_slopes[1] < MOST_OVERESTIMATE * candidate.angles[index];
                let is_blameless = [0, 1].map(|axis| {
                    let angle = check.angle_by_knots(cell, axis, line_errors[axis][cell[axis].span]);
                    angle < BLAMELESS * check.normals.tolerance
                });
                let causes = match is_blameless {
                    [true, false] => [0.0, 1.0],
                    [false, true] => [1.0, 0.0],
                    _ if is_telling => angles_by_slopes,
                    _ => [1.0; 2],
                };
                blame(candidate.angles[index] / check.normals.tolerance, causes, 1);
            }
        }
        Ok(if check.is_some() && setbacks > 0 { loads.map(|own| stubborn(&own, setbacks)) } else { loads })
    }
}

/// A span that keeps missing the angle converges more slowly than its load assumes. And the slope of a wide span's
/// error carries on into narrow neighbours, so each span hands the square root of its load to either side.
fn stubborn(loads: &[f64], setbacks: usize) -> Vec<f64> {
    let surplus = 1.0 + SETBACK_SURPLUS * setbacks as f64;
    let at = |span: usize| {
        let near = span.saturating_sub(SPREAD)..(span + SPREAD + 1).min(loads.len());
        let handed = |other: usize| root((surplus * loads[other]).min(MOST_LOAD), 1 << span.abs_diff(other));
        near.filter(|&other| loads[other] > 1.0).map(handed).fold(1.0, f64::max)
    };
    (0..loads.len()).map(at).collect()
}
