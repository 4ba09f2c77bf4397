//! A lean polynomial form of a composite surface: the tensor-product fit, with its creases kept and its other seams
//! smoothed.

use super::local::{Joined, SurfaceMerge};
use crate::choice::Choice;
use crate::error::Result;
use crate::fit::{AxisRequest, TensorRequest, fit_tensor};
use crate::job::{Attempt, Job};
use crate::measure::distance::profile::Distance;
use crate::merge::options::{MergeMethod, MergeOptions};
use crate::source::{Breakpoint, SurfaceDemand, SurfaceProxy};
use crate::spline::Knots;

fn fitted(merge: &SurfaceMerge, degrees: [usize; 2], job: &mut Job) -> Result<Attempt<Joined>> {
    let SurfaceMerge { composite, options, tolerance, normals, .. } = *merge;
    let axes = [0, 1].map(|axis| {
        let periodic = options.periodic && merge.rings[axis];
        let keeps_slopes = !merge.is_plain && !options.free_ends && !periodic && degrees[axis] > 1;
        AxisRequest { periodic, closes: merge.closes(axis), keeps_slopes, ..AxisRequest::of_degree(degrees[axis]) }
    });
    let demand = SurfaceDemand {
        finest_at_ends: axes.each_ref().map(|axis| axis.keeps_slopes),
        ..SurfaceDemand::new(tolerance, normals.is_some_and(|normals| normals.is_required))
    };
    let mut source = SurfaceProxy::of_net(composite.net.clone(), merge.dim, demand)?;
    for (axis, breakpoints) in source.breakpoints.iter_mut().enumerate() {
        breakpoints.insert(0, Breakpoint::new(0, 0));
        let seams = breakpoints.iter_mut().filter(|breakpoint| breakpoint.lowest == 0);
        for (seam, &is_crease) in seams.zip(&composite.seams[axis].creases) {
            let continuity = if is_crease { 0 } else { options.smoothness(degrees[axis]) };
            *seam =
                Breakpoint { certain: is_crease, continuity, ..Breakpoint::new(seam.piece, usize::from(is_crease)) };
        }
    }
    let request =
        TensorRequest { axes, tolerance, normals, blur: composite.blur, effort: options.effort, most_points: None };
    let fitted = fit_tensor(source, &request, job)?;
    let distance = Distance { upper: fitted.error, parameter: fitted.place[0], ..Distance::default() };
    let attempt =
        merge.conclude(Joined { net: fitted.net, distance, angle: fitted.angle, loses_normals: false }, job)?;
    job.report.certified = fitted.certified;
    Ok(attempt)
}

pub fn run(merge: &SurfaceMerge, degrees: [usize; 2], job: &mut Job) -> Result<Attempt<Joined>> {
    let mut choice = Choice::new(job);
    choice.offer(job, |job| fitted(merge, degrees, job))?;

    // Surfaces that already have the form asked for may need no more than their seams mended.
    let original = &merge.composite.net;
    if !original.is_rational() && original.knots.each_ref().map(Knots::degree) == degrees {
        let options = &MergeOptions { method: MergeMethod::Local, ..merge.options.clone() };
        choice.offer(job, |job| SurfaceMerge { options, ..*merge }.local(job))?;
    }
    choice.take(job)
}
