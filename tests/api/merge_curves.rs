//! Merging chains of curves.

use crate::random::curves;
use crate::support::*;
use proptest::prelude::*;
use respline::{Curve, Error, MergeMethod, MergeOptions, Merged, Report, merge_curves};
use std::f64::consts::PI;

/// Checks the two-sided distance between each piece and the part of the result that it became.
fn check(pieces: &[Curve], tolerance: f64, options: &MergeOptions) -> (Merged<Curve>, Report) {
    let (merged, report) = merge_curves(pieces, tolerance, options).unwrap();
    assert!(report.certified && report.error <= tolerance);
    for (piece, placement) in pieces.iter().zip(&merged.placements) {
        let ((start, end), (low, high)) = (placement.ranges[0], piece.domain());
        let first = at(piece, if placement.reversed[0] { high } else { low });
        assert!(apart(&at(&merged.shape, start), &first) <= report.error + 1e-13);
        if start < end {
            let part = merged.shape.trim(start, end).unwrap();
            let from = |a: &Curve, b: &Curve| {
                largest(
                    some_samples(a, 25)
                        .into_iter()
                        .map(|t| b.closest_within(&at(a, t), b.domain().0, b.domain().1).unwrap().1),
                )
            };
            assert!(from(piece, &part).max(from(&part, piece)) <= report.error + 1e-12);
        }
    }
    (merged, report)
}

fn kinks(curve: &Curve) -> usize {
    let turn = |t: f64| angle(&derivative(curve, t.next_down(), 1), &derivative(curve, t, 1));
    multiple_knots(curve).into_iter().filter(|&(t, repeats)| repeats == curve.degree() && turn(t) > 1e-6).count()
}

fn line(from: [f64; 2], to: [f64; 2]) -> Curve {
    bezier(&[from, to], None)
}

/// Cubic pieces that meet with one tangent and one speed, but not one curvature.
fn waves(count: usize, spans: usize) -> Vec<Curve> {
    let piece = |index: usize| {
        let (x, bulge) = (3.0 * index as f64, if index.is_multiple_of(3) { 0.0 } else { 0.6 });
        let slope = |k: usize| if k.is_multiple_of(2) { 1.0 } else { -0.5 };
        let curve = bezier(&[[x, 0.0], [x + 1.0, slope(index)], [x + 2.0, -slope(index + 1)], [x + 3.0, 0.0]], None);
        let refined = curve.insert_knots(&(1..spans).map(|k| k as f64 / spans as f64).collect::<Vec<_>>()).unwrap();
        if spans > 1 { nudged(&refined, 5, bulge) } else { refined }
    };
    (0..count).map(piece).collect()
}

/// The squared L2 distance from pieces that lie on consecutive unit intervals.
fn energy(curve: &Curve, pieces: &[Curve]) -> f64 {
    integrate(curve, |t| apart(&at(curve, t), &at(&pieces[t as usize], t.fract())).powi(2))
}

#[test]
fn the_papers_merge_is_the_local_l2_minimum() {
    let pieces = waves(2, 5);
    let (merged, report) = check(&pieces, f64::INFINITY, &MergeOptions::default());
    let (curve, least) = (&merged.shape, energy(&merged.shape, &pieces));
    assert!(
        curve.count() == 13 && multiple_knots(curve).is_empty() && (report.l2_error / least.sqrt() - 1.0).abs() < 1e-7
    );
    assert_eq!((&curve.points()[..10], &curve.points()[16..]), (&pieces[0].points()[..10], &pieces[1].points()[6..]));
    for (index, step) in (10..16).flat_map(|index| [(index, 1e-5), (index, -1e-5)]) {
        assert!(energy(&nudged(curve, index, step), &pieces) > least);
    }
}

#[test]
fn three_at_once_are_no_worse_than_two_merges_in_turn() {
    let (pieces, merge) = (waves(3, 1), |pieces: &[Curve]| {
        merge_curves(pieces, f64::INFINITY, &MergeOptions::default()).unwrap().0.shape
    });
    let (at_once, first) = (merge(&pieces), merge(&pieces[..2]));
    // The second merge matches speeds to what the first has left; put its joints back for a fair comparison.
    let in_turn = merge(&[first, pieces[2].clone()]);
    let in_turn = Curve::new(2, 3, in_turn.points(), None, at_once.knots()).unwrap();
    assert!(energy(&at_once, &pieces) < energy(&in_turn, &pieces));
}

#[test]
fn the_weight_floor_holds_where_the_plain_solve_breaks_it() {
    let arcs = [
        bezier(&[[-2.0, -1.0], [-1.5, 0.0], [-1.0, 0.0], [0.0, 0.0]], Some(&[1.0, 0.55, 0.55, 1.0])),
        bezier(&[[0.0, 0.0], [1.0, 0.0], [2.0, 0.0], [2.0, 2.0]], Some(&[1.0, 0.55, 0.55, 1.0])),
    ];
    let lightest = |floor: Option<f64>| {
        let merged = check(&arcs, f64::INFINITY, &MergeOptions::default().with_weight_floor(floor)).0.shape;
        merged.weights().unwrap().iter().copied().fold(f64::INFINITY, f64::min)
    };
    assert!(lightest(Some(1e-6)) < 0.45 && lightest(None) == 0.5 && lightest(Some(0.9)) == 0.9);
}

#[test]
fn corners_stay_and_other_joints_become_smooth() {
    let arc = bezier(&[[2.0, 0.0], [2.0, 2.0], [0.0, 2.0]], Some(&[5.0, 5.0 * 0.5_f64.sqrt(), 5.0]));
    let pieces = [
        line([2.0, 0.0], [2.0, -3.0]),
        arc,
        line([1e-7, 2.0], [1e-7, 2.0]),
        line([-3.0, 2.01], [0.0, 2.0 + 1e-6]),
        line([-3.0, 2.01], [-3.0, 5.0]),
    ];
    for (method, expected) in MERGE_METHODS.into_iter().zip([1, 1, 2]) {
        let (merged, _) = check(&pieces, 1e-5, &merging(method));
        assert_eq!(
            merged.placements.iter().map(|placement| placement.reversed[0]).collect::<Vec<_>>(),
            [true, false, false, true, false]
        );
        assert!(kinks(&merged.shape) == expected && at(&merged.shape, merged.shape.domain().0) == [2.0, -3.0]);
        assert!(method != MergeMethod::Refit || merged.shape.weights().is_none());
    }
    for method in [MergeMethod::Local, MergeMethod::Refit] {
        let options = merging(method).with_degree(5).with_corner_angle(PI).with_continuity(3);
        let rounded = check(&pieces, 1e-5, &options).0.shape;
        assert!(multiple_knots(&rounded).iter().all(|knot| knot.1 <= 2) && rounded.count() < 70, "{}", rounded.count());
    }
    let failure = merge_curves(&pieces, 1e-8, &MergeOptions::default()).unwrap_err();
    assert!(
        matches!(failure.error, Error::Gap(message) if message.contains("pieces 1 and 3") && message.contains("1.000e-6"))
    );
}

#[test]
fn smoothing_a_joint_puts_no_kink_at_the_next_knot() {
    let pieces: Vec<_> = waves(2, 5).iter().map(|piece| piece.to_bezier().unwrap()).collect();
    assert_eq!(kinks(&check(&pieces, 0.5, &MergeOptions::default()).0.shape), 0);
}

#[test]
fn a_closed_chain_keeps_its_start_in_any_order() {
    let oval = ellipse(3.0, 2.0);
    let part = |start: f64, end: f64| oval.trim(start, end).unwrap();
    let pieces = [
        part(0.4, 1.7),
        part(2.2, 4.0).reverse().unwrap(),
        part(0.0, 0.4),
        line([3.0, 0.0], [3.0, 0.0]),
        part(1.7, 2.2),
    ];
    for (method, periodic) in MERGE_METHODS.into_iter().flat_map(|method| [(method, false), (method, true)]) {
        let curve = check(&pieces, 1e-6, &merging(method).with_sort(true).with_periodic(periodic)).0.shape;
        let (start, end) = curve.domain();
        assert!(apart(&at(&curve, start), &at(&oval, 0.4)) < 1e-14 && apart(&at(&curve, end), &at(&oval, 0.4)) < 1e-14);
        if periodic && method != MergeMethod::Exact {
            assert!(
                curve.knots()[0] < start && apart(&derivative(&curve, start, 1), &derivative(&curve, end, 1)) < 1e-7
            );
        }
    }
    let open = check(
        &[part(1.0, 2.0), part(0.0, 0.5), part(2.0, 3.0), part(0.5, 1.0)],
        1e-6,
        &MergeOptions::default().with_sort(true),
    );
    assert_eq!(at(&open.0.shape, open.0.shape.domain().0), [3.0, 0.0]);
    assert!(matches!(merge_curves(&pieces, 1e-6, &MergeOptions::default()).unwrap_err().error, Error::Gap(_)));
}

#[test]
fn speeds_and_weights_do_not_drift_along_a_long_chain() {
    let piece = |index: i32| {
        let [x, y] = [f64::from(index), if index % 2 == 0 { 0.1 } else { -0.1 }];
        bezier(&[[x, 0.0], [x + 0.5, y], [x + 1.0, 0.0]], Some(&[1.0, 1.5, 3.0]))
    };
    let pieces: Vec<_> = (0..300).map(piece).collect();
    for method in MERGE_METHODS {
        let curve = check(&pieces, 1e-4, &merging(method)).0.shape;
        assert!(
            curve.count() < 3500 && curve.weights().unwrap_or(&[]).iter().all(|weight| (1e-5..1e5).contains(weight))
        );
    }
}

#[test]
fn one_piece_alone_is_valid() {
    for method in MERGE_METHODS {
        assert_eq!(check(&[bezier(&[[7.0, 7.0]; 3], None)], 1e-6, &merging(method)).0.shape.points(), [7.0; 6]);
    }
    assert_eq!(check(&[ellipse(3.0, 1.0)], 1e-9, &MergeOptions::default()).0.shape, ellipse(3.0, 1.0));
}

proptest! {
    #![proptest_config(seeded(60))]
    #[test]
    fn a_split_curve_comes_back(curve in curves(3, 1..=6, 1.0), cuts in (0.1..0.45_f64, 0.55..0.9_f64), flips: [bool; 2], scale in 0.01..100.0_f64) {
        let flip = |piece: Curve, yes: bool| if yes { piece.reverse().unwrap() } else { piece }.with_domain(3.0, 3.0 + scale).unwrap();
        let pieces = [curve.trim(0.0, cuts.0).unwrap(), flip(curve.trim(cuts.0, cuts.1).unwrap(), flips[0]), flip(curve.trim(cuts.1, 1.0).unwrap(), flips[1])];
        let merged = check(&pieces, 1e-7, &MergeOptions::default()).0.shape;
        prop_assert!(merged.count() <= curve.count() && error_of(&merged, 0, |t| at(&curve, t.min(1.0))) < 1e-8);
        let refit = check(&pieces, 1e-4, &merging(MergeMethod::Refit).with_degree(curve.degree().max(2))).0.shape;
        prop_assert!(curve.weights().is_some() || curve.degree() == 1 || refit.count() <= curve.count());
    }

    #[test]
    fn random_chains_stay_within_their_bound(pieces in prop::collection::vec(curves(2, 1..=5, 2.0), 2..5), method in 0..3_usize, rounded: bool) {
        let mut chain = vec![pieces[0].clone()];
        for piece in &pieces[1..] {
            let (end, start) = (at(&chain[chain.len() - 1], 1.0), at(piece, 0.0));
            chain.push(mapped(piece, |point| (0..2).for_each(|axis| point[axis] += end[axis] - start[axis] + 4e-5)));
        }
        let options = merging(MERGE_METHODS[method]).with_degree(5).with_corner_angle((rounded && method < 2).then_some(PI));
        check(&chain, 1e-4, &options);
    }
}

#[test]
fn a_seamless_joint_gets_no_knot_for_its_neighbours_error() {
    let line = |from: f64, to: f64| bezier(&[[from, 0.0], [to, 0.0]], None);
    let bend = bezier(&[[2.0, 0.0], [2.5, 0.0], [3.0, 0.5], [3.0, 2.0]], None);
    let count = |pieces: &[Curve]| merge_curves(pieces, 1e-4, &merging(MergeMethod::Local)).unwrap().0.shape.count();
    assert_eq!(count(&[line(0.0, 1.0), line(1.0, 2.0), bend.clone()]), count(&[line(0.0, 2.0), bend]));
}

#[test]
fn sorting_strands_neither_of_two_pieces_whose_ends_coincide() {
    let [first, short, long] =
        [line([0.0, 0.0], [10.0, 0.0]), line([10.1, 0.0], [10.2, 0.0]), line([10.1, 0.0], [20.0, 5.0])];
    for pieces in [[first.clone(), short.clone(), long.clone()], [first, long, short]] {
        let merged = check(&pieces, 0.25, &MergeOptions::default().with_sort(true)).0.shape;
        assert_eq!(at(&merged, merged.domain().1), [20.0, 5.0]);
    }
}
