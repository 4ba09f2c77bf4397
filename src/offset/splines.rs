//! The stretches of a result as one spline, with a proven error.

use super::options::{OutlineForm, OutlineOptions};
use super::slices::Slice;
use super::stretches::{OutlineStretch, StretchShape};
use crate::error::Result;
use crate::fit::engine::pipeline::CHOP_SHARE;
use crate::fit::{fit_proxy_arcs, fit_proxy_shape};
use crate::job::Job;
use crate::limits::DEFAULT_ANGLE;
use crate::math::series::piecewise::Piecewise;
use crate::math::{EPS, Linear, Resolution, Vector, between};
use crate::source::Proxy;
use crate::spline::{Concatenation, Curve, Knots, WIDEST_SWEEP};

/// Unless the caller names one.
const CURVED_DEGREE: usize = 3;
/// No part is narrower than this share of the whole, so that its knots stay apart.
const LEAST_WIDTH: f64 = 1e-11;

/// A stretch as a clamped curve, at the lowest degree that holds it.
pub struct StretchCurve {
    pub curve: Curve,
    pub error: f64,
    /// Of the range on which it has about unit speed.
    width: f64,
}

impl StretchCurve {
    /// Only a curved stretch has a use for the tolerance.
    pub fn new(stretch: &OutlineStretch, tolerance: f64, options: &OutlineOptions, job: &mut Job) -> Result<Self> {
        let [from, to] = stretch.vertices();
        match stretch.shape {
            StretchShape::Line => {
                let curve = Curve::from_vectors(2, Knots::clamped(1, (0.0, 1.0), []), &[from, to], None);
                Ok(Self { curve, error: stretch.error, width: (to - from).norm() })
            }
            StretchShape::Arc(circle, [first, last]) => {
                let count = ((last - first).abs() / WIDEST_SWEEP).ceil() as usize;
                let half_turn = (last - first) / (2 * count) as f64;
                let inner = (1..count).map(|index| circle.after(between(first, last, index as f64 / count as f64)));
                let arcs = inner.chain([to]).map(|end| (end, half_turn));
                let curve = Curve::of_arcs(2, from, arcs, Vector::left, LEAST_WIDTH * stretch.length);
                Ok(Self { width: curve.domain().1, curve, error: stretch.error })
            }
            StretchShape::Curved => {
                let source = proxy(stretch, tolerance);
                let curve = match options.form {
                    OutlineForm::Arcs => fit_proxy_arcs(source, tolerance, options.effort, job)?,
                    _ => {
                        let degree = options.degree.unwrap_or(CURVED_DEGREE);
                        fit_proxy_shape(source, tolerance, degree, options.effort, job)?
                    }
                };
                Ok(Self { curve, error: job.report.error, width: stretch.length })
            }
        }
    }
}

/// The slices, each on a range as wide as it is long and with its ends drawn to its vertices.
fn proxy(stretch: &OutlineStretch, tolerance: f64) -> Proxy {
    let ends = stretch.vertices();
    // A slice may lose this much at each of its ends.
    let negligible = Resolution::new(tolerance.min(stretch.length), f64::INFINITY, 0.0).negligible() / 2.0;
    let slices: Vec<_> = without_negligible(&stretch.slices, negligible)
        .into_iter()
        .map(|slice| slice.without_stops(negligible))
        .collect();
    let mut position = Piecewise::starting_at(0.0, slices.len(), 16 * slices.len());
    let mut series = Vec::new();
    for slice in &slices {
        let [first, last] = slice.shifts();
        let error = slice.piece(&mut series).error + first.norm().max(last.norm());
        series[0] += (last + first) * 0.5;
        series[1] += (last - first) * 0.5;
        let width = slice.length().max(LEAST_WIDTH * stretch.length);
        position.push(position.end() + width, &series, error + 2.0 * EPS * series[0].norm());
    }
    // The series were made for the trimming, and are far longer than the fit needs.
    position.chop(CHOP_SHARE * tolerance);
    // A dropped slice at an end has the direction in which the next stretch goes on, unless it hides a corner.
    let tangent = |end: usize| {
        let [outer, inner] = [&stretch.slices, &slices].map(|slices| slices[end * (slices.len() - 1)].tangent(end));
        Some(if outer.angle(inner) <= DEFAULT_ANGLE { outer } else { inner }).filter(|tangent| tangent.is_finite())
    };
    Proxy { end_tangents: Some([tangent(0), tangent(1)]), ..Proxy::with_every_break(position, 2, ends) }
}

/// The shift of a vertex would turn a slice this short. So the one before it, or at the start the one after, takes its
/// vertex.
fn without_negligible<'a>(slices: &[Slice<'a>], negligible: f64) -> Vec<Slice<'a>> {
    let mut kept: Vec<Slice> = Vec::with_capacity(slices.len());
    let mut in_a_row = 0.0;
    for slice in slices {
        in_a_row += slice.length();
        if in_a_row > negligible || (kept.is_empty() && std::ptr::eq(slice, &slices[slices.len() - 1])) {
            kept.push(*slice);
            in_a_row = 0.0;
        } else if let Some(last) = kept.last_mut() {
            last.vertices[1] = slice.vertices[1];
        }
    }
    kept[0].vertices[0] = slices[0].vertices[0];
    kept
}

/// One result, in the plane.
pub struct JoinedStretches {
    pub curve: Curve,
    pub error: f64,
    /// The parameter at which each stretch starts.
    pub starts: Vec<f64>,
    /// The middle of the one with the largest error.
    pub worst_at: f64,
}

pub fn joined(parts: &[StretchCurve], options: &OutlineOptions) -> Result<JoinedStretches> {
    let least = if options.form == OutlineForm::Arcs { 2 } else { options.degree.unwrap_or(1) };
    let degree = parts.iter().map(|part| part.curve.degree()).fold(least, usize::max);
    let total: f64 = parts.iter().map(|part| part.width).sum();
    let mut whole = Concatenation::new(degree, parts[0].curve.point(0));
    let mut starts = Vec::with_capacity(parts.len());
    let (mut error, mut worst_at) = (0.0, 0.0);
    for part in parts {
        let start = whole.end;
        let width = part.width.max(LEAST_WIDTH * total);
        starts.push(start);
        let _ = whole.push(&part.curve.elevate(degree)?, width)?;
        let own = part.error + joining_error(&part.curve, degree, whole.end / width);
        if own > error {
            (error, worst_at) = (own, between(start, whole.end, 0.5));
        }
    }
    let last = &parts[parts.len() - 1].curve;
    let curve = whole.finish(2, last.point(last.count() - 1), false)?;
    Ok(JoinedStretches { curve, error, starts, worst_at })
}

/// What rounding does to a part as it is raised to `degree` and put on a range that ends `widths` of its own from zero.
///
/// A raised point is a convex combination with a few roundings for each degree. A knot moves by under 2 [`EPS`] of the
/// range's end, and that moves a spline by no more than it times the largest coefficient of the derivative. Between
/// sharp knots alone it moves nothing.
fn joining_error(part: &Curve, degree: usize, widths: f64) -> f64 {
    let own = part.degree();
    let magnitude = part.vectors().into_iter().map(Linear::norm).fold(0.0, f64::max);
    let raising = if own < degree { 8.0 * degree as f64 * EPS * magnitude } else { 0.0 };
    if part.basis().inner().all(|(_, repeats)| repeats == own) {
        return raising;
    }
    let (start, end) = part.domain();
    let speed = |index: usize| {
        let slice: Vector = part.point(index) - part.point(index - 1);
        own as f64 * slice.norm() / (part.knots()[index + own] - part.knots()[index])
    };
    raising + 2.0 * EPS * widths * (end - start) * (1..part.count()).map(speed).fold(0.0, f64::max)
}
