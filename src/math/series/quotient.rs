//! Replaces ratios of polynomials by polynomials, with proven errors in the values and the first three derivatives.
//!
//! If q stands for N / W, its error is (N - q W) / W: a polynomial, bounded by its coefficients, over a denominator
//! that is bounded from below. An interval on which that is too large is halved. For the derivatives of the error e,
//! Leibniz's rule on W e = N - q W gives
//!
//! ```text
//! |e^(k)|  <=  (|(N - q W)^(k)|  +  Σ binomial(k, j) |W^(j)| |e^(k - j)|)  /  min W,     for j from 1 to k
//! ```

use super::algebra::subtract_multiple;
use super::chebyshev::{self, ChebyshevGrid, bound, derivative_bound, eval_many, markov};
use super::piecewise::{Piece, Piecewise};
use crate::error::{Result, ensure};
use crate::limits::MAX_ORDER;
use crate::math::subdivision::{Bisection, indivisible};
use crate::math::{EPS, Linear, ROUNDED_UP, Vector, binomial};

/// The errors to aim for. Where rounding does not allow them, the pieces carry what was reached.
#[derive(Clone, Copy)]
pub struct Targets {
    pub errors: [f64; MAX_ORDER + 1],
    /// The highest derivative that is needed.
    pub order: usize,
    /// The error of the first derivative, as a share of that derivative's size on each piece.
    pub slope_share: f64,
}

impl Targets {
    pub fn position(error: f64) -> Self {
        Self { errors: [error, f64::INFINITY, f64::INFINITY, f64::INFINITY], order: 0, slope_share: f64::INFINITY }
    }

    pub fn velocity(error: f64) -> Self {
        Self { errors: [f64::INFINITY, error, f64::INFINITY, f64::INFINITY], order: 1, slope_share: f64::INFINITY }
    }
}

/// `origin + numerator / denominator` on one interval.
#[derive(Default)]
pub struct Ratio {
    pub origin: Vector,
    pub numerator: Vec<Vector>,
    /// In lane 0; empty for a polynomial.
    pub denominator: Vec<Vector>,
    /// Bounds on the polynomials, of no higher degree, by which rounding has changed the two.
    pub numerator_rounding: f64,
    pub denominator_rounding: f64,
    /// Bounds a constant by which rounding has changed the numerator besides. No derivative magnifies that.
    pub constant_rounding: f64,
    /// A further error in the values and in each derivative, which halving need not lower.
    pub slack: [f64; MAX_ORDER + 1],
}

/// What became of an interval that was to be described as one ratio.
pub enum Description {
    Done,
    /// It must be cut at this parameter first.
    CutAt(f64),
    /// It must be cut, and no place is better than its middle.
    Halve,
}

/// The degrees tried in turn for a function that is no polynomial. Beyond the last, halving is cheaper.
pub const DEGREES: [usize; 3] = [7, 11, 16];
/// A polynomial that needs more terms is halved, since later steps cost the square of that.
pub const MAX_KEPT_DEGREE: usize = 24;
/// The shares of the target, and of the rounding, that cutting off a polynomial's tail may take.
const TAIL_OF_TARGET: f64 = 1.0 / 4.0;
const TAIL_OF_ROUNDING: f64 = 1.0 / 8.0;
/// A degree is hopeless if its last terms are this many times the target, or than the next share of the quotient.
const HOPELESS: f64 = 100.0;
const NOISY_TAIL: f64 = 1e3 * EPS;

pub struct QuotientBuilder {
    pub derivatives: Vec<Piecewise>,
    pub ratio: Ratio,
    targets: Targets,
    series: Vec<Vector>,
    residual: Vec<Vector>,
    parts: Bisection,
}

impl QuotientBuilder {
    pub fn new(start: f64, targets: Targets, pieces: usize) -> Self {
        let derivatives = (0..=targets.order).map(|_| Piecewise::starting_at(start, pieces, 10 * pieces)).collect();
        Self {
            derivatives,
            ratio: Ratio::default(),
            targets,
            series: Vec::new(),
            residual: Vec::new(),
            parts: Bisection::new(),
        }
    }

    /// Extends the derivatives to `end`. `describe` fills in the ratio for an interval, and is told the pieces so far.
    pub fn extend_to(
        &mut self,
        end: f64,
        mut describe: impl FnMut(f64, f64, &mut Ratio, usize) -> Result<Description>,
    ) -> Result<()> {
        self.parts.begin((self.derivatives[0].end(), end), []);
        while let Some((low, high)) = self.parts.next()? {
            match describe(low, high, &mut self.ratio, self.derivatives[0].len())? {
                Description::Done if self.append(low, high) => {}
                Description::CutAt(t) if low < t && t < high => self.parts.cut_at(t),
                _ => ensure!(self.parts.halve(), Limit, "the curve needs too many pieces near t = {low}"),
            }
        }
        Ok(())
    }

    /// Appends the ratio as one piece, if it is good enough or cannot get better.
    fn append(&mut self, start: f64, end: f64) -> bool {
        let stretch = 2.0 / (end - start);
        let last_chance = indivisible(start, end);
        let mut errors = [0.0; MAX_ORDER + 1];
        let good = if self.ratio.denominator.is_empty() {
            self.truncate(stretch, &mut errors)
        } else {
            self.divide(stretch, &mut errors)
        };
        if !good && !last_chance {
            return false;
        }
        for (order, derivative) in self.derivatives.iter_mut().enumerate().skip(1) {
            let rounding = Piece { start, end, series: &self.series, error: 0.0 }.derivative(order, &mut self.residual);
            derivative.push(end, &self.residual, errors[order] + rounding + self.ratio.slack[order]);
        }
        self.series[0] += self.ratio.origin;
        self.derivatives[0].push(end, &self.series, errors[0] + self.ratio.slack[0] + EPS * self.series[0].norm());
        true
    }

    fn meets(&self, errors: &[f64; MAX_ORDER + 1], stretch: f64) -> bool {
        let slope = self.targets.slope_share;
        (0..=self.targets.order).all(|order| errors[order] <= self.targets.errors[order])
            && (slope.is_infinite() || errors[1] <= slope * stretch * bound(&self.series[1..]))
    }

    fn truncate(&mut self, stretch: f64, errors: &mut [f64; MAX_ORDER + 1]) -> bool {
        let full = &self.ratio.numerator;
        let rounding = self.ratio.numerator_rounding;
        // Derivatives magnify the tail, so for their sake only what is as small as rounding is cut off.
        let allowance = if self.targets.order == 0 { TAIL_OF_TARGET * self.targets.errors[0] } else { 0.0 };
        let allowance = allowance.min(chebyshev::keeps_direction(full));
        let (needed, _) = chebyshev::chop(full, allowance.max(TAIL_OF_ROUNDING * rounding));
        let length = needed.min(MAX_KEPT_DEGREE + 1);
        self.series.clear();
        self.series.extend(&full[..length]);
        for (order, error) in errors.iter_mut().enumerate().take(self.targets.order + 1) {
            let tail: f64 = (length..full.len()).map(|k| markov(k, order) * full[k].norm()).sum();
            *error = (tail + rounding * markov(full.len() - 1, order)) * stretch.powi(order as i32) * ROUNDED_UP;
        }
        length == needed || self.meets(errors, stretch)
    }

    fn divide(&mut self, stretch: f64, errors: &mut [f64; MAX_ORDER + 1]) -> bool {
        let Ratio { ref numerator, ref denominator, numerator_rounding, denominator_rounding, .. } = self.ratio;
        let swing = bound(&denominator[1..]) + denominator_rounding;
        let least = denominator[0][0] - swing * ROUNDED_UP;
        if least <= 0.0 || least.is_nan() {
            self.series.clear();
            self.series.push(Vector::ZERO);
            errors.fill(f64::INFINITY);
            return false;
        }
        let own_degree = numerator.len() - 1;
        for degree in DEGREES.into_iter().filter(|&degree| degree > own_degree.min(DEGREES[1])) {
            let grid = ChebyshevGrid::of_degree(degree);
            let mut values = [Vector::ZERO; DEGREES[2] + 1];
            let mut weights = [Vector::ZERO; DEGREES[2] + 1];
            eval_many(numerator, numerator[0], &grid.nodes, &mut values);
            eval_many(denominator, denominator[0], &grid.nodes, &mut weights);
            (0..=degree).for_each(|node| values[node] = values[node] * (1.0 / weights[node][0]));
            self.series.resize(degree + 1, Vector::ZERO);
            grid.interpolate(&mut values, &mut self.series);
            let size = bound(&self.series);
            // The last terms give away a hopeless degree before the product is paid for.
            let tail = self.series[degree].norm().min(self.series[degree - 1].norm());
            if tail > HOPELESS * self.targets.errors[0].max(NOISY_TAIL * size) && degree < DEGREES[2] {
                continue;
            }
            self.series.truncate(chebyshev::chop(&self.series, 4.0 * EPS * size).0);
            self.residual.clear();
            self.residual.extend(numerator);
            subtract_multiple(&mut self.residual, &self.series, denominator);
            // The rounding in W and in the product goes with each term of q, most of them small. The product's is
            // twice that of `product_rounding`, because its sums also carry the numerator, which is as large.
            let shorter = denominator.len().min(degree + 1);
            let spread = denominator_rounding + EPS * (4 * shorter + 8) as f64 * bound(denominator);
            let noise = |order: usize| {
                let term = |(k, term): (usize, &Vector)| term.norm() * markov(k + denominator.len() - 1, order);
                let terms: f64 = self.series.iter().enumerate().map(term).sum();
                numerator_rounding * markov(own_degree, order) + spread * terms
            };
            let mut local = [0.0; MAX_ORDER + 1];
            for order in 0..=self.targets.order {
                let constant = if order == 0 { self.ratio.constant_rounding } else { 0.0 };
                let own = derivative_bound(&self.residual, order) + noise(order) + constant;
                let weight = |k: usize| {
                    derivative_bound(denominator, k) + denominator_rounding * markov(denominator.len() - 1, k)
                };
                let carried: f64 = (1..=order).map(|k| binomial(order, k) * weight(k) * local[order - k]).sum();
                local[order] = (own + carried) / least * ROUNDED_UP;
                errors[order] = local[order] * stretch.powi(order as i32);
            }
            let only_rounding = || bound(&self.residual) <= noise(0) / 4.0 && swing <= 2.0 * least;
            if self.meets(errors, stretch) || only_rounding() {
                return true;
            }
        }
        false
    }
}
