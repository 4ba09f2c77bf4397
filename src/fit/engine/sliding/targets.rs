//! The points that a sliding fit aims at: the caller's marks, and samples of an arc-length curve between them.

use super::powers::PowerSpan;
use crate::math::series::piecewise::Piecewise;
use crate::math::{Vector, between};
use crate::progress;
use crate::spline::Knots;

/// Samples in a span, at most, where the arc-length curve has many pieces there.
const MOST_SAMPLES: usize = 48;

#[derive(Clone, Copy, Default)]
pub struct Target {
    pub point: Vector,
    /// The spline's unit tangent; zero where the target is to be met at its present parameter.
    pub tangent: Vector,
    /// The arc-length curve's parameter.
    pub along: f64,
    /// The spline's parameter.
    pub u: f64,
    /// How far from the spline it is, and may be.
    pub miss: f64,
    pub allowed: f64,
    /// By how much the last step missed it more than that step foresaw.
    pub surprise: f64,
    pub weight: f64,
    /// The spline's speed, and its acceleration over the square of that.
    pub speed: f64,
    pub bend: f64,
    /// It is a target on every mesh.
    pub is_mark: bool,
    /// Its parameter never changes.
    pub is_fixed: bool,
    /// The spline must pass through it.
    pub is_exact: bool,
}

impl Target {
    /// Above 1 if it is missed by too much.
    #[inline]
    pub fn excess(&self) -> f64 {
        self.miss / self.allowed
    }

    pub fn mark(point: Vector, along: f64) -> Self {
        Self { point, along, u: along, is_mark: true, speed: 1.0, ..Self::default() }
    }
}

/// The way from one mark to the next. Unless the parameters are fixed, it has about unit speed.
#[derive(Clone, Copy)]
pub struct ArcLengthCurve<'a> {
    pub position: &'a Piecewise,
    /// For each piece, how much further than the tolerance the spline may be from its middle. May be empty.
    pub doubt: &'a [f64],
    /// What the arc-length curve leaves of the tolerance.
    pub allowed: f64,
}

/// The marks of `old`, and between them about `samples` targets in each span. New ones start from their neighbours.
pub fn resample(
    old: &[Target],
    spans: &[PowerSpan],
    arc_length: ArcLengthCurve,
    samples: usize,
    new: &mut Vec<Target>,
) {
    let breaks = arc_length.position.breaks();
    let marked = |target: &Target| Target { allowed: arc_length.allowed, weight: 1.0, ..*target };
    let mut next = 1;
    let mut piece = 0;
    new.clear();
    new.push(marked(&old[0]));
    let mut next_mark = 1;
    for span in spans {
        let beyond = next + old[next..].iter().take_while(|target| target.u < span.end).count();
        let pieces = breaks[piece + 1..].iter().take_while(|&&place| place < old[beyond - 1].along).count();
        let count = (2 * pieces).clamp(samples, MOST_SAMPLES.max(samples));
        let step = (span.end - span.start) / count as f64;
        progress::beat(64 * count + beyond - next);
        for u in (0..count).map(|index| span.start + step * index as f64) {
            while old[next].u <= u && next + 1 < old.len() {
                new.extend(old[next].is_mark.then(|| marked(&old[next])));
                next += 1;
            }
            while next_mark < next || !old[next_mark].is_mark {
                next_mark += 1;
            }
            let [before, after] = [&old[next - 1], &old[next]];
            let share = (u - before.u) / (after.u - before.u);
            let along = between(before.along, after.along, share);
            while piece + 2 < breaks.len() && breaks[piece + 1] <= along {
                piece += 1;
            }
            let last = &new[new.len() - 1];
            if u - last.u < step / 2.0 || old[next_mark].u - u < step / 2.0 || along <= last.along {
                continue;
            }
            let own = arc_length.position.piece(piece);
            let x = own.local(along);
            let allowed = arc_length.allowed + arc_length.doubt.get(piece).map_or(0.0, |doubt| doubt * (1.0 - x * x));
            let tangent = before.tangent + (after.tangent - before.tangent) * share;
            let square = tangent.dot(tangent);
            new.push(Target {
                point: own.at(along),
                tangent: if square > 0.5 { tangent * (1.0 / square.sqrt()) } else { Vector::ZERO },
                along,
                u,
                allowed,
                weight: (arc_length.allowed / allowed).powi(2),
                is_mark: false,
                is_fixed: false,
                is_exact: false,
                ..*if share < 0.5 { before } else { after }
            });
        }
    }
    new.extend(old[next..].iter().filter(|target| target.is_mark).map(marked));
}

/// Control points on the polygon of the targets, at the means of their knots. Any that no target pulls on stay there.
pub fn first_points(targets: &[Target], knots: &Knots, points: &mut Vec<Vector>) {
    let degree = knots.degree();
    let mut next = 1;
    points.clear();
    points.extend(knots.values()[1..].windows(degree).take(knots.count()).map(|local| {
        let u = local[0] + local.iter().map(|knot| knot - local[0]).sum::<f64>() / degree as f64;
        while targets[next].u < u && next + 1 < targets.len() {
            next += 1;
        }
        let [before, after] = [&targets[next - 1], &targets[next]];
        before.point + (after.point - before.point) * ((u - before.u) / (after.u - before.u)).clamp(0.0, 1.0)
    }));
}
