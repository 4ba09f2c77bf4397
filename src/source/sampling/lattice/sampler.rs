//! Refines a lattice until its proxy is close enough, or says why it stops.

use super::assembly::{NOISE_MARGIN, add_sides, assemble};
use super::creases::{HALVINGS_FOR_ROUGH, MOST_SAMPLES, NoiseLevel, RoughInterval, is_lengthwise, worst_line};
use super::normals::largest_normal_error;
use super::plan::{LatticePlan, check_lines};
use super::samples::{Decays, GridSamples, Lattice, LatticeAxis, LatticeInterval};
use crate::error::{Error, Result, ensure};
use crate::job::Job;
use crate::limits::{DEFAULT_ANGLE, MAX_ORDER};
use crate::math::series::tensor::{TensorSeries, check_terms};
use crate::math::{Linear, Resolution, Vector, resolution};
use crate::progress;
use crate::source::sampling::expansion::Decay;
use crate::source::sampling::noise::{CLOSE_LOOK, MOST_NOISE, NOISE_SPREAD, ROUGH_MARGIN, too_noisy};
use crate::source::{
    Breakpoint, FoundNoise, NormalError, NormalsDemand, ParametricSurface, Smoothness, SurfaceDemand, SurfaceProxy,
    uv_text,
};

/// A crease that is no parameter line may take this share of the tolerance. Its error only falls with the width,
/// so halving this share takes four times the samples.
const ROUGH_SHARE: f64 = 0.45;
/// For that, a tolerance counts as no more than this share of the size, or a loose one would lose the shape.
const ROUGHEST: f64 = 0.01;
/// However loose the tolerance, a proxy is resolved to this share of its size, or noise would pass for its normals.
const LOOSEST: f64 = 2e-5;
/// A cell is refined if its check points show this many times the error that its intervals may have.
const CONTRADICTED: f64 = 1.4;
/// At the worst place and angle, a crease errs by this many times what its decay says.
const UNCHECKED: f64 = 3.0;
/// Each axis may turn the proxy's normals by this share of the angle that the job allows.
const ANGLE_SHARE: f64 = 0.3;
/// The default angle refines a lattice of up to this many times the samples that the distance took.
const MOST_GROWTH_FOR_ANGLE: usize = 3;
/// The budget must hold this many lattices more, so that enough is left to check the last.
const SPARE_LATTICES: usize = 8;

struct LatticeSampler<'a> {
    shape: &'a dyn ParametricSurface,
    lattice: Lattice,
    checks: Vec<GridSamples>,
    /// Samples that may still be taken.
    budget: u64,
    demand: SurfaceDemand,
    size: f64,
    /// For each axis's part of a cell's error.
    target: f64,
    /// What rounding leaves in any case.
    floor: f64,
    noise: Option<NoiseLevel>,
    /// The widest that has been found across the parameter lines.
    oblique_jump: f64,
    /// Those of the first lattice that was close enough in distance.
    samples_for_distance: Option<usize>,
    /// The budget has not sufficed to sample every creased cell between its nodes.
    is_unchecked: bool,
}

/// Smooth cells are resolved as `closeness` demands. Noise, jumps and creases are judged by the other `demand`.
pub fn sample_surface(
    shape: &dyn ParametricSurface,
    plans: [LatticePlan; 2],
    demand: SurfaceDemand,
    closeness: SurfaceDemand,
    budget: u64,
    job: &mut Job,
) -> Result<SurfaceProxy> {
    let mut sampler = LatticeSampler::start(shape, plans, demand, closeness, budget, job)?;
    if let Some(axes) = sampler.lattice.without_slivers() {
        sampler.move_to(axes, job)?;
    }
    // Each round cuts some interval, and every sample is counted.
    loop {
        progress::step()?;
        let decays = [0, 1].map(|axis| sampler.lattice.decays(axis));
        let mut failing = sampler.unconverged(&decays);
        if sampler.finds_noise(&decays, &failing, job)? {
            failing = sampler.unconverged(&decays);
        }
        let is_passed = |failing: &[Vec<bool>; 2]| !failing.iter().flatten().any(|&fails| fails);
        if is_passed(&failing) {
            failing = sampler.with_uncertain_normals(&decays);
        }
        let mut series = None;
        if is_passed(&failing) {
            let made = series.insert(sampler.series(&decays, job)?);
            failing = sampler.contradicted(made, &decays);
        }

        let reason = match sampler.next_axes(&decays, &failing, job)? {
            Some(axes) if sampler.lattice.cost(&axes).max(1) <= sampler.budget => {
                sampler.move_to(axes, job)?;
                continue;
            }
            Some(_) => format!("it takes more than max_calls = {} calls", job.max_calls),
            None => match sampler.noise {
                Some(NoiseLevel { amplitude, .. }) => too_noisy(amplitude, job.max_calls),
                None => "it is noisy or too steep there for doubles to resolve".into(),
            },
        };
        let series = series.map_or_else(|| sampler.series(&decays, job), Ok)?;
        return sampler.proxy(series, &decays, &reason, job);
    }
}

impl<'a> LatticeSampler<'a> {
    fn start(
        shape: &'a dyn ParametricSurface,
        plans: [LatticePlan; 2],
        demand: SurfaceDemand,
        closeness: SurfaceDemand,
        budget: u64,
        job: &mut Job,
    ) -> Result<Self> {
        let domain = shape.domain();
        let lines = |axis: usize| plans[axis].count(domain[axis]);
        let check_budget = |needed: f64| {
            let affordable = needed <= budget as f64;
            ensure!(
                affordable,
                Tolerance,
                "the feature sizes and breaks alone need {needed} calls, more than max_calls allows"
            );
            Ok(())
        };
        check_budget(lines(0) * lines(1))?;
        check_terms([0, 1].map(|axis| lines(axis) as usize))?;
        let axes = [0, 1].map(|axis| plans[axis].axis(domain[axis]));
        let off_nodes = axes.each_ref().map(check_lines);
        let needed = axes[0].parameters.len() * axes[1].parameters.len() + off_nodes[0].len() * off_nodes[1].len();
        check_budget(needed as f64)?;
        check_terms(axes.each_ref().map(|axis| axis.parameters.len()))?;
        let points = GridSamples::take(shape, axes.each_ref().map(|axis| axis.parameters.clone()), job)?.points;
        let checks = vec![GridSamples::take(shape, off_nodes, job)?];

        let size = Vector::extent(points.points.iter().copied());
        // Far from zero, the samples lie measurably off their nodes.
        let slip: f64 = domain.map(|(start, end)| resolution(start, end) / (end - start)).iter().sum();
        let floor = Resolution::new(0.0, size, points.points[0].norm() + size).rounding() + 16.0 * slip * size;
        Ok(Self {
            shape,
            lattice: Lattice { axes, points },
            checks,
            budget: budget - needed as u64,
            demand,
            size,
            target: (closeness.target(size).min(LOOSEST * size) / 2.0).max(2.0 * floor),
            floor,
            noise: None,
            oblique_jump: 0.0,
            samples_for_distance: None,
            is_unchecked: false,
        })
    }

    fn move_to(&mut self, axes: [LatticeAxis; 2], job: &mut Job) -> Result<()> {
        self.budget = self.budget.saturating_sub(self.lattice.cost(&axes).max(1));
        self.lattice.move_to(axes, self.shape, &mut self.checks, job)
    }

    /// The error that an interval may have, if its worst line has this decay.
    fn allowed(&self, interval: &LatticeInterval, decay: Decay) -> f64 {
        let is_rough = decay.is_slow && interval.halvings >= HALVINGS_FOR_ROUGH;
        let of_crease = ROUGH_SHARE * self.demand.tolerance.min(ROUGHEST * self.size);
        let rough = if is_rough { of_crease.max(ROUGH_MARGIN * self.oblique_jump) } else { 0.0 };
        self.target.max(rough).max(self.noise_error())
    }

    /// What the decay of an interval may claim for noise alone.
    fn noise_error(&self) -> f64 {
        self.noise.map_or(0.0, |noise| NOISE_SPREAD * noise.as_decay)
    }

    /// An error under this is not taken to turn a normal.
    fn harmless_to_normals(&self) -> f64 {
        match self.demand.normals {
            NormalsDemand::Nothing => f64::INFINITY,
            NormalsDemand::Default => self.target,
            NormalsDemand::Within(_) => 2.0 * self.floor,
        }
    }

    fn unconverged(&self, decays: &Decays) -> [Vec<bool>; 2] {
        let fails = |(interval, lines): (&LatticeInterval, &Vec<Decay>)| {
            let worst = lines[worst_line(lines)];
            worst.error > self.allowed(interval, worst)
        };
        [0, 1].map(|axis| self.lattice.axes[axis].intervals.iter().zip(&decays[axis]).map(fails).collect())
    }

    /// The intervals of the cells whose check points show more than their decays do.
    fn contradicted(&self, series: &TensorSeries, decays: &Decays) -> [Vec<bool>; 2] {
        let allowed = [0, 1].map(|axis| {
            let intervals = self.lattice.axes[axis].intervals.iter().zip(&decays[axis]);
            let slowest = |lines: &[Decay]| Decay { is_slow: lines.iter().any(|line| line.is_slow), ..lines[0] };
            intervals.map(|(interval, lines)| self.allowed(interval, slowest(lines))).collect::<Vec<_>>()
        });
        let mut failing = allowed.each_ref().map(|intervals| vec![false; intervals.len()]);
        for ([i, j], &error) in series.cells().zip(&series.errors) {
            if error > CONTRADICTED * allowed[0][i].max(allowed[1][j]).max(2.0 * self.target) + 2.0 * self.floor {
                failing[0][i] = true;
                failing[1][j] = true;
            }
        }
        failing
    }

    /// The intervals whose normals are too uncertain, and would be less so if they were narrower.
    fn with_uncertain_normals(&mut self, decays: &Decays) -> [Vec<bool>; 2] {
        let samples = self.lattice.points.points.len();
        let is_cheap = samples <= MOST_GROWTH_FOR_ANGLE * *self.samples_for_distance.get_or_insert(samples)
            && (SPARE_LATTICES * samples) as u64 <= self.budget;
        let required = if let NormalsDemand::Within(angle) = self.demand.normals { Some(angle) } else { None };
        let normal_errors = self.lattice.normal_errors(
            decays,
            self.harmless_to_normals().max(self.noise_error()),
            self.noise.is_some(),
        );
        // The default does not apply to a proxy with a crease across its lines.
        let is_crossed = |axis: usize| {
            let mut intervals = self.lattice.axes[axis].intervals.iter().zip(&decays[axis]).zip(&normal_errors[axis]);
            intervals.any(|((interval, lines), normal_error)| normal_error.angle > 0.0 && interval.is_crossed(lines))
        };
        let has_default = !(0..2).any(is_crossed);
        let fails = |(lines, normal_error): (&Vec<Decay>, &NormalError)| {
            // A feature that is not lengthwise takes samples, and then knots, along both axes: too many for a default.
            let is_worth_it = || is_cheap && (required.is_some() || (has_default && is_lengthwise(lines)));
            let misses = |angle: f64| normal_error.angle > ANGLE_SHARE * angle;
            required.is_some_and(misses) || (misses(DEFAULT_ANGLE) && is_worth_it())
        };
        [0, 1].map(|axis| decays[axis].iter().zip(&normal_errors[axis]).map(fails).collect())
    }

    fn rough<'b>(&'b self, decays: &'b Decays, axis: usize, index: usize) -> RoughInterval<'b> {
        let interval = self.lattice.axes[axis].intervals[index];
        RoughInterval { shape: self.shape, lattice: &self.lattice, axis, interval, decays: &decays[axis][index] }
    }

    /// Tries the roughest interval of each axis on intervals as narrow as the whole budget could make it.
    fn finds_noise(&mut self, decays: &Decays, failing: &[Vec<bool>; 2], job: &mut Job) -> Result<bool> {
        let mut is_found = false;
        for axis in 0..2 {
            let worst = |index: usize| decays[axis][index][worst_line(&decays[axis][index])];
            let slow = (0..failing[axis].len()).filter(|&index| failing[axis][index] && worst(index).is_slow);
            let roughest = slow.max_by(|&a, &b| worst(a).error.total_cmp(&worst(b).error));
            let Some(index) = roughest.filter(|_| self.budget >= MOST_SAMPLES) else { continue };
            let taken = self.lattice.points.points.len() as f64;
            let share = taken / (taken + self.budget as f64);
            let harmless = self.noise.map_or(self.target, |noise| noise.as_decay);
            let mut budget = self.budget;
            // A short budget is no sign of noise, and in a narrow interval rounding in the parameter would pass for it.
            let interval = self.rough(decays, axis, index);
            let range = interval.interval.range;
            let least = 1e6 * resolution(range.start, range.end) / range.width();
            let found =
                interval.noise(share.clamp(1e-4, CLOSE_LOOK).max(least).min(1.0), harmless, &mut budget, job)?;
            self.budget = budget;
            is_found |= found.is_some();
            self.noise = found.or(self.noise);
        }
        Ok(is_found)
    }

    /// None if no interval that fails can be refined.
    fn next_axes(
        &mut self,
        decays: &Decays,
        failing: &[Vec<bool>; 2],
        job: &mut Job,
    ) -> Result<Option<[LatticeAxis; 2]>> {
        let mut next = [Vec::new(), Vec::new()];
        let mut has_changed = false;
        let mut budget = self.budget;
        for axis in 0..2 {
            for (index, &interval) in self.lattice.axes[axis].intervals.iter().enumerate() {
                if !failing[axis][index] || interval.range.is_narrow(self.shape.domain()[axis]) {
                    next[axis].push(interval);
                    continue;
                }
                has_changed = true;
                let worst = decays[axis][index][worst_line(&decays[axis][index])];
                if worst.is_slow && worst.error > self.target && budget >= MOST_SAMPLES {
                    let (parts, jump) =
                        self.rough(decays, axis, index).refined(self.target, self.demand, &mut budget, job)?;
                    self.oblique_jump = self.oblique_jump.max(jump);
                    next[axis].extend(parts);
                } else {
                    next[axis].extend(interval.halves());
                }
            }
        }
        self.budget = budget;
        let [along_u, along_v] = next;
        let degrees = self.lattice.axes.each_ref().map(|axis| axis.degree);
        Ok(has_changed.then(|| [LatticeAxis::new(along_u, degrees[0]), LatticeAxis::new(along_v, degrees[1])]))
    }

    /// The decay says little of a cell with a crease in it, so that is sampled between its nodes as well.
    fn series(&mut self, decays: &Decays, job: &mut Job) -> Result<TensorSeries> {
        let [along_u, along_v] = &self.lattice.axes;
        for row in (0..along_u.intervals.len()).filter(|_| self.noise.is_none()) {
            let is_creased = |&column: &usize| {
                self.lattice
                    .decays_of(decays, [row, column])
                    .iter()
                    .any(|decay| decay.is_slow && decay.error > self.target)
            };
            let vs: Vec<_> = (0..along_v.intervals.len())
                .filter(is_creased)
                .flat_map(|column| along_v.between_nodes(column))
                .collect();
            let needed = (vs.len() * along_u.degree) as u64;
            if needed > self.budget {
                self.is_unchecked = true;
            } else if needed > 0 {
                self.budget -= needed;
                self.checks.push(GridSamples::take(self.shape, [along_u.between_nodes(row).collect(), vs], job)?);
            }
        }
        let mut series = assemble(&self.lattice, decays, &self.checks, self.noise, self.floor)?;
        if self.is_unchecked {
            series.errors.iter_mut().for_each(|error| *error *= UNCHECKED);
        }
        Ok(series)
    }

    /// `reason` says why the proxy is no closer.
    fn proxy(&self, mut series: TensorSeries, decays: &Decays, reason: &str, job: &mut Job) -> Result<SurfaceProxy> {
        let axes = &self.lattice.axes;
        let tolerance = self.demand.tolerance;
        let is_oblique = |(index, cell): (usize, [usize; 2])| {
            (0..2).any(|axis| axes[axis].intervals[cell[axis]].is_oblique) && series.errors[index] > 4.0 * self.target
        };
        let is_loud = |noise: NoiseLevel| noise.amplitude > tolerance.min(LOOSEST * self.size);
        let is_rough = series.cells().enumerate().any(is_oblique) || self.noise.is_some_and(is_loud);
        let corners = add_sides(&mut series, &self.lattice, self.shape, job)?;
        let unknown = |piece| Breakpoint { highest: MAX_ORDER, ..Breakpoint::new(piece, 0) };
        let found =
            |noise: NoiseLevel| FoundNoise { place: noise.place, error: NOISE_MARGIN * noise.amplitude + self.floor };
        let mut proxy = SurfaceProxy {
            dim: self.shape.dim(),
            breakpoints: axes.each_ref().map(|axis| (1..axis.intervals.len()).map(unknown).collect()),
            corners,
            size: self.size,
            certified: false,
            net: None,
            smoothness: Smoothness::Smooth,
            is_rough,
            noise: self.noise.map(found),
            normal_error: largest_normal_error(self.lattice.normal_errors(
                decays,
                self.harmless_to_normals(),
                self.noise.is_some(),
            )),
            shortfall: None,
            cause_of_gaps: None,
            series,
        };
        let (error, place) = proxy.series.roughest();
        if error > MOST_NOISE * tolerance && error > 8.0 * self.floor {
            let place = proxy.place_of_cause(error, place);
            let message = format!("the source cannot be resolved near {}: {reason}", uv_text(place));
            proxy.shortfall = Some((place, Error::Tolerance(message)));
        }
        Ok(proxy)
    }
}
