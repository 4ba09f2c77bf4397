//! Whether a planar polygon crosses itself.

use super::box_tree::{BoundingBox, BoxTree};
use crate::math::Vector;

/// Twice the signed area of a triangle: positive when it turns left.
pub fn turn(a: Vector, b: Vector, c: Vector) -> f64 {
    (b - a).cross(c - b)[2]
}

pub fn segments_cross([a, b]: [Vector; 2], [c, d]: [Vector; 2]) -> bool {
    let parts = |x: f64, y: f64| (x < 0.0 && y >= 0.0) || (x > 0.0 && y <= 0.0);
    parts(turn(a, b, c), turn(a, b, d)) && parts(turn(c, d, a), turn(c, d, b))
}

/// The first of two sides that cross and are not neighbours, if there are any.
pub fn self_crossing(vertices: &[Vector]) -> Option<usize> {
    let sides = vertices.len() - 1;
    let boxes: Vec<_> = vertices.windows(2).map(|side| BoundingBox::of_points([side[0], side[1]])).collect();
    BoxTree::in_order(&boxes).find_pair(|i, j| {
        let are_neighbours = j == i + 1 || (i == 0 && j + 1 == sides && vertices[0] == vertices[sides]);
        (!are_neighbours && segments_cross([vertices[i], vertices[i + 1]], [vertices[j], vertices[j + 1]])).then_some(i)
    })
}
