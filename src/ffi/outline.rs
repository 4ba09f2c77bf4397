//! Offsetting whole outlines.

use super::curve::rsp_curve;
use super::curves::rsp_curves;
use super::options::{choice, given, read_options, reserved};
use super::pointers::{handles, read_struct};
use super::report::{rsp_progress_fn, rsp_report, run_job};
use super::status::rsp_status;
use crate::limits::MAX_OUTLINE_CURVES;
use crate::offset::{Cap, Join, OutlineForm, OutlineOptions, offset_outline};
use libc::c_void;

/// An arc about the corner.
pub const RSP_JOIN_ROUND: i32 = 0;
/// The two tangents, up to where they meet or to `mitre_limit`.
pub const RSP_JOIN_MITRE: i32 = 1;
/// The line between the ends of the two offsets.
pub const RSP_JOIN_BEVEL: i32 = 2;

/// A half circle.
pub const RSP_CAP_ROUND: i32 = 0;
/// The line through the end.
pub const RSP_CAP_FLAT: i32 = 1;
/// Half a square.
pub const RSP_CAP_SQUARE: i32 = 2;

/// Lines and arcs stay exact, so a result that has arcs is rational.
pub const RSP_OUTLINE_RATIONAL: i32 = 0;
/// No weights: lines stay exact, and arcs are fitted.
pub const RSP_OUTLINE_POLYNOMIAL: i32 = 1;
/// Lines and arcs only, which rsp_curve_arc reads.
pub const RSP_OUTLINE_ARCS: i32 = 2;

/// Options of rsp_offset_outline. Fields without a comment are as in rsp_fit_options.
#[repr(C)]
pub struct rsp_outline_options {
    pub struct_size: u32,
    /// What fills a corner that opens: one of the RSP_JOIN_ values.
    pub join: i32,
    /// 1: offset every chain to both sides, so that every result is closed.
    pub both_sides: u32,
    /// With `both_sides`, what ends an open chain: one of the RSP_CAP_ values.
    pub cap: i32,
    /// What the results are made of: one of the RSP_OUTLINE_ values.
    pub form: i32,
    /// Of every result, 1 to 25. Default: 1 for a result of lines, 2 if it has exact arcs too, and else 3.
    pub degree: u32,
    pub effort: i32,
    /// Must be 0.
    pub reserved: u32,
    /// With RSP_JOIN_MITRE, a mitre is cut off at this many distances from its corner. From 1 to 1000; default 4.
    pub mitre_limit: f64,
    /// The normal of the plane, which curves of dimension 3 need. Left is as seen from its tip.
    pub normal: [f64; 3],
    pub progress: rsp_progress_fn,
    pub progress_user: *mut c_void,
}

/// The points at `distance` to the left of planar curves, or to the right if it is negative: corners are joined, and
/// loops trimmed. So a positive distance shrinks an anticlockwise loop. Free the list with rsp_curves_free.
///
/// The curves come head to tail, and a gap above `tolerance`, which must be finite, starts a new chain. Unless
/// `both_sides` is set, closed chains may touch but not cross, and a hole runs the other way than the loop around it;
/// anything else is RSP_ERR_ARGUMENT, with the place.
///
/// Each result is one clamped spline, closed or open, that runs the way the input does. Results do not cross, though
/// two that touch may overlap within the error. Nothing left is RSP_OK with an empty list. The report's `error` is
/// proven, and `breaks` counts the corners.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn rsp_offset_outline(
    curves: *const *const rsp_curve,
    count: usize,
    distance: f64,
    tolerance: f64,
    options: *const rsp_outline_options,
    out: *mut *mut rsp_curves,
    report: *mut rsp_report,
) -> rsp_status {
    let job = || {
        let raw = read_struct("options", options)?;
        reserved(raw.reserved)?;
        let curves = handles("curves", curves, count, MAX_OUTLINE_CURVES, |curve| curve.0.clone())?;
        let options = read_options! {
            raw => OutlineOptions: mitre_limit, both_sides, degree, effort;
            join: choice("join", raw.join, &[Join::Round, Join::Mitre, Join::Bevel])?,
            cap: choice("cap", raw.cap, &[Cap::Round, Cap::Flat, Cap::Square])?,
            form: choice("form", raw.form, &[OutlineForm::Rational, OutlineForm::Polynomial, OutlineForm::Arcs])?,
            normal: given(raw.normal),
        };
        Ok(offset_outline(&curves, distance, tolerance, &options))
    };
    run_job(out, report, job, rsp_curves::from)
}
