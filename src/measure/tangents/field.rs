//! Where a curve stops, which way it heads even there, and where it has corners.

use crate::limits::DEFAULT_CORNER_ANGLE;
use crate::math::series::algebra::{deflate, derivative, dot, evaluation_rounding};
use crate::math::series::chebyshev::{bound, derivative_bound, evaluate, markov};
use crate::math::series::piecewise::{Piece, Piecewise};
use crate::math::series::roots::sign_changes;
use crate::math::subdivision::indivisible;
use crate::math::{AT_REST, EPS, Linear, Resolution, STOP, Vector, between, resolution};
use crate::measure::nearest::foot::foot_point;
use crate::spline::{Curve, Side, Weighted};
use std::f64::consts::PI;

/// A vector counts as zero when it is under this many times its uncertainty.
const ZERO: f64 = 4.0;

/// A piece whose constant term is this many times all the others is surely nowhere zero.
const CLEAR_OF_ZERO: f64 = 1.01;
/// At a double zero each step only halves the distance.
const STALL_STEPS: usize = 40;

/// The highest derivative that a tangent is taken from.
const TANGENT_ORDER: usize = 3;

/// The unit direction of travel on one side of a point, even if the curve is at rest there. `fill` writes the point
/// and its first derivatives, for a piece that moves by about `size` over the parameter width `width`.
pub fn tangent_of_jet(mut fill: impl FnMut(&mut [Vector]), side: Side, width: f64, size: f64) -> Option<Vector> {
    let mut jet = [Vector::ZERO; TANGENT_ORDER + 1];
    let order = (1..=TANGENT_ORDER).find(|&order| {
        fill(&mut jet[..=order]);
        (1..=order).fold(jet[order], |term, k| term * (width / k as f64)).norm() > AT_REST * size
    })?;
    let sign = if side == Side::Left && order % 2 == 0 { -1.0 } else { 1.0 };
    Some(jet[order].unit() * sign).filter(|tangent| tangent.is_finite())
}

impl Curve {
    /// The unit direction of travel on one side of a parameter, even if the curve is at rest there: towards the first
    /// control point that is no stray handle, were the curve cut at `t`.
    pub(crate) fn tangent(&self, t: f64, side: Side) -> Option<Vector> {
        let (degree, span) = (self.degree(), self.basis().span(t, side));
        let origin = self.point(span + degree / 2);
        let mut net: Vec<_> =
            (span..=span + degree).map(|i| Weighted::new(self.point(i) - origin, self.weight(i))).collect();
        let knots = &self.knots()[span..][..2 * degree + 2];
        let (start, end) = if side == Side::Right { (t, self.domain().1) } else { (self.domain().0, t) };
        // Points that mostly shape what is beyond the domain can be far larger, and beside them a curve that merely
        // slows down would pass for one at rest. De Boor's scheme moves the knots before a cut onto it; the other cut
        // is made in the mirror image.
        for (cut, is_mirrored) in [(start, false), (-end, true)] {
            let knot =
                |index: usize| if is_mirrored { -knots[2 * degree + 1 - index].max(start) } else { knots[index] };
            for level in 1..=degree {
                for index in (0..=degree - level).take_while(|index| knot(index + level) < cut) {
                    let (low, high) = (knot(index + level), knot(index + degree + 1));
                    net[index] =
                        net[index] * ((high - cut) / (high - low)) + net[index + 1] * ((cut - low) / (high - low));
                }
            }

            net.reverse();
        }
        if side == Side::Left {
            net.reverse();
        }
        let size = Vector::extent(net.iter().map(|node| node.point()));
        let rounding = Resolution::new(0.0, size, origin.norm()).rounding();
        let leg = |node: &Weighted| node.point() - net[0].point();
        // A clamped curve leaves along its first leg, at the degree times that leg and its weight.
        // A cut just before the end of a span shortens that leg, and does not slow the curve.
        let rest =
            if side == Side::Right { self.basis().inside()[span + 1] - t } else { t - self.basis().inside()[span] };
        let share = (rest / self.basis().width(span)).max(AT_REST);
        let moves = |node: &&Weighted| {
            let length = leg(node).norm();
            length > rounding && length * degree as f64 * node.weight > AT_REST * share * size * net[0].weight
        };
        net[1..].iter().find(moves).map(|node| leg(node).unit() * if side == Side::Left { -1.0 } else { 1.0 })
    }

    /// Whether this curve, as it arrives at `t`, turns by more than `angle` into one that leaves `other_t`. Short handles
    /// that are in line were drawn so, and others at rest are stray; so it must turn both with and without them.
    pub(crate) fn turns_into(&self, t: f64, other: &Self, other_t: f64, angle: f64) -> bool {
        let [[_, arriving], [_, leaving]] = [self.derivatives(t, Side::Left), other.derivatives(other_t, Side::Right)];
        let is_in_line = arriving.angle(leaving) <= angle;
        let tangents = || self.tangent(t, Side::Left).zip(other.tangent(other_t, Side::Right));
        !is_in_line && tangents().is_some_and(|(before, after)| before.angle(after) > angle)
    }

    pub(crate) fn resolution(&self, tolerance: f64) -> Resolution {
        Resolution::new(tolerance, self.extent(), self.point(0).norm() + self.extent())
    }

    /// Whether its two ends are one point, as a file holds it.
    pub(crate) fn is_closed(&self) -> bool {
        let [start, end] = self.ends();
        (end - start).norm() <= self.resolution(0.0).coincident()
    }

    /// The direction of travel at the start and at the end.
    pub(crate) fn end_tangents(&self) -> [Option<Vector>; 2] {
        let (start, end) = self.domain();
        [self.tangent(start, Side::Right), self.tangent(end, Side::Left)]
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
    // A norm is no less than the part along the constant term.
    let along = piece.series[0].unit();
    let least = piece.series[0].norm()
        - CLEAR_OF_ZERO * piece.series[1..].iter().map(|term| term.dot(along).abs()).sum::<f64>();
    if least > ZERO * piece.error {
        return found;
    }
    let (swing, zero) = (bound(&piece.series[1..]), uncertainty(piece));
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

/// What [`divide_out_stops`] has done to a velocity.
#[derive(Default)]
pub struct Stops {
    /// The factors 1 ± x that it has divided out.
    pub count: usize,
    /// The quotient times those factors is within this of the velocity.
    pub change: f64,
}

/// Leaves a positive multiple of a velocity that does not vanish at either end. An end is a stop if it is under the
/// series' own `noise`, or under the length of a `stray` handle at that end. A ramp takes what is left there, and
/// leaves the other end alone.
pub fn divide_out_stops(series: &mut Vec<Vector>, noise: f64, stray: [f64; 2]) -> Stops {
    let size = bound(series);
    let mut stops = Stops::default();
    for (side, stray) in [-1.0, 1.0].into_iter().zip(stray) {
        let mut zero = noise;
        while series.len() > 1 {
            let rest = evaluate(series, side);
            // However uncertain the series, an end that moves is not divided out.
            if rest.norm() > zero.min(STOP * size).max(stray) {
                break;
            }
            // Each earlier factor is at most 2. The division has n roundings of sums that are up to n² times the terms.
            let rounding = EPS * series.len().pow(3) as f64 * bound(series);
            stops.change += 2.0_f64.powi(stops.count as i32) * (rest.norm() + rounding);
            stops.count += 1;
            series[0] -= rest / 2.0;
            series[1] -= rest * (side / 2.0);
            deflate(series, side);
            // A double zero is located only to the root of the noise.
            zero = ZERO * (noise * size).sqrt();
        }
    }
    stops
}

/// The speeds up to which the start and the end of a piece of a velocity are stray handles. One that goes on as its
/// neighbour does is none, however short: it was drawn so.
pub fn stray_speeds(velocity: &Piecewise, index: usize, resolution: &Resolution) -> [f64; 2] {
    let piece = velocity.piece(index);
    let half = piece.width() / 2.0;
    let stray = resolution.stray_handle(bound(piece.series) * half) / half;
    [index, index + 1].map(|after| {
        let turn = || velocity.piece(after - 1).last().angle(velocity.piece(after).first());
        if (1..velocity.len()).contains(&after) && turn() <= DEFAULT_CORNER_ANGLE { 0.0 } else { stray }
    })
}

/// The same directions with no zeros: pieces are cut where they vanish, and their stops are divided out. A piece that
/// vanishes altogether becomes exactly zero.  With a `resolution` it is a velocity, which may have stray handles.
pub fn without_zeros(field: &Piecewise, resolution: Option<&Resolution>) -> Piecewise {
    let mut result = field.emptied();
    let mut series = Vec::new();
    for (index, whole) in field.pieces().enumerate() {
        if whole.series[0].norm() > CLEAR_OF_ZERO * bound(&whole.series[1..]) + ZERO * whole.error {
            result.push(whole.end, whole.series, whole.error);
            continue;
        }
        for end in stalls(&whole).into_iter().chain([whole.end]) {
            let part = whole.part((result.end(), end), &mut series);
            let (noise, size) = (uncertainty(&whole).max(uncertainty(&part)), bound(part.series));
            let (error, start) = (part.error, part.start);
            if size <= noise {
                result.push(end, &[Vector::ZERO], 0.0);
                continue;
            }
            let growth = markov(series.len().min(4), 1) / 2.0;
            let [first, last] = resolution.map_or([0.0; 2], |resolution| stray_speeds(field, index, resolution));
            let stray = [if start == whole.start { first } else { 0.0 }, if end == whole.end { last } else { 0.0 }];
            let stops = divide_out_stops(&mut series, noise, stray);
            result.push(end, &series, error * growth.powi(stops.count as i32));
        }
    }
    result
}

/// The length of a piece of a velocity, and all that it turns from the piece before it to the one after.
fn length_and_turn(field: &Piecewise, index: usize) -> (f64, f64) {
    let piece = field.piece(index);
    let before = index.checked_sub(1).map_or(piece.first(), |index| field.piece(index).last());
    let after = if index + 1 < field.len() { field.piece(index + 1).first() } else { piece.last() };
    let turn = before.angle(piece.first()) + piece.first().angle(piece.last()) + piece.last().angle(after);
    (bound(piece.series) * piece.width(), turn)
}

/// Whether that turn is above `angle`, and noise.
pub fn is_rounding(field: &Piecewise, index: usize, resolution: &Resolution, angle: f64) -> bool {
    let length = bound(field.piece(index).series) * field.piece(index).width();
    // Most pieces are too long, and angles are dear.
    resolution.is_noise(length, PI, angle.min(1.0))
        && resolution.is_noise(length, length_and_turn(field, index).1, angle)
}

/// A velocity that an angle can be proven against. A piece whose whole turn moves the curve only by rounding heads as
/// its neighbour does, since no result could follow it.
pub fn without_rounding(mut velocity: Piecewise, resolution: &Resolution) -> Piecewise {
    for index in 0..velocity.len() {
        let (length, turn) = length_and_turn(&velocity, index);
        if velocity.len() > 1 && resolution.is_noise(length, turn, turn / 2.0) {
            let other = velocity.piece(if index > 0 { index - 1 } else { 1 });
            let value = if index > 0 { other.last() } else { other.first() };
            velocity.set_constant(index, value, other.error + evaluation_rounding(other.series));
        }
    }
    velocity
}

/// The one pass that reads a velocity for every job. The result heads the same way and never vanishes, but on pieces
/// that have no direction, where it is exactly zero. Turns under `angle` do not matter to the caller.
pub fn tangent_field(velocity: &Piecewise, resolution: &Resolution, angle: f64) -> Piecewise {
    let mut field = without_zeros(velocity, Some(resolution));
    let noise: Vec<_> = (0..field.len()).filter(|&index| is_rounding(&field, index, resolution, angle)).collect();
    noise.into_iter().for_each(|index| field.set_constant(index, Vector::ZERO, 0.0));
    field
}

/// The first derivative, with an error that is an estimate.
pub fn velocity_of(position: &Piecewise) -> Piecewise {
    let mut velocity = own_velocity(position);
    position.pieces().enumerate().for_each(|(index, piece)| velocity.widen(index, piece.derivative_uncertainty(1)));
    velocity
}

/// The first derivative of the polynomials themselves, whatever they stand for.
pub fn own_velocity(position: &Piecewise) -> Piecewise {
    let mut velocity = position.emptied();
    let mut series = Vec::new();
    for piece in position.pieces() {
        let rounding = piece.derivative(1, &mut series);
        velocity.push(piece.end, &series, rounding);
    }
    velocity
}

/// Pieces take on their neighbours' errors, which must not drown a slow one. Any positive multiple is the same tangent
/// field, so fast pieces are scaled down, by powers of two so that nothing rounds.
pub fn slowed_to_mean(field: &Piecewise) -> Piecewise {
    /// So many halvings keep the terms far from underflow.
    const MOST_SLOWING: i32 = 64;
    let width = field.end() - field.start();
    let mean: f64 = field.pieces().map(|piece| bound(piece.series) * (piece.width() / width)).sum();
    let mut slowed = field.emptied();
    for piece in field.pieces() {
        // The cast takes NaN, where the curve never moves, to 0.
        let halvings = ((bound(piece.series) / mean).log2() as i32).clamp(0, MOST_SLOWING);
        let factor = 0.5_f64.powi(halvings);
        let series: Vec<_> = piece.series.iter().map(|&term| term * factor).collect();
        slowed.push(piece.end, &series, piece.error * factor);
    }
    slowed
}

pub fn is_zero(piece: &Piece) -> bool {
    piece.series.iter().all(|&term| term == Vector::ZERO)
}

/// The parameters where a curve turns by more than `least`, cusps included, each with its angle. Those of a closed
/// curve begin with its seam. Nothing is moved, so every handle at rest is passed over, whatever the job's tolerance.
pub fn kinks(position: &Piecewise, velocity: &Piecewise, least: f64, is_closed: bool) -> Vec<(f64, f64)> {
    let directions =
        tangent_field(velocity, &Resolution::new(f64::INFINITY, f64::INFINITY, position.magnitude()), least);
    let moving: Vec<_> = directions.pieces().filter(|piece| !is_zero(piece)).collect();
    let kink = |t: f64, arriving: &Piece, leaving: &Piece| {
        let [before, after] = [arriving.last(), leaving.first()];
        let angle = before.angle(after);
        (angle > least + arriving.error / before.norm() + leaving.error / after.norm()).then_some((t, angle))
    };
    let seam = moving.last().filter(|_| is_closed).and_then(|last| kink(directions.start(), last, &moving[0]));
    seam.into_iter().chain(moving.windows(2).filter_map(|pair| kink(pair[1].start, &pair[0], &pair[1]))).collect()
}
