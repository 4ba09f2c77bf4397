//! Merging curves or surfaces.

use super::curve::rsp_curve;
use super::options::{choice, read_options};
use super::pointers::{handles, read_struct};
use super::report::{rsp_progress_fn, rsp_report, run_job};
use super::status::rsp_status;
use super::surface::rsp_surface;
use crate::job::Outcome;
use crate::limits::MAX_MERGED;
use crate::merge::{MergeMethod, MergeOptions, Merged, merge_curves, merge_surfaces};
use libc::c_void;
use std::cell::Cell;
use std::ptr;

/// Moves only control points near the joints, by least squares, and adds knots at a joint that misses the tolerance.
pub const RSP_MERGE_LOCAL: i32 = 0;
/// The leanest polynomial spline of the degree asked for.
pub const RSP_MERGE_REFIT: i32 = 1;
/// Concatenates, and moves nothing but the two sides of a gap.
pub const RSP_MERGE_EXACT: i32 = 2;

/// Where an input lies in the merged result. Index 0 is the result's u, or a curve's only axis.
#[repr(C)]
pub struct rsp_placement {
    pub start: [f64; 2],
    pub end: [f64; 2],
    /// 1 where the input runs against that axis.
    pub reversed: [u32; 2],
    /// 1 when a surface's u runs along the result's v.
    pub swapped: u32,
    /// Always 0.
    pub reserved: u32,
}

/// Options of the merges. Fields without a comment are as in rsp_fit_options.
#[repr(C)]
pub struct rsp_merge_options {
    pub struct_size: u32,
    /// Default: the inputs' highest, in each direction. Only RSP_MERGE_REFIT can go below that.
    pub degree: u32,
    /// One of the RSP_MERGE_ values.
    pub method: i32,
    /// The least number of continuous derivatives at a smooth joint; below the degree. Default 1, so 0 does not
    /// ask for C0: RSP_MERGE_EXACT does. A result of degree 1 is never smooth.
    pub continuity: u32,
    /// 1: curves may come in any order. Surfaces always may.
    pub sort: u32,
    /// 1: join the ends of a closed chain, or of a ring of surfaces, as well, into a periodic result.
    pub periodic: u32,
    pub keep_best: u32,
    /// For RSP_MERGE_REFIT.
    pub effort: i32,
    /// A joint that turns by more than this stays sharp. Default 0.5 degrees; pi rounds every corner, if the degree is
    /// above 1, and a tiny angle keeps all.
    pub corner_angle: f64,
    /// For RSP_MERGE_LOCAL, the least weight of a moved control point, where the joint's is 1. Default 0.5.
    pub weight_floor: f64,
    /// If not NULL, receives one entry for each input, in the order given, whenever a result is handed back.
    pub placements: *mut rsp_placement,
    pub progress: rsp_progress_fn,
    pub progress_user: *mut c_void,
    /// For surfaces it bounds the angle between the normals.
    pub angle_tolerance: f64,
    /// For surfaces it frees the tangents across the outer sides.
    pub free_ends: u64,
}

unsafe fn run<Handle, Shape>(
    (name, pieces, count): (&str, *const *const Handle, usize),
    (tolerance, options): (f64, *const rsp_merge_options),
    (out, report): (*mut *mut Handle, *mut rsp_report),
    unwrap: fn(&Handle) -> Shape,
    wrap: fn(Shape) -> Handle,
    merge: fn(&[Shape], f64, &MergeOptions) -> Outcome<Merged<Shape>>,
) -> rsp_status {
    let placements = Cell::new(ptr::null_mut());
    let job = || {
        let raw = read_struct("options", options)?;
        let pieces = handles(name, pieces, count, MAX_MERGED, unwrap)?;
        let options = read_options! {
            raw => MergeOptions: degree, corner_angle, continuity, weight_floor, sort, periodic, keep_best, effort,
                angle_tolerance, free_ends;
            method: choice("method", raw.method, &[MergeMethod::Local, MergeMethod::Refit, MergeMethod::Exact])?,
        };
        placements.set(raw.placements);
        Ok(merge(&pieces, tolerance, &options))
    };
    run_job(out, report, job, |merged| {
        for (index, placement) in merged.placements.iter().enumerate().filter(|_| !placements.get().is_null()) {
            placements.get().add(index).write(rsp_placement {
                start: placement.ranges.map(|range| range.0),
                end: placement.ranges.map(|range| range.1),
                reversed: placement.reversed.map(u32::from),
                swapped: placement.swapped.into(),
                reserved: 0,
            });
        }
        wrap(merged.shape)
    })
}

/// Merges a chain of curves into one, proven within `tolerance` of them under a monotone correspondence of parameters.
/// In C, declare the list as `const rsp_curve *curves[] = {a, b};`.
///
/// Pieces may differ in degree, weights and scale, and be unclamped, reversed, of zero length, or apart by less than the
/// tolerance; further apart is RSP_ERR_GAP. The result starts where the first piece does and runs its way, unless only
/// that piece's start touches the second.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn rsp_merge_curves(
    curves: *const *const rsp_curve,
    count: usize,
    tolerance: f64,
    options: *const rsp_merge_options,
    out: *mut *mut rsp_curve,
    report: *mut rsp_report,
) -> rsp_status {
    run(("curves", curves, count), (tolerance, options), (out, report), |own| own.0.clone(), rsp_curve, merge_curves)
}

/// Merges two surfaces, a strip or a rectangular grid into one, proven as for curves. They may come in any order and
/// orientation. Surfaces may meet in a T, if together they form a rectangle. The result has the directions, and so the
/// normal, of the first. Tangent seams become smooth, and creases stay. Free the result with rsp_surface_free.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn rsp_merge_surfaces(
    surfaces: *const *const rsp_surface,
    count: usize,
    tolerance: f64,
    options: *const rsp_merge_options,
    out: *mut *mut rsp_surface,
    report: *mut rsp_report,
) -> rsp_status {
    run(
        ("surfaces", surfaces, count),
        (tolerance, options),
        (out, report),
        |own| own.0.clone(),
        rsp_surface,
        merge_surfaces,
    )
}
