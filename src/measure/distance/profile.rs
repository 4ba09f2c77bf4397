//! Bounds on an error, for a whole curve and piece by piece.

use crate::job::{NOT_MEASURED, Report};
use crate::math::worse;

/// Bounds on the largest distance between two functions, or on any other error of a curve.
#[derive(Clone, Debug, Default)]
pub struct Distance {
    pub lower: f64,
    pub upper: f64,
    /// Where the error is largest.
    pub parameter: f64,
    /// The integral of the squared error, if the measure has one. Computed, not bounded.
    pub square_integral: Option<f64>,
    pub pieces: Vec<PieceDistance>,
    /// For a distance at equal parameters: on each piece, the largest difference of the two velocities over the least
    /// speed. That is above the sine of their angle. Computed, not bounded.
    pub sines: Vec<f64>,
}

#[derive(Clone, Copy, Debug, Default)]
pub struct PieceDistance {
    /// An upper bound on the error of the true functions.
    pub upper: f64,
    /// The part of it that comes from the pieces' own errors, and that no better fit could remove.
    pub floor: f64,
}

/// Bounds, with the breaks between the pieces that they are for.
pub struct ErrorProfile {
    pub breaks: Vec<f64>,
    pub distance: Distance,
}

/// A piece whose bound is above the tolerance.
#[derive(Clone, Copy)]
pub struct Excess {
    pub range: (f64, f64),
    /// The tolerance over the bound: the share to which the error must fall.
    pub allowed_share: f64,
    /// The job fails if it stays.
    pub is_required: bool,
}

impl Distance {
    /// No error so far, and no integral.
    pub fn of_pieces(count: usize) -> Self {
        Self { pieces: vec![PieceDistance::default(); count], ..Self::default() }
    }

    /// Raises the bounds of one piece, and of the whole.
    #[inline]
    pub fn record(&mut self, index: usize, piece: PieceDistance, parameter: f64) {
        let upper = worse(piece.upper, 0.0);
        let kept = self.pieces[index];
        self.pieces[index] = PieceDistance { upper: kept.upper.max(upper), floor: worse(kept.floor, piece.floor) };
        if upper >= self.upper {
            self.upper = upper;
            self.parameter = parameter;
        }
    }

    pub fn report(&self, report: &mut Report) {
        report.error = self.upper;
        report.parameter = self.parameter;
        report.l2_error = self.square_integral.filter(|&square| square >= 0.0).map_or(NOT_MEASURED, f64::sqrt);
    }
}

impl ErrorProfile {
    /// The largest of the sines on a range.
    pub fn sine_on(&self, (start, end): (f64, f64)) -> f64 {
        let first = self.breaks.partition_point(|&t| t <= start) - 1;
        let last = self.breaks.partition_point(|&t| t < end);
        self.distance.sines[first..last].iter().copied().fold(0.0, worse)
    }

    pub fn excesses(&self, tolerance: f64, is_required: bool) -> impl Iterator<Item = Excess> + '_ {
        let pieces = self.distance.pieces.iter().zip(self.breaks.windows(2));
        pieces.filter(move |(piece, _)| piece.upper > tolerance).map(move |(piece, ends)| Excess {
            range: (ends[0], ends[1]),
            allowed_share: tolerance / piece.upper,
            is_required,
        })
    }
}
