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
        let unit = Node { point: origin, weight: net.node(0, parts[0].span, parts[1].span).weight };
        let mut square = 0.0_f64;
        let lift = |[node, _]: [Node; 2], _| {
            square = square.max((node.point - origin).dot(node.point - origin));
            node.relative_to(unit)
        };
        (Self::derivative(&net.knots, |i, j| net.node(0, i, j), parts, None, lift), square.sqrt())
    }

    /// A part of a net, or of its derivative along an axis. For that the control points are differenced first, since
    /// across a narrow span the rounding in the Bézier points can be as large as their whole movement. At degree p they
    /// become
    ///
    /// ```text
    /// (H_(i+1) - H_i) p / (t_(i+p+1) - t_(i+1))
    /// ```
    ///
    /// `lift` makes each from the two nodes and that factor; or, without an axis, from one node twice and 1.
    pub fn derivative(
        knots: &[Knots; 2],
        node: impl Fn(usize, usize) -> Node,
        parts: [SpanPart; 2],
        axis: Option<usize>,
        mut lift: impl FnMut([Node; 2], f64) -> Weighted,
    ) -> Self {
        let lowered = [0, 1].map(|own| usize::from(axis == Some(own)));
        let size = [0, 1].map(|own| knots[own].degree() + 1 - lowered[own]);
        progress::beat(32 * size[0] * size[1] * size[0].max(size[1]));
        let control = |k: usize| {
            let index @ [i, j] = [parts[0].span + k / size[1], parts[1].span + k % size[1]];
            let factor = axis.map_or(1.0, |axis| {
                let support = &knots[axis].values()[index[axis] + 1..];
                size[axis] as f64 / (support[size[axis]] - support[0])
            });
            lift([node(i, j), node(i + lowered[0], j + lowered[1])], factor)
        };
        let mut patch = Self { size, points: (0..size[0] * size[1]).map(control).collect() };
        for (own, SpanPart { span, start, end, skew }) in parts.into_iter().enumerate() {
            patch.for_lines(own, |line| to_bezier(&knots[own], span + lowered[own], (start, end), line));
            if skew != 1.0 {
                patch.for_lines(own, |line| (0..).zip(line).for_each(|(k, point)| *point = *point * skew.powi(k)));
            }
        }
        patch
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
