//! Finds the break in an interval where a source will not converge, from samples alone.
//!
//! Fourth differences on an even grid peak at a break. The window is halved around the peak, again and again. On a
//! smooth curve the peak then falls 16-fold each time; at a break of derivative k it falls only 2^k-fold, and soon
//! stands alone. Cubics through the samples on either side then meet at the break.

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

const POINTS: usize = 13;
const MAX_LEVELS: usize = 160;
/// A peak that falls faster than this in one halving is smooth; a jump in the third derivative falls up to 11-fold.
const SMOOTH_FALL: f64 = 12.0;
/// Differences away from the peak, over the peak. Above `CONFUSED` there is noise or a second break. Under `ALONE`
/// both sides are smooth; a root's stay at about 1e-3 at every scale.
const CONFUSED: f64 = 0.2;
const PROMISING: f64 = 1e-2;
const ALONE: f64 = 1e-4;

#[derive(Clone, Copy)]
struct Window {
    t: [f64; POINTS],
    values: [Vector; POINTS],
}

/// A cubic through four neighbouring samples, in steps of the window.
struct Cubic {
    first: f64,
    differences: [Vector; 4],
}

impl Cubic {
    fn through(window: &Window, first: usize) -> Self {
        let mut differences: [Vector; 4] = std::array::from_fn(|i| window.values[first + i]);
        for level in 1..4 {
            let lower = differences;
            (level..4).for_each(|i| differences[i] = lower[i] - lower[i - 1]);
        }
        Self { first: first as f64, differences }
    }

    fn jet(&self, x: f64) -> [Vector; 4] {
        let ([a, b, c, d], x) = (self.differences, x - self.first);
        [
            a + b * x + c * (x * (x - 1.0) / 2.0) + d * (x * (x - 1.0) * (x - 2.0) / 6.0),
            b + c * (x - 0.5) + d * (x * x / 2.0 - x + 1.0 / 3.0),
            c + d * (x - 1.0),
            d,
        ]
    }
}

impl Window {
    fn step(&self) -> f64 {
        (self.t[POINTS - 1] - self.t[0]) / (POINTS - 1) as f64
    }

    fn fourth_differences(&self) -> [f64; POINTS - 4] {
        let v = &self.values;
        std::array::from_fn(|i| ((v[i] + v[i + 4]) - (v[i + 1] + v[i + 3]) * 4.0 + v[i + 2] * 6.0).norm())
    }

    fn strides(&self) -> [f64; POINTS - 1] {
        std::array::from_fn(|i| (self.values[i + 1] - self.values[i]).norm())
    }

    /// What rounding in the values and the parameters leaves in a fourth difference.
    fn noise(&self) -> f64 {
        let mut strides = self.strides();
        strides.sort_by(f64::total_cmp);
        let speed = strides[POINTS - 4] / self.step();
        16.0 * (EPS * self.values[POINTS / 2].norm() + resolution(self.t[0], self.t[POINTS - 1]) * speed)
    }

    /// The half of the window around one sample, with new samples in between.
    fn zoom(&self, centre: usize, probe: &mut Probe, order: usize) -> Result<Self> {
        let first = centre.clamp(3, POINTS - 4) - 3;
        let middles: [f64; 6] = std::array::from_fn(|i| between(self.t[first + i], self.t[first + i + 1], 0.5));
        let new = probe.layer(&middles, order)?;
        Ok(Self {
            t: std::array::from_fn(|i| if i % 2 == 0 { self.t[first + i / 2] } else { middles[i / 2] }),
            values: std::array::from_fn(|i| if i % 2 == 0 { self.values[first + i / 2] } else { new[i / 2] }),
        })
    }

    /// The break between the smooth outer thirds of the window.
    fn solve(&self, noise: f64, peak: f64, probe: &mut Probe, order: usize) -> Result<Option<Break>> {
        const NEWTON_STEPS: usize = 5;
        let (left, right) = (Cubic::through(self, 0), Cubic::through(self, POINTS - 4));
        let gap = |x: f64| -> [Vector; 4] { std::array::from_fn(|k| right.jet(x)[k] - left.jet(x)[k]) };
        // Each higher derivative of the gap is smaller by the step, so the last that matters is the one that jumps.
        let mut x = 6.0;
        if let Some(k) = (1..4).rev().find(|&k| gap(x)[k].norm() > (0.02 * peak).max(2.0 * noise)) {
            for _ in 0..NEWTON_STEPS {
                let gap = gap(x);
                x -= gap[k - 1].dot(gap[k]) / gap[k].dot(gap[k]);
            }
            if gap(x)[0].norm() <= 1e3 * noise {
                let kink = Break::Kink { t: self.t[0] + x * self.step(), blur: 8.0 * self.noise() };
                return Ok((3.0..=9.0).contains(&x).then_some(kink));
            }
        }
        let is_left = |t: f64, value: Vector| {
            let x = (t - self.t[0]) / self.step();
            (value - left.jet(x)[0]).norm() < (value - right.jet(x)[0]).norm()
        };
        self.bisect((3, 9), is_left, probe, order).map(Some)
    }

    /// Narrows a jump down to neighbouring doubles.
    fn bisect(
        &self,
        (low, high): (usize, usize),
        is_left: impl Fn(f64, Vector) -> bool,
        probe: &mut Probe,
        order: usize,
    ) -> Result<Break> {
        // Doubles in their order as integers, so that 64 halvings suffice even around zero.
        let flip = |bits: i64| if bits < 0 { i64::MIN - bits } else { bits };
        let (mut below, mut above) = ((self.t[low], self.values[low]), (self.t[high], self.values[high]));
        for _ in 0..u64::BITS {
            let middle = flip(below.0.to_bits() as i64).midpoint(flip(above.0.to_bits() as i64));
            let t = f64::from_bits(flip(middle) as u64);
            if t <= below.0 || t >= above.0 {
                break;
            }
            let value = probe.layer(&[t], order)?[0];
            *(if is_left(t, value) { &mut below } else { &mut above }) = (t, value);
        }
        Ok(Break::Jump { below: below.0, above: above.0, size: (above.1 - below.1).norm() })
    }
}

/// The most samples that [`locate`] takes.
pub const MAX_SAMPLES: usize = POINTS + 6 * MAX_LEVELS + 64;

/// Looks for a break in derivative `order` of the source. A peak under `negligible` is not followed further, and no
/// window gets narrower than `min_width`.
pub fn locate(
    probe: &mut Probe,
    order: usize,
    (start, end): (f64, f64),
    negligible: f64,
    min_width: f64,
) -> Result<Option<Break>> {
    let t = std::array::from_fn(|i| between(start, end, i as f64 / (POINTS - 1) as f64));
    let samples = probe.layer(&t, order)?;
    let mut window = Window { t, values: std::array::from_fn(|i| samples[i]) };
    let (mut first_peak, mut last_peak, mut confusions) = (0.0, 0.0, 0);
    // The window in which the peak stood out most: how little was beside it, the peak, and the window.
    let mut clearest = (f64::INFINITY, 0.0, window);
    for level in 0..MAX_LEVELS {
        let (differences, noise) = (window.fourth_differences(), window.noise());
        let top = (0..differences.len()).max_by(|&a, &b| differences[a].total_cmp(&differences[b])).unwrap_or(0);
        let peak = differences[top];
        let apart = differences.iter().enumerate().filter(|(i, _)| i.abs_diff(top) >= 4);
        let beside = apart.fold(0.0, |most, (_, &difference)| difference.max(most));
        let outer = differences[0].max(differences[POINTS - 5]);
        if (3..=5).contains(&top) && outer < clearest.0 * peak {
            clearest = (outer / peak, peak, window);
            if outer <= noise && peak > 10.0 * noise {
                return window.solve(noise, peak, probe, order);
            }
        }
        first_peak = if level == 0 { peak } else { first_peak };
        confusions = if beside > CONFUSED * peak { confusions + 1 } else { 0 };
        let gave_up = peak * SMOOTH_FALL < last_peak || confusions > 3;
        let narrow = window.t[POINTS - 1] - window.t[0] <= min_width.max(32.0 * resolution(window.t[0], window.t[12]));
        let faded = peak <= noise || (peak <= negligible && clearest.0 > ALONE);
        if gave_up || narrow || faded {
            let (ratio, clear_peak, clear) = clearest;
            if ratio < if gave_up { PROMISING } else { ALONE } {
                return clear.solve(clear.noise().max(ratio * clear_peak), clear_peak, probe, order);
            }
            if gave_up || level < 3 && !narrow {
                return Ok(None);
            }
            let halvings = (first_peak / peak).log2() / level.max(1) as f64;
            if narrow && halvings < 0.1 {
                let strides = window.strides();
                let low = (0..strides.len()).max_by(|&a, &b| strides[a].total_cmp(&strides[b])).unwrap_or(0);
                let (left, right) = (window.values[low], window.values[low + 1]);
                let is_left = |_, value: Vector| (value - left).norm() < (value - right).norm();
                return window.bisect((low, low + 1), is_left, probe, order).map(Some);
            }
            let order = (halvings - 0.2).ceil().clamp(1.0, 3.0) as usize;
            return Ok(Some(Break::Singular { t: window.t[top + 2], radius: 3.0 * window.step(), order }));
        }
        (last_peak, window) = (peak, window.zoom(top + 2, probe, order)?);
    }
    Ok(None)
}
