//! Sources given by the caller's code.

use super::{Demand, Shape, Source, SourceOptions, StandIn, sampling};
use crate::error::{Error, Result, ensure};
use crate::job::Job;
use crate::limits::{MAX_DEGREE, MAX_MAGNITUDE, MIN_MAGNITUDE, check_dim, check_interval};
use crate::math::Vector;
use crate::pulse;
use crate::spline::Side;

/// Writes the point and derivatives 1 to `order` for each parameter.
pub type Evaluator = dyn Fn(&[f64], usize, &mut [f64]) -> std::result::Result<(), Refusal> + Send + Sync;

/// A callback's non-zero answer, and the parameter that it was for, if known.
pub struct Refusal {
    pub index: Option<usize>,
    pub code: i32,
}

struct Callback {
    dim: usize,
    domain: (f64, f64),
    evaluator: Box<Evaluator>,
    options: SourceOptions,
}

/// Parameters in one call, so that a batch callback's buffers stay small and the job can be cancelled in between.
const BATCH: usize = 4096;
/// The caller's function may be slow, so progress is reported at least every few hundred samples, or every batch.
const WORK_PER_SAMPLE: usize = 2048;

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
        let size = options.feature_size.unwrap_or(1.0);
        ensure!(size > 0.0 && size.is_finite(), Argument, "feature_size is {size}; it must be finite and above zero");
        let mut previous = start;
        for (index, &place) in options.breaks.iter().enumerate() {
            let fits = place - previous >= MIN_MAGNITUDE && end - place >= MIN_MAGNITUDE;
            ensure!(fits, Argument, "breaks[{index}] is {place}; it must lie between {previous} and {end}");
            previous = place;
        }
        Ok(Self::new(Callback { dim, domain: (start, end), evaluator, options: options.clone() }))
    }
}

impl Callback {
    fn call(&self, parameters: &[f64], order: usize, values: &mut [f64], job: &mut Job) -> Result<()> {
        let row = (order + 1) * self.dim;
        if let Err(Refusal { index, code }) = pulse::outside(|| (self.evaluator)(parameters, order, values))? {
            job.report.calls += index.map_or(parameters.len(), |index| index + 1) as u64;
            let t = parameters[index.unwrap_or(0)];
            let place = if index.is_some() { "at" } else { "for the batch that starts at" };
            return Err(job.blame(t, Error::Callback(format!("the callback returned {code} {place} t = {t}"))));
        }
        job.report.calls += parameters.len() as u64;
        if values.iter().fold(true, |fine, value| fine & (value.abs() <= MAX_MAGNITUDE)) {
            return Ok(());
        }
        let index = values.iter().position(|value| value.is_nan() || value.abs() > MAX_MAGNITUDE).unwrap_or(0);
        let t = parameters[index / row];
        let value = values[index];
        let slot = index % row;
        let error = if value.is_finite() {
            Error::Limit(format!("the callback gave {value:e} at t = {t}, beyond the limit of {MAX_MAGNITUDE:e}"))
        } else {
            Error::Callback(format!("the callback left out[{slot}] unwritten or not finite ({value}) at t = {t}"))
        };
        Err(job.blame(t, error))
    }
}

impl Shape for Callback {
    fn dim(&self) -> usize {
        self.dim
    }

    fn domain(&self) -> (f64, f64) {
        self.domain
    }

    fn stand_in(&self, demand: &Demand, job: &mut Job) -> Result<StandIn> {
        let budget = job.max_calls.saturating_sub(job.report.calls);
        sampling::sample(self, &self.options, demand, budget, job)
    }

    fn max_order(&self) -> usize {
        self.options.max_order
    }

    fn jets(&self, parameters: &[f64], _: Side, order: usize, out: &mut [Vector], job: &mut Job) -> Result<()> {
        let affordable = job.report.calls + parameters.len() as u64 <= job.max_calls;
        ensure!(affordable, Tolerance, "the job needs more than max_calls = {} calls", job.max_calls);
        let mut values = Vec::new();
        for (index, (parameters, out)) in parameters.chunks(BATCH).zip(out.chunks_mut(BATCH * (order + 1))).enumerate()
        {
            if index > 0 {
                pulse::step()?;
            }
            pulse::beat(WORK_PER_SAMPLE * parameters.len());
            // A callback that writes nothing is caught by the NaN that it leaves.
            values.clear();
            values.resize(out.len() * self.dim, f64::NAN);
            self.call(parameters, order, &mut values, job)?;
            for (vector, coordinates) in out.iter_mut().zip(values.chunks_exact(self.dim)) {
                *vector = Vector::from_slice(coordinates);
            }
        }
        Ok(())
    }
}
