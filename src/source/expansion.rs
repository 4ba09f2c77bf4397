//! One interval's samples as Chebyshev series, and what their decay says about the error.

use crate::math::chebyshev::{self, Grid};
use crate::math::piecewise::Piece;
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
    pub fn fit(&mut self, grid: &Grid, (start, end): (f64, f64), parameters: &[f64], values: &[Vector; NODES]) {
        let origin = values[DEGREE / 2];
        grid.interpolate(&mut values.map(|value| value - origin), &mut self.series);
        let swing = self.series[1].norm() + self.series[2].norm();
        self.floor = 16.0 * EPS * (origin.norm() + swing);
        self.estimate();
        // Far from zero, or beside a break, the samples lie measurably off the nodes: slide them there.
        let off_node = resolution(start, end).max(parameters[0] - start).max(end - parameters[DEGREE]);
        let slip = off_node / (end - start);
        if slip < 1e-3 && self.error > self.floor && self.error < 100.0 * slip * swing {
            for _ in 0..2 {
                let piece = Piece { start, end, series: &self.series, error: 0.0 };
                let at = |x: f64| chebyshev::variation(piece.series, x);
                let slide = |j: usize| (values[j] - origin) - (at(piece.local(parameters[j])) - at(grid.nodes[j]));
                grid.interpolate(&mut std::array::from_fn::<_, NODES, _>(slide), &mut self.series);
            }
            self.estimate();
        }
        self.series[0] += origin;
        self.error += EPS * origin.norm();
    }

    fn estimate(&mut self) {
        let (middle, tail) = (chebyshev::bound(&self.series[9..13]), chebyshev::bound(&self.series[13..]));
        // What is cut off is far less than the tail when the decay is fast, and some four times more at a corner.
        let decay = if tail > 0.0 { tail / middle } else { 0.0 };
        (self.length, self.error, self.slow) = (NODES, tail * (8.0 * decay).clamp(0.25, 4.0), decay > SLOW_DECAY);
    }

    pub fn piece(&self, (start, end): (f64, f64)) -> Piece<'_> {
        Piece { start, end, series: &self.series[..self.length], error: self.error }
    }

    /// Drops the coefficients that are no larger than noise at the level of the tail would make them.
    pub fn drop_noise(&mut self) {
        let level = 3.0 * chebyshev::bound(&self.series[9..]) / 8.0;
        self.length = self.series.iter().rposition(|c| c.norm() > level).map_or(1, |last| last + 1);
    }

    /// Drops coefficients that are only rounding, which derivatives would magnify.
    pub fn drop_rounding(&mut self) {
        let (length, dropped) = chebyshev::chop(&self.series[..self.length], self.floor / 2.0);
        (self.length, self.error) = (length, self.error.max(dropped));
    }
}
