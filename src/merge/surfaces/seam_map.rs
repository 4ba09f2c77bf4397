//! Finds the change of parameter that brings one side of a seam to the other.

use crate::error::{Error, Result};
use crate::fit::{FitOptions, fit_at_equal_parameters};
use crate::job::{Attempt, Job};
use crate::math::between;
use crate::math::series::piecewise::Piecewise;
use crate::measure::distance::curve::{Precision, distance};
use crate::measure::nearest::closest::closest;
use crate::measure::nearest::foot::{FOOT_STEPS, foot_point};
use crate::measure::series::composed::compose_series;
use crate::measure::series::curve::{SERIES_SHARE, series_of};
use crate::measure::tangents::field::own_velocity;
use crate::reparam::{MapKind, ReparamMethod, ReparamOptions, match_reference};
use crate::source::Source;
use crate::spline::Curve;

/// The shares of the tolerance that a match is tried at in turn. Sides with a real gap have none at the first.
const MATCH_SHARES: [f64; 3] = [0.3, 0.7, 1.1];
/// A match is worth its refit if it leaves under this share of the sides' distance.
const CLOSER: f64 = 0.8;
/// A smooth map, and the factor on the weights, may each part the two sides by this share of the tolerance.
const SMOOTH_SHARE: f64 = 0.1;
/// Above the degree of most surfaces, so that their refit sees nothing of the map's knots.
const SMOOTH_DEGREE: usize = 7;
/// Samples of a smooth map for each control point of the match. A foot point that needs more is not smooth.
const CALLS_PER_POINT: u64 = 200;

/// Two sides of a seam on one domain: the neighbour's, which stays, and the one that is to follow it.
pub struct SeamPair {
    pub reference: Curve,
    pub side: Curve,
    pub tolerance: f64,
    reference_series: Piecewise,
}

/// From the reference's parameter to the side's.
pub struct SeamMap {
    pub map: Curve,
    /// Multiplying the homogeneous coordinates by this function gives the side the reference's weights.
    pub weight_factor: Option<Curve>,
}

impl SeamPair {
    pub fn new(reference: &Curve, side: Curve, tolerance: f64) -> Result<Self> {
        let reference_series = series_of(reference, SERIES_SHARE * tolerance)?;
        Ok(Self { reference: reference.clone(), side, tolerance, reference_series })
    }

    /// The distance of a curve from the reference at equal parameters.
    pub fn apart(&self, curve: &Curve) -> Result<f64> {
        Ok(self.distance(&series_of(curve, SERIES_SHARE * self.tolerance)?))
    }

    fn distance(&self, series: &Piecewise) -> f64 {
        distance(series, &self.reference_series, self.side.dim(), Precision::Decide(self.tolerance)).upper
    }

    /// The ratio of the linear rational map that brings the two middles together. It takes 1/2 to r / (1 + r).
    pub fn skew(&self) -> Result<f64> {
        let (start, end) = self.side.domain();
        let middle = self.reference.at(between(start, end, 0.5));
        let guess = closest(&series_of(&self.side, SERIES_SHARE * self.tolerance)?, middle, (start, end)).t;
        let t = foot_point(&self.side, middle, guess, (start, end), FOOT_STEPS).t;
        Ok((t - start) / (end - t))
    }

    /// A map that brings the sides closer than `apart`, if there is one. It is as smooth as they are.
    pub fn map(&self, apart: f64) -> Result<Option<SeamMap>> {
        let options = ReparamOptions {
            method: ReparamMethod::ExactShape,
            map_kind: Some(MapKind::Quadratic),
            ..ReparamOptions::default()
        };
        for allowed in
            MATCH_SHARES.map(|share| share * self.tolerance).into_iter().filter(|&allowed| allowed < CLOSER * apart)
        {
            let matched = if_found(None, |job| match_reference(&self.side, &self.reference, allowed, &options, job))?;
            if let Some(map) = matched.and_then(|matched| matched.map) {
                return Ok(Some(self.smoothed(&map, allowed)?.unwrap_or(SeamMap { map, weight_factor: None })));
            }
        }
        Ok(None)
    }

    /// A match is only C1, and a refit under it would need knots at every one of its own. The foot points are smooth.
    fn smoothed(&self, matched: &Curve, allowed: f64) -> Result<Option<SeamMap>> {
        let domain @ (start, end) = self.side.domain();
        let series = series_of(&self.side, SERIES_SHARE * self.tolerance)?;
        let max_calls = Some(CALLS_PER_POINT * (matched.count() + self.side.count() + self.reference.count()) as u64);
        let options = FitOptions { degree: SMOOTH_DEGREE, ..FitOptions::default() };
        let fitted = |function: Box<dyn Fn(f64) -> f64 + Send + Sync>, tolerance: f64| {
            let source = Source::from_fn(domain, move |t| [function(t)])?;
            if_found(max_calls, |job| {
                fit_at_equal_parameters(source.shape(), None, SMOOTH_SHARE * tolerance, &options, job)
            })
        };

        let [reference, side, guess] = [&self.reference, &self.side, matched].map(Curve::clone);
        let foot =
            move |t: f64| foot_point(&side, reference.at(t), guess.at(t)[0].clamp(start, end), domain, FOOT_STEPS).t;
        // The ends belong together even if a gap runs along the seam.
        let misses = [foot(start) - start, foot(end) - end];
        let value = move |t: f64| {
            let miss = between(misses[0], misses[1], (t - start) / (end - start));
            if t == start || t == end { t } else { foot(t) - miss }
        };
        let map = fitted(Box::new(value), self.tolerance / own_velocity(&series).magnitude())?;
        let Some(map) = map.filter(|map| map.points().is_sorted()) else { return Ok(None) };
        let composed = compose_series(&series, &series_of(&map, 0.0)?, SERIES_SHARE * self.tolerance)?;
        if self.distance(&composed) > allowed + SMOOTH_SHARE * self.tolerance {
            return Ok(None);
        }

        let [reference, side, under] = [&self.reference, &self.side, &map].map(Curve::clone);
        let is_needed = reference.is_rational() || side.is_rational();
        let [own, other] = [side, reference].map(|curve| curve.denominator());
        let ratio = move |t: f64| other.at(t)[0] / own.at(under.at(t)[0].clamp(start, end))[0];
        let factor = if is_needed { fitted(Box::new(ratio), self.tolerance / self.side.extent())? } else { None };
        Ok(Some(SeamMap {
            map,
            weight_factor: factor.filter(|factor| factor.points().iter().all(|&value| value > 0.0)),
        }))
    }
}

/// Runs a stage with a report and a budget of its own, under the merge's `progress`. That there is no such map or fit
/// is no error of the merge; running into a limit is.
fn if_found<T>(max_calls: Option<u64>, stage: impl FnOnce(&mut Job) -> Result<Attempt<T>>) -> Result<Option<T>> {
    match stage(&mut Job::new(None, false, max_calls)).and_then(Attempt::met) {
        Err(error @ (Error::Limit(_) | Error::Cancelled)) => Err(error),
        outcome => Ok(outcome.ok()),
    }
}
