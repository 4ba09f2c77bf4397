//! The points without their repeats, each with a first parameter.

use super::options::PointsOptions;
use crate::error::{Result, ensure};
use crate::fit::engine::sliding::least_gap;
use crate::limits::MIN_MAGNITUDE;
use crate::math::isotonic::spread_in_order;
use crate::math::series::piecewise::Piecewise;
use crate::math::{Linear, Resolution, Vector, distinct};
use crate::progress;
use crate::source::Proxy;

/// With fewer points than this, closed data have no direction at their seam.
const FEWEST_IN_RING: usize = 4;

pub struct DataPoints {
    pub dim: usize,
    pub points: Vec<Vector>,
    /// For each of the caller's points, its index here.
    pub indices: Vec<usize>,
    /// They rise: the caller's parameters, or else about the length up to each point.
    pub along: Vec<f64>,
    pub has_fixed_parameters: bool,
    /// The last point stands for the first.
    pub is_closed: bool,
    /// The points that are far enough apart to show the way, with the ends and the corners.
    pub waypoints: Vec<usize>,
    /// Rising. Index 0 is the seam of closed data, and the last point is never among them.
    pub corners: Vec<usize>,
}

impl DataPoints {
    /// Lengths are still to be measured.
    pub fn new(dim: usize, coordinates: &[f64], tolerance: f64, options: &PointsOptions) -> Result<Self> {
        let count = coordinates.len() / dim;
        // A function of one parameter has no shape that could give it one.
        let counted = (dim == 1).then(|| (0..count).map(|index| index as f64).collect::<Vec<_>>());
        let times = options.parameters.as_ref().or(counted.as_ref());
        let mut points: Vec<Vector> = Vec::with_capacity(count + 1);
        let mut along = Vec::new();
        let mut indices = Vec::with_capacity(count);
        for (index, point) in coordinates.chunks_exact(dim).map(Vector::from_slice).enumerate() {
            progress::beat_in(index, 8);
            let mut is_repeat = points.last() == Some(&point);
            if let Some(times) = times {
                let (before, t) = (times[index.saturating_sub(1)], times[index]);
                is_repeat &= t == before;
                let rises = index == 0 || is_repeat || distinct(before, t);
                ensure!(
                    rises,
                    Argument,
                    "parameters[{index}] is {t}, not above {before}; only a repeated point may repeat it"
                );
                along.extend((!is_repeat).then_some(t));
            }
            points.extend((!is_repeat).then_some(point));
            indices.push(points.len() - 1);
        }
        let size = Vector::extent(points.iter().copied());
        ensure!(count > 1, Degenerate, "there is only one point");
        ensure!(size > 1e3 * MIN_MAGNITUDE, Degenerate, "all {count} points are the same");

        let opening = (points[points.len() - 1] - points[0]).norm();
        let is_open = opening > Resolution::new(tolerance, size, points[0].norm()).coincident().min(tolerance / 2.0);
        if options.periodic && options.parameters.is_some() {
            let last = count - 1;
            ensure!(
                opening <= tolerance,
                Gap,
                "with periodic parameters, point {last} must repeat point 0, but is {opening:.3e} away"
            );
        } else if options.periodic && is_open {
            points.push(points[0]);
            along.extend(times.map(|_| count as f64));
        }
        let has_ends =
            times.is_some() || options.handles().iter().any(Option::is_some) || points.len() < FEWEST_IN_RING;
        let is_closed = options.periodic || !(has_ends || is_open);
        let (waypoints, corners) = Default::default();
        Ok(Self { dim, points, indices, along, has_fixed_parameters: times.is_some(), is_closed, waypoints, corners })
    }

    pub fn last(&self) -> usize {
        self.points.len() - 1
    }

    pub fn domain(&self) -> (f64, f64) {
        (self.along[0], self.along[self.last()])
    }

    /// The chords of noisy points that lie close together are far longer than the curve. So lengths are measured
    /// between waypoints at least `spacing` apart, and the other points go by their feet on those chords.
    pub fn measure(&mut self, spacing: f64) {
        let points = &self.points;
        let last = self.last();
        let mut corners = self.corners.iter().copied().peekable();
        corners.next_if_eq(&0);
        self.waypoints = vec![0];
        let mut may_go = false;
        for index in 1..=last {
            progress::beat_in(index, 8);
            let is_far = (points[index] - points[self.waypoints[self.waypoints.len() - 1]]).norm() >= spacing;
            let must_stay = corners.next_if_eq(&index).is_some() || index == last;
            if must_stay && !is_far && may_go && !self.has_fixed_parameters {
                self.waypoints.pop();
            }
            if is_far || must_stay || self.has_fixed_parameters {
                self.waypoints.push(index);
                may_go = !must_stay;
            }
        }
        if self.has_fixed_parameters {
            return;
        }
        self.along = vec![0.0];
        for ends in self.waypoints.windows(2) {
            let chord = points[ends[1]] - points[ends[0]];
            let (start, length) = (self.along[ends[0]], chord.norm());
            let foot = |point: &Vector| ((*point - points[ends[0]]).dot(chord) / length).max(0.0).min(length);
            self.along.extend(points[ends[0] + 1..ends[1]].iter().map(|point| start + foot(point)));
            self.along.push(start + length);
        }
        let gap = (4.0 * least_gap(self.domain())).max(2.0 * MIN_MAGNITUDE);
        spread_in_order(&mut self.along, gap);
    }

    /// The first and the last index of each run between corners or ends.
    pub fn runs(&self) -> Vec<(usize, usize)> {
        let inner = self.corners.iter().copied().filter(|&index| index > 0);
        let bounds: Vec<usize> = [0].into_iter().chain(inner).chain([self.last()]).collect();
        bounds.windows(2).map(|ends| (ends[0], ends[1])).collect()
    }

    /// Whether the result is smooth across a seam.
    pub fn is_ring(&self) -> bool {
        self.is_closed && self.corners.first() != Some(&0)
    }

    /// The source of a fit: the polyline through the points, with a break at each.
    pub fn polyline(&self) -> Proxy {
        let mut position = Piecewise::starting_at(self.along[0], self.last(), 2 * self.last());
        for (ends, &end) in self.points.windows(2).zip(&self.along[1..]) {
            position.push(end, &[(ends[0] + ends[1]) * 0.5, (ends[1] - ends[0]) * 0.5], 0.0);
        }
        Proxy::certified(self.dim, Vec::new(), vec![position], [self.points[0], self.points[self.last()]])
    }
}
