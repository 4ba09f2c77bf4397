//! Clamped curves of one degree put head to tail, with a sharp knot between each two.

use super::{Curve, Knots};
use crate::error::Result;
use crate::math::Vector;
use crate::memory::check_size;

pub struct Concatenation {
    degree: usize,
    /// Of one period: they stop short of `end`.
    knots: Vec<f64>,
    /// The parameter that has been reached, from 0.
    pub end: f64,
    points: Vec<Vector>,
    weights: Vec<f64>,
}

impl Concatenation {
    pub fn new(degree: usize, start: Vector) -> Self {
        Self { degree, knots: Vec::new(), end: 0.0, points: vec![start], weights: vec![1.0] }
    }

    /// Appends a part whose end weights are 1, less its first point, on a range of this width. Returns the map from the
    /// part's parameter to the whole's.
    pub fn push(&mut self, part: &Curve, width: f64) -> Result<impl Fn(f64) -> f64 + use<>> {
        debug_assert_eq!(part.degree(), self.degree);
        check_size("the size of the result", self.points.len() + part.count()).map(|()| {
            let (start, end) = part.domain();
            let offset = self.end;
            let place = move |u: f64| offset + width * ((u - start) / (end - start));
            self.knots.extend(part.knots()[1..part.count()].iter().map(|&u| place(u)));
            self.points.extend((1..part.count()).map(|index| part.point(index)));
            self.weights.extend((1..part.count()).map(|index| part.weight(index)));
            self.end = place(end);
            place
        })
    }

    /// The curve, with `last` for its last control point.
    pub fn finish(mut self, dim: usize, last: Vector, periodic: bool) -> Result<Curve> {
        self.points.pop();
        self.points.push(last);
        let knots = match periodic {
            true => Knots::periodic(self.degree, &self.knots, self.end).values().to_vec(),
            false => [&[0.0], &self.knots[..], &vec![self.end; self.degree + 1]].concat(),
        };
        let is_rational = self.weights.iter().any(|&weight| weight != 1.0);
        Curve::from_vectors(dim, Knots::trusted(self.degree, knots), &self.points, is_rational.then_some(self.weights))
            .revalidated("the result")
    }
}
