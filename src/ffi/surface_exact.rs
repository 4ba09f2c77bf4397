//! Exact operations on surfaces.

use super::curve::rsp_curve;
use super::pointers::{array, borrow};
use super::status::{make, rsp_status};
use super::surface::rsp_surface;
use crate::error::Result;
use crate::memory::check_size;
use crate::spline::Surface;

unsafe fn derive(
    surface: *const rsp_surface,
    out: *mut *mut rsp_surface,
    operation: impl FnOnce(&Surface) -> Result<Surface>,
) -> rsp_status {
    make(out, || Ok(rsp_surface(operation(&borrow("surface", surface)?.0)?)))
}

/// The curve on which the parameter of `axis` is `t`: for axis 0, S(t, v) as a curve in v. Free it with rsp_curve_free.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn rsp_surface_isocurve(
    surface: *const rsp_surface,
    axis: u32,
    t: f64,
    out: *mut *mut rsp_curve,
) -> rsp_status {
    make(out, || Ok(rsp_curve(borrow("surface", surface)?.0.isocurve(axis as usize, t)?)))
}

/// The part over a range of u and one of v, clamped, with its parameters unchanged. A cut that misses a knot by rounding
/// leaves no sliver of a span. Like the operations below, it gives a new surface of the same shape, to rounding; free
/// that with rsp_surface_free.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn rsp_surface_trim(
    surface: *const rsp_surface,
    start_u: f64,
    end_u: f64,
    start_v: f64,
    end_v: f64,
    out: *mut *mut rsp_surface,
) -> rsp_status {
    derive(surface, out, |surface| surface.trim([(start_u, end_u), (start_v, end_v)]))
}

/// Inserts `count` knots along an axis, given in any order and strictly inside the domain.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn rsp_surface_insert_knots(
    surface: *const rsp_surface,
    axis: u32,
    knots: *const f64,
    count: usize,
    out: *mut *mut rsp_surface,
) -> rsp_status {
    derive(surface, out, |surface| {
        check_size("count", count)?;
        surface.insert_knots(axis as usize, array("knots", knots, count)?)
    })
}

/// Raises the degrees to these, at most 25. The result is clamped, so its own degrees only clamp a surface.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn rsp_surface_elevate(
    surface: *const rsp_surface,
    degree_u: u32,
    degree_v: u32,
    out: *mut *mut rsp_surface,
) -> rsp_status {
    derive(surface, out, |surface| surface.elevate([degree_u as usize, degree_v as usize]))
}

/// The surface with one parameter run backwards, over the same domain. Its normal turns over.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn rsp_surface_reverse(
    surface: *const rsp_surface,
    axis: u32,
    out: *mut *mut rsp_surface,
) -> rsp_status {
    derive(surface, out, |surface| surface.reverse(axis as usize))
}

/// The surface with u and v exchanged. Its normal turns over.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn rsp_surface_swap_axes(surface: *const rsp_surface, out: *mut *mut rsp_surface) -> rsp_status {
    derive(surface, out, Surface::swap_axes)
}
