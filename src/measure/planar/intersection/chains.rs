//! Curves as chains of segments, with a rough length along each, and the side of a chain that a point is on.

use super::pair::pair_events;
use super::segment::{BYTES_PER_SEGMENT, CUT_SLOPE, Segment};
use crate::error::Result;
use crate::math::series::chebyshev::bound;
use crate::math::series::piecewise::Piece;
use crate::math::{EPS, Linear, Resolution, Vector};
use crate::measure::nearest::box_tree::{BoundingBox, BoxTree};
use crate::memory::GrowthCheck;
use std::ops::Range;

/// The rounding in a point of a segment, in units of [`EPS`] of the largest coordinate.
const ROUNDINGS: f64 = 32.0;
/// A ray leaves its axis by this slope, which no drawing has, so that it passes through no vertex.
const ASKEW: f64 = 0.000_618_033_988_749_895;

pub struct SegmentChain {
    pub segments: Range<usize>,
    pub length: f64,
    pub is_closed: bool,
}

pub struct SegmentChains {
    pub segments: Vec<Segment>,
    pub chains: Vec<SegmentChain>,
    /// For each segment, its chain and the length of the chords before it there.
    pub starts: Vec<(usize, f64)>,
    /// For each segment, the size of the piece that it was cut from.
    pub piece_sizes: Vec<f64>,
    /// Each box is widened by half the slack.
    pub tree: BoxTree,
    /// Segments that are this near each other meet. It is no less than the noise.
    pub slack: f64,
    pub noise: f64,
}

impl SegmentChains {
    /// Each chain is its pieces with their owners, and whether it is closed. It is a point if they are.
    pub fn new<'a, P>(chains: impl IntoIterator<Item = (P, bool)>, slack: f64) -> Result<Self>
    where
        P: IntoIterator<Item = (usize, Piece<'a>)>,
    {
        Self::with_slope(chains, slack, CUT_SLOPE)
    }

    /// The same with flatter segments.
    pub fn with_slope<'a, P>(chains: impl IntoIterator<Item = (P, bool)>, slack: f64, slope: f64) -> Result<Self>
    where
        P: IntoIterator<Item = (usize, Piece<'a>)>,
    {
        let mut segments = Vec::new();
        let mut starts = Vec::new();
        let mut piece_sizes = Vec::new();
        let mut growth = GrowthCheck::new(BYTES_PER_SEGMENT);
        let mut made = Vec::new();
        for (pieces, is_closed) in chains {
            let first = segments.len();
            let mut point = None;
            for (owner, piece) in pieces {
                growth.allow(segments.len())?;
                let least = Resolution::new(slack, f64::INFINITY, piece.series[0].norm()).negligible();
                point.get_or_insert((piece.first(), owner, piece.start));
                Segment::new(piece.series.to_vec(), owner, (piece.start, piece.end)).cut(slope, least, &mut segments);
                piece_sizes.resize(segments.len(), 2.0 * bound(&piece.series[1..]));
            }
            if let Some((point, owner, t)) = point.filter(|_| segments.len() == first) {
                segments.push(Segment::line([point; 2], owner, (t, t)));
                piece_sizes.push(0.0);
            }
            let mut length = 0.0;
            for segment in &segments[first..] {
                starts.push((made.len(), length));
                length += segment.length;
            }
            made.push(SegmentChain { segments: first..segments.len(), length, is_closed });
        }
        let noise =
            ROUNDINGS * EPS * segments.iter().flat_map(|segment| segment.ends).map(Linear::norm).fold(0.0, f64::max);
        let slack = slack.max(noise);
        let boxes: Vec<_> = segments.iter().map(|segment| segment.bounds().widened(slack / 2.0)).collect();
        Ok(Self { tree: BoxTree::of_boxes(&boxes), segments, chains: made, starts, piece_sizes, slack, noise })
    }

    pub fn chain_of(&self, segment: usize) -> &SegmentChain {
        &self.chains[self.starts[segment].0]
    }

    /// The segment after this one if `step` is 1, or before it if that is -1.
    pub fn neighbour(&self, segment: usize, step: isize) -> Option<usize> {
        let SegmentChain { segments, is_closed, .. } = self.chain_of(segment);
        let wrapped = if step > 0 { segments.start } else { segments.end - 1 };
        segment.checked_add_signed(step).filter(|next| segments.contains(next)).or(is_closed.then_some(wrapped))
    }

    /// The direction of the chain across the end `x` of a segment, unless it ends there.
    pub fn tangent_beyond(&self, segment: usize, x: f64) -> Option<Vector> {
        self.neighbour(segment, x as isize).map(|next| self.segments[next].tangent(-x))
    }

    /// The nearest segment to a point, and the nearest place on it.
    pub fn nearest(&self, point: Vector) -> (usize, f64) {
        let (mut best, mut distance) = ((0, -1.0), f64::INFINITY);
        self.tree.search(point, distance, |near| {
            let segment = &self.segments[near.item];
            if segment.least_distance(point) < distance {
                let x = segment.foot(point);
                let own = (segment.at(x) - point).norm();
                (best, distance) = if own < distance { ((near.item, x), own) } else { (best, distance) };
            }
            distance
        });
        best
    }

    /// The length along its chain of a place on a segment.
    pub fn length_at(&self, segment: usize, x: f64) -> f64 {
        let own = &self.segments[segment];
        self.starts[segment].1 + (own.at(x) - own.ends[0]).dot(own.along).clamp(0.0, own.length)
    }

    /// The segment at a length along a chain, and the place there. A closed chain goes round, and an open one ends.
    pub fn place_at(&self, chain: &SegmentChain, length: f64) -> (usize, f64) {
        let length = if chain.is_closed { length.rem_euclid(chain.length) } else { length };
        let passed = self.starts[chain.segments.clone()].partition_point(|&(_, start)| start <= length);
        let segment = chain.segments.start + passed.saturating_sub(1);
        (segment, self.segments[segment].place_after(length - self.starts[segment].1))
    }

    /// How often the closed chains go anticlockwise round a point.
    pub fn winding(&self, point: Vector) -> i64 {
        // The shorter way out meets fewer segments.
        let diagonal = self.tree.bounds().diagonal();
        let axis = usize::from(diagonal[1] < diagonal[0]);
        let reach = 2.0 * (diagonal[axis] + self.tree.bounds().distance(point));
        let way = (Vector::axis(axis) + Vector::axis(1 - axis) * ASKEW) * reach;
        let ray = Segment::line([point, point + way], 0, (0.0, 1.0));
        let mut events = Vec::new();
        let mut winding = 0;
        for segment in
            self.tree.meeting(BoundingBox::of_points(ray.ends)).filter(|&segment| self.chain_of(segment).is_closed)
        {
            pair_events([&self.segments[segment], &ray], 0.0, self.noise, &mut events);
            winding +=
                events.iter().filter_map(|event| event.to_left).map(|left| if left { 1 } else { -1 }).sum::<i64>();
        }
        winding
    }

    /// The distance of a point to the left of the part of a chain within `reach` of `middle`, unless the nearest place
    /// there is an end of the chain.
    pub fn distance_to_left(&self, point: Vector, chain: &SegmentChain, middle: f64, reach: f64) -> Option<f64> {
        let (first, _) = self.place_at(chain, middle - reach);
        let (last, _) = self.place_at(chain, middle + reach);
        let onward = |&segment: &usize| self.neighbour(segment, 1).filter(|_| segment != last);
        let feet = std::iter::successors(Some(first), onward).map(|segment| {
            let x = self.segments[segment].foot(point);
            (segment, x, (point - self.segments[segment].at(x)).norm())
        });
        let (segment, x, distance) = feet.min_by(|a, b| a.2.total_cmp(&b.2))?;
        let mut tangent = self.segments[segment].tangent(x);
        if x.abs() == 1.0 {
            // At a corner the mean of the two directions tells the side.
            tangent += self.tangent_beyond(segment, x)?;
        }
        Some(distance.copysign(tangent.left().dot(point - self.segments[segment].at(x))))
    }
}
