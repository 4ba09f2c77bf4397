//! The offset of NURBS data about a plane's normal, with a proven error.
//!
//! The base and its velocity are series with proven errors, and the normal is the axis crossed with that velocity.
//! Where the base stops, k factors (1 ± x) are divided out of the velocity. Its error E then becomes a divided
//! difference of order k, which is at most max |E^(k)| / k!, and the base's further derivatives bound that.

use super::parts::{for_each_part, moved_along};
use crate::error::Result;
use crate::job::Job;
use crate::limits::MAX_ORDER;
use crate::math::series::algebra::evaluation_rounding;
use crate::math::series::chebyshev::{bound, chop, markov};
use crate::math::series::piecewise::Piecewise;
use crate::math::subdivision::Bisection;
use crate::math::{EPS, ROUNDED_UP, Resolution, Vector};
use crate::measure::tangents::field::{divide_out_stops, is_rounding, stray_speeds};
use crate::source::{Breakpoint, CurveSource, Demand, Proxy};

/// A speed under this many times its error is a stop that the caller's own numbers have.
const ZERO: f64 = 4.0;

/// A base with a multiple of its normal on each piece.
pub struct ProvenBase {
    base: Proxy,
    normals: Piecewise,
}

impl ProvenBase {
    /// `base` has its velocity. None if it is only estimated, rests, or has a handle that is noise.
    pub fn new(
        shape: &dyn CurveSource,
        base: &Proxy,
        axis: Vector,
        reading: (&Resolution, f64),
        job: &mut Job,
    ) -> Result<Option<Self>> {
        if !base.certified || base.derivatives.len() < 2 {
            return Ok(None);
        }
        let with_derivatives =
            |base: Proxy| normals(&base.derivatives, axis, reading).map(|normals| Self { base, normals });
        if let Some(proven) = with_derivatives(base.clone()).filter(|_| base.shortfall.is_none()) {
            return Ok(Some(proven));
        }
        let demand = Demand { order: MAX_ORDER, finest: true, ..Demand::position(f64::INFINITY) };
        Ok(shape.as_curve().map(|curve| curve.proxy(&demand, job)).transpose()?.and_then(with_derivatives))
    }

    /// The position of the offset, to rounding: any rougher, and its cusps would be tiny loops. None if the normal
    /// cannot be resolved.
    pub fn offset(&self, distance: f64, ends: [Vector; 2]) -> Result<Option<Proxy>> {
        let base = self.base.position();
        let mut position = Piecewise::starting_at(base.start(), 2 * base.len(), 24 * base.len());
        let mut firsts = Vec::with_capacity(base.len());
        let mut parts = Bisection::new();
        for (whole, normal) in base.pieces().zip(self.normals.pieces()) {
            firsts.push(position.len());
            let mut is_resolved = true;
            for_each_part([whole, normal], 0.0, 0.0, &mut parts, |[part, _], unit| {
                is_resolved &= !unit.wants_halving;
                let (series, error) =
                    moved_along(part.series, &unit.series, distance, part.error + distance.abs() * unit.error);
                let (length, dropped) = chop(&series, EPS * bound(&series[1..]));
                position.push(part.end, &series[..length], error + dropped * ROUNDED_UP);
            })?;
            if !is_resolved {
                return Ok(None);
            }
        }
        // The normal has one derivative less than the base.
        let lowered = |own: &Breakpoint| Breakpoint::new(firsts[own.piece], own.lowest.saturating_sub(1));
        let breakpoints = self.base.breakpoints.iter().map(lowered).collect();
        Ok(Some(Proxy::certified(self.base.dim, breakpoints, vec![position], ends)))
    }
}

/// The axis crossed with the velocity, whose stops at the ends of pieces are divided out as far as the derivatives
/// allow.
fn normals(derivatives: &[Piecewise], axis: Vector, (resolution, angle): (&Resolution, f64)) -> Option<Piecewise> {
    let velocity = &derivatives[1];
    let mut field = velocity.emptied();
    for (index, piece) in velocity.pieces().enumerate() {
        let size = bound(piece.series);
        let mut series = piece.series.to_vec();
        let half = piece.width() / 2.0;
        let noise = ZERO * (piece.error + evaluation_rounding(&series));
        let stops = divide_out_stops(&mut series, noise, stray_speeds(velocity, index, resolution));
        let mut error = piece.error;
        if stops.count > 0 {
            let further = derivatives.get(1 + stops.count)?.piece(index).error * half.powi(stops.count as i32);
            // The velocity's own rounding is a polynomial, and so is that of each division.
            let own = piece.error + EPS * piece.series.len().pow(3) as f64 * size;
            error = further + own * (1..=stops.count).map(|order| markov(piece.degree(), order)).sum::<f64>();
        }
        // What was dropped is more than rounding: the offset is that of another curve.
        if stops.change > (noise + ZERO * error) * 2.0_f64.powi(stops.count as i32)
            || is_rounding(velocity, index, resolution, angle)
        {
            return None;
        }
        error += stops.change;
        let crossed: Vec<_> = series.iter().map(|&term| axis.cross(term)).collect();
        // The axis is a unit vector to within 4 roundings, and the product has 3 more.
        field.push(piece.end, &crossed, error + 4.0 * EPS * bound(&series));
    }
    Some(field)
}
