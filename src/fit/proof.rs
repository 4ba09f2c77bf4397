//! A candidate against its stand-in: the bounds that go in the report, and the loads that they give.

use super::constraints::Violation;
use super::search::{Trial, root};
use super::seed::Tolerances;
use crate::job::Report;
use crate::math::series::piecewise::Piecewise;
use crate::math::worse;
use crate::measure::distance::{Distance, Goal, distance};
use crate::measure::series::polynomial_series;
use crate::spline::Curve;

/// A spline, with its distance from each layer of the stand-in once that is proven.
pub struct Candidate {
    pub curve: Curve,
    pub distances: Vec<Distance>,
    /// Of the constraints, if there are any.
    pub violation: Option<Violation>,
}

impl Candidate {
    pub fn new(curve: Curve) -> Self {
        Self { curve, distances: Vec::new(), violation: None }
    }

    /// The error of derivative k falls with the span's width to the power `convergence - k`.
    pub fn prove(curve: Curve, layers: &[Piecewise], tolerance: &Tolerances, convergence: usize) -> Trial<Self> {
        let mut loads = vec![0.0; curve.basis().spans().count()];
        let measure = |(order, layer)| {
            let goal = Goal::Tolerance(tolerance[order]);
            let mut distance = distance(&polynomial_series(&curve, curve.domain(), order), layer, curve.dim(), goal);
            for (load, piece) in loads.iter_mut().zip(std::mem::take(&mut distance.pieces)) {
                *load = worse(
                    *load,
                    load_of(piece.upper, piece.floor, tolerance[order], convergence.saturating_sub(order)),
                );
            }
            distance
        };
        let distances = layers.iter().enumerate().map(measure).collect();
        Trial { value: Self { curve, distances, violation: None }, loads, proven: true }
    }

    /// The first derivative whose tolerance does not hold, with its distance.
    pub fn miss(&self, tolerance: &Tolerances) -> Option<(usize, &Distance)> {
        let holds =
            |order: usize, distance: &Distance| distance.upper.is_finite() && distance.upper <= tolerance[order];
        self.distances.iter().enumerate().find(|&(order, distance)| !holds(order, distance))
    }

    pub fn report(&self, certified: bool, report: &mut Report) {
        self.distances[0].report(report);
        report.certified = certified;
        for (error, distance) in report.derivative_error.iter_mut().zip(&self.distances[1..]) {
            *error = distance.upper;
        }
    }
}

/// The load of a span whose error is at most `upper`, of which more knots cannot remove `floor`.
pub fn load_of(upper: f64, floor: f64, tolerance: f64, convergence: usize) -> f64 {
    match (upper - floor) / (tolerance - floor) {
        _ if !upper.is_finite() => f64::INFINITY,
        // While the spline is far off, most of the floor is the rounding in that large difference.
        _ if floor >= tolerance && upper > 16.0 * floor => root(upper / floor, convergence.max(1)),
        _ if floor >= tolerance => f64::INFINITY,
        ratio if upper > tolerance => root(ratio.max(1.0 + 1e-9), convergence.max(1)),
        ratio => root(ratio.clamp(0.0, 1.0), convergence.max(1)),
    }
}
