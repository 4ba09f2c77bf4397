//! Where a surface cannot be held to its source's normal. The rules are those of [`crate::measure::tangents::bends`],
//! along the two parameter lines through a place.
//!
//! The lines are walked in steps, since the speed at the place says little of how far the reach goes: at a hairpin or a
//! short handle it is all but zero. A bend that the steps miss excuses nothing. A corner whose two sides are in line
//! has no normal, but lies on no line through the places beside it. It is within the reach if the ways to both sides
//! together are.

use crate::limits::MAX_DEGREE;
use crate::math::{Linear, STOP, Vector, between, worse};
use crate::measure::series::patch::SpanPart;
use crate::measure::tangents::bends::SHARP_TURN;
use crate::progress;
use crate::spline::net::Net;
use crate::spline::{Knots, Side, Weighted, basis};
use std::f64::consts::PI;

/// A step takes this share of the span that it starts in, or is so long that the last step was this share of it.
const SHARE_OF_SPAN: f64 = 0.25;
/// A walk ends within this share of the reach, and each step aims for the middle of that.
const NEAR_ENOUGH: f64 = 0.1;
/// Steps that grow fourfold get from a span of one double to any reach within this many.
const MAX_STEPS: usize = 24;

pub struct NetBends<'a> {
    pub source: &'a Net,
    /// For each axis, the parameters that no walk passes, with the two ends; rising.
    pub creases: &'a [Vec<f64>; 2],
    /// The length, along the source, over which a bend excuses.
    pub reach: f64,
}

/// The functions that act on a span, and their slopes, at one parameter.
struct PlaceBasis {
    span: usize,
    /// From the start of the span, which tells places apart even in one that is only a double wide.
    offset: f64,
    rows: [[f64; MAX_DEGREE + 1]; 2],
    /// The function with the steepest slope.
    steepest: usize,
}

impl PlaceBasis {
    fn new(knots: &Knots, span: usize, offset: f64) -> Self {
        let mut rows = [[0.0; MAX_DEGREE + 1]; 2];
        (0..2).for_each(|order| basis::evaluate(knots, span, (knots.inside()[span], offset), order, &mut rows[order]));
        let steepest = (0..=knots.degree()).max_by(|&a, &b| rows[1][a].abs().total_cmp(&rows[1][b].abs())).unwrap_or(0);
        Self { span, offset, rows, steepest }
    }

    fn at(knots: &Knots, t: f64, side: Side) -> Self {
        let span = knots.span(t, side);
        Self::new(knots, span, t - knots.inside()[span])
    }
}

#[derive(Clone, Copy)]
struct Frame {
    point: Vector,
    partials: [Vector; 2],
}

impl Frame {
    /// For parameters in these units, which keep its size from depending on the knots'.
    fn normal(&self, units: [f64; 2]) -> Vector {
        (self.partials[0] * units[0]).cross(self.partials[1] * units[1])
    }
}

/// What a walk has met, short of a sharp turn or a stop.
struct Walked {
    /// The least and the greatest size of the normal.
    sizes: [f64; 2],
    /// The angle of the crease at the first knot.
    kink: f64,
    /// What is left of the reach, if it has come to its limit.
    left: Option<f64>,
}

/// From a place along one of its parameter lines.
#[derive(Clone, Copy)]
struct Way {
    axis: usize,
    side: Side,
    /// The parameter that it does not pass.
    limit: f64,
}

impl Way {
    fn backwards(self) -> Side {
        if self.side == Side::Left { Side::Right } else { Side::Left }
    }
}

impl NetBends<'_> {
    /// The angle that is excused at these shares of a part of one patch.
    pub fn excuse(&self, parts: [SpanPart; 2], share: [f64; 2]) -> f64 {
        let home = [0, 1].map(|axis| {
            let (knots, SpanPart { span, start, end, .. }) = (&self.source.knots[axis], parts[axis]);
            PlaceBasis::new(knots, span, between(start - knots.inside()[span], end - knots.inside()[span], share[axis]))
        });
        let here = self.frame([&home[0], &home[1]]);
        let ways = [0, 1].map(|axis| {
            let creases = &self.creases[axis];
            let after = creases.partition_point(|&t| t <= parts[axis].start).clamp(1, creases.len() - 1);
            [(Side::Left, creases[after - 1]), (Side::Right, creases[after])].map(|(side, limit)| Way {
                axis,
                side,
                limit,
            })
        });
        let mut kinks = 0.0;
        let mut left_at_limits = [[None; 2]; 2];
        for (axis, [back, on]) in ways.into_iter().enumerate() {
            let Some(back) = self.walk(&home, here, back) else { return PI };
            let Some(on) = self.walk(&home, here, on) else { return PI };
            if back.sizes[0].min(on.sizes[0]) <= STOP * back.sizes[1].max(on.sizes[1]) {
                return PI;
            }
            kinks += back.kink + on.kink;
            left_at_limits[axis] = [back.left, on.left];
        }
        let is_flat_corner = |[u, v]: [usize; 2]| {
            let (Some(left_u), Some(left_v)) = (left_at_limits[0][u], left_at_limits[1][v]) else { return false };
            left_u + left_v >= self.reach && self.has_no_normal([ways[0][u], ways[1][v]])
        };
        if [[0, 0], [0, 1], [1, 0], [1, 1]].into_iter().any(is_flat_corner) { PI } else { kinks.min(PI) }
    }

    /// At the corner where the limits of a way along u and one along v cross.
    fn has_no_normal(&self, ways: [Way; 2]) -> bool {
        let corner = ways.map(|way| PlaceBasis::at(&self.source.knots[way.axis], way.limit, way.backwards()));
        let [along_u, along_v] = self.frame([&corner[0], &corner[1]]).partials.map(Vector::unit);
        let sine = along_u.cross(along_v).norm();
        sine <= STOP || sine.is_nan()
    }

    /// None if the source turns sharply, or stops.
    fn walk(&self, home: &[PlaceBasis; 2], here: Frame, way @ Way { axis, side, limit }: Way) -> Option<Walked> {
        let knots = &self.source.knots[axis];
        let units = [0, 1].map(|axis| self.source.knots[axis].width(home[axis].span));
        let frame = |moved: &PlaceBasis| self.frame(if axis == 0 { [moved, &home[1]] } else { [&home[0], moved] });
        // Places are offsets from the start of the home span.
        let (origin, end) = (knots.inside()[home[axis].span], limit - knots.inside()[home[axis].span]);
        let basis_at = |offset: f64| match offset {
            _ if (0.0..=units[axis]).contains(&offset) => PlaceBasis::new(knots, home[axis].span, offset),
            _ if offset == end || origin + offset == limit => PlaceBasis::at(knots, limit, way.backwards()),
            _ => PlaceBasis::at(knots, origin + offset, side),
        };
        let [mut least, mut most] = [here.normal(units).norm(); 2];
        let tangent = here.normal(units) / most;
        let (mut span, mut offset, mut last) = (home[axis].span, home[axis].offset, here);
        let mut left = self.reach;
        let mut longest = SHARE_OF_SPAN * units[axis];
        for _ in 0..MAX_STEPS {
            let step = longest.min((1.0 - NEAR_ENOUGH / 2.0) * left / last.partials[axis].norm());
            let next = if side == Side::Left { (offset - step).max(end) } else { (offset + step).min(end) };
            if next == offset || left <= NEAR_ENOUGH * self.reach {
                break;
            }
            let basis = basis_at(next);
            let there = frame(&basis);
            let speed = (last.partials[axis].norm() + there.partials[axis].norm()) / 2.0;
            let length = (there.point - last.point).norm().max(speed * (next - offset).abs());
            if length > left {
                // From rest, the length grows with the square of the step.
                longest = (1.0 - NEAR_ENOUGH / 2.0) * (next - offset).abs() * (left / length).sqrt();
                continue;
            }
            let other = there.normal(units);
            let size = other.norm();
            (least, most) = (least.min(size), most.max(size));
            if tangent.dot(other) < SHARP_TURN.cos() * size || least <= STOP * most {
                return None;
            }
            (span, offset, last) = (basis.span, next, there);
            left -= length;
            longest = (step / SHARE_OF_SPAN).max(SHARE_OF_SPAN * knots.width(span));
        }
        let mut kink = 0.0;
        if span != home[axis].span {
            let knot = knots.inside()[home[axis].span + usize::from(side == Side::Right)];
            let [before, after] =
                [way.backwards(), side].map(|side| frame(&PlaceBasis::at(knots, knot, side)).normal(units));
            kink = worse(before.angle(after), 0.0);
        }
        Some(Walked { sizes: [least, most], kink, left: (offset == end).then_some(left) })
    }

    /// Slopes sum to zero, so they may weigh the steps from any one point. From that of the steepest, the huge slopes
    /// of a narrow span multiply only its own short steps, and no rounding passes for a bend.
    fn frame(&self, [rows, columns]: [&PlaceBasis; 2]) -> Frame {
        let [height, width] = self.source.knots.each_ref().map(|knots| knots.degree() + 1);
        progress::beat(8 * height * width);
        let node = |i: usize, j: usize| self.source.node(0, rows.span + i, columns.span + j);
        let unit = node(0, 0);
        let [mut sum, mut along_u, mut along_v] = [Weighted::default(); 3];
        for (i, j) in (0..height).flat_map(|i| (0..width).map(move |j| (i, j))) {
            let own = node(i, j);
            sum = sum + own.relative_to(unit) * (rows.rows[0][i] * columns.rows[0][j]);
            along_u = along_u + node(rows.steepest, j).step_to(own, unit) * (rows.rows[1][i] * columns.rows[0][j]);
            along_v = along_v + node(i, columns.steepest).step_to(own, unit) * (rows.rows[0][i] * columns.rows[1][j]);
        }
        let point = sum.point();
        let partial = |slope: Weighted| (slope.scaled - point * slope.weight) / sum.weight;
        Frame { point: unit.point + point, partials: [partial(along_u), partial(along_v)] }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::spline::Surface;

    /// x = t³ - 3 t turns back at t = 1, and the place 1 + d is about 3 d² from there.
    #[test]
    fn a_hairpin_excuses_as_far_as_the_reach_and_no_further() {
        let knots = [Knots::clamped(3, (-2.0, 2.0), []), Knots::clamped(1, (0.0, 1.0), [])];
        let points = [-2.0, 10.0, -10.0, 2.0].into_iter().zip([0.0, 1e-4, 2e-4, 3e-4]);
        let points = points.flat_map(|(x, y)| [x, y, 0.0, x, y, 1.0]).collect();
        let source = Net::of_surface(&Surface::checked(3, knots, points, None).unwrap());
        let creases = [vec![-2.0, 2.0], vec![0.0, 1.0]];
        for reach in [1e-5, 1e-3, 0.3] {
            let bends = NetBends { source: &source, creases: &creases, reach };
            let excuse = |share: f64| {
                let t = 1.0 + share * (reach / 3.0).sqrt();
                bends.excuse([SpanPart::new(0, t, 2.0), SpanPart::new(0, 0.0, 1.0)], [0.0, 0.5])
            };
            assert!([-0.8, -0.1, -0.01, 0.0, 0.001, 0.01, 0.1, 0.5, 0.8].into_iter().all(|share| excuse(share) == PI));
            assert!([-2.0, -1.1, 1.1, 2.0].into_iter().all(|share| excuse(share) == 0.0));
        }
    }
}
