//! Fitting several curves on one knot vector.

use super::curves::rsp_curves;
use super::fit::{fit_options, rsp_fit_options};
use super::pointers::handles;
use super::report::{rsp_report, run_job};
use super::source::rsp_source;
use super::status::rsp_status;
use crate::fit::fit_together;
use crate::limits::MAX_TOGETHER;

/// Fits `count` sources on one knot vector, each as rsp_fit would: the sections of a loft, the masters of a font, the axes
/// of a machine. They must have the same domain, but for its last digits, and may differ in dimension. The list has one
/// curve for each source, in order; free it with rsp_curves_free.
///
/// `options` take no constraints, and their sizes count the control points of one curve. The report has the largest
/// errors of all, and is certified if every source is NURBS data.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn rsp_fit_together(
    sources: *const *const rsp_source,
    count: usize,
    tolerance: f64,
    options: *const rsp_fit_options,
    out: *mut *mut rsp_curves,
    report: *mut rsp_report,
) -> rsp_status {
    let job = || {
        let sources = handles("sources", sources, count, MAX_TOGETHER, |source| source.0.clone())?;
        Ok(fit_together(&sources, tolerance, &fit_options(options)?))
    };
    run_job(out, report, job, rsp_curves::from)
}
