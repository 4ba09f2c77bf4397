//! A NURBS surface as a source. Its proxy is certified.

use super::proxy::{NormalError, SurfaceDemand, SurfaceProxy};
use super::source::{ParametricSurface, SurfaceSource};
use crate::displacement::Displacement;
use crate::error::Result;
use crate::job::Job;
use crate::math::Vector;
use crate::measure::series::surface::series_of_net;
use crate::progress;
use crate::source::{Breakpoint, Smoothness};
use crate::spline::net::Net;
use crate::spline::{Side, Surface};

impl SurfaceSource {
    /// For degree reduction, rational to polynomial, and knot removal.
    pub fn from_surface(surface: &Surface) -> Self {
        Self::new(surface.clone()).with_displacement(Displacement::proven(surface.displacement()))
    }
}

impl SurfaceProxy {
    pub fn of_net(net: Net, dim: usize, demand: SurfaceDemand) -> Result<Self> {
        progress::step()?;
        let size = net.extent();
        let series = series_of_net(&net, demand.target(size), demand.end_targets(size))?;
        let breakpoints = [0, 1].map(|axis| {
            let knots = &net.knots[axis];
            let at = |(t, repeats): (f64, usize)| {
                Breakpoint::new(series.intervals[axis].locate(t), knots.degree() + 1 - repeats)
            };
            knots.inner().map(at).collect()
        });
        let corners = <[f64; 2]>::from(net.knots[0].domain()).map(|u| net.iso_curve(dim, 1, u).ends());
        Ok(Self {
            dim,
            series,
            breakpoints,
            corners,
            size,
            certified: true,
            net: Some(net),
            smoothness: Smoothness::Knotted,
            is_rough: false,
            noise: None,
            normal_error: NormalError::default(),
            shortfall: None,
            cause_of_gaps: None,
        })
    }
}

impl ParametricSurface for Surface {
    fn dim(&self) -> usize {
        self.dim()
    }

    fn domain(&self) -> [(f64, f64); 2] {
        self.domain()
    }

    fn proxy(&self, demand: SurfaceDemand, _: &mut Job) -> Result<SurfaceProxy> {
        SurfaceProxy::of_net(Net::of_surface(self), self.dim(), demand)
    }

    fn points(&self, uv: &[[f64; 2]], out: &mut [Vector], _: &mut Job) -> Result<()> {
        uv.iter().zip(out).for_each(|(&uv, point)| *point = self.partials(uv, [Side::Right; 2], 0)[0]);
        Ok(())
    }

    fn as_surface(&self) -> Option<&Surface> {
        Some(self)
    }
}
