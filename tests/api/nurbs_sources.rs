//! Certified fits of curves and of curves on surfaces.

use crate::precise::{gap, on_curve, on_surface, velocity};
use crate::random::{curves, surfaces};
use crate::support::*;
use proptest::prelude::*;
use respline::{Curve, Error, FitOptions, Source, Surface, fit};

fn check_trim(surface: &Surface, uv: &Curve, tolerance: f64, options: &FitOptions) -> Curve {
    let (result, report) = fit(&Source::on_surface(surface, uv).unwrap(), tolerance, options).unwrap();
    let places = [some_samples(&result, 120), some_samples(uv, 30), vec![report.parameter]].concat();
    let error = largest(places.into_iter().map(|t| gap(&on_curve(&result, t), &on_surface(surface, &on_curve(uv, t)))));
    assert!(report.certified && error <= report.error && report.error <= tolerance, "{error:e}, {:e}", report.error);
    result
}

/// Three by two patches with a crease at u = 0.5, and the side u = 0 collapsed.
fn creased(weighted: bool) -> Surface {
    let node = |k: i32| (f64::from(k / 5), f64::from(k % 5));
    let points: Vec<_> = (0..30)
        .map(node)
        .flat_map(|(i, j)| [i * (j / 3.0).cos(), i * (j / 3.0).sin(), i * (i * j).sin() / 4.0])
        .collect();
    let weights: Vec<_> = (0..30).map(|k| 1.0 + f64::from(k % 3) / 2.0).collect();
    let knots: [&[f64]; 2] =
        [&[0.0, 0.0, 0.0, 0.5, 0.5, 0.75, 1.0, 1.0, 1.0], &[0.0, 0.0, 0.0, 0.0, 0.3, 1.0, 1.0, 1.0, 1.0]];
    Surface::new(3, [2, 3], &points, weighted.then_some(&weights[..]), knots).unwrap()
}

proptest! {
    #![proptest_config(seeded(50))]
    #[test]
    fn no_sample_escapes_the_bound_of_a_conversion(curve in curves(3, 1..=25, 7.0), p in 2..=11_usize, digits in 1.0..8.0_f64) {
        let tolerance = 0.1_f64.powf(digits);
        let (result, report) = fit(&Source::from_curve(&curve), tolerance, &degree(p)).unwrap();
        let places = [some_samples(&result, 100), some_samples(&curve, 50), vec![report.parameter]].concat();
        let error = largest(places.into_iter().map(|t| gap(&on_curve(&result, t), &on_curve(&curve, t))));
        prop_assert!(report.certified && error <= report.error && report.error <= tolerance && result.weights().is_none());
        prop_assert!(report.error <= 1.2 * error + 0.05 * tolerance, "{error:e}, {:e}", report.error);
    }

    #[test]
    fn the_right_form_never_grows(curve in curves(2, 1..=9, 6.0), digits in 1..18) {
        let curve = Curve::new(2, curve.degree(), curve.points(), None, curve.knots()).unwrap().clamp().unwrap();
        let (result, _) = fit(&Source::from_curve(&curve), 0.1_f64.powi(digits), &degree(curve.degree())).unwrap();
        prop_assert!(result.count() <= curve.count());
    }

    #[test]
    fn needless_knots_and_degrees_are_removed(curve in curves(3, 2..=5, 1.0), t in 0.1..0.9_f64) {
        let curve = Curve::new(3, curve.degree(), curve.points(), None, curve.knots()).unwrap();
        let bloated = curve.insert_knots(&[t, t, t / 2.0]).unwrap().elevate(curve.degree() + 2).unwrap();
        prop_assert!(fit(&Source::from_curve(&bloated), 1e-9, &degree(curve.degree())).unwrap().0.count() <= curve.count());
    }

    #[test]
    fn derivative_bounds_hold(curve in curves(2, 3..=6, 0.6)) {
        let tolerances = [Some(1e-3), Some(1e-1), None];
        let options = FitOptions::default().with_degree(5).with_derivative_tolerance(tolerances);
        let (result, report) = fit(&Source::from_curve(&curve), 1e-4, &options).unwrap();
        for order in 1..=2 {
            let (error, bound) = (error_of(&result, order, |t| derivative(&curve, t, order)), report.derivative_error[order - 1]);
            prop_assert!(error <= bound + 1e-9 && Some(bound) <= tolerances[order - 1]);
        }
    }

    #[test]
    fn no_sample_escapes_the_bound_of_a_trim(surface in surfaces(1..=6, 5.0), uv in curves(2, 1..=5, 3.0), digits in 2.0..6.5_f64) {
        check_trim(&surface, &uv, 0.1_f64.powf(digits), &degree(5));
    }
}

#[test]
fn trims_may_run_along_across_and_just_outside_knot_lines() {
    let trims = [
        bezier(&[[0.5, 0.0], [0.5, 1.0]], None),
        bezier(&[[0.5, 0.0], [0.5 + 1e-9, 0.2], [0.5 - 1e-9, 0.9], [0.5, 1.0]], None),
        bezier(&[[0.0, 0.0], [1.0, 0.6]], None),
        bezier(&[[0.25, 0.1], [0.75, 0.5], [0.25, 0.9]], None),
        bezier(&[[-1e-9, 0.0], [0.0, 1.0 + 1e-9]], None),
        bezier(&[[0.1, -1e-9], [1.0 + 1e-9, -1e-9]], None),
        mapped(&ellipse(0.5, 0.5), |point| point.iter_mut().for_each(|x| *x += 0.5)),
    ];
    for (uv, weighted) in trims.iter().flat_map(|uv| [(uv, false), (uv, true)]) {
        assert!(check_trim(&creased(weighted), uv, 1e-7, &degree(5)).count() < 250);
    }
    assert_eq!(check_trim(&creased(false), &trims[0], 1e-10, &degree(3)).count(), 5);
    assert!(multiple_knots(&check_trim(&creased(true), &trims[2], 1e-6, &degree(3))).contains(&(0.5, 3)));
    let outside = Source::on_surface(&creased(false), &bezier(&[[0.2, 0.2], [2.5, 0.5], [0.2, 0.9]], None));
    assert!(matches!(outside, Err(Error::Argument(message)) if message.contains("outside")));
}

#[test]
fn a_line_on_a_plane_is_one_span_however_narrow_a_patch_it_crosses() {
    for width in [1e-6, 1e-8, 1e-10, 1e-12] {
        let knots = [-1.0, -1.0, -1.0, 0.001, 0.001 + width, 1.0, 1.0, 1.0];
        let rows = knots[1..7].windows(2).map(|pair| (pair[0] + pair[1]) / 2.0);
        let points: Vec<f64> = rows.flat_map(|x| [x, 0.0, 0.0, x, 1.0, 0.0]).collect();
        let plane = Surface::new(3, [2, 1], &points, None, [&knots, &[0.0, 0.0, 1.0, 1.0]]).unwrap();
        let line = bezier(&[[-0.7, 0.2], [0.8, 0.7]], None);
        assert_eq!(check_trim(&plane, &line, 1e-11, &FitOptions::default()).count(), 4, "width {width:e}");
    }
}

#[test]
fn trims_take_the_options_of_the_fit() {
    let (surface, uv) = (creased(true), bezier(&[[0.1, 0.1], [0.9, 0.2], [0.8, 0.9]], Some(&[1.0, 2.0, 1.0])));
    let options = FitOptions::default().with_degree(4).with_end_derivatives(2).with_derivative_tolerance([
        Some(1e-3),
        None,
        None,
    ]);
    let result = check_trim(&surface, &uv, 1e-4, &options);
    let slope_error =
        |t: f64| apart(&derivative(&result, t, 1), &velocity(|t| on_surface(&surface, &on_curve(&uv, t)), t, 1e-12));
    assert!(largest((0..200).map(|i| slope_error(f64::from(i) / 200.0))) <= 1e-3 && slope_error(0.0) < 1e-10);

    let (ring, _) =
        fit(&Source::from_curve(&ellipse(2.0, 1.0)), 1e-6, &FitOptions::default().with_periodic(true)).unwrap();
    assert!(error_of(&ring, 0, |t| at(&ellipse(2.0, 1.0), t)) <= 1e-6);
    assert!(apart(&derivative(&ring, 0.0, 1), &derivative(&ring, 4.0, 1)) < 1e-10);
}
