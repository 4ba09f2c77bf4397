//! Bounds hold for the caller's own input, whatever has been done to prepare it; and reasonable requests succeed.

use crate::precise::{gap, on_curve};
use crate::support::*;
use respline::{Curve, Error, InverseMeasure, MapKind, MergeMethod, Outcome, ReparamMethod, ReparamOptions, Source};
use respline::{Surface, merge_curves, merge_surfaces};
use respline::{reparam_arc_length, reparam_axis, reparam_by_map, reparam_inverse, reparam_radial};

/// Where doubles cannot hold an answer, a refusal that says so is as right as a true bound.
fn unless_out_of_reach<T>(outcome: Outcome<T>) -> Option<(T, f64)> {
    let refused = |error: &Error| assert!(matches!(error, Error::Tolerance(_)), "{error}");
    outcome.inspect_err(|failure| refused(&failure.error)).ok().map(|(result, report)| (result, report.error))
}

#[test]
fn a_spike_in_spans_that_a_merge_squeezes_away_still_counts() {
    let long = spline(&[[-1.0, 0.0], [0.0, 0.0]], &[3e6, 3e6 + 1.0]);
    let spiked = [[0.0, 0.0], [0.0, 2.0], [0.0, 0.0], [0.0, 0.0], [1.0, 0.0]];
    let pieces = [long, spline(&spiked, &[0.0, 1e-12, 2e-12, 0.5, 1.0])];
    if let Some((merged, error)) = unless_out_of_reach(merge_curves(&pieces, 1e-3, &merging(MergeMethod::Refit))) {
        assert!(2.0 - largest(merged.shape.points().iter().skip(1).step_by(2).copied()) <= error);
    }
}

#[test]
fn a_map_of_few_doubles_is_not_taken_to_rise() {
    let (far, ulp) = (2.0_f64.powi(30), 2.0_f64.powi(-22));
    let sites = [-1.0, 4.0 * ulp, 12.0 * ulp, 20.0 * ulp, 1.0].map(|t| far + t);
    let tooth = spline(&[[0.0, 0.0], [1.0, 0.0], [1.0, 1.0], [1.0, 0.0], [2.0, 0.0]], &sites);
    let by = |values: [f64; 4]| {
        let map = bezier(&values.map(|k| [far + k * ulp]), None);
        (reparam_by_map(&tooth, &Source::from_curve(&map), 1e-2, &ReparamOptions::default()), map)
    };
    let (outcome, falling) = by([60.0, 20.0, -20.0, -60.0]);
    if let Some((result, error)) = unless_out_of_reach(outcome) {
        let off = |s: f64| gap(&on_curve(&result.curve, s), &on_curve(&tooth, on_curve(&falling, s)[0]));
        assert!(largest(evenly((0.0, 1.0), 120).map(off)) <= error);
    }
    assert!(matches!(by([-60.0, 200.0, 200.0, -30.0]).0.unwrap_err().error, Error::NotMonotone(_)));
}

#[test]
fn clamping_far_knots_counts_towards_a_surface_merge() {
    let knots = [-6e9, -4e9, -2e9, 0.0, 1.0, 2e9, 4e9, 6e9];
    let face = |y: f64| {
        let row = |three: &[f64]| [y, y + 1.0].map(|y| [three.iter().sum::<f64>() / 3.0, y]);
        let net: Vec<_> = knots[1..7].windows(3).flat_map(row).collect();
        Surface::new(2, [3, 1], net.as_flattened(), None, [&knots, &[0.0, 0.0, 1.0, 1.0]]).unwrap()
    };
    let faces = [face(0.0), face(1.0)];
    for tolerance in [1e-9, 1e-2] {
        let outcome = merge_surfaces(&faces, tolerance, &merging(MergeMethod::Exact));
        if let Some((merged, error)) = unless_out_of_reach(outcome) {
            let edge = crate::precise::on_surface(&faces[0], &[1.0.into(), 0.0.into()])[0];
            assert!((edge - largest(merged.shape.points().iter().step_by(2).copied())).hi().abs() <= error);
        }
    }
}

#[test]
fn a_radial_map_holds_for_the_curve_that_was_given() {
    let diamond = [[1.0, 0.0], [0.0, 1.0], [-1.0, 0.0], [0.0, -1.0], [1.0, 0.0]];
    let reference = polyline(&[diamond[2], diamond[3], diamond[0], diamond[1], diamond[2]]);
    let options =
        ReparamOptions::default().with_method(ReparamMethod::ExactShape).with_map_kind(MapKind::Linear).with_map(true);
    for (first_side, must_succeed) in [(1e-3, true), (1e-12, false)] {
        let curve = spline(&diamond, &[0.0, first_side, 0.4, 0.7, 1.0]);
        let found = unless_out_of_reach(reparam_radial(&curve, &reference, [0.0; 2], 1e-6, &options));
        assert!(found.is_some() || !must_succeed);
        for map in found.iter().flat_map(|(result, _)| &result.map) {
            for s in evenly((0.0, 4.0), 97) {
                let t = on_curve(map, s)[0];
                let point = crate::precise::rounded(&on_curve(&curve, if t > 1.0 { t - 1.0 } else { t }));
                assert!(angle(&point, &at(&reference, s)) <= 1e-6, "at {s}");
            }
        }
    }
}

#[test]
fn measures_of_a_tiny_curve_do_not_underflow() {
    for size in [1e-155, 1e-165, 1e-200, 1e-300] {
        let line = bezier(&[[0.0, 0.0], [3.0 * size, 4.0 * size]], None);
        for bounds in [line.length(0.0, 1.0, 1e-9).unwrap(), line.speed(0.0, 1.0, 1e-9).unwrap()] {
            assert!((bounds.lower..=bounds.upper).contains(&(5.0 * size)), "{size:e}: {bounds:?}");
        }
    }
}

#[test]
fn the_closest_point_is_one_that_a_double_can_name() {
    // The first side passes through the point, but has no parameter between its ends.
    let far = 2.0_f64.powi(30);
    let hook = spline(&[[0.0, 0.0], [4.0, 0.0], [4.0, 0.1], [0.0, 0.1]], &[far, far.next_up(), far + 1.0, far + 2.0]);
    let (t, distance) = hook.closest(&[2.0, 0.0]).unwrap();
    assert!(t == far + 1.5 && (distance - 0.1).abs() < 1e-12);
}

#[test]
fn a_speed_tolerance_is_met_on_smooth_curves() {
    for seed in 0..24 {
        let mut next = scattered(seed);
        let points: Vec<_> = (0..6).map(|k| [f64::from(k) + 1.5 * next(), 4.0 * next()]).collect();
        let curve = spline(&points, &evenly((0.0, 1.0), 3 + seed % 2).collect::<Vec<_>>());
        let (tolerance, speed) = [(1e-4, 1e-3), (f64::INFINITY, 0.1), (1e-2, 1e-4)][seed as usize % 3];
        let options = ReparamOptions::default().with_speed_tolerance(speed);
        let even = reparam_arc_length(&curve, tolerance, &options).unwrap().0.curve;
        let off = |s: f64| (apart(&derivative(&even, s, 1), &[0.0; 2]) - 1.0).abs();
        assert!(largest(samples(&even).into_iter().map(off)) <= speed, "seed {seed}");
    }
}

#[test]
fn every_rising_polyline_has_an_inverse_by_its_residual() {
    let options = ReparamOptions::default().with_inverse_measure(InverseMeasure::Residual);
    for seed in 0..40 {
        let mut next = scattered(seed);
        let mut height = 0.0;
        let mut rise = || {
            height += 0.01 + next().powi(3);
            [height]
        };
        let function = polyline(&[[0.0], rise(), rise(), rise(), rise()]);
        let (inverse, _) = reparam_inverse(&function, 1e-3, &options).unwrap();
        let residual = |s: f64| (at(&function, at(&inverse, s)[0])[0] - s).abs();
        assert!(is_monotone(&inverse) && largest(samples(&inverse).into_iter().map(residual)) <= 1e-3, "seed {seed}");
    }
}

#[test]
fn y_for_x_forgives_a_retreat_that_the_tolerance_covers() {
    let shapes = |back: f64| {
        [
            bezier(&[[0.0, 0.0], [-back, 0.05], [0.4, 0.12], [1.0, 0.0]], None),
            bezier(&[[0.0, 0.0], [0.6, 0.12], [1.0 + back, 0.05], [1.0, 0.0]], None),
            polyline(&[[1.0, 0.0], [0.5, 0.2], [0.5 + back, 0.2 - back], [0.0, 0.0]]),
            polyline(&[[0.0, 0.0], [0.5, 0.2], [0.5, 0.2 + back], [1.0, 0.0]]),
        ]
    };
    let graph = |curve: &Curve| reparam_axis(curve, &[1.0, 0.0], 1e-4, &ReparamOptions::default());
    for curve in [1e-10, 1e-7, 1e-5].into_iter().flat_map(shapes) {
        let (result, report) = graph(&curve).unwrap();
        let end = curve.domain().1;
        let near_ends = (0..60).map(|k| 0.7_f64.powi(k)).flat_map(|t| [t, end - t]);
        for point in samples(&curve).into_iter().chain(near_ends).map(|t| at(&curve, t)) {
            assert!(apart(&at(&result.curve, point[0].clamp(0.0, 1.0)), &point) <= report.error, "{point:?}");
        }
    }
    // Here the curve has points at one x that are further apart than the tolerance.
    assert!(shapes(5e-3).iter().all(|curve| matches!(graph(curve).unwrap_err().error, Error::NotMonotone(_))));
}
