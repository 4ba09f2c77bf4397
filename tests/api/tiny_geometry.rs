//! Knots that all but coincide, and handles that all but vanish. Every job reads them alike, and proves no less there.

use crate::support::*;
use respline::*;

/// A wave over six spans, with a further knot `gap` after the fourth. Its weights are uneven if it `is_rational`.
fn wave(seed: u32, gap: f64, is_rational: bool) -> Curve {
    let mut unit = scattered(seed);
    let knots = clamped(3, &[0.0, 0.2, 0.3, 0.5, 0.5 + gap, 0.7, 0.8, 1.0]);
    let points: Vec<f64> = (0..10).flat_map(|index| [10.0 * f64::from(index) + 3.0 * unit(), 4.0 * unit()]).collect();
    let weights: Vec<f64> = (0..10).map(|_| 0.8 + 0.4 * unit()).collect();
    Curve::new(2, 3, &points, is_rational.then_some(&weights[..]), &knots).unwrap()
}

fn waves() -> impl Iterator<Item = Curve> {
    [1e-8, 1e-10, 1e-12, 1e-14, 2e-16]
        .into_iter()
        .zip(1..)
        .flat_map(|(gap, seed)| [false, true].map(|is_rational| wave(seed, gap, is_rational)))
}

fn widest_angle(result: &Curve, source: &Curve) -> f64 {
    let places = samples(result).into_iter().chain(samples(source));
    largest(places.map(|t| angle(&derivative(result, t, 1), &derivative(source, t, 1))))
}

#[test]
fn a_certified_angle_holds_beside_a_near_double_knot() {
    // Two lines, and between them a bend far smaller than the tolerance that is too gentle to be exempt.
    let sites = [-30.0, -0.02, -0.01, 0.0, 0.01, 0.02, 30.0];
    let on_lines = |knots: &[f64]| {
        let x = knots.iter().sum::<f64>() / 3.0;
        if x > 0.0 { [x * 0.4_f64.cos(), x * 0.4_f64.sin()] } else { [x, 0.0] }
    };
    let points: Vec<_> = clamped(3, &sites)[1..12].windows(3).map(on_lines).collect();
    let bends = [1e-8, 1e-11, 1e-14].map(|gap| spline(&points, &sites).insert_knots(&[0.02 + gap]).unwrap());
    for source in bends.into_iter().chain(waves()) {
        let (result, report) = fit(&Source::from_curve(&source), 0.1, &degree(2).with_angle_tolerance(1e-3)).unwrap();
        let found = widest_angle(&result, &source);
        assert!(report.certified && found <= report.angle_error && report.angle_error <= 1e-3, "{found}");
    }
}

#[test]
fn a_span_whose_direction_is_rounding_heads_as_its_neighbour() {
    let whole = wave(1, 0.1, false);
    for knot in [3e-16, 1.0 - 5e-13, 1.0 - 3e-15] {
        let source = Source::from_curve(&whole.insert_knots(&[knot]).unwrap());
        let result = fit(&source, 1e-3, &degree(2).with_angle_tolerance(1e-3)).unwrap().0;
        assert!(widest_angle(&result, &whole) <= 1e-3 && result.count() < 100);
    }
}

#[test]
fn an_angle_under_rounding_is_refused() {
    let arc = bezier(&[[1.0, 0.0], [1.0, 1.0], [0.0, 1.0]], Some(&[1.0, 0.5_f64.sqrt(), 1.0]));
    let knots: Vec<f64> = (1..400).map(|index| f64::from(index) / 400.0).collect();
    let source = Source::from_curve(&arc.insert_knots(&knots).unwrap());
    let failure = fit(&source, 1e-2, &FitOptions::default().with_angle_tolerance(1e-14)).unwrap_err();
    assert!(matches!(failure.error, Error::Tolerance(_)), "{failure}");
}

#[test]
fn an_offset_across_a_near_double_knot_is_proven() {
    for base in waves() {
        let source = Source::from_curve(&base).offset(2.0, None).unwrap();
        let (result, report) = fit(&source, 1e-6, &FitOptions::default()).unwrap();
        let exact = |t: f64| {
            let (point, velocity) = (at(&base, t), derivative(&base, t, 1));
            let scale = 2.0 / velocity[0].hypot(velocity[1]);
            [point[0] - scale * velocity[1], point[1] + scale * velocity[0]]
        };
        assert!(report.certified && error_of(&result, 0, exact) <= report.error && report.error <= 1e-6);
    }
}

#[test]
fn a_derivative_is_proven_across_a_near_double_knot() {
    for source in waves() {
        let options = degree(5).with_derivative_tolerance([Some(1e-2), None, None]);
        let (result, report) = fit(&Source::from_curve(&source), 1e-3, &options).unwrap();
        assert!(error_of(&result, 1, |t| derivative(&source, t, 1)) <= report.derivative_error[0]);
    }
}

#[test]
fn a_stray_handle_is_noise_to_every_job() {
    for handle in [1e-13, 1e-10, 1e-7, 1e-6] {
        let curve = bezier(&[[0.0, 0.0], [0.0, handle], [2.0, 0.0], [3.0, 1.0]], None);
        let offset = Source::from_curve(&curve).offset(0.2, None).unwrap();
        let offset = fit(&offset, 1e-3, &FitOptions::default()).unwrap().0;
        let outline = offset_outline(std::slice::from_ref(&curve), 0.2, 1e-3, &OutlineOptions::default()).unwrap().0;
        assert!([&offset, &outline[0]].iter().all(|result| apart(&result.points()[..2], &[0.0, 0.2]) < 1e-3));

        let chain = [bezier(&[[-3.0, 1.0], [-2.0, 0.0], [-1.0, 0.0], [0.0, 0.0]], None), curve];
        let merged = |method| merge_curves(&chain, 1e-3, &merging(method)).unwrap().0.shape;
        let whole = merged(MergeMethod::Exact);
        let shape = fit_shape(&Source::from_curve(&whole), 1e-3, &ShapeOptions::default()).unwrap().0.curve;
        let by_length = reparam_arc_length(&whole, 1e-3, &ReparamOptions::default()).unwrap().0.curve;
        for result in [merged(MergeMethod::Refit), merged(MergeMethod::Local), shape, by_length] {
            assert!(multiple_knots(&result).iter().all(|&(_, repeats)| repeats < 3), "{handle}: {result:?}");
        }
    }
}

#[test]
fn short_handles_that_are_in_line_make_no_corner() {
    let points =
        [[0.0, 0.0], [3.0, 2.0], [10.0 - 1e-6, 0.0], [10.0, 0.0], [10.0 + 1e-6, 0.0], [15.0, 2.0], [18.0, 5.0]];
    let base = spline(&points, &[0.0, 1.0, 1.0, 1.0, 2.0]);
    let result = fit(&Source::from_curve(&base).offset(0.2, None).unwrap(), 1e-3, &FitOptions::default()).unwrap().0;
    assert!(apart(&at(&result, 1.0), &[10.0, 0.2]) <= 1e-3);
}
