//! On which side of a planar curve a point lies, judged from the nearest point of the curve.

use super::intersection::{SegmentChains, pair_events};
use crate::error::Result;
use crate::math::series::piecewise::Piecewise;
use crate::math::{Linear, Resolution, Vector};

/// Bounds a segment's slope against its chord, so that a nearby point has one foot on it, and a tooth ends one.
const NEARLY_STRAIGHT: f64 = 0.15;
/// Directions with this cosine are in line: a point lies beside an end and not beyond it, or a curve turns back.
const IN_LINE: f64 = 0.999;
/// Segments that meet at less than this sine only touch.
const LEAST_CROSSING: f64 = 1e-3;

/// A curve as one chain of nearly straight segments.
pub struct Boundary {
    pub chain: SegmentChains,
    /// For each segment, whether another crosses it, or it is in a swallowtail: a loop with a cusp, as offsets have. A
    /// curve that keeps to one branch has to cross the other.
    pub is_crossed: Vec<bool>,
    /// Of the segments, from the curve.
    pub error: f64,
}

impl Boundary {
    /// None if the curve has no length.
    pub fn new(whole: &Piecewise) -> Result<Option<Self>> {
        let opening = (whole.at(whole.start()) - whole.at(whole.end())).norm();
        let is_closed = opening <= Resolution::new(0.0, whole.extent(), whole.magnitude()).coincident();
        let pieces = whole.pieces().map(|piece| (0, piece));
        let chain = SegmentChains::with_slope([(pieces, is_closed)], 0.0, NEARLY_STRAIGHT)?;
        let (is_crossed, error) = (crossed(&chain), whole.roughest().error + chain.noise);
        Ok((chain.chains[0].length > 0.0).then_some(Self { chain, is_crossed, error }))
    }

    /// Whether the nearest segment to a point is crossed.
    pub fn is_at_crossing(&self, point: Vector) -> bool {
        self.is_crossed[self.chain.nearest(point).0]
    }

    /// The two ends and the directions there, unless it is closed.
    pub fn open_ends(&self) -> impl Iterator<Item = (Vector, Vector)> {
        let SegmentChains { segments, chains, .. } = &self.chain;
        let ends =
            [(&segments[0], -1.0), (&segments[segments.len() - 1], 1.0)].into_iter().filter(|_| !chains[0].is_closed);
        ends.map(|(segment, x)| (segment.at(x), segment.tangent(x)))
    }

    /// The ends of segments that lie between the feet of two points; on a closed boundary, by the shorter way.
    pub fn vertices_between(&self, points: [Vector; 2]) -> impl Iterator<Item = Vector> {
        let SegmentChains { segments, chains, .. } = &self.chain;
        let [(a, x), (b, y)] = points.map(|point| self.chain.nearest(point));
        let direct = (self.chain.length_at(a, x) - self.chain.length_at(b, y)).abs();
        let goes_round = chains[0].is_closed && 2.0 * direct > chains[0].length;
        let passed = if goes_round { a.max(b)..a.min(b) + segments.len() } else { a.min(b)..a.max(b) };
        passed.map(|index| segments[index % segments.len()].ends[1])
    }

    /// The nearest point, and the unit vector there that points to the left. None beyond the ends of an open curve.
    pub fn nearest(&self, point: Vector) -> Option<(Vector, Vector)> {
        let (index, x) = self.chain.nearest(point);
        let (foot, normal) = (self.chain.segments[index].at(x), self.chain.segments[index].tangent(x).left());
        let offset = point - foot;
        if x.abs() < 1.0 || offset.norm() <= self.error {
            return Some((foot, normal));
        }
        let beyond = self.chain.tangent_beyond(index, x).map(Vector::left);
        // At the point of a narrow tooth, what is beside one flank can be in front of the other.
        if beyond.is_none_or(|beyond| normal.dot(beyond) > 0.0) && offset.dot(normal).abs() > IN_LINE * offset.norm() {
            return Some((foot, normal));
        }
        // Off a corner, the two sides' normals together tell which side this is.
        Some((foot, offset.unit() * offset.dot(normal + beyond?).signum()))
    }
}

fn crossed(chain: &SegmentChains) -> Vec<bool> {
    let segments = &chain.segments;
    let turns_back = |&index: &usize| segments[index - 1].tangent(1.0).dot(segments[index].tangent(-1.0)) < -IN_LINE;
    let cusps: Vec<usize> = (1..segments.len()).filter(turns_back).collect();
    let cusps_up_to = |index: usize| cusps.partition_point(|&cusp| cusp <= index);
    // For each segment, the end of the longest run of crossed segments that starts there.
    let mut run_ends = vec![0; segments.len()];
    let mut events = Vec::new();
    chain.tree.find_pair(|a, b| {
        let [a, b] = [a.min(b), a.max(b)];
        if chain.neighbour(a, 1) == Some(b) || chain.neighbour(b, 1) == Some(a) {
            return None::<()>;
        }
        pair_events([&segments[a], &segments[b]], chain.slack, chain.noise, &mut events);
        let mut meetings = events.iter().filter(|event| event.gap.abs() <= chain.slack);
        if meetings.any(|event| event.sine([&segments[a], &segments[b]]) > LEAST_CROSSING) {
            let is_swallowtail = cusps_up_to(b) > cusps_up_to(a);
            run_ends[a] = run_ends[a].max(if is_swallowtail { b } else { a + 1 });
            run_ends[b] = run_ends[b].max(b + 1);
        }
        None
    });
    let mut reach = 0;
    let is_crossed = |(index, end): (usize, usize)| {
        reach = end.max(reach);
        index < reach
    };
    run_ends.into_iter().enumerate().map(is_crossed).collect()
}
