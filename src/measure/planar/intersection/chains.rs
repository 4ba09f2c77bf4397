//! Curves as chains of bows, with a rough length along each, and the side of a chain that a point is on.

use super::bow::{BYTES_PER_BOW, Bow, CUT_SLOPE};
use super::pair::pair_events;
use crate::error::Result;
use crate::math::series::chebyshev::bound;
use crate::math::series::piecewise::Piece;
use crate::math::{EPS, Linear, Resolution, Vector};
use crate::measure::nearest::box_tree::{BoundingBox, BoxTree};
use crate::memory::GrowthCheck;
use std::ops::Range;

/// The rounding in a point of a bow, in units of [`EPS`] of the largest coordinate.
const ROUNDINGS: f64 = 32.0;
/// A ray leaves its axis by this slope, which no drawing has, so that it passes through no vertex.
const ASKEW: f64 = 0.000_618_033_988_749_895;

pub struct BowChain {
    pub bows: Range<usize>,
    pub length: f64,
    pub is_closed: bool,
}

pub struct BowChains {
    pub bows: Vec<Bow>,
    pub chains: Vec<BowChain>,
    /// For each bow, its chain and the length of the chords before it there.
    pub starts: Vec<(usize, f64)>,
    /// For each bow, the size of the piece that it was cut from.
    pub piece_sizes: Vec<f64>,
    /// Each box is widened by half the slack.
    pub tree: BoxTree,
    /// Bows that are this near each other meet. It is no less than the noise.
    pub slack: f64,
    pub noise: f64,
}

impl BowChains {
    /// Each chain is its pieces with their owners, and whether it is closed. It is a point if they are.
    pub fn new<'a, P>(chains: impl IntoIterator<Item = (P, bool)>, slack: f64) -> Result<Self>
    where
        P: IntoIterator<Item = (usize, Piece<'a>)>,
    {
        Self::with_slope(chains, slack, CUT_SLOPE)
    }

    /// The same with flatter bows.
    pub fn with_slope<'a, P>(chains: impl IntoIterator<Item = (P, bool)>, slack: f64, slope: f64) -> Result<Self>
    where
        P: IntoIterator<Item = (usize, Piece<'a>)>,
    {
        let mut bows = Vec::new();
        let mut starts = Vec::new();
        let mut piece_sizes = Vec::new();
        let mut growth = GrowthCheck::new(BYTES_PER_BOW);
        let mut made = Vec::new();
        for (pieces, is_closed) in chains {
            let first = bows.len();
            let mut point = None;
            for (owner, piece) in pieces {
                growth.allow(bows.len())?;
                let least = Resolution::new(slack, f64::INFINITY, piece.series[0].norm()).negligible();
                point.get_or_insert((piece.first(), owner, piece.start));
                Bow::new(piece.series.to_vec(), owner, (piece.start, piece.end)).cut(slope, least, &mut bows);
                piece_sizes.resize(bows.len(), 2.0 * bound(&piece.series[1..]));
            }
            if let Some((point, owner, t)) = point.filter(|_| bows.len() == first) {
                bows.push(Bow::line([point; 2], owner, (t, t)));
                piece_sizes.push(0.0);
            }
            let mut length = 0.0;
            for bow in &bows[first..] {
                starts.push((made.len(), length));
                length += bow.length;
            }
            made.push(BowChain { bows: first..bows.len(), length, is_closed });
        }
        let noise = ROUNDINGS * EPS * bows.iter().flat_map(|bow| bow.ends).map(Linear::norm).fold(0.0, f64::max);
        let slack = slack.max(noise);
        let boxes: Vec<_> = bows.iter().map(|bow| bow.bounds().widened(slack / 2.0)).collect();
        Ok(Self { tree: BoxTree::of_boxes(&boxes), bows, chains: made, starts, piece_sizes, slack, noise })
    }

    pub fn chain_of(&self, bow: usize) -> &BowChain {
        &self.chains[self.starts[bow].0]
    }

    /// The bow after this one if `step` is 1, or before it if that is -1.
    pub fn neighbour(&self, bow: usize, step: isize) -> Option<usize> {
        let BowChain { bows, is_closed, .. } = self.chain_of(bow);
        let wrapped = if step > 0 { bows.start } else { bows.end - 1 };
        bow.checked_add_signed(step).filter(|next| bows.contains(next)).or(is_closed.then_some(wrapped))
    }

    /// The direction of the chain across the end `x` of a bow, unless it ends there.
    pub fn tangent_beyond(&self, bow: usize, x: f64) -> Option<Vector> {
        self.neighbour(bow, x as isize).map(|next| self.bows[next].tangent(-x))
    }

    /// The nearest bow to a point, and the nearest place on it.
    pub fn nearest(&self, point: Vector) -> (usize, f64) {
        let (mut best, mut distance) = ((0, -1.0), f64::INFINITY);
        self.tree.search(point, distance, |near| {
            let bow = &self.bows[near.item];
            if bow.least_distance(point) < distance {
                let x = bow.foot(point);
                let own = (bow.at(x) - point).norm();
                (best, distance) = if own < distance { ((near.item, x), own) } else { (best, distance) };
            }
            distance
        });
        best
    }

    /// The length along its chain of a place on a bow.
    pub fn length_at(&self, bow: usize, x: f64) -> f64 {
        let own = &self.bows[bow];
        self.starts[bow].1 + (own.at(x) - own.ends[0]).dot(own.along).clamp(0.0, own.length)
    }

    /// The bow at a length along a chain, and the place there. A closed chain goes round, and an open one ends.
    pub fn place_at(&self, chain: &BowChain, length: f64) -> (usize, f64) {
        let length = if chain.is_closed { length.rem_euclid(chain.length) } else { length };
        let passed = self.starts[chain.bows.clone()].partition_point(|&(_, start)| start <= length);
        let bow = chain.bows.start + passed.saturating_sub(1);
        (bow, self.bows[bow].place_after(length - self.starts[bow].1))
    }

    /// How often the closed chains go anticlockwise round a point.
    pub fn winding(&self, point: Vector) -> i64 {
        // The shorter way out meets fewer bows.
        let diagonal = self.tree.bounds().diagonal();
        let axis = usize::from(diagonal[1] < diagonal[0]);
        let reach = 2.0 * (diagonal[axis] + self.tree.bounds().distance(point));
        let way = (Vector::axis(axis) + Vector::axis(1 - axis) * ASKEW) * reach;
        let ray = Bow::line([point, point + way], 0, (0.0, 1.0));
        let mut events = Vec::new();
        let mut winding = 0;
        for bow in self.tree.meeting(BoundingBox::of_points(ray.ends)).filter(|&bow| self.chain_of(bow).is_closed) {
            pair_events([&self.bows[bow], &ray], 0.0, self.noise, &mut events);
            winding +=
                events.iter().filter_map(|event| event.to_left).map(|left| if left { 1 } else { -1 }).sum::<i64>();
        }
        winding
    }

    /// The distance of a point to the left of the part of a chain within `reach` of `middle`, unless the nearest place
    /// there is an end of the chain.
    pub fn distance_to_left(&self, point: Vector, chain: &BowChain, middle: f64, reach: f64) -> Option<f64> {
        let (first, _) = self.place_at(chain, middle - reach);
        let (last, _) = self.place_at(chain, middle + reach);
        let onward = |&bow: &usize| self.neighbour(bow, 1).filter(|_| bow != last);
        let feet = std::iter::successors(Some(first), onward).map(|bow| {
            let x = self.bows[bow].foot(point);
            (bow, x, (point - self.bows[bow].at(x)).norm())
        });
        let (bow, x, distance) = feet.min_by(|a, b| a.2.total_cmp(&b.2))?;
        let mut tangent = self.bows[bow].tangent(x);
        if x.abs() == 1.0 {
            // At a corner the mean of the two directions tells the side.
            tangent += self.tangent_beyond(bow, x)?;
        }
        Some(distance.copysign(tangent.left().dot(point - self.bows[bow].at(x))))
    }
}
