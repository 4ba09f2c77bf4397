//! On which side of a planar curve a point lies, judged from the nearest point of the curve.

use crate::math::series::chebyshev::bound;
use crate::math::series::piecewise::{Piece, Piecewise};
use crate::math::series::roots::{Sample, bracketed_root};
use crate::math::subdivision::indivisible;
use crate::math::{Linear, Vector, between, resolution};
use crate::measure::nearest::box_tree::{BoundingBox, BoxTree};
use crate::measure::nearest::foot::{FOOT_STEPS, Foot, foot_point};
use crate::measure::tangents::field::{is_zero, own_velocity, without_zeros};
use crate::progress;

/// A bit's direction varies by at most this share, so that a nearby point has one foot on it.
const STRAIGHT: f64 = 0.15;
/// Of one piece.
const MAX_HALVINGS: usize = 4000;
/// Stands for the slope of a bit that is too short for doubles to straighten.
const STEEPEST: f64 = 1e3;
/// Ends this close, as a share of the size, make a curve closed.
const CLOSED: f64 = 1e-9;
/// A point lies beside an end, and not beyond it, if its offset has this cosine with the normal there.
const BESIDE: f64 = 0.999;
/// Bits that meet at less than this sine only touch.
const LEAST_CROSSING: f64 = 1e-3;
/// A foot has been found once the way to it has no more than this cosine with the curve.
const ABREAST: f64 = 1e-4;

/// A curve cut into nearly straight bits.
pub struct Boundary {
    position: Piecewise,
    velocity: Piecewise,
    /// The velocity without its zeros.
    directions: Piecewise,
    bits: Vec<Bit>,
    tree: BoxTree,
    /// The summed chords of the bits before each one, and of all.
    lengths: Vec<f64>,
    is_closed: bool,
    error: f64,
}

/// A piece on which the curve moves.
#[derive(Clone, Copy)]
pub struct Bit {
    piece: usize,
    /// The unit vectors to the left at its two ends.
    normals: [Vector; 2],
    /// Its mean direction, and a bound on the tangent of the angle from that.
    pub heading: Vector,
    pub tilt: f64,
    /// Another bit crosses it, or it is in a swallowtail: a loop with a cusp, as offsets have. A curve that keeps
    /// to one branch has to cross the other.
    pub is_crossed: bool,
}

fn left_of(direction: Vector) -> Vector {
    direction.left().unit()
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
        let directions = without_zeros(&own_velocity(whole), None);
        let position = whole.cut_at(&straight_cuts(&directions));
        let bit = |index: usize| {
            progress::beat_in(index, 128);
            let piece = position.piece(index);
            let heading = directions.piece(directions.locate(piece.start));
            let normals = [piece.start, piece.end].map(|t| left_of(heading.at(t)));
            let moves = !is_zero(&heading) && normals.iter().all(|normal| normal.is_finite());
            let mut buffer = Vec::new();
            let series = heading.part((piece.start, piece.end), &mut buffer).series;
            let mean = if series[0].unit().is_finite() { series[0].unit() } else { -normals[0].left() };
            let swing = |along: Vector| series[1..].iter().map(|term| term.dot(along).abs()).sum::<f64>();
            let tilt = (swing(mean.left()) / (series[0].norm() - swing(mean)).max(0.0)).min(STEEPEST);
            moves.then_some(Bit { piece: index, normals, heading: mean, tilt, is_crossed: false })
        };
        let bits: Vec<_> = (0..position.len()).filter_map(bit).collect();
        let boxes: Vec<_> = bits.iter().map(|bit| BoundingBox::of_piece(&position.piece(bit.piece))).collect();
        let tree = BoxTree::in_order(&boxes);
        let opening = (position.at(position.start()) - position.at(position.end())).norm();
        let is_closed = opening <= CLOSED * tree.bounds().diagonal().norm();
        let mut lengths = vec![0.0];
        for piece in bits.iter().map(|bit| position.piece(bit.piece)) {
            lengths.push(lengths[lengths.len() - 1] + (piece.last() - piece.first()).norm());
        }
        let (velocity, error) = (own_velocity(&position), position.roughest().error);
        let mut boundary = Self { velocity, directions, position, bits, tree, lengths, is_closed, error };
        boundary.mark_crossings();
        Some(boundary).filter(|boundary| !boundary.bits.is_empty())
    }

    fn mark_crossings(&mut self) {
        let bits = &self.bits;
        let turns_back = |&index: &usize| bits[index - 1].normals[1].dot(bits[index].normals[0]) < -BESIDE;
        let cusps: Vec<usize> = (1..bits.len()).filter(turns_back).collect();
        let cusps_up_to = |index: usize| cusps.partition_point(|&cusp| cusp <= index);
        // For each bit, the end of the longest run of crossed bits that starts there.
        let mut run_ends = vec![0; bits.len()];
        self.tree.find_pair(|i, j| {
            let are_neighbours = j == i + 1 || (self.is_closed && i == 0 && j + 1 == bits.len());
            if !are_neighbours && self.cross([i, j]) {
                let is_swallowtail = cusps_up_to(j) > cusps_up_to(i);
                run_ends[i] = run_ends[i].max(if is_swallowtail { j } else { i + 1 });
                run_ends[j] = run_ends[j].max(j + 1);
            }
            None::<()>
        });
        let mut reach = 0;
        for (index, bit) in self.bits.iter_mut().enumerate() {
            reach = reach.max(run_ends[index]);
            bit.is_crossed = index < reach;
        }
    }

    /// Whether Newton's method finds a point that two bits share, at an angle.
    fn cross(&self, bits: [usize; 2]) -> bool {
        progress::beat(512);
        let indices = bits.map(|bit| self.bits[bit].piece);
        let pieces = indices.map(|index| self.position.piece(index));
        let mut places = pieces.map(|piece| between(piece.start, piece.end, 0.5));
        for _ in 0..FOOT_STEPS {
            let [a, b] = [0, 1].map(|side| self.velocity.piece(indices[side]).at(places[side]));
            let gap = pieces[1].at(places[1]) - pieces[0].at(places[0]);
            let blur = a.norm() * resolution(places[0], places[0]) + b.norm() * resolution(places[1], places[1]);
            if gap.norm() <= 4.0 * (self.error + blur) {
                return a.unit().cross(b.unit())[2].abs() > LEAST_CROSSING;
            }
            let steps = [gap.cross(b)[2], gap.cross(a)[2]].map(|step| step / a.cross(b)[2]);
            places = [0, 1].map(|side| (places[side] + steps[side]).min(pieces[side].end).max(pieces[side].start));
        }
        false
    }

    /// Whether the nearest bit to a point [is crossed](Bit::is_crossed).
    pub fn is_at_crossing(&self, point: Vector) -> bool {
        self.nearest_foot(point).is_some_and(|(index, _)| self.bits[index].is_crossed)
    }

    pub fn error(&self) -> f64 {
        self.error
    }

    pub fn piece(&self, bit: &Bit) -> Piece<'_> {
        self.position.piece(bit.piece)
    }

    pub fn bits_near(&self, bounds: BoundingBox) -> impl Iterator<Item = &Bit> {
        self.tree.meeting(bounds).map(|index| &self.bits[index])
    }

    /// The two ends and the directions there, unless it is closed.
    pub fn open_ends(&self) -> impl Iterator<Item = (Vector, Vector)> {
        let (first, last) = (&self.bits[0], &self.bits[self.bits.len() - 1]);
        let ends = [(self.piece(first).first(), first.normals[0]), (self.piece(last).last(), last.normals[1])];
        ends.map(|(end, normal)| (end, -normal.left())).into_iter().filter(|_| !self.is_closed)
    }

    /// The ends of bits that lie between the feet of two points; on a closed boundary, by the shorter way.
    pub fn vertices_between(&self, points: [Vector; 2]) -> Vec<Vector> {
        let [Some((a, _)), Some((b, _))] = points.map(|point| self.nearest_foot(point)) else { return Vec::new() };
        let (low, high, count) = (a.min(b), a.max(b), self.bits.len());
        let vertex = |index: usize| self.piece(&self.bits[index % count]).last();
        let length = |from: usize, to: usize| self.lengths[to] - self.lengths[from];
        let goes_round =
            self.is_closed && length(0, low) + length(high + 1, count) < length(low + 1, high.max(low + 1));
        if goes_round { high..low + count } else { low..high }.map(vertex).collect()
    }

    fn foot_on(&self, bit: Bit, point: Vector) -> Foot {
        let piece = self.position.piece(bit.piece);
        let slope = self.velocity.piece(bit.piece);
        let chord = piece.last() - piece.first();
        let share = (point - piece.first()).dot(chord) / chord.dot(chord);
        let guess = between(piece.start, piece.end, if share > 0.0 { share.min(1.0) } else { 0.0 });
        let foot = foot_point(&(|t| piece.at(t), |t| slope.at(t)), point, guess, (piece.start, piece.end), FOOT_STEPS);
        // Newton's steps can stall where the curve starts from rest, though it has a direction there.
        let heading = self.directions.piece(self.directions.locate(piece.start));
        let ahead = |t: f64| (piece.at(t) - point).dot(heading.at(t).unit());
        let [low, high] = match ahead(foot.t) {
            off if off.abs() <= ABREAST * (foot.point - point).norm() + self.error => return foot,
            off if off > 0.0 => [Sample::new(piece.start, ahead(piece.start)), Sample::new(foot.t, off)],
            off => [Sample::new(foot.t, off), Sample::new(piece.end, ahead(piece.end))],
        };
        let t = match (low.value < 0.0, high.value > 0.0) {
            (true, true) => bracketed_root(ahead, low, high),
            (true, false) => high.x,
            (false, _) => low.x,
        };
        if (piece.at(t) - point).norm() < (foot.point - point).norm() { Foot { t, point: piece.at(t) } } else { foot }
    }

    /// The nearest bit, and the nearest point on it.
    fn nearest_foot(&self, point: Vector) -> Option<(usize, Foot)> {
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
        best
    }

    /// The nearest point, and the unit vector there that points to the left. None beyond the ends of an open curve.
    pub fn nearest(&self, point: Vector) -> Option<(Vector, Vector)> {
        let (index, foot) = self.nearest_foot(point)?;
        let distance = (foot.point - point).norm();
        let Bit { piece, normals, .. } = self.bits[index];
        let Some(end) = self.position.breaks()[piece..=piece + 1].iter().position(|&t| t == foot.t) else {
            let normal = left_of(self.directions.at(foot.t));
            return Some((foot.point, if normal.is_finite() { normal } else { normals[0] }));
        };

        let offset = point - foot.point;
        let count = self.bits.len();
        let beyond = self.bits[(index + if end == 1 { 1 } else { count - 1 }) % count].normals[1 - end];
        let is_open_end = index == end * (count - 1) && !self.is_closed;
        // At the point of a narrow tooth, what is beside one flank can be in front of the other.
        let is_blunt = is_open_end || normals[end].dot(beyond) > 0.0;
        if distance <= self.error || (is_blunt && offset.dot(normals[end]).abs() > BESIDE * distance) {
            return Some((foot.point, normals[end]));
        } else if is_open_end {
            return None;
        }
        // Off a corner, the two sides' normals together tell which side this is.
        Some((foot.point, offset.unit() * offset.dot(normals[end] + beyond).signum()))
    }
}
