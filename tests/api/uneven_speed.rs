//! A sudden change of speed costs a few knots there, also when an angle is asked for.

use crate::direction::widest_angle;
use crate::support::*;
use respline::{
    ArcOptions, Curve, FitOptions, ReparamOptions, Source, fit, fit_arcs, reparam_arc_length, reparam_match,
};

/// A rational curve whose spans differ in width by up to `digits` powers of ten, and its speed with them.
fn uneven(seed: u32, digits: f64) -> Curve {
    let mut unit = scattered(seed);
    let mut sites = vec![0.0];
    for span in 0..5 {
        sites.push(sites[span] + 0.1_f64.powf(digits * unit()));
    }
    let mut knots = clamped(3, &sites);
    knots.extend([sites[2], sites[4]]);
    knots.sort_by(f64::total_cmp);
    let count = knots.len() - 4;
    let points: Vec<f64> = (0..count).flat_map(|index| [index as f64 + unit(), 2.0 * unit()]).collect();
    let weights: Vec<f64> = (0..count).map(|_| 0.3 + 2.0 * unit()).collect();
    Curve::new(2, 3, &points, Some(&weights), &knots).unwrap()
}

/// An angle that grows steadily, and by twice `height` more within a few times `width` of `place`.
fn sudden_turn(height: f64, place: f64, width: f64) -> impl Fn(f64) -> f64 + Copy {
    move |t| 2.0 * t + height * ((t - place) / width).tanh()
}

#[test]
fn a_steep_stretch_of_a_callback_is_not_taken_for_noise() {
    for (height, place, width) in [(0.06, 0.41464, 2.3e-3), (0.16, 0.37269, 1.3e-4), (0.035, 0.53271, 1.4e-5)] {
        let turn = sudden_turn(height, place, width);
        let point = move |t: f64| [turn(t).cos(), turn(t).sin()];
        let options = FitOptions::default().with_angle_tolerance(5e-3);
        let result = fit(&Source::from_fn((0.0, 1.0), point).unwrap(), 0.02, &options).unwrap().0;
        assert!(error_of(&result, 0, point) <= 0.02 && result.count() < 40, "{}", result.count());
        assert!(widest_angle(&result, |t| vec![-turn(t).sin(), turn(t).cos()]) <= 5e-3);
    }
}

#[test]
fn such_a_stretch_has_an_offset_and_arcs() {
    for (height, place, width) in [(0.2, 0.461, 1.1e-3), (0.082, 0.3331, 8.9e-4), (0.13, 0.6762, 2.7e-4)] {
        let turn = sudden_turn(height, place, width);
        let source = Source::from_fn((0.0, 1.0), move |t| [turn(t).cos(), turn(t).sin()]).unwrap();
        for tolerance in [2e-3, 6e-3, 3e-2] {
            let offset = fit(&source.offset(0.2, None).unwrap(), tolerance, &FitOptions::default()).unwrap().0;
            assert!(error_of(&offset, 0, |t| [0.8 * turn(t).cos(), 0.8 * turn(t).sin()]) <= tolerance);
            let arcs = fit_arcs(&source, tolerance, &ArcOptions::default()).unwrap().0;
            let off_circle = |t: f64| (apart(&at(&arcs, t), &[0.0, 0.0]) - 1.0).abs();
            assert!(largest(samples(&arcs).into_iter().map(off_circle)) <= tolerance && arcs.count() < 12);
        }
    }
}

#[test]
fn such_a_stretch_meets_a_tolerance_on_the_derivative() {
    for (height, place, width) in [(0.5, 0.502, 7.5e-4), (0.16, 0.4661, 1.4e-4)] {
        let turn = sudden_turn(height, place, width);
        let rate = move |t: f64| 2.0 + height / width / ((t - place) / width).cosh().powi(2);
        let source = Source::from_fn((0.0, 1.0), move |t| [turn(t).cos(), turn(t).sin()]).unwrap();
        let result =
            fit(&source, 2e-3, &FitOptions::default().with_derivative_tolerance([Some(0.05), None, None])).unwrap().0;
        assert!(error_of(&result, 1, |t| [-rate(t) * turn(t).sin(), rate(t) * turn(t).cos()]) <= 0.05);
    }
}

#[test]
fn knots_go_to_the_span_that_makes_others_fail() {
    for (seed, order) in (1..=12).zip([2, 3, 5].into_iter().cycle()) {
        let curve = uneven(seed, 6.0);
        let options = degree(order).with_angle_tolerance(1e-3);
        let result = fit(&Source::from_curve(&curve), 0.03, &options).unwrap().0;
        assert!(error_of(&result, 0, |t| at(&curve, t)) <= 0.03);
        assert!(result.count() < 450, "seed {seed}: {}", result.count());
    }
}

#[test]
fn a_match_sees_the_breaks_of_its_curve() {
    let mut counts = [0; 3];
    for seed in 1..=6 {
        let curve = uneven(seed, 3.0);
        let reference = reparam_arc_length(&curve, 1e-3, &ReparamOptions::default()).unwrap().0.curve;
        let reference = mapped(&reference, |point| point[1] += 6e-3);
        for (count, angle) in counts.iter_mut().zip([Some(f64::INFINITY), None, Some(3e-3)]) {
            let options = ReparamOptions::default().with_angle_tolerance(angle).with_max_control_points(900);
            let result = reparam_match(&curve, &reference, 0.01, &options).unwrap().0.curve;
            assert!(error_of(&result, 0, |t| at(&reference, t)) <= 0.01);
            *count += result.count();
        }
    }
    assert!(counts[0] < 152 && counts[1] < 165 && counts[2] < 450, "{counts:?}");
}

#[test]
fn a_narrow_span_waits_for_its_wide_neighbour() {
    let curve = uneven(1, 6.0);
    let options = degree(2).with_angle_tolerance(1e-3);
    for tolerance in [239.0, 241.0].map(|step| 0.03 * (1.0 + step * 1e-6)) {
        let result = fit(&Source::from_curve(&curve), tolerance, &options).unwrap().0;
        assert!(error_of(&result, 0, |t| at(&curve, t)) <= tolerance && result.count() < 450);
    }
}

#[test]
fn arc_length_follows_the_tiny_bend_where_a_curve_speeds_up() {
    let options = ReparamOptions::default().with_angle_tolerance(1e-3);
    for seed in [1, 2, 7, 14] {
        let curve = uneven(seed, 6.0);
        // The first turns by 0.2 within a length of 3e-8, which is too near the rounding of its length for a proof.
        let result = match reparam_arc_length(&curve, 1e-3, &options) {
            Err(failure) if seed == 1 && matches!(failure.error, respline::Error::Tolerance(_)) => continue,
            outcome => outcome.unwrap().0.curve,
        };
        assert!(error_of(&result, 0, by_length(&curve).0) <= 1e-3 && result.count() < 450, "{}", result.count());
        // The second has a stop, beside which no angle is promised.
        for (start, end) in spans(&curve).skip(1).filter(|_| seed != 2) {
            let before = curve.length(curve.domain().0, start, 1e-10).unwrap().upper;
            for t in [1e-5, 1e-4, 1e-3].map(|share| start + share * (end - start)) {
                let along = before + apart(&at(&curve, t), &at(&curve, start));
                assert!(angle(&derivative(&result, along, 1), &derivative(&curve, t, 1)) < 2e-3, "seed {seed}");
            }
        }
    }
}

#[test]
fn a_fast_span_does_not_drown_the_heading_of_a_match() {
    let options = ReparamOptions::default().with_angle_tolerance(3e-4);
    for curve in [19, 22, 24, 35].map(|seed| uneven(seed, 6.0)) {
        let result = reparam_match(&curve, &curve, 0.01, &options).unwrap().0.curve;
        assert!(error_of(&result, 0, |t| at(&curve, t)) <= 0.01 && result.count() < 450, "{}", result.count());
    }
}

#[test]
fn a_speed_tolerance_alone_keeps_a_corner() {
    for end in [[1.0, 1.0], [0.3, 0.0]] {
        let options = ReparamOptions::default().with_speed_tolerance(0.05);
        let path = polyline(&[[0.0, 0.0], [1.0, 0.0], end]);
        let result = reparam_arc_length(&path, f64::INFINITY, &options).unwrap().0.curve;
        let speed = |t: f64| apart(&derivative(&result, t, 1), &[0.0, 0.0]);
        assert!(largest(samples(&result).into_iter().map(|t| (speed(t) - 1.0).abs())) <= 0.05 && result.count() <= 7);
    }
}
