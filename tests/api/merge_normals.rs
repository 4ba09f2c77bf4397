//! Merged surfaces keep their normals, and stay lean where a seam is parametrized in two ways.

use crate::direction::FIVE_DEGREES;
use crate::merge_shape::{arc, outwards, rounded_rectangle};
use crate::merge_surfaces::{along, check, lofted, normal, point, swept};
use crate::support::*;
use respline::{Curve, Error, MergeMethod, MergeOptions, Surface, merge_surfaces};

/// Inside every cell of its knots, however small. `wanted` gives the true normal near a point, either way up.
fn widest_normal(surface: &Surface, wanted: impl Fn(&[f64]) -> [f64; 3]) -> f64 {
    let places = |axis: usize| -> Vec<f64> {
        let spans = surface.knots()[axis].windows(2).filter(|ends| ends[0] < ends[1]);
        spans.flat_map(|ends| [1e-3, 0.2, 0.5, 0.8, 0.999].map(|share| ends[0] + (ends[1] - ends[0]) * share)).collect()
    };
    let angles: Vec<f64> = (places(0).into_iter().flat_map(|u| places(1).into_iter().map(move |v| [u, v])))
        .map(|uv| angle(&normal(surface, uv), &wanted(&point(surface, uv))))
        .collect();
    let is_flipped = angles[0] > 1.5;
    largest(angles.into_iter().map(|angle| if is_flipped { std::f64::consts::PI - angle } else { angle }))
}

fn wall_normal(point: &[f64]) -> [f64; 3] {
    [outwards(point)[0], outwards(point)[1], 0.0]
}

#[test]
fn tangent_walls_keep_their_normals_and_their_size() {
    let walls: Vec<_> = rounded_rectangle().iter().map(|profile| swept(profile, 1.0)).collect();
    for pieces in [&walls[..], &walls[..5]] {
        let merged = check(pieces, 0.01, &MergeOptions::default());
        assert!(widest_normal(&merged, wall_normal) < 1e-10 && merged.count()[0] <= 2 * pieces.len() + 1);
    }
    let refit = check(&walls, 0.3, &merging(MergeMethod::Refit));
    assert!(widest_normal(&refit, wall_normal) <= FIVE_DEGREES);
    for u in <[f64; 2]>::from(refit.domain()[0]) {
        assert!(normal(&refit, [u, 0.3])[1].abs() < 1e-6 * normal(&refit, [u, 0.3])[0].abs(), "the ring has no crease");
    }
}

#[test]
fn an_angle_tolerance_bounds_the_normals_even_at_an_apex() {
    for (taper, method) in [0.5, 0.0].into_iter().flat_map(|taper| MERGE_METHODS.map(|method| (taper, method))) {
        let cone = [(0.0, 1.0), (1.0, 2.5)].map(|(start, end)| swept(&arc(start, end, 1.0, [0.0; 2]), taper));
        let options = merging(method).with_degree(3).with_angle_tolerance(1e-4);
        let (merged, report) = merge_surfaces(&cone, 1e-3, &options).unwrap();
        let found = widest_normal(&merged.shape, |p| [p[0], p[1], (1.0 - taper) / 2.0 * p[0].hypot(p[1])]);
        // The normal at the result's own point differs from that at its partner by their angle about the axis.
        assert!(report.angle_error <= 1e-4 && found <= report.angle_error + 2.0 * report.error, "{method:?}");
    }
}

#[test]
fn a_normal_that_must_turn_is_reported_or_refused() {
    let flat = |from: [f64; 2], to: [f64; 2]| swept(&bezier(&[from, to], None), 1.0);
    let step = [flat([0.0, 0.0], [1.0, 0.0]), flat([1.0, 0.01], [2.0, 0.01])];
    let asking = |angle: f64| merging(MergeMethod::Exact).with_angle_tolerance(angle);
    let report = merge_surfaces(&step, 0.02, &asking(f64::INFINITY)).unwrap().1;
    assert!((report.angle_error - 0.005_f64.atan()).abs() < 1e-9);
    let missed = merge_surfaces(&step, 0.02, &asking(1e-3).with_keep_best(true)).unwrap_err();
    assert!(matches!(missed.error, Error::Tolerance(_)));
    assert!((0.005_f64.atan()..0.006).contains(&missed.report.angle_error));
}

/// Two halves of one bicubic patch, which meet along v.
fn halves() -> [Surface; 2] {
    let line = |i: i32| {
        bezier(
            &[0, 1, 2, 3].map(|j| [i, j].map(|k| f64::from(k) * 10.0 / 3.0)).map(|[x, y]| [x, y, x.sin() * y.cos()]),
            None,
        )
    };
    let whole = lofted(&[0, 1, 2, 3].map(line), 3, &[0.0, 0.0, 0.0, 0.0, 1.0, 1.0, 1.0, 1.0]);
    [(0.0, 0.5), (0.5, 1.0)].map(|(start, end)| along(&whole, 0, |line| line.trim(start, end).unwrap()))
}

#[test]
fn a_linear_rational_change_along_a_seam_is_found_exactly() {
    let [first, second] = halves();
    for (base, knots) in [(2.0, &[][..]), (0.3, &[]), (1.001, &[]), (2.0, &[0.4])] {
        let skew = |line: &Curve| {
            let weights = [0, 1, 2, 3].map(|power| f64::powi(base, power));
            Curve::new(3, 3, line.points(), Some(&weights), line.knots()).unwrap().insert_knots(knots).unwrap()
        };
        let pieces = [first.clone(), along(&second, 1, skew)];
        for tolerance in [1e-2, 1e-6] {
            let merged = check(&pieces, tolerance, &MergeOptions::default());
            assert!(merged.count() == [4, 4 + knots.len()] && merged.weights().is_none(), "{base}");
        }
    }
}

#[test]
fn seams_that_really_differ_stay_lean() {
    let [first, second] = halves();
    let eased = along(&second, 1, |line| line.compose(&bezier(&[[0.0], [0.3], [1.0]], None)).unwrap());
    let round = arc(0.0, 1.5, 5.0, [0.0; 2]);
    let even = respline::reparam_arc_length(&round, 1e-8, &respline::ReparamOptions::default().with_degree(5));
    let above = along(&swept(&even.unwrap().0.curve, 1.0), 1, |line| mapped(line, |p| p[2] += 2.0));
    for pieces in [[first, eased], [swept(&round, 1.0), above]] {
        for angle_tolerance in [None, Some(1e-3)] {
            let merged = check(&pieces, 1e-6, &MergeOptions::default().with_angle_tolerance(angle_tolerance));
            assert!(merged.count().iter().product::<usize>() <= 64, "{:?}", merged.count());
        }
    }
}
