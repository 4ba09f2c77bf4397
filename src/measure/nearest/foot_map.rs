//! A monotone map from a result's parameter to its source's, which pairs points that lie across from each other.
//!
//! Between the breaks of the two curves, the t with (C(t) - S(u)) · S'(u) = 0 is interpolated by Bézier pieces. Their
//! control values never fall, which proves the map monotone. Nothing else here is proven, or needs to be: the distance
//! is bounded afterwards, under whatever map this gives. An error of the map runs along the curve, so it adds in
//! quadrature.

use super::foot::{FOOT_STEPS, foot_point};
use crate::error::Result;
use crate::limits::MIN_MAGNITUDE;
use crate::math::isotonic::spread_in_order;
use crate::math::series::chebyshev::{ChebyshevGrid, bernstein_table, eval_many};
use crate::math::series::piecewise::{Piece, Piecewise};
use crate::math::subdivision::Bisection;
use crate::math::subdivision::indivisible;
use crate::math::{Linear, Vector, between, resolution};
use crate::measure::tangents::field::own_velocity;
use crate::progress;
use crate::spline::{Curve, Knots};
use nalgebra::DMatrix;
use std::sync::LazyLock;

/// The degree of the map, and the one for a tolerance under the next share of a typical piece.
const DEGREES: [usize; 2] = [5, 9];
const FINE_TOLERANCE: f64 = 1e-4;
/// The share of the tolerance by which the map may be off. That adds half its square to the distance.
const MAP_SHARE: f64 = 0.15;
/// The first term that is left out is taken to be the last one and this share of the one before, since either may
/// vanish.
const TAIL_DECAY: f64 = 0.2;
/// Roots are found to this share of the map's accuracy.
const ROOT_SHARE: f64 = 0.05;
/// For the sake of the angle the map is made at most this much finer. Beyond that the curve all but has a cusp.
const FINEST_FOR_ANGLE: f64 = 1e-6;
const NEWTON_STEPS: usize = 8;
/// For one interval between breaks. Where the curves are far apart, or their tangents are only rounding, no halving
/// helps. So each interval that uses up the allowance halves it, and each of the others wins one back.
const MOST_HALVINGS: usize = 200;
const LEAST_HALVINGS: usize = 8;

/// A parameter of the result, and the source's that goes with it.
#[derive(Clone, Copy, Debug)]
pub struct Station {
    pub u: f64,
    pub t: f64,
}

/// Which parameters go together, to a small share of a span.
pub trait RoughMap {
    fn to_source(&self, u: f64) -> f64;

    fn to_result(&self, t: f64) -> f64;
}

struct MapBuilder<'a> {
    result: [&'a Piecewise; 2],
    source: [&'a Piecewise; 2],
    rough: &'a dyn RoughMap,
    degree: usize,
    /// The distance along the curve by which the map may be off.
    accuracy: f64,
    /// The angle by which that may turn the source's tangent.
    turn: f64,
    allowed_halvings: usize,
    sites: Vec<f64>,
    values: Vec<Vector>,
}

/// The map passes through the `pins`, which rise from one end of both curves to the other.
pub fn foot_map(
    result: &Piecewise,
    source: &Piecewise,
    pins: &[Station],
    rough: &dyn RoughMap,
    tolerance: f64,
    angle_tolerance: f64,
) -> Result<Curve> {
    let pieces = result.len() + source.len();
    let typical = (result.end() - result.start()) / pieces as f64;
    let degree = DEGREES[usize::from(tolerance < FINE_TOLERANCE * typical || angle_tolerance.is_finite())];
    let mut parts = Bisection::of_degree(degree);
    let mut builder = MapBuilder {
        result: [result, &own_velocity(result)],
        source: [source, &own_velocity(source)],
        rough,
        degree,
        accuracy: MAP_SHARE * tolerance,
        turn: MAP_SHARE * angle_tolerance,
        allowed_halvings: MOST_HALVINGS,
        sites: Vec::with_capacity(2 * pieces),
        values: vec![Vector::scalar(pins[0].t)],
    };
    for ends in pins.windows(2) {
        for stations in builder.stations(ends[0], ends[1]).windows(2) {
            builder.cross_spans(stations[0], stations[1], &mut parts)?;
        }
    }
    builder.sites.pop();
    let knots = Knots::clamped(degree, (result.start(), result.end()), builder.sites.iter().map(|&u| (u, degree)));
    Ok(Curve::from_vectors(1, knots, &builder.values, None))
}

/// The breaks strictly between two parameters.
fn breaks_between(function: &Piecewise, low: f64, high: f64) -> &[f64] {
    let above = &function.breaks()[function.locate(low) + 1..];
    &above[..above.partition_point(|&place| place < high)]
}

impl MapBuilder<'_> {
    /// Two pins, and between them the feet of the source's breaks. Where the source rests or backs up, they crowd.
    fn stations(&self, first: Station, last: Station) -> Vec<Station> {
        let path = (|u| self.result[0].at(u), |u| self.result[1].at(u));
        let foot = |&t: &f64| {
            let guess = self.rough.to_result(t).clamp(first.u, last.u);
            foot_point(&path, self.source[0].at(t), guess, (first.u, last.u), FOOT_STEPS).t
        };
        let gap = 16.0 * resolution(self.result[0].start(), self.result[0].end()).max(MIN_MAGNITUDE);
        let breaks = breaks_between(self.source[0], first.t, last.t);
        let breaks = if 2.0 * gap * breaks.len() as f64 > last.u - first.u { &[] } else { breaks };
        let mut feet: Vec<f64> = [first.u].into_iter().chain(breaks.iter().map(foot)).chain([last.u]).collect();
        spread_in_order(&mut feet, gap);
        let places = [first.t].into_iter().chain(breaks.iter().copied()).chain([last.t]);
        feet.into_iter().zip(places).map(|(u, t)| Station { u, t }).collect()
    }

    /// Extends the map between two stations, with a cut at each break of the result.
    fn cross_spans(&mut self, mut from: Station, to: Station, parts: &mut Bisection) -> Result<()> {
        for &u in breaks_between(self.result[0], from.u, to.u).iter().chain([&to.u]) {
            if u < to.u && (indivisible(from.u, u) || indivisible(u, to.u)) {
                continue;
            }
            let last = if u < to.u { self.station_at(u, from, to) } else { to };
            let mut halvings = 0;
            parts.begin((from.u, u), []);
            while let Some((_, u)) = parts.next()? {
                let end = if u < last.u { self.station_at(u, from, last) } else { last };
                if self.extend(from, end, halvings < self.allowed_halvings && parts.may_halve()) {
                    from = end;
                } else {
                    halvings += usize::from(parts.halve());
                }
            }
            let next = if halvings < self.allowed_halvings { self.allowed_halvings + 1 } else { halvings / 2 };
            self.allowed_halvings = next.clamp(LEAST_HALVINGS, MOST_HALVINGS);
        }
        Ok(())
    }

    fn station_at(&self, u: f64, from: Station, to: Station) -> Station {
        let piece = self.source[0].locate(between(from.t, to.t, 0.5));
        let [position, velocity] = self.source.map(|function| function.piece(piece));
        let [point, tangent] = self.result.map(|function| function.at(u));
        let (mut low, mut high) = (from.t, to.t);
        let mut t = self.rough.to_source(u).clamp(low, high);
        // Newton's steps, or halvings where they would leave the bracket.
        for _ in 0..f64::MANTISSA_DIGITS {
            let ahead = (position.at(t) - point).dot(tangent);
            let is_close = ahead.abs() <= ROOT_SHARE * self.accuracy * tangent.norm();
            if (is_close && self.turn.is_infinite()) || indivisible(low, high) {
                break;
            }
            *if ahead > 0.0 { &mut high } else { &mut low } = t;
            let next = t - ahead / velocity.at(t).dot(tangent);
            if next == t {
                break;
            }
            t = if low < next && next < high { next } else { between(low, high, 0.5) };
        }
        Station { u, t }
    }

    /// Appends one piece and returns true, unless it would be too rough and may be halved.
    fn extend(&mut self, from: Station, to: Station, may_halve: bool) -> bool {
        progress::beat(256 * self.degree);
        let degree = self.degree;
        let piece = self.source[0].locate(between(from.t, to.t, 0.5));
        let span = self.result[0].locate(between(from.u, to.u, 0.5));
        let source = self.source.map(|function| function.piece(piece));
        let result = self.result.map(|function| function.piece(span));
        let mut shares = [0.0; DEGREES[1] + 1];
        let shares = &mut shares[..=degree];
        // On so short a part of the result any map will do.
        let [leaving, arriving] = [from.u, to.u].map(|u| result[1].at(u));
        let is_short = (to.u - from.u) * leaving.norm() < self.accuracy / 2.0
            && (self.turn.is_infinite() || leaving.angle(arriving) < self.turn);
        if is_short || !self.interpolate(result, source, [from, to], shares) {
            if !is_short && may_halve && !indivisible(from.t, to.t) {
                return false;
            }
            shares.iter_mut().enumerate().for_each(|(index, share)| *share = index as f64 / degree as f64);
        }
        let mut last = from.t;
        for &share in &shares[1..degree] {
            last = between(from.t, to.t, share).max(last);
            self.values.push(Vector::scalar(last));
        }
        self.values.push(Vector::scalar(to.t));
        self.sites.push(to.u);
        true
    }

    /// Writes the control values, as shares of the way from one station to the other. Returns whether they will do.
    fn interpolate(
        &self,
        result: [Piece; 2],
        source: [Piece; 2],
        [from, to]: [Station; 2],
        shares: &mut [f64],
    ) -> bool {
        const MOST_INNER: usize = DEGREES[1] - 1;
        let degree = self.degree;
        let grid = ChebyshevGrid::of_degree(degree);
        let nodes = &grid.nodes[1..degree];
        let sample = |pieces: [Piece; 2], places: &[f64], origin: Vector| {
            let mut values = [[Vector::ZERO; MOST_INNER]; 2];
            eval_many(pieces[0].series, pieces[0].series[0] - origin, places, &mut values[0]);
            eval_many(pieces[1].series, pieces[1].series[0], places, &mut values[1]);
            values
        };
        let spread = |piece: &Piece, range: (f64, f64), xs: &[f64]| {
            let window = piece.window(range);
            let mut places = [0.0; MOST_INNER];
            places.iter_mut().zip(xs).for_each(|(place, x)| *place = window.middle + window.half * x);
            places
        };
        let origin = result[0].series[0];
        let [points, tangents] = sample(result, &spread(&result[0], (from.u, to.u), nodes)[..nodes.len()], origin);

        let mut accuracy = self.accuracy;
        for i in (1..nodes.len()).filter(|_| self.turn.is_finite()) {
            let radius = (points[i] - points[i - 1]).norm() / tangents[i].angle(tangents[i - 1]);
            accuracy = accuracy.min((self.turn * radius).max(FINEST_FOR_ANGLE * self.accuracy));
        }

        let half = (to.t - from.t) / 2.0;
        let mut xs = [0.0; MOST_INNER];
        let xs = &mut xs[..nodes.len()];
        xs.copy_from_slice(nodes);
        // Squares of lengths: how far the source goes in a unit of x, and the longest step.
        let mut pace = 0.0_f64;
        let mut longest = f64::INFINITY;
        for _ in 0..NEWTON_STEPS {
            let [places, velocities] = sample(source, &spread(&source[0], (from.t, to.t), xs)[..nodes.len()], origin);
            longest = 0.0;
            for (i, x) in xs.iter_mut().enumerate() {
                let step = (points[i] - places[i]).dot(tangents[i]) / (half * velocities[i].dot(tangents[i]));
                *x = (*x + step).max(between(*x, -1.0, 0.75)).min(between(*x, 1.0, 0.75));
                pace = pace.max(half * half * velocities[i].dot(velocities[i]));
                longest = crate::math::worse(longest, step * step);
            }
            // A step leaves about its own square.
            if longest * pace.sqrt() <= ROOT_SHARE * accuracy {
                break;
            }
        }

        let mut values = [Vector::ZERO; DEGREES[1] + 1];
        let mut series = [Vector::ZERO; DEGREES[1] + 1];
        values[1..].iter_mut().zip(xs).for_each(|(value, x)| *value = Vector::scalar((*x + 1.0) / 2.0));
        values[degree] = Vector::scalar(1.0);
        grid.interpolate(&mut values, &mut series);
        let tail = 2.0 * (series[degree][0].abs() + TAIL_DECAY * series[degree - 1][0].abs());
        let to_bezier = &TO_BEZIER[usize::from(degree == DEGREES[1])];
        for (share, row) in shares.iter_mut().zip(to_bezier.chunks_exact(degree + 1)) {
            *share = row.iter().zip(&series).map(|(entry, term)| entry * term[0]).sum();
        }
        (shares[0], shares[degree]) = (0.0, 1.0);
        // The stations themselves are rounded, which no halving mends.
        let blur = resolution(from.t, to.t) / half;
        ((tail + longest) * pace.sqrt() <= accuracy || tail + longest <= blur) && shares.is_sorted()
    }
}

/// For each of the degrees, row i takes a Chebyshev series to its Bézier point i.
static TO_BEZIER: LazyLock<[Vec<f64>; 2]> = LazyLock::new(|| {
    DEGREES.map(|degree| {
        // Read by columns, the table is its own transpose; and the inverse is written by columns too.
        let transposed = DMatrix::from_column_slice(degree + 1, degree + 1, &bernstein_table(degree));
        transposed.try_inverse().expect("both are bases").as_slice().to_vec()
    })
});

#[cfg(test)]
mod tests {
    use super::*;
    use crate::measure::series::curve::series_of;

    struct SameParameter;

    impl RoughMap for SameParameter {
        fn to_source(&self, u: f64) -> f64 {
            u
        }

        fn to_result(&self, t: f64) -> f64 {
            t
        }
    }

    #[test]
    fn curves_that_no_map_pairs_get_a_small_one() {
        const SPANS: usize = 300;
        let cubic = |point: fn(f64) -> [f64; 2]| {
            let sites = (1..SPANS).map(|index| (index as f64 / SPANS as f64, 1));
            let knots = Knots::clamped(3, (0.0, 1.0), sites);
            let points: Vec<_> =
                (0..SPANS + 3).map(|index| point(index as f64)).map(|[x, y]| Vector([x, y, 0.0, 0.0])).collect();
            series_of(&Curve::from_vectors(2, knots, &points, None), 0.0).unwrap()
        };
        let result = cubic(|x| [x, 0.3 * (2.0 * x).sin()]);
        let source = cubic(|x| [x + 1.5 * (2.5 * x).sin(), 3.0 * (1.7 * x).cos()]);
        let pins = [0.0, 1.0].map(|end| Station { u: end, t: end });
        let map = foot_map(&result, &source, &pins, &SameParameter, 1e-12, 1e-9).unwrap();
        let pieces = map.count() / map.degree();
        assert!(map.points().is_sorted() && pieces < 30 * SPANS, "{pieces}");
    }
}
