//! Pairs each point of one curve with a close point of another, keeping their order.
//!
//! As in Bloomenthal and Cohen, 5.3, an interval is halved and the partner of its middle is sought only between the
//! partners of its ends. The search starts from the same share of the length, which keeps it on the right branch where
//! a curve crosses or retraces itself.

use super::guide::{Guidance, Guide};
use super::options::Slopes;
use crate::error::Result;
use crate::math::{Linear, between};
use crate::measure::along::length::Lengths;
use crate::measure::along::rising::Rising;
use crate::measure::nearest::foot::{FOOT_STEPS, foot_point};
use crate::spline::{Curve, Side};

/// Side 0 is the reference and side 1 the curve.
pub struct Pairing<'a> {
    curves: [&'a Curve; 2],
    lengths: [Rising; 2],
    /// Pairs of lengths, which never fall.
    table: Vec<[f64; 2]>,
    /// Pairs of parameters where either curve may have a corner or a jump in speed, with the ends.
    pins: Vec<[f64; 2]>,
    slopes: Slopes,
}

/// A partner keeps this share of its interval away from both ends, so that the map keeps rising.
const MARGIN: f64 = 0.05;
/// Derivatives are projected only where the cosine between them is above this.
const ALIKE: f64 = 0.8;
/// Lengths only guide the search, so they are found to this share of the tolerance.
const LENGTH_SHARE: f64 = 1e-2;
/// The table has two pairs for each piece, and at least this many.
const LEAST_PAIRS: usize = 16;
/// However loose the tolerance, corners further apart than half this share of the length are different ones.
const SAME_CORNER: f64 = 1e-3;

/// A corner of one curve with its partner on the other.
#[derive(Clone, Copy)]
struct Corner {
    parameters: [f64; 2],
    /// The curve that has it.
    side: usize,
}

impl<'a> Pairing<'a> {
    pub fn new(curves: [&'a Curve; 2], tolerance: f64, slopes: Slopes) -> Result<Self> {
        let measure = |curve: &Curve| {
            Lengths::of_curve(curve, curve.domain(), LENGTH_SHARE * tolerance.min(curve.extent()), tolerance)
        };
        let lengths = [measure(curves[0])?, measure(curves[1])?];
        let sharp = [0, 1].map(|side| curves[side].sharp_knots().chain(lengths[side].stops.iter().copied()).collect());
        let lengths = lengths.map(|lengths| lengths.along);
        let size = (2 * lengths[0].totals.len().max(lengths[1].totals.len())).max(LEAST_PAIRS).next_power_of_two();
        let mut table = vec![[0.0; 2]; size + 1];
        table[size] = lengths.each_ref().map(Rising::total);
        let mut pairing = Self { curves, lengths, table, pins: Vec::new(), slopes };
        for step in (0..size.ilog2()).rev().map(|level| 1 << level) {
            for index in (step..size).step_by(2 * step) {
                let low = pairing.table[index - step];
                let high = pairing.table[index + step];
                let own = between(low[0], high[0], 0.5);
                let partner = pairing.search(0, pairing.lengths[0].inverse(own, Side::Right), low, high, MARGIN);
                pairing.table[index] = [own, pairing.lengths[1].at(partner).clamp(low[1], high[1])];
            }
        }
        pairing.pin(sharp, tolerance);
        Ok(pairing)
    }

    /// The closest point to one of `side`, between two pairs of lengths.
    fn search(&self, side: usize, t: f64, low: [f64; 2], high: [f64; 2], margin: f64) -> f64 {
        let other = 1 - side;
        let point = self.curves[side].at(t);
        let at_share = |share: f64| self.lengths[other].inverse(between(low[other], high[other], share), Side::Right);
        let share = ((self.lengths[side].at(t) - low[side]) / (high[side] - low[side])).clamp(0.0, 1.0);
        let guess = at_share(if share.is_nan() { 0.5 } else { share });
        foot_point(self.curves[other], point, guess, (at_share(margin), at_share(1.0 - margin)), FOOT_STEPS).t
    }

    fn partner(&self, side: usize, t: f64) -> f64 {
        let length = self.lengths[side].at(t);
        let index = self.table[1..self.table.len() - 1].partition_point(|pair| pair[side] <= length);
        self.search(side, t, self.table[index], self.table[index + 1], 0.0)
    }

    /// Corners that both curves have become one pair.
    fn pin(&mut self, sharp: [Vec<f64>; 2], tolerance: f64) {
        let [(first, last), (start, end)] = self.curves.map(Curve::domain);
        let mut found: Vec<_> =
            sharp[0].iter().map(|&t| Corner { parameters: [t, self.partner(0, t)], side: 0 }).collect();
        found.extend(sharp[1].iter().map(|&u| Corner { parameters: [self.partner(1, u), u], side: 1 }));
        found.sort_by(|a, b| a.parameters[0].total_cmp(&b.parameters[0]));
        let along = |corner: &Corner| self.lengths[0].at(corner.parameters[0]);
        let reach = tolerance.min(self.lengths[0].total() * SAME_CORNER) / 2.0;
        found.dedup_by(|later, earlier| {
            let is_same = later.side != earlier.side && (along(later) - along(earlier)).abs() <= reach;
            if is_same {
                earlier.parameters[later.side] = later.parameters[later.side];
            }
            is_same
        });
        let mut pins = vec![[first, start]];
        for Corner { parameters: pin, .. } in found {
            let previous = pins[pins.len() - 1];
            pins.extend((previous[0] < pin[0] && pin[0] < last && previous[1] < pin[1] && pin[1] < end).then_some(pin));
        }
        pins.push([last, end]);
        self.pins = pins;
    }

    /// The largest distance within the pairs of the table and the pins.
    pub fn widest(&self) -> f64 {
        let point =
            |side: usize, pair: &[f64; 2]| self.curves[side].at(self.lengths[side].inverse(pair[side], Side::Right));
        let in_table = self.table.iter().map(|pair| point(0, pair) - point(1, pair));
        let at_pins = self.pins.iter().map(|&[t, u]| self.curves[0].at(t) - self.curves[1].at(u));
        in_table.chain(at_pins).map(|apart| apart.norm()).fold(0.0, f64::max)
    }
}

impl Guide for Pairing<'_> {
    fn breaks(&self) -> Vec<f64> {
        self.pins.iter().map(|pin| pin[0]).collect()
    }

    fn at(&self, t: f64, side: Side) -> Guidance {
        let index = self.pins[..self.pins.len() - 1].partition_point(|pin| pin[0] < t);
        let pin = self.pins[index];
        let u = if pin[0] == t { pin[1] } else { self.partner(0, t).min(pin[1]).max(self.pins[index.max(1) - 1][1]) };
        let [_, wanted] = self.curves[0].derivatives(t, side);
        let [_, own] = self.curves[1].derivatives(u, side);
        let alike = self.slopes == Slopes::Projected && wanted.unit().dot(own.unit()) > ALIKE;
        Guidance { value: u, slope: alike.then(|| wanted.dot(wanted) / wanted.dot(own)) }
    }
}
