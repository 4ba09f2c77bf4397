//! Offsets of curves and of callbacks.

use crate::support::*;
use respline::{Curve, Error, Source, fit};

fn left_of(curve: &Curve, distance: f64, t: f64) -> [f64; 2] {
    let jet = curve.eval(t, 1).unwrap();
    let scale = distance / jet[2].hypot(jet[3]);
    [jet[0] - scale * jet[3], jet[1] + scale * jet[2]]
}

fn offset(curve: &Curve, distance: f64) -> respline::Outcome<Curve> {
    fit(&Source::from_curve(curve).offset(distance, None).unwrap(), 1e-6, &degree(3))
}

#[test]
fn a_zero_end_derivative_uses_the_limit_tangent() {
    let base = bezier(&[[0.0, 0.0], [5.0, 0.0], [5.0, 4.0], [5.0, 4.0]], None);
    let (curve, report) = offset(&base, 0.5).unwrap();
    assert!(apart(&at(&curve, 0.0), &[0.0, 0.5]) < 1e-12 && apart(&at(&curve, 1.0), &[4.5, 4.0]) < 1e-12);
    assert!(error_of(&curve, 0, |t| left_of(&base, 0.5, t.min(1.0 - 1e-8))) <= report.error + 1e-8 && report.certified);

    // Stopping without turning back is no jump: (t³, t⁴) on [-1, 2].
    let stalling = Source::from_fn((-1.0, 2.0), |t| [t.powi(3), t.powi(4)]).unwrap().offset(0.2, None).unwrap();
    let truth = |t: f64| [t.powi(3) - 0.8 * t / (4.0 * t).hypot(3.0), t.powi(4) + 0.6 / (4.0 * t).hypot(3.0)];
    assert!(error_of(&fit(&stalling, 1e-5, &degree(3)).unwrap().0, 0, truth) <= 1e-5);
}

#[test]
fn the_offset_of_nurbs_data_is_proven() {
    let mut random = scattered(5);
    for case in 0..40 {
        let points: Vec<[f64; 2]> = (0..5).map(|index| [f64::from(index) + 0.4 * random(), 2.0 * random()]).collect();
        let weights: Vec<f64> = (0..5).map(|_| random().exp()).collect();
        let base = bezier(&points, (case % 2 == 0).then_some(&weights));
        let distance = 3.0 * random();
        let (curve, report) = offset(&base, distance).unwrap();
        assert!(report.certified && error_of(&curve, 0, |t| left_of(&base, distance, t)) <= report.error);
    }
    // A handle that is noise is not followed, so nothing is claimed of the caller's own numbers.
    let noisy = bezier(&[[0.0, 0.0], [0.0, 1e-9], [5.0, 0.0], [5.0, 4.0]], None);
    assert!(!offset(&noisy, 0.5).unwrap().1.certified);
}

#[test]
fn a_corner_of_the_base_names_the_call_that_joins_it() {
    let roof = |t: f64| [t, -(t - 0.3).abs()];
    let bases = [Source::from_curve(&polyline(&[0.0, 0.3, 1.0].map(roof))), Source::from_fn((0.0, 1.0), roof).unwrap()];
    for base in bases {
        let message = fit(&base.offset(0.1, None).unwrap(), 1e-4, &degree(3)).unwrap_err().to_string();
        assert!(message.contains("has a corner") && message.contains("rsp_offset_outline"), "{message}");
    }
    let step = Source::from_fn((0.0, 1.0), |t| [t, t.round()]).unwrap().offset(0.1, None).unwrap();
    assert!(!fit(&step, 1e-4, &degree(3)).unwrap_err().to_string().contains("corner"));
}

#[test]
fn corners_and_reversals_are_gaps() {
    let corner = Curve::new(2, 1, &[0.0, 0.0, 1.0, 0.0, 1.0, 1.0], None, &[0.0, 0.0, 0.7, 1.0, 1.0]).unwrap();
    for (base, place) in [(doubled_back(), 0.311_018), (corner, 0.7)] {
        let failure = offset(&base, 0.5).unwrap_err();
        assert!(matches!(failure.error, Error::Gap(_)) && (failure.report.parameter - place).abs() < 1e-6, "{failure}");
    }
    assert!(matches!(offset(&bezier(&[[7.0, 7.0]; 3], None), 0.5).unwrap_err().error, Error::Degenerate(_)));
}

#[test]
fn cusps_of_the_offset_are_fitted_as_they_are() {
    let base = ellipse(4.0, 1.0);
    assert!(error_of(&offset(&base, 0.8).unwrap().0, 0, |t| left_of(&base, 0.8, t)) <= 1e-6);
}

#[test]
fn a_helix_is_offset_about_a_plane_normal_and_along_its_own() {
    let helix = Source::from_fn((0.0, 9.0), |t| [3.0 * t.cos(), 3.0 * t.sin(), t]).unwrap();
    let twice = helix.offset(0.25, Some([0.0, 0.0, 7.0])).unwrap().offset(-0.75, Some([0.0, 0.0, -1.0])).unwrap();
    for source in [helix.offset(1.0, Some([0.0, 0.0, 2.0])).unwrap(), helix.principal_offset(1.0).unwrap(), twice] {
        let (curve, report) = fit(&source, 1e-6, &degree(5)).unwrap();
        assert!(error_of(&curve, 0, |t| [2.0 * t.cos(), 2.0 * t.sin(), t]) <= report.error && report.calls < 3000);
    }
    assert!(matches!(helix.offset(1.0, None), Err(Error::Argument(_))));
}

#[test]
fn the_principal_normal_flips_at_an_inflection() {
    let along_normal = |curve: &Curve| fit(&Source::from_curve(curve).principal_offset(0.1).unwrap(), 1e-6, &degree(3));
    let wave = bezier(&[[0.0, 0.0], [1.0, 1.0], [2.0, -1.0], [3.0, 0.0]], None);
    let failure = along_normal(&wave).unwrap_err();
    assert!(matches!(failure.error, Error::Gap(_)) && (failure.report.parameter - 0.5).abs() < 1e-9);
    let half = wave.trim(0.0, 0.5).unwrap();
    assert!(error_of(&along_normal(&half).unwrap().0, 0, |t| left_of(&half, -0.1, t)) <= 1e-6);
    let line = bezier(&[[0.0, 0.0], [1.0, 2.0], [3.0, 6.0]], None);
    assert!(matches!(along_normal(&line).unwrap_err().error, Error::Degenerate(_)));
}
