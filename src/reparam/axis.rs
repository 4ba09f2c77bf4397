//! Along an axis, so that the parameter is the coordinate; and the inverse of a scalar function, which is the same with
//! the function for the coordinate and its parameter for the curve.

use super::graph::{Graph, Ordinate};
use super::guide::Oriented;
use super::ideal::Ideal;
use super::options::{InverseMeasure, Kind, ReparamOptions};
use crate::displacement::Displacement;
use crate::error::{Result, ensure};
use crate::fit::{ErrorMeasure, Finding, Measures, Reparametrized};
use crate::job::{Outcome, Report};
use crate::limits::check_values;
use crate::math::Vector;
use crate::math::series::piecewise::Piecewise;
use crate::measure::distance::curve::{Precision, distance};
use crate::measure::distance::profile::ErrorProfile;
use crate::measure::series::composed::compose_series;
use crate::measure::series::curve::{SERIES_SHARE, polynomial_series, series_of};
use crate::source::{Demand, Proxy};
use crate::spline::{Curve, Knots};

/// The curve with its coordinate along `axis` as the parameter. One that runs against the axis comes back reversed.
pub fn reparam_axis(curve: &Curve, axis: &[f64], tolerance: f64, options: &ReparamOptions) -> Outcome<Reparametrized> {
    options.job().run(|job| {
        let tolerance = job.allow_for(Displacement::estimated(curve.displacement()), tolerance)?;
        options.check(Kind::Other, &[curve], tolerance)?;
        ensure!(axis.len() == curve.dim(), Argument, "axis has {} coordinates, not {}", axis.len(), curve.dim());
        check_values("axis", axis)?;
        let axis = Vector::from_slice(axis).unit();
        ensure!(axis.is_finite(), Argument, "axis is zero");
        let graph = Graph::new(curve, axis, "the coordinate", (Ordinate::Point, tolerance), job)?;
        let closeness = tolerance.min(options.tangents().closeness(curve.extent()));
        let proxy = Proxy {
            end_tangents: Some(graph.end_tangents()),
            tangent_field: options.angle_tolerance.map(|_| graph.tangent_field()).transpose()?,
            ..graph.proxy(&graph.position, curve.dim(), graph.input.curve.ends(), closeness)?
        };
        let measures = options.measures(&Demand::position(tolerance), curve.dim());
        Ideal { input: &graph.input, guide: &graph.guide(), proxy, measures }.solve(options, job)
    })
}

/// The inverse of a rising or falling function of dimension 1. It is proven monotone.
pub fn reparam_inverse(function: &Curve, tolerance: f64, options: &ReparamOptions) -> Outcome<Curve> {
    options.job().run(|job| {
        options.check(Kind::Inverse, &[function], tolerance)?;
        ensure!(function.dim() == 1, Argument, "function has dimension {}; it must be 1", function.dim());
        let by_residual = options.inverse_measure == InverseMeasure::Residual;
        let within = (if by_residual { Ordinate::Point } else { Ordinate::Parameter }, tolerance);
        let graph = Graph::new(function, Vector::scalar(1.0), "the function", within, job)?;
        let displacement = match by_residual {
            true => Displacement::proven(function.displacement()),
            false => Displacement::estimated(
                function.displacement() * (function.domain().1 - function.domain().0) / function.extent(),
            ),
        };
        let tolerance = job.allow_for(displacement, tolerance)?;
        let identity = identity(graph.input.curve.domain());
        let parameter = polynomial_series(&identity, identity.domain(), 0).cut_at(graph.position.breaks());

        let mut measures = Measures::distances(&Demand::position(if by_residual { f64::INFINITY } else { tolerance }));
        measures.push(NeverFalls);
        measures.must_rise = true;
        if by_residual {
            let [low, high] = graph.input.curve.ends().map(|end| end[0]);
            measures.planned_distance = Some(tolerance * identity.extent() / (high - low));
            measures.push(Residual { function: &graph.position, tolerance });
        }
        let closeness = if by_residual { tolerance / graph.steepest } else { tolerance };
        let proxy = graph.proxy(&parameter, 1, identity.ends(), closeness)?;
        let ideal = Ideal { input: &Oriented::new(&identity, false), guide: &graph.guide(), proxy, measures };
        let attempt = ideal.solve(&ReparamOptions { with_map: false, ..options.clone() }, job)?;
        Ok(attempt.map(|inverse| if graph.input.mirrored { inverse.curve.negated() } else { inverse.curve }))
    })
}

fn identity((start, end): (f64, f64)) -> Curve {
    Curve::from_vectors(1, Knots::clamped(1, (start, end), []), &[start, end].map(Vector::scalar), None)
}

/// A scalar curve with positive weights never falls where its control points do not. They are compared exactly.
struct NeverFalls;

impl ErrorMeasure for NeverFalls {
    fn name(&self) -> &'static str {
        "the inverse"
    }

    fn tolerance(&self) -> f64 {
        0.0
    }

    /// Control points leave the curve by its second derivative times the square of a span's width.
    fn order(&self) -> usize {
        2
    }

    fn measure(&self, curve: &Curve, _: &Proxy, _: f64, _: Option<&Finding>) -> Result<Finding> {
        let falls = |span: usize| !curve.points()[span..=span + curve.degree()].is_sorted();
        let falling = curve.basis().spans().filter(|&(span, ..)| falls(span));
        let ranges: Vec<_> = falling.map(|(_, start, end)| (start, end)).collect();
        Ok(if ranges.is_empty() { Finding::Holds } else { Finding::Fails { ranges, how: "may turn back" } })
    }

    fn report(&self, _: &Finding, _: &mut Report) {}
}

/// |f(r(s)) - s| for an inverse r of the function f.
struct Residual<'a> {
    function: &'a Piecewise,
    tolerance: f64,
}

impl ErrorMeasure for Residual<'_> {
    fn name(&self) -> &'static str {
        "the residual"
    }

    fn tolerance(&self) -> f64 {
        self.tolerance
    }

    fn measure(&self, inverse: &Curve, _: &Proxy, tolerance: f64, _: Option<&Finding>) -> Result<Finding> {
        if !inverse.points().is_sorted() {
            return Ok(Finding::Blocked);
        }
        let composed = compose_series(self.function, &series_of(inverse, 0.0)?, SERIES_SHARE * tolerance)?;
        let identity = polynomial_series(&identity(inverse.domain()), inverse.domain(), 0);
        let distance = distance(&composed, &identity, 1, Precision::Decide(tolerance));
        Ok(Finding::Bounds(ErrorProfile { distance, breaks: composed.into_breaks() }))
    }
}
