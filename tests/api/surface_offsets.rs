//! Offsets of surfaces, and curves on surface sources.

use crate::merge_surfaces::{normal, point, swept};
use crate::random;
use crate::support::*;
use crate::surface_fit::{GLOBE, UNIT, exact_sphere, sphere, surface_error, wave};
use proptest::prelude::*;
use respline::*;
use std::f64::consts::{FRAC_1_SQRT_2, TAU};

fn offset_fit(base: &SurfaceSource, distance: f64, tolerance: f64) -> Outcome<Surface> {
    fit_surface(&base.offset(distance).unwrap(), tolerance, &Default::default())
}

fn moved(base: &Surface, distance: f64, uv: [f64; 2]) -> Vec<f64> {
    let normal = normal(base, uv);
    point(base, uv).iter().zip(normal).map(|(x, n)| x + distance * n / apart(&normal, &[0.0; 3])).collect()
}

#[test]
fn a_sphere_stays_a_sphere_with_its_poles() {
    let exact = exact_sphere();
    for distance in [0.5, -0.9] {
        let (surface, report) = offset_fit(&SurfaceSource::from_surface(&exact), distance, 1e-5).unwrap();
        let truth = |u, v| point(&exact, [u, v]).iter().map(|x| x * (1.0 + distance)).collect::<Vec<_>>();
        assert!(surface_error(&surface, truth) <= report.error && report.error <= 1e-5 && !report.certified);
        assert!(surface.points().chunks(3 * surface.count()[1]).all(|row| row[..3] == surface.points()[..3]));
    }
    let twice = SurfaceSource::from_fn(GLOBE, sphere).unwrap().offset(-0.3).unwrap();
    let (surface, report) = offset_fit(&twice, 0.1, 1e-6).unwrap();
    assert!(surface_error(&surface, |u, v| sphere(u, v).map(|x| 1.2 * x)) <= report.error && report.calls < 3000);
}

#[test]
fn the_tip_of_a_cone_opens_into_a_circle() {
    let cone = SurfaceSource::from_fn([(0.0, TAU), (0.0, 1.0)], |u, v| [v * u.cos(), v * u.sin(), v]).unwrap();
    let side = 0.1 * FRAC_1_SQRT_2;
    let (surface, _) = offset_fit(&cone, 0.1, 1e-6).unwrap();
    assert!(surface_error(&surface, |u, v| [(v + side) * u.cos(), (v + side) * u.sin(), v - side]) <= 1e-6);
}

#[test]
fn the_offset_of_a_rational_cylinder_is_proven() {
    let tube = swept(&ellipse(2.0, 2.0), 1.0);
    for (distance, tolerance) in [(1.0, 1e-7), (-1.5, 1e-3), (1e-9, 1e-3)] {
        let (surface, report) = offset_fit(&SurfaceSource::from_surface(&tube), distance, tolerance).unwrap();
        let scale = 1.0 + distance / 2.0;
        let truth =
            |u, v| point(&tube, [u, v]).iter().zip([scale, scale, 1.0]).map(|(x, by)| x * by).collect::<Vec<_>>();
        assert!(report.certified && surface_error(&surface, truth) <= report.error && report.error <= tolerance);
    }
}

#[test]
fn a_crease_and_a_tight_bend_are_named() {
    let roof = swept(&polyline(&[[0.0, 0.0], [1.0, 1.0], [2.0, 0.0]]), 1.0);
    let fold = SurfaceSource::from_fn(UNIT, |u, v| [u, v, (u - 0.31).abs()]).unwrap();
    for (base, u) in [(SurfaceSource::from_surface(&roof), roof.knots()[0][2]), (fold, 0.31)] {
        let failure = offset_fit(&base, 0.1, 1e-3).unwrap_err();
        assert!(matches!(&failure.error, Error::Gap(message) if message.contains("crease")), "{failure}");
        assert!((failure.report.parameter - u).abs() < 1e-12);
    }

    // The radius of z = x² is (1 + 4 x²)^1.5 / 2, which is under 0.6 for |x| < 0.18.
    let trough = SurfaceSource::from_fn([(-1.0, 1.0), (0.0, 1.0)], |u, v| [u, v, u * u]).unwrap();
    let failure = offset_fit(&trough, 0.6, 1e-3).unwrap_err();
    assert!(matches!(&failure.error, Error::Degenerate(message) if message.contains("radius of curvature")));
    assert!(
        failure.report.parameter.abs() < 0.18
            && offset_fit(&trough, 0.49, 1e-3).is_ok()
            && offset_fit(&trough, -9.0, 1e-3).is_ok()
    );
    // Through a sphere's centre both directions turn over, and the normal does not; coming back mends nothing.
    let inside_out = SurfaceSource::from_surface(&exact_sphere()).offset(-1.5).unwrap();
    assert!(matches!(offset_fit(&inside_out, 1.4, 1e-3).unwrap_err().error, Error::Degenerate(_)));

    let line = SurfaceSource::from_fn(UNIT, |u, _| [u, 0.0, 0.0]).unwrap();
    assert!(matches!(offset_fit(&line, 1.0, 1e-3).unwrap_err().error, Error::Degenerate(_)));
    assert!(matches!(SurfaceSource::from_fn(UNIT, |u, v| [u, v]).unwrap().offset(1.0), Err(Error::Argument(_))));
}

#[test]
fn a_curve_on_any_surface_source_is_a_source() {
    let uv = bezier(&[[0.0, 0.1], [1.0, 0.0], [0.2, 1.0], [1.0, 1.0]], None);
    let on =
        |surface: &SurfaceSource| fit(&Source::on_surface_source(surface, &uv).unwrap(), 1e-7, &degree(5)).unwrap();
    let through = |truth: fn(f64, f64) -> [f64; 3], scale: f64| {
        let uv = &uv;
        move |t| truth(at(uv, t)[0], at(uv, t)[1]).map(|x| scale * x)
    };
    let (curve, report) = on(&SurfaceSource::from_fn(UNIT, wave).unwrap());
    assert!(error_of(&curve, 0, through(wave, 1.0)) <= report.error && !report.certified && report.calls < 500);
    let (curve, report) = on(&SurfaceSource::from_fn(GLOBE, sphere).unwrap().offset(-1.0).unwrap());
    assert!(error_of(&curve, 0, through(sphere, 2.0)) <= report.error);
    assert!(on(&SurfaceSource::from_surface(&exact_sphere())).1.certified);

    let outside =
        Source::on_surface_source(&SurfaceSource::from_fn(UNIT, wave).unwrap(), &polyline(&[[0.0, 0.0], [1.001, 1.0]]));
    assert!(matches!(outside, Err(Error::Argument(message)) if message.contains("u = 1.001")));
}

proptest! {
    #![proptest_config(seeded(40))]
    #[test]
    fn the_offset_of_a_patch_is_within_its_proven_error(base in random::surfaces(2..=4, 0.6), distance in -0.004..0.004) {
        let ranges = base.knots().map(|knots| (0.0, *knots.iter().find(|&&knot| knot > 0.0).unwrap()));
        let patch = base.trim(ranges).unwrap();
        let (result, report) = offset_fit(&SurfaceSource::from_surface(&patch), distance, 1e-5).unwrap();
        prop_assert!(report.certified && report.error <= 1e-5);
        prop_assert!(surface_error(&result, |u, v| moved(&patch, distance, [u, v])) <= report.error);
    }
}
