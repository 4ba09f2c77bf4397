//! A chain on one parameter, with speeds matched at smooth joints and weights matched at all.

use super::conics::shared_conics;
use super::order::Order;
use crate::choice::Ranked;
use crate::error::Result;
use crate::fit::engine::errors::Candidate;
use crate::math::Resolution;
use crate::math::series::chebyshev::bound;
use crate::math::series::piecewise::Piecewise;
use crate::math::series::quotient::Targets;
use crate::math::{Linear, Vector, between, distinct};
use crate::measure::series::composed::compose_series;
use crate::measure::series::curve::{curve_series, exact_derivatives};
use crate::measure::tangents::field::without_rounding;
use crate::merge::joints::{JointKind, Motion, space_out};
use crate::merge::options::{MergeOptions, Merged, Placement};
use crate::source::Proxy;
use crate::spline::{Curve, Knots, Side};

/// Matched weights can drift geometrically along a chain. Beyond this factor a piece is reparametrized to end with the
/// weight that it starts with.
const MOST_WEIGHT_DRIFT: f64 = 1e4;
/// A skewed piece's own series takes this share of the error; composing it with its map counts that several times.
const SKEWED_SHARE: f64 = 1.0 / 8.0;

/// The checked input of a merge of curves.
#[derive(Clone, Copy)]
pub struct CurveMerge<'a> {
    pub curves: &'a [Curve],
    pub order: &'a Order,
    pub tolerance: f64,
    pub degree: usize,
    pub options: &'a MergeOptions,
    /// Of the whole chain, with any pieces that are passed over.
    pub ends: [Vector; 2],
}

/// What a method has made of a chain.
pub struct MergedChain {
    pub merged: Merged<Curve>,
    /// It has had to give the default angle up.
    pub loses_direction: bool,
}

impl MergedChain {
    pub fn of_candidate(placements: Vec<Placement>, candidate: Candidate) -> Self {
        Self {
            loses_direction: candidate.loses_direction,
            merged: Merged { shape: candidate.into_curve(), placements },
        }
    }
}

impl Ranked for MergedChain {
    fn size(&self) -> usize {
        self.merged.shape.count()
    }

    fn flaws(&self) -> u32 {
        u32::from(self.loses_direction)
    }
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
    /// Clamped, and skewed if need be, with the map from its parameter to that of `given`.
    pub curve: Curve,
    map: Option<Curve>,
    /// The factor on its weights.
    pub scale: f64,
    /// On the chain's parameter.
    pub start: f64,
    pub end: f64,
    /// The joint before it. For the first link, that is the seam.
    pub joint: JointKind,
}

pub struct Chain {
    pub links: Vec<Link>,
}

/// Whether the end of one curve and the start of another make more than this angle. Spans that stand still there are
/// passed over.
pub fn is_corner(before: &Curve, after: &Curve, angle: f64) -> bool {
    let moves = |curve: &Curve, span: usize| {
        let points = (span..=span + curve.degree()).map(|index| curve.point(index));
        Vector::extent(points) > Resolution::new(0.0, 0.0, curve.point(span).norm()).rounding()
    };
    let arrives = before.basis().spans().rev().find(|&(span, ..)| moves(before, span));
    let leaves = after.basis().spans().find(|&(span, ..)| moves(after, span));
    arrives.zip(leaves).is_some_and(|((_, _, end), (_, start, _))| before.turns_into(end, after, start, angle))
}

/// The same shape under a linear rational change of parameter that starts `ratio` times as fast; and that change.
fn skewed(curve: &Curve, ratio: f64) -> Result<(Curve, Curve)> {
    let (start, end) = curve.domain();
    let (knots, factors) = curve.basis().skewed(ratio)?;
    let weights = factors.iter().enumerate().map(|(index, factor)| curve.weight(index) * factor).collect();
    let ends = [start, end].map(Vector::scalar);
    let map = Curve::from_vectors(1, Knots::clamped(1, (start, end), []), &ends, Some(vec![1.0, ratio]));
    Ok((Curve::from_vectors(curve.dim(), knots, &curve.vectors(), Some(weights)), map))
}

/// The links, each still on its own parameter and with its own weights.
fn cut_into_links(merge: &CurveMerge, purpose: Purpose) -> Result<Vec<Link>> {
    let mut links = Vec::with_capacity(merge.order.steps.len());
    for step in &merge.order.steps {
        let given = step.curve(merge.curves);
        let whole = given.clamp()?;
        let cuts: Vec<f64> = whole.sharp_knots().filter(|_| purpose == Purpose::Refit).collect();
        let (mut start, last) = given.domain();
        for end in cuts.iter().copied().chain([last]) {
            let curve = if cuts.is_empty() { whole.clone() } else { whole.between_sharp_knots(start, end) };
            let joint = JointKind::Smooth;
            links.push(Link {
                owner: step.index,
                given: given.clone(),
                curve,
                map: None,
                scale: 1.0,
                start,
                end,
                joint,
            });
            start = end;
        }
    }
    Ok(links)
}

/// Makes the weights continuous along the chain, and arcs of one conic one polynomial.
fn match_weights(links: &mut [Link], merge: &CurveMerge) -> Result<()> {
    let periodic = merge.options.periodic;
    let arcs = links.iter().map(|link| &link.curve).filter(|_| !merge.options.is_plain(merge.tolerance));
    let conics = shared_conics(arcs, merge.tolerance, !periodic);
    let is_alone = links.len() == 1;
    // At the end of the links so far.
    let mut weight = 1.0;
    for (index, link) in links.iter_mut().enumerate() {
        let last = link.curve.count() - 1;
        let growth = link.curve.weight(last) / link.curve.weight(0);
        let drifts = index > 0 && !(1.0 / MOST_WEIGHT_DRIFT..=MOST_WEIGHT_DRIFT).contains(&(weight * growth));
        let balancing = (link.curve.weight(0) / link.curve.weight(last)).powf(1.0 / link.curve.degree() as f64);
        let conic = conics.get(index).copied().flatten();
        let ratio = conic.map_or(if periodic || drifts { balancing } else { 1.0 }, |conic| conic.ratio);
        if ratio != 1.0 {
            let (curve, map) = skewed(&link.curve, ratio)?;
            link.curve = curve;
            link.map = Some(map);
        }
        if conic.is_some_and(|conic| conic.continues) {
            link.joint = JointKind::Seamless;
        }
        link.scale = if is_alone { 1.0 } else { weight / link.curve.weight(0) };
        weight = link.scale * link.curve.weight(last);
    }
    Ok(())
}

impl Chain {
    pub fn new(merge: &CurveMerge, purpose: Purpose) -> Result<Self> {
        let mut links = cut_into_links(merge, purpose)?;
        if purpose == Purpose::Local {
            match_weights(&mut links, merge)?;
        }
        let mut motions = Vec::with_capacity(links.len());
        let (angle, last) = (merge.options.angle(), &links[links.len() - 1].curve);
        let [_, mut wanted] = last.derivatives(last.domain().1, Side::Left);
        for (index, Link { curve, .. }) in links.iter().enumerate() {
            let (start, end) = curve.domain();
            let [_, leaving] = curve.derivatives(start, Side::Right);
            let [_, arriving] = curve.derivatives(end, Side::Left);
            let before = &links[index.checked_sub(1).unwrap_or(links.len() - 1)].curve;
            let is_in_line = std::mem::replace(&mut wanted, arriving).angle(leaving) <= angle;
            let corner = !is_in_line && is_corner(before, curve, angle);
            // A stray handle has no speed to match.
            let speeds = [if is_in_line { leaving.norm() } else { 0.0 }, arriving.norm()];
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
            link.joint = if motion.corner { JointKind::Corner } else { link.joint };
        }
        Ok(Self { links })
    }

    pub fn start(&self) -> f64 {
        self.links[0].start
    }

    /// The pieces as they were given, on the chain's parameter, each within `error` of its polynomials. With a tangent
    /// field they are resolved to rounding, and unless a link has a map, the two have the same breaks.
    pub fn proxy(&self, merge: &CurveMerge, error: f64) -> Result<Proxy> {
        let needs_tangent_field = merge.options.tangents().needs_tangent_field();
        let position =
            self.laid_out(|link| if needs_tangent_field { link.exact_derivative(0) } else { link.series(error) })?;
        let [first, last] = [0, self.links.len() - 1].map(|index| &self.links[index].curve);
        Ok(Proxy {
            tangent_field: needs_tangent_field.then(|| self.laid_out(|link| link.exact_derivative(1))).transpose()?,
            end_tangents: Some([
                first.tangent(first.domain().0, Side::Right),
                last.tangent(last.domain().1, Side::Left),
            ]),
            ..Proxy::certified(merge.curves[0].dim(), Vec::new(), vec![position], merge.ends)
        })
    }

    /// A series is moved to the chain's parameter by moving its two ends. Wherever rounding puts those, that is a
    /// monotone correspondence, and so costs nothing.
    fn laid_out(&self, series: impl Fn(&Link) -> Result<Piecewise>) -> Result<Piecewise> {
        let mut result = Piecewise::starting_at(self.start(), 4 * self.links.len(), 32 * self.links.len());
        // How far the curve can have moved on pieces too narrow for the chain's parameter. They are passed in an
        // instant, at the start of the next.
        let mut skipped = 0.0;
        for link in &self.links {
            for piece in series(link)?.pieces() {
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

    /// `place` takes the chain's parameter to the result's.
    pub fn placements(&self, order: &Order, place: impl Fn(f64) -> f64) -> Vec<Placement> {
        let mut placements = vec![Placement::default(); order.steps.len() + order.degenerate.len()];
        let mut joints = vec![place(self.start())];
        for (links, step) in self.links.chunk_by(|a, b| a.owner == b.owner).zip(&order.steps) {
            let end = place(links[links.len() - 1].end);
            placements[step.index].ranges[0] = (joints[joints.len() - 1], end);
            placements[step.index].reversed[0] = step.reversed;
            joints.push(end);
        }
        for piece in &order.degenerate {
            placements[piece.index].ranges[0] = (joints[piece.joint], joints[piece.joint]);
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

    pub fn is_corner(&self) -> bool {
        self.joint == JointKind::Corner
    }

    /// As [`Link::series`] to rounding, or the tangent field for derivative 1.
    fn exact_derivative(&self, derivative: usize) -> Result<Piecewise> {
        let given = exact_derivatives(&self.given, self.curve.domain())?.swap_remove(derivative);
        let given = if derivative == 0 { given } else { without_rounding(given, &self.curve.resolution(0.0)) };
        let Some(map) = &self.map else { return Ok(given) };
        compose_series(&given, &exact_derivatives(map, map.domain())?[0], 0.0)
    }

    /// The part as it was given, on the link's own parameter.
    fn series(&self, error: f64) -> Result<Piecewise> {
        let given = |error| Ok(curve_series(&self.given, self.curve.domain(), Targets::position(error))?.remove(0));
        let Some(map) = &self.map else { return given(error) };
        let map = curve_series(map, map.domain(), Targets::position(0.0))?.remove(0);
        compose_series(&given(SKEWED_SHARE * error)?, &map, error)
    }
}
