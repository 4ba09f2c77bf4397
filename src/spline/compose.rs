//! The exact composition of a curve with a scalar NURBS.
//!
//! The map is cut at its own knots and where it crosses the curve's. On each part, de Boor's algorithm with the map's
//! numerator and denominator in place of the parameter gives one Bézier piece.

use super::basis::to_bezier;
use super::{Curve, Knots, Side, Weighted};
use crate::error::{Error, Result, ensure};
use crate::limits::{MAX_CONTROL_POINTS, MAX_EXACT_DEGREE, check_count, within_domain};
use crate::math::series::chebyshev::{bernstein_table, from_bernstein};
use crate::math::series::roots::{Sample, bracketed_root, sign_changes};
use crate::math::subdivision::{Bisection, indivisible};
use crate::math::{EPS, Vector, between, binomial};
use crate::memory::{check_size, ensure_room_to_work};
use crate::progress;

/// Knots that more smoothness than this would let go are kept: removing them magnifies rounding.
const MOST_CONTINUITY: usize = 4;

struct Composer<'a> {
    curve: &'a Curve,
    map: &'a Curve,
    /// How far rounding may put the map's values off.
    blur: f64,
    /// Multiplies the map's weights, which are raised to the curve's degree and must not underflow.
    weight_scale: f64,
    breaks: Vec<f64>,
    /// For each piece, the curve's span and the map's.
    spans: Vec<[usize; 2]>,
    /// The Bézier points of all pieces, relative to the first control point of each one's span.
    points: Vec<Weighted>,
}

impl Curve {
    /// The curve at the values of `map`, which has dimension 1 and stays in the domain. Degrees multiply.
    pub fn compose(&self, map: &Self) -> Result<Self> {
        ensure!(map.dim() == 1, Argument, "map has dimension {}; it must be 1", map.dim());
        let composed = match self.compose_inside(map) {
            // A map that leaves the domain by rounding means its end.
            Err(Error::Argument(_)) => {
                let inside = |&value: &f64| Vector::scalar(within_domain(value, self.domain()).unwrap_or(value));
                let values: Vec<_> = map.points().iter().map(inside).collect();
                let weights = map.weights().map(<[f64]>::to_vec);
                self.compose_inside(&Self::from_vectors(1, map.basis().clone(), &values, weights))
            }
            composed => composed,
        };
        Ok(composed?.with_displacement(self.displacement_under(map.displacement())))
    }

    fn compose_inside(&self, map: &Self) -> Result<Self> {
        let (start, end) = self.domain();
        let degree = self.degree() * map.degree();
        check_count("the degree of the composition", degree, MAX_EXACT_DEGREE)?;
        ensure_room_to_work(self.count() + map.count(), degree)?;
        let blur = 4.0 * (map.degree() + 1) as f64 * EPS * start.abs().max(end.abs());
        let breaks = vec![map.domain().0];
        let spans = Vec::new();
        let points = Vec::new();
        let mut composer = Composer { curve: self, map, blur, weight_scale: towards_one(map), breaks, spans, points };
        let mut parts = Bisection::new();
        for (span, low, high) in map.basis().spans() {
            parts.begin((low, high), composer.cuts(span, (low, high))?.into_iter().rev());
            while let Some(part) = parts.next()? {
                let (own_span, points) = composer.piece(span, part);
                // Weights can come out negative where the map turns, and then do not on a smaller part.
                if points.iter().all(|point| point.weight > 0.0) || !parts.halve() {
                    composer.push([own_span, span], part.1, &points)?;
                }
            }
        }
        composer.assemble(MOST_CONTINUITY).or_else(|_| composer.assemble(0))
    }
}

/// The power of 256 that brings the weights nearest to 1. It rounds nothing, and leaves ordinary weights alone.
fn towards_one(map: &Curve) -> f64 {
    let exponents = (0..map.count()).map(|i| map.weight(i).log2());
    let (least, most) = exponents.fold((f64::INFINITY, f64::NEG_INFINITY), |(a, b), x| (a.min(x), b.max(x)));
    256.0_f64.powi(-((least + most) / 16.0).round() as i32)
}

impl Composer<'_> {
    /// Part of a span of the map in Bézier form, less `origin`, in lane 0.
    fn part(&self, span: usize, range: (f64, f64), origin: f64) -> Vec<Weighted> {
        let weight = |i: usize| self.weight_scale * self.map.weight(i);
        let node = |i: usize| Weighted::new(Vector::scalar(self.map.points()[i] - origin), weight(i));
        let mut points: Vec<_> = (span..=span + self.map.degree()).map(node).collect();
        to_bezier(self.map.basis(), span, range, &mut points);
        points
    }

    /// Where a span of the map crosses knots of the curve.
    fn cuts(&self, span: usize, (low, high): (f64, f64)) -> Result<Vec<f64>> {
        let inside = self.curve.basis().inside();
        let (start, end) = self.curve.domain();
        let values: Vec<f64> = self.part(span, (low, high), 0.0).iter().map(|point| point.point()[0]).collect();
        let (least, most) = values.iter().fold((f64::INFINITY, f64::NEG_INFINITY), |(a, b), &x| (a.min(x), b.max(x)));
        let monotone = values.is_sorted() || values.iter().rev().is_sorted();
        let crossings = |level: f64| -> Vec<f64> {
            let offset = |t: f64| self.map.at(t)[0] - level;
            if monotone {
                let first = values[0] - level;
                let last = values[values.len() - 1] - level;
                return (first * last < 0.0)
                    .then(|| bracketed_root(offset, Sample::new(low, first), Sample::new(high, last)))
                    .into_iter()
                    .collect();
            }
            let points: Vec<f64> = self.part(span, (low, high), level).iter().map(|point| point.scaled[0]).collect();
            let mut series = vec![0.0; points.len()];
            from_bernstein(&bernstein_table(points.len() - 1), &points, &mut series);
            sign_changes(&series).into_iter().map(|x| between(low, high, (x + 1.0) / 2.0)).collect()
        };
        let floor = start - self.blur;
        let ceiling = end + self.blur;
        let mut exits = (!(floor..=ceiling).contains(&values[0]))
            .then_some(low)
            .into_iter()
            .chain(crossings(floor))
            .chain(crossings(ceiling));
        if let Some(t) = exits.next() {
            crate::error::fail!(Argument, "map leaves the curve's domain, {start} to {end}, at t = {t}");
        }
        let reached = &inside[inside.partition_point(|&knot| knot <= least + self.blur)..];
        let crossed = reached.chunk_by(|a, b| a == b).map(|run| run[0]).take_while(|&knot| knot < most - self.blur);
        let mut cuts = Vec::new();
        for knot in crossed {
            cuts.extend(crossings(knot));
            check_count("the count of the composition", cuts.len() + self.spans.len(), MAX_CONTROL_POINTS)?;
        }
        cuts.retain(|&t| !indivisible(low, t) && !indivisible(t, high));
        cuts.sort_by(f64::total_cmp);
        cuts.dedup_by(|later, earlier| indivisible(*earlier, *later));
        Ok(cuts)
    }

    /// The curve's span that a part of the map lies in, and their composition's Bézier points times binomial factors.
    fn piece(&self, map_span: usize, (start, end): (f64, f64)) -> (usize, Vec<Weighted>) {
        let p = self.curve.degree();
        let q = self.map.degree();
        // Of three values inside, the middle one cannot be where the map only touches a knot.
        let mut inside = [0.3, 0.5, 0.8].map(|share| self.map.at(between(start, end, share))[0]);
        inside.sort_by(f64::total_cmp);
        let span = self.curve.basis().span((inside[0] + inside[2]) / 2.0, Side::Right);
        let knots = &self.curve.knots()[span + 1..];
        let origin = self.curve.point(span);
        // With binomial factors folded in, multiplying polynomials in Bernstein form is a plain convolution.
        let map: Vec<_> = self
            .part(map_span, (start, end), knots[p - 1])
            .iter()
            .enumerate()
            .map(|(i, &point)| point * binomial(q, i))
            .collect();
        let node = |i: usize| vec![Weighted::new(self.curve.point(i) - origin, self.curve.weight(i))];
        let mut rows: Vec<_> = (span..=span + p).map(node).collect();
        for level in 0..p {
            for i in 0..p - level {
                let low = knots[i + level] - knots[p - 1];
                let high = knots[p + i] - knots[p - 1];
                let mut row = vec![Weighted::default(); rows[i].len() + q];
                for (k, term) in map.iter().enumerate() {
                    let [fall, rise] = [high * term.weight - term.scaled[0], term.scaled[0] - low * term.weight]
                        .map(|part| part / (high - low));
                    for (j, (&a, &b)) in rows[i].iter().zip(&rows[i + 1]).enumerate() {
                        row[j + k] = row[j + k] + a * fall + b * rise;
                    }
                }
                rows[i] = row;
            }
        }
        (span, rows.swap_remove(0))
    }

    fn push(&mut self, spans: [usize; 2], end: f64, points: &[Weighted]) -> Result<()> {
        if self.spans.len().is_multiple_of(256) {
            check_size("the count of the composition", self.points.len() / 2)?;
        }
        self.points.extend(points.iter().enumerate().map(|(i, &point)| point * (1.0 / binomial(points.len() - 1, i))));
        self.breaks.push(end);
        self.spans.push(spans);
        Ok(())
    }

    /// Joins the pieces, each knot repeated as often as the continuity of the curve and the map there requires.
    fn assemble(&self, most_continuity: usize) -> Result<Curve> {
        let degrees = [self.curve.degree(), self.map.degree()];
        let degree = self.curve.degree() * self.map.degree();
        let repeats = |pair: &[[usize; 2]]| {
            let kept = |side: usize| match pair[0][side].abs_diff(pair[1][side]) {
                0 => degree - 1,
                passed => degrees[side].saturating_sub(passed),
            };
            degree - kept(0).min(kept(1)).min(most_continuity)
        };
        let knots = Knots::clamped(
            degree,
            self.map.domain(),
            self.breaks[1..].iter().copied().zip(self.spans.windows(2).map(repeats)),
        );
        check_size("the count of the composition", knots.count())?;
        let mut points = Vec::new();
        let mut weights = Vec::new();
        let mut first = 0;
        for support in knots.values().windows(degree + 2) {
            progress::beat(16 * degree * degree * degree);
            // The blossom of any piece in the support gives the control point; the widest reaches least beyond itself.
            first += usize::from(self.breaks[first] < support[0]);
            let width = |piece: usize| self.breaks[piece + 1] - self.breaks[piece];
            let pieces = (first..self.spans.len()).take_while(|&piece| self.breaks[piece] < support[degree + 1]);
            let beyond = |piece: usize| -> f64 {
                let outside = |t: f64| (self.breaks[piece] - t).max(t - self.breaks[piece + 1]).max(0.0) / width(piece);
                support[1..=degree].iter().map(|&t| outside(t).ln_1p()).sum()
            };
            let piece = pieces.min_by(|&a, &b| beyond(a).total_cmp(&beyond(b))).unwrap_or(first);
            let low = self.breaks[piece];
            let high = self.breaks[piece + 1];
            let arguments = &support[1..=degree];
            let count = |value: f64| arguments.iter().filter(|&&t| t == value).count();
            let mut row = self.points[piece * (degree + 1)..][count(high)..=degree - count(low)].to_vec();
            for &t in arguments.iter().filter(|&&t| t != low && t != high) {
                (1..row.len()).for_each(|i| {
                    row[i - 1] = row[i - 1] * ((high - t) / (high - low)) + row[i] * ((t - low) / (high - low))
                });
                row.pop();
            }
            points.push(row[0].point() + self.curve.point(self.spans[piece][0]));
            weights.push(row[0].weight);
        }
        let last = points.len() - 1;
        let (start, end) = self.curve.domain();
        [points[0], points[last]] = self.map.ends().map(|value| self.curve.at(value[0].clamp(start, end)));
        let weights = (self.curve.is_rational() || self.map.is_rational()).then_some(weights);
        Curve::from_vectors(self.curve.dim(), knots, &points, weights).revalidated("the composition")
    }
}
