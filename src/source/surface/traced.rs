//! A curve on a surface that is no NURBS data. It is sampled like a callback.

use super::source::SurfaceSource;
use crate::error::{Result, ensure};
use crate::job::Job;
use crate::limits::DEFAULT_MAX_CALLS;
use crate::math::Vector;
use crate::source::on_surface::check_inside;
use crate::source::{CurveSource, Demand, Proxy, Source, SourceOptions, sampling};
use crate::spline::{Curve, Side};

/// Samples that each span of the uv curve adds to the budget, where they are no calls of the caller's code.
const SAMPLES_PER_SPAN: u64 = 200;

struct Traced {
    surface: SurfaceSource,
    uv: Curve,
    /// The surface's points are calls of the caller's code.
    counts_calls: bool,
}

impl Source {
    /// The curve that `uv` traces on any surface source. On a NURBS surface this is [`Source::on_surface`]; on any
    /// other, `uv` must stay in the domain, and the error of a fit is an estimate.
    pub fn on_surface_source(surface: &SurfaceSource, uv: &Curve) -> Result<Self> {
        if let Some(nurbs) = surface.shape().as_surface() {
            return Self::on_surface(nurbs, uv);
        }
        ensure!(uv.dim() == 2, Argument, "uv has dimension {}; it must be 2", uv.dim());
        check_inside(uv, surface.domain())?;
        Ok(Self::new(Traced { surface: surface.clone(), uv: uv.clone(), counts_calls: true })
            .with_displacement(surface.displacement()))
    }
}

impl CurveSource for Traced {
    fn dim(&self) -> usize {
        self.surface.dim()
    }

    fn domain(&self) -> (f64, f64) {
        self.uv.domain()
    }

    fn proxy(&self, demand: &Demand, job: &mut Job) -> Result<Proxy> {
        if let Some(resolved) = self.resolved(demand.tolerance[0], job)? {
            return resolved.shape().proxy(demand, job);
        }
        let breaks: Vec<_> = self.uv.basis().inner().map(|(t, _)| t).collect();
        let budget = match self.counts_calls {
            true => job.max_calls.saturating_sub(job.report.calls),
            false => DEFAULT_MAX_CALLS + SAMPLES_PER_SPAN * breaks.len() as u64,
        };
        let mut curve =
            sampling::sample(self, &SourceOptions { breaks, ..SourceOptions::default() }, demand, budget, job)?;
        (0..curve.position().len())
            .for_each(|piece| curve.derivatives[0].widen(piece, self.surface.shape().uncertainty()));
        Ok(curve)
    }

    fn max_order(&self) -> usize {
        0
    }

    fn jets(&self, parameters: &[f64], _: Side, _: usize, out: &mut [Vector], job: &mut Job) -> Result<()> {
        let domain = self.surface.domain();
        let place = |&t: &f64| {
            let point = self.uv.at(t);
            [0, 1].map(|axis| point[axis].clamp(domain[axis].0, domain[axis].1))
        };
        self.surface.shape().points(&parameters.iter().map(place).collect::<Vec<_>>(), out, job)
    }

    fn resolved(&self, tolerance: f64, job: &mut Job) -> Result<Option<Source>> {
        let surface = self.surface.shape().resolved(tolerance, job)?;
        Ok(surface.map(|surface| Source::new(Self { surface, uv: self.uv.clone(), counts_calls: false })))
    }
}
