//! A surface source, and what each kind must provide.

use super::proxy::{SurfaceDemand, SurfaceProxy};
use crate::displacement::Displacement;
use crate::error::Result;
use crate::job::Job;
use crate::math::Vector;
use crate::options::define_options;
use crate::spline::Surface;
use std::fmt;
use std::sync::Arc;

/// A surface that can be fitted. Clones share their data.
#[derive(Clone)]
pub struct SurfaceSource(Arc<dyn ParametricSurface>, Displacement);

impl fmt::Debug for SurfaceSource {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        out.debug_struct("SurfaceSource")
            .field("dim", &self.dim())
            .field("domain", &self.domain())
            .finish_non_exhaustive()
    }
}

define_options! {
    /// What is known about a surface's callback, along u and along v.
    pub struct SurfaceSourceOptions {
        /// The parameter width of the narrowest feature. Default: 1/30 of the domain.
        feature_size: [Option<f64>; 2] => with_feature_size,
        /// Rising parameters where the surface may not be smooth. The callback is asked at the doubles on either side.
        breaks: [Vec<f64>; 2] => with_breaks,
    }
}

/// What the fits ask of every kind of surface source.
pub trait ParametricSurface: Send + Sync {
    fn dim(&self) -> usize;

    fn domain(&self) -> [(f64, f64); 2];

    fn proxy(&self, demand: SurfaceDemand, job: &mut Job) -> Result<SurfaceProxy>;

    /// Writes the point for each pair of parameters.
    fn points(&self, uv: &[[f64; 2]], out: &mut [Vector], job: &mut Job) -> Result<()>;

    /// Writes the point for each u with each v, which runs fastest.
    fn grid(&self, [us, vs]: [&[f64]; 2], out: &mut [Vector], job: &mut Job) -> Result<()> {
        let uv: Vec<_> = us.iter().flat_map(|&u| vs.iter().map(move |&v| [u, v])).collect();
        self.points(&uv, out, job)
    }

    /// The source itself, if it is a NURBS surface.
    fn as_surface(&self) -> Option<&Surface> {
        None
    }

    /// The same surface, if there is work that each call of [`ParametricSurface::points`] would do anew.
    fn resolved(&self, _tolerance: f64, _job: &mut Job) -> Result<Option<SurfaceSource>> {
        Ok(None)
    }

    /// How far [`ParametricSurface::points`] may be from the truth, beyond rounding.
    fn uncertainty(&self) -> f64 {
        0.0
    }

    /// The offset, if this kind of source has a shorter way to it than the general one.
    fn offset_further(&self, _distance: f64) -> Option<SurfaceSource> {
        None
    }
}

impl SurfaceSource {
    pub(crate) fn new(shape: impl ParametricSurface + 'static) -> Self {
        Self(Arc::new(shape), Displacement::default())
    }

    pub(crate) fn with_displacement(self, displacement: Displacement) -> Self {
        Self(self.0, displacement)
    }

    pub(crate) fn displacement(&self) -> Displacement {
        self.1
    }

    pub(crate) fn shape(&self) -> &dyn ParametricSurface {
        &*self.0
    }

    /// The number of coordinates of a point.
    pub fn dim(&self) -> usize {
        self.0.dim()
    }

    /// The first and the last parameter in u and in v.
    pub fn domain(&self) -> [(f64, f64); 2] {
        self.0.domain()
    }
}
