//! A chain on one parameter, with speeds matched at smooth joints and weights matched at all.

use super::Placement;
use super::order::Order;
use crate::error::{Result, ensure};
use crate::fit::distinct;
use crate::math::series::chebyshev::bound;
use crate::math::series::piecewise::Piecewise;
use crate::math::series::quotient::Targets;
use crate::math::{EPS, Linear, Vector, between};
use crate::measure::composed::compose_series;
use crate::measure::series::curve_series;
use crate::spline::{Curve, Knots, Side};

/// Matched speeds can drift geometrically along a chain. Beyond this factor the mismatch is left to the joint.
const MOST_SPEED_DRIFT: f64 = 1e3;
/// Likewise weights; beyond this factor a piece is reparametrized to end with the weight that it starts with.
const MOST_WEIGHT_DRIFT: f64 = 1e4;

/// A piece, or a part of one, running the chain's way.
pub struct Link {
    pub owner: usize,
    /// As it was given, or its mirror image.
    given: Curve,
    /// Clamped, and balanced if need be, with the map from its parameter to that of `given`.
    pub curve: Curve,
    map: Option<Curve>,
    /// The factor on its weights.
    pub scale: f64,
    pub range: (f64, f64),
    /// The joint before it is sharp. For the first link, that is the seam.
    pub corner: bool,
}

pub struct Chain {
    pub links: Vec<Link>,
}

/// How a stretch of a chain or a grid moves, in its own parameter.
pub struct Motion {
    pub width: f64,
    pub length: f64,
    /// At its start and its end.
    pub speeds: [f64; 2],
    pub corner: bool,
}

/// The joints' parameters. The first stretch keeps its own, if the rest can be told apart there.
pub fn space_out(start: f64, motions: &[Motion]) -> Result<Vec<f64>> {
    let (pace, mut widths) = (motions[0].length / motions[0].width, vec![motions[0].width]);
    for pair in motions.windows(2) {
        let (arriving, even) = (pair[0].speeds[1] * pair[0].width / widths[widths.len() - 1], pair[1].length / pace);
        let moves = |motion: &Motion, end: usize| motion.speeds[end] * motion.width > 1e-6 * motion.length;
        let matched =
            (pair[1].width * pair[1].speeds[0] / arriving).max(even / MOST_SPEED_DRIFT).min(even * MOST_SPEED_DRIFT);
        let width = if !pair[1].corner && moves(&pair[0], 1) && moves(&pair[1], 0) { matched } else { even };
        widths.push(if width.is_normal() { width } else { widths[0] });
    }
    let narrowest = widths.iter().copied().fold(f64::INFINITY, f64::min);
    let mut joints = vec![if start.abs() <= 1e6 * narrowest || motions.len() == 1 { start } else { 0.0 }];
    for width in widths {
        let (low, high) = (joints[joints.len() - 1], joints[joints.len() - 1] + width);
        ensure!(
            distinct(low, high) && high < crate::limits::MAX_MAGNITUDE,
            Limit,
            "the pieces differ too much in size to share one parameter"
        );
        joints.push(high);
    }
    Ok(joints)
}

/// The direction in which a clamped curve leaves one of its ends, even if it starts from rest.
fn heading(curve: &Curve, at_end: bool) -> Vector {
    let point = |index: usize| curve.point(if at_end { curve.count() - 1 - index } else { index });
    let noise = 16.0 * EPS * point(0).norm() + 1e-12 * curve.extent();
    (1..curve.count()).map(|index| point(index) - point(0)).find(|step| step.norm() > noise).unwrap_or_default()
}

/// The same shape with equal end weights, by a linear rational change of parameter (Lee and Lucian); and that change.
fn balanced(curve: &Curve) -> Result<(Curve, Curve)> {
    let ((start, end), degree) = (curve.domain(), curve.degree());
    let ratio = (curve.weight(0) / curve.weight(curve.count() - 1)).powf(1.0 / degree as f64);
    let shares: Vec<f64> = curve.knots().iter().map(|t| (t - start) / ((t - start) + ratio * (end - t))).collect();
    let factor = |window: &[f64]| window.iter().map(|share| 1.0 - share + ratio * share).product::<f64>();
    let weights = shares[1..]
        .windows(degree)
        .take(curve.count())
        .enumerate()
        .map(|(i, window)| curve.weight(i) * factor(window))
        .collect();
    let knots =
        Knots::new("the balanced knots", degree, shares.iter().map(|&share| between(start, end, share)).collect())?;
    let ends = [start, end].map(|t| Vector([t, 0.0, 0.0, 0.0]));
    let map = Curve::from_vectors(1, Knots::clamped(1, (start, end), []), &ends, Some(vec![1.0, ratio]));
    Ok((Curve::from_vectors(curve.dim(), knots, &curve.vectors(), Some(weights)), map))
}

/// How to lay out a chain.
pub struct ChainOptions {
    pub corner_angle: f64,
    /// Cut the pieces at their sharp knots, which then count as joints; and leave the weights alone.
    pub for_refit: bool,
    pub periodic: bool,
}

impl Chain {
    pub fn new(curves: &[Curve], order: &Order, layout: &ChainOptions) -> Result<Self> {
        let (mut links, mut weight) = (Vec::<Link>::with_capacity(order.steps.len()), 1.0);
        for step in &order.steps {
            let given = if step.reversed { curves[step.index].mirrored() } else { curves[step.index].clone() };
            let (whole, mut start) = (given.clamp()?, given.domain().0);
            let cuts: Vec<f64> = whole.sharp_knots().filter(|_| layout.for_refit).collect();
            for end in cuts.iter().copied().chain([given.domain().1]) {
                let (mut curve, mut map) =
                    (if cuts.is_empty() { whole.clone() } else { whole.between_sharp_knots(start, end) }, None);
                let ratio = curve.weight(curve.count() - 1) / curve.weight(0);
                let drifts =
                    !(1.0 / MOST_WEIGHT_DRIFT..=MOST_WEIGHT_DRIFT).contains(&(weight * ratio)) && !links.is_empty();
                if !layout.for_refit && ratio != 1.0 && (layout.periodic || drifts) {
                    (curve, map) = balanced(&curve).map(|(curve, map)| (curve, Some(map)))?;
                }
                let scale = if order.steps.len() == 1 { 1.0 } else { weight / curve.weight(0) };
                weight = scale * curve.weight(curve.count() - 1);
                links.push(Link {
                    owner: step.index,
                    given: given.clone(),
                    curve,
                    map,
                    scale,
                    range: (start, end),
                    corner: false,
                });
                start = end;
            }
        }
        let mut motions = Vec::with_capacity(links.len());
        for index in 0..links.len() {
            let (before, curve) = (&links[index.checked_sub(1).unwrap_or(links.len() - 1)].curve, &links[index].curve);
            let (corner, (start, end)) =
                ((-heading(before, true)).angle(heading(curve, false)) > layout.corner_angle, curve.domain());
            let speeds = [(start, Side::Right), (end, Side::Left)].map(|(t, side)| {
                let mut jet = [Vector::ZERO; 2];
                curve.jet(t, side, &mut jet);
                jet[1].norm()
            });
            motions.push(Motion { width: end - start, length: curve.polygon_length(), speeds, corner });
            links[index].corner = corner;
        }
        let first = &curves[order.steps[0].index];
        let mut joints =
            space_out(if order.steps[0].reversed { first.domain().0 } else { links[0].range.0 }, &motions)?;
        if links.len() == 1 {
            joints[1] = first.domain().1;
        }
        links.iter_mut().zip(joints.windows(2)).for_each(|(link, ends)| link.range = (ends[0], ends[1]));
        Ok(Self { links })
    }

    /// The pieces as they were given, on the chain's parameter, each within `error` of its polynomials.
    pub fn series(&self, error: f64) -> Result<Piecewise> {
        let (mut result, mut skipped) =
            (Piecewise::starting_at(self.links[0].range.0, 4 * self.links.len(), 32 * self.links.len()), 0.0);
        for link in &self.links {
            let mut own = curve_series(
                &link.given,
                link.curve.domain(),
                Targets::position(error / if link.map.is_some() { 8.0 } else { 1.0 }),
            )?
            .remove(0);
            if let Some(map) = &link.map {
                own = compose_series(&own, &curve_series(map, map.domain(), Targets::position(0.0))?[0], error)?;
            }
            for piece in own.pieces() {
                // A piece too narrow for the chain's parameter is passed in an instant, by the start of the next.
                match link.place(piece.end) {
                    end if distinct(result.end(), end) => {
                        result.check_growth()?;
                        result.push(end, piece.series, piece.error + std::mem::take(&mut skipped))
                    }
                    _ => skipped += 2.0 * (bound(&piece.series[1..]) + piece.error),
                }
            }
            result.stretch_to(link.range.1, std::mem::take(&mut skipped));
        }
        Ok(result)
    }

    pub fn ends(&self) -> [Vector; 2] {
        [self.links[0].curve.ends()[0], self.links[self.links.len() - 1].curve.ends()[1]]
    }

    /// `place` takes the chain's parameter to the result's.
    pub fn placements(&self, order: &Order, place: impl Fn(f64) -> f64) -> Vec<Placement> {
        let mut placements = vec![Placement::default(); order.steps.len() + order.specks.len()];
        let mut joints = vec![place(self.links[0].range.0)];
        for (links, step) in self.links.chunk_by(|a, b| a.owner == b.owner).zip(&order.steps) {
            let range = (joints[joints.len() - 1], place(links[links.len() - 1].range.1));
            (placements[step.index].ranges[0], placements[step.index].reversed[0]) = (range, step.reversed);
            joints.push(range.1);
        }
        order.specks.iter().for_each(|&(index, joint)| placements[index].ranges[0] = (joints[joint], joints[joint]));
        placements
    }
}

impl Link {
    /// The chain's parameter for one of the link's own.
    pub fn place(&self, t: f64) -> f64 {
        let (start, end) = self.curve.domain();
        if self.range == (start, end) { t } else { between(self.range.0, self.range.1, (t - start) / (end - start)) }
    }
}
