//! An offset as a source.
//!
//! The base is resolved to rounding once. Its normal is a piecewise polynomial vector with its zeros divided out, which
//! gives the limit where the base stops. Unless the offset can be proven, it is then sampled like a callback.

use super::proven::ProvenBase;
use crate::displacement::Displacement;
use crate::error::{Error, Result, ensure};
use crate::job::Job;
use crate::limits::{DEFAULT_MAX_CALLS, MAX_NESTING, check_value};
use crate::math::series::algebra::{add_product, derivative, dot, product_rounding};
use crate::math::series::chebyshev::{self, bound, markov};
use crate::math::series::piecewise::{Piece, Piecewise, overlaps};
use crate::math::{EPS, Linear, Resolution, Vector};
use crate::measure::planar::plane::unit_normal;
use crate::measure::tangents::field::{is_zero, tangent_field, velocity_of, without_zeros};
use crate::source::{CurveSource, Demand, Proxy, Source, SourceOptions, sampling};
use crate::spline::Side;

/// A proof whose rounding takes more than this share of the tolerance gives way to samples.
const MOST_PROOF_ERROR: f64 = 0.25;
const CORNER_ADVICE: &str = "the base of the offset has a corner there; rsp_offset_outline joins corners";

#[derive(Clone, Copy)]
enum Normal {
    /// This axis crossed with the tangent.
    About(Vector),
    Principal,
}

struct Offset {
    base: Source,
    distance: f64,
    normal: Normal,
}

impl Source {
    /// The offset to the left of the direction of travel: in the plane, or in space as seen from the tip of `normal`.
    pub fn offset(&self, distance: f64, normal: Option<[f64; 3]>) -> Result<Self> {
        let dim = self.dim();
        let given = normal.is_some();
        ensure!(
            dim == 2 + usize::from(given),
            Argument,
            "base has dimension {dim}; a base of dimension 2 takes no normal, and one of dimension 3 needs one"
        );
        self.offset_along(distance, Normal::About(unit_normal(normal.unwrap_or([0.0, 0.0, 1.0]))?))
    }

    /// The offset towards the centre of curvature.
    pub fn principal_offset(&self, distance: f64) -> Result<Self> {
        ensure!(self.dim() >= 2, Argument, "base has dimension 1, and so no normal");
        self.offset_along(distance, Normal::Principal)
    }

    fn offset_along(&self, distance: f64, normal: Normal) -> Result<Self> {
        check_value("distance", distance)?;
        ensure!(self.shape().nesting() < MAX_NESTING, Limit, "offsets nest deeper than the limit of {MAX_NESTING}");
        if distance == 0.0 {
            return Ok(self.clone());
        }
        let displacement = Displacement::estimated(self.displacement().size);
        Ok(Self::new(Offset { base: self.clone(), distance, normal }).with_displacement(displacement))
    }
}

/// An offset whose base has been resolved.
struct Resolved {
    base: Proxy,
    normals: Piecewise,
    distance: f64,
    proven: Option<ProvenBase>,
    is_principal: bool,
}

impl Offset {
    fn resolve(&self, tolerance: f64, job: &mut Job) -> Result<Resolved> {
        let order = self.base.shape().max_order().min(1);
        let mut base = self.base.shape().proxy(&Demand { order, finest: true, ..Demand::position(tolerance) }, job)?;
        let resolution = Resolution::new(tolerance, base.position().extent(), base.position().magnitude());
        // A smaller turn leaves no gap that matters.
        let angle = resolution.negligible() / self.distance.abs();
        let proven = match self.normal {
            Normal::About(axis) => ProvenBase::new(self.base.shape(), &base, axis, (&resolution, angle), job)?,
            Normal::Principal => None,
        };
        let velocity = if order == 1 { base.derivatives.remove(1) } else { velocity_of(base.position()) };
        let tangents = tangent_field(&velocity, &resolution, angle);
        let (start, _) = base.domain();
        let mut field = Piecewise::starting_at(start, tangents.len(), 0);
        for piece in tangents.pieces() {
            let (series, error) = match self.normal {
                Normal::About(axis) => (
                    piece.series.iter().map(|&c| axis.cross(c)).collect(),
                    piece.error + 4.0 * EPS * bound(piece.series),
                ),
                Normal::Principal => principal(&piece),
            };
            field.push(piece.end, &series, error);
        }
        let field = without_zeros(&field, None);

        // Where the base is at rest it keeps the normal that it had, or at first the one that it will have.
        let mut resting = field.pieces().find(|piece| !is_zero(piece)).map(|piece| piece.first());
        let mut normals = Piecewise::starting_at(start, field.len(), 0);
        for piece in field.pieces() {
            let moves = !is_zero(&tangents.piece(tangents.locate(piece.start)));
            match resting {
                _ if !is_zero(&piece) => normals.push(piece.end, piece.series, piece.error),
                Some(normal) if !moves => normals.push(piece.end, &[normal], 0.0),
                _ => {
                    let cause = match self.normal {
                        _ if !moves => "it has zero length",
                        Normal::About(_) => "it runs along the plane's normal",
                        Normal::Principal => "it is straight",
                    };
                    let message = format!("the base has no normal from t = {} to {}: {cause}", piece.start, piece.end);
                    return Err(job.blame(piece.start, Error::Degenerate(message)));
                }
            }
            resting = Some(normals.piece(normals.len() - 1).last());
        }
        let is_principal = matches!(self.normal, Normal::Principal);
        Ok(Resolved { base, normals, distance: self.distance, proven, is_principal })
    }
}

/// (T·T) T' - (T·T') T, which points along the principal normal whatever the length of T, and its error.
fn principal(tangent: &Piece) -> (Vec<Vector>, f64) {
    let size = bound(tangent.series);
    if size == 0.0 {
        return (vec![Vector::ZERO], 0.0);
    }
    let unit: Vec<_> = tangent.series.iter().map(|&c| c / size).collect();
    let slope = derivative(&unit);
    let mut series = Vec::new();
    add_product(&mut series, &slope, &dot(&unit, &unit), |v, s| v * s);
    add_product(&mut series, &unit, &dot(&unit, &slope), |v, s| v * -s);
    let error = tangent.error / size * (markov(tangent.degree(), 1) + 4.0 * bound(&slope))
        + 4.0 * product_rounding(&unit, &slope);
    series.truncate(chebyshev::chop(&series, EPS * bound(&series)).0);
    (series, error)
}

impl Resolved {
    /// Only the position is proven, so a demand for derivatives has none.
    fn proven(&self, demand: &Demand, job: &mut Job) -> Result<Option<Proxy>> {
        let Some(base) = self.proven.as_ref().filter(|_| demand.order == 0) else { return Ok(None) };
        let mut ends = [Vector::ZERO; 2];
        self.jets(&<[f64; 2]>::from(self.domain()), Side::Right, 0, &mut ends, job)?;
        let is_close = |offset: &Proxy| offset.position().error_floor() <= MOST_PROOF_ERROR * demand.tolerance[0];
        Ok(base.offset(self.distance, ends)?.filter(is_close))
    }

    fn sampled(&self, demand: &Demand, job: &mut Job) -> Result<Proxy> {
        let breaks = self.normals.breaks()[1..self.normals.len()].to_vec();
        let budget = DEFAULT_MAX_CALLS + 200 * breaks.len() as u64;
        let mut offset =
            sampling::sample(self, &SourceOptions { breaks, ..SourceOptions::default() }, demand, budget, job)?;
        let inherited: Vec<_> = overlaps(offset.position().breaks(), self.normals.breaks())
            .map(|overlap| {
                let normal = self.normals.piece(overlap.indices[1]);
                let base = self.base.position();
                let length = normal.at(overlap.start).norm().min(normal.at(overlap.end).norm());
                let error = base.piece(base.locate(overlap.start)).error
                    + self.distance.abs() * (normal.error / length).min(2.0);
                (overlap.indices[0], Piece { error, series: &normal.series[..normal.series.len().min(6)], ..normal })
            })
            .collect();
        for (order, derivative) in offset.derivatives.iter_mut().enumerate() {
            inherited.iter().for_each(|(index, piece)| derivative.widen(*index, piece.derivative_uncertainty(order)));
        }
        offset.shortfall = self.base.shortfall.clone().or(offset.shortfall);
        Ok(offset)
    }
}

impl CurveSource for Resolved {
    fn dim(&self) -> usize {
        self.base.dim
    }

    fn domain(&self) -> (f64, f64) {
        self.base.domain()
    }

    fn proxy(&self, demand: &Demand, job: &mut Job) -> Result<Proxy> {
        let is_unbroken = self.base.first_gap(demand.tolerance[0]).is_none();
        let cause_of_gaps = (is_unbroken && !self.is_principal).then_some(CORNER_ADVICE);
        match (self.proven(demand, job)?.map_or_else(|| self.sampled(demand, job), Ok), cause_of_gaps) {
            (Err(Error::Gap(message)), Some(cause)) => Err(Error::Gap(format!("{message}: {cause}"))),
            (offset, _) => Ok(Proxy { cause_of_gaps, ..offset? }),
        }
    }

    fn max_order(&self) -> usize {
        0
    }

    fn jets(&self, parameters: &[f64], _: Side, _: usize, out: &mut [Vector], job: &mut Job) -> Result<()> {
        let (start, end) = self.domain();
        for (&t, point) in parameters.iter().zip(out) {
            let normal = self.normals.at(t).unit();
            if !normal.is_finite() {
                return Err(job.blame(t, Error::Degenerate(format!("the base has no normal at t = {t}"))));
            }
            let base =
                if t == start || t == end { self.base.ends[usize::from(t == end)] } else { self.base.position().at(t) };
            *point = base + normal * self.distance;
        }
        Ok(())
    }
}

impl CurveSource for Offset {
    fn dim(&self) -> usize {
        self.base.dim()
    }

    fn domain(&self) -> (f64, f64) {
        self.base.domain()
    }

    fn proxy(&self, demand: &Demand, job: &mut Job) -> Result<Proxy> {
        self.resolve(demand.tolerance[0], job)?.proxy(demand, job)
    }

    fn max_order(&self) -> usize {
        0
    }

    fn jets(&self, parameters: &[f64], side: Side, order: usize, out: &mut [Vector], job: &mut Job) -> Result<()> {
        self.resolve(f64::INFINITY, job)?.jets(parameters, side, order, out, job)
    }

    fn resolved(&self, tolerance: f64, job: &mut Job) -> Result<Option<Source>> {
        Ok(Some(Source::new(self.resolve(tolerance, job)?)))
    }

    fn nesting(&self) -> usize {
        self.base.shape().nesting() + 1
    }
}
