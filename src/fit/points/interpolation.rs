//! The spline through every point of the data.
//!
//! Its knots are at the points' parameters, or half way between them for an even degree. Near an end or a corner so
//! many are left out that there is one control point for each point. Where a run is too short for that, or the caller
//! fixes a larger size, the spline follows the arc-length curve as well, with a weight that is lost in the rounding of
//! the points.

use super::approximator::with_ends;
use super::arc_length::arc_length;
use super::data::DataPoints;
use super::options::PointsOptions;
use crate::error::{Error, Result};
use crate::fit::engine::approximator::{Approximator, Start};
use crate::fit::engine::errors::{Candidate, Verifier};
use crate::fit::engine::knots::{Ending, Form, Mesh, Site};
use crate::fit::least_squares::Unknowns;
use crate::job::Job;
use crate::math::solve::banded::BandedQr;
use crate::math::{Linear, Vector, between};
use crate::spline::basis::{self, NO_BASIS_VALUES};
use crate::spline::{Curve, Knots, Side};

/// The weight of the arc-length curve. The points are missed by its square times their distance from the arc-length
/// curve.
const ARC_LENGTH_WEIGHT: f64 = 1e-8;

pub struct Interpolant<'a> {
    pub data: &'a DataPoints,
    pub options: &'a PointsOptions,
}

/// One equation: the spline passes through `point` at `u`.
struct Passage {
    u: f64,
    point: Vector,
    weight: f64,
}

impl Interpolant<'_> {
    fn is_ring(&self) -> bool {
        self.options.periodic || self.data.is_ring()
    }

    pub fn mesh(&self) -> Mesh {
        let Self { data, options } = self;
        let degree = options.degree;
        let is_free = options.handles().map(|handle| handle.is_none());
        let seam = if data.is_ring() { 1 } else { degree };
        let mut sites = vec![Site { t: data.along[0], anchor: seam }];
        for (first, last) in data.runs() {
            let along = &data.along[first..=last];
            let inner: Vec<f64> = match degree % 2 {
                1 => along[1..along.len() - 1].to_vec(),
                _ => along.windows(2).map(|ends| between(ends[0], ends[1], 0.5)).collect(),
            };
            let left_out = |end: usize, is_outer: bool| match is_outer {
                // The seam is a knot, in place of the one half a step before it.
                true if data.is_ring() => usize::from(end == 1 && degree.is_multiple_of(2)),
                true => degree / 2 - usize::from(!is_free[end]),
                false => degree / 2,
            };
            let kept = inner.len().saturating_sub(left_out(1, last == data.last()));
            sites.extend(inner[..kept].iter().skip(left_out(0, first == 0)).map(|&t| Site { t, anchor: 0 }));
            sites.push(Site { t: data.along[last], anchor: if last == data.last() { seam } else { degree } });
        }
        Mesh { form: Form { degree, repeats: 1, periodic: self.is_ring() }, sites }
    }

    /// A handle gives its end the speed of the chord beside it.
    fn unknowns(&self, knots: &Knots) -> Unknowns {
        let DataPoints { points, along, .. } = self.data;
        if self.is_ring() {
            return Unknowns::periodic(knots, points[0]);
        }
        let last = self.data.last();
        let [head, mut tail] = [[0, 1], [last, last - 1]].map(|[own, next]| {
            let end = usize::from(own > 0);
            let width = knots.width(end * (knots.count() - knots.degree() - 1)) / knots.degree() as f64;
            let speed = (points[next] - points[own]).norm() / (along[next] - along[own]).abs();
            let handle = self.options.handles()[end].map(|direction| points[own] + direction * (speed * width));
            [points[own]].into_iter().chain(handle).collect::<Vec<_>>()
        });
        tail.reverse();
        Unknowns::clamped(knots.count(), [&head, &tail])
    }

    fn conditions(&self, knots: &Knots) -> Vec<Passage> {
        let DataPoints { points, along, .. } = self.data;
        let degree = knots.degree();
        let mut conditions: Vec<_> =
            along.iter().zip(points).map(|(&u, &point)| Passage { u, point, weight: 1.0 }).collect();
        let is_loose =
            |&(first, last): &(usize, usize)| last - first <= degree || self.options.control_points.is_some();
        let loose: Vec<_> = self.data.runs().into_iter().filter(is_loose).collect();
        if !loose.is_empty() {
            let (arc_length, _) = arc_length(self.data, 0.0);
            for (_, start, end) in
                loose.into_iter().flat_map(|(first, last)| knots.spans_in((along[first], along[last])))
            {
                let places = (1..=2 * degree).map(|k| between(start, end, k as f64 / (2 * degree + 1) as f64));
                conditions.extend(places.map(|u| Passage { u, point: arc_length.at(u), weight: ARC_LENGTH_WEIGHT }));
            }
        }
        // The unknowns meet the ends by themselves.
        conditions.retain(|condition| along[0] < condition.u && condition.u < along[self.data.last()]);
        conditions
    }
}

impl Approximator for Interpolant<'_> {
    fn start(&mut self, _: &Verifier, _: &mut Job) -> Result<Start> {
        let mesh = self.mesh();
        let spare = self.options.control_points.map_or(0, |size| size - mesh.count());
        let mut sites = vec![mesh.sites[0]];
        for (span, ends) in mesh.sites.windows(2).enumerate() {
            let parts = 1 + spare * (span + 1) / mesh.spans() - spare * span / mesh.spans();
            sites.extend(
                (1..parts).map(|k| Site { t: between(ends[0].t, ends[1].t, k as f64 / parts as f64), anchor: 0 }),
            );
            sites.push(ends[1]);
        }
        let knots = Mesh { sites, ..mesh }.knots();
        knots.check("knots").map_err(|_| {
            Error::Tolerance("the points are too close together for doubles to hold their knots".into())
        })?;
        Ok(Start::Fixed(knots))
    }

    fn attempt(&mut self, knots: Knots, verifier: &Verifier, _: &mut Job) -> Result<Candidate> {
        let degree = knots.degree();
        let unknowns = self.unknowns(&knots);
        let mut width = 1;
        let placed = |condition: Passage| {
            let span = knots.span(condition.u, Side::Right);
            let used = unknowns.used(span..span + degree + 1)?;
            width = width.max(used.len());
            Some((used.start, span, condition))
        };
        let mut rows: Vec<_> = self.conditions(&knots).into_iter().filter_map(placed).collect();
        rows.sort_by_key(|&(lowest, ..)| lowest);
        let mut system = BandedQr::new(unknowns.count, width);
        let mut factors = NO_BASIS_VALUES;
        let mut row = vec![0.0; width];
        for (lowest, span, Passage { u, point, weight }) in rows {
            basis::evaluate(&knots, span, (u, 0.0), 0, &mut factors);
            row.fill(0.0);
            let known = unknowns.combine(span, &factors[..=degree], lowest, &mut row);
            row.iter_mut().for_each(|entry| *entry *= weight);
            system.add_row(lowest, &mut row, ((point - unknowns.origin) - known) * weight);
        }
        let curve = Curve::from_vectors(self.data.dim, knots, &unknowns.points(&system.solve()), None);
        verifier.prove(with_ends(curve, self.data, self.options)?, degree + 1)
    }

    fn review(&self, _: &Candidate, _: Ending, _: &mut Job) -> Result<&'static str> {
        Ok("the points are too unevenly spaced for doubles to hold their interpolant")
    }
}
