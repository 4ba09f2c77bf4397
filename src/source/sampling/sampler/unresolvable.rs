//! What the sampler does with intervals that halving will not resolve: it smooths noise over, or says why it stops.

use super::{Interval, Open, Sampler};
use crate::error::{Error, Result, parameter_text};
use crate::limits::MAX_PIECES;
use crate::math::series::chebyshev;
use crate::math::{Vector, between};
use crate::source::sampling::expansion::{Expansion, NODES};
use crate::source::sampling::noise;

/// Noise may take this share of the tolerance. Beyond it, a jump near the tolerance could pass for noise.
const NOISE_SHARE: f64 = 0.5;
/// With no tolerance given, noise may take this share of the source's size.
const NOISE_WITHOUT_TOLERANCE: f64 = 1e-5;
/// A half whose error is within this factor of its parent's has not converged at all, as with noise.
const NO_CONVERGENCE: f64 = 3.0;
/// With this many intervals unresolved, jumps of this share of the tolerance in each of a few are noise.
const MANY_JUMPS: usize = 48;
const NOISY_JUMP: f64 = 0.25;
/// With this many, so is a jump above the tolerance, unless it is above the next share of the source's size.
const SEVERAL_JUMPS: usize = 4;
const LARGEST_NOISE: f64 = 0.02;
/// Between its last samples a singular place may be this many times as rough as they show.
const ROUGH_MARGIN: f64 = 2.0;
/// Noise is as large on this share of an interval. The error of a smooth curve falls below the next share of itself.
const CLOSE_LOOK: f64 = 1.0 / 32.0;
const VANISHED: f64 = 1e-3;
/// Where only the position counts, the look is wider, so that a small ripple still passes for noise.
const WIDE_LOOK: f64 = 0.5;
/// No close look is taken once the budget is down to so many of them.
const AFFORDED_LOOKS: usize = 16;
/// With this many intervals still unresolved, test whether the budget can resolve them at all.
const SUSPICIOUS: usize = 256;

impl Sampler<'_> {
    /// Noise does not shrink when an interval is halved. Returns whether this one is only noisy, and is done with.
    pub(super) fn smooth_over_noise(
        &mut self,
        index: usize,
        interval: &Interval,
        order: usize,
        has_company: bool,
    ) -> Result<bool> {
        let slot = index * self.supplied + order;
        let derivative = self.expansions[slot];
        let unchanged = derivative.error / NO_CONVERGENCE..derivative.error * NO_CONVERGENCE;
        let looks_noisy = has_company && interval.parent_error.is_some_and(|error| unchanged.contains(&error));
        if !derivative.slow || !(looks_noisy || self.surveys.has_found_noise) {
            return Ok(false);
        }
        // A steep stretch can pass for noise too. That costs a position little, but leaves it no direction.
        if self.is_smooth_up_close(interval, order, derivative.error)? {
            return Ok(false);
        }
        let own: Vec<_> = self.samples(index, order).collect();
        let checks = if order == 0 { &self.checks[interval.checks.clone()] } else { &[] };
        let (smooth, is_spread) = noise::smoothed(derivative, interval.span(), own.iter().chain(checks));
        let tolerance = self.demand.tolerance[order];
        let allowed = match NOISE_SHARE * tolerance {
            f64::INFINITY if order == 0 => NOISE_WITHOUT_TOLERANCE * self.size,
            share => share,
        };
        if looks_noisy && is_spread && smooth.error <= allowed {
            self.expansions[slot] = Expansion { error: noise::DOUBT * smooth.error, ..smooth };
            return Ok(true);
        }
        let only_position = order == 0 && self.demand.tolerance[1..].iter().all(|own| own.is_infinite());
        if !only_position || !self.surveys.is_worth_one(&self.probe, smooth.error / tolerance, is_spread) {
            return Ok(false);
        }
        let range = (interval.first, interval.last);
        let Some(found) = self.surveys.take(&mut self.probe, interval.span(), range, checks, tolerance)? else {
            return Ok(false);
        };
        self.expansions[slot] = Expansion { floor: derivative.floor, ..found };
        Ok(true)
    }

    /// Whether a part of an interval shows next to nothing of its `error`, and is not just one step of a rounding. Once
    /// a look has shown noise, no more are taken.
    fn is_smooth_up_close(&mut self, interval: &Interval, order: usize, error: f64) -> Result<bool> {
        if self.has_seen_noise || !self.probe.affords(AFFORDED_LOOKS * NODES) {
            return Ok(false);
        }
        let needs_detail = self.demand.finest || self.demand.order > order;
        let (close, values) = self.look_closely(interval, order, if needs_detail { CLOSE_LOOK } else { WIDE_LOOK })?;
        let is_smooth = close.error < VANISHED * error && values.windows(2).all(|pair| pair[0] != pair[1]);
        self.has_seen_noise = !is_smooth;
        Ok(is_smooth)
    }

    /// Samples and interpolates a part of an interval, which takes this share of it at most.
    fn look_closely(&mut self, interval: &Interval, order: usize, share: f64) -> Result<(Expansion, Vec<Vector>)> {
        let Interval { start, end, .. } = *interval;
        let span @ (low, high) = (between(start, end, 0.3), between(start, end, 0.3 + 0.7 * share));
        let parameters: [f64; NODES] = std::array::from_fn(|j| between(low, high, (self.grid.nodes[j] + 1.0) / 2.0));
        let values = self.probe.derivative(&parameters, order)?;
        let mut expansion = Expansion::EMPTY;
        expansion.fit(self.grid, span, &parameters, &std::array::from_fn(|j| values[j]));
        Ok((expansion, values))
    }

    /// The size of the source's jumps, if it has them all over. Each would take hundreds of calls to resolve.
    fn jumps_everywhere(&mut self, open: &[Open]) -> Result<Option<f64>> {
        const PROBES: usize = 4;
        if !self.probe.affords(PROBES * noise::MAX_HALVINGS + 2 * open.len() * NODES) {
            return Ok(None);
        }
        let least = NOISY_JUMP * self.demand.tolerance[0].min(self.size);
        let mut largest = 0.0_f64;
        for &Open { index, .. } in open.iter().step_by(open.len().div_ceil(PROBES)) {
            let samples: Vec<_> = self.samples(index, 0).collect();
            let Some(size) = noise::jump_among(&mut self.probe, &samples, least)? else { return Ok(None) };
            largest = largest.max(size);
        }
        Ok(Some(largest))
    }

    /// One small jump among many is noise, and no gap.
    pub(super) fn gap_or_noise(&mut self, error: Error, open: &[Open]) -> Result<Error> {
        if !matches!(error, Error::Gap(_)) || open.len() < SEVERAL_JUMPS {
            return Ok(error);
        }
        Ok(match self.jumps_everywhere(open)?.filter(|&size| size <= LARGEST_NOISE * self.size) {
            Some(size) => Error::Tolerance(format!("the source cannot be resolved: {}", noise::in_steps_of(size))),
            None => error,
        })
    }

    /// Why the open intervals cannot be resolved within the budget, if they cannot.
    pub(super) fn reason_to_stop(&mut self, intervals: &[Interval], open: &[Open]) -> Result<Option<String>> {
        const TRIALS: usize = 8;
        let max_calls = self.probe.job.max_calls;
        if !self.probe.affords((2 * open.len() + TRIALS * usize::from(open.len() >= SUSPICIOUS)) * NODES)
            || self.assembly.len() + 2 * open.len() > MAX_PIECES
        {
            return Ok(Some(format!("it takes more than max_calls = {max_calls} calls")));
        }
        if open.len() >= MANY_JUMPS
            && let Some(size) = self.jumps_everywhere(open)?
        {
            return Ok(Some(noise::in_steps_of(size)));
        }
        if open.len() < SUSPICIOUS {
            return Ok(None);
        }
        // Try a few intervals as narrow as the whole budget could make them.
        let share = (open.len() * NODES) as f64 / self.probe.budget as f64;
        for &Open { index, order, .. } in open.iter().step_by(open.len().div_ceil(TRIALS)) {
            let (trial, _) = self.look_closely(&intervals[index], order, share)?;
            if trial.error <= self.demand.tolerance[order].max(trial.floor) {
                return Ok(None);
            }
        }
        Ok(Some(format!("it has noise above the tolerance, or more detail than max_calls = {max_calls} calls can see")))
    }

    /// Accepts an interval as it is, and notes the reason if that costs the tolerance.
    pub(super) fn give_up(&mut self, index: usize, interval: &Interval, reason: &str) {
        let position = &mut self.expansions[index * self.supplied];
        if position.slow && position.error > position.floor {
            // Nothing says that the polynomial follows the source between its samples.
            let margin = if interval.singular_end.is_some() { ROUGH_MARGIN } else { 1.0 };
            position.error = position.error.max(margin * chebyshev::bound(&position.series[2..]));
        }
        if self.assembly.shortfall.is_none() && position.error > NOISE_SHARE * self.demand.tolerance[0] {
            let message =
                format!("the source cannot be resolved near t = {}: {reason}", parameter_text(interval.start));
            self.assembly.shortfall = Some((interval.start, Error::Tolerance(message)));
        }
        self.accept(index, interval);
    }
}
