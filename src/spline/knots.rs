//! Knot vectors.

use crate::error::{Error, Result, ensure};
use crate::limits::{MIN_MAGNITUDE, check_interval, check_values, within_domain};
use crate::progress;

/// Which span answers at a knot. At the ends of the domain there is only one.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Side {
    /// The span that ends at the knot.
    Left,
    /// The span that starts at the knot.
    Right,
}

/// A degree and a flat knot vector that is valid for it.
#[derive(Clone, Debug, PartialEq)]
pub struct Knots {
    degree: usize,
    values: Vec<f64>,
}

pub fn check_knot_count(name: &str, degree: usize, count: usize, knot_count: usize) -> Result<()> {
    ensure!(count > degree, Argument, "count is {count}, but degree {degree} needs more control points than that");
    let needed = count + degree + 1;
    ensure!(knot_count == needed, Argument, "{name} has {knot_count} values; count + degree + 1 is {needed}");
    Ok(())
}

impl Knots {
    pub fn new(name: &str, degree: usize, values: Vec<f64>) -> Result<Self> {
        let knots = Self { degree, values };
        knots.check(name).map(|()| knots)
    }

    pub fn check(&self, name: &str) -> Result<()> {
        let degree = self.degree;
        let values = &self.values;
        let least = 2 * degree + 2;
        ensure!(values.len() >= least, Argument, "{name} has {} values; degree {degree} needs {least}", values.len());
        check_values(name, values)?;
        for (index, pair) in values.windows(2).enumerate() {
            let step = pair[1] - pair[0];
            let next = index + 1;
            ensure!(step >= 0.0, Argument, "{name}[{next}] = {} is below {name}[{index}] = {}", pair[1], pair[0]);
            let wide = step == 0.0 || step >= MIN_MAGNITUDE;
            ensure!(wide, Limit, "the span from {name}[{index}] is narrower than the limit of {MIN_MAGNITUDE:e}");
        }
        let (start, end) = self.domain();
        ensure!(start < end, Argument, "{name} leaves an empty domain, from {start} to {end}");
        for run in values.chunk_by(|a, b| a == b) {
            let value = run[0];
            let repeats = run.len();
            let most = if start < value && value < end { degree } else { degree + 1 };
            ensure!(repeats <= most, Argument, "{name} repeats {value} {repeats} times; the most allowed is {most}");
        }
        Ok(())
    }

    /// For values that are valid by construction.
    pub fn trusted(degree: usize, values: Vec<f64>) -> Self {
        debug_assert!(values.is_sorted() && values.len() >= 2 * degree + 2);
        Self { degree, values }
    }

    /// Clamped at both ends, with these inner values and multiplicities.
    pub fn clamped(degree: usize, (start, end): (f64, f64), inner: impl IntoIterator<Item = (f64, usize)>) -> Self {
        let inner = inner.into_iter();
        let (fewest, most) = inner.size_hint();
        // With room for a few knots that are repeated.
        let mut values = Vec::with_capacity(most.unwrap_or(fewest) + 8 * (degree + 1));
        values.resize(degree + 1, start);
        inner.for_each(|(value, repeats)| (0..repeats).for_each(|_| values.push(value)));
        values.resize(values.len() + degree + 1, end);
        Self::trusted(degree, values)
    }

    /// Periodic, from the flat knots of one period: they begin at the start of the domain and stop short of `end`.
    pub fn periodic(degree: usize, period: &[f64], end: f64) -> Self {
        let start = period[0];
        let length = period.len() as isize;
        let seam = period.partition_point(|&value| value == start) as isize;
        let knot = |index: isize| {
            let turns = index.div_euclid(length);
            let value = period[index.rem_euclid(length) as usize];
            match turns {
                0 => value,
                1.. => end + (value - start) + (turns - 1) as f64 * (end - start),
                _ => start - (end - value) + (turns + 1) as f64 * (end - start),
            }
        };
        let first = seam - 1 - degree as isize;
        Self::trusted(degree, (first..=length + degree as isize).map(knot).collect())
    }

    #[inline(always)]
    pub fn degree(&self) -> usize {
        self.degree
    }

    #[inline(always)]
    pub fn values(&self) -> &[f64] {
        &self.values
    }

    /// The number of control points.
    #[inline(always)]
    pub fn count(&self) -> usize {
        self.values.len() - self.degree - 1
    }

    #[inline]
    pub fn domain(&self) -> (f64, f64) {
        (self.values[self.degree], self.values[self.count()])
    }

    /// The knots of the domain, repeats included. Interval i of these is the span that control points i to
    /// i + degree act on, and spans are numbered so throughout.
    #[inline(always)]
    pub fn inside(&self) -> &[f64] {
        &self.values[self.degree..=self.count()]
    }

    /// The distinct knots of the domain, its ends included.
    pub fn sites(&self) -> Vec<f64> {
        let mut sites = self.inside().to_vec();
        sites.dedup();
        sites
    }

    #[inline]
    pub fn width(&self, span: usize) -> f64 {
        self.inside()[span + 1] - self.inside()[span]
    }

    /// The number, start and end of each span that is not empty.
    pub fn spans(&self) -> impl DoubleEndedIterator<Item = (usize, f64, f64)> + '_ {
        self.inside()
            .windows(2)
            .enumerate()
            .inspect(|&(span, _)| progress::beat_in(span, 16 * self.degree() * self.degree()))
            .filter(|(_, ends)| ends[0] < ends[1])
            .map(|(i, ends)| (i, ends[0], ends[1]))
    }

    /// As [`Knots::spans`], cut to a range of the domain.
    pub fn spans_in(&self, (start, end): (f64, f64)) -> impl Iterator<Item = (usize, f64, f64)> + '_ {
        let inside = self.inside();
        let spans = (self.span(start, Side::Right)..=self.span(end, Side::Left))
            .filter(|&span| inside[span] < inside[span + 1]);
        spans.map(move |span| (span, inside[span].max(start), inside[span + 1].min(end)))
    }

    /// The distinct knots strictly inside the domain, with their multiplicities.
    pub fn inner(&self) -> impl Iterator<Item = (f64, usize)> + '_ {
        let (start, end) = self.domain();
        let runs = self.inside().chunk_by(|a, b| a == b).map(|run| (run[0], run.len()));
        runs.filter(move |&(value, _)| start < value && value < end)
    }

    /// The span that holds `t`, or the nearest one. It is never empty.
    #[inline]
    pub fn span(&self, t: f64, side: Side) -> usize {
        let inside = self.inside();
        let (start, end) = self.domain();
        if t >= end || (side == Side::Left && t > start) {
            inside.partition_point(|&knot| knot < t.min(end)) - 1
        } else {
            inside.partition_point(|&knot| knot <= t.max(start)) - 1
        }
    }

    /// The knot of the domain that is nearest to `t`.
    pub fn nearest(&self, t: f64) -> f64 {
        let ends = &self.inside()[self.span(t, Side::Right)..];
        if t - ends[0] <= ends[1] - t { ends[0] } else { ends[1] }
    }

    pub fn is_clamped(&self) -> bool {
        let (start, end) = self.domain();
        self.values[0] == start && self.values[self.values.len() - 1] == end
    }

    /// The number of distinct control points, if the spans repeat with the period of the domain, to rounding.
    /// The two outermost knots do not matter.
    pub fn period(&self) -> Option<usize> {
        let (start, end) = self.domain();
        let values = &self.values[1..self.values.len() - 1];
        let distinct = values.iter().filter(|&&knot| start <= knot && knot < end).count();
        let rounding = 8.0 * crate::math::resolution(values[0], values[values.len() - 1]);
        let repeats = |(early, late): (&f64, &f64)| (late - early - (end - start)).abs() <= rounding;
        (values.iter().zip(&values[distinct..]).all(repeats) && distinct < self.count()).then_some(distinct)
    }

    /// As [`Knots::admit`], for a range that must not be empty.
    pub fn admit_range(&self, (start, end): (f64, f64)) -> Result<(f64, f64)> {
        let start = self.admit(|| "start".into(), start)?;
        let end = self.admit(|| "end".into(), end)?;
        check_interval(start, end).map(|()| (start, end))
    }

    /// A caller's parameter. One that is outside the domain by rounding means its end.
    #[inline]
    pub fn admit(&self, name: impl Fn() -> String, t: f64) -> Result<f64> {
        let (start, end) = self.domain();
        let outside = || Error::Argument(format!("{} is {t}, outside the domain from {start} to {end}", name()));
        within_domain(t, (start, end)).ok_or_else(outside)
    }
}
