//! The fit of points as a job.

use super::approximator::ThroughPoints;
use super::arc_length::keeps_near_arc_length;
use super::corners::find_corners;
use super::data::DataPoints;
use super::interpolation::Interpolant;
use super::misses::PointMisses;
use super::options::PointsOptions;
use crate::choice::{Choice, Ranked};
use crate::error::{Error, Result, ensure};
use crate::fit::engine::approximator::Approximator;
use crate::fit::engine::errors::Measures;
use crate::fit::engine::pipeline;
use crate::job::{Attempt, Job, Outcome};
use crate::limits::{MAX_CONTROL_POINTS, SAME_TANGENT};
use crate::math::{EPS, Linear, Vector};
use crate::memory::check_size;
use crate::spline::Curve;

/// Waypoints are this many tolerances apart, but no more than the next share of the size.
const WAYPOINT_SPACING: f64 = 6.0;
const WIDEST_SPACING: f64 = 0.02;
/// At a fixed size the search steers by the tolerance, or by this share of the size if that is less.
const SCALE_AT_FIXED_SIZE: f64 = 1e-3;
/// A search may have this many times the control points of the interpolant, to keep near the arc-length curve where
/// that would not.
const MOST_GROWTH: usize = 8;
/// A point that must be met exactly, and a tangent, are kept to this share of the coordinates and this angle.
const EXACT: f64 = 1e3 * EPS;

/// The result of [`fit_points`].
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct FittedPoints {
    /// The spline.
    pub curve: Curve,
    /// Its parameter for each point. They never fall.
    pub parameters: Vec<f64>,
}

/// Fits the leanest spline that passes within `tolerance` of each point in turn, and keeps the first and the last.
/// `points` holds `dim` coordinates for each.
pub fn fit_points(dim: usize, points: &[f64], tolerance: f64, options: &PointsOptions) -> Outcome<FittedPoints> {
    Job::new(options.progress.clone(), options.keep_best, None).run(|job| {
        options.check(dim, points, tolerance)?;
        let mut data = DataPoints::new(dim, points, tolerance, options)?;
        let size = Vector::extent(data.points.iter().copied());
        let scale = tolerance.min(if options.control_points.is_some() { SCALE_AT_FIXED_SIZE * size } else { size });
        let spacing = if options.interpolate { 0.0 } else { (WAYPOINT_SPACING * scale).min(WIDEST_SPACING * size) };
        data.measure(spacing);
        data.corners = corners(&data, options, if options.interpolate { 0.0 } else { scale });
        if !data.corners.is_empty() {
            data.measure(spacing);
        }

        Ok(leanest(&mut data, tolerance, scale, options, job)?.map(|fitted| fitted.points))
    })
}

struct Fitted {
    points: FittedPoints,

    /// It is further from the arc-length curve than it should be. That is no miss, but a reason to try another way.
    wanders: bool,
}

impl Ranked for Fitted {
    fn size(&self) -> usize {
        self.points.curve.count()
    }

    fn flaws(&self) -> u32 {
        u32::from(self.wanders)
    }
}

/// The free search, as long as it needs no more control points than the interpolant. Then the interpolant, and if that
/// wanders, searches that may have more.
fn leanest(
    data: &mut DataPoints,
    tolerance: f64,
    scale: f64,
    options: &PointsOptions,
    job: &mut Job,
) -> Result<Attempt<Fitted>> {
    let cap = options.max_control_points.unwrap_or(usize::MAX).min(MAX_CONTROL_POINTS);
    let needed = Interpolant { data, options }.mesh().count();
    let is_size_fixed = options.control_points.is_some();
    let mut choice = Choice::new(job);
    if !options.interpolate {
        let most = options.control_points.unwrap_or(cap.min(needed));
        choice.offer(job, |job| {
            run(data, &mut ThroughPoints::new(data, options, most, scale), tolerance, options, job)
        })?;
        if choice.met().is_some_and(|free| is_size_fixed || !free.wanders) || needed > most {
            return choice.take(job);
        }
        data.measure(0.0);
    }
    check_size("the size of the interpolant", needed)?;
    ensure!(
        needed <= cap,
        Tolerance,
        "the interpolant needs {needed} control points, above max_control_points = {cap}"
    );
    let may_search = !(options.interpolate || is_size_fixed);
    choice.offer(job, |job| {
        let mut found = run(data, &mut Interpolant { data, options }, tolerance, options, job)?;
        found.value.wanders = may_search && !keeps_near_arc_length(&found.value.points.curve, data, scale);
        Ok(found)
    })?;
    if may_search && choice.sound().is_none() {
        let search = || ThroughPoints::new(data, options, cap.min(MOST_GROWTH * needed), scale);
        let cautious = &mut search().starting_from(Interpolant { data, options }.mesh());
        choice.offer(job, |job| run(data, cautious, tolerance, options, job))?;
        choice.offer(job, |job| run(data, &mut search(), tolerance, options, job))?;
    }
    choice.take(job)
}

/// Those given, and those found unless the caller has said all there is to say.
fn corners(data: &DataPoints, options: &PointsOptions, noise: f64) -> Vec<usize> {
    let is_asked = options.corner_angle.is_some();
    let is_left_open = options.corners.is_none() && !options.interpolate && !data.has_fixed_parameters;
    let mut corners =
        if is_asked || is_left_open { find_corners(data, options.corner_angle, noise) } else { Vec::new() };
    corners.extend(options.corners.iter().flatten().map(|&index| data.indices[index] % data.last()));
    corners.retain(|&index| index > 0 || data.is_closed);
    corners.sort_unstable();
    corners.dedup();
    corners
}

fn run(
    data: &DataPoints,
    approximator: &mut dyn Approximator,
    tolerance: f64,
    options: &PointsOptions,
    job: &mut Job,
) -> Result<Attempt<Fitted>> {
    let measures = Measures::only(PointMisses { points: &data.points, tolerance });
    let Attempt { value: mut candidate, miss } = pipeline::run(&mut [data.polyline()], approximator, &measures, job)?;
    job.report.breaks = data.corners.len() as u32;
    let wanders = !candidate.loads.are_met();
    let map = candidate.map.take();
    let own = map.as_ref().map_or(&data.along[..], |map| map.basis().inside());
    let parameters: Vec<f64> = data.indices.iter().map(|&index| own[index]).collect();
    let worst = parameters.partition_point(|&u| u < job.report.parameter).min(parameters.len() - 1);
    let fitted = FittedPoints { curve: candidate.into_curve(), parameters };
    let miss = miss.map(|error| Error::Tolerance(format!("{error} (point {worst})")));
    let miss = miss.or_else(|| broken_promise(&fitted, data, options));
    Ok(Attempt { value: Fitted { points: fitted, wanders }, miss })
}

/// The search draws a spline through its exact points and along its tangents, but too few knots may not let it.
fn broken_promise(
    FittedPoints { curve, parameters }: &FittedPoints,
    data: &DataPoints,
    options: &PointsOptions,
) -> Option<Error> {
    let count = curve.count();
    let allowed = EXACT * data.points.iter().map(|point| point.norm()).fold(0.0, f64::max);
    let ends = [0, parameters.len() - 1].into_iter().filter(|&index| data.indices[index] == 0);
    for index in ends.chain(options.exact.iter().copied()) {
        let own = data.indices[index];
        let wanted = data.points[if options.periodic { own % data.last() } else { own }];
        let miss = (curve.at(parameters[index]) - wanted).norm();
        if miss > allowed + curve.rounding_at(parameters[index]) {
            return Some(Error::Tolerance(format!(
                "{count} control points miss the exact point {index} by {miss:.3e}"
            )));
        }
    }
    let legs = [curve.point(1) - curve.point(0), curve.point(count - 2) - curve.point(count - 1)];
    let is_lost = |end: usize| {
        options.handles()[end].is_some_and(|handle| {
            (legs[end] - handle * legs[end].norm()).norm() > SAME_TANGENT * legs[end].norm() + allowed
        })
    };
    let name = ["start_tangent", "end_tangent"][(0..2).find(|&end| is_lost(end))?];
    Some(Error::Tolerance(format!("{count} control points cannot follow the {name}")))
}
