//! The first joints: each span reaches as far as the circle through its ends and its middle follows the source.
//!
//! That circle errs as the best smooth chain does, so the count is about right. Where the source's curvature jumps, a
//! span ends just after the jump, and the joint is anchored.

use super::chain::{FlatSource, LEAST_ALLOWED};
use crate::error::Result;
use crate::fit::engine::knots::{Form, Mesh, Site};
use crate::fit::shape::Kink;
use crate::math::subdivision::indivisible;
use crate::math::{Linear, Vector, between};
use crate::memory::check_size;
use crate::progress;
use crate::spline::WIDEST_SWEEP;

/// Each arc is one quadratic span.
const FORM: Form = Form { degree: 2, repeats: 2, periodic: false };
/// A span's length is found to this share. The joints slide afterwards anyway.
const PRECISION: f64 = 1e-3;
/// At a jump to this share, since one that ended before it would leave a sliver.
const PRECISION_AT_JUMP: f64 = 1e-8;
/// At a jump, a span that is longer by this factor errs far more.
const LONGER: f64 = 1.25;
/// By at least this factor, where a smooth curve gives about 2.
const ABRUPT: f64 = 8.0;
/// The arc that rounds a kink starts out with this share of the tolerance, which leaves some to the solve.
const FILLET_ERROR: f64 = 0.8;
/// It needs smooth parts beside it that are so many times its length.
const FILLET_ROOM: f64 = 3.0;
/// Doubling or halving a length reaches every double in this many steps.
const MOST_STEPS: usize = 500;
/// A span is at most this many times as long as its chord, or it has turned back on the way.
pub const MOST_DETOUR: f64 = 3.0;
/// A span that ends further than this from the source's direction has run into a hairpin that its samples have missed.
const MOST_DEFLECTION: f64 = 0.5;
/// A joint between spans that differ in length by more than this factor is anchored, since sharing out would lose it.
const STEEP_GRADING: f64 = 4.0;
/// The first spans leave this share of the widest sweep to the solve.
const SWEEP_SHARE: f64 = 0.97;

struct Reach<'a> {
    by_length: &'a FlatSource<'a>,
    points: Vec<Vector>,
    sites: Vec<Site>,
}

/// `bounds` are the lengths at the ends and the corners.
pub fn first_joints(by_length: &FlatSource, bounds: &[f64], kinks: &[Kink]) -> Result<Mesh> {
    let mut reach = Reach { by_length, points: Vec::new(), sites: vec![Site { t: 0.0, anchor: 2 }] };
    let mut kinks = kinks.iter().filter(|kink| !kink.is_corner).peekable();
    for &end in &bounds[1..] {
        while let Some(kink) = kinks.next_if(|kink| kink.along < end) {
            if let Some((from, to)) = reach.fillet(kink, end) {
                reach.extend_to(from)?;
                reach.sites.push(Site { t: to, anchor: 2 });
            }
        }
        reach.extend_to(end)?;
    }
    let mut sites = reach.sites;
    for index in 1..sites.len() - 1 {
        let ratio = (sites[index + 1].t - sites[index].t) / (sites[index].t - sites[index - 1].t);
        // The last span of a run is only what is left over.
        if sites[index + 1].anchor == 0 && ratio.max(1.0 / ratio) > STEEP_GRADING {
            sites[index].anchor = 2;
        }
    }
    Ok(Mesh { form: FORM, sites })
}

impl Reach<'_> {
    fn reached(&self) -> f64 {
        self.sites[self.sites.len() - 1].t
    }

    /// The error over what is allowed.
    fn excess_on(&mut self, range: (f64, f64)) -> f64 {
        let arc = self.by_length.arc_on(range);
        if range.1 - range.0 <= LEAST_ALLOWED * self.by_length.allowed {
            0.0
        } else if range.1 - range.0 > MOST_DETOUR * arc.chord().norm()
            || self.by_length.deflection(&arc) > MOST_DEFLECTION
        {
            f64::INFINITY
        } else {
            self.by_length.error_of(&arc, &mut self.points) / self.by_length.allowed_on(&arc)
        }
    }

    /// As a share of the most that a first span may have.
    fn sweep_on(&self, range: (f64, f64)) -> f64 {
        2.0 * self.by_length.arc_on(range).half_turn.abs() / (SWEEP_SHARE * WIDEST_SWEEP)
    }

    /// The range of an arc that rounds a kink, if that stands alone between smooth parts. An arc that starts the length
    /// d before a kink of angle θ passes it at d tan(θ / 4).
    fn fillet(&mut self, kink: &Kink, limit: f64) -> Option<(f64, f64)> {
        let half = FILLET_ERROR * self.by_length.allowed / (kink.angle / 4.0).tan();
        let [before, after] = [-1.0, 1.0].map(|sign| kink.along + sign * FILLET_ROOM * half);
        let stands_alone = self.reached() < before
            && after < limit
            && [(before, kink.along), (kink.along, after)].into_iter().all(|side| self.excess_on(side) < 0.25);
        let range = (kink.along - half, kink.along + half);
        (stands_alone && !indivisible(range.0, range.1)).then_some(range)
    }

    fn extend_to(&mut self, limit: f64) -> Result<()> {
        let mut guess = self.by_length.allowed;
        // The first of the spans in a row that their sweep has cut short.
        let mut first_wide = None;
        while self.reached() < limit {
            progress::check()?;
            check_size("the size of the result", 2 * self.sites.len())?;
            let start = self.reached();
            let mut end = self.furthest(guess, limit, PRECISION);
            let is_wide = end < limit
                && self.sweep_on((start, end)) > 1.0 - 4.0 * PRECISION
                && self.excess_on((start, end)) < 0.5;
            let longer = (start, (start + LONGER * (end - start)).min(limit));
            let is_abrupt = end < limit && !is_wide && self.excess_on(longer) > ABRUPT;
            if is_abrupt {
                end = self.furthest(end - start, limit, PRECISION_AT_JUMP);
            }
            self.sites.push(Site { t: end, anchor: if is_abrupt || end == limit { 2 } else { 0 } });
            if is_wide {
                first_wide.get_or_insert(self.sites.len() - 2);
            } else if let Some(first) = first_wide.take() {
                // One circle is shared out evenly, or its last arc might be a sliver.
                let (from, count) = (self.sites[first].t, self.sites.len() - 1 - first);
                (1..count).for_each(|k| self.sites[first + k].t = between(from, end, k as f64 / count as f64));
            }
            guess = end - start;
        }
        Ok(())
    }

    /// The end of the next span, from a guess of its length and to a share `precision` of that.
    fn furthest(&mut self, guess: f64, limit: f64, precision: f64) -> f64 {
        let start = self.reached();
        let (mut good, mut bad) = (start, None::<f64>);
        for _ in 0..MOST_STEPS {
            let end = match bad {
                None => (start + guess.max(2.0 * (good - start))).min(limit),
                Some(bad) if bad - good > precision * (good - start) && !indivisible(good, bad) => {
                    between(good, bad, 0.5)
                }
                Some(_) => break,
            };
            let range = (start, end);
            let fits = self.sweep_on(range) <= 1.0 && self.excess_on(range) <= 1.0;
            if !fits {
                bad = Some(end);
            } else if end == limit {
                return limit;
            } else {
                good = end;
            }
        }
        let end = if indivisible(start, good) { bad.unwrap_or(limit) } else { good };
        if indivisible(start, end) || indivisible(end, limit) { limit } else { end }
    }
}
