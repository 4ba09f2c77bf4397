//! Surfaces given by the caller's code.

use super::proxy::{SurfaceDemand, SurfaceProxy, uv_text};
use super::source::{ParametricSurface, SurfaceSource, SurfaceSourceOptions};
use crate::error::Result;
use crate::job::Job;
use crate::limits::{check_dim, check_interval};
use crate::math::Vector;
use crate::source::calls::{Refusal, call_in_batches, check_hints};
use crate::source::sampling::{LatticePlan, sample_surface};
use crate::spline::in_axis;

/// Writes the point for each pair of parameters.
pub type SurfaceEvaluator = dyn Fn(&[[f64; 2]], &mut [f64]) -> std::result::Result<(), Refusal> + Send + Sync;

/// The default feature size, as a share of the domain. The calls go with its inverse square.
const FEATURE_SHARE: f64 = 1.0 / 30.0;

struct SurfaceCallback {
    dim: usize,
    domain: [(f64, f64); 2],
    evaluator: Box<SurfaceEvaluator>,
    options: SurfaceSourceOptions,
}

impl SurfaceSource {
    /// A source that cannot fail.
    pub fn from_fn<const DIM: usize>(
        domain: [(f64, f64); 2],
        point: impl Fn(f64, f64) -> [f64; DIM] + Send + Sync + 'static,
    ) -> Result<Self> {
        let eval = move |u, v, out: &mut [f64]| {
            out.copy_from_slice(&point(u, v));
            true
        };
        Self::from_callback(DIM, domain, eval, &SurfaceSourceOptions::default())
    }

    /// `eval(u, v, out)` writes the point, and returns false if it cannot.
    pub fn from_callback(
        dim: usize,
        domain: [(f64, f64); 2],
        eval: impl Fn(f64, f64, &mut [f64]) -> bool + Send + Sync + 'static,
        options: &SurfaceSourceOptions,
    ) -> Result<Self> {
        let evaluator = move |uv: &[[f64; 2]], out: &mut [f64]| {
            let failed = uv.iter().zip(out.chunks_exact_mut(dim)).position(|(&[u, v], row)| !eval(u, v, row));
            failed.map_or(Ok(()), |index| Err(Refusal { index: Some(index), code: 1 }))
        };
        Self::from_evaluator(dim, domain, Box::new(evaluator), options)
    }

    /// As [`SurfaceSource::from_callback`], for many places at once: `eval(uv, out)` writes the point of each in turn.
    /// The result of a fit is the same to the bit.
    pub fn from_batch(
        dim: usize,
        domain: [(f64, f64); 2],
        eval: impl Fn(&[[f64; 2]], &mut [f64]) -> bool + Send + Sync + 'static,
        options: &SurfaceSourceOptions,
    ) -> Result<Self> {
        let evaluator = move |uv: &[[f64; 2]], out: &mut [f64]| Refusal::of_code((!eval(uv, out)).into(), None);
        Self::from_evaluator(dim, domain, Box::new(evaluator), options)
    }

    pub(crate) fn from_evaluator(
        dim: usize,
        domain: [(f64, f64); 2],
        evaluator: Box<SurfaceEvaluator>,
        options: &SurfaceSourceOptions,
    ) -> Result<Self> {
        check_dim(dim)?;
        for (axis, (start, end)) in domain.into_iter().enumerate() {
            in_axis(axis, check_interval(start, end))?;
            in_axis(axis, check_hints((start, end), options.feature_size[axis], &options.breaks[axis]))?;
        }
        Ok(Self::new(SurfaceCallback { dim, domain, evaluator, options: options.clone() }))
    }
}

impl ParametricSurface for SurfaceCallback {
    fn dim(&self) -> usize {
        self.dim
    }

    fn domain(&self) -> [(f64, f64); 2] {
        self.domain
    }

    fn proxy(&self, demand: SurfaceDemand, job: &mut Job) -> Result<SurfaceProxy> {
        let plans = [0, 1].map(|axis| {
            let (start, end) = self.domain[axis];
            let feature_size = self.options.feature_size[axis].unwrap_or(FEATURE_SHARE * (end - start));
            LatticePlan { breaks: &self.options.breaks[axis], feature_size, has_small_pieces: false }
        });
        let budget = job.max_calls.saturating_sub(job.report.calls);
        sample_surface(self, plans, demand, demand, budget, job)
    }

    fn points(&self, uv: &[[f64; 2]], out: &mut [Vector], job: &mut Job) -> Result<()> {
        let blame = |place: [f64; 2], job: &mut Job| {
            [job.report.parameter, job.report.parameter_v] = place;
            uv_text(place)
        };
        call_in_batches(uv, self.dim, &self.evaluator, blame, out, job)
    }
}
