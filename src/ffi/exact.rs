//! Exact operations on curves.

use super::curve::{curve_at, rsp_curve};
use super::pointers::{Slot, array};
use super::status::{guard, make, rsp_status};
use crate::error::Result;
use crate::memory::check_size;
use crate::spline::Curve;

pub(super) unsafe fn derive(
    curve: *const rsp_curve,
    out: *mut *mut rsp_curve,
    operation: impl FnOnce(&Curve) -> Result<Curve>,
) -> rsp_status {
    make(out, || Ok(rsp_curve(operation(curve_at("curve", curve)?)?)))
}

/// Inserts `count` knots, given in any order and strictly inside the domain. Like the operations below, it gives a new
/// curve of the same shape, to rounding; free that with rsp_curve_free.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn rsp_curve_insert_knots(
    curve: *const rsp_curve,
    knots: *const f64,
    count: usize,
    out: *mut *mut rsp_curve,
) -> rsp_status {
    derive(curve, out, |curve| {
        check_size("count", count)?;
        curve.insert_knots(array("knots", knots, count)?)
    })
}

/// Raises the degree to `degree`, at most 128. The result is clamped.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn rsp_curve_elevate(
    curve: *const rsp_curve,
    degree: u32,
    out: *mut *mut rsp_curve,
) -> rsp_status {
    derive(curve, out, |curve| curve.elevate(degree as usize))
}

/// Repeats each end of the domain `degree + 1` times, so that the curve starts and ends at control points.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn rsp_curve_clamp(curve: *const rsp_curve, out: *mut *mut rsp_curve) -> rsp_status {
    derive(curve, out, Curve::clamp)
}

/// The part from `start` to `end`, clamped, with its parameters unchanged. A cut that misses a knot by rounding leaves
/// no sliver of a span.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn rsp_curve_trim(
    curve: *const rsp_curve,
    start: f64,
    end: f64,
    out: *mut *mut rsp_curve,
) -> rsp_status {
    derive(curve, out, |curve| curve.trim(start, end))
}

/// The parts before and after `t`, which must lie strictly inside the domain. They share their end point to the bit.
/// As with a trim, neither has a sliver of a span.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn rsp_curve_split(
    curve: *const rsp_curve,
    t: f64,
    before: *mut *mut rsp_curve,
    after: *mut *mut rsp_curve,
) -> rsp_status {
    guard(|| {
        let before = Slot::required("before", before);
        let after = Slot::required("after", after);
        let (before, after) = (before?, after?);
        let parts = curve_at("curve", curve)?.split(t)?;
        before.fill(rsp_curve(parts.0));
        after.fill(rsp_curve(parts.1));
        Ok(())
    })
}

/// The curve run backwards, over the same domain.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn rsp_curve_reverse(curve: *const rsp_curve, out: *mut *mut rsp_curve) -> rsp_status {
    derive(curve, out, Curve::reverse)
}

/// Stretches the domain to run from `start` to `end`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn rsp_curve_with_domain(
    curve: *const rsp_curve,
    start: f64,
    end: f64,
    out: *mut *mut rsp_curve,
) -> rsp_status {
    derive(curve, out, |curve| curve.with_domain(start, end))
}

/// The Bezier pieces, as one clamped curve with every inner knot repeated `degree` times. Piece i has the control
/// points `i * degree` to `(i + 1) * degree`, and runs from `knots[(i + 1) * degree]` to `knots[(i + 2) * degree]`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn rsp_curve_to_bezier(curve: *const rsp_curve, out: *mut *mut rsp_curve) -> rsp_status {
    derive(curve, out, Curve::to_bezier)
}

/// The curve at the values of `map`, which has dimension 1 and stays in the curve's domain. The result has the map's
/// domain, and the product of the two degrees, at most 128.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn rsp_curve_compose(
    curve: *const rsp_curve,
    map: *const rsp_curve,
    out: *mut *mut rsp_curve,
) -> rsp_status {
    derive(curve, out, |curve| curve.compose(curve_at("map", map)?))
}
