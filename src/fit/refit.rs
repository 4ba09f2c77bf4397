//! Fits a proxy that another job has made. Reparametrizing and merging reach the pipeline through here.

use super::FitOptions;
use super::engine::approximator::Approximator;
use super::engine::errors::{Candidate, Measures};
use super::engine::pipeline;
use super::interpolate::{Hermite, VariationDiminishing};
use super::least_squares::LeastSquares;
use crate::error::Result;
use crate::job::{Attempt, Job};
use crate::source::Proxy;

/// How a refit chooses its control points.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Operator {
    /// The fewest control points.
    #[default]
    LeastSquares,
    /// Hermite pieces, which interpolate.
    Hermite,
    /// Schoenberg's operator: control points on the curve. It never adds a wiggle, and converges slowly.
    VariationDiminishing,
}

pub fn refit(
    source: Proxy,
    operator: Operator,
    options: &FitOptions,
    measures: &Measures,
    job: &mut Job,
) -> Result<Attempt<Candidate>> {
    let request = options.request();
    let approximator: &mut dyn Approximator = match operator {
        Operator::LeastSquares => &mut LeastSquares::new(options),
        Operator::Hermite => &mut Hermite::new(request, None),
        Operator::VariationDiminishing => &mut VariationDiminishing { request },
    };
    pipeline::run(&mut [source], approximator, measures, job)
}
