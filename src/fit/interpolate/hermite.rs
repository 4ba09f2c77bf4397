//! Hölzle's Hermite pieces of odd degree, which match the source and half their degree in derivatives at each knot.

use crate::error::{Result, ensure};
use crate::fit::engine::approximator::{Approximator, Start};
use crate::fit::engine::errors::{Candidate, Measures, Tangents, Verifier};
use crate::fit::engine::knots::{Effort, Form, Request, Size};
use crate::fit::engine::pipeline;
use crate::job::{Job, Outcome};
use crate::limits::{MAX_CONTROL_POINTS, MAX_DEGREE, check_count, check_degree, check_tolerance};
use crate::math::series::chebyshev::{differentiate, evaluate};
use crate::math::{Vector, binomial};
use crate::options::define_options;
use crate::source::{CurveSource, Demand, MAX_ORDER, Proxy, Source};
use crate::spline::{Curve, Knots, Side};

define_options! {
    /// Options of [`fit_hermite`].
    pub struct HermiteOptions {
        /// Odd, 1 to 25. Default 3.
        degree: usize = 3 => with_degree,
        /// Exactly this many pieces, placed for the least error.
        pieces: Option<usize> => with_pieces,
    }
    shared: angle_tolerance, keep_best, max_calls, progress
}

/// Pieces that match the source and its first `(degree - 1) / 2` derivatives at both ends, within `tolerance` of it at
/// the same parameter.
pub fn fit_hermite(source: &Source, tolerance: f64, options: &HermiteOptions) -> Outcome<Curve> {
    Job::new(options.progress.clone(), options.keep_best, options.max_calls).run(|job| {
        let tolerance = job.allow_for(source.displacement(), tolerance)?;
        let degree = options.degree;
        check_degree("degree", degree, MAX_DEGREE)?;
        ensure!(degree % 2 == 1, Argument, "degree is {degree}; Hermite pieces have odd degree");
        check_tolerance("tolerance", tolerance)?;
        let request = request_pieces(degree, options.pieces)?;
        // Interpolation keeps the end tangents by itself, wherever the degree can.
        let tangents = Tangents::new(options.angle_tolerance, true);
        tangents.check(source.dim())?;
        let source = source.for_job(tolerance, job)?;
        let shape = source.shape();
        let approximator = &mut Hermite::new(request, Some(shape));
        let demand = Demand::position(tolerance);
        let order = if shape.is_exact() { 0 } else { (degree / 2).min(shape.max_order()).min(MAX_ORDER) };
        let proxy =
            shape.proxy_for_angle(&Demand { order, finest: true, ..demand }, tangents.needs_tangent_field(), job)?;
        let measures = Measures::distances(&demand).with_tangents(tangents, shape.dim());
        Ok(pipeline::run(&mut [proxy], approximator, &measures, job)?.map(Candidate::into_curve))
    })
}

/// This many pieces, or else as few as the tolerance allows.
pub(super) fn request_pieces(degree: usize, pieces: Option<usize>) -> Result<Request> {
    ensure!(pieces != Some(0), Argument, "pieces must be at least 1");
    check_count("pieces", pieces.unwrap_or(0), MAX_CONTROL_POINTS / (degree + 1))?;
    let form = Form { degree, repeats: 1, periodic: false };
    Ok(Request {
        size: pieces.map(Size::Spans),
        is_local: true,
        ..Request::plain(form, Effort::Normal, degree, degree + 1)
    })
}

pub struct Hermite<'a> {
    request: Request,
    /// Gives the final points, so that they lie on the source itself.
    shape: Option<&'a dyn CurveSource>,
    fixed_knots: Option<Knots>,
}

impl<'a> Hermite<'a> {
    pub fn new(mut request: Request, shape: Option<&'a dyn CurveSource>) -> Self {
        request.form.repeats = request.form.degree.div_ceil(2);
        request.is_local = true;
        request.descends = request.form.degree > 1 && request.effort != Effort::Fast;
        Self { request, shape, fixed_knots: None }
    }

    pub fn on_knots(self, knots: Knots) -> Self {
        Self { fixed_knots: Some(knots), ..self }
    }

    /// A shape that costs calls, and so is asked only once the knots are found.
    fn costly_shape(&self) -> Option<&'a dyn CurveSource> {
        self.shape.filter(|shape| !shape.is_exact())
    }

    /// `on_source` holds the point at each distinct knot, if the proxy's will not do.
    fn interpolate(
        &self,
        knots: Knots,
        on_source: Option<&[Vector]>,
        verifier: &Verifier,
        job: &mut Job,
    ) -> Result<Candidate> {
        let source = &verifier.sources[0];
        let degree = knots.degree();
        let (start, end) = knots.domain();
        let sites = knots.sites();
        let mut points = Vec::with_capacity(knots.count());
        let mut jet = vec![Vector::ZERO; degree / 2 + 1];
        let mut series = Vec::new();
        let mut sums = vec![0.0; jet.len()];
        for arguments in knots.values()[1..knots.count() + degree].windows(degree) {
            // More than half of a control point's knots are one value. The derivatives there give its blossom.
            let t = arguments[degree / 2];
            let is_break = || knots.span(t, Side::Right) - knots.span(t, Side::Left) > jet.len();
            let side = if t == end || (arguments[0] < t && is_break()) { Side::Left } else { Side::Right };
            estimate_jet(source, t, side, &mut jet, &mut series);
            if let Some(shape) = self.shape.filter(|shape| shape.is_exact()) {
                let order = shape.max_order().min(degree / 2);
                shape.jets(&[t], side, order, &mut jet[..=order], job)?;
            } else if let Some(on_source) = on_source {
                jet[0] = on_source[sites.partition_point(|&site| site < t)];
            }
            if t == start || t == end {
                jet[0] = source.ends[usize::from(t == end)];
            }
            // sums[k] becomes the k-th elementary symmetric function of the arguments less t, over k!.
            sums.fill(0.0);
            sums[0] = 1.0;
            for argument in arguments {
                (1..sums.len()).rev().for_each(|k| sums[k] += sums[k - 1] * (argument - t) / k as f64);
            }
            let term = |k: usize| jet[k] * (sums[k] / binomial(degree, k));
            points.push((1..jet.len()).rev().fold(Vector::ZERO, |sum, k| sum + term(k)) + jet[0]);
        }
        verifier.prove(Curve::from_vectors(source.dim, knots, &points, None), degree + 1)
    }
}

/// The derivatives that the proxy holds, and beyond them those of the last one's polynomial.
fn estimate_jet(source: &Proxy, t: f64, side: Side, jet: &mut [Vector], series: &mut Vec<Vector>) {
    let position = source.position();
    let index = position.locate(t);
    let index = index - usize::from(side == Side::Left && index > 0 && position.breaks()[index] == t);
    let piece = position.piece(index);
    for (order, value) in jet.iter_mut().enumerate() {
        match source.derivatives.get(order) {
            Some(derivative) => derivative.piece(index).series.clone_into(series),
            None => differentiate(series, 2.0 / piece.width()),
        }
        *value = evaluate(series, piece.local(t));
    }
}

impl Approximator for Hermite<'_> {
    fn start(&mut self, _: &Verifier, _: &mut Job) -> Result<Start> {
        Ok(self.fixed_knots.take().map_or(Start::Guess(self.request), Start::Fixed))
    }

    fn attempt(&mut self, knots: Knots, verifier: &Verifier, job: &mut Job) -> Result<Candidate> {
        let mut candidate = self.interpolate(knots, None, verifier, job)?;
        candidate.is_final = self.costly_shape().is_none();
        Ok(candidate)
    }

    fn finish(&mut self, candidate: Candidate, verifier: &Verifier, job: &mut Job) -> Result<Candidate> {
        let Some(shape) = self.costly_shape() else { return verifier.prove_again(candidate) };
        let knots = candidate.curves[0].basis().clone();
        let sites = knots.sites();
        let mut on_source = vec![Vector::ZERO; sites.len()];
        shape.jets(&sites, Side::Right, 0, &mut on_source, job)?;
        self.interpolate(knots, Some(&on_source), verifier, job)
    }
}
