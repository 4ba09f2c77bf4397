//! Whether a planar polygon crosses itself.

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
    // Runs of sides with their boxes, halved level by level; only runs whose boxes meet are compared.
    let sides = vertices.len() - 1;
    let leaves = sides.next_power_of_two();
    let mut boxes = vec![[Vector([f64::INFINITY; 4]), Vector([f64::NEG_INFINITY; 4])]; 2 * leaves];
    for (bounds, side) in boxes[leaves..].iter_mut().zip(vertices.windows(2)) {
        *bounds = [side[0].zip(side[1], f64::min), side[0].zip(side[1], f64::max)];
    }
    for node in (1..leaves).rev() {
        let (a, b) = (boxes[2 * node], boxes[2 * node + 1]);
        boxes[node] = [a[0].zip(b[0], f64::min), a[1].zip(b[1], f64::max)];
    }
    let mut pending = vec![(1, 1)];
    while let Some((a, b)) = pending.pop() {
        if (0..2).any(|axis| boxes[a][0][axis] > boxes[b][1][axis] || boxes[b][0][axis] > boxes[a][1][axis]) {
            continue;
        }
        if a < leaves {
            pending.extend(
                [(2 * a, 2 * b), (2 * a, 2 * b + 1), (2 * a + 1, 2 * b), (2 * a + 1, 2 * b + 1)]
                    .into_iter()
                    .filter(|(a, b)| a <= b),
            );
            continue;
        }
        let (i, j) = (a - leaves, b - leaves);
        let are_neighbours = j <= i + 1 || (i == 0 && j + 1 == sides && vertices[0] == vertices[sides]);
        if !are_neighbours && segments_cross([vertices[i], vertices[i + 1]], [vertices[j], vertices[j + 1]]) {
            return Some(i);
        }
    }
    None
}
