//! A quantity that never falls along a curve, and its inverse.

use crate::math::between;
use crate::math::series::algebra::derivative;
use crate::math::series::chebyshev::evaluate;
use crate::math::series::piecewise::{Piece, Piecewise};
use crate::math::series::roots::{Sample, bracketed_root};
use crate::spline::Side;

pub struct Rising {
    /// In lane 0, the rise from the start of each piece.
    pub partial: Piecewise,
    /// The value at each break. These never fall.
    pub totals: Vec<f64>,
    /// Bounds the error of `totals[i] + partial` everywhere.
    pub error: f64,
}

impl Rising {
    /// The value at the end.
    pub fn total(&self) -> f64 {
        self.totals[self.totals.len() - 1]
    }

    pub fn at(&self, t: f64) -> f64 {
        let index = self.partial.locate(t);
        let piece = self.partial.piece(index);
        let low = self.totals[index];
        let high = self.totals[index + 1];
        match t {
            _ if t <= piece.start => low,
            _ if t >= piece.end => high,
            _ => (low + piece.at(t)[0]).clamp(low, high),
        }
    }

    /// The first parameter with this value if `side` is left, else the last.
    pub fn inverse(&self, value: f64, side: Side) -> f64 {
        let (piece, x) = self.find(value, side);
        between(piece.start, piece.end, (x + 1.0) / 2.0)
    }

    /// As [`Rising::inverse`], with the quantity's slope on that side of the parameter.
    pub fn inverse_with_slope(&self, value: f64, side: Side) -> (f64, f64) {
        let (piece, x) = self.find(value, side);
        let slope = evaluate(&derivative(piece.series), x)[0] * 2.0 / piece.width();
        (between(piece.start, piece.end, (x + 1.0) / 2.0), slope)
    }

    fn find(&self, value: f64, side: Side) -> (Piece<'_>, f64) {
        let inner = &self.totals[1..self.totals.len() - 1];
        let index = inner.partition_point(|&total| total < value || (side == Side::Right && total == value));
        let piece = self.partial.piece(index);
        let low = self.totals[index];
        let high = self.totals[index + 1];
        let x = match (value <= low, value >= high) {
            (true, true) if side == Side::Right => 1.0,
            (true, _) => -1.0,
            (_, true) => 1.0,
            _ => bracketed_root(
                |x| (low - value) + evaluate(piece.series, x)[0],
                Sample::new(-1.0, low - value),
                Sample::new(1.0, high - value),
            ),
        };
        (piece, x)
    }
}
