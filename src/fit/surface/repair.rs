//! Further knots along both parameters at once where a candidate misses, for as long as they help.

use super::candidate::{NetCandidate, NetFitter};
use super::normal_check::NormalCheck;
use crate::error::Result;
use crate::fit::engine::knots::{Ending, Stall, repaired, root};
use crate::job::Job;
use crate::limits::MAX_CONTROL_POINTS;

/// Up to this many patches, errors may stay as they are because the source has details that are not resolved yet.
const DETAIL: usize = 125;
/// Each round solves the whole net, so a miss that only moves about is given up after so many without progress.
const MOST_SETBACKS: usize = 16;

impl NetFitter<'_> {
    /// Adds knots until the distance holds, and the angle if there is a check of it. Gives the closest candidate.
    pub fn repair(
        &self,
        mut current: NetCandidate,
        mut check: Option<&mut NormalCheck>,
        most_points: usize,
        job: &mut Job,
    ) -> Result<(NetCandidate, Ending)> {
        let normals = check.as_ref().map(|check| check.normals);
        let mut stall = Stall::new(DETAIL);
        let mut best = None::<NetCandidate>;
        let mut ending = Ending::Stalled;

        for round in 0.. {
            let excess = self.excess(&current, normals);
            // The load of a cubic.
            if excess <= 1.0 || stall.is_reached(current.patches(), root(excess, 4)) || stall.idle > MOST_SETBACKS {
                break;
            }
            if check.as_ref().is_some_and(|check| check.is_hopeless) {
                return Ok((current, ending));
            }
            let (loads, needed) = self.loads(&current, check.as_deref(), stall.idle);
            // The estimate is rough, and under a cap of the caller's the best result at that size may be wanted.
            if most_points == MAX_CONTROL_POINTS && needed > 2.0 * most_points as f64 {
                return Ok((current, Ending::TooLarge(needed)));
            }
            // The harder cuts of later rounds leave narrow spans beside wide ones, which then miss the angle in turn.
            let hardness = if check.is_some() { 0 } else { round };
            let axes = [0, 1].map(|axis| match &current.axes[axis].mesh {
                Some(mesh) => repaired(mesh, &loads[axis], hardness).into(),
                None => current.axes[axis].clone(),
            });
            let count = axes[0].knots.count().saturating_mul(axes[1].knots.count());
            if count > most_points {
                ending = Ending::TooLarge(count as f64);
            }
            if count > most_points || count <= current.net.nodes.len() {
                break;
            }
            let next = match &mut check {
                Some(check) => self.stiff_candidate(axes, check, job)?,
                None => {
                    let half = self.half_fit(0, &axes[0].knots, None)?;
                    self.candidate(axes, half, None, job)?
                }
            };
            let previous = std::mem::replace(&mut current, next);
            if best.as_ref().is_none_or(|best| excess < self.excess(best, normals)) {
                best = Some(previous);
            }
        }
        let closer = best.filter(|best| self.excess(best, normals) < self.excess(&current, normals));
        Ok((closer.unwrap_or(current), ending))
    }
}
