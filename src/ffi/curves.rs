//! Lists of curves.

use super::curve::rsp_curve;
use super::pointers::free;
use crate::spline::Curve;
use std::ptr;

/// The curves that one job has made, of which there may be none.
pub struct rsp_curves(Vec<rsp_curve>);

impl From<Vec<Curve>> for rsp_curves {
    fn from(curves: Vec<Curve>) -> Self {
        Self(curves.into_iter().map(rsp_curve).collect())
    }
}

/// The number of curves; 0 for NULL.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn rsp_curves_count(curves: *const rsp_curves) -> usize {
    curves.as_ref().map_or(0, |curves| curves.0.len())
}

/// Lends one curve for as long as `curves` lives; NULL past the end. Do not free it.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn rsp_curves_get(curves: *const rsp_curves, index: usize) -> *const rsp_curve {
    curves.as_ref().and_then(|curves| curves.0.get(index)).map_or(ptr::null(), ptr::from_ref)
}

/// Frees the list, and the curves that it has lent.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn rsp_curves_free(curves: *mut rsp_curves) {
    free(curves);
}
