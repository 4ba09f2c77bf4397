//! Hölzle's outputs: Hermite pieces of odd degree, and polylines. Both interpolate the source at their knots.

use super::chord::chord_distance;
use super::driver::{self, Method, Request, Size};
use super::mesh::{Form, Mesh};
use super::proof::Candidate;
use super::search::{Scheme, Trial};
use super::seed::Tolerances;
use super::{Effort, HermiteOptions, PolylineOptions};
use crate::error::{Result, ensure};
use crate::job::{Attempt, Job, Outcome};
use crate::limits::{MAX_CONTROL_POINTS, MAX_DEGREE, check_count, check_degree, check_tolerance};
use crate::math::series::chebyshev::{differentiate, evaluate};
use crate::math::{Vector, binomial};
use crate::measure::tangent::{corners, velocity_of, without_zeros};
use crate::source::{Breakpoint, Demand, MAX_ORDER, Shape, Source, StandIn};
use crate::spline::{Curve, Knots, Side};

/// Pieces that match the source and its first `(degree - 1) / 2` derivatives at both ends, within `tolerance` of it at
/// the same parameter.
pub fn fit_hermite(source: &Source, tolerance: f64, options: &HermiteOptions) -> Outcome<Curve> {
    Job::new(options.progress.clone(), options.keep_best, options.max_calls).run(|job| {
        let (shape, degree) = (source.shape(), options.degree);
        check_degree("degree", degree, MAX_DEGREE)?;
        ensure!(degree % 2 == 1, Argument, "degree is {degree}; Hermite pieces have odd degree");
        let request = request(degree, tolerance, options.pieces)?;
        let order = if shape.is_exact() { 0 } else { (degree / 2).min(shape.max_order()).min(MAX_ORDER) };
        let stand_in = shape.stand_in(&Demand { order, finest: true, ..Demand::position(tolerance) }, job)?;
        interpolate(stand_in, request, &Interpolation { shape: Some(shape), chords: false }, job)
    })
}

/// A polyline within `tolerance` at equal parameters, found with no care for its size.
pub fn flatten(curve: &Curve, tolerance: f64) -> Outcome<Curve> {
    Job::new(None, false, None).run(|job| {
        let request = Request { effort: Effort::Fast, ..request(1, tolerance, None)? };
        let stand_in = curve.stand_in(&Demand { finest: true, ..Demand::position(tolerance) }, job)?;
        interpolate(stand_in, request, &Interpolation { shape: Some(curve), chords: false }, job)
    })
}

/// A curve of degree 1 whose points lie on the source and whose knots are their parameters. Every point of the source
/// is within `tolerance` of the segment that spans its parameter.
pub fn fit_polyline(source: &Source, tolerance: f64, options: &PolylineOptions) -> Outcome<Curve> {
    Job::new(options.progress.clone(), options.keep_best, options.max_calls).run(|job| {
        let (shape, request) = (source.shape(), request(1, tolerance, options.pieces)?);
        crate::limits::check_corner_angle(options.corner_angle)?;
        let mut stand_in = shape.stand_in(&Demand { finest: true, ..Demand::position(tolerance) }, job)?;
        driver::check_gaps(&stand_in, tolerance, false, job)?;
        let corners = corners(&without_zeros(&velocity_of(stand_in.position())), options.corner_angle);
        let (count, pieces) = (corners.len(), options.pieces.unwrap_or(usize::MAX));
        ensure!(count < pieces, Argument, "pieces is {pieces}, too few for {count} corners; raise it or corner_angle");
        let position = stand_in.position().cut_at(&corners);
        stand_in.breakpoints =
            corners.iter().map(|&t| Breakpoint { certain: true, ..Breakpoint::new(position.locate(t), 1) }).collect();
        stand_in.layers = vec![position];
        interpolate(stand_in, request, &Interpolation { shape: Some(shape), chords: true }, job)
    })
}

fn request(degree: usize, tolerance: f64, pieces: Option<usize>) -> Result<Request> {
    check_tolerance("tolerance", tolerance)?;
    ensure!(pieces != Some(0), Argument, "pieces must be at least 1");
    check_count("pieces", pieces.unwrap_or(0), MAX_CONTROL_POINTS / (degree + 1))?;
    Ok(Request {
        form: Form { degree, repeats: degree.div_ceil(2), periodic: false },
        tolerance: Demand::position(tolerance).tolerance,
        effort: Effort::Normal,
        max_multiplicity: degree,
        fewest_points: degree + 1,
        size: pieces.map(Size::Spans),
        most_points: None,
    })
}

fn interpolate(
    mut stand_in: StandIn,
    request: Request,
    method: &Interpolation,
    job: &mut Job,
) -> Result<Attempt<Curve>> {
    driver::check_gaps(&stand_in, request.tolerance[0], false, job)?;
    let (tolerance, shortfall) = driver::reachable(&mut stand_in, &request.tolerance, job)?;
    let (trial, reason) = driver::search(&mut stand_in, &Request { tolerance, ..request }, method, job)?;
    driver::conclude(trial.value, stand_in.certified, &request.tolerance, (shortfall, reason), job)
}

pub struct Interpolation<'a> {
    /// Gives the final points, so that they lie on the source itself.
    pub shape: Option<&'a dyn Shape>,
    /// Measure the distance to each segment, and not at equal parameters.
    pub chords: bool,
}

struct Interpolator<'a> {
    method: &'a Interpolation<'a>,
    stand_in: &'a StandIn,
    tolerance: Tolerances,
}

impl Method for Interpolation<'_> {
    type Value = Candidate;

    fn scheme<'a>(&'a self, stand_in: &'a StandIn, tolerance: Tolerances) -> impl Scheme<Value = Candidate> + 'a {
        Interpolator { method: self, stand_in, tolerance }
    }

    fn is_local(&self) -> bool {
        true
    }
}

impl Interpolator<'_> {
    /// Derivatives from the stand-in's layers, and beyond them from the last layer's polynomial.
    fn estimate_jet(&self, t: f64, side: Side, jet: &mut [Vector], series: &mut Vec<Vector>) {
        let position = self.stand_in.position();
        let index = position.locate(t);
        let index = index - usize::from(side == Side::Left && index > 0 && position.breaks()[index] == t);
        let piece = position.piece(index);
        for (order, value) in jet.iter_mut().enumerate() {
            match self.stand_in.layers.get(order) {
                Some(layer) => layer.piece(index).series.clone_into(series),
                None => differentiate(series, 2.0 / piece.width()),
            }
            *value = evaluate(series, piece.local(t));
        }
    }

    fn on_knots(&self, knots: Knots, is_final: bool, job: &mut Job) -> Result<Trial<Candidate>> {
        let (degree, (start, end)) = (knots.degree(), knots.domain());
        let sites: Vec<f64> = knots.inside().chunk_by(|a, b| a == b).map(|run| run[0]).collect();
        let exact = self.method.shape.filter(|shape| shape.is_exact());
        let mut on_source = Vec::new();
        if let Some(shape) = self.method.shape.filter(|_| is_final && exact.is_none()) {
            on_source.resize(sites.len(), Vector::ZERO);
            shape.jets(&sites, Side::Right, 0, &mut on_source, job)?;
        }
        let (mut points, mut jet, mut series) =
            (Vec::with_capacity(knots.count()), vec![Vector::ZERO; degree / 2 + 1], Vec::new());
        let mut sums = vec![0.0; jet.len()];
        for arguments in knots.values()[1..knots.count() + degree].windows(degree) {
            // More than half of a control point's knots are one value. The derivatives there give its blossom.
            let t = arguments[degree / 2];
            let is_break = || knots.span(t, Side::Right) - knots.span(t, Side::Left) > jet.len();
            let side = if t == end || (arguments[0] < t && is_break()) { Side::Left } else { Side::Right };
            self.estimate_jet(t, side, &mut jet, &mut series);
            if let Some(shape) = exact {
                let order = shape.max_order().min(degree / 2);
                shape.jets(&[t], side, order, &mut jet[..=order], job)?;
            } else if !on_source.is_empty() {
                jet[0] = on_source[sites.partition_point(|&site| site < t)];
            }
            if t == start || t == end {
                jet[0] = self.stand_in.ends[usize::from(t == end)];
            }
            sums.fill(0.0);
            sums[0] = 1.0;
            for argument in arguments {
                (1..sums.len()).rev().for_each(|k| sums[k] += sums[k - 1] * (argument - t) / k as f64);
            }
            points.push(
                (1..jet.len()).rev().fold(Vector::ZERO, |sum, k| sum + jet[k] * (sums[k] / binomial(degree, k)))
                    + jet[0],
            );
        }
        let curve = Curve::from_vectors(self.stand_in.dim, knots, &points, None);
        let trial = match self.method.chords {
            true => chord_distance(curve, self.stand_in.position(), self.tolerance[0]),
            false => Candidate::prove(curve, &self.stand_in.layers[..1], &self.tolerance, degree + 1),
        };
        Ok(Trial { proven: is_final || exact.is_some() || self.method.shape.is_none(), ..trial })
    }
}

impl Scheme for Interpolator<'_> {
    type Value = Candidate;

    fn attempt(&mut self, mesh: &Mesh, job: &mut Job) -> Result<Trial<Candidate>> {
        self.on_knots(mesh.knots(), false, job)
    }

    fn prove(&mut self, candidate: &Candidate, job: &mut Job) -> Result<Trial<Candidate>> {
        self.on_knots(candidate.curve.basis().clone(), true, job)
    }
}
