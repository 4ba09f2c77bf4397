//! Samples of a source, counted against the job's budget.

use crate::error::Result;
use crate::job::Job;
use crate::math::Vector;

/// Writes the point and the derivatives up to an order, for each parameter.
pub type Jets<'a> = dyn Fn(&[f64], usize, &mut [Vector], &mut Job) -> Result<()> + 'a;

/// Of a curve, or of one parameter line of a surface.
pub struct Probe<'a> {
    pub source: &'a Jets<'a>,
    pub domain: (f64, f64),
    pub job: &'a mut Job,
    /// Samples that may still be taken.
    pub budget: u64,
}

impl Probe<'_> {
    pub fn affords(&self, samples: usize) -> bool {
        samples as u64 <= self.budget
    }

    /// The point and derivatives 1 to `order` at each parameter.
    pub fn jets(&mut self, parameters: &[f64], order: usize, out: &mut Vec<Vector>) -> Result<()> {
        self.budget = self.budget.saturating_sub(parameters.len() as u64);
        out.resize(parameters.len() * (order + 1), Vector::ZERO);
        (self.source)(parameters, order, out, self.job)
    }

    /// One derivative alone at each parameter.
    pub fn derivative(&mut self, parameters: &[f64], order: usize) -> Result<Vec<Vector>> {
        let mut jets = Vec::new();
        self.jets(parameters, order, &mut jets)?;
        Ok(jets.into_iter().skip(order).step_by(order + 1).collect())
    }
}
