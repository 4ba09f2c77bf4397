//! A lean polynomial surface for a patchwork. The knots in each direction come from fitting many of its lines on one
//! knot vector; the surface is the projection onto both, and is then proven as a whole.

use super::local::{Joined, SurfaceMerge, measure};
use crate::error::{Error, Result};
use crate::fit::{check_lines, fit_on_shared_knots};
use crate::job::Job;
use crate::limits::{MAX_CONTROL_POINTS, MAX_PIECES, check_count};
use crate::math::series::chebyshev::ChebyshevGrid;
use crate::math::series::piecewise::{Overlap, Piecewise, overlaps};
use crate::math::{Vector, between};
use crate::measure::series::series_of;
use crate::memory::{check_size, ensure_room_to_work};
use crate::merge::options::{MergeMethod, MergeOptions};
use crate::source::{Breakpoint, StandIn, knot_breakpoints};
use crate::spline::net::Net;
use crate::spline::{Curve, Knots, Node};

/// The share of the tolerance that each direction is given at first. Their worst errors seldom meet.
const FIRST_SHARE: f64 = 0.62;
const MAX_ROUNDS: usize = 8;
/// After a miss, the share aims for this much of the tolerance. It falls by a factor between the next two: by less,
/// the knots might not change; by more, one stubborn place would make the whole net fine.
const AIM: f64 = 0.9;
const LEAST_SHRINK: f64 = 0.8;
const MOST_SHRINK: f64 = 0.25;
/// The rounds end once the share is under this and the error no longer falls to the next of what it was.
const LEAST_SHARE: f64 = 1.0 / 16.0;
const IMPROVEMENT: f64 = 0.95;
/// The share of a line's tolerance that its series may take.
const SERIES_SHARE: f64 = 0.01;

/// Under a tolerance on the angle, a line's series is within this share of that angle times its size.
const SERIES_OF_ANGLE: f64 = 1e-4;
/// The default angle alone may take so many rounds, and a net of so many times the size and so many points more.
const MOST_ROUNDS_FOR_ANGLE: usize = 3;
const MOST_GROWTH_FOR_ANGLE: usize = 4;
const SPARE_POINTS_FOR_ANGLE: usize = 2000;

/// One try, at one tolerance on the lines.
struct TensorFit<'a> {
    merge: &'a SurfaceMerge<'a>,
    degrees: [usize; 2],
    tolerance: f64,
    /// On the tangents of the lines.
    angle: Option<f64>,
    most_points: usize,
}

impl TensorFit<'_> {
    /// A line along an axis, with creases for corners and the other seams to be smooth.
    fn stand_in(&self, line: &Curve, axis: usize) -> Result<StandIn> {
        let merge = self.merge;
        let by_angle = self.angle.map_or(f64::INFINITY, |angle| SERIES_OF_ANGLE * angle * line.extent());
        let position = series_of(line, (SERIES_SHARE * self.tolerance).min(by_angle))?;
        let mut breakpoints = knot_breakpoints(line.basis(), &position);
        breakpoints.insert(0, Breakpoint::new(0, 0));
        let seams = breakpoints.iter_mut().filter(|breakpoint| breakpoint.lowest == 0);
        for (seam, &is_crease) in seams.zip(&merge.patchwork.seams[axis].creases) {
            let continuity = if is_crease { 0 } else { merge.options.smoothness(self.degrees[axis]) };
            *seam = Breakpoint { certain: is_crease, continuity, ..Breakpoint::new(seam.piece, 1) };
        }
        let [start, end] = line.ends();
        let ends = [start, if merge.closes(axis) { start } else { end }];
        Ok(StandIn {
            end_headings: Some(line.end_headings()),
            ..StandIn::certified(merge.dim, breakpoints, vec![position], ends)
        })
    }

    fn fit(&self, sources: &mut [StandIn], axis: usize, knots: Option<Knots>, job: &mut Job) -> Result<Vec<Curve>> {
        let given = self.merge.options;
        let mut options = given.fit_options(self.degrees[axis], given.periodic && self.merge.rings[axis]);
        // The whole derivative, since handles of other lengths on neighbouring lines would tilt the tangent plane.
        let keeps_ends = self.merge.keeps_shape && !given.free_ends && !options.periodic && options.degree > 1;
        options.end_derivatives = usize::from(keeps_ends);
        let angle = self.angle.filter(|_| knots.is_none());
        Ok(fit_on_shared_knots(sources, self.tolerance, angle, knots, &options, job)?.curves)
    }

    /// Fits the lines along an axis at which the other parameter has these values.
    fn fit_lines(&self, axis: usize, places: impl Iterator<Item = f64>, job: &mut Job) -> Result<Vec<Curve>> {
        let mut sources = Vec::new();
        let mut pieces = 0;
        for t in places {
            let line = self.merge.patchwork.net.iso_curve(self.merge.dim, axis, t);
            let source = self.stand_in(&line, axis)?;
            pieces += source.position().len();
            check_count("the count of pieces in the lines of the net", pieces, MAX_PIECES)?;
            ensure_room_to_work(pieces, line.degree())?;
            sources.push(source);
        }
        self.fit(&mut sources, axis, None, job)
    }

    /// Control point `index` of the lines along u, as a function of v. Each cell has one line for each node.
    fn column(&self, index: usize, cells: &[Overlap], grid: &ChebyshevGrid, lines: &[Curve]) -> StandIn {
        let mut position = Piecewise::starting_at(cells[0].start, cells.len(), lines.len());
        let mut series = vec![Vector::ZERO; grid.nodes.len()];
        for (cell, lines) in cells.iter().zip(lines.chunks_exact(grid.nodes.len())) {
            let origin = lines[0].point(index);
            let mut values: Vec<_> = lines.iter().map(|line| line.point(index) - origin).collect();
            grid.interpolate(&mut values, &mut series);
            series[0] += origin;
            position.push(cell.end, &series, 0.0);
        }
        let last = if self.merge.closes(1) { 0 } else { lines.len() - 1 };
        let ends = [lines[0].point(index), lines[last].point(index)];
        StandIn::certified(self.merge.dim, Vec::new(), vec![position], ends)
    }

    fn run(&self, job: &mut Job) -> Result<Net> {
        let net = &self.merge.patchwork.net;
        let parts = net.knots[0].degree().div_ceil(2) + 1;
        let across = net.knots[0].spans().flat_map(|(_, low, high)| {
            (0..=parts).map(move |k| between(low, high.next_down(), k as f64 / parts as f64))
        });
        let v = self.fit_lines(1, across, job)?[0].basis().clone();

        check_count("the size of the merged net", v.count() * (self.degrees[0] + 1), self.most_points)?;
        // Lines along u at the nodes of every cell in v give, control point by control point, polynomials in v.
        let cells: Vec<_> = overlaps(v.inside(), net.knots[1].inside()).collect();
        let grid = ChebyshevGrid::of_degree(self.degrees[1].max(net.knots[1].degree()) + 1);
        check_lines(cells.len() * grid.nodes.len(), net.counts()[0])?;
        let (_, end) = v.domain();
        // At a seam, the tile that the cell lies in must answer.
        let inside = |cell: &Overlap, x: f64| {
            between(cell.start, cell.end, (x + 1.0) / 2.0).min(if cell.end < end { cell.end.next_down() } else { end })
        };
        let places = cells.iter().flat_map(|cell| grid.nodes.iter().map(move |&x| inside(cell, x)));
        let lines = self.fit_lines(0, places, job)?;
        let u = lines[0].basis().clone();
        check_count("the size of the merged net", u.count().saturating_mul(v.count()), self.most_points)?;
        check_size("the size of the merged net", u.count() * v.count())?;

        let mut columns: Vec<_> = (0..u.count()).map(|index| self.column(index, &cells, &grid, &lines)).collect();
        let columns = self.fit(&mut columns, 1, Some(v.clone()), job)?;
        let nodes = columns.iter().flat_map(Curve::vectors).map(|point| Node { point, weight: 1.0 }).collect();
        Ok(Net { knots: [u, v], nodes })
    }

    /// Lowers what the lines are held to, for each error that is too large. Returns false if that is fine already.
    fn tighten(&mut self, joined: &Joined) -> bool {
        let tolerance = self.merge.tolerance;
        let most_angle = self.merge.most_angle();
        let is_coarse = self.angle.map_or(self.tolerance >= LEAST_SHARE * tolerance, |angle| {
            angle >= LEAST_SHARE * most_angle
                && (joined.distance.upper <= tolerance || self.tolerance >= LEAST_SHARE * tolerance)
        });
        let shrink = |allowed: f64, found: f64| (AIM * allowed / found).clamp(MOST_SHRINK, LEAST_SHRINK);
        if joined.distance.upper > tolerance {
            self.tolerance *= shrink(tolerance, joined.distance.upper);
        }
        // A line's own angle is excused within its tolerance of a bend, which may be more than the surface's reach.
        if let Some(normals) = self.merge.normals.filter(|normals| normals.is_required && joined.angle > most_angle) {
            self.tolerance = LEAST_SHRINK * self.tolerance.min(normals.reach);
        }
        if joined.angle > most_angle && (joined.distance.upper <= tolerance || self.angle.is_some()) {
            self.angle =
                Some(self.angle.map_or(FIRST_SHARE * most_angle, |own| own * shrink(most_angle, joined.angle)));
        }
        is_coarse
    }

    /// The normals are measured only if that can matter.
    fn judged(&self, net: Net) -> Result<Joined> {
        let SurfaceMerge { patchwork, tolerance, normals, .. } = *self.merge;
        let distance = measure(&net, &patchwork.net, 0, tolerance)?.distance;
        let normals = normals.filter(|normals| normals.is_required || distance.upper <= tolerance);
        let angle =
            normals.map_or(0.0, |normals| normals.profile(&net, &patchwork.net, 0, patchwork.blur).distance.upper);
        Ok(Joined { net, distance, angle })
    }

    /// These rounds place no knots; the knot search does, twice in each. They only choose the tolerances that it is
    /// given, because the proof of the surface cannot say which direction is to blame.
    fn until_met(&mut self, job: &mut Job) -> Result<Joined> {
        let mut best = None::<Joined>;
        for _ in 0..MAX_ROUNDS {
            let joined = self.judged(self.run(job)?)?;
            let excess = self.merge.excess(&joined);
            let is_coarse = self.tighten(&joined);
            let improves = best.as_ref().is_none_or(|best| excess < IMPROVEMENT * self.merge.excess(best));
            if improves || excess <= 1.0 {
                best = Some(joined);
            }
            if excess <= 1.0 || !(improves || is_coarse) {
                break;
            }
        }
        Ok(best.expect("one round was run"))
    }

    /// A net that keeps the default angle too, if one of moderate size does.
    fn with_default_angle(&mut self, plain: &Joined, job: &mut Job) -> Result<Option<Joined>> {
        self.most_points = MOST_GROWTH_FOR_ANGLE * plain.net.nodes.len() + SPARE_POINTS_FOR_ANGLE;
        let mut size = plain.net.nodes.len();
        for round in 0..MOST_ROUNDS_FOR_ANGLE {
            let joined = match self.run(job) {
                Err(Error::Limit(_) | Error::Tolerance(_)) => break,
                net => self.judged(net?)?,
            };
            if self.merge.meets_all(&joined) {
                return Ok(Some(joined));
            }
            // Lines that have not grown although they were held to less have given up on their own angle.
            if std::mem::replace(&mut size, joined.net.nodes.len()) >= size && round > 0 {
                break;
            }
            self.tighten(&joined);
        }
        Ok(None)
    }
}

pub fn run(merge: &SurfaceMerge, degrees: [usize; 2], job: &mut Job) -> Result<Joined> {
    let required = merge.normals.filter(|normals| normals.is_required && normals.tolerance.is_finite());
    let angle = required.map(|normals| FIRST_SHARE * normals.tolerance);
    let mut fit =
        TensorFit { merge, degrees, tolerance: FIRST_SHARE * merge.tolerance, angle, most_points: MAX_CONTROL_POINTS };
    let mut best = fit.until_met(job)?;
    if merge.excess(&best) <= 1.0 && !merge.meets_all(&best) {
        best = fit.with_default_angle(&best, job)?.unwrap_or(best);
    }

    // Surfaces that already have the form asked for may need no more than their seams mended.
    let original = &merge.patchwork.net;
    if !original.is_rational() && original.knots.each_ref().map(Knots::degree) == degrees {
        let options = &MergeOptions { method: MergeMethod::Local, ..merge.options.clone() };
        let breaks = job.report.breaks;
        let mended = SurfaceMerge { options, ..*merge }.local(job)?;
        let rank = |joined: &Joined| (merge.excess(joined) > 1.0, !merge.meets_all(joined), joined.net.nodes.len());
        if merge.excess(&mended) <= 1.0 && rank(&mended) <= rank(&best) {
            return Ok(mended);
        }
        job.report.breaks = breaks;
    }
    Ok(best)
}
