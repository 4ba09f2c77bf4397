//! Fitting a surface.

use super::options::{read_options, reserved};
use super::pointers::{borrow, listed, read_struct};
use super::report::{rsp_progress_fn, rsp_report, run_job};
use super::status::rsp_status;
use super::surface::rsp_surface;
use super::surface_source::rsp_surface_source;
use crate::error::Result;
use crate::fit::{SurfaceFitOptions, fit_surface};
use crate::limits::MAX_CONTROL_POINTS;
use libc::c_void;

/// Options of rsp_fit_surface. Each pair holds u, then v. Fields without a comment are as in rsp_fit_options.
#[repr(C)]
pub struct rsp_surface_fit_options {
    pub struct_size: u32,
    /// 1 to 25. Default 3.
    pub degree: [u32; 2],
    /// 1: match the derivative across the two sides at the ends of that parameter, as a tangent neighbour needs.
    pub end_derivatives: [u32; 2],
    pub max_multiplicity: [u32; 2],
    pub periodic: [u32; 2],
    pub keep_best: u32,
    pub effort: i32,
    /// Must be 0.
    pub reserved: u32,
    /// No more control points than this in the whole net, or else RSP_ERR_TOLERANCE. Default: the library's limit.
    pub max_control_points: u64,
    pub max_calls: u64,
    pub knot_count: [u64; 2],
    /// The result's whole knot vector along that parameter. The other's may still be left to the fit.
    pub knots: [*const f64; 2],
    pub progress: rsp_progress_fn,
    pub progress_user: *mut c_void,
    /// Bounds the angle, in radians, between the normals of the result and the source at equal parameters, and puts it in
    /// the report. It is proven when the distance is. It does not hold within the tolerance's length of a place where the
    /// source has no normal or turns sharply. INFINITY only measures. Default: 5 degrees, as far as the other options allow.
    pub angle_tolerance: f64,
}

unsafe fn surface_fit_options(options: *const rsp_surface_fit_options) -> Result<SurfaceFitOptions> {
    let raw = read_struct("options", options)?;
    reserved(raw.reserved)?;
    let knots =
        |axis: usize| listed(&format!("knots[{axis}]"), raw.knots[axis], raw.knot_count[axis], MAX_CONTROL_POINTS);
    Ok(read_options! {
        raw => SurfaceFitOptions: degree, end_derivatives, max_multiplicity, periodic, keep_best, effort,
            max_control_points, max_calls, angle_tolerance;
        knots: [knots(0)?, knots(1)?],
    })
}

/// Fits a polynomial B-spline surface that stays within `tolerance` of the source at the same (u, v), over the source's
/// domain. It keeps the corners, a collapsed side stays one point, and a closed source gives a closed result. Free the
/// result with rsp_surface_free.
///
/// Creases along parameter lines get knots of the right multiplicity; others are followed with close knots. A jump above
/// the tolerance is RSP_ERR_GAP. The error is a proven bound for a NURBS surface, and a careful estimate for a callback.
/// The report's `parameter` and `parameter_v` say where it is largest.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn rsp_fit_surface(
    source: *const rsp_surface_source,
    tolerance: f64,
    options: *const rsp_surface_fit_options,
    out: *mut *mut rsp_surface,
    report: *mut rsp_report,
) -> rsp_status {
    let job = || Ok(fit_surface(&borrow("source", source)?.0, tolerance, &surface_fit_options(options)?));
    run_job(out, report, job, rsp_surface)
}
