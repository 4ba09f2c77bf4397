//! Constraints on both fits.

use crate::support::*;
use nalgebra::{DMatrix, DVector};
use respline::{Constraint, Constraints, Curve, ElementOptions, Error, FitOptions, Outcome, Source, fit, fit_elements};
use std::f64::consts::{PI, TAU};
use std::sync::Arc;

fn arch(t: f64) -> [f64; 2] {
    [t, (PI * t).sin() + 0.2 * (7.0 * t).sin() * t * (1.0 - t)]
}

const KNOTS: [f64; 12] = [0.0, 0.0, 0.0, 0.0, 0.2, 0.45, 0.6, 0.8, 1.0, 1.0, 1.0, 1.0];

fn constrained(items: &[Constraint], tolerance: f64, change: impl FnOnce(FitOptions) -> FitOptions) -> Outcome<Curve> {
    let options = change(FitOptions::default()).with_constraints(Constraints::new(2, items).unwrap());
    let outcome = fit(&Source::from_fn((0.0, 1.0), arch).unwrap(), tolerance, &options);
    outcome.inspect(|(curve, report)| {
        assert!(error_of(curve, 0, arch) <= report.error && report.error <= tolerance && report.violation < 1e-11)
    })
}

fn on_fixed_knots(items: &[Constraint]) -> Curve {
    constrained(items, f64::INFINITY, |o| o.with_knots(KNOTS.to_vec())).unwrap().0
}

fn point(t: f64, order: usize, value: [f64; 2]) -> Constraint {
    Constraint::Derivative { t, order, value: value.into() }
}

fn area(curve: &Curve) -> f64 {
    let start = at(curve, curve.domain().0);
    integrate(curve, |t| {
        let jet = curve.eval(t, 1).unwrap();
        ((jet[0] - start[0]) * jet[3] - (jet[1] - start[1]) * jet[2]) / 2.0
    })
}

fn length(curve: &Curve) -> f64 {
    integrate(curve, |t| apart(&derivative(curve, t, 1), &[0.0; 2]))
}

/// The gradient over the coordinates of the inner control points, by central differences.
fn gradient(curve: &Curve, function: impl Fn(&Curve) -> f64) -> DVector<f64> {
    DVector::from_fn(curve.points().len() - 4, |k, _| {
        (function(&nudged(curve, k + 2, 1e-5)) - function(&nudged(curve, k + 2, -1e-5))) / 2e-5
    })
}

fn energy(curve: &Curve) -> f64 {
    integrate(curve, |t| apart(&at(curve, t), &arch(t)).powi(2))
}

/// The multipliers that best cancel the energy's gradient; they must cancel nearly all of it.
fn multipliers(curve: &Curve, normals: &[DVector<f64>], slack: f64) -> DVector<f64> {
    let (descent, normals) = (-gradient(curve, energy), DMatrix::from_columns(normals));
    let multipliers = normals.clone().svd(true, true).solve(&descent, 1e-12).unwrap();
    assert!((normals * &multipliers - &descent).norm() < slack * descent.norm());
    multipliers
}

#[test]
fn equalities_agree_with_a_dense_solve() {
    let curve = on_fixed_knots(&[
        point(0.3, 0, [0.32, 0.9]),
        point(0.7, 1, [1.0, -2.5]),
        Constraint::Tangent { t: 0.5, direction: vec![2.0, 0.2] },
    ]);
    let conditions: [&dyn Fn(&Curve) -> f64; 5] = [
        &|c| at(c, 0.3)[0] - 0.32,
        &|c| at(c, 0.3)[1] - 0.9,
        &|c| derivative(c, 0.7, 1)[0] - 1.0,
        &|c| derivative(c, 0.7, 1)[1] + 2.5,
        &|c| derivative(c, 0.5, 1)[1] - 0.1 * derivative(c, 0.5, 1)[0],
    ];
    assert!(conditions.iter().all(|condition| condition(&curve).abs() < 1e-13));
    // One Newton step on the Karush-Kuhn-Tucker system, from the unconstrained fit.
    let free = on_fixed_knots(&[]);
    let (mut system, mut target, slope) = (DMatrix::zeros(17, 17), DVector::zeros(17), gradient(&free, energy));
    for k in 0..12 {
        system.view_mut((0, k), (12, 1)).copy_from(&(gradient(&nudged(&free, k + 2, 1.0), energy) - &slope));
    }
    for (k, condition) in conditions.iter().enumerate() {
        system.view_mut((0, 12 + k), (12, 1)).copy_from(&gradient(&free, condition));
        system.view_mut((12 + k, 0), (1, 12)).copy_from(&gradient(&free, condition).transpose());
        target[12 + k] = -condition(&free);
    }
    let step = system.lu().solve(&target).unwrap();
    assert!((0..12).all(|k| (free.points()[k + 2] + step[k] - curve.points()[k + 2]).abs() < 1e-8));
}

#[test]
fn an_area_and_a_callback_meet_the_optimality_conditions() {
    let curve = on_fixed_knots(&[Constraint::Area(-0.5)]);
    assert!((area(&curve) + 0.5).abs() < 1e-13);
    multipliers(&curve, &[gradient(&curve, area)], 1e-6);

    let at_most = |limit: f64| {
        let function = move |curve: &Curve, out: &mut [f64]| {
            let sides: Vec<_> = curve.points().windows(4).step_by(2).map(|p| [p[2] - p[0], p[3] - p[1]]).collect();
            let pull = |side: usize, axis: usize| sides.get(side).map_or(0.0, |d| d[axis] / d[0].hypot(d[1]));
            out.iter_mut()
                .enumerate()
                .for_each(|(k, value)| *value = pull((k / 2).wrapping_sub(1), k % 2) - pull(k / 2, k % 2));
            Some(sides.iter().map(|d| d[0].hypot(d[1])).sum::<f64>() - limit)
        };
        Constraint::Custom { function: Arc::new(function), is_equality: false }
    };
    let polygon = |curve: &Curve| curve.points().windows(4).step_by(2).map(|p| apart(&p[..2], &p[2..])).sum::<f64>();
    let short = on_fixed_knots(&[at_most(2.0), Constraint::Area(-0.55)]);
    assert!((polygon(&short) - 2.0).abs() < 1e-12 && length(&short) < 2.0 && (area(&short) + 0.55).abs() < 1e-12);
    assert!(multipliers(&short, &[gradient(&short, polygon), gradient(&short, area)], 1e-6)[0] > 0.0);
    assert_eq!(on_fixed_knots(&[at_most(9.0)]), on_fixed_knots(&[]));
}

#[test]
fn a_plane_holds_between_samples_and_only_pushes() {
    let ceiling = |range, height: f64| Constraint::Plane { range, normal: vec![0.0, -2.0], offset: -2.0 * height };
    let curve = on_fixed_knots(&[ceiling(None, 0.9)]);
    let heights: Vec<_> = (0..=100_000).map(|k| at(&curve, f64::from(k) / 1e5)[1]).collect();
    assert!((0.9 - 1e-4..=0.9).contains(&largest(heights.clone())));
    let touches = (1..100_000).filter(|&k| heights[k] > 0.9 - 1e-4 && heights[k] > heights[k - 1].max(heights[k + 1]));
    let normals: Vec<_> = touches.map(|k| gradient(&curve, |c| at(c, k as f64 / 1e5)[1])).collect();
    assert!(multipliers(&curve, &normals, 0.05).iter().all(|&multiplier| multiplier > 0.0));

    let (pressed, _) = constrained(
        &[ceiling(Some((0.5, 1.0)), 0.982), Constraint::Plane { range: None, normal: vec![0.0, 1.0], offset: 0.0 }],
        1e-3,
        |o| o,
    )
    .unwrap();
    assert!(
        samples(&pressed).into_iter().all(|t| (0.0..=if t < 0.5 { 2.0 } else { 0.982 }).contains(&at(&pressed, t)[1]))
    );
    assert!(matches!(constrained(&[ceiling(None, 0.9)], 1e-3, |o| o).unwrap_err().error, Error::Tolerance(_)));
}

#[test]
fn a_tool_path_does_not_gouge() {
    for (left, sign) in [(true, 1.0), (false, -1.0)] {
        let side = Constraint::Side { range: None, boundary: Source::from_fn((0.0, 1.0), arch).unwrap(), left };
        let (curve, _) = constrained(&[side], 1e-5, |o| o).unwrap();
        let gouge = |t: f64| sign * (arch(at(&curve, t)[0])[1] - at(&curve, t)[1]);
        assert!(largest((0..=50_000).map(|k| gouge(f64::from(k) / 5e4))) < 1e-12 && curve.count() < 40);
    }
    let circle = Source::from_curve(&ellipse(1.0, 1.0));
    let outside = Constraints::new(
        2,
        &[Constraint::Side { range: None, boundary: circle.clone(), left: false }, Constraint::Area(PI + 2e-4)],
    )
    .unwrap();
    let (ring, _) = fit(&circle, 1e-4, &FitOptions::default().with_periodic(true).with_constraints(outside)).unwrap();
    assert!(
        samples(&ring).into_iter().all(|t| apart(&at(&ring, t), &[0.0; 2]) > 1.0 - 1e-12)
            && (area(&ring) - PI - 2e-4).abs() < 1e-12
    );
}

#[test]
fn knots_are_added_until_the_constraints_can_hold() {
    let through: Vec<_> = (1..20).map(|k| f64::from(k) / 20.0).map(|t| point(t, 0, arch(t))).collect();
    let (curve, _) = constrained(&through, 0.1, |o| o).unwrap();
    assert!((1..20).all(|k| apart(&at(&curve, f64::from(k) / 20.0), &arch(f64::from(k) / 20.0)) < 1e-13));

    let set = Constraints::new(
        3,
        &[
            Constraint::Derivative { t: 2.0, order: 2, value: vec![0.4, -0.9, 0.01] },
            Constraint::Tangent { t: 4.0, direction: vec![0.76, -0.65, 1.0] },
        ],
    );
    let options = ElementOptions::default().with_constraints(set.ok()).with_continuity(2).with_max_degree(6);
    let helix =
        fit_elements(&Source::from_fn((0.0, TAU), |t| [t.cos(), t.sin(), t]).unwrap(), 1e-3, &options).unwrap().0.curve;
    assert!(
        apart(&derivative(&helix, 2.0, 2), &[0.4, -0.9, 0.01]) < 1e-11
            && angle(&derivative(&helix, 4.0, 1), &[0.76, -0.65, 1.0]) < 1e-12
    );
}

#[test]
fn contradictions_are_named() {
    let floor = Constraint::Plane { range: Some((0.4, 0.6)), normal: vec![0.0, 1.0], offset: 1.0 };
    let harmless = point(0.1, 0, arch(0.1));
    let cases = [
        vec![harmless.clone(), point(0.5, 0, [0.5, 0.9]), point(0.5, 0, [0.5, 1.0])],
        vec![harmless.clone(), point(0.5, 0, [0.5, 0.9]), floor],
        vec![harmless.clone(), point(0.0, 0, [0.0, 0.1])],
        vec![harmless.clone(), Constraint::Area(-0.6), Constraint::Area(-0.7)],
        vec![harmless, point(0.5, 1, [1.0, 0.0]), Constraint::Tangent { t: 0.5, direction: vec![-1.0, 0.0] }],
    ];
    for items in cases {
        let failure = constrained(&items, 0.5, |o| o).unwrap_err();
        let named = format!("constraint {} ", failure.report.constraint);
        assert!(matches!(&failure.error, Error::Infeasible(message) if message.contains(&named)), "{failure}");
        assert!(failure.report.constraint > 0 && failure.report.violation > 0.01, "{failure}");
    }
}

#[test]
fn no_sliver_excuses_a_velocity_that_the_angle_forbids() {
    let source = Source::from_curve(&bezier(&[[1.0, 0.0], [1.0, 1.0], [0.0, 1.0]], None));
    for (way, tolerance) in [([0.0, -1.0], 1e-2), ([-1.0, -1.0], 1e-3), ([0.0, -1.0], 1e-5), ([1.0, 1.0], 1e-5)] {
        for item in [Constraint::Tangent { t: 0.0, direction: way.into() }, point(0.0, 1, way)] {
            let set = Constraints::new(2, &[item]).ok();
            let options = FitOptions::default().with_constraints(set.clone()).with_angle_tolerance(0.07);
            let elements = ElementOptions::default().with_constraints(set).with_angle_tolerance(0.07);
            let of_curve = fit(&source, tolerance, &options).err().map(|failure| failure.error);
            let of_elements = fit_elements(&source, tolerance, &elements).err().map(|failure| failure.error);
            for error in [of_curve, of_elements] {
                assert!(matches!(error, Some(Error::Tolerance(_) | Error::Infeasible(_))), "{way:?}: {error:?}");
            }
        }
    }
}

#[test]
fn a_loop_is_opened() {
    let crosses = |curve: &Curve| {
        let points: Vec<_> = (0..=400).map(|k| at(curve, f64::from(k) / 400.0)).collect();
        let side = |a: &[f64], b: &[f64], c: &[f64]| (b[0] - a[0]) * (c[1] - a[1]) - (b[1] - a[1]) * (c[0] - a[0]);
        let straddles = |i: usize, j: usize| {
            side(&points[i], &points[i + 1], &points[j]) * side(&points[i], &points[i + 1], &points[j + 1]) < 0.0
        };
        (0..400).any(|i| (i + 2..400).any(|j| straddles(i, j) && straddles(j, i)))
    };
    for reach in [7.0, 9.0, 14.0] {
        let looped = bezier(&[[0.0, 0.0], [reach, 6.0], [5.5 - reach, 5.0], [6.0, 0.0]], None);
        let open = |o: ElementOptions| o.with_constraints(Constraints::new(2, &[Constraint::OpenLoop]).ok());
        let one = open(ElementOptions::default()).with_breaks(Vec::new());
        let (opened, report) = fit_elements(&Source::from_curve(&looped), f64::INFINITY, &one).unwrap();
        assert!(crosses(&looped) && !crosses(&opened.curve) && report.error < reach / 3.0, "{reach}: {}", report.error);
        let tight = fit_elements(&Source::from_curve(&looped), 1e-4, &open(ElementOptions::default())).unwrap_err();
        assert!(matches!(tight.error, Error::Infeasible(_) | Error::Tolerance(_)));
    }
}

#[test]
fn an_area_out_of_reach_is_refused_without_endless_refinement() {
    let arc = Source::from_fn((0.0, 3.0), |t| [t.cos(), t.sin()]).unwrap();
    let constraints = Some(Constraints::new(2, &[Constraint::Area(1.0)]).unwrap());
    let options = FitOptions::default().with_constraints(constraints).with_keep_best(true);
    let failure = fit(&arc, 1e-3, &options).unwrap_err();
    assert!(matches!(failure.error, Error::Tolerance(_)) && failure.best.unwrap().count() < 1000, "{}", failure.error);
}

#[test]
fn a_tangent_survives_rounding_where_the_source_hardly_moves() {
    for (size, t) in [0.0, 1e-12, 1e-9].into_iter().flat_map(|size| [0.0, 0.4, 1.0].map(|t| (size, t))) {
        let source = bezier(&[[7.0, -3.0], [7.0, -3.0], [7.0 + size, -3.0], [7.0 + size, -3.0]], None);
        let constraints = Constraints::new(2, &[Constraint::Tangent { t, direction: vec![-1.0, 2.0] }]).unwrap();
        let options = FitOptions::default().with_constraints(constraints);
        let curve = fit(&Source::from_curve(&source), 1e-6, &options).unwrap().0;
        assert!(angle(&derivative(&curve, t, 1), &[-1.0, 2.0]) < 2e-3, "size {size:e} at {t}");
        assert!(error_of(&curve, 0, |t| at(&source, t)) <= 1e-6);
    }
}
