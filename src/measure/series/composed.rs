//! A piecewise curve at the values of a piecewise map, with proven errors.
//!
//! The map is cut where it passes a break of the curve, so that each part stays in one piece q of the curve, but for a
//! shift that its own error and the rounding of the cut leave. With C and m for the true curve and map, and r for the
//! map's polynomial,
//!
//! ```text
//! |C(m) - result|  <=  |C(m) - q(r)|  +  |q(r) - result|
//! ```
//!
//! The second term is the error of [`compose`], with the terms that are dropped. For the first, go from r to m through
//! the pieces in between. Each is entered and left within its error of C, and moves on the way by no more than its
//! slope times the shift, or than its whole swing. Or stay on the polynomials: then each step from one to the next
//! counts as it is, and only the error of the last piece.

use super::curve::{exact_derivatives, series_of};
use crate::error::Result;
use crate::math::series::chebyshev::{bound, chop, derivative_bound};
use crate::math::series::composition::compose;
use crate::math::series::piecewise::{Piece, Piecewise};
use crate::math::series::quotient::MAX_KEPT_DEGREE;
use crate::math::series::roots::{Sample, bracketed_root, maximum};
use crate::math::subdivision::{Bisection, indivisible};
use crate::math::{EPS, Linear, ROUNDED_UP, Vector, resolution, worse};
use crate::measure::tangents::field::{own_velocity, slowed_to_mean, without_rounding};
use crate::spline::Curve;

/// Shares of the target, for composing and again for dropping terms.
const STEP_SHARE: f64 = 1.0 / 4.0;
/// Terms above this share of the part's swing stay, so that a small part keeps its direction.
const MOST_DROPPED: f64 = 1e-6;
/// An error under this many roundings of the curve's slope does not fall by halving. Terms that are a further factor
/// smaller are only rounding, and are dropped whatever the target.
const NOISE: f64 = 1e3 * EPS;
const DROPPED_NOISE: f64 = 1.0 / 256.0;

/// The errors hold for any map, whose values beyond the curve's domain mean its ends. They are small if the map rises.
pub fn compose_series(curve: &Piecewise, map: &Piecewise, target: f64) -> Result<Piecewise> {
    let mut result = Piecewise::starting_at(map.start(), map.len() + curve.len(), 0);
    let mut inner = Vec::new();
    let mut series = Vec::new();
    let mut parts = Bisection::of_degree(curve.max_degree() * map.max_degree());
    for whole in map.pieces() {
        parts.begin((whole.start, whole.end), cuts(curve, whole));
        while let Some((start, end)) = parts.next()? {
            let part = whole.part((start, end), &mut inner);
            let ((low, high), own_error) = (range_of(&part), part.error);
            let outer = curve.piece(curve.locate((low + high) / 2.0));
            // The values are shrunk until they stay inside the piece. Scaling them to it takes under 8 u of its width.
            let beyond = (outer.start - low).max(high - outer.end).max(0.0);
            let shift = own_error + beyond + 4.0 * EPS * outer.width();
            inner[0][0] = (inner[0][0] - outer.start) - outer.width() / 2.0;
            inner.iter_mut().for_each(|term| *term = *term * (2.0 / (outer.width() + 2.0 * beyond)));

            let own = compose(outer.series, &inner, STEP_SHARE * target, &mut series);
            let noise = NOISE * derivative_bound(outer.series, 1);
            let droppable = (STEP_SHARE * target).min(MOST_DROPPED * bound(&series[1..])).max(DROPPED_NOISE * noise);
            let (length, dropped) = chop(&series, droppable);
            if (own > target.max(noise) || length > MAX_KEPT_DEGREE + 1) && parts.halve() {
                continue;
            }
            let touched = curve.locate(low)..=curve.locate(high.max(low));
            // The way goes no further into a neighbour than the values do.
            let way_in = |piece: &Piece| match piece.start == outer.start {
                true => shift,
                false => shift.min(high.min(piece.end) - low.max(piece.start) + own_error),
            };
            let on_the_way = cost_of_the_way(touched.map(|index| curve.piece(index)), way_in);
            series[0] += outer.series[0];
            result.push(end, &series[..length], own + dropped + on_the_way + EPS * series[0].norm());
        }
    }
    Ok(result)
}

/// Holds the values of a map and of its polynomial. Where the linear term outweighs the others' slopes, which are at
/// most k² for term k, they lie between those at the ends.
fn range_of(part: &Piece) -> (f64, f64) {
    let ends = (part.first()[0] - 2.0 * part.error, part.last()[0] + 2.0 * part.error);
    let others: f64 = part.series.iter().enumerate().skip(2).map(|(k, term)| (k * k) as f64 * term[0].abs()).sum();
    if part.series.get(1).is_none_or(|linear| linear[0] >= others) {
        return ends;
    }
    let mut swing: Vec<f64> = part.series.iter().map(|term| term[0]).collect();
    let constant = std::mem::take(&mut swing[0]);
    let reach = |sign: f64| maximum(&swing, sign, part.error, f64::NEG_INFINITY).upper + part.error;
    (ends.0.min(constant - reach(-1.0)), ends.1.max(constant + reach(1.0)))
}

/// A curve's own series under a map that a job hands out. Far from zero the parameter is measured from the start of
/// the domain, which rounds nothing if all its values are within a factor of two of that.
pub fn under_map(curve: Piecewise, map: &Curve, target: f64) -> Result<Piecewise> {
    let start = curve.start();
    let is_exact = |t: f64| (0.5..=2.0).contains(&(t / start));
    let origin = if is_exact(curve.end()) && map.points().iter().all(|&t| is_exact(t)) { start } else { 0.0 };
    let values: Vec<_> = map.points().iter().map(|t| Vector::scalar(t - origin)).collect();
    let map = Curve::from_vectors(1, map.basis().clone(), &values, map.weights().map(<[f64]>::to_vec));
    compose_series(&curve.measured_from(origin), &series_of(&map, 0.0)?, target)
}

/// A closed curve over two periods. In the second, rounding puts each parameter off by a few doubles, and the curve may
/// have moved on by then. The two pieces at the seam also carry its `opening`, since a way across it is not continuous.
pub fn twice_round(curve: &Piecewise, opening: f64) -> Piecewise {
    let (start, end) = (curve.start(), curve.end());
    let blur = 2.0 * resolution(start, end + (end - start));
    let mut result = curve.clone();
    for piece in curve.pieces() {
        let shifted = end + (piece.end - start);
        if shifted > result.end() {
            let touched = curve.locate(piece.start - blur)..=curve.locate(piece.end + blur);
            let on_the_way: f64 = touched.map(|index| cost_of_passing(&curve.piece(index), blur)).sum();
            result.push(shifted, piece.series, on_the_way);
        }
    }
    for index in curve.len() - 1..result.len().min(curve.len() + 1) {
        result.widen(index, opening);
    }
    result
}

/// The tangent field of a curve under a rising map. The map's slope is in it only so that it stops where the map does.
/// Where the curve's velocity jumps, the place of the jump is off by as much as the map is.
pub fn tangent_field_under(curve: &Curve, map: &Piecewise) -> Result<Piecewise> {
    let tangent_field =
        slowed_to_mean(&without_rounding(exact_derivatives(curve, curve.domain())?.remove(1), &curve.resolution(0.0)));
    Ok(compose_series(&tangent_field, map, 0.0)?.times(&own_velocity(map)))
}

/// Falling, the parameters where a piece of the map passes breaks of the curve.
fn cuts(curve: &Piecewise, piece: Piece) -> impl Iterator<Item = f64> {
    let first = piece.first()[0];
    let last = piece.last()[0];
    // A map that ends on a break, but for its own error, would get a sliver of the wrong piece.
    let blur = 2.0 * piece.error.min(NOISE * first.abs().max(last.abs()));
    let levels = &curve.breaks()[curve.locate(first) + 1..=curve.locate(last.max(first))];
    let mut later = piece.end;
    levels.iter().rev().filter(move |&&level| first + blur < level && level < last - blur).filter_map(move |&level| {
        let offset = |t| piece.at(t)[0] - level;
        let t = bracketed_root(offset, Sample::new(piece.start, first - level), Sample::new(piece.end, last - level));
        (!indivisible(piece.start, t) && !indivisible(t, later)).then(|| {
            later = t;
            t
        })
    })
}

/// Bounds how far a polynomial moves while its parameter moves by `shift`.
fn movement(piece: &Piece, shift: f64) -> f64 {
    let by_slope = 2.0 * shift * derivative_bound(piece.series, 1) / piece.width();
    by_slope.min(2.0 * bound(&piece.series[1..]))
}

/// The same for the true curve.
fn cost_of_passing(piece: &Piece, shift: f64) -> f64 {
    2.0 * piece.error + movement(piece, shift)
}

/// Bounds |C(m) - q(r)| by the shorter of the two ways, for consecutive pieces. An end of a series of n terms rounds by
/// n u of their sum.
fn cost_of_the_way<'a>(pieces: impl Iterator<Item = Piece<'a>>, shift_in: impl Fn(&Piece) -> f64) -> f64 {
    let [mut moved, mut errors, mut steps, mut largest_error] = [0.0; 4];
    let mut previous = None::<Piece>;
    let rounding = |piece: &Piece| EPS * piece.series.len() as f64 * bound(piece.series);
    for piece in pieces {
        moved += movement(&piece, shift_in(&piece));
        errors += 2.0 * piece.error;
        largest_error = worse(largest_error, piece.error);
        if let Some(before) = previous.replace(piece) {
            steps += (piece.first() - before.last()).norm() + rounding(&before) + rounding(&piece);
        }
    }
    (moved + errors.min(steps + largest_error)) * ROUNDED_UP
}
