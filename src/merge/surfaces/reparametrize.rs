//! Changes a tile's parameter along a seam, so that it agrees with its neighbour's.
//!
//! Each line of the net is composed with the map and refitted in homogeneous coordinates, about an origin O on the
//! tile and with the lightest weight 1. Let N and W be the true numerator and denominator, N + dN and W + dW the
//! refitted ones, and R the tile's extent. The surface S = O + N / W moves by
//!
//! ```text
//! |dN - (S - O) dW| / (W + dW)  <=  (|dN| + R |dW|) / (the least new weight)
//! ```
//!
//! The weights are fitted as R W, so the numerator is the sum of two fits' errors. Across the lines the surface is a
//! convex combination, so the worst line bounds it all.

use super::tiles::Tile;
use crate::error::{Result, ensure};
use crate::fit::{FitOptions, fit_on_shared_knots};
use crate::job::Job;
use crate::math::{EPS, Vector, worse};
use crate::measure::composed::compose_series;
use crate::measure::distance::{Precision, distance};
use crate::measure::series::{polynomial_series, series_of};
use crate::reparam::{MapKind, ReparamMethod, ReparamOptions, reparam_match};
use crate::source::StandIn;
use crate::spline::{Curve, Node};

/// Two sides further apart than this share of the tolerance at equal parameters are matched first.
const MISMATCH_SHARE: f64 = 0.6;
/// The shares of the tolerance that a match is tried at in turn, for as long as it would come closer by the next.
const MATCH_SHARES: [f64; 3] = [0.3, 0.7, 1.1];
const CLOSER: f64 = 0.8;
/// The refit's share of the tolerance. More leaves too little for the joint; less makes the net larger.
const REFIT_SHARE: f64 = 0.15;
/// The share of an error that the series it is measured on may take.
const SERIES_SHARE: f64 = 0.01;
/// However loose the tolerance, sides agree to this share of their size, or the joint would shear the surface.
const LOOSEST: f64 = 1e-3;

/// Reparametrizes the tile along an axis, if its side at the start of the other axis is not close to `reference` at
/// equal parameters, and a map can bring it closer. Returns whether it did.
pub fn agree_with(reference: &Curve, tile: &mut Tile, axis: usize, tolerance: f64, job: &mut Job) -> Result<bool> {
    let dim = reference.dim();
    let side = tile.net.side(dim, 1 - axis, 0);
    let tolerance = tolerance.min(LOOSEST * reference.extent().max(tolerance.min(tile.net.extent())));
    let series = |curve| series_of(curve, SERIES_SHARE * tolerance);
    let apart = distance(&series(&side)?, &series(reference)?, dim, Precision::Decide(tolerance)).upper;
    if apart <= MISMATCH_SHARE * tolerance {
        return Ok(false);
    }
    let options = ReparamOptions {
        method: ReparamMethod::ExactShape,
        map_kind: Some(MapKind::Quadratic),
        ..ReparamOptions::default()
    };
    let mut closer =
        MATCH_SHARES.map(|share| share * tolerance).into_iter().take_while(|&allowed| allowed < CLOSER * apart);
    let matched = |allowed| reparam_match(&side, reference, allowed, &options).ok().and_then(|(result, _)| result.map);
    let Some(map) = closer.find_map(matched) else { return Ok(false) };
    refit_under(&map, tile, dim, axis, REFIT_SHARE * tolerance, job)?;
    Ok(true)
}

fn refit_under(map: &Curve, tile: &mut Tile, dim: usize, axis: usize, allowed: f64, job: &mut Job) -> Result<()> {
    let net = &tile.net;
    let map = series_of(map, 0.0)?;
    let origin = net.nodes[0].point;
    let radius = net.extent();
    let lightest = net.least_weight();
    let is_rational = net.is_rational();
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
            sources.push(StandIn::with_every_break(composed, dim, line.ends()));
        }
    }
    let options = FitOptions { degree: net.knots[axis].degree(), ..FitOptions::default() };
    let fitted = fit_on_shared_knots(&mut sources, allowed / parts as f64, None, &options, job)?;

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
    *tile = Tile { net: refitted, error: tile.error + worst / least + rounding };
    Ok(())
}
