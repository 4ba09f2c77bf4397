//! By the caller's own map, such as a feed-rate or easing profile.

use super::framework::{Guide, Ideal, Oriented, Reparametrized, series_of};
use super::options::{Kind, ReparamOptions};
use crate::error::{Error, ensure};
use crate::job::Outcome;
use crate::math::series::algebra::derivative;
use crate::math::series::chebyshev::evaluate;
use crate::math::series::piecewise::Piecewise;
use crate::math::series::roots::bracketed_root;
use crate::math::{Vector, resolution};
use crate::measure::composed::compose_series;
use crate::measure::monotone::direction;
use crate::measure::tangent::velocity_of;
use crate::source::{Breakpoint, Demand, Source, StandIn};
use crate::spline::{Curve, Side};

/// The curve at the values of `map`: a source of dimension 1 that rises or falls within the curve's domain.
pub fn reparam_by_map(
    curve: &Curve,
    map: &Source,
    tolerance: f64,
    options: &ReparamOptions,
) -> Outcome<Reparametrized> {
    options.job().run(|job| {
        options.check(Kind::Other, &[curve], tolerance)?;
        ensure!(map.dim() == 1, Argument, "map has dimension {}; it must be 1", map.dim());
        let given = map.shape().stand_in(&Demand::position(f64::INFINITY), job)?;
        let turns = |t: f64| job.blame(t, Error::NotMonotone(format!("the map turns back at t = {t}")));
        let falls = direction(&velocity_of(given.position())).map_err(turns)? < 0.0;
        let ((start, end), blur) = (curve.domain(), given.position().roughest().error);
        for (value, t) in given.ends.iter().zip([map.domain().0, map.domain().1]) {
            let (value, blur) = (value[0], blur.min(1e-6 * (end - start)) + 4.0 * resolution(start, end));
            let inside = start - blur <= value && value <= end + blur;
            ensure!(inside, Argument, "map is {value} at t = {t}, outside the curve's domain from {start} to {end}");
        }
        let (input, sign) = (Oriented::new(curve, falls), if falls { -1.0 } else { 1.0 });
        let rising = given.position().map(|term| term * sign, 0.0);
        let target = Demand::position(tolerance).target(0, curve.extent());
        let ideal = compose_series(&series_of(&input.curve, target / 16.0)?, &rising, target / 2.0)?;
        let ends = given.ends.map(|value| curve.at(value[0].clamp(start, end)));
        let stand_in = StandIn { certified: given.certified, ..with_every_break(ideal, curve.dim(), ends) };
        let guide = GivenGuide { map: &rising, ends: given.ends.map(|value| sign * value[0]), curve: &input.curve };
        Ideal { input: &input, guide: &guide, stand_in, gauges: Vec::new() }.solve(tolerance, options, job)
    })
}

/// A stand-in whose pieces must show for themselves where they do not join smoothly.
pub fn with_every_break(position: Piecewise, dim: usize, ends: [Vector; 2]) -> StandIn {
    let breakpoints = (1..position.len()).map(|piece| Breakpoint::new(piece, 0)).collect();
    StandIn::certified(dim, breakpoints, vec![position], ends)
}

struct GivenGuide<'a> {
    map: &'a Piecewise,
    ends: [f64; 2],
    curve: &'a Curve,
}

impl Guide for GivenGuide<'_> {
    /// The map's own corners, and where it passes the curve's.
    fn breaks(&self) -> Vec<f64> {
        let (start, end, slope) = (self.map.start(), self.map.end(), velocity_of(self.map));
        let is_corner = |&index: &usize| {
            let (before, after) = (slope.piece(index - 1), slope.piece(index));
            (before.last()[0] - after.first()[0]).abs() > 2.0 * (before.error + after.error)
        };
        let sharp = self.curve.sharp_knots().filter(|&knot| self.ends[0] < knot && knot < self.ends[1]);
        let passes = |level: f64| {
            bracketed_root(|s| self.map.at(s)[0] - level, (start, self.ends[0] - level), (end, self.ends[1] - level))
        };
        let mut breaks: Vec<_> = (1..slope.len())
            .filter(is_corner)
            .map(|index| slope.breaks()[index])
            .chain(sharp.map(passes))
            .chain([start, end])
            .collect();
        breaks.sort_by(f64::total_cmp);
        breaks
    }

    fn at(&self, s: f64, side: Side) -> (f64, Option<f64>) {
        let piece = self.map.piece(self.map.locate(if side == Side::Left { s.next_down() } else { s }));
        let value = if s == self.map.start() || s == self.map.end() {
            self.ends[usize::from(s == self.map.end())]
        } else {
            self.map.at(s)[0]
        };
        (value, Some(evaluate(&derivative(piece.series), piece.local(s))[0].max(0.0) * 2.0 / piece.width()))
    }
}
