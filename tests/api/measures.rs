//! Proven bounds, closest points and continuity.

use crate::precise::{gap, on_curve, velocity};
use crate::random::curves;
use crate::support::*;
use proptest::prelude::*;
use respline::{Continuity, Curve, Error};
use std::f64::consts::TAU;

proptest! {
    #![proptest_config(seeded(40))]
    #[test]
    fn distance_bounds_hold_and_are_tight(a in curves(3, 1..=25, 8.0), b in curves(3, 1..=9, 8.0), digits in 2..9) {
        let accuracy = 0.1_f64.powi(digits);
        let (bounds, place) = a.distance(&b, accuracy).unwrap();
        let apart_at = |t: f64| gap(&on_curve(&a, t), &on_curve(&b, t));
        prop_assert!(largest([some_samples(&a, 60), some_samples(&b, 60)].concat().into_iter().map(apart_at)) <= bounds.upper);
        prop_assert!(bounds.upper - bounds.lower <= accuracy && apart_at(place) >= bounds.lower - accuracy);
    }

    #[test]
    fn distance_bounds_include_rounding(curve in curves(2, 1..=9, 4.0), far in 0..7) {
        let curve = mapped(&curve, |point| point[0] += 10_f64.powi(far));
        let twin = curve.elevate(curve.degree() + 2).unwrap();
        let bounds = curve.distance(&twin, 1e-11 + 1e-14 * 10_f64.powi(far)).unwrap().0;
        prop_assert!(largest(some_samples(&curve, 60).into_iter().map(|t| gap(&on_curve(&curve, t), &on_curve(&twin, t)))) <= bounds.upper);
    }

    #[test]
    fn speed_bounds_hold(curve in curves(2, 1..=9, 2.0)) {
        let places = samples(&curve).into_iter().chain(spans(&curve).map(|span| span.1.next_down()));
        let speeds: Vec<_> = places.map(|t| apart(&derivative(&curve, t, 1), &[0.0; 2])).collect();
        let (bounds, fastest) = (curve.speed(0.0, 1.0, 1e-4).unwrap(), largest(speeds.clone()));
        prop_assert!(speeds.iter().all(|speed| (bounds.lower..=bounds.upper).contains(speed)) && bounds.upper < 1.5 * fastest);
        let precise = apart(&velocity(|t| on_curve(&curve, t), 0.3, 1e-13), &[0.0; 2]);
        let local = curve.speed(0.3, 0.300_001, 1e-4).unwrap();
        prop_assert!(local.lower <= precise && precise <= local.upper && local.upper - local.lower < 0.01 * (1.0 + precise));
    }

    #[test]
    fn length_bounds_hold(curve in curves(3, 1..=12, 2.0), digits in 3..9) {
        // Inscribed polygons, which only fall short, and Richardson's extrapolation from two of them.
        let polygon = |steps: usize| -> f64 {
            let points = spans(&curve).flat_map(|(a, b)| (0..=steps).map(move |i| (a + (b - a) * i as f64 / steps as f64).min(b)));
            points.map(|t| at(&curve, t)).collect::<Vec<_>>().windows(2).map(|pair| apart(&pair[0], &pair[1])).sum()
        };
        let (bounds, coarse, fine) = (curve.length(0.0, 1.0, 0.1_f64.powi(digits)).unwrap(), polygon(2000), polygon(4000));
        let (estimate, doubt) = (fine + (fine - coarse) / 3.0, (fine - coarse).abs() / 20.0 + 1e-12);
        prop_assert!(bounds.lower - doubt <= estimate && estimate <= bounds.upper + doubt && fine <= bounds.upper + 1e-12);
    }

    #[test]
    fn no_sample_is_closer_than_the_closest_point(curve in curves(2, 1..=12, 4.0), point in prop::array::uniform2(-0.5..1.5)) {
        for (start, end) in [(0.0, 1.0), (0.2, 0.45)] {
            let (t, distance) = curve.closest_within(&point, start, end).unwrap();
            prop_assert!((start..=end).contains(&t) && (apart(&at(&curve, t), &point) - distance).abs() < 1e-14);
            let mut others = samples(&curve).into_iter().filter(|t| (start..=end).contains(t));
            prop_assert!(others.all(|t| apart(&at(&curve, t), &point) >= distance - 1e-12));
        }
    }
}

#[test]
fn closed_forms_lie_within_their_bounds() {
    let holds = |bounds: respline::Bounds, value: f64| bounds.lower <= value && value <= bounds.upper;
    assert!(holds(ellipse(3.0, 3.0).length(0.0, 4.0, 1e-10).unwrap(), 3.0 * TAU));
    assert!(holds(doubled_back().length(0.0, 1.0, 1e-10).unwrap(), 6.0 + 6.0 / 7_f64.sqrt()));
    assert!(holds(ellipse(3.0, 3.0).distance(&ellipse(2.0, 2.0), 1e-11).unwrap().0, 1.0));
    let speed = doubled_back().speed(0.0, 1.0, 1e-10).unwrap();
    assert!(speed.lower == 0.0 && (27.0..27.0 + 1e-10).contains(&speed.upper));
    let speed = doubled_back().speed(0.4, 0.6, 1e-9).unwrap();
    assert!((speed.lower - 3.24).abs() <= 1e-9 && (speed.upper - 4.5).abs() <= 1e-9);
    assert!(matches!(ellipse(3.0, 3.0).length(0.0, 4.0, 1e-17), Err(Error::Tolerance(_))));
}

#[test]
fn continuity_is_measured_and_not_read_off_the_knots() {
    let orders = |curve: &Curve, t: f64| {
        let Continuity { parametric, geometric } = curve.continuity(t, 1e-9).unwrap();
        (parametric, geometric)
    };
    let arch = bezier(&[[0.0, 0.0], [2.0, 4.0], [6.0, 4.0], [8.0, 1.0]], None).insert_knots(&[0.25; 3]).unwrap();
    let with_joint =
        |t: f64| Curve::new(2, 3, arch.points(), None, &[0.0, 0.0, 0.0, 0.0, t, t, t, 1.0, 1.0, 1.0, 1.0]).unwrap();
    assert_eq!([orders(&arch, 0.25), orders(&with_joint(0.5), 0.5), orders(&arch, 0.0)], [(3, 3), (0, 3), (-1, -1)]);
    assert_eq!([4, 2, 0].map(|index| orders(&nudged(&arch, index + 1, 0.1), 0.25)), [(0, 0), (1, 1), (2, 2)]);
    assert_eq!([orders(&ellipse(2.0, 2.0), 1.0), orders(&ellipse(2.0, 2.0), 4.0)], [(1, 2), (1, 2)]);
}
