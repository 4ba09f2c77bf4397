//! The one model of noise, for curves and surfaces: what is left of an interpolant's error however closely one looks.
//!
//! The source is then a smooth one plus that noise. Terms no larger than the noise would make them are dropped, and the
//! error is what the samples show of it, with a margin. Noise near the tolerance gets a survey, to bring that margin
//! down.

use super::expansion::{CurveSample, DEGREE, Expansion, NODES};
use super::interval::{Interval, off_grid};
use super::probe::Probe;
use crate::error::{Error, Result};
use crate::math::series::chebyshev::{ChebyshevGrid, cos_pi, evaluate};
use crate::math::{Linear, Vector};
use crate::source::Proxy;

/// What a few dozen samples do not resolve, be it noise, a crease or a jump, errs by up to this many times what they
/// show.
pub const ROUGH_MARGIN: f64 = 2.0;
/// Two looks at one noise differ by up to this factor.
pub const NOISE_SPREAD: f64 = 3.0;
/// Noise that is known closely may take this share of the tolerance. The result needs the rest.
pub const MOST_NOISE: f64 = 0.9;
/// Close looks that must all show noise before it is taken to be everywhere.
pub const TRIALS: usize = 4;
/// A close look takes no more than this share of an interval, on which the error of a smooth source all but vanishes.
pub const CLOSE_LOOK: f64 = 1.0 / 64.0;
/// So many terms of a close look are the smooth source, and the rest is noise.
const SMOOTH_TERMS: usize = 4;
/// Noise is spread out. A largest misfit that is this many times the median belongs to a cusp or a spike.
const CONCENTRATED: f64 = 5.0;
/// The samples of a survey. The smooth curve is then known to about a tenth of the noise.
const SURVEY_SAMPLES: usize = 384;
/// A result passes a step between two pieces at half its height, and needs some more room to do that on few knots.
const STEP_SHARE: f64 = 0.75;
/// No more surveys are taken once so many have found the noise too large.
const MAX_VAIN_SURVEYS: usize = 8;
/// The misfits go on beyond the largest by this many times what they rise over the last few. That is next to nothing
/// for rounding, which has a sharp bound, and takes a bell curve to four deviations.
const TAIL_STEPS: f64 = 1.5;
/// Those few: enough for a steady rise, and all within the last 2% of a survey.
const TAIL_SAMPLES: usize = 6;

/// What a narrow part of an interval shows.
pub struct CloseLook {
    pub expansion: Expansion,
    /// The furthest that a sample is from the smooth source.
    pub amplitude: f64,
    /// Two samples are equal, as on one step of a rounding.
    pub has_step: bool,
}

impl CloseLook {
    /// At this share of the interval; each `trial` looks at another place.
    pub fn take(probe: &mut Probe, order: usize, interval: Interval, share: f64, trial: usize) -> Result<Self> {
        let grid = ChebyshevGrid::of_degree(DEGREE);
        let from = (1.0 - share) * off_grid(trial);
        let part = interval.part(from, from + share);
        let parameters: Vec<_> = part.nodes(&grid).collect();
        let values = probe.derivative(&parameters, order)?;
        let mut expansion = Expansion::EMPTY;
        expansion.fit(&grid, part.range(), &parameters, &std::array::from_fn(|node| values[node]));
        let misfit = |(&x, &value): (&f64, &Vector)| (value - evaluate(&expansion.series[..SMOOTH_TERMS], x)).norm();
        let amplitude = grid.nodes.iter().zip(&values).map(misfit).fold(0.0, f64::max);
        Ok(Self { expansion, amplitude, has_step: values.windows(2).any(|pair| pair[0] == pair[1]) })
    }

    /// Whether it shows noise above `harmless`.
    pub fn is_noisy(&self, harmless: f64) -> bool {
        self.expansion.slow && self.expansion.error > harmless.max(self.expansion.floor)
    }
}

/// The size under which a term of a series is noise: the upper half of the terms shows how large that makes them.
pub fn noise_level(norms: impl ExactSizeIterator<Item = f64>) -> f64 {
    let count = norms.len();
    NOISE_SPREAD * norms.skip(count - count / 2).sum::<f64>() / (count / 2) as f64
}

/// The number of terms before two in a row are under that level.
fn signal_length(series: &[Vector], level: f64) -> usize {
    1 + series[1..].windows(2).take_while(|pair| pair.iter().any(|term| term.norm() > level)).count()
}

pub fn too_noisy(amplitude: f64, max_calls: u64) -> String {
    format!("it has noise of about {amplitude:.1e}, or more detail than max_calls = {max_calls} calls can see")
}

/// The expansion without its noisy terms, with an error that covers the noise; and whether the misfit is like noise.
pub fn smoothed<'a>(
    mut derivative: Expansion,
    span: (f64, f64),
    samples: impl Iterator<Item = &'a CurveSample>,
) -> (Expansion, bool) {
    derivative.length =
        signal_length(&derivative.series, noise_level(derivative.series.iter().map(|term| term.norm())));
    let mut misfits: Vec<f64> =
        samples.map(|sample| (derivative.piece(span).at(sample.t) - sample.point).norm()).collect();
    misfits.sort_by(f64::total_cmp);
    let largest = misfits[misfits.len() - 1];
    derivative.error = ROUGH_MARGIN * largest;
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
    pub fn is_worth_one(&self, probe: &Probe, is_spread: bool) -> bool {
        (is_spread || self.has_found_noise) && self.in_vain < MAX_VAIN_SURVEYS && probe.affords(4 * SURVEY_SAMPLES)
    }

    /// The smooth curve, if its noise leaves room under the tolerance.
    pub fn take(
        &mut self,
        probe: &mut Probe,
        interval: Interval,
        checks: &[CurveSample],
        tolerance: f64,
    ) -> Result<Option<Expansion>> {
        let mut derivative = survey(probe, interval)?;
        derivative.error = derivative.error.max(derivative.misfit(interval.range(), checks));
        let is_taken = derivative.error <= MOST_NOISE * tolerance;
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
        let too_noisy = at_ends.chain(between_pieces).find(|&(_, needed)| needed > tolerance);
        if let Some((t, needed)) = too_noisy {
            let message = format!("the source's noise takes {needed:.3e} at t = {t}; loosen the tolerance");
            proxy.shortfall.get_or_insert((t, Error::Tolerance(message)));
        }
    }
}

pub fn in_steps_of(size: f64) -> String {
    format!("it has noise, such as rounding, in steps of {size:.3e}; loosen the tolerance")
}

/// The least-squares polynomial of many new samples, with a close estimate of the noise about it.
fn survey(probe: &mut Probe, interval: Interval) -> Result<Expansion> {
    // At the zeros of a Chebyshev polynomial the lower ones are orthogonal, so each coefficient is a plain sum.
    let term = |k: usize, j: usize| cos_pi(k * (2 * j + 1), 2 * SURVEY_SAMPLES);
    let place = |j: usize| interval.at((term(1, j) + 1.0) / 2.0);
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
    let level = NOISE_SPREAD * (2.0 * squares / (SURVEY_SAMPLES * (changes + 1)) as f64).sqrt();
    derivative.length = signal_length(&derivative.series, level).clamp(2, NODES);

    // Coordinates are rounded one by one, and samples seldom show them all at their worst together.
    let misfits = misfits(&derivative.series[..derivative.length]);
    let reach = |axis: usize| {
        let mut sizes: Vec<f64> = misfits.iter().map(|misfit| misfit[axis].abs()).collect();
        sizes.sort_by(|a, b| b.total_cmp(a));
        sizes[0] + TAIL_STEPS * (sizes[0] - sizes[TAIL_SAMPLES])
    };
    derivative.error = Vector([0, 1, 2, 3].map(reach)).norm();
    derivative.series[0] += origin;
    Ok(derivative)
}
