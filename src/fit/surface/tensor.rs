//! From the proxy of a surface to a net that is bounded against it: the stages in their order.

use super::axes::AxisSearches;
use super::candidate::{NetCandidate, NetFitter};
use super::guess::AxisGuess;
use super::normal_check::{NormalCheck, Survey};
use super::request::TensorRequest;
use super::sides::KeptSides;
use crate::error::{Error, Result};
use crate::fit::engine::knots::{Ending, Mesh};
use crate::fit::engine::pipeline::{CHOP_SHARE, HEADROOM};
use crate::job::Job;
use crate::limits::MAX_CONTROL_POINTS;
use crate::math::{EPS, Linear};
use crate::measure::distance::proxy::{allow_for_restriction, spline_rounding};
use crate::source::{SurfaceProxy, uv_text};
use crate::spline::net::Net;
use std::f64::consts::PI;

/// The default angle may take a net of so many times the size that the distance does.
const MOST_GROWTH_FOR_ANGLE: usize = 4;
/// And so many points more, which a small net needs for one ripple.
const SPARE_POINTS_FOR_ANGLE: usize = 2000;

pub struct FittedNet {
    pub net: Net,
    /// The bound on the distance, and where that is largest.
    pub error: f64,
    pub place: [f64; 2],
    /// Between the normals, if that is measured; or else 0.
    pub angle: f64,
    /// Both are proven.
    pub certified: bool,
    /// Why it is no closer.
    pub reason: String,
    /// Why the source itself leaves no room under the tolerance, if it does not.
    pub shortfall: Option<Error>,
}

/// Missing the tolerance is no error here. Without `keep_best`, one that is out of reach from the start is.
pub fn fit_tensor(mut source: SurfaceProxy, request: &TensorRequest, job: &mut Job) -> Result<FittedNet> {
    // Small terms show the jumps of high derivatives, and whether a side is a point; so those are looked at first.
    let turned = source.series.terms.transposed();
    let rows = [&source.series.terms, &turned];
    let sides = KeptSides::new(&source, rows, request);
    let guesses = [0, 1].map(|axis| AxisGuess::new(&source, rows[1 - axis], axis, &request.axes[axis], request.effort));
    drop(turned);
    let is_chopped = request.tolerance.is_finite() && !request.normals.is_some_and(|normals| normals.is_required);
    let rounding = EPS * source.size;
    let allowance = if is_chopped { CHOP_SHARE / 2.0 * request.tolerance } else { rounding };
    let keeps_slopes = request.axes.iter().any(|axis| axis.keeps_slopes);
    source.series.chop(allowance, if keeps_slopes { rounding } else { allowance });
    allow_for_restriction(&mut source.series);
    let (tolerance, shortfall) = reachable(&mut source, request, job)?;
    let turned = source.series.terms.transposed();
    let rows = [&source.series.terms, &turned];
    let fitter = NetFitter { source: &source, rows, request, sides, tolerance, speed_lines: Default::default() };

    let most_points = request.most_points.unwrap_or(usize::MAX).min(MAX_CONTROL_POINTS);
    let mut searches = AxisSearches { fitter: &fitter, guesses, most_points };
    let (first, was_loosened) = searches.within_cap(job)?;
    // Without a cap, only fixed knots loosen the aim.
    let loosened = request.most_points.map_or(Ending::FixedKnots, |_| Ending::Capped);
    let (mut candidate, mut ending) =
        if was_loosened { (first, loosened) } else { fitter.repair(first, None, most_points, job)? };
    let (mut cause, mut is_bounded) = (None, true);
    let is_met = candidate.distance.upper <= request.tolerance;
    if let Some(normals) = request.normals.filter(|normals| normals.is_required || (is_met && !source.is_rough)) {
        let mut check = NormalCheck::new(&source, &fitter.sides, normals, request.blur);
        // A miss of the default is not reported, and the stiff candidate will have other misses than this one.
        let survey = if normals.is_required { Survey::ForRepair } else { Survey::FirstMiss };
        fitter.measure_angles(&mut candidate, &mut check, survey)?;
        let is_free = candidate.axes.iter().any(|axis| axis.mesh.is_some());
        let is_provable = normals.tolerance > spline_rounding(request.axes.each_ref().map(|axis| axis.degree));
        if is_met && is_free && is_provable && candidate.angle() > normals.tolerance {
            let moderate = MOST_GROWTH_FOR_ANGLE * candidate.net.nodes.len() + SPARE_POINTS_FOR_ANGLE;
            let most = if normals.is_required { most_points } else { most_points.min(moderate) };
            let stiff = fitter.stiff_candidate(
                searches.for_angle(&candidate.axes, normals.tolerance, most),
                &mut check,
                job,
            )?;
            let careful;
            (careful, ending) = fitter.repair(stiff, Some(&mut check), most, job)?;
            cause = cause_of_miss(&careful, &check);
            let excess = fitter.excess(&careful, Some(normals));
            if excess <= 1.0 || (normals.is_required && excess < fitter.excess(&candidate, Some(normals))) {
                candidate = careful;
            }
        }
        if !is_provable {
            cause = Some("that angle_tolerance is below what rounding leaves".into());
        }
        // The largest angle of a miss is dear, and of use only with the surface.
        is_bounded = !normals.is_required || source.net.is_some();
        if normals.is_required && candidate.angle() > normals.tolerance {
            is_bounded &= job.keep_best;
            if job.keep_best {
                fitter.measure_angles(&mut candidate, &mut check, Survey::Whole)?;
            }
        }
    }
    job.report.breaks = candidate.axes.iter().filter_map(|axis| axis.mesh.as_ref()).map(Mesh::breaks).sum();
    let reason = match ending {
        Ending::TooLarge(count) if request.most_points.is_none() => {
            format!("it needs about {count:.1e} control points, above the limit of {MAX_CONTROL_POINTS}")
        }
        Ending::Stalled if candidate.axes.iter().any(|axis| axis.mesh.is_none()) => Ending::FixedKnots.reason().into(),
        Ending::Stalled => cause.unwrap_or_else(|| ending.reason().into()),
        _ => ending.reason().into(),
    };
    let (angle, certified) = (candidate.angle(), source.certified && is_bounded);
    Ok(FittedNet {
        net: candidate.net,
        error: candidate.distance.upper,
        place: candidate.distance.place,
        angle,
        certified,
        reason,
        shortfall,
    })
}

/// What the source has to do with the largest angle, if anything.
fn cause_of_miss(candidate: &NetCandidate, check: &NormalCheck) -> Option<String> {
    let (cell, &angle) = candidate.cells().zip(&candidate.angles).max_by(|a, b| a.1.total_cmp(b.1))?;
    let near = uv_text(cell.map(|part| part.range.0));
    if angle <= check.rounding(&candidate.net, cell) {
        return Some(format!("near {near} knots are so close that rounding in the control points turns it that far"));
    }
    (angle >= PI).then(|| format!("near {near} the source all but loses its normal"))
}

/// The tolerance to work to, and why that is not the one asked for.
fn reachable(source: &mut SurfaceProxy, request: &TensorRequest, job: &mut Job) -> Result<(f64, Option<Error>)> {
    let (roughest, place) = source.series.roughest();
    let rounding = spline_rounding(request.axes.each_ref().map(|axis| axis.degree)) * source.size;
    let floor = roughest + rounding + 8.0 * EPS * (source.series.origin.norm() + source.size);
    let asked = request.tolerance;
    let below_floor = (floor >= asked).then(|| {
        let near = uv_text(place);
        (
            place,
            Error::Tolerance(format!(
                "the tolerance {asked:.3e} is below the {floor:.3e} that noise and rounding leave near {near}"
            )),
        )
    });
    match source.shortfall.take().or(below_floor) {
        Some((place, error)) if !job.keep_best || !floor.is_finite() => Err(job.blame_at(place, error)),
        Some((_, error)) => Ok((HEADROOM * floor, Some(error))),
        None => Ok((asked, None)),
    }
}
