//! Corners, jumps, singularities and noise in callbacks.

use crate::support::*;
use proptest::prelude::*;
use respline::{Error, FitOptions, Source, SourceOptions, fit};

/// A curve whose derivative of this order jumps at `place`.
fn broken(order: i32, place: f64) -> impl Fn(f64) -> [f64; 2] + Clone + Send + Sync {
    move |t| [(2.0 * t).cos(), t.sin() + if t > place { 4.0 * (t - place).powi(order) } else { 0.0 }]
}

fn noise(t: f64) -> f64 {
    (t.to_bits().wrapping_mul(0x9e37_79b9_7f4a_7c15).rotate_left(29).wrapping_mul(0xbf58_476d_1ce4_e5b9) >> 11) as f64
        / 2_f64.powi(52)
        - 1.0
}

proptest! {
    #![proptest_config(seeded(150))]
    /// Qu and Sarma's finding. Halves and sixths are where sampling intervals meet.
    #[test]
    fn the_multiplicity_matches_the_break(
        place in prop_oneof![0.02..0.98, Just(0.5), Just(0.25), Just(1.0 / 6.0)],
        order in 1..=3,
        p in 4..=7_usize,
    ) {
        let (curve, report) = checked_fit((0.0, 1.0), broken(order, place), 1e-9, &degree(p));
        let found = multiple_knots(&curve);
        prop_assert!(found.len() == 1 && report.breaks == 1, "{found:?}");
        prop_assert_eq!(found[0].1, p + 1 - order as usize);
        prop_assert!((found[0].0 - place).abs() < [1e-11, 1e-6, 2e-3][order as usize - 1], "{found:?}");
    }

    #[test]
    fn a_jump_is_refused_or_smoothed_over(place in prop_oneof![0.0..1.0_f64, Just(0.0), Just(0.5)], size in -8.0..0.0_f64) {
        let size = 10.0_f64.powf(size);
        let step = move |t: f64| [t.exp() + if t > place { size } else { 0.0 }];
        if size < 5e-6 {
            let (curve, _) = checked_fit((0.0, 1.0), step, 1e-5, &degree(3));
            prop_assert!(curve.count() < 14 && (at(&curve, place.next_up())[0] - step(place.next_up())[0]).abs() <= 1e-5);
        } else if size > 1.05e-5 {
            let failure = fit(&Source::from_fn((0.0, 1.0), step).unwrap(), 1e-5, &degree(3)).unwrap_err();
            prop_assert!(matches!(failure.error, Error::Gap(_)) && (failure.report.parameter - place).abs() < 1e-12, "{failure}");
        }
    }

    #[test]
    fn small_noise_is_not_chased(level in -12.0..-6.0_f64, end in 1.0..6.0_f64) {
        let noisy = move |t: f64| [t.cos() + 10.0_f64.powf(level) * noise(t), t.sin()];
        let (curve, report) = checked_fit((0.0, end), noisy, 1e-5, &degree(3));
        prop_assert!((curve.count() as f64) < 6.0 + 4.5 * end && report.calls < 1500 && multiple_knots(&curve).is_empty());
    }
}

#[test]
fn a_polyline_comes_back_as_itself() {
    let zigzag = |t: f64| [t, (t * 20.5 % 2.0 - 1.0).abs()];
    assert_eq!(checked_fit((0.0, 1.0), zigzag, 1e-9, &degree(1)).0.count(), 22);
    assert_eq!(checked_fit((0.0, 1.0), zigzag, 1e-9, &degree(3)).0.count(), 64);
}

#[test]
fn roots_are_graded_towards() {
    assert!(checked_fit((0.0, 1.0), |t| [t.sqrt()], 1e-6, &degree(3)).0.count() < 90);
    assert!(checked_fit((-1.0, 1.0), |t| [t, (1.0 - t * t).sqrt()], 1e-5, &degree(3)).0.count() < 110);
    assert!(checked_fit((-1.0, 2.0), |t| [t.abs().sqrt()], 1e-4, &degree(3)).0.count() < 80);
    assert!(checked_fit((0.0, 1.0), |t| [(t - 0.3).abs().powf(1.5)], 1e-7, &degree(5)).0.count() < 70);
}

#[test]
fn single_precision_is_only_noise() {
    let (curve, report) =
        checked_fit((0.0, 3.0), |t| [t.cos(), t.sin()].map(|x| f64::from(x as f32)), 1e-6, &degree(3));
    assert!(curve.count() < 26 && report.calls < 2000);
}

#[test]
fn a_cap_on_multiplicity_rounds_the_corner() {
    for (p, cap) in [(3, 1), (3, 2), (5, 1), (5, 3)] {
        let options = FitOptions::default().with_degree(p).with_max_multiplicity(cap);
        let (curve, _) = checked_fit((0.0, 1.0), broken(1, 0.37), 1e-6, &options);
        let sharp = checked_fit((0.0, 1.0), broken(1, 0.37), 1e-6, &degree(p)).0;
        assert!(multiple_knots(&curve).iter().all(|&(_, repeats)| repeats <= cap));
        assert!(curve.count() <= sharp.count() + 6, "degree {p}, cap {cap}: {} for {}", curve.count(), sharp.count());
    }
}

#[test]
fn derivative_tolerances_hold_on_both_sides_of_a_corner() {
    let slope = |t: f64| [-2.0 * (2.0 * t).sin(), t.cos() + if t >= 0.37 { 4.0 } else { 0.0 }];
    for max_order in [0, 1] {
        let eval = move |t, order, out: &mut [f64]| {
            out.copy_from_slice(&[broken(1, 0.37)(t), slope(t)].as_flattened()[..2 * order + 2]);
            true
        };
        let source = Source::from_callback(2, (0.0, 1.0), eval, &SourceOptions::default().with_max_order(max_order));
        let (curve, _) =
            fit(&source.unwrap(), 1e-4, &FitOptions::default().with_derivative_tolerance([Some(1e-4), None, None]))
                .unwrap();
        let away = samples(&curve).into_iter().filter(|t| (t - 0.37).abs() > 1e-11);
        assert!(largest(away.map(|t| apart(&derivative(&curve, t, 1), &slope(t)))) <= 1e-4 && curve.count() < 25);
    }
}
