//! Surfaces whose knots nearly coincide, and angles that no surface can meet.

use crate::merge_surfaces::{normal, point};
use crate::support::*;
use crate::surface_fit::{UNIT, places, wave};
use respline::*;

/// A bicubic hill with one inner knot along each parameter, at 0.3.
fn hill(is_rational: bool) -> Surface {
    let knots = [0.0, 0.0, 0.0, 0.0, 0.3, 1.0, 1.0, 1.0, 1.0];
    let net = (0..25).map(|k| [f64::from(k / 5), f64::from(k % 5)]);
    let points: Vec<_> = net.clone().flat_map(|[x, y]| [x, y, 0.3 * (0.9 * x).sin() * (0.7 * y).cos()]).collect();
    let weights: Vec<_> = net.map(|[x, y]| 1.0 + 0.1 * (2.0 * x + 3.0 * y).cos()).collect();
    Surface::new(3, [3, 3], &points, is_rational.then_some(&weights), [&knots, &knots]).unwrap()
}

const SECOND_KNOTS: [f64; 3] = [0.1 + 0.2, 0.3 + 1e-12, 0.3 + 1e-8];

/// Each hill, and the same with further knots beside its own.
fn twins() -> impl Iterator<Item = (Surface, Surface)> {
    SECOND_KNOTS.into_iter().flat_map(|t| {
        [false, true]
            .map(hill)
            .map(|clean| (clean.clone(), clean.insert_knots(0, &[t]).unwrap().insert_knots(1, &[t]).unwrap()))
    })
}

/// The largest distance from an offset of `truth`, and the largest angle between their normals.
fn errors(result: &Surface, truth: &Surface, distance: f64) -> [f64; 2] {
    let beside = SECOND_KNOTS.into_iter().flat_map(|t| [[t, t], [t, 0.8], [0.1, t]]);
    let at: Vec<_> = places(result).into_iter().step_by(7).chain(beside).collect();
    let off = |&uv: &[f64; 2]| {
        let (base, way) = (point(truth, uv), normal(truth, uv));
        apart(&point(result, uv), &[0, 1, 2].map(|k| base[k] + distance * way[k] / apart(&way, &[0.0; 3])))
    };
    [largest(at.iter().map(off)), largest(at.iter().map(|&uv| angle(&normal(result, uv), &normal(truth, uv))))]
}

fn asking(angle: f64) -> SurfaceFitOptions {
    SurfaceFitOptions::default().with_degree([2, 4]).with_angle_tolerance(angle)
}

#[test]
fn an_angle_is_proven_across_knots_that_nearly_coincide() {
    for (clean, given) in twins() {
        let (surface, report) = fit_surface(&SurfaceSource::from_surface(&given), 1e-2, &asking(1e-2)).unwrap();
        let [distance, turn] = errors(&surface, &clean, 0.0);
        assert!(
            report.certified && distance <= report.error && turn <= report.angle_error && report.angle_error <= 1e-2
        );

        let halves = [(0.0, 0.6), (0.6, 1.0)].map(|range| given.trim([range, (0.0, 1.0)]).unwrap());
        let (merged, report) =
            merge_surfaces(&halves, 1e-6, &MergeOptions::default().with_angle_tolerance(1e-4)).unwrap();
        let across = |u: f64| errors(&merged.shape.trim([(0.0, u), (0.0, 1.0)]).unwrap(), &clean, 0.0)[1];
        assert!(report.certified && across(0.5) <= 1e-4);
    }
}

#[test]
fn an_offset_is_proven_across_them_and_keeps_an_angle() {
    for (clean, given) in twins() {
        let offset = SurfaceSource::from_surface(&given).offset(0.2).unwrap();
        let (surface, report) = fit_surface(&offset, 1e-3, &Default::default()).unwrap();
        assert!(report.certified && errors(&surface, &clean, 0.2)[0] <= report.error);
        let (surface, _) = fit_surface(&offset, 1e-2, &asking(1e-2)).unwrap();
        assert!(errors(&surface, &clean, 0.2)[1] <= 1e-2);
    }
}

#[test]
fn a_trim_keeps_its_tangent_across_them_and_across_its_own() {
    let uv = spline(&[[0.05, 0.1], [0.3, 0.2], [0.5, 0.5], [0.7, 0.6], [0.95, 0.9]], &[0.0, 0.3, 1.0]);
    let options = FitOptions::default().with_angle_tolerance(1e-3);
    for ((clean, given), t) in twins().zip(SECOND_KNOTS.into_iter().flat_map(|t| [t; 2])) {
        let source = Source::on_surface(&given, &uv.insert_knots(&[t]).unwrap()).unwrap();
        let (curve, report) = fit(&source, 1e-2, &options).unwrap();
        let off = |t: f64| {
            let (place, rate) = (at(&uv, t), derivative(&uv, t, 1));
            let jet = clean.eval(place[0], place[1], 1).unwrap();
            angle(&derivative(&curve, t, 1), &[0, 1, 2].map(|k| jet[6 + k] * rate[0] + jet[3 + k] * rate[1]))
        };
        let found = largest(evenly((0.0, 1.0), 500).chain(SECOND_KNOTS).map(off));
        assert!(report.certified && found <= report.angle_error && report.angle_error <= 1e-3);
    }
}

#[test]
fn breaks_that_nearly_coincide_leave_a_callback_its_normals() {
    let write = |u, v, out: &mut [f64]| (out.copy_from_slice(&wave(u, v)), true).1;
    for t in SECOND_KNOTS {
        let hints = SurfaceSourceOptions::default().with_breaks([vec![0.3, t], Vec::new()]);
        let source = SurfaceSource::from_callback(3, UNIT, write, &hints).unwrap();
        let (surface, _) = fit_surface(&source.offset(0.01).unwrap(), 1e-3, &asking(1e-2)).unwrap();
        let truth =
            |[u, v]: [f64; 2]| [-(5.0 * u).cos() * (4.0 * v).cos(), 0.8 * (5.0 * u).sin() * (4.0 * v).sin(), 1.0];
        assert!(largest(places(&surface).into_iter().map(|uv| angle(&normal(&surface, uv), &truth(uv)))) <= 1e-2);
    }
}

#[test]
fn a_feature_between_two_close_breaks_is_no_sliver() {
    let ridge = |u: f64| 0.1 * (1.0 - ((u - 0.3) / 1e-6 - 1.0).powi(2)).max(0.0);
    let write = move |u, v, out: &mut [f64]| (out.copy_from_slice(&[u, v, ridge(u)]), true).1;
    let hints = SurfaceSourceOptions::default().with_breaks([vec![0.3, 0.3 + 2e-6], Vec::new()]);
    let (surface, _) =
        fit_surface(&SurfaceSource::from_callback(3, UNIT, write, &hints).unwrap(), 1e-3, &Default::default()).unwrap();
    assert!((point(&surface, [0.3 + 1e-6, 0.5])[2] - 0.1).abs() <= 1e-3);
}

#[test]
fn an_angle_out_of_reach_is_refused_at_once_with_its_cause() {
    // Four knots within 1e-13 leave a leg of the net that is mostly rounding.
    let rough = hill(true).insert_knots(0, &[0.3, 0.3, 0.3 + 1e-13]).unwrap();
    for (surface, angle, cause) in [
        (hill(true), 1e-17, "below what rounding leaves"),
        (hill(true), 1e-12, "control points, above the limit"),
        (rough, 1e-5, "knots are so close"),
    ] {
        let options = SurfaceFitOptions::default().with_angle_tolerance(angle);
        let Failure { error, report, .. } =
            *fit_surface(&SurfaceSource::from_surface(&surface), 1e-3, &options).unwrap_err();
        assert!(matches!(&error, Error::Tolerance(message) if message.contains(cause)), "{error}");
        assert!(report.rounds < 50, "{report:?}");
    }
}
