//! Surface sources: the surfaces that can be fitted.

use super::curve::{curve_at, rsp_curve};
use super::options::{given, reserved};
use super::pointers::{borrow, free, listed, read_struct, required};
use super::source::{Owned, rsp_destroy_fn, rsp_source};
use super::status::{make, rsp_status};
use super::surface::rsp_surface;
use crate::error::Result;
use crate::limits::MAX_CONTROL_POINTS;
use crate::source::{Refusal, Source, SurfaceEvaluator, SurfaceSource, SurfaceSourceOptions};
use libc::c_void;
use std::sync::Arc;

/// Any surface that can be fitted.
pub struct rsp_surface_source(pub(super) SurfaceSource);

/// Writes the point at (u, v), `dim` doubles, and returns 0; any other value ends the job with RSP_ERR_CALLBACK. It is
/// called as an rsp_curve_fn is: on the calling thread only, and never outside the domain.
pub type rsp_surface_fn = Option<unsafe extern "C-unwind" fn(user: *mut c_void, u: f64, v: f64, out: *mut f64) -> i32>;

/// What is known about a surface's callback. Each pair holds u, then v; the fields are as in rsp_source_options.
#[repr(C)]
pub struct rsp_surface_source_options {
    pub struct_size: u32,
    /// Must be 0.
    pub reserved: u32,
    /// The parameter width of the narrowest feature; no two neighbouring lines of samples lie further apart.
    /// Default: 1/30 of the domain.
    pub feature_size: [f64; 2],
    pub break_count: [u64; 2],
    /// Parameter lines along which the surface may not be smooth.
    pub breaks: [*const f64; 2],
    pub destroy: rsp_destroy_fn,
}

unsafe fn callback_source(
    dim: u32,
    domain: [(f64, f64); 2],
    user: *mut c_void,
    options: *const rsp_surface_source_options,
    evaluator: impl FnOnce(Arc<Owned>) -> Box<SurfaceEvaluator>,
) -> Result<rsp_surface_source> {
    let raw = read_struct("options", options)?;
    reserved(raw.reserved)?;
    let breaks = |axis: usize| {
        let list = listed(&format!("breaks[{axis}]"), raw.breaks[axis], raw.break_count[axis], MAX_CONTROL_POINTS);
        list.map(Option::unwrap_or_default)
    };
    let options = SurfaceSourceOptions { feature_size: raw.feature_size.map(given), breaks: [breaks(0)?, breaks(1)?] };
    let owned = Owned::new(user, raw.destroy);
    let source = SurfaceSource::from_evaluator(dim as usize, domain, evaluator(owned.clone()), &options)?;
    owned.adopt();
    Ok(rsp_surface_source(source))
}

/// A surface of dimension 1 to 4 given by a callback over a rectangle of parameters. The callback is not called until the
/// source is used, and a job samples it once. Free the source with rsp_surface_source_free.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn rsp_surface_source_new(
    dim: u32,
    start_u: f64,
    end_u: f64,
    start_v: f64,
    end_v: f64,
    eval: rsp_surface_fn,
    user: *mut c_void,
    options: *const rsp_surface_source_options,
    out: *mut *mut rsp_surface_source,
) -> rsp_status {
    make(out, || {
        let eval = required("eval", eval)?;
        callback_source(dim, [(start_u, end_u), (start_v, end_v)], user, options, |owned| {
            Box::new(move |uv, values| {
                for (index, (&[u, v], row)) in uv.iter().zip(values.chunks_exact_mut(dim as usize)).enumerate() {
                    Refusal::of_code(eval(owned.user.get(), u, v, row.as_mut_ptr()), Some(index))?;
                }
                Ok(())
            })
        })
    })
}

/// As rsp_surface_fn, for `count` places at once: `uv` holds u and v for each in turn, and `out` takes their points.
pub type rsp_surface_batch_fn =
    Option<unsafe extern "C-unwind" fn(user: *mut c_void, uv: *const f64, count: usize, out: *mut f64) -> i32>;

/// As rsp_surface_source_new, with a callback that takes many places per call. The result of a fit is the same to the bit.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn rsp_surface_source_new_batch(
    dim: u32,
    start_u: f64,
    end_u: f64,
    start_v: f64,
    end_v: f64,
    eval: rsp_surface_batch_fn,
    user: *mut c_void,
    options: *const rsp_surface_source_options,
    out: *mut *mut rsp_surface_source,
) -> rsp_status {
    make(out, || {
        let eval = required("eval", eval)?;
        callback_source(dim, [(start_u, end_u), (start_v, end_v)], user, options, |owned| {
            Box::new(move |uv, values| {
                Refusal::of_code(
                    eval(owned.user.get(), uv.as_flattened().as_ptr(), uv.len(), values.as_mut_ptr()),
                    None,
                )
            })
        })
    })
}

/// Frees a surface source. Sources made from it stay valid.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn rsp_surface_source_free(source: *mut rsp_surface_source) {
    free(source);
}

/// A surface as a source: for degree reduction, rational to polynomial, and knot removal. Fits are certified, and a
/// surface that already has the form asked for never comes back with more control points.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn rsp_surface_source_from_surface(
    surface: *const rsp_surface,
    out: *mut *mut rsp_surface_source,
) -> rsp_status {
    make(out, || Ok(rsp_surface_source(SurfaceSource::from_surface(&borrow("surface", surface)?.0))))
}

/// The offset of any surface source of dimension 3 by `distance` along the unit normal S_u x S_v; a negative distance
/// goes against it. At a collapsed side the limit normal is used. A fit of the offset of a NURBS surface is
/// certified, unless that has such a side or corner, the fit has an `angle_tolerance`, or the proof would take more
/// than a quarter of the tolerance. The report says which it was.
///
/// A fit ends with RSP_ERR_GAP where the base has a crease, and with RSP_ERR_DEGENERATE where it has no normal or the
/// distance is beyond its radius of curvature. The message and the report name the (u, v).
#[unsafe(no_mangle)]
pub unsafe extern "C" fn rsp_surface_source_offset(
    base: *const rsp_surface_source,
    distance: f64,
    out: *mut *mut rsp_surface_source,
) -> rsp_status {
    make(out, || borrow("base", base)?.0.offset(distance).map(rsp_surface_source))
}

/// The curve that `uv`, of dimension 2, traces on any surface source. For one from rsp_surface_source_from_surface this
/// is rsp_source_on_surface. On any other, `uv` must stay inside the domain, and the error of a fit is an estimate.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn rsp_source_on_surface_source(
    surface: *const rsp_surface_source,
    uv: *const rsp_curve,
    out: *mut *mut rsp_source,
) -> rsp_status {
    make(out, || Ok(rsp_source(Source::on_surface_source(&borrow("surface", surface)?.0, curve_at("uv", uv)?)?)))
}
