//! Fitting lines and arcs.

use super::curve::{curve_at, rsp_curve};
use super::fit::source_job;
use super::options::{read_options, reserved};
use super::pointers::{borrow, read_struct, write_struct};
use super::report::{rsp_progress_fn, rsp_report};
use super::source::rsp_source;
use super::status::{guard, rsp_status};
use crate::fit::{ArcOptions, fit_arcs};
use crate::spline::ArcPiece;
use libc::c_void;

/// Options of rsp_fit_arcs. Fields without a comment are as in rsp_shape_options.
#[repr(C)]
pub struct rsp_arc_options {
    pub struct_size: u32,
    pub keep_best: u32,
    pub effort: i32,
    /// Must be 0.
    pub reserved: u32,
    /// No arc has a larger radius; lines, with arcs between them, take the place of those that would.
    /// Default: no bound.
    pub max_radius: f64,
    pub corner_angle: f64,
    pub max_calls: u64,
    pub progress: rsp_progress_fn,
    pub progress_user: *mut c_void,
    pub angle_tolerance: f64,
    pub free_ends: u64,
}

/// Fits the fewest lines and circular arcs, which share their tangents except at corners. The tolerance is as for
/// rsp_fit_shape. The source has dimension 2, or dimension 3 and lies within a quarter of the tolerance from a plane.
///
/// The result is one rational quadratic with `rsp_curve_count(result) / 2` pieces, which rsp_curve_arc reads. No arc
/// sweeps more than 170 degrees. An end tangent may turn by 0.02 degrees, where that gives a line or a single arc.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn rsp_fit_arcs(
    source: *const rsp_source,
    tolerance: f64,
    options: *const rsp_arc_options,
    out: *mut *mut rsp_curve,
    report: *mut rsp_report,
) -> rsp_status {
    source_job(source, out, report, |source| {
        let raw = read_struct("options", options)?;
        reserved(raw.reserved)?;
        let options = read_options! {
            raw => ArcOptions: max_radius, corner_angle, keep_best, effort, max_calls, angle_tolerance, free_ends
        };
        Ok(fit_arcs(source, tolerance, &options))
    })
}

/// A line or a circular arc. Set `struct_size`. In dimension 2, the third coordinate of each point is 0.
#[repr(C)]
pub struct rsp_arc {
    pub struct_size: u32,
    /// 1 for a line, which has only `start` and `end`; the rest is then 0.
    pub is_line: u32,
    pub start: [f64; 3],
    pub end: [f64; 3],
    pub centre: [f64; 3],
    /// The unit normal of the arc's plane whose largest coordinate is positive: (0, 0, 1) in dimension 2.
    pub normal: [f64; 3],
    pub radius: f64,
    /// The angle that the arc turns by, positive if it runs anticlockwise about `normal`.
    pub sweep: f64,
}

/// Reads one piece of a result of rsp_fit_arcs, or of any other curve of degree 2 with every knot doubled. A piece that
/// is neither a line nor a circular arc is RSP_ERR_ARGUMENT.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn rsp_curve_arc(curve: *const rsp_curve, index: usize, out: *mut rsp_arc) -> rsp_status {
    guard(|| {
        borrow("out", out.cast::<u32>())?;
        let ArcPiece { start, end, is_line, centre, normal, radius, sweep } = curve_at("curve", curve)?.arc(index)?;
        write_struct(
            "out",
            out,
            &rsp_arc { struct_size: 0, is_line: is_line.into(), start, end, centre, normal, radius, sweep },
        )
    })
}
