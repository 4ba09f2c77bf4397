//! The fit of a surface as a job. An input that already has the form asked for never comes back larger.

use super::normals::Normals;
use super::options::SurfaceFitOptions;
use super::request::{AxisRequest, TensorRequest};
use super::tensor::{FittedNet, fit_tensor};
use crate::choice::{Choice, Ranked};
use crate::error::{Error, Result};
use crate::job::{Attempt, Job, Outcome};
use crate::source::{
    NormalError, NormalsDemand, ParametricSurface, SurfaceDemand, SurfaceProxy, SurfaceSource, uv_text,
};
use crate::spline::net::Net;
use crate::spline::{Knots, Surface};
use std::f64::consts::PI;

/// The share of an `angle_tolerance` that the uncertainty of a sampled source's normals may take.
const PROXY_ANGLE_SHARE: f64 = 0.8;

/// Fits a polynomial B-spline surface that stays within `tolerance` of the source at the same parameters, and keeps its
/// corners.
pub fn fit_surface(source: &SurfaceSource, tolerance: f64, options: &SurfaceFitOptions) -> Outcome<Surface> {
    Job::new(options.progress.clone(), options.keep_best, options.max_calls).run(|job| {
        let tolerance = job.allow_for(source.displacement(), tolerance)?;
        let shape = source.shape();
        let mut axes = options.axes(tolerance, shape.domain())?;
        Normals::of(options.angle_tolerance, tolerance, shape.dim(), 0.0, false)?;
        let input = shape.as_surface().filter(|surface| !surface.is_rational()).map(Net::of_surface);
        let own = [0, 1].map(|axis| own_knots(input.as_ref()?, axis, &axes[axis]));
        for axis in (0..2).filter(|&axis| !options.periodic[axis]) {
            axes[axis].own_knots.clone_from(&own[axis]);
        }
        let fewest = axes[0].fewest_points() * axes[1].fewest_points();
        let kept = match (input, own) {
            (Some(input), [Some(u), Some(v)]) => kept_form(input, [u, v], tolerance, options),
            _ => None,
        };
        let conclude = |fitted: FittedNet, job: &mut Job| {
            let report = &mut job.report;
            (report.error, report.certified) = (fitted.error, fitted.certified);
            [report.parameter, report.parameter_v] = fitted.place;
            if options.angle_tolerance.is_some() {
                report.angle_error = fitted.angle;
            }
            Ok(Attempt { miss: miss(&fitted, tolerance, options), value: fitted.net.to_surface(shape.dim())? })
        };
        let mut choice = Choice::new(job);
        if kept.as_ref().is_none_or(|kept| kept.net.nodes.len() > fewest) {
            choice.offer(job, |job| conclude(fit_anew(shape, axes, tolerance, options, job)?, job))?;
        }
        if let Some(kept) = kept {
            let repeated = kept.net.knots.iter().flat_map(Knots::inner).filter(|&(_, repeats)| repeats > 1);
            job.report.breaks = repeated.count() as u32;
            choice.offer(job, |job| conclude(kept, job))?;
        }
        choice.take(job)
    })
}

impl Ranked for Surface {
    fn size(&self) -> usize {
        self.count()[0] * self.count()[1]
    }
}

fn fit_anew(
    shape: &dyn ParametricSurface,
    axes: [AxisRequest; 2],
    tolerance: f64,
    options: &SurfaceFitOptions,
    job: &mut Job,
) -> Result<FittedNet> {
    let finest = options.angle_tolerance.is_some() || axes.iter().any(|axis| axis.keeps_slopes);
    let has_default = tolerance.is_finite() && axes.iter().all(|axis| axis.fixed_knots.is_none());
    let normals = |size: f64| Normals::of(options.angle_tolerance, tolerance, shape.dim(), size, has_default);
    let of_proxy = match normals(0.0)? {
        None => NormalsDemand::Nothing,
        Some(normals) if normals.is_required => NormalsDemand::Within(normals.tolerance),
        Some(_) => NormalsDemand::Default,
    };
    let source = shape.proxy(SurfaceDemand { normals: of_proxy, ..SurfaceDemand::new(tolerance, finest) }, job)?;
    source.check_gaps(tolerance, options.periodic, job)?;
    // The angle is measured from the proxy, so the proxy's own is taken off first.
    let own_angle = options.angle_tolerance.map_or(Ok(0.0), |most| normal_error(&source, most, job))?;
    let normals = normals(source.size)?.map(|normals| {
        normals.with_tolerance((normals.tolerance - own_angle).max((1.0 - PROXY_ANGLE_SHARE) * normals.tolerance))
    });
    let request = TensorRequest {
        axes,
        tolerance,
        normals,
        blur: 0.0,
        effort: options.effort,
        most_points: options.max_control_points,
    };
    let fitted = fit_tensor(source, &request, job)?;
    Ok(FittedNet { angle: (fitted.angle + own_angle).min(PI), ..fitted })
}

/// Of a sampled proxy from its source, unless that leaves too little of the `angle_tolerance`.
fn normal_error(source: &SurfaceProxy, most: f64, job: &mut Job) -> Result<f64> {
    let NormalError { angle, place } = source.normal_error;
    if angle <= PROXY_ANGLE_SHARE * most || job.keep_best || source.shortfall.is_some() {
        return Ok(angle);
    }
    let message = format!(
        "the samples tell the source's normal near {} only to {angle:.3e}, too little for the angle_tolerance \
         {most:.3e}: it has noise or a crease there, or needs more than max_calls = {} calls",
        uv_text(place),
        job.max_calls
    );
    Err(job.blame_at(place, Error::Tolerance(message)))
}

fn miss(fitted: &FittedNet, tolerance: f64, options: &SurfaceFitOptions) -> Option<Error> {
    let FittedNet { error, angle, ref reason, .. } = *fitted;
    let [rows, columns] = fitted.net.counts();
    let how = match options.angle_tolerance {
        _ if error > tolerance || !error.is_finite() => {
            format!(
                "the surface is off by {error:.3e} at {}, above the tolerance {tolerance:.3e}",
                uv_text(fitted.place)
            )
        }
        Some(most) if angle > most => format!("a normal is off by {angle:.3e}, above the angle_tolerance {most:.3e}"),
        _ => return None,
    };
    fitted
        .shortfall
        .clone()
        .or(Some(Error::Tolerance(format!("with {rows} by {columns} control points {how}; {reason}"))))
}

/// The knots that hold a polynomial net along one axis at the degree asked for, if they meet the options.
fn own_knots(net: &Net, axis: usize, request: &AxisRequest) -> Option<Knots> {
    let knots = &net.knots[axis];
    if request.fixed_knots.is_some() || knots.degree() > request.degree {
        return None;
    }
    let own = match request.periodic {
        true => net.period(axis).filter(|_| knots.degree() == request.degree).map(|_| knots.clone())?,
        false => knots.elevated(request.degree, knots.domain()).ok()?,
    };
    let fits = own.inner().all(|(_, repeats)| repeats <= request.max_multiplicity);
    (fits && own.count() >= request.fewest_points()).then_some(own)
}

/// The input on those knots, if its size and its rounding allow that.
fn kept_form(input: Net, own: [Knots; 2], tolerance: f64, options: &SurfaceFitOptions) -> Option<FittedNet> {
    let count = own[0].count().saturating_mul(own[1].count());
    crate::memory::check_size("the size of the net", count)
        .ok()
        .filter(|()| count <= options.max_control_points.unwrap_or(count))?;
    let place = own.each_ref().map(|knots| knots.domain().0);
    let (mut net, error) = input.clone().on_both_knots(own);
    net.nodes.iter_mut().for_each(|node| node.weight = 1.0);
    let normals =
        Normals::of(options.angle_tolerance, tolerance, 3, input.extent(), false).ok()?.filter(|_| error > 0.0);
    let angle = normals.map_or(0.0, |normals| normals.profile([&net, &input], 0, 0.0, 0.0).distance.upper);
    let kept = FittedNet { net, error, place, angle, certified: true, reason: String::new(), shortfall: None };
    miss(&kept, tolerance, options).is_none().then_some(kept)
}
