//! Fitting polylines and Hermite pieces.

use super::curve::rsp_curve;
use super::fit::source_job;
use super::options::{read_options, reserved};
use super::pointers::read_struct;
use super::report::{rsp_progress_fn, rsp_report};
use super::source::rsp_source;
use super::status::rsp_status;
use crate::fit::{HermiteOptions, PolylineOptions, fit_hermite, fit_polyline};
use libc::c_void;

/// Options of rsp_fit_polyline. Fields without a comment are as in rsp_fit_options.
#[repr(C)]
pub struct rsp_polyline_options {
    pub struct_size: u32,
    pub keep_best: u32,
    /// A place where the source turns by more than this is always a vertex. Default 0.5 degrees; pi keeps none.
    pub corner_angle: f64,
    /// Exactly this many segments, placed for the least error. Default: as few as the tolerance allows.
    pub pieces: u64,
    pub max_calls: u64,
    pub progress: rsp_progress_fn,
    pub progress_user: *mut c_void,
}

/// Fits a polyline with close to the fewest vertices, as a curve of degree 1. Its points lie on the source, and point i
/// is the source at `knots[i + 1]`. The tolerance bounds the distance from the source to the segment that spans its
/// parameter, and so from the polyline to the source as well. Certified for NURBS data.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn rsp_fit_polyline(
    source: *const rsp_source,
    tolerance: f64,
    options: *const rsp_polyline_options,
    out: *mut *mut rsp_curve,
    report: *mut rsp_report,
) -> rsp_status {
    source_job(source, out, report, |source| {
        let raw = read_struct("options", options)?;
        let options = read_options! {
            raw => PolylineOptions: corner_angle, pieces, keep_best, max_calls
        };
        Ok(fit_polyline(source, tolerance, &options))
    })
}

/// Options of rsp_fit_hermite. Fields without a comment are as in rsp_fit_options.
#[repr(C)]
pub struct rsp_hermite_options {
    pub struct_size: u32,
    /// Odd, 1 to 25. Default 3.
    pub degree: u32,
    pub keep_best: u32,
    /// Must be 0.
    pub reserved: u32,
    /// Exactly this many pieces, placed for the least error. Default: as few as the tolerance allows.
    pub pieces: u64,
    pub max_calls: u64,
    pub progress: rsp_progress_fn,
    pub progress_user: *mut c_void,
    pub angle_tolerance: f64,
}

/// Fits Hermite pieces, as one B-spline: each matches the source and its first `(degree - 1) / 2` derivatives at both
/// its ends. The tolerance is as for rsp_fit. Derivatives that a callback does not give come from its positions.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn rsp_fit_hermite(
    source: *const rsp_source,
    tolerance: f64,
    options: *const rsp_hermite_options,
    out: *mut *mut rsp_curve,
    report: *mut rsp_report,
) -> rsp_status {
    source_job(source, out, report, |source| {
        let raw = read_struct("options", options)?;
        reserved(raw.reserved)?;
        let options = read_options! {
            raw => HermiteOptions: degree, pieces, keep_best, max_calls, angle_tolerance
        };
        Ok(fit_hermite(source, tolerance, &options))
    })
}
