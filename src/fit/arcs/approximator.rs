//! The chain of arcs on given first joints, as the pipeline sees it.

use super::biarcs::biarcs;
use super::chain::{FlatArc, FlatSource, bearing, to_curve, wrapped};
use super::fillets::FLAT_SHARE;
use super::first_joints::{MOST_DETOUR, first_joints};
use super::solve::SmoothChain;
use crate::error::Result;
use crate::fit::engine::approximator::{Approximator, Start};
use crate::fit::engine::errors::{Candidate, Care, Verifier};
use crate::fit::engine::knots::{Ending, Loads, Request, root};
use crate::fit::shape::ByLength;
use crate::job::Job;
use crate::limits::DEFAULT_CORNER_ANGLE;
use crate::math::{Linear, Vector};
use crate::measure::planar::plane::Plane;
use crate::progress;
use crate::spline::{Knots, WIDEST_SWEEP};
use std::f64::consts::PI;

/// An arc's error falls with the cube of its length.
pub const CONVERGENCE: usize = 3;
/// An end tangent gives way by this much, if the first or the last piece is then a line, or one arc does for all.
const GIVE: f64 = 0.02_f64.to_radians();
/// An arc within the tolerance of its chord is tried as a line if it sweeps less than this.
const LINE_SWEEP: f64 = 2.0_f64.to_radians();
/// Times that lines are tried. Each costs a solve.
const LINE_ROUNDS: usize = 4;
/// A round gives up the lines within so many spans of a failure, since a solve spreads it that far.
const LINE_REACH: usize = 2;
/// On a span of up to so many tolerances, the circle through three points says little of the arc.
const SHORT_SPAN: f64 = 8.0;
/// The first joints are about enough, so a search that needs this many times as many has failed.
const MOST_GROWTH: usize = 8;
/// So many more control points are allowed, for a hairpin that the first joints have missed.
const SPARE_POINTS: usize = 200;
/// The load of a span that needs another joint for a reason that has no size.
const SPLIT: f64 = 1.5;

pub struct ArcChain<'a> {
    source: &'a ByLength,
    plane: Plane,
    request: Request,
    max_radius: f64,
    /// Each span is a biarc, in place of one arc of a smooth chain.
    of_biarcs: bool,
    /// The lengths at the ends and the corners.
    bounds: Vec<f64>,
}

/// What one attempt works with.
struct Setting<'a> {
    by_length: FlatSource<'a>,
    max_radius: f64,
    /// How far a held end may turn.
    give: f64,
    line_sweep: f64,
}

impl<'a> ArcChain<'a> {
    pub fn new(source: &'a ByLength, plane: Plane, request: Request, max_radius: f64, of_biarcs: bool) -> Self {
        let bounds = source.marks(f64::INFINITY).iter().map(|mark| mark.along).collect();
        Self { source, plane, request, max_radius, of_biarcs, bounds }
    }

    fn setting<'b>(&self, verifier: &Verifier<'b>) -> Setting<'b> {
        let whole = self.source.allowed(verifier);
        let allowed = (whole * whole - self.plane.thickness.powi(2)).max(whole * whole / 4.0).sqrt();
        let marks = self.source.marks(allowed);
        let kept = verifier.with_care(Care::Everything).direction().filter(|_| !self.source.source.is_noisy);
        let angle = kept.map_or(f64::INFINITY, |own| own.tolerance);
        let by_length =
            FlatSource { position: verifier.sources[0].position(), plane: self.plane, marks, allowed, angle };
        let source = &self.source.source;
        let is_smooth_seam = match source.end_tangents {
            Some([Some(first), Some(last)]) => {
                first.angle(last) <= DEFAULT_CORNER_ANGLE && (source.ends[1] - source.ends[0]).norm() <= whole
            }
            _ => false,
        };
        let give = GIVE.min(angle / 2.0);
        Setting {
            line_sweep: LINE_SWEEP.min(angle / 2.0),
            by_length,
            max_radius: self.max_radius,
            give: if is_smooth_seam { 0.0 } else { give },
        }
    }
}

impl Setting<'_> {
    fn load(&self, arc: &FlatArc, points: &mut Vec<Vector>) -> f64 {
        let share = if arc.half_turn != 0.0 && arc.radius() > self.max_radius { FLAT_SHARE } else { 1.0 };
        let excess = self.by_length.error_of(arc, points) / (share * self.by_length.allowed_on(arc));
        let load = if excess.is_finite() { root(excess, CONVERGENCE) } else { SPLIT };
        load.max(2.0 * arc.half_turn.abs() / WIDEST_SWEEP)
    }

    fn loads(&self, chain: &SmoothChain) -> Vec<f64> {
        let mut points = Vec::new();
        let is_single = chain.is_line.len() == 1;
        let load = |(index, arc): (usize, FlatArc)| {
            let is_smooth = chain.is_smooth(index) || (is_single && chain.kink(index) <= self.give);
            self.load(&arc, &mut points).max(if is_smooth { 0.0 } else { SPLIT })
        };
        chain.arcs().enumerate().map(load).collect()
    }

    /// The arcs, and a load for each pair of them.
    fn biarcs(&self, sites: &[f64], held: [Option<f64>; 2]) -> (Vec<FlatArc>, Vec<f64>) {
        let arcs = biarcs(&self.by_length, sites, held);
        let mut points = Vec::new();
        let loads =
            arcs.chunks(2).map(|pair| pair.iter().map(|arc| self.load(arc, &mut points)).fold(0.0, f64::max)).collect();
        (arcs, loads)
    }

    /// The arcs from one corner to the next, and their loads.
    fn between_corners(&self, sites: &[f64], held: [Option<f64>; 2]) -> (Vec<FlatArc>, Vec<f64>) {
        let first: Vec<FlatArc> = sites.windows(2).map(|ends| self.by_length.arc_on((ends[0], ends[1]))).collect();
        let is_hopeless = |arc: &FlatArc| {
            let length = arc.range.1 - arc.range.0;
            let is_too_wide = 2.0 * arc.half_turn.abs() >= PI && length > SHORT_SPAN * self.by_length.allowed;
            is_too_wide || length >= 2.0 * MOST_DETOUR * arc.chord().norm()
        };
        if first.iter().any(is_hopeless) {
            let load = |arc: &FlatArc| if is_hopeless(arc) { 2.0 } else { self.load(arc, &mut Vec::new()) };
            let loads = first.iter().map(load).collect();
            return (first, loads);
        }
        let mut chain = SmoothChain::new(&first, held);
        chain.solve(&self.by_length);
        let loads = self.loads(&chain);
        let (chain, loads) = self.with_lines(&chain, &loads).unwrap_or((chain, loads));
        (chain.arcs().collect(), loads)
    }

    /// A chain that meets the tolerance, again with lines in place of its flattest arcs as far as it then still does.
    fn with_lines(&self, chain: &SmoothChain, loads: &[f64]) -> Option<(SmoothChain, Vec<f64>)> {
        let arcs: Vec<FlatArc> = chain.arcs().collect();
        let last = arcs.len() - 1;
        let is_flat = |arc: &FlatArc| {
            arc.sagitta() <= 2.0 * self.by_length.allowed_on(arc) && 2.0 * arc.half_turn.abs() <= self.line_sweep
        };
        let mut is_line: Vec<bool> = arcs.iter().map(is_flat).collect();
        // An arc that is too flat is held to less than the line in its place would be.
        let most_load = if self.max_radius.is_finite() { root(1.0 / FLAT_SHARE, CONVERGENCE) } else { 1.0 };
        for _ in 0..LINE_ROUNDS {
            if !is_line.contains(&true) || loads.iter().any(|&load| load > most_load) {
                break;
            }
            let mut tried = chain.clone();
            tried.is_line.clone_from(&is_line);
            (0..2).for_each(|end| {
                tried.is_held[end] &=
                    !is_line[end * last] || self.give == 0.0 || self.holds_line(chain, &arcs[end * last], end)
            });
            tried.solve(&self.by_length);
            let mut loads = self.loads(&tried);
            for end in (0..2).filter(|&end| chain.is_held[end]) {
                if wrapped(tried.end_bearing(end) - chain.end_bearing(end)).abs() > self.give {
                    loads[end * last] = SPLIT;
                }
            }
            if loads.iter().all(|&load| load <= 1.0) {
                return Some((tried, loads));
            }
            let before = is_line.clone();
            for index in (0..=last).filter(|&index| loads[index] > 1.0) {
                is_line[index.saturating_sub(LINE_REACH)..=(index + LINE_REACH).min(last)].fill(false);
            }
            if is_line == before {
                break;
            }
        }
        None
    }

    /// Whether a line along the tangent at this end stays well within the tolerance of the arc there.
    fn holds_line(&self, chain: &SmoothChain, arc: &FlatArc, end: usize) -> bool {
        chain.is_line.len() > 1
            && wrapped(chain.end_bearing(end) - bearing(arc.chord())).abs() * arc.chord().norm()
                <= self.by_length.allowed / 4.0
    }
}

impl Approximator for ArcChain<'_> {
    fn start(&mut self, verifier: &Verifier, _: &mut Job) -> Result<Start> {
        let setting = self.setting(verifier);
        let mesh = first_joints(&setting.by_length, &self.bounds, &self.source.kinks)?;
        let mut settings = self.request.settings(&verifier.sources[0]);
        settings.detail = settings.detail.max(mesh.count());
        settings.most_points = settings.most_points.min(MOST_GROWTH * mesh.count() + SPARE_POINTS);
        Ok(Start::Mesh(mesh, settings))
    }

    fn attempt(&mut self, knots: Knots, verifier: &Verifier, job: &mut Job) -> Result<Candidate> {
        let setting = self.setting(verifier);
        let sites = knots.sites();
        let [leaving, arriving] = self
            .source
            .handles(verifier.keeps_ends())
            .map(|handle| handle.map(|handle| self.plane.flat_vector(handle)));
        let (mut arcs, mut loads) = (Vec::new(), Vec::new());
        for (index, run) in self.bounds.windows(2).enumerate() {
            progress::check()?;
            let own =
                &sites[sites.partition_point(|&site| site < run[0])..sites.partition_point(|&site| site <= run[1])];
            let held = [
                leaving.filter(|_| index == 0),
                arriving.map(|handle| -handle).filter(|_| index + 2 == self.bounds.len()),
            ];
            let held = held.map(|tangent| tangent.map(bearing));
            let (more_arcs, more_loads) =
                if self.of_biarcs { setting.biarcs(own, held) } else { setting.between_corners(own, held) };
            arcs.extend(more_arcs);
            loads.extend(more_loads);
        }
        let (curve, rough) = to_curve(&arcs, &self.plane, &self.source.source);
        let candidate = Candidate::estimated(curve, loads, rough);
        // Only a proof tells the angle.
        if verifier.direction().is_some() { self.finish(candidate, verifier, job) } else { Ok(candidate) }
    }

    fn may_remove(&self, along: f64) -> bool {
        self.bounds.binary_search_by(|bound| bound.total_cmp(&along)).is_err()
    }

    fn review(&self, _: &Candidate, _: Ending, _: &mut Job) -> Result<&'static str> {
        Ok("more arcs do not help: noise, rounding, or a turn too sharp for corner_angle stands in the way")
    }

    /// The proof cannot see a kink, a sweep or a radius, so a span that has failed stays failed.
    fn finish(&mut self, candidate: Candidate, verifier: &Verifier, _: &mut Job) -> Result<Candidate> {
        let estimated = candidate.loads.clone();
        let mut proven = self.source.finish(candidate, self.source.allowed(verifier), CONVERGENCE, verifier)?;
        if let Some(of_arcs) = proven.loads.wanted().filter(|loads| loads.len() > estimated.len()) {
            proven.loads = Loads::of_spans(of_arcs.chunks(2).map(|pair| pair[0].max(pair[1])).collect());
        }
        proven.loads.raise_to(estimated.wanted().unwrap_or_default());
        Ok(proven)
    }
}
