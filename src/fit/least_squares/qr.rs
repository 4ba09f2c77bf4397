//! Qu and Sarma's projection: the spline that minimizes Σ α_k ∫ |S^(k) - C^(k)|² over the whole domain.
//!
//! Gauss quadrature on each overlap of a span and a piece gives that integral exactly, so every node is one row of a
//! banded least-squares problem. This serves any degree, weights and unknowns. [`super::normal_equations`] stays beside
//! it for the plain case, which it solves several times as fast, at the price of half the digits.

use super::unknowns::Unknowns;
use crate::fit::engine::errors::Verifier;
use crate::limits::LAST_DIGITS;
use crate::math::quadrature::Gauss;
use crate::math::series::chebyshev::eval_many;
use crate::math::series::piecewise::{Piecewise, overlaps};
use crate::math::solve::banded::BandedQr;
use crate::math::{AT_REST, Linear, Vector};
use crate::source::{MAX_ORDER, Proxy};
use crate::spline::Knots;
use crate::spline::basis::{self, NO_BASIS_VALUES};

/// What to minimize.
#[derive(Clone, Copy)]
pub struct Functional {
    /// α_k, for the position and each derivative.
    pub weights: [f64; MAX_ORDER + 1],
    /// Divide each span's integral by its width, or tiny spans would be ignored.
    pub per_span: bool,
    /// A length ℓ, to minimize ∫ |e|² + ℓ² |de/ds|² ds along the source in place of the weights. A gap, or
    /// the error of a wide span, then fades over that length however close the knots are.
    pub stiffness: Option<f64>,
}

/// A speed counts as at least this share of its span's mean, or a stop would have an infinite weight.
const LEAST_SPEED_SHARE: f64 = 0.02;

impl Functional {
    /// For a search that is steered by the angle or the speed.
    pub fn stiff(verifier: &Verifier, source: &Proxy) -> Option<Self> {
        let stiffness = verifier.stiffness(source)?;
        Some(Self { weights: [1.0, 1.0, 0.0, 0.0], per_span: true, stiffness: Some(stiffness) })
    }

    /// `derivatives` are the source and its derivatives.
    pub fn factorize(&self, derivatives: &[Piecewise], knots: &Knots, unknowns: &Unknowns) -> BandedQr<Vector> {
        let degree = knots.degree();
        let inside = knots.inside();
        let mut width = 1;
        let mut cells: Vec<_> = overlaps(inside, derivatives[0].breaks())
            .filter_map(|overlap| {
                let span = overlap.indices[0];
                let used = unknowns.used(span..span + degree + 1)?;
                width = width.max(used.len());
                Some((used.start, overlap))
            })
            .collect();
        cells.sort_by_key(|&(lowest, _)| lowest);

        let mut system = BandedQr::new(unknowns.count, width);
        // A span on which the source rests must still be determined.
        let least_length = self.stiffness.map_or(0.0, |_| LAST_DIGITS * derivatives[0].extent());
        let mut factors = NO_BASIS_VALUES;
        let mut row = vec![0.0; width];
        let mut places = Vec::new();
        let mut targets = Vec::new();
        for (lowest, overlap) in cells {
            let span = overlap.indices[0];
            let length = overlap.end - overlap.start;
            let span_width = inside[span + 1] - inside[span];
            let mut measure = if self.per_span { length / span_width } else { length };
            let mut least_speed = 0.0;
            if let Some(stiffness) = self.stiffness {
                // Spans shorter than ℓ count by their length. The slope gives them weight enough.
                let along = derivatives[0].rough_length(inside[span], inside[span + 1]).max(least_length);
                measure *= (along / stiffness).min(1.0);
                least_speed = LEAST_SPEED_SHARE * along / span_width;
            }
            for (order, derivative) in derivatives.iter().enumerate().filter(|&(order, _)| self.weights[order] > 0.0) {
                let piece = derivative.piece(overlap.indices[1]);
                let own_degree = degree.saturating_sub(order);
                let gauss = Gauss::exact_for(own_degree + own_degree.max(piece.degree()));
                places.clear();
                places
                    .extend(gauss.nodes.iter().map(|x| piece.local(overlap.start) + 2.0 * x * length / piece.width()));
                targets.resize(places.len(), Vector::ZERO);
                let origin = if order == 0 { unknowns.origin } else { Vector::ZERO };
                eval_many(piece.series, piece.series[0] - origin, &places, &mut targets);
                let stiffness = self.stiffness.filter(|_| order == 1);
                let at_nodes = gauss.points().zip(&targets).map(|((x, weight), &target)| {
                    let per_length = stiffness.map_or(1.0, |length| length / target.norm().max(least_speed));
                    (x, target, (self.weights[order] * weight * measure).sqrt() * per_length)
                });
                // The nodes miss a slow end, such as a short handle. It is slow on about the share of the span that its
                // speed is of the mean.
                let at_slow_ends = [0.0, 1.0].into_iter().filter_map(|x| {
                    let stiffness = stiffness?;
                    let target = piece.at(if x == 0.0 { overlap.start } else { overlap.end });
                    let speed = target.norm().max(AT_REST * least_speed);
                    let share = LEAST_SPEED_SHARE * speed / least_speed;
                    (speed < least_speed).then(|| (x, target, (share * measure).sqrt() * stiffness / speed))
                });
                for (x, target, scale) in at_nodes.chain(at_slow_ends) {
                    basis::evaluate(knots, span, (overlap.start, x * length), order, &mut factors);
                    factors[..=degree].iter_mut().for_each(|factor| *factor *= scale);
                    row.fill(0.0);
                    let known = unknowns.combine(span, &factors[..=degree], lowest, &mut row);
                    system.add_row(lowest, &mut row, target * scale - known);
                }
            }
        }
        system
    }
}

/// The paper's weight for a derivative: 10^k over its squared range, scaled so that position has weight 1.
pub fn default_weight(derivatives: &[Piecewise], order: usize) -> f64 {
    let size = derivatives[0].extent();
    let length = derivatives[0].end() - derivatives[0].start();
    // A derivative that is nearly constant has no range to speak of; the domain gives it a scale instead.
    let ratio = (size / derivatives[order].extent()).min(length.powi(order as i32));
    10.0_f64.powi(order as i32) * ratio * ratio
}
