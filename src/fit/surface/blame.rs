//! Which spans of which axis need more knots where a candidate misses.

use super::candidate::{NetCandidate, NetFitter};
use super::normal_check::NormalCheck;
use crate::fit::engine::knots::root;
use crate::measure::tangents::bends::SHARP_TURN;

/// An axis is blamed for a cell if its slope is this share of the other's.
const BLAMED_SHARE: f64 = 0.9;
/// That falls by this factor in each round without progress, in case the blame is wrong.
const BLAME_FADING: f64 = 0.6;
/// Slopes that allow this many times the angle that was found do not rank the axes: each that could cause it is blamed.
const MOST_OVERESTIMATE: f64 = 30.0;
/// A large error says little of how far the knots are off, and both axes may grow at once.
const MOST_LOAD: f64 = 2.0;
/// A stubborn miss of the angle counts this much more for each round without progress.
const SETBACK_SURPLUS: f64 = 0.15;
/// It is laid on so many spans to either side too.
const SPREAD: usize = 2;

impl NetFitter<'_> {
    /// For each axis and span; and about how many patches would meet the tolerances. An error changes along the
    /// parameter that causes it, so its slopes tell which is to blame. `setbacks` counts the rounds since the worst
    /// error last fell.
    pub fn loads(
        &self,
        candidate: &NetCandidate,
        check: Option<&NormalCheck>,
        setbacks: usize,
    ) -> ([Vec<f64>; 2], f64) {
        // A span that passes may barely do so, and must not widen.
        let mut loads = candidate.refinements.each_ref().map(|refinement| vec![1.0_f64; refinement.spans()]);
        let least_share = |axis: usize| {
            let is_alone = candidate.axes[1 - axis].mesh.is_none();
            if is_alone { 0.0 } else { BLAMED_SHARE * BLAME_FADING.powi(setbacks as i32) }
        };
        for (index, (cell, found)) in candidate.cells().zip(&candidate.distance.cells).enumerate() {
            let mut blame = |causes: [f64; 2], load_at_degree: &dyn Fn(usize) -> f64| {
                // A NaN spares neither axis.
                let is_blameless = |axis: usize| causes[axis] < least_share(axis) * causes[1 - axis];
                for axis in (0..2).filter(|&axis| !is_blameless(axis)) {
                    let load = &mut loads[axis][cell[axis].span];
                    *load = load.max(load_at_degree(self.request.axes[axis].degree));
                }
            };
            if found.upper > self.tolerance && found.floor < self.tolerance {
                let excess = (found.upper - found.floor) / (self.tolerance - found.floor);
                blame([0, 1].map(|axis| found.slopes[axis] / cell[axis].share), &|degree| {
                    root(excess, degree + 1).min(MOST_LOAD)
                });
            }
            if let Some(check) = check
                && let (angle, allowed) = (candidate.angles[index], check.normals.tolerance)
                && angle > allowed
                && angle > check.rounding(&candidate.net, cell)
            {
                let causes = check.angles_by_slopes(cell, found);
                let is_telling = causes[0] + causes[1] < MOST_OVERESTIMATE * angle;
                // A fold has no order of convergence.
                blame(if is_telling { causes } else { causes.map(|cause| cause.min(angle)) }, &|degree| {
                    if angle < SHARP_TURN { root(angle / allowed, degree) } else { MOST_LOAD }
                });
            }
        }
        let needed = loads.iter().map(|loads| loads.iter().sum::<f64>()).product();
        loads.iter_mut().flatten().for_each(|load| *load = load.min(MOST_LOAD));
        (if check.is_some() && setbacks > 0 { loads.map(|own| stubborn(&own, setbacks)) } else { loads }, needed)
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
