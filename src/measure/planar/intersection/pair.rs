//! What happens between two segments.
//!
//! Over the axis between their chords both are graphs, and h is the height of the first above the second. Where their
//! directions are apart h is monotone. Otherwise it is interpolated to rounding, and the roots of its derivative part
//! it into monotone stretches. Each stretch then holds at most one crossing.

use super::segment::Segment;
use crate::math::series::algebra::derivative;
use crate::math::series::chebyshev::{ChebyshevGrid, bound, evaluate};
use crate::math::series::roots::{Sample, bracketed_root, sign_changes};
use crate::math::subdivision::{Branches, halves};
use crate::math::{EPS, Linear, Vector, between};
use crate::progress;

/// Of the interpolant of h, which is then near rounding on most pairs.
const DEGREE: usize = 16;
/// Twice what a segment usually needs. Then a bracket takes over.
const SECANT_STEPS: usize = 10;
/// Splits of the range of h. Its interpolant gains five digits with each level, so these pass rounding.
const SPLITS_TO_ROUNDING: usize = 31;
/// A height is at most this many times the distance, since no segment is steeper than 87 degrees against the axis.
const MOST_STRETCH: f64 = 20.0;

/// A crossing, an extremum of the gap, or an end of the range that the segments share.
#[derive(Clone, Copy, Debug)]
pub struct PairEvent {
    /// The place on each segment, in [-1, 1].
    pub places: [f64; 2],
    /// How far the first is to the left of the second. Beyond the slack it is only known to be so.
    pub gap: f64,
    /// At a crossing, whether the first goes over to the left of the second.
    pub to_left: Option<bool>,
    pub is_end: bool,
}

impl PairEvent {
    /// Of the angle between the two segments there.
    pub fn sine(&self, [first, second]: [&Segment; 2]) -> f64 {
        first.tangent(self.places[0]).left().dot(second.tangent(self.places[1])).abs()
    }
}

/// One segment's coordinates along and across the axis.
struct GraphOverAxis {
    run: Vec<f64>,
    height: Vec<f64>,
    ends: [f64; 2],
}

impl GraphOverAxis {
    fn new(segment: &Segment, origin: Vector, axis: Vector) -> Self {
        let [run, height] = [axis, axis.left()].map(|direction| {
            let mut series: Vec<f64> = segment.series.iter().map(|term| term.dot(direction)).collect();
            series[0] = (segment.series[0] - origin).dot(direction);
            series
        });
        Self { ends: [-1.0, 1.0].map(|x| evaluate(&run, x)), run, height }
    }

    /// The place with this run, or the nearer end.
    fn place(&self, run: f64) -> f64 {
        let share = (run - self.ends[0]) / (self.ends[1] - self.ends[0]);
        if self.run.len() == 2 || !(share > 0.0 && share < 1.0) {
            return if share > 0.0 { (2.0 * share - 1.0).min(1.0) } else { -1.0 };
        }
        // The secant method's error is about the product of its last two steps. It is far quicker than a bracket.
        let mut known = Sample::new(-1.0, self.ends[0] - run);
        let mut x = 2.0 * share - 1.0;
        for _ in 0..SECANT_STEPS {
            let value = evaluate(&self.run, x) - run;
            let step = value * (x - known.x) / (value - known.value);
            if step.abs() * (x - known.x).abs() <= EPS / 4.0 {
                return (x - step).clamp(-1.0, 1.0);
            }
            known = Sample::new(x, value);
            x = (x - step).clamp(-1.0, 1.0);
        }
        let [low, high] = [Sample::new(-1.0, self.ends[0] - run), Sample::new(1.0, self.ends[1] - run)];
        bracketed_root(|x| evaluate(&self.run, x) - run, low, high)
    }
}

struct SegmentPair {
    graphs: [GraphOverAxis; 2],
    /// 1 if the second runs along the axis as the first does, else -1.
    sense: f64,
    slack: f64,
    noise: f64,
}

impl SegmentPair {
    fn between(&self, places: [f64; 2]) -> PairEvent {
        let [first, second] = [0, 1].map(|side| evaluate(&self.graphs[side].height, places[side]));
        PairEvent { places, gap: (first - second) * self.sense, to_left: None, is_end: false }
    }

    /// At a place of the first segment.
    fn at(&self, x: f64) -> PairEvent {
        self.between([x, self.graphs[1].place(evaluate(&self.graphs[0].run, x))])
    }

    /// Appends the extrema of h inside a range, but for those that are clear of the slack.
    fn extrema(&self, range: (f64, f64), events: &mut Vec<PairEvent>) {
        let mut places = Vec::new();
        let mut branches = Branches::of(range);
        while let Some((low, high)) = branches.next() {
            progress::beat(4096);
            let place = |x: f64| between(low, high, (x + 1.0) / 2.0);
            let grid = ChebyshevGrid::of_degree(DEGREE);
            let mut values: [Vector; DEGREE + 1] =
                std::array::from_fn(|k| Vector::scalar(self.at(place(grid.nodes[k])).gap));
            let mut terms = [Vector::ZERO; DEGREE + 1];
            grid.interpolate(&mut values, &mut terms);
            let series = terms.map(|term| term[0]);
            let swing = bound(&series[1..]);
            let tail = bound(&series[DEGREE - 2..]);
            if swing <= self.noise || series[0].abs() - swing - 4.0 * tail > MOST_STRETCH * self.slack {
                continue;
            }
            if tail > self.noise && branches.split(SPLITS_TO_ROUNDING, || halves((low, high))) {
                places.push(place(0.0));
            } else {
                places.extend(sign_changes(&derivative(&series)).into_iter().map(place));
            }
        }
        places.sort_by(f64::total_cmp);
        events.extend(places.into_iter().map(|x| self.at(x)));
    }

    fn with_crossings(&self, events: &mut Vec<PairEvent>) {
        for index in (1..events.len()).rev() {
            let [before, after] = [index - 1, index].map(|own| Sample::new(events[own].places[0], events[own].gap));
            if (before.value < 0.0) != (after.value < 0.0) {
                let crossing = self.at(bracketed_root(|x| self.at(x).gap, before, after));
                events.insert(index, PairEvent { gap: 0.0, to_left: Some(before.value < 0.0), ..crossing });
            }
        }
    }
}

/// Fills `events` in their order along the first segment. Between two in a row that are within `slack`, the segments
/// stay so. `noise` is the rounding in a point.
pub fn pair_events([first, second]: [&Segment; 2], slack: f64, noise: f64, events: &mut Vec<PairEvent>) {
    progress::beat(32);
    events.clear();
    if first.is_clear_of(second, slack + noise) || second.is_clear_of(first, slack + noise) {
        return;
    }
    let sense = 1.0_f64.copysign(first.along.dot(second.along));
    let axis = (first.along + second.along * sense).unit();
    let graphs = [first, second].map(|segment| GraphOverAxis::new(segment, first.ends[0], axis));
    let pair = SegmentPair { graphs, sense, slack, noise };
    let [own, other] = &pair.graphs;
    // The run of the second segment's end that lies towards the first's start, and of its other end.
    let [low, high] = if sense > 0.0 { other.ends } else { [other.ends[1], other.ends[0]] };
    if low > own.ends[1] || high < own.ends[0] {
        let x = if low > own.ends[1] { 1.0 } else { -1.0 };
        let gap = (first.at(x) - second.at(-x * sense)).norm();
        return events.push(PairEvent { places: [x, -x * sense], gap, to_left: None, is_end: true });
    }
    let end = |x: f64, is_own: bool, run: f64| PairEvent {
        is_end: true,
        ..if is_own { pair.at(x) } else { pair.between([own.place(run), x * sense]) }
    };
    let [start, stop] = [end(-1.0, low < own.ends[0], low), end(1.0, high > own.ends[1], high)];
    events.push(start);
    let are_apart = first.along.left().dot(second.along).abs() >= first.slope + second.slope;
    if !are_apart && start.places[0] < stop.places[0] {
        pair.extrema((start.places[0], stop.places[0]), events);
    }
    events.push(stop);
    pair.with_crossings(events);

    // A height is no distance. The segment that goes on there gives its nearest point.
    for event in events.iter_mut().filter(|event| event.gap != 0.0 && event.gap.abs() <= MOST_STRETCH * slack) {
        let [x, y] = event.places;
        event.places =
            if y.abs() == 1.0 && x.abs() < 1.0 { [first.foot(second.at(y)), y] } else { [x, second.foot(first.at(x))] };
        event.gap = (first.at(event.places[0]) - second.at(event.places[1])).norm().copysign(event.gap);
    }
}
