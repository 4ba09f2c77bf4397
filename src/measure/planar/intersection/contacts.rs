//! The places where chains come within the slack of each other, each told once and with its kind.
//!
//! Two segments give *runs*: ranges on which they stay that close. Runs that adjoin along both chains are one contact,
//! as where a crossing lies on a knot.

use super::chains::SegmentChains;
use super::pair::{PairEvent, pair_events};
use crate::error::Result;
use crate::limits::{MAX_INTERSECTIONS, check_count};
use crate::math::{EPS, Vector};
use crate::measure::nearest::box_tree::{BoundingBox, BoxTree};
use crate::memory::{GrowthCheck, ensure_room};
use crate::progress;

/// Tangents whose angle has a sine under this are parallel.
const PARALLEL: f64 = 1e-6;
/// Runs adjoin if they are this many slacks apart along both chains, and an overlap is longer than that.
const ADJOINING: f64 = 4.0;
/// Segments coincide if their gap, growing with the square of the length, would stay under this many slacks on the
/// whole of the shorter piece. That tells a short overlap from a tangency that lies between two knots.
const COINCIDING: f64 = 16.0;
/// The search for the side beyond a contact goes this many times as far with each step.
const STRIDE: f64 = 4.0;

/// How two curves meet.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum IntersectionKind {
    /// In one point, at an angle.
    Transversal,
    /// In one point, with parallel tangents.
    Tangent,
    /// Along a stretch that they share.
    Overlap,
}

#[derive(Clone, Copy, Debug)]
pub struct ChainContact {
    pub kind: IntersectionKind,
    /// The first chain comes from one side of the second and leaves on the other.
    pub crosses: bool,
    /// Of the segments at its start, the earlier one first.
    pub owners: [usize; 2],
    /// On each side the parameters at its start and its end.
    pub ranges: [(f64, f64); 2],
    pub point: Vector,
}

#[derive(Clone, Copy)]
struct CloseRun {
    segments: [usize; 2],
    /// At its two ends, in their order along the first segment: the places, and the lengths along the chains.
    places: [[f64; 2]; 2],
    lengths: [[f64; 2]; 2],
    /// Where it is tangent, or else where it is closest.
    best: PairEvent,
    is_tangent: bool,
    /// It is the whole range that the two segments share.
    is_shared: bool,
    coincides: bool,
    /// Whether it crosses, if it reaches no end of a segment.
    crosses: Option<bool>,
    /// A run of a chain with itself is there twice, the second time with its sides swapped.
    is_twin: bool,
}

/// The contacts between the chains for which `wanted` holds, in their order along the first. A chain does not meet
/// itself where it only goes on, nor in a loop or a spike that is thinner than the slack.
pub fn contacts(chains: &SegmentChains, wanted: impl Fn(usize, usize) -> bool) -> Result<Vec<ChainContact>> {
    let longest = chains.chains.iter().map(|chain| chain.length).fold(0.0, f64::max);
    let finder = ContactFinder { chains, margin: ADJOINING * (chains.slack + EPS * longest) };
    let runs = finder.runs(wanted)?;
    let mut found = Vec::new();
    for mut cluster in finder.clusters(&runs)? {
        progress::check()?;
        cluster.sort_by(|a, b| a.lengths[0][0].total_cmp(&b.lengths[0][0]));
        finder.tell(&cluster, &mut found);
    }
    found.sort_by(|a, b| {
        let by = |side: usize| a.owners[side].cmp(&b.owners[side]).then(a.ranges[side].0.total_cmp(&b.ranges[side].0));
        by(0).then(by(1))
    });
    Ok(found)
}

struct ContactFinder<'a> {
    chains: &'a SegmentChains,
    margin: f64,
}

impl ContactFinder<'_> {
    fn runs(&self, wanted: impl Fn(usize, usize) -> bool) -> Result<Vec<CloseRun>> {
        let SegmentChains { segments, starts, slack, noise, .. } = self.chains;
        let runs_on =
            |a: usize, b: usize| self.chains.neighbour(a, 1) == Some(b) && segments[a].runs_on_into(&segments[b]);
        let mut runs = Vec::new();
        let mut events = Vec::new();
        let mut growth = GrowthCheck::new(2 * size_of::<CloseRun>());
        let failure = self.chains.tree.find_pair(|a, b| {
            let [a, b] = [a.min(b), a.max(b)];
            if !wanted(starts[a].0, starts[b].0) || runs_on(a, b) || runs_on(b, a) {
                return None;
            }
            pair_events([&segments[a], &segments[b]], *slack, *noise, &mut events);
            for close in events.split(|event| event.gap.abs() > *slack).filter(|close| !close.is_empty()) {
                let run = self.run([a, b], close, close.len() == events.len());
                runs.push(run);
                runs.extend((starts[a].0 == starts[b].0).then(|| run.twin()));
            }
            check_count("the count of intersections", runs.len(), MAX_INTERSECTIONS).and(growth.allow(runs.len())).err()
        });
        failure.map_or(Ok(runs), Err)
    }

    fn run(&self, segments: [usize; 2], events: &[PairEvent], is_whole: bool) -> CloseRun {
        let pair = segments.map(|segment| &self.chains.segments[segment]);
        let ranked = events.iter().map(|event| (event.sine(pair) <= PARALLEL, *event));
        let (is_tangent, best) = ranked.min_by(|a, b| by_merit(*a, *b)).expect("a run has an event");
        let places = [events[0].places, events[events.len() - 1].places];
        let lengths = places.map(|places| [0, 1].map(|side| self.chains.length_at(segments[side], places[side])));
        let share = (lengths[1][0] - lengths[0][0])
            / self.chains.piece_sizes[segments[0]].min(self.chains.piece_sizes[segments[1]]);
        let swing = Vector::extent(events.iter().map(|event| Vector::scalar(event.gap)));
        let is_shared = is_whole && share > 0.0;
        let coincides = is_shared && swing <= COINCIDING * self.chains.slack * share * share + self.chains.noise;
        let crossings = events.iter().filter(|event| event.to_left.is_some()).count();
        let crosses = events.iter().all(|event| !event.is_end).then_some(crossings % 2 == 1);
        CloseRun { segments, places, lengths, best, is_tangent, is_shared, coincides, crosses, is_twin: false }
    }

    /// Groups the runs by their boxes in the two lengths. The chains' numbers are two more coordinates.
    fn clusters(&self, runs: &[CloseRun]) -> Result<Vec<Vec<CloseRun>>> {
        ensure_room(8 * size_of_val(runs))?;
        let mut owners = Vec::new();
        let mut boxes = Vec::new();
        for (index, run) in runs.iter().enumerate() {
            let [first, second] = run.segments.map(|segment| self.chains.starts[segment].0 as f64 * 2.0 * self.margin);
            // One at the end of a closed chain is at its start too.
            let shifts = |side: usize| {
                let chain = self.chains.chain_of(run.segments[side]);
                let is_last = chain.is_closed && run.lengths.iter().any(|end| end[side] + self.margin >= chain.length);
                [0.0].into_iter().chain(is_last.then_some(chain.length))
            };
            for (u, v) in shifts(0).flat_map(|u| shifts(1).map(move |v| (u, v))) {
                let corners = run.lengths.map(|[a, b]| Vector([a - u, b - v, first, second]));
                boxes.push(BoundingBox::of_points(corners).widened(self.margin / 2.0));
                owners.push(index);
            }
        }
        // Each box leaves the tree as it joins a cluster, so that a crowd of runs costs no more than their number.
        let mut tree = BoxTree::of_boxes(&boxes);
        let mut is_taken = vec![false; runs.len()];
        let mut clusters = Vec::new();
        for seed in 0..runs.len() {
            let mut members: Vec<usize> =
                (!std::mem::replace(&mut is_taken[seed], true)).then_some(seed).into_iter().collect();
            let mut next = 0;
            while let Some(&member) = members.get(next) {
                next += 1;
                let own = owners.partition_point(|&run| run < member)..owners.partition_point(|&run| run <= member);
                for &bounds in &boxes[own] {
                    for other in tree.meeting(bounds).collect::<Vec<_>>() {
                        tree.remove(other);
                        members
                            .extend((!std::mem::replace(&mut is_taken[owners[other]], true)).then_some(owners[other]));
                    }
                }
            }
            members.sort_unstable();
            clusters.extend((next > 0).then(|| members.iter().map(|&member| runs[member]).collect()));
        }
        Ok(clusters)
    }

    /// Appends what a cluster amounts to: its overlaps, or else one point.
    fn tell(&self, cluster: &[CloseRun], found: &mut Vec<ChainContact>) {
        let is_on_itself = cluster.iter().any(|run| run.lengths.iter().any(|&end| self.apart(run, end) <= self.margin));
        let crosses = || !is_on_itself && self.crosses(cluster);
        let mut shared: Vec<_> = cluster.iter().filter(|run| run.is_shared).collect();
        let middle = |run: &CloseRun| run.lengths[0][0] + run.lengths[1][0];
        shared.sort_by(|a, b| middle(a).total_cmp(&middle(b)));
        let goes_on = |a: &&CloseRun, b: &&CloseRun| {
            a.is_twin == b.is_twin && (0..2).all(|side| (b.lengths[0][side] - a.lengths[1][side]).abs() <= self.margin)
        };
        let is_overlap = |runs: &&[&CloseRun]| {
            let coinciding = runs.iter().filter(|run| run.coincides);
            coinciding.map(|run| run.lengths[1][0] - run.lengths[0][0]).sum::<f64>() > self.margin
        };
        let rows = shared.chunk_by(goes_on).filter(is_overlap);
        let overlaps: Vec<_> = rows.map(|runs| [runs[0], runs[runs.len() - 1]]).collect();
        if !overlaps.is_empty() {
            let crosses = crosses();
            let own = overlaps.iter().filter(|[first, _]| !first.is_twin);
            found.extend(own.map(|[first, last]| {
                self.contact(IntersectionKind::Overlap, crosses, [(first, first.places[0]), (last, last.places[1])])
            }));
            return;
        }
        // Ties go by the segments, so that a cluster and its twin choose the same run.
        let segments = |run: &CloseRun| [run.segments[0].min(run.segments[1]), run.segments[0].max(run.segments[1])];
        let best = (cluster.iter())
            .min_by(|a, b| by_merit((a.is_tangent, a.best), (b.is_tangent, b.best)).then(segments(a).cmp(&segments(b))))
            .expect("a cluster has a run");
        if !is_on_itself && !best.is_twin {
            let kind = if best.is_tangent { IntersectionKind::Tangent } else { IntersectionKind::Transversal };
            found.push(self.contact(kind, crosses(), [(best, best.best.places); 2]));
        }
    }

    fn contact(&self, kind: IntersectionKind, crosses: bool, ends: [(&CloseRun, [f64; 2]); 2]) -> ChainContact {
        let segment = |end: usize, side: usize| &self.chains.segments[ends[end].0.segments[side]];
        let parameter = |end: usize, side: usize| segment(end, side).parameter(ends[end].1[side]);
        ChainContact {
            kind,
            crosses,
            owners: [0, 1].map(|side| segment(0, side).owner),
            ranges: [0, 1].map(|side| (parameter(0, side), parameter(1, side))),
            point: segment(0, 0).at(ends[0].1[0]),
        }
    }

    /// The length between two places of a run's chains; infinite unless those are one chain.
    fn apart(&self, run: &CloseRun, [first, second]: [f64; 2]) -> f64 {
        let chain = self.chains.chain_of(run.segments[0]);
        let direct = (first - second).abs();
        match chain.segments.contains(&run.segments[1]) {
            true if chain.is_closed => (direct % chain.length).min(chain.length - direct % chain.length),
            true => direct,
            false => f64::INFINITY,
        }
    }

    fn crosses(&self, cluster: &[CloseRun]) -> bool {
        if let [CloseRun { crosses: Some(crosses), .. }] = cluster {
            return *crosses;
        }
        // The sides of a cusp cannot be told at its tip, so each chain must pass the other.
        let mut swapped: Vec<_> = cluster.iter().map(|run| run.twin()).collect();
        swapped.sort_by(|a, b| a.lengths[0][0].total_cmp(&b.lengths[0][0]));
        self.changes_side(cluster) && self.changes_side(&swapped)
    }

    fn changes_side(&self, cluster: &[CloseRun]) -> bool {
        // A cluster across the seam of a closed chain has a gap inside, and starts after that.
        let mut first = &cluster[0];
        let mut last = &cluster[0];
        for run in cluster {
            if run.lengths[0][0] > last.lengths[1][0] + self.margin {
                first = run;
                break;
            }
            last = if run.lengths[1][0] > last.lengths[1][0] { run } else { last };
        }
        let sides = self.is_left_beyond(first, 0).zip(self.is_left_beyond(last, 1));
        sides.is_some_and(|(before, after)| before != after)
    }

    /// The side of the second chain that the first is on once it has left it, beyond one end of a run. None if either
    /// ends before that.
    fn is_left_beyond(&self, run: &CloseRun, end: usize) -> Option<bool> {
        let [first, second] = run.segments.map(|segment| self.chains.chain_of(segment));
        let [own, other] = run.lengths[end];
        let steps = std::iter::successors(Some(self.margin / 2.0), |step| Some(step * STRIDE));
        // The margin is no less than the rounding of a length, so there are under 30 steps.
        for step in steps.take_while(|&step| 0.0 < step && step < STRIDE * first.length) {
            let length = if end == 0 { own - step } else { own + step };
            let reach = 2.0 * step + self.chains.slack;
            if self.apart(run, [length, other]) < reach + step {
                return None;
            }
            let (segment, x) = self.chains.place_at(first, length);
            let reach = if second.is_closed { reach.min(second.length / 4.0) } else { reach };
            let distance = self.chains.distance_to_left(self.chains.segments[segment].at(x), second, other, reach)?;
            if distance.abs() > self.chains.slack {
                return Some(distance > 0.0);
            }
        }
        None
    }
}

/// A tangency comes first, and then the smaller gap.
fn by_merit(a: (bool, PairEvent), b: (bool, PairEvent)) -> std::cmp::Ordering {
    b.0.cmp(&a.0).then(a.1.gap.abs().total_cmp(&b.1.gap.abs()))
}

impl CloseRun {
    fn twin(self) -> Self {
        let order = if self.lengths[0][1] <= self.lengths[1][1] { [0, 1] } else { [1, 0] };
        let swapped = |ends: [[f64; 2]; 2]| order.map(|end| [ends[end][1], ends[end][0]]);
        Self {
            segments: [self.segments[1], self.segments[0]],
            places: swapped(self.places),
            lengths: swapped(self.lengths),
            is_twin: true,
            ..self
        }
    }
}
