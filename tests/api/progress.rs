//! A long job reports in proportion to its work, and can be ended at any report.

use crate::merge_surfaces::{along, swept};
use crate::support::*;
use respline::*;
use std::sync::atomic::{AtomicU32, Ordering::Relaxed};
use std::sync::{Arc, Mutex};

type Watcher = Box<dyn Fn(f64) -> bool + Send + Sync>;

/// Counts its calls, and cancels at this one.
fn cancelling_at(last: u32) -> (Watcher, Arc<AtomicU32>) {
    let calls = Arc::new(AtomicU32::new(0));
    let counted = calls.clone();
    (Box::new(move |_| counted.fetch_add(1, Relaxed) + 1 != last), calls)
}

fn long_wave() -> Curve {
    let points: Vec<_> = (0..20_003).map(|k| [f64::from(k), f64::from(k % 5)]).collect();
    spline(&points, &evenly((0.0, 1.0), 20_000).collect::<Vec<_>>())
}

#[test]
fn one_long_round_reports_many_times_and_ends_at_any_of_them() {
    let wave = long_wave();
    let run = |last: u32| {
        let (progress, calls) = cancelling_at(last);
        let options = FitOptions::default().with_progress(progress).with_knots(wave.knots().to_vec());
        (fit(&Source::from_curve(&wave), 1e-6, &options), calls.load(Relaxed))
    };
    let (outcome, all) = run(0);
    assert!(all >= 10 * outcome.unwrap().1.rounds && run(0).1 == all, "{all} calls");
    for last in [1, all / 3, all / 2, all] {
        let (outcome, calls) = run(last);
        assert!(matches!(outcome.unwrap_err().error, Error::Cancelled) && calls == last);
    }
}

#[test]
fn a_surface_merge_with_wild_weights_reports_inside_its_rounds() {
    let face = |x: u32| {
        let mut next = scattered(x);
        let places = || (0..36).map(|k| [f64::from(k / 6), f64::from(k % 6)]);
        let net: Vec<_> = places().map(|[u, v]| [f64::from(5 * x) + u, v, (v * v) / 9.0]).collect();
        let weights: Vec<_> = places().map(|[u, _]| if u % 5.0 == 0.0 { 1.0 } else { 1e3_f64.powf(next()) }).collect();
        let knots = clamped(5, &[0.0, 1.0]);
        Surface::new(3, [5, 5], net.as_flattened(), Some(&weights), [&knots, &knots]).unwrap()
    };
    let options = merging(MergeMethod::Refit).with_progress(cancelling_at(40).0);
    let failure = merge_surfaces(&[face(0), face(1)], 1e-5, &options).unwrap_err();
    assert!(matches!(failure.error, Error::Cancelled) && failure.report.rounds < 30, "{:?}", failure.report);
}

#[test]
fn a_job_inside_a_callback_does_not_report_to_the_one_outside() {
    let calls_with = |inner: Option<Curve>| {
        let function = move |t: f64| {
            if let Some(wave) = inner.as_ref().filter(|_| t == 0.0) {
                wave.length(0.0, 1.0, 1e-3).unwrap();
            }
            [t.sin()]
        };
        let (progress, calls) = cancelling_at(0);
        let source = Source::from_fn((0.0, 3.0), function).unwrap();
        fit(&source, 1e-6, &FitOptions::default().with_progress(progress)).unwrap();
        calls.load(Relaxed)
    };
    assert_eq!(calls_with(Some(long_wave())), calls_with(None));
}

#[test]
fn a_map_is_not_refined_below_the_rounding_of_a_far_domain() {
    let points = [[0.0, 0.0], [1.0, 2.0], [2.0, -1.0], [4.0, 1.0], [5.0, 3.0], [7.0, 0.0], [8.0, 1.0]];
    let source = Source::from_curve(&spline(&points, &[0.0, 0.3, 0.7, 1.0].map(|t| 3e8 + t)));
    for tolerance in [2e-8, 1e-7] {
        fit_shape(&source, tolerance, &ShapeOptions::default().with_progress(cancelling_at(400).0)).unwrap();
    }
}

/// The job reports many fractions that never fall, and ends at once when it is cancelled early, midway or last.
#[track_caller]
fn can_be_watched<T: std::fmt::Debug>(job: impl Fn(Watcher) -> Outcome<T>) {
    let seen = Arc::new(Mutex::new(Vec::new()));
    let record = seen.clone();
    job(Box::new(move |fraction| {
        record.lock().unwrap().push(fraction);
        true
    }))
    .unwrap();
    let fractions = seen.lock().unwrap();
    let all = fractions.len() as u32;
    assert!(all >= 10 && fractions.is_sorted(), "{fractions:?}");
    assert!(fractions[0] >= 0.0 && (0.5..=1.0).contains(fractions.last().unwrap()), "{fractions:?}");
    for last in [1, all / 2, all] {
        let (progress, calls) = cancelling_at(last);
        let failure = job(progress).unwrap_err();
        assert!(matches!(failure.error, Error::Cancelled) && calls.load(Relaxed) == last, "{last} of {all}");
    }
}

#[test]
fn fits_with_a_free_parameter_can_be_watched() {
    let wave = long_wave().trim(0.0, 0.01).unwrap();
    let source = Source::from_curve(&wave);
    can_be_watched(|progress| fit_shape(&source, 1e-2, &ShapeOptions::default().with_progress(progress)));
    can_be_watched(|progress| fit_arcs(&source, 1e-2, &ArcOptions::default().with_progress(progress)));
    let points: Vec<_> = evenly(wave.domain(), 3000).flat_map(|t| at(&wave, t)).collect();
    can_be_watched(|progress| fit_points(2, &points, 1e-2, &PointsOptions::default().with_progress(progress)));
}

#[test]
fn outlines_sections_and_surfaces_can_be_watched() {
    let wave = [long_wave().trim(0.0, 0.01).unwrap()];
    can_be_watched(|progress| offset_outline(&wave, 0.7, 1e-2, &OutlineOptions::default().with_progress(progress)));
    let sections = [1.0, 1.1].map(|rate| Source::from_fn((0.0, 2e3), move |t| [t, (rate * t).sin()]).unwrap());
    can_be_watched(|progress| fit_together(&sections, 1e-4, &FitOptions::default().with_progress(progress)));
    let ripples = SurfaceSource::from_fn([(0.0, 20.0); 2], |u, v| [u, v, u.sin() * v.cos()]).unwrap();
    can_be_watched(|progress| fit_surface(&ripples, 1e-4, &SurfaceFitOptions::default().with_progress(progress)));
}

#[test]
fn a_merge_reports_while_it_looks_for_the_map_along_a_seam() {
    let profile = bezier(&[[0.0, 0.0], [1.0, 2.0], [3.0, 2.0], [4.0, 0.0]], None);
    let warped = profile.compose(&bezier(&[[0.0], [0.2], [1.0]], None)).unwrap();
    let pieces =
        |upper: &Curve| [swept(&profile, 1.0), along(&swept(upper, 1.0), 1, |line| mapped(line, |p| p[2] += 2.0))];
    let merge = |upper: &Curve, progress| {
        merge_surfaces(&pieces(upper), 1e-6, &MergeOptions::default().with_progress(progress))
    };
    // The rounds of that search are not in the report.
    let [even, uneven] = [&profile, &warped].map(|upper| {
        let (progress, calls) = cancelling_at(0);
        let rounds = merge(upper, progress).unwrap().1.rounds;
        i64::from(calls.load(Relaxed)) - i64::from(rounds)
    });
    assert!(uneven >= even + 4, "{uneven} and {even}");
    can_be_watched(|progress| merge(&warped, progress));
}

/// The calls count the work, and the proof of an angle is most of it.
#[test]
fn a_shape_that_is_far_too_small_for_its_distance_spends_little_on_its_angle() {
    let points: Vec<_> = (0..63).map(|k| [f64::from(k), f64::from(k * k % 7)]).collect();
    let source = Source::from_curve(&spline(&points, &evenly((0.0, 1.0), 60).collect::<Vec<_>>()));
    let [without, with_angle] = [None, Some(1e-5)].map(|angle| {
        let (progress, calls) = cancelling_at(0);
        let options =
            ShapeOptions::default().with_progress(progress).with_control_points(20).with_angle_tolerance(angle);
        assert!(matches!(fit_shape(&source, 1e-4, &options).unwrap_err().error, Error::Tolerance(_)));
        calls.load(Relaxed)
    });
    assert!(with_angle < 4 * without, "{with_angle} calls, against {without}");
}
