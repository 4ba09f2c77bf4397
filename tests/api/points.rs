//! Fits of points. Each point is measured at its own parameter.

use crate::support::*;
use respline::{Curve, Error, FittedPoints, PointsOptions, fit_points};
use std::f64::consts::{PI, TAU};

fn checked<const DIM: usize>(
    points: &[[f64; DIM]],
    tolerance: f64,
    change: impl FnOnce(PointsOptions) -> PointsOptions,
) -> FittedPoints {
    let (fitted, report) =
        fit_points(DIM, points.as_flattened(), tolerance, &change(PointsOptions::default())).unwrap();
    assert!(fitted.parameters.is_sorted() && report.certified && report.error <= tolerance);
    assert!(largest((0..points.len()).map(|index| miss(&fitted, points, index))) <= report.error + 1e-14);
    assert!(miss(&fitted, points, 0) < 1e-12);
    fitted
}

fn miss<const DIM: usize>(fitted: &FittedPoints, points: &[[f64; DIM]], index: usize) -> f64 {
    apart(&at(&fitted.curve, fitted.parameters[index]), &points[index])
}

fn from_polygon(curve: &Curve, polygon: &[[f64; 2]]) -> f64 {
    let nearest = |point: Vec<f64>| {
        polygon.windows(2).map(|ends| to_segment(&point, &ends[0], &ends[1])).fold(f64::INFINITY, f64::min)
    };
    largest(samples(curve).into_iter().map(|u| nearest(at(curve, u))))
}

fn ring(count: u32) -> Vec<[f64; 2]> {
    evenly((0.0, TAU), count).take(count as usize).map(contour).collect()
}

/// From the trailing edge over the top and back, by the four-digit formula.
fn naca_2412(steps: u32, last_term: f64) -> Vec<[f64; 2]> {
    let point = |angle: f64| {
        let x = (1.0 + angle.cos()) / 2.0;
        let half = 0.6 * (0.2969 * x.sqrt() + x * (-0.126 + x * (-0.3516 + x * (0.2843 + x * last_term))));
        let scale = if x < 0.4 { 0.02 / 0.16 } else { 0.02 / 0.36 };
        let (sin, cos) = (2.0 * scale * (0.4 - x)).atan().sin_cos();
        let half = half * angle.sin().signum();
        [x - half * sin, 0.02 - scale * (x - 0.4).powi(2) + half * cos]
    };
    evenly((0.0, TAU), steps).map(point).collect()
}

#[test]
fn an_aerofoil_takes_at_most_15_control_points() {
    for last_term in [-0.1015, -0.1036] {
        let points: Vec<_> =
            naca_2412(60, last_term).iter().map(|point| point.map(|x| (1e4 * x).round() / 1e4)).collect();
        let FittedPoints { curve, .. } = checked(&points, 1e-4, |o| o);
        assert!(curve.count() <= 15 && multiple_knots(&curve).is_empty(), "{}", curve.count());
        assert!(from_polygon(&curve, &naca_2412(1200, last_term)) < 4e-4);
    }
}

#[test]
fn two_points_give_a_line_and_fewer_give_nothing() {
    let ends = [[1.0, 2.0], [4.0, 6.0]];
    let FittedPoints { curve, parameters, .. } = checked(&ends, 1e-9, |o| o);
    assert!(curve.count() == 4 && from_polygon(&curve, &ends) < 1e-12 && parameters == [0.0, 5.0]);
    for points in [&[1.0, 2.0][..], &[1.0, 2.0, 1.0, 2.0, 1.0, 2.0]] {
        assert!(matches!(
            fit_points(2, points, 1.0, &PointsOptions::default()).unwrap_err().error,
            Error::Degenerate(_)
        ));
    }
}

#[test]
fn repeats_change_nothing() {
    let points = &ring(60)[..50];
    let repeated: Vec<_> = points.iter().enumerate().flat_map(|(index, &point)| vec![point; 1 + index % 3]).collect();
    assert_eq!(checked(points, 1e-3, |o| o).curve, checked(&repeated, 1e-3, |o| o).curve);
}

#[test]
fn noise_wider_than_the_spacing_is_not_followed() {
    let mut next = scattered(1);
    let points: Vec<_> = evenly((0.0, 6.0), 20_000).map(|t| contour(t).map(|x| x + 0.01 * (next() - 0.5))).collect();
    let FittedPoints { curve, .. } = checked(&points, 0.012, |o| o);
    assert!(curve.count() <= 24 && multiple_knots(&curve).is_empty(), "{}", curve.count());
    assert!(from_polygon(&curve, &evenly((0.0, 6.0), 1000).map(contour).collect::<Vec<_>>()) < 0.015);
}

#[test]
fn a_long_gap_between_two_bends_stays_straight() {
    let bend = |centre: f64, from: f64| {
        evenly((from, from + PI / 2.0), 8).map(move |t| [centre + 3.0 * t.cos(), 3.0 * t.sin()])
    };
    let points: Vec<_> = bend(30.0, 0.0).chain(bend(0.0, PI / 2.0)).collect();
    let FittedPoints { curve, .. } = checked(&points, 1e-3, |o| o);
    let above_gap = samples(&curve).into_iter().map(|u| at(&curve, u)).filter(|point| (0.0..30.0).contains(&point[0]));
    assert!(largest(above_gap.map(|point| (point[1] - 3.0).abs())) < 0.03);
}

#[test]
fn corners_are_found_or_given() {
    let outline = [[0.0, 0.0], [4.0, 0.0], [4.0, 3.0], [2.0, 1.0], [0.0, 3.0]];
    let points: Vec<[f64; 2]> =
        evenly((0.0, 4.0), 32).map(|t| at(&polyline(&outline), t).try_into().unwrap()).collect();
    let found = checked(&points, 1e-4, |o| o);
    assert_eq!(multiple_knots(&found.curve), [8, 16, 24].map(|index| (found.parameters[index], 3)));
    assert!(found.curve.count() == 13 && from_polygon(&found.curve, &outline) < 1e-9);
    let given = checked(&points, 1e-4, |o| o.with_corners(vec![16]));
    assert_eq!(multiple_knots(&given.curve), [(given.parameters[16], 3)]);
    assert!(multiple_knots(&checked(&points, 1e-4, |o| o.with_corner_angle(PI)).curve).is_empty());
    assert!(from_polygon(&checked(&outline, 1e-4, |o| o.with_corner_angle(1.0)).curve, &outline) < 1e-9);
}

#[test]
fn closed_and_periodic_data_are_smooth_at_the_seam() {
    let open = ring(40);
    let closed = [&open[..], &open[..1]].concat();
    for interpolate in [false, true] {
        for (points, periodic) in [(&closed, false), (&closed, true), (&open, true)] {
            let FittedPoints { curve, .. } =
                checked(points, 0.01, |o| o.with_periodic(periodic).with_interpolate(interpolate));
            let (start, end) = curve.domain();
            assert_eq!(curve.knots()[0] < start, periodic);
            (0..3).for_each(|order| {
                assert!(apart(&derivative(&curve, start, order), &derivative(&curve, end, order)) < 1e-9)
            });
        }
    }
}

#[test]
fn tangents_and_exact_points_are_kept() {
    let points = &ring(40)[..30];
    for interpolate in [false, true] {
        let fitted = checked(points, 0.1, |o| {
            o.with_start_tangent(vec![1.0, 3.0])
                .with_end_tangent(vec![2.0, 0.0])
                .with_exact(vec![5, 6, 20])
                .with_interpolate(interpolate)
        });
        let (start, end) = fitted.curve.domain();
        assert!(angle(&derivative(&fitted.curve, start, 1), &[1.0, 3.0]) < 1e-12);
        assert!(angle(&derivative(&fitted.curve, end, 1), &[1.0, 0.0]) < 1e-12);
        assert!([5, 6, 20, 29].into_iter().all(|index| miss(&fitted, points, index) < 1e-12));
        assert!(interpolate || fitted.curve.count() <= 16);
    }
}

#[test]
fn an_interpolant_has_one_control_point_for_each_point_and_reproduces_polynomials() {
    let times: Vec<f64> = (0..12).map(|k| f64::from(k) + 0.3 * f64::from(k * k % 3)).collect();
    for degree in 1..=6 {
        let truth = |t: f64| [t, (t / 10.0).powi(degree as i32), 1.0, -t];
        let points: Vec<_> = times.iter().map(|&t| truth(t)).collect();
        let fitted =
            checked(&points, 1e-11, |o| o.with_degree(degree).with_interpolate(true).with_parameters(times.clone()));
        assert!(fitted.curve.count() == 12 && error_of(&fitted.curve, 0, truth) < 1e-11);
        checked(&points[..3], 1e-11, |o| o.with_degree(degree).with_interpolate(true));
        checked(&ring(9), 1e-11, |o| o.with_degree(degree).with_interpolate(true).with_periodic(true));
    }
}

#[test]
fn time_stamps_stay_the_parameter() {
    let times: Vec<f64> = evenly((0.0, 1.0), 300).map(|x| 100.0 + 5.0 * x * (1.0 + x) / 2.0).collect();
    let truth = |t: f64| [t.cos(), t.sin(), (t - 100.0).powi(2)];
    let fitted =
        checked(&times.iter().map(|&t| truth(t)).collect::<Vec<_>>(), 1e-5, |o| o.with_parameters(times.clone()));
    assert!(fitted.parameters == times && fitted.curve.count() < 25 && error_of(&fitted.curve, 0, truth) < 1.2e-5);
    let values: Vec<[f64; 1]> = (0..100).map(|k| [(0.1 * f64::from(k)).sin()]).collect();
    assert!(error_of(&checked(&values, 1e-4, |o| o).curve, 0, |k| [(0.1 * k).sin()]) < 1.2e-4);
}

#[test]
fn sizes_are_fixed_or_capped() {
    assert_eq!(checked(&ring(40), 0.5, |o| o.with_control_points(14)).curve.count(), 14);
    assert_eq!(checked(&ring(7), 1e-10, |o| o.with_control_points(25)).curve.count(), 25);
    let options = PointsOptions::default().with_max_control_points(8).with_keep_best(true);
    let failure = fit_points(2, ring(40).as_flattened(), 1e-3, &options).unwrap_err();
    assert!(failure.error.to_string().contains("(point ") && failure.best.unwrap().curve.count() <= 8);
}

#[test]
fn a_refusal_names_the_point_or_the_option() {
    let refusal = |points: &[f64], change: fn(PointsOptions) -> PointsOptions| {
        fit_points(2, points, 0.1, &change(PointsOptions::default())).unwrap_err().error.to_string()
    };
    let good = [0.0, 0.0, 1.0, 0.0, 2.0, 1.0];
    assert!(refusal(&[0.0, 0.0, 1.0, 0.0, 2.0, f64::NAN], |o| o).contains("coordinate 1 of point 2"));
    assert!(refusal(&good, |o| o.with_parameters(vec![0.0, 1.0, 1.0])).contains("parameters[2]"));
    assert!(refusal(&good, |o| o.with_exact(vec![1, 3])).contains("exact[1]"));
    assert!(refusal(&good, |o| o.with_end_tangent(vec![0.0, 0.0])).contains("end_tangent"));
}
