//! How a uv curve lies in its surface's domain: where it crosses knot lines, and what straying past one can cost.

use crate::error::{Result, ensure};
use crate::math::series::roots::bracketed_root;
use crate::math::{EPS, Linear, Vector, between, resolution};
use crate::spline::basis::{bezier_rounding, to_bezier};
use crate::spline::{AXES, Curve, Knots, Side, Surface, Weighted};

/// A uv curve may leave the domain by this share of its width; the outer patches are continued there.
const MOST_OUTSIDE: f64 = 1e-6;

/// Part of one span of a uv curve, in Bézier form.
#[derive(Default)]
pub struct TrimPiece {
    pub origin: Vector,
    /// Relative to the origin, with the largest weight 1.
    points: Vec<Weighted>,
    pub rational: bool,
    /// Bounds the rounding in any point of the piece, in u and in v.
    pub rounding: [f64; 2],
    /// The spacing of doubles as a share of the piece's width.
    grain: f64,
}

impl TrimPiece {
    pub fn cut(&mut self, uv: &Curve, span: usize, (start, end): (f64, f64)) {
        let degree = uv.degree();
        (self.origin, self.grain) = (uv.point(span), resolution(start, end) / (end - start));
        self.rational = (span..span + degree).any(|i| uv.weight(i) != uv.weight(i + 1));
        self.points.clear();
        self.points.extend((span..=span + degree).map(|i| Weighted::new(uv.point(i) - self.origin, uv.weight(i))));
        let reach = |axis: usize| self.points.iter().map(|point| point.point()[axis].abs()).fold(0.0, f64::max);
        self.rounding =
            [0, 1].map(|axis| 2.0 * (bezier_rounding(degree) + (4 * degree + 4) as f64 * EPS) * reach(axis));
        to_bezier(uv.basis(), span, (start, end), &mut self.points);
        let heaviest = self.points.iter().map(|point| point.weight).fold(0.0, f64::max);
        self.points.iter_mut().for_each(|point| *point = *point * (1.0 / heaviest));
    }

    /// The point a given share of the way along, by Horner's rule from the nearer end.
    pub fn at(&self, share: f64) -> Weighted {
        let (degree, flip) = (self.points.len() - 1, share > 0.5);
        let (near, far) = if flip { (1.0 - share, share) } else { (share, 1.0 - share) };
        let (mut sum, mut factor) = (Weighted::default(), 1.0);
        for i in 0..=degree {
            sum = sum * far + self.points[if flip { degree - i } else { i }] * factor;
            factor *= near * ((degree - i) as f64 / (i + 1) as f64);
        }
        sum
    }

    pub fn is_constant(&self, axis: usize) -> bool {
        self.rounding[axis] == 0.0
    }

    fn coordinates(&self, axis: usize) -> impl Iterator<Item = f64> + '_ {
        self.points.iter().map(move |point| point.scaled[axis] / point.weight)
    }

    /// How far the control polygon reaches past a line: upwards if `sign` is 1, downwards if it is -1.
    pub fn excess(&self, axis: usize, line: f64, sign: f64) -> f64 {
        self.coordinates(axis).map(|x| sign * (x - (line - self.origin[axis]))).fold(f64::NEG_INFINITY, f64::max)
    }

    pub fn travel(&self, axis: usize) -> f64 {
        self.excess(axis, self.origin[axis], 1.0) + self.excess(axis, self.origin[axis], -1.0)
    }

    /// How far past a line the piece may end even when it is cut as exactly as doubles allow.
    pub fn blur(&self, axis: usize) -> f64 {
        4.0 * self.rounding[axis] + 4.0 * self.points.len() as f64 * self.grain * self.travel(axis)
    }

    /// The share of the way along at which the piece crosses a line, if its ends or its middle show that it does.
    pub fn crossing(&self, axis: usize, line: f64) -> Option<f64> {
        let side = |share: f64| self.at(share).point()[axis] - (line - self.origin[axis]);
        let samples = [0.0, 0.5, 1.0].map(|share| (share, side(share)));
        let clear = |pair: &&[(f64, f64)]| {
            pair[0].1 * pair[1].1 < 0.0 && pair[0].1.abs().min(pair[1].1.abs()) > self.blur(axis) / 2.0
        };
        samples.windows(2).find(clear).map(|pair| bracketed_root(side, pair[0], pair[1]))
    }
}

/// Bounds that hold over a whole surface.
pub struct SlopeBounds {
    pub size: f64,
    /// The rounding in one evaluation.
    pub rounding: f64,
    /// On the partial derivatives, between each row of the net and the one before it.
    slopes: [Vec<f64>; 2],
    /// The share of its width by which a patch can be continued before its weights and slopes get out of hand.
    safe_share: [f64; 2],
}

impl SlopeBounds {
    pub fn of(surface: &Surface) -> Self {
        let ([rows, columns], degrees) = (surface.count(), surface.degree());
        let nodes = || (0..rows).flat_map(|i| (0..columns).map(move |j| (i, j)));
        let size = Vector::extent(nodes().map(|(i, j)| surface.node(i, j).0));
        let (mut slopes, mut ratios) = ([vec![0.0_f64; rows], vec![0.0; columns]], [1.0_f64; 2]);
        for (i, j) in nodes() {
            let (point, weight) = surface.node(i, j);
            for (axis, index) in [i, j].into_iter().enumerate().filter(|&(_, index)| index > 0) {
                let (before, lighter) = if axis == 0 { surface.node(i - 1, j) } else { surface.node(i, j - 1) };
                let (knots, ratio) = (surface.knots()[axis], weight.max(lighter) / weight.min(lighter));
                let support = knots[index + degrees[axis]] - knots[index];
                if support > 0.0 {
                    let slope = degrees[axis] as f64 * ((point - before).norm() + (ratio - 1.0) * size) / support;
                    slopes[axis][index] = slopes[axis][index].max(slope);
                }
                ratios[axis] = ratios[axis].max(ratio);
            }
        }
        Self {
            size,
            rounding: EPS * (8 * (degrees[0] + 1) * (degrees[1] + 1)) as f64 * (size + surface.node(0, 0).0.norm()),
            slopes,
            safe_share: [0, 1].map(|axis| 1.0 / (16.0 * degrees[axis] as f64 * ratios[axis])),
        }
    }

    /// Bounds the partial derivative along an axis, within `radius` of a value on it. A patch that is continued by a
    /// safe share is at most twice as steep.
    pub fn steepest(&self, knots: &Knots, axis: usize, value: f64, radius: f64) -> f64 {
        let (first, last) =
            (knots.span((value - radius).next_down(), Side::Left), knots.span((value + radius).next_up(), Side::Right));
        2.0 * self.slopes[axis][first + 1..=last + knots.degree()].iter().fold(0.0, |most, slope| slope.max(most))
    }

    /// Bounds the distance between the surface and a patch of this width that is continued so far beyond a knot line.
    pub fn cost(&self, knots: &Knots, axis: usize, line: f64, beyond: f64, width: f64) -> f64 {
        match beyond {
            ..=0.0 => 0.0,
            _ if beyond <= self.safe_share[axis] * width => 2.0 * self.steepest(knots, axis, line, beyond) * beyond,
            _ => f64::INFINITY,
        }
    }
}

/// Refuses a uv curve that leaves the domain by more than rounding.
pub fn check_inside(surface: &Surface, uv: &Curve, slopes: &SlopeBounds) -> Result<()> {
    const MAX_HALVINGS: usize = 4096;
    let mut piece = TrimPiece::default();
    for (axis, sign) in [(0, -1.0), (0, 1.0), (1, -1.0), (1, 1.0)] {
        let knots = &surface.bases()[axis];
        let (first, last) = knots.domain();
        let edge = if sign < 0.0 { first } else { last };
        let outer = &knots.inside()[knots.span(edge, Side::Right)..];
        let allowed = (MOST_OUTSIDE * (last - first)).min(slopes.safe_share[axis] * (outer[1] - outer[0]) / 2.0);
        let strays = |span: usize| (span..=span + uv.degree()).any(|i| sign * (uv.point(i)[axis] - edge) > allowed);
        for (span, start, end) in uv.basis().spans().filter(|&(span, ..)| strays(span)) {
            let (mut pending, mut halvings) = (vec![(start, end)], 0);
            while let Some((low, high)) = pending.pop() {
                piece.cut(uv, span, (low, high));
                for (t, share) in [(low, 0.0), (high, 1.0)] {
                    let (name, value) = (AXES[axis], piece.at(share).point()[axis] + piece.origin[axis]);
                    let inside = sign * (value - edge) <= allowed && halvings < MAX_HALVINGS;
                    ensure!(
                        inside,
                        Argument,
                        "uv has {name} = {value} at t = {t}, outside the surface's {first} to {last}"
                    );
                }
                if piece.excess(axis, edge, sign) > 2.0 * allowed {
                    pending.extend([(between(low, high, 0.5), high), (low, between(low, high, 0.5))]);
                    halvings += 1;
                }
            }
        }
    }
    Ok(())
}
