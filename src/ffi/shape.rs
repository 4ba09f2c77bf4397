//! Fitting the shape alone.

use super::curve::rsp_curve;
use super::fit::mapped_job;
use super::options::{read_options, reserved};
use super::pointers::{borrow, read_struct};
use super::report::{rsp_progress_fn, rsp_report};
use super::source::rsp_source;
use super::status::rsp_status;
use crate::fit::{ShapeOptions, fit_shape};
use libc::c_void;

/// Options of rsp_fit_shape. Fields without a comment are as in rsp_fit_options.
#[repr(C)]
pub struct rsp_shape_options {
    pub struct_size: u32,
    pub degree: u32,
    /// 1: stretches that are lines, circles or other conics come back exact. They meet their neighbours at knots of full
    /// multiplicity, so this goes with neither `control_points` nor a lower `max_multiplicity`.
    pub rational: u32,
    pub max_multiplicity: u32,
    pub periodic: u32,
    pub keep_best: u32,
    pub effort: i32,
    /// Must be 0.
    pub reserved: u32,
    /// Exactly the kinks that turn by more than this stay sharp; pi keeps none. Default: those above 0.5 degrees that
    /// would cost more to follow smoothly; with an `angle_tolerance`, those above that.
    pub corner_angle: f64,
    pub control_points: u64,
    pub max_control_points: u64,
    pub max_calls: u64,
    pub progress: rsp_progress_fn,
    pub progress_user: *mut c_void,
    /// As in rsp_fit_options, between points that correspond.
    pub angle_tolerance: f64,
    pub free_ends: u64,
}

/// Fits the leanest spline that stays within `tolerance` of the source under a monotone correspondence of parameters,
/// which bounds the Frechet distance. It keeps the source's ends and direction, and is certified for NURBS data.
///
/// The result runs from 0 to about the source's length, at a speed near 1; but it keeps the source's own parameter where
/// that is leaner. `map` may be NULL. It receives the correspondence from the result's parameter to the source's, as a
/// curve of dimension 1 that is proven monotone.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn rsp_fit_shape(
    source: *const rsp_source,
    tolerance: f64,
    options: *const rsp_shape_options,
    out: *mut *mut rsp_curve,
    map: *mut *mut rsp_curve,
    report: *mut rsp_report,
) -> rsp_status {
    mapped_job([out, map], report, |wants_map| {
        let source = &borrow("source", source)?.0;
        let raw = read_struct("options", options)?;
        reserved(raw.reserved)?;
        let options = read_options! {
            raw => ShapeOptions: degree, rational, corner_angle, max_multiplicity, periodic, keep_best, effort,
                control_points, max_control_points, max_calls, angle_tolerance, free_ends;
            with_map: wants_map,
        };
        Ok(fit_shape(source, tolerance, &options))
    })
}
