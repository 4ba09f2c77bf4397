//! The fit by Bézier elements.

use crate::random::curves;
use crate::support::*;
use proptest::prelude::*;
use respline::{Curve, ElementOptions, Elements, Report, Source, fit_elements};

fn wave(order: usize, t: f64) -> [f64; 2] {
    [[t, (3.0 * t).sin()], [1.0, 3.0 * (3.0 * t).cos()], [0.0, -9.0 * (3.0 * t).sin()]][order]
}

fn fit_wave(tolerance: f64, change: impl FnOnce(ElementOptions) -> ElementOptions) -> (Elements, Report) {
    let (result, report) = fit_elements(
        &Source::from_fn((0.0, 2.0), |t| wave(0, t)).unwrap(),
        tolerance,
        &change(ElementOptions::default()),
    )
    .unwrap();
    assert!(error_of(&result.curve, 0, |t| wave(0, t)) <= report.error && report.error <= tolerance);
    (result, report)
}

fn norms(curve: &Curve) -> [f64; 3] {
    [0, 1, 2].map(|order| integrate(curve, |t| apart(&derivative(curve, t, order), &wave(order, t)).powi(2)))
}

proptest! {
    #![proptest_config(seeded(40))]
    #[test]
    fn a_polynomial_of_the_elements_degree_is_reproduced(values in prop::collection::vec(prop::array::uniform3(-1.0..1.0_f64), 4..12), extra in prop::array::uniform3(0..5_usize), continuity in 0..3_usize) {
        let curve = bezier(&values, None);
        let options = ElementOptions::default().with_breaks(vec![0.2, 0.75]).with_degrees(extra.map(|extra| curve.degree() + extra).to_vec()).with_continuity(continuity).with_weights([1.0, 0.5, 0.1]);
        let (result, report) = fit_elements(&Source::from_curve(&curve), 1e-9, &options).unwrap();
        prop_assert!(report.certified && error_of(&result.curve, 0, |t| at(&curve, t)) < 1e-11);
    }

    #[test]
    fn continuity_holds_between_unequal_degrees(degrees in prop::collection::vec(4..10_usize, 4), continuity in 0..4_usize) {
        let (result, _) = fit_wave(f64::INFINITY, |o| o.with_breaks(vec![0.3, 1.0, 1.2]).with_degrees(degrees.clone()).with_continuity(continuity));
        prop_assert_eq!(result.elements.iter().map(Curve::degree).collect::<Vec<_>>(), degrees);
        for pair in result.elements.windows(2) {
            let jump = |order: usize| apart(&derivative(&pair[0], pair[0].domain().1, order), &derivative(&pair[1], pair[1].domain().0, order));
            prop_assert!((0..=continuity).all(|order| jump(order) < 1e-13 * 100_f64.powi(order as i32)) && jump(continuity + 1) > 1e-11);
        }
        prop_assert!(result.elements.iter().all(|element| error_of(element, 0, |t| at(&result.curve, t)) < 1e-13));
    }

    #[test]
    fn more_weight_on_a_norm_never_raises_it(weights in prop::array::uniform3(0.001..1.0_f64), which in 0..3_usize, factor in 1.5..100.0_f64) {
        let fit = |weights| norms(&fit_wave(f64::INFINITY, |o| o.with_breaks(vec![0.8]).with_degrees(vec![3, 5]).with_continuity(1).with_weights(weights)).0.curve);
        prop_assert!(fit(changed(&weights, |weights| weights[which] *= factor))[which] < fit(weights)[which]);
    }

    #[test]
    fn automatic_partitions_meet_the_tolerance(curve in curves(3, 2..=9, 1.5), continuity in 0..3_usize, raise in 0..5_usize) {
        let options = ElementOptions::default().with_continuity(continuity).with_max_degree(3 + raise);
        let (result, report) = fit_elements(&Source::from_curve(&curve), 1e-4, &options).unwrap();
        prop_assert!(report.certified && error_of(&result.curve, 0, |t| at(&curve, t)) <= report.error && report.error <= 1e-4);
        prop_assert!(result.elements.iter().all(|element| (3..=3 + raise).contains(&element.degree())));
    }
}

#[test]
fn the_reported_measures_equal_independent_quadrature() {
    let (result, report) =
        fit_wave(f64::INFINITY, |o| o.with_breaks(vec![0.9]).with_degrees(vec![4, 6]).with_weights([1.0, 0.1, 0.0]));
    let (curve, near) = (&result.curve, |a: f64, b: f64| (a / b - 1.0).abs() < 1e-6);
    let length = integrate(curve, |t| apart(&wave(1, t), &[0.0; 2]));
    assert!((0..3).all(|k| near(report.norms[k], norms(curve)[k])
        && near(report.norms_per_length[k], norms(curve)[k] / (length * length))));
    let curvature = |v: &[f64], a: &[f64]| (v[0] * a[1] - v[1] * a[0]) / v[0].hypot(v[1]).powi(3);
    let wanted = |t: f64| curvature(&wave(1, t), &wave(2, t));
    let error =
        integrate(curve, |t| (curvature(&derivative(curve, t, 1), &derivative(curve, t, 2)) - wanted(t)).powi(2));
    assert!(
        near(report.curvature_error, error)
            && near(report.relative_curvature_error, error / integrate(curve, |t| wanted(t).powi(2)))
    );
    let nearest =
        largest(some_samples(curve, 400).into_iter().map(|t| curve.closest_within(&wave(0, t), 0.0, 2.0).unwrap().1));
    assert!(
        nearest <= report.corrected_error
            && report.corrected_error < 1.05 * nearest
            && report.corrected_error <= report.error
    );
}

#[test]
fn the_first_cuts_are_at_inflections_and_extrema_and_degrees_rise_before_elements_split() {
    let cuts: Vec<_> = fit_wave(f64::INFINITY, |o| o)
        .0
        .elements
        .iter()
        .map(|element| element.domain().1 * 6.0 / std::f64::consts::PI)
        .collect();
    assert!(cuts.len() == 4 && (0..3).all(|k| (cuts[k] - (k + 1) as f64).abs() < 1e-4), "{cuts:?}");
    let (raised, split) = (fit_wave(1e-8, |o| o.with_max_degree(12)).0, fit_wave(1e-8, |o| o.with_continuity(2)).0);
    assert!(raised.elements.len() == 4 && split.elements.len() > 40 && split.curve.degree() == 3);
}
