//! Parts of nets as Bézier patches, and which parts of two nets correspond.

use crate::math::Vector;
use crate::math::series::piecewise::overlaps;
use crate::progress;
use crate::spline::basis::to_bezier;
use crate::spline::net::Net;
use crate::spline::{Knots, Node, Weighted};

/// Part of one span of a net.
#[derive(Clone, Copy)]
pub struct SpanPart {
    pub span: usize,
    pub start: f64,
    pub end: f64,
    /// It is run through under a linear rational change of parameter that starts this many times as fast.
    pub skew: f64,
}

impl SpanPart {
    pub fn new(span: usize, start: f64, end: f64) -> Self {
        Self { span, start, end, skew: 1.0 }
    }
}

/// The parts of the two nets that correspond, along one axis.
pub type PartPair = [SpanPart; 2];

/// Equal parameters correspond.
pub fn common_parts(first: &Knots, second: &Knots) -> Vec<PartPair> {
    overlaps(first.inside(), second.inside())
        .map(|overlap| overlap.indices.map(|span| SpanPart::new(span, overlap.start, overlap.end)))
        .collect()
}

/// Spans correspond in their order, wherever they lie.
pub fn paired_spans(first: &Knots, second: &Knots) -> Vec<PartPair> {
    let part = |(span, start, end)| SpanPart::new(span, start, end);
    first.spans().zip(second.spans()).map(|(a, b)| [part(a), part(b)]).collect()
}

/// A rational Bézier patch.
#[derive(Clone)]
pub struct BezierPatch {
    pub size: [usize; 2],
    pub points: Vec<Weighted>,
}

impl BezierPatch {
    /// A part of a net about `origin`, and the largest distance of its control points from there.
    pub fn of(net: &Net, parts: [SpanPart; 2], origin: Vector) -> (Self, f64) {
        progress::beat(
            64 * net.knots[0].degree() * net.knots[1].degree() * net.knots[0].degree().max(net.knots[1].degree()),
        );
        let size = net.knots.each_ref().map(|knots| knots.degree() + 1);
        let [u, v] = parts;
        let nodes = || (0..size[0] * size[1]).map(|k| net.node(0, u.span + k / size[1], v.span + k % size[1]));
        let unit = Node { point: origin, weight: net.node(0, u.span, v.span).weight };
        let mut patch = Self { size, points: nodes().map(|node| node.relative_to(unit)).collect() };
        for (axis, SpanPart { span, start, end, skew }) in parts.into_iter().enumerate() {
            patch.for_lines(axis, |line| to_bezier(&net.knots[axis], span, (start, end), line));
            if skew != 1.0 {
                patch.for_lines(axis, |line| (0..).zip(line).for_each(|(k, point)| *point = *point * skew.powi(k)));
            }
        }
        let square = |node: Node| (node.point - origin).dot(node.point - origin);
        (patch, nodes().map(square).fold(0.0, f64::max).sqrt())
    }

    /// No less than its width in the direction in which that is less.
    pub fn thickness(mut self) -> f64 {
        let [u, v] = [0, 1].map(|axis| {
            let mut widest = 0.0_f64;
            self.for_lines(axis, |line| widest = widest.max(Vector::extent(line.iter().map(|point| point.point()))));
            widest
        });
        u.min(v)
    }

    pub fn for_lines(&mut self, axis: usize, mut change: impl FnMut(&mut [Weighted])) {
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
}
