//! One interval's samples as Chebyshev series, and what their decay says about the error.

use crate::math::lanes::{Kernel, Lanes, dispatch, norms};
use crate::math::series::chebyshev::{self, ChebyshevGrid, evaluate_four};
use crate::math::series::piecewise::Piece;
use crate::math::{EPS, Linear, Resolution, Vector, resolution};

/// Higher degrees take fewer samples of smooth curves, but waste more at each split and cost more to evaluate.
pub const DEGREE: usize = 16;
pub const NODES: usize = DEGREE + 1;

/// Coefficients that fall by less than this over four degrees belong to a break, to noise or to a curve not yet
/// resolved.
const SLOW_DECAY: f64 = 0.15;
/// The error is estimated as the tail times this many times its decay.
const ERROR_PER_DECAY: f64 = 8.0;
/// It stays within this factor of the tail. What is cut off is far less than that when the decay is fast, and some four
/// times more at a corner.
const ERROR_PER_TAIL: f64 = 4.0;
/// Samples that lie off their nodes by less than this share of the interval can be slid there along the polynomial.
const MOST_SLIP: f64 = 1e-3;
/// That is done if the error is under this many times what the slip explains.
const EXPLAINED_BY_SLIP: f64 = 100.0;

/// What the last terms of an interpolant say about its error.
#[derive(Clone, Copy)]
pub struct Decay {
    pub error: f64,
    pub is_slow: bool,
}

impl Decay {
    /// From the sums of the last four terms and of the four before them; or of two and two, if it `is_short`.
    #[inline(always)]
    pub fn of(middle: f64, tail: f64, is_short: bool) -> Self {
        let decay = if tail > 0.0 { tail / middle } else { 0.0 };
        let is_slow = if is_short { decay * decay } else { decay } > SLOW_DECAY;
        Self { error: tail * (ERROR_PER_DECAY * decay).clamp(1.0 / ERROR_PER_TAIL, ERROR_PER_TAIL), is_slow }
    }
}

/// A sample that a piece is checked against.
#[derive(Clone, Copy)]
pub struct CurveSample {
    pub t: f64,
    pub point: Vector,
}

#[derive(Clone, Copy)]
pub struct Expansion {
    pub series: [Vector; NODES],
    /// The coefficients in use.
    pub length: usize,
    /// The estimated distance from the source.
    pub error: f64,
    /// The error that rounding in the samples leaves in any case.
    pub floor: f64,
    pub slow: bool,
}

impl Expansion {
    pub const EMPTY: Self = Self { series: [Vector::ZERO; NODES], length: NODES, error: 0.0, floor: 0.0, slow: false };

    /// `values` were sampled at `parameters`, the doubles nearest to the grid's nodes on `start..end`.
    pub fn fit(
        &mut self,
        grid: &ChebyshevGrid,
        (start, end): (f64, f64),
        parameters: &[f64],
        values: &[Vector; NODES],
    ) {
        let origin = values[DEGREE / 2];
        let swing = dispatch(Expand { expansion: self, grid, values, origin });
        self.floor = Resolution::new(0.0, swing, origin.norm() + swing).rounding();
        // Far from zero, or beside a break, the samples lie measurably off the nodes: slide them there.
        let off_node = resolution(start, end).max(parameters[0] - start).max(end - parameters[DEGREE]);
        let slip = off_node / (end - start);
        if slip < MOST_SLIP && self.error > self.floor && self.error < EXPLAINED_BY_SLIP * slip * swing {
            for _ in 0..2 {
                let piece = Piece { start, end, series: &self.series, error: 0.0 };
                let at = |x: f64| chebyshev::variation(piece.series, x);
                let slide = |j: usize| (values[j] - origin) - (at(piece.local(parameters[j])) - at(grid.nodes[j]));
                let values = &std::array::from_fn(slide);
                dispatch(Expand { expansion: self, grid, values, origin: Vector::ZERO });
            }
        }
        self.series[0] += origin;
        self.error += EPS * origin.norm();
    }

    /// The largest distance to some samples.
    pub fn misfit(&self, span: (f64, f64), samples: &[CurveSample]) -> f64 {
        dispatch(Misfit { piece: self.piece(span), samples })
    }

    pub fn piece(&self, (start, end): (f64, f64)) -> Piece<'_> {
        Piece { start, end, series: &self.series[..self.length], error: self.error }
    }

    /// Drops coefficients that are only rounding, which derivatives would magnify.
    pub fn drop_rounding(&mut self) {
        let (length, dropped) = chebyshev::chop(&self.series[..self.length], self.floor / 2.0);
        self.length = length;
        self.error = self.error.max(dropped);
    }
}

/// Interpolates the values less the origin and estimates the error. Gives about half the size of the piece.
struct Expand<'a> {
    expansion: &'a mut Expansion,
    grid: &'a ChebyshevGrid,
    values: &'a [Vector; NODES],
    origin: Vector,
}

impl Kernel for Expand<'_> {
    type Output = f64;

    #[inline(always)]
    fn run<L: Lanes>(self) -> f64 {
        let expansion = self.expansion;
        let mut values = *self.values;
        for value in &mut values {
            *value = L::load(*value).sub(L::load(self.origin)).store();
        }
        self.grid.interpolate_in::<L>(&mut values, &mut expansion.series);
        // Each takes the four terms that fill its lanes.
        let middle = norms::<L>(&expansion.series[NODES - 8..]).sum();
        let tail = norms::<L>(&expansion.series[NODES - 4..]).sum();
        let decay = Decay::of(middle, tail, false);
        expansion.length = NODES;
        expansion.slow = decay.is_slow;
        expansion.error = decay.error;
        norms::<L>(&expansion.series[1..]).sum()
    }
}

struct Misfit<'a> {
    piece: Piece<'a>,
    samples: &'a [CurveSample],
}

impl Kernel for Misfit<'_> {
    type Output = f64;

    #[inline(always)]
    fn run<L: Lanes>(self) -> f64 {
        let Self { piece, samples } = self;
        let stretch = 2.0 / piece.width();
        let mut largest = L::zero();
        for samples in samples.chunks(4) {
            // A short block repeats its last sample.
            let sample = |i: usize| samples[i.min(samples.len() - 1)];
            let mut places = Vector::ZERO;
            for i in 0..4 {
                places[i] = (sample(i).t - piece.start) * stretch - 1.0;
            }
            let mut squares = evaluate_four(piece.series, L::load(piece.series[0]), places);
            for (i, square) in squares.iter_mut().enumerate() {
                let difference = square.sub(L::load(sample(i).point));
                *square = difference.mul(difference);
            }
            largest = largest.max(L::sums(squares));
        }
        largest.largest().sqrt()
    }
}
