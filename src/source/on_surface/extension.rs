//! Strips along the sides of a surface that continue its outer patches.
//!
//! A strip's control points come from the outer span's Bézier points by de Casteljau's algorithm, at a parameter x
//! spans beyond its end. Its factors -x and 1 + x are not both positive, so it magnifies the errors of the points by up
//! to A: the same recurrence on the weights with both signs positive, over the new weight. A span so narrow that A
//! would be huge holds nothing but noise in its higher terms, and is continued along its tangents.

use crate::error::{Result, ensure};
use crate::math::{EPS, Linear, Vector};
use crate::memory::check_size;
use crate::spline::basis::{bezier_rounding, to_bezier};
use crate::spline::net::Net;
use crate::spline::{AXES, Knots, Node, Surface, Weighted};

/// The largest (1 + 2 x)^degree at which a patch is continued as the polynomial that it is.
const MOST_MAGNIFICATION: f64 = 1e6;

/// Bounds what rounding has done to a net.
#[derive(Clone, Copy, Default)]
pub struct Blur {
    pub point: f64,
    /// As a share of each weight.
    pub weight: f64,
}

/// `reaches` holds for each axis the parameter widths of the strips before and after the domain; 0 for none.
pub fn extended(surface: &Surface, reaches: [[f64; 2]; 2]) -> Result<(Surface, Blur)> {
    let mut net = Net::of_surface(surface);
    let mut blur = Blur::default();
    let is_rational = net.is_rational();
    for axis in (0..2).filter(|&axis| reaches[axis] != [0.0; 2]) {
        let knots = &net.knots[axis];
        check_size("the size of the extended net", (knots.count() + 2 * knots.degree()) * net.counts()[1 - axis])?;
        if !knots.is_clamped() {
            let clamped = knots.elevated(knots.degree(), knots.domain())?;
            blur.point += net.rounding_on_knots(axis, &clamped) + 2.0 * blur.weight * net.extent();
            blur.weight += bezier_rounding(knots.degree() + 1);
            net = net.on_knots(axis, clamped);
        }
        // Each end comes last in turn.
        for reach in reaches[axis] {
            net = net.mirrored(axis);
            if reach > 0.0 {
                net = with_strip(&net, axis, reach, &mut blur)?;
            }
        }
        if !is_rational {
            net.nodes.iter_mut().for_each(|node| node.weight = 1.0);
            blur.weight = 0.0;
        }
    }
    Ok((net.to_surface(surface.dim())?, blur))
}

fn with_strip(net: &Net, axis: usize, reach: f64, blur: &mut Blur) -> Result<Net> {
    let knots = &net.knots[axis];
    let degree = knots.degree();
    let (start, edge) = knots.domain();
    let span = knots.count() - degree - 1;
    let end = (edge + reach).next_up();
    let x = (end - edge) / knots.width(span);
    let is_polynomial = (1.0 + 2.0 * x).powi(degree as i32) <= MOST_MAGNIFICATION;
    // Lifting, the Bézier form, and 6 u in each level for x, its sum with 1, two products and their sum.
    let share = blur.weight + 2.0 * EPS + bezier_rounding(degree) + 3.0 * EPS * degree as f64;
    let before = *blur;
    let mut lines = Vec::new();
    for mut line in (0..net.counts()[1 - axis]).map(|across| net.line(axis, across)) {
        let unit = line[span + degree];
        let radius = line[span..].iter().map(|node| (node.point - unit.point).norm()).fold(0.0, f64::max);
        let mut points: Vec<_> = line[span..].iter().map(|node| node.relative_to(unit)).collect();
        to_bezier(knots, span, (knots.inside()[span], edge), &mut points);
        let sizes: Vec<_> = points.iter().map(|point| Weighted::new(Vector::ZERO, point.weight)).collect();
        for (node, size) in continued(points, x, -1.0, is_polynomial).zip(continued(sizes, x, 1.0, is_polynomial)) {
            let magnification = size.weight / node.weight;
            ensure!(
                node.weight > 0.0 && magnification * share < 1e-3,
                Argument,
                "uv leaves the surface in {}, where its weights do not let it be continued so far",
                AXES[axis]
            );
            let point = unit.point + node.point();
            let moved = before.point + 2.0 * share * (radius + node.point().norm());
            blur.point = blur.point.max(1.01 * magnification * moved + EPS * point.norm());
            blur.weight = blur.weight.max(1.01 * magnification * share);
            line.push(Node { point, weight: node.weight * unit.weight });
        }
        lines.push(line);
    }
    let knots = Knots::clamped(degree, (start, end), knots.inner().chain([(edge, degree)]));
    Ok(net.with_lines(axis, knots, lines.into_iter()))
}

/// The Bézier points after the first of a strip x spans wide. `sign` is -1, or 1 for the sum of the terms' sizes.
fn continued(mut points: Vec<Weighted>, x: f64, sign: f64, is_polynomial: bool) -> impl Iterator<Item = Weighted> {
    let degree = points.len() - 1;
    (1..=degree).map(move |level| {
        if !is_polynomial {
            let steps = level as f64 * x;
            return points[degree] * (1.0 + steps) + points[degree - 1] * (sign * steps);
        }
        for i in (level..=degree).rev() {
            points[i] = points[i] * (1.0 + x) + points[i - 1] * (sign * x);
        }
        points[degree]
    })
}
