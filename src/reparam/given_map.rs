//! By the caller's own map, such as a feed-rate or easing profile.

use super::guide::{Guidance, Guide, Oriented};
use super::ideal::Ideal;
use super::options::{Kind, ReparamOptions};
use crate::displacement::Displacement;
use crate::error::{Error, Result, ensure};
use crate::fit::Reparametrized;
use crate::job::Outcome;
use crate::limits::forgiven_outside;
use crate::math::series::algebra::derivative;
use crate::math::series::chebyshev::evaluate;
use crate::math::series::piecewise::Piecewise;
use crate::math::series::roots::{Sample, bracketed_root};
use crate::measure::along::monotone::{deepest_retreat, direction};
use crate::measure::series::composed::compose_series;
use crate::measure::series::curve::{exact_derivatives, series_of};
use crate::measure::tangents::field::velocity_of;
use crate::source::{Demand, Proxy, Source};
use crate::spline::{Curve, Side};

/// A map may leave the curve's domain by its own noise, but by no more than this share of it.
const MOST_OUTSIDE: f64 = 1e-6;
/// Shares of the proxy's error. The curve's own counts twice on each piece that a piece of the map touches.
const CURVE_SHARE: f64 = 1.0 / 16.0;
const COMPOSITION_SHARE: f64 = 0.5;

/// The curve at the values of `map`: a source of dimension 1 that rises or falls within the curve's domain.
pub fn reparam_by_map(
    curve: &Curve,
    map: &Source,
    tolerance: f64,
    options: &ReparamOptions,
) -> Outcome<Reparametrized> {
    options.job().run(|job| {
        let size = curve.displacement_under(map.displacement().size);
        let tolerance = job.allow_for(Displacement { size, ..map.displacement() }, tolerance)?;
        options.check(Kind::Other, &[curve], tolerance)?;
        ensure!(map.dim() == 1, Argument, "map has dimension {}; it must be 1", map.dim());
        let given = map.shape().proxy(&Demand::position(f64::INFINITY), job)?;
        let values = given.ends.map(|end| end[0]);
        let turns = |t: f64| job.blame(t, Error::NotMonotone(format!("the map turns back at t = {t}")));
        let falls = falls(map, &given)?.map_err(turns)?;
        let (start, end) = curve.domain();
        let noise = given.position().roughest().error.min(MOST_OUTSIDE * (end - start));
        let blur = noise + forgiven_outside(start, end);
        for (value, t) in values.into_iter().zip(<[f64; 2]>::from(map.domain())) {
            let inside = start - blur <= value && value <= end + blur;
            ensure!(inside, Argument, "map is {value} at t = {t}, outside the curve's domain from {start} to {end}");
        }

        let input = Oriented::new(curve, falls);
        let sign = if falls { -1.0 } else { 1.0 };
        let rising = given.position().map(|term| term * sign, 0.0);
        let demand = Demand::position(tolerance);
        let target = demand.target(0, curve.extent()).min(options.tangents().closeness(curve.extent()));
        let own = series_of(&input.curve, CURVE_SHARE * target)?;
        let ideal = compose_series(&own, &rising, COMPOSITION_SHARE * target)?;
        let ends = values.map(|value| curve.at(value.clamp(start, end)));
        let proxy = Proxy {
            certified: given.certified,
            smoothness: given.smoothness,
            ..Proxy::with_every_break(ideal, curve.dim(), ends)
        };
        let (low, high) = input.curve.domain();
        let range = values.map(|value| (sign * value).clamp(low, high));
        let proxy = options.with_tangents(proxy, &input.curve, &rising, range.into())?;
        let guide = GivenGuide { map: &rising, ends: values.map(|value| sign * value), curve: &input.curve };
        Ideal { input: &input, guide: &guide, proxy, measures: options.measures(&demand, curve.dim()) }
            .solve(options, job)
    })
}

/// Whether the map falls; or else a parameter where it turns back. The proof does not rest on the answer.
fn falls(map: &Source, given: &Proxy) -> Result<std::result::Result<bool, f64>> {
    // A curve's own slope keeps its digits however large its values are.
    let slope = match map.shape().as_curve() {
        Some(curve) => exact_derivatives(curve, curve.domain())?.swap_remove(1),
        None => velocity_of(given.position()),
    };
    Ok(direction(&slope).and_then(|sign| {
        // A slope that is lost in its noise can still add up to a fall.
        let falls = if sign == 0.0 { given.ends[1][0] < given.ends[0][0] } else { sign < 0.0 };
        let retreat = deepest_retreat(given.position(), if falls { -1.0 } else { 1.0 });
        if retreat.depth > 0.0 { Err(retreat.t) } else { Ok(falls) }
    }))
}

struct GivenGuide<'a> {
    map: &'a Piecewise,
    ends: [f64; 2],
    curve: &'a Curve,
}

impl Guide for GivenGuide<'_> {
    /// The map's own corners, and where it passes the curve's.
    fn breaks(&self) -> Vec<f64> {
        let start = self.map.start();
        let end = self.map.end();
        let [first, last] = self.ends;
        let slope = velocity_of(self.map);
        let is_corner = |&index: &usize| {
            let before = slope.piece(index - 1);
            let after = slope.piece(index);
            (before.last()[0] - after.first()[0]).abs() > 2.0 * (before.error + after.error)
        };
        let corners = (1..slope.len()).filter(is_corner).map(|index| slope.breaks()[index]);
        let passes = |level: f64| {
            let offset = |s| self.map.at(s)[0] - level;
            bracketed_root(offset, Sample::new(start, first - level), Sample::new(end, last - level))
        };
        let sharp = self.curve.sharp_knots().filter(|&knot| first < knot && knot < last);
        let mut breaks: Vec<_> = corners.chain(sharp.map(passes)).chain([start, end]).collect();
        breaks.sort_by(f64::total_cmp);
        breaks
    }

    fn at(&self, s: f64, side: Side) -> Guidance {
        let piece = self.map.piece(self.map.locate(if side == Side::Left { s.next_down() } else { s }));
        let value = if s == self.map.start() || s == self.map.end() {
            self.ends[usize::from(s == self.map.end())]
        } else {
            self.map.at(s)[0]
        };
        let slope = evaluate(&derivative(piece.series), piece.local(s))[0].max(0.0) * 2.0 / piece.width();
        Guidance { value, slope: Some(slope) }
    }
}
