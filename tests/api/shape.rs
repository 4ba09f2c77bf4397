//! Fits of a shape. Every distance is sampled under the map, which is checked to be monotone.

use crate::support::*;
use respline::{Curve, Effort, Error, FitOptions, MergeMethod, ShapeOptions, Source, fit, fit_shape, merge_curves};
use std::f64::consts::{PI, TAU};

fn shaping() -> ShapeOptions {
    ShapeOptions::default().with_map(true)
}

/// The result and its map, once the tolerance, the report and the ends have been checked.
fn checked(source: &Source, truth: impl Fn(f64) -> Vec<f64>, tolerance: f64, options: &ShapeOptions) -> (Curve, Curve) {
    let (result, report) = fit_shape(source, tolerance, options).unwrap();
    let (curve, map) = (result.curve, result.map.unwrap());
    let (start, end) = source.domain();
    assert!(map.points().is_sorted() && map.domain() == curve.domain() && curve.degree() == options.degree);
    assert_eq!([map.points()[0], map.points()[map.count() - 1]], [start, end]);
    let error = error_of(&curve, 0, |u| truth(at(&map, u)[0].clamp(start, end)));
    assert!(error <= report.error * 1.001 + 1e-13 && report.error <= tolerance, "{error:e}, {report:?}");
    assert!(apart(&at(&curve, curve.domain().0), &truth(start)) <= 1e-12);
    assert!(apart(&at(&curve, curve.domain().1), &truth(end)) <= 1e-12);
    (curve, map)
}

fn of_curve(input: &Curve, tolerance: f64, options: &ShapeOptions) -> Curve {
    assert!(fit_shape(&Source::from_curve(input), tolerance, options).unwrap().1.certified);
    checked(&Source::from_curve(input), |t| at(input, t), tolerance, options).0
}

fn of_function(domain: (f64, f64), truth: fn(f64) -> [f64; 2], tolerance: f64, options: &ShapeOptions) -> Curve {
    checked(&Source::from_fn(domain, truth).unwrap(), |t| truth(t).to_vec(), tolerance, options).0
}

fn speed_ratio(curve: &Curve) -> f64 {
    let speeds: Vec<f64> = samples(curve).into_iter().map(|u| apart(&derivative(curve, u, 1), &[0.0; 2])).collect();
    largest(speeds.iter().copied()) / speeds.into_iter().fold(f64::INFINITY, f64::min)
}

#[test]
fn a_bad_parameter_costs_nothing() {
    let lurching = |t: f64| contour(t + 0.15 * (6.0 * t).sin());
    let curve = of_function((0.0, 6.0), lurching, 1e-4, &shaping());
    let (plain, _) = checked_fit((0.0, 6.0), lurching, 1e-4, &FitOptions::default());
    let (even, _) = checked_fit((0.0, 6.0), contour, 1e-4, &FitOptions::default());
    assert!(2 * curve.count() < plain.count() && curve.count() <= even.count(), "{}", curve.count());
    assert!(speed_ratio(&curve) < 3.0 && multiple_knots(&curve).is_empty());
    assert!(angle(&derivative(&curve, 0.0, 1), &[2.0, 12.0]) < 1e-4);
}

#[test]
fn a_line_with_a_resting_handle_gets_an_even_speed() {
    let line = bezier(&[[0.0, 0.0], [0.0, 0.0], [1.0, 2.0], [3.0, 6.0]], None);
    let curve = of_curve(&line, 1e-9, &shaping());
    assert!(curve.count() == 4 && speed_ratio(&curve) < 1.01);
}

#[test]
fn smooth_curves_never_come_back_larger_than_from_a_plain_fit() {
    let mut next = scattered(3);
    for case in 0..30 {
        let points: Vec<[f64; 2]> = (0..6 + case % 5).map(|k| [k as f64 + next(), 3.0 * next()]).collect();
        let input = spline(&points, &evenly((0.0, 1.0), points.len() as u32 - 3 - case % 3).collect::<Vec<_>>());
        let tolerance = 10.0_f64.powf(-2.0 - 5.0 * next());
        let own = 3 + 2 * (case as usize % 2);
        let (plain, _) = fit(&Source::from_curve(&input), tolerance, &degree(own)).unwrap();
        assert!(of_curve(&input, tolerance, &shaping().with_degree(own)).count() <= plain.count(), "case {case}");
    }
}

#[test]
fn short_lines_round_a_contour_are_smoothed_and_a_real_corner_stays() {
    let mut points: Vec<_> = evenly((0.0, TAU), 200).map(contour).collect();
    let curve = of_curve(&polyline(&points), 0.05, &shaping());
    assert!(curve.count() <= 21 && multiple_knots(&curve).is_empty(), "{}", curve.count());

    points.truncate(120);
    points.push([0.0, 0.0]);
    let curve = of_curve(&polyline(&points), 0.05, &shaping());
    let [(u, 3)] = multiple_knots(&curve)[..] else { panic!("{:?}", curve.knots()) };
    assert!(apart(&at(&curve, u), &points[119]) < 1e-12 && curve.count() <= 21);
}

#[test]
fn a_staircase_of_pixels_gets_no_corner_and_no_hook() {
    let pixels: Vec<_> = evenly((0.0, 3.0), 1500).map(|t| contour(t).map(|x| (8.0 * x).round() / 8.0)).collect();
    let curve = of_curve(&polyline(&pixels), 0.15, &shaping());
    assert!(curve.count() <= 12 && multiple_knots(&curve).is_empty());
    assert!(spans(&curve).all(|(start, end)| end - start > 1.0), "{:?}", curve.knots());
}

#[test]
fn corner_angle_overrides_the_cost() {
    let square = polyline(&[[0.0, 0.0], [4.0, 0.0], [4.0, 3.0], [0.0, 3.0], [0.0, 0.0]]);
    let corners = |curve: &Curve| multiple_knots(curve).iter().filter(|&&(_, repeats)| repeats == 3).count();
    assert_eq!(of_curve(&square, 0.01, &shaping()).count(), 13);
    assert_eq!(corners(&of_curve(&square, 0.01, &shaping().with_corner_angle(PI))), 0);
    assert!(multiple_knots(&of_curve(&square, 0.01, &shaping().with_max_multiplicity(1))).is_empty());

    let ring = polyline(&evenly((0.0, 3.0), 30).map(|t| [t.cos(), t.sin()]).collect::<Vec<_>>());
    assert_eq!(corners(&of_curve(&ring, 0.01, &shaping())), 0);
    assert_eq!(corners(&of_curve(&ring, 0.01, &shaping().with_corner_angle(0.05))), 29);
}

#[test]
fn a_tangent_joint_with_a_jump_in_speed_gets_no_kink() {
    let curve = of_curve(&ellipse(3.0, 1.0), 1e-5, &shaping());
    assert!(multiple_knots(&curve).is_empty());
}

#[test]
fn a_circle_comes_back_exact_whatever_the_tolerance() {
    for (tolerance, periodic) in [(1.0, false), (1e-3, true), (1e-11, false)] {
        let options = shaping().with_rational(true).with_degree(2).with_periodic(periodic);
        let curve = of_function((0.0, TAU), |t| [t.cos(), t.sin()], tolerance, &options);
        assert!(curve.count() <= 9 && (curve.knots()[0] < 0.0) == periodic);
        assert!(largest(samples(&curve).into_iter().map(|u| (apart(&at(&curve, u), &[0.0; 2]) - 1.0).abs())) < 1e-12);
    }
}

#[test]
fn other_conics_come_back_exact_under_any_parameter() {
    let options = shaping().with_rational(true);
    let ellipse = of_function((0.0, 2.4), |t| [9.0 * (t * t).cos(), (t * t).sin()], 1e-3, &options);
    let hyperbola = of_function((-1.0, 2.0), |t| [t.cosh(), t.sinh()], 1e-3, &options);
    let off = |curve: &Curve, form: fn(&[f64]) -> f64| {
        largest(samples(curve).into_iter().map(|u| (form(&at(curve, u)) - 1.0).abs()))
    };
    assert!(off(&ellipse, |p| p[0] * p[0] / 81.0 + p[1] * p[1]) < 1e-9 && ellipse.count() == 10);
    assert!(off(&hyperbola, |p| p[0] * p[0] - p[1] * p[1]) < 1e-9 && hyperbola.count() == 4);
}

#[test]
fn exact_stretches_stand_beside_lean_ones() {
    let path = |t: f64| match t {
        ..0.0 => [t, 0.0],
        0.0..PI => [t.sin(), 1.0 - t.cos()],
        _ => [PI - t, 2.2 - 0.2 * (2.0 * t).cos()],
    };
    let curve = of_function((-2.0, 8.0), path, 1e-4, &shaping().with_rational(true));
    for point in samples(&curve).into_iter().map(|u| at(&curve, u)) {
        assert!(point[0] <= 0.0 || (apart(&point, &[0.0, 1.0]) - 1.0).abs() < 1e-11, "{point:?}");
        assert!(point[0] >= 0.0 || point[1] > 1.0 || point[1].abs() < 1e-12, "{point:?}");
    }
    for (u, _) in multiple_knots(&curve) {
        assert!(angle(&derivative(&curve, u.next_down(), 1), &derivative(&curve, u, 1)) < 1e-9);
    }
    assert!(curve.count() <= of_function((PI, 8.0), path, 1e-4, &shaping()).count() + 10);

    // Neither the sides of a polyline nor a curve that is only smooth count as such stretches.
    let sides = polyline(&evenly((0.0, TAU), 200).map(contour).collect::<Vec<_>>());
    assert!(of_curve(&sides, 0.05, &shaping().with_rational(true)).count() <= 21);
    assert!(of_function((0.0, 6.0), contour, 1e-3, &shaping().with_rational(true)).weights().is_none());
}

#[test]
fn a_periodic_result_is_smooth_across_its_seam() {
    let curve = of_curve(&ellipse(3.0, 1.0), 1e-4, &shaping().with_periodic(true));
    let (start, end) = curve.domain();
    assert!(curve.knots()[0] < start);
    (0..3).for_each(|order| assert!(apart(&derivative(&curve, start, order), &derivative(&curve, end, order)) < 1e-9));
}

#[test]
fn sizes_are_fixed_or_capped() {
    let source = Source::from_fn((0.0, 6.0), contour).unwrap();
    let (_, plain) = fit(&source, f64::INFINITY, &FitOptions::default().with_control_points(12)).unwrap();
    let fixed = of_function((0.0, 6.0), contour, 0.8 * plain.error, &shaping().with_control_points(12));
    assert_eq!(fixed.count(), 12);

    let capped = shaping().with_max_control_points(10).with_keep_best(true);
    let failure = fit_shape(&source, 1e-4, &capped).unwrap_err();
    assert!(matches!(failure.error, Error::Tolerance(_)) && failure.best.unwrap().curve.count() <= 10);
}

#[test]
fn an_angle_tolerance_holds_between_points_that_correspond() {
    let input =
        bezier(&[[0.0, 0.0], [0.1, 0.1], [9.0, 6.0], [-2.0, 5.0], [8.0, -2.0]], Some(&[1.0, 3.0, 1.0, 1.0, 2.0]));
    let options = shaping().with_angle_tolerance(2e-3);
    let (curve, map) = checked(&Source::from_curve(&input), |t| at(&input, t), 0.01, &options);
    let turn = |u: f64| angle(&derivative(&curve, u, 1), &derivative(&input, at(&map, u)[0].clamp(0.0, 1.0), 1));
    assert!(largest(samples(&curve).into_iter().map(turn)) <= 2e-3);
}

#[test]
fn a_refit_merge_at_high_effort_frees_the_parameter() {
    let points: Vec<_> = evenly((0.0, 6.0), 200).map(contour).collect();
    let lines: Vec<_> = points.windows(2).map(polyline).collect();
    let merge = |effort: Effort| {
        let options = merging(MergeMethod::Refit).with_degree(3).with_corner_angle(PI).with_effort(effort);
        merge_curves(&lines, 0.05, &options).unwrap().0
    };
    let merged = merge(Effort::High);
    assert!(merged.shape.count() < merge(Effort::Normal).shape.count());
    for (placement, ends) in merged.placements.iter().zip(points.windows(2)) {
        let mut places = evenly(placement.ranges[0], 8);
        assert!(places.all(|u| to_segment(&at(&merged.shape, u), &ends[0], &ends[1]) <= 0.05));
    }
}

#[test]
fn an_angle_beside_the_cusp_of_a_callback_is_met_with_few_points() {
    for cusp in (1..=10).map(RootCusp::seeded) {
        let source = Source::from_fn((0.0, 1.0), move |t| cusp.at(t)).unwrap();
        let options = shaping().with_angle_tolerance(0.014);
        let (curve, map) = checked(&source, |t| cusp.at(t).to_vec(), 0.02, &options);
        let pairs = evenly(curve.domain(), 500).map(|u| (u, at(&map, u)[0].clamp(0.0, 1.0)));
        let promised = pairs.filter(|&(_, t)| cusp.is_gentle(t, 0.02));
        let turns: Vec<f64> = promised.map(|(u, t)| angle(&derivative(&curve, u, 1), &cusp.velocity(t))).collect();
        assert!(turns.len() > 400 && largest(turns) <= 0.014);
        assert!(curve.count() < 90, "{}", curve.count());
    }
}
