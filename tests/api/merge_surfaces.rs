//! Merging surfaces.

use crate::precise;
use crate::random::surfaces;
use crate::support::*;
use proptest::prelude::*;
use respline::{Curve, Error, MergeMethod, MergeOptions, Surface, merge_surfaces};

fn transposed(surface: &Surface) -> Surface {
    let ([rows, columns], [p, q], [us, vs]) = (surface.count(), surface.degree(), surface.knots());
    let order = || (0..rows * columns).map(|k| k % rows * columns + k / rows);
    let points: Vec<_> = order().flat_map(|k| surface.points()[3 * k..][..3].to_vec()).collect();
    let weights = surface.weights().map(|weights| order().map(|k| weights[k]).collect::<Vec<_>>());
    Surface::new(3, [q, p], &points, weights.as_deref(), [vs, us]).unwrap()
}

/// The surface whose lines along v are these curves.
pub fn lofted(lines: &[Curve], degree: usize, knots: &[f64]) -> Surface {
    let points: Vec<_> = lines.iter().flat_map(|line| line.points().to_vec()).collect();
    let weights =
        lines[0].weights().map(|_| lines.iter().flat_map(|line| line.weights().unwrap().to_vec()).collect::<Vec<_>>());
    Surface::new(3, [degree, lines[0].degree()], &points, weights.as_deref(), [knots, lines[0].knots()]).unwrap()
}

/// Applies an operation on curves along one axis.
pub fn along(surface: &Surface, axis: usize, operation: impl Fn(&Curve) -> Curve) -> Surface {
    let surface = if axis == 0 { transposed(surface) } else { surface.clone() };
    let ([rows, columns], [p, q], [us, vs]) = (surface.count(), surface.degree(), surface.knots());
    let line = |i: usize| {
        Curve::new(
            3,
            q,
            &surface.points()[3 * i * columns..][..3 * columns],
            surface.weights().map(|w| &w[i * columns..][..columns]),
            vs,
        )
    };
    let result = lofted(&(0..rows).map(|i| operation(&line(i).unwrap())).collect::<Vec<_>>(), p, us);
    if axis == 0 { transposed(&result) } else { result }
}

fn part(surface: &Surface, [u, v]: [(f64, f64); 2]) -> Surface {
    along(&along(surface, 0, |line| line.trim(u.0, u.1).unwrap()), 1, |line| line.trim(v.0, v.1).unwrap())
}

/// One of the eight orientations.
fn turned(surface: &Surface, how: usize) -> Surface {
    let flipped = (0..2)
        .filter(|axis| how >> axis & 1 == 1)
        .fold(surface.clone(), |s, axis| along(&s, axis, |line| line.reverse().unwrap()));
    if how >= 4 { transposed(&flipped) } else { flipped }
}

pub fn point(surface: &Surface, [u, v]: [f64; 2]) -> Vec<f64> {
    surface.eval(u, v, 0).unwrap()
}

pub fn normal(surface: &Surface, [u, v]: [f64; 2]) -> [f64; 3] {
    let d = surface.eval(u, v, 1).unwrap();
    [0, 1, 2].map(|k| d[6 + (k + 1) % 3] * d[3 + (k + 2) % 3] - d[6 + (k + 2) % 3] * d[3 + (k + 1) % 3])
}

/// The distance to a surface, by a pattern search from a nearby parameter.
fn distance_from(surface: &Surface, target: &[f64], mut uv: [f64; 2]) -> f64 {
    let (domains, mut step, mut least) = (surface.domain(), 0.05, apart(&point(surface, uv), target));
    while step > 1e-9 {
        let moved = |k: usize| {
            [0, 1].map(|axis| {
                (uv[axis] + step * ([k % 3, k / 3][axis] as f64 - 1.0) * (domains[axis].1 - domains[axis].0))
                    .clamp(domains[axis].0, domains[axis].1)
            })
        };
        match (0..9).map(moved).map(|uv| (apart(&point(surface, uv), target), uv)).find(|found| found.0 < least) {
            Some(found) => (least, uv) = found,
            None => step /= 3.0,
        }
    }
    least
}

pub fn check(pieces: &[Surface], tolerance: f64, options: &MergeOptions) -> Surface {
    let (merged, report) = merge_surfaces(pieces, tolerance, options).unwrap();
    assert!(report.certified && report.error <= tolerance);
    let inside = |(start, end): (f64, f64), share: f64| (start + (end - start) * share).min(end);
    for (index, (piece, place)) in pieces.iter().zip(&merged.placements).enumerate() {
        for shares in [0.0, 1e-3, 0.37, 0.98, 1.0].into_iter().flat_map(|a| [[a, 0.61], [0.23, a], [a, a]]) {
            let own = [0, 1].map(|axis| inside(piece.domain()[axis], shares[axis]));
            let share = |axis: usize| {
                (shares[axis ^ usize::from(place.swapped)] - f64::from(u8::from(place.reversed[axis]))).abs()
            };
            let uv = [0, 1].map(|axis| inside(place.ranges[axis], share(axis)));
            let (given, there) = (point(piece, own), point(&merged.shape, uv));
            if apart(&given, &there) > report.error + 1e-13 {
                assert!(
                    distance_from(&merged.shape, &given, uv).max(distance_from(piece, &there, own))
                        <= report.error + 1e-7
                );
            }
            assert!(index > 0 || shares != [0.37; 2] || angle(&normal(piece, own), &normal(&merged.shape, uv)) < 0.5);
        }
    }
    merged.shape
}

fn most_repeats(surface: &Surface, axis: usize) -> usize {
    let (start, end) = surface.domain()[axis];
    surface.knots()[axis]
        .chunk_by(|a, b| a == b)
        .filter(|run| start < run[0] && run[0] < end)
        .map(<[f64]>::len)
        .max()
        .unwrap_or(0)
}

/// A planar profile swept from z = 0 to z = 2 and scaled by `taper`, with the profile along u.
pub fn swept(profile: &Curve, taper: f64) -> Surface {
    let lift = |scale: f64, z: f64| {
        let points: Vec<_> = profile.points().chunks(2).flat_map(|p| [p[0] * scale, p[1] * scale, z]).collect();
        Curve::new(3, profile.degree(), &points, profile.weights(), profile.knots()).unwrap()
    };
    transposed(&lofted(&[lift(1.0, 0.0), lift(taper, 2.0)], 1, &[0.0, 0.0, 1.0, 1.0]))
}

#[test]
fn tangent_seams_become_smooth_and_creases_stay() {
    let arc = bezier(&[[2.0, 0.0], [2.0, 2.0], [0.0, 2.0]], Some(&[3.0, 3.0 * 0.5_f64.sqrt(), 3.0]));
    let profiles = [
        bezier(&[[2.0, -3.0], [2.0, 0.0]], None),
        arc,
        bezier(&[[0.0, 2.0], [-1.0, 2.0], [-2.0, 3.0], [-3.0, 2.0]], None),
        bezier(&[[-3.0, 2.0], [-3.0, 0.0]], None),
    ];
    // A taper of 0 collapses a side of every piece.
    for (method, taper) in MERGE_METHODS.into_iter().flat_map(|method| [(method, 0.7), (method, 0.0)]) {
        let pieces: Vec<_> =
            [(1, 0), (3, 5), (0, 3), (2, 6)].map(|(index, how)| turned(&swept(&profiles[index], taper), how)).into();
        let merged = check(&pieces, 1e-5, &merging(method));
        let sharp = merged.knots()[0].chunk_by(|a, b| a == b).filter(|run| run.len() == 3).count();
        assert!(merged.degree() == [3, 1] && sharp == if method == MergeMethod::Exact { 3 } else { 1 }, "{method:?}");
        assert!(method != MergeMethod::Refit || merged.weights().is_none());
    }
}

#[test]
fn two_halves_of_a_tube_close() {
    let halves = [(0.0, 2.0), (2.0, 4.0)].map(|(start, end)| swept(&ellipse(2.0, 1.0).trim(start, end).unwrap(), 1.0));
    for (method, periodic) in MERGE_METHODS.into_iter().flat_map(|method| [(method, false), (method, true)]) {
        let tube = check(&[halves[0].clone(), turned(&halves[1], 7)], 1e-5, &merging(method).with_periodic(periodic));
        let (start, end) = tube.domain()[0];
        assert!(
            apart(&point(&tube, [start, 0.3]), &point(&tube, [end, 0.3])) < 1e-14
                && (tube.knots()[0][0] < start) == periodic
        );
        assert!(!periodic || angle(&normal(&tube, [start, 0.3]), &normal(&tube, [end, 0.3])) < 1e-7);
    }
}

#[test]
fn a_seam_may_be_parametrized_differently() {
    let raised = |profile: &Curve| {
        along(&swept(profile, 1.0), 1, |line| mapped(line, |p| (p[0], p[2]) = (p[0] + p[2] * 0.1, p[2] + 2.0)))
    };
    let arc = |weight: f64| {
        bezier(&[[2.0, 0.0], [2.0, 2.0], [0.0, 2.0]], Some(&[1.0, weight * 0.5_f64.sqrt(), weight * weight]))
    };
    let even = respline::reparam_arc_length(&arc(1.0), 1e-6, &methods()[0]).unwrap().0.curve;
    let line =
        [bezier(&[[0.0, 0.0], [3.0, 0.0]], None), bezier(&[[0.0, 0.0], [0.2, 0.0], [1.0, 0.0], [3.0, 0.0]], None)];
    for (lower, upper) in [(&arc(1.0), &arc(2.0)), (&arc(1.0), &even), (&even, &arc(1.0)), (&line[0], &line[1])] {
        let pieces = [swept(lower, 1.0), raised(upper)];
        for method in [MergeMethod::Local, MergeMethod::Refit] {
            assert!(check(&pieces, 1e-4, &merging(method)).count().iter().product::<usize>() < 600);
        }
        assert!(matches!(
            merge_surfaces(&pieces, 1e-4, &merging(MergeMethod::Exact)).unwrap_err().error,
            Error::Tolerance(_)
        ));
    }
}

#[test]
fn the_error_counts_the_rounding_of_points_far_beyond_an_unclamped_end() {
    // x = u on [0, 1], from control points that cancel in their first eight digits.
    let knots = [-3.1e9 / 7.0, -2.3e9 / 7.0, -1.7e9 / 7.0, 0.0, 1.0, 1.1e9 / 7.0, 2.9e9 / 7.0, 3.7e9 / 7.0];
    let face = |y: f64| {
        let rows = knots[1..7].windows(3).map(|window| window.iter().sum::<f64>() / 3.0);
        let points: Vec<f64> = rows.flat_map(|x| [x, y, 0.0, x, y + 1.0, 0.0]).collect();
        Surface::new(3, [3, 1], &points, None, [&knots, &[0.0, 0.0, 1.0, 1.0]]).unwrap()
    };
    let faces = [face(0.0), face(1.0)];
    let exact = MergeOptions::default().with_method(MergeMethod::Exact);
    let (merged, report) = merge_surfaces(&faces, 1e-3, &exact).unwrap();
    let corner = |surface: &Surface, u: f64| precise::on_surface(surface, &[u.into(), 0.0.into()]);
    let moved = largest([0.0, 1.0].map(|u| precise::gap(&corner(&merged.shape, u), &corner(&faces[0], u))));
    assert!(1e-10 < moved && moved <= report.error, "{moved:e}, {:e}", report.error);
}

#[test]
fn nearly_equal_knots_leave_no_slivers() {
    let sheet = along(&swept(&bezier(&[[0.0, 0.0], [1.0, 2.0], [2.0, -1.0], [4.0, 0.0]], None), 0.5), 1, |line| {
        line.elevate(2).unwrap()
    });
    let half = |range, knots: [f64; 2]| {
        along(&part(&sheet, [(0.0, 1.0), range]), 0, |line| line.insert_knots(&knots).unwrap())
    };
    let merged =
        check(&[half((0.0, 0.5), [0.3, 0.6]), half((0.5, 1.0), [0.3 + 1e-7, 0.8])], 1e-5, &MergeOptions::default());
    assert!(merged.knots()[0][4..7] == [0.3, 0.6, 0.8] && most_repeats(&merged, 1) <= 1);
    // One pair is too far apart to become one knot, and must not keep the other from it.
    let halves = [half((0.0, 0.5), [0.3, 0.6]), half((0.5, 1.0), [0.301, 0.6 + 1e-9])];
    assert_eq!(check(&halves, 1e-6, &MergeOptions::default()).knots()[0][4..8], [0.3, 0.301, 0.6, 1.0]);
}

#[test]
fn a_face_narrower_than_the_tolerance_has_its_place() {
    let sheet = swept(&bezier(&[[0.0, 0.0], [2.0, 1.0], [4.0, 0.0]], None), 1.0);
    let tube = swept(&polyline(&[[0.0, 0.0], [2.0, 0.0], [1.0, 2.0], [0.0, 0.0]]), 1.0);
    let whole = (0.0, 1.0);
    for (surface, cuts) in [(&sheet, [0.0, 0.5, 0.501, 1.0]), (&tube, [0.0, 1.5, 2.999, 3.0])] {
        let pieces: Vec<_> = cuts.windows(2).map(|ends| part(surface, [(ends[0], ends[1]), whole])).collect();
        for order in [[0, 1, 2], [0, 2, 1], [1, 0, 2], [2, 1, 0]] {
            check(&order.map(|index| pieces[index].clone()), 0.03, &MergeOptions::default());
        }
    }
    // In a grid, its short sides lie within the tolerance of those of the other row too.
    let cuts = [0.0, 0.5, 0.50001, 1.0];
    let face =
        |index: usize| part(&sheet, [(cuts[index / 2], cuts[index / 2 + 1]), [(0.0, 0.5), (0.5, 1.0)][index % 2]]);
    for order in [[3, 4, 5, 1, 0, 2], [5, 0, 2, 4, 1, 3]] {
        check(&order.map(face), 1e-3, &MergeOptions::default());
    }
}

#[test]
fn a_refit_follows_weights_that_differ_by_many_orders() {
    let mut random = scattered(7);
    let points: Vec<_> = (0..16).flat_map(|k| [f64::from(k / 4), f64::from(k % 4), 0.2 * random()]).collect();
    let weights: Vec<_> = (0..16).map(|_| 1e4_f64.powf(random())).collect();
    let knots = clamped(3, &[0.0, 1.0]);
    let sheet = Surface::new(3, [3, 3], &points, Some(&weights), [&knots, &knots]).unwrap();
    let halves = [(0.0, 0.4), (0.4, 1.0)].map(|range| part(&sheet, [range, (0.0, 1.0)]));
    let merged = check(&halves, 1e-3, &merging(MergeMethod::Refit));
    for corner in [[0.0, 0.0], [0.0, 1.0], [1.0, 0.0], [1.0, 1.0]] {
        let there = [0, 1].map(|axis| <[f64; 2]>::from(merged.domain()[axis])[corner[axis] as usize]);
        assert!(angle(&normal(&sheet, corner), &normal(&merged, there)) < 1e-6);
    }
}

#[test]
fn surfaces_that_do_not_fit_are_told_why() {
    let sheet = swept(&bezier(&[[0.0, 0.0], [2.0, 1.0], [4.0, 0.0]], None), 1.0);
    let refusal = |parts: &[[(f64, f64); 2]]| {
        merge_surfaces(
            &parts.iter().map(|&ranges| part(&sheet, ranges)).collect::<Vec<_>>(),
            1e-5,
            &MergeOptions::default(),
        )
        .unwrap_err()
        .error
    };
    let (low, high, whole) = ((0.0, 0.5), (0.5, 1.0), (0.0, 1.0));
    assert!(
        matches!(refusal(&[[whole, low], [whole, (0.6, 1.0)]]), Error::Gap(message) if message.contains("0 and 1") && message.contains("2.000e-1"))
    );
    assert!(
        matches!(refusal(&[[whole, low], [low, high]]), Error::Gap(message) if message.contains("only part of a side"))
    );
    assert!(
        matches!(refusal(&[[low, low], [high, low], [low, high]]), Error::Argument(message) if message.contains("no rectangle"))
    );
    assert_eq!(check(std::slice::from_ref(&sheet), 1e-9, &MergeOptions::default()), sheet);
}

proptest! {
    #![proptest_config(seeded(30))]
    #[test]
    fn a_split_surface_comes_back(surface in surfaces(1..=4, 0.6), cuts in prop::array::uniform2(0.2..0.8_f64), turns in prop::array::uniform6(0..8_usize), first in 0..6_usize) {
        let (us, vs) = ([0.0, cuts[0] / 2.0, cuts[0], 1.0], [0.0, cuts[1], 1.0]);
        let piece = |k: usize| turned(&part(&surface, [(us[k / 2], us[k / 2 + 1]), (vs[k % 2], vs[k % 2 + 1])]), turns[k]);
        let pieces: Vec<_> = (0..6).map(|k| piece((first + 5 * k) % 6)).collect();
        let size = |surface: &Surface| surface.count()[0] * surface.count()[1];
        prop_assert!(size(&check(&pieces, 1e-7, &MergeOptions::default())) <= size(&surface));
        check(&pieces, 1e-9, &merging(MergeMethod::Exact));
        let refit = check(&pieces, 3e-3, &merging(MergeMethod::Refit));
        prop_assert!(surface.weights().is_some() || size(&refit) <= size(&surface));
    }
}
