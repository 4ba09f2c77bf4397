//! Geometry as files hold it gives what clean geometry gives.

use crate::support::*;
use respline::{Constraint, Constraints, Curve, Error, FitOptions, MergeOptions, Source, Surface, fit, merge_curves};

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
