//! A chain on one parameter, with speeds matched at smooth joints and weights matched at all.

use super::order::Order;
use crate::error::Result;
use crate::fit::distinct;
use crate::math::series::chebyshev::bound;
use crate::math::series::piecewise::Piecewise;
use crate::math::series::quotient::Targets;
use crate::math::{EPS, Linear, Vector, between};
use crate::measure::composed::compose_series;
use crate::measure::series::curve_series;
use crate::merge::joints::{Motion, space_out};
use crate::merge::options::{MergeOptions, Placement};
use crate::spline::{Curve, Knots, Side};

/// Matched weights can drift geometrically along a chain. Beyond this factor a piece is reparametrized to end with the
/// weight that it starts with.
const MOST_WEIGHT_DRIFT: f64 = 1e4;
/// A control point this near an end, as a share of the piece's size or of its coordinates, gives no direction.
const SAME_POINT_OF_SIZE: f64 = 1e-12;
const SAME_POINT_OF_COORDINATES: f64 = 16.0 * EPS;
/// A balanced piece's own series takes this share of the error; composing it with its map counts that several times.
const BALANCED_SHARE: f64 = 1.0 / 8.0;

/// The checked input of a merge of curves.
pub struct CurveMerge<'a> {
    pub curves: &'a [Curve],
    pub order: &'a Order,
    pub tolerance: f64,
    pub degree: usize,
    pub options: &'a MergeOptions,
}

#[derive(Clone, Copy, PartialEq)]
pub enum Purpose {
    Local,
    /// The pieces are cut at their sharp knots, which then count as joints; and the weights are left alone.
    Refit,
}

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
    /// On the chain's parameter.
    pub start: f64,
    pub end: f64,
    /// The joint before it is sharp. For the first link, that is the seam.
    pub corner: bool,
}

pub struct Chain {
    pub links: Vec<Link>,
}

/// The direction in which a clamped curve leaves one of its ends, even if it starts from rest.
fn heading(curve: &Curve, at_end: bool) -> Vector {
    let point = |index: usize| curve.point(if at_end { curve.count() - 1 - index } else { index });
    let noise = SAME_POINT_OF_COORDINATES * point(0).norm() + SAME_POINT_OF_SIZE * curve.extent();
    (1..curve.count()).map(|index| point(index) - point(0)).find(|step| step.norm() > noise).unwrap_or_default()
}

/// The same shape with equal end weights, by a linear rational change of parameter (Lee and Lucian); and that change.
fn balanced(curve: &Curve) -> Result<(Curve, Curve)> {
    let (start, end) = curve.domain();
    let degree = curve.degree();
    let ratio = (curve.weight(0) / curve.weight(curve.count() - 1)).powf(1.0 / degree as f64);
    let shares: Vec<f64> = curve.knots().iter().map(|t| (t - start) / ((t - start) + ratio * (end - t))).collect();
    let factor = |window: &[f64]| window.iter().map(|share| 1.0 - share + ratio * share).product::<f64>();
    let weights = (0..curve.count()).map(|i| curve.weight(i) * factor(&shares[i + 1..=i + degree])).collect();
    let values = shares.iter().map(|&share| between(start, end, share)).collect();
    let knots = Knots::new("the balanced knots", degree, values)?;
    let ends = [start, end].map(Vector::scalar);
    let map = Curve::from_vectors(1, Knots::clamped(1, (start, end), []), &ends, Some(vec![1.0, ratio]));
    Ok((Curve::from_vectors(curve.dim(), knots, &curve.vectors(), Some(weights)), map))
}

/// The links with their weights matched, each still on its own parameter.
fn cut_into_links(merge: &CurveMerge, purpose: Purpose) -> Result<Vec<Link>> {
    let steps = &merge.order.steps;
    let mut links = Vec::<Link>::with_capacity(steps.len());
    // At the end of the links so far.
    let mut weight = 1.0;
    for step in steps {
        let piece = &merge.curves[step.index];
        let given = if step.reversed { piece.mirrored() } else { piece.clone() };
        let whole = given.clamp()?;
        let cuts: Vec<f64> = whole.sharp_knots().filter(|_| purpose == Purpose::Refit).collect();
        let (mut start, last) = given.domain();
        for end in cuts.iter().copied().chain([last]) {
            let part = if cuts.is_empty() { whole.clone() } else { whole.between_sharp_knots(start, end) };
            let ratio = part.weight(part.count() - 1) / part.weight(0);
            let drifts =
                !links.is_empty() && !(1.0 / MOST_WEIGHT_DRIFT..=MOST_WEIGHT_DRIFT).contains(&(weight * ratio));
            let (curve, map) = if purpose == Purpose::Local && ratio != 1.0 && (merge.options.periodic || drifts) {
                balanced(&part).map(|(curve, map)| (curve, Some(map)))?
            } else {
                (part, None)
            };
            let scale = if steps.len() == 1 { 1.0 } else { weight / curve.weight(0) };
            weight = scale * curve.weight(curve.count() - 1);
            links.push(Link { owner: step.index, given: given.clone(), curve, map, scale, start, end, corner: false });
            start = end;
        }
    }
    Ok(links)
}

impl Chain {
    pub fn new(merge: &CurveMerge, purpose: Purpose) -> Result<Self> {
        let mut links = cut_into_links(merge, purpose)?;
        let mut motions = Vec::with_capacity(links.len());
        for (index, Link { curve, .. }) in links.iter().enumerate() {
            let before = &links[index.checked_sub(1).unwrap_or(links.len() - 1)].curve;
            let corner = (-heading(before, true)).angle(heading(curve, false)) > merge.options.angle();
            let (start, end) = curve.domain();
            let [_, leaving] = curve.derivatives(start, Side::Right);
            let [_, arriving] = curve.derivatives(end, Side::Left);
            let speeds = [leaving.norm(), arriving.norm()];
            motions.push(Motion { width: end - start, length: curve.polygon_length(), speeds, corner });
        }
        let (start, end) = merge.curves[merge.order.steps[0].index].domain();
        let mut joints = space_out(start, &motions)?;
        if links.len() == 1 {
            joints[1] = end;
        }
        for ((link, motion), ends) in links.iter_mut().zip(motions).zip(joints.windows(2)) {
            link.start = ends[0];
            link.end = ends[1];
            link.corner = motion.corner;
        }
        Ok(Self { links })
    }

    pub fn start(&self) -> f64 {
        self.links[0].start
    }

    /// The pieces as they were given, on the chain's parameter, each within `error` of its polynomials.
    ///
    /// A series is moved to the chain's parameter by moving its two ends. Wherever rounding puts those, that is a
    /// monotone correspondence, and so costs nothing.
    pub fn series(&self, error: f64) -> Result<Piecewise> {
        let mut result = Piecewise::starting_at(self.start(), 4 * self.links.len(), 32 * self.links.len());
        // How far the curve can have moved on pieces too narrow for the chain's parameter. They are passed in an
        // instant, at the start of the next.
        let mut skipped = 0.0;
        for link in &self.links {
            for piece in link.series(error)?.pieces() {
                let end = link.place(piece.end);
                if distinct(result.end(), end) {
                    result.check_growth()?;
                    result.push(end, piece.series, piece.error + std::mem::take(&mut skipped));
                } else {
                    skipped += 2.0 * (bound(&piece.series[1..]) + piece.error);
                }
            }
            result.stretch_to(link.end, std::mem::take(&mut skipped));
        }
        Ok(result)
    }

    pub fn ends(&self) -> [Vector; 2] {
        [self.links[0].curve.ends()[0], self.links[self.links.len() - 1].curve.ends()[1]]
    }

    /// `place` takes the chain's parameter to the result's.
    pub fn placements(&self, order: &Order, place: impl Fn(f64) -> f64) -> Vec<Placement> {
        let mut placements = vec![Placement::default(); order.steps.len() + order.specks.len()];
        let mut joints = vec![place(self.start())];
        for (links, step) in self.links.chunk_by(|a, b| a.owner == b.owner).zip(&order.steps) {
            let end = place(links[links.len() - 1].end);
            placements[step.index].ranges[0] = (joints[joints.len() - 1], end);
            placements[step.index].reversed[0] = step.reversed;
            joints.push(end);
        }
        for speck in &order.specks {
            placements[speck.index].ranges[0] = (joints[speck.joint], joints[speck.joint]);
        }
        placements
    }
}

impl Link {
    /// The chain's parameter for one of the link's own.
    pub fn place(&self, t: f64) -> f64 {
        let (start, end) = self.curve.domain();
        if (self.start, self.end) == (start, end) {
            t
        } else {
            between(self.start, self.end, (t - start) / (end - start))
        }
    }

    /// The part as it was given, on the link's own parameter.
    fn series(&self, error: f64) -> Result<Piecewise> {
        let given = |error| Ok(curve_series(&self.given, self.curve.domain(), Targets::position(error))?.remove(0));
        let Some(map) = &self.map else { return given(error) };
        let map = curve_series(map, map.domain(), Targets::position(0.0))?.remove(0);
        compose_series(&given(BALANCED_SHARE * error)?, &map, error)
    }
}
