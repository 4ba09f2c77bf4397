//! Fits of lines and arcs. Distances come from each piece's centre and radius.

use crate::support::*;
use respline::{ArcOptions, ArcPiece, Curve, Error, FitOptions, Source, fit, fit_arcs};
use std::f64::consts::{FRAC_PI_2, PI, TAU};

fn bearing(from: [f64; 3], to: &[f64]) -> f64 {
    (to[1] - from[1]).atan2(to[0] - from[0])
}

fn to_piece(point: &[f64], piece: &ArcPiece) -> f64 {
    let [start, end] = [&piece.start[..2], &piece.end[..2]];
    let turned = (bearing(piece.centre, point) - bearing(piece.centre, start)) * piece.sweep.signum();
    match piece.is_line {
        true => to_segment(point, start, end),
        false if turned.rem_euclid(TAU) <= piece.sweep.abs() => (apart(point, &piece.centre[..2]) - piece.radius).abs(),
        false => apart(point, start).min(apart(point, end)),
    }
}

/// The direction of a piece's line or circle at the foot of a point.
fn heading_beside(point: &[f64], piece: &ArcPiece) -> [f64; 2] {
    match piece.is_line {
        true => [piece.end[0] - piece.start[0], piece.end[1] - piece.start[1]],
        false => [piece.centre[1] - point[1], point[0] - piece.centre[0]].map(|x| x * piece.sweep),
    }
}

/// The pieces and the number of kinks between them, once the distance has been checked both ways.
fn checked(input: &Curve, tolerance: f64, change: impl FnOnce(ArcOptions) -> ArcOptions) -> (Vec<ArcPiece>, usize) {
    let (curve, report) = fit_arcs(&Source::from_curve(input), tolerance, &change(ArcOptions::default())).unwrap();
    let pieces = curve.arcs().unwrap();
    let nearest = |t: f64| pieces.iter().map(|piece| to_piece(&at(input, t), piece)).fold(f64::INFINITY, f64::min);
    assert!(report.certified && report.error <= tolerance);
    assert!(largest(some_samples(input, 400).into_iter().map(nearest)) <= report.error + 1e-10);
    assert!(
        largest(some_samples(&curve, 60).into_iter().map(|u| input.closest(&at(&curve, u)).unwrap().1)) <= tolerance
    );
    let is_kink =
        |&(u, _): &(f64, usize)| angle(&derivative(&curve, u.next_down(), 1), &derivative(&curve, u, 1)) > 1e-7;
    (pieces, multiple_knots(&curve).into_iter().filter(is_kink).count())
}

fn fitted(domain: (f64, f64), truth: fn(f64) -> [f64; 2], tolerance: f64) -> Curve {
    fit(&Source::from_fn(domain, truth).unwrap(), tolerance, &FitOptions::default()).unwrap().0
}

fn radii(pieces: &[ArcPiece]) -> Vec<f64> {
    pieces.iter().map(|piece| piece.radius).collect()
}

#[test]
fn a_spiral_takes_the_fewest_arcs_that_theory_allows() {
    // Its curvature is its length s, so arcs of length l err by 0.008 l³.
    let euler = |s: f64| {
        let term = |n: i32| (s * s / 2.0).powi(n) / (1..=n).map(f64::from).product::<f64>() * s / f64::from(2 * n + 1);
        [0, 1].map(|odd| (0..20).map(|k| term(2 * k + odd) * (-1.0_f64).powi(k)).sum())
    };
    let (pieces, kinks) = checked(&fitted((0.0, 3.0), euler, 1e-9), 1e-5, |o| o);
    assert!(kinks == 0 && pieces.len() as f64 <= 1.1 * 3.0 / (1e-5_f64 / 0.008).cbrt(), "{}", pieces.len());
}

#[test]
fn a_spline_of_lines_and_arcs_gets_them_back() {
    let hook = |t: f64| match t {
        ..0.0 => [t, 0.0],
        0.0..FRAC_PI_2 => [3.0 * t.sin(), 3.0 - 3.0 * t.cos()],
        _ if t < 4.0 => [3.0, 3.0 + 3.0 * (t - FRAC_PI_2)],
        _ => [3.5 - 0.5 * (t - 4.0).cos(), 15.0 - 1.5 * PI + 0.5 * (t - 4.0).sin()],
    };
    for tolerance in [1e-3, 1e-6] {
        let (pieces, kinks) = checked(&fitted((-20.0, 6.0), hook, tolerance / 3.0), tolerance, |o| o);
        assert_eq!(pieces.iter().map(|piece| piece.is_line).collect::<Vec<_>>(), [true, false, true, false]);
        assert!(kinks == 0 && apart(&radii(&pieces), &[0.0, 3.0, 0.0, 0.5]) < 5.0 * tolerance);
        assert!(apart(&pieces[1].centre, &[0.0, 3.0, 0.0]) < 10.0 * tolerance);
        assert!(apart(&[pieces[1].sweep, pieces[3].sweep], &[FRAC_PI_2, -2.0]) < 20.0 * tolerance);
    }
    assert!(apart(&radii(&checked(&ellipse(2.0, 2.0), 1e-9, |o| o).0), &[2.0; 3]) < 1e-9);
}

#[test]
fn corners_stay_or_are_rounded() {
    let outline = polyline(&[[0.0, 0.0], [4.0, 0.0], [4.0, 3.0], [2.0, 1.0], [0.0, 3.0]]);
    let (pieces, kinks) = checked(&outline, 1e-3, |o| o);
    assert!(kinks == 3 && radii(&pieces) == [0.0; 4]);
    let (pieces, kinks) = checked(&outline, 1e-2, |o| o.with_corner_angle(PI));
    assert!(kinks == 0 && pieces.len() == 7);
    let (pieces, kinks) = checked(&polyline(&evenly((0.0, 6.0), 200).map(contour).collect::<Vec<_>>()), 0.05, |o| o);
    assert!(kinks == 0 && pieces.len() <= 15);
}

#[test]
fn hairpins_are_followed_and_the_cusps_of_an_offset_become_corners() {
    for tolerance in [1e-2, 1e-3] {
        let (pieces, _) =
            checked(&fitted((0.0, 1.0), |t| [(12.51 * t).cos(), (6.24 * t).sin()], 1e-9), tolerance, |o| o);
        assert!(pieces.len() <= 60, "{}", pieces.len());
    }
    let swallowtail =
        Source::from_curve(&bezier(&[[-2.0, 4.0], [0.0, -4.0], [2.0, 4.0]], None)).offset(1.0, None).unwrap();
    let (curve, report) = fit_arcs(&swallowtail, 1e-3, &ArcOptions::default()).unwrap();
    assert!(report.breaks == 2 && curve.count() / 2 <= 20, "{report:?}");
}

#[test]
fn no_radius_is_above_its_bound() {
    let input = fitted((0.0, 6.0), contour, 1e-6);
    assert!(largest(radii(&checked(&input, 0.01, |o| o).0)) > 20.0);
    let (pieces, kinks) = checked(&input, 0.01, |o| o.with_max_radius(12.0));
    assert!(kinks == 0 && largest(radii(&pieces)) <= 12.0);
}

#[test]
fn a_plane_in_space_is_found_and_a_helix_is_refused() {
    let tilted = |t: f64| [1.0 + 2.0 * t.cos(), 1.2 * t.sin(), 1.6 * t.sin()];
    let (curve, _) = fit_arcs(&Source::from_fn((0.0, 2.0), tilted).unwrap(), 1e-6, &ArcOptions::default()).unwrap();
    let [arc] = curve.arcs().unwrap()[..] else { panic!("{curve:?}") };
    assert!(apart(&arc.centre, &[1.0, 0.0, 0.0]) < 1e-6 && apart(&arc.normal, &[0.0, 0.8, -0.6]) < 1e-6);
    assert!(apart(&[arc.radius, arc.sweep], &[2.0, -2.0]) < 1e-6);

    let helix = Source::from_fn((0.0, 6.0), |t| [t.cos(), t.sin(), 0.1 * t]).unwrap();
    let error = fit_arcs(&helix, 1e-3, &ArcOptions::default()).unwrap_err().error;
    assert!(matches!(&error, Error::Argument(message) if message.contains("not planar: at t =")), "{error}");
    assert!(ellipse(2.0, 1.0).arcs().unwrap_err().to_string().contains("piece 0"));
}

#[test]
fn a_tolerance_near_the_size_is_met_where_the_source_doubles_back() {
    let knots = [0.000940951041246117, 0.0009409510486255006, 0.000940951725315288, 0.000940951725315288];
    let last = [0.9999999836474636, 0.9999999989640753, 0.9999999989640753, 1.0];
    let points = [
        [1073.0805048585828, 1071.388584510677],
        [1073.2203995713317, 1072.191544760925],
        [1072.3174316915727, 1071.6857081850494],
        [1072.60115794472, 1072.8330035234183],
        [1071.4632926818833, 1071.373539115087],
        [1071.4598441429346, 1072.8303484536084],
        [1071.945752436213, 1073.0100997315515],
        [1073.0084822752303, 1072.1912700985308],
        [1072.9845561288962, 1071.7616065599636],
        [1072.3710824125615, 1073.2103896529675],
        [1073.032286349389, 1072.1369784986225],
    ];
    let input = spline(&points, &[&[0.0][..], &knots, &last].concat());
    let (pieces, _) = checked(&input, 0.7268555002579653, |o| o.with_max_radius(2.4623406489044615));
    assert!(largest(radii(&pieces)) <= 2.4623406489044615);
}

#[test]
fn an_angle_is_met_beside_the_cusp_of_a_callback() {
    let mut count = 0;
    for cusp in (1..=6).map(RootCusp::seeded) {
        let source = Source::from_fn((0.0, 1.0), move |t| cusp.at(t)).unwrap();
        let options = ArcOptions::default().with_angle_tolerance(0.014);
        let pieces = fit_arcs(&source, 0.02, &options).unwrap().0.arcs().unwrap();
        let nearest = |t: f64| pieces.iter().map(|piece| to_piece(&cusp.at(t), piece)).fold(f64::INFINITY, f64::min);
        assert!(largest(evenly((0.0, 1.0), 500).chain([cusp.place]).map(nearest)) <= 0.02);
        // The waves cross themselves, so any piece within the tolerance may be the one that follows them at t.
        let turn = |t: f64| {
            let near = pieces.iter().filter(|piece| to_piece(&cusp.at(t), piece) <= 0.02);
            near.map(|piece| angle(&heading_beside(&cusp.at(t), piece), &cusp.velocity(t))).fold(PI, f64::min)
        };
        let turns: Vec<f64> = evenly((0.0, 1.0), 500).filter(|&t| cusp.is_gentle(t, 0.02)).map(turn).collect();
        assert!(turns.len() > 400 && largest(turns) <= 0.014);
        count += pieces.len();
    }
    assert!(count < 900, "{count}");
}

#[test]
fn the_last_bits_of_a_repeated_point_add_no_arcs() {
    for (far, [x, y]) in
        [1e5, 5e6].into_iter().flat_map(|far| [[-2.0, -2.0], [0.0, 2.0], [2.0, -4.0]].map(|off| (far, off)))
    {
        // It starts from rest, and turns back along a line.
        let mut points =
            [[-20.0, -25.0], [-20.0, -25.0], [-35.0, -25.0], [0.0, -25.0], [-10.0, -15.0]].map(|p| p.map(|x| x + far));
        points[1] = [points[1][0] + x * f64::EPSILON * far, points[1][1] + y * f64::EPSILON * far];
        let input = spline(&points, &[0.0, 0.5, 1.0]);
        let pieces = fit_arcs(&Source::from_curve(&input), 0.05, &ArcOptions::default()).unwrap().0.arcs().unwrap();
        let nearest = |t: f64| pieces.iter().map(|piece| to_piece(&at(&input, t), piece)).fold(f64::INFINITY, f64::min);
        assert!(largest(some_samples(&input, 400).into_iter().map(nearest)) <= 0.05);
        assert!(pieces.len() <= 8 && pieces.iter().all(|piece| apart(&piece.start, &piece.end) > 1.0), "{pieces:?}");
    }
}
