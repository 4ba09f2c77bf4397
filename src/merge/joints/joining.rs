//! The local method's loop: blend all joints at once, and give knots to those that miss the tolerance.
//!
//! A joint starts with a simple knot, as in the paper. One that misses gets that knot repeated, as far as its
//! continuity allows, and then knots on either side, ever closer, since the change shrinks with its reach.
//!
//! Where the weights have a kink, as between a line and an arc, smooth homogeneous coordinates would distort both. Such
//! a joint is *aligned* instead: it keeps a knot of full multiplicity, and is C1 in model space only.
//!
//! This loop stays beside the fit's knot search because it may not move a knot: the pieces keep theirs, so that all
//! but the control points near a joint stay as they are. It works on nets, so surfaces share it.

use super::blend::{Blend, Emphasis};
use super::joint::{Joint, JointKind};
use super::shape::{ShapeRules, align, align_seam, are_proportional, is_straight, straight_spans};
use crate::error::Result;
use crate::job::Job;
use crate::math::{Linear, Vector};
use crate::measure::distance::profile::Excess;
use crate::memory::ensure_room_to_work;
use crate::merge::options::{MergeMethod, MergeOptions};
use crate::progress;
use crate::spline::net::Net;
use crate::spline::{Knots, Node, Side, Weighted, basis};

/// Each round takes a failing joint at least one step; some fifty reach the spacing of doubles.
const MAX_ROUNDS: usize = 200;
/// A joint's knot is left out when the pieces are one polynomial to this share of their size.
const SEAMLESS: f64 = 1e-10;
const DEFAULT_WEIGHT_FLOOR: f64 = 0.5;
/// The times that a joint's knots move closer for the sake of the default angle alone. More would only make slivers.
const MOST_SPREADS_FOR_ANGLE: usize = 4;

/// A net whose knots along one axis are repeated `degree + 1` times at each joint.
#[derive(Clone, Copy)]
pub struct Joining<'a> {
    pub broken: &'a Net,
    pub axis: usize,
    /// The first entry is for the seam.
    pub kinds: &'a [JointKind],
    /// None for the paper's own method.
    pub shape: Option<ShapeRules>,
    /// Join the seam as well.
    pub closed: bool,
    pub options: &'a MergeOptions,
}

impl Joining<'_> {
    fn knots(&self) -> &Knots {
        &self.broken.knots[self.axis]
    }

    /// Whether derivatives 0 to `order` of every line, in homogeneous coordinates, are the same on both sides of a
    /// joint. `size` measures the part of a jump that matters.
    fn agrees(&self, ends: [f64; 2], room: [f64; 2], order: usize, size: fn(Weighted) -> f64, allowed: f64) -> bool {
        let net = self.broken;
        let knots = self.knots();
        let spans = [knots.span(ends[0], Side::Left), knots.span(ends[1], Side::Right)];
        let mut rows = [basis::NO_BASIS_VALUES; 2];
        // What a unit jump in derivative k moves a control point by.
        let mut scale = 1.0;
        for k in 0..=order {
            (0..2).for_each(|side| basis::evaluate(knots, spans[side], (ends[side], 0.0), k, &mut rows[side]));
            let line_agrees = |across: usize| {
                let unit = net.node(self.axis, spans[1], across);
                let derivative = |side: usize| {
                    (0..=knots.degree()).fold(Weighted::default(), |sum, i| {
                        sum + net.node(self.axis, spans[side] + i, across).relative_to(unit) * rows[side][i]
                    })
                };
                size(derivative(0) - derivative(1)) * scale <= allowed
            };
            if !(0..net.counts()[1 - self.axis]).all(line_agrees) {
                return false;
            }
            scale *= room[0].min(room[1]) / (2 * (knots.degree() - k).max(1)) as f64;
        }
        true
    }

    /// A joint as it starts out. `strict` is the distance under which two pieces count as one polynomial.
    fn first_joint(&self, t: f64, kind: JointKind, tolerance: f64, strict: f64) -> Joint {
        let knots = self.knots();
        let degree = knots.degree();
        let (start, end) = knots.domain();
        let ends = [if t == start { end } else { t }, t];
        let spans = [knots.span(ends[0], Side::Left), knots.span(t, Side::Right)];
        let room = spans.map(|span| knots.width(span));
        let is_exact = self.options.method == MergeMethod::Exact;
        let is_sharp = kind == JointKind::Corner || is_exact;

        let same_weights = |order| self.agrees(ends, room, order, |jump| jump.weight.abs(), SEAMLESS);
        let same_points = || self.agrees(ends, room, degree, |jump| jump.scaled.norm(), strict);
        let is_one = || kind == JointKind::Seamless || (same_points() && same_weights(degree));
        let is_seamless = || t > start && tolerance.is_finite() && is_one();
        let most_repeats = if is_sharp { degree } else { degree - self.options.smoothness(degree) };
        let repeats = if is_sharp { degree } else { usize::from(!is_seamless()) };
        let can_spread = !is_exact && (most_repeats < degree || !same_weights(0));
        let mut joint = Joint {
            t,
            repeats,
            most_repeats,
            is_aligned: false,
            spreads_for_angle: 0,
            can_spread,
            room,
            spacing: None,
        };

        // One point aligns all the lines of a surface only if the three rows of weights at the joint are proportional.
        let rows = [spans[0] + degree - 1, spans[0] + degree, spans[1], spans[1] + 1];
        let is_separable = || rows.windows(2).all(|pair| are_proportional(self.broken, self.axis, [pair[0], pair[1]]));
        let can_align = || self.shape.is_some() && most_repeats + 1 == degree && same_weights(0) && is_separable();
        let aligned = Joint { repeats: degree, most_repeats: degree, is_aligned: true, ..joint };
        if repeats == 1 && !same_weights(1) && can_align() {
            return aligned;
        }

        // A smoother joint could only be had by bending the line.
        let is_beside_line = || spans.iter().any(|&span| is_straight(self.broken, self.axis, span));
        if repeats == 1 && most_repeats > 1 && self.shape.is_some_and(|shape| shape.keeps_lines) && is_beside_line() {
            return Joint { repeats: most_repeats, ..joint };
        }

        // A simple knot would move the point next to a sharp knot beside it, and put a kink there.
        let beside = [knots.inside()[spans[0]], knots.inside()[spans[1] + 1]];
        let is_sharp_knot = |knot: f64| knots.span(knot, Side::Right) - knots.span(knot, Side::Left) == degree;
        if repeats == 1 && degree > 1 && tolerance.is_finite() && beside.into_iter().any(is_sharp_knot) {
            if most_repeats == 1 && can_align() {
                return aligned;
            }
            joint.give_knots(1.0, (start, end));
        }
        joint
    }

    fn first_joints(&self, tolerance: f64) -> Vec<Joint> {
        let knots = self.knots();
        let strict = tolerance.min(SEAMLESS * self.broken.extent());
        let inner = knots.inner().filter(|&(_, repeats)| repeats > knots.degree()).map(|(t, _)| t);
        let places = [knots.domain().0].into_iter().chain(inner).zip(self.kinds).skip(usize::from(!self.closed));
        places.map(|(t, &kind)| self.first_joint(t, kind, tolerance, strict)).collect()
    }

    /// The broken net with the knots that the joints have asked for beside them; None if they have asked for none.
    fn refined(&self, joints: &[Joint]) -> Option<Net> {
        let knots = self.knots();
        let degree = knots.degree();
        let (start, end) = knots.domain();
        let mut added = Vec::new();
        for joint in joints {
            let Some(spacing) = joint.spacing else { continue };
            let count = (degree - joint.repeats).div_ceil(2).max(1);
            let [before, after] = joint.room.map(|room| spacing.min(room / (2 * count + 1) as f64));
            let behind = if joint.t == start { end } else { joint.t };
            added.extend((1..=count).flat_map(|k| [behind - before * k as f64, joint.t + after * k as f64]));
        }
        (!added.is_empty()).then(|| {
            let mut values = [knots.values(), &added].concat();
            values.sort_by(f64::total_cmp);
            self.broken.on_knots(self.axis, Knots::trusted(degree, values))
        })
    }

    fn blend(&self, joints: &[Joint]) -> Net {
        let refined = self.refined(joints);
        let broken = refined.as_ref().unwrap_or(self.broken);
        let knots = &broken.knots[self.axis];
        let degree = knots.degree();
        let (start, end) = knots.domain();

        let mut repeats = joints.iter().filter(|joint| joint.t > start).map(|joint| joint.repeats);
        let inner =
            knots.inner().map(|(t, own)| (t, if own > degree { repeats.next().unwrap_or(degree) } else { own }));
        let mut smooth: Vec<f64> = joints.iter().filter(|joint| joint.repeats < degree).map(|joint| joint.t).collect();
        let (result, period) = if self.closed {
            let runs = [(start, joints[0].repeats)].into_iter().chain(inner);
            let period: Vec<f64> = runs.flat_map(|(t, repeats)| std::iter::repeat_n(t, repeats)).collect();
            smooth.extend((smooth.first() == Some(&start)).then_some(end));
            (Knots::periodic(degree, &period, end), Some(period.len()))
        } else {
            (Knots::clamped(degree, (start, end), inner), None)
        };

        let emphasis = self.shape.map_or_else(Emphasis::default, |shape| Emphasis {
            per_span: true,
            rigid_spans: if shape.keeps_lines { straight_spans(broken, self.axis) } else { Vec::new() },
            keeps_ends: shape.keeps_ends,
        });
        let blend = Blend::new(knots, &result, &smooth, period, &emphasis);
        let mut at_seam = basis::NO_BASIS_VALUES;
        basis::evaluate(&result, 0, (start, 0.0), 0, &mut at_seam);
        broken.map_lines(self.axis, result.clone(), |line| {
            let mut nodes = blend.apply(line, self.options.weight_floor.unwrap_or(DEFAULT_WEIGHT_FLOOR));
            if let Some(period) = period {
                // A closed chain keeps its start: all points that act there move together.
                let shift = shift_to(line[0].point, &nodes, &at_seam[..=degree]);
                let acts = |index: usize| index % period <= degree - joints[0].repeats;
                for (_, node) in nodes.iter_mut().enumerate().filter(|&(index, _)| acts(index)) {
                    node.point += shift;
                }
            }
            for joint in joints.iter().filter(|joint| joint.is_aligned) {
                match period {
                    Some(period) if joint.t == start => align_seam(&mut nodes, &result, period),
                    _ => align(&mut nodes, &result, joint.t),
                }
            }
            if let Some(period) = period {
                (period..nodes.len()).for_each(|index| nodes[index] = nodes[index - period]);
            }
            nodes
        })
    }

    /// What `verifier` made of the last net tried. It also says where that net misses its tolerances.
    pub fn run<T>(
        &self,
        tolerance: f64,
        verifier: impl Fn(Net) -> Result<(T, Vec<Excess>)>,
        job: &mut Job,
    ) -> Result<T> {
        let closed = self.shape.map(|shape| shape.without_gaps(self.broken, self.axis, self.closed, tolerance));
        Joining { broken: closed.as_ref().unwrap_or(self.broken), ..*self }.search(tolerance, verifier, job)
    }

    fn search<T>(
        &self,
        tolerance: f64,
        verifier: impl Fn(Net) -> Result<(T, Vec<Excess>)>,
        job: &mut Job,
    ) -> Result<T> {
        let mut joints = self.first_joints(tolerance);
        let mut size = self.broken.counts().iter().product();
        let mut rounds_left = MAX_ROUNDS;
        loop {
            progress::step()?;
            job.report.rounds += 1;
            rounds_left -= 1;
            ensure_room_to_work(size, self.knots().degree())?;
            let net = self.blend(&joints);
            size = 2 * net.counts().iter().product::<usize>();
            let knots = net.knots[self.axis].clone();
            let (judged, excesses) = verifier(net)?;
            // A joint without a knot moves next to nothing, so it is blamed only when no other can be.
            let changed = [1, 0].into_iter().any(|least| {
                let mut suspects: Vec<_> = joints.iter_mut().filter(|joint| joint.repeats >= least).collect();
                let is_early = self.shape.is_some() && MAX_ROUNDS - rounds_left <= 2 * knots.degree();
                self.mend(&knots, &mut suspects, &excesses, is_early)
            });
            if !changed || rounds_left == 0 {
                job.report.breaks +=
                    joints.iter().filter(|joint| joint.repeats == knots.degree() && !joint.is_aligned).count() as u32;
                return Ok(judged);
            }
        }
    }

    /// Gives knots to the joints that are to blame for missing the tolerance. Returns whether any took some. While it
    /// `is_early`, knots are added beside a joint only if repeating others cannot be what is missing.
    fn mend(&self, knots: &Knots, joints: &mut [&mut Joint], excesses: &[Excess], is_early: bool) -> bool {
        let mut shares = vec![None::<f64>; joints.len()];
        let mut is_required = vec![false; joints.len()];
        for excess in excesses {
            for index in self.suspects_of(knots, joints, excess.range) {
                shares[index] = Some(shares[index].map_or(excess.allowed_share, |own| own.min(excess.allowed_share)));
                is_required[index] |= excess.is_required;
            }
        }
        let waits = is_early && joints.iter().zip(&shares).any(|(joint, share)| share.is_some() && joint.can_repeat());
        let mut changed = false;
        for ((joint, share), is_required) in joints.iter_mut().zip(shares).zip(is_required) {
            let Some(share) = share.filter(|_| joint.can_repeat() || !waits) else { continue };
            if !is_required && !joint.can_repeat() {
                joint.spreads_for_angle += 1;
                if joint.spreads_for_angle > MOST_SPREADS_FOR_ANGLE {
                    continue;
                }
            }
            changed |= joint.give_knots(share, knots.domain());
        }
        changed
    }

    /// The joints to blame for an error in part of a span: those inside it, or else the nearer of the two beside it
    /// whose moved control points act there. One that already has knots of its own shares the blame with the other.
    fn suspects_of(&self, knots: &Knots, joints: &[&mut Joint], (start, end): (f64, f64)) -> Vec<usize> {
        let first = joints.partition_point(|joint| joint.t <= start);
        let after = joints.partition_point(|joint| joint.t < end);
        if first < after {
            return (first..after).collect();
        }
        let span = knots.span(start, Side::Right);
        let degree = knots.degree();
        let low = knots.values()[span];
        let high = knots.values()[span + 2 * degree + 1];
        let place = |index: usize| joints.get(index).map(|joint| (index, joint.t));
        let seam = self.closed.then_some((0, knots.domain().1));
        let beside = [after.checked_sub(1).and_then(place), place(after).or(seam)];
        let acts = |&(index, t): &(usize, f64)| low < t && t < high && joints[index].can_take_knots();
        let mut suspects: Vec<_> = beside.into_iter().flatten().filter(acts).collect();

        let distance = |t: f64| (t - (start + end) / 2.0).abs();
        suspects.sort_by(|&(_, a), &(_, b)| distance(a).total_cmp(&distance(b)));
        // Repeating a knot never makes the result larger than the pieces are, so that comes first.
        let repeatable = suspects.iter().find(|&&(index, _)| joints[index].can_repeat());
        if let Some(&(index, _)) = repeatable.filter(|_| self.shape.is_some()) {
            return vec![index];
        }
        let is_sole = suspects.first().is_some_and(|&(index, t)| {
            joints[index].spacing.is_none_or(|spacing| distance(t) < degree as f64 * spacing)
        });
        suspects.into_iter().take(if is_sole { 1 } else { 2 }).map(|(index, _)| index).collect()
    }
}

/// From the point that these values of the basis give to `target`.
fn shift_to(target: Vector, nodes: &[Node], basis: &[f64]) -> Vector {
    let terms = || nodes.iter().zip(basis).map(|(node, value)| (node.point, node.weight * value));
    let sum = terms().fold(Vector::ZERO, |sum, (point, factor)| sum + (target - point) * factor);
    sum / terms().map(|(_, factor)| factor).sum::<f64>()
}
