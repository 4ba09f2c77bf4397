//! A set of constraints, checked against one source and made ready for any knots.

use super::along::{Barrier, Tooth};
use super::area::area_and_length;
use super::depths::Depths;
use super::set::{Constraint, Constraints};
use crate::error::{Error, Result, ensure, fail};
use crate::fit::engine::errors::Violation;
use crate::job::Job;
use crate::limits::{MIN_MAGNITUDE, within_domain};
use crate::math::series::piecewise::Piecewise;
use crate::math::{EPS, Linear, Vector};
use crate::measure::nearest::closest::{Nearest, closest};
use crate::measure::planar::clearance::Breach;
use crate::measure::planar::side::Boundary;
use crate::measure::series::curve::polynomial_series;
use crate::source::{Demand, Proxy, Source};
use crate::spline::Curve;

/// A source that breaks a barrier by this many tolerances is refused before any solve. The spare over 1 is for the
/// slack of the search that finds the breach.
const SURE_BREACH: f64 = 1.25;
/// Moving every point by the tolerance sweeps about that much times the length; this many times that is out of reach.
const SURE_AREA_MISS: f64 = 2.0;
/// What a solve leaves in a point, in units of [`EPS`] of its coordinates. Less calls
/// constraints infeasible for their rounding; more lets them be broken by more.
const GRAIN_OF_COORDINATES: f64 = 16.0;
/// The same of the curve's size, at which the solve itself rounds.
const GRAIN_OF_SIZE: f64 = 256.0;

/// A constraint that holds all along a range.
pub(super) struct Wall {
    /// Among the constraints.
    pub index: usize,
    pub range: (f64, f64),
    pub barrier: Barrier,
}

impl Wall {
    /// Whether samples can miss a breach of it.
    pub fn needs_proof(&self) -> bool {
        matches!(self.barrier, Barrier::Side { .. }) && self.range.0 < self.range.1
    }
}

pub struct Imposed<'a> {
    pub(super) items: &'a [Constraint],
    pub(super) walls: Vec<Wall>,
    /// Rising parameters where the curve is held, and so can give an inequality no margin.
    pub(super) held: Vec<f64>,
    pub(super) source: Piecewise,
    pub(super) dim: usize,
    pub(super) size: f64,
    /// The rounding in a point.
    pub(super) grain: f64,
    /// No knots can bring a curve that meets the constraints within the tolerance.
    pub(super) is_hopeless: bool,
}

fn sure_breach(barrier: &Barrier, tolerance: f64) -> f64 {
    SURE_BREACH * tolerance + 2.0 * barrier.error()
}

fn source_breaks(index: usize, Breach { t, depth }: Breach, job: &mut Job) -> Error {
    job.report.constraint = index as u32;
    let message = format!("the source breaks constraint {index} by {depth:.3e} at t = {t}, more than the tolerance");
    job.blame(t, Error::Tolerance(message))
}

impl<'a> Imposed<'a> {
    pub fn new(
        constraints: &'a Constraints,
        proxy: &Proxy,
        degree: usize,
        tolerance: f64,
        job: &mut Job,
    ) -> Result<Self> {
        let dim = proxy.dim;
        let own_dim = constraints.dim;
        ensure!(own_dim == dim, Argument, "the constraints have dimension {own_dim}, the source {dim}");
        let (start, end) = proxy.domain();
        let source = proxy.position().clone();
        let mut imposed = Self {
            items: &constraints.items,
            walls: Vec::new(),
            held: vec![start, end],
            size: source.extent().max(MIN_MAGNITUDE),
            source,
            dim,
            grain: 0.0,
            is_hopeless: false,
        };
        for index in 0..constraints.items.len() {
            imposed.admit(index, degree, tolerance, job)?;
        }
        if !job.keep_best && tolerance.is_finite() {
            imposed.walls.iter().try_for_each(|wall| imposed.check_source_against(wall, tolerance, job))?;
        }
        imposed.held.sort_by(f64::total_cmp);
        imposed.grain = EPS * (GRAIN_OF_COORDINATES * imposed.source.magnitude() + GRAIN_OF_SIZE * imposed.size);
        Ok(imposed)
    }

    /// A constraint's parameter may be outside the domain in its last digits.
    pub(super) fn inside(&self, t: f64) -> f64 {
        t.clamp(self.source.start(), self.source.end())
    }

    fn admit(&mut self, index: usize, degree: usize, tolerance: f64, job: &mut Job) -> Result<()> {
        let start = self.source.start();
        let end = self.source.end();
        let (low, high) = self.items[index].range().unwrap_or((start, end));
        let range = (self.inside(low), self.inside(high));
        ensure!(
            [low, high].iter().all(|&t| within_domain(t, (start, end)).is_some()),
            Argument,
            "constraint {index} is at {low} to {high}, outside the domain from {start} to {end}"
        );
        let reach = || tolerance + self.source.roughest().error;
        match &self.items[index] {
            &Constraint::Derivative { t, order, ref value } => {
                let t = self.inside(t);
                ensure!(
                    order <= degree,
                    Argument,
                    "constraint {index} is on derivative {order}, but the degree is {degree}"
                );
                let apart = if order == 0 { (Vector::from_slice(value) - self.source.at(t)).norm() } else { 0.0 };
                if apart > reach() && !job.keep_best {
                    let message = format!(
                        "constraint {index} puts a point {apart:.3e} from the source at t = {t}, \
                         more than the tolerance"
                    );
                    job.report.constraint = index as u32;
                    return Err(job.blame(t, Error::Tolerance(message)));
                }
                self.held.push(t);
                self.size = self.size.max(apart);
            }
            Constraint::Plane { normal, offset, .. } => {
                let normal = Vector::from_slice(normal);
                let unit = normal.unit();
                let barrier = Barrier::Plane { normal: unit, offset: offset / normal.dot(unit) };
                self.walls.push(Wall { index, range, barrier });
            }
            Constraint::Side { boundary, left, .. } => {
                let boundary = Box::new(resolve_boundary(boundary, index, tolerance, job)?);
                let barrier = Barrier::Side { boundary, sign: if *left { 1.0 } else { -1.0 } };
                self.walls.push(Wall { index, range, barrier });
            }
            Constraint::Area(wanted) => {
                let (area, length) = area_and_length(&self.source);
                self.is_hopeless |= (area - wanted).abs() > SURE_AREA_MISS * reach() * length;
                if self.is_hopeless && !job.keep_best {
                    job.report.constraint = index as u32;
                    fail!(
                        Tolerance,
                        "constraint {index} asks for an area too far from the source's {area:e} for the tolerance"
                    );
                }
            }
            Constraint::OpenLoop => {
                ensure!(
                    degree == 3,
                    Argument,
                    "constraint {index} opens the loops of cubics, but the degree is {degree}"
                );
            }
            Constraint::Tangent { .. } | Constraint::Custom { .. } => {}
        }
        Ok(())
    }

    fn check_source_against(&self, wall: &Wall, tolerance: f64, job: &mut Job) -> Result<()> {
        let Wall { index, range: (low, high), ref barrier } = *wall;
        let breaches = Depths::default().breaches(barrier, &self.source, sure_breach(barrier, tolerance));
        let breach = breaches.into_iter().find(|breach| (low..=high).contains(&breach.t));
        breach.map_or(Ok(()), |breach| Err(source_breaks(index, breach, job)))
    }

    /// A spline within `error` of the source cuts the tooth off. No curve that stays nearer to the source than the tip
    /// is can have passed it on the way from that spline, so all of them cut it off too.
    pub(super) fn check_tooth(&self, tooth: Tooth, error: f64, tolerance: f64, job: &mut Job) -> Result<()> {
        let Wall { index, range, ref barrier } = self.walls[tooth.wall];
        let Some(tip) = tooth.tip else {
            // The source itself is in a blunt tooth, which its samples have missed.
            let depth = barrier.depth(self.source.at(tooth.t)).filter(|&depth| depth > sure_breach(barrier, tolerance));
            return depth.map_or(Ok(()), |depth| Err(source_breaks(index, Breach { t: tooth.t, depth }, job)));
        };
        let Nearest { t, distance } = closest(&self.source, tip, range);
        let is_out_of_reach = distance > SURE_BREACH * tolerance.max(error);
        if is_out_of_reach { Err(source_breaks(index, Breach { t, depth: distance }, job)) } else { Ok(()) }
    }

    /// A breach of the wall up to this deep is rounding.
    pub(super) fn ignored(&self, wall: &Wall) -> f64 {
        self.grain + 4.0 * wall.barrier.error()
    }

    /// Proves of a curve what samples have shown.
    pub(super) fn keeps_to_sides(&self, curve: &Curve) -> bool {
        self.walls.iter().filter(|wall| wall.needs_proof()).all(|wall| {
            wall.barrier.proven_breaches(&polynomial_series(curve, wall.range, 0), self.ignored(wall)).is_empty()
        })
    }

    pub(super) fn open_loop_index(&self) -> Option<usize> {
        self.items.iter().position(|item| matches!(item, Constraint::OpenLoop))
    }

    pub(super) fn infeasible(&self, violation: &Violation, job: &mut Job) -> Error {
        let Violation { index, amount, range: (t, _), .. } = *violation;
        job.report.constraint = index as u32;
        job.report.violation = amount;
        let kind = self.items[index].kind();
        let how = if amount > 0.0 { format!("is off by {amount:.3e}") } else { "fails".into() };
        let message = format!(
            "constraint {index} ({kind}) {how} near t = {t}: it cannot hold with the other constraints, \
             the ends and the knots"
        );
        job.blame(t, Error::Infeasible(message))
    }
}

fn resolve_boundary(boundary: &Source, index: usize, tolerance: f64, job: &mut Job) -> Result<Boundary> {
    let resolved = boundary.shape().proxy(&Demand { finest: true, ..Demand::position(tolerance) }, job)?;
    if let Some((t, error)) = resolved.shortfall {
        return Err(job.blame(t, error));
    }
    Boundary::new(resolved.position())?
        .ok_or_else(|| Error::Degenerate(format!("constraint {index}'s source has zero length")))
}
