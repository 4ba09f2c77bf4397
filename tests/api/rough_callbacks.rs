//! Callbacks with cusps, small kinks and rounding; and what an offset makes of its base.

use crate::support::*;
use respline::{ElementOptions, Error, FitOptions, HermiteOptions, Source, fit, fit_elements, fit_hermite};

#[test]
fn the_tolerance_holds_at_the_very_point_of_a_cusp_or_a_kink() {
    for seed in 0..60 {
        let mut next = scattered(seed);
        let (place, size, power) = (0.05 + 0.9 * next(), 1e-4 * 1e3_f64.powf(next()), [0.5, 1.0][seed as usize % 2]);
        let function = move |t: f64| [(2.0 * t).cos() + size * (t - place).abs().powf(power)];
        let source = Source::from_fn((0.0, 1.0), function).unwrap();
        let results = [
            fit(&source, 1e-4, &FitOptions::default()).unwrap().0,
            fit_hermite(&source, 1e-4, &HermiteOptions::default()).unwrap().0,
            fit_elements(&source, 1e-4, &ElementOptions::default()).unwrap().0.curve,
        ];
        assert!(results.iter().all(|result| apart(&at(result, place), &function(place)) <= 1e-4), "seed {seed}");
    }
}

#[test]
fn a_run_of_spans_that_barely_pass_is_repaired_as_a_whole() {
    for seed in 0..300 {
        let mut next = scattered(seed);
        let (place, size) = (next(), 1e-5 * 1e3_f64.powf(next()));
        let function = move |t: f64| [(3.0 * t).sin() + size * (t - place).abs().sqrt()];
        let (curve, _) = fit(&Source::from_fn((0.0, 1.0), function).unwrap(), 5e-6, &degree(1)).unwrap();
        assert!(error_of(&curve, 0, function) <= 5e-6, "seed {seed}");
    }
}

#[test]
fn rounding_near_the_tolerance_gets_a_lean_fit_or_a_prompt_answer() {
    let smooth = |t: f64| [8.0 * t, 5.0 * (1.7 * t).cos()];
    let rounded = move |t: f64| smooth(t).map(|value| (value * 1e3).round() / 1e3);
    let source = Source::from_fn((0.0, 3.0), rounded).unwrap();
    for tolerance in [2e-3, 4e-3] {
        let (curve, report) = fit(&source, tolerance, &FitOptions::default()).unwrap();
        let lean = checked_fit((0.0, 3.0), smooth, tolerance / 3.0, &FitOptions::default()).0.count();
        assert!(error_of(&curve, 0, rounded) <= tolerance && 2 * curve.count() <= 3 * lean && report.calls < 20_000);
    }
    for tolerance in [3e-4, 7e-4] {
        let failure = fit(&source, tolerance, &FitOptions::default()).unwrap_err();
        assert!(matches!(&failure.error, Error::Tolerance(message) if message.contains("noise")), "{failure}");
        assert!(failure.report.calls < 20_000);
    }
}

#[test]
fn an_offset_samples_its_base_once() {
    let offset = Source::from_fn((0.0, 5.0), |t| [t, t.cos()]).unwrap().offset(0.2, None).unwrap();
    let calls = |order| fit(&offset, 1e-5, &FitOptions::default().with_end_derivatives(order)).unwrap().1.calls;
    assert_eq!([calls(1), calls(2)], [calls(0); 2]);
}

#[test]
fn a_handle_that_is_only_rounding_does_not_swing_an_offset() {
    let offset = |handle: f64| {
        let base = bezier(&[[10.0, 30.0], [10.0 - handle, 30.0], [40.0, 70.0], [80.0, 60.0]], None);
        fit(&Source::from_curve(&base).offset(2.0, None).unwrap(), 1e-3, &FitOptions::default()).unwrap().0
    };
    let clean = offset(0.0);
    assert!(apart(&at(&clean, 0.0), &[10.0 - 1.6, 30.0 + 1.2]) < 1e-9);
    assert!([1e-13, 1e-10, 1e-8].into_iter().all(|handle| error_of(&offset(handle), 0, |t| at(&clean, t)) <= 2e-3));
}
