//! Changes a patch's parameter along a seam, so that it agrees with its neighbour's.
//!
//! A linear rational change is exact; see [`super::skew`]. Any other needs a refit.
//!
//! For that, each line of the net is composed with the map and refitted in homogeneous coordinates, about an origin O
//! on the patch and with the lightest weight 1. Let N and W be the true numerator and denominator, N + dN and W + dW
//! the refitted ones, and R the patch's extent. The surface S = O + N / W moves by
//!
//! ```text
//! |dN - (S - O) dW| / (W + dW)  <=  (|dN| + R |dW|) / (the least new weight)
//! ```
//!
//! The weights are fitted as R W, so the numerator is the sum of two fits' errors. Across the lines the surface is a
//! convex combination, so the worst line bounds it all.

use super::patches::Patch;
use super::seam_map::{SeamMap, SeamPair};
use super::skew::skewed;
use crate::error::{Result, ensure};
use crate::fit::{FitOptions, Normals, fit_on_shared_knots};
use crate::job::Job;
use crate::math::series::roots::{Sample, bracketed_root};
use crate::math::{EPS, Vector, between, worse};
use crate::measure::series::composed::compose_series;
use crate::measure::series::curve::{SERIES_SHARE, polynomial_series, series_of};
use crate::measure::series::patch::{PartPair, SpanPart, paired_spans};
use crate::source::Proxy;
use crate::spline::net::Net;
use crate::spline::{Curve, Knots, Node, Side};

/// Two sides further apart than this share of the tolerance at equal parameters are matched first.
const MISMATCH_SHARE: f64 = 0.6;
/// Sides that are within the tolerance are skewed all the same if that leaves this share of their distance.
const FAR_CLOSER: f64 = 0.1;
/// The refit's share of the tolerance. More leaves too little for the joint; less makes the net larger.
const REFIT_SHARE: f64 = 0.15;
/// Under a tolerance on the angle, the refit is also held to this share of that angle times the patch's size.
const REFIT_OF_ANGLE: f64 = 1e-4;
/// The proof of its angle follows the map by chords, which may take this share.
const ANGLE_SHARE: f64 = 0.2;
/// It tries so many to a span in turn, since each costs a proof.
const CHORDS: [usize; 4] = [1, 4, 16, 128];
/// However loose the tolerance, sides agree to this share of their size, or the joint would shear the surface.
const LOOSEST: f64 = 1e-3;

pub struct Agreement {
    pub axis: usize,
    pub dim: usize,
    /// If their angle is to be proven.
    pub normals: Option<Normals>,
}

impl Agreement {
    /// Reparametrizes the patch along the axis, if its side at the start of the other axis is not close to `reference`
    /// at equal parameters, and a map can bring it closer. Returns whether it did.
    pub fn reach(&self, reference: &Curve, patch: &mut Patch, tolerance: f64, job: &mut Job) -> Result<bool> {
        let side = |net: &Net| net.side(self.dim, 1 - self.axis, 0);
        let tolerance = tolerance.min(LOOSEST * reference.extent().max(tolerance.min(patch.net.extent())));
        let pair = SeamPair::new(reference, side(&patch.net), tolerance)?;
        let apart = pair.apart(&pair.side)?;
        let is_close = |apart: f64| apart <= MISMATCH_SHARE * tolerance;
        if let Some(skewed) = skewed(patch, self.axis, pair.skew()?)
            && let left = pair.apart(&side(&skewed.net))?
            && is_close(left)
            && (!is_close(apart) || left <= FAR_CLOSER * apart)
        {
            *patch = skewed;
            return Ok(true);
        }
        if is_close(apart) {
            return Ok(false);
        }
        let Some(map) = pair.map(apart)? else { return Ok(false) };
        let by_angle =
            self.normals.map_or(f64::INFINITY, |normals| REFIT_OF_ANGLE * normals.tolerance * patch.net.extent());
        let mut refitted = refit_under(&map, patch, self.dim, self.axis, by_angle.min(REFIT_SHARE * tolerance), job)?;
        if let Some(normals) = self.normals {
            refitted.angle += self.angle_under(&map.map, &refitted.net, patch, normals);
        }
        *patch = refitted;
        Ok(true)
    }

    /// Bounds the angle between a refit and its patch. Any monotone correspondence will do, so the map's chords serve.
    fn angle_under(&self, map: &Curve, refitted: &Net, patch: &Patch, normals: Normals) -> f64 {
        let normals = normals.with_tolerance(ANGLE_SHARE * normals.tolerance);
        let mut pairs = [0, 1].map(|axis| paired_spans(&refitted.knots[axis], &patch.net.knots[axis]));
        let mut angle = f64::INFINITY;
        for chords in CHORDS {
            pairs[self.axis] = chord_parts(map, &refitted.knots[self.axis], &patch.net.knots[self.axis], chords);
            angle = normals.between(refitted, &patch.net, &pairs, patch.blur);
            if angle <= normals.tolerance && (normals.tolerance.is_finite() || chords > CHORDS[1]) {
                break;
            }
        }
        angle
    }
}

/// Pairs the spans of two knot vectors along the chords of a rising map from the first's parameter to the second's.
fn chord_parts(map: &Curve, new: &Knots, old: &Knots, chords: usize) -> Vec<PartPair> {
    let (start, end) = old.domain();
    let sites = new.sites();
    let mut pairs = Vec::new();
    let mut from = [start, start];
    for (old_span, _, knot) in old.spans() {
        let offset = |s: f64| map.at(s)[0] - knot;
        let last = if knot == end {
            end
        } else {
            bracketed_root(offset, Sample::new(start, start - knot), Sample::new(end, end - knot)).max(from[0])
        };
        let inside = &sites[sites.partition_point(|&site| site <= from[0])..];
        for high in inside.iter().copied().take_while(|&site| site < last).chain([last]) {
            let low = from[0];
            for s in (1..=chords).map(|chord| between(low, high, chord as f64 / chords as f64)) {
                let t = if s == last { knot } else { map.at(s)[0].clamp(from[1], knot) };
                pairs
                    .push([SpanPart::new(new.span(low, Side::Right), from[0], s), SpanPart::new(old_span, from[1], t)]);
                from = [s, t];
            }
        }
    }
    // A map that meets a knot at a site leaves a part of no width, which holds no point that the others do not.
    pairs.retain(|pair| pair.iter().any(|part| part.start < part.end));
    pairs
}

fn refit_under(map: &SeamMap, patch: &Patch, dim: usize, axis: usize, allowed: f64, job: &mut Job) -> Result<Patch> {
    let net = &patch.net;
    let factor =
        map.weight_factor.as_ref().map(|factor| (polynomial_series(factor, factor.domain(), 0), factor.ends()));
    let map = series_of(&map.map, 0.0)?;
    let origin = net.nodes[0].point;
    let radius = net.extent();
    let lightest = net.least_weight();
    let is_rational = net.is_rational() || factor.is_some();
    // The new weights are divided into the fits' errors.
    let allowed = allowed
        * factor
            .as_ref()
            .map_or(1.0, |(factor, _)| factor.pieces().map(|piece| piece.series[0][0]).fold(1.0, f64::min));
    // The numerator of each line, and then its denominator if it has one.
    let parts = 1 + usize::from(is_rational);
    let mut sources = Vec::new();
    for across in 0..net.counts()[1 - axis] {
        for part in 0..parts {
            let lift = |Node { point, weight }| {
                (if part == 0 { point - origin } else { Vector::scalar(radius) }) * (weight / lightest)
            };
            let points: Vec<_> = net.line(axis, across).into_iter().map(lift).collect();
            let line = Curve::from_vectors(dim, net.knots[axis].clone(), &points, None);
            let composed = compose_series(&polynomial_series(&line, line.domain(), 0), &map, SERIES_SHARE * allowed)?;
            sources.push(match &factor {
                Some((factor, at_ends)) => {
                    let ends = [0, 1].map(|end| line.ends()[end] * at_ends[end][0]);
                    Proxy::with_every_break(composed.times(factor), dim, ends)
                }
                None => Proxy::with_every_break(composed, dim, line.ends()),
            });
        }
    }
    let options = FitOptions { degree: net.knots[axis].degree(), ..FitOptions::default() };
    let fitted = fit_on_shared_knots(&mut sources, allowed / parts as f64, &options, job)?;

    let line = |fits: &[Curve]| {
        let node = |i: usize| {
            let weight = if is_rational { fits[1].point(i)[0] / radius } else { 1.0 };
            Node { point: origin + fits[0].point(i) / weight, weight: weight * lightest }
        };
        (0..fits[0].count()).map(node).collect()
    };
    let refitted = net.with_lines(axis, fitted.curves[0].basis().clone(), fitted.curves.chunks_exact(parts).map(line));
    let least = refitted.least_weight() / lightest;
    ensure!(least > 0.0, Tolerance, "a surface cannot be refitted along its seam with positive weights");
    let line_error = |first: usize| (first..first + parts).map(|index| fitted.error(index)).sum();
    let worst = (0..sources.len()).step_by(parts).map(line_error).fold(0.0, worse);
    // Lifting rounds N three times and W twice: 5 u R. Coming back takes 4 u of the new points' distance from the
    // origin, which is one of them, and 1 u of their coordinates.
    let rounding = EPS * (3.0 * radius + 3.0 * refitted.extent() + refitted.magnitude());
    Ok(Patch { net: refitted, error: patch.error + worst / least + rounding, ..*patch })
}
