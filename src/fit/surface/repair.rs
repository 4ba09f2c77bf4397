//! Further knots where a candidate misses, for as long as they help.

use super::candidate::{NetCandidate, NetFitter};
use super::normal_check::NormalCheck;
use crate::error::Result;
use crate::fit::engine::knots::repaired;
use crate::job::Job;

/// Repairs soon halve a failing span, so this many close in on anything that doubles can hold.
const MAX_ROUNDS: usize = 60;
/// They have stalled when the worst error has not fallen to the first share while the net has grown by the next factor
/// and so many patches, or in so many rounds.
const PROGRESS: f64 = 0.65;
const STALLED_GROWTH: usize = 4;
const SPARE_PATCHES: usize = 500;
const STALLED_ROUNDS: usize = 16;

/// How things stood when the worst error last fell.
struct LastGain {
    excess: f64,
    size: usize,
    round: usize,
}

impl NetFitter<'_> {
    /// Adds knots until the distance holds, and the angle if there is a check of it. Gives the closest candidate, and
    /// whether the size has stopped it.
    pub fn repair(
        &self,
        first: NetCandidate,
        mut check: Option<&mut NormalCheck>,
        most_points: usize,
        job: &mut Job,
    ) -> Result<(NetCandidate, bool)> {
        let normals = check.as_ref().map(|check| check.normals);
        let mut gain = LastGain { excess: self.excess(&first, normals), size: first.patches(), round: 0 };
        let mut best = None::<NetCandidate>;
        let mut current = first;
        let mut is_capped = false;
        for round in 0..MAX_ROUNDS {
            let excess = self.excess(&current, normals);
            let size = current.patches();
            if excess < PROGRESS * gain.excess {
                gain = LastGain { excess, size, round };
            }
            if excess <= 1.0 || size > STALLED_GROWTH * gain.size + SPARE_PATCHES || round > gain.round + STALLED_ROUNDS
            {
                break;
            }
            let loads = self.loads(&current, check.as_deref(), round - gain.round)?;
            // The harder cuts of later rounds leave narrow spans beside wide ones, which then miss the angle in turn.
            let hardness = if check.is_some() { 0 } else { round };
            let axes = [0, 1].map(|axis| match &current.axes[axis].mesh {
                Some(mesh) => repaired(mesh, &loads[axis], hardness).into(),
                None => current.axes[axis].clone(),
            });
            let count = axes[0].knots.count().saturating_mul(axes[1].knots.count());
            is_capped = count > most_points;
            if is_capped || count <= current.net.nodes.len() {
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
        Ok((closer.unwrap_or(current), is_capped))
    }
}
