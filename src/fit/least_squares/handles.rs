//! Keeps the direction of the end tangents, and leaves their lengths to the least squares.
//!
//! Let X be the free solution, A the normal matrix, and G the 2 x 2 part of A⁻¹ for the first and the last unknown.
//! Moving those two by δ, and the others as best they can, raises the sum of squares by δᵀ G⁻¹ δ. With each of the two
//! on its ray, that is a quadratic in the two lengths. The others then move by their columns of A⁻¹ times G⁻¹ δ.

use crate::error::Result;
use crate::fit::engine::errors::Candidate;
use crate::fit::engine::knots::{Load, Loads};
use crate::job::Job;
use crate::limits::SAME_TANGENT;
use crate::math::series::chebyshev::{bound, end_derivatives};
use crate::math::solve::banded::BandedQr;
use crate::math::{EPS, Linear, Vector, between};
use crate::measure::tangents::field::tangent_of_jet;
use crate::source::{CurveSource, Proxy};
use crate::spline::{Curve, Knots, Side};

/// A handle is no shorter than these shares of the source's own and of its span's chord, whichever is less. A shorter
/// one would turn sharply into the rest of the span.
const LEAST_OF_OWN: f64 = 0.5;
const LEAST_OF_CHORD: f64 = 0.1;
/// Where the source starts from rest, a handle is kept just long enough to have a direction: the lesser of these shares
/// of the chord and of the tolerance.
const RESTING_OF_CHORD: f64 = 0.01;
const RESTING_OF_TOLERANCE: f64 = 0.1;
/// An end whose speed is in this range of its piece's mean is steady, and saves measuring the chord in every round.
const STEADY: std::ops::Range<f64> = 0.4..2.5;
/// A handle under this many roundings of its end point has no direction that doubles could hold.
const LEAST_ROUNDINGS: f64 = 1e3;

/// Added to the right-hand side of a response, which would otherwise decay into the slow subnormal range.
const ABOVE_SUBNORMAL: f64 = 1e-200;

/// How a source leaves its two ends, going into it. An end that has no direction is left free.
#[derive(Clone, Copy)]
pub struct EndTangents([Option<Departure>; 2]);

#[derive(Clone, Copy)]
struct Departure {
    direction: Vector,
    speed: f64,
    /// The parameter width over which it goes about as far as that speed says.
    steady_width: f64,
}

/// Where the control point next to an end must lie, relative to the start of the curve.
#[derive(Clone, Copy)]
struct HandleRay {
    from: Vector,
    direction: Vector,
    least: f64,
}

/// The rays for one knot vector.
#[derive(Clone, Copy)]
pub struct Handles([Option<HandleRay>; 2]);

impl EndTangents {
    /// From the proxy's own tangents if it has them, else from an exact shape, else from its pieces.
    pub fn of(source: &Proxy, shape: Option<&dyn CurveSource>, job: &mut Job) -> Result<Self> {
        let position = source.position();
        let mut tangents = [None; 2];
        for (end, side) in [Side::Right, Side::Left].into_iter().enumerate().filter(|_| source.dim > 1) {
            let piece = position.piece(end * (position.len() - 1));
            let sign = if end == 0 { -1.0 } else { 1.0 };
            let size = bound(&piece.series[1..]);
            let tangent = if let Some(tangents) = source.end_tangents {
                tangents[end]
            } else if let Some(shape) = shape.filter(|shape| shape.is_exact()) {
                let t = [piece.start, piece.end][end];
                let mut outcome = Ok(());
                let fill = |jet: &mut [Vector]| outcome = shape.jets(&[t], side, jet.len() - 1, jet, job);
                let tangent = tangent_of_jet(fill, side, piece.width(), size);
                outcome.map(|()| tangent)?
            } else {
                tangent_of_jet(|jet| end_derivatives(piece.series, sign, 2.0, jet), side, 1.0, size.max(piece.error))
            };
            let mut jet = [Vector::ZERO; 2];
            end_derivatives(piece.series, sign, 2.0 / piece.width(), &mut jet);
            let speed = jet[1].norm();
            let is_steady = STEADY.contains(&(speed * piece.width() / (2.0 * size)));
            let steady_width = if is_steady { STEADY.end * piece.width() } else { 0.0 };
            tangents[end] = tangent.map(|tangent| Departure { direction: tangent * -sign, speed, steady_width });
        }
        Ok(Self(tangents))
    }

    /// The unit vectors along which a result leaves its ends, going into it.
    fn directions(&self) -> [Option<Vector>; 2] {
        self.0.map(|departure| departure.map(|departure| departure.direction))
    }

    /// The direction of travel at the start and at the end.
    pub fn tangents(&self) -> [Option<Vector>; 2] {
        let [first, last] = self.directions();
        [first, last.map(|direction| -direction)]
    }

    /// None if there is nothing to keep, or if the two ends would share a control point.
    pub fn handles(&self, source: &Proxy, knots: &Knots, unknowns: usize, tolerance: f64) -> Option<Handles> {
        let position = source.position();
        let inside = knots.inside();
        let spans = [[inside[0], inside[1]], [inside[inside.len() - 1], inside[inside.len() - 2]]];
        let ray = |end: usize| {
            let Departure { direction, speed, steady_width } = self.0[end]?;
            let [t, inner] = spans[end];
            let width = (inner - t).abs();
            // By way of its middle, since a single span may be closed.
            let measured = || 2.0 * (position.at(between(t, inner, 0.5)) - source.ends[end]).norm();
            let chord = if width <= steady_width { speed * width } else { measured() };
            let moving = (LEAST_OF_OWN * speed * width).min(LEAST_OF_CHORD * chord) / knots.degree() as f64;
            let least = moving.max((RESTING_OF_CHORD * chord).min(RESTING_OF_TOLERANCE * tolerance));
            let from = source.ends[end] - source.ends[0];
            (least > LEAST_ROUNDINGS * EPS * source.ends[end].norm()).then_some(HandleRay { from, direction, least })
        };
        let rays = [ray(0), ray(1)];
        (unknowns >= 2 && rays.iter().any(Option::is_some)).then_some(Handles(rays))
    }

    /// As [`ask_for_handles`], for splines with too few unknowns to have handles.
    pub fn ask_for_room(tangents: &[Self], unknowns: usize, candidate: &mut Candidate) {
        for (tangents, curve) in tangents.iter().zip(&candidate.curves).filter(|_| unknowns < 2) {
            ask_for_handles(tangents.directions(), curve, &mut candidate.loads);
        }
    }
}

/// Asks for another knot, unless the spline leaves its ends in these directions as it is.
pub fn ask_for_handles(directions: [Option<Vector>; 2], curve: &Curve, loads: &mut Loads) {
    for end in lost_handles(directions, curve) {
        loads.raise(if curve.count() < 4 { 0 } else { end * (loads.len() - 1) }, Load::Split);
    }
}

/// The ends, 0 or 1, that a clamped spline does not leave in these directions.
pub fn lost_handles(directions: [Option<Vector>; 2], curve: &Curve) -> impl Iterator<Item = usize> {
    let last = curve.count() - 1;
    let leg = move |end: usize| curve.point([1, last - 1][end]) - curve.point([0, last][end]);
    (0..2).filter(move |&end| directions[end].is_some_and(|direction| direction.angle(leg(end)) > SAME_TANGENT))
}

impl Handles {
    /// The right-hand side whose solution is the response: the first and the last column of A⁻¹, in lanes 0 and 1.
    pub fn unit_loads(unknowns: usize, padding: usize, loads: &mut Vec<Vector>) {
        loads.clear();
        loads.resize(unknowns + padding, Vector([ABOVE_SUBNORMAL, ABOVE_SUBNORMAL, 0.0, 0.0]));
        loads[0][0] = 1.0;
        loads[unknowns - 1][1] = 1.0;
    }

    /// The least-squares solution, with the handles if there are any.
    pub fn solve(handles: Option<Self>, system: &BandedQr<Vector>) -> Vec<Vector> {
        let mut values = system.solve();
        if let Some(handles) = handles {
            let mut loads = Vec::new();
            Self::unit_loads(values.len(), 0, &mut loads);
            handles.impose(&mut values, &system.respond(loads));
        }
        values
    }

    /// Turns the free solution into the best one that has its first and last unknown on their rays.
    #[inline(always)]
    pub fn impose(&self, values: &mut [Vector], response: &[Vector]) {
        let slots = [0, values.len() - 1];
        // Each end in units in which its own entry of G is 1, which leaves only their coupling.
        let units = [0, 1].map(|end| response[slots[end]][end].sqrt());
        let are_both_held = self.0.iter().all(Option::is_some);
        let coupling = if are_both_held { response[0][1] / units[0] / units[1] } else { 0.0 };
        let rays = [0, 1].map(|end| {
            self.0[end].unwrap_or(HandleRay { from: values[slots[end]], direction: Vector::axis(0), least: 0.0 })
        });
        let offsets = [0, 1].map(|end| (rays[end].from - values[slots[end]]) / units[end]);

        // Minimize x² + y² - 2 c x y - 2 a x - 2 b y above the two floors: free, or along one of them.
        let pull = |end: usize| rays[end].direction.dot(offsets[1 - end] * coupling - offsets[end]);
        let [a, b] = [pull(0), pull(1)];
        let c = coupling * rays[0].direction.dot(rays[1].direction);
        let [least_x, least_y] = [0, 1].map(|end| rays[end].least / units[end]);
        let mut lengths = [(a + c * b) / (1.0 - c * c), (b + c * a) / (1.0 - c * c)];
        if lengths[0] < least_x || lengths[1] < least_y {
            let cost = |[x, y]: [f64; 2]| x * (x - 2.0 * a) + y * (y - 2.0 * b) - 2.0 * c * x * y;
            let x_held = [least_x, (b + c * least_x).max(least_y)];
            let y_held = [(a + c * least_y).max(least_x), least_y];
            lengths = if cost(x_held) < cost(y_held) { x_held } else { y_held };
        }

        let moves = [0, 1].map(|end| offsets[end] + rays[end].direction * lengths[end]);
        let forces =
            [0, 1].map(|end| (moves[end] - moves[1 - end] * coupling) / (1.0 - coupling * coupling) / units[end]);
        for (value, response) in values.iter_mut().zip(response) {
            *value += forces[0] * response[0] + forces[1] * response[1];
        }
        for end in (0..2).filter(|&end| self.0[end].is_some()) {
            values[slots[end]] = rays[end].from + rays[end].direction * (lengths[end] * units[end]);
        }
    }
}
