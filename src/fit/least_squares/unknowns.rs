//! Control points as affine functions of the unknowns that a solve is free to choose.

use crate::math::Vector;
use crate::math::solve::banded::fold_cycle;
use crate::spline::basis::{self, NO_BASIS_VALUES};
use crate::spline::{Knots, Side};
use std::borrow::Cow;

/// The constants are relative to `origin`, and so are the unknowns.
pub struct Unknowns {
    pub count: usize,
    pub origin: Vector,
    offsets: Vec<usize>,
    terms: Vec<(usize, f64)>,
    constants: Vec<Vector>,
    /// Control points that must come out to the bit.
    exact: Vec<(usize, Vector)>,
}

/// The control points at one end of a clamped spline that give it this point and these derivatives, in their order
/// along the curve. `Side::Right` is the start of the domain.
pub fn pinned_points<'a>(knots: &Knots, side: Side, jet: &'a [Vector]) -> Cow<'a, [Vector]> {
    if jet.len() == 1 {
        return Cow::Borrowed(jet);
    }
    let degree = knots.degree();
    let (start, end) = knots.domain();
    let (t, span) = if side == Side::Right { (start, 0) } else { (end, knots.count() - degree - 1) };
    let slot = |inward: usize| if side == Side::Right { inward } else { degree - inward };
    let mut points = vec![jet[0]; jet.len()];
    for order in 1..jet.len() {
        let mut row = NO_BASIS_VALUES;
        basis::evaluate(knots, span, (t, 0.0), order, &mut row);
        let rest = (1..order).fold(jet[order], |rest, inward| rest - (points[inward] - jet[0]) * row[slot(inward)]);
        points[order] += rest / row[slot(order)];
    }
    if side == Side::Left {
        points.reverse();
    }
    Cow::Owned(points)
}

impl Unknowns {
    pub fn new(count: usize, origin: Vector) -> Self {
        Self { count, origin, offsets: vec![0], terms: Vec::new(), constants: Vec::new(), exact: Vec::new() }
    }

    /// Appends the next control point.
    pub fn push(&mut self, terms: impl IntoIterator<Item = (usize, f64)>, constant: Vector) {
        self.terms.extend(terms);
        self.offsets.push(self.terms.len());
        self.constants.push(constant);
    }

    pub fn push_exact(&mut self, point: Vector) {
        self.exact.push((self.constants.len(), point));
        self.push([], point - self.origin);
    }

    /// `count` control points, of which the first and last few are given.
    pub fn clamped(count: usize, [head, tail]: [&[Vector]; 2]) -> Self {
        let mut unknowns = Self::new(count - head.len() - tail.len(), head[0]);
        head.iter().for_each(|&point| unknowns.push_exact(point));
        (0..unknowns.count).for_each(|index| unknowns.push([(index, 1.0)], Vector::ZERO));
        tail.iter().for_each(|&point| unknowns.push_exact(point));
        unknowns
    }

    /// A periodic spline that passes through `seam` at the start of its domain.
    pub fn periodic(knots: &Knots, seam: Vector) -> Self {
        let degree = knots.degree();
        let distinct = knots.period().unwrap_or(knots.count() - 1);
        let start = knots.domain().0;
        let mut row = NO_BASIS_VALUES;
        let mut at_seam = vec![0.0; distinct];
        let span = knots.span(start, Side::Right);
        basis::evaluate(knots, span, (start, 0.0), 0, &mut row);
        (0..=degree).for_each(|index| at_seam[(span + index) % distinct] += row[index]);
        // The point that weighs most at the seam follows from the others, which form a ring that starts after it.
        let bound = (0..at_seam.len()).max_by(|&a, &b| at_seam[a].total_cmp(&at_seam[b])).unwrap_or(0);
        let number = |point: usize| fold_cycle((point + distinct - bound - 1) % distinct, distinct - 1);
        let mut unknowns = Self::new(distinct - 1, seam);
        for point in (0..knots.count()).map(|index| index % distinct) {
            if point == bound {
                let others = at_seam.iter().enumerate().filter(|&(other, &weight)| other != bound && weight != 0.0);
                unknowns.push(others.map(|(other, weight)| (number(other), -weight / at_seam[bound])), Vector::ZERO);
            } else {
                unknowns.push([(number(point), 1.0)], Vector::ZERO);
            }
        }
        unknowns
    }

    pub fn terms(&self, points: std::ops::Range<usize>) -> &[(usize, f64)] {
        &self.terms[self.offsets[points.start]..self.offsets[points.end]]
    }

    /// From the lowest to the highest of the unknowns that these points depend on.
    pub fn used(&self, points: std::ops::Range<usize>) -> Option<std::ops::Range<usize>> {
        let numbers = self.terms(points).iter().map(|&(unknown, _)| unknown);
        Some(numbers.clone().min()?..numbers.max()? + 1)
    }

    /// Adds `Σ factors[i] point[first + i]` to `row`, which starts at unknown `lowest`, and returns its constant.
    pub fn combine(&self, first: usize, factors: &[f64], lowest: usize, row: &mut [f64]) -> Vector {
        let mut constant = Vector::ZERO;
        for (point, &factor) in (first..).zip(factors) {
            self.terms(point..point + 1).iter().for_each(|&(unknown, weight)| row[unknown - lowest] += factor * weight);
            constant += self.constants[point] * factor;
        }
        constant
    }

    /// A gradient over the control points as one over the unknowns.
    pub fn pull_back(&self, gradient: &[Vector]) -> Vec<Vector> {
        let mut result = vec![Vector::ZERO; self.count];
        for (point, &part) in gradient.iter().enumerate() {
            self.terms(point..point + 1).iter().for_each(|&(unknown, weight)| result[unknown] += part * weight);
        }
        result
    }

    /// The control points that these values of the unknowns give.
    pub fn points(&self, values: &[Vector]) -> Vec<Vector> {
        let point = |(index, &constant): (usize, &Vector)| {
            let terms = self.terms(index..index + 1).iter();
            terms.fold(constant, |sum, &(unknown, weight)| sum + values[unknown] * weight) + self.origin
        };
        let mut points: Vec<_> = self.constants.iter().enumerate().map(point).collect();
        self.exact.iter().for_each(|&(index, point)| points[index] = point);
        points
    }
}
