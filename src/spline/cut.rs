//! Trimming and splitting. A cut that misses a knot by rounding keeps its parameter, and leaves no sliver of a span.

use super::{Curve, Knots, Side, Weighted};
use crate::error::{Result, ensure};
use crate::limits::{LAST_DIGITS, forgiven_between};
use crate::math::{EPS, Linear, Vector, resolution};

/// A span is continued past its knot by no more than this share of its width.
const MOST_CONTINUED: f64 = 1e-3;
/// A span is no sliver, however narrow, if the curve moves on it by this share of its control polygon's length.
const MOST_TRAVEL: f64 = 16.0 * LAST_DIGITS;
/// Slivers side by side at one cut, as where a repeated knot has noise in it.
const MAX_SLIVERS: usize = 25;

/// The most that a span can measure and still be rounding.
#[derive(Clone, Copy)]
struct Sliver {
    width: f64,
    travel: f64,
}

impl Curve {
    /// The part from `start` to `end`, clamped, with its parameters unchanged.
    pub fn trim(&self, start: f64, end: f64) -> Result<Self> {
        let range = self.basis().admit_range((start, end))?;
        self.without_slivers(self.part(range)?)
    }

    /// The parts before and after `t`. They share their end point to the bit.
    pub fn split(&self, t: f64) -> Result<(Self, Self)> {
        let (start, end) = self.domain();
        ensure!(start < t && t < end, Argument, "t is {t}, not inside the domain from {start} to {end}");
        let present = self.knots().iter().filter(|&&knot| knot == t).count();
        let refined = self.insert_knots(&vec![t; self.degree() - present])?;
        Ok((self.without_slivers(refined.part((start, t))?)?, self.without_slivers(refined.part((t, end))?)?))
    }

    fn part(&self, range: (f64, f64)) -> Result<Self> {
        let knots = self.basis().elevated(self.degree(), range)?;
        knots.check("the result's knot vector")?;
        Ok(self.on_knots(knots))
    }

    /// A narrow span at an end that is one of the curve's own knots is the caller's, and stays.
    fn without_slivers(&self, mut part: Self) -> Result<Self> {
        let (start, end) = part.domain();
        if let Some(sliver) = self.sliver_at(end) {
            part = part.without_last_spans(sliver)?;
        }
        if let Some(sliver) = self.sliver_at(start) {
            part = part.mirrored().without_last_spans(sliver)?.mirrored();
        }
        Ok(part)
    }

    /// None unless `t` is a near miss of a knot.
    fn sliver_at(&self, t: f64) -> Option<Sliver> {
        let knots = self.basis();
        let (start, end) = self.domain();
        let miss = (knots.nearest(t) - t).abs();
        let width = forgiven_between(start, end);
        (miss > 0.0 && miss <= width).then(|| {
            // Far from zero, one step of the parameter moves the curve by more than its last digits.
            let span = knots.width(knots.span(t, Side::Right));
            let steps = (4.0 * resolution(t, t) / span).min(MOST_CONTINUED) * self.degree() as f64;
            Sliver { width, travel: MOST_TRAVEL.max(steps) * self.polygon_length() + 16.0 * EPS * self.at(t).norm() }
        })
    }

    /// The span before the slivers is continued over them. That changes nothing before their first knot, but for the
    /// end point, which stays the true one: at a corner it moves the last span by about the slivers' length.
    fn without_last_spans(self, sliver: Sliver) -> Result<Self> {
        let (start, end) = self.domain();
        let last = self.point(self.count() - 1);
        let sites = self.basis().sites();
        let first =
            sites.partition_point(|knot| end - knot > sliver.width).max(sites.len().saturating_sub(MAX_SLIVERS));
        for index in first.max(1)..sites.len() - 1 {
            let knot = sites[index];
            if end - knot > MOST_CONTINUED * (knot - sites[index - 1]) {
                continue;
            }
            let head = self.part((start, knot))?;
            let (mut points, weights) = head.continued_to(end);
            let reached = std::mem::replace(&mut points[head.count() - 1], last);
            let travel = self.part((knot, end))?.extent().max((reached - last).norm());
            let knots = Knots::clamped(head.degree(), (start, end), head.basis().inner());
            let mended = head.rewritten(knots, &points, weights);
            if travel <= sliver.travel && mended.check("the part").is_ok() {
                return Ok(mended);
            }
        }
        Ok(self)
    }

    /// The control points and weights of a clamped curve whose last span goes on to `end`, by de Boor's algorithm.
    fn continued_to(&self, end: f64) -> (Vec<Vector>, Option<Vec<f64>>) {
        let degree = self.degree();
        let first = self.count() - degree - 1;
        let (_, knot) = self.domain();
        let origin = self.point(first + degree);
        let lift = |i: usize| Weighted::new(self.point(i) - origin, self.weight(i));
        let mut nodes: Vec<_> = (first..=first + degree).map(lift).collect();
        for level in 0..degree {
            for i in (level + 1..=degree).rev() {
                nodes[i] = nodes[i] + (nodes[i] - nodes[i - 1]) * ((end - knot) / (knot - self.knots()[first + i]));
            }
        }
        let mut points = self.vectors();
        let mut weights = self.weights().map(<[f64]>::to_vec);
        for (index, node) in (first..).zip(nodes).skip(1) {
            points[index] = origin + node.point();
            weights.iter_mut().for_each(|weights| weights[index] = node.weight);
        }
        (points, weights)
    }
}
