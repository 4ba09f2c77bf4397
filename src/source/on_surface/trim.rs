//! Part of a uv curve: its points, their rounding, and where it lies against a knot line.

use crate::math::lanes::{Kernel, Lanes};
use crate::math::series::roots::{Sample, bracketed_root};
use crate::math::{EPS, Vector, resolution};
use crate::spline::basis::{bezier_rounding, to_bezier};
use crate::spline::{Curve, Knots, Side, Weighted};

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
    /// For each axis, the least and the greatest coordinate of the span's control points. They are exact.
    hull: [[f64; 2]; 2],
    is_constant: [bool; 2],
}

/// Bounds the rounding in a coordinate of [`TrimPiece::at`], as a share of the reach of the control points.
///
/// At degree n, a term of the numerator or the denominator is rounded 3 times in lifting and scaling, 12 n times on the
/// way to Bézier form, and 3 n + 3 times in Horner's rule and the division. Their ratio moves by twice that,
/// (30 n + 12) u. This allows (40 n + 16) u. The spare covers the 2 u by which a node's share is off, at a slope of up
/// to 3 n reaches, and moving the point to the start of its patch.
fn point_rounding(degree: usize) -> f64 {
    2.0 * (bezier_rounding(degree) + (4 * degree + 4) as f64 * EPS)
}

impl TrimPiece {
    pub fn cut(&mut self, uv: &Curve, span: usize, (start, end): (f64, f64)) {
        let degree = uv.degree();
        self.origin = uv.point(span);
        self.grain = resolution(start, end) / (end - start);
        self.rational = (span..span + degree).any(|i| uv.weight(i) != uv.weight(i + 1));
        self.points.clear();
        self.points.extend((span..=span + degree).map(|i| Weighted::new(uv.point(i) - self.origin, uv.weight(i))));
        let reach = |axis: usize| self.coordinates(axis).map(f64::abs).fold(0.0, f64::max);
        self.rounding = [0, 1].map(|axis| point_rounding(degree) * reach(axis));
        self.hull = [0, 1].map(|axis| {
            let values = (span..=span + degree).map(|i| uv.point(i)[axis]);
            values.fold([f64::INFINITY, f64::NEG_INFINITY], |[low, high], value| [low.min(value), high.max(value)])
        });
        self.is_constant = self.hull.map(|[low, high]| low == high);
        to_bezier(uv.basis(), span, (start, end), &mut self.points);
        let heaviest = self.points.iter().map(|point| point.weight).fold(0.0, f64::max);
        self.points.iter_mut().for_each(|point| *point = *point * (1.0 / heaviest));
    }

    /// Takes a whole number of periods off each coordinate. The period, its multiple and the difference are rounded.
    pub fn shift(&mut self, shifts: [f64; 2]) {
        for axis in (0..2).filter(|&axis| shifts[axis] != 0.0) {
            self.origin[axis] -= shifts[axis];
            self.rounding[axis] += EPS * (shifts[axis].abs() + self.origin[axis].abs());
            self.hull[axis] = [f64::NEG_INFINITY, f64::INFINITY];
        }
    }

    /// The span that holds the middle. That is decided relative to the origin, where a miss by one double still shows.
    pub fn span_of_middle(&self, knots: &Knots, axis: usize) -> usize {
        let offset = self.at(0.5).point()[axis];
        let span = knots.span(self.origin[axis] + offset, Side::Right);
        let line = knots.inside()[span];
        if offset < line - self.origin[axis] { knots.span(line, Side::Left) } else { span }
    }

    /// The point a given share of the way along, relative to the origin. By Horner's rule from the nearer end.
    #[inline]
    pub fn at(&self, share: f64) -> Weighted {
        let degree = self.points.len() - 1;
        let from_end = share > 0.5;
        let near = if from_end { 1.0 - share } else { share };
        let far = if from_end { share } else { 1.0 - share };
        let mut sum = Weighted::default();
        let mut factor = 1.0;
        for i in 0..=degree {
            sum = sum * far + self.points[if from_end { degree - i } else { i }] * factor;
            factor *= near * ((degree - i) as f64 / (i + 1) as f64);
        }
        sum
    }

    /// The surface's parameters a given share of the way along.
    pub fn uv_at(&self, share: f64) -> Vector {
        self.at(share).point() + self.origin
    }

    pub fn is_constant(&self, axis: usize) -> bool {
        self.is_constant[axis]
    }

    fn coordinates(&self, axis: usize) -> impl Iterator<Item = f64> + '_ {
        self.points.iter().map(move |point| point.scaled[axis] / point.weight)
    }

    /// How far the control polygon reaches past a line: upwards if `sign` is 1, downwards if it is -1.
    pub fn excess(&self, axis: usize, line: f64, sign: f64) -> f64 {
        self.coordinates(axis).map(|x| sign * (x - (line - self.origin[axis]))).fold(f64::NEG_INFINITY, f64::max)
    }

    /// Whether the control points of the whole span stay on one side of a line, or on it.
    pub fn stays_behind(&self, axis: usize, line: f64, sign: f64) -> bool {
        sign * (self.hull[axis][usize::from(sign > 0.0)] - line) <= 0.0
    }

    /// As [`TrimPiece::excess`], but a bound for the true curve.
    pub fn beyond(&self, axis: usize, line: f64, sign: f64) -> f64 {
        if self.stays_behind(axis, line, sign) { 0.0 } else { self.excess(axis, line, sign) + self.rounding[axis] }
    }

    /// The same for one point.
    pub fn beyond_at(&self, share: f64, axis: usize, line: f64, sign: f64) -> f64 {
        sign * (self.at(share).point()[axis] - (line - self.origin[axis])) + self.rounding[axis]
    }

    /// Holds the true curve along an axis.
    pub fn range(&self, axis: usize) -> (f64, f64) {
        let reach =
            |sign: f64| self.origin[axis] + sign * (self.excess(axis, self.origin[axis], sign) + self.rounding[axis]);
        (reach(-1.0).next_down().max(self.hull[axis][0]), reach(1.0).next_up().min(self.hull[axis][1]))
    }

    /// The width of the control polygon along an axis.
    pub fn travel(&self, axis: usize) -> f64 {
        self.excess(axis, self.origin[axis], 1.0) + self.excess(axis, self.origin[axis], -1.0)
    }

    /// How far past a line the piece may end even when it is cut as exactly as doubles allow: a few roundings of a
    /// point, and a few steps of the parameter at the polygon's greatest speed. It only decides when to stop cutting.
    pub fn blur(&self, axis: usize) -> f64 {
        4.0 * self.rounding[axis] + 4.0 * self.points.len() as f64 * self.grain * self.travel(axis)
    }

    /// The share of the way along at which the piece crosses a line, if its ends or its middle show that it does.
    pub fn crossing(&self, axis: usize, line: f64) -> Option<f64> {
        let side = |share: f64| self.at(share).point()[axis] - (line - self.origin[axis]);
        let [start, middle, end] = [0.0, 0.5, 1.0].map(|share| Sample::new(share, side(share)));
        let is_clear = |(a, b): &(Sample, Sample)| {
            a.value * b.value < 0.0 && a.value.abs().min(b.value.abs()) > self.blur(axis) / 2.0
        };
        [(start, middle), (middle, end)].into_iter().find(is_clear).map(|(a, b)| bracketed_root(side, a, b))
    }
}

/// [`TrimPiece::at`] at nodes in [-1, 1], four at a time. It runs from the start alone, with as many roundings.
pub struct TrimPlaces<'a> {
    pub trim: &'a TrimPiece,
    pub nodes: &'a [f64],
    /// From the piece's origin.
    pub to_corner: Vector,
    /// Receives, for each four nodes, their u and their v less those of the corner.
    pub offsets: &'a mut [[Vector; 2]],
    pub weights: &'a mut [f64],
}

impl Kernel for TrimPlaces<'_> {
    type Output = ();

    #[inline(always)]
    fn run<L: Lanes>(self) {
        let points = &self.trim.points;
        for ((nodes, offsets), weights) in self.nodes.chunks(4).zip(self.offsets).zip(self.weights.chunks_mut(4)) {
            let share = L::load(Vector::from_slice(nodes)).add(L::splat(1.0)).mul(L::splat(0.5));
            let rest = L::splat(1.0).sub(share);
            let mut sums = [L::zero(); 3];
            let mut factor = L::splat(1.0);
            for (i, point) in points.iter().enumerate() {
                for (sum, part) in sums.iter_mut().zip([point.scaled[0], point.scaled[1], point.weight]) {
                    *sum = sum.mul_add(rest, factor.mul(L::splat(part)));
                }
                factor = factor.mul(share.mul(L::splat((points.len() - 1 - i) as f64 / (i + 1) as f64)));
            }
            for axis in 0..2 {
                offsets[axis] = sums[axis].div(sums[2]).sub(L::splat(self.to_corner[axis])).store();
            }
            for (weight, sum) in weights.iter_mut().zip(sums[2].store().0) {
                *weight = sum;
            }
        }
    }
}
