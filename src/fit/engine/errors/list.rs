//! The list of measures that one job is held to.

use super::direction::{TangentAngle, Tangents};
use super::distance::PointDistance;
use super::measure::{ErrorMeasure, Finding};
use crate::job::Report;
use crate::measure::distance::profile::{Distance, ErrorProfile};
use crate::source::{Demand, Tolerances};

/// Where two measures write one field of the report, the later one stands.
pub struct Measures<'a> {
    list: Vec<Box<dyn ErrorMeasure + 'a>>,
    /// It comes last. The first guess and the solvers look at it too.
    pub direction: Option<TangentAngle>,
    /// The result should keep the source's end tangents.
    pub keeps_ends: bool,

    /// A measure bounds the speed, as a share of itself. A plain solve would let a narrow span soak up the error of its
    /// neighbours, which more knots only make steeper.
    pub speed_tolerance: Option<f64>,
    /// The source is a rising function, and a measure wants the result's control points in order.
    pub must_rise: bool,
    /// Where the distance itself is free, the one that the first knots are planned for.
    pub planned_distance: Option<f64>,
}

impl<'a> Measures<'a> {
    /// The distance at equal parameters, in the position and in the derivatives demanded.
    pub fn distances(demand: &Demand) -> Self {
        Self::with_series_error(demand, f64::INFINITY)
    }

    /// As [`Measures::distances`], with a cap on the error of a rational result's polynomials.
    pub fn with_series_error(demand: &Demand, series_error: f64) -> Self {
        let distance = |order: usize| PointDistance { order, tolerance: demand.tolerance[order], series_error };
        Self::of_list((0..=demand.order).map(|order| Box::new(distance(order)) as _).collect())
    }

    /// For a polyline or a map, which do not follow their source's shape.
    pub fn only(measure: impl ErrorMeasure + 'a) -> Self {
        Self::of_list(vec![Box::new(measure)])
    }

    fn of_list(list: Vec<Box<dyn ErrorMeasure + 'a>>) -> Self {
        Self {
            list,
            direction: None,
            keeps_ends: false,

            speed_tolerance: None,
            must_rise: false,
            planned_distance: None,
        }
    }

    /// With what every spline that follows a shape is held to besides: its direction, and its end tangents. A function
    /// has neither, and an infinite tolerance asks for the paper's result.
    pub fn with_tangents(self, tangents: Tangents, dim: usize) -> Self {
        let distance = self.tolerances()[0];
        let has_defaults = dim > 1 && distance.is_finite();
        let direction = match tangents.angle_tolerance {
            Some(angle) => Some(TangentAngle::required(angle, distance)),
            None => (has_defaults && tangents.has_default_angle).then(|| TangentAngle::by_default(distance)),
        };
        let has_angle = tangents.angle_tolerance.is_some_and(f64::is_finite);
        Self { direction, keeps_ends: (has_defaults || has_angle) && tangents.keeps_ends, ..self }
    }

    pub fn push(&mut self, measure: impl ErrorMeasure + 'a) {
        self.list.push(Box::new(measure));
    }

    pub fn len(&self) -> usize {
        self.list.len() + usize::from(self.direction.is_some())
    }

    pub fn iter(&self) -> impl Iterator<Item = &(dyn ErrorMeasure + 'a)> {
        self.list.iter().map(|measure| &**measure).chain(self.direction.iter().map(|direction| direction as _))
    }

    /// The tolerance on each derivative of the proxy; infinite where there is none.
    pub fn tolerances(&self) -> Tolerances {
        let of_derivative = |order: usize| self.iter().find(|measure| measure.derivative() == Some(order));
        std::array::from_fn(|order| of_derivative(order).map_or(f64::INFINITY, |measure| measure.tolerance()))
    }

    /// Fills in the report for a result that is its source.
    pub fn report_no_error(&self, parameter: f64, report: &mut Report) {
        let distance = Distance { parameter, square_integral: Some(0.0), ..Distance::default() };
        let finding = Finding::Bounds(ErrorProfile { breaks: Vec::new(), distance });
        self.iter().filter(|measure| measure.is_required()).for_each(|measure| measure.report(&finding, report));
        report.certified = true;
    }

    pub fn is_distance_alone(&self) -> bool {
        self.iter().all(|measure| measure.derivative() == Some(0) || !measure.is_required())
    }
}
