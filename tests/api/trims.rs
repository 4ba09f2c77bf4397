//! Curves on faces as real models have them: a little outside, across seams, and beside knot lines.

use crate::precise::{gap, on_curve, on_surface};
use crate::support::*;
use respline::{Curve, ElementOptions, Error, FitOptions, HermiteOptions, PolylineOptions, Source, Surface};
use respline::{fit, fit_elements, fit_hermite, fit_polyline};
use twofloat::TwoFloat;

/// A cubic by quadratic sheet, whose u has these sites.
fn sheet(sites: &[f64]) -> Surface {
    let knots = clamped(3, sites);
    let row = |three: &[f64]| {
        let u = three.iter().sum::<f64>() / 3.0;
        [0.0, 0.5, 1.0].map(|v: f64| [u, v, (2.0 * u + v).sin()])
    };
    let net: Vec<_> = knots[1..knots.len() - 1].windows(3).flat_map(row).collect();
    let weights: Vec<_> = net.iter().map(|[u, v, _]| 1.0 + 0.3 * u * v).collect();
    Surface::new(3, [3, 2], net.as_flattened(), Some(&weights), [&knots, &clamped(2, &[0.0, 1.0])]).unwrap()
}

/// `wrap` takes a uv point to where the surface is evaluated.
fn check_fit(surface: &Surface, uv: &Curve, tolerance: f64, wrap: impl Fn(&mut [TwoFloat])) {
    let (curve, report) = fit(&Source::on_surface(surface, uv).unwrap(), tolerance, &FitOptions::default()).unwrap();
    let error = largest(some_samples(&curve, 300).into_iter().map(|t| {
        let mut place = on_curve(uv, t);
        wrap(&mut place);
        gap(&on_curve(&curve, t), &on_surface(surface, &place))
    }));
    assert!(report.certified && error <= report.error && report.error <= tolerance, "{error:e}, {:e}", report.error);
}

#[test]
fn outside_its_face_a_trim_follows_the_patches_on() {
    let face = sheet(&[0.0, 0.4, 1.0]);
    for out in [3e-8, 2e-5, 9e-4] {
        check_fit(&face, &bezier(&[[0.1, 0.0], [0.5, -2.0 * out], [1.0 + out, 0.0]], None), 1e-7, |_| {});
        check_fit(&face, &bezier(&[[-out, -out], [-out, 1.0 + out]], None), 1e-7, |_| {});
    }
    let astray = Source::on_surface(&face, &bezier(&[[0.1, 0.5], [1.002, 0.5]], None));
    assert!(matches!(astray, Err(Error::Argument(message)) if message.contains("u = 1.00")));
}

#[test]
fn a_trim_goes_round_a_closed_face_any_number_of_times() {
    let ring = ellipse(3.0, 2.0);
    let net: Vec<_> = ring.points().chunks(2).flat_map(|p| [p[0], p[1], 0.0, p[0], p[1], 5.0]).collect();
    let weights: Vec<_> = ring.weights().unwrap().iter().flat_map(|&weight| [weight; 2]).collect();
    let tube = Surface::new(3, [2, 1], &net, Some(&weights), [ring.knots(), &[0.0, 0.0, 1.0, 1.0]]).unwrap();
    for (from, to) in [(3.5, 4.5), (0.3, -0.6), (-9.0, 14.0), (400.0, 404.0)] {
        let wrap = |place: &mut [TwoFloat]| place[0] -= 4.0 * (place[0].hi() / 4.0).floor();
        check_fit(&tube, &bezier(&[[from, 0.1], [to, 0.9]], None), 1e-5, wrap);
    }
}

#[test]
fn the_side_of_a_face_may_start_on_a_sliver() {
    for sliver in [1e-8, 1e-11] {
        let face = sheet(&[0.0, sliver, 0.5, 1.0]);
        check_fit(&face, &bezier(&[[0.0, 0.0], [1.0, 0.0]], None), 1e-7, |_| {});
        check_fit(&face, &bezier(&[[0.0, 0.0], [0.0, 1.0]], None), 1e-7, |_| {});
    }
}

#[test]
fn a_trim_may_run_a_rounding_beside_a_knot_line() {
    let face = sheet(&[0.0, 0.4, 1.0]);
    let uv = bezier(&[[0.4_f64.next_up(), 0.0], [0.4_f64.next_down(), 1.0]], None);
    let source = Source::on_surface(&face, &uv).unwrap();
    let truth = |t: f64| face.eval(0.4, t, 0).unwrap();
    assert!(error_of(&fit_hermite(&source, 1e-4, &HermiteOptions::default()).unwrap().0, 0, truth) <= 1e-4);
    assert!(error_of(&fit_elements(&source, 1e-4, &ElementOptions::default()).unwrap().0.curve, 0, truth) <= 1e-4);
    let (chords, _) = fit_polyline(&source, 1e-4, &PolylineOptions::default()).unwrap();
    assert!(spans(&chords).all(|(a, b)| to_segment(&truth((a + b) / 2.0), &at(&chords, a), &at(&chords, b)) <= 1e-4));
}

#[test]
fn a_trim_that_grazes_a_crease_has_a_true_bound_on_its_derivative() {
    // The height is 4 u up to the ridge at u = 1/4 and falls after it. The trim's u passes the ridge by 2e-15.
    let net = [0.0, 0.0, 1.0, 1.0, 0.0, 0.0];
    let roof = Surface::new(1, [1, 1], &net, None, [&[0.0, 0.0, 0.25, 1.0, 1.0], &[0.0, 0.0, 1.0, 1.0]]).unwrap();
    let uv = bezier(&[[0.125, 0.0], [0.375 + 4e-15, 0.5], [0.125, 1.0]], None);
    let options = FitOptions::default().with_derivative_tolerance([Some(1e-3), Some(1e-3), None]);
    match fit(&Source::on_surface(&roof, &uv).unwrap(), 1e-6, &options) {
        // Beyond the ridge the slope is -4/3, and u'' is -1.
        Ok((curve, report)) => assert!((derivative(&curve, 0.5, 2)[0] - 4.0 / 3.0).abs() <= report.derivative_error[1]),
        Err(failure) => assert!(matches!(failure.error, Error::Tolerance(_)), "{failure}"),
    }
}
