//! Callbacks of surfaces that fail, jump or have noise.

use crate::merge_surfaces::point;
use crate::surface_fit::{UNIT, attempt, checked, surface_error, wave};
use respline::*;

#[test]
fn bad_callbacks_are_named_promptly() {
    let refusal = |truth: fn(f64, f64) -> f64| {
        let failure = attempt(UNIT, move |u, v| [u, v, truth(u, v)], 1e-3, &Default::default()).unwrap_err();
        assert!(failure.report.calls < 5000 && failure.best.is_none());
        (failure.error, failure.report.parameter, failure.report.parameter_v)
    };
    assert!(
        matches!(refusal(|u, v| if u + v > 1.5 { f64::NAN } else { 0.0 }), (Error::Callback(_), u, v) if u + v > 1.5)
    );
    assert!(matches!(refusal(|_, v| f64::from(v > 0.3)), (Error::Gap(_), _, v) if (v - 0.3).abs() < 1e-15));
    assert!(matches!(refusal(|u, v| f64::from(u + v > 0.7)), (Error::Gap(_), u, v) if (u + v - 0.7).abs() < 1e-15));
    let (noise, ..) = refusal(|u, v| 0.01 * (1e9 * u * u + 7e8 * v * (u + v)).sin());
    assert!(matches!(noise, Error::Tolerance(message) if message.contains("noise")));

    let failing =
        SurfaceSource::from_callback(1, UNIT, |u, _, out| (out[0] = u, u < 0.5).1, &Default::default()).unwrap();
    assert!(matches!(fit_surface(&failing, 1.0, &Default::default()).unwrap_err().error, Error::Callback(_)));
    assert!(matches!(attempt(UNIT, wave, 1e-16, &Default::default()).unwrap_err().error, Error::Tolerance(_)));
}

#[test]
fn noise_and_steps_under_the_tolerance_are_smoothed() {
    let plain = checked(UNIT, wave, 1e-3, &Default::default()).0.count();
    let rounded =
        checked(UNIT, |u, v| wave(u, v).map(|x| (x * 1e4).round() / 1e4), 1e-3, &Default::default()).0.count();
    assert!(rounded[0] <= plain[0] + 2 && rounded[1] <= plain[1] + 2, "{rounded:?}");
    assert_eq!(checked(UNIT, |u, v| [u, v, 5e-4 * f64::from(u > 0.3)], 1e-3, &Default::default()).0.count(), [4, 4]);
}

type Step = fn(f64, f64) -> bool;

/// On each side, at a corner, and across the parameter lines.
const STRAY_STEPS: [Step; 6] = [
    |u, _| u == 1.0,
    |_, v| v == 0.0,
    |u, v| u * v * (1.0 - u) * (1.0 - v) == 0.0,
    |u, v| u * v == 1.0,
    |u, v| u > 0.3 + 0.2 * v,
    |u, v| (u - 0.4).hypot(v - 0.5) < 0.2,
];

fn stepped(step: Step, height: f64) -> impl Fn(f64, f64) -> [f64; 3] + Copy + Send + Sync {
    move |u, v| [u, v, wave(u, v)[2] + height * f64::from(step(u, v))]
}

#[test]
fn small_steps_off_the_inner_parameter_lines_are_smoothed_and_keep_the_corners() {
    for (step, height) in STRAY_STEPS.into_iter().flat_map(|step| [(step, 1e-4), (step, 2.4e-4)]) {
        let truth = stepped(step, height);
        let (surface, report) = checked(UNIT, truth, 1e-3, &Default::default());
        assert!(report.calls < 100_000 && surface.count().iter().all(|&count| count < 16), "{report:?}");
        for [u, v] in [[0.0, 0.0], [0.0, 1.0], [1.0, 0.0], [1.0, 1.0]] {
            assert_eq!(point(&surface, [u, v]), truth(u, v));
        }
    }
    // However loose the tolerance, no closer look makes a step smaller.
    assert!(checked(UNIT, stepped(STRAY_STEPS[5], 0.05), 1.0, &Default::default()).1.calls < 200_000);
}

#[test]
fn larger_steps_there_are_named_promptly() {
    for step in STRAY_STEPS {
        let Failure { error, report, .. } = *attempt(UNIT, stepped(step, 8e-4), 1e-3, &Default::default()).unwrap_err();
        assert!(
            matches!(&error, Error::Gap(message) if message.contains("8.000e-4") && message.len() < 150),
            "{error}"
        );
        let around = |t: f64| [(t - 1e-12).max(0.0), t, (t + 1e-12).min(1.0)];
        let near = around(report.parameter).map(|u| around(report.parameter_v).map(|v| step(u, v))).concat();
        assert!(near.contains(&true) && near.contains(&false) && report.calls < 100_000, "{report:?}");
    }
}

#[test]
fn a_step_on_a_line_of_samples_costs_few_more() {
    let truth = |u: f64, v: f64| [u, v, wave(u, v)[2] + 4e-4 * f64::from(u > 1.0 / 3.0) * (1.0 + (70.0 * v).sin())];
    assert!(checked(UNIT, truth, 1e-3, &Default::default()).1.calls < 20_000);
}

#[test]
fn noise_is_named_where_it_is() {
    let truth = |u: f64, v: f64| [u, v, 0.1 * (1.0 / (u + 1e-9)).sin()];
    let failure = attempt(UNIT, truth, 1e-3, &Default::default()).unwrap_err();
    assert!(matches!(failure.error, Error::Tolerance(_)) && failure.report.parameter < 0.01, "{failure}");
}

#[test]
fn the_base_of_an_offset_may_step_and_is_blamed_for_what_it_has() {
    let offset = |base: fn(f64, f64) -> [f64; 3], options: &SurfaceFitOptions| {
        fit_surface(&SurfaceSource::from_fn(UNIT, base).unwrap().offset(0.01).unwrap(), 1e-3, options)
    };
    let (surface, _) = offset(|u, v| [u, v, 1e-4 * f64::from(u > 0.3)], &Default::default()).unwrap();
    assert!(surface_error(&surface, |u, v| [u, v, 0.01 + 1e-4 * f64::from(u > 0.3)]) <= 1e-3);

    let steep = offset(|u, v| [u, v, (2.0 - u * u - v * v).sqrt()], &Default::default()).unwrap_err();
    assert!(matches!(steep.error, Error::Degenerate(_)) && steep.report.parameter.min(steep.report.parameter_v) > 0.99);
    let short = SurfaceFitOptions::default().with_max_calls(3000);
    let wavy = offset(|u, v| [u, v, 0.002 * (70.0 * u).sin()], &short).unwrap_err();
    assert!(matches!(&wavy.error, Error::Tolerance(message) if message.contains("max_calls")), "{wavy}");
}
