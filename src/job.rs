//! What every job has in common: its report, its progress callback and the two ways it can end.

use crate::displacement::Displacement;
use crate::error::{Error, Result};
use crate::progress::{self, Progress};
use std::fmt;

/// Marks a figure of the report that the job did not measure.
pub const NOT_MEASURED: f64 = -1.0;

/// What a match found out about the Fréchet distance.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Verdict {
    /// Proven within the tolerance.
    Within,
    /// Proven larger: no walk within the tolerance gets past the report's parameter on the reference.
    /// A refit that is kept as the best reports its own furthest place instead.
    Farther,
    /// Too close to the tolerance to tell.
    Undecided,
}

/// What a job measured. A figure that it did not measure is -1.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Report {
    /// The largest distance, in the job's own measure.
    pub error: f64,
    /// The errors are proven upper bounds, rounding included, and not estimates from samples.
    pub certified: bool,
    /// The result's parameter where the error is largest, or the parameter that a failure names.
    pub parameter: f64,
    /// The largest errors of derivatives 1 to 3, up to the highest that has a tolerance or a weight.
    pub derivative_error: [f64; 3],
    /// The root of the integral of the squared error.
    pub l2_error: f64,
    /// Sets of knots tried.
    pub rounds: u32,
    /// Corners and other breaks that got a knot of their own.
    pub breaks: u32,
    /// Parameters at which the callback was evaluated.
    pub calls: u64,
    /// For arc length with a speed tolerance, a bound on |speed - 1|.
    pub speed_error: f64,
    /// For a match that is proven to fail, a lower bound on the Fréchet distance.
    pub lower_bound: f64,
    /// For a match, what is known of the Fréchet distance.
    pub verdict: Option<Verdict>,
    /// The index of the constraint that `violation` or a failure is about.
    pub constraint: u32,
    /// With constraints, the largest violation, in that constraint's own units.
    pub violation: f64,
    /// For elements, the integrals of the squared errors of position, first and second derivative, without their
    /// weights.
    pub norms: [f64; 3],
    /// The same over the squared length of the source.
    pub norms_per_length: [f64; 3],
    /// For elements, the integral of the squared error of the curvature.
    pub curvature_error: f64,
    /// The same over the integral of the source's squared curvature.
    pub relative_curvature_error: f64,
    /// For elements, a bound on the distance once the parameter is corrected; at most `error`.
    pub corrected_error: f64,
    /// With an angle tolerance, the largest angle between the tangents or normals of the result and the source.
    pub angle_error: f64,
    /// For a fit of a surface, the v that goes with `parameter`, which is then the u.
    pub parameter_v: f64,
}

impl Report {
    /// Makes what was measured from a repaired input hold for the caller's own.
    fn count(&mut self, displacement: Displacement) {
        if displacement.size == 0.0 {
            return;
        }
        self.error = displacement.added_to(self.error);
        self.corrected_error = displacement.added_to(self.corrected_error);
        if self.lower_bound > 0.0 {
            self.lower_bound = (self.lower_bound - displacement.size).next_down().max(0.0);
        }
        let of_derivatives = [self.derivative_error[0], self.angle_error, self.speed_error];
        self.certified &= !displacement.is_estimate && of_derivatives == [NOT_MEASURED; 3];
    }

    /// With the rounds and the calls of a later one.
    pub(crate) fn with_counts_of(self, later: &Self) -> Self {
        Self { rounds: later.rounds, calls: later.calls, ..self }
    }
}

impl Default for Report {
    fn default() -> Self {
        Self {
            error: NOT_MEASURED,
            certified: false,
            parameter: 0.0,
            derivative_error: [NOT_MEASURED; 3],
            l2_error: NOT_MEASURED,
            rounds: 0,
            breaks: 0,
            calls: 0,
            speed_error: NOT_MEASURED,
            lower_bound: NOT_MEASURED,
            verdict: None,
            constraint: 0,
            violation: NOT_MEASURED,
            norms: [NOT_MEASURED; 3],
            norms_per_length: [NOT_MEASURED; 3],
            curvature_error: NOT_MEASURED,
            relative_curvature_error: NOT_MEASURED,
            corrected_error: NOT_MEASURED,
            angle_error: NOT_MEASURED,
            parameter_v: 0.0,
        }
    }
}

/// A job that failed, with what it had measured by then.
#[derive(Debug)]
#[non_exhaustive]
pub struct Failure<T> {
    /// Why it failed.
    pub error: Error,
    /// The best result found, when the tolerance was missed and `keep_best` was set.
    pub best: Option<T>,
    /// Its `parameter` and `constraint` are those that the error is about.
    pub report: Report,
}

impl<T> fmt::Display for Failure<T> {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        self.error.fmt(formatter)
    }
}

impl<T: fmt::Debug> std::error::Error for Failure<T> {}

/// A result within tolerance and its report, or the reason why there is none.
pub type Outcome<T> = std::result::Result<(T, Report), Box<Failure<T>>>;

/// A result, which may have missed the tolerance.
pub struct Attempt<T> {
    pub value: T,
    pub miss: Option<Error>,
}

impl<T> Attempt<T> {
    pub fn map<U>(self, change: impl FnOnce(T) -> U) -> Attempt<U> {
        Attempt { value: change(self.value), miss: self.miss }
    }

    /// For a job that has no use for a miss.
    pub fn met(self) -> Result<T> {
        self.miss.map_or(Ok(self.value), Err)
    }
}

/// The state of one running job.
pub struct Job {
    pub report: Report,
    pub keep_best: bool,
    pub max_calls: u64,
    progress: Option<Progress>,
    displacement: Displacement,
}

impl Job {
    pub fn new(progress: Option<Progress>, keep_best: bool, max_calls: Option<u64>) -> Self {
        let max_calls = max_calls.unwrap_or(crate::limits::DEFAULT_MAX_CALLS);
        Self { report: Report::default(), keep_best, max_calls, progress, displacement: Displacement::default() }
    }

    /// The tolerance that is left for the work on an input with this displacement, which the report will count.
    pub fn allow_for(&mut self, displacement: Displacement, tolerance: f64) -> Result<f64> {
        self.displacement = displacement;
        displacement.left_of("tolerance", tolerance)
    }

    /// Runs a stage whose errors are not the job's. If it succeeds, only its counts stay in the report.
    pub fn stage<T>(&mut self, work: impl FnOnce(&mut Self) -> Result<T>) -> Result<T> {
        let before = self.report.clone();
        let value = work(self)?;
        let Report { rounds, breaks, calls, .. } = self.report;
        self.report = Report { rounds, breaks, calls, ..before };
        Ok(value)
    }

    /// Notes the parameter that an error is about.
    pub fn blame(&mut self, parameter: f64, error: Error) -> Error {
        self.report.parameter = parameter;
        error
    }

    /// The same for a place on a surface.
    pub fn blame_at(&mut self, [u, v]: [f64; 2], error: Error) -> Error {
        self.report.parameter_v = v;
        self.blame(u, error)
    }

    pub fn run<T>(mut self, work: impl FnOnce(&mut Self) -> Result<Attempt<T>>) -> Outcome<T> {
        let attempt = progress::listening(self.progress.take(), || work(&mut self));
        self.report.count(self.displacement);
        let (error, best) = match attempt {
            Ok(Attempt { value, miss: None }) => return Ok((value, self.report)),
            Ok(Attempt { value, miss: Some(error) }) => (error, self.keep_best.then_some(value)),
            Err(error) => (error, None),
        };
        Err(Box::new(Failure { error, best, report: self.report }))
    }
}
