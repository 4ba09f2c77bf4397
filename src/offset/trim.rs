//! Which parts of the raw offset are the result.
//!
//! Each perturbed curve has the swept region on its right. So at a crossing the result can only come in on the curve
//! that goes under the other, and leave on that other. Following this rule gives loops, and paths that end.
//!
//! A second method checks the first. A loop is the result if the outline does not sweep it, all along; and no path may
//! be unswept. If the two disagree, rounding has put crossings in the wrong order, and another perturbation is tried.

use super::cover::Cover;
use super::perturbed::{PerturbedCurves, SegmentEdge};
use super::raw::{RawOffset, RawRole};
use crate::error::Result;
use crate::math::Vector;
use crate::measure::nearest::box_tree::{BoundingBox, BoxTree};
use crate::measure::planar::intersection::Segment;
use crate::progress;

/// No part of fewer perturbations than this is checked, since the perturbation alone could have made it.
const LEAST_CHECKED: f64 = 16.0;
/// An unswept path within this many perturbations of the result is only its double.
const DOUBLE: f64 = 6.0;
/// A path is checked this many perturbations to its left, against a region that is grown by as many, which is more than
/// any curve is perturbed. What is unswept then lies outside all the perturbed curves.
const LIFT: f64 = 2.0;
/// Points that judge a loop with no edge long enough to check. Each costs a search of the outline.
const MOST_VOTERS: usize = 15;

/// A range of one raw piece.
#[derive(Clone, Copy)]
pub struct KeptRange {
    pub piece: usize,
    pub range: (f64, f64),
}

pub enum Trimmed {
    Loops(Vec<Vec<KeptRange>>),
    /// The two methods disagree near this point.
    Doubtful(Vector),
}

/// `perturbation` is the least for this attempt, and `attempt` picks how it wanders.
pub fn trim(raw: &RawOffset, cover: &Cover, perturbation: f64, attempt: usize) -> Result<Trimmed> {
    let (perturbed, tree) =
        PerturbedCurves::new(raw, perturbation, attempt)?.culled(cover, LEAST_CHECKED * perturbation)?;
    let edges = perturbed.edges(&tree, raw.scales.noise)?;
    Arrangement { raw, cover, segments: &perturbed.segments, tree: &tree, edges, perturbation }.loops()
}

struct Arrangement<'a> {
    raw: &'a RawOffset,
    cover: &'a Cover<'a>,
    segments: &'a [Segment],
    tree: &'a BoxTree,
    edges: Vec<SegmentEdge>,
    perturbation: f64,
}

impl Arrangement<'_> {
    fn loops(&self) -> Result<Trimmed> {
        let mut is_reached = vec![false; self.edges.len()];
        self.edges.iter().filter_map(|edge| edge.next).for_each(|next| is_reached[next] = true);
        let mut is_walked = vec![false; self.edges.len()];
        let mut walk = |first: usize| {
            let onward = std::iter::successors(Some(first), |&edge| self.edges[edge].next);
            let fresh = onward.take_while(|&edge| !std::mem::replace(&mut is_walked[edge], true));
            fresh.map(|edge| self.edges[edge]).collect::<Vec<_>>()
        };
        let paths: Vec<_> = (0..self.edges.len()).filter(|&edge| !is_reached[edge]).map(&mut walk).collect();

        let mut loops = Vec::new();
        let mut is_kept = vec![false; self.segments.len()];
        for cycle in (0..self.edges.len()).map(walk).filter(|cycle| !cycle.is_empty()) {
            progress::check()?;
            let check = |edges: &[SegmentEdge], role| self.check_point(edges, role, 0.0);
            // Chords stand in for the centres of curvature. Where those can show, the two methods differ beside them.
            let points: Vec<_> = match self.cover.cuts_corners {
                true => {
                    check(&cycle, RawRole::Offset).or_else(|| check(&cycle, RawRole::InnerJoin)).into_iter().collect()
                }
                false => between_crossings(&cycle).filter_map(|run| check(run, RawRole::Offset)).collect(),
            };
            let (swept, free): (Vec<Vector>, Vec<Vector>) = points.iter().partition(|&&point| self.cover.holds(point));
            let (swept, free) = if points.is_empty() { self.by_majority(&cycle) } else { (swept, free) };
            match (swept.first(), free.first()) {
                (_, Some(&point)) if self.cover.is_on_wrong_side(point) => {}
                (Some(&point), Some(_)) => return Ok(Trimmed::Doubtful(point)),
                (None, Some(_)) => {
                    cycle.iter().for_each(|edge| is_kept[edge.segment] = true);
                    loops.push(cycle.iter().map(|edge| self.kept_range(edge)).collect());
                }
                (_, None) => {}
            }
        }

        for run in paths.iter().flat_map(|path| between_crossings(path)) {
            progress::check()?;
            let is_checked = !(self.cover.cuts_corners && run.iter().any(|edge| edge.is_under));
            if let Some(point) = self.check_point(run, RawRole::Offset, LIFT * self.perturbation).filter(|_| is_checked)
                && !self.cover.holds_with_margin(point, LIFT * self.perturbation)
                && !self.is_beside(point, &is_kept)
                && !self.cover.is_on_wrong_side(point)
            {
                return Ok(Trimmed::Doubtful(point));
            }
        }
        Ok(Trimmed::Loops(loops))
    }

    /// For a loop of edges that are each too short to trust: some swept points, or else some that are not.
    fn by_majority(&self, cycle: &[SegmentEdge]) -> (Vec<Vector>, Vec<Vector>) {
        let voters: Vec<_> = cycle.iter().filter(|edge| !self.is_inner_join(edge)).collect();
        let middle = |edge: &&SegmentEdge| self.segments[edge.segment].at((edge.range.0 + edge.range.1) / 2.0);
        let points = voters.iter().step_by(voters.len().div_ceil(MOST_VOTERS).max(1)).map(middle);
        let (swept, free): (Vec<_>, Vec<_>) = points.partition(|&point| self.cover.holds(point));
        if swept.len() >= free.len() { (swept, Vec::new()) } else { (Vec::new(), free) }
    }

    fn is_inner_join(&self, edge: &SegmentEdge) -> bool {
        self.raw.pieces[self.segments[edge.segment].owner].role == RawRole::InnerJoin
    }

    /// The middle of the longest edge that is an inner join, or else that is none; and `lift` to the left of that.
    fn check_point(&self, edges: &[SegmentEdge], role: RawRole, lift: f64) -> Option<Vector> {
        let length = |edge: &SegmentEdge| self.segments[edge.segment].length * (edge.range.1 - edge.range.0) / 2.0;
        let longest = (edges.iter().filter(|edge| self.is_inner_join(edge) == (role == RawRole::InnerJoin)))
            .max_by(|a, b| length(a).total_cmp(&length(b)))
            .filter(|edge| length(edge) > LEAST_CHECKED * self.perturbation)?;
        let segment = &self.segments[longest.segment];
        let x = (longest.range.0 + longest.range.1) / 2.0;
        Some(if lift > 0.0 { segment.at(x) + segment.tangent(x).left() * lift } else { segment.at(x) })
    }

    fn is_beside(&self, point: Vector, is_kept: &[bool]) -> bool {
        let reach = DOUBLE * self.perturbation;
        let mut near = self.tree.meeting(BoundingBox::of_points([point]).widened(reach));
        near.any(|segment| is_kept[segment] && self.segments[segment].least_distance(point) <= reach)
    }

    fn kept_range(&self, edge: &SegmentEdge) -> KeptRange {
        let segment = &self.segments[edge.segment];
        KeptRange { piece: segment.owner, range: (segment.parameter(edge.range.0), segment.parameter(edge.range.1)) }
    }
}

fn between_crossings(edges: &[SegmentEdge]) -> impl Iterator<Item = &[SegmentEdge]> {
    edges.split_inclusive(|edge| edge.ends_at_crossing)
}
