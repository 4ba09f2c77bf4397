//! The polynomial spline of a shape: the fit with a free parameter, unless the source's own parameter does better.

use super::approximator::{Competition, fit_freely};
use super::by_length::ByLength;
use crate::choice::hopeful;
use crate::error::{Error, Result};
use crate::fit::FitOptions;
use crate::fit::engine::errors::{Candidate, Measures};
use crate::fit::least_squares::fit_proxy;
use crate::job::{Attempt, Job, Report};
use crate::limits::MIN_MAGNITUDE;
use crate::source::{Demand, Proxy};
use crate::spline::{Curve, Side};

/// A result that turns by less than this at a sharp knot has no kink there.
const NO_KINK: f64 = 1e-6;

#[derive(Clone, Copy)]
pub struct Contest<'a> {
    pub tolerance: f64,
    pub options: &'a FitOptions,
    pub corner_angle: Option<f64>,
}

/// One result, with what was measured on it.
pub struct Entry {
    pub curve: Curve,
    /// None where the parameter is the source's.
    pub map: Option<Curve>,
    pub miss: Option<Error>,
    pub report: Report,
    /// It has a kink that is no corner, or lacks one that the caller asked for.
    has_wrong_corners: bool,
    loses_direction: bool,
}

/// An entry, or an error that leaves hope for another.
pub type Entered = std::result::Result<Entry, Error>;

impl Entry {
    pub fn new(Attempt { value: curve, miss }: Attempt<Curve>, map: Option<Curve>, job: &Job) -> Self {
        Self { curve, map, miss, report: job.report.clone(), has_wrong_corners: false, loses_direction: false }
    }

    pub fn of_plain(outcome: Result<Attempt<Curve>>, job: &Job) -> Result<Entered> {
        Ok(hopeful(outcome)?.map(|attempt| Self::new(attempt, None, job)))
    }

    pub fn of_candidate(Attempt { value: mut candidate, miss }: Attempt<Candidate>, job: &Job) -> Self {
        let (map, loses_direction) = (candidate.map.take(), candidate.loses_direction);
        Self { loses_direction, ..Self::new(Attempt { value: candidate.into_curve(), miss }, map, job) }
    }

    fn is_sound(&self) -> bool {
        self.miss.is_none() && !self.has_wrong_corners
    }

    /// Lower is better. Of two that miss, and at a fixed size, the error decides.
    fn rank(&self, is_size_fixed: bool) -> (bool, bool, bool, f64) {
        let is_by_error = is_size_fixed || self.miss.is_some();
        let size = if is_by_error { self.report.error } else { self.curve.count() as f64 };
        (self.miss.is_some(), self.has_wrong_corners, self.loses_direction && self.miss.is_none(), size)
    }
}

impl Contest<'_> {
    /// `own` is the fit at equal parameters, if that has been made.
    pub fn hold(&self, source: Proxy, own: Option<Entered>, job: &mut Job) -> Result<Entry> {
        let mut own = match own {
            Some(own) => own,
            None => Entry::of_plain(fit_proxy(None, source.clone(), None, self.tolerance, self.options, job), job)?,
        };
        let is_size_fixed = self.options.control_points.is_some();
        // At a fixed size the error that is reached tells which details matter.
        let reached = own.as_ref().ok().filter(|_| is_size_fixed).map(|own| own.report.error.max(MIN_MAGNITUDE));
        let scale = reached.unwrap_or(self.tolerance).min(source.position().extent());
        let failed_at = job.report.parameter;
        let is_hopeless = source.shortfall.is_some()
            || source.position().error_floor() >= self.tolerance
            || !(is_size_fixed || self.tolerance.is_finite());
        let prepared = if is_hopeless { None } else { hopeful(ByLength::new(source, self.options, scale))?.ok() };
        let Some((mut by_length, mut course)) = prepared else {
            return own.map_err(|error| job.blame(failed_at, error));
        };
        by_length.choose_corners(&mut course, self.options, self.corner_angle, scale);

        if let Ok(own) = &mut own {
            own.has_wrong_corners = self.has_wrong_corners(&own.curve, &by_length);
        }
        let rival = own
            .as_ref()
            .ok()
            .filter(|own| own.is_sound())
            .map_or(Competition::Nothing, |own| Competition::Rival(own.curve.count()));
        // A free fit that wins by its corners alone, at this size, has lost its way.
        let most =
            own.as_ref().ok().filter(|own| own.has_wrong_corners).map_or(usize::MAX, |own| 2 * own.curve.count());
        let mut best = self.better(self.free_entry(&by_length, course, rival, job)?, own);
        if best.as_ref().is_ok_and(|best| best.has_wrong_corners || best.curve.count() > most) {
            let mut source = by_length.source.clone();
            by_length.set_breakpoints(&mut source, |kink| kink.t);
            let smoothed = Entry::of_plain(fit_proxy(None, source, None, self.tolerance, self.options, job), job)?;
            best = self.better(smoothed, best);
        }
        best.map_err(|error| job.blame(failed_at, error))
    }

    /// The fit with a free parameter, if it has no fault that a rival might not have.
    pub fn walkover(&self, source: Proxy, job: &mut Job) -> Result<Option<Entry>> {
        let scale = self.tolerance.min(source.position().extent());
        if source.position().error_floor() >= self.tolerance {
            return Ok(None);
        }
        let Ok((mut by_length, mut course)) = hopeful(ByLength::new(source, self.options, scale))? else {
            return Ok(None);
        };
        by_length.choose_corners(&mut course, self.options, self.corner_angle, scale);
        let entry = self.free_entry(&by_length, course, Competition::Time, job)?;
        Ok(entry.ok().filter(|entry| entry.miss.is_none() && !entry.loses_direction))
    }

    fn free_entry(&self, source: &ByLength, course: Proxy, rival: Competition, job: &mut Job) -> Result<Entered> {
        let measures =
            Measures::distances(&Demand::position(self.tolerance)).with_tangents(self.options.tangents(), course.dim);
        let free = hopeful(fit_freely(source, course, self.options, measures, rival, job))?;
        Ok(free.map(|attempt| Entry::of_candidate(attempt, job)))
    }

    /// The first, unless the second is better. Of two errors the second stands.
    fn better(&self, first: Entered, second: Entered) -> Entered {
        let rank = |entry: &Entry| entry.rank(self.options.control_points.is_some());
        match (first, second) {
            (Ok(first), Ok(second)) => Ok(if rank(&second) < rank(&first) { second } else { first }),
            (Ok(only), Err(_)) => Ok(only),
            (Err(_), second) => second,
        }
    }

    /// For a curve on the source's own parameter.
    fn has_wrong_corners(&self, curve: &Curve, source: &ByLength) -> bool {
        if curve.degree() == 1 {
            return false;
        }
        let (start, end) = curve.domain();
        let turn = |before: f64, after: f64| {
            let headings = curve.heading(before, Side::Left).zip(curve.heading(after, Side::Right));
            headings.map_or(0.0, |(arriving, leaving)| arriving.angle(leaving))
        };
        let seam = (self.options.periodic && turn(end, start) > NO_KINK).then_some(start);
        let kinks: Vec<f64> = seam.into_iter().chain(curve.sharp_knots().filter(|&t| turn(t, t) > NO_KINK)).collect();
        let corners: Vec<f64> = source.corners().map(|kink| kink.t).collect();
        let is_within =
            |some: &[f64], all: &[f64]| some.iter().all(|t| all.binary_search_by(|x| x.total_cmp(t)).is_ok());
        !(is_within(&kinks, &corners) && (self.corner_angle.is_none() || is_within(&corners, &kinks)))
    }
}
