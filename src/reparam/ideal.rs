//! The kinds whose ideal curve is known: by arc length, along an axis, the inverse, and by a given map.

use super::guide::{Guide, Oriented, Reparametrized};
use super::map_search::{Composition, MapSearch};
use super::options::ReparamOptions;
use crate::error::Result;
use crate::fit::{Judge, Measures, PointDistance, pipeline};
use crate::job::{Attempt, Job};
use crate::source::StandIn;

pub struct Ideal<'a> {
    pub input: &'a Oriented,
    pub guide: &'a dyn Guide,
    /// The input under the ideal map.
    pub stand_in: StandIn,
    pub measures: Measures<'a>,
}

impl Ideal<'_> {
    pub fn solve(self, options: &ReparamOptions, job: &mut Job) -> Result<Attempt<Reparametrized>> {
        if options.is_exact() { self.compose(options, job) } else { self.refit(options, job) }
    }

    fn compose(mut self, options: &ReparamOptions, job: &mut Job) -> Result<Attempt<Reparametrized>> {
        // The guide says where the map breaks, and a steep piece of map may cross a small jump.
        self.stand_in.breakpoints.clear();
        let mut search = MapSearch::new(&self.input.curve, self.guide, options);
        let Attempt { value, miss } = pipeline::run(&mut [self.stand_in], &mut search, &self.measures, job)?;
        let Composition { map, curve, oversize } = search.composition(value);
        Ok(self.input.deliver(Attempt { value: curve, miss: miss.or(oversize) }, Some(map)))
    }

    fn refit(self, options: &ReparamOptions, job: &mut Job) -> Result<Attempt<Reparametrized>> {
        let for_map = options.with_map.then(|| [self.stand_in.clone()]);
        let mut attempt = options.refit(self.stand_in, &self.measures, job)?;
        let Some(sources) = for_map else { return Ok(self.input.deliver(attempt, None)) };

        // The input under the map is held as close to the ideal curve as the result is.
        let measures = Measures::only(PointDistance::position(self.measures.tolerances()[0].max(job.report.error)));
        let judge = Judge::new(&sources, &measures);
        let found = MapSearch::new(&self.input.curve, self.guide, options).find(judge, job)?;
        let verdict = job.stage(|job| judge.verify(found.curve, "that is the input under the map", job))?;
        attempt.miss = attempt.miss.or(verdict.miss);
        Ok(self.input.deliver(attempt, Some(found.map)))
    }
}
