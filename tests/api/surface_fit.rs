//! Fits of surfaces: callbacks against their closed forms, and NURBS surfaces in double-double arithmetic.

use crate::merge_surfaces::{lofted, point, swept};
use crate::support::*;
use crate::{precise, random};
use proptest::prelude::*;
use respline::*;
use std::f64::consts::{PI, TAU};
use std::sync::{Arc, Mutex};

pub const UNIT: [(f64, f64); 2] = [(0.0, 1.0); 2];
pub const GLOBE: [(f64, f64); 2] = [(0.0, TAU), (0.0, PI)];

pub fn wave(u: f64, v: f64) -> [f64; 3] {
    [u, v, 0.2 * (5.0 * u).sin() * (4.0 * v).cos()]
}

/// Its normal points inwards.
pub fn sphere(u: f64, v: f64) -> [f64; 3] {
    [v.sin() * u.cos(), v.sin() * u.sin(), v.cos()]
}

pub fn torus(u: f64, v: f64) -> [f64; 3] {
    [(3.0 + v.cos()) * u.cos(), (3.0 + v.cos()) * u.sin(), v.sin()]
}

/// A half circle from pole to pole, turned about the z axis. Its normal points outwards.
pub fn exact_sphere() -> Surface {
    let (around, profile) = (ellipse(1.0, 1.0), ellipse(1.0, 1.0).trim(0.0, 2.0).unwrap());
    let meridian = |i: usize| {
        let turned = |p: &[f64]| [p[1] * around.points()[2 * i], p[1] * around.points()[2 * i + 1], -p[0]];
        let points: Vec<_> = profile.points().chunks(2).flat_map(turned).collect();
        let weights: Vec<_> = profile.weights().unwrap().iter().map(|w| w * around.weights().unwrap()[i]).collect();
        Curve::new(3, 2, &points, Some(&weights), profile.knots()).unwrap()
    };
    lofted(&(0..9).map(meridian).collect::<Vec<_>>(), 2, around.knots())
}

/// Every knot line, and several lines in each span.
pub fn places(surface: &Surface) -> Vec<[f64; 2]> {
    let [us, vs] = [0, 1].map(|axis| {
        let (start, end) = surface.domain()[axis];
        let spans =
            surface.knots()[axis].windows(2).filter(|ends| start <= ends[0] && ends[0] < ends[1] && ends[1] <= end);
        let steps = (60 / spans.clone().count() as u32).max(5);
        spans.flat_map(|ends| evenly((ends[0], ends[1]), steps)).collect::<Vec<_>>()
    });
    us.iter().flat_map(|&u| vs.iter().map(move |&v| [u, v])).collect()
}

pub fn surface_error<P: AsRef<[f64]>>(surface: &Surface, truth: impl Fn(f64, f64) -> P) -> f64 {
    largest(places(surface).into_iter().map(|[u, v]| apart(&point(surface, [u, v]), truth(u, v).as_ref())))
}

pub fn attempt(
    domain: [(f64, f64); 2],
    truth: impl Fn(f64, f64) -> [f64; 3] + Send + Sync + 'static,
    tolerance: f64,
    options: &SurfaceFitOptions,
) -> Outcome<Surface> {
    fit_surface(&SurfaceSource::from_fn(domain, truth).unwrap(), tolerance, options)
}

pub fn checked(
    domain: [(f64, f64); 2],
    truth: impl Fn(f64, f64) -> [f64; 3] + Copy + Send + Sync + 'static,
    tolerance: f64,
    options: &SurfaceFitOptions,
) -> (Surface, Report) {
    let (surface, report) = attempt(domain, truth, tolerance, options).unwrap();
    let error = surface_error(&surface, truth);
    assert!(error <= report.error && report.error <= tolerance && !report.certified, "{error:e}, {report:?}");
    assert!(surface.domain() == domain && surface.degree() == options.degree && surface.weights().is_none());
    (surface, report)
}

fn repeated(surface: &Surface, axis: usize) -> Vec<(f64, usize)> {
    multiple_knots(&surface.isocurve(1 - axis, surface.domain()[1 - axis].0).unwrap())
}

#[test]
fn every_degree_meets_the_tolerance_and_keeps_the_corners() {
    for (degree, tolerance) in
        [([1, 1], 1e-2), ([2, 3], 1e-4), ([3, 3], 1e-6), ([7, 5], 1e-10), ([25, 1], 1e-3), ([25, 25], 1e-8)]
    {
        let (surface, _) = checked(UNIT, wave, tolerance, &SurfaceFitOptions::default().with_degree(degree));
        let [rows, columns] = surface.count();
        for (index, [u, v]) in [(0, [0.0, 0.0]), (columns - 1, [0.0, 1.0]), (rows * columns - 1, [1.0, 1.0])] {
            assert_eq!(surface.points()[3 * index..][..3], wave(u, v));
        }
    }
}

#[test]
fn a_cylinder_has_the_knots_of_its_circle_and_none_along_its_axis() {
    let (surface, _) = checked([(0.0, 5.0), (0.0, 1.0)], |u, v| [u.cos(), u.sin(), 7.0 * v], 1e-6, &Default::default());
    // A least-squares cubic errs by h⁴ / 720 on a unit circle.
    let spans = 5.0 / 720e-6_f64.powf(0.25);
    assert!(surface.count()[1] == 4 && (surface.count()[0] as f64) < 1.06 * spans + 3.0, "{:?}", surface.count());
}

#[test]
fn a_dimple_is_kept_and_named_and_no_place_is_asked_twice() {
    let dimple =
        |u: f64, v: f64| [100.0 * u, 80.0 * v, -4.0 * (-900.0 * ((u - 0.27).powi(2) + (v - 0.77).powi(2))).exp()];
    let (surface, report) = checked(UNIT, dimple, 1e-2, &Default::default());
    let worst = [report.parameter, report.parameter_v];
    assert!(apart(&point(&surface, worst), &dimple(worst[0], worst[1])) > 0.85 * report.error);
    assert!(surface.count().iter().all(|&count| count < 24), "{:?}", surface.count());

    let asked = Arc::new(Mutex::new(Vec::new()));
    let list = asked.clone();
    let (_, report) = attempt(
        UNIT,
        move |u, v| (list.lock().unwrap().push([u, v].map(f64::to_bits)), wave(u, v)).1,
        1e-8,
        &Default::default(),
    )
    .unwrap();
    let distinct: std::collections::HashSet<_> = asked.lock().unwrap().iter().copied().collect();
    assert!(distinct.len() as u64 == report.calls && report.calls < 3000);
}

#[test]
fn a_feature_size_finds_what_the_default_misses() {
    let spike = |u: f64, v: f64| [u, v, 0.1 * (-2.5e5 * (u - 0.5712).powi(2)).exp() * (1.0 + v)];
    let hints = SurfaceSourceOptions::default().with_feature_size([Some(2e-3), None]);
    let source =
        SurfaceSource::from_callback(3, UNIT, move |u, v, out| (out.copy_from_slice(&spike(u, v)), true).1, &hints)
            .unwrap();
    let (surface, _) = fit_surface(&source, 1e-4, &Default::default()).unwrap();
    assert!(surface_error(&surface, spike) <= 1e-4 && point(&surface, [0.5712, 1.0])[2] > 0.199);
}

#[test]
fn poles_stay_points_and_closed_surfaces_closed() {
    for periodic in [[false; 2], [true, false]] {
        let (surface, _) = checked(GLOBE, sphere, 1e-4, &SurfaceFitOptions::default().with_periodic(periodic));
        let rows: Vec<_> = surface.points().chunks(3 * surface.count()[1]).collect();
        assert!(rows.iter().all(|row| row[..3] == rows[0][..3] && row[row.len() - 3..] == rows[0][row.len() - 3..]));
        let shared = if periodic[0] { 3 } else { 1 };
        assert_eq!(rows[..shared], rows[rows.len() - shared..]);
    }
    let (ring, _) = checked([(0.0, TAU); 2], torus, 1e-4, &SurfaceFitOptions::default().with_periodic([true; 2]));
    let [before, after] = [0.0, TAU].map(|t| ring.eval(t, t, 2).unwrap());
    assert!(apart(&before, &after) < 1e-10 && apart(&before[..3], &torus(0.0, 0.0)) < 1e-14);
    let open = attempt(UNIT, wave, 1e-3, &SurfaceFitOptions::default().with_periodic([false, true])).unwrap_err();
    assert!(matches!(open.error, Error::Gap(message) if message.contains("periodic is set in v")));
}

#[test]
fn creases_along_parameter_lines_are_found_and_kept_sharp() {
    let creased = |u: f64, v: f64| [u, v, (u - 0.3137).abs() * (1.0 + v) + (v - 0.61).max(0.0).powi(2) * u.cos()];
    let (surface, report) = checked(UNIT, creased, 1e-6, &Default::default());
    let ([(u, 3)], [(v, 2)]) = (&repeated(&surface, 0)[..], &repeated(&surface, 1)[..]) else {
        panic!("{:?}", surface.knots())
    };
    assert!((u - 0.3137).abs() < 1e-12 && (v - 0.61).abs() < 1e-7 && report.breaks == 2 && surface.count()[1] == 6);

    let (rounded, _) = checked(UNIT, creased, 1e-4, &SurfaceFitOptions::default().with_max_multiplicity([Some(1); 2]));
    assert!(repeated(&rounded, 0).is_empty() && repeated(&rounded, 1).is_empty());
    // One that fades out is still a parameter line.
    let (partly, _) =
        checked(UNIT, |u, v| [u, v, (u - 0.41).abs() * (v - 0.7).max(0.0).powi(2)], 1e-6, &Default::default());
    assert_eq!(partly.count(), [7, 6]);
}

#[test]
fn other_creases_are_followed_within_the_tolerance_or_the_budget() {
    let oblique = |u: f64, v: f64| [u, v, (u - 0.8 * v - 0.1).abs()];
    let (surface, _) = checked(UNIT, oblique, 1e-2, &Default::default());
    assert!(evenly((0.0, 1.0), 2000).all(|v| point(&surface, [0.8 * v + 0.1, v])[2].abs() <= 1e-2));
    checked(UNIT, |u, v| [u, v, (u - 0.4).hypot(v - 0.55)], 1e-4, &Default::default());

    let failure =
        attempt(UNIT, oblique, 1e-5, &SurfaceFitOptions::default().with_max_calls(50_000).with_keep_best(true))
            .unwrap_err();
    assert!(
        matches!(&failure.error, Error::Tolerance(message) if message.contains("max_calls"))
            && failure.report.calls <= 50_000
    );
    assert!(surface_error(&failure.best.unwrap(), oblique) <= failure.report.error);
}

#[test]
fn end_derivatives_are_those_of_the_source() {
    let (surface, _) = checked(
        UNIT,
        |u, v| [u, v, (3.0 * u).sin() * (1.0 + v)],
        1e-3,
        &SurfaceFitOptions::default().with_end_derivatives([1, 0]),
    );
    for [u, v] in [[0.0, 0.3], [1.0, 0.8]] {
        assert!(apart(&surface.eval(u, v, 1).unwrap()[6..9], &[1.0, 0.0, 3.0 * (3.0 * u).cos() * (1.0 + v)]) < 1e-8);
    }
}

#[test]
fn fixed_knots_and_caps_hold() {
    let knots = clamped(3, &evenly((0.0, 1.0), 7).collect::<Vec<_>>());
    let fixed = SurfaceFitOptions::default().with_knots([None, Some(knots.clone())]).with_keep_best(true);
    assert_eq!(checked(UNIT, wave, 1e-3, &fixed).0.knots()[1], knots);
    let missed = attempt(UNIT, wave, 1e-7, &fixed).unwrap_err();
    assert!(matches!(&missed.error, Error::Tolerance(message) if message.contains("the knots are fixed")));
    assert!(missed.best.unwrap().count()[0] < 30, "knots along u cannot make up for those along v");

    let capped =
        attempt(UNIT, wave, 1e-9, &SurfaceFitOptions::default().with_max_control_points(200).with_keep_best(true))
            .unwrap_err();
    let best = capped.best.clone().unwrap();
    assert!(matches!(&capped.error, Error::Tolerance(message) if message.contains("max_control_points")));
    assert!(
        (150..=200).contains(&(best.count()[0] * best.count()[1])) && surface_error(&best, wave) <= capped.report.error
    );
    let huge = attempt(UNIT, wave, 1e-9, &SurfaceFitOptions::default().with_degree([1; 2])).unwrap_err();
    assert!(matches!(huge.error, Error::Limit(_)) && huge.report.rounds == 0);
}

#[test]
fn a_surface_in_the_form_asked_for_never_grows() {
    let profile =
        spline(&[[0.0, 0.0], [1.0, 2.0], [2.0, -1.0], [4.0, 1.0], [5.0, 3.0], [7.0, 0.0]], &[0.0, 0.3, 0.7, 1.0]);
    let input = swept(&profile, 0.7);
    let same = SurfaceFitOptions::default().with_degree(input.degree());
    for tolerance in [1e-30, 1e-9, 1e-2] {
        let (result, report) = fit_surface(&SurfaceSource::from_surface(&input), tolerance, &same).unwrap();
        assert!(result == input && report.certified && report.error == 0.0);
    }
    let padded = input.insert_knots(0, &[0.1, 0.5, 0.5]).unwrap().insert_knots(1, &[0.4]).unwrap();
    assert_eq!(fit_surface(&SurfaceSource::from_surface(&padded), 1e-9, &same).unwrap().0.count(), input.count());
    let raised = input.elevate([6, 4]).unwrap();
    assert_eq!(fit_surface(&SurfaceSource::from_surface(&raised), 1e-9, &same).unwrap().0.count(), input.count());
}

#[test]
fn a_rational_sphere_becomes_polynomial() {
    let (surface, report) = fit_surface(
        &SurfaceSource::from_surface(&exact_sphere()),
        1e-8,
        &SurfaceFitOptions::default().with_degree([5; 2]),
    )
    .unwrap();
    let off = largest(places(&surface).into_iter().map(|uv| (apart(&point(&surface, uv), &[0.0; 3]) - 1.0).abs()));
    assert!(report.certified && off <= report.error && report.error <= 1e-8 && surface.weights().is_none());
}

proptest! {
    #![proptest_config(seeded(40))]
    #[test]
    fn a_conversion_is_within_its_proven_error(
        input in random::surfaces(1..=5, 6.0),
        degree in [2..6_usize, 2..6_usize],
        digits in 2..5,
    ) {
        let tolerance = 0.1_f64.powi(digits);
        let source = SurfaceSource::from_surface(&input);
        let (result, report) = fit_surface(&source, tolerance, &SurfaceFitOptions::default().with_degree(degree)).unwrap();
        let all = places(&result);
        let worst = [report.parameter, report.parameter_v];
        let gap = |uv: &[f64; 2]| {
            let uv = uv.map(Into::into);
            precise::gap(&precise::on_surface(&result, &uv), &precise::on_surface(&input, &uv))
        };
        let error = largest(all.iter().step_by(all.len() / 600 + 1).chain([&worst]).map(gap));
        prop_assert!(report.certified && error <= report.error && report.error <= tolerance);
        prop_assert!(report.error <= 1.2 * error + 0.05 * tolerance);
    }
}
