//! A curve as a graph over one of its coordinates.

use super::guide::Oriented;
use super::inversion::{InverseGuide, Inversion, breakpoints, heading_over};
use crate::error::{Error, Result, ensure};
use crate::job::Job;
use crate::math::series::chebyshev::bound;
use crate::math::series::piecewise::Piecewise;
use crate::math::{EPS, Linear, Vector, between};
use crate::measure::monotone::direction;
use crate::measure::rising::Rising;
use crate::measure::series::exact_layers;
use crate::measure::tangent::stalls;
use crate::source::{Demand, StandIn};
use crate::spline::Curve;

/// The unit axis is off by 6 u, and the dot product adds 3 u.
const PROJECTION_ROUNDING: f64 = 8.0 * EPS;
/// A piece on which the coordinate is flat is refused if the curve moves there by this many times its own error; for a
/// scalar function, if the piece is wider than this share of the domain. Less than that is a stop, and no stretch.
const MOVES: f64 = 1e6;
const WIDEST_STOP: f64 = 1e-9;
/// Each piece's error is shared with its two neighbours, twice over, so the inversion aims this much lower.
const ERROR_SPREAD: f64 = 6.0;

/// A curve whose coordinate along an axis never falls, as far as rounding can tell.
pub struct Graph {
    pub input: Oriented,
    pub position: Piecewise,
    velocity: Piecewise,
    coordinate: Rising,
    /// Parameters where the coordinate stops rising for a moment.
    stops: Vec<f64>,
    /// A bound on the coordinate's slope.
    pub steepest: f64,
}

fn project(layer: &Piecewise, axis: Vector) -> Piecewise {
    layer.map(|term| Vector::scalar(term.dot(axis)), PROJECTION_ROUNDING)
}

impl Graph {
    /// `name` is what messages call the coordinate.
    pub fn new(curve: &Curve, axis: Vector, name: &str, job: &mut Job) -> Result<Self> {
        ensure!(curve.extent() > 0.0, Degenerate, "the curve has zero length");
        let layers = |curve: &Curve| exact_layers(curve, curve.domain());
        let mut series = layers(curve)?;
        let mut refuse = |t: f64, how: &str| job.blame(t, Error::NotMonotone(format!("{name} {how} at t = {t}")));
        let sign = direction(&project(&series[1], axis)).map_err(|t| refuse(t, "turns back"))?;
        let input = Oriented::new(curve, sign < 0.0);
        if input.mirrored {
            series = layers(&input.curve)?;
        }
        let slope = project(&series[1], axis);
        let stops: Vec<f64> = slope.pieces().flat_map(|piece| stalls(&piece)).collect();
        let position = series[0].cut_at(&stops);
        let coordinate = coordinate(&input, &position, axis).map_err(|t| refuse(t, "stands still"))?;
        let middle = between(position.start(), position.end(), 0.5);
        let [first, last] = input.curve.ends().map(|end| end.dot(axis));
        ensure!(last > first, NotMonotone, "{name} stands still at t = {middle}");
        let steepest = slope.pieces().map(|piece| bound(piece.series)).fold(0.0, f64::max);
        Ok(Self { input, position, velocity: series.swap_remove(1), coordinate, stops, steepest })
    }

    /// The curve's heading as a function of the coordinate.
    pub fn heading(&self) -> Result<Piecewise> {
        heading_over(&self.velocity, &self.coordinate)
    }

    pub fn guide(&self) -> InverseGuide<'_> {
        let sharp = self.input.curve.sharp_knots();
        InverseGuide { quantity: &self.coordinate, breaks: sharp.chain(self.stops.iter().copied()).collect() }
    }

    /// `position`, which has the graph's breaks, as a function of the coordinate.
    pub fn stand_in(&self, position: &Piecewise, dim: usize, ends: [Vector; 2], tolerance: f64) -> Result<StandIn> {
        let quantity = &self.coordinate;
        let target = Demand::position(tolerance).target(0, (ends[1] - ends[0]).norm()) / ERROR_SPREAD;
        let ideal = Inversion { position, quantity, is_length: false, target, target_slope: f64::INFINITY }.run()?;
        let knots = self.input.curve.basis().inner().map(|(t, _)| t);
        Ok(StandIn::certified(dim, breakpoints(&ideal, quantity, knots, &self.stops), vec![ideal], ends))
    }
}

/// The coordinate as a rising quantity; or else a parameter of the caller's curve from which it stands still.
fn coordinate(input: &Oriented, position: &Piecewise, axis: Vector) -> std::result::Result<Rising, f64> {
    let [first, last] = input.curve.ends().map(|end| end.dot(axis));
    let partial = Piecewise::starting_at(position.start(), position.len(), 0);
    let mut rising = Rising { partial, totals: vec![first], error: 0.0 };
    for (index, piece) in project(position, axis).pieces().enumerate() {
        let place = position.piece(index);
        let is_flat = bound(&piece.series[1..]) <= piece.error;
        let moves = bound(&place.series[1..]) > MOVES * place.error;
        let is_wide = input.curve.dim() == 1 && piece.width() > WIDEST_STOP * (position.end() - position.start());
        if is_flat && (moves || is_wide) {
            return Err(if input.mirrored { -piece.end } else { piece.start });
        }
        let low = rising.totals[index];
        let high = match index + 1 == position.len() {
            true => last.max(low),
            false if is_flat => low,
            false => piece.last()[0].min(last).max(low),
        };
        let mut rise = piece.series.to_vec();
        rise[0][0] -= low;
        // The piece's own error, the subtraction just made, and how far the total was moved to keep it rising.
        rising.error = rising.error.max(piece.error + EPS * rise[0][0].abs() + (high - piece.last()[0]).abs());
        rising.partial.push(piece.end, &rise, piece.error);
        rising.totals.push(high);
    }
    Ok(rising)
}
