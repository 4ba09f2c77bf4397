//! Operations that change a curve's representation or direction, and leave its shape as it is, to rounding.

use super::transfer::Transfer;
use super::{Curve, Knots, Side};
use crate::error::{Result, ensure};
use crate::limits::{MAX_EXACT_DEGREE, check_interval};
use crate::math::{Vector, between};
use crate::memory::check_size;

impl Knots {
    /// Clamped on a part of the domain, and of a degree no lower, with the same continuity at each knot.
    pub fn elevated(&self, degree: usize, (start, end): (f64, f64)) -> Result<Self> {
        let raise = degree - self.degree();
        let inner = || self.inner().filter(|&(t, _)| start < t && t < end).map(|(t, repeats)| (t, repeats + raise));
        let count = degree + 1 + inner().map(|(_, repeats)| repeats).sum::<usize>();
        check_size("the count of the result", count)?;
        Ok(Self::clamped(degree, (start, end), inner()))
    }

    /// With each of the caller's values once more.
    pub fn with_inserted(&self, values: &[f64]) -> Result<Self> {
        check_size("the count of the result", self.count().saturating_add(values.len()))?;
        let (start, end) = self.domain();
        for (index, &t) in values.iter().enumerate() {
            ensure!(start < t && t < end, Argument, "knots[{index}] is {t}, not inside the domain {start} to {end}");
        }
        let mut all = [self.values(), values].concat();
        all.sort_by(f64::total_cmp);
        Self::new("the result's knot vector", self.degree(), all)
    }

    /// The same spans in the opposite order, over the same domain.
    pub fn reversed(&self) -> Result<Self> {
        let (start, end) = self.domain();
        let mirror = |&t: &f64| if t - start < end - t { end - (t - start) } else { start + (end - t) };
        self.moved(self.values().iter().rev().map(mirror).collect())
    }

    pub fn mirrored(&self) -> Self {
        Self::trusted(self.degree(), self.values().iter().rev().map(|t| 0.0 - t).collect())
    }

    /// The clamped knots under the linear rational change of parameter that keeps the ends and starts `ratio` times as
    /// fast; and the factor on each weight that keeps the shape (Lee and Lucian).
    pub fn skewed(&self, ratio: f64) -> Result<(Self, Vec<f64>)> {
        let (start, end) = self.domain();
        let shares: Vec<f64> = self.values().iter().map(|t| (t - start) / ((t - start) + ratio * (end - t))).collect();
        let factor = |window: &[f64]| window.iter().map(|share| 1.0 - share + ratio * share).product::<f64>();
        let factors = shares[1..self.count() + self.degree()].windows(self.degree()).map(factor).collect();
        Ok((self.moved(shares.iter().map(|&share| between(start, end, share)).collect())?, factors))
    }

    /// These knots at other places, provided that rounding has joined none of them.
    pub fn moved(&self, values: Vec<f64>) -> Result<Self> {
        let distinct = |values: &[f64]| values.chunk_by(|a, b| a == b).count();
        let kept = distinct(&values) == distinct(self.values()) && values.is_sorted();
        ensure!(kept, Limit, "a span is too narrow for doubles to tell its ends apart at its new place");
        Self::new("the new knots", self.degree(), values)
    }
}

impl Curve {
    /// The same shape with other knots and control points.
    pub(super) fn rewritten(&self, knots: Knots, points: &[Vector], weights: Option<Vec<f64>>) -> Self {
        Self::from_vectors(self.dim(), knots, points, weights).with_displacement(self.displacement())
    }

    /// The curve on knots that hold its own.
    pub(crate) fn on_knots(&self, knots: Knots) -> Self {
        let transfer = Transfer::new(self.basis(), &knots);
        let nodes = (0..knots.count()).map(|index| transfer.apply(index, |old| self.node(old)));
        let (points, weights): (Vec<_>, _) = nodes.map(|node| (node.point, node.weight)).unzip();
        self.rewritten(knots, &points, self.weights().map(|_| weights))
    }

    /// Inserts each value once, in any order. They must lie strictly inside the domain.
    pub fn insert_knots(&self, values: &[f64]) -> Result<Self> {
        Ok(self.on_knots(self.basis().with_inserted(values)?))
    }

    /// The curve at a degree no lower than its own, clamped.
    pub fn elevate(&self, degree: usize) -> Result<Self> {
        let own = self.degree();
        let most = MAX_EXACT_DEGREE;
        ensure!((own..=most).contains(&degree), Argument, "degree is {degree}; it must be {own} to {most}");
        if degree == own && self.basis().is_clamped() {
            return Ok(self.clone());
        }
        Ok(self.on_knots(self.basis().elevated(degree, self.domain())?))
    }

    /// The curve with each end of its domain repeated `degree + 1` times, so that it starts and ends at control points.
    pub fn clamp(&self) -> Result<Self> {
        self.elevate(self.degree())
    }

    /// The curve run backwards, over the same domain.
    pub fn reverse(&self) -> Result<Self> {
        check_size("count", self.count())?;
        Ok(self.backwards(self.basis().reversed()?))
    }

    /// The curve at -t. Unlike [`Curve::reverse`], this rounds nothing.
    pub(crate) fn mirrored(&self) -> Self {
        self.backwards(self.basis().mirrored())
    }

    fn backwards(&self, knots: Knots) -> Self {
        let points: Vec<_> = self.vectors().into_iter().rev().collect();
        self.rewritten(knots, &points, self.weights().map(|weights| weights.iter().rev().copied().collect()))
    }

    /// The weight as a function, scaled to start from a first weight of 1.
    pub(crate) fn denominator(&self) -> Self {
        let weights: Vec<_> =
            (0..self.count()).map(|index| Vector::scalar(self.weight(index) / self.weight(0))).collect();
        Self::from_vectors(1, self.basis().clone(), &weights, None)
    }

    pub(crate) fn negated(&self) -> Self {
        let points: Vec<_> = self.vectors().into_iter().map(|point| Vector::ZERO - point).collect();
        Self::from_vectors(self.dim(), self.basis().clone(), &points, self.weights().map(<[f64]>::to_vec))
    }

    /// The part of a clamped curve between two of its sharp knots or ends, with the same control points.
    pub(crate) fn between_sharp_knots(&self, start: f64, end: f64) -> Self {
        let degree = self.degree();
        let first = self.basis().span(start, Side::Right);
        let last = self.basis().span(end, Side::Left);
        let inner = self.knots()[first + degree + 1..=last + degree].iter().map(|&t| (t, 1));
        let points: Vec<_> = (first..=last + degree).map(|index| self.point(index)).collect();
        let weights = self.weights().map(|weights| weights[first..=last + degree].to_vec());
        Self::from_vectors(self.dim(), Knots::clamped(degree, (start, end), inner), &points, weights)
    }

    /// A closed curve over one period from `t` on.
    pub(crate) fn restarted_at(&self, t: f64) -> Result<Self> {
        let (start, end) = self.domain();
        let degree = self.degree();
        if t <= start || t >= end {
            return Ok(self.clone());
        }
        let (head, tail) = self.split(t)?;
        let shifted = head.knots()[degree + 1..].iter().map(|knot| end + (knot - start));
        let knots = tail.knots()[..tail.count() + degree].iter().copied().chain(shifted).collect();
        let points = [tail.vectors(), head.vectors().split_off(1)].concat();
        let scale = tail.weight(tail.count() - 1) / head.weight(0);
        let weights = tail
            .weights()
            .map(|own| own.iter().copied().chain((1..head.count()).map(|i| head.weight(i) * scale)).collect());
        Ok(Self::from_vectors(self.dim(), Knots::new("the restarted knots", degree, knots)?, &points, weights))
    }

    /// The curve with its domain stretched to run from `start` to `end`.
    pub fn with_domain(&self, start: f64, end: f64) -> Result<Self> {
        check_interval(start, end)?;
        check_size("count", self.count())?;
        let (low, high) = self.domain();
        let values = self.knots().iter().map(|t| between(start, end, (t - low) / (high - low))).collect();
        Ok(self.rewritten(self.basis().moved(values)?, &self.vectors(), self.weights().map(<[f64]>::to_vec)))
    }

    /// The curve with every inner knot repeated `degree` times: Bézier piece i has control points `i * degree` to
    /// `(i + 1) * degree`.
    pub fn to_bezier(&self) -> Result<Self> {
        let degree = self.degree();
        check_size("the count of the result", self.basis().spans().count() * degree + 1)?;
        Ok(self.on_knots(Knots::clamped(degree, self.domain(), self.basis().inner().map(|(t, _)| (t, degree)))))
    }
}
