//! To match a reference curve. The error is the distance from the reference at equal parameters, and so a bound on the
//! Fréchet distance.
//!
//! Closest points give the map where they can. Where they cannot, the free space between the curves either holds a walk
//! to follow, or proves that there is none.

use super::frechet::{Polylines, Walk};
use super::guide::Guide;
use super::map_search::{Composition, MapSearch};
use super::options::{Kind, ReparamOptions};
use super::pairing::Pairing;
use crate::choice::hopeful;
use crate::displacement::Displacement;
use crate::error::{Error, Result, ensure};
use crate::fit::{Measures, PointDistance, Reparametrized, Verifier};
use crate::job::{Attempt, Job, Outcome, Verdict};
use crate::math::series::piecewise::Piecewise;
use crate::measure::distance::curve::{Precision, distance};
use crate::measure::distance::profile::Distance;
use crate::measure::series::composed::compose_series;
use crate::measure::series::curve::{SERIES_SHARE, series_of};
use crate::progress;
use crate::source::{Demand, Proxy};
use crate::spline::Curve;

/// What a refit leaves of the tolerance to the map. Less makes the map finer, more makes the refit larger.
pub const MAP_SHARE: f64 = 0.2;
/// What the exact shape leaves to it. The rest is for the final proof, which starts from the input and not from its
/// rounded composition.
const EXACT_MAP_SHARE: f64 = 0.95;
/// A span of the map that fails at this share of the domain, times the spare tolerance over the curve's size, is far
/// narrower than any good map needs.
const NARROWEST: f64 = 1e-5;
/// The tolerance must be this many times the errors of the two curves' series, since composing counts them repeatedly.
const LEAST_TOLERANCE: f64 = 16.0;
/// The errors of the polylines that are tried in turn, as shares of the tolerance.
const FLATNESS: [f64; 4] = [0.2, 0.03, 4e-3, 5e-4];
/// Before those come coarser ones, each this share of the last, from the distance of the closest points down.
const COARSE_STEP: f64 = 0.125;
const COARSE_LEVELS: i32 = 7;
/// Polylines finer than this, beyond so many vertices for each control point, would take seconds to decide.
const MOST_VERTICES: usize = 100_000;
const VERTICES_PER_POINT: usize = 16;
/// For `keep_best` after a miss, the map is held to this many times the distance of the closest points.
const BEST_EFFORT: f64 = 1.25;

/// The curve over the reference's domain, within `tolerance` of it at equal parameters.
pub fn reparam_match(
    curve: &Curve,
    reference: &Curve,
    tolerance: f64,
    options: &ReparamOptions,
) -> Outcome<Reparametrized> {
    options.job().run(|job| {
        let tolerance =
            job.allow_for(Displacement::proven(curve.displacement() + reference.displacement()), tolerance)?;
        options.check(Kind::Paired, &[curve, reference], tolerance)?;
        match_reference(curve, reference, tolerance, options, job)
    })
}

/// For options that have been checked.
pub fn match_reference(
    curve: &Curve,
    reference: &Curve,
    tolerance: f64,
    options: &ReparamOptions,
    job: &mut Job,
) -> Result<Attempt<Reparametrized>> {
    let dim = curve.dim();
    ensure!(dim == reference.dim(), Argument, "curve has dimension {dim}, reference {}", reference.dim());
    ensure!(curve.extent() > 0.0, Degenerate, "the curve has zero length");
    ensure!(reference.extent() > 0.0, Degenerate, "the reference has zero length");
    let target = series_of(reference, SERIES_SHARE * tolerance)?;
    let target = [Proxy::certified(dim, Vec::new(), vec![target], reference.ends())];
    let own = series_of(curve, (SERIES_SHARE * tolerance).min(options.tangents().closeness(curve.extent())) / 8.0)?;
    let matcher = Matcher { curve, reference, tolerance, options, target: &target, own: &own };
    job.report.verdict = Some(Verdict::Undecided);
    let Attempt { value: found, mut miss } = matcher.find(job)?;
    let is_farther = job.report.verdict == Some(Verdict::Farther);
    let witness = (is_farther && options.is_exact()).then_some(job.report.parameter);

    let Followed { composition, ideal, distance } = found;
    let result = if options.is_exact() {
        composition.curve
    } else {
        let mut proxy = Proxy::with_every_break(ideal, dim, curve.ends());
        if miss.is_none() {
            // What the map has used of the tolerance is not there for the refit.
            proxy.set_aside(distance.pieces.iter().map(|piece| piece.upper));
        }
        let proxy = options.with_tangents(proxy, curve, &series_of(&composition.map, 0.0)?, curve.domain())?;
        let refit = options.refit(proxy, &options.measures(&Demand::position(tolerance), dim), job)?;
        miss = miss.or(refit.miss);
        refit.value
    };

    let measures = Measures::only(PointDistance::position(tolerance));
    let verdict = Verifier::new(&target, &measures).verify(result, "a finer map does not help", job)?;
    job.report.parameter = witness.unwrap_or(job.report.parameter);
    job.report.error = job.report.error.max(distance.upper);
    let value = Reparametrized { curve: verdict.value, map: Some(composition.map) };
    Ok(Attempt { value, miss: miss.or(verdict.miss) })
}

struct Matcher<'a> {
    curve: &'a Curve,
    reference: &'a Curve,
    tolerance: f64,
    options: &'a ReparamOptions,
    /// The reference, as the one source that a verifier needs.
    target: &'a [Proxy; 1],
    own: &'a Piecewise,
}

/// A map, the curve under it, and that curve's proven distance from the reference.
struct Followed {
    composition: Composition,
    ideal: Piecewise,
    distance: Distance,
}

/// What polylines of one flatness tell.
enum Decision {
    /// No walk within the tolerance gets past `t` on the reference, and the distance is at least `lower_bound`.
    Farther {
        t: f64,
        lower_bound: f64,
    },
    /// The curves stay within `leash` along this walk.
    Walk {
        walk: Walk,
        leash: f64,
    },
    TooClose,
}

impl Matcher<'_> {
    /// `floor` is the distance that the guide itself leaves.
    fn follow(&self, guide: &dyn Guide, floor: f64, tolerance: f64, job: &mut Job) -> Result<Followed> {
        let spare = tolerance - floor;
        let size = self.curve.extent();
        let allowed = floor + spare * if self.options.is_exact() { EXACT_MAP_SHARE } else { MAP_SHARE };
        let measures = Measures::only(PointDistance::position(allowed));
        let mut search = MapSearch::new(self.curve, guide, self.options);
        search.floor = floor;
        search.narrowest = NARROWEST * (spare / size).min(1.0);
        let composition = search.find(Verifier::new(self.target, &measures), job)?;

        let map = series_of(&composition.map, 0.0)?;
        let closeness = (SERIES_SHARE * tolerance.min(size)).min(self.options.tangents().closeness(size));
        let ideal = compose_series(self.own, &map, closeness / 4.0)?;
        let distance = distance(&ideal, self.target[0].position(), self.curve.dim(), Precision::Decide(self.tolerance));
        Ok(Followed { composition, ideal, distance })
    }

    /// The map along a guide, if it meets the tolerance.
    fn try_guide(&self, guide: &dyn Guide, floor: f64, job: &mut Job) -> Result<Option<Attempt<Followed>>> {
        let mut found = self.follow(guide, floor, self.tolerance, job)?;
        // The floor comes from samples. A search that aims under the true one piles up knots, and follows every leap
        // and rest of the guide, which a refit would then have to follow too.
        if !found.composition.is_met && found.distance.upper < self.tolerance {
            let lean = self.follow(guide, found.distance.upper, self.tolerance, job)?;
            if lean.distance.upper <= self.tolerance && lean.composition.map.count() < found.composition.map.count() {
                found = lean;
            }
        }
        Ok((found.distance.upper <= self.tolerance).then(|| {
            job.report.verdict = Some(Verdict::Within);
            Attempt { miss: found.composition.oversize.take(), value: found }
        }))
    }

    /// The curves' distance is within `lines.error` of the polylines'. An obstacle on a leash two margins longer than
    /// the tolerance therefore proves it one margin longer, and a walk on one two margins shorter leaves one to spare.
    fn decide(&self, lines: &mut Polylines, flatness: f64) -> Result<Decision> {
        let margin = lines.error.max(flatness / 2.0);
        // Repairs have taken their share of the tolerance, and may have moved the curves apart by as much again.
        let beyond = self.tolerance + 2.0 * (self.curve.displacement() + self.reference.displacement());
        if let Some(t) = lines.obstacle(beyond + 2.0 * margin)? {
            return Ok(Decision::Farther { t, lower_bound: beyond + margin });
        }
        let found = lines.short_walk(self.tolerance - 2.0 * margin)?;
        Ok(found.map_or(Decision::TooClose, |(walk, leash)| Decision::Walk { walk, leash: leash + margin }))
    }

    /// Sets the verdict. A map that misses the tolerance comes back only if the caller wants the best anyway.
    fn find(&self, job: &mut Job) -> Result<Attempt<Followed>> {
        let curves = [self.reference, self.curve];
        let tolerance = self.tolerance;
        let floor = LEAST_TOLERANCE * (self.target[0].position().roughest().error + self.own.roughest().error);
        ensure!(
            tolerance > floor,
            Tolerance,
            "the tolerance {tolerance:.3e} is below the {floor:.3e} that rounding leaves"
        );
        let pairing = Pairing::new(curves, tolerance, self.options.slopes)?;
        let widest = pairing.widest();
        if widest < tolerance
            && let Some(found) = self.try_guide(&pairing, widest, job)?
        {
            return Ok(found);
        }

        let mut error = Error::Tolerance(format!(
            "undecided: the Frechet distance is too close to the tolerance {tolerance:.3e} to tell"
        ));
        // Curves that are far apart show it on coarse polylines.
        let coarse = (1..=COARSE_LEVELS).map(|level| widest * COARSE_STEP.powi(level));
        let coarse = coarse.filter(|&flatness| flatness > FLATNESS[0] * tolerance);
        let most_vertices = MOST_VERTICES + VERTICES_PER_POINT * (self.curve.count() + self.reference.count());
        for flatness in coarse.chain(FLATNESS.map(|share| share * tolerance)) {
            progress::step()?;
            // Polylines that run into a limit leave the question open.
            let Ok(mut lines) = hopeful(Polylines::new(curves, flatness))? else { break };
            let Ok(decision) = hopeful(self.decide(&mut lines, flatness))? else { break };
            match decision {
                Decision::Farther { t, lower_bound } => {
                    job.report.verdict = Some(Verdict::Farther);
                    job.report.lower_bound = lower_bound;
                    let message = format!(
                        "the Frechet distance is above the tolerance {tolerance:.3e}: \
                         no walk gets past t = {t} on the reference"
                    );
                    error = job.blame(t, Error::Tolerance(message));
                    break;
                }
                Decision::Walk { walk, leash } => {
                    if let Some(found) = self.try_guide(&walk, leash, job)? {
                        return Ok(found);
                    }
                }
                Decision::TooClose => {}
            }
            if lines.vertex_count() > most_vertices {
                break;
            }
        }
        if !job.keep_best {
            return Err(error);
        }
        let value = self.follow(&pairing, widest, BEST_EFFORT * widest.max(tolerance), job)?;
        Ok(Attempt { value, miss: Some(error) })
    }
}
