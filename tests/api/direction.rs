//! Fits and refits keep their source's direction and end tangents, and make no slivers.

use crate::random::curves;
use crate::support::*;
use proptest::prelude::*;
use respline::{Curve, ElementOptions, Error, FitOptions, HermiteOptions, MapKind, ReparamMethod, ReparamOptions};
use respline::{Source, Surface, fit, fit_elements, fit_hermite, reparam_arc_length};

pub const FIVE_DEGREES: f64 = 5.0_f64.to_radians();

/// Inside every span, however small.
pub fn widest_angle(result: &Curve, heading: impl Fn(f64) -> Vec<f64>) -> f64 {
    let inside =
        |(start, end): (f64, f64)| (0..=40).map(move |k| start + (end - start) * (f64::from(k) + 0.01) / 40.02);
    largest(spans(result).flat_map(inside).map(|t| angle(&derivative(result, t, 1), &heading(t))))
}

pub fn end_angle(result: &Curve, first: &Curve, last: &Curve) -> f64 {
    let at_start = angle(&derivative(result, result.domain().0, 1), &derivative(first, first.domain().0, 1));
    at_start.max(angle(&derivative(result, result.domain().1, 1), &derivative(last, last.domain().1, 1)))
}

pub fn least_span(curve: &Curve) -> f64 {
    spans(curve).map(|(start, end)| end - start).fold(f64::INFINITY, f64::min) / (curve.domain().1 - curve.domain().0)
}

fn converted(curve: &Curve, tolerance: f64, options: &FitOptions) -> Curve {
    fit(&Source::from_curve(curve), tolerance, options).unwrap().0
}

/// The tangent of the unit circle at a point near it.
fn round_the_circle(result: &Curve) -> impl Fn(f64) -> Vec<f64> {
    |t| vec![-at(result, t)[1], at(result, t)[0]]
}

#[test]
fn a_closed_smooth_source_gets_no_corner_unless_the_ends_are_freed() {
    let circle = ellipse(1.0, 1.0);
    let seam = |curve: &Curve| angle(&derivative(curve, 0.0, 1), &derivative(curve, 4.0, 1));
    for (order, tolerance) in
        [1, 2, 3, 5, 12].into_iter().flat_map(|order| [(order, 0.1), (order, 1e-2), (order, 1e-3)])
    {
        let result = converted(&circle, tolerance, &degree(order));
        assert!(seam(&result) < 1e-12, "degree {order} at {tolerance}");
        assert!(widest_angle(&result, |t| derivative(&circle, t, 1)) <= FIVE_DEGREES, "degree {order} at {tolerance}");
    }
    assert!(seam(&converted(&circle, 1e-2, &FitOptions::default().with_free_ends(true))) > 1e-3);
    let elements = fit_elements(&Source::from_curve(&circle), 1e-2, &ElementOptions::default()).unwrap().0.curve;
    assert!(seam(&elements) < 1e-12);
    let even = reparam_arc_length(&circle, 1e-2, &ReparamOptions::default()).unwrap().0.curve;
    assert!(end_angle(&even, &circle, &circle) < 1e-12);
}

#[test]
fn a_callback_keeps_its_end_tangents_as_its_samples_tell() {
    let source = Source::from_fn((0.0, 3.0), |t| [t.cos(), t.sin()]).unwrap();
    let result = fit(&source, 2e-3, &FitOptions::default()).unwrap().0;
    assert!([0.0, 3.0].into_iter().all(|t| angle(&derivative(&result, t, 1), &[-t.sin(), t.cos()]) < 1e-8));
}

#[test]
fn a_source_that_starts_from_rest_is_left_the_way_that_it_goes() {
    // Its handle is a file's rounding of a repeated point, and points backwards.
    let curve =
        bezier(&[[0.0, 0.0], [-1e-9, 1e-9], [1.0, 0.0], [2.0, 1.0], [2.0, 3.0]], Some(&[1.0, 1.0, 2.0, 1.0, 1.0]));
    let result = converted(&curve, 1e-3, &FitOptions::default());
    assert!(angle(&derivative(&result, 0.0, 1), &[1.0, 0.0]) < 1e-6);
}

#[test]
fn an_unclamped_source_that_is_far_smaller_than_its_net_keeps_its_end_tangents() {
    for (order, moving) in [(9, 1), (15, 3), (19, 5), (25, 8)] {
        // Only the first few points differ, and they have next to no share in the one span of the domain.
        let mut unit = scattered(order as u32);
        let points: Vec<f64> = (0..2 * order + 2).map(|i| if i < 2 * moving { unit() - 2.0 } else { 0.0 }).collect();
        let knots: Vec<f64> = (0..2 * order + 2).map(|i| i as f64).collect();
        let slowing = Curve::new(2, order, &points, None, &knots).unwrap();
        for source in [slowing.reverse().unwrap(), slowing] {
            let result = converted(&source, 1.0, &degree(3));
            let (start, end) = source.domain();
            let speed = |t: f64| apart(&derivative(&source, t, 1), &[0.0; 2]);
            for t in [start, end].into_iter().filter(|&t| speed(t) > 1e-3 * speed(start).max(speed(end))) {
                assert!(angle(&derivative(&result, t, 1), &derivative(&source, t, 1)) < 1e-7, "degree {order} at {t}");
            }
        }
    }
}

#[test]
fn the_defaults_give_way_to_a_size_and_to_fixed_knots() {
    let arc = ellipse(1.0, 1.0).trim(0.0, 1.7).unwrap();
    for order in [2, 3] {
        let capped = degree(order).with_max_control_points(order + 1);
        let free = capped.clone().with_free_ends(true);
        let least = fit(&Source::from_curve(&arc), f64::INFINITY, &free).unwrap().1.error;
        assert_eq!(converted(&arc, 1.02 * least, &capped).count(), order + 1);
    }
    let fixed = FitOptions::default().with_knots(vec![0.0, 0.0, 0.0, 0.0, 0.8, 1.7, 1.7, 1.7, 1.7]);
    assert_eq!(converted(&arc, 1.0, &fixed), converted(&arc, f64::INFINITY, &fixed.clone().with_free_ends(true)));
}

#[test]
fn a_jump_that_is_lost_beside_an_end_cuts_off_no_sliver() {
    let knots = [0.0, 0.0, 0.0, 0.0, 0.997, 0.997, 1.0, 1.0, 1.0, 1.0];
    let smooth = bezier(&[[0.0, 0.0], [1.0, 0.0], [2.0, 1.0], [2.0, 2.0]], None).insert_knots(&knots[4..6]).unwrap();
    // The last handle is a third longer, which changes the speed and not the shape.
    let result = converted(&nudged(&smooth, 9, -0.001), 3e-3, &degree(3));
    assert!(least_span(&result) > 0.1);
}

#[test]
fn an_angle_tolerance_is_met_and_its_report_is_a_close_bound() {
    let circle = ellipse(1.0, 1.0);
    let source = Source::from_curve(&circle);
    for (allowed, tolerance) in [(1e-2, 1e-2), (1e-4, 0.5), (1e-7, 1e-3), (1e-3, f64::INFINITY), (f64::INFINITY, 1e-2)]
    {
        let asked = Some(allowed);
        let elements = fit_elements(&source, tolerance, &ElementOptions::default().with_angle_tolerance(asked));
        let results = [
            fit(&source, tolerance, &degree(5).with_angle_tolerance(asked)).unwrap(),
            fit_hermite(&source, tolerance, &HermiteOptions::default().with_angle_tolerance(asked)).unwrap(),
            elements.map(|(elements, report)| (elements.curve, report)).unwrap(),
        ];
        for (result, report) in results {
            let found = widest_angle(&result, |t| derivative(&circle, t, 1));
            assert!(report.certified && found <= report.angle_error && report.angle_error <= allowed.min(1.5 * found));
        }
        let options = ReparamOptions::default().with_angle_tolerance(asked);
        let (even, report) = reparam_arc_length(&circle, tolerance, &options).unwrap();
        let found = widest_angle(&even.curve, |s| vec![-s.sin(), s.cos()]);
        assert!(found <= report.angle_error && report.angle_error <= allowed.min(1.5 * found));
    }
    assert_eq!(fit(&source, 1e-2, &FitOptions::default()).unwrap().1.angle_error, -1.0);
}

#[test]
fn an_angle_tolerance_reaches_every_refit_and_every_source() {
    let arc = ellipse(1.0, 1.0).trim(0.2, 1.8).unwrap();
    let options = ReparamOptions::default().with_angle_tolerance(1e-5);
    let easing = Source::from_curve(&bezier(&[[0.2], [0.5], [1.8]], None));
    let reference = reparam_arc_length(&arc, 1e-6, &ReparamOptions::default()).unwrap().0.curve;
    let refits = [
        respline::reparam_axis(&arc, &[-1.0, 0.0], 1e-2, &options),
        respline::reparam_by_map(&arc, &easing, 1e-2, &options),
        respline::reparam_match(&arc, &reference, 1e-2, &options),
        respline::reparam_radial(&arc, &reference, [0.0, 0.0], 1e-2, &options),
    ];
    // The tangent at the result's own point differs from that at its partner by their distance along the circle.
    for (result, report) in refits.map(Result::unwrap) {
        assert!(report.angle_error <= 1e-5 && widest_angle(&result.curve, round_the_circle(&result.curve)) < 3e-5);
    }

    let options = FitOptions::default().with_angle_tolerance(1e-5);
    let unit = [0.0, 0.0, 1.0, 1.0];
    let saddle = Surface::new(3, [1, 1], &[0., 0., 0., 0., 1., 0., 1., 0., 0., 1., 1., 1.], None, [&unit, &unit]);
    let trim = Source::on_surface(&saddle.unwrap(), &bezier(&[[0.0, 0.0], [0.5, 0.0], [1.0, 1.0]], None)).unwrap();
    for source in [trim, Source::from_fn((0.0, 1.0), |t| [t, t * t, t * t * t]).unwrap()] {
        let result = fit(&source, 0.1, &options.clone().with_degree(2)).unwrap().0;
        assert!(widest_angle(&result, |t| vec![1.0, 2.0 * t, 3.0 * t * t]) <= 1e-5);
    }
}

#[test]
fn the_angle_is_excused_only_near_a_cusp() {
    let cusp = bezier(&[[0.0, 0.0], [1.0, 1.0], [0.0, 1.0], [1.0, 0.0]], Some(&[1.0, 2.0, 2.0, 1.0]));
    let result = converted(&cusp, 1e-4, &FitOptions::default().with_angle_tolerance(1e-3));
    let is_near = |t: f64| apart(&at(&cusp, t), &at(&cusp, 0.5)) <= 1e-4;
    assert!(widest_angle(&result, |t| derivative(if is_near(t) { &result } else { &cusp }, t, 1)) <= 1e-3);
    assert!(result.count() < 30);
}

#[test]
fn an_angle_that_cannot_be_met_or_meant_is_refused() {
    let circle = Source::from_curve(&ellipse(1.0, 1.0));
    let refusal = |source: &Source, angle: f64, size| {
        let options = FitOptions::default().with_angle_tolerance(angle).with_max_control_points(size);
        fit(source, 0.1, &options).unwrap_err().error
    };
    assert!(matches!(refusal(&circle, 1e-6, Some(12)), Error::Tolerance(text) if text.contains("angle")));
    assert!(matches!(refusal(&circle, 1e-17, None), Error::Tolerance(_) | Error::Limit(_)));
    for angle in [-1.0, f64::NAN, 5.0] {
        assert!(matches!(refusal(&circle, angle, None), Error::Argument(text) if text.contains("angle_tolerance")));
    }
    assert!(matches!(refusal(&Source::from_fn((0.0, 1.0), |t| [t]).unwrap(), 0.1, None), Error::Argument(_)));
}

#[test]
fn the_knots_of_a_map_meet_those_of_the_curve_or_stay_clear_of_them() {
    // By symmetry the map's knots fall on the curve's, but for the digits that the curve is off by.
    for (off, kind) in [0.0, 1e-12, 1e-9, 1e-6]
        .into_iter()
        .flat_map(|off| [MapKind::Linear, MapKind::LinearRational, MapKind::Quadratic].map(|kind| (off, kind)))
    {
        let wave = bezier(&[[0.0, 0.0], [1.0, 1.0], [2.0, -1.0], [3.0, 0.0]], None);
        let curve = wave.insert_knots(&[0.5 + off]).unwrap();
        let options = ReparamOptions::default().with_method(ReparamMethod::ExactShape).with_map_kind(kind);
        for tolerance in [0.3, 0.1, 1e-2, 1e-3] {
            let result = reparam_arc_length(&curve, tolerance, &options).unwrap().0.curve;
            assert!(least_span(&result) > 1e-3, "{kind:?} at {tolerance}, off by {off}");
        }
    }
}

proptest! {
    #![proptest_config(seeded(40))]
    #[test]
    fn a_reported_angle_bounds_the_true_one(curve in (2..=4_usize).prop_flat_map(|dim| curves(dim, 2..=6, 0.5)), digits in 1.0..4.0_f64) {
        let options = degree(5).with_angle_tolerance(0.1_f64.powf(digits));
        // So tight a distance excuses next to nothing.
        let (result, report) = fit(&Source::from_curve(&curve), 1e-7, &options).unwrap();
        prop_assert!(widest_angle(&result, |t| derivative(&curve, t, 1)) <= report.angle_error + 1e-9);
    }
}
