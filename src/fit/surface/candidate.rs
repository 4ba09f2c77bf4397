//! The surface on two knot vectors, and its errors.

use super::lines::{LINES_PER_INTERVAL, Lines};
use super::normal_check::{NormalCheck, Survey};
use super::normals::Normals;
use super::projection::{Projection, Stiffness};
use super::request::TensorRequest;
use super::sides::KeptSides;
use crate::error::{Result, ensure};
use crate::fit::engine::knots::Mesh;
use crate::job::Job;
use crate::limits::MAX_MAGNITUDE;
use crate::math::rows::Rows;
use crate::math::series::tensor::check_terms;
use crate::math::{Linear, worse};
use crate::measure::distance::proxy::{ProxyDistance, proxy_distance};
use crate::measure::series::refinement::{CommonPart, CommonRefinement};
use crate::progress;
use crate::source::SurfaceProxy;
use crate::spline::net::Net;
use crate::spline::{Knots, Node};
use std::cell::OnceCell;

/// The lines in each interval whose speeds weigh a stiff fit.
const LINES_FOR_SPEED: usize = 3;

/// The knots along one parameter; with their mesh, unless they are fixed.
#[derive(Clone)]
pub struct AxisKnots {
    pub knots: Knots,
    pub mesh: Option<Mesh>,
}

impl From<Mesh> for AxisKnots {
    fn from(mesh: Mesh) -> Self {
        Self { knots: mesh.knots(), mesh: Some(mesh) }
    }
}

/// The fit along one parameter of every term along the other.
pub struct HalfFit {
    pub axis: usize,
    pub projection: Projection,
    pub points: Rows,
}

pub struct NetCandidate {
    pub axes: [AxisKnots; 2],
    pub refinements: [CommonRefinement; 2],
    pub net: Net,
    pub distance: ProxyDistance,
    /// For each cell of the distance; empty unless they have been measured.
    pub angles: Vec<f64>,
}

impl NetCandidate {
    pub fn angle(&self) -> f64 {
        self.angles.iter().copied().fold(0.0, worse)
    }

    pub fn patches(&self) -> usize {
        self.refinements[0].spans() * self.refinements[1].spans()
    }

    pub fn cells(&self) -> impl Iterator<Item = [&CommonPart; 2]> {
        self.refinements[0].cells.iter().flat_map(|u| self.refinements[1].cells.iter().map(move |v| [u, v]))
    }
}

/// What all the candidates of one fit share.
pub struct NetFitter<'a> {
    pub source: &'a SurfaceProxy,
    /// For each axis, the source's terms with a row for each along it.
    pub rows: [&'a Rows; 2],
    pub request: &'a TensorRequest,
    pub sides: KeptSides,
    /// The request's, unless that is out of reach.
    pub tolerance: f64,
    /// The lines along each axis whose speeds every stiff candidate reads.
    pub speed_lines: [OnceCell<Lines>; 2],
}

impl NetFitter<'_> {
    pub fn half_fit(&self, axis: usize, knots: &Knots, stiffness: Option<Stiffness>) -> Result<HalfFit> {
        check_terms([knots.count(), self.rows[axis].width])?;
        let intervals = &self.source.series.intervals[axis];
        let projection = Projection::new(knots.clone(), intervals, &self.request.axes[axis], stiffness);
        Ok(HalfFit { axis, points: projection.solve(intervals, self.rows[axis]), projection })
    }

    pub fn lines_along(&self, axis: usize, per_interval: usize) -> Lines {
        Lines::of_source(&self.source.series.intervals[1 - axis], self.rows[1 - axis], per_interval).0
    }

    /// About how far the lines along an axis are from their fits on these knots.
    pub fn line_error(&self, axis: usize, knots: &Knots) -> Result<f64> {
        let (intervals, lines) = (&self.source.series.intervals[axis], self.lines_along(axis, LINES_PER_INTERVAL));
        check_terms([knots.count(), lines.terms.width])?;
        let fit = Projection::new(knots.clone(), intervals, &self.request.axes[axis], None);
        let spans = lines.excesses(&fit, &fit.solve(intervals, &lines.terms), &vec![1.0; intervals.len()]);
        Ok(spans.iter().map(|span| span.excess).fold(0.0, f64::max))
    }

    /// `half` has been made on the knots of its axis.
    pub fn candidate(
        &self,
        axes: [AxisKnots; 2],
        half: HalfFit,
        stiffness: Option<Stiffness>,
        job: &mut Job,
    ) -> Result<NetCandidate> {
        progress::step()?;
        job.report.rounds += 1;
        let series = &self.source.series;
        let axis = 1 - half.axis;
        check_terms(axes.each_ref().map(|axis| axis.knots.count()))?;
        let second =
            Projection::new(axes[axis].knots.clone(), &series.intervals[axis], &self.request.axes[axis], stiffness);
        let mut points = second.solve(&series.intervals[axis], &half.points.transposed());
        let mut refinements = [second.refinement, half.projection.refinement];
        if axis == 1 {
            points = points.transposed();
            refinements.reverse();
        }
        points.points.iter_mut().for_each(|point| *point += series.origin);
        self.sides.impose(axes.each_ref().map(|axis| &axis.knots), &mut points);
        let is_usable = points.points.iter().all(|point| point.norm() <= MAX_MAGNITUDE);
        ensure!(is_usable, Tolerance, "doubles cannot hold a spline that follows this source");
        let distance = proxy_distance(&points, refinements.each_ref(), series, self.tolerance)?;
        let nodes = points.points.into_iter().map(|point| Node { point, weight: 1.0 }).collect();
        let net = Net { knots: axes.each_ref().map(|axis| axis.knots.clone()), nodes };
        Ok(NetCandidate { axes, refinements, net, distance, angles: Vec::new() })
    }

    pub fn measure_angles(&self, candidate: &mut NetCandidate, check: &mut NormalCheck, survey: Survey) -> Result<()> {
        candidate.angles =
            check.angles(&candidate.net, &candidate.cells().collect::<Vec<_>>(), &candidate.distance.cells, survey)?;
        Ok(())
    }

    /// A candidate that the angle steers too. An error of the whole distance then fades at half the slope that is
    /// allowed.
    pub fn stiff_candidate(
        &self,
        axes: [AxisKnots; 2],
        check: &mut NormalCheck,
        job: &mut Job,
    ) -> Result<NetCandidate> {
        let length = 2.0 * self.tolerance.min(self.source.size) / check.normals.tolerance;
        let lines = [0, 1].map(|axis| self.speed_lines[axis].get_or_init(|| self.lines_along(axis, LINES_FOR_SPEED)));
        let least_travel = self.source.resolution(self.tolerance).coincident();
        let stiffness = |axis: usize| {
            let is_free = self.request.axes[axis].fixed_knots.is_none() && length.is_normal();
            is_free.then_some(Stiffness { length, lines: &lines[axis].terms, least_travel })
        };
        let half = self.half_fit(0, &axes[0].knots, stiffness(0))?;
        let mut candidate = self.candidate(axes, half, stiffness(1), job)?;
        self.measure_angles(&mut candidate, check, Survey::ForRepair)?;
        Ok(candidate)
    }

    /// The largest error over its tolerance.
    pub fn excess(&self, candidate: &NetCandidate, normals: Option<Normals>) -> f64 {
        let of_angle = normals.map_or(0.0, |normals| candidate.angle() / normals.tolerance);
        worse(if self.tolerance.is_finite() { candidate.distance.upper / self.tolerance } else { 0.0 }, of_angle)
    }
}
