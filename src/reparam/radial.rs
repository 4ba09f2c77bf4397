//! Radially: points of equal parameter lie on one ray from a centre, to within an angle. Only x and y count.

use super::framework::{Guide, MapSearch, Oriented, Reparametrized, SERIES_SHARE, judge, series_of};
use super::matching::{MAP_SHARE, refit};
use super::options::{Kind, ReparamOptions, Slopes};
use crate::error::{Error, Result, ensure};
use crate::fit::{Gauge, Reading};
use crate::job::{Attempt, Job, Outcome};
use crate::limits::check_values;
use crate::math::series::algebra::product_rounding;
use crate::math::series::chebyshev::bound;
use crate::math::series::piecewise::Piecewise;
use crate::math::series::quotient::{Targets, indivisible};
use crate::math::series::roots::{bracketed_root, extreme_norm};
use crate::math::{EPS, Linear, Vector, between};
use crate::measure::bounding::{angle_between, cross_product, seen_from};
use crate::measure::composed::compose_series;
use crate::measure::monotone::direction;
use crate::measure::series::curve_series;
use crate::spline::{Curve, Side};
use std::f64::consts::TAU;

/// Ends this close, as a share of the size, make a curve closed.
const CLOSED: f64 = 1e-9;
/// A looser tolerance is met as this one; near a right angle nothing keeps the result star-shaped.
const WIDEST: f64 = 1.0;

/// The curve over the reference's domain, on the same ray from `centre` to within the angle `tolerance`.
/// Two closed curves get their starts aligned first; the map then runs on past the end of the curve's domain.
pub fn reparam_radial(
    curve: &Curve,
    reference: &Curve,
    centre: [f64; 2],
    tolerance: f64,
    options: &ReparamOptions,
) -> Outcome<Reparametrized> {
    options.job().run(|job| {
        options.check(Kind::Paired, &[curve, reference], tolerance)?;
        check_values("centre", &centre)?;
        ensure!(
            curve.dim() >= 2 && reference.dim() >= 2,
            Argument,
            "curve and reference must have dimension 2 or more"
        );
        let (centre, tolerance) = (Vector::from_slice(&centre), tolerance.min(WIDEST));
        let (wanted, own) = (Star::new(reference, centre, "reference", job)?, Star::new(curve, centre, "curve", job)?);
        let reach = (curve.ends()[0] - centre).norm() + curve.extent();
        let rounding = 4.0 * EPS * (1.0 + centre.norm() / reach);
        ensure!(
            tolerance > rounding,
            Tolerance,
            "the tolerance {tolerance:.3e} is below the angle {rounding:.3e} that rounding leaves"
        );
        let mut input = Oriented::new(curve, own.sign != wanted.sign);
        let mut own = if input.mirrored { Star::new(&input.curve, centre, "curve", job)? } else { own };
        let is_closed = |curve: &Curve| (curve.ends()[1] - curve.ends()[0]).norm() <= CLOSED * curve.extent();
        if is_closed(curve) && is_closed(reference) {
            let ahead = (wanted.angles[0].1 - own.angles[0].1).rem_euclid(TAU);
            if ahead.min(TAU - ahead) > 0.01 * tolerance {
                input.curve = input.curve.restarted_at(own.parameter_at(own.angles[0].1 + ahead))?;
                own = Star::new(&input.curve, centre, "curve", job)?;
            }
        }
        let turns = TAU * ((own.angles[0].1 - wanted.angles[0].1) / TAU).round();
        let mut floor = 0.0_f64;
        for end in [0, 1] {
            let [(t, wanted), (_, own)] = [&wanted, &own].map(|star| star.angles[end * (star.angles.len() - 1)]);
            let apart = (own - turns - wanted).abs();
            floor = floor.max(apart);
            if apart >= tolerance {
                let message =
                    format!("the curves' ends at t = {t} are {apart:.3e} radians apart, more than the tolerance");
                return Err(job.blame(t, Error::Tolerance(message)));
            }
        }

        let closeness = SERIES_SHARE * tolerance * own.nearest;
        let read = |candidate: &Curve| {
            let series = series_of(candidate, closeness)?;
            Ok(Reading { distance: angle_between(&series, &wanted.position, centre), breaks: series.breaks().to_vec() })
        };
        let gauge = |tolerance| [Gauge { name: "the angle", tolerance, order: 0, read: Box::new(read) }];
        let guide = &Rays { wanted: &wanted, own: &own, turns, slopes: options.slopes };
        let gauges = &gauge(if options.is_exact() { tolerance } else { between(floor, tolerance, MAP_SHARE) });
        let (found, excess) =
            MapSearch { curve: &input.curve, guide, gauges, options, floor, narrowest: 0.0 }.run(job)?;
        let gauges = &gauge(tolerance);
        let attempt = if options.is_exact() {
            Attempt { value: found.curve, miss: excess }
        } else {
            let spare = (tolerance - read(&found.curve)?.distance.upper).max(0.01 * tolerance);
            let ideal = compose_series(&own.position, &series_of(&found.map, 0.0)?, closeness)?;
            refit(ideal, &input.curve, spare.sin() * own.nearest, options, gauges, job)?
        };
        job.report.certified = true;
        Ok(input.deliver(judge(attempt, gauges, job)?, Some(found.map)))
    })
}

/// A curve that is proven to turn one way about a centre.
struct Star {
    curve: Curve,
    centre: Vector,
    position: Piecewise,
    /// 1 for anticlockwise, -1 for clockwise.
    sign: f64,
    /// Parameters, with the polar angle times the sign, which rises by less than a right angle at each step.
    angles: Vec<(f64, f64)>,
    /// A lower bound on the distance from the centre.
    nearest: f64,
}

impl Star {
    fn new(curve: &Curve, centre: Vector, name: &str, job: &mut Job) -> Result<Self> {
        ensure!(curve.extent() > 0.0, Degenerate, "the {name} has zero length");
        let [position, velocity]: [Piecewise; 2] =
            curve_series(curve, curve.domain(), Targets { order: 1, ..Targets::position(0.0) })?
                .try_into()
                .expect("two layers");
        let refuse =
            |t: f64, how: &str| Error::NotMonotone(format!("the {name} is not star-shaped: it {how} at t = {t}"));
        let (mut turning, mut seen) = (Piecewise::starting_at(position.start(), position.len(), 0), Vec::new());
        let (mut nearest, mut places) = (f64::INFINITY, vec![position.start()]);
        for (piece, slope) in position.pieces().zip(velocity.pieces()) {
            let error = seen_from(centre, &piece, (piece.start, piece.end), &mut seen);
            let least = extreme_norm(&seen, -1.0, 1e-4 * bound(&seen), f64::INFINITY);
            let series: Vec<_> =
                cross_product(&seen, slope.series).into_iter().map(|term| Vector([term, 0.0, 0.0, 0.0])).collect();
            let noise =
                error * bound(slope.series) + slope.error * bound(&seen) + product_rounding(&seen, slope.series);
            if least.lower <= 2.0 * error || (bound(&series) <= noise && bound(&seen[1..]) > 1e3 * error) {
                let (t, how) = if least.lower <= 2.0 * error {
                    ((least.x + 1.0) / 2.0, "passes the centre")
                } else {
                    (0.0, "runs along a ray")
                };
                let t = between(piece.start, piece.end, t);
                return Err(job.blame(t, refuse(t, how)));
            }
            turning.push(piece.end, &series, noise);
            nearest = nearest.min(least.lower - error);
            let mut pending = vec![piece.end];
            while let Some(&end) = pending.last() {
                let start = places[places.len() - 1];
                seen_from(centre, &piece, (start, end), &mut seen);
                match bound(&seen[1..]) < 0.7 * seen[0].norm() || indivisible(start, end) {
                    true => places.extend(pending.pop()),
                    false => pending.push(between(start, end, 0.5)),
                }
            }
        }
        let sign = direction(&turning).map_err(|t| job.blame(t, refuse(t, "turns back")))?;
        ensure!(sign != 0.0, Degenerate, "the {name} does not move in x and y");
        let mut star = Self { curve: curve.clone(), centre, position, sign, angles: Vec::new(), nearest };
        for t in places {
            let angle = star.angle_near(t, star.angles.last().map_or(0.0, |last| last.1));
            star.angles.push((t, angle.max(star.angles.last().map_or(angle, |last| last.1))));
        }
        Ok(star)
    }

    fn angle_near(&self, t: f64, near: f64) -> f64 {
        let offset = self.curve.at(t) - self.centre;
        let angle = self.sign * offset[1].atan2(offset[0]);
        angle + TAU * ((near - angle) / TAU).round()
    }

    fn angle_at(&self, t: f64) -> f64 {
        self.angle_near(t, self.angles[self.angles.partition_point(|entry| entry.0 <= t).max(1) - 1].1)
    }

    fn parameter_at(&self, angle: f64) -> f64 {
        let index = self.angles[1..self.angles.len() - 1].partition_point(|entry| entry.1 <= angle);
        let [low, high] = [index, index + 1].map(|index| (self.angles[index].0, self.angles[index].1 - angle));
        match (low.1 >= 0.0, high.1 <= 0.0) {
            (true, _) => low.0,
            (_, true) => high.0,
            _ => bracketed_root(|t| self.angle_near(t, angle) - angle, low, high),
        }
    }

    fn turning_rate(&self, t: f64, side: Side) -> f64 {
        let mut jet = [Vector::ZERO; 2];
        self.curve.jet(t, side, &mut jet);
        let offset = jet[0] - self.centre;
        (offset[0] * jet[1][1] - offset[1] * jet[1][0]).abs() / (offset[0] * offset[0] + offset[1] * offset[1])
    }
}

struct Rays<'a> {
    wanted: &'a Star,
    own: &'a Star,
    /// The whole turns between the two curves' angles.
    turns: f64,
    slopes: Slopes,
}

impl Guide for Rays<'_> {
    fn breaks(&self) -> Vec<f64> {
        let (start, end) = self.wanted.curve.domain();
        let passed = self.own.curve.sharp_knots().map(|u| self.wanted.parameter_at(self.own.angle_at(u) - self.turns));
        let mut breaks: Vec<_> = self.wanted.curve.sharp_knots().chain(passed).chain([start, end]).collect();
        breaks.sort_by(f64::total_cmp);
        breaks.dedup_by(|later, earlier| *later - *earlier < 1e-12 * (end - start) && *later < end);
        breaks
    }

    fn at(&self, t: f64, side: Side) -> (f64, Option<f64>) {
        let ((start, end), (low, high)) = (self.wanted.curve.domain(), self.own.curve.domain());
        let mut u = if t == start {
            low
        } else if t == end {
            high
        } else {
            self.own.parameter_at(self.wanted.angle_at(t) + self.turns)
        };
        // A knot that is missed by rounding would put both slopes on one side of it.
        let knots = self.own.curve.basis();
        let near = knots.inside()[knots.span(u, Side::Right)..][..2]
            .iter()
            .find(|&&knot| (knot - u).abs() < 1e-11 * (high - low));
        u = near.copied().filter(|_| start < t && t < end).unwrap_or(u);
        let slope = self.wanted.turning_rate(t, side) / self.own.turning_rate(u, side);
        (u, (self.slopes == Slopes::Projected && !slope.is_nan()).then_some(slope))
    }
}
