//! Merging a grid of surfaces: the solve for curves, with one right-hand side for each line of control points.

use super::curves::miss;
use super::grid::arrange;
use super::joints::Joining;
use super::patchwork::{Patchwork, Tiles};
use super::sides::Sides;
use super::{MergeMethod, MergeOptions, Merged, Placement, surface_refit};
use crate::error::{Error, Result, ensure};
use crate::fit::Reading;
use crate::job::{Attempt, Job, Outcome};
use crate::math::Linear;
use crate::measure::distance::Distance;
use crate::measure::net_distance::{common_strips, net_distance};
use crate::memory::check_size;
use crate::memory::ensure_room_to_work;
use crate::spline::net::Net;
use crate::spline::{Knots, Surface};

/// One surface within `tolerance` of two, a strip or a rectangular grid, given in any order and orientation.
/// It has the directions, and so the normal, of the first.
pub fn merge_surfaces(surfaces: &[Surface], tolerance: f64, options: &MergeOptions) -> Outcome<Merged<Surface>> {
    options.job().run(|job| {
        options.check(tolerance, surfaces.iter().map(Surface::dim))?;
        let (dim, size) = (surfaces[0].dim(), |surface: &Surface| surface.count()[0] * surface.count()[1]);
        let count = surfaces.iter().map(size).sum();
        check_size("the count of all control points", count)?;
        ensure_room_to_work(count, surfaces.iter().flat_map(Surface::degree).max().unwrap_or(1))?;
        let nets = surfaces
            .iter()
            .map(|surface| raised(Net::of_surface(surface), surface.degree()))
            .collect::<Result<Vec<_>>>()?;
        let grid = arrange(&Sides::new(&nets, dim, tolerance)?, nets.len())?;
        ensure!(!options.periodic || grid.rings.contains(&true), Gap, "periodic is set, but the surfaces form no ring");

        let turned: Vec<_> = grid.tiles.iter().flatten().map(|tile| tile.turn(&nets[tile.index])).collect();
        let highest = [0, 1].map(|axis| turned.iter().map(|net| net.knots[axis].degree()).max().unwrap_or(1));
        let (counts, is_refit) = ([grid.tiles.len(), grid.tiles[0].len()], options.method == MergeMethod::Refit);
        // Continuity is asked of the directions that have seams.
        let degree = |axis: usize| {
            MergeOptions { continuity: options.continuity.filter(|_| counts[axis] > 1), ..options.clone() }
                .degree_for(highest[axis])
        };
        let degrees = [degree(0)?, degree(1)?];
        let working = [0, 1].map(|axis| degrees[axis].max(highest[axis]));
        let (mut nets, mut total) = (Vec::new(), 0);
        for net in turned {
            nets.push(raised(net, working)?);
            total += nets[nets.len() - 1].nodes.len();
            check_size("the size of the merged net", total)?;
        }
        let may_refit = options.method != MergeMethod::Exact;
        let patchwork = Tiles { nets, counts, dim, tolerance, corner_angle: options.angle(), may_refit }.sew(job)?;

        let sewing =
            Sewing { patchwork: &patchwork, dim, tolerance: tolerance - patchwork.error, rings: grid.rings, options };
        let (net, distance) = if is_refit { surface_refit::run(&sewing, degrees, job)? } else { sewing.local(job)? };
        ensure!(distance.upper.is_finite(), Tolerance, "doubles cannot bound the error of the merge");
        distance.report(&mut job.report);
        (job.report.error, job.report.certified) = (distance.upper + patchwork.error, true);
        let mut placements = vec![Placement::default(); surfaces.len()];
        for (i, j) in (0..counts[0]).flat_map(|i| (0..counts[1]).map(move |j| (i, j))) {
            let (tile, [us, vs]) = (grid.tiles[i][j], &patchwork.lines);
            placements[tile.index] = Placement {
                ranges: [(us[i], us[i + 1]), (vs[j], vs[j + 1])],
                reversed: tile.reversed,
                swapped: tile.swapped,
            };
        }
        Ok(Attempt { value: Merged { shape: net.to_surface(dim)?, placements }, miss: miss(tolerance, options, job) })
    })
}

/// The net clamped, at degrees no lower than its own.
fn raised(net: Net, degrees: [usize; 2]) -> Result<Net> {
    let knots = [0, 1].map(|axis| net.knots[axis].elevated(degrees[axis], net.knots[axis].domain()));
    let [u, v] = knots;
    let (u, v, rational) = (u?, v?, net.is_rational());
    check_size("the size of the merged net", u.count().saturating_mul(v.count()))?;
    let mut net = net.on_knots(0, u).on_knots(1, v);
    net.nodes.iter_mut().filter(|_| !rational).for_each(|node| node.1 = 1.0);
    Ok(net)
}

pub struct Sewing<'a> {
    pub patchwork: &'a Patchwork,
    pub dim: usize,
    /// What the patchwork has left of the tolerance.
    pub tolerance: f64,
    pub rings: [bool; 2],
    pub options: &'a MergeOptions,
}

/// The distance between two nets at equal parameters, strip by strip along an axis.
pub fn read(net: &Net, original: &Net, axis: usize, tolerance: f64) -> Result<Reading> {
    if let Some(node) = net.nodes.iter().find(|node| !node.0.is_finite() || node.1.is_nan() || node.1 <= 0.0) {
        return Err(Error::Limit(format!(
            "doubles cannot hold the result: it has the point {:?} with weight {}",
            node.0.0, node.1
        )));
    }
    let strips = [0, 1].map(|axis| common_strips(&net.knots[axis], &original.knots[axis]));
    let breaks = strips[axis].iter().map(|strip| strip[0].1.0).chain([net.knots[axis].domain().1]).collect();
    Ok(Reading { distance: net_distance([net, original], &strips, axis, tolerance), breaks })
}

impl Sewing<'_> {
    /// Whether the first and the last line across an axis can be made one.
    pub fn closes(&self, axis: usize) -> bool {
        let (net, last) = (&self.patchwork.net, self.patchwork.net.counts()[axis] - 1);
        let near = || {
            net.line(1 - axis, 0)
                .iter()
                .zip(net.line(1 - axis, last))
                .all(|(a, b)| (a.0 - b.0).norm() <= self.tolerance / 2.0)
        };
        self.rings[axis] && (self.options.periodic || near())
    }

    /// The local and the exact method.
    pub fn local(&self, job: &mut Job) -> Result<(Net, Distance)> {
        let (mut net, mut total) = (self.patchwork.net.clone(), Distance::of_pieces(0));
        let axes: Vec<_> = (0..2).filter(|&axis| self.patchwork.creases[axis].len() > 1).collect();
        for (done, &axis) in axes.iter().enumerate() {
            let (tolerance, closed) =
                ((self.tolerance - total.upper) * if done + 1 < axes.len() { 0.55 } else { 1.0 }, self.closes(axis));
            let tolerance = tolerance.max(self.tolerance / 64.0);
            let mut corners = self.patchwork.creases[axis].clone();
            corners[0] |= !self.options.periodic;
            let joining = Joining { broken: &net, axis, corners: &corners, closed, options: self.options };
            let (joined, reading) = joining.run(tolerance, |joined| read(joined, &net, axis, tolerance), job)?;
            (net, total) = (joined, Distance { upper: total.upper + reading.distance.upper, ..reading.distance });
            if closed && !self.options.periodic {
                net.knots[axis] =
                    Knots::clamped(net.knots[axis].degree(), net.knots[axis].domain(), net.knots[axis].inner());
            }
        }
        Ok((net, total))
    }
}
