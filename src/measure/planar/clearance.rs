//! A proof that a piece of curve does not cross a boundary, by more than rounding.
//!
//! A segment B of the boundary heads along e, to within the slope k, so it is a graph over e with the allowed side
//! above. A vector v with v·n >= k |v·e| is steeper than all its chords, and so leads from any point of it to that
//! side. The curve C is therefore above the segment wherever
//!
//! ```text
//! (C(t) - B(u(t))) · (n ± k e)  >=  0
//! ```
//!
//! for both signs and any map u at all, and below it where both are negative. With a polynomial u that nearly puts
//! B(u) straight under C(t), these are polynomials as small as the true clearance, and their extremes are bounded.
//!
//! The piece is cut where it enters or leaves the strip over a segment. A part in a strip is halved until it is above
//! or below the segment, or no larger than rounding. No part that is left changes sides, so one point tells the side of
//! each.

use super::intersection::Segment;
use super::side::Boundary;
use crate::math::series::algebra::evaluation_rounding;
use crate::math::series::chebyshev::{ChebyshevGrid, bound, evaluate};
use crate::math::series::composition::compose;
use crate::math::series::piecewise::Piece;
use crate::math::series::roots::{Extreme, Sample, bracketed_root, maximum, sign_changes};
use crate::math::subdivision::{Branches, halves, indivisible};
use crate::math::{EPS, Vector, between};
use crate::measure::nearest::box_tree::BoundingBox;

/// The degree of the map u.
const MAP_DEGREE: usize = 9;
/// Composing rounds by about this many evaluations of the segment.
const COMPOSITION_NOISE: f64 = 16.0;
/// Of an extreme, as a share of its polynomial's size. What this leaves undecided is halved.
const ACCURACY: f64 = 1e-9;
/// Splits of one part of a piece over one segment. Only a boundary that runs along itself needs more.
const GIVING_UP: usize = 4000;

/// A parameter at which a curve is on the wrong side, and how far; or may be, if the proof has given up.
#[derive(Clone, Copy)]
pub struct Breach {
    pub t: f64,
    pub depth: f64,
}

/// One side of a boundary.
pub struct Clearance<'a> {
    pub boundary: &'a Boundary,
    /// 1 to stay on the left, -1 on the right.
    pub sign: f64,
    /// A depth up to this is rounding.
    pub ignored: f64,
}

/// The parameters at which a piece passes the line through `point` across `along`.
fn passages(piece: &Piece, point: Vector, along: Vector) -> impl Iterator<Item = f64> {
    let mut series: Vec<f64> = piece.series.iter().map(|term| term.dot(along)).collect();
    series[0] = (piece.series[0] - point).dot(along);
    sign_changes(&series).into_iter().map(|x| between(piece.start, piece.end, (x + 1.0) / 2.0))
}

/// The ranges between the cuts of a piece.
fn parts(piece: &Piece, mut cuts: Vec<f64>) -> Vec<(f64, f64)> {
    cuts.extend([piece.start, piece.end]);
    cuts.sort_by(f64::total_cmp);
    cuts.dedup();
    cuts.windows(2).map(|pair| (pair[0], pair[1])).collect()
}

/// The series of C(t) - B(u(t)) for a part of the curve in the strip over a segment, and the error in it.
fn height_over(part: &Piece, segment: &Segment) -> (Vec<Vector>, f64) {
    let offset = part.series[0] - segment.series[0];
    let mut abscissa: Vec<f64> = segment.series.iter().map(|term| term.dot(segment.along)).collect();
    abscissa[0] = 0.0;
    let mut relative = part.series.to_vec();
    relative[0] = offset;
    let ends = [-1.0, 1.0].map(|x| evaluate(&abscissa, x));
    let under = |&x: &f64| {
        let level = evaluate(&relative, x).dot(segment.along).min(ends[1]).max(ends[0]);
        let [low, high] = [Sample::new(-1.0, ends[0] - level), Sample::new(1.0, ends[1] - level)];
        let is_at_start = low.value == 0.0;
        Vector::scalar(if is_at_start { -1.0 } else { bracketed_root(|u| evaluate(&abscissa, u) - level, low, high) })
    };
    let grid = ChebyshevGrid::of_degree(MAP_DEGREE);
    let mut values: Vec<Vector> = grid.nodes.iter().map(under).collect();
    let mut map = vec![Vector::ZERO; MAP_DEGREE + 1];
    grid.interpolate(&mut values, &mut map);
    let flat: Vec<f64> = map.iter().map(|term| term[0]).collect();
    let reach = [1.0, -1.0].map(|sign| maximum(&flat, sign, EPS, 1.0).upper).into_iter().fold(1.0, f64::max);
    map.iter_mut().for_each(|term| *term = *term / reach);

    let mut composed = Vec::new();
    let error = compose(&segment.series, &map, EPS * bound(&segment.series[1..]), &mut composed);
    relative.resize(relative.len().max(composed.len()), Vector::ZERO);
    relative.iter_mut().zip(&composed).for_each(|(term, &own)| *term -= own);
    (relative, error)
}

impl Clearance<'_> {
    /// Empty if the piece is proven to keep to its side. Segments of the boundary that cross each other have no side
    /// that a curve could keep to, and are left out.
    pub fn breaches(&self, piece: &Piece) -> Vec<Breach> {
        let mut found = Vec::new();
        let mut all_cuts = Vec::new();
        let Boundary { chain, is_crossed, .. } = self.boundary;
        let near = chain.tree.meeting(BoundingBox::of_piece(piece).widened(self.ignored));
        for segment in near.filter(|&index| !is_crossed[index]).map(|index| &chain.segments[index]) {
            let ends = segment.ends;
            let cuts: Vec<f64> = ends.iter().flat_map(|&end| passages(piece, end, segment.along)).collect();
            for range in parts(piece, cuts.clone()) {
                let middle = piece.at(between(range.0, range.1, 0.5));
                if (middle - ends[0]).dot(segment.along) >= 0.0 && (middle - ends[1]).dot(segment.along) <= 0.0 {
                    found.extend(self.crossing_of(segment, piece, range));
                }
            }
            all_cuts.extend(cuts);
        }
        // Round the end of an open boundary a curve changes sides without crossing it.
        all_cuts.extend(self.boundary.open_ends().flat_map(|(end, along)| passages(piece, end, along)));
        found.extend(parts(piece, all_cuts).into_iter().filter_map(|(a, b)| self.breach_at(piece, between(a, b, 0.5))));
        found
    }

    fn breach_at(&self, piece: &Piece, t: f64) -> Option<Breach> {
        let point = piece.at(t);
        let (foot, left) = self.boundary.nearest(point)?;
        let depth = self.sign * (foot - point).dot(left);
        (depth > self.ignored && !self.boundary.is_at_crossing(point)).then_some(Breach { t, depth })
    }

    /// For a range of the piece that is in the strip over the segment.
    fn crossing_of(&self, segment: &Segment, piece: &Piece, range: (f64, f64)) -> Option<Breach> {
        let bounds = segment.bounds().widened(self.ignored);
        let up = segment.along.left() * self.sign;
        let mut buffer = Vec::new();
        let mut branches = Branches::of(range);
        while let Some((start, end)) = branches.next() {
            let part = piece.part((start, end), &mut buffer);
            if !BoundingBox::of_piece(&part).meets(bounds) {
                if let Some(found) = self.breach_at(piece, between(start, end, 0.5)).filter(|_| (start, end) != range) {
                    return Some(found);
                }
                continue;
            }
            let (height, error) = height_over(&part, segment);
            // What halving does not shrink is rounding, and allowed on top of `ignored`; the rest counts against it.
            let rounding = part.error + self.boundary.error + evaluation_rounding(&height) + EPS * bound(part.series);
            let noise = COMPOSITION_NOISE * evaluation_rounding(&segment.series);
            let allowed = 2.0 * (self.ignored + rounding + noise - error);
            let extreme = |sign: f64, ignored: f64| {
                let of = |tilt: f64| {
                    let series: Vec<f64> = height.iter().map(|term| term.dot(up + segment.along * tilt)).collect();
                    maximum(&series, sign, (self.ignored / 4.0).max(ACCURACY * bound(&series)), ignored)
                };
                let [a, b]: [Extreme; 2] = [segment.slope, -segment.slope].map(of);
                if a.upper > b.upper { a } else { b }
            };
            let lowest = extreme(-1.0, allowed);
            if lowest.upper <= allowed {
                continue;
            }
            let t = between(start, end, (lowest.x + 1.0) / 2.0);
            if let Some(found) = self.breach_at(piece, t) {
                return Some(found);
            }
            let is_below = extreme(1.0, -2.0 * error).upper < -2.0 * error;
            let is_done = is_below || indivisible(start, end) || bound(&part.series[1..]) <= self.ignored;
            if !is_done && !branches.split(GIVING_UP, || halves((start, end))) {
                return Some(Breach { t, depth: lowest.upper.max(2.0 * self.ignored) });
            }
        }
        None
    }
}
