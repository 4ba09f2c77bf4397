//! Bounds what it costs the derivatives that a piece is taken from one patch although it may stray into the next.
//!
//! Where it strays by β, the curve is off by D(u, v), the other patch less its own. Let the patches involved have
//! widths of at least h and weights within the ratio R, and let θ = 2 degree / h on each axis. The basis functions'
//! derivatives of order i sum to at most θ^i in size, and to 1.31 times that where a patch is continued. So Leibniz's
//! rule on N = S W bounds the partial derivative of order i in u and j in v, with n = i + j, by
//!
//! ```text
//! size θ_u^i θ_v^j f(n),     f(0) = 2,     f(n) = 2 R (1 + Σ binomial(n, m) f(n - m))  for m from 1 to n
//! ```
//!
//! or with f = 2 for a polynomial. D has twice that. Those that are continuous across the line vanish on it, and so
//! are under β times the next. The chain rule does the rest, with the slope across the line taken only where the curve
//! strays: going uphill from there it gains less than β, so that slope is under √(2 β max |u''|), or else that much
//! above the slope at an end that strays too.

use super::face::Face;
use super::jets::chain_rule;
use super::trim::TrimPiece;
use crate::error::Result;
use crate::limits::{MAX_MAGNITUDE, MAX_ORDER, forgiven_between};
use crate::math::series::piecewise::Piecewise;
use crate::math::series::quotient::Targets;
use crate::math::{Vector, binomial};
use crate::measure::series::curve::curve_series;
use crate::spline::{Curve, Side};

/// A side of a patch that a piece may pass.
#[derive(Clone, Copy)]
pub struct Stray {
    pub axis: usize,
    pub line: f64,
    /// 1 for the upper side, -1 for the lower.
    pub sign: f64,
    pub beyond: f64,
}

/// A piece of one span of the uv curve.
pub struct Straying<'a> {
    pub face: &'a Face,
    pub uv: &'a Curve,
    pub span: usize,
    pub range: (f64, f64),
    /// As from [`Face::shift`].
    pub shifts: [f64; 2],
}

impl Straying<'_> {
    /// No double is exactly a crossing, so nothing is claimed within rounding of the ends. None if no more is left.
    fn inner_range(&self) -> Option<(f64, f64)> {
        let inside = &self.uv.basis().inside()[self.span..];
        let margin = forgiven_between(inside[0], inside[1]);
        Some((self.range.0 + margin, self.range.1 - margin)).filter(|(start, end)| start < end)
    }

    /// For each derivative.
    pub fn cost(&self, patch: [usize; 2], strays: &[Stray]) -> Result<[f64; MAX_ORDER + 1]> {
        let mut costs = [0.0; MAX_ORDER + 1];
        let Some(range) = self.inner_range().filter(|_| !strays.is_empty()) else { return Ok(costs) };
        let mut inner = TrimPiece::default();
        inner.cut(self.uv, self.span, range);
        inner.shift(self.shifts);
        let mut window =
            [0, 1].map(|axis| [0, 1].map(|end| self.face.surface.bases()[axis].inside()[patch[axis] + end]));
        for stray in strays {
            let reached = stray.line + stray.sign * stray.beyond;
            window[stray.axis][usize::from(stray.sign > 0.0)] =
                if stray.sign > 0.0 { reached.next_up() } else { reached.next_down() };
        }
        for &Stray { axis, line, sign, .. } in strays {
            let beyond = inner.beyond(axis, line, sign);
            if beyond <= 0.0 {
                continue;
            }
            let derivatives = self.jets(range)?;
            let mut path = largest(&derivatives);
            let at_end = |share: f64, t: f64| {
                let error = derivatives[1].piece(derivatives[1].locate(t)).error;
                if inner.beyond_at(share, axis, line, sign) > 0.0 {
                    derivatives[1].at(t)[axis].abs() + error
                } else {
                    0.0
                }
            };
            let uphill = (2.0 * beyond * path[2][axis]).sqrt() + at_end(0.0, range.0).max(at_end(1.0, range.1));
            path[1][axis] = path[1][axis].min(uphill);

            let knots = &self.face.surface.bases()[axis];
            let (first, last) = knots.domain();
            let repeats = knots.span(line, Side::Right) - knots.span(line, Side::Left);
            let is_seam = line == first || line == last;
            let continuous = if is_seam { 0 } else { knots.degree() - repeats };
            let partials = Partials::within(self.face, window);
            let gap = self.face.seams[axis].filter(|_| is_seam).map_or(0.0, |gap| gap / self.face.slopes.size);
            let difference = |i: usize, j: usize| {
                let own = partials.bound(i, j);
                let next = if axis == 0 { partials.bound(i + 1, j) } else { partials.bound(i, j + 1) };
                2.0 * if [i, j][axis] <= continuous { own.min(beyond * next + gap * own) } else { own }
            };
            (1..=MAX_ORDER).for_each(|order| costs[order] += chain_rule(order, &path, difference));
        }
        Ok(costs.map(finite))
    }

    /// Bounds the derivatives themselves, for a piece that is taken for a point.
    pub fn derivatives(&self, window: [[f64; 2]; 2]) -> Result<[f64; MAX_ORDER + 1]> {
        let Some(range) = self.inner_range() else { return Ok([0.0; MAX_ORDER + 1]) };
        let path = largest(&self.jets(range)?);
        let partials = Partials::within(self.face, window);
        let bound = |order: usize| chain_rule(order, &path, |i, j| partials.bound(i, j));
        Ok(std::array::from_fn(|order| if order == 0 { 0.0 } else { finite(bound(order)) }))
    }

    fn jets(&self, range: (f64, f64)) -> Result<Vec<Piecewise>> {
        curve_series(self.uv, range, Targets { order: MAX_ORDER, ..Targets::position(0.0) })
    }
}

/// Far above any tolerance, but no reason to refuse a job that has none on the derivative.
fn finite(bound: f64) -> f64 {
    bound.min(MAX_MAGNITUDE * MAX_MAGNITUDE)
}

/// Bounds on each derivative of the uv curve, in u and in v.
fn largest(derivatives: &[Piecewise]) -> [Vector; MAX_ORDER + 1] {
    std::array::from_fn(|order| {
        derivatives[order].pieces().fold(Vector::ZERO, |most, piece| {
            let size =
                piece.series.iter().fold(Vector([piece.error; 4]), |sum, &term| sum.zip(term, |a, b| a + b.abs()));
            most.zip(size, f64::max)
        })
    })
}

/// Bounds on the partial derivatives of the patches that meet a window of the domain.
struct Partials {
    /// θ for each axis.
    rates: [f64; 2],
    /// The size times f.
    sizes: [f64; MAX_ORDER + 2],
}

impl Partials {
    fn within(face: &Face, window: [[f64; 2]; 2]) -> Self {
        let bases = face.surface.bases();
        let spans = [0, 1].map(|axis| {
            let knots = &bases[axis];
            let (first, last) = knots.domain();
            let [low, high] = window[axis];
            let is_across_seam = face.seams[axis].is_some() && (low < first || high > last);
            let [low, high] = if is_across_seam { [first, last] } else { [low, high] };
            let first = knots.span(low, Side::Right);
            first..=knots.span(high, Side::Left).max(first)
        });
        let rates = [0, 1].map(|axis| {
            let widths = spans[axis].clone().map(|span| bases[axis].width(span)).filter(|&width| width > 0.0);
            2.0 * bases[axis].degree() as f64 / widths.fold(f64::INFINITY, f64::min)
        });
        let [rows, columns] = [0, 1].map(|axis| *spans[axis].start()..=spans[axis].end() + bases[axis].degree());
        let weights = rows.flat_map(|i| columns.clone().map(move |j| face.surface.node(i, j).weight));
        let (lightest, heaviest) = weights.fold((f64::INFINITY, 0.0_f64), |(a, b), w| (a.min(w), b.max(w)));
        let mut factors = [2.0; MAX_ORDER + 2];
        for n in (1..factors.len()).filter(|_| lightest < heaviest) {
            let lower: f64 = (1..=n).map(|m| binomial(n, m) * factors[n - m]).sum();
            factors[n] = 2.0 * heaviest / lightest * (1.0 + lower);
        }
        Self { rates, sizes: factors.map(|factor| factor * face.slopes.size) }
    }

    fn bound(&self, in_u: usize, in_v: usize) -> f64 {
        self.sizes[in_u + in_v] * self.rates[0].powi(in_u as i32) * self.rates[1].powi(in_v as i32)
    }
}
