//! A monotone segment: a planar polynomial that runs along its chord: it turns little, and never slows down by much.

use crate::math::series::algebra::{Window, derivative, dot, restrict};
use crate::math::series::chebyshev::{bound, evaluate};
use crate::math::series::roots::{Sample, bracketed_root, sign_changes};
use crate::math::{Linear, Vector, between};
use crate::measure::nearest::box_tree::BoundingBox;
use crate::measure::nearest::foot::{FOOT_STEPS, Path, foot_point};
use crate::progress;

/// The slope against its chord that a segment is usually cut to. It leaves room under the next for moving its ends.
pub const CUT_SLOPE: f64 = 0.55;
/// Any slope under this keeps two segments graphs over the axis between their chords.
const MOST_SLOPE: f64 = 0.9;
/// Its least speed over its mean. Less makes the inverse of its run along an axis slow to converge.
const LEAST_SPEED: f64 = 0.2;
/// Halvings towards a place where the curve stops. Each at least quarters the piece there, so these pass rounding.
const DEPTH_AT_STOP: u32 = 40;

/// With its series, its boxes in a tree, and the spare room of their lists.
pub const BYTES_PER_SEGMENT: usize = 1536;

#[derive(Clone)]
pub struct Segment {
    pub series: Vec<Vector>,
    pub ends: [Vector; 2],
    /// The caller's label of the curve, and the parameters there.
    pub owner: usize,
    pub range: (f64, f64),
    /// The direction and the length of the chord.
    pub along: Vector,
    pub length: f64,
    /// Bounds its slope against the chord. Infinite if it may turn back or stop.
    pub slope: f64,
    /// It stays between these distances to the left of the chord.
    strip: (f64, f64),
}

impl Segment {
    pub fn new(series: Vec<Vector>, owner: usize, range: (f64, f64)) -> Self {
        let ends = [-1.0, 1.0].map(|x| evaluate(&series, x));
        let length = (ends[1] - ends[0]).norm();
        // The odd terms add up to half the chord, and keep the digits that the ends lose to their place.
        let half_chord = series.iter().skip(1).step_by(2).fold(Vector::ZERO, |sum, &term| sum + term);
        let along = if half_chord.norm() > 0.0 { half_chord / half_chord.norm() } else { Vector::axis(0) };
        // Less the chord, term k is T_k - 1 in [-2, 0] if k is even, and T_k - x in [-2, 2] if it is odd.
        let mut strip = (0.0, 0.0);
        for (k, term) in series.iter().enumerate().skip(2) {
            let aside = 2.0 * term.dot(along.left());
            let (down, up) = if k % 2 == 0 { (aside.max(0.0), (-aside).max(0.0)) } else { (aside.abs(), aside.abs()) };
            strip = (strip.0 - down, strip.1 + up);
        }
        let slope = if series.len() <= 2 { 0.0 } else { greatest_slope(&derivative(&series), along) };
        Self { series, ends, owner, range, along, length, slope, strip }
    }

    pub fn line([from, to]: [Vector; 2], owner: usize, range: (f64, f64)) -> Self {
        Self::new(vec![(from + to) * 0.5, (to - from) * 0.5], owner, range)
    }

    /// Appends its parts of at most this slope, in order. Chords take the place of those no larger than `least`.
    pub fn cut(self, slope: f64, least: f64, segments: &mut Vec<Self>) {
        self.cut_further(slope, least, DEPTH_AT_STOP, segments);
    }

    fn cut_further(self, slope: f64, least: f64, halvings: u32, segments: &mut Vec<Self>) {
        progress::beat(8 * self.series.len() * self.series.len());
        if self.slope <= slope {
            segments.extend((self.length > 0.0).then_some(self));
        } else if halvings == 0 || 2.0 * bound(&self.series[1..]) <= least {
            let chord = Self { along: self.along, ..Self::line(self.ends, self.owner, self.range) };
            segments.extend((self.length > 0.0).then_some(chord));
        } else {
            for half in [(-1.0, 0.0), (0.0, 1.0)] {
                self.restricted(half).cut_further(slope, least, halvings - 1, segments);
            }
        }
    }

    fn restricted(&self, (low, high): (f64, f64)) -> Self {
        let mut series = Vec::new();
        restrict(&self.series, Window { middle: (low + high) / 2.0, half: (high - low) / 2.0 }, &mut series);
        series[0] += self.series[0];
        Self::new(series, self.owner, (self.parameter(low), self.parameter(high)))
    }

    /// A part of it, whose direction stays within the same limits.
    pub fn part(&self, range: (f64, f64)) -> Self {
        let part = self.restricted(range);
        Self { slope: part.slope.min(MOST_SLOPE), ..part }
    }

    /// The same with its start moved a little. One that is too short to stay a segment under that becomes its chord.
    pub fn starting_at(mut self, start: Vector) -> Self {
        let shift = (start - self.ends[0]) * 0.5;
        self.series[0] += shift;
        self.series[1] -= shift;
        let moved = Self::new(self.series, self.owner, self.range);
        if moved.slope <= MOST_SLOPE { moved } else { Self::line(moved.ends, moved.owner, moved.range) }
    }

    pub fn at(&self, x: f64) -> Vector {
        evaluate(&self.series, x)
    }

    pub fn tangent(&self, x: f64) -> Vector {
        if self.is_straight() { self.along } else { evaluate(&derivative(&self.series), x).unit() }
    }

    /// The owner's parameter at a place in [-1, 1].
    pub fn parameter(&self, x: f64) -> f64 {
        between(self.range.0, self.range.1, (x + 1.0) / 2.0)
    }

    pub fn is_straight(&self) -> bool {
        self.series.len() <= 2
    }

    /// The place that is so far along its chord, or the nearer end.
    pub fn place_after(&self, length: f64) -> f64 {
        if length <= 0.0 || length >= self.length {
            return if length <= 0.0 { -1.0 } else { 1.0 };
        }
        let excess = |x: f64| self.local(self.at(x))[0] - length;
        bracketed_root(excess, Sample::new(-1.0, -length), Sample::new(1.0, self.length - length))
    }

    /// The place that is nearest to a point near by.
    pub fn foot(&self, point: Vector) -> f64 {
        let length = self.local(point)[0];
        if self.is_straight() {
            return (2.0 * length / self.length - 1.0).clamp(-1.0, 1.0);
        }
        // From a rougher guess the steps may be damped, and then end short of a point on the segment.
        let guess = self.place_after(length);
        let velocity = derivative(&self.series);
        let path = SeriesPath([&self.series, &velocity, &derivative(&velocity)]);
        foot_point(&path, point, guess, (-1.0, 1.0), FOOT_STEPS).t
    }

    /// The places inside it where the distance from a point has a minimum. Near a centre of curvature there are
    /// several.
    pub fn feet(&self, point: Vector) -> Vec<f64> {
        if self.is_straight() {
            return Some(self.foot(point)).filter(|x| x.abs() < 1.0).into_iter().collect();
        }
        let mut offset = self.series.clone();
        offset[0] -= point;
        let receding = dot(&offset, &derivative(&offset));
        let skipped = usize::from(evaluate(&receding, -1.0) >= 0.0);
        sign_changes(&receding).into_iter().skip(skipped).step_by(2).collect()
    }

    /// The corners of a rectangle that holds it.
    pub fn hull(&self) -> [Vector; 4] {
        let [low, high] = [self.strip.0, self.strip.1].map(|aside| self.along.left() * aside);
        [self.ends[0] + low, self.ends[1] + low, self.ends[1] + high, self.ends[0] + high]
    }

    pub fn bounds(&self) -> BoundingBox {
        BoundingBox::of_points(self.hull())
    }

    /// No point of it is nearer than this to `point`.
    pub fn least_distance(&self, point: Vector) -> f64 {
        let [x, y] = self.local(point);
        let ahead = (-x).max(x - self.length).max(0.0);
        let aside = (self.strip.0 - y).max(y - self.strip.1).max(0.0);
        (ahead * ahead + aside * aside).sqrt()
    }

    /// Whether a side of its hull keeps another segment further off than `margin`.
    pub fn is_clear_of(&self, other: &Self, margin: f64) -> bool {
        let corners = other.hull().map(|corner| self.local(corner));
        corners.iter().all(|&[_, y]| y > self.strip.1 + margin)
            || corners.iter().all(|&[_, y]| y < self.strip.0 - margin)
            || corners.iter().all(|&[x, _]| x > self.length + margin)
            || corners.iter().all(|&[x, _]| x < -margin)
    }

    /// Whether it and the segment that starts at its end both run along one axis, and so meet nowhere else.
    pub fn runs_on_into(&self, next: &Self) -> bool {
        self.along.dot(next.along) >= -0.1
    }

    fn local(&self, point: Vector) -> [f64; 2] {
        let offset = point - self.ends[0];
        [offset.dot(self.along), offset.dot(self.along.left())]
    }
}

/// A position with its first two derivatives.
struct SeriesPath<'a>([&'a [Vector]; 3]);

impl Path for SeriesPath<'_> {
    fn point(&self, x: f64) -> Vector {
        evaluate(self.0[0], x)
    }

    fn derivatives(&self, x: f64) -> [Vector; 2] {
        [self.0[1], self.0[2]].map(|series| evaluate(series, x))
    }
}

fn greatest_slope(velocity: &[Vector], along: Vector) -> f64 {
    let swing = |axis: Vector, terms: &[Vector]| terms.iter().map(|term| term.dot(axis).abs()).sum::<f64>();
    let mean = velocity[0].dot(along);
    let least = mean - swing(along, &velocity[1..]);
    if least > LEAST_SPEED * mean.abs() { swing(along.left(), velocity) / least } else { f64::INFINITY }
}
