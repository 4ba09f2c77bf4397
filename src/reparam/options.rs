//! The options of a reparametrization, and which kinds can honour them.

use crate::error::{Result, ensure};
use crate::fit::{Candidate, Effort, FitOptions, Measures, Operator, Tangents, refit};
use crate::job::{Attempt, Job};
use crate::limits::check_tolerance;
use crate::math::series::piecewise::Piecewise;
use crate::measure::series::composed::tangent_field_under;
use crate::memory::ensure_room_to_work;
use crate::options::define_options;
use crate::source::{Demand, Proxy};
use crate::spline::{Curve, Side};

/// How a reparametrization makes its result.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum ReparamMethod {
    /// A polynomial spline within tolerance.
    #[default]
    Refit,
    /// The exact composition with a monotone map: the shape does not change at all.
    ExactShape,
}

/// The kind of spline that a map is.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum MapKind {
    /// Keeps the degree; the result is C0 at the map's knots.
    Linear,
    /// C1. Keeps the degree, and makes the result rational.
    LinearRational,
    /// C1. Doubles the degree.
    Quadratic,
}

/// How matching estimates the slope of the map.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Slopes {
    /// From the two curves' derivatives, wherever their directions are alike.
    #[default]
    Projected,
    /// From neighbouring pairs of parameters alone.
    Fitted,
}

/// What the tolerance of an inverse r of a function f bounds.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum InverseMeasure {
    /// The distance from r(s) to the true inverse.
    #[default]
    Parameter,
    /// The distance from f(r(s)) to s.
    Residual,
}

define_options! {
    /// Options of every reparametrization. One that a kind or a method cannot honour is an error.
    pub struct ReparamOptions {
        /// A refit, or the exact shape.
        method: ReparamMethod => with_method,
        /// Of a refit. Default 3.
        degree: Option<usize> => with_degree,
        /// How a refit chooses its control points.
        refit_operator: Operator => with_refit_operator,
        /// Default: linear rational for the exact shape, quadratic for the map that comes with a refit.
        map_kind: Option<MapKind> => with_map_kind,
        /// Also find the map when the method does not need it.
        with_map: bool => with_map,
        /// For matching and radially, how the map's slopes are estimated.
        slopes: Slopes => with_slopes,
        /// For the inverse, what the tolerance bounds.
        inverse_measure: InverseMeasure => with_inverse_measure,
        /// For arc length, a bound on |speed - 1|.
        speed_tolerance: Option<f64> => with_speed_tolerance,
        /// For a least-squares refit of a closed curve.
        periodic: bool => with_periodic,
        /// For a refit, as in [`FitOptions`].
        angle_tolerance: Option<f64> => with_angle_tolerance,
        /// The end tangents of a least-squares refit need not be the input's.
        free_ends: bool => with_free_ends,
    }
    shared: max_control_points, effort, keep_best, max_calls, progress
}

#[derive(Clone, Copy, PartialEq)]
pub enum Kind {
    ArcLength,
    Inverse,
    Paired,
    Other,
}

impl ReparamOptions {
    pub(super) fn job(&self) -> Job {
        Job::new(self.progress.clone(), self.keep_best, self.max_calls)
    }

    pub(super) fn is_exact(&self) -> bool {
        self.method == ReparamMethod::ExactShape
    }

    pub(super) fn tangents(&self) -> Tangents {
        let has_own_ends = self.periodic || self.refit_operator != Operator::LeastSquares;
        Tangents::new(self.angle_tolerance, self.free_ends || has_own_ends).unless(self.is_exact())
    }

    pub(super) fn measures<'a>(&self, demand: &Demand, dim: usize) -> Measures<'a> {
        Measures::distances(demand).with_tangents(self.tangents(), dim)
    }

    /// The proxy of a curve under a rising map, with the tangents that a refit keeps. The map runs from the first of
    /// `values` to the second.
    pub(super) fn with_tangents(
        &self,
        proxy: Proxy,
        curve: &Curve,
        map: &Piecewise,
        values: (f64, f64),
    ) -> Result<Proxy> {
        let end_tangents = Some([curve.tangent(values.0, Side::Right), curve.tangent(values.1, Side::Left)]);
        let tangent_field = self.angle_tolerance.map(|_| tangent_field_under(curve, map)).transpose()?;
        Ok(Proxy { end_tangents, tangent_field, ..proxy })
    }

    /// Fits the input under its map.
    pub(super) fn refit(&self, ideal: Proxy, measures: &Measures, job: &mut Job) -> Result<Attempt<Curve>> {
        Ok(refit(ideal, self.refit_operator, &self.fit_options(), measures, job)?.map(Candidate::into_curve))
    }

    fn fit_options(&self) -> FitOptions {
        let Self { periodic, effort, max_control_points, .. } = *self;
        FitOptions { degree: self.degree.unwrap_or(3), periodic, effort, max_control_points, ..FitOptions::default() }
    }

    pub(super) fn check(&self, kind: Kind, inputs: &[&Curve], tolerance: f64) -> Result<()> {
        inputs.iter().try_for_each(|curve| ensure_room_to_work(curve.count(), curve.degree()))?;
        let exact = self.is_exact();
        let least_squares = self.refit_operator == Operator::LeastSquares;
        ensure!(
            !exact || self.degree.is_none(),
            Argument,
            "degree is set, but the exact shape takes its degree from the map"
        );
        ensure!(!exact || least_squares, Argument, "an operator is set, but the exact shape uses none");
        ensure!(!self.periodic || (!exact && least_squares), Argument, "periodic needs a least-squares refit");
        let degree = self.degree.unwrap_or(3);
        ensure!(
            self.refit_operator != Operator::Hermite || degree % 2 == 1,
            Argument,
            "degree is {degree}; Hermite pieces have odd degree"
        );
        ensure!(
            kind == Kind::ArcLength || self.speed_tolerance.is_none(),
            Argument,
            "speed_tolerance is for arc length only"
        );
        ensure!(
            kind == Kind::Paired || self.slopes == Slopes::Projected,
            Argument,
            "slopes is for matching and radial only"
        );
        let plain = self.inverse_measure == InverseMeasure::Parameter;
        ensure!(kind == Kind::Inverse || plain, Argument, "inverse_measure is for the inverse only");
        ensure!(
            kind != Kind::Inverse || exact || self.map_kind.is_none(),
            Argument,
            "map_kind is set, but a refitted inverse has no map"
        );
        ensure!(
            !exact || self.angle_tolerance.is_none(),
            Argument,
            "angle_tolerance is set, but the exact shape turns no tangent"
        );
        self.tangents().check(inputs[0].dim())?;
        check_tolerance("speed_tolerance", self.speed_tolerance.unwrap_or(1.0))?;
        FitOptions { degree: if exact { 1 } else { degree }, ..self.fit_options() }.check(tolerance)
    }
}
