//! Offsets of outlines whose right values are known.

use crate::support::*;
use respline::{Cap, Curve, Error, Join, OutlineForm, OutlineOptions, offset_outline};
use std::f64::consts::{FRAC_1_SQRT_2, PI};

fn offset(curves: &[Curve], distance: f64, change: impl FnOnce(OutlineOptions) -> OutlineOptions) -> Vec<Curve> {
    let (results, report) = offset_outline(curves, distance, 1e-6, &change(OutlineOptions::default())).unwrap();
    assert!(report.certified && report.error <= 1e-6);
    results
}

fn refusal(curves: &[Curve], distance: f64, change: impl FnOnce(OutlineOptions) -> OutlineOptions) -> String {
    let failure = offset_outline(curves, distance, 1e-6, &change(OutlineOptions::default())).unwrap_err();
    assert!(matches!(failure.error, Error::Argument(_)), "{failure}");
    failure.to_string()
}

fn polygon(points: &[[f64; 2]]) -> Curve {
    polyline(&[points, &points[..1]].concat())
}

fn rectangle([left, bottom]: [f64; 2], [right, top]: [f64; 2]) -> Curve {
    polygon(&[[left, bottom], [right, bottom], [right, top], [left, top]])
}

fn area(curves: &[Curve]) -> f64 {
    let swept = |curve: &Curve, t: f64| {
        let jet = curve.eval(t, 1).unwrap();
        (jet[0] * jet[3] - jet[1] * jet[2]) / 2.0
    };
    curves.iter().map(|curve| integrate(curve, |t| swept(curve, t))).sum()
}

/// One polygon with these vertices, in this order from any start.
#[track_caller]
fn assert_polygon(results: &[Curve], vertices: &[[f64; 2]]) {
    let [result] = results else { panic!("{} results", results.len()) };
    let found: Vec<&[f64]> = result.points().chunks(2).collect();
    assert_eq!((result.degree(), found.len(), found[0]), (1, vertices.len() + 1, found[vertices.len()]), "{found:?}");
    let matches_from = |start: usize| {
        vertices
            .iter()
            .enumerate()
            .all(|(index, vertex)| apart(found[(start + index) % vertices.len()], vertex) < 1e-11)
    };
    assert!((0..vertices.len()).any(matches_from), "{found:?}");
}

/// 30 by 12, with corners of radius 3.
fn rounded_rectangle() -> Vec<Curve> {
    let corners = [[30.0, 0.0], [30.0, 12.0], [0.0, 12.0], [0.0, 0.0]];
    let ways = [[1.0, 0.0], [0.0, 1.0], [-1.0, 0.0], [0.0, -1.0]];
    let beside = |corner: usize, way: usize, by: f64| [0, 1].map(|k| corners[corner % 4][k] + by * ways[way % 4][k]);
    let side = |i: usize| {
        let arc = [beside(i, i, -3.0), corners[i], beside(i, i + 1, 3.0)];
        [polyline(&[beside(i + 3, i, 3.0), arc[0]]), bezier(&arc, Some(&[1.0, FRAC_1_SQRT_2, 1.0]))]
    };
    (0..4).flat_map(side).collect()
}

#[test]
fn a_parabola_loses_its_swallowtail() {
    let [result] = &offset(&[bezier(&[[-2.0, 4.0], [0.0, -4.0], [2.0, 4.0]], None)], 1.0, |o| o)[..] else { panic!() };
    let truth = |t: f64| [t - 2.0 * t / (2.0 * t).hypot(1.0), t * t + 1.0 / (2.0 * t).hypot(1.0)];
    let [(corner, 3)] = multiple_knots(result)[..] else { panic!("{:?}", result.knots()) };
    assert!(apart(&at(result, corner), &[0.0, 1.25]) < 1e-7 && result.count() < 30);
    assert!(apart(&at(result, 0.0), &truth(-2.0)).max(apart(&at(result, result.domain().1), &truth(2.0))) < 1e-7);
    for point in samples(result).into_iter().map(|t| at(result, t)) {
        let t = solve(|t| truth(t)[1], point[1], (0.75_f64.sqrt(), 2.0));
        // The offset is steeper than 45 degrees, so this distance is at most 1.2 times the true one.
        assert!((point[0].abs() - truth(t)[0]).abs() < 1.2e-6);
    }
}

#[test]
fn a_rounded_rectangle_becomes_sharp_and_then_nothing() {
    let outline = rounded_rectangle();
    assert_polygon(&offset(&outline, 3.0, |o| o), &[[3.0, 3.0], [27.0, 3.0], [27.0, 9.0], [3.0, 9.0]]);
    assert_polygon(&offset(&outline, 4.0, |o| o), &[[4.0, 4.0], [26.0, 4.0], [26.0, 8.0], [4.0, 8.0]]);
    for distance in [6.0 - 1e-7, 6.0, 6.5, 100.0] {
        assert!(offset(&outline, distance, |o| o).is_empty());
    }
    for distance in [-2.0, 0.0, 1.0, 2.999] {
        let results = offset(&outline, distance, |o| o);
        let radii = results[0].arcs().unwrap().into_iter().filter(|piece| !piece.is_line).map(|piece| piece.radius);
        assert!(radii.map(|radius| (radius + distance - 3.0).abs() < 1e-10).eq([true; 4]) && results[0].count() == 17);
    }
}

#[test]
fn a_circle_stays_an_exact_circle() {
    let circle = ellipse(2.0, 2.0);
    for input in [circle.elevate(5).unwrap().insert_knots(&[0.3, 2.2]).unwrap(), circle] {
        for distance in [-50.0, 0.5, 1.99] {
            let [result] = &offset(std::slice::from_ref(&input), distance, |o| o)[..] else { panic!() };
            let error =
                largest(samples(result).iter().map(|&t| (apart(&at(result, t), &[0.0; 2]) + distance - 2.0).abs()));
            assert!(error < 1e-10 && result.count() == 7 && area(std::slice::from_ref(result)) > 0.0, "{error:e}");
        }
        assert!(
            [2.0, 2.1, 5.0].iter().all(|&distance| offset(std::slice::from_ref(&input), distance, |o| o).is_empty())
        );
    }
}

#[test]
fn each_join_has_its_shape() {
    let square = [rectangle([0.0; 2], [2.0; 2])];
    assert!((area(&offset(&square, -1.0, |o| o)) - 12.0 - PI).abs() < 1e-9);
    assert_polygon(
        &offset(&square, -1.0, |o| o.with_join(Join::Mitre)),
        &[[-1.0, -1.0], [3.0, -1.0], [3.0, 3.0], [-1.0, 3.0]],
    );
    let octagon = |cut: f64| {
        let [near, far] = [cut - 1.0, 3.0 - cut];
        [[near, -1.0], [far, -1.0], [3.0, near], [3.0, far], [far, 3.0], [near, 3.0], [-1.0, far], [-1.0, near]]
    };
    assert_polygon(&offset(&square, -1.0, |o| o.with_join(Join::Bevel)), &octagon(1.0));
    let limited = offset(&square, -1.0, |o| o.with_join(Join::Mitre).with_mitre_limit(1.2));
    assert_polygon(&limited, &octagon(2.0 - 1.2 * 2.0_f64.sqrt()));
}

#[test]
fn each_cap_has_its_shape_and_the_named_side_runs_forwards() {
    let bend = [polyline(&[[0.0, 0.0], [4.0, 0.0], [4.0, 4.0]])];
    let stroke =
        |distance, cap| offset(&bend, distance, |o| o.with_both_sides(true).with_cap(cap).with_join(Join::Mitre));
    assert_polygon(
        &stroke(1.0, Cap::Flat),
        &[[0.0, 1.0], [3.0, 1.0], [3.0, 4.0], [5.0, 4.0], [5.0, -1.0], [0.0, -1.0]],
    );
    assert!((area(&stroke(-1.0, Cap::Square)) - 20.0).abs() < 1e-9);
    assert!((area(&stroke(1.0, Cap::Round)) + 16.0 + PI).abs() < 1e-9);
    assert_eq!(offset(&bend, 1.0, |o| o)[0].points(), [0.0, 1.0, 3.0, 1.0, 3.0, 4.0]);
}

#[test]
fn an_open_chain_is_trimmed_by_its_own_end_and_its_other_side() {
    // The last side stops 1 above the first, so the circle about its end cuts the first's offset in two.
    let hook = [polyline(&[[-9.0, 0.0], [9.0, 0.0], [9.0, 9.0], [0.0, 9.0], [0.0, 1.0]])];
    let results = offset(&hook, 2.0, |o| o);
    let ends: Vec<_> = results.iter().map(|result| at(result, result.domain().1)).collect();
    assert!(ends.len() == 2 && ends.iter().any(|end| apart(end, &[-2.0, 2.0]) < 1e-9), "{ends:?}");
    // A way there and back has a left side both times.
    let [round] = &offset(&[polyline(&[[0.0, 0.0], [4.0, 0.0], [1.0, 0.0]])], 1.0, |o| o)[..] else { panic!() };
    assert!(apart(&[at(round, 0.0), at(round, round.domain().1)].concat(), &[0.0, 1.0, 1.0, -1.0]) < 1e-9, "{round:?}");
}

#[test]
fn outlines_fall_apart_and_grow_together_at_exact_ties() {
    let half = [[0.0, 0.0], [6.0, 0.0], [6.0, 2.0], [10.0, 2.0], [10.0, 0.0], [16.0, 0.0]];
    let dumbbell = [polygon(&[half, half.map(|[x, y]| [16.0 - x, 6.0 - y])].concat())];
    assert_eq!([0.99, 1.0, 1.5, 3.0].map(|distance| offset(&dumbbell, distance, |o| o).len()), [1, 2, 2, 0]);
    let pair = [rectangle([0.0; 2], [2.0; 2]), rectangle([4.0, 0.0], [6.0, 2.0])];
    assert_eq!([-0.99, -1.0].map(|distance| offset(&pair, distance, |o| o).len()), [2, 1]);
    assert_polygon(
        &offset(&pair, -1.0, |o| o.with_join(Join::Mitre)),
        &[[-1.0, -1.0], [7.0, -1.0], [7.0, 3.0], [-1.0, 3.0]],
    );
    // Loops that touch, at a corner and along a side.
    let touching = [rectangle([0.0; 2], [2.0; 2]), rectangle([2.0; 2], [4.0; 2]), rectangle([4.0, 2.0], [6.0, 4.0])];
    assert!((area(&offset(&touching, 0.5, |o| o)) - 3.0).abs() < 1e-9);
    assert!((area(&offset(&touching, -0.5, |o| o.with_join(Join::Mitre))) - 23.0).abs() < 1e-9);
}

#[test]
fn a_neck_that_is_all_but_closed_gives_loops_that_do_not_cross() {
    for (step, tip) in [(1, 4.0), (2, 3.7), (3, 5.1), (4, 2.9)] {
        let notched = [[0.0, 0.0], [8.0, 0.0], [8.0, 6.0], [tip + 0.2, 6.0], [tip, 2.0], [tip - 0.2, 6.0], [0.0, 6.0]];
        let (loops, _) =
            offset_outline(&[polygon(&notched)], 1.0 - 2e-8 * f64::from(step), 1e-3, &OutlineOptions::default())
                .unwrap();
        assert_eq!(loops.len(), 2);
        // The line along the bottom is the lowest part of each, so no arc dips through it.
        for result in &loops {
            let lowest = result.points().chunks(2).map(|point| point[1]).fold(f64::INFINITY, f64::min);
            assert!(lowest >= 1.0 - 2e-8 * f64::from(step) - 1e-12, "{result:?}");
        }
    }
}

#[test]
fn gaps_tiny_pieces_and_stray_handles_leave_no_trace() {
    let pieces = [
        polyline(&[[0.0, 0.0], [4.0, 3e-7]]),
        polyline(&[[4.0, 0.0], [4.0 - 1e-7, -1e-7]]),
        bezier(&[[4.0, 0.0], [4.0 + 1e-9, -1e-9], [4.0, 4.0], [4.0, 4.0]], None),
        bezier(&[[4.0, 4.0]; 3], None),
        polyline(&[[4.0 + 2e-7, 4.0], [0.0, 4.0], [0.0, -2e-7]]),
    ];
    for join in [Join::Round, Join::Mitre] {
        let [result] = &offset(&pieces, -1.0, |o| o.with_join(join))[..] else { panic!() };
        let (count, wanted) = if join == Join::Round { (17, 32.0 + PI) } else { (5, 36.0) };
        assert!(result.count() == count && (area(std::slice::from_ref(result)) - wanted).abs() < 1e-5, "{result:?}");
    }
}

#[test]
fn the_form_and_the_degree_are_the_callers() {
    let outline = [ellipse(5.0, 3.0), rectangle([1.0, -1.0], [-1.0, 1.0])];
    let made = |form, degree| offset(&outline, 0.3, |o| o.with_form(form).with_degree(degree));
    let wanted = area(&made(OutlineForm::Rational, None));
    for degree in [1, 2, 5] {
        let results = made(OutlineForm::Polynomial, Some(degree));
        assert!(results.iter().all(|result| result.degree() == degree && result.weights().is_none()));
        assert!((area(&results) - wanted).abs() < 4e-5);
    }
    let arcs = made(OutlineForm::Arcs, None);
    assert!(
        arcs[0].arcs().unwrap().len() > 50 && arcs[1].arcs().unwrap().len() == 8 && (area(&arcs) - wanted).abs() < 4e-5
    );
}

#[test]
fn curves_in_space_go_left_about_the_normal() {
    let corners = [[0.0, 0.0], [5.0, 0.0], [5.0, 5.0], [0.0, 5.0], [0.0, 0.0]];
    let tilted = [polyline(&corners.map(|[u, v]| [1e3 + u, 0.6 * v, 0.8 * v]))];
    let [inner] = &offset(&tilted, -1.0, |o| o.with_normal([0.0, 8.0, -6.0]))[..] else { panic!() };
    assert!(inner.count() == 5 && inner.points().chunks(3).any(|point| apart(point, &[1001.0, 0.6, 0.8]) < 1e-11));
    assert!(refusal(&tilted, 1.0, |o| o.with_normal([0.0, 0.0, 1.0])).contains("not in one plane"));
    assert!(refusal(&tilted, 1.0, |o| o).contains("dimension 3"));
}

#[test]
fn closed_chains_that_cross_or_disagree_are_refused_with_the_place() {
    let bow_tie = [polygon(&[[0.0, 0.0], [2.0, 2.0], [2.0, 0.0], [0.0, 2.0]])];
    assert!(refusal(&bow_tie, 0.1, |o| o).contains("crosses itself at (1, 1): curves[0] at t = 0.5"));
    assert_eq!(offset(&bow_tie, 0.1, |o| o.with_both_sides(true)).len(), 3);
    let overlapping = [rectangle([0.0; 2], [2.0, 1.0]), rectangle([1.0, 0.0], [3.0, 1.0])];
    assert!(refusal(&overlapping, 0.1, |o| o).contains("crosses itself"));
    for second in [rectangle([1.0; 2], [2.0; 2]), rectangle([9.0, 0.0], [8.0, 1.0])] {
        assert!(refusal(&[rectangle([0.0; 2], [4.0; 2]), second], 0.1, |o| o).contains("curves[1] at ("));
    }
    // A crossing within the tolerance is a file's rounding.
    let grazing = [rectangle([0.0; 2], [2.0; 2]), rectangle([2.0 - 2e-7; 2], [4.0; 2])];
    assert!((area(&offset(&grazing, 0.5, |o| o)) - 2.0).abs() < 1e-5);
}

#[test]
fn options_that_cannot_be_honoured_are_refused() {
    let square = [rectangle([0.0; 2], [2.0; 2])];
    assert!(refusal(&square, 1.0, |o| o.with_mitre_limit(2.0)).contains("not a mitre"));
    assert!(refusal(&square, 1.0, |o| o.with_join(Join::Mitre).with_mitre_limit(0.5)).contains("must be 1 to"));
    assert!(refusal(&square, 1.0, |o| o.with_form(OutlineForm::Arcs).with_degree(3)).contains("degree is 3"));
    assert!(refusal(&square, 0.0, |o| o.with_both_sides(true)).contains("distance is 0"));
    assert!(offset(&[], 1.0, |o| o).is_empty());
    let failure = |curves: &[Curve], tolerance| {
        offset_outline(curves, 1.0, tolerance, &OutlineOptions::default()).unwrap_err().error
    };
    assert!(matches!(failure(&square, 1e-13), Error::Tolerance(_)));
    assert!(matches!(failure(&[bezier(&[[1.0; 2]; 2], None)], 1e-3), Error::Degenerate(_)));
}

#[test]
fn a_distance_far_above_the_sides_keeps_every_side() {
    let corners: Vec<_> = evenly((0.0, 2.0 * PI), 600).take(600).map(|angle| [angle.cos(), angle.sin()]).collect();
    let apothem = (PI / 600.0).cos();
    let scaled: Vec<_> = corners.iter().map(|corner| corner.map(|value| value * (1.0 - 0.98 / apothem))).collect();
    assert_polygon(&offset(&[polygon(&corners)], 0.98, |o| o), &scaled);
    assert!(offset(&[polygon(&corners)], apothem, |o| o).is_empty());
    // Sides of a twentieth of the tolerance, round a disc of five times it.
    let small = offset(&[polygon(&corners)], apothem - 5e-6, |o| o);
    assert!((area(&small) / (PI * 25e-12) - 1.0).abs() < 0.4, "{small:?}");
}

#[test]
fn a_stray_handle_does_not_turn_the_end_of_an_offset() {
    for (length, way) in
        [1e-13, 1e-10, 1e-7, 1e-6].into_iter().flat_map(|l| [0.0_f64, 1.6, 3.1, 4.0].map(|way| (l, way)))
    {
        let curve = bezier(&[[0.0, 0.0], [length * way.cos(), length * way.sin()], [2.0, 0.0], [3.0, -1.0]], None);
        let (results, _) = offset_outline(&[curve], 0.2, 1e-3, &OutlineOptions::default()).unwrap();
        let [result] = &results[..] else { panic!("{results:?}") };
        assert!(apart(&at(result, 0.0), &[0.0, 0.2]) <= 1e-3, "{length} towards {way}");
    }
}

#[test]
fn a_small_hole_of_very_short_sides_stays() {
    let corner = |angle: f64| [500.0 + 0.1 * angle.cos(), 500.0 - 0.1 * angle.sin()];
    let hole: Vec<_> = evenly((0.0, 2.0 * PI), 2000).take(2000).map(corner).collect();
    let plate = [rectangle([0.0, 0.0], [1000.0, 1000.0]), polygon(&hole)];
    let (results, _) = offset_outline(&plate, -0.05, 0.01, &OutlineOptions::default()).unwrap();
    let small: Vec<_> = results.iter().filter(|curve| apart(&at(curve, curve.domain().0), &[500.0; 2]) < 1.0).collect();
    assert!(results.len() == 2 && small.len() == 1);
    assert!(samples(small[0]).iter().all(|&t| (apart(&at(small[0], t), &[500.0; 2]) - 0.05).abs() <= 0.01));
}
