//! Merging a chain of curves.

use super::chain::{Chain, ChainOptions};
use super::joints::Joining;
use super::order::{Order, order};
use super::{MergeMethod, MergeOptions, Merged, refit};
use crate::error::{Error, Result, ensure};
use crate::fit::Reading;
use crate::job::{Attempt, Job, Outcome};
use crate::math::series::quotient::Targets;
use crate::math::{EPS, Linear};
use crate::measure::distance::{Goal, distance};
use crate::measure::series::curve_series;
use crate::memory::check_size;
use crate::memory::ensure_room_to_work;
use crate::spline::net::Net;
use crate::spline::{Curve, Knots};

/// The share of the tolerance that the series of rational curves may take; their errors count twice.
const SERIES_SHARE: f64 = 0.005;

/// One curve within `tolerance` of a chain, whose pieces may differ in degree, weights, scale and direction.
pub fn merge_curves(curves: &[Curve], tolerance: f64, options: &MergeOptions) -> Outcome<Merged<Curve>> {
    options.job().run(|job| {
        options.check(tolerance, curves.iter().map(Curve::dim))?;
        let count = curves.iter().map(Curve::count).sum();
        check_size("the count of all control points", count)?;
        let degree = options.degree_for(curves.iter().map(Curve::degree).max().unwrap_or(1))?;
        ensure_room_to_work(count, degree)?;
        let order = order(curves, tolerance, options.sort)?;
        let (first, last) = (order.steps[0], order.steps[order.steps.len() - 1]);
        let opening = (curves[first.index].ends()[usize::from(first.reversed)]
            - curves[last.index].ends()[usize::from(!last.reversed)])
        .norm();
        let closes = !options.periodic || opening <= tolerance;
        ensure!(closes, Gap, "periodic is set, but pieces {} and {} are {opening:.3e} apart", last.index, first.index);
        let merge = Merge { curves, order: &order, tolerance, degree, options };
        let mut attempt =
            if options.method == MergeMethod::Refit { refit::run(&merge, job)? } else { merge.local(job)? };
        // The result waits at the joint while a piece of no length is run through.
        for &(index, _) in &order.specks {
            let (joint, speck) = (attempt.value.shape.at(attempt.value.placements[index].ranges[0].0), &curves[index]);
            let furthest = speck.vectors().into_iter().map(|point| (point - joint).norm()).fold(0.0, f64::max);
            job.report.error =
                job.report.error.max(furthest * (1.0 + 4.0 * EPS) + 4.0 * (degree + 1) as f64 * EPS * joint.norm());
        }
        attempt.miss = attempt.miss.or(miss(tolerance, options, job));
        Ok(attempt)
    })
}

/// The error for a report that misses the tolerance.
pub fn miss(tolerance: f64, options: &MergeOptions, job: &Job) -> Option<Error> {
    let (error, t) = (job.report.error, job.report.parameter);
    let advice =
        if options.method == MergeMethod::Exact { "; another method can close a joint more gently" } else { "" };
    (error > tolerance).then(|| {
        Error::Tolerance(format!(
            "the merge is off by {error:.3e} near t = {t}, above the tolerance {tolerance:.3e}{advice}"
        ))
    })
}

pub struct Merge<'a> {
    pub curves: &'a [Curve],
    pub order: &'a Order,
    pub tolerance: f64,
    pub degree: usize,
    pub options: &'a MergeOptions,
}

impl Merge<'_> {
    pub fn chain(&self, for_refit: bool) -> Result<Chain> {
        Chain::new(
            self.curves,
            self.order,
            &ChainOptions { corner_angle: self.options.angle(), for_refit, periodic: self.options.periodic },
        )
    }

    /// All the links at one degree, not yet joined.
    fn broken(&self, chain: &Chain) -> Result<Net> {
        let raised = |curve: &Curve| curve.count() + (self.degree - curve.degree()) * curve.basis().spans().count();
        let count = chain.links.iter().map(|link| raised(&link.curve)).sum();
        check_size("the count of the result", count)?;
        ensure_room_to_work(count, self.degree)?;
        let (mut knots, mut nodes) = (vec![chain.links[0].range.0; self.degree + 1], Vec::new());
        for link in &chain.links {
            let curve = link.curve.elevate(self.degree)?;
            let rational = link.curve.is_rational();

            let placed = curve.basis().moved(curve.knots().iter().map(|&t| link.place(t)).collect())?;
            knots.extend(&placed.values()[self.degree + 1..]);
            nodes.extend(
                (0..curve.count()).map(|i| {
                    (curve.point(i), if rational { curve.weight(i) } else { link.curve.weight(0) } * link.scale)
                }),
            );
        }
        Ok(Net::of_line(Knots::trusted(self.degree, knots), nodes))
    }

    /// The local and the exact method.
    pub fn local(&self, job: &mut Job) -> Result<Attempt<Merged<Curve>>> {
        let (chain, dim) = (self.chain(false)?, self.curves[0].dim());
        let (broken, corners) = (self.broken(&chain)?, chain.links.iter().map(|link| link.corner).collect::<Vec<_>>());
        let closeness = (SERIES_SHARE * self.tolerance).min(1e-11 * broken.extent());
        let pieces = chain.series(closeness)?;
        let prove = |net: &Net| {
            let curve = net.curve(dim, 0, 0).revalidated("the result")?;
            let series = curve_series(&curve, curve.domain(), Targets::position(closeness))?.remove(0);
            Ok(Reading {
                distance: distance(&series, &pieces, dim, Goal::Tolerance(self.tolerance)),
                breaks: series.breaks().to_vec(),
            })
        };
        let joining = Joining {
            broken: &broken,
            axis: 0,
            corners: &corners,
            closed: self.options.periodic,
            options: self.options,
        };
        let (net, reading) = joining.run(self.tolerance, prove, job)?;
        ensure!(reading.distance.upper.is_finite(), Tolerance, "doubles cannot bound the error of the merge");
        reading.distance.report(&mut job.report);
        job.report.certified = true;
        let value = Merged { shape: net.curve(dim, 0, 0), placements: chain.placements(self.order, |t| t) };
        Ok(Attempt { value, miss: miss(self.tolerance, self.options, job) })
    }
}
