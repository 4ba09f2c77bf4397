//! The spans of an outline with their normals as proven series, and where their offset runs forwards.
//!
//! With a tangent T, the offset C + d N moves at (C' · T - d T × T' / |T|) T / |T|². Where that runs backwards the
//! distance is beyond the radius of curvature, and no point of it can be in the result.

use super::scales::Scales;
use super::span::OutlineSpan;
use crate::error::Result;
use crate::math::series::algebra::{add_product, derivative, dot};
use crate::math::series::chebyshev::{bound, evaluate};
use crate::math::series::piecewise::Piece;
use crate::math::series::roots::sign_changes;
use crate::math::subdivision::Bisection;
use crate::math::{EPS, Linear, Resolution, STOP, Vector};
use crate::measure::tangents::field::divide_out_stops;
use crate::source::offset::parts::for_each_part;

/// However small the distance, a normal is true to this, since the trimming moves along it too.
const ROUGHEST_NORMAL: f64 = 1e-4;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Figure {
    Curved,
    /// Rational, and so perhaps an arc.
    Round,
    Line,
}

#[derive(Clone)]
pub struct Part {
    pub base: Vec<Vector>,
    /// A positive multiple of the velocity, which vanishes nowhere.
    tangent: Vec<Vector>,
    inverse_norm: Vec<f64>,
    pub normal: Vec<Vector>,
    /// Of the offset.
    pub error: f64,
    pub figure: Figure,
}

/// The parts of a chain, and how far the degenerate segments that are left out reach.
pub fn parts_of(spans: &[OutlineSpan], scales: &Scales) -> Result<(Vec<Part>, f64)> {
    let mut parts = Vec::with_capacity(2 * spans.len());
    let mut dropped = 0.0_f64;
    let mut in_a_row = 0.0;
    let mut bisection = Bisection::new();
    // A part this small has no normal, and is left to the join across it.
    let least = scales.fine / 4.0;
    for span in spans {
        let figure = match span.is_rational {
            _ if span.series.len() == 2 => Figure::Line,
            true => Figure::Round,
            false => Figure::Curved,
        };
        let (tangent, moved) = tangent_of(&span.series);
        // An arc must be known to rounding to come out exact.
        let aim = if figure == Figure::Round { 0.0 } else { least / (scales.distance + scales.perturbation) };
        let whole = |series, error| Piece { start: -1.0, end: 1.0, series, error };
        let pieces = [whole(&span.series, moved), whole(&tangent, 0.0)];
        for_each_part(pieces, aim.min(ROUGHEST_NORMAL), least, &mut bisection, |[base, tangent], unit| {
            let extent = 2.0 * bound(&base.series[1..]);
            in_a_row = if extent <= least { in_a_row + extent } else { 0.0 };
            dropped = dropped.max(in_a_row);
            parts.extend((extent > least).then(|| Part {
                base: base.series.to_vec(),
                tangent: tangent.series.to_vec(),
                inverse_norm: unit.inverse_norm,
                normal: unit.series.into_iter().map(Vector::left).collect(),
                error: base.error + scales.distance * unit.error,
                figure,
            }));
        })?;
    }
    Ok((parts, dropped))
}

/// The velocity with the stops at its ends divided out. It is exactly that of a curve within half the second number of
/// the span, which is the change of the velocity over a width of 2.
fn tangent_of(series: &[Vector]) -> (Vec<Vector>, f64) {
    let mut tangent = derivative(series);
    let rounding = EPS * (series.len() + 4) as f64 * bound(&tangent);
    // Markov's inequality takes the rounding in the points to the velocity.
    let magnitude = (series.len() * series.len()) as f64 * (series[0].norm() + bound(&series[1..]));
    let zero = Resolution::new(0.0, 0.0, magnitude).rounding().min(STOP * bound(&tangent));
    let stops = divide_out_stops(&mut tangent, 0.0, [zero; 2]);
    (tangent, 4.0 * (rounding + stops.change))
}

/// The same polynomial of -x, times `sign`.
fn mirrored<T: Linear>(series: &[T], sign: f64) -> Vec<T> {
    series.iter().enumerate().map(|(k, &term)| term * if k % 2 == 0 { sign } else { -sign }).collect()
}

impl Part {
    pub fn reversed(&self) -> Self {
        Self {
            base: mirrored(&self.base, 1.0),
            tangent: mirrored(&self.tangent, -1.0),
            inverse_norm: mirrored(&self.inverse_norm, 1.0),
            normal: mirrored(&self.normal, -1.0),
            ..*self
        }
    }

    pub fn at(&self, x: f64) -> Vector {
        evaluate(&self.base, x)
    }

    pub fn tangent(&self, x: f64) -> Vector {
        evaluate(&self.tangent, x).unit()
    }

    /// The radius of curvature where the centre is on the left, and else infinity.
    pub fn radius(&self, x: f64) -> f64 {
        let tangent = evaluate(&self.tangent, x);
        let turning = tangent.left().dot(evaluate(&derivative(&self.tangent), x));
        let radius = evaluate(&derivative(&self.base), x).dot(tangent) * tangent.norm() / turning;
        if turning > 0.0 { radius.max(0.0) } else { f64::INFINITY }
    }

    /// Ranges that make up the part, each with whether the offset by `distance` runs forwards on it.
    pub fn ranges(&self, distance: f64) -> Vec<((f64, f64), bool)> {
        if self.tangent.len() == 1 {
            return vec![((-1.0, 1.0), true)];
        }
        let mut turning = Vec::new();
        add_product(&mut turning, &self.tangent, &derivative(&self.tangent), |a, b| a.left().dot(b));
        let mut speed = dot(&derivative(&self.base), &self.tangent);
        add_product(&mut speed, &turning, &self.inverse_norm, |a, b| -distance * a * b);
        let mut cuts = sign_changes(&speed);
        cuts.retain(|x| x.abs() < 1.0);
        cuts.dedup();
        let cuts = [&[-1.0], &cuts[..], &[1.0]].concat();
        cuts.windows(2).map(|ends| ((ends[0], ends[1]), evaluate(&speed, (ends[0] + ends[1]) / 2.0) > 0.0)).collect()
    }
}
