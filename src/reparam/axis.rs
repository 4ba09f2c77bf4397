//! Along an axis, so that the parameter is the coordinate; and the inverse of a scalar function, which is the same with
//! the function for the coordinate and its parameter for the curve.

use super::framework::{Ideal, Oriented, Reparametrized, series_of};
use super::inversion::{InverseGuide, Inversion, breakpoints};
use super::options::{InverseMeasure, Kind, ReparamOptions};
use crate::error::{Error, Result, ensure};
use crate::fit::{Gauge, Reading};
use crate::job::{Attempt, Job, Outcome};
use crate::limits::check_values;
use crate::math::series::chebyshev::bound;
use crate::math::series::piecewise::Piecewise;
use crate::math::series::quotient::Targets;
use crate::math::{EPS, Linear, Vector, between};
use crate::measure::composed::compose_series;
use crate::measure::distance::{Distance, Goal, PieceDistance, distance};
use crate::measure::monotone::direction;
use crate::measure::rising::Rising;
use crate::measure::series::{curve_series, polynomial_series};
use crate::measure::tangent::stalls;
use crate::source::{Demand, StandIn};
use crate::spline::{Curve, Knots};

/// The curve with its coordinate along `axis` as the parameter. One that runs against the axis comes back reversed.
pub fn reparam_axis(curve: &Curve, axis: &[f64], tolerance: f64, options: &ReparamOptions) -> Outcome<Reparametrized> {
    options.job().run(|job| {
        options.check(Kind::Other, &[curve], tolerance)?;
        ensure!(axis.len() == curve.dim(), Argument, "axis has {} coordinates, not {}", axis.len(), curve.dim());
        check_values("axis", axis)?;
        let axis = Vector::from_slice(axis).unit();
        ensure!(axis.is_finite(), Argument, "axis is zero");
        let graph = Graph::new(curve, axis, "the coordinate", job)?;
        let stand_in = graph.stand_in(&graph.position, curve.dim(), graph.input.curve.ends(), tolerance)?;
        Ideal { input: &graph.input, guide: &graph.guide(), stand_in, gauges: Vec::new() }
            .solve(tolerance, options, job)
    })
}

/// The inverse of a rising or falling function of dimension 1. It is proven monotone.
pub fn reparam_inverse(function: &Curve, tolerance: f64, options: &ReparamOptions) -> Outcome<Curve> {
    options.job().run(|job| {
        options.check(Kind::Inverse, &[function], tolerance)?;
        ensure!(function.dim() == 1, Argument, "function has dimension {}; it must be 1", function.dim());
        let graph = Graph::new(function, scalar(1.0), "the function", job)?;
        let identity = line(graph.input.curve.domain());
        let parameter = polynomial_series(&identity, identity.domain(), 0).cut_at(graph.position.breaks());
        let mut gauges = vec![Gauge { name: "the direction", tolerance: 1.0, order: 2, read: Box::new(falls) }];
        let mut closeness = tolerance;
        if options.inverse_measure == InverseMeasure::Residual {
            closeness /= graph.steepest;
            gauges.push(residual_gauge(&graph, tolerance));
        }
        let stand_in = graph.stand_in(&parameter, 1, identity.ends(), closeness)?;
        let (input, options) = (Oriented::new(&identity, false), ReparamOptions { with_map: false, ..options.clone() });
        let Attempt { value, miss } =
            Ideal { input: &input, guide: &graph.guide(), stand_in, gauges }.solve(tolerance, &options, job)?;
        Ok(Attempt { value: if graph.input.mirrored { value.curve.negated() } else { value.curve }, miss })
    })
}

fn scalar(value: f64) -> Vector {
    Vector([value, 0.0, 0.0, 0.0])
}

fn line(domain: (f64, f64)) -> Curve {
    Curve::from_vectors(1, Knots::clamped(1, domain, []), &[scalar(domain.0), scalar(domain.1)], None)
}

/// Fails the spans of a scalar curve whose control points fall.
fn falls(curve: &Curve) -> Result<Reading> {
    let (breaks, degree) = (curve.basis().inside().to_vec(), curve.degree());
    let mut distance = Distance::of_pieces(breaks.len() - 1);
    for (span, _) in curve.points().windows(degree + 1).enumerate().filter(|(_, points)| !points.is_sorted()) {
        distance.record(span, PieceDistance { upper: 2.0, floor: 0.0 }, breaks[span]);
    }
    Ok(Reading { breaks, distance })
}

fn residual_gauge(graph: &Graph, tolerance: f64) -> Gauge<'_> {
    let read = move |candidate: &Curve| {
        if !candidate.points().is_sorted() {
            let mut reading = falls(candidate)?;
            reading.distance.upper = f64::MAX;
            reading
                .distance
                .pieces
                .iter_mut()
                .for_each(|piece| piece.upper = piece.upper.max(0.9) * tolerance.min(f64::MAX / 4.0));
            return Ok(reading);
        }
        let composed = compose_series(&graph.position, &series_of(candidate, 0.0)?, 0.01 * tolerance)?;
        let identity = polynomial_series(&line(candidate.domain()), candidate.domain(), 0);
        Ok(Reading {
            distance: distance(&composed, &identity, 1, Goal::Tolerance(tolerance)),
            breaks: composed.breaks().to_vec(),
        })
    };
    Gauge { name: "the residual", tolerance, order: 0, read: Box::new(read) }
}

/// A curve whose coordinate along an axis is proven never to fall.
struct Graph {
    input: Oriented,
    position: Piecewise,
    coordinate: Rising,
    /// Parameters where the coordinate stops rising for a moment.
    stops: Vec<f64>,
    steepest: f64,
}

impl Graph {
    fn new(curve: &Curve, axis: Vector, name: &str, job: &mut Job) -> Result<Self> {
        ensure!(curve.extent() > 0.0, Degenerate, "the curve has zero length");
        let layers =
            |curve: &Curve| curve_series(curve, curve.domain(), Targets { order: 1, ..Targets::position(0.0) });
        let project = |layer: &Piecewise| layer.map(|term| scalar(term.dot(axis)), 8.0 * EPS);
        let mut series = layers(curve)?;
        let turns = |t: f64, how: &str| Error::NotMonotone(format!("{name} {how} at t = {t}"));
        let sign = direction(&project(&series[1])).map_err(|t| job.blame(t, turns(t, "turns back")))?;
        let input = Oriented::new(curve, sign < 0.0);
        if input.mirrored {
            series = layers(&input.curve)?;
        }
        let slope = project(&series[1]);
        let stops: Vec<f64> = slope.pieces().flat_map(|piece| stalls(&piece)).collect();
        let position = series[0].cut_at(&stops);
        let (mut partial, mut totals, mut error) =
            (Piecewise::starting_at(position.start(), position.len(), 0), Vec::new(), 0.0_f64);
        let [first, last] = input.curve.ends().map(|end| end.dot(axis));
        totals.push(first);
        for (index, piece) in project(&position).pieces().enumerate() {
            let (mut rise, low, place) = (piece.series.to_vec(), totals[index], position.piece(index));
            let is_flat = bound(&rise[1..]) <= piece.error;
            let moves = bound(&place.series[1..]) > 1e6 * place.error;
            if is_flat && (moves || curve.dim() == 1 && piece.width() > 1e-9 * (position.end() - position.start())) {
                let t = if input.mirrored { -piece.end } else { piece.start };
                return Err(job.blame(t, turns(t, "stands still")));
            }
            let high = if index + 1 == position.len() {
                last
            } else if is_flat {
                low
            } else {
                piece.last()[0].min(last)
            }
            .max(low);
            rise[0][0] -= low;
            error = error.max(piece.error + EPS * rise[0][0].abs() + (high - piece.last()[0]).abs());
            partial.push(piece.end, &rise, piece.error);
            totals.push(high);
        }
        let middle = between(position.start(), position.end(), 0.5);
        ensure!(last > first, NotMonotone, "{name} stands still at t = {middle}");
        let steepest = slope.pieces().map(|piece| bound(piece.series)).fold(0.0, f64::max);
        Ok(Self { input, position, coordinate: Rising { partial, totals, error }, stops, steepest })
    }

    fn guide(&self) -> InverseGuide<'_> {
        let sharp = self.input.curve.sharp_knots();
        InverseGuide { quantity: &self.coordinate, breaks: sharp.chain(self.stops.iter().copied()).collect() }
    }

    /// `position`, which has the graph's breaks, as a function of the coordinate.
    fn stand_in(&self, position: &Piecewise, dim: usize, ends: [Vector; 2], tolerance: f64) -> Result<StandIn> {
        let (quantity, target) =
            (&self.coordinate, Demand::position(tolerance).target(0, (ends[1] - ends[0]).norm()) / 6.0);
        let ideal = Inversion { position, quantity, is_length: false, target, target_slope: f64::INFINITY }.run()?;
        let knots = self.input.curve.basis().inner().map(|knot| (knot.0, false));
        Ok(StandIn::certified(
            dim,
            breakpoints(&ideal, quantity, knots.chain(self.stops.iter().map(|&t| (t, true)))),
            vec![ideal],
            ends,
        ))
    }
}
