//! Intersections of planar curves, against closed forms and polylines.

use crate::support::*;
use proptest::prelude::*;
use respline::IntersectionKind::{self, Overlap, Tangent, Transversal};
use respline::{Curve, Error, Intersection};

fn kinds(found: &[Intersection]) -> Vec<(IntersectionKind, bool)> {
    found.iter().map(|one| (one.kind, one.crosses)).collect()
}

fn meet(first: &Curve, second: &Curve) -> Vec<Intersection> {
    let found = first.intersect(second, 1e-9).unwrap();
    for one in &found {
        assert!(apart(&at(first, one.first.0), &at(second, one.second.0)) <= 1e-9, "{one:?}");
        assert!(apart(&at(first, one.first.1), &at(second, one.second.1)) <= 1e-9, "{one:?}");
    }
    let mut counts = [found.len(), second.intersect(first, 1e-9).unwrap().len()].into_iter();
    assert_eq!(counts.next(), counts.next());
    found
}

fn level(y: f64) -> Curve {
    polyline(&[[-3.0, y], [3.0, y]])
}

#[test]
fn a_line_crosses_touches_or_misses_a_circle() {
    let circle = ellipse(1.0, 1.0);
    let across = meet(&level(0.6), &circle);
    assert_eq!(kinds(&across), [(Transversal, true); 2]);
    assert!(apart(&across[0].point, &[-0.8, 0.6, 0.0]) < 1e-14 && apart(&across[1].point, &[0.8, 0.6, 0.0]) < 1e-14);
    // Through the seam and a knot.
    assert_eq!(kinds(&meet(&circle, &level(0.0))), [(Transversal, true); 2]);
    for turn in [0.0, 1e-6, 0.3, std::f64::consts::FRAC_PI_2] {
        let (sin, cos) = f64::sin_cos(turn);
        let turned = mapped(&circle, |p| [p[0], p[1]] = [p[0] * cos - p[1] * sin, p[0] * sin + p[1] * cos]);
        for y in [1.0 - 5e-10, 1.0, 1.0 + 5e-10] {
            assert_eq!(kinds(&meet(&turned, &level(y))), [(Tangent, false)], "{turn} {y}");
        }
        assert_eq!(kinds(&meet(&turned, &level(1.0 - 1e-8))), [(Transversal, true); 2]);
        assert!(meet(&turned, &level(1.0 + 2e-9)).is_empty());
    }
}

#[test]
fn an_inflection_is_tangent_and_crosses() {
    let cubic = bezier(&[[-1.0, -1.0], [-1.0 / 3.0, 1.0], [1.0 / 3.0, -1.0], [1.0, 1.0]], None);
    for part in [cubic.clone(), cubic.trim(0.13, 1.0).unwrap()] {
        assert_eq!(kinds(&meet(&part, &level(0.0))), [(Tangent, true)]);
    }
}

#[test]
fn ends_and_corners_touch_without_crossing() {
    assert_eq!(kinds(&meet(&polyline(&[[0.0, 1.0], [1.0, 5e-10]]), &level(0.0))), [(Transversal, false)]);
    assert_eq!(kinds(&meet(&polyline(&[[0.0, 1.0], [1.0, 0.0], [2.0, 1.0]]), &level(0.0))), [(Transversal, false)]);
    assert_eq!(kinds(&meet(&polyline(&[[0.0, 1.0], [1.0, 0.0], [0.0, -2.0]]), &level(0.0))), [(Transversal, true)]);
    assert_eq!(kinds(&meet(&polyline(&[[3.0, 0.0], [4.0, 0.0]]), &level(0.0))), [(Tangent, false)]);
    assert_eq!(meet(&bezier(&[[1.0, 0.0]; 3], None), &level(0.0)).len(), 1);
}

#[test]
fn an_overlap_has_both_its_ranges() {
    let oval = ellipse(3.0, 1.0);
    let part = oval.trim(0.4, 2.7).unwrap().elevate(4).unwrap().insert_knots(&[0.9, 1.7]).unwrap().reverse().unwrap();
    let [shared] = meet(&oval, &part)[..] else { panic!() };
    assert_eq!(shared.kind, Overlap);
    assert!(apart(&[shared.first.0, shared.first.1, shared.second.0, shared.second.1], &[0.4, 2.7, 2.7, 0.4]) < 1e-9);
    assert_eq!(kinds(&meet(&oval, &oval)), [(Overlap, false)]);

    assert_eq!(kinds(&meet(&polyline(&[[2.999, 0.0], [9.0, 0.0]]), &level(0.0))), [(Overlap, false)]);
    for (y, crosses) in [(1.0, false), (-1.0, true)] {
        let step = polyline(&[[-2.0, 1.0], [-1.0, 0.0], [1.0, 0.0], [2.0, y]]);
        assert_eq!(kinds(&meet(&step, &level(0.0))), [(Overlap, crosses)]);
    }
}

#[test]
fn a_curve_meets_itself_in_loops_but_not_at_its_seam_or_a_cusp() {
    // (t² - 1, t³ - t) for t from -2 to 2, which is at the origin for t = ±1.
    let looped = bezier(&[[3.0, -6.0], [-7.0 / 3.0, 26.0 / 3.0], [-7.0 / 3.0, -26.0 / 3.0], [3.0, 6.0]], None);
    let [node] = looped.self_intersections(1e-9).unwrap()[..] else { panic!() };
    assert!(node.crosses && apart(&[node.first.0, node.second.0], &[0.25, 0.75]) < 1e-12);
    let cusp = bezier(&[[0.0, 0.0], [1.0, 1.0], [0.0, 1.0], [1.0, 0.0]], None);
    let spike = polyline(&[[0.0, 0.0], [9.0, 1e-3], [0.0, 2e-3]]);
    for simple in [ellipse(2.0, 1.0), cusp, spike] {
        assert!(simple.self_intersections(1e-6).unwrap().is_empty());
    }
    let eight = polyline(&[[0.0, 0.0], [1.0, 1.0], [1.0, -1.0], [-1.0, 1.0], [-1.0, -1.0], [0.0, 0.0]]);
    assert_eq!(kinds(&eight.self_intersections(1e-9).unwrap()), [(Transversal, true)]);
    let back = polyline(&[[0.0, 0.0], [2.0, 0.0], [1.0, 0.0]]).self_intersections(1e-9).unwrap();
    assert_eq!((kinds(&back), back[0].first, back[0].second), (vec![(Overlap, false)], (0.5, 1.0), (2.0, 1.0)));
}

#[test]
fn curves_in_space_must_share_a_plane() {
    let first = polyline(&[[0.0, 0.0, 0.0], [2.0, 2.0, 2.0]]);
    let found = first.intersect(&polyline(&[[0.0, 0.0, 2.0], [2.0, 2.0, 0.0]]), 1e-9).unwrap();
    assert!(found.len() == 1 && apart(&found[0].point, &[1.0; 3]) < 1e-14);
    for other in [polyline(&[[0.0, 0.0, 2.0], [2.0, 1.0, 0.0]]), level(0.0)] {
        assert!(matches!(first.intersect(&other, 1e-9), Err(Error::Argument(_))));
    }
}

proptest! {
    #![proptest_config(seeded(60))]
    #[test]
    fn finds_the_crossings_that_fine_polylines_have(
        nets in prop::array::uniform2(prop::collection::vec(prop::array::uniform2(-1.0..1.0), 6)),
    ) {
        let curves = nets.map(|net| spline(&net, &[0.0, 0.4, 0.5, 1.0]));
        let [first, second] = [0, 1].map(|side| flattened(&curves[side], 150));
        let crossings = first.windows(2).flat_map(|a| second.windows(2).filter(move |b| segments_cross(a, b))).count();
        let found = meet(&curves[0], &curves[1]);
        prop_assert_eq!(kinds(&found), vec![(Transversal, true); crossings]);

        // A knot on a crossing, in either curve or in both, changes nothing.
        let first = curves[0].insert_knots(&found.iter().map(|one| one.first.0).collect::<Vec<_>>()).unwrap();
        let second = curves[1].insert_knots(&found.iter().map(|one| one.second.0).collect::<Vec<_>>()).unwrap();
        for (first, second) in [(&first, &curves[1]), (&curves[0], &second), (&first, &second)] {
            prop_assert_eq!(kinds(&meet(first, second)), kinds(&found));
        }
    }
}
