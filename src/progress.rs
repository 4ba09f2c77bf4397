//! Calls the running job's progress callback from deep inside its loops, which know nothing of jobs.
//!
//! Loops count their work, and not the time, so that the same input gives the same calls. The count is kept for the
//! thread, and only while a job with a callback runs on it. A request to cancel waits for the next place that can fail.

use crate::error::{Error, Result};
use std::cell::Cell;
use std::sync::Arc;

/// Is told a rough fraction of the work done, and returns false to cancel.
pub type Progress = Arc<dyn Fn(f64) -> bool + Send + Sync>;

/// The work between two calls. A unit is about one operation on a point, so this is a few milliseconds.
const WORK_PER_CALL: usize = 1 << 20;
/// The number of steps is not known ahead, so the fraction only nears 1. It is a half after this many.
const TYPICAL_STEPS: f64 = 6.0;
/// A loop with a cheap body counts its work in batches of this many rounds.
const BATCH: usize = 256;

struct Listener {
    progress: Progress,
    steps: u32,
    fraction: f64,
}

thread_local! {
    static LISTENER: Cell<Option<Listener>> = const { Cell::new(None) };
    static WORK: Cell<usize> = const { Cell::new(0) };
    static IS_CANCELLED: Cell<bool> = const { Cell::new(false) };
}

/// Puts back what the thread had before, also after a panic.
struct Previous(Option<Listener>, usize, bool);

impl Previous {
    fn replaced_by(listener: Option<Listener>) -> Self {
        Self(LISTENER.replace(listener), WORK.replace(0), IS_CANCELLED.replace(false))
    }
}

impl Drop for Previous {
    fn drop(&mut self) {
        LISTENER.set(self.0.take());
        WORK.set(self.1);
        IS_CANCELLED.set(self.2);
    }
}

/// Runs a job. If it has been cancelled, then that is how it ends.
pub fn listening<T>(progress: Option<Progress>, work: impl FnOnce() -> Result<T>) -> Result<T> {
    let _previous = Previous::replaced_by(progress.map(|progress| Listener { progress, steps: 0, fraction: 0.0 }));
    let outcome = work();
    check().and(outcome)
}

/// Runs the caller's own code, which may use the library in turn, and must not hear from this job meanwhile.
pub fn outside<T>(callback: impl FnOnce() -> T) -> Result<T> {
    check()?;
    let _previous = Previous::replaced_by(None);
    Ok(callback())
}

#[cold]
fn call(is_step: bool) {
    WORK.set(0);
    let Some(mut listener) = LISTENER.take() else { return };
    if is_step {
        listener.fraction = f64::from(listener.steps) / (f64::from(listener.steps) + TYPICAL_STEPS);
        listener.steps = listener.steps.saturating_add(1);
    }
    IS_CANCELLED.set(!outside(|| (listener.progress)(listener.fraction)).unwrap_or(false));
    LISTENER.set(Some(listener));
}

/// Fails if the caller has asked to cancel.
pub fn check() -> Result<()> {
    if IS_CANCELLED.get() { Err(Error::Cancelled) } else { Ok(()) }
}

/// Marks the start of a round or a stage, and gives the caller a chance to cancel.
pub fn step() -> Result<()> {
    call(true);
    check()
}

/// Counts work.
#[inline]
pub fn beat(work: usize) {
    let total = WORK.get().saturating_add(work);
    WORK.set(total);
    if total >= WORK_PER_CALL {
        call(false);
    }
}

/// Counts the work of round `index` of a hot loop.
#[inline(always)]
pub fn beat_in(index: usize, work: usize) {
    if index % BATCH == BATCH - 1 {
        beat_out_of_line(BATCH * work);
    }
}

/// Inlined, the look-up of the thread's count would be hoisted to the start of every hot loop.
#[cold]
#[inline(never)]
fn beat_out_of_line(work: usize) {
    beat(work);
}
