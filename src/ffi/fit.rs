//! Fitting a curve with its parameter.

use super::constraints::rsp_constraints;
use super::curve::rsp_curve;
use super::options::{read_options, reserved};
use super::pointers::{Slot, borrow, listed, read_struct};
use super::report::{rsp_progress_fn, rsp_report, run_job};
use super::source::rsp_source;
use super::status::rsp_status;
use crate::error::Result;
use crate::fit::{FitOptions, Reparametrized, fit};
use crate::job::Outcome;
use crate::limits::MAX_CONTROL_POINTS;
use crate::source::Source;
use crate::spline::Curve;
use libc::c_void;

/// A few rounds of knot placement: within a few percent of the fewest control points.
pub const RSP_EFFORT_NORMAL: i32 = 0;
/// Stop at the first knots that meet the tolerance.
pub const RSP_EFFORT_FAST: i32 = 1;
/// Spend several times as long on the last few percent of control points.
pub const RSP_EFFORT_HIGH: i32 = 2;

/// Options of rsp_fit and rsp_fit_together.
#[repr(C)]
pub struct rsp_fit_options {
    pub struct_size: u32,
    /// The result's degree, 1 to 25. Default 3.
    pub degree: u32,
    /// Match derivatives 1 to this order, at most 3 and below the degree, at both ends. Default: the end points, and
    /// the directions of the tangents there.
    pub end_derivatives: u32,
    /// Repeat no inner knot more often than this; a break is then rounded within the tolerance. Default: the degree.
    pub max_multiplicity: u32,
    /// 1: the result is periodic, with unclamped knots and its first points repeated at the end. It is smooth across
    /// the seam unless the source has a break there. Ends further apart than the tolerance are RSP_ERR_GAP.
    pub periodic: u32,
    /// 1: RSP_ERR_TOLERANCE also hands back the best curve found, if there is one.
    pub keep_best: u32,
    /// One of the RSP_EFFORT_ values.
    pub effort: i32,
    /// Must be 0.
    pub reserved: u32,
    /// Tolerances on derivatives 1 to 3, up to the degree. Default: none. INFINITY only measures that derivative.
    pub derivative_tolerance: [f64; 3],
    /// Weights of the squared errors of derivatives 1 to 3 in the least-squares integral, where position has weight 1.
    /// Default, for derivative k with a finite tolerance: 10^k (range of the curve / range of the derivative)^2.
    pub derivative_weight: [f64; 3],
    /// Exactly this many control points, placed for the least error. Default: as few as the tolerance allows.
    pub control_points: u64,
    /// No more control points than this, or else RSP_ERR_TOLERANCE. Default: the library's limit.
    pub max_control_points: u64,
    /// Evaluate the callback at no more parameters than this, or else RSP_ERR_TOLERANCE. Default two million.
    pub max_calls: u64,
    /// The length of `knots`.
    pub knot_count: u64,
    /// The result's whole knot vector over the source's domain: clamped, or periodic when `periodic` is set. The result
    /// is then the true least-squares minimizer among the splines that keep the ends.
    pub knots: *const f64,
    /// Constraints that the result must meet as well, or else RSP_ERR_INFEASIBLE.
    pub constraints: *const rsp_constraints,
    /// Lets the caller watch and cancel.
    pub progress: rsp_progress_fn,
    /// Handed to `progress`.
    pub progress_user: *mut c_void,
    /// Bounds the angle, in radians, between the tangents of the result and the source at equal parameters, and puts it
    /// in the report. It is proven when the distance is. It does not hold within the tolerance's length of a place where
    /// the source stops or turns sharply. INFINITY only measures. Default: 5 degrees, as far as the other options allow.
    pub angle_tolerance: f64,
    /// 1: the end tangents need not be the source's. Default: they are, as far as the other options allow.
    pub free_ends: u64,
}

pub(super) unsafe fn fit_options(options: *const rsp_fit_options) -> Result<FitOptions> {
    let raw = read_struct("options", options)?;
    reserved(raw.reserved)?;
    Ok(read_options! {
        raw => FitOptions: degree, end_derivatives, max_multiplicity, periodic, keep_best, effort, derivative_tolerance,
            derivative_weight, control_points, max_control_points, max_calls, angle_tolerance, free_ends;
        knots: listed("knots", raw.knots, raw.knot_count, MAX_CONTROL_POINTS)?,
        constraints: raw.constraints.as_ref().map(|set| set.0.clone()),
    })
}

/// Fits a polynomial B-spline that stays within `tolerance` of the source at the same parameter, over the source's
/// domain, and keeps its end points exactly. Free the result with rsp_curve_free.
///
/// Corners and other breaks get knots of the right multiplicity. A jump above the tolerance is RSP_ERR_GAP.
/// The error is a proven bound when the source is NURBS data, and a careful estimate when it is a callback.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn rsp_fit(
    source: *const rsp_source,
    tolerance: f64,
    options: *const rsp_fit_options,
    out: *mut *mut rsp_curve,
    report: *mut rsp_report,
) -> rsp_status {
    source_job(source, out, report, |source| Ok(fit(source, tolerance, &fit_options(options)?)))
}

/// Runs a job that makes a curve from a source.
pub(super) unsafe fn source_job(
    source: *const rsp_source,
    out: *mut *mut rsp_curve,
    report: *mut rsp_report,
    job: impl FnOnce(&Source) -> Result<Outcome<Curve>>,
) -> rsp_status {
    run_job(out, report, || job(&borrow("source", source)?.0), rsp_curve)
}

/// Runs a job that makes a curve, and a map if there is a place for one. The job is told whether there is.
pub(super) unsafe fn mapped_job(
    [out, map]: [*mut *mut rsp_curve; 2],
    report: *mut rsp_report,
    job: impl FnOnce(bool) -> Result<Outcome<Reparametrized>>,
) -> rsp_status {
    let (wants_map, map) = (!map.is_null(), Slot::optional(map));
    let handle = |result: Reparametrized| {
        if let Some(curve) = result.map {
            map.fill(rsp_curve(curve));
        }
        rsp_curve(result.curve)
    };
    run_job(out, report, || job(wants_map), handle)
}
