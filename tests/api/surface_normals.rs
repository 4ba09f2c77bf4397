//! The normals of fitted surfaces, against those of their sources.

use crate::merge_surfaces::{normal, point, swept};
use crate::support::*;
use crate::surface_fit::{GLOBE, UNIT, attempt, checked, exact_sphere, places, sphere, torus};
use respline::*;
use std::f64::consts::TAU;

#[test]
fn normals_keep_to_the_default_and_to_an_angle_tolerance() {
    // The ripples are within the tolerance of a plane, and 9 degrees steep.
    let (surface, report) = checked(UNIT, |u, v| [u, v, 8e-4 * (200.0 * u).sin()], 1e-3, &Default::default());
    let off = |&[u, v]: &[f64; 2]| angle(&normal(&surface, [u, v]), &[-0.16 * (200.0 * u).cos(), 0.0, 1.0]);
    assert!(largest(places(&surface).iter().map(off)) <= 5_f64.to_radians() && report.angle_error == -1.0);

    let own = SurfaceFitOptions::default().with_angle_tolerance(1e-3);
    let sources =
        [(SurfaceSource::from_fn(GLOBE, sphere).unwrap(), -1.0), (SurfaceSource::from_surface(&exact_sphere()), 1.0)];
    for (source, sign) in sources {
        let (surface, report) = fit_surface(&source, 1e-2, &own).unwrap();
        let off = |uv: [f64; 2]| {
            let outwards: Vec<_> = point(&surface, uv).iter().map(|x| sign * x).collect();
            if outwards[2].abs() > 0.999 { 0.0 } else { angle(&normal(&surface, uv), &outwards) }
        };
        // The result's own point stands for the source's, which is within the error of it.
        assert!(largest(places(&surface).into_iter().map(off)) <= report.angle_error + report.error);
        assert!(report.angle_error <= 1e-3 && report.error < 1e-3 && report.certified == (sign > 0.0));
    }
}

/// The source starts slowly, but neither stops nor turns sharply within the reach. It does turn far beyond that.
#[test]
fn a_short_handle_does_not_excuse_the_normal() {
    for handle in [3e-4, 1e-3, 3e-3] {
        let points = [0.0, 0.0, 0.94 * handle, 0.34 * handle, 1.0, 0.0, 2.0, 0.0, 2.0, 1.0, 2.0, 2.0];
        let wall = swept(&Curve::new(2, 5, &points, None, &[[0.0; 6], [1.0; 6]].concat()).unwrap(), 1.0);
        let own = SurfaceFitOptions::default().with_degree([3, 1]).with_angle_tolerance(0.05);
        let (surface, report) = fit_surface(&SurfaceSource::from_surface(&wall), 1e-2, &own).unwrap();
        let off = |x: f64| angle(&normal(&surface, [x.powi(4), 0.3]), &normal(&wall, [x.powi(4), 0.3]));
        assert!(largest(evenly((0.0, 1.0), 2000).map(off)) <= report.angle_error && report.angle_error <= 0.05);
        assert!(report.certified && surface.count()[1] == 2);
    }
}

#[test]
fn a_missed_angle_is_still_bounded() {
    let sphere = exact_sphere();
    let own = SurfaceFitOptions::default().with_angle_tolerance(1e-4).with_max_control_points(150).with_keep_best(true);
    let Failure { error, best, report, .. } =
        *fit_surface(&SurfaceSource::from_surface(&sphere), 1e-2, &own).unwrap_err();
    let surface = best.unwrap();
    let is_off_poles = |&uv: &[f64; 2]| point(&sphere, uv)[2].abs() < 0.999;
    let off = |uv: [f64; 2]| angle(&normal(&surface, uv), &normal(&sphere, uv));
    let found = largest(places(&surface).into_iter().filter(is_off_poles).map(off));
    assert!(matches!(error, Error::Tolerance(_)) && report.certified);
    assert!(1e-4 < found && found <= report.angle_error && report.angle_error < 0.1);
}

#[test]
fn repairs_in_one_place_leave_no_miss_in_another() {
    // Each ripple is within the tolerance of the rest, and they differ in how many rounds they take.
    let ripple = |x: f64, at: f64, width: f64| 6e-4 * (-((x - at) / width).powi(2)).exp();
    let height = move |u: f64, v: f64| 0.02 * (40.0 * u).sin() + ripple(u, 0.2, 4e-3) + ripple(u, 0.8, 1e-3) * v;
    let hints = SurfaceSourceOptions::default().with_feature_size([Some(1e-3), None]);
    let write = move |u, v, out: &mut [f64]| (out.copy_from_slice(&[u, v, height(u, v)]), true).1;
    let source = SurfaceSource::from_callback(3, UNIT, write, &hints).unwrap();
    for (asked, most) in [(None, 5_f64.to_radians()), (Some(0.02), 0.02)] {
        let (surface, _) =
            fit_surface(&source, 1e-3, &SurfaceFitOptions::default().with_angle_tolerance(asked)).unwrap();
        let off = |[u, v]: [f64; 2]| {
            let slope = |du: f64, dv: f64| (height(u + du, v + dv) - height(u - du, v - dv)) / 2e-7;
            angle(&normal(&surface, [u, v]), &[-slope(1e-7, 0.0), -slope(0.0, 1e-7), 1.0])
        };
        assert!(largest(evenly((0.0, 1.0), 5000).flat_map(|u| [[u, 0.0], [u, 0.6], [u, 1.0]]).map(off)) <= most);
    }
}

/// On a circle the slope of a cubic errs by about h³ / 125, so each axis needs some 1.5 / angle^(1/3) spans.
#[test]
fn a_tight_angle_takes_the_knots_that_it_needs() {
    for asked in [1e-3, 1e-4, 6.6e-6] {
        let (surface, report) =
            checked([(0.0, TAU); 2], torus, 1e-2, &SurfaceFitOptions::default().with_angle_tolerance(asked));
        let off = |[u, v]: [f64; 2]| angle(&normal(&surface, [u, v]), &[v.cos() * u.cos(), v.cos() * u.sin(), v.sin()]);
        assert!(largest(places(&surface).into_iter().map(off)) <= asked && report.angle_error <= asked);
        assert!(surface.count().iter().all(|&count| count as f64 <= 4.0 + 2.0 / asked.cbrt()), "{:?}", surface.count());
    }
}

#[test]
fn a_straight_direction_gets_no_knots_for_the_angle_of_the_other() {
    let twisted = |u: f64, v: f64| [u, v, (0.5 + v) * (u + 1e-4).sqrt()];
    let (surface, _) = checked(UNIT, twisted, 1e-3, &SurfaceFitOptions::default().with_angle_tolerance(1e-4));
    let off = |[u, v]: [f64; 2]| {
        let root = (u + 1e-4).sqrt();
        angle(&normal(&surface, [u, v]), &[-(0.5 + v) / (2.0 * root), -root, 1.0])
    };
    assert!(largest(places(&surface).into_iter().map(off)) <= 1e-4);
    assert_eq!(surface.count()[1], 4);
}

/// Each is close enough in distance long before its slopes are known: a narrow ridge, a root, and an airfoil's nose.
#[test]
fn the_angle_counts_what_the_samples_leave_open() {
    type Profile = fn(f64) -> [f64; 2];
    let with_slopes: [Profile; 3] = [
        |u| [3e-4 * ((u - 0.4) / 2e-3).tanh(), 0.15 / ((u - 0.4) / 2e-3).cosh().powi(2)],
        |u| [(u - 0.4).abs().powf(1.5), 1.5 * (u - 0.4).abs().sqrt().copysign(u - 0.4)],
        |u| [u.sqrt(), 0.5 / u.sqrt()],
    ];
    let near = |centre: f64| evenly((-1.0, 1.0), 4001).map(move |x| centre + 0.3 * x.powi(5)).filter(|&u| u > 0.0);
    for (profile, asked) in
        with_slopes.into_iter().flat_map(|one| [None, Some(0.01), Some(f64::INFINITY)].map(|a| (one, a)))
    {
        let own = SurfaceFitOptions::default().with_angle_tolerance(asked);
        let (surface, report) = checked(UNIT, move |u, v| [u, v, profile(u)[0]], 1e-3, &own);
        let off = |u: f64| angle(&normal(&surface, [u, 0.3]), &[-profile(u)[1], 0.0, 1.0]);
        let found = largest(near(0.0).chain(near(0.4)).map(off));
        assert!(found <= asked.map_or(5_f64.to_radians(), |_| report.angle_error), "{found}, {report:?}");
        assert!(asked.is_none_or(|asked| report.angle_error <= asked));
    }
}

#[test]
fn an_angle_that_the_samples_cannot_tell_is_refused_with_its_place() {
    let creased = |u: f64, v: f64| [u, v, 0.01 * (u - 0.8 * v - 0.1).abs()];
    let own = SurfaceFitOptions::default().with_angle_tolerance(5e-3).with_max_calls(100_000);
    let Failure { error, report, .. } = *attempt(UNIT, creased, 1e-3, &own).unwrap_err();
    assert!(matches!(&error, Error::Tolerance(message) if message.contains("crease")), "{error}");
    assert!((report.parameter - 0.8 * report.parameter_v - 0.1).abs() < 0.1);
}

/// A square mapped onto a disc has its two sides in line at every corner.
#[test]
fn a_corner_without_a_normal_excuses_only_its_reach() {
    let bowl = |u: f64, v: f64| {
        let [x, y] = [u * (1.0 - v * v / 2.0).sqrt(), v * (1.0 - u * u / 2.0).sqrt()];
        [x, y, 0.3 * (x * x + y * y)]
    };
    for asked in [1e-2, 1e-3, 1e-4] {
        let (surface, _) =
            checked([(-1.0, 1.0); 2], bowl, 1e-3, &SurfaceFitOptions::default().with_angle_tolerance(asked));
        let is_beyond_reach = |&[u, v]: &[f64; 2]| (2.0 - u.abs() - v.abs()) / 2_f64.sqrt() > 1e-3;
        let off = |[u, v]: [f64; 2]| {
            let [x, y, _] = bowl(u, v);
            angle(&normal(&surface, [u, v]), &[-0.6 * x, -0.6 * y, 1.0])
        };
        assert!(largest(places(&surface).into_iter().filter(is_beyond_reach).map(off)) <= asked);
    }
}
