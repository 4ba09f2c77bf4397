//! The sliding fit of a source by its length, as the pipeline sees it.

use super::by_length::ByLength;
use crate::error::Result;
use crate::fit::approximator::{Approximator, Start};
use crate::fit::errors::{Judge, Measures, Trial};
use crate::fit::knots::Request;
use crate::fit::least_squares::ask_for_handles;
use crate::fit::sliding::{Course, Held, Sliding, convergence};
use crate::fit::{FitOptions, pipeline};
use crate::job::{Attempt, Job};
use crate::source::StandIn;
use crate::spline::Knots;

/// A spline that may slide errs about this many times less than the first guess expects.
const EXPECTED_GAIN: f64 = 10.0;
/// Keeps the greatest speed within about 2.5 times the least on real edges, at next to no cost in control points.
const EVENNESS: f64 = 80.0;

/// With a result of `count` control points in hand, a search need not be followed beyond this many. It may pass through
/// larger sizes on its way to a smaller one.
pub fn most_worth_trying(count: usize) -> usize {
    2 * count + 16
}

/// `course` is the source by its length, with the breakpoints that the result may have. The trial has the map.
pub fn fit_freely(
    source: &ByLength,
    course: StandIn,
    options: &FitOptions,
    mut measures: Measures,
    job: &mut Job,
) -> Result<Attempt<Trial>> {
    measures.planned_distance = Some(EXPECTED_GAIN * measures.tolerances()[0]);
    let request = Request { has_memory: true, ..options.request() };
    pipeline::run(&mut [course], &mut FreeParameter { source, request, sliding: None, allowed: 0.0 }, &measures, job)
}

struct FreeParameter<'a> {
    source: &'a ByLength,
    request: Request,
    /// Those of the present search.
    sliding: Option<Sliding>,
    allowed: f64,
}

impl FreeParameter<'_> {
    fn with_room_for_handles(&self, mut trial: Trial, judge: &Judge) -> Trial {
        if trial.curves[0].count() < 4 {
            ask_for_handles(self.source.handles(judge), &trial.curves[0], &mut trial.loads);
        }
        trial
    }
}

impl Approximator for FreeParameter<'_> {
    fn is_periodic(&self) -> bool {
        self.request.form.periodic
    }

    fn start(&mut self, _: &Judge, _: &mut Job) -> Result<Start> {
        Ok(Start::Guess(self.request))
    }

    fn prepare(&mut self, judge: &Judge) {
        let held = Held {
            handles: self.source.handles(judge),
            periodic: self.is_periodic(),
            parameters: false,
            evenness: EVENNESS,
        };
        self.allowed = self.source.allowed(judge);
        self.sliding = Some(Sliding::new(judge.sources[0].dim, self.source.marks(self.allowed), held));
    }

    fn attempt(&mut self, knots: Knots, judge: &Judge, job: &mut Job) -> Result<Trial> {
        let course = Course { position: judge.sources[0].position(), doubt: &[], allowed: self.allowed };
        let sliding = self.sliding.as_mut().expect("the search has prepared it");
        let (curve, loads) = sliding.fit(knots, course)?;
        let trial = Trial::estimated(curve, loads, sliding.map(false));
        // Only a proof tells the angle.
        if judge.direction().is_some() {
            self.finish(trial, judge, job)
        } else {
            Ok(self.with_room_for_handles(trial, judge))
        }
    }

    fn finish(&mut self, trial: Trial, judge: &Judge, _: &mut Job) -> Result<Trial> {
        let order = convergence(self.request.form.degree);
        Ok(self.with_room_for_handles(self.source.finish(trial, self.allowed, order, judge)?, judge))
    }
}
