//! Intersections of planar curves.

use super::curve::{curve_at, rsp_curve};
use super::pointers::{borrow, free, write_struct};
use super::status::{guard, make, rsp_status};
use crate::error::ensure;
use crate::measure::planar::intersection::{Intersection, IntersectionKind};

/// The curves meet in one point, at an angle.
pub const RSP_INTERSECTION_TRANSVERSAL: i32 = 1;
/// They meet in one point, with parallel tangents.
pub const RSP_INTERSECTION_TANGENT: i32 = 2;
/// They share a stretch.
pub const RSP_INTERSECTION_OVERLAP: i32 = 3;

/// A list of intersections.
pub struct rsp_intersections(Vec<Intersection>);

/// A place where two curves meet, or one meets itself. Set `struct_size`.
#[repr(C)]
pub struct rsp_intersection {
    pub struct_size: u32,
    /// One of the RSP_INTERSECTION_ values.
    pub kind: i32,
    /// 1 if the first curve comes from one side of the second and leaves on the other. 0 where it turns back, or where
    /// either ends.
    pub crosses: u32,
    /// Always 0.
    pub reserved: u32,
    /// The first curve's parameters at the start and the end, rising. They differ only in an overlap.
    pub first: [f64; 2],
    /// The second's at the same two places. They fall if it runs the other way.
    pub second: [f64; 2],
    /// The first curve's point at the start. In dimension 2, its third coordinate is 0.
    pub point: [f64; 3],
}

/// Finds where two curves come within `tolerance` of each other, in their order along the first. Each stretch on which
/// they stay that close is one intersection. Both have dimension 2, or have dimension 3 and control points within a
/// quarter of the tolerance from one plane. Free the list with rsp_intersections_free.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn rsp_curve_intersect(
    first: *const rsp_curve,
    second: *const rsp_curve,
    tolerance: f64,
    out: *mut *mut rsp_intersections,
) -> rsp_status {
    make(out, || Ok(rsp_intersections(curve_at("first", first)?.intersect(curve_at("second", second)?, tolerance)?)))
}

/// As rsp_curve_intersect, of a curve with itself; `first` comes before `second`. The seam of a closed curve is no
/// intersection, and neither is a loop that is thinner than the tolerance.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn rsp_curve_self_intersections(
    curve: *const rsp_curve,
    tolerance: f64,
    out: *mut *mut rsp_intersections,
) -> rsp_status {
    make(out, || Ok(rsp_intersections(curve_at("curve", curve)?.self_intersections(tolerance)?)))
}

/// The number of intersections; 0 for NULL.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn rsp_intersections_count(intersections: *const rsp_intersections) -> usize {
    intersections.as_ref().map_or(0, |list| list.0.len())
}

/// Reads one intersection.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn rsp_intersections_get(
    intersections: *const rsp_intersections,
    index: usize,
    out: *mut rsp_intersection,
) -> rsp_status {
    guard(|| {
        borrow("out", out.cast::<u32>())?;
        let list = &borrow("intersections", intersections)?.0;
        ensure!(index < list.len(), Argument, "index is {index}, but there are only {} intersections", list.len());
        let Intersection { kind, crosses, first, second, point } = list[index];
        let kind = match kind {
            IntersectionKind::Transversal => RSP_INTERSECTION_TRANSVERSAL,
            IntersectionKind::Tangent => RSP_INTERSECTION_TANGENT,
            IntersectionKind::Overlap => RSP_INTERSECTION_OVERLAP,
        };
        let [first, second] = [first, second].map(<[f64; 2]>::from);
        let found =
            rsp_intersection { struct_size: 0, kind, crosses: crosses.into(), reserved: 0, first, second, point };
        write_struct("out", out, &found)
    })
}

/// Frees the list.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn rsp_intersections_free(intersections: *mut rsp_intersections) {
    free(intersections);
}
