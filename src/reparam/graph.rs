//! A curve as a graph over one of its coordinates.

use super::guide::{InverseGuide, Oriented};
use super::pauses::{Doubling, Pause, cover_doublings, doublings, find_pauses, held_still, is_paused};
use crate::error::{Error, Result, ensure};
use crate::job::Job;
use crate::limits::LAST_DIGITS;
use crate::math::series::chebyshev::bound;
use crate::math::series::piecewise::Piecewise;
use crate::math::{EPS, Linear, Vector, between};
use crate::measure::along::monotone::direction;
use crate::measure::along::rising::Rising;
use crate::measure::series::curve::exact_derivatives;
use crate::measure::tangents::field::stalls;
use crate::source::inversion::{Inversion, breakpoints, tangent_field_over};
use crate::source::{Demand, Proxy};
use crate::spline::{Curve, Side};

/// The unit axis is off by 6 u, and the dot product adds 3 u.
const PROJECTION_ROUNDING: f64 = 8.0 * EPS;

/// Each piece's error is shared with its two neighbours, twice over, so the inversion aims this much lower.
const ERROR_SPREAD: f64 = 6.0;
/// A pause is forgiven if its size is within these shares of the tolerance and of the whole. The result must reach both
/// its ends with that size counted as error, which takes one and a half times the size.
const PAUSE_OF_TOLERANCE: f64 = 0.6;
const PAUSE_OF_WHOLE: f64 = 0.01;

/// A curve whose coordinate along an axis never falls, but in pauses that are small beside the tolerance.
pub struct Graph {
    pub input: Oriented,
    pub position: Piecewise,
    velocity: Piecewise,
    coordinate: Rising,
    /// Parameters where the coordinate stops rising for a moment.
    stops: Vec<f64>,
    pauses: Vec<Pause>,
    doublings: Vec<Doubling>,
    /// A bound on the coordinate's slope.
    pub steepest: f64,
}

fn project(derivative: &Piecewise, axis: Vector) -> Piecewise {
    derivative.map(|term| Vector::scalar(term.dot(axis)), PROJECTION_ROUNDING)
}

/// Where a coordinate fails to rise, on the caller's curve, and a verb for how.
type Halt = (f64, &'static str);

/// What the tolerance of a graph is on.
#[derive(Clone, Copy)]
pub enum Ordinate {
    Point,
    Parameter,
}

impl Graph {
    /// `name` is what messages call the coordinate.
    pub fn new(curve: &Curve, axis: Vector, name: &str, within: (Ordinate, f64), job: &mut Job) -> Result<Self> {
        ensure!(curve.extent() > 0.0, Degenerate, "the curve has zero length");
        let mut series = exact_derivatives(curve, curve.domain())?;
        let sign = direction(&project(&series[1], axis));
        let [first, last] = curve.ends().map(|end| end.dot(axis));
        let input = Oriented::new(curve, sign.map_or(last < first, |sign| sign < 0.0));
        let rise = if input.mirrored { first - last } else { last - first };
        if input.mirrored {
            series = exact_derivatives(&input.curve, input.curve.domain())?;
        }
        let made = |pauses: Vec<Pause>| Self::with_pauses(&input, &series, axis, pauses);
        let (t, how) = match sign.map_err(|t| (t, "turns back")).and_then(|_| made(Vec::new())) {
            Ok(graph) if rise > 0.0 => return Ok(graph),
            Ok(graph) => (between(graph.position.start(), graph.position.end(), 0.5), "stands still"),
            Err(first_halt) if rise > 0.0 => {
                let values = input.curve.ends().map(|end| end.dot(axis)).into();
                let pauses = find_pauses(&project(&series[0], axis), values);
                match made(pauses).ok().filter(|graph| !graph.pauses.is_empty()) {
                    Some(graph) => match graph.doublings.iter().position(|found| !graph.forgives(found, within)) {
                        None => return Ok(graph),
                        Some(0) => first_halt,
                        Some(index) => halt_at(&input, graph.doublings[index].pause),
                    },
                    None => first_halt,
                }
            }
            Err(first_halt) => first_halt,
        };
        Err(job.blame(t, Error::NotMonotone(format!("{name} {how} at t = {t}"))))
    }

    fn with_pauses(
        input: &Oriented,
        series: &[Piecewise],
        axis: Vector,
        pauses: Vec<Pause>,
    ) -> std::result::Result<Self, Halt> {
        let slope = project(&series[1], axis);
        let mut stops: Vec<f64> = slope.pieces().flat_map(|piece| stalls(&piece)).collect();
        stops.retain(|&t| !is_paused(&pauses, t));
        let edges = pauses.iter().flat_map(|pause| [pause.start, pause.end]);
        stops.extend(edges.filter(|&t| slope.start() < t && t < slope.end()));
        stops.sort_by(f64::total_cmp);
        let position = series[0].cut_at(&stops);
        let coordinate = coordinate(input, &position, axis, &pauses)?;
        Ok(Self {
            input: Oriented { curve: input.curve.clone(), ..*input },
            position,
            velocity: series[1].clone(),
            doublings: doublings(&pauses, &coordinate),
            coordinate,
            stops,
            pauses,
            steepest: slope.pieces().map(|piece| bound(piece.series)).fold(0.0, f64::max),
        })
    }

    fn forgives(&self, doubling: &Doubling, (ordinate, tolerance): (Ordinate, f64)) -> bool {
        let (size, whole) = match ordinate {
            Ordinate::Point => (doubling.diameter(&self.position), self.input.curve.extent()),
            Ordinate::Parameter => {
                (doubling.parameters.1 - doubling.parameters.0, self.position.end() - self.position.start())
            }
        };
        size <= (PAUSE_OF_TOLERANCE * tolerance).min(PAUSE_OF_WHOLE * whole)
    }

    /// The curve's direction at its two ends. Where it pauses there, the one in which it goes on, or has come.
    pub fn end_tangents(&self) -> [Option<Vector>; 2] {
        let curve = &self.input.curve;
        let [start, end] = curve.end_tangents();
        let first = self.pauses.first().filter(|pause| pause.start == self.position.start());
        let last = self.pauses.last().filter(|pause| pause.end == self.position.end());
        [
            first.map_or(start, |pause| curve.tangent(pause.end, Side::Right)),
            last.map_or(end, |pause| curve.tangent(pause.start, Side::Left)),
        ]
    }

    /// The curve's tangent field as a function of the coordinate.
    pub fn tangent_field(&self) -> Result<Piecewise> {
        tangent_field_over(&held_still(&self.velocity.cut_at(&self.stops), &self.pauses), &self.coordinate)
    }

    pub fn guide(&self) -> InverseGuide<'_> {
        let sharp = self.input.curve.sharp_knots();
        InverseGuide { quantity: &self.coordinate, breaks: sharp.chain(self.stops.iter().copied()).collect() }
    }

    /// `position`, which has the graph's breaks, as a function of the coordinate.
    pub fn proxy(&self, position: &Piecewise, dim: usize, ends: [Vector; 2], tolerance: f64) -> Result<Proxy> {
        let quantity = &self.coordinate;
        let target = Demand::position(tolerance).target(0, (ends[1] - ends[0]).norm()) / ERROR_SPREAD;
        let still = (!self.pauses.is_empty()).then(|| held_still(position, &self.pauses));
        let moving = still.as_ref().unwrap_or(position);
        let mut ideal =
            Inversion { position: moving, quantity, is_length: false, target, target_slope: f64::INFINITY }.run()?;
        cover_doublings(&mut ideal, position, &self.doublings);
        let knots = self.input.curve.basis().inner().map(|(t, _)| t);
        Ok(Proxy::certified(dim, breakpoints(&ideal, quantity, knots, &self.stops), vec![ideal], ends))
    }
}

fn halt_at(input: &Oriented, Pause { start, end, retreats, .. }: Pause) -> Halt {
    (if input.mirrored { -end } else { start }, if retreats { "turns back" } else { "stands still" })
}

/// The highest that the coordinate has been, as a rising quantity; unless it stands still outside the pauses.
fn coordinate(
    input: &Oriented,
    position: &Piecewise,
    axis: Vector,
    pauses: &[Pause],
) -> std::result::Result<Rising, Halt> {
    let [first, last] = input.curve.ends().map(|end| end.dot(axis));
    let coincident = input.curve.resolution(0.0).coincident();
    let partial = position.emptied();
    let mut rising = Rising { partial, totals: vec![first], error: 0.0 };
    for (index, piece) in project(position, axis).pieces().enumerate() {
        let low = rising.totals[index];
        if is_paused(pauses, piece.start) {
            let high = if index + 1 == position.len() { last.max(low) } else { low };
            rising.error = rising.error.max(high - low);
            rising.partial.push(piece.end, &[Vector::ZERO], 0.0);
            rising.totals.push(high);
            continue;
        }
        let place = position.piece(index);
        let is_flat = bound(&piece.series[1..]) <= piece.error;
        // A flat piece is only a stop if the curve goes nowhere on it, or a scalar function spends no time there.
        let moves = bound(&place.series[1..]) > coincident + place.error;
        let is_wide = input.curve.dim() == 1 && piece.width() > LAST_DIGITS * (position.end() - position.start());
        if is_flat && (moves || is_wide) {
            return Err((if input.mirrored { -piece.end } else { piece.start }, "stands still"));
        }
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
