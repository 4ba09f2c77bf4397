//! The local method's loop: blend all joints at once, and give knots to those that miss the tolerance.
//!
//! A joint starts with a simple knot, as in the paper. One that misses gets that knot repeated, as far as its continuity
//! allows, and then knots on either side, ever closer, since the change shrinks with its reach.

use super::blend::Blend;
use super::{MergeMethod, MergeOptions};
use crate::error::Result;
use crate::fit::{Reading, distinct};
use crate::job::Job;
use crate::math::{Linear, Vector};
use crate::memory::ensure_room_to_work;
use crate::spline::net::{Net, Node};
use crate::spline::{Knots, Side, Weighted, basis};

/// Each round takes a failing joint at least one step; some fifty reach the spacing of doubles.
const MAX_ROUNDS: usize = 200;
/// A joint's knot is left out when the pieces are one polynomial to this share of their size.
const SEAMLESS: f64 = 1e-10;
const DEFAULT_WEIGHT_FLOOR: f64 = 0.5;

struct Joint {
    t: f64,
    repeats: usize,
    most_repeats: usize,
    /// Knots beside it could lower its error.
    can_spread: bool,
    /// The spans on either side, and the spacing of the knots added in them, if any.
    room: [f64; 2],
    spacing: Option<f64>,
}

/// A net whose knots along one axis are repeated `degree + 1` times at each joint.
pub struct Joining<'a> {
    pub broken: &'a Net,
    pub axis: usize,
    /// For each joint, whether it is sharp. The first entry is for the seam.
    pub corners: &'a [bool],
    /// Join the seam as well.
    pub closed: bool,
    pub options: &'a MergeOptions,
}

impl Joining<'_> {
    /// Whether derivatives 0 to `order` of every line, in homogeneous coordinates, are the same on both sides of a joint.
    fn agrees(&self, ends: [f64; 2], room: [f64; 2], order: usize, part: fn(Weighted) -> f64, allowed: f64) -> bool {
        let (net, knots, mut rows, mut factor) =
            (self.broken, &self.broken.knots[self.axis], [basis::NO_BASIS_VALUES; 2], 1.0);
        let spans = [knots.span(ends[0], Side::Left), knots.span(ends[1], Side::Right)];
        (0..=order).all(|k| {
            (0..2).for_each(|side| basis::evaluate(knots, spans[side], (ends[side], 0.0), k, &mut rows[side]));
            let scale = factor;
            factor *= room[0].min(room[1]) / (2 * (knots.degree() - k).max(1)) as f64;
            (0..net.counts()[1 - self.axis]).all(|across| {
                let (origin, unit) = net.node(self.axis, spans[1], across);
                let lifted = |(point, weight): Node| Weighted::new(point - origin, weight / unit);
                let side = |side: usize| {
                    (0..=knots.degree()).fold(Weighted::default(), |sum, i| {
                        sum + lifted(net.node(self.axis, spans[side] + i, across)) * rows[side][i]
                    })
                };
                part(side(0) - side(1)) * scale <= allowed
            })
        })
    }

    fn joints(&self, tolerance: f64) -> Vec<Joint> {
        let knots = &self.broken.knots[self.axis];
        let (degree, (start, end), strict) =
            (knots.degree(), knots.domain(), tolerance.min(SEAMLESS * self.broken.extent()));
        let width = |t: f64, side: Side| knots.inside()[knots.span(t, side) + 1] - knots.inside()[knots.span(t, side)];
        let places = [start].into_iter().chain(knots.inner().filter(|knot| knot.1 > degree).map(|knot| knot.0));
        let joint = |(t, &corner): (f64, &bool)| {
            let (ends, is_sharp) =
                ([if t == start { end } else { t }, t], corner || self.options.method == MergeMethod::Exact);
            let room = [width(ends[0], Side::Left), width(t, Side::Right)];
            let same_weights = |order| self.agrees(ends, room, order, |jump| jump.weight.abs(), SEAMLESS);
            let is_seamless = || {
                t > start
                    && tolerance.is_finite()
                    && self.agrees(ends, room, degree, |jump| jump.scaled.norm(), strict)
                    && same_weights(degree)
            };
            let most_repeats = if is_sharp { degree } else { degree - self.options.smoothness(degree) };
            let repeats = if is_sharp { degree } else { usize::from(!is_seamless()) };
            let can_spread = self.options.method != MergeMethod::Exact && (most_repeats < degree || !same_weights(0));
            let mut joint = Joint { t, repeats, most_repeats, can_spread, room, spacing: None };
            // A simple knot would move the point next to a sharp knot beside it, and put a kink there.
            let beside =
                [knots.inside()[knots.span(ends[0], Side::Left)], knots.inside()[knots.span(t, Side::Right) + 1]];
            let is_sharp_knot = |knot: f64| knots.span(knot, Side::Right) - knots.span(knot, Side::Left) == degree;
            if repeats == 1 && degree > 1 && tolerance.is_finite() && beside.into_iter().any(is_sharp_knot) {
                joint.give_knots(1.0, (start, end));
            }
            joint
        };
        places.zip(self.corners).skip(usize::from(!self.closed)).map(joint).collect()
    }

    fn blend(&self, joints: &[Joint]) -> Net {
        let knots = &self.broken.knots[self.axis];
        let (degree, (start, end), mut values) = (knots.degree(), knots.domain(), knots.values().to_vec());
        for joint in joints {
            let Some(spacing) = joint.spacing else { continue };
            let count = (degree - joint.repeats).div_ceil(2).max(1);
            let [before, after] = joint.room.map(|room| spacing.min(room / (2 * count + 1) as f64));
            let behind = if joint.t == start { end } else { joint.t };
            values.extend((1..=count).flat_map(|k| [behind - before * k as f64, joint.t + after * k as f64]));
        }
        values.sort_by(f64::total_cmp);
        let refined = (values.len() > knots.values().len())
            .then(|| self.broken.on_knots(self.axis, Knots::trusted(degree, values)));
        let broken = refined.as_ref().unwrap_or(self.broken);

        let mut repeats = joints.iter().filter(|joint| joint.t > start).map(|joint| joint.repeats);
        let inner: Vec<_> = broken.knots[self.axis]
            .inner()
            .map(|(t, own)| (t, if own > degree { repeats.next().unwrap_or(degree) } else { own }))
            .collect();
        let mut smooth: Vec<f64> = joints.iter().filter(|joint| joint.repeats < degree).map(|joint| joint.t).collect();
        let (result, period) = if self.closed {
            let period: Vec<f64> = [(start, joints[0].repeats)]
                .iter()
                .chain(&inner)
                .flat_map(|&(t, repeats)| std::iter::repeat_n(t, repeats))
                .collect();
            smooth.extend((smooth.first() == Some(&start)).then_some(end));
            (Knots::periodic(degree, &period, end), Some(period.len()))
        } else {
            (Knots::clamped(degree, (start, end), inner), None)
        };
        let blend = Blend::new(&broken.knots[self.axis], &result, &smooth, period);
        let mut at_seam = basis::NO_BASIS_VALUES;
        basis::evaluate(&result, 0, (start, 0.0), 0, &mut at_seam);
        broken.map_lines(self.axis, result, |line| {
            let mut nodes = blend.apply(line, self.options.weight_floor.unwrap_or(DEFAULT_WEIGHT_FLOOR));
            if let Some(period) = period {
                // A closed chain keeps its start: all points that act there move together.
                let terms = || nodes.iter().zip(&at_seam[..=degree]);
                let shift =
                    terms().fold(Vector::ZERO, |sum, (node, value)| sum + (line[0].0 - node.0) * (node.1 * value));
                let shift = shift / terms().map(|(node, value)| node.1 * value).sum::<f64>();
                let acts = |index: usize| index % period <= degree - joints[0].repeats;
                nodes.iter_mut().enumerate().filter(|&(index, _)| acts(index)).for_each(|(_, node)| node.0 += shift);
            }
            nodes
        })
    }

    /// The last net tried, with its reading.
    pub fn run(
        &self,
        tolerance: f64,
        prove: impl Fn(&Net) -> Result<Reading>,
        job: &mut Job,
    ) -> Result<(Net, Reading)> {
        let (mut joints, mut rounds_left) = (self.joints(tolerance), MAX_ROUNDS);
        let mut size = self.broken.counts().iter().product();
        loop {
            job.step()?;
            (job.report.rounds, rounds_left) = (job.report.rounds + 1, rounds_left - 1);
            ensure_room_to_work(size, self.broken.knots[self.axis].degree())?;
            let net = self.blend(&joints);
            size = 2 * net.counts().iter().product::<usize>();
            let (reading, knots) = (prove(&net)?, &net.knots[self.axis]);
            // A joint without a knot moves next to nothing, so it is blamed only when no other can be.
            let changed = [1, 0].into_iter().any(|least| {
                let mut suspects: Vec<_> = joints.iter_mut().filter(|joint| joint.repeats >= least).collect();
                self.mend(knots, &mut suspects, &reading, tolerance)
            });
            if !changed || rounds_left == 0 {
                job.report.breaks += joints.iter().filter(|joint| joint.repeats == knots.degree()).count() as u32;
                return Ok((net, reading));
            }
        }
    }

    /// Gives knots to the joints that are to blame for missing the tolerance. Returns whether any took some.
    fn mend(&self, knots: &Knots, joints: &mut [&mut Joint], reading: &Reading, tolerance: f64) -> bool {
        let mut worst = vec![0.0_f64; joints.len()];
        for (piece, ends) in reading.distance.pieces.iter().zip(reading.breaks.windows(2)) {
            if piece.upper > tolerance {
                for index in self.to_blame(knots, joints, (ends[0], ends[1])) {
                    worst[index] = worst[index].max(piece.upper);
                }
            }
        }
        let mut changed = false;
        for (joint, error) in joints.iter_mut().zip(worst).filter(|(_, error)| *error > 0.0) {
            changed |= joint.give_knots(tolerance / error, knots.domain());
        }
        changed
    }

    /// The joints to blame for an error in part of a span: those inside it, or else the nearer of the two beside it
    /// whose moved control points act there. One that already has knots of its own shares the blame with the other.
    fn to_blame(&self, knots: &Knots, joints: &[&mut Joint], (start, end): (f64, f64)) -> Vec<usize> {
        let (first, after) =
            (joints.partition_point(|joint| joint.t <= start), joints.partition_point(|joint| joint.t < end));
        if first < after {
            return (first..after).collect();
        }
        let (span, degree, middle) = (knots.span(start, Side::Right), knots.degree(), (start + end) / 2.0);
        let (low, high) = (knots.values()[span], knots.values()[span + 2 * degree + 1]);
        let place = |index: usize| joints.get(index).map(|joint| (index, joint.t));
        let beside = [place(after.wrapping_sub(1)), place(after).or(self.closed.then_some((0, knots.domain().1)))];
        let acts = |&(index, t): &(usize, f64)| {
            low < t && t < high && (joints[index].can_spread || joints[index].repeats < joints[index].most_repeats)
        };
        let mut suspects: Vec<_> = beside.into_iter().flatten().filter(acts).collect();
        suspects.sort_by(|a, b| (a.1 - middle).abs().total_cmp(&(b.1 - middle).abs()));
        let is_sole = suspects.first().is_some_and(|&(index, t)| {
            joints[index].spacing.is_none_or(|spacing| (t - middle).abs() < degree as f64 * spacing)
        });
        suspects.into_iter().take(if is_sole { 1 } else { 2 }).map(|suspect| suspect.0).collect()
    }
}

impl Joint {
    /// `ratio` is the tolerance over the error. Returns false if there is nothing more to give.
    fn give_knots(&mut self, ratio: f64, (start, end): (f64, f64)) -> bool {
        if self.repeats < self.most_repeats {
            self.repeats += 1;
            return true;
        }
        let spacing = self.spacing.unwrap_or(self.room[0].max(self.room[1])) * (0.8 * ratio).clamp(1.0 / 64.0, 0.5);
        let (far, least) = (
            if self.t == start { start.abs().max(end.abs()) } else { self.t },
            spacing.min(self.room[0]).min(self.room[1]),
        );
        let fits = self.can_spread && distinct(far, far + least / 1024.0) && least > 1e-30 * (end - start);
        self.spacing = if fits { Some(spacing) } else { self.spacing };
        fits
    }
}
