//! Several sources on one knot vector.

use crate::support::*;
use respline::*;

fn section(phase: f64) -> impl Fn(f64) -> [f64; 3] + Copy {
    move |t| [t.cos(), (0.3 + 0.1 * (2.0 * t + phase).sin()) * t.sin(), phase]
}

#[test]
fn each_meets_the_tolerance_on_little_more_than_the_hardest_needs() {
    let phases = [0.0, 0.7, 1.4, 2.1];
    let sources = phases.map(|phase| Source::from_fn((0.0, 6.0), section(phase)).unwrap());
    let (curves, report) = fit_together(&sources, 1e-6, &degree(3)).unwrap();
    for (curve, phase) in curves.iter().zip(phases) {
        assert!(curve.knots() == curves[0].knots() && error_of(curve, 0, section(phase)) <= report.error);
        assert_eq!(at(curve, 6.0), section(phase)(6.0));
    }
    let alone = sources.iter().map(|source| fit(source, 1e-6, &degree(3)).unwrap().0.count()).max().unwrap();
    assert!(
        report.error <= 1e-6 && !report.certified && curves[0].count() <= alone * 6 / 5,
        "{} for {alone}",
        curves[0].count()
    );
}

#[test]
fn every_corner_gets_one_knot_whichever_source_has_it() {
    let kinked = |place: f64| move |t: f64| [t, (t - place).abs()];
    let line = Curve::new(2, 1, &[0.0, 0.0, 1.0, 1.0, 2.0, 0.0], None, &[0.0, 0.0, 0.3, 1.0, 1.0]).unwrap();
    let spindle = Source::from_fn((0.0, 1.0), |t| [t * t - t]).unwrap();
    let [first, second] = [0.3, 0.77].map(|place| Source::from_fn((0.0, 1.0), kinked(place)).unwrap());
    let (curves, report) =
        fit_together(&[spindle, first, Source::from_curve(&line), second], 1e-9, &degree(3)).unwrap();
    assert!(curves[0].dim() == 1 && curves[0].count() == 10 && report.breaks == 2, "{:?}", curves[0].knots());
    assert!(error_of(&curves[3], 0, kinked(0.77)) <= 1e-9 && error_of(&curves[2], 0, |t| at(&line, t)) <= 1e-9);
}

#[test]
fn nurbs_sections_are_certified_even_if_their_domains_differ_in_the_last_digits() {
    let rings = [ellipse(3.0, 1.0), ellipse(1.0, 2.0).with_domain(-1e-10, 4.0 + 1e-9).unwrap()];
    let (curves, report) =
        fit_together(&rings.each_ref().map(Source::from_curve), 1e-6, &degree(5).with_periodic(true)).unwrap();
    assert!(report.certified && report.error <= 1e-6 && curves[1].domain() == (0.0, 4.0));
    assert!(curves.iter().zip(&rings).all(|(curve, ring)| error_of(curve, 0, |t| at(ring, t)) <= report.error));
}

#[test]
fn a_refusal_names_its_source() {
    let round = Source::from_curve(&ellipse(1.0, 1.0));
    let refusal = |other: Source| fit_together(&[round.clone(), other], 1e-3, &degree(3)).unwrap_err().error;
    let short = refusal(Source::from_fn((0.0, 3.0), |t| [t]).unwrap());
    assert!(matches!(short, Error::Argument(message) if message.contains("sources[1] runs from 0 to 3")));
    let step = refusal(Source::from_fn((0.0, 4.0), |t| [f64::from(t > 1.5)]).unwrap());
    assert!(matches!(step, Error::Gap(message) if message.contains("sources[1]")));
    assert!(matches!(fit_together(&[], 1.0, &degree(3)).unwrap_err().error, Error::Argument(_)));
}
