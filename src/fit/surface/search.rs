//! The knot search along one parameter. A few lines steer it, and all of them must agree before it ends.

use super::lines::Lines;
use super::projection::Projection;
use super::request::AxisRequest;
use crate::error::Result;
use crate::fit::engine::knots::{LoadFunction, Loads, root};
use crate::job::Job;
use crate::math::series::tensor::{Intervals, check_terms};
use crate::spline::Knots;

/// With no more lines than this, all of them steer.
const FEW_LINES: usize = 6;

pub struct LineSearch<'a> {
    intervals: &'a Intervals,
    request: &'a AxisRequest,
    all: Lines,
    /// The error that each interval may have.
    allowed: Vec<f64>,
    /// The lines that have been the worst on some span; none before the first attempt.
    steering: Vec<usize>,
    few: Option<Lines>,
}

pub struct LineLoads {
    knots: Knots,
    loads: Loads,
    is_of_all_lines: bool,
}

impl AsRef<Loads> for LineLoads {
    fn as_ref(&self) -> &Loads {
        &self.loads
    }
}

impl<'a> LineSearch<'a> {
    pub fn new(intervals: &'a Intervals, request: &'a AxisRequest, all: Lines, allowed: Vec<f64>) -> Self {
        Self { intervals, request, all, allowed, steering: Vec::new(), few: None }
    }

    fn candidate(&mut self, knots: Knots, on_all_lines: bool) -> Result<LineLoads> {
        let lines = self.few.as_ref().filter(|_| !on_all_lines).unwrap_or(&self.all);
        check_terms([knots.count(), lines.terms.width.div_ceil(2)])?;
        let is_of_all_lines = lines.terms.width == self.all.terms.width;
        let fit = Projection::new(knots, self.intervals, self.request, None);
        let points = fit.solve(self.intervals, &lines.terms);
        let spans = lines.excesses(&fit, &points, &self.allowed);
        if is_of_all_lines && self.all.terms.width > FEW_LINES {
            let is_first = self.steering.is_empty();
            self.steering.extend(spans.iter().filter(|span| is_first || span.excess > 1.0).map(|span| span.line));
            self.steering.sort_unstable();
            self.steering.dedup();
            self.few = Some(self.all.only(&self.steering));
        }
        let loads = spans.iter().map(|span| root(span.excess, self.request.degree + 1)).collect();
        Ok(LineLoads { knots: fit.knots, loads: Loads::of_spans(loads), is_of_all_lines })
    }
}

impl LoadFunction for LineSearch<'_> {
    type Candidate = LineLoads;

    fn attempt(&mut self, knots: Knots, _: &mut Job) -> Result<LineLoads> {
        self.candidate(knots, false)
    }

    fn finish(&mut self, candidate: LineLoads, _: &mut Job) -> Result<LineLoads> {
        if candidate.is_of_all_lines { Ok(candidate) } else { self.candidate(candidate.knots, true) }
    }
}
