//! The list of measures that one job is held to.

use super::distance::PointDistance;
use super::measure::ErrorMeasure;
use crate::source::{Demand, Tolerances};

/// Where two measures write one field of the report, the later one stands.
pub struct Measures<'a>(Vec<Box<dyn ErrorMeasure + 'a>>);

impl<'a> Measures<'a> {
    /// What every spline that follows a source is held to: the distance at equal parameters, in the position and in
    /// the derivatives demanded. All fits, refits and merges of curves start their lists here.
    pub fn standard(demand: &Demand) -> Self {
        Self::with_series_error(demand, f64::INFINITY)
    }

    /// As [`Measures::standard`], with a cap on the error of a rational result's polynomials.
    pub fn with_series_error(demand: &Demand, series_error: f64) -> Self {
        let distance = |order: usize| PointDistance { order, tolerance: demand.tolerance[order], series_error };
        Self((0..=demand.order).map(|order| Box::new(distance(order)) as _).collect())
    }

    /// For a polyline or a map, which do not follow their source's shape.
    pub fn only(measure: impl ErrorMeasure + 'a) -> Self {
        Self(vec![Box::new(measure)])
    }

    pub fn push(&mut self, measure: impl ErrorMeasure + 'a) {
        self.0.push(Box::new(measure));
    }

    pub fn iter(&self) -> impl ExactSizeIterator<Item = &(dyn ErrorMeasure + 'a)> {
        self.0.iter().map(|measure| &**measure)
    }

    /// The tolerance on each layer of the stand-in; infinite where there is none.
    pub fn tolerances(&self) -> Tolerances {
        let of_layer = |order: usize| self.iter().find(|measure| measure.layer() == Some(order));
        std::array::from_fn(|order| of_layer(order).map_or(f64::INFINITY, |measure| measure.tolerance()))
    }

    pub fn is_distance_alone(&self) -> bool {
        self.iter().all(|measure| measure.layer() == Some(0))
    }
}
