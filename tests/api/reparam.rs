//! Reparametrization where the ideal curve is known: by arc length, along an axis, the inverse, and by a given map.

use crate::precise::{gap, on_curve};
use crate::random::curves;
use crate::support::*;
use proptest::prelude::*;
use respline::{Curve, Error, InverseMeasure, MapKind, Outcome, ReparamMethod, ReparamOptions, Reparametrized, Source};
use respline::{reparam_arc_length, reparam_axis, reparam_by_map, reparam_inverse};

/// Checks the result and its map against the ideal curve, which is known to within `doubt`.
fn check(
    outcome: Outcome<Reparametrized>,
    input: &Curve,
    options: &ReparamOptions,
    (tolerance, doubt): (f64, f64),
    ideal: impl Fn(f64) -> Vec<f64>,
) -> Curve {
    let (result, report) = outcome.unwrap();
    let (curve, map, (start, end)) = (result.curve, result.map.unwrap(), input.domain());
    assert!(report.error <= tolerance && is_monotone(&map) && map.domain() == curve.domain());
    for s in [some_samples(&curve, 150), vec![report.parameter]].concat() {
        let (wanted, mapped) = (ideal(s), at(input, at(&map, s)[0].clamp(start, end)));
        assert!(
            apart(&at(&curve, s), &wanted) <= report.error + doubt && apart(&mapped, &wanted) <= tolerance + doubt,
            "at {s}"
        );
        assert!(options.method == ReparamMethod::Refit || apart(&at(&curve, s), &mapped) < 1e-11);
    }
    let factor = 1 + usize::from(options.map_kind == Some(MapKind::Quadratic));
    assert_eq!(
        curve.degree(),
        if options.method == ReparamMethod::Refit { options.degree.unwrap_or(3) } else { factor * input.degree() }
    );
    curve
}

fn check_arc_length(curve: &Curve, tolerance: f64, options: &ReparamOptions) -> Curve {
    let (ideal, length) = by_length(curve);
    let result =
        check(reparam_arc_length(curve, tolerance, options), curve, options, (tolerance, 0.01 * tolerance), ideal);
    assert!(result.domain().0 == 0.0 && (result.domain().1 - length).abs() < 0.01 * tolerance);
    result
}

fn widest_speed_error(curve: &Curve) -> f64 {
    largest(samples(curve).into_iter().map(|s| (apart(&derivative(curve, s, 1), &[0.0; 2]) - 1.0).abs()))
}

/// Tangent-continuous at t = 1, where its speed triples.
fn lurching() -> Curve {
    let points = [0.0, 0.0, 0.0, 2.0, 2.0, 3.0, 3.0, 3.0, 6.0, 3.0, 7.0, 1.0, 7.0, -2.0];
    Curve::new(2, 3, &points, None, &[0.0, 0.0, 0.0, 0.0, 1.0, 1.0, 1.0, 2.0, 2.0, 2.0, 2.0]).unwrap()
}

fn scalar(degree: usize, values: &[f64], (start, end): (f64, f64)) -> Curve {
    Curve::new(1, degree, values, None, &[vec![start; degree + 1], vec![end; degree + 1]].concat()).unwrap()
}

#[test]
fn arc_length_by_every_method_bounds_the_speed_and_keeps_smoothness() {
    for options in methods() {
        let options = options.clone().with_speed_tolerance(0.02);
        let (curve, report) =
            (check_arc_length(&lurching(), 1e-3, &options), reparam_arc_length(&lurching(), 1e-3, &options).unwrap().1);
        let deviation =
            largest(samples(&curve).into_iter().map(|s| (apart(&derivative(&curve, s, 1), &[0.0; 2]) - 1.0).abs()));
        assert!(report.certified && deviation <= report.speed_error && report.speed_error <= 0.02);
        let jump = |(s, _): (f64, f64)| apart(&derivative(&curve, s, 1), &derivative(&curve, s.next_down(), 1));
        assert!(options.map_kind == Some(MapKind::Linear) || largest(spans(&curve).skip(1).map(jump)) < 1e-9);
    }
}

#[test]
fn arc_length_takes_cusps_stalls_and_repeated_points() {
    let repeated = [0.0, 0.0, 0.0, 0.0, 2.0, 1.0, 2.0, 1.0, 2.0, 1.0, 2.0, 4.0, 2.0, 4.0];
    let awkward = [
        doubled_back(),
        bezier(&[[0.0, 0.0], [4.0, 4.0], [0.0, 4.0], [4.0, 0.0]], None),
        bezier(&[[0.0, 0.0], [0.0, 0.0], [0.0, 0.0], [5.0, 0.0], [5.0, 4.0], [5.0, 4.0]], None),
        Curve::new(2, 1, &repeated, None, &[0.0, 0.0, 1.0, 2.0, 3.0, 4.0, 5.0, 6.0, 6.0]).unwrap(),
    ];
    for curve in &awkward {
        methods().iter().for_each(|options| drop(check_arc_length(curve, 1e-3, options)));
        let (fine, report) =
            reparam_arc_length(curve, 1e-8, &ReparamOptions::default().with_degree(5).with_speed_tolerance(1e-3))
                .unwrap();
        assert!(fine.curve.count() < 200 && report.speed_error <= 1e-3, "{}", fine.curve.count());
    }
    let corner = check_arc_length(&awkward[3], 1e-9, &methods()[0]);
    assert!(corner.count() == 7 && (corner.knots()[4] - 5_f64.sqrt()).abs() < 1e-14);
    let stopped = reparam_arc_length(&awkward[1], 1e-3, &methods()[4].clone().with_speed_tolerance(0.1)).unwrap_err();
    assert!(matches!(stopped.error, Error::Tolerance(_)) && (stopped.report.parameter - 0.5).abs() < 1e-9);
    assert!(matches!(
        reparam_arc_length(&bezier(&[[7.0, 7.0]; 4], None), 1e-6, &methods()[0]).unwrap_err().error,
        Error::Degenerate(_)
    ));
}

#[test]
fn a_thin_ellipse_comes_back_periodic_with_its_length() {
    let curve = check_arc_length(&ellipse(25.0, 1.0), 1e-6, &methods()[0].clone().with_periodic(true).with_degree(5));
    assert!((curve.domain().1 - 100.328_582_827).abs() < 1e-8 && curve.knots()[0] < 0.0);
    assert!(apart(&derivative(&curve, 0.0, 2), &derivative(&curve, curve.domain().1, 2)) < 1e-6);
}

#[test]
fn a_periodic_refit_keeps_a_corner_at_its_seam_if_the_speed_needs_it() {
    let drops = [
        bezier(&[[0.0, 0.0], [3.0, 0.5], [0.5, 3.0], [0.0, 0.0]], None),
        bezier(&[[0.0, 0.0], [0.0, 0.0], [3.0, 0.5], [0.5, 3.0], [0.0, 0.0]], None),
        bezier(&[[0.0, 0.0], [1.0, 0.2], [2.0, 3.0], [-2.0, 3.0], [-1.0, 0.2], [0.0, 0.0]], None),
    ];
    for (source, order) in drops.iter().flat_map(|source| (2..=5).map(move |order| (source, order))) {
        let options = methods()[0].clone().with_periodic(true).with_degree(order).with_speed_tolerance(5e-3);
        let curve = check_arc_length(source, 0.2, &options);
        assert!(widest_speed_error(&curve) <= 5e-3 && curve.count() < 60, "degree {order}");
    }
}

#[test]
fn a_periodic_refit_keeps_a_corner_at_its_seam_if_the_angle_needs_it() {
    for seed in 1..=12 {
        // It starts from rest, so no jump in its velocity tells the corner's angle.
        let mut unit = scattered(seed);
        let (sine, cosine) = (0.1 + 0.4 * unit()).sin_cos();
        let last_leg = [-cosine, sine];
        let source = bezier(&[[0.0, 0.0], [0.0, 0.0], [1.0, 0.0], [2.0, 3.0], [-2.0, 3.0], last_leg, [0.0, 0.0]], None);
        let options = methods()[0].clone().with_periodic(true).with_angle_tolerance(4e-3);
        let curve = check_arc_length(&source, 0.06, &options);
        // The side that stops is excused, and the other is not.
        assert!(angle(&derivative(&curve, curve.domain().1, 1), &[cosine, -sine]) <= 4e-3, "seed {seed}");
    }
}

#[test]
fn the_end_tangents_give_way_to_a_speed_tolerance_beside_an_angle() {
    let start = [0.75, -0.15];
    let points = [start, start, [-0.23, -0.95], [-0.72, -0.41], [-0.32, -0.12], [-0.4, -0.36], start];
    let options = methods()[0].clone().with_degree(2).with_speed_tolerance(1.1e-3).with_angle_tolerance(0.08);
    let curve = check_arc_length(&spline(&points, &[0.0, 0.25, 0.5, 0.75, 1.0]), 0.075, &options);
    assert!(widest_speed_error(&curve) <= 1.1e-3 && curve.count() < 100, "{}", curve.count());
}

#[test]
fn everyday_length_queries_agree_with_the_circle() {
    let (circle, angle) =
        (ellipse(2.0, 2.0), |t: f64| at(&ellipse(2.0, 2.0), t)[1].atan2(at(&ellipse(2.0, 2.0), t)[0]));
    assert!(
        (angle(circle.parameter_at_length(1.0, -1.0, 1e-10).unwrap()) - (std::f64::consts::FRAC_PI_2 - 0.5)).abs()
            < 1e-10
    );
    let steps = circle.divide(8, 1e-10).unwrap();
    assert!(
        (0..4).all(|i| (angle(steps[i]) - std::f64::consts::TAU * i as f64 / 7.0).abs() < 1e-10) && steps[7] == 4.0
    );
    assert!(matches!(circle.parameter_at_length(0.0, 13.0, 1e-6), Err(Error::Argument(_))));
}

#[test]
fn along_an_axis_the_parameter_is_the_coordinate() {
    // (t³ + t, t²) on [0, 2].
    let curve = bezier(&[[0.0, 0.0], [2.0 / 3.0, 0.0], [4.0 / 3.0, 4.0 / 3.0], [10.0, 4.0]], None)
        .with_domain(0.0, 2.0)
        .unwrap();
    let ideal = |x: f64| vec![x, solve(|t| t.powi(3) + t, x, (0.0, 2.0)).powi(2)];
    for options in methods() {
        let result = check(reparam_axis(&curve, &[3.0, 0.0], 1e-4, &options), &curve, &options, (1e-4, 1e-13), ideal);
        assert!(
            result.domain() == (0.0, 10.0) && (at(&result, 2.0)[1] - 1.0).abs() <= 1e-4 && at(&result, 10.0)[1] == 4.0
        );
        check(reparam_axis(&curve, &[-1.0, 0.0], 1e-3, &options), &curve, &options, (1e-3, 1e-13), |x| ideal(-x));
        // A half circle has vertical tangents at both ends.
        let half = ellipse(1.0, 1.0).trim(0.0, 2.0).unwrap();
        check(reparam_axis(&half, &[1.0, 0.0], 1e-3, &options), &half, &options, (1e-3, 1e-7), |x| {
            vec![x, (1.0 - x * x).sqrt()]
        });
    }
    // (t³ - t, t) on [-2, 2].
    let folded = bezier(&[[-6.0, -2.0], [26.0 / 3.0, -2.0 / 3.0], [-26.0 / 3.0, 2.0 / 3.0], [6.0, 2.0]], None)
        .with_domain(-2.0, 2.0)
        .unwrap();
    let failure = reparam_axis(&folded, &[1.0, 0.0], 1e-6, &methods()[0]).unwrap_err();
    assert!(matches!(failure.error, Error::NotMonotone(_)) && (failure.report.parameter + 0.57735).abs() < 1e-5);
    let upright = bezier(&[[1.0, 0.0], [1.0, 3.0]], None);
    assert!(matches!(
        reparam_axis(&upright, &[1.0, 0.0], 1e-6, &methods()[0]).unwrap_err().error,
        Error::NotMonotone(_)
    ));
}

#[test]
fn inverses_hold_in_either_measure() {
    let weighted =
        Curve::new(1, 2, &[5.0, 4.0, -1.0, -2.0], Some(&[1.0, 3.0, 0.5, 1.0]), &[1.0, 1.0, 1.0, 2.0, 4.0, 4.0, 4.0])
            .unwrap();
    for (function, sign) in [(scalar(3, &[-1.0, 1.0, -1.0, 1.0], (-1.0, 1.0)), 1.0), (weighted, -1.0)] {
        for (options, measure) in
            methods().iter().flat_map(|o| [(o, InverseMeasure::Parameter), (o, InverseMeasure::Residual)])
        {
            let (result, report) =
                reparam_inverse(&function, 1e-3, &options.clone().with_inverse_measure(measure)).unwrap();
            let error = |s: f64| match measure {
                InverseMeasure::Residual => (at(&function, at(&result, s)[0])[0] - s).abs(),
                _ => (at(&result, s)[0] - solve(|t| sign * at(&function, t)[0], sign * s, function.domain())).abs(),
            };
            assert!(largest(some_samples(&result, 200).into_iter().map(error)) <= report.error && report.error <= 1e-3);
            assert!(report.certified && is_monotone(&result));
        }
    }
    assert!(matches!(
        reparam_inverse(&scalar(2, &[0.0, 2.0, 1.0], (0.0, 1.0)), 1e-3, &methods()[0]).unwrap_err().error,
        Error::NotMonotone(_)
    ));
}

#[test]
fn a_given_map_may_be_a_callback_or_a_curve() {
    let (curve, easing) = (lurching(), |s: f64| 1.0 - (s / 3.0 * std::f64::consts::PI).cos());
    let backwards = scalar(3, &[1.7, 1.7, 0.2, 0.1], (5.0, 6.0));
    for options in methods() {
        let outcome =
            reparam_by_map(&curve, &Source::from_fn((0.0, 3.0), move |s| [easing(s)]).unwrap(), 1e-3, &options);
        assert!(!outcome.as_ref().unwrap().1.certified);
        check(outcome, &curve, &options, (1e-3, 1e-12), |s| at(&curve, easing(s)));
        let outcome = reparam_by_map(&curve, &Source::from_curve(&backwards), 1e-3, &options);
        assert!(outcome.as_ref().unwrap().1.certified);
        check(outcome, &curve, &options, (1e-3, 1e-12), |s| at(&curve, at(&backwards, s)[0]));
    }
    let refusal = |end: f64, scale: f64| {
        reparam_by_map(&curve, &Source::from_fn((0.0, end), move |s| [scale * s.sin()]).unwrap(), 1e-3, &methods()[0])
            .unwrap_err()
    };
    assert!(
        matches!(refusal(1.5, 3.0).error, Error::Argument(_))
            && (refusal(2.0, 1.0).report.parameter - std::f64::consts::FRAC_PI_2).abs() < 1e-8
    );
}

proptest! {
    #![proptest_config(seeded(40))]
    #[test]
    fn random_curves_meet_their_arc_length(curve in curves(3, 1..=9, 1.5), p in 3..=6_usize, digits in 2.0..5.5_f64) {
        check_arc_length(&curve, 0.1_f64.powf(digits), &methods()[0].clone().with_degree(p));
    }

    #[test]
    fn composition_is_exact_for_any_map(curve in curves(2, 1..=8, 1.5), map in curves(1, 1..=5, 1.5)) {
        let composed = curve.compose(&map).unwrap();
        prop_assert_eq!(composed.degree(), curve.degree() * map.degree());
        for t in some_samples(&composed, 25) {
            prop_assert!(gap(&on_curve(&composed, t), &on_curve(&curve, on_curve(&map, t)[0])) < 1e-11);
        }
        // Every call takes such a degree.
        prop_assert!(composed.length(0.0, 1.0, 1e-5).is_ok() && respline::fit(&Source::from_curve(&composed), 1e-3, &degree(3)).is_ok());
    }
}

#[test]
fn a_length_beyond_the_limit_of_parameters_is_refused() {
    let long = bezier(&[[-9e59, 0.0], [9e59, 0.0]], None);
    for options in methods() {
        let failure = reparam_arc_length(&long, f64::INFINITY, &options).unwrap_err();
        assert!(matches!(failure.error, Error::Limit(_)), "{failure}");
    }
}
