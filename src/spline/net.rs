//! Control nets that are worked on a line at a time. Unlike a surface, a net may be broken at a knot.

use super::basis::{self, NO_BASIS_VALUES};
use super::curve::flatten;
use super::transfer::{Transfer, combine};
use super::{Curve, Knots, Node, Side, Surface};
use crate::error::{Error, Result};
use crate::math::{EPS, Linear, Vector};
use crate::progress;

#[derive(Clone)]
pub struct Net {
    pub knots: [Knots; 2],
    /// With the second axis fastest.
    pub nodes: Vec<Node>,
}

impl Net {
    pub fn of_surface(surface: &Surface) -> Self {
        let [rows, columns] = surface.count();
        Self {
            knots: surface.bases().clone(),
            nodes: (0..rows * columns).map(|k| surface.node(k / columns, k % columns)).collect(),
        }
    }

    pub fn of_curve(curve: &Curve) -> Self {
        Self::of_line(curve.basis().clone(), (0..curve.count()).map(|index| curve.node(index)).collect())
    }

    /// A net with a single line.
    pub fn of_line(knots: Knots, nodes: Vec<Node>) -> Self {
        Self { knots: [knots, Knots::trusted(0, vec![0.0, 1.0])], nodes }
    }

    pub fn counts(&self) -> [usize; 2] {
        self.knots.each_ref().map(Knots::count)
    }

    pub fn extent(&self) -> f64 {
        Vector::extent(self.nodes.iter().map(|node| node.point))
    }

    /// The largest norm of a point.
    pub fn magnitude(&self) -> f64 {
        self.nodes.iter().map(|node| node.point.norm()).fold(0.0, f64::max)
    }

    pub fn least_weight(&self) -> f64 {
        self.nodes.iter().map(|node| node.weight).fold(f64::INFINITY, f64::min)
    }

    pub fn is_rational(&self) -> bool {
        self.nodes.iter().any(|node| node.weight != self.nodes[0].weight)
    }

    /// The node at `along` on an axis and `across` on the other.
    #[inline]
    pub fn node(&self, axis: usize, along: usize, across: usize) -> Node {
        let (i, j) = if axis == 0 { (along, across) } else { (across, along) };
        self.nodes[i * self.knots[1].count() + j]
    }

    pub fn line(&self, axis: usize, across: usize) -> Vec<Node> {
        progress::beat(16 * self.counts()[axis]);
        (0..self.knots[axis].count()).map(|along| self.node(axis, along, across)).collect()
    }

    /// The net with other knots along an axis, and these lines on them.
    pub fn with_lines(&self, axis: usize, knots: Knots, lines: impl Iterator<Item = Vec<Node>>) -> Self {
        let length = knots.count();
        let count = self.knots[1 - axis].count();
        let mut nodes = vec![Node::default(); length * count];
        for (across, line) in lines.enumerate() {
            for (along, node) in line.into_iter().enumerate() {
                nodes[if axis == 0 { along * count + across } else { across * length + along }] = node;
            }
        }
        let other = self.knots[1 - axis].clone();
        Self { knots: if axis == 0 { [knots, other] } else { [other, knots] }, nodes }
    }

    pub fn map_lines(&self, axis: usize, knots: Knots, change: impl Fn(&[Node]) -> Vec<Node>) -> Self {
        self.with_lines(axis, knots, (0..self.knots[1 - axis].count()).map(|across| change(&self.line(axis, across))))
    }

    /// The same shape on knots that hold its own.
    pub fn on_knots(&self, axis: usize, knots: Knots) -> Self {
        let transfer = Transfer::new(&self.knots[axis], &knots);
        let count = knots.count();
        self.map_lines(axis, knots, |line| (0..count).map(|index| transfer.apply(index, |old| line[old])).collect())
    }

    /// As [`Net::on_knots`] along both axes, with a bound on how far that moves the surface.
    pub fn on_both_knots(mut self, knots: [Knots; 2]) -> (Self, f64) {
        // The axis that grows less comes first, so that nothing on the way is larger than both ends.
        let growth = |axis: usize| knots[axis].count() * self.counts()[1 - axis];
        let mut rounding = 0.0;
        for axis in if growth(0) <= growth(1) { [0, 1] } else { [1, 0] } {
            if knots[axis] != self.knots[axis] {
                rounding += self.rounding_on_knots(axis, &knots[axis]);
                self = self.on_knots(axis, knots[axis].clone());
            }
        }
        (self, rounding)
    }

    /// Bounds how far [`Net::on_knots`] moves the surface.
    pub fn rounding_on_knots(&self, axis: usize, knots: &Knots) -> f64 {
        Transfer::rounding(&self.knots[axis], knots, self.extent(), self.magnitude())
    }

    /// The number of distinct rows along an axis, if its spans and its rows repeat to rounding and it is not clamped.
    pub fn period(&self, axis: usize) -> Option<usize> {
        let knots = &self.knots[axis];
        let period = knots.period().filter(|_| !knots.is_clamped())?;
        let repeats = |along: usize, across: usize| {
            let [a, b] = [along, along - period].map(|row| self.node(axis, row, across));
            (a.point - b.point).norm() <= 4.0 * EPS * a.point.norm()
                && (a.weight - b.weight).abs() <= 4.0 * EPS * a.weight
        };
        let lines = self.knots[1 - axis].count();
        (period..knots.count()).all(|along| (0..lines).all(|across| repeats(along, across))).then_some(period)
    }

    pub fn transposed(&self) -> Self {
        let nodes = (0..self.knots[1].count()).flat_map(|across| self.line(0, across)).collect();
        Self { knots: [self.knots[1].clone(), self.knots[0].clone()], nodes }
    }

    /// The net with one parameter negated.
    pub fn mirrored(&self, axis: usize) -> Self {
        self.map_lines(axis, self.knots[axis].mirrored(), |line| line.iter().rev().copied().collect())
    }

    fn curve_through(dim: usize, knots: &Knots, nodes: Vec<Node>) -> Curve {
        let (points, weights): (Vec<_>, Vec<_>) = nodes.into_iter().map(|node| (node.point, node.weight)).unzip();
        let rational = weights.iter().any(|&weight| weight != weights[0]);
        Curve::from_vectors(dim, knots.clone(), &points, rational.then_some(weights))
    }

    /// One line as a curve.
    pub fn curve(&self, dim: usize, axis: usize, across: usize) -> Curve {
        Self::curve_through(dim, &self.knots[axis], self.line(axis, across))
    }

    /// The side of a clamped net at the start of an axis if `end` is 0, at its end if it is 1.
    pub fn side(&self, dim: usize, axis: usize, end: usize) -> Curve {
        self.curve(dim, 1 - axis, end * (self.counts()[axis] - 1))
    }

    /// The curve along an axis at which the other parameter is `t`.
    pub fn iso_curve(&self, dim: usize, axis: usize, t: f64) -> Curve {
        Self::iso_curve_of(&self.knots, |i, j| self.node(0, i, j), self.is_rational(), dim, axis, t)
    }

    /// The same for nodes that are held elsewhere. It reads only those that act on the curve.
    pub fn iso_curve_of(
        knots: &[Knots; 2],
        node: impl Fn(usize, usize) -> Node,
        is_rational: bool,
        dim: usize,
        axis: usize,
        t: f64,
    ) -> Curve {
        let other = &knots[1 - axis];
        let span = other.span(t, Side::Right);
        let mut row = NO_BASIS_VALUES;
        basis::evaluate(other, span, (t, 0.0), 0, &mut row);
        let combined = |along: usize| {
            let old = |across| if axis == 0 { node(along, across) } else { node(across, along) };
            let new = combine(span, &row[..=other.degree()], old);
            if is_rational { new } else { Node { weight: 1.0, ..new } }
        };
        Self::curve_through(dim, &knots[axis], (0..knots[axis].count()).map(combined).collect())
    }

    pub fn to_surface(&self, dim: usize) -> Result<Surface> {
        let (points, weights): (Vec<_>, Vec<_>) = self.nodes.iter().map(|node| (node.point, node.weight)).unzip();
        Surface::checked(dim, self.knots.clone(), flatten(dim, &points), self.is_rational().then_some(weights))
            .map_err(|error| Error::Limit(format!("doubles cannot hold the result: {error}")))
    }
}
