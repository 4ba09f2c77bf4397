//! Curves: making, reading and evaluating them.

use super::options::choice;
use super::pointers::{array, borrow, free, optional_array, output_array, put};
use super::status::{guard, make, rsp_status};
use crate::error::Result;
use crate::limits::{MAX_EXACT_DEGREE, MAX_PARAMETERS, check_count, check_dim};
use crate::memory::check_size;
use crate::spline::{Curve, Side, check_knot_count};
use std::ptr;

/// A NURBS curve.
pub struct rsp_curve(pub(super) Curve);

pub(super) unsafe fn curve_at<'a>(name: &str, handle: *const rsp_curve) -> Result<&'a Curve> {
    Ok(&borrow(name, handle)?.0)
}

/// Copies a curve of dimension 1 to 4 and degree 1 to 25. Free it with rsp_curve_free.
///
/// `points` holds `count * dim` Cartesian coordinates. `weights` holds `count` values above zero, or is NULL for a
/// polynomial curve. `knots` holds `knot_count = count + degree + 1` values that never fall, clamped or not. The domain
/// is `knots[degree]` to `knots[count]`; a knot inside it may be repeated up to `degree` times.
///
/// What files get wrong is mended: knots that fall by up to 1e-9 of the domain, weights that are all negative, and
/// knots that are repeated more often where the curve does not jump. Such repeats lose their spare control points.
/// What that moves counts in the error of every job on the curve.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn rsp_curve_new(
    dim: u32,
    degree: u32,
    count: usize,
    points: *const f64,
    weights: *const f64,
    knots: *const f64,
    knot_count: usize,
    out: *mut *mut rsp_curve,
) -> rsp_status {
    make(out, || {
        let dim = dim as usize;
        let degree = degree as usize;
        check_dim(dim)?;
        check_size("count", count)?;
        check_knot_count("knots", degree, count, knot_count)?;
        let points = array("points", points, count * dim)?;
        let knots = array("knots", knots, knot_count)?;
        Ok(rsp_curve(Curve::new(dim, degree, points, optional_array(weights, count), knots)?))
    })
}

/// Frees a curve. Handles made from it stay valid.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn rsp_curve_free(curve: *mut rsp_curve) {
    free(curve);
}

/// Coordinates per point; 0 for NULL.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn rsp_curve_dim(curve: *const rsp_curve) -> u32 {
    curve.as_ref().map_or(0, |curve| curve.0.dim() as u32)
}

/// The degree; 0 for NULL.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn rsp_curve_degree(curve: *const rsp_curve) -> u32 {
    curve.as_ref().map_or(0, |curve| curve.0.degree() as u32)
}

/// The number of control points; 0 for NULL.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn rsp_curve_count(curve: *const rsp_curve) -> usize {
    curve.as_ref().map_or(0, |curve| curve.0.count())
}

/// Lends `count * dim` Cartesian coordinates, for as long as the handle lives.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn rsp_curve_points(curve: *const rsp_curve) -> *const f64 {
    curve.as_ref().map_or(ptr::null(), |curve| curve.0.points().as_ptr())
}

/// Lends `count` weights, for as long as the handle lives; NULL when the curve has none.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn rsp_curve_weights(curve: *const rsp_curve) -> *const f64 {
    curve.as_ref().and_then(|curve| curve.0.weights()).map_or(ptr::null(), <[f64]>::as_ptr)
}

/// Lends `count + degree + 1` knots, for as long as the handle lives.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn rsp_curve_knots(curve: *const rsp_curve) -> *const f64 {
    curve.as_ref().map_or(ptr::null(), |curve| curve.0.knots().as_ptr())
}

/// Writes the two ends of the domain.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn rsp_curve_domain(curve: *const rsp_curve, start: *mut f64, end: *mut f64) -> rsp_status {
    guard(|| {
        let domain = curve_at("curve", curve)?.domain();
        put("start", start, domain.0)?;
        put("end", end, domain.1)
    })
}

/// Writes the point at `t`, then derivatives 1 to `order`: `(order + 1) * dim` doubles. At a knot the derivatives are
/// those of the span that starts there. Here and in every call, a parameter that is outside the domain by up to 1e-9 of
/// its width, by a few doubles, or by the lesser of 2e-9 and a sixteenth of its width, means its end. Further out is
/// RSP_ERR_ARGUMENT.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn rsp_curve_eval(curve: *const rsp_curve, t: f64, order: u32, out: *mut f64) -> rsp_status {
    rsp_curve_eval_many(curve, &t, 1, order, RSP_SIDE_RIGHT, out)
}

/// At a knot, take derivatives from the span that starts there.
pub const RSP_SIDE_RIGHT: i32 = 0;
/// At a knot, take derivatives from the span that ends there.
pub const RSP_SIDE_LEFT: i32 = 1;

/// As rsp_curve_eval, for `count` parameters in any order: writes `count * (order + 1) * dim` doubles.
/// `side` is RSP_SIDE_RIGHT or RSP_SIDE_LEFT.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn rsp_curve_eval_many(
    curve: *const rsp_curve,
    t: *const f64,
    count: usize,
    order: u32,
    side: i32,
    out: *mut f64,
) -> rsp_status {
    guard(|| {
        let curve = curve_at("curve", curve)?;
        let order = order as usize;
        let side = choice("side", side, &[Side::Right, Side::Left])?;
        check_count("order", order, MAX_EXACT_DEGREE)?;
        check_count("count", count, MAX_PARAMETERS)?;
        let out = output_array("out", out, count * (order + 1) * curve.dim())?;
        curve.eval_many(array("t", t, count)?, order, side, out)
    })
}
