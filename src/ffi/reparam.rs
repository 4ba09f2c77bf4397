//! Reparametrizing.

use super::curve::{curve_at, rsp_curve};
use super::fit::mapped_job;
use super::options::{choice, read_options};
use super::pointers::{array, borrow, read_struct};
use super::report::{rsp_progress_fn, rsp_report, run_job};
use super::source::rsp_source;
use super::status::rsp_status;
use crate::error::Result;
use crate::fit::{Operator, Reparametrized};
use crate::job::Outcome;
use crate::reparam::{self, InverseMeasure, MapKind, ReparamMethod, ReparamOptions, Slopes};
use crate::spline::Curve;
use libc::c_void;

/// A polynomial spline within tolerance.
pub const RSP_REPARAM_REFIT: i32 = 0;
/// The exact composition of the curve with a monotone map: the shape does not change at all.
pub const RSP_REPARAM_EXACT_SHAPE: i32 = 1;

/// Refit by least squares: the fewest control points.
pub const RSP_OPERATOR_LEAST_SQUARES: i32 = 0;
/// Refit by Hermite pieces of odd degree, which interpolate.
pub const RSP_OPERATOR_HERMITE: i32 = 1;
/// Refit with control points on the curve. It never adds a wiggle, and needs many more of them.
pub const RSP_OPERATOR_VARIATION_DIMINISHING: i32 = 2;

/// A piecewise linear map. Composing with it keeps the degree.
pub const RSP_MAP_LINEAR: i32 = 1;
/// A C1 linear rational map. Composing with it keeps the degree.
pub const RSP_MAP_LINEAR_RATIONAL: i32 = 2;
/// A C1 quadratic map. Composing with it doubles the degree.
pub const RSP_MAP_QUADRATIC: i32 = 3;

/// The map's slopes come from the two curves' derivatives, wherever their directions are alike.
pub const RSP_SLOPES_PROJECTED: i32 = 0;
/// The map's slopes come from neighbouring pairs of parameters alone.
pub const RSP_SLOPES_FITTED: i32 = 1;

/// The tolerance bounds the distance from r(s) to the true inverse of f.
pub const RSP_INVERSE_PARAMETER: i32 = 0;
/// The tolerance bounds the distance from f(r(s)) to s.
pub const RSP_INVERSE_RESIDUAL: i32 = 1;

/// Options of the rsp_reparam_ calls. Fields without a comment are as in rsp_fit_options.
#[repr(C)]
pub struct rsp_reparam_options {
    pub struct_size: u32,
    /// The degree of a refit, 1 to 25. Default 3.
    pub degree: u32,
    /// One of the RSP_REPARAM_ values.
    pub method: i32,
    /// For a refit, one of the RSP_OPERATOR_ values.
    pub refit_operator: i32,
    /// One of the RSP_MAP_ values. Default: linear rational for the exact shape, quadratic for the map of a refit.
    pub map_kind: i32,
    /// For matching and radial, one of the RSP_SLOPES_ values.
    pub slopes: i32,
    /// For the inverse, one of the RSP_INVERSE_ values.
    pub inverse_measure: i32,
    /// For a least-squares refit of a closed curve.
    pub periodic: u32,
    pub keep_best: u32,
    pub effort: i32,
    /// For arc length, a proven bound on |speed - 1|. Default: none. INFINITY only measures it.
    pub speed_tolerance: f64,
    pub max_control_points: u64,
    pub max_calls: u64,
    pub progress: rsp_progress_fn,
    pub progress_user: *mut c_void,
    /// For a refit.
    pub angle_tolerance: f64,
    pub free_ends: u64,
}

unsafe fn reparam_options(options: *const rsp_reparam_options, wants_map: bool) -> Result<ReparamOptions> {
    let raw = read_struct("options", options)?;
    let kinds = [None, Some(MapKind::Linear), Some(MapKind::LinearRational), Some(MapKind::Quadratic)];
    let operators = [Operator::LeastSquares, Operator::Hermite, Operator::VariationDiminishing];
    Ok(read_options! {
        raw => ReparamOptions: degree, speed_tolerance, periodic, keep_best, effort, max_control_points, max_calls,
            angle_tolerance, free_ends;
        method: choice("method", raw.method, &[ReparamMethod::Refit, ReparamMethod::ExactShape])?,
        refit_operator: choice("refit_operator", raw.refit_operator, &operators)?,
        map_kind: choice("map_kind", raw.map_kind, &kinds)?,
        with_map: wants_map,
        slopes: choice("slopes", raw.slopes, &[Slopes::Projected, Slopes::Fitted])?,
        inverse_measure: choice(
            "inverse_measure",
            raw.inverse_measure,
            &[InverseMeasure::Parameter, InverseMeasure::Residual],
        )?,
    })
}

unsafe fn run(
    curve: *const rsp_curve,
    options: *const rsp_reparam_options,
    outputs: [*mut *mut rsp_curve; 2],
    report: *mut rsp_report,
    job: impl FnOnce(&Curve, &ReparamOptions) -> Result<Outcome<Reparametrized>>,
) -> rsp_status {
    mapped_job(outputs, report, |with_map| job(curve_at("curve", curve)?, &reparam_options(options, with_map)?))
}

/// Reparametrizes by arc length, over [0, length]: the result at s is proven within `tolerance` of the point that lies
/// s along the curve. The length is as computed, so take it from the result's domain. Zero length
/// is RSP_ERR_DEGENERATE.
///
/// Here and below, `map` may be NULL. It receives the change of parameter from the result's to the input's, as a curve
/// of dimension 1 that is proven monotone; the input at the map's values meets the tolerance too.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn rsp_reparam_arc_length(
    curve: *const rsp_curve,
    tolerance: f64,
    options: *const rsp_reparam_options,
    out: *mut *mut rsp_curve,
    map: *mut *mut rsp_curve,
    report: *mut rsp_report,
) -> rsp_status {
    run(curve, options, [out, map], report, |curve, options| Ok(reparam::reparam_arc_length(curve, tolerance, options)))
}

/// Makes the coordinate along `axis`, a direction with `dim` coordinates, the parameter. A curve that runs against the
/// axis comes back reversed; one that turns back is RSP_ERR_NOT_MONOTONE, unless all the part that doubles back is
/// smaller than 0.6 of the tolerance and 1% of the curve.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn rsp_reparam_axis(
    curve: *const rsp_curve,
    axis: *const f64,
    tolerance: f64,
    options: *const rsp_reparam_options,
    out: *mut *mut rsp_curve,
    map: *mut *mut rsp_curve,
    report: *mut rsp_report,
) -> rsp_status {
    run(curve, options, [out, map], report, |curve, options| {
        Ok(reparam::reparam_axis(curve, array("axis", axis, curve.dim())?, tolerance, options))
    })
}

/// Reparametrizes `curve` to stay within `tolerance` of `reference` at equal parameters, over the reference's domain.
/// That proves the tolerance a bound on their Frechet distance. On RSP_ERR_TOLERANCE the report's `verdict` says
/// whether the distance is proven larger, or undecided.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn rsp_reparam_match(
    curve: *const rsp_curve,
    reference: *const rsp_curve,
    tolerance: f64,
    options: *const rsp_reparam_options,
    out: *mut *mut rsp_curve,
    map: *mut *mut rsp_curve,
    report: *mut rsp_report,
) -> rsp_status {
    run(curve, options, [out, map], report, |curve, options| {
        Ok(reparam::reparam_match(curve, curve_at("reference", reference)?, tolerance, options))
    })
}

/// Reparametrizes `curve` so that points of equal parameter on it and on `reference` lie on one ray from `centre`, to
/// within the angle `tolerance`. `centre` holds x and y, and further coordinates do not count. A curve that is not
/// star-shaped about it is RSP_ERR_NOT_MONOTONE. Two closed curves get their starts aligned first, and the map then
/// runs on past an end of the curve's domain, into its next period.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn rsp_reparam_radial(
    curve: *const rsp_curve,
    reference: *const rsp_curve,
    centre: *const f64,
    tolerance: f64,
    options: *const rsp_reparam_options,
    out: *mut *mut rsp_curve,
    map: *mut *mut rsp_curve,
    report: *mut rsp_report,
) -> rsp_status {
    run(curve, options, [out, map], report, |curve, options| {
        let centre = *borrow("centre", centre.cast::<[f64; 2]>())?;
        Ok(reparam::reparam_radial(curve, curve_at("reference", reference)?, centre, tolerance, options))
    })
}

/// Reparametrizes by the caller's own map: a source of dimension 1, from a callback or a scalar curve, that rises or
/// falls within the curve's domain. The result has the source's domain. Certified unless the source is a callback.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn rsp_reparam_by_map(
    curve: *const rsp_curve,
    profile: *const rsp_source,
    tolerance: f64,
    options: *const rsp_reparam_options,
    out: *mut *mut rsp_curve,
    map: *mut *mut rsp_curve,
    report: *mut rsp_report,
) -> rsp_status {
    run(curve, options, [out, map], report, |curve, options| {
        Ok(reparam::reparam_by_map(curve, &borrow("profile", profile)?.0, tolerance, options))
    })
}

/// The inverse of a rising or falling curve of dimension 1, over the range of its values; proven monotone.
/// With RSP_REPARAM_EXACT_SHAPE it is a map of the kind asked for. A function that turns back is RSP_ERR_NOT_MONOTONE.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn rsp_reparam_inverse(
    function: *const rsp_curve,
    tolerance: f64,
    options: *const rsp_reparam_options,
    out: *mut *mut rsp_curve,
    report: *mut rsp_report,
) -> rsp_status {
    let job =
        || Ok(reparam::reparam_inverse(curve_at("function", function)?, tolerance, &reparam_options(options, false)?));
    run_job(out, report, job, rsp_curve)
}
