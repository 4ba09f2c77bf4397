//! On which side of a planar curve a point lies, judged from the nearest point of the curve.

use super::tangent::{is_zero, own_velocity, without_zeros};
use crate::math::series::chebyshev::bound;
use crate::math::series::piecewise::Piecewise;
use crate::math::series::quotient::indivisible;
use crate::math::{Linear, Vector, between};

/// A curve cut into nearly straight bits, under a tree of bounding circles.
pub struct Boundary {
    position: Piecewise,
    velocity: Piecewise,
    /// Each bit's pieces of `position`, and its unit left normals at both ends.
    bits: Vec<(usize, [Vector; 2])>,
    /// Node k has children 2k and 2k + 1; the leaves come last.
    circles: Vec<(Vector, f64)>,
    is_closed: bool,
}

/// A bit's direction varies by at most this share.
const STRAIGHT: f64 = 0.15;
const MAX_HALVINGS: usize = 256;

fn left_of(direction: Vector) -> Vector {
    Vector([-direction[1], direction[0], 0.0, 0.0]).unit()
}

impl Boundary {
    /// None if the curve has no length.
    pub fn new(whole: &Piecewise) -> Option<Self> {
        let (directions, mut cuts, mut buffer) = (without_zeros(&own_velocity(whole)), vec![whole.start()], Vec::new());
        for piece in directions.pieces() {
            let (mut pending, mut halvings) = (vec![piece.end], 0);
            while let Some(&end) = pending.last() {
                let start = cuts[cuts.len() - 1];
                let series = piece.part((start, end), &mut buffer).series;
                if bound(&series[1..]) <= STRAIGHT * series[0].norm()
                    || indivisible(start, end)
                    || halvings == MAX_HALVINGS
                {
                    cuts.extend(pending.pop());
                } else {
                    pending.push(between(start, end, 0.5));
                    halvings += 1;
                }
            }
        }
        let position = whole.cut_at(&cuts);
        let bit = |index: usize| {
            let (piece, heading) =
                (position.piece(index), directions.piece(directions.locate(position.breaks()[index])));
            let normals = [piece.start, piece.end].map(|t| left_of(heading.at(t)));
            (!is_zero(&heading) && normals.iter().all(|normal| normal.is_finite())).then_some((index, normals))
        };
        let bits: Vec<_> = (0..position.len()).filter_map(bit).collect();
        let leaves = bits.len().next_power_of_two();
        let mut circles = vec![(Vector::ZERO, f64::NEG_INFINITY); 2 * leaves];
        for (circle, &(index, _)) in circles[leaves..].iter_mut().zip(&bits) {
            *circle = (position.piece(index).series[0], bound(&position.piece(index).series[1..]));
        }
        for node in (1..leaves).rev() {
            let (a, b) = (circles[2 * node], circles[2 * node + 1]);
            circles[node] = if b.1 < 0.0 { a } else { ((a.0 + b.0) * 0.5, (a.0 - b.0).norm() / 2.0 + a.1.max(b.1)) };
        }
        let is_closed = (position.at(position.start()) - position.at(position.end())).norm() <= 1e-9 * circles[1].1;
        (!bits.is_empty()).then(|| Self { velocity: own_velocity(&position), position, bits, circles, is_closed })
    }

    pub fn error(&self) -> f64 {
        self.position.roughest().error
    }

    fn foot_on(&self, bit: usize, point: Vector) -> (f64, Vector) {
        const NEWTON_STEPS: usize = 12;
        let (piece, slope) = (self.position.piece(self.bits[bit].0), self.velocity.piece(self.bits[bit].0));
        let (first, chord) = (piece.first(), piece.last() - piece.first());
        let share = (point - first).dot(chord) / chord.dot(chord);
        let mut t = between(piece.start, piece.end, if share > 0.0 { share.min(1.0) } else { 0.0 });
        let mut foot = piece.at(t);
        for _ in 0..NEWTON_STEPS {
            let velocity = slope.at(t);
            let next = (t + (point - foot).dot(velocity) / velocity.dot(velocity)).clamp(piece.start, piece.end);
            let nearer = piece.at(next);
            if next.is_nan() || (point - nearer).norm() >= (point - foot).norm() {
                break;
            }
            (t, foot) = (next, nearer);
        }
        (t, foot)
    }

    /// The nearest point, and the unit vector there that points to the left. None beyond the ends of an open curve.
    pub fn nearest(&self, point: Vector) -> Option<(Vector, Vector)> {
        let (leaves, mut pending, mut best) = (self.circles.len() / 2, vec![1], (f64::INFINITY, 0, 0.0, point));
        let least = |node: usize| (self.circles[node].0 - point).norm() - self.circles[node].1;
        while let Some(node) = pending.pop().map(|node| (node, least(node))) {
            match node {
                (_, least) if least >= best.0 => {}
                (node, _) if node < leaves => pending.extend(if least(2 * node) < least(2 * node + 1) {
                    [2 * node + 1, 2 * node]
                } else {
                    [2 * node, 2 * node + 1]
                }),
                (node, _) => {
                    let (t, foot) = self.foot_on(node - leaves, point);
                    best = if (foot - point).norm() < best.0 {
                        ((foot - point).norm(), node - leaves, t, foot)
                    } else {
                        best
                    };
                }
            }
        }
        let ((distance, bit, t, foot), count) = (best, self.bits.len());
        let (piece, normals) = (self.position.piece(self.bits[bit].0), self.bits[bit].1);
        let Some(end) = [piece.start, piece.end].iter().position(|&place| place == t) else {
            let normal = left_of(self.velocity.at(t));
            return Some((foot, if normal.is_finite() { normal } else { normals[0] }));
        };
        let is_aside = distance <= self.error() || (point - foot).dot(normals[end]).abs() > 0.999 * distance;
        if bit == end * (count - 1) && !self.is_closed || is_aside {
            return is_aside.then_some((foot, normals[end]));
        }
        // Off a corner, the two sides' normals together tell which side this is.
        let beyond = self.bits[(bit + if end == 1 { 1 } else { count - 1 }) % count].1[1 - end];
        Some((foot, (point - foot).unit() * (point - foot).dot(normals[end] + beyond).signum()))
    }
}
