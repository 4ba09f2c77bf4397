//! Brings the tiles of a grid onto common degrees, parameters, knots and weights, as one net that is still broken at
//! the seams; and bounds what that has changed.

use super::chain::{Motion, space_out};
use crate::error::{Error, Result, ensure};
use crate::fit::{FitOptions, fit_bundle};
use crate::job::Job;
use crate::math::{EPS, Linear, Vector, between};
use crate::measure::closest::closest;
use crate::measure::composed::compose_series;
use crate::measure::distance::{Goal, distance};
use crate::measure::net_distance::{net_distance, paired_strips};
use crate::measure::series::polynomial_series;
use crate::memory::check_size;
use crate::reparam::{MapKind, ReparamMethod, ReparamOptions, reparam_match, series_of, with_every_break};
use crate::spline::net::Net;
use crate::spline::{Curve, Knots, Side};

/// Shares of the tolerance: for moving nearly equal knots together, and for refitting a tile along a seam.
const SNAP_SHARE: f64 = 0.05;
const REFIT_SHARE: f64 = 0.15;
/// Two sides further apart than this share at equal parameters are matched first.
const MISMATCH_SHARE: f64 = 0.6;
/// Knots count as nearly equal within these shares of their spans; the widest that the tolerance allows is taken.
const SNAP_RADII: [f64; 6] = [1e-2, 1e-4, 1e-6, 1e-8, 1e-11, 0.0];
const MOST_WEIGHT_DRIFT: f64 = 1e8;
const PROBES: usize = 16;

pub struct Patchwork {
    pub net: Net,
    /// Along each axis, the parameters of the seams and the two ends.
    pub lines: [Vec<f64>; 2],
    /// Along each axis, whether the seam before each tile is a crease; the first is that of a ring.
    pub creases: [Vec<bool>; 2],
    /// A bound on the distance from the surfaces as they were given.
    pub error: f64,
}

pub struct Tiles {
    /// Clamped and turned, with the second axis fastest.
    pub nets: Vec<Net>,
    pub counts: [usize; 2],
    pub dim: usize,
    pub tolerance: f64,
    pub corner_angle: f64,
    /// A tile may be refitted where its neighbour parametrizes their seam differently.
    pub may_refit: bool,
}

impl Tiles {
    /// The tile at `along` on an axis and `across` on the other.
    fn index(&self, axis: usize, along: usize, across: usize) -> usize {
        if axis == 0 { along * self.counts[1] + across } else { across * self.counts[1] + along }
    }

    /// The side of a tile at one end of an axis.
    fn side(&self, index: usize, axis: usize, end: usize) -> Curve {
        self.nets[index].curve(self.dim, 1 - axis, end * (self.nets[index].counts()[axis] - 1))
    }

    /// The derivative across a side at `t`, and the part of it that is perpendicular to the side.
    fn crossing(&self, index: usize, axis: usize, end: usize, side: &Curve, t: f64) -> (Vector, Vector) {
        let (path, mut jets) = (self.nets[index].iso_curve(self.dim, axis, t), [[Vector::ZERO; 2]; 2]);
        path.jet(if end == 0 { path.domain().0 } else { path.domain().1 }, Side::Right, &mut jets[0]);
        side.jet(t, Side::Right, &mut jets[1]);
        let (across, along) = (jets[0][1], jets[1][1].unit());
        let stalls = across.norm() * (path.domain().1 - path.domain().0) < 1e-7 * self.nets[index].extent();
        (across, if stalls { Vector([f64::NAN; 4]) } else { across - along * across.dot(along) })
    }

    /// The mean speeds across the seam between two tiles, and whether it is a crease.
    fn seam(&self, axis: usize, before: usize, after: usize) -> Result<([f64; 2], bool)> {
        let (own, other) = (self.side(before, axis, 1), self.side(after, axis, 0));
        let (series, (start, end)) = (series_of(&other, 1e-9 * other.extent())?, own.domain());
        let (mut speeds, mut crease) = ([0.0; 2], false);
        for t in (0..PROBES).map(|probe| between(start, end, (probe as f64 + 0.43) / PROBES as f64)) {
            let foot = closest(&series, own.at(t), other.domain()).0;
            let (arriving, leaving) =
                (self.crossing(before, axis, 1, &own, t), self.crossing(after, axis, 0, &other, foot));
            speeds = [speeds[0] + arriving.0.norm(), speeds[1] + leaving.0.norm()];
            crease |= arriving.1.angle(leaving.1) > self.corner_angle;
        }
        Ok((speeds.map(|speed| speed / PROBES as f64), crease))
    }

    fn layout(&self, axis: usize) -> Result<(Vec<f64>, Vec<bool>)> {
        let count = self.counts[axis];
        let motion = |along: usize| {
            let net = &self.nets[self.index(axis, along, 0)];
            let (start, end) = net.knots[axis].domain();
            let length = (0..net.counts()[1 - axis])
                .map(|across| net.curve(self.dim, axis, across).polygon_length())
                .fold(0.0, f64::max);
            Motion { width: end - start, length, speeds: [0.0; 2], corner: false }
        };
        let mut motions: Vec<_> = (0..count).map(motion).collect();
        for (along, across) in
            (0..count).flat_map(|along| (0..self.counts[1 - axis]).map(move |across| (along, across)))
        {
            let before = (along + count - 1) % count;
            let (speeds, crease) =
                self.seam(axis, self.index(axis, before, across), self.index(axis, along, across))?;
            motions[along].corner |= crease;
            if across == 0 {
                (motions[before].speeds[1], motions[along].speeds[0]) = speeds.into();
            }
        }
        let (start, end) = self.nets[0].knots[axis].domain();
        let lines = if count == 1 { vec![start, end] } else { space_out(start, &motions)? };
        Ok((lines, motions.iter().map(|motion| motion.corner).collect()))
    }

    /// Moves a tile's knots along an axis onto `range`, and onto those of `common` that are near. Returns the change.
    fn stretch(&mut self, index: usize, axis: usize, range: (f64, f64), common: &[(f64, usize)]) -> Result<f64> {
        let net = &self.nets[index];
        let (knots, (start, end)) = (&net.knots[axis], net.knots[axis].domain());
        let place =
            |t: f64| if range == (start, end) { t } else { between(range.0, range.1, (t - start) / (end - start)) };
        let sites: Vec<f64> =
            [start].into_iter().chain(knots.inner().map(|knot| knot.0)).chain([end]).map(place).collect();
        let mut last = None;
        for radius in SNAP_RADII {
            let snap = |(near, (_, repeats)): (&[f64], (f64, usize))| {
                let (t, reach, after) = (
                    near[1],
                    radius * (near[1] - near[0]).min(near[2] - near[1]),
                    common.partition_point(|knot| knot.0 < near[1]),
                );
                let nearest = common[after.saturating_sub(1)..]
                    .iter()
                    .take(2)
                    .map(|knot| knot.0)
                    .min_by(|a, b| (a - t).abs().total_cmp(&(b - t).abs()));
                (nearest.filter(|other| (other - t).abs() <= reach).unwrap_or(t), repeats)
            };
            let values =
                Knots::clamped(knots.degree(), range, sites.windows(3).zip(knots.inner()).map(snap)).values().to_vec();
            let mut moved = net.clone();
            moved.knots[axis] = knots.moved(values)?;
            let strips = [0, 1].map(|axis| paired_strips(&net.knots[axis], &moved.knots[axis]));
            let error = if moved.knots == net.knots {
                0.0
            } else {
                net_distance([net, &moved], &strips, axis, SNAP_SHARE * self.tolerance).upper
            };
            if last.insert((moved, error)).1 <= (SNAP_SHARE * self.tolerance).min(1e-4 * net.extent()) {
                break;
            }
        }
        let (moved, error) = last.expect("some radius was tried");
        self.nets[index] = moved;
        Ok(error)
    }

    /// Reparametrizes a tile along an axis, if that is needed to agree with the tile before it. Returns the change.
    fn agree(&mut self, before: usize, index: usize, axis: usize, job: &mut Job) -> Result<f64> {
        let (reference, side) = (self.side(before, 1 - axis, 1), self.side(index, 1 - axis, 0));
        let tolerance =
            self.tolerance.min(1e-3 * reference.extent().max(self.tolerance.min(self.nets[index].extent())));
        let apart = distance(
            &series_of(&side, 0.01 * tolerance)?,
            &series_of(&reference, 0.01 * tolerance)?,
            self.dim,
            Goal::Tolerance(tolerance),
        )
        .upper;
        if apart <= MISMATCH_SHARE * tolerance || !self.may_refit {
            return Ok(0.0);
        }
        let options = ReparamOptions {
            method: ReparamMethod::ExactShape,
            map_kind: Some(MapKind::Quadratic),
            ..ReparamOptions::default()
        };
        let closer =
            [0.3, 0.7, 1.1].into_iter().map(|share| share * tolerance).take_while(|&allowed| allowed < 0.8 * apart);
        let Some(map) =
            closer.filter_map(|allowed| reparam_match(&side, &reference, allowed, &options).ok()?.0.map).next()
        else {
            return Ok(0.0);
        };

        // Each line is fitted in homogeneous coordinates, with its weights scaled to a length.
        let (net, map) = (&self.nets[index], series_of(&map, 0.0)?);
        let (origin, radius, lightest) =
            (net.nodes[0].0, net.extent(), net.nodes.iter().map(|node| node.1).fold(f64::INFINITY, f64::min));
        let (parts, allowed) = (1 + usize::from(net.is_rational()), REFIT_SHARE * tolerance);
        let mut stand_ins = Vec::new();
        for (across, part) in (0..net.counts()[1 - axis]).flat_map(|across| (0..parts).map(move |part| (across, part)))
        {
            let lift = |(point, weight): (Vector, f64)| if part == 0 { point - origin } else { Vector([radius, 0.0, 0.0, 0.0]) } * (weight / lightest);
            let line = Curve::from_vectors(
                self.dim,
                net.knots[axis].clone(),
                &net.line(axis, across).into_iter().map(lift).collect::<Vec<_>>(),
                None,
            );
            stand_ins.push(with_every_break(
                compose_series(&polynomial_series(&line, line.domain(), 0), &map, 0.01 * allowed)?,
                self.dim,
                line.ends(),
            ));
        }
        let fitted = fit_bundle(
            &stand_ins,
            allowed / parts as f64,
            None,
            &FitOptions { degree: net.knots[axis].degree(), ..FitOptions::default() },
            job,
        )?;
        let line = |fits: &[(Curve, f64)]| {
            let weight = |i: usize| fits.get(1).map_or(1.0, |fit| fit.0.point(i)[0] / radius);
            (0..fits[0].0.count()).map(|i| (origin + fits[0].0.point(i) / weight(i), weight(i) * lightest)).collect()
        };
        let refitted = net.with_lines(axis, fitted[0].0.basis().clone(), fitted.chunks_exact(parts).map(line));
        let least = refitted.nodes.iter().map(|node| node.1 / lightest).fold(f64::INFINITY, f64::min);
        ensure!(least > 0.0, Tolerance, "a surface cannot be refitted along its seam with positive weights");
        let worst =
            fitted.chunks_exact(parts).map(|fits| fits.iter().map(|fit| fit.1).sum()).fold(0.0, crate::math::worse);
        self.nets[index] = refitted;
        Ok(worst / least + 16.0 * EPS * radius)
    }

    /// Puts one band of tiles, which lie side by side, on the same knots along an axis.
    fn unify(
        &mut self,
        axis: usize,
        along: usize,
        range: (f64, f64),
        errors: &mut [f64],
        job: &mut Job,
    ) -> Result<Knots> {
        let (band, mut common): (Vec<_>, Vec<(f64, usize)>) =
            ((0..self.counts[1 - axis]).map(|across| self.index(axis, along, across)).collect(), Vec::new());
        for (across, &index) in band.iter().enumerate() {
            job.step()?;
            errors[index] += self.stretch(index, axis, range, &common)?;
            let refit = if across > 0 { self.agree(band[across - 1], index, axis, job)? } else { 0.0 };
            if refit > 0.0 {
                errors[index] += refit + self.stretch(index, axis, range, &common)?;
            }
            common.extend(self.nets[index].knots[axis].inner());
            common.sort_by(|a, b| a.0.total_cmp(&b.0).then(b.1.cmp(&a.1)));
            common.dedup_by_key(|knot| knot.0);
        }
        Ok(Knots::clamped(self.nets[band[0]].knots[axis].degree(), range, common))
    }

    /// Scales each tile's weights to agree, on the whole, with those of the tile before it.
    fn match_weights(&mut self) {
        for index in 0..self.nets.len() {
            let (axis, before) =
                if index % self.counts[1] > 0 { (1, index - 1) } else { (0, index.saturating_sub(self.counts[1])) };
            let at_seam = |index: usize, end: usize| {
                let line = self.nets[index].line(1 - axis, end * (self.nets[index].counts()[axis] - 1));
                (line[0].1, (line[line.len() - 1].1 / line[0].1).sqrt())
            };
            let (own, other) = (at_seam(index, 0), at_seam(before, 1));
            let is_bounded = index > 0 && (1.0 / MOST_WEIGHT_DRIFT..MOST_WEIGHT_DRIFT).contains(&other.0);
            let wanted = if is_bounded { other.0 * (other.1 / own.1) } else { 1.0 };
            self.nets[index].nodes.iter_mut().for_each(|node| node.1 = node.1 / own.0 * wanted);
        }
    }

    /// The tiles already have these degrees.
    pub fn sew(mut self, job: &mut Job) -> Result<Patchwork> {
        let (layouts, mut errors) = ([self.layout(0)?, self.layout(1)?], vec![0.0; self.nets.len()]);
        let mut bands = [Vec::new(), Vec::new()];
        for axis in 0..2 {
            for (along, ends) in layouts[axis].0.windows(2).enumerate() {
                bands[axis].push(self.unify(axis, along, (ends[0], ends[1]), &mut errors, job)?);
            }
        }
        let knots = bands.each_ref().map(|bands| {
            let order = bands[0].degree() + 1;
            Knots::trusted(
                order - 1,
                bands[0].values()[..order]
                    .iter()
                    .chain(bands.iter().flat_map(|band| &band.values()[order..]))
                    .copied()
                    .collect(),
            )
        });
        check_size("the size of the merged net", knots[0].count().saturating_mul(knots[1].count()))?;
        self.match_weights();
        let mut nodes = Vec::with_capacity(knots[0].count() * knots[1].count());
        for (row, tiles) in bands[0].iter().zip(self.nets.chunks_exact(self.counts[1])) {
            let refined: Vec<_> = tiles
                .iter()
                .zip(&bands[1])
                .map(|(net, column)| net.on_knots(0, row.clone()).on_knots(1, column.clone()))
                .collect();
            nodes.extend((0..row.count()).flat_map(|i| refined.iter().flat_map(move |net| net.line(1, i))));
        }
        let net = Net { knots, nodes };
        // Clamping, raising the degrees and refining are convex combinations, each rounded a few times per degree.
        let reach = net.nodes.iter().map(|node| node.0.norm()).fold(0.0, f64::max);
        let rounding =
            EPS * (8.0 * reach + 64.0 * (net.knots[0].degree() + net.knots[1].degree()) as f64 * net.extent());
        let error = errors.into_iter().fold(0.0, crate::math::worse) + rounding;
        if error >= self.tolerance {
            return Err(Error::Tolerance(format!(
                "putting the surfaces on common knots already moves them by {error:.3e}"
            )));
        }
        let [(u, u_creases), (v, v_creases)] = layouts;
        Ok(Patchwork { net, lines: [u, v], creases: [u_creases, v_creases], error })
    }
}
