//! To match a reference curve. The error is the distance from the reference at equal parameters, and so a bound on the
//! Fréchet distance.
//!
//! Closest points give the map where they can. Where they cannot, the free space between the curves either holds a walk
//! to follow, or proves that there is none.

use super::framework::{
    Composition, Guide, MapSearch, Oriented, Reparametrized, SERIES_SHARE, distance_gauge, judge, series_of,
};
use super::frechet::Polylines;
use super::given_map::with_every_break;
use super::options::{Kind, ReparamOptions};
use super::pairing::Pairing;
use crate::error::{Error, Result, ensure};
use crate::fit::{Gauge, Recipe};
use crate::job::{Attempt, Job, Outcome, Verdict};
use crate::math::between;
use crate::math::series::piecewise::Piecewise;
use crate::measure::composed::compose_series;
use crate::measure::distance::{Distance, Goal, distance};
use crate::spline::{Curve, Side};

/// What a refit leaves of the tolerance to the map. Less makes the map finer, more makes the refit larger.
pub const MAP_SHARE: f64 = 0.2;
/// The errors of the polylines that are tried in turn, as shares of the tolerance.
const FLATNESS: [f64; 4] = [0.2, 0.03, 4e-3, 5e-4];
/// Polylines finer than this, beyond what the inputs' own size calls for, would take seconds to decide.
const MOST_VERTICES: usize = 100_000;

/// The curve over the reference's domain, within `tolerance` of it at equal parameters.
pub fn reparam_match(
    curve: &Curve,
    reference: &Curve,
    tolerance: f64,
    options: &ReparamOptions,
) -> Outcome<Reparametrized> {
    options.job().run(|job| {
        options.check(Kind::Paired, &[curve, reference], tolerance)?;
        ensure!(
            curve.dim() == reference.dim(),
            Argument,
            "curve has dimension {}, reference {}",
            curve.dim(),
            reference.dim()
        );
        ensure!(curve.extent() > 0.0, Degenerate, "the curve has zero length");
        ensure!(reference.extent() > 0.0, Degenerate, "the reference has zero length");
        let (target, own) =
            (series_of(reference, SERIES_SHARE * tolerance)?, series_of(curve, SERIES_SHARE * tolerance / 8.0)?);
        let matcher = Matcher { curve, reference, tolerance, options, target: &target, own: &own };
        job.report.verdict = Some(Verdict::Undecided);
        let (found, miss) = matcher.find(job)?;
        let attempt = match options.is_exact() {
            true => Attempt { value: found.composition.curve, miss },
            false => {
                let mut ideal = found.ideal;
                if miss.is_none() {
                    found
                        .distance
                        .pieces
                        .iter()
                        .enumerate()
                        .for_each(|(index, piece)| ideal.raise_error(index, piece.upper));
                }
                let refit = refit(ideal, curve, tolerance, options, &[], job)?;
                Attempt { miss: miss.or(refit.miss), ..refit }
            }
        };
        let witness = (job.report.verdict == Some(Verdict::Farther)).then_some(job.report.parameter);
        let attempt = judge(attempt, &[distance_gauge(&target, tolerance)], job)?;
        job.report.parameter = witness.unwrap_or(job.report.parameter);
        (job.report.error, job.report.certified) = (job.report.error.max(found.distance.upper), true);
        Ok(Oriented::new(curve, false).deliver(attempt, Some(found.composition.map)))
    })
}

/// Fits the curve under a map that has been found.
pub fn refit(
    ideal: Piecewise,
    curve: &Curve,
    tolerance: f64,
    options: &ReparamOptions,
    gauges: &[Gauge],
    job: &mut Job,
) -> Result<Attempt<Curve>> {
    let recipe = Recipe { options: &options.fit_options(), operator: options.refit_operator, gauges };
    recipe.fit(with_every_break(ideal, curve.dim(), curve.ends()), tolerance, job)
}

struct Matcher<'a> {
    curve: &'a Curve,
    reference: &'a Curve,
    tolerance: f64,
    options: &'a ReparamOptions,
    target: &'a Piecewise,
    own: &'a Piecewise,
}

/// A map, the curve under it, and that curve's proven distance from the reference.
struct Found {
    composition: Composition,
    ideal: Piecewise,
    distance: Distance,
    excess: Option<Error>,
}

impl Matcher<'_> {
    /// `floor` is the distance that the guide itself leaves.
    fn follow(&self, guide: &dyn Guide, floor: f64, tolerance: f64, job: &mut Job) -> Result<Found> {
        let (curve, options) = (self.curve, self.options);
        // A little is kept back for the proof below, which starts from the input and not from its rounded composition.
        let allowed = floor + (tolerance - floor) * if options.is_exact() { 0.95 } else { MAP_SHARE };
        let (gauges, narrowest) =
            (&[distance_gauge(self.target, allowed)], 1e-5 * ((tolerance - floor) / curve.extent()).min(1.0));
        let (composition, excess) = MapSearch { curve, guide, gauges, options, floor, narrowest }.run(job)?;
        let ideal = compose_series(
            self.own,
            &series_of(&composition.map, 0.0)?,
            SERIES_SHARE * tolerance.min(curve.extent()) / 4.0,
        )?;
        let distance = distance(&ideal, self.target, curve.dim(), Goal::Tolerance(self.tolerance));
        Ok(Found { composition, ideal, distance, excess })
    }

    /// Sets the verdict. A map that misses the tolerance comes back only if the caller wants the best anyway.
    fn find(&self, job: &mut Job) -> Result<(Found, Option<Error>)> {
        let (curves, tolerance) = ([self.reference, self.curve], self.tolerance);
        let within = |mut found: Found, job: &mut Job| {
            job.report.verdict = Some(Verdict::Within);
            let excess = found.excess.take();
            Ok((found, excess))
        };
        let floor = 16.0 * (self.target.roughest().error + self.own.roughest().error);
        ensure!(
            tolerance > floor,
            Tolerance,
            "the tolerance {tolerance:.3e} is below the {floor:.3e} that rounding leaves"
        );
        let pairing = Pairing::new(curves, tolerance, self.options.slopes)?;
        let widest = pairing.widest();
        if widest < tolerance {
            let found = self.follow(&pairing, widest, tolerance, job)?;
            if found.distance.upper <= tolerance {
                return within(found, job);
            }
        }
        let mut error = Error::Tolerance(format!(
            "undecided: the Frechet distance is too close to the tolerance {tolerance:.3e} to tell"
        ));
        // Curves that are far apart show it on coarse polylines.
        let coarse =
            (1..8).map(|level| widest * 0.125_f64.powi(level)).filter(|&flatness| flatness > FLATNESS[0] * tolerance);
        let mut vertices = 0;
        for flatness in coarse.chain(FLATNESS.map(|share| share * tolerance)) {
            job.step()?;
            if vertices > MOST_VERTICES + 16 * (self.curve.count() + self.reference.count()) {
                break;
            }
            let decided = Polylines::new(curves, flatness).and_then(|mut lines| {
                vertices = lines.vertex_count();
                let margin = lines.error.max(flatness / 2.0);
                Ok((lines.obstacle(tolerance + 2.0 * margin)?, lines.short_walk(tolerance - 2.0 * margin)?, margin))
            });
            match decided {
                Ok((Some(t), _, margin)) => {
                    (job.report.verdict, job.report.lower_bound) = (Some(Verdict::Farther), tolerance + margin);
                    let message = format!(
                        "the Frechet distance is above the tolerance {tolerance:.3e}: no walk gets past t = {t} on the reference"
                    );
                    error = job.blame(t, Error::Tolerance(message));
                    break;
                }
                Ok((None, Some((pairs, leash)), margin)) => {
                    let found = self.follow(&Walk { pairs }, leash + margin, tolerance, job)?;
                    if found.distance.upper <= tolerance {
                        return within(found, job);
                    }
                }
                Ok(_) => {}
                Err(_) => break,
            }
        }
        if !job.keep_best {
            return Err(error);
        }
        Ok((self.follow(&pairing, widest, 1.25 * widest.max(tolerance), job)?, Some(error)))
    }
}

/// A walk through the free space, as pairs of the reference's and the curve's parameters.
struct Walk {
    pairs: Vec<[f64; 2]>,
}

impl Guide for Walk {
    fn breaks(&self) -> Vec<f64> {
        vec![self.pairs[0][0], self.pairs[self.pairs.len() - 1][0]]
    }

    fn at(&self, t: f64, _: Side) -> (f64, Option<f64>) {
        let index = self.pairs.partition_point(|pair| pair[0] <= t);
        let (low, high) = (self.pairs[index.max(1) - 1], self.pairs.get(index));
        let value = high.map_or(low[1], |high| between(low[1], high[1], (t - low[0]) / (high[0] - low[0])));
        (if t == self.pairs[0][0] { self.pairs[0][1] } else { value }, None)
    }
}
