//! The one spatial index: a balanced binary tree of boxes, for nearest items, items within reach, and pairs that meet.
//!
//! The parts of a curve are near each other in their own order, and are indexed in it. Loose points are first sorted
//! by halving across their widest extent, so points in a line or a plane, as a chain's are, fare as well as any.

use crate::math::series::piecewise::Piece;
use crate::math::{Linear, Vector};
use crate::progress;

/// Enough for more items than memory holds.
const MOST_LEVELS: usize = 40;

/// A box along the axes.
#[derive(Clone, Copy)]
pub struct BoundingBox {
    low: Vector,
    high: Vector,
}

impl BoundingBox {
    const EMPTY: Self = Self { low: Vector([f64::INFINITY; 4]), high: Vector([f64::NEG_INFINITY; 4]) };

    pub fn of_points(points: impl IntoIterator<Item = Vector>) -> Self {
        points.into_iter().fold(Self::EMPTY, |sum, point| sum.union(Self { low: point, high: point }))
    }

    /// Each basis polynomial stays within ±1.
    pub fn of_piece(piece: &Piece) -> Self {
        let swing = piece.series[1..].iter().fold(Vector::ZERO, |sum, &term| sum.zip(term, |a, b| a + b.abs()));
        Self { low: piece.series[0] - swing, high: piece.series[0] + swing }
    }

    pub fn widened(self, margin: f64) -> Self {
        Self { low: self.low - Vector([margin; 4]), high: self.high + Vector([margin; 4]) }
    }

    pub fn diagonal(self) -> Vector {
        self.high - self.low
    }

    pub fn union(self, other: Self) -> Self {
        Self { low: self.low.zip(other.low, f64::min), high: self.high.zip(other.high, f64::max) }
    }

    pub fn meets(self, other: Self) -> bool {
        (0..4).all(|axis| self.low[axis] <= other.high[axis] && other.low[axis] <= self.high[axis])
    }

    /// Infinite for the empty box.
    pub fn distance(self, point: Vector) -> f64 {
        // Plain comparisons are single instructions, which `f64::max` is not.
        let larger = |a: f64, b: f64| if a > b { a } else { b };
        (self.low - point).zip(point - self.high, larger).zip(Vector::ZERO, larger).norm()
    }
}

pub struct BoxTree {
    /// Node 1 is the root, and node k has children 2 k and 2 k + 1. The second half are the leaves.
    boxes: Vec<BoundingBox>,
    /// The item at each leaf, and the leaf of each item.
    items: Vec<usize>,
    leaves: Vec<usize>,
}

/// An item, and how far it is from a point.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Neighbour {
    pub item: usize,
    pub distance: f64,
}

impl BoxTree {
    /// For items that follow each other along a curve.
    pub fn in_order(boxes: &[BoundingBox]) -> Self {
        Self::build((0..boxes.len()).collect(), |item| boxes[item])
    }

    /// Points that coincide keep their order.
    pub fn of_points(points: &[Vector]) -> Self {
        Self::build(Self::halving_order(points), |item| BoundingBox::of_points([points[item]]))
    }

    /// For boxes in any order.
    pub fn of_boxes(boxes: &[BoundingBox]) -> Self {
        let middles: Vec<_> = boxes.iter().map(|bounds| bounds.low + bounds.high).collect();
        Self::build(Self::halving_order(&middles), |item| boxes[item])
    }

    fn halving_order(points: &[Vector]) -> Vec<usize> {
        let mut items: Vec<usize> = (0..points.len()).collect();
        // The items under each node, level by level, go to its two children by their place along its widest axis.
        for width in (1..=points.len().next_power_of_two().ilog2()).rev().map(|level| 1 << level) {
            for group in items.chunks_mut(width).filter(|group| group.len() > width / 2) {
                progress::beat(8 * group.len());
                let diagonal = BoundingBox::of_points(group.iter().map(|&item| points[item])).diagonal();
                let axis = (0..4).max_by(|&a, &b| diagonal[a].total_cmp(&diagonal[b])).unwrap_or(0);
                // Adding zero makes -0 the same as 0.
                let place = |item: usize| points[item][axis] + 0.0;
                group.select_nth_unstable_by(width / 2, |&a, &b| place(a).total_cmp(&place(b)).then(a.cmp(&b)));
            }
        }
        items
    }

    fn build(items: Vec<usize>, bounds: impl Fn(usize) -> BoundingBox) -> Self {
        let first_leaf = items.len().next_power_of_two();
        let mut boxes = vec![BoundingBox::EMPTY; 2 * first_leaf];
        let mut leaves = vec![0; items.len()];
        for (leaf, &item) in (first_leaf..).zip(&items) {
            boxes[leaf] = bounds(item);
            leaves[item] = leaf;
        }
        for node in (1..first_leaf).rev() {
            boxes[node] = boxes[2 * node].union(boxes[2 * node + 1]);
        }
        Self { boxes, items, leaves }
    }

    fn item_at(&self, node: usize) -> Option<usize> {
        node.checked_sub(self.boxes.len() / 2).map(|leaf| self.items[leaf])
    }

    /// Around all the items.
    pub fn bounds(&self) -> BoundingBox {
        self.boxes[1]
    }

    pub fn remove(&mut self, item: usize) {
        let mut node = self.leaves[item];
        self.boxes[node] = BoundingBox::EMPTY;
        while node > 1 {
            node /= 2;
            self.boxes[node] = self.boxes[2 * node].union(self.boxes[2 * node + 1]);
        }
    }

    /// Visits the items whose boxes are nearer to `point` than `radius`, nearer boxes first on the whole. `visit` is
    /// told that distance, and returns the radius from then on.
    pub fn search(&self, point: Vector, radius: f64, visit: impl FnMut(Neighbour) -> f64) {
        self.search_briefly(point, radius, usize::MAX, visit);
    }

    /// The same, but gives up after so many boxes. Returns whether it got to the end.
    pub fn search_briefly(
        &self,
        point: Vector,
        mut radius: f64,
        most: usize,
        mut visit: impl FnMut(Neighbour) -> f64,
    ) -> bool {
        progress::beat(256);
        let measured = |node: usize| (node, self.boxes[node].distance(point));
        // At most one box waits for each level of the tree.
        let mut pending = [(0, 0.0); MOST_LEVELS];
        pending[0] = measured(1);
        let mut waiting = 1;
        for _ in 0..most {
            if waiting == 0 {
                break;
            }
            waiting -= 1;
            let (node, distance) = pending[waiting];
            if distance >= radius {
                continue;
            }
            if let Some(item) = self.item_at(node) {
                radius = visit(Neighbour { item, distance });
                continue;
            }
            let left @ (_, to_left) = measured(2 * node);
            let right @ (_, to_right) = measured(2 * node + 1);
            pending[waiting..waiting + 2].copy_from_slice(&if to_left <= to_right {
                [right, left]
            } else {
                [left, right]
            });
            waiting += 2;
        }
        waiting == 0
    }

    /// The items whose boxes meet this one.
    pub fn meeting(&self, bounds: BoundingBox) -> impl Iterator<Item = usize> {
        let mut pending = vec![1];
        std::iter::from_fn(move || {
            while let Some(node) = pending.pop() {
                if !self.boxes[node].meets(bounds) {
                    continue;
                }
                match self.item_at(node) {
                    Some(item) => return Some(item),
                    None => pending.extend([2 * node + 1, 2 * node]),
                }
            }
            None
        })
    }

    /// The item with the nearest box, unless none is left.
    pub fn nearest(&self, point: Vector) -> Option<Neighbour> {
        let mut best = None;
        self.search(point, f64::INFINITY, |found| best.insert(found).distance);
        best
    }

    /// The first answer that `test` gives for two different items whose boxes meet.
    pub fn find_pair<T>(&self, mut test: impl FnMut(usize, usize) -> Option<T>) -> Option<T> {
        let mut pending = vec![(1, 1)];
        while let Some((a, b)) = pending.pop() {
            if !self.boxes[a].meets(self.boxes[b]) {
                continue;
            }
            let Some((first, second)) = self.item_at(a).zip(self.item_at(b)) else {
                let children = [(2 * a, 2 * b), (2 * a, 2 * b + 1), (2 * a + 1, 2 * b), (2 * a + 1, 2 * b + 1)];
                pending.extend(children.into_iter().filter(|(a, b)| a <= b));
                continue;
            };
            if first != second
                && let Some(answer) = test(first, second)
            {
                return Some(answer);
            }
        }
        None
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use proptest::prelude::*;

    fn points() -> impl Strategy<Value = Vec<Vector>> {
        // On a coarse grid, so that many coincide or tie.
        prop::collection::vec(prop::array::uniform4(-3..4).prop_map(|point| Vector(point.map(f64::from))), 1..70)
    }

    proptest! {
        #![proptest_config(crate::math::seeded(100))]
        #[test]
        fn finds_what_looking_at_every_point_finds(points in points(), from in prop::array::uniform4(-4.0..4.0)) {
            let from = Vector(from);
            let distance = |item: usize| (points[item] - from).norm();
            let mut tree = BoxTree::of_points(&points);
            let mut within = Vec::new();
            tree.search(from, 4.0, |found| { within.push(found.item); 4.0 });
            within.sort_unstable();
            prop_assert_eq!(within, (0..points.len()).filter(|&item| distance(item) < 4.0).collect::<Vec<_>>());

            let mut expected: Vec<f64> = (0..points.len()).map(distance).collect();
            expected.sort_by(f64::total_cmp);
            for least in expected {
                let found = tree.nearest(from).unwrap();
                prop_assert_eq!([found.distance, distance(found.item)], [least; 2]);
                tree.remove(found.item);
            }
            prop_assert_eq!(tree.nearest(from), None);
        }

        #[test]
        fn of_points_that_coincide_the_first_is_found(points in points()) {
            let tree = BoxTree::of_points(&points);
            for &point in &points {
                let first = points.iter().position(|&other| other == point);
                prop_assert_eq!(tree.nearest(point).map(|found| found.item), first);
            }
            let has_twins = (1..points.len()).any(|index| points[..index].contains(&points[index]));
            prop_assert_eq!(tree.find_pair(|a, b| Some(points[a] == points[b])), has_twins.then_some(true));
        }
    }
}
