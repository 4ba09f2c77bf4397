//! The paper's measures of a fit, section 2.2.5.

use super::partition::curvature;
use crate::error::Result;
use crate::job::{NOT_MEASURED, Report};
use crate::math::quadrature::Gauss;
use crate::math::series::piecewise::{Piecewise, overlaps};
use crate::math::{Linear, Vector, between, distinct, resolution};
use crate::measure::distance::curve::{Precision, distance};
use crate::measure::nearest::foot::{FOOT_STEPS, foot_point};
use crate::measure::series::composed::compose_series;
use crate::measure::series::curve::{SERIES_SHARE, polynomial_series};
use crate::memory::ensure_room_to_work;
use crate::progress;
use crate::source::Proxy;
use crate::spline::Curve;

/// The curvature is no polynomial, so each cell is integrated in this many parts.
const PANELS: usize = 4;
/// Straight parts per span and degree of the map that corrects the parameter.
const CORRECTIONS_PER_DEGREE: usize = 8;

pub fn report(curve: &Curve, proxy: &Proxy, report: &mut Report) -> Result<()> {
    ensure_room_to_work(CORRECTIONS_PER_DEGREE * curve.count() / 2, curve.degree())?;
    let fitted = [0, 1, 2].map(|order| polynomial_series(curve, curve.domain(), order));
    let mut norms = [0.0; 3];
    let mut length = 0.0;
    let mut bending = 0.0;
    let mut curvature_error = 0.0;
    for cell in overlaps(fitted[0].breaks(), proxy.position().breaks()) {
        let gauss = Gauss::exact_for(2 * curve.degree().max(proxy.position().piece(cell.indices[1]).degree()).max(7));
        progress::beat(PANELS * 32 * gauss.nodes.len() * gauss.nodes.len());
        for (panel, (x, weight)) in (0..PANELS).flat_map(|panel| gauss.points().map(move |node| (panel, node))) {
            let t = between(cell.start, cell.end, (panel as f64 + x) / PANELS as f64);
            let weight = weight * (cell.end - cell.start) / PANELS as f64;
            let own = [0, 1, 2].map(|order| fitted[order].piece(cell.indices[0]).at(t));
            let wanted = [0, 1, 2].map(|order| proxy.derivatives[order].piece(cell.indices[1]).at(t));
            (0..3).for_each(|order| norms[order] += weight * (own[order] - wanted[order]).norm().powi(2));
            let bends = [own, wanted].map(|jet| curvature(jet[1], jet[2], curve.dim()));
            length += weight * wanted[1].norm();
            bending += weight * bends[1] * bends[1];
            curvature_error += weight * (bends[0] - bends[1]).powi(2);
        }
    }
    let measured = |value: f64| if value.is_finite() { value } else { NOT_MEASURED };
    report.norms = norms.map(measured);
    report.norms_per_length = norms.map(|norm| measured(norm / (length * length)));
    report.curvature_error = measured(curvature_error);
    report.relative_curvature_error = measured(curvature_error / bending);
    let map = correction(&fitted, proxy.position(), curve.degree());
    let corrected = compose_series(&fitted[0], &map, SERIES_SHARE * report.error)?;
    report.corrected_error =
        distance(&corrected, proxy.position(), curve.dim(), Precision::Decide(f64::INFINITY)).upper.min(report.error);
    Ok(())
}

/// A rising, piecewise linear map from each point of the source to about the nearest of the fit (Hoschek's correction).
fn correction(fitted: &[Piecewise; 3], source: &Piecewise, degree: usize) -> Piecewise {
    let path = (|t| fitted[0].at(t), |t| fitted[1].at(t));
    let start = source.start();
    let end = source.end();
    let steps = CORRECTIONS_PER_DEGREE * (degree + 1);
    let mut map = Piecewise::starting_at(start, steps * fitted[0].len(), 0);
    let mut reached = start;
    for t in fitted[0]
        .breaks()
        .windows(2)
        .flat_map(|ends| (1..=steps).map(move |k| between(ends[0], ends[1], k as f64 / steps as f64)))
    {
        if distinct(map.end(), t) || (t == end && map.end() < end) {
            let foot = if t < end { foot_point(&path, source.at(t), t, (start, end), FOOT_STEPS).t } else { end };
            let low = reached;
            reached = foot.max(low);
            let line = [(low + reached) / 2.0, (reached - low) / 2.0].map(Vector::scalar);
            map.push(t, &line, resolution(low, reached));
        }
    }
    map
}
