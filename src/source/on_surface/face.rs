//! A surface, made ready for a uv curve that leaves its domain: across a seam, or a little way past a side.

use super::extension::{Blur, extended};
use super::slopes::SlopeBounds;
use super::trim::TrimPiece;
use crate::error::{Result, ensure, fail};
use crate::limits::{MAX_TURNS, forgiven_outside};
use crate::math::subdivision::Bisection;
use crate::math::{EPS, Linear, SAME_SIDES, Vector};
use crate::measure::series::patch::SpanPart;
use crate::spline::net::Net;
use crate::spline::{AXES, Curve, Surface};

/// A uv curve may leave the domain by this share of its width.
const MOST_OUTSIDE: f64 = 1e-3;
/// The reach that an extension is tried at grows by this factor.
const REACH_STEP: f64 = 4.0;

pub struct Face {
    /// With strips added where the curve goes further out than a patch may be continued.
    pub surface: Surface,
    pub slopes: SlopeBounds,
    /// For each axis that the curve goes round, a bound on the distance between the two sides.
    pub seams: [Option<f64>; 2],
    /// What adding the strips has rounded.
    pub blur: Blur,
}

/// A point of the uv curve that is too far out.
struct Outside {
    t: f64,
    value: f64,
}

impl Outside {
    fn refuse(self, axis: usize, (first, last): (f64, f64)) -> Result<()> {
        let Self { t, value } = self;
        fail!(Argument, "uv has {} = {value} at t = {t}, outside the surface's {first} to {last}", AXES[axis])
    }
}

/// For a surface that cannot be continued: the curve may leave the domain by its last digits only.
pub fn check_inside(uv: &Curve, domain: [(f64, f64); 2]) -> Result<()> {
    for (axis, (first, last)) in domain.into_iter().enumerate() {
        for (edge, sign) in [(first, -1.0), (last, 1.0)] {
            let found = outside(uv, axis, edge, sign, forgiven_outside(first, last))?;
            found.map_or(Ok(()), |point| point.refuse(axis, (first, last)))?;
        }
    }
    Ok(())
}

impl Face {
    pub fn new(surface: &Surface, uv: &Curve) -> Result<Self> {
        let slopes = SlopeBounds::of(surface);
        let mut seams = [None; 2];
        let mut reaches = [[0.0; 2]; 2];
        for (axis, knots) in surface.bases().iter().enumerate() {
            let (first, last) = knots.domain();
            let most = MOST_OUTSIDE * (last - first);
            let safe = [first, last].map(|edge| slopes.safe_reach(knots, axis, edge) / 2.0);
            let outside = |end: usize, allowed: f64| outside(uv, axis, [first, last][end], [-1.0, 1.0][end], allowed);
            // So slight a way out is rounding and not a way round, even on a closed surface.
            let slight = safe.map(|safe| safe.min(SAME_SIDES * (last - first)));
            if outside(0, slight[0])?.is_none() && outside(1, slight[1])?.is_none() {
                continue;
            }
            seams[axis] = gap_of_seam(surface, axis);
            if seams[axis].is_some() {
                let furthest = (0..uv.count()).map(|i| (uv.point(i)[axis] - first).abs()).fold(0.0, f64::max);
                let turns = furthest / (last - first);
                ensure!(turns <= MAX_TURNS, Limit, "uv goes {turns:.1e} times round the surface, above {MAX_TURNS}");
                continue;
            }
            for end in 0..2 {
                outside(end, most)?.map_or(Ok(()), |point| point.refuse(axis, (first, last)))?;
                let mut allowed = most;
                while allowed > safe[end] && outside(end, (allowed / REACH_STEP).max(safe[end]))?.is_none() {
                    allowed = (allowed / REACH_STEP).max(safe[end]);
                }
                if allowed > safe[end] {
                    reaches[axis][end] = 2.0 * allowed;
                }
            }
        }
        if reaches == [[0.0; 2]; 2] {
            return Ok(Self { surface: surface.clone(), slopes, seams, blur: Blur::default() });
        }
        let (surface, blur) = extended(surface, reaches)?;
        // The sides of a seam may part on the strips.
        let widened =
            |axis: usize| seams[axis].map(|_| sides_apart(&Net::of_surface(&surface), axis) + 2.0 * blur.point);
        Ok(Self { slopes: SlopeBounds::of(&surface), seams: [0, 1].map(widened), surface, blur })
    }

    /// What must be taken off a value to bring it into the domain: a whole number of periods.
    pub fn shift(&self, axis: usize, value: f64) -> f64 {
        let (first, last) = self.surface.bases()[axis].domain();
        if self.seams[axis].is_some() { ((value - first) / (last - first)).floor() * (last - first) } else { 0.0 }
    }

    /// The part of a range that lies in a span. None if the range leaves the surface.
    pub fn part_of_span(&self, axis: usize, span: usize, (low, high): (f64, f64)) -> Option<SpanPart> {
        let knots = &self.surface.bases()[axis];
        let [start, end] = [low, high].map(|t| t.clamp(knots.inside()[span], knots.inside()[span + 1]));
        (self.seams[axis].is_some() || (knots.domain().0 <= low && high <= knots.domain().1))
            .then(|| SpanPart::new(span, start, end))
    }

    /// As [`SlopeBounds::steepest`], on both sides of a seam.
    fn steepest(&self, axis: usize, value: f64, radius: f64) -> f64 {
        let knots = &self.surface.bases()[axis];
        let near = |value: f64| self.slopes.steepest(knots, axis, value, radius);
        let (first, last) = knots.domain();
        if self.gap_within(axis, value, radius).is_some() {
            near(value).max(near(first)).max(near(last))
        } else {
            near(value)
        }
    }

    fn gap_within(&self, axis: usize, value: f64, radius: f64) -> Option<f64> {
        let (first, last) = self.surface.bases()[axis].domain();
        self.seams[axis].filter(|_| value - radius <= first || value + radius >= last)
    }

    /// Bounds how far the surface, or a continued patch, moves while one parameter leaves a value by `radius`.
    pub fn travel(&self, axis: usize, value: f64, radius: f64) -> f64 {
        let (first, last) = self.surface.bases()[axis].domain();
        let crossings = (radius / (last - first)).floor() + 1.0;
        self.steepest(axis, value, radius) * radius + crossings * self.gap_within(axis, value, radius).unwrap_or(0.0)
    }

    /// Bounds the distance between the surface and a patch of this width that is continued so far beyond a knot line;
    /// None if that is too far. They agree on the line, and each leaves it by at most its travel.
    pub fn cost(&self, axis: usize, line: f64, beyond: f64, width: f64) -> Option<f64> {
        if beyond <= 0.0 {
            return Some(0.0);
        }
        (beyond <= self.slopes.safe_share[axis] * width).then(|| 2.0 * self.travel(axis, line, beyond))
    }
}

/// None if the curve passes an edge by at most twice `allowed`. One that passes it by no more than `allowed` does.
fn outside(uv: &Curve, axis: usize, edge: f64, sign: f64, allowed: f64) -> Result<Option<Outside>> {
    let strays = |span: usize| (span..=span + uv.degree()).any(|i| sign * (uv.point(i)[axis] - edge) > allowed);
    let mut piece = TrimPiece::default();
    let mut parts = Bisection::new();
    for (span, start, end) in uv.basis().spans().filter(|&(span, ..)| strays(span)) {
        parts.begin((start, end), []);
        while let Some((low, high)) = parts.next()? {
            piece.cut(uv, span, (low, high));
            let is_undecided = piece.excess(axis, edge, sign) > 2.0 * allowed && !parts.halve();
            for (t, share) in [(low, 0.0), (high, 1.0)] {
                let value = piece.uv_at(share)[axis];
                if sign * (value - edge) > allowed * (1.0 + 1e-6) || is_undecided {
                    return Ok(Some(Outside { t, value }));
                }
            }
        }
    }
    Ok(None)
}

/// The distance between the two sides across an axis, if it is small enough for them to be one seam.
fn gap_of_seam(surface: &Surface, axis: usize) -> Option<f64> {
    let net = Net::of_surface(surface);
    let across = |line: usize| Vector::extent(net.line(axis, line).into_iter().map(|node| node.point));
    let size = (0..net.counts()[1 - axis]).map(across).fold(0.0, f64::max);
    Some(sides_apart(&net, axis)).filter(|&gap| gap <= SAME_SIDES * size)
}

/// Bounds the distance between the sides at equal parameters. They have the same knots, and weights that differ by
/// the share c < 1/2 move a curve by under 4 c of its extent. Their control points are rounded as in a clamping.
fn sides_apart(net: &Net, axis: usize) -> f64 {
    let knots = &net.knots[axis];
    let (first, last) = knots.domain();
    let [a, b] = [first, last].map(|t| net.iso_curve(4, 1 - axis, t));
    let pairs = 0..a.count();
    let moved = pairs.clone().map(|i| (a.point(i) - b.point(i)).norm()).fold(0.0, f64::max);
    let ratio = |i: usize| a.weight(i) / b.weight(i);
    let change = pairs.map(|i| (ratio(i) / ratio(0) - 1.0).abs() + 2.0 * EPS).fold(0.0, f64::max);
    let rounding = if knots.is_clamped() { 0.0 } else { 2.0 * net.rounding_on_knots(axis, knots) };
    if change < 0.5 { moved + 4.0 * change * a.extent() + rounding } else { f64::INFINITY }
}
