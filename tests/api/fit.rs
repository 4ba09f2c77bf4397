//! The fit of smooth callbacks, and its options.

use crate::support::*;
use proptest::prelude::*;
use respline::{Effort, Error, FitOptions, Source, SourceOptions, fit};
use std::f64::consts::{FRAC_PI_2, TAU};

fn helix(order: usize, t: f64) -> [f64; 3] {
    let (sin, cos) = (t + order as f64 * FRAC_PI_2).sin_cos();
    [3.0 * cos, 3.0 * sin, [0.5 * t, 0.5, 0.0][order.min(2)]]
}

fn helix_source(max_order: usize) -> Source {
    let eval = move |t, order, out: &mut [f64]| {
        out.chunks_mut(3).enumerate().for_each(|(k, values)| values.copy_from_slice(&helix(k, t)));
        order <= max_order
    };
    Source::from_callback(3, (0.0, 9.0), eval, &SourceOptions::default().with_max_order(max_order)).unwrap()
}

fn bump(t: f64) -> [f64; 2] {
    [t, 1.0 / (1.0 + 400.0 * (t - 0.4).powi(2))]
}

#[test]
fn every_degree_meets_the_tolerance_with_simple_knots() {
    for p in 1..=25 {
        let (curve, report) = checked_fit((0.0, 1.0), bump, if p < 3 { 1e-4 } else { 1e-10 }, &degree(p));
        assert!(multiple_knots(&curve).is_empty() && report.breaks == 0 && !report.certified, "degree {p}");
    }
}

#[test]
fn size_is_near_the_asymptotic_minimum() {
    // The best cubic errs by h^4 |C''''| / 768.
    let fewest = 9.0 / (768.0 * 1e-8 / 3.0_f64).powf(0.25) + 3.0;
    let count =
        |effort| checked_fit((0.0, 9.0), |t| helix(0, t), 1e-8, &FitOptions::default().with_effort(effort)).0.count();
    assert!(count(Effort::High) <= count(Effort::Normal) && count(Effort::Normal) <= count(Effort::Fast));
    assert!((count(Effort::Normal) as f64) < 1.06 * fewest);
}

#[test]
fn fixed_knots_give_the_true_minimizer() {
    let knots = vec![0.0, 0.0, 0.0, 0.0, 0.01, 0.35, 0.4, 0.4, 0.8, 1.0, 1.0, 1.0, 1.0];
    let options = FitOptions::default().with_knots(knots.clone());
    let (curve, report) = checked_fit((0.0, 1.0), bump, f64::INFINITY, &options);
    let energy = |curve: &respline::Curve| integrate(curve, |t| apart(&at(curve, t), &bump(t)).powi(2));
    assert_eq!(curve.knots(), knots);
    assert!((report.l2_error / energy(&curve).sqrt() - 1.0).abs() < 1e-3);
    assert!((apart(&at(&curve, report.parameter), &bump(report.parameter)) / report.error - 1.0).abs() < 0.02);
    for index in 2..curve.points().len() - 2 {
        let slope = (energy(&nudged(&curve, index, 1e-3)) - energy(&nudged(&curve, index, -1e-3))) / 2e-3;
        assert!(slope.abs() < 1e-11, "coordinate {index}: {slope:e}");
    }
    assert!(matches!(
        fit(&Source::from_fn((0.0, 1.0), bump).unwrap(), 1e-6, &options).unwrap_err().error,
        Error::Tolerance(_)
    ));
}

#[test]
fn a_fixed_size_is_as_good_as_a_tolerance_that_needs_it() {
    for tolerance in [1e-2, 1e-4, 1e-7] {
        let count = checked_fit((0.0, 1.0), bump, tolerance, &degree(3)).0.count();
        let options = FitOptions::default().with_control_points(count);
        let (curve, report) = checked_fit((0.0, 1.0), bump, f64::INFINITY, &options);
        assert!(curve.count() == count && report.error < 1.3 * tolerance, "{count}: {:e}", report.error);
    }
}

#[test]
fn derivative_tolerances_hold_with_and_without_the_callers_derivatives() {
    let tolerances = [1e-5, 1e-4, 1e-2];
    for max_order in 0..=3 {
        let options = FitOptions::default().with_degree(5).with_derivative_tolerance(tolerances.map(Some));
        let (curve, report) = fit(&helix_source(max_order), 1e-3, &options).unwrap();
        for order in 1..=3 {
            let (error, reported) = (error_of(&curve, order, |t| helix(order, t)), report.derivative_error[order - 1]);
            assert!(
                error <= reported && reported <= tolerances[order - 1],
                "{max_order}, {order}: {error:e}, {reported:e}"
            );
        }
        assert!(curve.count() < 45);
    }
}

#[test]
fn wrong_derivatives_are_refused() {
    let eval = |t: f64, _, out: &mut [f64]| {
        out.fill(t.sin());
        true
    };
    let source = Source::from_callback(1, (0.0, 1.0), eval, &SourceOptions::default().with_max_order(1)).unwrap();
    let failure =
        fit(&source, 1e-4, &FitOptions::default().with_derivative_tolerance([Some(1e-3), None, None])).unwrap_err();
    assert!(matches!(failure.error, Error::Callback(message) if message.contains("derivative 1")));
}

/// Qu and Sarma's table 7, on fixed knots so that only the weights differ.
#[test]
fn derivative_weights_lower_the_derivative_errors() {
    let errors = |change: fn(FitOptions) -> FitOptions| {
        let mut options = change(FitOptions::default());
        options.knots = Some((0..16).map(|i| f64::from(i - 3).clamp(0.0, 9.0)).collect());
        let curve = fit(&helix_source(0), f64::INFINITY, &options).unwrap().0;
        [0, 1, 2].map(|order| integrate(&curve, |t| apart(&derivative(&curve, t, order), &helix(order, t)).powi(2)))
    };
    let (plain, own) = (errors(|o| o), errors(|o| o.with_derivative_weight([Some(100.0), None, None])));
    let papers = errors(|o| o.with_derivative_tolerance([Some(1.0), Some(1.0), None]));
    assert!(own[1] < plain[1] && papers[2] < 0.95 * plain[2] && plain[0] < own[0].min(papers[0]));
}

#[test]
fn end_derivatives_are_matched() {
    for (max_order, slack) in [(2, 1e-11), (0, 1e-8)] {
        let options = FitOptions::default().with_degree(4).with_end_derivatives(2);
        let (curve, _) = fit(&helix_source(max_order), 1e-2, &options).unwrap();
        for (t, order) in [(0.0, 1), (0.0, 2), (9.0, 1), (9.0, 2)] {
            assert!(apart(&derivative(&curve, t, order), &helix(order, t)) < slack);
        }
        assert!(error_of(&curve, 0, |t| helix(0, t)) <= 1e-2);
    }
}

#[test]
fn periodic_results_are_smooth_across_the_seam() {
    let trefoil = |t: f64| [(2.0 + (3.0 * t).cos()) * (2.0 * t).cos(), (2.0 + (3.0 * t).cos()) * (2.0 * t).sin()];
    for (p, tolerance) in [(1, 1e-2), (2, 1e-3), (3, 1e-6), (5, 10.0), (12, 1e-7)] {
        let (curve, _) =
            checked_fit((0.0, TAU), trefoil, tolerance, &FitOptions::default().with_degree(p).with_periodic(true));
        assert_eq!(curve.points()[..2 * p], curve.points()[2 * (curve.count() - p)..]);
        assert!(apart(&at(&curve, 0.0), &trefoil(0.0)) < 1e-13);
        for order in 0..p.min(4) {
            assert!(apart(&derivative(&curve, 0.0, order), &derivative(&curve, TAU, order)) < 1e-8);
        }
    }
    // A corner at the seam stays one.
    let drop = |t: f64| [(t / 2.0).sin(), t.sin()];
    let count =
        |periodic| checked_fit((0.0, TAU), drop, 1e-6, &FitOptions::default().with_periodic(periodic)).0.count();
    assert!(count(true) <= count(false) + 3);
}

#[test]
fn a_small_feature_size_finds_a_needle() {
    let needle = |t: f64| (-((t - 0.61803) / 1e-4).powi(2)).exp();
    let eval = move |t, _, out: &mut [f64]| {
        out[0] = needle(t);
        true
    };
    let source = Source::from_callback(1, (0.0, 1.0), eval, &SourceOptions::default().with_feature_size(4e-4));
    let (curve, _) = fit(&source.unwrap(), 1e-5, &degree(3)).unwrap();
    assert!(error_of(&curve, 0, |t| [needle(t)]) <= 1e-5 && at(&curve, 0.61803)[0] > 0.99);
}

#[test]
fn keep_best_survives_an_unreachable_tolerance() {
    let failure = fit(&helix_source(0), 1e-20, &FitOptions::default().with_degree(7).with_keep_best(true)).unwrap_err();
    let error = error_of(failure.best.as_ref().unwrap(), 0, |t| helix(0, t));
    assert!(
        matches!(failure.error, Error::Tolerance(_)) && error <= failure.report.error && failure.report.error < 1e-11
    );
}

#[test]
fn a_domain_far_from_zero_costs_nothing() {
    let count =
        |t0: f64| checked_fit((t0, t0 + 3.0), move |t| [(t - t0).cos(), (t - t0).sin()], 1e-7, &degree(3)).0.count();
    assert!(count(1e9) <= count(0.0) + 1);
}

proptest! {
    #![proptest_config(seeded(60))]
    #[test]
    fn random_waves_stay_within_tolerance(
        waves in prop::array::uniform4((0.1..40.0_f64, -3.0..3.0_f64)),
        p in 2..12_usize,
        digits in 1.0..7.0_f64,
    ) {
        let truth = move |t: f64| waves.map(|(rate, phase)| (rate * t + phase * t * t).sin() * phase);
        let (curve, _) = checked_fit((-0.5, 1.0), truth, 0.1_f64.powf(digits), &degree(p));
        prop_assert!(multiple_knots(&curve).is_empty());
    }
}
