//! Merged curves keep their pieces' shape, with no more control points than they need.

use crate::direction::{FIVE_DEGREES, end_angle, widest_angle};
use crate::support::*;
use respline::{Curve, Error, MergeMethod, MergeOptions, merge_curves};
use std::f64::consts::{FRAC_PI_2, PI};

pub fn arc(start: f64, end: f64, radius: f64, [x, y]: [f64; 2]) -> Curve {
    let half = (end - start) / 2.0;
    let polar = [(radius, start), (radius / half.cos(), start + half), (radius, end)];
    bezier(&polar.map(|(r, t)| [x + r * t.cos(), y + r * t.sin()]), Some(&[1.0, half.cos(), 1.0]))
}

const CORE: [f64; 2] = [22.0, 3.0];

/// 48 by 10, with corners of radius 2, anticlockwise about the origin.
pub fn rounded_rectangle() -> Vec<Curve> {
    let corner = |k: usize| {
        let centre = [[1.0, -1.0, -1.0, 1.0][k] * CORE[0], [1.0, 1.0, -1.0, -1.0][k] * CORE[1]];
        arc(k as f64 * FRAC_PI_2, (k + 1) as f64 * FRAC_PI_2, 2.0, centre)
    };
    let point = |curve: Curve, t: f64| <[f64; 2]>::try_from(at(&curve, t)).unwrap();
    (0..4).flat_map(|k| [bezier(&[point(corner((k + 3) % 4), 1.0), point(corner(k), 0.0)], None), corner(k)]).collect()
}

/// From the nearest point of its core to a point near that rectangle.
pub fn outwards(point: &[f64]) -> [f64; 2] {
    [0, 1].map(|axis| point[axis] - point[axis].clamp(-CORE[axis], CORE[axis]))
}

fn merged(pieces: &[Curve], tolerance: f64, options: &MergeOptions) -> Curve {
    merge_curves(pieces, tolerance, options).unwrap().0.shape
}

fn off_the_rectangle(result: &Curve) -> (f64, f64) {
    let distance =
        largest(samples(result).into_iter().map(|t| (apart(&outwards(&at(result, t)), &[0.0; 2]) - 2.0).abs()));
    (distance, widest_angle(result, |t| vec![-outwards(&at(result, t))[1], outwards(&at(result, t))[0]]))
}

/// The largest change of the velocity at a knot, as a share of it.
fn velocity_jump(curve: &Curve) -> f64 {
    let jump = |(t, _): (f64, f64)| {
        let after = derivative(curve, t, 1);
        apart(&derivative(curve, t.next_down(), 1), &after) / apart(&after, &vec![0.0; after.len()])
    };
    largest(spans(curve).skip(1).map(jump))
}

#[test]
fn lines_and_arcs_that_are_tangent_stay_exact_and_become_c1() {
    for (degree, periodic, count) in [(2, false, 17), (3, false, 25), (2, true, 17)] {
        let options = MergeOptions::default().with_degree(degree).with_periodic(periodic);
        let (result, report) = merge_curves(&rounded_rectangle(), 0.01, &options).unwrap();
        let (distance, angle) = off_the_rectangle(&result.shape);
        assert!(distance < 1e-12 && angle < 1e-11 && velocity_jump(&result.shape) < 1e-11);
        assert_eq!((result.shape.count(), report.breaks), (count, 0));
    }
}

#[test]
fn a_higher_continuity_or_a_refit_makes_no_fold() {
    let smoother = MergeOptions::default().with_degree(3).with_continuity(2);
    for options in [smoother, merging(MergeMethod::Refit)] {
        let (distance, angle) = off_the_rectangle(&merged(&rounded_rectangle(), 0.01, &options));
        assert!(distance <= 0.01 && angle <= FIVE_DEGREES);
    }
}

#[test]
fn an_angle_tolerance_holds_for_every_method() {
    for method in MERGE_METHODS {
        let options = merging(method).with_degree(3).with_angle_tolerance(1e-4);
        let (result, report) = merge_curves(&rounded_rectangle(), 0.01, &options).unwrap();
        // The heading at the result's own point is off by its distance along an arc, over the radius.
        assert!(report.angle_error <= 1e-4 && off_the_rectangle(&result.shape).1 <= report.angle_error + report.error);
    }
    let apart = [bezier(&[[0.0, 0.0], [1.0, 0.0]], None), bezier(&[[1.0, 0.01], [2.0, 0.01]], None)];
    let options = merging(MergeMethod::Exact).with_angle_tolerance(1e-3);
    assert!(matches!(merge_curves(&apart, 0.02, &options).unwrap_err().error, Error::Tolerance(_)));
}

#[test]
fn arcs_of_one_circle_become_as_few_as_can_hold_them() {
    for (pieces, sweep, periodic, count) in
        [(2, 1.0, false, 3), (9, 2.9, false, 3), (12, 2.0 * PI, false, 7), (7, 2.0 * PI, true, 7)]
    {
        let turn = |k: i32| sweep * (f64::from(k) / f64::from(pieces)).powf(1.3);
        let arcs: Vec<_> = (0..pieces).map(|k| arc(turn(k), turn(k + 1), 3.0, [5.0, 5.0])).collect();
        let result = merged(&arcs, 1e-3, &MergeOptions::default().with_periodic(periodic));
        assert_eq!(result.count(), count);
        assert!(samples(&result).into_iter().all(|t| (apart(&at(&result, t), &[5.0, 5.0]) - 3.0).abs() < 1e-12));
        assert!(periodic || apart(&at(&result, 0.4), &at(&arcs[0], 0.4)) < 1e-12, "the first keeps its parameter");
    }
    let unlike = [arc(0.0, 0.5, 3.0, [0.0; 2]), arc(0.5, 1.0, 3.01, [-0.01 * 0.5_f64.cos(), -0.01 * 0.5_f64.sin()])];
    assert_eq!(merged(&unlike, 1e-3, &MergeOptions::default()).count(), 5);
}

#[test]
fn a_line_stays_straight_beside_a_bend_and_a_gap() {
    let bend = bezier(&[[10.0, 0.002], [13.0, 0.002], [16.0, 0.01], [19.0, 0.03]], None);
    let result = merged(&[bezier(&[[0.0, 0.0], [10.0, 0.0]], None), bend], 0.01, &MergeOptions::default());
    assert!((0..=50).all(|k| at(&result, f64::from(k) / 50.0)[1].abs() < 1e-12));
}

#[test]
fn a_gap_beside_a_short_handle_makes_no_hook() {
    for (handle, [x, y]) in
        [1e-2, 1e-4].into_iter().flat_map(|handle| [[0.0, 0.004], [-0.004, 0.0]].map(|gap| (handle, gap)))
    {
        let first = bezier(&[[0.0, 0.0], [3.0, 2.0], [10.0 - handle, 0.0], [10.0, 0.0]], None);
        let second = bezier(&[[10.0 + x, y], [10.0 + handle + x, y], [15.0, 2.0], [18.0, 5.0]], None);
        for method in [MergeMethod::Local, MergeMethod::Refit] {
            let result = merged(&[first.clone(), second.clone()], 0.01, &merging(method));
            let heading = |t: f64| if t < 1.0 { derivative(&first, t, 1) } else { derivative(&second, t - 1.0, 1) };
            assert!((result.domain().1 - 2.0).abs() < 1e-9 && result.count() <= 7);
            assert!(widest_angle(&result, heading) <= FIVE_DEGREES && end_angle(&result, &first, &second) < 1e-12);
        }
    }
}

#[test]
fn closing_a_gap_puts_no_kink_at_a_smooth_knot_nearby() {
    let curve = bezier(&[[0.0, 0.001], [1.0, 0.001], [2.0, 1.0], [3.0, 3.0]], None).insert_knots(&[0.02; 3]).unwrap();
    let before = bezier(&[[-3.0, 3.0], [-2.0, 1.0], [-1.0, 0.0], [0.0, 0.0]], None);
    assert!(velocity_jump(&merged(&[before, curve], 0.01, &MergeOptions::default())) < 1e-9);
}

#[test]
fn a_piece_shorter_than_the_tolerance_makes_no_corner() {
    for end in [[9.999, 0.0], [10.0, 0.001], [9.96, 0.0], [10.03, 0.03]] {
        let chain = [
            bezier(&[[0.0, 0.0], [10.0, 0.0]], None),
            bezier(&[[10.0, 0.0], end], None),
            bezier(&[end, [13.0, end[1]], [15.0, 2.0], [15.0, 5.0]], None),
        ];
        for (method, first) in [(MergeMethod::Local, 0), (MergeMethod::Refit, 0), (MergeMethod::Local, 1)] {
            let result = merged(&chain[first..], 0.05, &merging(method));
            assert!(result.count() <= 8 && velocity_jump(&result) < 1e-9);
            assert_eq!(at(&result, result.domain().0), at(&chain[first], 0.0));
            for point in [[10.0, 0.0], end] {
                let (start, last) = result.domain();
                assert!(apart(&at(&result, result.closest_within(&point, start, last).unwrap().0), &point) <= 0.05);
            }
        }
    }
}

#[test]
fn a_small_fillet_and_a_run_of_short_lines_are_kept() {
    let fillet = [
        bezier(&[[0.01, -1.0], [0.01, 0.0]], None),
        arc(0.0, FRAC_PI_2, 0.01, [0.0; 2]),
        bezier(&[[0.0, 0.01], [-1.0, 0.01]], None),
    ];
    assert!(velocity_jump(&merged(&fillet, 0.05, &MergeOptions::default())) < 1e-9);
    let point = |k: i32| [f64::from(k) / 50.0, (f64::from(k) / 5.0).sin() / 10.0];
    let lines: Vec<_> = (0..50).map(|k| bezier(&[point(k), point(k + 1)], None)).collect();
    let result = merged(&lines, 0.05, &MergeOptions::default());
    assert!((0..=50).all(|k| result.points().chunks(2).any(|vertex| apart(vertex, &point(k)) < 1e-3)));
}
