//! The two solvers minimize the same integral by different routes, and must agree.

use super::normal_equations::{NormalEquations, Problem};
use super::qr::Functional;
use super::unknowns::Unknowns;
use crate::math::series::piecewise::Piecewise;
use crate::math::{Linear, Vector, between};
use crate::spline::{Curve, Knots};
use proptest::prelude::*;

const TOLERANCE: f64 = 1e-3;

/// Pieces of degree 6, which the tuned solver's quadrature integrates exactly. They need not join.
fn source(dim: usize, terms: &[[f64; 4]]) -> Piecewise {
    let mut source = Piecewise::starting_at(0.0, 3, terms.len());
    for (end, terms) in [0.37, 0.81, 1.0].into_iter().zip(terms.chunks(7)) {
        let term = |(k, term): (usize, &[f64; 4])| Vector::from_slice(&term[..dim]) * 0.3_f64.powi(k as i32);
        source.push(end, &terms.iter().enumerate().map(term).collect::<Vec<_>>(), 0.0);
    }
    source
}

/// Spans that differ in width up to a hundredfold, and knots repeated up to the degree.
fn knots(degree: usize, steps: &[(f64, usize)]) -> Knots {
    let width = |&(digits, _): &(f64, usize)| 0.1_f64.powf(digits);
    let total: f64 = steps.iter().map(width).sum();
    let mut t = 0.0;
    let inner = steps[1..].iter().map(|step @ &(_, repeats)| {
        t += width(step) / total;
        (t, repeats.min(degree))
    });
    Knots::clamped(degree, (0.0, 1.0), inner)
}

proptest! {
    #![proptest_config(crate::math::seeded(20))]
    #[test]
    fn the_tuned_solver_gives_the_points_of_qr_and_the_loads_of_dense_samples(
        dim in 1..=4_usize,
        terms in prop::collection::vec(prop::array::uniform4(-1.0..1.0), 21),
        steps in prop::collection::vec((0.0..2.0, prop_oneof![4 => Just(1), 1 => 2..10_usize]), 4..90),
        pins in 1..=2_usize,
    ) {
        let derivatives = [source(dim, &terms)];
        let source = &derivatives[0];
        let head = &[source.at(0.0), source.at(0.01)][..pins];
        let tail = &[source.at(0.99), source.at(1.0)][2 - pins..];
        for degree in 1..=9 {
            let knots = knots(degree, &steps);
            let mut tuned = NormalEquations::new(source, head[0], degree, TOLERANCE).unwrap();
            let problem = Problem { source, tolerance: TOLERANCE, knots: &knots, pinned: [head, tail], handles: None };
            let (points, loads) = tuned.project(problem);

            let unknowns = Unknowns::clamped(knots.count(), [head, tail]);
            let functional = Functional { weights: [1.0, 0.0, 0.0, 0.0], per_span: true, stiffness: None };
            let expected = unknowns.points(&functional.factorize(&derivatives, &knots, &unknowns).solve());
            for (&point, &expected) in points.iter().zip(&expected) {
                prop_assert!((point - expected).norm() < 1e-8 * (1.0 + expected.norm()), "degree {degree}");
            }

            let curve = Curve::from_vectors(dim, knots.clone(), &points, None);
            prop_assert_eq!(loads.len(), knots.spans().count());
            for (load, (_, start, end)) in loads.iter().zip(knots.spans()) {
                let places = (0..=40).map(|k| between(start, end.next_down(), f64::from(k) / 40.0));
                let beside_breaks = [0.37_f64, 0.81].into_iter().flat_map(|t| [t.next_down(), t]);
                let places = places.chain(beside_breaks.filter(|t| (start..end).contains(t)));
                let error = places.map(|t| (curve.at(t) - source.at(t)).norm()).fold(0.0, f64::max);
                let estimate = load.powi(degree as i32 + 1) * TOLERANCE;
                // Its grid is coarser than this one, and may miss the top of a peak.
                let is_near = 0.8 * error - 1e-11 <= estimate && estimate <= 1.1 * error + 1e-11;
                prop_assert!(is_near, "{estimate:e} for {error:e}");
            }
        }
    }
}
