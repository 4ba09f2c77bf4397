//! Noise in a source: how large it is beside the smooth curve under it, and whether it is made of jumps.

use super::expansion::{CurveSample, Expansion, NODES};
use super::probe::Probe;
use crate::error::{Error, Result};
use crate::math::series::chebyshev::{cos_pi, evaluate};
use crate::math::{Linear, Vector, between};
use crate::source::Proxy;

/// Noise between a few dozen samples can exceed the largest seen at them by this factor.
const NOISE_MARGIN: f64 = 1.5;
/// Noise that is taken on so few samples counts as this much larger again, for the error of the curve through them.
pub const DOUBT: f64 = 4.0 / 3.0;
/// Noise is spread out. A largest misfit that is this many times the median belongs to a cusp or a spike.
const CONCENTRATED: f64 = 5.0;
/// The samples of a survey. The smooth curve is then known to about a tenth of the noise.
const SURVEY_SAMPLES: usize = 384;
/// Noise that has been surveyed may take this share of the tolerance, and the next where an end adds its own.
const SURVEYED_SHARE: f64 = 0.9;
const END_SHARE: f64 = 0.97;
/// A result passes a step between two pieces at half its height, and needs some more room to do that on few knots.
const STEP_SHARE: f64 = 0.75;
/// A survey is tried for a rough estimate of up to this many tolerances, and no longer once so many have been in vain.
const WORTH_A_SURVEY: f64 = 1.75;
const MAX_VAIN_SURVEYS: usize = 8;
/// Samples that change fewer times than this show a few real steps, which are resolved one by one.
const FEWEST_CHANGES: usize = 6;
/// A coefficient under this many times what the noise alone would make it is dropped.
const SIGNIFICANT: f64 = 3.0;
/// The misfits go on beyond the largest by this many times what they rise over the last so many. That is next to
/// nothing for rounding, which has a sharp bound, and takes a bell curve to four deviations.
const TAIL_STEPS: f64 = 1.5;
const TAIL_SAMPLES: usize = 6;
/// Of the search for a jump.
pub const MAX_HALVINGS: usize = 80;

/// The expansion without its noisy terms, with an error that covers the noise; and whether the misfit is like noise.
pub fn smoothed<'a>(
    mut derivative: Expansion,
    span: (f64, f64),
    samples: impl Iterator<Item = &'a CurveSample>,
) -> (Expansion, bool) {
    derivative.drop_noise();
    let mut misfits: Vec<f64> =
        samples.map(|sample| (derivative.piece(span).at(sample.t) - sample.point).norm()).collect();
    misfits.sort_by(f64::total_cmp);
    let largest = misfits[misfits.len() - 1];
    derivative.error = NOISE_MARGIN * largest;
    (derivative, largest <= CONCENTRATED * misfits[misfits.len() / 2])
}

/// Closer looks at noise that is nearly as large as the tolerance.
#[derive(Default)]
pub struct Surveys {
    /// Once one interval is noisy, the others are not taken for less.
    pub has_found_noise: bool,
    in_vain: usize,
}

impl Surveys {
    /// `estimate` is that of [`smoothed`], over the tolerance.
    pub fn is_worth_one(&self, probe: &Probe, estimate: f64, is_spread: bool) -> bool {
        (is_spread || self.has_found_noise)
            && estimate > 0.0
            && estimate <= WORTH_A_SURVEY
            && self.in_vain < MAX_VAIN_SURVEYS
            && probe.affords(4 * SURVEY_SAMPLES)
    }

    /// The smooth curve on `span`, if its noise leaves room under the tolerance. Samples are taken in `range`.
    pub fn take(
        &mut self,
        probe: &mut Probe,
        span: (f64, f64),
        range: (f64, f64),
        checks: &[CurveSample],
        tolerance: f64,
    ) -> Result<Option<Expansion>> {
        let (mut derivative, changes) = survey(probe, span, range)?;
        derivative.error = derivative.error.max(derivative.misfit(span, checks));
        let is_taken =
            derivative.error <= SURVEYED_SHARE * tolerance && (self.has_found_noise || changes >= FEWEST_CHANGES);
        self.has_found_noise |= is_taken;
        self.in_vain += usize::from(!is_taken);
        Ok(is_taken.then_some(derivative))
    }

    /// Marks a proxy as noisy. A result goes through the source's own ends, noise and all, and could only hook back
    /// to the smooth curve; so an end that is too far from that is a shortfall. So is a step from one smooth piece to
    /// the next that the noise leaves no room for.
    pub fn conclude(&self, proxy: &mut Proxy, tolerance: f64) {
        if !self.has_found_noise {
            return;
        }
        proxy.is_noisy = true;
        let position = proxy.position();
        let [head, tail] = [0, position.len() - 1].map(|index| position.piece(index));
        let ends = [(head.start, head.first(), head.error), (tail.end, tail.last(), tail.error)];
        let at_ends =
            ends.into_iter().zip(proxy.ends).map(|((t, smooth, noise), own)| (t, noise + (own - smooth).norm()));
        let between_pieces = position.pieces().zip(position.pieces().skip(1)).map(|(before, after)| {
            (after.start, (before.error + after.error) / 2.0 + STEP_SHARE * (after.first() - before.last()).norm())
        });
        let too_noisy = at_ends.chain(between_pieces).find(|&(_, needed)| needed > END_SHARE * tolerance);
        if let Some((t, needed)) = too_noisy {
            let message = format!("the source's noise takes {needed:.3e} at t = {t}; loosen the tolerance");
            proxy.shortfall.get_or_insert((t, Error::Tolerance(message)));
        }
    }
}

pub fn in_steps_of(size: f64) -> String {
    format!("it has noise, such as rounding, in steps of {size:.3e}; loosen the tolerance")
}

/// The least-squares polynomial of many new samples, with a close estimate of the noise about it; and how often they
/// change.
fn survey(probe: &mut Probe, span: (f64, f64), (first, last): (f64, f64)) -> Result<(Expansion, usize)> {
    // At the zeros of a Chebyshev polynomial the lower ones are orthogonal, so each coefficient is a plain sum.
    let term = |k: usize, j: usize| cos_pi(k * (2 * j + 1), 2 * SURVEY_SAMPLES);
    let place = |j: usize| between(span.0, span.1, (term(1, j) + 1.0) / 2.0).max(first).min(last);
    let values = probe.derivative(&(0..SURVEY_SAMPLES).map(place).collect::<Vec<_>>(), 0)?;
    let origin = values[SURVEY_SAMPLES / 2];
    let mut derivative = Expansion { slow: true, ..Expansion::EMPTY };
    for (k, coefficient) in derivative.series.iter_mut().enumerate() {
        let sum = values.iter().enumerate().fold(Vector::ZERO, |sum, (j, &value)| sum + (value - origin) * term(k, j));
        *coefficient = sum * (if k == 0 { 1.0 } else { 2.0 } / SURVEY_SAMPLES as f64);
    }
    let misfits = |series: &[Vector]| -> Vec<Vector> {
        values.iter().enumerate().map(|(j, &value)| value - origin - evaluate(series, term(1, j))).collect()
    };
    let squares: f64 = misfits(&derivative.series).iter().map(|misfit| misfit.dot(*misfit)).sum();
    // Samples on one step of a rounded source tell no more than one of them.
    let changes = values.windows(2).filter(|pair| pair[0] != pair[1]).count();
    let level = SIGNIFICANT * (2.0 * squares / (SURVEY_SAMPLES * (changes + 1)) as f64).sqrt();
    let is_signal = |pair: &&[Vector]| pair.iter().any(|term| term.norm() > level);
    derivative.length = (1 + derivative.series[1..].windows(2).take_while(is_signal).count()).clamp(2, NODES);

    // Coordinates are rounded one by one, and samples seldom show them all at their worst together.
    let misfits = misfits(&derivative.series[..derivative.length]);
    let reach = |axis: usize| {
        let mut sizes: Vec<f64> = misfits.iter().map(|misfit| misfit[axis].abs()).collect();
        sizes.sort_by(|a, b| b.total_cmp(a));
        sizes[0] + TAIL_STEPS * (sizes[0] - sizes[TAIL_SAMPLES])
    };
    derivative.error = Vector([0, 1, 2, 3].map(reach)).norm();
    derivative.series[0] += origin;
    Ok((derivative, changes))
}

/// Halves the longest stride between samples, always towards the larger change. Gives the change that is left between
/// neighbouring doubles, unless it falls under `least` on the way, as that of a continuous source does.
pub fn jump_among(probe: &mut Probe, samples: &[CurveSample], least: f64) -> Result<Option<f64>> {
    let change = |a: CurveSample, b: CurveSample| (a.point - b.point).norm();
    let longest = samples.windows(2).max_by(|a, b| change(a[0], a[1]).total_cmp(&change(b[0], b[1])));
    let Some(&[mut low, mut high]) = longest else { return Ok(None) };
    for _ in 0..MAX_HALVINGS {
        let t = between(low.t, high.t, 0.5);
        if change(low, high) < least || t <= low.t || t >= high.t {
            break;
        }
        let middle = CurveSample { t, point: probe.derivative(&[t], 0)?[0] };
        if change(low, middle) >= change(middle, high) {
            high = middle;
        } else {
            low = middle;
        }
    }
    Ok(Some(change(low, high)).filter(|&size| size >= least))
}
