//! Reparametrization against a reference: matching, the Fréchet distance, and radial.

use crate::random::curves;
use crate::support::*;
use proptest::prelude::*;
use respline::{
    Curve, Error, ReparamMethod, ReparamOptions, Slopes, Verdict, reparam_arc_length, reparam_match, reparam_radial,
};

fn every_way() -> Vec<ReparamOptions> {
    methods()
        .iter()
        .flat_map(|options| [Slopes::Projected, Slopes::Fitted].map(|slopes| options.clone().with_slopes(slopes)))
        .collect()
}

fn check_match(curve: &Curve, reference: &Curve, tolerance: f64, options: &ReparamOptions) -> Curve {
    let (result, report) = reparam_match(curve, reference, tolerance, options).unwrap();
    let (map, (start, end)) = (result.map.unwrap(), curve.domain());
    assert!(report.verdict == Some(Verdict::Within) && report.certified && report.error <= tolerance);
    assert!(map.points().is_sorted() && [map.points()[0], map.points()[map.count() - 1]] == [start, end]);
    for t in some_samples(&result.curve, 400) {
        let (point, wanted, mapped) =
            (at(&result.curve, t), at(reference, t), at(curve, at(&map, t)[0].clamp(start, end)));
        let drift = if options.method == ReparamMethod::Refit { tolerance } else { 1e-11 };
        assert!(
            apart(&point, &wanted).max(apart(&mapped, &wanted)) <= report.error + 1e-13
                && apart(&point, &mapped) <= drift
        );
    }
    result.curve
}

fn segment() -> Curve {
    bezier(&[[0.0, 0.0], [6.0, 0.0]], None)
}

#[test]
fn a_loop_matches_its_copy_by_every_method() {
    let reference = bezier(&[[0.0, 0.0], [9.0, 6.0], [-3.0, 6.0], [6.0, 0.0]], Some(&[1.0, 3.0, 0.7, 1.0]));
    let copy = reparam_arc_length(&reference, 1e-4, &methods()[0]).unwrap().0.curve;
    for options in every_way() {
        check_match(&copy, &reference, 1e-3, &options);
    }
    let lean = respline::fit(&respline::Source::from_curve(&reference), 1e-3, &degree(3)).unwrap().0;
    assert!(check_match(&copy, &reference, 1e-3, &methods()[0]).count() <= lean.count() * 5 / 4 + 1);
}

#[test]
fn corners_meet_corners_and_cusps_meet_cusps() {
    let roof =
        |knot: f64| Curve::new(2, 1, &[0.0, 0.0, 1.0, 2.0, 5.0, 0.0], None, &[0.0, 0.0, knot, 1.0, 1.0]).unwrap();
    assert_eq!(check_match(&roof(0.9), &roof(0.3), 1e-9, &methods()[0]).count(), 7);
    let even = reparam_arc_length(&doubled_back(), 1e-9, &methods()[0]).unwrap().0.curve;
    for options in every_way() {
        check_match(&even, &doubled_back(), 1e-3, &options);
        check_match(&doubled_back(), &even, 1e-3, &options);
    }
}

#[test]
fn a_match_stays_lean_where_the_curves_are_furthest_apart_at_a_corner() {
    let quadratic = |points: [[f64; 3]; 5], [start, corner, end]: [f64; 3]| {
        Curve::new(3, 2, points.as_flattened(), None, &[start, start, start, corner, corner, end, end, end]).unwrap()
    };
    let curve = quadratic(
        [[0.0; 3], [1.0, -1.0, 1.0], [-1.0; 3], [-1.0; 3], [0.0; 3]],
        [1277533.7116309244, 1285992.5683251044, 1286033.5714770146],
    );
    let reference = quadratic(
        [
            [0.0; 3],
            [1.000683041657449, -0.9993116011530808, 1.000688398846919],
            [-0.9993116011530808, -1.0003421383490676, -0.999660524206178],
            [-1.000752749278519, -1.0009690257540163, -1.0010511479399065],
            [0.0; 3],
        ],
        [0.0, 0.9951760202341445, 1.0],
    );
    let tolerance = 1.2703446667116465e-3;
    for angle in [None, Some(0.078)] {
        let options = ReparamOptions::default().with_degree(1).with_slopes(Slopes::Fitted).with_angle_tolerance(angle);
        let result = reparam_match(&curve, &reference, tolerance, &options).unwrap().0;
        assert!(error_of(&result.curve, 0, |t| at(&reference, t)) <= tolerance);
        let counts = [result.curve.count(), result.map.unwrap().count()];
        assert!(counts[0] < 100 && counts[1] < 100, "{counts:?}");
    }
}

#[test]
fn the_three_verdicts_are_told_apart() {
    let distance = 1.5 / 7_f64.sqrt();
    let bounds = doubled_back().frechet_distance(&segment(), 1e-6).unwrap();
    assert!(
        bounds.lower <= distance
            && distance <= bounds.upper
            && bounds.upper - bounds.lower <= 1e-6
            && (distance - 0.566_947).abs() < 1e-6
    );
    for (curve, reference) in [(doubled_back(), segment()), (segment(), doubled_back())] {
        check_match(&curve, &reference, 0.6, &methods()[0]);
        check_match(&curve, &reference, 0.58, &methods()[4]);
        let farther = reparam_match(&curve, &reference, 0.5, &methods()[0].clone().with_keep_best(true)).unwrap_err();
        assert!(
            matches!(farther.error, Error::Tolerance(_))
                && farther.report.verdict == Some(Verdict::Farther)
                && farther.best.is_some()
        );
        assert!(
            (0.5..=distance).contains(&farther.report.lower_bound)
                && (2.4..3.6).contains(&at(&reference, farther.report.parameter)[0])
        );
        let undecided = reparam_match(&curve, &reference, distance, &methods()[0]).unwrap_err();
        assert!(matches!(undecided.error, Error::Tolerance(_)) && undecided.report.verdict == Some(Verdict::Undecided));
    }
    let bounds = ellipse(3.0, 3.0).frechet_distance(&ellipse(3.0, 2.0), 1e-4).unwrap();
    assert!(bounds.lower <= 1.0 && 1.0 <= bounds.upper);
}

#[test]
fn a_failed_match_names_the_obstacle_or_the_furthest_place_of_a_kept_refit() {
    // The walker on the segment waits within 0.5 of the reference's furthest point, until that has gone back by 1.
    let (turn, back) = (0.5 - 7_f64.sqrt() / 14.0, 0.5 + 7_f64.sqrt() / 14.0);
    let reference = doubled_back();
    let first_impassable = solve(|t| at(&reference, turn)[0] - at(&reference, t)[0], 1.0, (turn, back));
    for (options, keep_best) in methods().iter().flat_map(|options| [(options, false), (options, true)]) {
        let options = options.clone().with_keep_best(keep_best);
        let failure = reparam_match(&segment(), &reference, 0.5, &options).unwrap_err();
        let place = failure.report.parameter;
        match failure.best.filter(|_| options.method == ReparamMethod::Refit) {
            Some(best) => {
                let furthest = error_of(&best.curve, 0, |t| at(&reference, t));
                assert!(apart(&at(&best.curve, place), &at(&reference, place)) >= 0.9 * furthest, "{place}");
            }
            None => assert!((first_impassable..back).contains(&place), "{place}"),
        }
    }
}

#[test]
fn radial_aligns_starts_and_directions() {
    let turned = mapped(&ellipse(5.0, 2.0), |p| (p[0], p[1]) = (0.6 * p[0] - 0.8 * p[1], 0.8 * p[0] + 0.6 * p[1]));
    let square = Curve::new(
        2,
        1,
        &[3.0, 3.0, -3.0, 3.0, -3.0, -3.0, 3.0, -3.0, 3.0, 3.0],
        None,
        &[0.0, 0.0, 1.0, 2.0, 3.0, 4.0, 4.0],
    )
    .unwrap();
    let (reference, centre) = (ellipse(2.0, 3.0), [0.3, -0.2]);
    for (curve, options) in [turned.clone(), turned.reverse().unwrap(), square]
        .iter()
        .flat_map(|curve| every_way().into_iter().map(move |o| (curve, o)))
    {
        let (result, report) = reparam_radial(curve, &reference, centre, 1e-3, &options).unwrap();
        let (map, ray) = (result.map.unwrap(), |point: Vec<f64>| (point[1] - centre[1]).atan2(point[0] - centre[0]));
        for t in some_samples(&result.curve, 200) {
            let angle = ray(at(&result.curve, t)) - ray(at(&reference, t));
            assert!(angle.sin().abs().asin() <= report.error && angle.cos() > 0.0);
            assert!(apart(&at(&result.curve, t), &at(curve, at(&map, t)[0].rem_euclid(4.0))) < 3e-3);
        }
        assert!(report.certified && report.error <= 1e-3 && is_monotone(&map));
    }
    let too_fine = reparam_radial(&reference, &reference, [0.0; 2], 1e-17, &methods()[0]).unwrap_err();
    assert!(matches!(too_fine.error, Error::Tolerance(_)) && too_fine.report.rounds == 0, "{too_fine}");
    let outside = reparam_radial(&turned, &reference, [2.5, 0.0], 1e-3, &methods()[0]).unwrap_err();
    assert!(matches!(outside.error, Error::NotMonotone(message) if message.contains("reference")));
    let (short, long) = (reference.trim(0.0, 1.0).unwrap(), reference.trim(0.0, 1.5).unwrap());
    assert!(matches!(
        reparam_radial(&short, &long, centre, 1e-3, &methods()[0]).unwrap_err().error,
        Error::Tolerance(_)
    ));
}

proptest! {
    #![proptest_config(seeded(30))]
    #[test]
    fn random_curves_match_a_warped_copy(curve in curves(3, 1..=6, 1.0), bend in 0.05..0.95_f64, method in 0..6_usize) {
        let warped = curve.compose(&bezier(&[[0.0], [bend], [1.0]], None)).unwrap();
        check_match(&warped, &curve, 1e-3, &methods()[method]);
    }

    #[test]
    fn matching_agrees_with_the_frechet_distance(a in curves(2, 1..=3, 0.5), b in curves(2, 1..=3, 0.5)) {
        let bounds = a.frechet_distance(&b, 1e-3).unwrap();
        check_match(&a, &b, 1.1 * bounds.upper, &methods()[0]);
        prop_assert_eq!(reparam_match(&a, &b, 0.95 * bounds.lower, &methods()[0]).unwrap_err().report.verdict, Some(Verdict::Farther));
    }
}

#[test]
fn a_search_for_a_map_ends_when_the_input_has_no_more_doubles() {
    let corners = [[1.0, 0.0], [1.0, 1.0], [-1.0, 1.0], [-1.0, 0.0]];
    // The middle side has some 300 doubles.
    let knots = [0.0, 0.0, 1.0, 1.005, 2.0, 2.0].map(|t| 1e11 + t);
    let curve = Curve::new(2, 1, corners.as_flattened(), None, &knots).unwrap();
    let options = ReparamOptions::default().with_method(ReparamMethod::ExactShape).with_keep_best(true);
    let failure = reparam_radial(&curve, &bezier(&corners, None), [0.0; 2], 1e-4, &options).unwrap_err();
    assert!(matches!(failure.error, Error::Tolerance(_)) && failure.best.unwrap().curve.count() < 20_000);
}
