//! The rows that keep a constrained solve behind its walls.

use super::{ConstrainedSolve, Origin, Watch};
use crate::fit::constraints::along::{HalfSpace, Tooth};
use crate::fit::engine::errors::Violation;
use crate::math::solve::uzawa::{Condition, LinearConstraint};
use crate::measure::planar::clearance::Breach;
use crate::measure::series::curve::polynomial_series;
use crate::spline::{Curve, Side};

/// A wall whose normal has turned by more than this angle since the last round is met beyond a corner.
const SAME_SIDE: f64 = 0.3;

impl ConstrainedSolve<'_> {
    /// The share of a wall's margin that fits at `t`. It vanishes where the curve is held.
    fn room_for_margin(&self, t: f64) -> f64 {
        let held = &self.imposed.held;
        let after = held.partition_point(|&held| held < t).max(1);
        let room = (t - held[after - 1]).min(held[after] - t) / self.knots.width(self.knots.span(t, Side::Right));
        (room * room).min(1.0)
    }

    /// Imposes the walls where the curve breaks them. Returns the worst such place.
    pub(super) fn impose_walls(
        &mut self,
        curve: &Curve,
        margin_share: f64,
        watches: &mut [Watch],
    ) -> Option<Violation> {
        let imposed = self.imposed;
        let is_free = self.rows.is_empty() && self.globals.is_empty();
        let mut worst = None::<Violation>;
        for (number, (wall, watch)) in imposed.walls.iter().zip(watches).enumerate() {
            let (start, end) = wall.range;
            let ignored = imposed.ignored(wall);
            let breaches = if start < end {
                let series = polynomial_series(curve, wall.range, 0);
                let sampled = watch.depths.breaches(&wall.barrier, &series, ignored);
                if sampled.is_empty() && self.is_thorough {
                    wall.barrier.proven_breaches(&series, ignored)
                } else {
                    sampled
                }
            } else {
                let depth = wall.barrier.depth(curve.at(start)).filter(|&depth| depth > ignored);
                depth.map(|depth| Breach { t: start, depth }).into_iter().collect()
            };
            let with_tip = |breach: Breach| {
                let may_be_tooth = self.is_thorough || !wall.barrier.is_grazed(curve, breach.t);
                match may_be_tooth.then(|| wall.barrier.over_the_tip(curve, breach, wall.range)).flatten() {
                    Some((breach, beyond)) => (breach, Some(beyond)),
                    None => (breach, None),
                }
            };
            let breaches: Vec<_> = breaches.into_iter().map(with_tip).collect();
            if watch.margin == 0.0 {
                watch.margin = margin_share * breaches.iter().map(|(breach, _)| breach.depth).fold(0.0, f64::max);
            }
            for (Breach { t, depth }, tip) in breaches {
                let margin = watch.margin * self.room_for_margin(t);
                let is_at_tip = tip.is_some();
                if is_free && wall.needs_proof() && self.tooth.is_none_or(|tooth| tooth.depth < depth) {
                    let tip = tip.map(|half| curve.at(t) + half.normal * depth);
                    self.tooth = Some(Tooth { wall: number, t, tip, depth });
                }
                self.origins.push(Origin { index: wall.index, t, wall: Some(number), half: tip, is_at_tip, margin });
                let condition = Condition { slack: ignored, ..Condition::default() };
                self.rows.push(LinearConstraint { first: 0, gradient: Vec::new(), constant: 0.0, condition });
                if worst.is_none_or(|worst| worst.amount < depth) {
                    worst = Some(Violation { index: wall.index, amount: depth, fails: true, range: (t, t) });
                }
            }
        }
        if worst.is_some() {
            self.follow_walls(curve);
        }
        worst
    }

    /// A wall may be curved, so its rows are written anew for where the curve now is. But a point in a corner must keep
    /// to both its sides, and would go from one to the other for ever if its rows followed it.
    fn follow_walls(&mut self, curve: &Curve) {
        for slot in 0..self.origins.len() {
            let Origin { t, wall, half: known, is_at_tip, margin, .. } = self.origins[slot];
            let Some(barrier) = wall.map(|number| &self.imposed.walls[number].barrier) else { continue };
            let follows = |near: &HalfSpace| known.is_none_or(|known| known.normal.angle(near.normal) < SAME_SIDE);
            let Some(half) = barrier.near(curve.at(t)).filter(|near| !is_at_tip && follows(near)).or(known) else {
                continue;
            };
            self.origins[slot].half = Some(half);
            let row = self.row(t, 0, HalfSpace { offset: half.offset + margin, ..half }, false);
            let slack = (row.condition.slack + 2.0 * barrier.error()).max(margin / 4.0);
            self.rows[slot] = LinearConstraint { condition: Condition { slack, ..self.rows[slot].condition }, ..row };
        }
    }
}
