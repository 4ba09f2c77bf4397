//! Whether a point is in the region that the offset sweeps, from the outline itself and not from the raw curves.

use super::joins::{JoinShape, Wedge};
use super::raw::RawOffset;
use crate::math::{Linear, Vector};
use crate::measure::nearest::box_tree::{BoundingBox, BoxTree, Neighbour};
use crate::measure::planar::intersection::SegmentChains;

/// Boxes that the search for a near point takes from the tree. Only near a centre of curvature does it need more.
const MOST_BOXES: usize = 64;
/// Strides that it then makes along the chain: enough to double up to its length and to come down again.
const MOST_STRIDES: usize = 48;

pub struct Cover<'a> {
    outline: &'a SegmentChains,
    /// Those that add to what the distance alone tells.
    wedges: Vec<Wedge>,
    tree: BoxTree,
    pub cuts_corners: bool,
    sweeps_right: bool,
    /// Where only the left of closed chains is offset, how often they wind round a point there.
    winding_on_left: Option<i64>,
    distance: f64,
    /// The region is taken to reach this much further: more than rounding, and less than any perturbation.
    margin: f64,
}

impl<'a> Cover<'a> {
    pub fn new(outline: &'a SegmentChains, raw: &RawOffset, winding_on_left: Option<i64>, margin: f64) -> Self {
        let distance = raw.scales.distance;
        let cuts_corners = raw.style.cuts_corners();
        let wedges: Vec<_> =
            raw.wedges.iter().copied().filter(|own| cuts_corners || own.shape != JoinShape::Arc).collect();
        let bounds = |wedge: &Wedge| {
            wedge.bounds(distance + margin).union(BoundingBox::of_points([wedge.vertex])).widened(margin)
        };
        let tree = BoxTree::of_boxes(&wedges.iter().map(bounds).collect::<Vec<_>>());
        Self { outline, wedges, tree, cuts_corners, sweeps_right: raw.goes_back, winding_on_left, distance, margin }
    }

    pub fn radius(&self) -> f64 {
        self.distance + self.margin
    }

    pub fn holds(&self, point: Vector) -> bool {
        self.holds_with_margin(point, self.margin)
    }

    pub fn holds_with_margin(&self, point: Vector, margin: f64) -> bool {
        let radius = self.distance + margin;
        let mut is_held = false;
        self.outline.tree.search(point, radius, |found| {
            let segment = &self.outline.segments[found.item];
            is_held = segment.least_distance(point) < radius && self.sweeps(found.item, point, margin);
            if is_held { 0.0 } else { radius }
        });
        let in_wedge = |index: usize| self.wedges[index].holds(point, self.distance, margin);
        is_held || self.tree.meeting(BoundingBox::of_points([point]).widened(margin)).any(in_wedge)
    }

    /// Where corners are cut, only a point on a normal counts, and on a side that is offset.
    fn sweeps(&self, index: usize, point: Vector, margin: f64) -> bool {
        let segment = &self.outline.segments[index];
        let is_on_normal = |x: f64, offset: Vector| {
            let own = segment.tangent(x);
            (x.abs() < 1.0 || offset.dot(own).abs() <= margin) && (self.sweeps_right || offset.dot(own.left()) >= 0.0)
        };
        let reaches = |x: f64| {
            let offset = point - segment.at(x);
            offset.norm() < self.distance + margin && (!self.cuts_corners || is_on_normal(x, offset))
        };
        reaches(-1.0) || reaches(1.0) || segment.feet(point).into_iter().any(reaches)
    }

    /// A mitre can reach through a thin wall to the side that is not offset.
    pub fn is_on_wrong_side(&self, point: Vector) -> bool {
        self.winding_on_left.is_some_and(|wanted| self.outline.winding(point) != wanted)
    }

    /// A point of the outline within the distance, and most often the nearest. `hint` is the segment that gave the
    /// last.
    ///
    /// Near a centre of curvature nearly every segment could be the nearest, so only a few are taken from the tree, and
    /// the search then goes downhill along the chain.
    pub fn near_point(&self, point: Vector, hint: &mut usize) -> Option<Vector> {
        let segments = &self.outline.segments;
        let apart = |segment: usize| (segments[segment].at(segments[segment].foot(point)) - point).norm();
        let mut best = Neighbour { item: *hint, distance: apart(*hint) };
        let offer = |best: &mut Neighbour, item: usize| {
            let distance =
                if segments[item].least_distance(point) < best.distance { apart(item) } else { f64::INFINITY };
            let is_nearer = distance < best.distance;
            *best = if is_nearer { Neighbour { item, distance } } else { *best };
            is_nearer
        };
        let is_nearest =
            self.outline.tree.search_briefly(point, best.distance.min(self.radius()), MOST_BOXES, |found| {
                offer(&mut best, found.item);
                best.distance.min(self.radius())
            });
        let mut stride = usize::from(!is_nearest);
        for _ in 0..MOST_STRIDES {
            if stride == 0 {
                break;
            }
            let chain = &self.outline.chain_of(best.item).segments;
            let ahead = |steps: usize| chain.start + (best.item - chain.start + steps) % chain.len();
            let others = [ahead(stride), ahead(chain.len() - stride % chain.len())];
            stride = if others.into_iter().any(|other| offer(&mut best, other)) {
                2 * stride
            } else {
                stride / 4 + usize::from(stride == 2)
            };
        }
        *hint = best.item;
        (best.distance < self.radius()).then(|| segments[best.item].at(segments[best.item].foot(point)))
    }

    /// Around the parts of the discs about the outline that bevels leave out.
    pub fn cut_corners(&self) -> BoxTree {
        let bevels = self.wedges.iter().filter(|wedge| wedge.shape == JoinShape::Bevel);
        let bounds = |wedge: &Wedge| wedge.bounds(self.radius()).widened(self.margin);
        BoxTree::of_boxes(&bevels.map(bounds).collect::<Vec<_>>())
    }
}
