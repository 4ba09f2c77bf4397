//! A chain as a source for the fit: with speeds matched, by arc length, and at high effort with a free parameter. The
//! leanest result is kept.

use super::chain::{Chain, CurveMerge, MergedChain, Purpose};
use super::local;
use crate::choice::{Choice, Ranked};
use crate::error::Result;
use crate::fit::{ByLength, Competition, Effort, Measures, Operator, Tangents, fit_freely, refit};
use crate::job::{Attempt, Job};
use crate::math::on_polyline;
use crate::measure::along::length::Lengths;
use crate::merge::options::{MergeMethod, MergeOptions, Placement};
use crate::source::inversion::{tangent_field_over, unit_speed};
use crate::source::{Breakpoint, Demand, Proxy};
use crate::spline::Curve;

/// The share of the proxy's error for the chain's own series. Arc length adds its own to that.
const SERIES_SHARE: f64 = 1.0 / 4.0;

/// The proxy is made as for a tolerance of at most this many sizes; for an infinite one it would go to rounding.
const LOOSEST: f64 = 1e3;

/// A parameter whose first plan is this much larger than the other's is not tried: it seldom wins, and then narrowly.
fn hopeless(effort: Effort) -> f64 {
    match effort {
        Effort::Fast => 1.0,
        Effort::Normal => 1.15,
        Effort::High => 2.0,
    }
}

/// A knot or a joint of the chain.
struct Mark {
    t: f64,
    /// The lowest derivative that may jump.
    lowest: usize,
    corner: bool,
}

/// The chain on one choice of parameter.
struct Parametrized {
    proxy: Proxy,
    placements: Vec<Placement>,
}

fn marks(chain: &Chain) -> Vec<Mark> {
    let mut marks = Vec::new();
    for link in &chain.links {
        marks.push(Mark { t: link.start, lowest: 1, corner: link.is_corner() });
        let order = link.curve.degree() + 1;
        let knot = |(t, repeats)| Mark { t: link.place(t), lowest: order - repeats, corner: false };
        marks.extend(link.curve.basis().inner().map(knot));
    }
    marks
}

/// `place` takes the chain's parameter to that of `position`. The first mark is the seam.
fn parametrized(
    merge: &CurveMerge,
    chain: &Chain,
    marks: &[Mark],
    proxy: Proxy,
    place: impl Fn(f64) -> f64,
) -> Parametrized {
    let position = proxy.position();
    let breakpoint = |mark: &Mark| Breakpoint {
        certain: mark.corner,
        continuity: if mark.corner { 0 } else { merge.options.smoothness(merge.degree) },
        ..Breakpoint::new(position.locate(place(mark.t)), mark.lowest)
    };
    let mut breakpoints: Vec<_> = marks.iter().filter(|mark| place(mark.t) < position.end()).map(breakpoint).collect();
    breakpoints.sort_by_key(|breakpoint| (breakpoint.piece, !breakpoint.certain, breakpoint.lowest));
    breakpoints.dedup_by_key(|breakpoint| breakpoint.piece);
    Parametrized { proxy: Proxy { breakpoints, ..proxy }, placements: chain.placements(merge.order, place) }
}

/// The size of the largest piece, and the error that a proxy aims for.
fn size_and_target(merge: &CurveMerge) -> (f64, f64) {
    let size = merge.curves.iter().map(Curve::extent).fold(0.0, f64::max);
    let target = Demand::position(merge.tolerance.min(LOOSEST * size)).target(0, size);
    (size, target.min(merge.options.tangents().closeness(size)))
}

/// With speeds matched, and by arc length if there is any.
fn choices(merge: &CurveMerge, chain: &Chain, marks: &[Mark]) -> Result<Vec<Parametrized>> {
    let (size, target) = size_and_target(merge);
    let matched = chain.proxy(merge, SERIES_SHARE * target)?;
    let position = matched.position();

    let mut by_length = None;
    if size > 0.0 {
        let lengths = Lengths::of_series(position, target)?;

        let even = unit_speed(&lengths, target, merge.options.tangents().slope_closeness())?;

        let tangent_field = matched
            .tangent_field
            .as_ref()
            .map(|tangent_field| tangent_field_over(tangent_field, &lengths.along))
            .transpose()?;
        let even = Proxy {
            tangent_field,
            end_tangents: matched.end_tangents,
            ..Proxy::certified(matched.dim, Vec::new(), vec![even], matched.ends)
        };
        by_length = Some(parametrized(merge, chain, marks, even, |t| lengths.along.at(t)));
    }
    Ok([parametrized(merge, chain, marks, matched, |t| t)].into_iter().chain(by_length).collect())
}

/// The fit of the chain's shape, with the corners and the continuity of any other refit.
fn with_free_parameter(
    merge: &CurveMerge,
    chain: &Chain,
    marks: &[Mark],
    measures: Measures,
    rival: Option<usize>,
    job: &mut Job,
) -> Result<Attempt<MergedChain>> {
    let (_, target) = size_and_target(merge);
    let options = &merge.options.fit_options(merge.degree, merge.options.periodic);
    let (mut source, arc_length) = ByLength::new(chain.proxy(merge, SERIES_SHARE * target)?, options, merge.tolerance)?;
    source.set_corners(marks.iter().filter(|mark| mark.corner).map(|mark| mark.t));
    let arc_length = parametrized(merge, chain, marks, arc_length, |t| source.along.at(t)).proxy;
    Ok(fit_freely(&source, arc_length, options, measures, rival.map_or(Competition::Nothing, Competition::Rival), job)?
        .map(|candidate| {
            // Every joint is at a knot of the map.
            let map = candidate.map.as_ref().expect("a fit with a free parameter has a map");
            let (sites, values) =
                (map.basis().sites(), map.points().iter().step_by(map.degree()).copied().collect::<Vec<_>>());
            MergedChain::of_candidate(chain.placements(merge.order, |t| on_polyline(&values, &sites, t)), candidate)
        }))
}

/// If the pieces already have the form asked for, the fewest control points that mending their joints can give.
fn least_if_mended(merge: &CurveMerge, chain: &Chain, marks: &[Mark]) -> Option<usize> {
    let degree = merge.degree;
    let has_form = merge.curves.iter().all(|curve| !curve.is_rational() && curve.degree() <= degree);
    let stays_smooth = chain.links.windows(2).all(|pair| pair[0].owner != pair[1].owner || pair[1].is_corner());
    let is_smooth_enough = |mark: &Mark| mark.lowest == 1 || mark.lowest > merge.options.smoothness(degree);
    let knots = marks[1..].iter().filter(|mark| mark.lowest > 1).map(|mark| degree + 1 - mark.lowest.min(degree));
    (has_form && stays_smooth && marks.iter().all(is_smooth_enough)).then(|| degree + 1 + knots.sum::<usize>())
}

pub fn run(merge: &CurveMerge, job: &mut Job) -> Result<Attempt<MergedChain>> {
    let CurveMerge { tolerance, degree, options, .. } = *merge;
    let chain = Chain::new(merge, Purpose::Refit)?;
    let marks = marks(&chain);
    let fit_options = options.fit_options(degree, options.periodic);
    let estimated = |choice: Parametrized| (fit_options.estimate_count(&choice.proxy, tolerance), choice);
    let mut choices: Vec<_> = choices(merge, &chain, &marks)?.into_iter().map(estimated).collect();
    choices.sort_by(|(a, _), (b, _)| a.total_cmp(b));

    let tangents = Tangents::new(options.angle_tolerance, options.free_ends || options.periodic);
    let measures = Measures::distances(&Demand::position(tolerance)).with_tangents(tangents, merge.curves[0].dim());

    let mut choice = Choice::new(job);
    let in_hand = |choice: &Choice<MergedChain>| choice.sound().map(Ranked::size);
    let (fewest, _) = choices[0];
    for (estimate, Parametrized { proxy, placements }) in choices {
        if in_hand(&choice).is_none_or(|count| count > degree + 1 && estimate <= hopeless(options.effort) * fewest) {
            choice.offer(job, |job| {
                let fitted = refit(proxy, Operator::LeastSquares, &fit_options, &measures, job)?;
                Ok(fitted.map(|candidate| MergedChain::of_candidate(placements, candidate)))
            })?;
        }
    }
    let rival = in_hand(&choice);
    if options.effort == Effort::High && tolerance.is_finite() && rival.is_none_or(|count| count > degree + 1) {
        choice.offer(job, |job| with_free_parameter(merge, &chain, &marks, measures, rival, job))?;
    }
    if least_if_mended(merge, &chain, &marks).is_some_and(|least| in_hand(&choice).is_none_or(|count| least < count)) {
        let options = &MergeOptions { method: MergeMethod::Local, ..options.clone() };
        choice.offer(job, |job| local::run(&CurveMerge { options, ..*merge }, job))?;
    }
    choice.take(job)
}
