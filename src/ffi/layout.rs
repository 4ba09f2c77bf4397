//! Curves and surfaces in other kernels' layouts.

use super::curve::{curve_at, rsp_curve};
use super::options::flag;
use super::pointers::{array, borrow, free, read_struct, size};
use super::status::{make, rsp_status};
use super::surface::rsp_surface;
use crate::error::{Result, ensure};
use crate::limits::{MAX_EXACT_DEGREE, check_dim};
use crate::memory::check_size;
use crate::spline::{Arrays, Curve, Direction, Layout, Surface};
use std::ptr;

/// Distinct knot values with their multiplicities, as in Open CASCADE and STEP. Combine layouts with `|`; 0 is ours.
pub const RSP_LAYOUT_MULTIPLICITIES: u32 = 1;
/// With RSP_LAYOUT_MULTIPLICITIES: export a periodic direction in Open CASCADE's periodic form.
pub const RSP_LAYOUT_PERIODIC: u32 = 2;
/// Flat knots without the first and the last, as in openNURBS.
pub const RSP_LAYOUT_SHORT_KNOTS: u32 = 4;
/// Rational points are (w x, w y, ..., w), `dim + 1` doubles each, as in openNURBS and SISL. `weights` is NULL.
pub const RSP_LAYOUT_PREMULTIPLIED: u32 = 8;
/// A surface's points run with u fastest, as in SISL.
pub const RSP_LAYOUT_U_FASTEST: u32 = 16;

/// A curve or a surface as plain arrays in some layout. A curve uses index 0 of each pair, and leaves index 1 zero.
#[repr(C)]
pub struct rsp_arrays {
    pub struct_size: u32,
    /// RSP_LAYOUT_ flags.
    pub layout: u32,
    pub dim: u32,
    /// 1 when there are weights, separate or premultiplied.
    pub rational: u32,
    pub degree: [u32; 2],
    /// 1 for Open CASCADE's periodic form: the knots of one period with both its ends, and no control point repeated.
    pub periodic: [u32; 2],
    /// Control points stored.
    pub count: [u64; 2],
    /// The length of `knots`, and of `multiplicities`.
    pub knot_count: [u64; 2],
    pub points: *const f64,
    pub weights: *const f64,
    pub knots: [*const f64; 2],
    /// NULL without RSP_LAYOUT_MULTIPLICITIES.
    pub multiplicities: [*const i32; 2],
    /// A bound on how far the shape is from the arrays that it was first made of; 0 unless they were repaired. An export
    /// writes it, and an import adds its own repairs to it. Every job counts it in its error.
    pub displacement: f64,
}

/// The view comes first, so that the caller's pointer to it is also a pointer to the whole.
#[repr(C)]
struct Exported(rsp_arrays, Arrays);

fn layout(flags: u32) -> Result<Layout> {
    ensure!(flags < 2 * RSP_LAYOUT_U_FASTEST, Argument, "layout is {flags}, which is no sum of RSP_LAYOUT_ flags");
    let layout = Layout {
        multiplicities: flags & RSP_LAYOUT_MULTIPLICITIES != 0,
        periodic: flags & RSP_LAYOUT_PERIODIC != 0,
        short_knots: flags & RSP_LAYOUT_SHORT_KNOTS != 0,
        premultiplied: flags & RSP_LAYOUT_PREMULTIPLIED != 0,
        u_fastest: flags & RSP_LAYOUT_U_FASTEST != 0,
    };
    layout.check().map(|()| layout)
}

unsafe fn import(arrays: *const rsp_arrays, axes: usize) -> Result<Arrays> {
    let raw = read_struct("arrays", borrow("arrays", arrays.cast::<u32>()).map(|_| arrays)?)?;
    let layout = layout(raw.layout)?;
    let dim = raw.dim as usize;
    let rational = flag("rational", raw.rational)?;
    check_dim(dim)?;
    ensure!(axes == 2 || raw.count[1] == 0, Argument, "count[1] is not 0, so these arrays hold a surface");
    let count = raw.count[..axes].iter().fold(1_usize, |product, &count| product.saturating_mul(size(count)));
    check_size("count", count)?;
    let separate = rational && !layout.premultiplied;
    ensure!(
        separate || raw.weights.is_null(),
        Argument,
        "weights is given, but rational is 0 or the points are premultiplied"
    );
    let direction = |axis: usize| {
        let length = size(raw.knot_count[axis]);
        let repeats = raw.multiplicities[axis];
        check_size("knot_count less the degree", length.saturating_sub(MAX_EXACT_DEGREE + 1))?;
        ensure!(
            layout.multiplicities || repeats.is_null(),
            Argument,
            "multiplicities is given, but layout lacks its flag"
        );
        ensure!(raw.count[axis] > 0, Argument, "count[{axis}] is 0");
        Ok(Direction {
            degree: raw.degree[axis] as usize,
            count: size(raw.count[axis]),
            periodic: flag("periodic", raw.periodic[axis])?,
            knots: array("knots", raw.knots[axis], length)?.to_vec(),
            multiplicities: array("multiplicities", repeats, if layout.multiplicities { length } else { 0 })?.to_vec(),
        })
    };
    let directions = (0..axes).map(direction).collect::<Result<_>>()?;
    let weights = array("weights", raw.weights, if separate { count } else { 0 })?.to_vec();
    let mut arrays =
        Arrays { layout, dim, rational, directions, points: Vec::new(), weights, displacement: raw.displacement };
    arrays.points = array("points", raw.points, count * arrays.stride())?.to_vec();
    Ok(arrays)
}

unsafe fn export(flags: u32, out: *mut *mut rsp_arrays, arrays: impl FnOnce(Layout) -> Result<Arrays>) -> rsp_status {
    fn lend<T>(values: &[T]) -> *const T {
        if values.is_empty() { ptr::null() } else { values.as_ptr() }
    }
    make(out.cast(), || {
        let arrays = arrays(layout(flags)?)?;
        let absent = Direction::default();
        let axes = [0, 1].map(|axis| arrays.directions.get(axis).unwrap_or(&absent));
        let view = rsp_arrays {
            struct_size: size_of::<rsp_arrays>() as u32,
            layout: flags,
            dim: arrays.dim as u32,
            rational: arrays.rational.into(),
            degree: axes.map(|axis| axis.degree as u32),
            periodic: axes.map(|axis| axis.periodic.into()),
            count: axes.map(|axis| axis.count as u64),
            knot_count: axes.map(|axis| axis.knots.len() as u64),
            points: lend(&arrays.points),
            weights: lend(&arrays.weights),
            knots: axes.map(|axis| lend(&axis.knots)),
            multiplicities: axes.map(|axis| lend(&axis.multiplicities)),
            displacement: arrays.displacement,
        };
        Ok(Exported(view, arrays))
    })
}

/// Copies a curve from another layout. It takes degrees up to 128, so that any exported curve can come back.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn rsp_curve_import(arrays: *const rsp_arrays, out: *mut *mut rsp_curve) -> rsp_status {
    make(out, || Ok(rsp_curve(Curve::import(&import(arrays, 1)?)?)))
}

/// Copies a surface from another layout.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn rsp_surface_import(arrays: *const rsp_arrays, out: *mut *mut rsp_surface) -> rsp_status {
    make(out, || Ok(rsp_surface(Surface::import(&import(arrays, 2)?)?)))
}

/// Copies a curve into a layout given by RSP_LAYOUT_ flags. Free the arrays with rsp_arrays_free.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn rsp_curve_export(
    curve: *const rsp_curve,
    layout: u32,
    out: *mut *mut rsp_arrays,
) -> rsp_status {
    export(layout, out, |layout| curve_at("curve", curve)?.export(layout))
}

/// Copies a surface into a layout given by RSP_LAYOUT_ flags. Free the arrays with rsp_arrays_free.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn rsp_surface_export(
    surface: *const rsp_surface,
    layout: u32,
    out: *mut *mut rsp_arrays,
) -> rsp_status {
    export(layout, out, |layout| borrow("surface", surface)?.0.export(layout))
}

/// Frees arrays that an export gave. Arrays that the caller filled in stay the caller's.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn rsp_arrays_free(arrays: *mut rsp_arrays) {
    free(arrays.cast::<Exported>());
}
