//! The intersections of two curves, and of one with itself.

use super::chains::SegmentChains;
use super::contacts::{ChainContact, IntersectionKind, contacts};
use crate::error::{Result, ensure};
use crate::limits::{check_tolerance, check_value};
use crate::math::Linear;
use crate::math::series::piecewise::Piecewise;
use crate::measure::planar::plane::{FLAT, Plane};
use crate::measure::series::curve::series_of;
use crate::spline::Curve;

/// A place where two curves meet, or one meets itself.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Intersection {
    /// How they meet.
    pub kind: IntersectionKind,
    /// The first curve comes from one side of the second and leaves on the other. False where either ends.
    pub crosses: bool,
    /// The first curve's parameters at the start and the end, rising. They differ only in an overlap.
    pub first: (f64, f64),
    /// The second's at the same two places. They fall if it runs the other way.
    pub second: (f64, f64),
    /// The first curve's point at the start. In the plane, its third coordinate is zero.
    pub point: [f64; 3],
}

impl Curve {
    /// Where it comes within `tolerance` of another curve in the same plane, in their order along this one. Each
    /// stretch on which the two stay that close is one intersection.
    pub fn intersect(&self, other: &Self, tolerance: f64) -> Result<Vec<Intersection>> {
        let (own, others) = (self.dim(), other.dim());
        ensure!(own == others, Argument, "the curves have dimensions {own} and {others}");
        intersections(&[self, other], tolerance)
    }

    /// As [`Curve::intersect`], with itself; `first` comes before `second`. The seam of a closed curve is none.
    pub fn self_intersections(&self, tolerance: f64) -> Result<Vec<Intersection>> {
        intersections(&[self], tolerance)
    }
}

fn intersections(curves: &[&Curve], tolerance: f64) -> Result<Vec<Intersection>> {
    check_tolerance("tolerance", tolerance)?;
    check_value("tolerance", tolerance)?;
    let plane = common_plane(curves, tolerance)?;
    let flat: Vec<Piecewise> =
        curves.iter().map(|curve| series_of(&curve.flattened(&plane), 0.0)).collect::<Result<_>>()?;
    flat.iter().try_for_each(Piecewise::ensure_room)?;
    // Far from the origin the caller's own points are rounded by more than the series are.
    let rounding = curves.iter().map(|curve| curve.rounding_at(curve.domain().0)).fold(0.0, f64::max);
    let slack = tolerance.max(rounding);
    let chains = curves.iter().zip(&flat).enumerate().map(|(owner, (curve, series))| {
        let [start, end] = curve.ends();
        let is_closed = (end - start).norm() <= slack.min(curve.extent() / 4.0) && curve.extent() > 0.0;
        (series.pieces().map(move |piece| (owner, piece)), is_closed)
    });
    let found = contacts(&SegmentChains::new(chains, slack)?, |a, b| a != b || curves.len() == 1)?;
    let public = |ChainContact { kind, crosses, ranges: [first, second], .. }| {
        let point = curves[0].at(first.0);
        Intersection { kind, crosses, first, second, point: [point[0], point[1], point[2]] }
    };
    Ok(found.into_iter().map(public).collect())
}

fn common_plane(curves: &[&Curve], tolerance: f64) -> Result<Plane> {
    let dim = curves[0].dim();
    ensure!(dim == 2 || dim == 3, Argument, "a curve has dimension {dim}; intersections need 2 or 3");
    if dim == 2 {
        return Ok(Plane::level(curves[0].point(0)));
    }
    let points = || curves.iter().flat_map(|curve| (0..curve.count()).map(|index| (index, curve.point(index))));
    let (plane, index) = Plane::through([curves[0].point(0); 2], points);
    let off = plane.thickness;
    ensure!(
        off <= FLAT * tolerance,
        Argument,
        "the curves are not in one plane: control point {index} is {off:.3e} off, above a quarter of the tolerance"
    );
    Ok(plane)
}
