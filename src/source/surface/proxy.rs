//! The proxy of a surface: polynomials that take its place for the rest of a job, and what is known of its sides.

use crate::error::{Error, Result, parameter_text};
use crate::job::Job;
use crate::math::rows::Rows;
use crate::math::series::tensor::TensorSeries;
use crate::math::{Linear, Resolution, SAME_SIDES, Vector};
use crate::source::{Breakpoint, Demand, Smoothness};
use crate::spline::AXES;
use crate::spline::net::Net;

/// The finest that a surface is resolved, as a share of its size. Each further digit takes samples along both axes.
const FINEST: f64 = 1e-10;
/// Making a side one point, or two sides one seam, may move them by this share of the tolerance, and so the corners
/// too.
const SAME_OF_TOLERANCE: f64 = 5e-4;

pub fn uv_text([u, v]: [f64; 2]) -> String {
    format!("(u, v) = ({}, {})", parameter_text(u), parameter_text(v))
}

/// What a job needs of the normals of a sampled proxy.
#[derive(Clone, Copy, PartialEq)]
pub enum NormalsDemand {
    Nothing,
    /// The default angle, as far as that is cheap.
    Default,
    Within(f64),
}

/// About how far the normals of a proxy are from its source's, and where that is largest.
#[derive(Clone, Copy, Default)]
pub struct NormalError {
    pub angle: f64,
    pub place: [f64; 2],
}

impl NormalError {
    pub fn larger(self, other: Self) -> Self {
        if other.angle > self.angle { other } else { self }
    }

    pub fn plus(self, other: Self) -> Self {
        Self { angle: self.angle + other.angle, ..self.larger(other) }
    }
}

/// How close a proxy must be.
#[derive(Clone, Copy)]
pub struct SurfaceDemand {
    pub tolerance: f64,
    /// Resolve the source as far as is affordable, whatever the tolerance.
    pub finest: bool,
    /// The same at the two ends of each axis, for NURBS data.
    pub finest_at_ends: [bool; 2],
    /// The job's tolerance, which may be looser than that of a source's base.
    pub widest_jump: f64,
    pub normals: NormalsDemand,
}

impl SurfaceDemand {
    pub fn new(tolerance: f64, finest: bool) -> Self {
        Self { tolerance, finest, finest_at_ends: [false; 2], widest_jump: tolerance, normals: NormalsDemand::Nothing }
    }

    pub fn scaled(self, share: f64) -> Self {
        Self { tolerance: share * self.tolerance, ..self }
    }

    pub fn end_targets(self, size: f64) -> [f64; 2] {
        self.finest_at_ends.map(|is_finest| if is_finest { FINEST * size } else { f64::INFINITY })
    }

    /// The error to aim for, for a source of this size.
    pub fn target(self, size: f64) -> f64 {
        let plain = Demand::position(self.tolerance).target(0, size);
        if self.tolerance.is_infinite() {
            FINEST * size
        } else if self.finest {
            plain.min(FINEST * size)
        } else {
            plain
        }
    }
}

/// Noise that has been found in one place, and is taken to be everywhere.
#[derive(Clone, Copy)]
pub struct FoundNoise {
    pub place: [f64; 2],
    /// Cells whose errors are no larger than this have shown nothing else.
    pub error: f64,
}

pub struct SurfaceProxy {
    pub dim: usize,
    pub series: TensorSeries,
    /// Along each axis; a piece is an interval.
    pub breakpoints: [Vec<Breakpoint>; 2],
    /// The source's own, by their ends in u and in v.
    pub corners: [[Vector; 2]; 2],
    /// Roughly the diagonal of the box around it.
    pub size: f64,
    /// The proxy's errors are proven, not estimated.
    pub certified: bool,
    /// The source itself, if it is a NURBS surface.
    pub net: Option<Net>,
    pub smoothness: Smoothness,
    /// It has noise, or creases across its cells, and so the proxy has no normals worth keeping.
    pub is_rough: bool,
    pub noise: Option<FoundNoise>,
    pub normal_error: NormalError,
    /// Why some cells are rougher than the tolerance allows. Their errors say by how much.
    pub shortfall: Option<([f64; 2], Error)>,
    /// What to tell the caller if it jumps.
    pub cause_of_gaps: Option<&'static str>,
}

/// The widest distance between two sides of cells, and the place across the axis where it is.
#[derive(Clone, Copy, Default)]
pub struct WidestGap {
    pub size: f64,
    /// What is left of that after the errors of both cells.
    pub certain: f64,
    pub across: f64,
}

impl SurfaceProxy {
    /// Where to look for the cause of an `error` that the proxy has at a `place`.
    pub fn place_of_cause(&self, error: f64, place: [f64; 2]) -> [f64; 2] {
        self.noise.filter(|noise| error <= noise.error).map_or(place, |noise| noise.place)
    }

    pub fn resolution(&self, tolerance: f64) -> Resolution {
        Resolution::new(tolerance, self.size, self.size + self.series.origin.norm())
    }

    /// The distance within which sides are the same.
    fn sameness(&self, tolerance: f64) -> f64 {
        (SAME_SIDES * self.size).min(SAME_OF_TOLERANCE * tolerance).max(self.resolution(tolerance).rounding())
    }

    /// Whether the side at one end of an axis is a single point. `rows` are the terms, with a row for each along the
    /// axis.
    pub fn is_collapsed(&self, rows: &Rows, axis: usize, end: usize, tolerance: f64) -> bool {
        let intervals = &self.series.intervals[axis];
        let side = intervals.at_end(rows, end * (intervals.len() - 1), end, 0);
        let corner = if axis == 0 { self.corners[end][0] } else { self.corners[0][end] } - self.series.origin;
        let sameness = self.sameness(tolerance);
        self.series.sampled(1 - axis, &side).all(|(_, _, point)| (point - corner).norm() <= sameness)
    }

    /// Whether the two sides at the ends of an axis are one.
    pub fn is_closed(&self, rows: &Rows, axis: usize, tolerance: f64) -> bool {
        let last = if axis == 0 { self.corners[1][0] } else { self.corners[0][1] };
        let sameness = self.sameness(tolerance);
        (last - self.corners[0][0]).norm() <= sameness && self.gap_before(rows, axis, 0).size <= sameness
    }

    /// Between an interval and the one before it, which for the first is the last.
    pub fn gap_before(&self, rows: &Rows, axis: usize, interval: usize) -> WidestGap {
        let series = &self.series;
        let intervals = &series.intervals[axis];
        let before = (interval + intervals.len() - 1) % intervals.len();
        let mut gap = intervals.at_end(rows, interval, 0, 0);
        gap.iter_mut().zip(intervals.at_end(rows, before, 1, 0)).for_each(|(own, other)| *own -= other);
        let mut widest = WidestGap::default();
        for (other, across, gap) in series.sampled(1 - axis, &gap) {
            let error = |own: usize| series.errors[series.index(if axis == 0 { [own, other] } else { [other, own] })];
            let certain = gap.norm() - error(interval) - error(before);
            widest.size = widest.size.max(gap.norm());
            if certain > widest.certain {
                widest = WidestGap { certain, across, ..widest };
            }
        }
        widest
    }

    /// Refuses a source that jumps by more than the tolerance, the seams of a periodic result included.
    pub fn check_gaps(&self, tolerance: f64, periodic: [bool; 2], job: &mut Job) -> Result<()> {
        for axis in 0..2 {
            let inner = self.breakpoints[axis].iter().filter(|breakpoint| breakpoint.lowest == 0);
            let mut intervals = inner.map(|breakpoint| breakpoint.piece).chain(periodic[axis].then_some(0)).peekable();
            let turned = (axis == 1 && intervals.peek().is_some()).then(|| self.series.terms.transposed());
            for interval in intervals {
                let gap = self.gap_before(turned.as_ref().unwrap_or(&self.series.terms), axis, interval);
                if gap.certain <= tolerance {
                    continue;
                }
                let mut place = [gap.across; 2];
                place[axis] = self.series.intervals[axis].breaks[interval];
                let (size, at) = (gap.size, uv_text(place));
                let message = if interval == 0 {
                    format!("periodic is set in {}, but the source's sides are {size:.3e} apart at {at}", AXES[axis])
                } else {
                    let cause = self.cause_of_gaps.map_or(String::new(), |cause| format!(": {cause}"));
                    format!("the source jumps by {size:.3e} at {at}, more than the tolerance{cause}")
                };
                return Err(job.blame_at(place, Error::Gap(message)));
            }
        }
        Ok(())
    }
}
