//! Sources: the curves that can be fitted.

use super::curve::{curve_at, rsp_curve};
use super::options::given;
use super::pointers::{User, borrow, free, listed, read_struct, required};
use super::status::{make, rsp_status};
use super::surface::rsp_surface;
use crate::error::Result;
use crate::limits::MAX_CONTROL_POINTS;
use crate::source::{Evaluator, Refusal, Source, SourceOptions};
use libc::c_void;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};

/// Anything that can be fitted.
pub struct rsp_source(pub(super) Source);

/// Writes the point at `t`, then derivatives 1 to `order`, `dim` doubles each, and returns 0; any other value ends the
/// job with RSP_ERR_CALLBACK. It is called on the calling thread only, never outside the domain, and never with an
/// order above `max_order`. It may call the library. Like every callback here, it must not throw or longjmp.
pub type rsp_curve_fn =
    Option<unsafe extern "C-unwind" fn(user: *mut c_void, t: f64, order: u32, out: *mut f64) -> i32>;

/// Releases a callback's `user` pointer.
pub type rsp_destroy_fn = Option<unsafe extern "C-unwind" fn(user: *mut c_void)>;

/// What is known about a callback.
#[repr(C)]
pub struct rsp_source_options {
    pub struct_size: u32,
    /// The highest derivative that the callback can give. Default 0: positions only.
    pub max_order: u32,
    /// The parameter width of the narrowest feature; no two neighbouring samples lie further apart.
    /// Default: 1/128 of the domain.
    pub feature_size: f64,
    /// The length of `breaks`.
    pub break_count: u64,
    /// Rising parameters inside the domain where the curve may not be smooth. Breaks are found without this, at the
    /// cost of more calls. The callback is asked for the two sides of a break at the doubles just below and just above
    /// it, so it does not matter which side owns the break itself.
    pub breaks: *const f64,
    /// Called once with `user`, when the last handle that needs the callback is freed. Not called when the
    /// constructor fails: `user` is then still the caller's.
    pub destroy: rsp_destroy_fn,
}

/// A callback's `user` pointer, destroyed with its last owner once a constructor has succeeded.
pub(super) struct Owned {
    pub(super) user: User,
    destroy: rsp_destroy_fn,
    adopted: AtomicBool,
}

impl Owned {
    pub(super) fn new(user: *mut c_void, destroy: rsp_destroy_fn) -> Arc<Self> {
        Arc::new(Self { user: User(user), destroy, adopted: AtomicBool::new(false) })
    }

    pub(super) fn adopt(&self) {
        self.adopted.store(true, Ordering::Relaxed);
    }
}

impl Drop for Owned {
    fn drop(&mut self) {
        if let (Some(destroy), true) = (self.destroy, *self.adopted.get_mut()) {
            unsafe { destroy(self.user.get()) };
        }
    }
}

unsafe fn callback_source(
    dim: u32,
    domain: (f64, f64),
    user: *mut c_void,
    options: *const rsp_source_options,
    evaluator: impl FnOnce(Arc<Owned>) -> Box<Evaluator>,
) -> Result<rsp_source> {
    let raw = read_struct("options", options)?;
    let options = SourceOptions {
        max_order: raw.max_order as usize,
        feature_size: given(raw.feature_size),
        breaks: listed("breaks", raw.breaks, raw.break_count, MAX_CONTROL_POINTS)?.unwrap_or_default(),
    };
    let owned = Owned::new(user, raw.destroy);
    let source = Source::from_evaluator(dim as usize, domain, evaluator(owned.clone()), &options)?;
    owned.adopt();
    Ok(rsp_source(source))
}

/// A source of dimension 1 to 4 given by a callback over `[start, end]`. Positions alone are enough.
/// The callback is not called until the source is used. Free the source with rsp_source_free.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn rsp_source_new(
    dim: u32,
    start: f64,
    end: f64,
    eval: rsp_curve_fn,
    user: *mut c_void,
    options: *const rsp_source_options,
    out: *mut *mut rsp_source,
) -> rsp_status {
    make(out, || {
        let eval = required("eval", eval)?;
        callback_source(dim, (start, end), user, options, |owned| {
            Box::new(move |parameters, order, values| {
                let rows = values.chunks_exact_mut((order + 1) * dim as usize);
                for (index, (&t, row)) in parameters.iter().zip(rows).enumerate() {
                    Refusal::of_code(eval(owned.user.get(), t, order as u32, row.as_mut_ptr()), Some(index))?;
                }
                Ok(())
            })
        })
    })
}

/// As rsp_curve_fn, for `count` parameters at once: writes `(order + 1) * dim` doubles for each in turn.
pub type rsp_curve_batch_fn = Option<
    unsafe extern "C-unwind" fn(user: *mut c_void, t: *const f64, count: usize, order: u32, out: *mut f64) -> i32,
>;

/// As rsp_source_new, with a callback that takes many parameters per call: for languages where each call is dear.
/// The result of a fit is the same to the bit.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn rsp_source_new_batch(
    dim: u32,
    start: f64,
    end: f64,
    eval: rsp_curve_batch_fn,
    user: *mut c_void,
    options: *const rsp_source_options,
    out: *mut *mut rsp_source,
) -> rsp_status {
    make(out, || {
        let eval = required("eval", eval)?;
        callback_source(dim, (start, end), user, options, |owned| {
            Box::new(move |t, order, values| {
                Refusal::of_code(eval(owned.user.get(), t.as_ptr(), t.len(), order as u32, values.as_mut_ptr()), None)
            })
        })
    })
}

/// Frees a source.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn rsp_source_free(source: *mut rsp_source) {
    free(source);
}

/// A curve as a source: for degree reduction, rational to polynomial, and knot removal. Fits are certified, and a curve
/// that already has the form asked for never comes back with more control points.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn rsp_source_from_curve(curve: *const rsp_curve, out: *mut *mut rsp_source) -> rsp_status {
    make(out, || Ok(rsp_source(Source::from_curve(curve_at("curve", curve)?))))
}

/// The curve S(u(t), v(t)) that `uv`, of dimension 2, traces on a surface. Fits are certified. `uv` may leave the
/// surface's domain by up to 1e-3 of its width; the surface is continued there. On a periodic or closed surface it may
/// cross the seam, any number of times.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn rsp_source_on_surface(
    surface: *const rsp_surface,
    uv: *const rsp_curve,
    out: *mut *mut rsp_source,
) -> rsp_status {
    make(out, || Source::on_surface(&borrow("surface", surface)?.0, curve_at("uv", uv)?).map(rsp_source))
}

/// The offset of any source by `distance` to the left of its direction; a negative distance goes right. For dimension
/// 2, `normal` is NULL. For dimension 3 it holds the plane's normal, and left is `normal` crossed with the tangent.
///
/// Where the base stops, its limit tangent is used. Where it has a corner or reverses, the offset jumps, and a fit
/// ends with RSP_ERR_GAP and that parameter. Cusps and loops of the offset are fitted as they are, not trimmed.
/// rsp_offset_outline joins and trims. A fit of the offset of a curve or of a curve on a surface is certified, unless
/// it also bounds a derivative or an angle, the base rests or stops inside a span, or rounding stands in the way of
/// the proof. The report says which it was.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn rsp_source_offset(
    base: *const rsp_source,
    distance: f64,
    normal: *const f64,
    out: *mut *mut rsp_source,
) -> rsp_status {
    make(out, || borrow("base", base)?.0.offset(distance, normal.cast::<[f64; 3]>().as_ref().copied()).map(rsp_source))
}

/// As rsp_source_offset, towards the centre of curvature, in dimension 2 to 4. The offset jumps at an inflection, and
/// a straight part of the base is RSP_ERR_DEGENERATE. The error of a fit is an estimate.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn rsp_source_principal_offset(
    base: *const rsp_source,
    distance: f64,
    out: *mut *mut rsp_source,
) -> rsp_status {
    make(out, || borrow("base", base)?.0.principal_offset(distance).map(rsp_source))
}
