//! The two ways of halving until something holds. Both are bounded, and both let the caller watch and cancel.

use super::{between, resolution};
use crate::error::{Result, ensure};
use crate::limits::{MAX_PIECES, MIN_MAGNITUDE};
use crate::memory::GrowthCheck;
use crate::progress;
use std::collections::VecDeque;

/// Halvings of one range. Closing in on a cusp takes one for each bit of a double, and a range may hold many. Only
/// noise would go on beyond this.
const MAX_HALVINGS: usize = 4000;
/// The work on a part that nothing else counts, in the units of [`progress::beat`].
const WORK_PER_PART: usize = 128;
/// A polynomial piece of the usual degree, and the few copies of it that later stages make.
pub const BYTES_PER_PIECE: usize = 4096;
const USUAL_DEGREE: usize = 16;

/// Whether an interval is too narrow to be cut again.
pub fn indivisible(start: f64, end: f64) -> bool {
    end - start <= (4.0 * resolution(start, end)).max(4.0 * MIN_MAGNITUDE)
}

/// Hands out the parts of a range in rising order. A part is done unless it is cut before the next one is asked for.
///
/// One value serves all the ranges of a loop, so that it knows how many pieces the loop keeps.
pub struct Bisection {
    part: (f64, f64),
    /// The ends of the parts still to come, falling.
    pending: Vec<f64>,
    halvings: usize,
    count: usize,
    memory: GrowthCheck,
}

impl Bisection {
    /// For a loop that keeps a piece for each part.
    pub fn new() -> Self {
        Self::of_degree(USUAL_DEGREE)
    }

    /// The same, for pieces whose degree is known. Many pieces of a low degree must not ask for more than they need.
    pub fn of_degree(degree: usize) -> Self {
        let bytes = BYTES_PER_PIECE * (degree.min(USUAL_DEGREE) + 4) / (USUAL_DEGREE + 4);
        Self { part: (0.0, 0.0), pending: Vec::new(), halvings: 0, count: 0, memory: GrowthCheck::new(bytes) }
    }

    /// Starts on a range that is already cut at these falling parameters.
    pub fn begin(&mut self, (start, end): (f64, f64), cuts: impl IntoIterator<Item = f64>) {
        self.part = (start, start);
        self.halvings = 0;
        self.pending.clear();
        self.pending.push(end);
        self.pending.extend(cuts);
    }

    pub fn next(&mut self) -> Result<Option<(f64, f64)>> {
        let Some(end) = self.pending.pop() else { return Ok(None) };
        self.part = (self.part.1, end);
        self.count += 1;
        ensure!(self.count <= MAX_PIECES, Limit, "the job needs more than the limit of {MAX_PIECES} pieces");
        progress::beat_in(self.count, WORK_PER_PART);
        self.memory.allow(self.count)?;
        Ok(Some(self.part))
    }

    pub fn may_halve(&self) -> bool {
        self.halvings < MAX_HALVINGS && !indivisible(self.part.0, self.part.1)
    }

    /// Hands the present part out again in two halves, if it may.
    pub fn halve(&mut self) -> bool {
        let may_halve = self.may_halve();
        if may_halve {
            self.halvings += 1;
            self.cut_at(between(self.part.0, self.part.1, 0.5));
        }
        may_halve
    }

    /// The same at a parameter strictly inside the part. Only the limit on pieces bounds such cuts.
    pub fn cut_at(&mut self, t: f64) {
        self.pending.extend([self.part.1, t]);
        self.part.1 = self.part.0;
        self.count -= 1;
    }
}

/// The open parts of a branch and bound. They come breadth first, so that the bound has risen before any is split
/// deeply.
pub struct Branches<T> {
    pending: VecDeque<T>,
    splits: usize,
}

impl<T> Default for Branches<T> {
    fn default() -> Self {
        Self { pending: VecDeque::new(), splits: 0 }
    }
}

impl<T> Branches<T> {
    pub fn of(root: T) -> Self {
        Self { pending: VecDeque::from([root]), splits: 0 }
    }

    /// Starts again, in the same memory.
    pub fn begin(&mut self, roots: impl IntoIterator<Item = T>) {
        self.pending.clear();
        self.pending.extend(roots);
        self.splits = 0;
    }

    pub fn next(&mut self) -> Option<T> {
        self.pending.pop_front()
    }

    /// Adds the children of a part, unless `budget` parts have been split already or the job is cancelled. The caller
    /// must then settle for the part's own bound.
    pub fn split<C: IntoIterator<Item = T>>(&mut self, budget: usize, children: impl FnOnce() -> C) -> bool {
        progress::beat(WORK_PER_PART);
        let may_split = self.splits < budget && progress::check().is_ok();
        if may_split {
            self.splits += 1;
            self.pending.extend(children());
        }
        may_split
    }
}

/// The two halves of a range.
pub fn halves((start, end): (f64, f64)) -> [(f64, f64); 2] {
    let middle = between(start, end, 0.5);
    [(start, middle), (middle, end)]
}
