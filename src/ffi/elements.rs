//! Fitting Bezier elements of mixed degree.

use super::constraints::rsp_constraints;
use super::curve::rsp_curve;
use super::options::{given, read_options, reserved};
use super::pointers::{Slot, array, borrow, free, read_struct, size};
use super::report::{rsp_progress_fn, rsp_report, run_job};
use super::source::rsp_source;
use super::status::rsp_status;
use crate::error::{Result, ensure};
use crate::fit::{ElementOptions, fit_elements};
use crate::memory::check_size;
use libc::c_void;
use std::ptr;

/// The elements of a fit, each at its own degree.
pub struct rsp_elements(Vec<rsp_curve>);

/// Options of rsp_fit_elements. Fields without a comment are as in rsp_fit_options.
#[repr(C)]
pub struct rsp_element_options {
    pub struct_size: u32,
    /// The degree that every element starts with, 1 to 25. Default 3.
    pub degree: u32,
    /// Elements that miss the tolerance have their degree raised up to this, before any is split. Default: no raising.
    pub max_degree: u32,
    /// The number of continuous derivatives between elements; below every degree. Default 0.
    pub continuity: u32,
    pub keep_best: u32,
    /// Must be 0.
    pub reserved: u32,
    /// Alpha, beta and gamma: the weights of position, first and second derivative. Default 1, 0, 0.
    pub weights: [f64; 3],
    /// The number of elements in the caller's partition, which is never split. Default: an automatic partition.
    pub element_count: u64,
    /// No more elements than this, or else RSP_ERR_TOLERANCE.
    pub max_elements: u64,
    pub max_calls: u64,
    /// The `element_count - 1` rising parameters between the elements.
    pub breaks: *const f64,
    /// If not NULL, `element_count` degrees, in place of `degree`.
    pub degrees: *const u32,
    pub constraints: *const rsp_constraints,
    pub progress: rsp_progress_fn,
    pub progress_user: *mut c_void,
    pub angle_tolerance: f64,
    pub free_ends: u64,
}

unsafe fn element_options(options: *const rsp_element_options) -> Result<ElementOptions> {
    let raw = read_struct("options", options)?;
    let count = size(raw.element_count);
    reserved(raw.reserved)?;
    check_size("element_count", count)?;
    ensure!(
        count > 0 || (raw.breaks.is_null() && raw.degrees.is_null()),
        Argument,
        "breaks or degrees is given, but element_count is 0"
    );
    let degrees = (!raw.degrees.is_null()).then(|| array("degrees", raw.degrees, count)).transpose()?;
    Ok(read_options! {
        raw => ElementOptions: degree, max_degree, continuity, max_elements, keep_best, max_calls, angle_tolerance,
            free_ends;
        weights: given(raw.weights).unwrap_or(ElementOptions::default().weights),
        breaks: (count > 0).then(|| array("breaks", raw.breaks, count - 1)).transpose()?.map(<[f64]>::to_vec),
        degrees: degrees.map(|degrees| degrees.iter().map(|&degree| degree as usize).collect()),
        constraints: raw.constraints.as_ref().map(|set| set.0.clone()),
    })
}

/// Fits Bezier elements, each of its own degree, that minimize the weighted squared errors of position, first and second
/// derivative. The tolerance is as for rsp_fit. `out` receives one curve of the highest degree; `elements`, which may be
/// NULL, each element at its own. Free that with rsp_elements_free.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn rsp_fit_elements(
    source: *const rsp_source,
    tolerance: f64,
    options: *const rsp_element_options,
    out: *mut *mut rsp_curve,
    elements: *mut *mut rsp_elements,
    report: *mut rsp_report,
) -> rsp_status {
    let elements = Slot::optional(elements);
    let job = || Ok(fit_elements(&borrow("source", source)?.0, tolerance, &element_options(options)?));
    run_job(out, report, job, |result| {
        elements.fill(rsp_elements(result.elements.into_iter().map(rsp_curve).collect()));
        rsp_curve(result.curve)
    })
}

/// The number of elements; 0 for NULL.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn rsp_elements_count(elements: *const rsp_elements) -> usize {
    elements.as_ref().map_or(0, |elements| elements.0.len())
}

/// Lends one element as a Bezier curve over its own parameters, for as long as `elements` lives; NULL past the end.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn rsp_elements_curve(elements: *const rsp_elements, index: usize) -> *const rsp_curve {
    elements.as_ref().and_then(|elements| elements.0.get(index)).map_or(ptr::null(), ptr::from_ref)
}

/// Frees the elements, and the curves that they have lent.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn rsp_elements_free(elements: *mut rsp_elements) {
    free(elements);
}
