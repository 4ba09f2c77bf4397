//! The kinds whose ideal curve is known: by arc length, along an axis, the inverse, and by a given map.

use super::guide::{Guide, Oriented};
use super::map_search::{Composition, MapSearch};
use super::options::ReparamOptions;
use crate::choice::Choice;
use crate::error::{Error, Result};
use crate::fit::engine::pipeline;
use crate::fit::{Measures, PointDistance, Reparametrized, Verifier};
use crate::job::{Attempt, Job};
use crate::measure::distance::curve::{Precision, distance};
use crate::measure::series::composed::under_map;
use crate::measure::series::curve::{SERIES_SHARE, series_of};
use crate::source::Proxy;
use crate::spline::Curve;

/// The share of the tolerance that a second search for a map leaves spare, if the first map's own proof has failed.
const SPARE_FOR_MAP: f64 = 0.25;

pub struct Ideal<'a> {
    pub input: &'a Oriented,
    pub guide: &'a dyn Guide,
    /// The input under the ideal map.
    pub proxy: Proxy,
    pub measures: Measures<'a>,
}

impl Ideal<'_> {
    pub fn solve(self, options: &ReparamOptions, job: &mut Job) -> Result<Attempt<Reparametrized>> {
        if options.is_exact() { self.compose(options, job) } else { self.refit(options, job) }
    }

    fn compose(mut self, options: &ReparamOptions, job: &mut Job) -> Result<Attempt<Reparametrized>> {
        // The guide says where the map breaks, and a steep piece of map may cross a small jump.
        self.proxy.breakpoints.clear();
        let search = |ideal: Proxy, job: &mut Job| {
            let mut search = MapSearch::new(&self.input.curve, self.guide, options);
            let Attempt { value, miss } = pipeline::run(&mut [ideal], &mut search, &self.measures, job)?;
            let mut value = search.composition(value);
            Ok(Attempt { miss: miss.or(value.oversize.take()), value })
        };
        let Attempt { value, miss } = match options.with_map {
            true => self.with_proven_map(&self.proxy, self.measures.tolerances()[0], job, search)?,
            false => search(self.proxy, job)?,
        };
        Ok(self.input.deliver(Attempt { value: value.curve, miss }, Some(value.map)))
    }

    fn refit(self, options: &ReparamOptions, job: &mut Job) -> Result<Attempt<Reparametrized>> {
        if !options.with_map {
            return Ok(self.input.deliver(options.refit(self.proxy, &self.measures, job)?, None));
        }
        let mut attempt = options.refit(self.proxy.clone(), &self.measures, job)?;

        // The input under the map is held as close to the ideal curve as the result is.
        let tolerance = self.measures.tolerances()[0].max(job.report.error);
        let measures = Measures::only(PointDistance::position(tolerance));
        let search = |ideal: Proxy, job: &mut Job| {
            let search = MapSearch::new(&self.input.curve, self.guide, options);
            Ok(Attempt { value: search.find(Verifier::new(&[ideal], &measures), job)?, miss: None })
        };
        let found = self.with_proven_map(&self.proxy, tolerance, job, search)?;
        attempt.miss = attempt.miss.or(found.miss);
        Ok(self.input.deliver(attempt, Some(found.value.map)))
    }

    /// The search judges a rounded composition, which on a narrow span can be far from the input under the map. So a
    /// map that is handed out is proven from the input itself.
    fn with_proven_map(
        &self,
        ideal: &Proxy,
        tolerance: f64,
        job: &mut Job,
        search: impl Fn(Proxy, &mut Job) -> Result<Attempt<Composition>>,
    ) -> Result<Attempt<Composition>> {
        let proven = |Attempt { value, miss }: Attempt<Composition>| {
            let miss = if miss.is_some() { miss } else { self.miss_of_map(&value.map, ideal, tolerance)? };
            Ok(Attempt { value, miss })
        };
        let found = search(ideal.clone(), job)?;
        let has_missed = found.miss.is_some();
        let found = proven(found)?;
        if has_missed || found.miss.is_none() {
            return Ok(found);
        }
        let mut stricter = ideal.clone();
        let spare = SPARE_FOR_MAP * (tolerance - ideal.position().roughest().error).max(0.0);
        (0..ideal.position().len()).for_each(|index| stricter.derivatives[0].widen(index, spare));
        let mut choice = Choice::new(job);
        choice.offer(job, |_| Ok(found))?;
        choice.offer(job, |job| proven(search(stricter, job)?))?;
        choice.take(job)
    }

    fn miss_of_map(&self, map: &Curve, ideal: &Proxy, tolerance: f64) -> Result<Option<Error>> {
        let closeness = SERIES_SHARE * tolerance.min(self.input.curve.extent());
        let mapped = under_map(series_of(&self.input.curve, closeness / 8.0)?, map, closeness / 4.0)?;
        let found = distance(&mapped, ideal.position(), ideal.dim, Precision::Decide(tolerance));
        Ok((found.upper > tolerance).then(|| {
            Error::Tolerance(format!(
                "the input under the map is off by up to {:.3e} at t = {}, above the tolerance {tolerance:.3e}; \
                 doubles cannot hold a finer map",
                found.upper, found.parameter
            ))
        }))
    }
}
