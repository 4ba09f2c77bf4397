//! A source, and what each kind of source must provide.

use super::{Demand, Proxy};
use crate::displacement::Displacement;
use crate::error::Result;
use crate::job::Job;
use crate::math::{Resolution, Vector};
use crate::measure::tangents::field::without_rounding;
use crate::options::define_options;
use crate::spline::{Curve, Side};
use std::fmt;
use std::sync::Arc;

/// A curve that can be fitted. Clones share their data.
#[derive(Clone)]
pub struct Source(Arc<dyn CurveSource>, Displacement);

impl fmt::Debug for Source {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        out.debug_struct("Source").field("dim", &self.dim()).field("domain", &self.domain()).finish_non_exhaustive()
    }
}

define_options! {
    /// What is known about a callback.
    pub struct SourceOptions {
        /// The highest derivative that the callback can give.
        max_order: usize => with_max_order,
        /// The parameter width of the narrowest feature. Default: 1/128 of the domain.
        feature_size: Option<f64> => with_feature_size,
        /// Rising parameters where the curve may not be smooth. The callback is asked at the doubles on either side.
        breaks: Vec<f64> => with_breaks,
    }
}

/// What the fit asks of every kind of source.
pub trait CurveSource: Send + Sync {
    fn dim(&self) -> usize;

    fn domain(&self) -> (f64, f64);

    fn proxy(&self, demand: &Demand, job: &mut Job) -> Result<Proxy>;

    /// With a tangent field as well, if `with_tangent_field` is set. The source is then resolved to rounding.
    fn proxy_for_angle(&self, demand: &Demand, with_tangent_field: bool, job: &mut Job) -> Result<Proxy> {
        if !with_tangent_field {
            return self.proxy(demand, job);
        }
        let mut proxy = self.proxy(&Demand { order: demand.order.max(1), finest: true, ..*demand }, job)?;
        let velocity = if demand.order == 0 { proxy.derivatives.remove(1) } else { proxy.derivatives[1].clone() };
        let resolution = Resolution::new(0.0, proxy.position().extent(), proxy.position().magnitude());
        proxy.tangent_field = Some(without_rounding(velocity, &resolution));
        Ok(proxy)
    }

    /// The highest derivative that [`CurveSource::jets`] can give.
    fn max_order(&self) -> usize;

    /// Writes the point and derivatives 1 to `order` for each parameter.
    fn jets(&self, parameters: &[f64], side: Side, order: usize, out: &mut [Vector], job: &mut Job) -> Result<()>;

    /// Whether [`CurveSource::jets`] is cheap, and exact on both sides of a break.
    fn is_exact(&self) -> bool {
        false
    }

    /// The source itself, if it is a NURBS curve.
    fn as_curve(&self) -> Option<&Curve> {
        None
    }

    /// The same curve, if there is work that [`CurveSource::proxy`] and [`CurveSource::jets`] would each do anew.
    fn resolved(&self, _tolerance: f64, _job: &mut Job) -> Result<Option<Source>> {
        Ok(None)
    }

    /// How many sources this one is built on, one inside the other.
    fn nesting(&self) -> usize {
        0
    }
}

impl Source {
    pub(crate) fn new(shape: impl CurveSource + 'static) -> Self {
        Self(Arc::new(shape), Displacement::default())
    }

    pub(crate) fn with_displacement(self, displacement: Displacement) -> Self {
        Self(self.0, displacement)
    }

    pub(crate) fn displacement(&self) -> Displacement {
        self.1
    }

    pub(crate) fn shape(&self) -> &dyn CurveSource {
        &*self.0
    }

    /// For a job that asks the source more than once.
    pub(crate) fn for_job(&self, tolerance: f64, job: &mut Job) -> Result<Self> {
        Ok(self.0.resolved(tolerance, job)?.unwrap_or_else(|| self.clone()))
    }

    /// The number of coordinates of a point.
    pub fn dim(&self) -> usize {
        self.0.dim()
    }

    /// The first and the last parameter.
    pub fn domain(&self) -> (f64, f64) {
        self.0.domain()
    }
}
