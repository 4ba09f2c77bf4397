//! Fitting points.

use super::curve::rsp_curve;
use super::options::read_options;
use super::pointers::{array, listed, optional_array, read_struct, size};
use super::report::{rsp_progress_fn, rsp_report, run_job};
use super::status::rsp_status;
use crate::error::Result;
use crate::fit::{PointsOptions, fit_points};
use crate::limits::{MAX_POINTS, check_count, check_dim};
use crate::memory::ensure_room;
use libc::c_void;
use std::ptr;

/// Options of rsp_fit_points. Fields without a comment are as in rsp_fit_options.
#[repr(C)]
pub struct rsp_points_options {
    pub struct_size: u32,
    pub degree: u32,
    /// 1: the result goes on from the last point to the first, which the last may repeat, and is periodic.
    pub periodic: u32,
    /// 1: the result passes through every point, and the tolerance only checks its rounding.
    pub interpolate: u32,
    pub keep_best: u32,
    pub effort: i32,
    /// Every point where the data turn by more than this is a corner; pi finds none. Default: the turns that stand out
    /// from their neighbours, unless `corners`, `parameters` or `interpolate` is set.
    pub corner_angle: f64,
    pub control_points: u64,
    pub max_control_points: u64,
    /// The lengths of `corners` and `exact`.
    pub corner_count: u64,
    pub exact_count: u64,
    /// The indices of points where the result may turn sharply.
    pub corners: *const u64,
    /// The indices of points that the result passes through, as it does through the ends and the corners.
    pub exact: *const u64,
    /// The result's parameter for each point, such as a time. They rise; only a repeated point may repeat one.
    /// Default: the fit chooses them, or in dimension 1 counts the points.
    pub parameters: *const f64,
    /// `dim` doubles each: the direction of travel at the first and at the last point. Default: free.
    pub start_tangent: *const f64,
    pub end_tangent: *const f64,
    pub progress: rsp_progress_fn,
    pub progress_user: *mut c_void,
}

unsafe fn points_options(options: *const rsp_points_options, dim: usize, count: usize) -> Result<PointsOptions> {
    let raw = read_struct("options", options)?;
    let indices = |name: &str, pointer: *const u64, count: u64| -> Result<_> {
        Ok(listed(name, pointer, count, MAX_POINTS)?.map(|list| list.into_iter().map(size).collect()))
    };
    let copied = |pointer: *const f64, length: usize| optional_array(pointer, length).map(<[f64]>::to_vec);
    ensure_room(count * size_of::<f64>())?;
    Ok(read_options! {
        raw => PointsOptions: degree, periodic, interpolate, corner_angle, control_points, max_control_points,
            keep_best, effort;
        parameters: copied(raw.parameters, count),
        corners: indices("corners", raw.corners, raw.corner_count)?,
        exact: indices("exact", raw.exact, raw.exact_count)?.unwrap_or_default(),
        start_tangent: copied(raw.start_tangent, dim),
        end_tangent: copied(raw.end_tangent, dim),
    })
}

/// Fits the leanest spline that passes within `tolerance` of each of `count` points in turn, and does not wander between
/// them. It keeps the first and the last point. `points` holds `dim` doubles for each; a point may be repeated. One
/// point, or all the same, is RSP_ERR_DEGENERATE.
///
/// `parameters` may be NULL. It receives `count` doubles that never fall: the result's parameter for each point. The
/// error is the largest distance from a point to the result at its parameter, and is always certified.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn rsp_fit_points(
    dim: u32,
    count: usize,
    points: *const f64,
    tolerance: f64,
    options: *const rsp_points_options,
    out: *mut *mut rsp_curve,
    parameters: *mut f64,
    report: *mut rsp_report,
) -> rsp_status {
    let dim = dim as usize;
    let job = || {
        check_dim(dim)?;
        check_count("count", count, MAX_POINTS)?;
        Ok(fit_points(dim, array("points", points, count * dim)?, tolerance, &points_options(options, dim, count)?))
    };
    run_job(out, report, job, |fitted| {
        if !parameters.is_null() {
            ptr::copy_nonoverlapping(fitted.parameters.as_ptr(), parameters, count);
        }
        rsp_curve(fitted.curve)
    })
}
