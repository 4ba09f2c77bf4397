//! Polylines, elements and Hermite pieces waste nothing.

use crate::support::*;
use respline::{
    Curve, ElementOptions, HermiteOptions, PolylineOptions, Source, fit_elements, fit_hermite, fit_polyline,
};
use std::f64::consts::PI;

fn polyline(points: &[[f64; 2]]) -> Curve {
    let last = points.len() - 1;
    let knots: Vec<f64> = [0].into_iter().chain(0..=last).chain([last]).map(|k| k as f64).collect();
    Curve::new(2, 1, points.as_flattened(), None, &knots).unwrap()
}

/// The segments that Douglas and Peucker's method leaves.
fn douglas_peucker(points: &[[f64; 2]], tolerance: f64) -> usize {
    let height = |k: usize| to_segment(&points[k], &points[0], &points[points.len() - 1]);
    match (1..points.len() - 1).max_by(|&a, &b| height(a).total_cmp(&height(b))) {
        Some(k) if height(k) > tolerance => {
            douglas_peucker(&points[..=k], tolerance) + douglas_peucker(&points[k..], tolerance)
        }
        _ => 1,
    }
}

#[test]
fn thinning_keeps_some_of_the_vertices_and_no_more_than_douglas_and_peucker() {
    let lobes = |k: i32| {
        let turn = f64::from(k) * PI / 100.0;
        [turn.cos(), turn.sin()].map(|part| (1e3 * part * (40.0 + 6.0 * (3.0 * turn).cos())).round() / 1e3)
    };
    let walk = |k: i32| [f64::from(k) + 3.0 * f64::from(k * k).sin(), f64::from(k * k * k % 17) / 4.0];
    let shapes = [
        vec![[10.0, 0.0], [8.66, 5.0], [5.0, 8.66], [0.0, 10.0]],
        (0..=200).map(lobes).collect(),
        (0..300).map(walk).collect(),
    ];
    let options = PolylineOptions::default().with_corner_angle(PI);
    for (points, tolerance) in
        shapes.iter().flat_map(|points| [1e-4, 1e-2, 0.3, 3.1].map(|tolerance| (points, tolerance)))
    {
        let result = fit_polyline(&Source::from_curve(&polyline(points)), tolerance, &options).unwrap().0;
        assert!(result.count() <= 1 + douglas_peucker(points, tolerance));
        for (start, end) in spans(&result) {
            let [from, to] = [start, end].map(|t| points[t as usize]);
            assert_eq!([at(&result, start), at(&result, end)], [from, to]);
            assert!(
                points[start as usize..end as usize].iter().all(|point| to_segment(point, &from, &to) <= tolerance)
            );
        }
    }
}

#[test]
fn a_callback_that_is_a_polyline_gains_no_vertex() {
    let source = Source::from_fn((-1.0, 2.0), |t| [t, t.abs() + (t - 0.7).abs()]).unwrap();
    assert_eq!(fit_polyline(&source, 1e-6, &PolylineOptions::default().with_corner_angle(PI)).unwrap().0.count(), 4);
}

#[test]
fn elements_are_merged_but_not_across_a_corner() {
    let sextic = bezier(&[[0.0, 0.0], [1.0, 2.0], [2.0, -1.0], [3.0, 2.5], [4.0, -1.0], [5.0, 1.0], [6.0, 0.0]], None);
    let seven = HermiteOptions::default().with_pieces(7);
    let cubics = fit_hermite(&Source::from_curve(&sextic), f64::INFINITY, &seven).unwrap().0;
    let options = ElementOptions::default().with_degree(6);
    for source in [cubics, sextic] {
        let result = fit_elements(&Source::from_curve(&source), 0.1, &options).unwrap().0;
        assert!(result.elements.len() == 1 && error_of(&result.curve, 0, |t| at(&source, t)) < 0.01);
    }
    let bent = polyline(&[[0.0, 0.0], [1.0, 0.02], [2.0, 0.0]]);
    assert_eq!(fit_elements(&Source::from_curve(&bent), 0.1, &options).unwrap().0.elements.len(), 2);
}

#[test]
fn hermite_pieces_by_tolerance_are_as_few_as_by_count() {
    // A bend with ripples near the tolerance, where the error does not fall as a power of the width.
    let knots: Vec<f64> = (-3..=43).map(|k| f64::from(k.clamp(0, 40)) / 40.0).collect();
    let point = |k: usize| {
        let t = knots[k + 1..k + 4].iter().sum::<f64>() / 3.0;
        [(3.0 * t).cos(), (3.0 * t).sin() + 1e-4 * ((k * k) as f64).sin()]
    };
    let points: Vec<f64> = (0..43).flat_map(point).collect();
    let source = Source::from_curve(&Curve::new(2, 3, &points, None, &knots).unwrap());
    for tolerance in [2e-4, 4e-4, 1e-3] {
        let is_enough =
            |pieces: &usize| fit_hermite(&source, tolerance, &HermiteOptions::default().with_pieces(*pieces)).is_ok();
        let by_tolerance = fit_hermite(&source, tolerance, &HermiteOptions::default()).unwrap().0;
        assert!(spans(&by_tolerance).count() <= (1..100).find(is_enough).unwrap() + 1, "at {tolerance}");
    }
}
