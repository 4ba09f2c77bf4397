//! Drops what is plainly swept before the crossings are looked for.
//!
//! Where the distance is far larger than the pieces, each of them crosses very many others, nearly all deep inside the
//! swept region. A segment whose hull lies in the disc about one point of the outline has no part in the result.

use super::cover::Cover;
use crate::math::Linear;
use crate::math::subdivision::{Branches, halves};
use crate::measure::nearest::box_tree::BoxTree;
use crate::measure::planar::intersection::Segment;

/// A segment is looked at if its box meets more than so many others. Fewer are quicker to cross than to cull.
const CROWD: usize = 24;
/// A segment of more radii than this would take too many discs.
const LONGEST: f64 = 16.0;
/// Splits of one segment, towards the places where it comes out of the region. More cost more than the crossings they
/// save.
const WORTHWHILE_SPLITS: usize = 24;

pub struct Culling<'a> {
    cover: &'a Cover<'a>,
    tree: &'a BoxTree,
    cut_corners: BoxTree,
    /// No shorter part is halved.
    least_length: f64,
    hint: usize,
}

impl<'a> Culling<'a> {
    /// `tree` holds the segments' boxes.
    pub fn new(cover: &'a Cover<'a>, tree: &'a BoxTree, least_length: f64) -> Self {
        Self { cover, tree, cut_corners: cover.cut_corners(), least_length, hint: 0 }
    }

    /// The ranges of a segment that may be in the result.
    pub fn kept(&mut self, segment: &Segment) -> Vec<(f64, f64)> {
        let radius = self.cover.radius();
        let is_in_range = self.least_length < segment.length && segment.length < LONGEST * radius;
        if !is_in_range || self.tree.meeting(segment.bounds()).nth(CROWD).is_none() {
            return vec![(-1.0, 1.0)];
        }
        let mut kept = Vec::new();
        let mut branches = Branches::of((-1.0, 1.0));
        while let Some(range @ (low, high)) = branches.next() {
            let part = segment.part(range);
            let middle = (low + high) / 2.0;
            let mut centre = |x: f64| self.cover.near_point(segment.at(x), &mut self.hint);
            let own = centre(middle);
            let is_in_disc = own.is_some_and(|own| part.hull().iter().all(|&corner| (corner - own).norm() < radius));
            if is_in_disc && self.cut_corners.meeting(part.bounds()).next().is_none() {
                continue;
            }
            let may_gain = !is_in_disc
                && part.length > self.least_length
                && own.or_else(|| centre(low)).or_else(|| centre(high)).is_some();
            if !(may_gain && branches.split(WORTHWHILE_SPLITS, || halves(range))) {
                kept.push(range);
            }
        }
        kept.sort_by(|a, b| a.0.total_cmp(&b.0));
        kept.chunk_by(|a, b| a.1 == b.0).map(|row| (row[0].0, row[row.len() - 1].1)).collect()
    }
}
