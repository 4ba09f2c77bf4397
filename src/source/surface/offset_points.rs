//! Points of the offset of a net, with the checks that there is one.

use super::proxy::uv_text;
use crate::error::{Error, Result};
use crate::job::Job;
use crate::math::{Linear, Resolution, Vector, between};
use crate::progress;
use crate::spline::net::Net;
use crate::spline::{Knots, Node, Side, Weighted, basis};

/// Where the area between the partial derivatives is under this share of a typical one, the normal is taken as a limit.
const DEGENERATE: f64 = 1e-6;
/// The limit is extrapolated from four places, at steps of this share of the span. Less magnifies the noise in a side
/// that a file has collapsed to a few digits; more leaves the fourth power of it as an error.
const LIMIT_STEP: f64 = 1e-3;
/// The factors that continue a cubic by one step.
const EXTRAPOLATION: [f64; 4] = [4.0, -6.0, 4.0, -1.0];
/// Those normals must give a vector whose length is this near to 1.
const LIMIT_DOUBT: f64 = 1e-3;
/// An area under this share of a typical one is only rounding.
const NO_AREA: f64 = 1e-14;
/// The position and two derivatives.
const ORDERS: usize = 3;

pub struct OffsetPoints {
    net: Net,
    /// To add to the net's points.
    origin: Vector,
    distance: f64,
    /// The least and the greatest distance on the way, for an offset of an offset.
    reach: [f64; 2],
    /// Of the area between the partial derivatives.
    typical: f64,
    /// See [`Resolution::coincident`].
    coincident: f64,
}

/// What the base is like at one place.
struct SurfaceJet {
    point: Vector,
    slopes: [Vector; 2],
    /// The derivatives uu, uv and vv, but for parts in the tangent plane.
    bends: [Vector; 3],
}

/// The basis and its derivatives at some parameters.
struct BasisJets {
    spans: Vec<usize>,
    size: usize,
    rows: Vec<f64>,
}

impl BasisJets {
    fn new(knots: &Knots, parameters: &[f64]) -> Self {
        let size = knots.degree() + 1;
        let spans: Vec<_> = parameters.iter().map(|&t| knots.span(t, Side::Right)).collect();
        let mut rows = vec![0.0; ORDERS * size * parameters.len()];
        for (index, row) in rows.chunks_exact_mut(size).enumerate() {
            basis::evaluate(knots, spans[index / ORDERS], (parameters[index / ORDERS], 0.0), index % ORDERS, row);
        }
        Self { spans, size, rows }
    }

    #[inline]
    fn row(&self, index: usize, order: usize) -> &[f64] {
        &self.rows[(index * ORDERS + order) * self.size..][..self.size]
    }
}

impl OffsetPoints {
    pub fn new(net: Net, origin: Vector, distance: f64, reach: [f64; 2]) -> Self {
        let speed = |axis: usize| {
            let length = |across: usize| -> f64 {
                net.line(axis, across).windows(2).map(|leg| (leg[1].point - leg[0].point).norm()).sum()
            };
            let (start, end) = net.knots[axis].domain();
            (0..net.counts()[1 - axis]).map(length).fold(0.0, f64::max) / (end - start)
        };
        let coincident = Resolution::new(0.0, net.extent(), net.magnitude()).coincident();
        Self { typical: speed(0) * speed(1), coincident, net, origin, distance, reach }
    }

    pub fn knots(&self) -> &[Knots; 2] {
        &self.net.knots
    }

    pub fn net(&self) -> &Net {
        &self.net
    }

    pub fn distance(&self) -> f64 {
        self.distance
    }

    /// Calls `visit` for each u with each v.
    fn jets(&self, [us, vs]: [&[f64]; 2], mut visit: impl FnMut([f64; 2], SurfaceJet) -> Result<()>) -> Result<()> {
        let along = BasisJets::new(&self.net.knots[0], us);
        let across = BasisJets::new(&self.net.knots[1], vs);
        let mut line = vec![[Weighted::default(); ORDERS]; across.size];
        for (i, &u) in us.iter().enumerate() {
            progress::check()?;
            let mut unit = Node::default();
            for (j, &v) in vs.iter().enumerate() {
                progress::beat_in(i * vs.len() + j, 32 * across.size);
                if j == 0 || across.spans[j] != across.spans[j - 1] {
                    unit = self.net.node(0, along.spans[i], across.spans[j]);
                    line.fill([Weighted::default(); ORDERS]);
                    for k in 0..along.size {
                        let factors = [0, 1, 2].map(|order| along.row(i, order)[k]);
                        for (l, sums) in line.iter_mut().enumerate() {
                            let point = self.net.node(0, along.spans[i] + k, across.spans[j] + l).relative_to(unit);
                            (0..ORDERS).for_each(|order| sums[order] = sums[order] + point * factors[order]);
                        }
                    }
                }
                let sum = |in_u: usize, in_v: usize| {
                    let terms = line.iter().zip(across.row(j, in_v));
                    terms.fold(Weighted::default(), |sum, (sums, &factor)| sum + sums[in_u] * factor)
                };
                let position = sum(0, 0);
                let inverse = 1.0 / position.weight;
                let point = position.scaled * inverse;
                let partial = |own: Weighted| (own.scaled - point * own.weight) * inverse;
                let slopes = [partial(sum(1, 0)), partial(sum(0, 1))];
                let bends = [partial(sum(2, 0)), partial(sum(1, 1)), partial(sum(0, 2))];
                visit([u, v], SurfaceJet { point: point + unit.point, slopes, bends })?;
            }
        }
        Ok(())
    }

    pub fn grid(&self, parameters: [&[f64]; 2], out: &mut [Vector], job: &mut Job) -> Result<()> {
        let mut done = 0;
        self.jets(parameters, |uv, jet| {
            let area = jet.slopes[0].cross(jet.slopes[1]);
            let size = area.norm();
            let normal = if size > DEGENERATE * self.typical {
                let normal = area * (1.0 / size);
                self.check_curvature(&jet, normal, size, uv).map(|()| normal)
            } else {
                self.limit_normal(uv)
            };
            out[done] = self.origin + (jet.point + normal.map_err(|error| job.blame_at(uv, error))? * self.distance);
            done += 1;
            Ok(())
        })
    }

    /// The offset by d has the principal directions of its base, stretched by 1 - d k. It folds where that is not
    /// positive.
    fn check_curvature(&self, jet: &SurfaceJet, normal: Vector, area: f64, uv: [f64; 2]) -> Result<()> {
        let [along_u, along_v] = jet.slopes;
        let [uu, mixed, vv] = jet.bends.map(|bend| bend.dot(normal) / area);
        let mean =
            (along_u.dot(along_u) * vv + along_v.dot(along_v) * uu - 2.0 * along_u.dot(along_v) * mixed) / (2.0 * area);
        let spread = (mean * mean - (uu * vv - mixed * mixed)).max(0.0).sqrt();
        for (distance, curvature) in [(self.reach[0], mean - spread), (self.reach[1], mean + spread)] {
            if distance * curvature >= 1.0 && !self.is_in_sliver(jet, uv) {
                let (radius, place) = (1.0 / curvature.abs(), uv_text(uv));
                return Err(Error::Degenerate(format!(
                    "the distance {distance} is beyond the base's radius of curvature, {radius:.3e} at {place}"
                )));
            }
        }
        Ok(())
    }

    /// Whether the place lies between two knots at which the base is one point. A curvature there is only rounding.
    fn is_in_sliver(&self, jet: &SurfaceJet, uv: [f64; 2]) -> bool {
        let travel = |axis: usize| {
            jet.slopes[axis].norm() * self.net.knots[axis].width(self.net.knots[axis].span(uv[axis], Side::Right))
        };
        travel(0).min(travel(1)) <= self.coincident
    }

    /// On the way from the inside of the span.
    fn limit_normal(&self, uv: [f64; 2]) -> Result<Vector> {
        let steps = [0, 1].map(|axis| {
            let knots = &self.net.knots[axis];
            let span = knots.span(uv[axis], Side::Right);
            let middle = between(knots.inside()[span], knots.inside()[span + 1], 0.5);
            (LIMIT_STEP * knots.width(span)).copysign(middle - uv[axis])
        });
        let mut limit = Vector::ZERO;
        let mut least = f64::INFINITY;
        for (count, factor) in (1..).zip(EXTRAPOLATION) {
            let [u, v] = [0, 1].map(|axis| uv[axis] + f64::from(count) * steps[axis]);
            self.jets([&[u], &[v]], |_, jet| {
                let area = jet.slopes[0].cross(jet.slopes[1]);
                least = least.min(area.norm());
                limit += area.unit() * factor;
                Ok(())
            })?;
        }
        if least > NO_AREA * self.typical && (limit.norm() - 1.0).abs() <= LIMIT_DOUBT {
            Ok(limit.unit())
        } else {
            Err(Error::Degenerate(format!("the base has no normal at {}", uv_text(uv))))
        }
    }
}
