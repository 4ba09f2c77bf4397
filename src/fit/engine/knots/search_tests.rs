//! The search, on a made-up error whose best knots are known.

use super::load::{Load, Loads};
use super::mesh::{Mesh, Site};
use super::request::{Effort, Ending, Persistence, SearchSettings};
use super::search::{LoadFunction, Search, Tried};
use crate::error::Result;
use crate::job::Job;
use crate::measure::distance::profile::PieceDistance;
use crate::source::Smoothness;
use crate::spline::Knots;

/// The error of a span from its two ends, against a tolerance of 1.
struct MadeUp(fn(f64, f64) -> PieceDistance);

/// It may offer estimates that are too kind by a factor.
struct Estimating {
    error: MadeUp,
    kindness: Option<f64>,
}

struct OnKnots(Knots, Loads);

impl AsRef<Loads> for OnKnots {
    fn as_ref(&self) -> &Loads {
        &self.1
    }
}

impl LoadFunction for Estimating {
    type Candidate = OnKnots;

    fn attempt(&mut self, knots: Knots, job: &mut Job) -> Result<OnKnots> {
        let Some(kindness) = self.kindness else { return self.finish(OnKnots(knots, Loads::zero(0)), job) };
        let loads = Loads::of_spans(knots.spans().map(|(_, start, end)| load(start, end) / kindness).collect());
        Ok(OnKnots(knots, loads))
    }

    fn finish(&mut self, OnKnots(knots, _): OnKnots, _: &mut Job) -> Result<OnKnots> {
        let mut loads = Loads::zero(knots.spans().count());
        knots
            .spans()
            .for_each(|(span, start, end)| loads.raise(span, Load::of_error(self.error.0(start, end), 1.0, 2)));
        Ok(OnKnots(knots, loads))
    }
}

const SETTINGS: SearchSettings = SearchSettings {
    persistence: Persistence::new(Effort::High, Smoothness::Smooth),
    is_local: true,
    has_memory: false,
    fewest_points: 2,
    most_points: 10_000,
    detail: 200,
};

/// A density that grows fiftyfold along [0, 1], with the integral 39.5: the fewest spans are 40.
fn load(start: f64, end: f64) -> f64 {
    39.5 * (50.0_f64.powf(end) - 50.0_f64.powf(start)) / 49.0
}

fn graded(start: f64, end: f64) -> PieceDistance {
    PieceDistance { upper: load(start, end).powi(2), floor: 0.0 }
}

fn searching<T>(error: MadeUp, kindness: Option<f64>, run: impl FnOnce(Search<Estimating>) -> Result<T>) -> (T, u32) {
    let job = &mut Job::new(None, false, None);
    let found = run(Search::new(Estimating { error, kindness }, job)).unwrap();
    (found, job.report.rounds)
}

fn for_tolerance(measure: MadeUp, kindness: Option<f64>, settings: SearchSettings) -> ((Tried<OnKnots>, Ending), u32) {
    searching(measure, kindness, |mut search| search.for_tolerance(Mesh::partition([0.0, 1.0]), &settings))
}

fn worst(mesh: &Mesh) -> f64 {
    mesh.sites.windows(2).map(|ends| load(ends[0].t, ends[1].t)).fold(0.0, f64::max)
}

#[test]
fn finds_the_fewest_spans() {
    let ((found, ending), _) = for_tolerance(MadeUp(graded), None, SETTINGS);
    assert!(ending == Ending::Met && worst(&found.mesh) <= 1.0);
    assert_eq!(found.mesh.spans(), 40);
}

#[test]
fn less_effort_takes_fewer_rounds_and_still_meets_the_tolerance() {
    let fast = SearchSettings { persistence: Persistence::new(Effort::Fast, Smoothness::Smooth), ..SETTINGS };
    let ((found, ending), rounds) = for_tolerance(MadeUp(graded), None, fast);
    assert!(ending == Ending::Met && worst(&found.mesh) <= 1.0 && found.mesh.spans() < 80);
    assert!(rounds < for_tolerance(MadeUp(graded), None, SETTINGS).1);
}

#[test]
fn estimates_only_steer_and_the_proof_decides() {
    let ((found, ending), _) = for_tolerance(MadeUp(graded), Some(1.3), SETTINGS);
    assert!(ending == Ending::Met && worst(&found.mesh) <= 1.0);
}

#[test]
fn anchors_stay_where_they_are() {
    let run = |mut search: Search<_>| search.for_tolerance(Mesh::partition([0.0, 0.123, 0.9, 1.0]), &SETTINGS);
    let ((found, _), _) = searching(MadeUp(graded), None, run);
    let anchors: Vec<_> = found.mesh.sites.iter().filter(|site| site.anchor > 0).map(|&Site { t, .. }| t).collect();
    assert_eq!(anchors, [0.0, 0.123, 0.9, 1.0]);
    let fewest: f64 = anchors.windows(2).map(|ends| load(ends[0], ends[1]).ceil()).sum();
    assert!(worst(&found.mesh) <= 1.0 && found.mesh.spans() == fewest as usize);
}

#[test]
fn a_fixed_size_evens_the_loads_out() {
    let run = |search: Search<_>| search.for_size(Mesh::partition([0.0, 1.0]), 10, &SETTINGS);
    let (found, _) = searching(MadeUp(graded), None, run);
    assert!(found.mesh.spans() == 10 && worst(&found.mesh) < 1.001 * 3.95);
}

#[test]
fn never_passes_the_cap() {
    let ((found, ending), _) = for_tolerance(MadeUp(graded), None, SearchSettings { most_points: 35, ..SETTINGS });
    assert!(matches!(ending, Ending::TooLarge(count) if count > 35.0) && found.mesh.count() <= 35);
}

#[test]
fn gives_up_on_an_error_that_knots_do_not_lower() {
    let noise = MadeUp(|_, _| PieceDistance { upper: 1.5, floor: 0.0 });
    let ((found, ending), _) = for_tolerance(noise, None, SearchSettings { most_points: 1_000_000, ..SETTINGS });
    assert!(ending == Ending::Stalled && found.mesh.count() < 5000, "{ending:?}, {}", found.mesh.count());

    let rounding = MadeUp(|_, _| PieceDistance { upper: 1.5, floor: 1.2 });
    let ((_, ending), rounds) = for_tolerance(rounding, None, SETTINGS);
    assert_eq!((ending, rounds), (Ending::Stalled, 1));
}
