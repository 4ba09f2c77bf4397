//! The offset of a surface as a source. It is sampled like a callback, in every patch of its base. If that is a NURBS
//! surface, the errors are then proven where they can be.

use super::offset_points::OffsetPoints;
use super::offset_proof::proven_errors;
use super::proxy::{NormalError, SurfaceDemand, SurfaceProxy, uv_text};
use super::source::{ParametricSurface, SurfaceSource};
use crate::displacement::Displacement;
use crate::error::{Error, Result, ensure};
use crate::job::Job;
use crate::limits::{DEFAULT_MAX_CALLS, check_value};
use crate::math::Vector;
use crate::math::series::chebyshev::markov;
use crate::measure::series::surface::net_of_series;
use crate::source::Smoothness;
use crate::source::sampling::{LatticePlan, sample_surface};
use crate::spline::net::Net;

/// Why an offset jumps although its base does not.
const CREASE_ADVICE: &str = "the base of the offset has a crease there, or its normal turns over";
/// A base that is sampled works to this share of the tolerance, since its normals magnify its errors.
const BASE_SHARE: f64 = 1e-3;
/// A proof is up to a hundred times above the true error, so the samples work to this share of the tolerance.
const PROOF_HEADROOM: f64 = 0.02;
/// With more spans than this along an axis, each is taken to be nearly flat.
const FEW_SPANS: usize = 8;
/// Samples that each patch of the base adds to the budget.
const SAMPLES_PER_PATCH: u64 = 1000;
/// The error of a sampled base is taken for a polynomial of this degree.
const ERROR_DEGREE: usize = 16;

struct SurfaceOffset {
    /// It is no offset itself.
    base: SurfaceSource,
    distance: f64,
    /// The least and the greatest of the distances on the way, and zero.
    reach: [f64; 2],
}

impl SurfaceSource {
    /// The offset along the unit normal S_u × S_v; a negative distance goes against it.
    pub fn offset(&self, distance: f64) -> Result<Self> {
        ensure!(
            self.dim() == 3,
            Argument,
            "base has dimension {}; only a surface of dimension 3 has an offset",
            self.dim()
        );
        check_value("distance", distance)?;
        if distance == 0.0 {
            return Ok(self.clone());
        }
        let reach = [distance.min(0.0), distance.max(0.0)];
        let further = self.shape().offset_further(distance);
        let offset = further.unwrap_or_else(|| Self::new(SurfaceOffset { base: self.clone(), distance, reach }));
        Ok(offset.with_displacement(Displacement::estimated(self.displacement().size)))
    }
}

/// An offset whose base has become a net.
struct NetOffset {
    points: OffsetPoints,
    /// What the errors of a sampled base and of its normals add.
    inherited: f64,
    normal_error: NormalError,
    is_unbroken: bool,
    /// The net is the caller's own surface.
    is_exact: bool,
}

impl SurfaceOffset {
    fn resolve(&self, demand: SurfaceDemand, job: &mut Job) -> Result<NetOffset> {
        let tolerance = demand.tolerance;
        let points = |net, origin| OffsetPoints::new(net, origin, self.distance, self.reach);
        if let Some(surface) = self.base.shape().as_surface() {
            let points = points(Net::of_surface(surface), Vector::ZERO);
            return Ok(NetOffset {
                points,
                inherited: 0.0,
                normal_error: NormalError::default(),
                is_unbroken: true,
                is_exact: true,
            });
        }
        let base = self.base.shape().proxy(SurfaceDemand { finest: true, ..demand.scaled(BASE_SHARE) }, job)?;
        let series = &base.series;
        let inherited = |cell: [usize; 2]| {
            let error = series.errors[series.index(cell)];
            let turn: f64 = series.swings(cell).map(|swing| 2.0 * markov(ERROR_DEGREE, 1) * error / swing).iter().sum();
            error + self.distance.abs() * turn.min(2.0)
        };
        let (inherited, cell) = series
            .cells()
            .map(|cell| (inherited(cell), cell))
            .fold((0.0, [0; 2]), |a, b| if b.0 > a.0 { b } else { a });
        if inherited >= tolerance {
            return Err(without_normal(&base, cell, job));
        }
        let is_unbroken = job.stage(|job| Ok(base.check_gaps(tolerance, [false; 2], job).is_ok()))?;
        Ok(NetOffset {
            points: points(net_of_series(series)?, series.origin),
            inherited,
            normal_error: base.normal_error,
            is_unbroken,
            is_exact: false,
        })
    }
}

/// For a sampled base whose normal is too uncertain in a cell.
fn without_normal(base: &SurfaceProxy, cell: [usize; 2], job: &mut Job) -> Error {
    if let Some((place, error)) = base.shortfall.clone().filter(|_| !base.is_rough) {
        return job.blame_at(place, error.about("in the base of the offset"));
    }
    let place = base.place_of_cause(base.series.errors[base.series.index(cell)], base.series.middle(cell));
    let message = format!(
        "the base's samples do not tell its normal near {}: it has noise, no area or an unbounded derivative there, or a \
         crease or a jump in curvature that is no parameter line",
        uv_text(place)
    );
    job.blame_at(place, Error::Degenerate(message))
}

impl ParametricSurface for NetOffset {
    fn dim(&self) -> usize {
        3
    }

    fn domain(&self) -> [(f64, f64); 2] {
        self.points.knots().each_ref().map(|knots| knots.domain())
    }

    fn proxy(&self, demand: SurfaceDemand, job: &mut Job) -> Result<SurfaceProxy> {
        let breaks = self.points.knots().each_ref().map(|knots| knots.inner().map(|(t, _)| t).collect::<Vec<_>>());
        let plans = [0, 1].map(|axis| LatticePlan {
            breaks: &breaks[axis],
            feature_size: f64::INFINITY,
            has_small_pieces: breaks[axis].len() >= FEW_SPANS && self.points.knots()[axis].degree() <= 5,
        });
        let budget = DEFAULT_MAX_CALLS + SAMPLES_PER_PATCH * ((breaks[0].len() + 1) * (breaks[1].len() + 1)) as u64;
        let cause_of_gaps = self.is_unbroken.then_some(CREASE_ADVICE);
        let closeness = if self.is_exact { demand.scaled(PROOF_HEADROOM) } else { demand };
        let mut offset = match (sample_surface(self, plans, demand, closeness, budget, job), cause_of_gaps) {
            (Err(Error::Gap(message)), Some(cause)) => Err(Error::Gap(format!("{message}: {cause}"))),
            (offset, _) => offset,
        }?;
        offset.series.errors.iter_mut().for_each(|error| *error += self.inherited);
        if self.is_exact {
            let tolerance = demand.tolerance.min(offset.size);
            // Terms that are only noise would raise the degrees of the proof.
            let allowance = closeness.target(offset.size) / 16.0;
            offset.series.chop(allowance, allowance);
            let proven = proven_errors(self.points.net(), &offset.series, self.points.distance(), tolerance)?;
            offset.certified = proven.is_some();
            offset.series.errors = proven.unwrap_or(offset.series.errors);
            offset.smoothness = Smoothness::Knotted;
        }
        Ok(SurfaceProxy { cause_of_gaps, normal_error: offset.normal_error.plus(self.normal_error), ..offset })
    }

    fn points(&self, uv: &[[f64; 2]], out: &mut [Vector], job: &mut Job) -> Result<()> {
        uv.iter().zip(out.chunks_mut(1)).try_for_each(|(&[u, v], out)| self.points.grid([&[u], &[v]], out, job))
    }

    fn grid(&self, parameters: [&[f64]; 2], out: &mut [Vector], job: &mut Job) -> Result<()> {
        self.points.grid(parameters, out, job)
    }

    fn uncertainty(&self) -> f64 {
        self.inherited
    }
}

impl ParametricSurface for SurfaceOffset {
    fn dim(&self) -> usize {
        3
    }

    fn domain(&self) -> [(f64, f64); 2] {
        self.base.domain()
    }

    fn proxy(&self, demand: SurfaceDemand, job: &mut Job) -> Result<SurfaceProxy> {
        self.resolve(demand, job)?.proxy(demand, job)
    }

    fn points(&self, uv: &[[f64; 2]], out: &mut [Vector], job: &mut Job) -> Result<()> {
        self.resolve(SurfaceDemand::new(f64::INFINITY, false), job)?.points(uv, out, job)
    }

    fn resolved(&self, tolerance: f64, job: &mut Job) -> Result<Option<SurfaceSource>> {
        Ok(Some(SurfaceSource::new(self.resolve(SurfaceDemand::new(tolerance, false), job)?)))
    }

    /// An offset that does not fold has the normals of its base, so the distances add.
    fn offset_further(&self, further: f64) -> Option<SurfaceSource> {
        let distance = self.distance + further;
        let reach = [self.reach[0].min(distance), self.reach[1].max(distance)];
        Some(SurfaceSource::new(Self { base: self.base.clone(), distance, reach }))
    }
}
