//! Schoenberg's operator: each control point is the source at the mean of that point's knots.

use crate::error::Result;
use crate::fit::engine::approximator::{Approximator, Start};
use crate::fit::engine::errors::{Candidate, Verifier};
use crate::fit::engine::knots::Request;
use crate::job::Job;
use crate::math::Vector;
use crate::spline::{Curve, Knots};

/// It reproduces only straight lines, so its error falls with the square of a span's width at any degree.
const CONVERGENCE: usize = 2;

pub struct VariationDiminishing {
    pub request: Request,
}

impl Approximator for VariationDiminishing {
    fn start(&mut self, _: &Verifier, _: &mut Job) -> Result<Start> {
        Ok(Start::Guess(self.request))
    }

    fn attempt(&mut self, knots: Knots, verifier: &Verifier, _: &mut Job) -> Result<Candidate> {
        let source = &verifier.sources[0];
        let degree = knots.degree();
        let last = knots.count() - 1;
        let mean = |window: &[f64]| window[0] + window.iter().map(|t| t - window[0]).sum::<f64>() / degree as f64;
        let windows = knots.values()[1..=last + degree].windows(degree);
        let mut points: Vec<Vector> = windows.map(|window| source.position().at(mean(window))).collect();
        [points[0], points[last]] = source.ends;
        verifier.prove(Curve::from_vectors(source.dim, knots, &points, None), CONVERGENCE)
    }
}
