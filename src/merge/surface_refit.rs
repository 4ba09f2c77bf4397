//! A lean polynomial surface for a patchwork. The knots in each direction come from fitting a bundle of its lines;
//! the surface is the projection onto both, and is then proven as a whole.

use super::surfaces::{Sewing, read};
use super::{MergeMethod, MergeOptions};
use crate::error::Result;
use crate::fit::{check_bundle, fit_bundle};
use crate::job::Job;
use crate::limits::{MAX_PIECES, check_count};
use crate::math::quadrature::Gauss;
use crate::math::{Vector, between};
use crate::measure::distance::Distance;
use crate::memory::{check_size, ensure_room_to_work};
use crate::reparam::series_of;
use crate::source::{Breakpoint, StandIn, knot_breakpoints};
use crate::spline::net::Net;
use crate::spline::{Curve, Knots};

/// The share of the tolerance that each direction is given at first. Their worst errors seldom meet.
const FIRST_SHARE: f64 = 0.62;
const MAX_ROUNDS: usize = 8;

impl Sewing<'_> {
    fn is_periodic(&self, axis: usize) -> bool {
        self.options.periodic && self.rings[axis]
    }

    /// A line along an axis, with creases for corners and the other seams to be smooth.
    fn stand_in(&self, line: &Curve, axis: usize, degree: usize, error: f64) -> Result<StandIn> {
        let position = series_of(line, error)?;
        let mut breakpoints = knot_breakpoints(line.basis(), &position);
        breakpoints.insert(0, Breakpoint::new(0, 0));
        for (breakpoint, &crease) in
            breakpoints.iter_mut().filter(|breakpoint| breakpoint.lowest == 0).zip(&self.patchwork.creases[axis])
        {
            *breakpoint = Breakpoint {
                certain: crease,
                continuity: if crease { 0 } else { self.options.smoothness(degree) },
                ..Breakpoint::new(breakpoint.piece, 1)
            };
        }
        let [start, end] = line.ends();
        Ok(StandIn::certified(
            self.dim,
            breakpoints,
            vec![position],
            [start, if self.closes(axis) { start } else { end }],
        ))
    }

    /// Fits the lines along an axis at which the other parameter has these values.
    fn fit_lines(
        &self,
        lines: impl Iterator<Item = Curve>,
        axis: usize,
        degree: usize,
        knots: Option<&Knots>,
        tolerance: f64,
        job: &mut Job,
    ) -> Result<Vec<Curve>> {
        let (mut stand_ins, mut pieces) = (Vec::new(), 0);
        for line in lines {
            let stand_in = self.stand_in(&line, axis, degree, 0.01 * tolerance)?;
            pieces += stand_in.position().len();
            check_count("the count of pieces in the lines of the net", pieces, MAX_PIECES)?;
            ensure_room_to_work(pieces, line.degree())?;
            stand_ins.push(stand_in);
        }
        let options = self.options.fit_options(degree, self.is_periodic(axis));
        Ok(fit_bundle(&stand_ins, tolerance, knots, &options, job)?.into_iter().map(|fit| fit.0).collect())
    }

    fn refit(&self, degrees: [usize; 2], tolerance: f64, job: &mut Job) -> Result<Net> {
        let net = &self.patchwork.net;
        let (parts, gauss) =
            (net.knots[0].degree().div_ceil(2) + 1, Gauss::exact_for(2 * degrees[1].max(net.knots[1].degree()) + 2));
        let across = net.knots[0].spans().flat_map(|(_, low, high)| {
            (0..=parts).map(move |k| between(low, high.next_down(), k as f64 / parts as f64))
        });
        let v = self.fit_lines(across.map(|u| net.iso_curve(self.dim, 1, u)), 1, degrees[1], None, tolerance, job)?[0]
            .basis()
            .clone();

        // Lines along u at the nodes of every cell in v give, control point by control point, polynomials in v.
        let cells: Vec<_> = crate::math::series::piecewise::overlaps(v.inside(), net.knots[1].inside())
            .map(|cell| (cell.start, cell.end))
            .collect();
        let (count, (start, end)) = (gauss.nodes.len(), v.domain());
        check_bundle(cells.len() * count, net.counts()[0])?;
        let grid = crate::math::series::chebyshev::ChebyshevGrid::of_degree(count - 1);
        let inside = |(low, high): (f64, f64), x: f64| {
            between(low, high, (x + 1.0) / 2.0).min(if high < end { high.next_down() } else { high })
        };
        let places = cells.iter().flat_map(|&cell| grid.nodes.iter().map(move |&x| inside(cell, x)));
        let lines =
            self.fit_lines(places.map(|t| net.iso_curve(self.dim, 0, t)), 0, degrees[0], None, tolerance, job)?;
        let u = lines[0].basis().clone();
        check_size("the size of the merged net", u.count().saturating_mul(v.count()))?;

        let column = |i: usize| {
            let (mut position, mut series) = (
                crate::math::series::piecewise::Piecewise::starting_at(start, cells.len(), lines.len()),
                vec![Vector::ZERO; count],
            );
            for (cell, lines) in cells.iter().zip(lines.chunks_exact(count)) {
                let origin = lines[0].point(i);
                grid.interpolate(&mut lines.iter().map(|line| line.point(i) - origin).collect::<Vec<_>>(), &mut series);
                series[0] += origin;
                position.push(cell.1, &series, 0.0);
            }
            StandIn::certified(
                self.dim,
                Vec::new(),
                vec![position],
                [lines[0].point(i), lines[if self.closes(1) { 0 } else { lines.len() - 1 }].point(i)],
            )
        };
        let options = self.options.fit_options(degrees[1], self.is_periodic(1));
        let columns = fit_bundle(&(0..u.count()).map(column).collect::<Vec<_>>(), tolerance, Some(&v), &options, job)?;
        Ok(Net {
            knots: [u, v],
            nodes: columns.iter().flat_map(|column| column.0.vectors()).map(|point| (point, 1.0)).collect(),
        })
    }
}

pub fn run(sewing: &Sewing, degrees: [usize; 2], job: &mut Job) -> Result<(Net, Distance)> {
    let (original, tolerance) = (&sewing.patchwork.net, sewing.tolerance);
    let mut allowed = FIRST_SHARE * tolerance;
    let mut best = None::<(Net, Distance)>;
    for _ in 0..MAX_ROUNDS {
        let net = sewing.refit(degrees, allowed, job)?;
        let distance = read(&net, original, 0, tolerance)?.distance;
        let (error, improves) = (distance.upper, best.as_ref().is_none_or(|best| distance.upper < 0.95 * best.1.upper));
        if improves || error <= tolerance {
            best = Some((net, distance));
        }
        if error <= tolerance || (!improves && allowed < tolerance / 16.0) {
            break;
        }
        allowed *= (0.9 * tolerance / error).clamp(0.25, 0.8);
    }
    let best = best.expect("one round was run");
    // Surfaces that already have the form asked for may need no more than their seams mended.
    if !original.is_rational() && original.knots.each_ref().map(Knots::degree) == degrees {
        let (options, breaks) =
            (&MergeOptions { method: MergeMethod::Local, ..sewing.options.clone() }, job.report.breaks);
        let mended = Sewing { options, ..*sewing }.local(job)?;
        if mended.1.upper <= tolerance && (mended.0.nodes.len() <= best.0.nodes.len() || best.1.upper > tolerance) {
            return Ok(mended);
        }
        job.report.breaks = breaks;
    }
    Ok(best)
}
