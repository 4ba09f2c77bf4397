//! Surfaces: making, reading and evaluating them.

use super::pointers::{array, borrow, free, optional_array, output_array};
use super::status::{guard, make, rsp_status};
use crate::limits::{MAX_DEGREE, MAX_PARAMETERS, check_count, check_dim};
use crate::memory::check_size;
use crate::spline::{Surface, check_knot_count};
use std::ptr;

/// A NURBS surface. Axis 0 is u, axis 1 is v.
pub struct rsp_surface(pub(super) Surface);

/// Copies a surface of dimension 1 to 4 and degrees 1 to 25. Free it with rsp_surface_free.
/// Point (i, j) starts at `points[(i * count_v + j) * dim]`. Weights and knots are as for rsp_curve_new.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn rsp_surface_new(
    dim: u32,
    degree_u: u32,
    degree_v: u32,
    count_u: usize,
    count_v: usize,
    points: *const f64,
    weights: *const f64,
    knots_u: *const f64,
    knot_count_u: usize,
    knots_v: *const f64,
    knot_count_v: usize,
    out: *mut *mut rsp_surface,
) -> rsp_status {
    make(out, || {
        let dim = dim as usize;
        let degrees = [degree_u as usize, degree_v as usize];
        let count = count_u.max(1).saturating_mul(count_v.max(1));
        check_dim(dim)?;
        check_size("count_u times count_v", count)?;
        check_knot_count("knots_u", degrees[0], count_u, knot_count_u)?;
        check_knot_count("knots_v", degrees[1], count_v, knot_count_v)?;
        let knots = [array("knots_u", knots_u, knot_count_u)?, array("knots_v", knots_v, knot_count_v)?];
        let points = array("points", points, count * dim)?;
        Ok(rsp_surface(Surface::new(dim, degrees, points, optional_array(weights, count), knots)?))
    })
}

/// Frees a surface. Handles made from it stay valid.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn rsp_surface_free(surface: *mut rsp_surface) {
    free(surface);
}

/// Coordinates per point; 0 for NULL.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn rsp_surface_dim(surface: *const rsp_surface) -> u32 {
    surface.as_ref().map_or(0, |surface| surface.0.dim() as u32)
}

/// The degree along an axis; 0 for NULL or an axis above 1.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn rsp_surface_degree(surface: *const rsp_surface, axis: u32) -> u32 {
    surface.as_ref().and_then(|surface| surface.0.bases().get(axis as usize)).map_or(0, |knots| knots.degree() as u32)
}

/// The number of control points along an axis; 0 for NULL or an axis above 1.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn rsp_surface_count(surface: *const rsp_surface, axis: u32) -> usize {
    surface.as_ref().and_then(|surface| surface.0.bases().get(axis as usize)).map_or(0, |knots| knots.count())
}

/// Lends the `count + degree + 1` knots along an axis, for as long as the handle lives; NULL for an axis above 1.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn rsp_surface_knots(surface: *const rsp_surface, axis: u32) -> *const f64 {
    let knots = surface.as_ref().and_then(|surface| surface.0.bases().get(axis as usize));
    knots.map_or(ptr::null(), |knots| knots.values().as_ptr())
}

/// Lends the Cartesian coordinates, with v fastest, for as long as the handle lives.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn rsp_surface_points(surface: *const rsp_surface) -> *const f64 {
    surface.as_ref().map_or(ptr::null(), |surface| surface.0.points().as_ptr())
}

/// Lends the weights, with v fastest, for as long as the handle lives; NULL when the surface has none.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn rsp_surface_weights(surface: *const rsp_surface) -> *const f64 {
    surface.as_ref().and_then(|surface| surface.0.weights()).map_or(ptr::null(), <[f64]>::as_ptr)
}

/// Writes the partial derivatives of orders 0 to `order` in each of u and v: `(order + 1)^2 * dim` doubles. The one of
/// order k in u and l in v starts at `out[(k * (order + 1) + l) * dim]`, so the point comes first.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn rsp_surface_eval(
    surface: *const rsp_surface,
    u: f64,
    v: f64,
    order: u32,
    out: *mut f64,
) -> rsp_status {
    rsp_surface_eval_many(surface, [u, v].as_ptr(), 1, order, out)
}

/// As rsp_surface_eval, for `count` places in any order. `uv` holds u and v for each in turn, and `out` takes
/// `(order + 1)^2 * dim` doubles for each.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn rsp_surface_eval_many(
    surface: *const rsp_surface,
    uv: *const f64,
    count: usize,
    order: u32,
    out: *mut f64,
) -> rsp_status {
    guard(|| {
        let surface = &borrow("surface", surface)?.0;
        let order = order as usize;
        check_count("order", order, MAX_DEGREE)?;
        check_count("count", count, MAX_PARAMETERS)?;
        let out = output_array("out", out, count * (order + 1) * (order + 1) * surface.dim())?;
        surface.eval_many(array("uv", uv.cast::<[f64; 2]>(), count)?, order, out)
    })
}
