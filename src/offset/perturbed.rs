//! The raw offset moved outwards by a perturbation, and cut at its crossings.
//!
//! The perturbation wanders a little along the curves, so that no two touch or coincide, and no three meet in a point.

use super::cover::Cover;
use super::culling::Culling;
use super::raw::{RawOffset, RawPiece};
use crate::error::Result;
use crate::limits::{MAX_INTERSECTIONS, check_count};
use crate::math::series::algebra::add_product;
use crate::math::{Linear, Vector};
use crate::measure::nearest::box_tree::BoxTree;
use crate::measure::planar::intersection::{BYTES_PER_SEGMENT, CUT_SLOPE, Segment, pair_events};
use crate::memory::{GrowthCheck, ensure_room};
use crate::progress;
use std::ops::Range;

/// The perturbation changes by at most this share of the length that it changes over, so that no piece turns far.
const STEEPEST_CHANGE: f64 = 0.05;
/// A segment shorter than this many perturbations is merged with the next.
pub const LEAST_SEGMENT: f64 = 0.25;
/// A crossing this near the end that two segments share, in their own coordinates, is that end.
const SHARED_END: f64 = 1e-6;
/// With its two edges and its place in their order.
const BYTES_PER_CROSSING: usize = 512;

/// Spread evenly over [0, 1), whatever run of indices is taken.
pub fn scattered(index: usize) -> f64 {
    ((index as u64).wrapping_mul(0x9E37_79B9_7F4A_7C15) >> 11) as f64 / (1_u64 << 53) as f64
}

#[derive(Default)]
pub struct PerturbedCurves {
    pub segments: Vec<Segment>,
    /// The segment that starts at the end of each.
    next: Vec<Option<usize>>,
}

impl PerturbedCurves {
    /// `perturbation` is the least, and `attempt` picks how it wanders.
    pub fn new(raw: &RawOffset, perturbation: f64, attempt: usize) -> Result<Self> {
        let mut curves = Self::default();
        let mut growth = GrowthCheck::new(BYTES_PER_SEGMENT);
        for cycle in &raw.cycles {
            curves.add_cycle(raw, cycle.clone(), perturbation, attempt, &mut growth)?;
        }
        Ok(curves)
    }

    fn add_cycle(
        &mut self,
        raw: &RawOffset,
        cycle: Range<usize>,
        perturbation: f64,
        attempt: usize,
        growth: &mut GrowthCheck,
    ) -> Result<()> {
        let chord = |index: usize| (raw.pieces[index].at(1.0) - raw.pieces[index].at(-1.0)).norm();
        // The longest piece comes last, since it must lead back to the first perturbation.
        let longest = cycle.clone().max_by(|&a, &b| chord(a).total_cmp(&chord(b))).unwrap_or(cycle.start);
        // Curves that only trim stay lower, so that a chain that goes back over itself keeps its offset.
        let wanted = |index: usize| {
            let least = if raw.pieces[index].only_trims { 1.0 } else { 1.25 };
            perturbation * (least + scattered((index + 1).wrapping_mul(index + 7 * attempt + 3)) / 4.0)
        };
        let first = self.segments.len();
        let mut level = wanted(longest);
        let mut anchor =
            Some(perturbed(&raw.pieces[longest], [level; 2]).iter().fold(Vector::ZERO, |sum, &term| sum + term));
        let mut is_first_linked = true;
        let mut cut = Vec::new();
        for index in (longest + 1..cycle.end).chain(cycle.start..=longest) {
            growth.allow(self.segments.len())?;
            let most = if index == longest { perturbation } else { STEEPEST_CHANGE * chord(index) };
            let before = level;
            level += (wanted(index) - level).clamp(-most, most);
            let whole = Segment::new(perturbed(&raw.pieces[index], [before, level]), index, (-1.0, 1.0));
            whole.cut(CUT_SLOPE, 2.0 * LEAST_SEGMENT * perturbation, &mut cut);
            if !raw.pieces[index].is_linked {
                anchor = None;
                is_first_linked &= self.segments.len() > first;
                self.next[first..].last_mut().into_iter().for_each(|next| *next = None);
            }
            for segment in cut.drain(..) {
                let start = *anchor.get_or_insert(segment.ends[0]);
                if (segment.ends[1] - start).norm() >= LEAST_SEGMENT * perturbation {
                    anchor = Some(segment.ends[1]);
                    self.segments.push(if segment.ends[0] == start { segment } else { segment.starting_at(start) });
                    self.next.push(Some(self.segments.len()));
                }
            }
        }
        if let Some(last) = self.next[first..].last_mut().filter(|next| next.is_some()) {
            *last = is_first_linked.then_some(first);
            if let Some(end) = anchor.filter(|_| is_first_linked) {
                self.segments[first] = self.segments[first].clone().starting_at(end);
            }
        }
        Ok(())
    }

    fn tree(&self) -> BoxTree {
        BoxTree::of_boxes(&self.segments.iter().map(Segment::bounds).collect::<Vec<_>>())
    }

    pub fn culled(self, cover: &Cover, least_length: f64) -> Result<(Self, BoxTree)> {
        ensure_room(self.segments.len() * BYTES_PER_SEGMENT)?;
        let tree = self.tree();
        let mut culling = Culling::new(cover, &tree, least_length);
        let kept: Vec<_> = self
            .segments
            .iter()
            .map(|segment| progress::check().map(|()| culling.kept(segment)))
            .collect::<Result<_>>()?;
        if kept.iter().all(|ranges| ranges[..] == [(-1.0, 1.0)]) {
            return Ok((self, tree));
        }
        let mut firsts = vec![0];
        kept.iter().for_each(|ranges| firsts.push(firsts[firsts.len() - 1] + ranges.len()));
        let keeps_start = |&segment: &usize| kept[segment].first().is_some_and(|range| range.0 == -1.0);
        let mut rest = Self::default();
        for ((segment, next), ranges) in self.segments.iter().zip(&self.next).zip(&kept) {
            for &range in ranges {
                rest.segments.push(if range == (-1.0, 1.0) { segment.clone() } else { segment.part(range) });
                rest.next.push(next.filter(|next| range.1 == 1.0 && keeps_start(next)).map(|next| firsts[next]));
            }
        }
        let tree = rest.tree();
        Ok((rest, tree))
    }

    /// For each crossing, the segment and the place: first on the curve that goes under, then on the one that comes
    /// out.
    fn crossings(&self, tree: &BoxTree, noise: f64) -> Result<Vec<[(usize, f64); 2]>> {
        let mut found = Vec::new();
        let mut events = Vec::new();
        let mut growth = GrowthCheck::new(BYTES_PER_CROSSING);
        let failure = tree.find_pair(|a, b| {
            let [a, b] = if self.next[b] == Some(a) { [b, a] } else { [a, b] };
            let [first, second] = [&self.segments[a], &self.segments[b]];
            let are_linked = self.next[a] == Some(b);
            if are_linked && (first.runs_on_into(second) || (first.is_straight() && second.is_straight())) {
                return None;
            }
            pair_events([first, second], 0.0, noise, &mut events);
            for event in &events {
                let [x, y] = event.places;
                if let Some(to_left) = event.to_left.filter(|_| !are_linked || x - y < 2.0 - SHARED_END) {
                    found.push(if to_left { [(b, y), (a, x)] } else { [(a, x), (b, y)] });
                }
            }
            check_count("the count of the offset's crossings", found.len(), MAX_INTERSECTIONS)
                .and(growth.allow(found.len()))
                .err()
        });
        failure.map_or(Ok(found), Err)
    }

    /// The segments cut at their crossings.
    pub fn edges(&self, tree: &BoxTree, noise: f64) -> Result<Vec<SegmentEdge>> {
        let crossings = self.crossings(tree, noise)?;
        ensure_room((self.segments.len() + crossings.len()) * BYTES_PER_CROSSING)?;
        let mut order: Vec<(usize, usize)> = (0..crossings.len()).flat_map(|index| [(index, 0), (index, 1)]).collect();
        order.sort_by(|&(i, a), &(j, b)| {
            crossings[i][a].0.cmp(&crossings[j][b].0).then(crossings[i][a].1.total_cmp(&crossings[j][b].1))
        });
        let mut edges = Vec::with_capacity(self.segments.len() + order.len());
        let mut firsts = Vec::with_capacity(self.segments.len() + 1);
        let mut arriving = vec![[0; 2]; crossings.len()];
        let mut order = order.into_iter().peekable();
        for segment in 0..self.segments.len() {
            firsts.push(edges.len());
            let mut edge =
                SegmentEdge { segment, range: (-1.0, 1.0), next: None, ends_at_crossing: false, is_under: false };
            while let Some((index, side)) = order.next_if(|&(index, side)| crossings[index][side].0 == segment) {
                let x = crossings[index][side].1;
                arriving[index][side] = edges.len();
                let is_under = edge.is_under || side == 1;
                edges.push(SegmentEdge { range: (edge.range.0, x), ends_at_crossing: true, is_under, ..edge });
                edge = SegmentEdge { range: (x, 1.0), is_under: side == 0, ..edge };
            }
            edges.push(edge);
        }
        firsts.push(edges.len());
        for (segment, next) in self.next.iter().enumerate() {
            edges[firsts[segment + 1] - 1].next = next.map(|next| firsts[next]);
        }
        for [under, out] in arriving {
            edges[under].next = Some(out + 1);
        }
        Ok(edges)
    }
}

/// A raw piece moved by a perturbation that goes from one level to the other.
fn perturbed(piece: &RawPiece, [from, to]: [f64; 2]) -> Vec<Vector> {
    let mut series = piece.series.clone();
    add_product(&mut series, &piece.push, &[(from + to) / 2.0, (to - from) / 2.0], |term, factor| term * factor);
    if piece.series.len() == 2 && series.len() == 3 {
        // A line stays one, between the same ends.
        let bulge = series.pop().unwrap_or_default();
        series[0] += bulge;
    }
    series
}

/// A range of a segment without a crossing in it.
#[derive(Clone, Copy)]
pub struct SegmentEdge {
    pub segment: usize,
    pub range: (f64, f64),
    pub next: Option<usize>,
    pub ends_at_crossing: bool,
    /// It is on the right of a curve that it crosses.
    pub is_under: bool,
}
