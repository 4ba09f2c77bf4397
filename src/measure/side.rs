//! On which side of a planar curve a point lies, judged from the nearest point of the curve.

use super::box_tree::{BoundingBox, BoxTree};
use super::foot::{FOOT_STEPS, Foot, foot_point};
use super::tangent::{is_zero, own_velocity, without_zeros};
use crate::math::series::chebyshev::bound;
use crate::math::series::piecewise::Piecewise;
use crate::math::series::quotient::indivisible;
use crate::math::{Linear, Vector, between};

/// A bit's direction varies by at most this share, so that a nearby point has one foot on it.
const STRAIGHT: f64 = 0.15;
/// Of one piece.
const MAX_HALVINGS: usize = 256;
/// Ends this close, as a share of the size, make a curve closed.
const CLOSED: f64 = 1e-9;
/// A point lies beside an end, and not beyond it, if its offset has this cosine with the normal there.
const BESIDE: f64 = 0.999;

/// A curve cut into nearly straight bits.
pub struct Boundary {
    position: Piecewise,
    velocity: Piecewise,
    bits: Vec<Bit>,
    tree: BoxTree,
    is_closed: bool,
}

/// A piece on which the curve moves.
#[derive(Clone, Copy)]
struct Bit {
    piece: usize,
    /// The unit vectors to the left at its two ends.
    normals: [Vector; 2],
}

fn left_of(direction: Vector) -> Vector {
    Vector([-direction[1], direction[0], 0.0, 0.0]).unit()
}

/// Rising parameters, between which the direction is nearly constant.
fn straight_cuts(directions: &Piecewise) -> Vec<f64> {
    let mut cuts = vec![directions.start()];
    let mut buffer = Vec::new();
    for piece in directions.pieces() {
        let mut pending = vec![piece.end];
        let mut halvings = 0;
        while let Some(&end) = pending.last() {
            let start = cuts[cuts.len() - 1];
            let series = piece.part((start, end), &mut buffer).series;
            let is_straight = bound(&series[1..]) <= STRAIGHT * series[0].norm();
            if is_straight || indivisible(start, end) || halvings == MAX_HALVINGS {
                cuts.extend(pending.pop());
            } else {
                pending.push(between(start, end, 0.5));
                halvings += 1;
            }
        }
    }
    cuts
}

impl Boundary {
    /// None if the curve has no length.
    pub fn new(whole: &Piecewise) -> Option<Self> {
        let directions = without_zeros(&own_velocity(whole));
        let position = whole.cut_at(&straight_cuts(&directions));
        let bit = |index: usize| {
            let piece = position.piece(index);
            let heading = directions.piece(directions.locate(piece.start));
            let normals = [piece.start, piece.end].map(|t| left_of(heading.at(t)));
            let moves = !is_zero(&heading) && normals.iter().all(|normal| normal.is_finite());
            moves.then_some(Bit { piece: index, normals })
        };
        let bits: Vec<_> = (0..position.len()).filter_map(bit).collect();
        let boxes: Vec<_> = bits.iter().map(|bit| BoundingBox::of_piece(&position.piece(bit.piece))).collect();
        let tree = BoxTree::in_order(&boxes);
        let opening = (position.at(position.start()) - position.at(position.end())).norm();
        let is_closed = opening <= CLOSED * tree.bounds().diagonal().norm();
        (!bits.is_empty()).then(|| Self { velocity: own_velocity(&position), position, bits, tree, is_closed })
    }

    pub fn error(&self) -> f64 {
        self.position.roughest().error
    }

    fn foot_on(&self, bit: Bit, point: Vector) -> Foot {
        let piece = self.position.piece(bit.piece);
        let slope = self.velocity.piece(bit.piece);
        let chord = piece.last() - piece.first();
        let share = (point - piece.first()).dot(chord) / chord.dot(chord);
        let guess = between(piece.start, piece.end, if share > 0.0 { share.min(1.0) } else { 0.0 });
        foot_point(&(|t| piece.at(t), |t| slope.at(t)), point, guess, (piece.start, piece.end), FOOT_STEPS)
    }

    /// The nearest point, and the unit vector there that points to the left. None beyond the ends of an open curve.
    pub fn nearest(&self, point: Vector) -> Option<(Vector, Vector)> {
        let mut best = None;
        let mut distance = f64::INFINITY;
        self.tree.search(point, distance, |near| {
            let foot = self.foot_on(self.bits[near.item], point);
            if (foot.point - point).norm() < distance {
                distance = (foot.point - point).norm();
                best = Some((near.item, foot));
            }
            distance
        });
        let (index, foot) = best?;
        let Bit { piece, normals } = self.bits[index];
        let Some(end) = self.position.breaks()[piece..=piece + 1].iter().position(|&t| t == foot.t) else {
            let normal = left_of(self.velocity.at(foot.t));
            return Some((foot.point, if normal.is_finite() { normal } else { normals[0] }));
        };

        let offset = point - foot.point;
        let count = self.bits.len();
        if distance <= self.error() || offset.dot(normals[end]).abs() > BESIDE * distance {
            return Some((foot.point, normals[end]));
        } else if index == end * (count - 1) && !self.is_closed {
            return None;
        }
        // Off a corner, the two sides' normals together tell which side this is.
        let beyond = self.bits[(index + if end == 1 { 1 } else { count - 1 }) % count].normals[1 - end];
        Some((foot.point, offset.unit() * offset.dot(normals[end] + beyond).signum()))
    }
}
