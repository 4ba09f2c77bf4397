//! The one way to choose among the results of several methods.

use crate::error::{Error, Result};
use crate::job::{Attempt, Job, Report};

/// A result that can be ranked.
pub trait Ranked {
    /// Its control points, or whatever else there should be few of.
    fn size(&self) -> usize;

    /// What is wrong with it though it meets the tolerance: 0 for nothing, and more for worse.
    fn flaws(&self) -> u32 {
        0
    }
}

/// Sets aside the errors that another method might not have.
pub fn hopeful<T>(outcome: Result<T>) -> Result<Result<T>> {
    match outcome {
        Err(error @ (Error::Tolerance(_) | Error::Limit(_) | Error::Degenerate(_) | Error::Infeasible(_))) => {
            Ok(Err(error))
        }
        outcome => outcome.map(Ok),
    }
}

/// The best outcome so far, with its own report.
///
/// One that meets the tolerance beats one that misses it, and that beats an error. Among those that meet it, the fewest
/// flaws win, and then the least size. Of two of one size, or two that miss, the closer wins. Otherwise the earlier
/// stays; but of two errors the later, since each method asks for less than those before it.
pub struct Choice<T> {
    best: Option<(Result<Attempt<T>>, Report)>,
    /// The report as every method finds it.
    before: Report,
}

impl<T: Ranked> Choice<T> {
    pub fn new(job: &Job) -> Self {
        Self { best: None, before: job.report.clone() }
    }

    /// Runs a method, and keeps its outcome if that is the best. Fails only with an error that leaves no hope.
    pub fn offer(&mut self, job: &mut Job, method: impl FnOnce(&mut Job) -> Result<Attempt<T>>) -> Result<()> {
        let outcome = hopeful(method(job))?;
        let fresh = self.before.clone().with_counts_of(&job.report);
        let offered = (outcome, std::mem::replace(&mut job.report, fresh));
        let rank = |(outcome, report): &(Result<Attempt<T>>, Report)| match outcome {
            Ok(Attempt { value, miss: None }) => (0, value.flaws(), value.size(), report.error),
            Ok(_) => (1, 0, 0, report.error),
            Err(_) => (2, 0, 0, 0.0),
        };

        if self.best.as_ref().is_none_or(|best| best.0.is_err() || rank(&offered) < rank(best)) {
            self.best = Some(offered);
        }
        Ok(())
    }

    /// The same, but only if nothing so far is sound.
    pub fn or_else(&mut self, job: &mut Job, method: impl FnOnce(&mut Job) -> Result<Attempt<T>>) -> Result<()> {
        if self.sound().is_some() { Ok(()) } else { self.offer(job, method) }
    }

    /// The best result and its report, even if it misses the tolerance.
    pub fn best(&self) -> Option<(&Attempt<T>, &Report)> {
        let (outcome, report) = self.best.as_ref()?;
        Some((outcome.as_ref().ok()?, report))
    }

    /// For a flaw that is found only after the result has been offered.
    pub fn best_mut(&mut self) -> Option<&mut T> {
        Some(&mut self.best.as_mut()?.0.as_mut().ok()?.value)
    }

    /// The best result, if it meets the tolerance.
    pub fn met(&self) -> Option<&T> {
        self.best().filter(|(attempt, _)| attempt.miss.is_none()).map(|(attempt, _)| &attempt.value)
    }

    /// The same, if it has no flaw either.
    pub fn sound(&self) -> Option<&T> {
        self.met().filter(|value| value.flaws() == 0)
    }

    /// The best outcome. Its report becomes the job's, with the rounds and the calls of all the methods.
    pub fn take(self, job: &mut Job) -> Result<Attempt<T>> {
        let (outcome, report) = self.best.expect("some method has been offered");
        job.report = report.with_counts_of(&job.report);
        outcome
    }
}
