//! Geometry as files hold it gives what clean geometry gives.

use crate::support::*;
use respline::*;

const HILL: [[f64; 2]; 6] = [[40.0, 7.0], [43.0, 12.0], [47.0, 15.0], [52.0, 11.0], [55.0, 4.0], [61.0, 6.0]];

fn hill() -> Curve {
    spline(&HILL, &[0.0, 0.3, 0.7, 1.0])
}

fn message<T>(result: Result<T, Error>) -> String {
    let Err(Error::Argument(message)) = result else { panic!("it was not refused as an argument") };
    message
}

#[test]
fn pieces_that_are_listed_one_after_the_other_are_joined() {
    // The second arc's weights are three times what would continue the first's.
    let root = 0.5_f64.sqrt();
    let points = [1.0, 0.0, 1.0, 1.0, 0.0, 1.0, 0.0, 1.0, -1.0, 1.0, -1.0, 0.0];
    let knots = [0.0, 0.0, 0.0, 1.0, 1.0, 1.0, 2.0, 2.0, 2.0];
    let half = Curve::new(2, 2, &points, Some(&[1.0, root, 1.0, 3.0, 3.0 * root, 3.0]), &knots).unwrap();
    assert!(half.count() == 5 && error_of(&half, 0, |t| at(&ellipse(1.0, 1.0), t)) < 1e-15);

    let stuttering = Curve::new(1, 1, &[0.0, 2.0, 2.0, 2.0, 5.0], None, &[0.0, 0.0, 2.0, 2.0, 2.0, 5.0, 5.0]).unwrap();
    assert_eq!((stuttering.points(), stuttering.knots()), (&[0.0, 2.0, 5.0][..], &[0.0, 0.0, 2.0, 5.0, 5.0][..]));

    let (flat, broken) = ([0.0, 0.0, 1.0, 1.0], [0.0, 0.0, 1.0, 1.0, 2.0, 2.0]);
    let sheet = Surface::new(1, [1, 1], &[0.0, 1.0, 1.0, 3.0, 4.0, 6.0, 6.0, 7.0], None, [&flat, &broken]).unwrap();
    assert_eq!((sheet.count(), sheet.points()), ([2, 3], &[0.0, 1.0, 3.0, 4.0, 6.0, 7.0][..]));

    let torn = Surface::new(1, [1, 1], &[0.0, 1.0, 1.0, 3.0, 4.0, 6.0, 6.5, 7.0], None, [&flat, &broken]);
    assert!(message(torn).contains("jumps by 5.000e-1"));
    assert!(message(Curve::new(1, 1, &[0.0, 1.0, 1.001, 2.0], None, &broken)).contains("jumps"));
}

#[test]
fn knots_may_fall_in_their_last_digits() {
    let clean = hill();
    for index in 0..clean.knots().len() {
        for noise in [-2e-12, 2e-12] {
            let mut knots = clean.knots().to_vec();
            knots[index] += noise;
            let noisy = Curve::new(2, 3, clean.points(), None, &knots).unwrap();
            assert!(evenly((0.0, 1.0), 50).all(|t| apart(&at(&noisy, t), &at(&clean, t)) < 1e-9), "knot {index}");
        }
    }
    let falling = [0.0, 0.0, 0.0, 0.0, 0.5, 0.499_999, 1.0, 1.0, 1.0, 1.0];
    assert!(message(Curve::new(2, 3, clean.points(), None, &falling)).contains("knots[5]"));
}

#[test]
fn weights_may_be_empty_or_all_negative() {
    let with_weights = |weights: &[f64]| Curve::new(2, 3, HILL.as_flattened(), Some(weights), hill().knots());
    assert_eq!(with_weights(&[]).unwrap(), hill());
    let weights = [1.0, 2.0, 0.5, 1.0, 3.0, 1.0];
    assert_eq!(with_weights(&weights.map(|weight| -weight)).unwrap(), with_weights(&weights).unwrap());
    assert!(message(with_weights(&[1.0, -2.0, 0.5, 1.0, 3.0, 1.0])).contains("weights[1]"));
}

#[test]
fn a_parameter_just_outside_means_the_end() {
    let curve = hill();
    let (before, after) = (-4e-10, 1.0 + 4e-10);
    assert_eq!([at(&curve, before), at(&curve, after)], [HILL[0], HILL[5]]);
    assert_eq!(curve.trim(before, after).unwrap(), curve);
    assert_eq!(curve.length(before, after, 1e-6).unwrap(), curve.length(0.0, 1.0, 1e-6).unwrap());
    assert_eq!(curve.closest_within(&[70.0, 6.0], 0.5, after).unwrap().0, 1.0);
    assert!(curve.eval(1.0 + 1e-8, 0).is_err() && curve.trim(-1e-8, 0.5).is_err());

    let far = curve.with_domain(1e12, 1e12 + 1.0).unwrap();
    assert_eq!(at(&far, far.domain().1.next_up().next_up()), HILL[5]);

    let level = [Constraint::Tangent { t: after, direction: vec![1.0, 0.0] }];
    let options = FitOptions::default().with_constraints(Constraints::new(2, &level).ok());
    let (fitted, _) = fit(&Source::from_curve(&curve), 0.5, &options).unwrap();
    assert!(angle(&derivative(&fitted, 1.0, 1), &[1.0, 0.0]) < 1e-12);
}

#[test]
fn a_cut_that_misses_a_knot_by_rounding_leaves_no_sliver() {
    let weighted = Curve::new(2, 3, HILL.as_flattened(), Some(&[1.0, 2.0, 0.5, 1.0, 3.0, 1.0]), hill().knots());
    for curve in [hill(), weighted.unwrap()] {
        for t in [0.1 + 0.2, 0.3 - 1e-13, 0.7 + 2e-10, 0.7_f64.next_down()] {
            let (head, tail) = curve.split(t).unwrap();
            assert_eq!([head.domain(), tail.domain()], [(0.0, t), (t, 1.0)]);
            for part in [&head, &tail, &curve.trim(0.1, t).unwrap(), &curve.trim(t, 0.9).unwrap()] {
                assert!(spans(part).all(|(a, b)| b - a > 0.1), "{:?}", part.knots());
                assert!(error_of(part, 0, |t| at(&curve, t)) < 1e-12);
                assert!(apart(&derivative(part, t, 1), &derivative(&curve, t, 1)) < 1e-7);
            }
            let (merged, _) = merge_curves(&[head, tail], 1e-6, &MergeOptions::default()).unwrap();
            assert!(curve.weights().is_some() || merged.shape.count() <= curve.count());
        }
    }
    // A narrow span in which the curve really moves is no sliver.
    let step = spline(&[[0.0, 0.0], [1.0, 0.0], [1.0, 1.0], [2.0, 1.0]], &[0.0, 0.5, 0.5 + 1e-10, 1.0]);
    let part = step.trim(0.0, 0.5 + 0.5e-10).unwrap();
    assert!(at(&part, 0.5) == [1.0, 0.0] && apart(&at(&part, part.domain().1), &[1.0, 0.5]) < 1e-5);
}

#[test]
fn the_overshoot_of_a_step_reader_means_the_end_on_any_domain_that_is_much_wider() {
    for width in [1e-7, 1e-4, 0.8, 50.0] {
        let curve = hill().with_domain(0.0, width).unwrap();
        let (before, after) = (-1e-9, width + 1e-9);
        assert_eq!(curve.trim(before, after).unwrap(), curve);
        assert_eq!(at(&curve, after), HILL[5]);
        assert_eq!(curve.length(before, after, 1e-6).unwrap(), curve.length(0.0, width, 1e-6).unwrap());
        assert_eq!(curve.compose(&spline(&[[before], [after]], &[0.0, 1.0])).unwrap().points()[10..], HILL[5]);
        let knots = [0.0, 0.0, width, width];
        let patch = Surface::new(1, [1, 1], &[0.0, 1.0, 2.0, 4.0], None, [&knots, &knots]).unwrap();
        assert_eq!(patch.trim([(before, after); 2]).unwrap(), patch);
    }
    let tiny = hill().with_domain(0.0, 1e-9).unwrap();
    assert!(message(tiny.trim(0.0, 2e-9)).contains("outside the domain"));
}

const GAP: f64 = 1e-6;
const BROKEN_KNOTS: [f64; 12] = [0.0, 0.0, 0.0, 0.0, 1.0, 1.0, 1.0, 1.0, 2.0, 2.0, 2.0, 2.0];
const BROKEN_POINTS: [[f64; 2]; 8] =
    [[0.0, 0.0], [3e2, 2e2], [7e2, 2e2], [1e3, 0.0], [1e3, GAP], [13e2, -2e2], [16e2, -2e2], [2e3, 0.0]];

fn repaired() -> Curve {
    Curve::new(2, 3, BROKEN_POINTS.as_flattened(), None, &BROKEN_KNOTS).unwrap()
}

/// What the arrays themselves describe.
fn as_given(t: f64) -> Vec<f64> {
    if t < 1.0 { at(&bezier(&BROKEN_POINTS[..4], None), t) } else { at(&bezier(&BROKEN_POINTS[4..], None), t - 1.0) }
}

#[test]
fn a_repaired_joint_counts_in_the_error_of_a_fit() {
    let exported = repaired().export(Layout::OCCT).unwrap();
    let derived = repaired().elevate(4).unwrap().reverse().unwrap().reverse().unwrap().trim(0.0, 2.0).unwrap();
    let composed = repaired().compose(&spline(&[[0.0], [2.0]], &[0.0, 2.0])).unwrap();
    for curve in [repaired(), derived, composed, Curve::import(&exported).unwrap()] {
        let source = Source::from_curve(&curve);
        let refusal = fit(&source, 0.1 * GAP, &degree(3)).unwrap_err().error;
        assert!(matches!(refusal, Error::Tolerance(message) if message.contains("repairing")));
        for (tolerance, order) in [(1.5 * GAP, 2), (1.5 * GAP, 3)] {
            let (result, report) = fit(&source, tolerance, &degree(order)).unwrap();
            let error = error_of(&result, 0, as_given);
            assert!(report.certified && error <= report.error && report.error <= tolerance, "{error} {report:?}");
        }
    }
}

#[test]
fn no_job_or_measure_claims_less_than_a_repair_has_moved() {
    let (curve, tight) = (repaired(), 0.5 * GAP);
    let (source, pieces) = (Source::from_curve(&curve), [curve.clone()]);
    let net: Vec<_> = BROKEN_POINTS.iter().flat_map(|&[x, y]| [x, y, 0.0, x, y, 9.0]).collect();
    let wall = Surface::new(3, [3, 1], &net, None, [&BROKEN_KNOTS, &[0.0, 0.0, 1.0, 1.0]]).unwrap();
    let (sheet, line) = (SurfaceSource::from_surface(&wall), spline(&[[0.0, 0.0], [2.0, 1.0]], &[0.0, 1.0]));
    let plane = Surface::new(1, [1, 1], &[0.0, 3e3, 0.0, 3e3], None, [&[0.0, 0.0, 2e3, 2e3], &[-3e2, -3e2, 3e2, 3e2]]);
    let identity = Source::from_curve(&spline(&[[0.0], [2.0]], &[0.0, 1.0]));
    let failures = [
        fit_shape(&source, tight, &Default::default()).unwrap_err().error,
        fit_arcs(&source, tight, &Default::default()).unwrap_err().error,
        fit_elements(&source, tight, &Default::default()).unwrap_err().error,
        fit_hermite(&source, tight, &Default::default()).unwrap_err().error,
        fit_polyline(&source, tight, &Default::default()).unwrap_err().error,
        fit_together(std::slice::from_ref(&source), tight, &degree(3)).unwrap_err().error,
        fit(&source.offset(1.0, None).unwrap(), tight, &degree(3)).unwrap_err().error,
        fit(&Source::on_surface(&wall, &line).unwrap(), tight, &degree(3)).unwrap_err().error,
        fit(&Source::on_surface(&plane.unwrap(), &curve).unwrap(), 4.0 * GAP, &degree(3)).unwrap_err().error,
        fit(&Source::from_curve(&wall.isocurve(1, 0.5).unwrap()), tight, &degree(3)).unwrap_err().error,
        fit_surface(&sheet, tight, &Default::default()).unwrap_err().error,
        fit_surface(&sheet.offset(1.0).unwrap(), tight, &Default::default()).unwrap_err().error,
        merge_curves(&pieces, tight, &Default::default()).unwrap_err().error,
        merge_surfaces(&[wall.swap_axes().unwrap()], tight, &Default::default()).unwrap_err().error,
        offset_outline(&pieces, 1.0, tight, &Default::default()).unwrap_err().error,
        reparam_arc_length(&curve, tight, &Default::default()).unwrap_err().error,
        reparam_axis(&curve, &[1.0, 0.0], tight, &Default::default()).unwrap_err().error,
        reparam_by_map(&curve, &identity, tight, &Default::default()).unwrap_err().error,
        reparam_match(&curve, &curve, tight, &Default::default()).unwrap_err().error,
        reparam_radial(&curve, &curve, [1e3, -5e3], 1e-10, &Default::default()).unwrap_err().error,
        curve.distance(&curve, tight).unwrap_err(),
        curve.frechet_distance(&curve, tight).unwrap_err(),
        curve.length(0.0, 2.0, tight).unwrap_err(),
        curve.divide(5, tight).unwrap_err(),
    ];
    for (index, error) in failures.iter().enumerate() {
        assert!(matches!(error, Error::Tolerance(message) if message.contains("repairing")), "{index}: {error}");
    }

    let clean = Curve::new(2, 3, curve.points(), None, curve.knots()).unwrap();
    assert!(curve.distance(&clean, 10.0 * GAP).unwrap().0.upper >= error_of(&clean, 0, as_given));
    let length = |points| bezier(points, None).length(0.0, 1.0, 1e-8).unwrap().lower;
    let bounds = curve.length(0.0, 2.0, 5.0 * GAP).unwrap();
    assert!((bounds.lower..bounds.upper).contains(&(length(&BROKEN_POINTS[..4]) + length(&BROKEN_POINTS[4..]))));
    // How far the repair has turned the tangents is not known.
    assert!(!fit(&source, 1e-3, &degree(3).with_angle_tolerance(0.01)).unwrap().1.certified);
    assert!(!offset_outline(&pieces, 1.0, 1e-3, &Default::default()).unwrap().1.certified);
}

#[test]
fn knots_that_were_put_in_order_count_too() {
    let in_order = [0.0, 0.0, 0.0, 0.0, 0.5, 0.5 + 8e-10, 1.0, 1.0, 1.0, 1.0];
    let fallen = changed(&in_order, |knots| knots.swap(4, 5));
    for weights in [None, Some(&[1.0, 2.0, 0.5, 1.0, 3.0, 1.0][..])] {
        let [meant, curve] =
            [in_order, fallen].map(|knots| Curve::new(2, 3, HILL.as_flattened(), weights, &knots).unwrap());
        let moved = error_of(&curve, 0, |t| at(&meant, t));
        assert!(meant.displacement() == 0.0 && (1e-9..curve.displacement()).contains(&moved), "{moved}");
        assert!(curve.displacement() < 1e-5);
        let arrays = changed(&meant.export(Layout::STEP).unwrap(), |arrays| arrays.directions[0].knots.swap(1, 2));
        assert_eq!(Curve::import(&arrays).unwrap(), curve);
    }
}
