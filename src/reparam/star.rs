//! A curve as seen from a centre, in x and y. It turns one way if (C - centre) × C' keeps its sign.

use crate::error::{Error, Result, ensure};
use crate::job::Job;
use crate::math::series::algebra::product_rounding;
use crate::math::series::chebyshev::bound;
use crate::math::series::piecewise::Piecewise;
use crate::math::series::quotient::Targets;
use crate::math::series::roots::{Sample, bracketed_root, extreme_norm};
use crate::math::subdivision::Bisection;
use crate::math::{Linear, Vector, between};
use crate::measure::along::monotone::direction;
use crate::measure::along::speed::{cross_product, seen_from};
use crate::measure::series::curve::curve_series;
use crate::source::Proxy;
use crate::spline::{Curve, Side};
use std::f64::consts::TAU;

/// The least distance from the centre is found to this share of the greatest.
const NEAREST_ACCURACY: f64 = 1e-4;
/// A part that stays within this share of its distance from the centre, under sin 45°, turns by less than 90°.
const NARROW: f64 = 0.7;

/// A curve that turns one way about a centre, as far as rounding can tell.
pub struct Star {
    pub curve: Curve,
    pub centre: Vector,
    pub proxy: Proxy,
    /// 1 for anticlockwise, -1 for clockwise.
    pub sign: f64,
    /// The angle rises by less than a right angle from each to the next.
    rays: Vec<Ray>,
    /// A lower bound on the distance from the centre.
    pub nearest: f64,
}

#[derive(Clone, Copy)]
pub struct Ray {
    pub t: f64,
    /// The polar angle times the sign.
    pub angle: f64,
}

impl Star {
    /// `name` is what messages call the curve.
    pub fn new(curve: &Curve, centre: Vector, name: &str, job: &mut Job) -> Result<Self> {
        ensure!(curve.extent() > 0.0, Degenerate, "the {name} has zero length");
        let derivatives = curve_series(curve, curve.domain(), Targets { order: 1, ..Targets::position(0.0) })?;
        let [position, velocity]: [Piecewise; 2] = derivatives.try_into().expect("two derivatives");
        let mut refuse = |t: f64, how: &str| {
            job.blame(t, Error::NotMonotone(format!("the {name} is not star-shaped: it {how} at t = {t}")))
        };
        let mut turning = position.emptied();
        let mut seen = Vec::new();
        let mut nearest = f64::INFINITY;
        let coincident = curve.resolution(0.0).coincident();
        let mut places = vec![position.start()];
        let mut parts = Bisection::new();
        for (piece, slope) in position.pieces().zip(velocity.pieces()) {
            let error = seen_from(centre, &piece, (piece.start, piece.end), &mut seen);
            let least = extreme_norm(&seen, -1.0, NEAREST_ACCURACY * bound(&seen), f64::INFINITY);
            if least.lower <= 2.0 * error {
                return Err(refuse(between(piece.start, piece.end, (least.x + 1.0) / 2.0), "passes the centre"));
            }
            let series: Vec<_> = cross_product(&seen, slope.series).into_iter().map(Vector::scalar).collect();
            // Each factor's error times the other factor, and the product's own rounding.
            let noise =
                error * bound(slope.series) + slope.error * bound(&seen) + product_rounding(&seen, slope.series);
            if bound(&series) <= noise && bound(&seen[1..]) > coincident + error {
                return Err(refuse(piece.start, "runs along a ray"));
            }
            turning.push(piece.end, &series, noise);
            nearest = nearest.min(least.lower - error);
            parts.begin((piece.start, piece.end), []);
            while let Some(range) = parts.next()? {
                seen_from(centre, &piece, range, &mut seen);
                if bound(&seen[1..]) < NARROW * seen[0].norm() || !parts.halve() {
                    places.push(range.1);
                }
            }
        }
        let sign = direction(&turning).map_err(|t| refuse(t, "turns back"))?;
        ensure!(sign != 0.0, Degenerate, "the {name} does not move in x and y");

        let proxy = Proxy::certified(curve.dim(), Vec::new(), vec![position], curve.ends());
        let mut star = Self { curve: curve.clone(), centre, proxy, sign, rays: Vec::new(), nearest };
        for t in places {
            let before = star.rays.last().map(|ray| ray.angle);
            let angle = star.angle_near(t, before.unwrap_or(0.0));
            star.rays.push(Ray { t, angle: angle.max(before.unwrap_or(angle)) });
        }
        Ok(star)
    }

    pub fn first(&self) -> Ray {
        self.rays[0]
    }

    pub fn last(&self) -> Ray {
        self.rays[self.rays.len() - 1]
    }

    fn angle_near(&self, t: f64, near: f64) -> f64 {
        let offset = self.curve.at(t) - self.centre;
        let angle = self.sign * offset[1].atan2(offset[0]);
        angle + TAU * ((near - angle) / TAU).round()
    }

    pub fn angle_at(&self, t: f64) -> f64 {
        self.angle_near(t, self.rays[self.rays.partition_point(|ray| ray.t <= t).max(1) - 1].angle)
    }

    pub fn parameter_at(&self, angle: f64) -> f64 {
        let index = self.rays[1..self.rays.len() - 1].partition_point(|ray| ray.angle <= angle);
        let [low, high] = [self.rays[index], self.rays[index + 1]].map(|ray| Sample::new(ray.t, ray.angle - angle));
        if low.value >= 0.0 {
            low.x
        } else if high.value <= 0.0 {
            high.x
        } else {
            bracketed_root(|t| self.angle_near(t, angle) - angle, low, high)
        }
    }

    pub fn turning_rate(&self, t: f64, side: Side) -> f64 {
        let [point, velocity] = self.curve.derivatives(t, side);
        let offset = point - self.centre;
        (offset[0] * velocity[1] - offset[1] * velocity[0]).abs() / (offset[0] * offset[0] + offset[1] * offset[1])
    }
}
