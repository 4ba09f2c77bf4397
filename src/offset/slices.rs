//! The kept ranges of the raw offset at the true distance, with the vertices between them found again.

use super::perturbed::LEAST_SEGMENT;
use super::raw::{RawOffset, RawPiece, RawRole};
use super::scales::Scales;
use super::trim::KeptRange;
use crate::math::series::algebra::derivative;
use crate::math::series::chebyshev::evaluate;
use crate::math::series::piecewise::Piece;
use crate::math::{Linear, Vector, between};
use crate::measure::planar::figures::signed_turn;
use crate::progress;

/// A row of slices, or of inner joins, within this many perturbations may be the perturbation's doing.
pub const LEAST_FEATURE: f64 = 32.0;
/// A vertex that moves may use up a slice, whose neighbours then meet. So many times at most.
const MAX_PASSES: usize = 8;
/// Where the two are tangent, each step only halves the way.
const MAX_STEPS: usize = 40;
/// Slices whose angle has a sine under this are slid along each other, and not to a crossing.
const PARALLEL: f64 = 1e-9;
/// Slices whose angle has a cosine under this double back.
const HAIRPIN: f64 = -0.99;
/// A direction is taken this share of a slice inside it, since the offset may stop at its end.
const INSIDE: f64 = 1e-9;
/// An end stops if it has under this share of the slice's mean speed.
const SLOW: f64 = 0.05;
/// At most this share of its range is cut off there.
const MOST_CUT: f64 = 0.125;

#[derive(Clone, Copy)]
pub struct Slice<'a> {
    pub raw: &'a RawPiece,
    pub range: (f64, f64),
    /// Where the result has its ends. They may be a little off the piece.
    pub vertices: [Vector; 2],
}

impl<'a> Slice<'a> {
    pub fn at(&self, share: f64) -> Vector {
        self.raw.at(between(self.range.0, self.range.1, share))
    }

    pub fn samples(&self) -> [Vector; 3] {
        [0.0, 0.5, 1.0].map(|share| self.at(share))
    }

    /// Of the chords through its middle, since it turns little.
    pub fn length(&self) -> f64 {
        let [start, middle, end] = self.samples();
        (middle - start).norm() + (end - middle).norm()
    }

    /// At the start for 0, and at the end for 1.
    pub fn tangent(&self, end: usize) -> Vector {
        let x = between(self.range.0, self.range.1, [INSIDE, 1.0 - INSIDE][end]);
        match self.raw.push.len() > 2 {
            // The normal keeps its digits where the offset slows down.
            true => -evaluate(&self.raw.push, x).left(),
            false => evaluate(&derivative(&self.raw.series), x),
        }
        .unit()
    }

    pub fn turn_to(&self, next: &Self) -> f64 {
        signed_turn(self.tangent(1), next.tangent(0))
    }

    /// How far its vertices are from its own ends.
    pub fn shifts(&self) -> [Vector; 2] {
        [self.vertices[0] - self.at(0.0), self.vertices[1] - self.at(1.0)]
    }

    /// At a cusp of the offset the slice stops, and the least change would turn it back. So up to `negligible` is cut
    /// off there.
    pub fn without_stops(self, negligible: f64) -> Self {
        let length = self.length();
        let cut = |end: f64| {
            let travel = |share: f64| (self.at((end - share).abs()) - self.at(end)).norm();
            let mut shares = std::iter::successors(Some(MOST_CUT), |share| Some(share / 2.0)).take(MAX_STEPS);
            let is_slow = travel(INSIDE.sqrt()) < SLOW * INSIDE.sqrt() * length;
            let share = shares.find(|&share| !is_slow || travel(share) <= negligible).filter(|_| is_slow);
            between(self.range.0, self.range.1, (end - share.unwrap_or(0.0)).abs())
        };
        Self { range: (cut(0.0), cut(1.0)), ..self }
    }

    pub fn take_start(&mut self, other: &Self) {
        (self.range.0, self.vertices[0]) = (other.range.0, other.vertices[0]);
    }

    pub fn take_end(&mut self, other: &Self) {
        (self.range.1, self.vertices[1]) = (other.range.1, other.vertices[1]);
    }

    /// How far beyond its end a series still follows its curve, in its own coordinate.
    fn room_beyond(&self) -> f64 {
        if self.raw.series.len() == 2 { f64::INFINITY } else { 0.25 }
    }

    pub fn piece<'b>(&self, buffer: &'b mut Vec<Vector>) -> Piece<'b> {
        self.raw.piece().part(self.range, buffer)
    }
}

/// The slices of a loop, which may be none. Inner joins are among them only where corners are cut.
pub fn slices_of<'a>(raw: &'a RawOffset, kept: &[KeptRange]) -> Vec<Slice<'a>> {
    let scales = &raw.scales;
    let goes_on = |a: &KeptRange, b: &KeptRange| a.piece == b.piece && a.range.1 <= b.range.0;
    let mut kept = kept.to_vec();
    let lead = (0..kept.len())
        .min_by(|&a, &b| kept[a].piece.cmp(&kept[b].piece).then(kept[a].range.0.total_cmp(&kept[b].range.0)));
    kept.rotate_left(lead.unwrap_or(0));
    let slice = |ranges: &[KeptRange]| {
        let range = (ranges[0].range.0, ranges[ranges.len() - 1].range.1);
        Slice { raw: &raw.pieces[ranges[0].piece], range, vertices: [Vector::ZERO; 2] }
    };
    let mut slices: Vec<_> = kept.chunk_by(goes_on).map(slice).collect();
    slices.retain(|slice| raw.style.cuts_corners() || slice.raw.role != RawRole::InnerJoin);
    for pass in 0..MAX_PASSES {
        let count = slices.len();
        let mut in_a_row = 0.0;
        slices.retain(|slice| {
            let length = slice.length();
            in_a_row += length;
            let is_kept = length > LEAST_SEGMENT * scales.perturbation
                || (length > 0.0 && in_a_row > LEAST_FEATURE * scales.perturbation);
            in_a_row = if is_kept { 0.0 } else { in_a_row };
            is_kept
        });
        if pass > 0 && slices.len() == count {
            break;
        }
        for index in 0..slices.len() {
            let next = (index + 1) % slices.len();
            let [before, after] = settled([slices[index], slices[next]], LEAST_FEATURE * scales.perturbation, scales);
            slices[index].take_end(&before);
            slices[next].take_start(&after);
        }
    }
    slices
}

/// Two slices with the vertex between them where they cross, by Newton's method, or as near to that as they come. Each
/// may be continued by `reach` beyond its piece.
pub fn settled<'a>([mut before, mut after]: [Slice<'a>; 2], reach: f64, scales: &Scales) -> [Slice<'a>; 2] {
    progress::beat(256);
    let mut places = [before.range.1, after.range.0];
    let gap_at = |[x, y]: [f64; 2]| after.raw.at(y) - before.raw.at(x);
    let mut gap = gap_at(places);
    let slopes = std::cell::LazyCell::new(|| [before, after].map(|slice| derivative(&slice.raw.series)));
    // Series that are meant to meet are within their errors, and no crossing of theirs is any better.
    let is_joint = places == [1.0, -1.0] && gap.norm() <= before.raw.error + after.raw.error + 2.0 * scales.fine;
    for _ in 0..if is_joint { 0 } else { MAX_STEPS } {
        if gap.norm() <= scales.noise / 16.0 {
            break;
        }
        let [arriving, leaving] = [0, 1].map(|side| evaluate(&slopes[side], places[side]));
        let sine = arriving.left().dot(leaving);
        let slide = [gap.dot(arriving) / arriving.dot(arriving), -gap.dot(leaving) / leaving.dot(leaving)];
        let newton = [gap.left().dot(leaving) / sine, gap.left().dot(arriving) / sine];
        let is_crossing = sine.abs() > PARALLEL * arriving.norm() * leaving.norm();
        let beyond = [before, after].map(|slice| 1.0 + (reach / slice.raw.series[1].norm()).min(slice.room_beyond()));
        let moved = |[dx, dy]: [f64; 2]| {
            [(places[0] + dx).clamp(before.range.0, beyond[0]), (places[1] + dy).clamp(-beyond[1], after.range.1)]
        };
        let mut tried = is_crossing.then_some(newton).into_iter().chain([slide.map(|step| step / 2.0)]).map(moved);
        let Some(better) = tried.find(|&places| gap_at(places).norm() < 0.99 * gap.norm()) else { break };
        places = better;
        gap = gap_at(places);
    }
    // Two sides that only the perturbation has closed up keep its angle. Drawn together where tangent, they would
    // cross.
    if gap.norm() > scales.noise && before.tangent(1).dot(after.tangent(0)) < HAIRPIN {
        let crosses = gap.norm() <= before.raw.error + after.raw.error;
        places = if crosses { places } else { [before.range.1, after.range.0] };
        gap = gap_at(places);
    }
    // A line stays more exact than an arc, and that than a curve that is fitted anyway.
    let share = match before.raw.figure.cmp(&after.raw.figure) {
        std::cmp::Ordering::Greater => 0.0,
        std::cmp::Ordering::Equal => 0.5,
        std::cmp::Ordering::Less => 1.0,
    };
    let vertex = if share == 1.0 { after.raw.at(places[1]) } else { before.raw.at(places[0]) + gap * share };
    (before.range.1, before.vertices[1]) = (places[0].min(1.0), vertex);
    (after.range.0, after.vertices[0]) = (places[1].max(-1.0), vertex);
    [before, after]
}
