//! One interval's samples as Chebyshev series, and what their decay says about the error.

use crate::math::lanes::{Kernel, Lanes, dispatch, norms};
use crate::math::series::chebyshev::{self, ChebyshevGrid, evaluate_four};
use crate::math::series::piecewise::Piece;
use crate::math::{EPS, Linear, Vector, resolution};

/// Higher degrees take fewer samples of smooth curves, but waste more at each split and cost more to evaluate.
pub const DEGREE: usize = 16;
pub const NODES: usize = DEGREE + 1;

/// Coefficients that fall by less than this over four degrees belong to a break, to noise or to a curve not yet resolved.
const SLOW_DECAY: f64 = 0.15;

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
        self.floor = 16.0 * EPS * (origin.norm() + swing);
        // Far from zero, or beside a break, the samples lie measurably off the nodes: slide them there.
        let off_node = resolution(start, end).max(parameters[0] - start).max(end - parameters[DEGREE]);
        let slip = off_node / (end - start);
        if slip < 1e-3 && self.error > self.floor && self.error < 100.0 * slip * swing {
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
    pub fn misfit(&self, span: (f64, f64), samples: &[(f64, Vector)]) -> f64 {
        dispatch(Misfit(self.piece(span), samples))
    }

    pub fn piece(&self, (start, end): (f64, f64)) -> Piece<'_> {
        Piece { start, end, series: &self.series[..self.length], error: self.error }
    }

    /// Drops the coefficients that are no larger than noise at the level of the tail would make them.
    pub fn drop_noise(&mut self) {
        let level = 3.0 * chebyshev::bound(&self.series[9..]) / 8.0;
        self.length = 1 + self.series[1..].windows(2).take_while(|pair| pair.iter().any(|c| c.norm() > level)).count();
    }

    /// Drops coefficients that are only rounding, which derivatives would magnify.
    pub fn drop_rounding(&mut self) {
        let (length, dropped) = chebyshev::chop(&self.series[..self.length], self.floor / 2.0);
        (self.length, self.error) = (length, self.error.max(dropped));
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
        let (expansion, mut values) = (self.expansion, *self.values);
        for value in &mut values {
            *value = L::load(*value).sub(L::load(self.origin)).store();
        }
        self.grid.interpolate_in::<L>(&mut values, &mut expansion.series);
        let (middle, tail) = (norms::<L>(&expansion.series[9..]).sum(), norms::<L>(&expansion.series[13..]).sum());
        // What is cut off is far less than the tail when the decay is fast, and some four times more at a corner.
        let decay = if tail > 0.0 { tail / middle } else { 0.0 };
        (expansion.length, expansion.slow) = (NODES, decay > SLOW_DECAY);
        expansion.error = tail * (8.0 * decay).clamp(0.25, 4.0);
        norms::<L>(&expansion.series[1..]).sum()
    }
}

struct Misfit<'a>(Piece<'a>, &'a [(f64, Vector)]);

impl Kernel for Misfit<'_> {
    type Output = f64;

    #[inline(always)]
    fn run<L: Lanes>(self) -> f64 {
        let (piece, stretch, mut largest) = (self.0, 2.0 / self.0.width(), L::zero());
        for samples in self.1.chunks(4) {
            let samples = [0, 1, 2, 3].map(|i| &samples[i.min(samples.len() - 1)]);
            let places = Vector(samples.map(|sample| (sample.0 - piece.start) * stretch - 1.0));
            let mut squares = evaluate_four(piece.series, L::load(piece.series[0]), places);
            for (square, sample) in squares.iter_mut().zip(samples) {
                let difference = square.sub(L::load(sample.1));
                *square = difference.mul(difference);
            }
            largest = largest.max(L::sums(squares));
        }
        largest.largest().sqrt()
    }
}
