//! Looks along single lines of a lattice for what keeps an interval from converging: a crease, a jump, or noise.

use super::samples::{Lattice, LatticeInterval};
use crate::error::{Error, Result};
use crate::job::Job;
use crate::source::sampling::interval::{Interval, off_grid};
use crate::source::sampling::noise::{CLOSE_LOOK, CloseLook, TRIALS};

use crate::source::sampling::breaks::{Break, MAX_SAMPLES, locate};
use crate::source::sampling::expansion::{Decay, NODES};
use crate::source::sampling::probe::{Jets, Probe};

use crate::source::{ParametricSurface, SurfaceDemand, uv_text};

/// A crease is looked for again on the furthest line that has this share of the worst line's error.
const ALSO_CREASED: f64 = 0.25;
/// It is a parameter line if it is found there within this share of the interval.
const SAME_PLACE: f64 = 1e-4;
/// A jump that no cut can follow stays in its cells, however small they get. It is smoothed up to this share of the
/// tolerance: it errs by twice its size, and the spline needs the other half.
const MOST_STRAY_JUMP: f64 = 0.25;
/// Before an interval has been halved so often, what looks like one rough feature may be several that are not resolved
/// yet.
pub const HALVINGS_FOR_ROUGH: usize = 2;
/// The most samples that one interval is looked into with.
pub const MOST_SAMPLES: u64 = (2 * MAX_SAMPLES + TRIALS * NODES) as u64;

#[derive(Clone, Copy)]
pub struct NoiseLevel {
    /// The largest error that the decay of a line has claimed for noise alone.
    pub as_decay: f64,
    /// The furthest that a sample was from the smooth surface.
    pub amplitude: f64,
    pub place: [f64; 2],
}

/// One interval that has not converged, with what each line along it has shown.
pub struct RoughInterval<'a> {
    pub shape: &'a dyn ParametricSurface,
    pub lattice: &'a Lattice,
    pub axis: usize,
    pub interval: LatticeInterval,
    pub decays: &'a [Decay],
}

pub fn worst_line(decays: &[Decay]) -> usize {
    (0..decays.len()).max_by(|&a, &b| decays[a].error.total_cmp(&decays[b].error)).unwrap_or(0)
}

/// Those that are nearly as rough as the worst.
fn creased_lines(decays: &[Decay]) -> impl Iterator<Item = usize> {
    let least = ALSO_CREASED * decays[worst_line(decays)].error;
    (0..decays.len()).filter(move |&line| decays[line].error >= least)
}

/// Whether what roughens an interval runs along it, and so stays near one place in each of its lines.
pub fn is_lengthwise(decays: &[Decay]) -> bool {
    2 * creased_lines(decays).count() >= decays.len()
}

impl LatticeInterval {
    /// Whether a crease runs across it, as these `decays` of its lines show.
    pub fn is_crossed(&self, decays: &[Decay]) -> bool {
        self.is_oblique && !is_lengthwise(decays)
    }
}

impl RoughInterval<'_> {
    fn along<T>(
        &self,
        line: usize,
        budget: &mut u64,
        job: &mut Job,
        look: impl FnOnce(&mut Probe) -> Result<T>,
    ) -> Result<T> {
        let across = &[self.lattice.axes[1 - self.axis].parameters[line]];
        let source: &Jets =
            &|at, _, out, job| self.shape.grid(if self.axis == 0 { [at, across] } else { [across, at] }, out, job);
        let mut probe = Probe { source, domain: self.shape.domain()[self.axis], job, budget: *budget };
        let found = look(&mut probe);
        *budget = probe.budget;
        found
    }

    /// Noise above `harmless`, if parts of this share of the interval have it too.
    pub fn noise(&self, share: f64, harmless: f64, budget: &mut u64, job: &mut Job) -> Result<Option<NoiseLevel>> {
        let (line, range) = (worst_line(self.decays), self.interval.range);
        let mut level =
            NoiseLevel { as_decay: 0.0, amplitude: 0.0, place: self.lattice.place(self.axis, line, range.at(0.5)) };
        for trial in 0..TRIALS {
            let look = self.along(line, budget, job, |probe| CloseLook::take(probe, 0, range, share, trial))?;
            if !look.is_noisy(harmless) {
                return Ok(None);
            }
            level.amplitude = level.amplitude.max(look.amplitude);
            level.as_decay = level.as_decay.max(look.expansion.error);
        }
        Ok(Some(level))
    }

    /// The interval, cut at a break that is a parameter line, or else halved; and the size of a jump across the
    /// parameter lines that stays in it, or else 0.
    pub fn refined(
        &self,
        target: f64,
        demand: SurfaceDemand,
        budget: &mut u64,
        job: &mut Job,
    ) -> Result<(Vec<LatticeInterval>, f64)> {
        let (range, domain) = (self.interval.range, self.shape.domain()[self.axis]);
        let mut find = |line: usize, part: Interval, job: &mut Job| {
            self.along(line, budget, job, |probe| locate(probe, 0, part, target))
        };
        let worst = worst_line(self.decays);
        let Some(found) = find(worst, range, job)? else { return Ok((self.interval.halves().into(), 0.0)) };
        let (t, jump) = (found.place(), found.jump());
        let check_jump = |most: f64, excess: &str, job: &mut Job| {
            let uv = self.lattice.place(self.axis, worst, t);
            let gap = || Error::Gap(format!("the source jumps by {jump:.3e} at {}, {excess}", uv_text(uv)));
            if jump > most { Err(job.blame_at(uv, gap())) } else { Ok(()) }
        };
        check_jump(demand.widest_jump, "more than the tolerance", job)?;
        let radius = if let Break::Singular { radius, .. } = found { radius } else { 0.0 };
        if let Some(end) = range.end_near(t, radius, domain) {
            let Break::Jump { below, above, .. } = found else { return Ok((self.interval.halves().into(), 0.0)) };
            if [range.start == domain.0, range.end == domain.1][end] {
                check_jump(MOST_STRAY_JUMP * demand.tolerance, "too much to smooth on a side", job)?;
            }
            return Ok((vec![LatticeInterval { range: range.inside(end, below, above), ..self.interval }], 0.0));
        }

        let other = creased_lines(self.decays).max_by_key(|line| line.abs_diff(worst)).unwrap_or(worst);
        // Not centred, or the break would fall on a sample.
        let (share, width) = ((t - range.start) / range.width(), range.width());
        let near = range.part((share - CLOSE_LOOK * off_grid(0)).max(0.0), (share + CLOSE_LOOK).min(1.0));
        let again = if other == worst { None } else { find(other, near, job)? };
        if again.is_none_or(|again| (again.place() - t).abs() > SAME_PLACE * width + radius.max(range.margin(domain))) {
            let intervals = LatticeInterval { is_oblique: true, ..self.interval }.halves().into();
            if self.interval.halvings < HALVINGS_FOR_ROUGH {
                return Ok((intervals, 0.0));
            }
            check_jump(MOST_STRAY_JUMP * demand.tolerance, "too much to smooth across the parameter lines", job)?;
            return Ok((intervals, jump));
        }
        Ok((self.interval.cut(if let Break::Jump { below, .. } = found { below } else { t }, t).into(), 0.0))
    }
}
