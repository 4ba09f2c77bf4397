//! Measures of curves.

use super::curve::{curve_at, rsp_curve};
use super::pointers::{array, output_array, put, put_optional};
use super::status::{guard, rsp_status};
use crate::error::Result;
use crate::measure::Bounds;
use crate::spline::Side;

pub(super) unsafe fn put_bounds(bounds: Bounds, lower: *mut f64, upper: *mut f64) -> Result<()> {
    put("lower", lower, bounds.lower)?;
    put("upper", upper, bounds.upper)
}

/// Proves that the largest distance between points of equal parameter lies from `*lower` to `*upper`, at most
/// `accuracy` apart. Both curves must have the same dimension and domain. `parameter`, which may be NULL, receives a
/// place where the distance is about that large.
///
/// Here and below, bounds include rounding, and an accuracy that rounding does not allow is RSP_ERR_TOLERANCE.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn rsp_curve_distance(
    curve: *const rsp_curve,
    other: *const rsp_curve,
    accuracy: f64,
    lower: *mut f64,
    upper: *mut f64,
    parameter: *mut f64,
) -> rsp_status {
    guard(|| {
        let (bounds, t) = curve_at("curve", curve)?.distance(curve_at("other", other)?, accuracy)?;
        put_optional(parameter, t);
        put_bounds(bounds, lower, upper)
    })
}

/// Proves that the speed from `start` to `end` stays from `*lower` to `*upper`, each within `accuracy` of its extreme.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn rsp_curve_speed(
    curve: *const rsp_curve,
    start: f64,
    end: f64,
    accuracy: f64,
    lower: *mut f64,
    upper: *mut f64,
) -> rsp_status {
    guard(|| put_bounds(curve_at("curve", curve)?.speed(start, end, accuracy)?, lower, upper))
}

/// Proves that the length from `start` to `end` lies from `*lower` to `*upper`, at most `accuracy` apart.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn rsp_curve_length(
    curve: *const rsp_curve,
    start: f64,
    end: f64,
    accuracy: f64,
    lower: *mut f64,
    upper: *mut f64,
) -> rsp_status {
    guard(|| put_bounds(curve_at("curve", curve)?.length(start, end, accuracy)?, lower, upper))
}

/// The parameter closest to `point`, which has `dim` coordinates, on the whole curve. `distance` may be NULL.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn rsp_curve_closest(
    curve: *const rsp_curve,
    point: *const f64,
    parameter: *mut f64,
    distance: *mut f64,
) -> rsp_status {
    let (start, end) = curve.as_ref().map_or((0.0, 0.0), |curve| curve.0.domain());
    rsp_curve_closest_within(curve, point, start, end, parameter, distance)
}

/// As rsp_curve_closest, among the parameters from `start` to `end`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn rsp_curve_closest_within(
    curve: *const rsp_curve,
    point: *const f64,
    start: f64,
    end: f64,
    parameter: *mut f64,
    distance: *mut f64,
) -> rsp_status {
    guard(|| {
        let curve = curve_at("curve", curve)?;
        let (t, apart) = curve.closest_within(array("point", point, curve.dim())?, start, end)?;
        put_optional(distance, apart);
        put("parameter", parameter, t)
    })
}

/// How smooth the curve really is at the knot `t`; at either end of the domain, across the seam from end to start.
/// `*parametric` is the highest derivative that is continuous, `*geometric` the highest that would be after a change
/// of parameter: 1 for the tangent, 2 for the curvature. Both are at most the degree and 25, and -1 for an open seam.
/// Derivatives count as equal when they differ by no more than the share `relative` of their size, or by rounding.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn rsp_curve_continuity(
    curve: *const rsp_curve,
    t: f64,
    relative: f64,
    parametric: *mut i32,
    geometric: *mut i32,
) -> rsp_status {
    guard(|| {
        let found = curve_at("curve", curve)?.continuity(t, relative)?;
        put("parametric", parametric, found.parametric)?;
        put("geometric", geometric, found.geometric)
    })
}

/// The parameter that lies `length` along the curve from the parameter `start`, or before it if `length` is negative.
/// The true length up to it is proven within `accuracy` of that.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn rsp_curve_parameter_at_length(
    curve: *const rsp_curve,
    start: f64,
    length: f64,
    accuracy: f64,
    parameter: *mut f64,
) -> rsp_status {
    guard(|| put("parameter", parameter, curve_at("curve", curve)?.parameter_at_length(start, length, accuracy)?))
}

/// Writes `count` parameters, two or more, that are equally spaced along the curve to within the length `accuracy`,
/// from its start to its end. `points`, which may be NULL, receives the `count * dim` coordinates there.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn rsp_curve_divide(
    curve: *const rsp_curve,
    count: usize,
    accuracy: f64,
    parameters: *mut f64,
    points: *mut f64,
) -> rsp_status {
    guard(|| {
        let curve = curve_at("curve", curve)?;
        let found = curve.divide(count, accuracy)?;
        output_array("parameters", parameters, count)?.copy_from_slice(&found);
        if points.is_null() {
            Ok(())
        } else {
            curve.eval_many(&found, 0, Side::Right, output_array("points", points, count * curve.dim())?)
        }
    })
}

/// Proves that the Frechet distance lies from `*lower` to `*upper`, at most `accuracy` apart. That is the shortest
/// leash on which two walkers can run along the curves from start to end without either going back.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn rsp_curve_frechet_distance(
    curve: *const rsp_curve,
    other: *const rsp_curve,
    accuracy: f64,
    lower: *mut f64,
    upper: *mut f64,
) -> rsp_status {
    guard(|| put_bounds(curve_at("curve", curve)?.frechet_distance(curve_at("other", other)?, accuracy)?, lower, upper))
}
