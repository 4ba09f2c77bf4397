//! Constraints on a fit.

use super::curve::rsp_curve;
use super::pointers::{borrow, free, read_struct, required, struct_size};
use super::source::{Owned, rsp_destroy_fn, rsp_source};
use super::status::{make, rsp_status};
use crate::error::{Result, ensure, fail};
use crate::fit::{Constraint, Constraints};
use crate::limits::{MAX_CONSTRAINTS, check_count, check_dim};
use libc::c_void;
use std::sync::Arc;

/// A set of constraints, for rsp_fit and rsp_fit_elements.
pub struct rsp_constraints(pub(super) Constraints);

/// At `parameter`, derivative `order` equals `vector`. Order 0 is the point.
pub const RSP_CONSTRAINT_POINT: i32 = 1;
/// At `parameter`, the curve heads in the direction `vector`.
pub const RSP_CONSTRAINT_TANGENT: i32 = 2;
/// The signed area between a planar curve and its chord, positive anticlockwise, equals `value`.
pub const RSP_CONSTRAINT_AREA: i32 = 3;
/// All along `range`, the dot product of `vector` and the curve is at least `value`.
pub const RSP_CONSTRAINT_PLANE: i32 = 4;
/// All along `range`, a planar curve stays to the left of the planar `source`.
pub const RSP_CONSTRAINT_LEFT_OF: i32 = 5;
/// All along `range`, a planar curve stays to the right of the planar `source`.
pub const RSP_CONSTRAINT_RIGHT_OF: i32 = 6;
/// The value that `eval` gives is zero.
pub const RSP_CONSTRAINT_ZERO: i32 = 7;
/// The value that `eval` gives is at most zero.
pub const RSP_CONSTRAINT_AT_MOST_ZERO: i32 = 8;
/// A planar cubic has its loops opened, and is proven not to cross itself.
pub const RSP_CONSTRAINT_OPEN_LOOP: i32 = 9;

/// Writes a constraint's value for a candidate, and its gradient: one double for each of the candidate's `count * dim`
/// coordinates. Returns 0, or anything else for RSP_ERR_CALLBACK. The candidate is lent for this call only, and its
/// knots may differ from call to call.
pub type rsp_constraint_fn = Option<
    unsafe extern "C-unwind" fn(
        user: *mut c_void,
        candidate: *const rsp_curve,
        value: *mut f64,
        gradient: *mut f64,
    ) -> i32,
>;

/// One constraint. Fields that its kind does not name must be zero.
#[repr(C)]
pub struct rsp_constraint {
    pub struct_size: u32,
    /// One of the RSP_CONSTRAINT_ values.
    pub kind: i32,
    pub order: u32,
    /// Must be 0.
    pub reserved: u32,
    pub parameter: f64,
    /// The first and last parameter. Default: the whole domain.
    pub range: [f64; 2],
    pub vector: [f64; 4],
    pub value: f64,
    pub source: *const rsp_source,
    pub eval: rsp_constraint_fn,
    /// Handed to `eval`.
    pub user: *mut c_void,
    /// As in rsp_source_options.
    pub destroy: rsp_destroy_fn,
}

unsafe fn constraint(name: &str, raw: &rsp_constraint, dim: usize, owners: &mut Vec<Arc<Owned>>) -> Result<Constraint> {
    let t = raw.parameter;
    let vector = raw.vector[..dim].to_vec();
    let range = (raw.range != [0.0; 2]).then_some(raw.range.into());
    let (constraint, used): (_, &[&str]) = match raw.kind {
        RSP_CONSTRAINT_POINT => {
            (Constraint::Derivative { t, order: raw.order as usize, value: vector }, &["parameter", "order", "vector"])
        }
        RSP_CONSTRAINT_TANGENT => (Constraint::Tangent { t, direction: vector }, &["parameter", "vector"]),
        RSP_CONSTRAINT_AREA => (Constraint::Area(raw.value), &["value"]),
        RSP_CONSTRAINT_PLANE => {
            (Constraint::Plane { range, normal: vector, offset: raw.value }, &["range", "vector", "value"])
        }
        RSP_CONSTRAINT_LEFT_OF | RSP_CONSTRAINT_RIGHT_OF => {
            let boundary = borrow(&format!("{name}.source"), raw.source)?.0.clone();
            (Constraint::Side { range, boundary, left: raw.kind == RSP_CONSTRAINT_LEFT_OF }, &["range", "source"])
        }
        RSP_CONSTRAINT_ZERO | RSP_CONSTRAINT_AT_MOST_ZERO => {
            let eval = required(&format!("{name}.eval"), raw.eval)?;
            let owned = Owned::new(raw.user, raw.destroy);
            owners.push(owned.clone());
            let function = Arc::new(move |curve: &crate::spline::Curve, gradient: &mut [f64]| {
                let mut value = f64::NAN;
                (eval(owned.user.get(), &rsp_curve(curve.clone()), &mut value, gradient.as_mut_ptr()) == 0)
                    .then_some(value)
            });
            (Constraint::Custom { function, is_equality: raw.kind == RSP_CONSTRAINT_ZERO }, &["eval, user or destroy"])
        }
        RSP_CONSTRAINT_OPEN_LOOP => (Constraint::OpenLoop, &[]),
        kind => fail!(Argument, "{name}.kind is {kind}, which is none of its constants"),
    };
    let fields = [
        ("order", raw.order != 0),
        ("reserved", raw.reserved != 0),
        ("parameter", t != 0.0),
        ("range", range.is_some()),
        ("vector", raw.vector != [0.0; 4]),
        ("a coordinate beyond dim", raw.vector[dim..].iter().any(|&value| value != 0.0)),
        ("value", raw.value != 0.0),
        ("source", !raw.source.is_null()),
        ("eval, user or destroy", raw.eval.is_some() || !raw.user.is_null() || raw.destroy.is_some()),
    ];
    for (field, is_set) in fields {
        ensure!(!is_set || used.contains(&field), Argument, "{name} sets {field}, which its kind does not use");
    }
    Ok(constraint)
}

/// Copies `count` constraints for curves of dimension `dim` into a set. All must have the same `struct_size`.
/// Equalities are met to rounding. Free the set with rsp_constraints_free.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn rsp_constraints_new(
    dim: u32,
    items: *const rsp_constraint,
    count: usize,
    out: *mut *mut rsp_constraints,
) -> rsp_status {
    make(out, || {
        let dim = dim as usize;
        let mut owners = Vec::new();
        let mut all = Vec::new();
        check_dim(dim)?;
        check_count("count", count, MAX_CONSTRAINTS)?;
        for index in 0..count {
            let name = format!("items[{index}]");
            let stride = struct_size("items", borrow("items", items.cast::<u32>()).map(|_| items)?)?;
            let item = items.byte_add(index * stride);
            ensure!(struct_size(&name, item)? == stride, Argument, "{name}.struct_size differs from the first");
            all.push(constraint(&name, &read_struct(&name, item)?, dim, &mut owners)?);
        }
        let constraints = Constraints::new(dim, &all)?;
        owners.iter().for_each(|owned| owned.adopt());
        Ok(rsp_constraints(constraints))
    })
}

/// Frees a set of constraints.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn rsp_constraints_free(constraints: *mut rsp_constraints) {
    free(constraints);
}
