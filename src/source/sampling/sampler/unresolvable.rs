//! What the sampler does with intervals that halving will not resolve: it smooths noise over, or says why it stops.

use super::{Open, Pending, Sampler};
use crate::error::{Error, Result, parameter_text};
use crate::limits::MAX_PIECES;
use crate::math::series::chebyshev;
use crate::source::sampling::breaks::jump_among;

use crate::source::sampling::expansion::{Expansion, NODES};
use crate::source::sampling::noise::{self, CLOSE_LOOK, CloseLook, NOISE_SPREAD, ROUGH_MARGIN, TRIALS};

/// Noise that few samples show may take this share of the tolerance. Beyond it, a jump near the tolerance could pass
/// for it.
const NOISE_SHARE: f64 = 2.0 / 3.0;
/// With no tolerance given, noise may take this share of the source's size.
const NOISE_WITHOUT_TOLERANCE: f64 = 1e-5;
/// With this many intervals unresolved, a few of them are searched for jumps.
const MANY_JUMPS: usize = 48;
/// Jumps of this share of the tolerance in all of those are noise that no smoothing hides.
const NOISY_JUMP: f64 = 0.25;
/// A jump above this share of the source's size is a gap, however many there are.
const LARGEST_NOISE: f64 = 0.02;
/// Where only the position counts, the look is wider, so that a small ripple still passes for noise.
const WIDE_LOOK: f64 = 0.35;
/// With this many intervals still unresolved, test whether the budget can resolve them at all.
const SUSPICIOUS: usize = 256;

impl Sampler<'_> {
    /// Noise does not shrink when an interval is halved. Returns whether this one is only noisy, and is done with.
    pub(super) fn smooth_over_noise(
        &mut self,
        index: usize,
        pending: &Pending,
        order: usize,
        has_company: bool,
    ) -> Result<bool> {
        let slot = index * self.supplied + order;
        let derivative = self.expansions[slot];
        let unchanged = derivative.error / NOISE_SPREAD..derivative.error * NOISE_SPREAD;
        let looks_noisy = has_company && pending.parent_error.is_some_and(|error| unchanged.contains(&error));
        if !derivative.slow || !(looks_noisy || self.surveys.has_found_noise) {
            return Ok(false);
        }
        // A steep stretch can pass for noise too. That costs a position little, but leaves it no direction.
        if self.is_smooth_up_close(pending, order)? {
            return Ok(false);
        }
        let own: Vec<_> = self.samples(index, order).collect();
        let checks = if order == 0 { &self.checks[pending.checks.clone()] } else { &[] };
        let (smooth, is_spread) = noise::smoothed(derivative, pending.interval.range(), own.iter().chain(checks));
        let tolerance = self.demand.tolerance[order];
        let allowed = match NOISE_SHARE * tolerance {
            f64::INFINITY if order == 0 => NOISE_WITHOUT_TOLERANCE * self.size,
            share => share,
        };
        if looks_noisy && is_spread && smooth.error <= allowed {
            self.expansions[slot] = smooth;
            return Ok(true);
        }
        let only_position = order == 0 && self.demand.tolerance[1..].iter().all(|own| own.is_infinite());
        if !only_position || tolerance.is_infinite() || !self.surveys.is_worth_one(&self.probe, is_spread) {
            return Ok(false);
        }

        let Some(found) = self.surveys.take(&mut self.probe, pending.interval, checks, tolerance)? else {
            return Ok(false);
        };
        self.expansions[slot] = Expansion { floor: derivative.floor, ..found };
        Ok(true)
    }

    /// Whether a part of an interval converges, and is not just one step of a rounding. Once
    /// a look has shown noise, no more are taken.
    fn is_smooth_up_close(&mut self, pending: &Pending, order: usize) -> Result<bool> {
        if self.has_seen_noise || !self.probe.affords(2 * self.expansions.len() * NODES + NODES) {
            return Ok(false);
        }
        let needs_detail = self.demand.finest || self.demand.order > order;
        let close = CloseLook::take(
            &mut self.probe,
            order,
            pending.interval,
            if needs_detail { CLOSE_LOOK } else { WIDE_LOOK },
            0,
        )?;
        let is_smooth = !close.has_step && !close.is_noisy(0.0);
        self.has_seen_noise = !is_smooth;
        Ok(is_smooth)
    }

    /// The size of the source's jumps, if it has them all over. Each would take hundreds of calls to resolve.
    fn jumps_everywhere(&mut self, open: &[Open]) -> Result<Option<f64>> {
        if !self.probe.affords(TRIALS * u64::BITS as usize + 2 * open.len() * NODES) {
            return Ok(None);
        }
        let least = NOISY_JUMP * self.demand.tolerance[0].min(self.size);
        let mut largest = 0.0_f64;
        for &Open { index, .. } in open.iter().step_by(open.len().div_ceil(TRIALS)) {
            let samples: Vec<_> = self.samples(index, 0).collect();
            let size = jump_among(&mut self.probe, 0, &samples, least)?.jump();
            if size < least {
                return Ok(None);
            }
            largest = largest.max(size);
        }
        Ok(Some(largest))
    }

    /// One small jump among many is noise, and no gap.
    pub(super) fn gap_or_noise(&mut self, error: Error, open: &[Open]) -> Result<Error> {
        if !matches!(error, Error::Gap(_)) || open.len() < TRIALS {
            return Ok(error);
        }
        Ok(match self.jumps_everywhere(open)?.filter(|&size| size <= LARGEST_NOISE * self.size) {
            Some(size) => Error::Tolerance(format!("the source cannot be resolved: {}", noise::in_steps_of(size))),
            None => error,
        })
    }

    /// Why the open intervals cannot be resolved within the budget, if they cannot.
    pub(super) fn reason_to_stop(&mut self, intervals: &[Pending], open: &[Open]) -> Result<Option<String>> {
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
        let mut amplitude = 0.0_f64;
        for (trial, open) in open.iter().step_by(open.len().div_ceil(TRIALS)).enumerate() {
            let look =
                CloseLook::take(&mut self.probe, open.order, intervals[open.index].interval, share.min(1.0), trial)?;
            if !look.is_noisy(self.demand.tolerance[open.order]) {
                return Ok(None);
            }
            amplitude = amplitude.max(look.amplitude);
        }
        Ok(Some(noise::too_noisy(amplitude, max_calls)))
    }

    /// Accepts an interval as it is, and notes the reason if that costs the tolerance.
    pub(super) fn give_up(&mut self, index: usize, pending: &Pending, reason: &str) {
        let position = &mut self.expansions[index * self.supplied];
        if position.slow && position.error > position.floor {
            // Nothing says that the polynomial follows the source between its samples.
            let margin = if pending.singular_end.is_some() { ROUGH_MARGIN } else { 1.0 };
            position.error = position.error.max(margin * chebyshev::bound(&position.series[2..]));
        }
        if self.assembly.shortfall.is_none() && ROUGH_MARGIN * position.error > self.demand.tolerance[0] {
            let message =
                format!("the source cannot be resolved near t = {}: {reason}", parameter_text(pending.interval.start));
            self.assembly.shortfall = Some((pending.interval.start, Error::Tolerance(message)));
        }
        self.accept(index, pending);
    }
}
