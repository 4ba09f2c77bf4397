//! The proxy: piecewise polynomials that take a source's place for the rest of a job.

use crate::error::{Error, Result, ensure};
use crate::job::Job;
use crate::limits::MAX_ORDER;
use crate::math::series::piecewise::Piecewise;
use crate::math::series::quotient::Targets;
use crate::math::{Linear, Vector};

/// The proxy's share of the tolerance. More costs control points, a quarter of the share for cubics; less costs
/// samples.
const SHARE: f64 = 0.02;
/// With derivatives to measure, positions are resolved this much more finely.
const DERIVATIVE_HEADROOM: f64 = 1e-3;

/// On the position and derivatives 1 to 3; infinite where there is none.
pub type Tolerances = [f64; MAX_ORDER + 1];

/// How close a proxy must be.
#[derive(Clone, Copy, Debug)]
pub struct Demand {
    /// The job's.
    pub tolerance: Tolerances,
    /// The highest derivative that is needed.
    pub order: usize,
    /// Resolve the source to rounding, whatever the tolerance.
    pub finest: bool,
}

impl Demand {
    pub fn position(tolerance: f64) -> Self {
        Self { tolerance: Targets::position(tolerance).errors, order: 0, finest: false }
    }

    pub fn targets(&self, size: f64) -> Targets {
        let errors = std::array::from_fn(|order| self.target(order, size));
        Targets { errors, order: self.order, slope_share: f64::INFINITY }
    }

    /// The error to aim for in one derivative, for a source of this size.
    pub fn target(&self, order: usize, size: f64) -> f64 {
        match order {
            0 if self.finest || self.tolerance[0].is_infinite() => 0.0,
            0 => SHARE * self.tolerance[0].min(size) * if self.order > 0 { DERIVATIVE_HEADROOM } else { 1.0 },
            _ => SHARE * self.tolerance[order],
        }
    }
}

/// A place between two pieces where the source may not be smooth.
#[derive(Clone, Copy, Debug)]
pub struct Breakpoint {
    /// The piece that starts here; 0 for the seam of a periodic result.
    pub piece: usize,
    /// The lowest derivative that may jump.
    pub lowest: usize,
    /// The highest derivative whose jump the pieces can tell.
    pub highest: usize,
    /// Derivative `lowest` is known to jump, or to be unbounded, whatever the pieces show.
    pub certain: bool,
    /// The result must have this many continuous derivatives here, whatever the source has.
    pub continuity: usize,
    /// The errors of the pieces before and after, if they have since been raised for a reason that fakes no jump.
    pub own_errors: Option<[f64; 2]>,
}

impl Breakpoint {
    pub fn new(piece: usize, lowest: usize) -> Self {
        Self { piece, lowest, highest: usize::MAX, certain: false, continuity: 0, own_errors: None }
    }
}

/// What a source is like between the breaks that matter.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Smoothness {
    Smooth,
    /// It has knots of its own, where a high derivative jumps.
    Knotted,
}

#[derive(Clone)]
pub struct Proxy {
    pub dim: usize,
    /// The position, then each derivative demanded, all with the same breaks.
    pub derivatives: Vec<Piecewise>,
    pub breakpoints: Vec<Breakpoint>,
    /// The source's own end points.
    pub ends: [Vector; 2],
    /// The source's own direction of travel there, where the pieces would only approximate it.
    pub end_tangents: Option<[Option<Vector>; 2]>,
    /// A positive multiple of the source's velocity, on breaks of its own. A proof of the angle needs it.
    pub tangent_field: Option<Piecewise>,
    /// For each piece, an angle that the default excuses there, since the result smooths a kink near by. May be empty.
    pub leeway: Vec<f64>,
    /// The pieces' errors are proven, not estimated.
    pub certified: bool,
    pub smoothness: Smoothness,
    /// The pieces stand for a smooth curve under noise near the tolerance, which gives them no direction to keep.
    pub is_noisy: bool,
    /// Why some pieces are rougher than the tolerance allows. Their errors say by how much.
    pub shortfall: Option<(f64, Error)>,
    /// What to tell the caller if it jumps.
    pub cause_of_gaps: Option<&'static str>,
}

impl Proxy {
    pub fn certified(dim: usize, breakpoints: Vec<Breakpoint>, derivatives: Vec<Piecewise>, ends: [Vector; 2]) -> Self {
        Self {
            dim,
            derivatives,
            breakpoints,
            ends,
            end_tangents: None,
            tangent_field: None,
            leeway: Vec::new(),
            certified: true,
            smoothness: Smoothness::Knotted,
            is_noisy: false,
            shortfall: None,
            cause_of_gaps: None,
        }
    }

    /// One whose pieces must show for themselves where they do not join smoothly.
    pub fn with_every_break(position: Piecewise, dim: usize, ends: [Vector; 2]) -> Self {
        let breakpoints = (1..position.len()).map(|piece| Breakpoint::new(piece, 0)).collect();
        Self::certified(dim, breakpoints, vec![position], ends)
    }

    /// Takes from each piece the part of the tolerance that is used elsewhere, its own error included.
    pub fn set_aside(&mut self, used: impl Iterator<Item = f64>) {
        let position = &mut self.derivatives[0];
        for breakpoint in self.breakpoints.iter_mut().filter(|breakpoint| breakpoint.piece > 0) {
            breakpoint.own_errors =
                Some([breakpoint.piece - 1, breakpoint.piece].map(|index| position.piece(index).error));
        }
        used.enumerate().for_each(|(index, error)| position.raise_error(index, error));
    }

    /// The parameter and the size of the first jump that is surely above the tolerance.
    pub fn first_gap(&self, tolerance: f64) -> Option<(f64, f64)> {
        self.breakpoints.iter().filter(|breakpoint| breakpoint.lowest == 0).find_map(|breakpoint| {
            let [before, after] = [breakpoint.piece - 1, breakpoint.piece].map(|piece| self.position().piece(piece));
            let size = (after.first() - before.last()).norm();
            (size - before.error - after.error > tolerance).then_some((after.start, size))
        })
    }

    /// Refuses a source that jumps by more than the tolerance, the seam of a periodic result included.
    pub fn check_gaps(&self, tolerance: f64, periodic: bool, job: &mut Job) -> Result<()> {
        if let Some((t, size)) = self.first_gap(tolerance) {
            let cause = self.cause_of_gaps.map_or(String::new(), |cause| format!(": {cause}"));
            let message = format!("the source jumps by {size:.3e} at t = {t}, more than the tolerance{cause}");
            return Err(job.blame(t, Error::Gap(message)));
        }
        let opening = (self.ends[1] - self.ends[0]).norm();
        if periodic && opening > tolerance {
            let message = format!("periodic is set, but the source's ends are {opening:.3e} apart");
            return Err(job.blame(self.position().end(), Error::Gap(message)));
        }
        Ok(())
    }

    /// Onto a domain that differs from its own in the last digits.
    pub fn move_ends(&mut self, domain: (f64, f64)) -> Result<()> {
        let has_moved =
            self.derivatives.iter_mut().chain(&mut self.tangent_field).all(|derivative| derivative.move_ends(domain));
        ensure!(has_moved, Argument, "the domain differs from the first source's by more than a span at its end");
        Ok(())
    }

    pub fn position(&self) -> &Piecewise {
        &self.derivatives[0]
    }

    pub fn domain(&self) -> (f64, f64) {
        (self.position().start(), self.position().end())
    }
}
