//! Where a curve stops, which way it heads even there, and where it has corners.

use crate::math::series::algebra::{deflate, derivative, dot, evaluation_rounding};
use crate::math::series::chebyshev::{bound, derivative_bound, evaluate, markov};
use crate::math::series::piecewise::{Piece, Piecewise};
use crate::math::series::quotient::indivisible;
use crate::math::series::roots::sign_changes;
use crate::math::{Linear, Vector, between, resolution};
use crate::measure::nearest::foot::foot_point;
use crate::spline::{Curve, Side};

/// A vector counts as zero when it is under this many times its uncertainty.
const ZERO: f64 = 4.0;

/// A piece whose constant term is this many times all the others is surely nowhere zero.
const CLEAR_OF_ZERO: f64 = 1.01;
/// At a double zero each step only halves the distance.
const STALL_STEPS: usize = 40;
/// An end that is above this share of the piece's size is never divided out, however uncertain the piece.
const LARGEST_ZERO: f64 = 1e-3;

/// The highest derivative that a heading is taken from.
const HEADING_ORDER: usize = 3;
/// A term of a Taylor series that moves the curve by less than this share of its size gives it no direction. Such a
/// handle is a file's rounding of a repeated point, and following it would make a hook.
pub const RESTING: f64 = 1e-4;

/// The unit direction of travel on one side of a point, even if the curve is at rest there. `fill` writes the point
/// and its first derivatives, for a piece that moves by about `size` over the parameter width `width`.
pub fn heading_of_jet(mut fill: impl FnMut(&mut [Vector]), side: Side, width: f64, size: f64) -> Option<Vector> {
    let mut jet = [Vector::ZERO; HEADING_ORDER + 1];
    let order = (1..=HEADING_ORDER).find(|&order| {
        fill(&mut jet[..=order]);
        (1..=order).fold(jet[order], |term, k| term * (width / k as f64)).norm() > RESTING * size
    })?;
    let sign = if side == Side::Left && order % 2 == 0 { -1.0 } else { 1.0 };
    Some(jet[order].unit() * sign).filter(|heading| heading.is_finite())
}

impl Curve {
    /// As [`heading_of_jet`].
    pub(crate) fn heading(&self, t: f64, side: Side) -> Option<Vector> {
        let span = self.basis().span(t, side);
        let (start, end) = self.domain();
        let size = self.net_extent(span, if side == Side::Right { (t, end) } else { (start, t) });
        heading_of_jet(|jet| self.jet(t, side, jet), side, self.basis().width(span), size)
    }

    /// The extent of a span's control points, were the curve trimmed to a range. Points that mostly shape what is cut
    /// off can be far larger, and beside them a curve that merely slows down would pass for one at rest.
    fn net_extent(&self, span: usize, (start, end): (f64, f64)) -> f64 {
        let degree = self.degree();
        let mut net: Vec<_> = (span..=span + degree).map(|index| self.point(index)).collect();
        let mut knots = self.knots()[span..][..2 * degree + 2].to_vec();
        // De Boor's scheme moves the knots before a cut onto it. The end is cut as the start of the mirror image.
        for cut in [start, -end] {
            for level in 1..=degree {
                for index in (0..=degree - level).take_while(|index| knots[index + level] < cut) {
                    let (low, high) = (knots[index + level], knots[index + degree + 1]);
                    net[index] = net[index] + (net[index + 1] - net[index]) * ((cut - low) / (high - low));
                }
            }
            knots = knots.iter().rev().map(|knot| -knot.max(cut)).collect();
            net.reverse();
        }
        Vector::extent(net)
    }

    /// The direction of travel at the start and at the end.
    pub(crate) fn end_headings(&self) -> [Option<Vector>; 2] {
        let (start, end) = self.domain();
        let last = self.count() - 1;
        // A clamped curve leaves along its first leg, at the degree times that leg and its weight over a span's width.
        let along_leg = |[outer, inner, furthest]: [usize; 3]| {
            let leg = self.point(inner) - self.point(outer);
            let size = Vector::extent((outer.min(furthest)..=outer.max(furthest)).map(|index| self.point(index)));
            let travel = leg.norm() * self.degree() as f64 * self.weight(inner) / self.weight(outer);
            Some(leg / leg.norm())
                .filter(|unit| self.basis().is_clamped() && travel > RESTING * size && unit.is_finite())
        };
        [
            along_leg([0, 1, self.degree()]).or_else(|| self.heading(start, Side::Right)),
            along_leg([last, last - 1, last - self.degree()]).map(|leg| -leg).or_else(|| self.heading(end, Side::Left)),
        ]
    }
}

/// The piece's error, the rounding in a value, and what one step of the parameter changes.
fn uncertainty(piece: &Piece) -> f64 {
    let blur = resolution(piece.start, piece.end) / piece.width() * 2.0 * derivative_bound(piece.series, 1);
    ZERO * (piece.error + evaluation_rounding(piece.series) + blur)
}

/// The parameters strictly inside a piece where it passes through zero, as far as its error can tell.
pub fn stalls(piece: &Piece) -> Vec<f64> {
    let mut found: Vec<f64> = Vec::new();
    let swing = bound(&piece.series[1..]);
    if piece.series[0].norm() > CLEAR_OF_ZERO * swing + ZERO * piece.error {
        return found;
    }
    let zero = uncertainty(piece);
    let slope = derivative(piece.series);
    let is_zero = |x: f64| evaluate(piece.series, x).norm() <= zero;
    let mut last = -1.0;
    let path = (|x| evaluate(piece.series, x), |x| evaluate(&slope, x));
    for guess in sign_changes(&dot(piece.series, &slope)).into_iter().filter(|_| swing > zero) {
        // The squared norm has half the digits near zero; the vector itself has them all.
        let x = foot_point(&path, Vector::ZERO, guess, (-1.0, 1.0), STALL_STEPS).t;
        // A zero that runs into the last one, or into an end, is that one.
        let t = between(piece.start, piece.end, (x + 1.0) / 2.0);
        let separate = [last, 1.0].into_iter().all(|other| !is_zero(other) || !is_zero((x + other) / 2.0));
        if is_zero(x)
            && separate
            && !indivisible(found.last().copied().unwrap_or(piece.start), t)
            && !indivisible(t, piece.end)
        {
            found.push(t);
            last = x;
        }
    }
    found
}

/// The ends of a piece at which it vanishes.
pub fn stopping_ends(piece: &Piece) -> impl Iterator<Item = f64> {
    let zero = uncertainty(piece);
    [(piece.start, piece.first()), (piece.end, piece.last())]
        .into_iter()
        .filter_map(move |(t, value)| (value.norm() <= zero).then_some(t))
}

/// The same directions with no zeros: pieces are cut where they vanish, and the vanishing factor is divided out.
/// A piece that vanishes altogether becomes exactly zero.
pub fn without_zeros(field: &Piecewise) -> Piecewise {
    let mut result = Piecewise::starting_at(field.start(), field.len(), 0);
    let mut buffer = Vec::new();
    for whole in field.pieces() {
        for end in stalls(&whole).into_iter().chain([whole.end]) {
            let part = whole.part((result.end(), end), &mut buffer);
            let mut series = part.series.to_vec();
            let mut error = part.error;
            let zero = uncertainty(&whole).max(uncertainty(&part));
            let size = bound(&series);
            if size <= zero {
                result.push(end, &[Vector::ZERO], 0.0);
                continue;
            }
            for side in [-1.0, 1.0] {
                // A double zero is located only to the root of the uncertainty, so the second test is that much looser.
                let mut threshold = zero;
                while series.len() > 1 && evaluate(&series, side).norm() <= threshold.min(LARGEST_ZERO * size) {
                    error *= markov(series.len().min(4), 1) / 2.0;
                    deflate(&mut series, side);
                    threshold = ZERO * (zero * size).sqrt();
                }
            }
            result.push(end, &series, error);
        }
    }
    result
}

/// The first derivative, with an error that is an estimate.
pub fn velocity_of(position: &Piecewise) -> Piecewise {
    let mut velocity = own_velocity(position);
    position.pieces().enumerate().for_each(|(index, piece)| velocity.widen(index, piece.derivative_uncertainty(1)));
    velocity
}

/// The first derivative of the polynomials themselves, whatever they stand for.
pub fn own_velocity(position: &Piecewise) -> Piecewise {
    let mut velocity = Piecewise::starting_at(position.start(), position.len(), 0);
    let mut series = Vec::new();
    for piece in position.pieces() {
        let rounding = piece.derivative(1, &mut series);
        velocity.push(piece.end, &series, rounding);
    }
    velocity
}

/// Pieces take on their neighbours' errors, which must not drown a slow one. Any positive multiple is the same heading,
/// so fast pieces are scaled down, by powers of two so that nothing rounds.
pub fn slowed_to_mean(heading: &Piecewise) -> Piecewise {
    /// So many halvings keep the terms far from underflow.
    const MOST_SLOWING: i32 = 64;
    let width = heading.end() - heading.start();
    let mean: f64 = heading.pieces().map(|piece| bound(piece.series) * (piece.width() / width)).sum();
    let mut slowed = Piecewise::starting_at(heading.start(), heading.len(), 0);
    for piece in heading.pieces() {
        // The cast takes NaN, where the curve never moves, to 0.
        let halvings = ((bound(piece.series) / mean).log2() as i32).clamp(0, MOST_SLOWING);
        let factor = 0.5_f64.powi(halvings);
        let series: Vec<_> = piece.series.iter().map(|&term| term * factor).collect();
        slowed.push(piece.end, &series, piece.error * factor);
    }
    slowed
}

pub fn is_zero(piece: &Piece) -> bool {
    piece.series == [Vector::ZERO]
}

/// The parameters where the direction turns by more than `angle`, cusps included. `directions` has no zeros.
pub fn corners(directions: &Piecewise, angle: f64) -> Vec<f64> {
    kinks(directions, angle, false).into_iter().map(|(t, _)| t).collect()
}

/// As [`corners`], each with its angle. Those of a closed curve begin with its seam.
pub fn kinks(directions: &Piecewise, least: f64, is_closed: bool) -> Vec<(f64, f64)> {
    let moving: Vec<_> = directions.pieces().filter(|piece| !is_zero(piece)).collect();
    let kink = |t: f64, arriving: &Piece, leaving: &Piece| {
        let [before, after] = [arriving.last(), leaving.first()];
        let angle = before.angle(after);
        (angle > least + arriving.error / before.norm() + leaving.error / after.norm()).then_some((t, angle))
    };
    let seam = moving.last().filter(|_| is_closed).and_then(|last| kink(directions.start(), last, &moving[0]));
    seam.into_iter().chain(moving.windows(2).filter_map(|pair| kink(pair[1].start, &pair[0], &pair[1]))).collect()
}
