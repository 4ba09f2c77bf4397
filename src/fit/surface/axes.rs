//! The knots along both parameters: which comes first, how they share the tolerance, and how they keep under a cap.

use super::candidate::{AxisKnots, HalfFit, NetCandidate, NetFitter};
use super::guess::AxisGuess;
use super::lines::{LINES_PER_INTERVAL, Lines};
use super::search::LineSearch;
use crate::error::{Error, Result, ensure};
use crate::fit::engine::knots::{Ending, Mesh, Plan, Search, SearchSettings};
use crate::job::Job;
use crate::limits::MAX_CONTROL_POINTS;
use crate::spline::Knots;

/// The share of the tolerance that the first axis gets. Where both errors point one way a half would be best, and where
/// they are at right angles 0.71.
const FIRST_SHARE: f64 = 0.62;
/// The lines aim for this share of the tolerance, since their samples miss the peaks and the bound has some slack.
const AIM: f64 = 0.965;
/// A result passes a gap in the middle, and needs a little more than half of it.
const GAP_SHARE: f64 = 0.6;
/// If the second axis uses less than this share of what it may, the first is searched again with the rest.
const UNUSED: f64 = 0.6;
/// Knots that hold the source are searched first if they are no more than this many times those that are guessed.
const OWN_KNOTS_LIKELY: f64 = 1.2;
/// Under a cap the tolerance is loosened by at least this factor at a time.
const LEAST_LOOSENING: f64 = 1.25;
/// So many of those steps span all the digits of a double.
const MAX_LOOSENINGS: usize = 200;
/// A guess for the angle has at most this many times the control points that the distance took.
const MOST_GUESSED_GROWTH: usize = 4;

pub struct AxisSearches<'a> {
    pub fitter: &'a NetFitter<'a>,
    pub guesses: [AxisGuess; 2],
    pub most_points: usize,
}

/// A candidate, or about how many control points one would have had.
type WithinCap<T> = std::result::Result<T, f64>;

impl AxisSearches<'_> {
    /// The first candidate, and whether it has had to aim above the tolerance.
    pub fn within_cap(&self, job: &mut Job) -> Result<(NetCandidate, bool)> {
        let request = self.fitter.request;
        let most = self.most_points;
        let mut aim = self.within_fixed_knots(job)?;
        for _ in 0..MAX_LOOSENINGS {
            let needed = match self.for_tolerance(aim, job)? {
                Ok(candidate) => return Ok((candidate, aim > self.fitter.tolerance)),
                Err(needed) => needed,
            };
            ensure!(
                most < MAX_CONTROL_POINTS,
                Limit,
                "the tolerance needs about {needed:.0} control points, above the limit of {most}"
            );
            // The count falls with the tolerance to this power at most.
            let power: f64 = request.axes.iter().map(|axis| 1.0 / (axis.degree + 1) as f64).sum();
            aim *= (needed / most as f64).powf(1.0 / power).max(LEAST_LOOSENING);
        }
        Err(Error::Tolerance(format!("the creases alone take more control points than the {most} that are allowed")))
    }

    /// The tolerance; or more, if the caller's knots along one axis miss it whatever the other axis gets.
    fn within_fixed_knots(&self, job: &mut Job) -> Result<f64> {
        let NetFitter { request, tolerance, .. } = *self.fitter;
        let ([Some(knots), None] | [None, Some(knots)]) = request.axes.each_ref().map(|axis| axis.fixed_knots.as_ref())
        else {
            return Ok(tolerance);
        };
        job.report.rounds += 1;
        let axis = usize::from(request.axes[0].fixed_knots.is_none());
        let error = self.fitter.line_error(axis, knots)?;
        Ok(if error > tolerance { LEAST_LOOSENING * error } else { tolerance })
    }

    /// Where to start from if these knots miss the angle. Halving spans never lands on a crease, so an axis starts
    /// afresh if the angle calls for anchors that it has not.
    pub fn for_angle(&mut self, missed: &[AxisKnots; 2], angle: f64, most_points: usize) -> [AxisKnots; 2] {
        let anchored = |mesh: &Mesh| mesh.sites[1..mesh.spans()].iter().map(|site| site.anchor).sum::<usize>();
        let mut axes = missed.clone();
        for (axis, guess) in self.guesses.iter_mut().enumerate() {
            let Some(mesh) = &missed[axis].mesh else { continue };
            guess.heed_angle(FIRST_SHARE * angle);
            let plan = guess.plan(FIRST_SHARE * self.fitter.tolerance);
            // The guess does not know which bends are excused, so it only gets so many more points.
            let room = (most_points / axes[1 - axis].knots.count()) as f64;
            let most = room.min((MOST_GUESSED_GROWTH * mesh.count()) as f64);
            let plan = plan.scaled((most / plan.count()).min(1.0));
            if plan.count() <= room {
                let guessed = plan.mesh();
                if anchored(&guessed) > anchored(mesh) {
                    axes[axis] = guessed.into();
                }
            }
        }
        axes
    }

    /// What the first axis may err by, where the proxy itself errs by `error`.
    fn first_share(&self, axis: usize, tolerance: f64, error: f64) -> f64 {
        let room = tolerance - error;
        let forced = (GAP_SHARE * self.guesses[axis].gap).min(AIM * room);
        forced + FIRST_SHARE * (room - forced)
    }

    /// The axis to search first, from about how many control points each will have; and those counts.
    fn order(&self, plans: &[Plan; 2]) -> WithinCap<(usize, [f64; 2])> {
        let axes = &self.fitter.request.axes;
        let known = |axis: usize| {
            let is_likely = |own: &&Knots| own.count() as f64 <= OWN_KNOTS_LIKELY * plans[axis].count();
            axes[axis].fixed_knots.as_ref().or(axes[axis].own_knots.as_ref().filter(is_likely))
        };
        let counts = [0, 1].map(|axis| known(axis).map_or(plans[axis].count(), |knots| knots.count() as f64));
        let is_far_off = counts[0] * counts[1] > 2.0 * self.most_points as f64;
        if is_far_off || (self.most_points == MAX_CONTROL_POINTS && counts[0] * counts[1] > MAX_CONTROL_POINTS as f64) {
            return Err(counts[0] * counts[1]);
        }
        // The axis with fewer spans comes first, since the other can make better use of what is left.
        let rank = |axis: usize| (axes[axis].fixed_knots.is_none(), known(axis).is_none(), counts[axis] as usize);
        Ok((usize::from(rank(1) < rank(0)), counts))
    }

    fn for_tolerance(&self, tolerance: f64, job: &mut Job) -> Result<WithinCap<NetCandidate>> {
        let NetFitter { source, request, .. } = self.fitter;
        let (roughest, _) = source.series.roughest();
        let plans = [0, 1].map(|axis| self.guesses[axis].plan(FIRST_SHARE * (tolerance - roughest)));
        let (first, counts) = match self.order(&plans) {
            Ok(order) => order,
            Err(needed) => return Ok(Err(needed)),
        };
        let second = 1 - first;

        let errors = source.series.errors_along(first);
        let shares = errors.iter().map(|&error| self.first_share(first, tolerance, error)).collect();
        let lines = || Ok(self.fitter.lines_along(first, LINES_PER_INTERVAL));
        let fewest = request.axes[second].fewest_points();
        let (mut along_first, used) = match self.search(first, lines, shares, || plans[first].mesh(), fewest, job)? {
            Ok(found) => found,
            Err(needed) => return Ok(Err(needed / fewest as f64 * counts[second])),
        };

        let mut half = self.fitter.half_fit(first, &along_first.knots, None)?;
        let left = (1.0 - FIRST_SHARE * FIRST_SHARE * used.min(1.0)) * (tolerance - roughest);
        let mesh = || self.guesses[second].plan(left).mesh();
        let (along_second, used) = match self.search_across(&half, tolerance, mesh, job)? {
            Ok(found) => found,
            Err(needed) => return Ok(Err(needed)),
        };

        if let Some(mesh) =
            along_first.mesh.clone().filter(|mesh| used < UNUSED && mesh.segments().count() < mesh.spans())
        {
            half = self.fitter.half_fit(second, &along_second.knots, None)?;
            if let Ok((again, _)) = self.search_across(&half, tolerance, || mesh, job)?
                && again.knots.count() < along_first.knots.count()
            {
                along_first = again;
            }
        }
        let axes = if first == 0 { [along_first, along_second] } else { [along_second, along_first] };
        self.fitter.candidate(axes, half, None, job).map(Ok)
    }

    /// The search along the axis that `half` has not been fitted along, with what that leaves of the tolerance.
    fn search_across(
        &self,
        half: &HalfFit,
        tolerance: f64,
        first_mesh: impl FnOnce() -> Mesh,
        job: &mut Job,
    ) -> Result<WithinCap<(AxisKnots, f64)>> {
        let NetFitter { source, rows, .. } = self.fitter;
        let axis = 1 - half.axis;
        let lines =
            || Lines::of_fit(&source.series.intervals[half.axis], rows[half.axis], &half.projection, &half.points);
        let allowed = source.series.errors_along(axis).iter().map(|error| AIM * (tolerance - error)).collect();
        self.search(axis, lines, allowed, first_mesh, half.projection.knots.count(), job)
    }

    /// The knots along one axis and the share of `allowed` that they use, when the other has `across` control points.
    /// Fixed knots need neither lines nor a first mesh, and the size of that has then not been checked.
    fn search(
        &self,
        axis: usize,
        lines: impl FnOnce() -> Result<Lines>,
        allowed: Vec<f64>,
        first_mesh: impl FnOnce() -> Mesh,
        across: usize,
        job: &mut Job,
    ) -> Result<WithinCap<(AxisKnots, f64)>> {
        let request = &self.fitter.request.axes[axis];
        let most_points = self.most_points / across;
        let within_cap = |knots: AxisKnots, used: f64| {
            let count = knots.knots.count();
            if count <= most_points { Ok((knots, used)) } else { Err((count * across) as f64) }
        };
        if let Some(knots) = &request.fixed_knots {
            return Ok(within_cap(AxisKnots { knots: knots.clone(), mesh: None }, 1.0));
        }
        let own = request.own_knots.as_ref().map(|own| (own.count(), Mesh::anchored(own)));
        match own {
            Some((count, own)) if count <= request.fewest_points() => return Ok(within_cap(own.into(), 0.0)),
            _ if self.fitter.tolerance.is_infinite() => return Ok(within_cap(first_mesh().into(), 1.0)),
            _ => {}
        }
        let mesh = first_mesh();
        // A first mesh above the cap may still come down, so only the result is held to that.
        let settings = SearchSettings { most_points: most_points.max(mesh.count()), ..self.guesses[axis].settings };
        let intervals = &self.fitter.source.series.intervals[axis];
        let lines = LineSearch::new(intervals, request, lines()?, allowed);
        let (found, ending) = Search::new(lines, job).for_tolerance(mesh, &settings)?;
        let excess = found.loads().worst().map_or(f64::INFINITY, |load| load.powi(request.degree as i32 + 1));
        let mesh = found.mesh;
        Ok(match (own, ending) {
            (Some((count, own)), _) if count <= mesh.count() || ending != Ending::Met => within_cap(own.into(), 0.0),
            (_, Ending::TooLarge(count)) => Err(count * across as f64),
            _ => within_cap(mesh.into(), excess),
        })
    }
}
