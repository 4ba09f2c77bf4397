//! The small lengths that an offset of an outline works with.

use crate::error::{Result, ensure};
use crate::math::EPS;

/// The perturbation is this share of the tolerance. More costs accuracy at a vertex that cannot be found again; less
/// makes the series longer.
const PERTURBATION_OF_TOLERANCE: f64 = 1.0 / 256.0;
/// It is at most this share of the size, so that a loose tolerance does not change which loops there are.
const PERTURBATION_OF_SIZE: f64 = 1e-7;
/// And at most this share of the distance, or it would distort the joins.
const PERTURBATION_OF_DISTANCE: f64 = 1.0 / 64.0;
/// It must be this many roundings of a coordinate, or crossings could be found in the wrong order too often.
const LEAST_PERTURBATION: f64 = 1024.0 * EPS;
/// The series' share of the perturbation.
const FINE: f64 = 1.0 / 16.0;

#[derive(Clone, Copy)]
pub struct Scales {
    /// To the left; not negative.
    pub distance: f64,
    /// The caller's; but no more than the distance, where the two sides must stay apart.
    pub tolerance: f64,
    /// The trimming is decided on a curve that is moved outwards by a half to one and a half times this.
    pub perturbation: f64,
    /// What the series may be off by, and a gap that needs no join.
    pub fine: f64,
    /// The rounding in a point of the offset.
    pub noise: f64,
}

impl Scales {
    /// `size` is the outline's, and `reach` how far from it a join can go.
    pub fn new(distance: f64, tolerance: f64, both_sides: bool, size: f64, reach: f64) -> Result<Self> {
        let least = LEAST_PERTURBATION * (size + distance);
        let floor = least / PERTURBATION_OF_TOLERANCE;
        ensure!(
            tolerance >= floor,
            Tolerance,
            "the tolerance {tolerance:.3e} is below the {floor:.3e} that rounding leaves in trimming this outline"
        );
        ensure!(
            !both_sides || distance >= floor,
            Tolerance,
            "the distance {distance:.3e} is below the {floor:.3e} at which rounding lets both sides stay apart"
        );
        let tolerance = if both_sides { tolerance.min(distance) } else { tolerance };
        let by_distance = if distance > 0.0 { PERTURBATION_OF_DISTANCE * distance } else { f64::INFINITY };
        let perturbation =
            (PERTURBATION_OF_TOLERANCE * tolerance).min(PERTURBATION_OF_SIZE * size).min(by_distance).max(least);
        Ok(Self { distance, tolerance, perturbation, fine: FINE * perturbation, noise: 16.0 * EPS * (size + reach) })
    }

    /// The distance is so small that the perturbation would distort a join that is not round.
    pub fn is_distance_negligible(&self) -> bool {
        PERTURBATION_OF_DISTANCE * self.distance < self.perturbation
    }
}
