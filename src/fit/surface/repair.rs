//! The surface on two knot vectors, its errors, and further knots where they are too large.

use super::normal_check::{NormalCheck, Survey};
use super::normals::Normals;
use super::projection::{Projection, Stiffness};
use super::request::TensorRequest;
use super::sides::KeptSides;
use crate::error::{Result, ensure};
use crate::fit::knots::{Mesh, repaired, root};
use crate::job::Job;
use crate::limits::MAX_MAGNITUDE;
use crate::math::rows::Rows;
use crate::math::series::sheet::check_sheet;
use crate::math::{Linear, worse};
use crate::measure::overlay::{Overlay, OverlayCell};
use crate::measure::sheet_distance::{SheetDistance, sheet_distance};
use crate::pulse;
use crate::source::SurfaceStandIn;
use crate::spline::net::Net;
use crate::spline::{Knots, Node};

/// Repairs soon halve a failing span, so this many close in on anything that doubles can hold.
const MAX_ROUNDS: usize = 60;
/// They have stalled when the worst error has not fallen to the first share while the net has grown by the next factor
/// and so many patches, or in so many rounds.
const PROGRESS: f64 = 0.65;
const STALLED_GROWTH: usize = 4;
const SPARE_PATCHES: usize = 500;
const STALLED_ROUNDS: usize = 16;
/// The default angle is given up sooner.
const STALLED_ROUNDS_BY_DEFAULT: usize = 6;
/// An axis is blamed for a cell if its slope is this share of the other's. It falls by the next factor in each round,
/// in case the blame is wrong.
const BLAMED_SHARE: f64 = 0.9;
const BLAME_FADING: f64 = 0.6;
/// The share where the other axis has fixed knots.
const BLAMED_ALONE: f64 = 0.03;
/// Slopes that allow this many times the angle that was found tell nothing of its cause. Both axes are then blamed,
/// unless one's allows under the next share of it.
const MOST_OVERESTIMATE: f64 = 30.0;
const BLAMELESS: f64 = 1e-6;
/// A large error says little of how far the knots are off, and both axes may grow at once.
const MOST_LOAD: f64 = 2.0;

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

pub struct NetTrial {
    pub axes: [AxisKnots; 2],
    overlays: [Overlay; 2],
    pub net: Net,
    pub distance: SheetDistance,
    /// For each cell of the distance; empty unless they have been measured.
    angles: Vec<f64>,
}

impl NetTrial {
    pub fn angle(&self) -> f64 {
        self.angles.iter().copied().fold(0.0, worse)
    }

    fn patches(&self) -> usize {
        self.overlays[0].spans() * self.overlays[1].spans()
    }

    fn cells(&self) -> impl Iterator<Item = [&OverlayCell; 2]> {
        self.overlays[0].cells.iter().flat_map(|u| self.overlays[1].cells.iter().map(move |v| [u, v]))
    }
}

/// How things stood when the worst error last fell.
struct LastGain {
    excess: f64,
    size: usize,
    round: usize,
}

/// What all the trials of one fit share.
pub struct NetFitter<'a> {
    pub source: &'a SurfaceStandIn,
    /// For each axis, the source's terms with a row for each along it.
    pub rows: [&'a Rows; 2],
    pub request: &'a TensorRequest,
    pub sides: KeptSides,
    /// The request's, unless that is out of reach.
    pub tolerance: f64,
}

impl NetFitter<'_> {
    pub fn half_fit(&self, axis: usize, knots: &Knots, stiffness: Option<Stiffness>) -> Result<HalfFit> {
        check_sheet([knots.count(), self.rows[axis].width])?;
        let strips = &self.source.sheet.strips[axis];
        let projection = Projection::new(knots.clone(), strips, &self.request.axes[axis], stiffness);
        Ok(HalfFit { axis, points: projection.solve(strips, self.rows[axis]), projection })
    }

    /// `half` has been made on the knots of its axis.
    pub fn trial(
        &self,
        axes: [AxisKnots; 2],
        half: HalfFit,
        stiffness: Option<Stiffness>,
        job: &mut Job,
    ) -> Result<NetTrial> {
        pulse::step()?;
        job.report.rounds += 1;
        let sheet = &self.source.sheet;
        let axis = 1 - half.axis;
        check_sheet(axes.each_ref().map(|axis| axis.knots.count()))?;
        let second =
            Projection::new(axes[axis].knots.clone(), &sheet.strips[axis], &self.request.axes[axis], stiffness);
        let mut points = second.solve(&sheet.strips[axis], &half.points.transposed());
        let mut overlays = [second.overlay, half.projection.overlay];
        if axis == 1 {
            points = points.transposed();
            overlays.reverse();
        }
        points.points.iter_mut().for_each(|point| *point += sheet.origin);
        self.sides.impose(axes.each_ref().map(|axis| &axis.knots), &mut points);
        let is_usable = points.points.iter().all(|point| point.norm() <= MAX_MAGNITUDE);
        ensure!(is_usable, Tolerance, "doubles cannot hold a spline that follows this source");
        let distance = sheet_distance(&points, overlays.each_ref(), sheet, self.tolerance)?;
        let nodes = points.points.into_iter().map(|point| Node { point, weight: 1.0 }).collect();
        let net = Net { knots: axes.each_ref().map(|axis| axis.knots.clone()), nodes };
        Ok(NetTrial { axes, overlays, net, distance, angles: Vec::new() })
    }

    pub fn measure_angles(&self, trial: &mut NetTrial, check: &mut NormalCheck, survey: Survey) -> Result<()> {
        trial.angles = check.angles(&trial.net, &trial.cells().collect::<Vec<_>>(), &trial.distance.cells, survey)?;
        Ok(())
    }

    /// A trial that the angle steers too. An error of the whole distance then fades at half the slope that is allowed.
    pub fn stiff_trial(&self, axes: [AxisKnots; 2], check: &mut NormalCheck, job: &mut Job) -> Result<NetTrial> {
        let length = 2.0 * self.tolerance.min(self.source.size) / check.normals.tolerance;
        let stiffness = |axis: usize| {
            let is_free = self.request.axes[axis].fixed_knots.is_none() && length.is_normal();
            is_free.then_some(Stiffness { length, speeds: &check.speeds[axis] })
        };
        let half = self.half_fit(0, &axes[0].knots, stiffness(0))?;
        let mut trial = self.trial(axes, half, stiffness(1), job)?;
        self.measure_angles(&mut trial, check, Survey::ForRepair)?;
        Ok(trial)
    }

    /// The largest error over its tolerance.
    pub fn excess(&self, trial: &NetTrial, normals: Option<Normals>) -> f64 {
        let of_angle = normals.map_or(0.0, |normals| trial.angle() / normals.tolerance);
        worse(if self.tolerance.is_finite() { trial.distance.upper / self.tolerance } else { 0.0 }, of_angle)
    }

    /// For each axis and span. An error changes along the parameter that causes it, so its slopes tell which is to blame.
    fn loads(&self, trial: &NetTrial, check: Option<&NormalCheck>, round: usize) -> [Vec<f64>; 2] {
        // A span that passes may barely do so, and must not widen.
        let mut loads = trial.overlays.each_ref().map(|overlay| vec![1.0_f64; overlay.spans()]);
        let least_share = |axis: usize| {
            let is_alone = trial.axes[1 - axis].mesh.is_none();
            if is_alone { BLAMED_ALONE } else { BLAMED_SHARE * BLAME_FADING.powi(round as i32) }
        };
        for (index, (cell, found)) in trial.cells().zip(&trial.distance.cells).enumerate() {
            let mut blame = |excess: f64, causes: [f64; 2], lost_orders: usize| {
                for axis in (0..2).filter(|&axis| causes[axis] >= least_share(axis) * causes[1 - axis]) {
                    let load = &mut loads[axis][cell[axis].span];
                    *load = load.max(root(excess, self.request.axes[axis].degree + 1 - lost_orders).min(MOST_LOAD));
                }
            };
            if found.upper > self.tolerance && found.floor < self.tolerance {
                let causes = [0, 1].map(|axis| found.slopes[axis] / cell[axis].share);
                blame((found.upper - found.floor) / (self.tolerance - found.floor), causes, 0);
            }
            if let Some(check) = check.filter(|check| trial.angles[index] > check.normals.tolerance) {
                let tilts = check.tilts(cell, found);
                let is_telling = tilts[0] + tilts[1] < MOST_OVERESTIMATE * trial.angles[index];
                let suspicion = |tilt: f64| if tilt < BLAMELESS * trial.angles[index] { 0.0 } else { 1.0 };
                let causes = if is_telling { tilts } else { tilts.map(suspicion) };
                blame(trial.angles[index] / check.normals.tolerance, causes, 1);
            }
        }
        loads
    }

    /// Adds knots until the distance holds, and the angle if there is a check of it. Gives the closest trial, and whether
    /// the size has stopped it.
    pub fn repair(
        &self,
        first: NetTrial,
        mut check: Option<&mut NormalCheck>,
        most_points: usize,
        job: &mut Job,
    ) -> Result<(NetTrial, bool)> {
        let normals = check.as_ref().map(|check| check.normals);
        let mut gain = LastGain { excess: self.excess(&first, normals), size: first.patches(), round: 0 };
        let patience = if normals.is_some_and(|normals| !normals.is_required) {
            STALLED_ROUNDS_BY_DEFAULT
        } else {
            STALLED_ROUNDS
        };
        let mut best = None::<NetTrial>;
        let mut current = first;
        let mut is_capped = false;
        for round in 0..MAX_ROUNDS {
            let excess = self.excess(&current, normals);
            let size = current.patches();
            if excess < PROGRESS * gain.excess {
                gain = LastGain { excess, size, round };
            }
            if excess <= 1.0 || size > STALLED_GROWTH * gain.size + SPARE_PATCHES || round > gain.round + patience {
                break;
            }
            let loads = self.loads(&current, check.as_deref(), round);
            let axes = [0, 1].map(|axis| match &current.axes[axis].mesh {
                Some(mesh) => repaired(mesh, &loads[axis], round).into(),
                None => current.axes[axis].clone(),
            });
            let count = axes[0].knots.count().saturating_mul(axes[1].knots.count());
            is_capped = count > most_points;
            if is_capped || count <= current.net.nodes.len() {
                break;
            }
            let next = match &mut check {
                Some(check) => self.stiff_trial(axes, check, job)?,
                None => {
                    let half = self.half_fit(0, &axes[0].knots, None)?;
                    self.trial(axes, half, None, job)?
                }
            };
            let previous = std::mem::replace(&mut current, next);
            if best.as_ref().is_none_or(|best| excess < self.excess(best, normals)) {
                best = Some(previous);
            }
        }
        let closer = best.filter(|best| self.excess(best, normals) < self.excess(&current, normals));
        Ok((closer.unwrap_or(current), is_capped))
    }
}
