//! Evaluation and exact operations, against higher precision.

use crate::precise::{gap, on_curve, on_surface, rounded, velocity};
use crate::random::{curves, surfaces};
use crate::support::*;
use proptest::prelude::*;
use respline::Curve;

fn same_shape(result: &Curve, original: &Curve) -> bool {
    largest(some_samples(result, 30).into_iter().map(|t| gap(&on_curve(result, t), &on_curve(original, t)))) < 1e-13
}

proptest! {
    #![proptest_config(seeded(60))]
    #[test]
    fn curves_evaluate_to_rounding(curve in curves(4, 1..=25, 6.0), t in 0.0..1.0_f64) {
        prop_assert!(apart(&at(&curve, t), &rounded(&on_curve(&curve, t))) < 1e-14);
        let expected = velocity(|t| on_curve(&curve, t), t, 1e-13);
        prop_assert!(apart(&derivative(&curve, t, 1), &expected) < 1e-10 * (1.0 + apart(&expected, &[0.0; 4])));
    }

    #[test]
    fn surfaces_evaluate_with_their_partials(surface in surfaces(1..=5, 1.0), u in 0.0..0.99_f64, v in 0.0..0.99_f64) {
        let partial = |u: f64, k: usize, l: usize| surface.eval(u, v, 2).unwrap()[(3 * k + l) * 3..][..3].to_vec();
        prop_assert!(apart(&partial(u, 0, 0), &rounded(&on_surface(&surface, &[u.into(), v.into()]))) < 1e-14);
        prop_assert!(apart(&partial(u, 0, 1), &velocity(|v| on_surface(&surface, &[u.into(), v]), v, 1e-12)) < 1e-11);
        for (k, l) in [(0, 0), (1, 0), (0, 1), (1, 2)] {
            let (after, before, expected) = (partial(u + 1e-7, k, l), partial(u - 1e-7, k, l), partial(u, k + 1, l));
            let difference: Vec<_> = after.iter().zip(before).map(|(a, b)| (a - b) / 2e-7).collect();
            prop_assert!(apart(&difference, &expected) < 1e-5 * (1.0 + apart(&expected, &[0.0; 3])));
        }
    }

    #[test]
    fn exact_operations_keep_the_shape(curve in curves(3, 1..=12, 6.0), a in 0.01..0.5_f64, b in 0.5..0.99_f64, raise in 0..6_usize) {
        let (degree, (head, tail)) = (curve.degree(), curve.split(a).unwrap());
        let (refined, elevated) = (curve.insert_knots(&[b, a]).unwrap(), curve.elevate(degree + raise).unwrap());
        let (clamped, pieces, part) = (curve.clamp().unwrap(), curve.to_bezier().unwrap(), curve.trim(a, b).unwrap());
        for result in [&head, &tail, &refined, &elevated, &clamped, &pieces, &part] {
            prop_assert!(same_shape(result, &curve));
        }
        prop_assert_eq!((refined.count(), pieces.count()), (curve.count() + 2, spans(&curve).count() * degree + 1));
        prop_assert_eq!(elevated.count(), curve.count() + raise * spans(&curve).count());
        prop_assert_eq!((head.domain(), part.domain(), clamped.knots()[0]), ((0.0, a), (a, b), 0.0));
        prop_assert_eq!(at(&head, a), at(&tail, a));
    }

    #[test]
    fn reversal_and_stretching_move_the_parameter(curve in curves(2, 1..=7, 1.0), t in 0.0..1.0_f64) {
        prop_assert!(apart(&at(&curve.reverse().unwrap(), 1.0 - t), &at(&curve, t)) < 1e-12);
        let stretched = curve.with_domain(-3.0, 5.0).unwrap();
        prop_assert!(stretched.domain() == (-3.0, 5.0) && apart(&at(&stretched, 8.0 * t - 3.0), &at(&curve, t)) < 1e-12);
    }
}

#[test]
fn a_composition_does_not_depend_on_the_scale_of_the_maps_weights() {
    let points: Vec<_> = (0..23).map(|k| [f64::from(k), f64::from(k % 3)]).collect();
    let curve = bezier(&points, None);
    for scale in [1e-32, 1e32] {
        let map = bezier(&[[0.1], [0.3], [0.9]], Some(&[scale, 2.0 * scale, scale]));
        let composed = curve.compose(&map).unwrap();
        assert!(error_of(&composed, 0, |t| at(&curve, at(&map, t)[0])) < 1e-11);
    }
}

#[test]
fn a_composition_repeats_its_knots_where_fewer_would_need_negative_weights() {
    let points = [0.0, 0.0, 1.0, 2.0, 3.0, 2.0, 4.0, 0.0];
    let curve = Curve::new(2, 2, &points, Some(&[50.0, 1.0, 1.0, 50.0]), &clamped(2, &[0.0, 0.5, 1.0])).unwrap();
    let map = spline(&[[0.4], [0.1], [0.7], [0.1]], &[0.0, 0.3, 1.0]);
    assert!(error_of(&curve.compose(&map).unwrap(), 0, |t| at(&curve, at(&map, t)[0])) < 1e-12);
}
