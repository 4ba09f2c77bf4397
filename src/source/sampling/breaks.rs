//! Finds the break in an interval where a source will not converge, from samples alone.
//!
//! Fourth differences on an even grid peak at a break. The window is halved around the peak, again and again. On a
//! smooth curve the peak then falls 16-fold each time; at a break of derivative k it falls only 2^k-fold, and soon
//! stands alone. Cubics through the samples on either side then meet at the break.

use super::expansion::CurveSample;
use super::interval::{Interval, narrowest};
use super::probe::Probe;
use crate::error::Result;
use crate::math::{EPS, Linear, Vector, between, resolution};

pub enum Break {
    /// The value jumps by `size` between two neighbouring doubles.
    Jump { below: f64, above: f64, size: f64 },
    /// A derivative jumps at `t`. Rounding blurs that place, which puts a sample beside it off by up to `blur`.
    Kink { t: f64, blur: f64 },
    /// Derivative `order` is unbounded, as for a root, somewhere within `radius` of `t`.
    Singular { t: f64, radius: f64, order: usize },
}

impl Break {
    pub fn place(&self) -> f64 {
        let (Self::Jump { above: t, .. } | Self::Kink { t, .. } | Self::Singular { t, .. }) = *self;
        t
    }

    pub fn jump(&self) -> f64 {
        if let Self::Jump { size, .. } = *self { size } else { 0.0 }
    }
}

/// Of a window: two ends that a cubic can be put through, and five between them.
const POINTS: usize = 13;
/// Halvings that take any window to the narrowest.
const MAX_LEVELS: usize = 160;
/// A peak that falls faster than this in one halving is smooth; a jump in the third derivative falls up to 11-fold.
const SMOOTH_FALL: f64 = 12.0;
/// Differences away from the peak that are above this share of it show noise, or a second break.
const CONFUSED: f64 = 0.2;
/// Under this share both sides are smooth. Beside a root they stay at about 1e-3, at every scale.
const ALONE: f64 = 1e-4;
/// A break is not followed once it is under this share of the target.
const NEGLIGIBLE: f64 = 0.01;
/// A peak that stands alone is solved for at once if it is this many times the noise.
const CLEAR_OF_NOISE: f64 = 10.0;
/// The search gives up after this many confused windows in a row; a second break leaves the window within three.
const MOST_CONFUSIONS: usize = 3;
/// A peak that falls by less than this power of 2 in each halving does not fall at all: the value jumps.
const JUMP_EXPONENT: f64 = 0.1;
/// An exponent this much above a whole number still counts as that number.
const EXPONENT_SLACK: f64 = 0.2;
/// A derivative jumps if the gap in it is above this share of the peak. Lower, the curvature of the two sides shows.
const LEAST_GAP: f64 = 0.02;
/// The two sides meet if they come within this many times the noise; the cubics reach three steps, and magnify it.
const MEETING: f64 = 1e3;

#[derive(Clone, Copy)]
struct Stencil {
    t: [f64; POINTS],
    values: [Vector; POINTS],
}

/// A window in which the peak stood out.
#[derive(Clone, Copy)]
struct Sighting {
    window: Stencil,
    peak: f64,
    /// The differences at the window's ends, over the peak.
    beside: f64,
}

/// A cubic through four neighbouring samples, in steps of the window.
struct Cubic {
    first: f64,
    differences: [Vector; 4],
}

impl Cubic {
    fn through(window: &Stencil, first: usize) -> Self {
        let mut differences: [Vector; 4] = std::array::from_fn(|i| window.values[first + i]);
        for level in 1..4 {
            let lower = differences;
            (level..4).for_each(|i| differences[i] = lower[i] - lower[i - 1]);
        }
        Self { first: first as f64, differences }
    }

    fn jet(&self, x: f64) -> [Vector; 4] {
        let [a, b, c, d] = self.differences;
        let x = x - self.first;
        [
            a + b * x + c * (x * (x - 1.0) / 2.0) + d * (x * (x - 1.0) * (x - 2.0) / 6.0),
            b + c * (x - 0.5) + d * (x * x / 2.0 - x + 1.0 / 3.0),
            c + d * (x - 1.0),
            d,
        ]
    }
}

impl Stencil {
    fn step(&self) -> f64 {
        (self.t[POINTS - 1] - self.t[0]) / (POINTS - 1) as f64
    }

    fn fourth_differences(&self) -> [f64; POINTS - 4] {
        let v = &self.values;
        std::array::from_fn(|i| ((v[i] + v[i + 4]) - (v[i + 1] + v[i + 3]) * 4.0 + v[i + 2] * 6.0).norm())
    }

    /// What rounding in the values and the parameters leaves in a fourth difference.
    fn noise(&self) -> f64 {
        let mut strides: [f64; POINTS - 1] = std::array::from_fn(|i| (self.values[i + 1] - self.values[i]).norm());
        strides.sort_by(f64::total_cmp);
        let speed = strides[POINTS - 4] / self.step();
        16.0 * (EPS * self.values[POINTS / 2].norm() + resolution(self.t[0], self.t[POINTS - 1]) * speed)
    }

    /// The half of the window around one sample, with new samples in between.
    fn zoom(&self, centre: usize, probe: &mut Probe, order: usize) -> Result<Self> {
        let first = centre.clamp(3, POINTS - 4) - 3;
        let middles: [f64; 6] = std::array::from_fn(|i| between(self.t[first + i], self.t[first + i + 1], 0.5));
        let new = probe.derivative(&middles, order)?;
        Ok(Self {
            t: std::array::from_fn(|i| if i % 2 == 0 { self.t[first + i / 2] } else { middles[i / 2] }),
            values: std::array::from_fn(|i| if i % 2 == 0 { self.values[first + i / 2] } else { new[i / 2] }),
        })
    }

    /// The break between the smooth outer thirds of the window.
    fn solve(&self, noise: f64, peak: f64, probe: &mut Probe, order: usize) -> Result<Option<Break>> {
        /// The gap is nearly linear, so these reach rounding.
        const NEWTON_STEPS: usize = 5;
        let left = Cubic::through(self, 0);
        let right = Cubic::through(self, POINTS - 4);
        let gap = |x: f64| -> [Vector; 4] { std::array::from_fn(|k| right.jet(x)[k] - left.jet(x)[k]) };
        // Each higher derivative of the gap is smaller by the step, so the last that matters is the one that jumps.
        let mut x = 6.0;
        if let Some(k) = (1..4).rev().find(|&k| gap(x)[k].norm() > (LEAST_GAP * peak).max(2.0 * noise)) {
            for _ in 0..NEWTON_STEPS {
                let gap = gap(x);
                x -= gap[k - 1].dot(gap[k]) / gap[k].dot(gap[k]);
            }
            if gap(x)[0].norm() <= MEETING * noise {
                let kink = Break::Kink { t: self.t[0] + x * self.step(), blur: 8.0 * self.noise() };
                return Ok((3.0..=9.0).contains(&x).then_some(kink));
            }
        }
        let is_left = |_, CurveSample { t, point }| {
            let x = (t - self.t[0]) / self.step();
            Some((point - left.jet(x)[0]).norm() < (point - right.jet(x)[0]).norm())
        };
        bisect([3, 9].map(|index| self.samples()[index]), is_left, probe, order).map(Some)
    }

    fn samples(&self) -> [CurveSample; POINTS] {
        std::array::from_fn(|index| CurveSample { t: self.t[index], point: self.values[index] })
    }
}

/// Narrows a jump down to neighbouring doubles. `is_left` is told the two ends so far, and may end the search.
fn bisect(
    mut ends: [CurveSample; 2],
    is_left: impl Fn([CurveSample; 2], CurveSample) -> Option<bool>,
    probe: &mut Probe,
    order: usize,
) -> Result<Break> {
    // Doubles in their order as integers, so that 64 halvings suffice even around zero.
    let flip = |bits: i64| if bits < 0 { i64::MIN - bits } else { bits };
    for _ in 0..u64::BITS {
        let [low, high] = ends.map(|end| flip(end.t.to_bits() as i64));
        let t = f64::from_bits(flip(low.midpoint(high)) as u64);
        if t <= ends[0].t || t >= ends[1].t {
            break;
        }
        let middle = CurveSample { t, point: probe.derivative(&[t], order)?[0] };
        let Some(is_left) = is_left(ends, middle) else { break };
        ends[usize::from(!is_left)] = middle;
    }
    Ok(Break::Jump { below: ends[0].t, above: ends[1].t, size: stride(&ends) })
}

fn stride(ends: &[CurveSample]) -> f64 {
    (ends[1].point - ends[0].point).norm()
}

/// The jump in the longest stride between samples, which is halved always towards the larger change. The search ends
/// once that is under `least`, as it soon is for a continuous source.
pub fn jump_among(probe: &mut Probe, order: usize, samples: &[CurveSample], least: f64) -> Result<Break> {
    let longest = index_of_largest(&samples.windows(2).map(stride).collect::<Vec<_>>());
    let is_left = |[low, high]: [CurveSample; 2], middle| {
        (stride(&[low, high]) >= least).then(|| stride(&[low, middle]) < stride(&[middle, high]))
    };
    bisect([samples[longest], samples[longest + 1]], is_left, probe, order)
}

fn index_of_largest(values: &[f64]) -> usize {
    (0..values.len()).max_by(|&a, &b| values[a].total_cmp(&values[b])).unwrap_or(0)
}

/// The most samples that [`locate`] takes.
pub const MAX_SAMPLES: usize = POINTS + 6 * MAX_LEVELS + 64;

/// Looks for a break in derivative `order` of the source, which is to be resolved to `target`.
pub fn locate(probe: &mut Probe, order: usize, interval: Interval, target: f64) -> Result<Option<Break>> {
    let t = std::array::from_fn(|i| between(interval.first, interval.last, i as f64 / (POINTS - 1) as f64));
    let samples = probe.derivative(&t, order)?;
    let mut window = Stencil { t, values: std::array::from_fn(|i| samples[i]) };
    let mut first_peak = 0.0;
    let mut last_peak = 0.0;
    let mut confusions = 0;
    let mut clearest = Sighting { window, peak: 0.0, beside: f64::INFINITY };
    for level in 0..MAX_LEVELS {
        let differences = window.fourth_differences();
        let noise = window.noise();
        let top = index_of_largest(&differences);
        let peak = differences[top];
        let outer = differences[0].max(differences[POINTS - 5]);
        if (3..=5).contains(&top) && outer < clearest.beside * peak {
            clearest = Sighting { window, peak, beside: outer / peak };
            if outer <= noise && peak > CLEAR_OF_NOISE * noise {
                return window.solve(noise, peak, probe, order);
            }
        }
        if level == 0 {
            first_peak = peak;
        }
        let is_confused = (0..differences.len()).any(|i| i.abs_diff(top) >= 4 && differences[i] > CONFUSED * peak);
        confusions = if is_confused { confusions + 1 } else { 0 };
        let gave_up = peak * SMOOTH_FALL < last_peak || confusions > MOST_CONFUSIONS;
        let [first, .., last] = window.t;
        // A window needs only a few doubles between its samples, so it may be narrower than an interval.
        let is_narrow = 8.0 * (last - first) <= narrowest((first, last), probe.domain);
        let has_faded = peak <= noise || (peak <= NEGLIGIBLE * target && clearest.beside > ALONE);
        if !(gave_up || is_narrow || has_faded) {
            last_peak = peak;
            window = window.zoom(top + 2, probe, order)?;
            continue;
        }

        if clearest.beside < ALONE {
            let noise = clearest.window.noise().max(clearest.beside * clearest.peak);
            return clearest.window.solve(noise, clearest.peak, probe, order);
        }
        if gave_up {
            return Ok(None);
        }
        // Beside |t|^e the peak falls 2^e-fold in each halving.
        let exponent = (first_peak / peak).log2() / level.max(1) as f64;
        if is_narrow && exponent < JUMP_EXPONENT {
            return jump_among(probe, order, &window.samples(), 0.0).map(Some);
        }
        let order = (exponent - EXPONENT_SLACK).ceil().clamp(1.0, 3.0) as usize;
        return Ok(Some(Break::Singular { t: window.t[top + 2], radius: 3.0 * window.step(), order }));
    }
    Ok(None)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::job::Job;
    use crate::source::Source;
    use crate::source::sampling::probe::Jets;
    use crate::spline::Side;

    /// Not a fraction with a small denominator, so that no window has a sample on it.
    const PLACE: f64 = 0.371_234_567;

    /// The break of a wave with a flaw added at `PLACE`, which is told how far past that place it is.
    fn search(flaw: fn(f64) -> f64) -> Option<Break> {
        let source = Source::from_fn((0.0, 1.0), move |t| [t, (2.0 * t).sin() + flaw(t - PLACE)]).unwrap();
        let job = &mut Job::new(None, false, None);
        let source: &Jets = &|at, order, out, job| source.shape().jets(at, Side::Right, order, out, job);
        let probe = &mut Probe { source, domain: (0.0, 1.0), job, budget: u64::MAX };
        let found = locate(probe, 0, Interval { start: 0.0, end: 1.0, first: 0.0, last: 1.0 }, 1e-10).unwrap();
        assert!(job.report.calls <= MAX_SAMPLES as u64);
        found
    }

    #[test]
    fn a_smooth_curve_and_noise_have_no_break() {
        assert!(search(|_| 0.0).is_none());
        assert!(search(|past| 1e-3 * (1e9 * past * past).sin()).is_none());
    }

    #[test]
    fn a_jump_is_narrowed_to_neighbouring_doubles() {
        let found = search(|past| if past < 0.0 { 0.0 } else { 0.25 });
        let Some(Break::Jump { below, above, size }) = found else { panic!("no jump") };
        assert_eq!([below, above], [PLACE.next_down(), PLACE]);
        assert!((size - 0.25).abs() < 1e-14);
    }

    #[test]
    fn jumps_in_three_derivatives_are_placed_to_the_digits_that_each_leaves() {
        let flaws: [fn(f64) -> f64; 3] = [f64::abs, |past| past * past.abs(), |past| past.abs().powi(3)];
        for (flaw, accuracy) in flaws.into_iter().zip([1e-13, 1e-8, 1e-4]) {
            let Some(Break::Kink { t, .. }) = search(flaw) else { panic!("no kink for {accuracy:e}") };
            assert!((t - PLACE).abs() < accuracy, "{:e} off", t - PLACE);
        }
    }

    #[test]
    fn roots_are_singular_in_the_first_derivative_that_is_unbounded() {
        let flaws: [fn(f64) -> f64; 2] = [|past| past.abs().sqrt(), |past| past.abs().powf(1.5)];
        for (flaw, unbounded) in flaws.into_iter().zip([1, 2]) {
            let Some(Break::Singular { t, radius, order }) = search(flaw) else { panic!("not singular") };
            assert!((t - PLACE).abs() <= radius && radius < 1e-6 && order == unbounded, "{t}, {radius:e}, {order}");
        }
    }
}
