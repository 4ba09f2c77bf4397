//! Points and derivatives of a curve on a surface, by the chain rule.

use super::face::Face;
use crate::limits::MAX_ORDER;
use crate::math::{Linear, Vector};
use crate::spline::{Curve, Side};

/// Derivative `order` of S(u(t), v(t)). `path` holds the uv curve and its derivatives, and `partial(i, j)` gives that
/// of S of order i in u and j in v. With bounds for both, it is a bound.
pub fn chain_rule<T: Linear>(order: usize, path: &[Vector; MAX_ORDER + 1], partial: impl Fn(usize, usize) -> T) -> T {
    // The differential of order n, applied to n derivatives of the path.
    let differential = |steps: &[usize]| {
        (0..1_usize << steps.len()).fold(T::default(), |sum, axes| {
            let factor: f64 = steps.iter().enumerate().map(|(bit, &k)| path[k][axes >> bit & 1]).product();
            let in_v = axes.count_ones() as usize;
            sum + partial(steps.len() - in_v, in_v) * factor
        })
    };
    match order {
        0 => partial(0, 0),
        1 => differential(&[1]),
        2 => differential(&[2]) + differential(&[1, 1]),
        _ => differential(&[3]) + differential(&[1, 2]) * 3.0 + differential(&[1, 1, 1]),
    }
}

pub fn jet(face: &Face, uv: &Curve, t: f64, side: Side, jet: &mut [Vector]) {
    let mut path = [Vector::ZERO; MAX_ORDER + 1];
    uv.jet(t, side, &mut path);
    // On a knot line or a seam, the patch that counts is the one that the curve comes from or heads into.
    let place = |axis: usize| {
        let step = if side == Side::Left { -1.0_f64 } else { 1.0 };
        let motion = (1..=MAX_ORDER).map(|k| path[k][axis] * step.powi(k as i32)).find(|&motion| motion != 0.0);
        let tangent = if motion.is_some_and(|motion| motion < 0.0) { Side::Left } else { Side::Right };
        let (first, last) = face.surface.bases()[axis].domain();
        let given = path[0][axis];
        let value = given - face.shift(axis, given);
        let is_at_far_side = face.seams[axis].is_some() && value == first && motion.map_or(given == last, |m| m < 0.0);
        (if is_at_far_side { last } else { value }, tangent)
    };
    let [(u, along_u), (v, along_v)] = [0, 1].map(place);
    let size = jet.len();
    let partials = face.surface.partials([u, v], [along_u, along_v], size - 1);
    for (order, value) in jet.iter_mut().enumerate() {
        *value = chain_rule(order, &path, |i, j| partials[i * size + j]);
    }
}
