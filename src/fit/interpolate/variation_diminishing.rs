//! Schoenberg's operator: each control point is the source at the mean of that point's knots.

use crate::error::Result;
use crate::fit::approximator::{Approximator, Start};
use crate::fit::errors::{Judge, Trial};
use crate::fit::knots::Request;
use crate::job::Job;
use crate::math::Vector;
use crate::spline::{Curve, Knots};

/// It reproduces only straight lines, so its error falls with the square of a span's width at any degree.
const CONVERGENCE: usize = 2;

pub struct VariationDiminishing {
    pub request: Request,
}

impl Approximator for VariationDiminishing {
    fn start(&mut self, _: &Judge, _: &mut Job) -> Result<Start> {
        Ok(Start::Guess(self.request))
    }

    fn attempt(&mut self, knots: Knots, judge: &Judge, _: &mut Job) -> Result<Trial> {
        let source = &judge.sources[0];
        let degree = knots.degree();
        let last = knots.count() - 1;
        let mean = |window: &[f64]| window[0] + window.iter().map(|t| t - window[0]).sum::<f64>() / degree as f64;
        let windows = knots.values()[1..=last + degree].windows(degree);
        let mut points: Vec<Vector> = windows.map(|window| source.position().at(mean(window))).collect();
        [points[0], points[last]] = source.ends;
        judge.prove(Curve::from_vectors(source.dim, knots, &points, None), CONVERGENCE)
    }
}
