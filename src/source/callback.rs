//! Sources given by the caller's code.

use super::calls::{Refusal, call_in_batches, check_hints};
use super::{CurveSource, Demand, Proxy, Source, SourceOptions, sampling};
use crate::error::{Result, ensure, parameter_text};
use crate::job::Job;
use crate::limits::{MAX_DEGREE, check_dim, check_interval};
use crate::math::Vector;
use crate::spline::Side;

/// Writes the point and derivatives 1 to `order` for each parameter.
pub type Evaluator = dyn Fn(&[f64], usize, &mut [f64]) -> std::result::Result<(), Refusal> + Send + Sync;

struct Callback {
    dim: usize,
    domain: (f64, f64),
    evaluator: Box<Evaluator>,
    options: SourceOptions,
}

impl Source {
    /// A source that gives positions only.
    pub fn from_fn<const DIM: usize>(
        domain: (f64, f64),
        point: impl Fn(f64) -> [f64; DIM] + Send + Sync + 'static,
    ) -> Result<Self> {
        let eval = move |t, _, out: &mut [f64]| {
            out.copy_from_slice(&point(t));
            true
        };
        Self::from_callback(DIM, domain, eval, &SourceOptions::default())
    }

    /// `eval(t, order, out)` writes the point and derivatives 1 to `order`, and returns false if it cannot.
    pub fn from_callback(
        dim: usize,
        domain: (f64, f64),
        eval: impl Fn(f64, usize, &mut [f64]) -> bool + Send + Sync + 'static,
        options: &SourceOptions,
    ) -> Result<Self> {
        let evaluator = move |parameters: &[f64], order: usize, out: &mut [f64]| {
            let mut rows = parameters.iter().zip(out.chunks_exact_mut((order + 1) * dim));
            let failed = rows.position(|(&t, row)| !eval(t, order, row));
            failed.map_or(Ok(()), |index| Err(Refusal { index: Some(index), code: 1 }))
        };
        Self::from_evaluator(dim, domain, Box::new(evaluator), options)
    }

    /// As [`Source::from_callback`], for many parameters at once: `eval(t, order, out)` writes `(order + 1) * dim`
    /// values for each in turn. The result of a fit is the same to the bit.
    ///
    /// ```
    /// use respline::{Source, SourceOptions};
    ///
    /// let circle = |t: &[f64], _order, out: &mut [f64]| {
    ///     for (t, point) in t.iter().zip(out.chunks_exact_mut(2)) {
    ///         point.copy_from_slice(&[t.cos(), t.sin()]);
    ///     }
    ///     true
    /// };
    /// let source = Source::from_batch(2, (0.0, 6.0), circle, &SourceOptions::default())?;
    /// # Ok::<(), respline::Error>(())
    /// ```
    pub fn from_batch(
        dim: usize,
        domain: (f64, f64),
        eval: impl Fn(&[f64], usize, &mut [f64]) -> bool + Send + Sync + 'static,
        options: &SourceOptions,
    ) -> Result<Self> {
        let evaluator = move |t: &[f64], order, out: &mut [f64]| Refusal::of_code((!eval(t, order, out)).into(), None);
        Self::from_evaluator(dim, domain, Box::new(evaluator), options)
    }

    pub(crate) fn from_evaluator(
        dim: usize,
        (start, end): (f64, f64),
        evaluator: Box<Evaluator>,
        options: &SourceOptions,
    ) -> Result<Self> {
        check_dim(dim)?;
        check_interval(start, end)?;
        let order = options.max_order;
        ensure!(order <= MAX_DEGREE, Argument, "max_order is {order}; it must be at most {MAX_DEGREE}");
        check_hints((start, end), options.feature_size, &options.breaks)?;
        Ok(Self::new(Callback { dim, domain: (start, end), evaluator, options: options.clone() }))
    }
}

impl CurveSource for Callback {
    fn dim(&self) -> usize {
        self.dim
    }

    fn domain(&self) -> (f64, f64) {
        self.domain
    }

    fn proxy(&self, demand: &Demand, job: &mut Job) -> Result<Proxy> {
        let budget = job.max_calls.saturating_sub(job.report.calls);
        sampling::sample(self, &self.options, demand, budget, job)
    }

    fn max_order(&self) -> usize {
        self.options.max_order
    }

    fn jets(&self, parameters: &[f64], _: Side, order: usize, out: &mut [Vector], job: &mut Job) -> Result<()> {
        let blame = |t: f64, job: &mut Job| {
            job.report.parameter = t;
            format!("t = {}", parameter_text(t))
        };
        let evaluate = |parameters: &[f64], values: &mut [f64]| (self.evaluator)(parameters, order, values);
        call_in_batches(parameters, self.dim, evaluate, blame, &mut out[..parameters.len() * (order + 1)], job)
    }
}
