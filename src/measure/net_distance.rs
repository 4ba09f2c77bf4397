//! A proven bound on the distance between two surfaces, in model space.
//!
//! On a common patch their difference is a ratio of polynomials in Bernstein form, and lies in the hull of its
//! coefficients' ratios. The patch is halved where that hull is too loose.

use super::distance::{Distance, PieceDistance};
use crate::math::series::piecewise::overlaps;
use crate::math::{EPS, Linear, Vector, binomial, worse};
use crate::spline::basis::{bezier_rounding, to_bezier};
use crate::spline::net::Net;
use crate::spline::{Knots, Weighted};

/// A span of each net, with the parts of them that correspond.
pub type Strip = [(usize, (f64, f64)); 2];

/// Halvings of one patch: few while the bound is only being tightened, more where it decides.
const HALVINGS: [usize; 2] = [24, 600];
const SLACK: f64 = 1.1;

/// Equal parameters correspond.
pub fn common_strips(first: &Knots, second: &Knots) -> Vec<Strip> {
    overlaps(first.inside(), second.inside())
        .map(|overlap| overlap.indices.map(|span| (span, (overlap.start, overlap.end))))
        .collect()
}

/// Spans correspond in their order, wherever they lie.
pub fn paired_strips(first: &Knots, second: &Knots) -> Vec<Strip> {
    first.spans().zip(second.spans()).map(|(a, b)| [a, b].map(|(span, start, end)| (span, (start, end)))).collect()
}

#[derive(Clone)]
struct Patch {
    size: [usize; 2],
    points: Vec<Weighted>,
}

impl Patch {
    fn of(net: &Net, parts: [(usize, (f64, f64)); 2], origin: Vector) -> (Self, f64) {
        let size = net.knots.each_ref().map(|knots| knots.degree() + 1);
        let nodes = || (0..size[0] * size[1]).map(|k| net.node(0, parts[0].0 + k / size[1], parts[1].0 + k % size[1]));
        let unit = net.node(0, parts[0].0, parts[1].0).1;
        let mut patch = Self {
            size,
            points: nodes().map(|(point, weight)| Weighted::new(point - origin, weight / unit)).collect(),
        };
        for (axis, (span, range)) in parts.into_iter().enumerate() {
            patch.for_lines(axis, |line| to_bezier(&net.knots[axis], span, range, line));
        }
        (patch, nodes().map(|node| (node.0 - origin).dot(node.0 - origin)).fold(0.0, f64::max).sqrt())
    }

    fn for_lines(&mut self, axis: usize, mut change: impl FnMut(&mut [Weighted])) {
        let [rows, columns] = self.size;
        if axis == 1 {
            return self.points.chunks_exact_mut(columns).for_each(change);
        }
        let mut line = vec![Weighted::default(); rows];
        for column in 0..columns {
            line.iter_mut().enumerate().for_each(|(row, point)| *point = self.points[row * columns + column]);
            change(&mut line);
            line.iter().enumerate().for_each(|(row, &point)| self.points[row * columns + column] = point);
        }
    }

    /// Multiplies each point by its binomial coefficients to this power.
    fn scaled(mut self, power: i32) -> Self {
        for axis in 0..2 {
            let factors: Vec<f64> =
                (0..self.size[axis]).map(|k| binomial(self.size[axis] - 1, k).powi(power)).collect();
            self.for_lines(axis, |line| {
                line.iter_mut().zip(&factors).for_each(|(point, &factor)| *point = *point * factor)
            });
        }
        self
    }

    /// For patches of one size: a bound on their distance from the points alone, and the largest change in a weight.
    fn quick_bound(&self, other: &Self, radius: f64) -> (f64, f64) {
        let (mut moved, mut change, unit) = (0.0, 0.0, self.points[0].weight / other.points[0].weight);
        for (a, b) in self.points.iter().zip(&other.points) {
            (moved, change) = (
                worse(moved, (a.point() - b.point()).norm()),
                worse(change, (a.weight / (b.weight * unit) - 1.0).abs()),
            );
        }
        (if change < 0.5 { moved + 4.0 * change * radius } else { f64::INFINITY }, change)
    }

    fn minus(self, other: Self) -> Self {
        let (first, second) = (self.scaled(1), other.scaled(1));
        let size = [0, 1].map(|axis| first.size[axis] + second.size[axis] - 1);
        let mut points = vec![Weighted::default(); size[0] * size[1]];
        for (k, a) in first.points.iter().enumerate() {
            for (row, line) in second.points.chunks_exact(second.size[1]).enumerate() {
                for (sum, b) in points[(k / first.size[1] + row) * size[1] + k % first.size[1]..].iter_mut().zip(line) {
                    *sum = *sum
                        + Weighted { scaled: a.scaled * b.weight - b.scaled * a.weight, weight: a.weight * b.weight };
                }
            }
        }
        Self { size, points }.scaled(-1)
    }

    fn half(&self, axis: usize, second: bool) -> Self {
        let mut half = self.clone();
        half.for_lines(axis, |line| {
            let last = line.len() - 1;
            for level in 0..last {
                for step in 0..last - level {
                    let (own, beside) = if second { (step, step + 1) } else { (last - step, last - step - 1) };
                    line[own] = (line[own] + line[beside]) * 0.5;
                }
            }
        });
        half
    }

    /// Bounds the largest norm. Nothing under `ignored` is looked at more closely.
    fn peak(self, tolerance: f64, ignored: f64) -> f64 {
        let ([rows, columns], mut pending) = (self.size, std::collections::VecDeque::from([(self, 0)]));
        let (mut lower, mut upper, mut halvings) = (0.0_f64, 0.0, 0);
        while let Some((patch, axis)) = pending.pop_front() {
            let corners = [0, columns - 1, (rows - 1) * columns, rows * columns - 1];
            lower = corners.into_iter().map(|corner| patch.points[corner].point().norm()).fold(lower, f64::max);
            let hull = patch.points.iter().map(|point| point.point().norm()).fold(0.0, worse);
            let decides = lower < tolerance && hull > tolerance;
            if (decides || hull > ignored.max(SLACK * lower))
                && halvings < HALVINGS[usize::from(decides)]
                && hull.is_finite()
            {
                pending.extend([false, true].map(|second| (patch.half(axis, second), 1 - axis)));
                halvings += 1;
            } else {
                upper = worse(upper, hull);
            }
        }
        upper
    }
}

/// One piece for each strip along `axis`.
pub fn net_distance(nets: [&Net; 2], strips: &[Vec<Strip>; 2], axis: usize, tolerance: f64) -> Distance {
    let mut result = Distance::of_pieces(strips[axis].len());
    let degrees = nets.map(|net| net.knots[0].degree() + net.knots[1].degree());
    let terms = nets.map(|net| (net.knots[0].degree() + 1) * (net.knots[1].degree() + 1));
    let rounding = 4.0
        * (bezier_rounding(degrees[0] + degrees[1])
            + EPS * (terms[0].min(terms[1]) + 16 * (degrees[0] + degrees[1])) as f64);
    for (indices, u, v) in
        strips[0].iter().enumerate().flat_map(|(i, u)| strips[1].iter().enumerate().map(move |(j, v)| ([i, j], u, v)))
    {
        let origin = nets[0].node(0, u[0].0, v[0].0).0;
        let [(first, own), (second, other)] = [0, 1].map(|net| Patch::of(nets[net], [u[net], v[net]], origin));
        let (floor, ignored) = (rounding * own.max(other), result.upper.min(tolerance));
        let (quick, change) =
            if first.size == second.size { first.quick_bound(&second, own.max(other)) } else { (f64::INFINITY, 1.0) };
        let upper = if quick <= ignored.max(floor) {
            quick
        } else if change <= 64.0 * EPS {
            // With the same weights the difference is a patch of the same size.
            let points = first
                .points
                .iter()
                .zip(&second.points)
                .map(|(a, b)| Weighted::new(a.point() - b.point(), a.weight))
                .collect();
            Patch { points, ..first }.peak(tolerance - floor, ignored) + 4.0 * change * own.max(other)
        } else {
            first.minus(second).peak(tolerance - floor, ignored)
        };
        let (start, end) = [u, v][axis][0].1;
        result.record(indices[axis], PieceDistance { upper: upper + floor, floor }, (start + end) / 2.0);
    }
    result
}
