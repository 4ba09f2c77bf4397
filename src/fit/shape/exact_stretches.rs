//! A rational result: the source's lines and conics as they are, and a polynomial fit of each part between them.

use super::by_length::ByLength;
use super::conics::{ConicArc, ConicFinder, Stretch};
use super::contest::{Contest, ShapeSpline};
use crate::choice::hopeful;
use crate::error::Result;
use crate::fit::FitOptions;
use crate::fit::engine::errors::{Measures, Verifier};
use crate::job::{Attempt, Job};
use crate::limits::DEFAULT_CORNER_ANGLE;
use crate::math::{EPS, Linear, Resolution, between};
use crate::measure::nearest::foot::{FOOT_STEPS, foot_point};
use crate::measure::nearest::foot_map::Station;
use crate::measure::series::curve::SERIES_SHARE;
use crate::measure::tangents::field::{tangent_field, velocity_of};
use crate::source::{Demand, Proxy};
use crate::spline::{Concatenation, Curve, Knots};
use std::ops::Range;

/// The parts are fitted to this share of the tolerance, since the map of the whole is found anew.
const PART_SHARE: f64 = 0.97;
/// That map is made as for the parts' largest error, but for no less than the first share of the size, and the second
/// of the coordinates.
const FINEST_OF_SIZE: f64 = 1e-11;
const FINEST_OF_COORDINATES: f64 = 1e3 * EPS;
/// Vertices of the rough map in each span.
const ROUGH_STEPS: usize = 8;

/// None if the source has no such stretch, or if that result does not meet the tolerance and the options.
pub fn with_exact_stretches(source: &Proxy, contest: &Contest, job: &mut Job) -> Result<Option<ShapeSpline>> {
    let entry = if source.shortfall.is_some() { None } else { hopeful(assemble(source, contest, job))?.ok().flatten() };
    let most = contest.options.max_control_points.unwrap_or(usize::MAX);
    Ok(entry.and_then(|entry| entry.met().ok()).filter(|entry| entry.curve.count() <= most))
}

fn assemble(source: &Proxy, contest: &Contest, job: &mut Job) -> Result<Option<Attempt<ShapeSpline>>> {
    let options = contest.options;
    let position = source.position();
    let tolerance = contest.tolerance.min(position.extent());
    let (by_length, _) = contest.by_length(source.clone(), tolerance)?;
    let resolution = Resolution::new(tolerance, position.extent(), position.magnitude());
    let directions = &tangent_field(&velocity_of(position), &resolution, DEFAULT_CORNER_ANGLE);
    let finder = ConicFinder { position, directions, tolerance, lines_only: options.degree == 1 };
    let stretches = kept_stretches(&finder, &by_length, contest.corner_angle.unwrap_or(DEFAULT_CORNER_ANGLE))?;
    if stretches.is_empty() {
        return Ok(None);
    }

    let part_options = FitOptions { periodic: false, max_control_points: None, free_ends: false, ..options.clone() };
    let contest_of_part = Contest { tolerance: PART_SHARE * contest.tolerance, options: &part_options, ..*contest };
    let mut whole = Whole::new(&by_length, options.degree);
    let mut scale = (FINEST_OF_SIZE * position.extent()).max(FINEST_OF_COORDINATES * position.magnitude());
    let mut done = 0;
    for stretch in stretches.iter().map(Some).chain([None]) {
        let between = done..stretch.map_or(position.len(), |stretch| stretch.pieces.start);
        if whole.is_long_enough(&between) {
            let part = contest_of_part.hold(part_of(source, &finder, between), job)?.value;
            scale = scale.max(job.report.error);
            whole.push_spline(&part)?;
        }
        for arc in stretch.iter().flat_map(|stretch| &stretch.arcs) {
            whole.push_arc(arc)?;
        }
        done = stretch.map_or(done, |stretch| stretch.pieces.end);
    }

    let (curve, rough, pins) = whole.finish(options.periodic)?;
    let measures = Measures::with_series_error(&Demand::position(contest.tolerance), SERIES_SHARE * scale)
        .with_tangents(options.tangents(), source.dim);
    let verifier = Verifier::new(std::slice::from_ref(source), &measures);
    let candidate = by_length.prove(curve, &rough, &pins, scale, options.degree + 1, &verifier)?;
    job.report.breaks = pins.len() as u32 - 1;
    let attempt = verifier.conclude(candidate, "its lines and conics are kept", job)?;
    Ok(Some(attempt.map(ShapeSpline::from)))
}

/// Lines and conics stay only if they do not stand for something smoother: the sides of a polyline that is smoothed,
/// the spans of a quadratic spline, or a detail under the tolerance.
fn kept_stretches(finder: &ConicFinder, source: &ByLength, least_corner: f64) -> Result<Vec<Stretch>> {
    let position = finder.position;
    let mut bounds: Vec<usize> = source.corners().map(|kink| position.locate(kink.t)).collect();
    bounds.extend([0, position.len()]);
    bounds.sort_unstable();
    bounds.dedup();
    let mut found = Vec::new();
    bounds.windows(2).try_for_each(|ends| finder.find(ends[0]..ends[1], &mut found))?;

    let is_bound = |piece: usize| bounds.binary_search(&piece).is_ok();
    let is_smoothed = |piece: usize| {
        let kink = source.kinks.binary_search_by(|kink| kink.t.total_cmp(&position.breaks()[piece]));
        !is_bound(piece) && kink.is_ok_and(|index| source.kinks[index].angle > least_corner.min(DEFAULT_CORNER_ANGLE))
    };
    let run_together = |pair: &[Stretch]| {
        let are_alike = (pair[0].is_line && pair[1].is_line) || (pair[0].is_parabola() && pair[1].is_parabola());
        are_alike && pair[0].pieces.end == pair[1].pieces.start && !is_bound(pair[0].pieces.end)
    };
    let is_kept = |(index, Stretch { pieces, .. }): (usize, &Stretch)| {
        let [start, end] = [pieces.start, pieces.end].map(|piece| source.along.at(position.breaks()[piece]));
        (end - start > finder.tolerance || (is_bound(pieces.start) && is_bound(pieces.end)))
            && !(is_smoothed(pieces.start) || is_smoothed(pieces.end))
            && !found[index.saturating_sub(1)..found.len().min(index + 2)].windows(2).any(run_together)
    };
    let mut kept = found.iter().enumerate().map(is_kept).collect::<Vec<_>>().into_iter();
    found.retain(|_| kept.next() == Some(true));
    Ok(found)
}

/// Where the source is smooth, the part takes its tangents from its neighbours, which have them exactly.
fn part_of(source: &Proxy, finder: &ConicFinder, pieces: Range<usize>) -> Proxy {
    let mut part = source.part(pieces.clone());
    let (start, end) = part.domain();
    let tangent = |t: f64, arrives: bool| {
        let [own, other] = [arrives, !arrives].map(|side| finder.tangent(t, side));
        Some(if own.angle(other) <= DEFAULT_CORNER_ANGLE { other } else { own }).filter(|tangent| tangent.is_finite())
    };
    let [first, last] = source.end_tangents.unwrap_or_default();
    part.end_tangents = Some([
        if pieces.start == 0 { first } else { tangent(start, false) },
        if pieces.end == source.position().len() { last } else { tangent(end, true) },
    ]);
    part
}

/// The parts head to tail, each on a range about as wide as it is long.
struct Whole<'a> {
    source: &'a ByLength,
    degree: usize,
    parts: Concatenation,
    /// The vertices of the rough map, and those of them that are at sharp knots.
    stations: Vec<Station>,
    pins: Vec<Station>,
}

impl<'a> Whole<'a> {
    fn new(source: &'a ByLength, degree: usize) -> Self {
        let parts = Concatenation::new(degree, source.source.ends[0]);
        Self { source, degree, parts, stations: Vec::new(), pins: Vec::new() }
    }

    /// Whether these pieces need a part of their own. A callback has degenerate pieces at its breaks.
    fn is_long_enough(&self, pieces: &Range<usize>) -> bool {
        let breaks = self.source.source.position().breaks();
        let length = self.source.along.at(breaks[pieces.end]) - self.source.along.at(breaks[pieces.start]);
        length > FINEST_OF_SIZE * self.source.along.total()
    }

    /// `to_source` takes the part's parameter to the source's, roughly.
    fn push(&mut self, part: &Curve, width: f64, to_source: impl Fn(f64) -> f64) -> Result<()> {
        let place = self.parts.push(part, width)?;
        let station = |u: f64| Station { u: place(u), t: to_source(u) };
        self.pins.extend([part.domain().0].into_iter().chain(part.sharp_knots()).map(station));
        for (_, low, high) in part.basis().spans() {
            self.stations.extend((0..ROUGH_STEPS).map(|k| station(between(low, high, k as f64 / ROUGH_STEPS as f64))));
        }
        Ok(())
    }

    fn push_spline(&mut self, ShapeSpline { curve, map, .. }: &ShapeSpline) -> Result<()> {
        let to_source = |u: f64| map.as_ref().map_or(u, |map| map.at(u)[0]);
        let [start, end] = <[f64; 2]>::from(curve.domain()).map(|u| self.source.along.at(to_source(u)));
        self.push(curve, end - start, to_source)
    }

    /// On this width a line or a circle has unit speed at its ends, so that those join with one velocity.
    fn push_arc(&mut self, &ConicArc { range, points, weight }: &ConicArc) -> Result<()> {
        let width = 2.0 * weight * ((points[1] - points[0]).norm() * (points[2] - points[1]).norm()).sqrt();
        let bezier = |degree: usize| Knots::clamped(degree, (0.0, 1.0), []);
        let dim = self.source.source.dim;
        let arc = match self.degree {
            1 => Curve::from_vectors(dim, bezier(1), &[points[0], points[2]], None),
            _ => {
                Curve::from_vectors(dim, bezier(2), &points, Some(vec![1.0, weight, 1.0])).on_knots(bezier(self.degree))
            }
        };
        // The arc's speed may be far from even, so its parameters come from the feet of equal lengths.
        let along = &self.source.along;
        let [start, end] = [range.0, range.1].map(|t| along.at(t));
        let shares: Vec<f64> = (0..=ROUGH_STEPS).map(|k| k as f64 / ROUGH_STEPS as f64).collect();
        let places: Vec<f64> = shares
            .iter()
            .map(|&share| along.inverse(between(start, end, share), crate::spline::Side::Right).clamp(range.0, range.1))
            .collect();
        let position = self.source.source.position();
        let mut feet: Vec<f64> = places
            .iter()
            .zip(&shares)
            .map(|(&t, &share)| foot_point(&arc, position.at(t), share, (0.0, 1.0), FOOT_STEPS).t)
            .collect();
        crate::math::isotonic::pool_falling(&mut feet, |_| 1.0);
        self.push(&arc, width, |u| if u == 0.0 { range.0 } else { crate::math::on_polyline(&feet, &places, u) })
    }

    /// The curve, its rough map to the source's length, and the pins of its true map.
    fn finish(mut self, periodic: bool) -> Result<(Curve, Curve, Vec<Station>)> {
        let source = &self.source.source;
        self.stations.push(Station { u: self.parts.end, t: source.domain().1 });
        let rough =
            Curve::polyline_map(self.stations.iter().map(|station| (station.u, self.source.along.at(station.t))));
        Ok((self.parts.finish(source.dim, source.ends[usize::from(!periodic)], periodic)?, rough, self.pins))
    }
}
