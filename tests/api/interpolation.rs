//! Hermite pieces and polylines.

use crate::random::curves;
use crate::support::*;
use proptest::prelude::*;
use respline::{Curve, HermiteOptions, PolylineOptions, Source, fit_hermite, fit_polyline};
use std::f64::consts::{PI, TAU};

fn chord_error<P: AsRef<[f64]>>(line: &Curve, truth: impl Fn(f64) -> P) -> f64 {
    let segment = |(a, b): (f64, f64)| {
        assert!(apart(&at(line, a), truth(a).as_ref()) < 1e-13);
        largest((0..=16).map(|i| {
            to_segment(truth((a + (b - a) * f64::from(i) / 16.0).min(b)).as_ref(), &at(line, a), &at(line, b))
        }))
    };
    largest(spans(line).map(segment))
}

#[test]
fn a_circle_takes_at_most_one_vertex_more_than_it_must() {
    let (nurbs, circle) = (ellipse(10.0, 10.0), |t: f64| [10.0 * t.cos(), 10.0 * t.sin()]);
    for tolerance in [2.0, 0.3, 1e-2, 1.234e-3, 1e-4, 3e-6] {
        let fewest = (PI / (1.0 - tolerance / 10.0_f64).acos()).ceil() as usize + 1;
        let (line, report) = fit_polyline(&Source::from_curve(&nurbs), tolerance, &PolylineOptions::default()).unwrap();
        assert!(report.certified && chord_error(&line, |t| at(&nurbs, t)) <= report.error && report.error <= tolerance);
        let (other, report) =
            fit_polyline(&Source::from_fn((0.0, TAU), circle).unwrap(), tolerance, &PolylineOptions::default())
                .unwrap();
        assert!(
            !report.certified
                && chord_error(&other, circle) <= tolerance
                && at(&other, other.knots()[2]) == circle(other.knots()[2])
        );
        assert!(line.count().max(other.count()) <= fewest + 1, "{} and {} for {fewest}", line.count(), other.count());
    }
}

#[test]
fn polylines_keep_corners_and_nothing_else() {
    let fit = |source: &Source| fit_polyline(source, 0.5, &PolylineOptions::default()).unwrap().0;
    let points = [0.0, 0.0, 1.0, 0.0, 5.0, 0.0, 5.0, 0.0, 9.0, 0.1];
    let slight =
        fit(&Source::from_curve(&Curve::new(2, 1, &points, None, &[0.0, 0.0, 1.0, 2.0, 3.0, 4.0, 4.0]).unwrap()));
    assert_eq!(slight.points(), [0.0, 0.0, 5.0, 0.0, 9.0, 0.1]);
    let turns = fit(&Source::from_curve(&doubled_back()));
    assert!(turns.count() == 4 && (turns.knots()[2] - (0.5 - 7_f64.sqrt() / 14.0)).abs() < 1e-12);
    let roof = fit(&Source::from_fn((0.0, 1.0), |t| [t, 0.1 * (t - 0.3).abs()]).unwrap());
    assert!(roof.count() == 3 && (roof.knots()[2] - 0.3).abs() < 1e-12);
}

#[test]
fn a_given_number_of_pieces_shares_the_error_equally() {
    let source = Source::from_curve(&ellipse(1.0, 1.0));
    let (line, report) = fit_polyline(&source, f64::INFINITY, &PolylineOptions::default().with_pieces(17)).unwrap();
    assert!(line.count() == 18 && (report.error / (1.0 - (PI / 17.0).cos()) - 1.0).abs() < 0.01);
    // Hölzle's estimate: h^4 |C''''| / 384.
    let arc = Source::from_fn((0.0, 3.0), |t| [t.cos(), t.sin()]).unwrap();
    let (curve, report) = fit_hermite(&arc, f64::INFINITY, &HermiteOptions::default().with_pieces(10)).unwrap();
    assert!(spans(&curve).count() == 10 && (report.error / (0.3_f64.powi(4) / 384.0) - 1.0).abs() < 0.03);
}

#[test]
fn hermite_pieces_of_any_odd_degree_follow_a_callback() {
    let wave = |order: usize, t: f64| [3_f64.powi(order as i32) * (3.0 * t + order as f64 * PI / 2.0).sin()];
    for p in (1..=25).step_by(2) {
        let source = Source::from_fn((0.0, 5.0), move |t| wave(0, t)).unwrap();
        let (curve, report) = fit_hermite(&source, 1e-5, &HermiteOptions::default().with_degree(p)).unwrap();
        assert!(error_of(&curve, 0, |t| wave(0, t)) <= report.error && report.error <= 1e-5 && curve.degree() == p);
        for ((t, _), order) in spans(&curve).zip((0..=(p / 2).min(2)).cycle()) {
            assert!(apart(&derivative(&curve, t, order), &wave(order, t)) < 1e-7, "degree {p}");
        }
    }
}

proptest! {
    #![proptest_config(seeded(40))]
    #[test]
    fn hermite_pieces_match_a_curve_at_their_ends(curve in curves(2, 2..=7, 1.0), half in 1..5_usize) {
        let options = HermiteOptions::default().with_degree(2 * half + 1);
        let (result, report) = fit_hermite(&Source::from_curve(&curve), 1e-5, &options).unwrap();
        prop_assert!(report.certified && error_of(&result, 0, |t| at(&curve, t)) <= report.error + 1e-14 && report.error <= 1e-5);
        for (t, _) in spans(&result) {
            let expected = derivative(&curve, t, 1);
            prop_assert!(apart(&at(&result, t), &at(&curve, t)) < 1e-12);
            prop_assert!(apart(&derivative(&result, t, 1), &expected) < 1e-8 * (1.0 + apart(&expected, &[0.0; 2])) || curve.knots().contains(&t));
        }
    }

    #[test]
    fn no_sample_escapes_the_bound_of_a_polyline(curve in curves(3, 1..=12, 5.0), digits in 0.0..4.0_f64) {
        let (line, report) = fit_polyline(&Source::from_curve(&curve), 0.1_f64.powf(digits), &PolylineOptions::default()).unwrap();
        prop_assert!(chord_error(&line, |t| at(&curve, t)) <= report.error + 1e-14 && report.error <= 0.1_f64.powf(digits));
    }
}
