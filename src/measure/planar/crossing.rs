//! Where a planar cubic spline crosses itself.
//!
//! A Bézier arc lies in the hull of its points, and cannot meet itself if all its legs head into one half plane. Arcs
//! are halved until that, or a strip between them, keeps them apart; or until both are no longer than rounding.

use crate::math::subdivision::{Branches, indivisible};
use crate::math::{EPS, Linear, Vector, between};
use crate::measure::nearest::box_tree::{BoundingBox, BoxTree};
use crate::spline::Curve;
use crate::spline::basis::to_bezier;

/// The rounding in a point of an arc, in units of [`EPS`] of the curve's size. Each halving adds under one.
const ROUNDINGS: f64 = 64.0;
/// Splits for one pair of spans. Only arcs that run along each other need more, and those count as crossing.
const GIVING_UP: usize = 20_000;
/// A way there and back over more spans than this is not looked at, and counts as a loop.
const MOST_THIN_SPANS: usize = 1000;
/// A search ends when it has found this many.
const MAX_CROSSINGS: usize = 1000;

/// Twice the signed area of a triangle: positive when it turns left.
pub fn turn(a: Vector, b: Vector, c: Vector) -> f64 {
    (b - a).cross(c - b)[2]
}

pub fn segments_cross([a, b]: [Vector; 2], [c, d]: [Vector; 2]) -> bool {
    let parts = |x: f64, y: f64| (x < 0.0 && y >= 0.0) || (x > 0.0 && y <= 0.0);
    parts(turn(a, b, c), turn(a, b, d)) && parts(turn(c, d, a), turn(c, d, b))
}

#[derive(Clone, Copy)]
struct CubicArc {
    start: f64,
    end: f64,
    points: [Vector; 4],
}

/// The least and the greatest of the points along a direction.
fn shadow(points: &[Vector], from: Vector, along: Vector) -> (f64, f64) {
    let values = points.iter().map(|&point| (point - from).dot(along));
    values.fold((f64::INFINITY, f64::NEG_INFINITY), |(low, high), value| (low.min(value), high.max(value)))
}

/// Whether the legs of a polygon all head into one half plane, but for those that are only rounding.
fn is_one_way(points: &[Vector], noise: f64) -> bool {
    let legs = || points.windows(2).map(|leg| leg[1] - leg[0]).filter(|leg| leg.norm() > noise).map(Vector::unit);
    let Some(first) = legs().next() else { return true };
    let angles = legs().map(|leg| first.cross(leg)[2].atan2(first.dot(leg)));
    let (low, high) = angles.fold((0.0_f64, 0.0_f64), |(low, high), angle| (low.min(angle), high.max(angle)));
    high - low < std::f64::consts::PI
}

/// Whether the points lie on one line, to rounding.
fn is_straight(points: &[Vector], noise: f64) -> bool {
    let from = points[0];
    let furthest = points.iter().map(|&point| point - from).max_by(|a, b| a.norm().total_cmp(&b.norm()));
    furthest.filter(|reach| reach.norm() > noise).is_none_or(|reach| {
        let (low, high) = shadow(points, from, reach.unit().left());
        high - low <= noise
    })
}

impl CubicArc {
    fn halves(self) -> [Self; 2] {
        let [p, q, r, s] = self.points;
        let mean = |a: Vector, b: Vector| (a + b) * 0.5;
        let [pq, qr, rs] = [mean(p, q), mean(q, r), mean(r, s)];
        let [pqr, qrs] = [mean(pq, qr), mean(qr, rs)];
        let (middle, point) = (between(self.start, self.end, 0.5), mean(pqr, qrs));
        [
            Self { start: self.start, end: middle, points: [p, pq, pqr, point] },
            Self { start: middle, end: self.end, points: [point, qrs, rs, s] },
        ]
    }

    fn size(&self) -> f64 {
        Vector::extent(self.points)
    }

    /// Whether a strip along or across its chord parts it from another.
    fn is_clear_of(&self, other: &Self, margin: f64) -> bool {
        let chord = (self.points[3] - self.points[0]).unit();
        [chord, chord.left(), Vector::axis(0), Vector::axis(1)].into_iter().filter(|along| along.is_finite()).any(
            |along| {
                let [own, other] = [self, other].map(|arc| shadow(&arc.points, self.points[0], along));
                own.1 + margin < other.0 || other.1 + margin < own.0
            },
        )
    }
}

struct CrossingSearch<'a> {
    curve: &'a Curve,
    is_closed: bool,
    noise: f64,
    found: Vec<(f64, f64)>,
}

/// The pairs of parameters, the lower first, at which the curve is at one point. A loop that is thinner than rounding
/// is none: the curve has a cusp there, or goes back along a line.
pub fn crossings(curve: &Curve) -> Vec<(f64, f64)> {
    let is_closed = curve.is_closed();
    let mut search = CrossingSearch { curve, is_closed, noise: ROUNDINGS * EPS * curve.extent(), found: Vec::new() };
    let mut arcs: Vec<_> = search.arcs(curve.domain()).collect();
    // Neighbours must share their point exactly, or a crossing could slip through between them.
    for index in 1..arcs.len() + usize::from(is_closed) {
        let next = index % arcs.len();
        arcs[index - 1].points[3] = arcs[next].points[0];
    }
    arcs.iter().for_each(|&arc| search.compare(arc, arc));
    let boxes: Vec<_> = arcs.iter().map(|arc| BoundingBox::of_points(arc.points)).collect();
    BoxTree::in_order(&boxes).find_pair(|i, j| {
        search.compare(arcs[i], arcs[j]);
        (search.found.len() >= MAX_CROSSINGS).then_some(())
    });
    search.found
}

impl CrossingSearch<'_> {
    /// Relative to the start of the curve, so that they round at its size.
    fn arcs(&self, range: (f64, f64)) -> impl Iterator<Item = CubicArc> {
        let origin = self.curve.point(0);
        self.curve.basis().spans_in(range).map(move |(span, start, end)| {
            let mut points = [0, 1, 2, 3].map(|index| self.curve.point(span + index) - origin);
            to_bezier(self.curve.basis(), span, (start, end), &mut points);
            CubicArc { start, end, points }
        })
    }

    /// Notes one crossing, if there is any. `first` is `second`, or comes before it.
    fn compare(&mut self, first: CubicArc, second: CubicArc) {
        let is_short = |arc: &CubicArc| indivisible(arc.start, arc.end) || arc.size() <= self.noise;
        let mut branches = Branches::of([first, second]);
        while let Some([a, b]) = branches.next() {
            let are_short = is_short(&a) && is_short(&b);
            if self.are_apart(&a, &b) || self.is_thin_between(&a, &b) || (are_short && a.end >= b.start) {
                continue;
            }
            let children = || {
                if a.start == b.start {
                    let [left, right] = a.halves();
                    vec![[left, left], [left, right], [right, right]]
                } else if is_short(&b) || (a.size() >= b.size() && !is_short(&a)) {
                    a.halves().map(|half| [half, b]).into()
                } else {
                    b.halves().map(|half| [a, half]).into()
                }
            };
            if are_short || !branches.split(GIVING_UP, children) {
                return self.found.push((a.start, b.end));
            }
        }
    }

    fn are_apart(&self, a: &CubicArc, b: &CubicArc) -> bool {
        let (start, end) = self.curve.domain();
        let in_a_row = |a: &CubicArc, b: &CubicArc| is_one_way([a.points, b.points].as_flattened(), self.noise);
        match (a.end == b.start, self.is_closed && a.start == start && b.end == end) {
            _ if a.start == b.start => is_one_way(&a.points, self.noise),
            (true, true) => false,
            (true, false) => in_a_row(a, b),
            (false, true) => in_a_row(b, a),
            (false, false) => a.is_clear_of(b, self.noise / 8.0) || b.is_clear_of(a, self.noise / 8.0),
        }
    }

    /// Whether the two, and the way from one to the other, lie on one line.
    fn is_thin_between(&self, a: &CubicArc, b: &CubicArc) -> bool {
        let (start, end) = self.curve.domain();
        let is_thin = |ranges: &[(f64, f64)]| {
            let arcs = ranges.iter().filter(|range| range.0 < range.1).flat_map(|&range| self.arcs(range));
            let points: Vec<_> = arcs.take(MOST_THIN_SPANS).flat_map(|arc| arc.points).collect();
            points.len() < 4 * MOST_THIN_SPANS && is_straight(&points, 4.0 * self.noise)
        };
        is_straight([a.points, b.points].as_flattened(), self.noise)
            && (is_thin(&[(a.start, b.end)]) || (self.is_closed && is_thin(&[(b.start, end), (start, a.end)])))
    }
}
