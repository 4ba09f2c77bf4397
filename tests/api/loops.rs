//! Loops that knots run through.

use crate::support::*;
use respline::{Constraint, Constraints, Curve, ElementOptions, FitOptions, Source, fit, fit_elements};
use std::f64::consts::TAU;

fn no_loops() -> Option<Constraints> {
    Constraints::new(2, &[Constraint::OpenLoop]).ok()
}

/// Whether the polygon through the curve on a range does.
fn crosses(curve: &Curve, range: (f64, f64)) -> bool {
    // The ends stay out, since those of a closed curve meet.
    let points: Vec<_> = evenly(range, 601).skip(1).take(600).map(|t| at(curve, t)).collect();
    let turn = |a: &[f64], b: &[f64], c: &[f64]| (b[0] - a[0]) * (c[1] - a[1]) - (b[1] - a[1]) * (c[0] - a[0]);
    let parts = |a: &[Vec<f64>], b: &[Vec<f64>]| turn(&a[0], &a[1], &b[0]) * turn(&a[0], &a[1], &b[1]) < 0.0;
    points.windows(2).enumerate().any(|(i, a)| points.windows(2).skip(i + 2).any(|b| parts(a, b) && parts(b, a)))
}

fn on_sites(source: &Source, sites: &[f64], constraints: Option<Constraints>) -> Curve {
    let options = FitOptions::default().with_knots(clamped(3, sites)).with_constraints(constraints);
    fit(source, f64::INFINITY, &options).unwrap().0
}

#[test]
fn a_loop_at_a_knot_is_opened_however_small() {
    for reach in [0.3_f64, 0.01, 3e-4] {
        // It is at one point for t = ±reach.
        let node = move |t: f64| [t * (t * t - reach * reach), t * t];
        let source = Source::from_fn((-1.0, 1.0), node).unwrap();
        let (sites, around) = ([-1.0, 0.1 * reach, 1.0], (-3.0 * reach, 2.9 * reach));
        let opened = on_sites(&source, &sites, no_loops());
        assert!(crosses(&on_sites(&source, &sites, None), around));
        assert!(!crosses(&opened, around) && !crosses(&opened, (-1.0, 1.0)));
        assert!(error_of(&opened, 0, node) < reach * reach, "{reach}");
    }
}

#[test]
fn a_loop_over_many_spans_is_opened() {
    let looped = bezier(&[[0.0, 0.0], [7.0, 4.0], [-2.0, 4.0], [5.0, 0.0]], None);
    for count in [2, 5, 16] {
        let opened = on_sites(&Source::from_curve(&looped), &evenly((0.0, 1.0), count).collect::<Vec<_>>(), no_loops());
        assert!(crosses(&looped, (0.0, 1.0)) && !crosses(&opened, (0.0, 1.0)));
        assert!(error_of(&opened, 0, |t| at(&looped, t)) < 0.7, "{count} spans");
    }
}

#[test]
fn the_swallowtail_of_an_offset_is_opened() {
    let parabola = Source::from_curve(&bezier(&[[-2.0, 4.0], [0.0, -4.0], [2.0, 4.0]], None));
    for (distance, tolerance) in [(0.51, 0.4), (0.7, 0.2), (0.9, 0.35)] {
        let source = parabola.offset(distance, None).unwrap();
        let fitted = fit(&source, tolerance, &FitOptions::default().with_constraints(no_loops()));
        let elements = fit_elements(&source, tolerance, &ElementOptions::default().with_constraints(no_loops()));
        assert!(!crosses(&fitted.unwrap().0, (0.0, 1.0)) && !crosses(&elements.unwrap().0.curve, (0.0, 1.0)));
    }
}

#[test]
fn every_loop_of_a_ring_is_opened_and_its_seam_is_none() {
    // Three inner loops, one of them across the seam.
    let rosette = |t: f64| [4.0 * t.cos() - 1.2 * (4.0 * t).cos(), 4.0 * t.sin() - 1.2 * (4.0 * t).sin()];
    let source = Source::from_fn((0.0, TAU), rosette).unwrap();
    let options = FitOptions::default().with_periodic(true).with_constraints(no_loops());
    let (ring, _) = fit(&source, 0.2, &options).unwrap();
    assert!(!crosses(&ring, ring.domain()) && error_of(&ring, 0, rosette) <= 0.2);

    let oval = ellipse(2.0, 1.0);
    let (ring, _) = fit(&Source::from_curve(&oval), 1e-6, &options).unwrap();
    assert!(ring.count() < 100 && error_of(&ring, 0, |t| at(&oval, t)) <= 1e-6);
    let (free, _) = fit(&Source::from_curve(&oval), 1e-6, &options.clone().with_constraints(None)).unwrap();
    assert!(error_of(&ring, 0, |t| at(&free, t)) < 1e-12);
}
