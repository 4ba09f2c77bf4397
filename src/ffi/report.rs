//! The report and the progress callback, which all jobs share.

use super::pointers::{Slot, User, struct_size, write_struct};
use super::status::{RSP_MESSAGE_BYTES, RSP_OK, guard, last_message, rsp_status};
use crate::error::Result;
use crate::job::{Outcome, Report, Verdict};
use crate::progress::Progress;
use libc::{c_char, c_void};
use std::sync::Arc;

/// The Frechet distance is proven within the tolerance.
pub const RSP_VERDICT_WITHIN: i32 = 1;
/// It is proven larger, at least `lower_bound`: no walk within the tolerance gets past `parameter` on the reference.
/// A refit that is kept as the best reports its own furthest place instead.
pub const RSP_VERDICT_FARTHER: i32 = 2;
/// It is too close to the tolerance to tell.
pub const RSP_VERDICT_UNDECIDED: i32 = 3;

/// What a job measured. Set `struct_size`; the job fills in the rest, whether it succeeds or not.
/// A distance that the job did not measure is -1.
#[repr(C)]
pub struct rsp_report {
    pub struct_size: u32,
    /// 1 when the errors are proven upper bounds, rounding included; 0 when they are estimates from samples.
    pub certified: u32,
    /// The largest distance, in the job's own measure.
    pub error: f64,
    /// The result's parameter where the error is largest. After a failure that names a parameter, that parameter.
    pub parameter: f64,
    /// The largest errors of derivatives 1 to 3, up to the highest that was given a tolerance or a weight.
    pub derivative_error: [f64; 3],
    /// The root of the integral of the squared error over the result's domain. Computed, not bounded.
    pub l2_error: f64,
    /// Parameters at which the source's callback was evaluated.
    pub calls: u64,
    /// Sets of knots tried.
    pub rounds: u32,
    /// Corners and other breaks that got a knot of their own.
    pub breaks: u32,
    /// For arc length with a speed tolerance, a proven bound on |speed - 1|.
    pub speed_error: f64,
    /// For a match that is proven to fail, a lower bound on the Frechet distance.
    pub lower_bound: f64,
    /// For a match, one of the RSP_VERDICT_ values; otherwise 0.
    pub verdict: i32,
    /// The index of the constraint that `violation` or a failure is about.
    pub constraint: u32,
    /// With constraints, the largest violation, in that constraint's own units.
    pub violation: f64,
    /// For elements, the integrals of the squared errors of position, first and second derivative, without their weights.
    pub norms: [f64; 3],
    /// The same over the squared length of the source.
    pub norms_per_length: [f64; 3],
    /// For elements, the integral of the squared error of the curvature.
    pub curvature_error: f64,
    /// The same over the integral of the source's squared curvature.
    pub relative_curvature_error: f64,
    /// For elements, a bound on the distance once the parameter is corrected; at most `error`.
    pub corrected_error: f64,
    /// With an `angle_tolerance`, the largest angle between the tangents or normals of the result and the source.
    pub angle_error: f64,
    /// For rsp_fit_surface, the v that goes with `parameter`, which is then the u.
    pub parameter_v: f64,
    /// After a failure, the text of rsp_last_error(), for a host that runs the call on another thread. Otherwise "".
    pub message: [c_char; RSP_MESSAGE_BYTES],
}

impl rsp_report {
    fn new(report: &Report, message: [c_char; RSP_MESSAGE_BYTES]) -> Self {
        Self {
            struct_size: 0,
            certified: report.certified.into(),
            error: report.error,
            parameter: report.parameter,
            derivative_error: report.derivative_error,
            l2_error: report.l2_error,
            calls: report.calls,
            rounds: report.rounds,
            breaks: report.breaks,
            speed_error: report.speed_error,
            lower_bound: report.lower_bound,
            verdict: match report.verdict {
                None => 0,
                Some(Verdict::Within) => RSP_VERDICT_WITHIN,
                Some(Verdict::Farther) => RSP_VERDICT_FARTHER,
                Some(Verdict::Undecided) => RSP_VERDICT_UNDECIDED,
            },
            constraint: report.constraint,
            violation: report.violation,
            norms: report.norms,
            norms_per_length: report.norms_per_length,
            curvature_error: report.curvature_error,
            relative_curvature_error: report.relative_curvature_error,
            corrected_error: report.corrected_error,
            angle_error: report.angle_error,
            parameter_v: report.parameter_v,
            message,
        }
    }
}

/// Runs a job, and fills in its report however it ends. `handle` takes the result, or the best that was kept, and hands
/// out any further outputs.
pub(super) unsafe fn run_job<T, Handle>(
    out: *mut *mut Handle,
    report: *mut rsp_report,
    job: impl FnOnce() -> Result<Outcome<T>>,
    handle: impl FnOnce(T) -> Handle,
) -> rsp_status {
    let mut measured = Report::default();
    let status = guard(|| {
        let out = Slot::required("out", out)?;
        if !report.is_null() {
            struct_size("report", report)?;
        }
        let (value, ending);
        (value, measured, ending) = match job()? {
            Ok((value, report)) => (Some(value), report, Ok(())),
            Err(failure) => (failure.best, failure.report, Err(failure.error)),
        };
        if let Some(value) = value {
            out.fill(handle(value));
        }
        ending
    });
    let message = if status == RSP_OK { [0; RSP_MESSAGE_BYTES] } else { last_message() };
    // A report without a size takes nothing, and the status already says so.
    write_struct("report", report, &rsp_report::new(&measured, message)).ok();
    status
}

/// Called every few milliseconds of a job's work, on the calling thread, with a rough fraction of the work done that
/// never falls and nears 1. Return non-zero to end the job with RSP_ERR_CANCELLED.
pub type rsp_progress_fn = Option<unsafe extern "C-unwind" fn(user: *mut c_void, fraction: f64) -> i32>;

pub(super) unsafe fn progress(callback: rsp_progress_fn, user: *mut c_void) -> Option<Progress> {
    let callback = callback?;
    let user = User(user);
    Some(Arc::new(move |fraction| callback(user.get(), fraction) == 0))
}
