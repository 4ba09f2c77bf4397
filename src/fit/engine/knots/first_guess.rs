//! The first knots: anchors at the breaks that matter, and between them Hölzle's equal shares of the integral of
//! |C^(p+1)|^(1/(p+1)).

use super::bends::{Bend, CELLS, bends};
use super::jumps::{self, Jump};
use super::load::root;
use super::mesh::{Form, Mesh, Site};
use super::plan::Plan;
use super::request::{Request, Size};
use crate::math::series::chebyshev::bound;
use crate::math::series::piecewise::Piecewise;
use crate::math::{between, distinct};
use crate::progress;
use crate::source::{Breakpoint, MAX_ORDER, Proxy, Smoothness, Tolerances};
use std::f64::consts::PI;

/// A break is anchored when simple knots would have to be this much closer than they otherwise are.
const ANCHOR_BELOW: f64 = 0.35;
/// Where a multiple knot is not allowed, its parts stand this share of the jump's reach apart.
const CLUSTER_SPACING: f64 = 0.2;

/// Spans for each small jump in a crowd of them, when they are one reach apart.
const CROWD_WEIGHT: f64 = 0.5;
/// Spans that keeping an end tangent costs. The guess for a source with knots is generous anyway, and takes half.
const TANGENT_COST: f64 = 0.32;
/// Extra spans for each cycle of the curve, and their greatest share, which is reached where C^(p+1) passes zero.
const ALIASING: f64 = 0.8;
const MOST_ALIASING: f64 = 0.4;

/// A jump that simple knots follow on spans this many times as wide as they are anyway is not looked at again.
const IGNORED_REACH: f64 = 4.0;
/// A break this near an end, as a share of a span, would cut off a sliver.
const BESIDE_END: f64 = 0.25;
/// Spans over the whole domain that are added evenly, so that the running sum rises where the curve is a polynomial.
const LEAST_DENSITY: f64 = 1e-6;
/// A jump of no reach, such as a known corner, spreads its knots over this share of the room that it has.
const TIGHT_CLUSTER: f64 = 1e-3;
/// A size is looked for between these powers of ten of the source's extent, from rounding to far beyond any curve.
const TOLERANCE_DIGITS: (f64, f64) = (-16.0, 6.0);

/// What the source's derivatives say about its knots, whatever the tolerance.
pub struct FirstGuess {
    form: Form,
    max_multiplicity: usize,
    fewest_points: usize,
    pub(super) bends: Vec<Bend>,
    pub(super) jumps: Vec<Jump>,
    /// The pieces that those are for, if they are not the proxy's.
    pub(super) pieces: Option<Piecewise>,
    /// On the direction, if that is planned for.
    angle: Option<f64>,
    keeps_ends: bool,
}

/// A breakpoint whose jumps are too large to ignore at the present tolerance.
struct SignificantBreak<'a> {
    t: f64,
    reach: f64,
    /// The spacing that the smooth parts on either side need.
    smooth_width: f64,
    jumps: &'a [Jump],
}

impl FirstGuess {
    pub fn new(proxy: &Proxy, request: &Request) -> Self {
        let Request { form, max_multiplicity, fewest_points, .. } = *request;
        let position = proxy.position();
        let bends = bends(position, form.degree + 1);
        let mut jumps = Vec::with_capacity(proxy.breakpoints.len());
        let seam = Breakpoint { highest: MAX_ORDER, ..Breakpoint::new(0, 1) };
        let (given, inner) =
            proxy.breakpoints.split_at(proxy.breakpoints.iter().take_while(|breakpoint| breakpoint.piece == 0).count());
        for breakpoint in form.periodic.then_some(given.first().unwrap_or(&seam)).into_iter().chain(inner) {
            jumps::measure(position, breakpoint, form.degree, &mut jumps);
        }
        Self { form, max_multiplicity, fewest_points, bends, jumps, pieces: None, angle: None, keeps_ends: false }
    }

    pub fn keeping_ends(self, keeps_ends: bool) -> Self {
        Self { keeps_ends, ..self }
    }

    pub fn with_angle(&mut self, angle: Option<f64>) -> &Self {
        self.angle = angle;
        self
    }

    fn position<'a>(&'a self, proxy: &'a Proxy) -> &'a Piecewise {
        self.pieces.as_ref().unwrap_or(proxy.position())
    }

    fn reach(&self, jump: &Jump, tolerance: &Tolerances) -> f64 {
        let by_angle = self.angle.map_or(f64::INFINITY, |angle| jump.reach_by_angle(angle, tolerance[0]));
        jump.reach(tolerance).min(by_angle)
    }

    /// The spans that each cell needs for the smooth part of the error.
    fn smooth_weights(&self, proxy: &Proxy, tolerance: &Tolerances) -> Vec<f64> {
        let position = self.position(proxy);
        let order = self.form.degree + 1;
        // A least-squares spline errs by about 2 (h / 2π)^(p+1) |C^(p+1)|; Hermite pieces by Hölzle's constant.
        let constant = match self.form.repeats * 2 >= order {
            true => 1.0 / (1..=order).map(|k| 2.0 * k as f64).product::<f64>(),
            false => 2.0 / (2.0 * PI).powi(order as i32),
        };
        let scale = (constant / tolerance[0]).powf(1.0 / order as f64) / CELLS as f64;
        // That holds for narrow spans. Aliasing makes wide ones worse, and costs nearly one more span for each cycle.
        let spans = |bend: &Bend| {
            bend.size * scale + (ALIASING * bend.cycles / CELLS as f64).min(MOST_ALIASING * bend.size * scale)
        };
        let mut weights: Vec<f64> = self.bends.iter().map(spans).collect();
        for k in (1..order.min(MAX_ORDER + 1)).filter(|&k| tolerance[k].is_finite()) {
            for (cell, weight) in weights.iter_mut().enumerate() {
                let frequency = 2.0 * PI / position.piece(cell / CELLS).width();
                let error = constant * self.bends[cell].size.powi(order as i32) * frequency.powi(k as i32);
                *weight = weight.max(root(error / tolerance[k], order - k) / CELLS as f64);
            }
        }
        if let Some(angle) = self.angle {
            for (cell, weight) in weights.iter_mut().enumerate() {
                let piece = position.piece(cell / CELLS);
                let length = 2.0 * bound(&piece.series[1..]);
                let error = constant * self.bends[cell].size.powi(order as i32) * 2.0 * PI / length;
                // A piece that is mostly its own error tells nothing of the direction.
                if length * angle > piece.error {
                    *weight = weight.max(root(error / angle, order - 1) / CELLS as f64);
                }
            }
        }
        weights
    }

    fn significant_breaks(&self, proxy: &Proxy, tolerance: &Tolerances, weights: &[f64]) -> Vec<SignificantBreak<'_>> {
        let position = self.position(proxy);
        if self.jumps.is_empty() {
            return Vec::new();
        }
        let mut sum = 0.0;
        let passed = |weight: &f64| {
            let before = sum;
            sum += weight;
            before
        };
        let running: Vec<f64> = weights.iter().map(passed).collect();
        // Where the running sum of the weights has this value.
        let reached = |sum: f64| {
            let cell = running.partition_point(|&passed| passed <= sum).max(1) - 1;
            let piece = position.piece(cell / CELLS);
            let part = ((sum - running[cell]) / weights[cell]).clamp(0.0, 1.0);
            between(piece.start, piece.end, ((cell % CELLS) as f64 + part) / CELLS as f64)
        };
        let place = |jumps| {
            let jumps: &[Jump] = jumps;
            progress::beat_in(jumps[0].piece, 128);
            let t = position.breaks()[jumps[0].piece];
            let here = running[jumps[0].piece * CELLS];
            let smooth_width = (t - reached(here - 1.0)).max(reached(here + 1.0) - t);
            let reach = jumps.iter().map(|jump| self.reach(jump, tolerance)).fold(f64::INFINITY, f64::min);
            SignificantBreak { t, reach, smooth_width, jumps }
        };
        let is_lost = |place: &SignificantBreak| {
            let [to_start, to_end] = [position.start(), position.end()].map(|end| end - place.t);
            let step = if -to_start < to_end { to_start } else { to_end };
            let is_beside_end = !self.form.periodic && step.abs() < BESIDE_END * place.smooth_width;
            is_beside_end && jumps::are_lost_within(place.jumps, step, tolerance, self.angle)
        };
        self.jumps
            .chunk_by(|a, b| a.piece == b.piece)
            .map(place)
            .filter(|place| place.reach < IGNORED_REACH * place.smooth_width && !is_lost(place))
            .collect()
    }

    pub fn plan(&self, proxy: &Proxy, tolerance: &Tolerances) -> Plan {
        let mut weights = self.smooth_weights(proxy, tolerance);
        let (anchors, end_anchor) = self.anchors(proxy, tolerance, &mut weights);
        self.cells(proxy, weights, anchors, end_anchor)
    }

    /// The inner anchors, and the multiplicity at the ends. A break that gets no anchor adds to the weights instead.
    fn anchors(&self, proxy: &Proxy, tolerance: &Tolerances, weights: &mut [f64]) -> (Vec<Site>, usize) {
        let (start, end) = proxy.domain();
        let degree = self.form.degree;
        let significant = self.significant_breaks(proxy, tolerance, weights);
        let mut end_anchor = if self.form.periodic { 1 } else { degree };
        let mut anchors = Vec::new();
        for (index, place) in significant.iter().enumerate() {
            progress::beat_in(index, 64);
            let before = place.t - index.checked_sub(1).map_or(start, |index| significant[index].t);
            let after = significant.get(index + 1).map_or(end, |next| next.t) - place.t;
            let width = place.smooth_width.min(before.max(after));
            let piece = place.jumps[0].piece;
            let needs_anchor = |reach: f64| reach < ANCHOR_BELOW * width;
            match place.jumps.iter().find(|jump| needs_anchor(place.reach) && needs_anchor(self.reach(jump, tolerance)))
            {
                Some(jump) => {
                    let needed = degree + 1 - jump.order;
                    let allowed = self.max_multiplicity.min(degree.saturating_sub(jump.continuity)).max(1);
                    if piece == 0 {
                        end_anchor = needed.min(allowed);
                    } else {
                        let room = before.min(after).min(width);
                        cluster(place.t, needed, allowed, self.reach(jump, tolerance), room, &mut anchors);
                    }
                }
                // Many small jumps close together bend the curve as a smooth derivative would.
                None if piece > 0 => {
                    let gap = ((before + after) / 2.0).min(place.reach);
                    let spans = CROWD_WEIGHT * root(gap / place.reach, degree + 1).powi(degree as i32);
                    for weight in &mut weights[piece * CELLS - 1..=piece * CELLS] {
                        *weight += spans / 2.0;
                    }
                }
                None => {}
            }
        }
        (anchors, end_anchor)
    }

    /// Cuts the cells of the density at the anchors.
    fn cells(&self, proxy: &Proxy, weights: Vec<f64>, anchors: Vec<Site>, end_anchor: usize) -> Plan {
        let position = self.position(proxy);
        let (start, end) = proxy.domain();
        let mut cells = Mesh { form: self.form, sites: Vec::with_capacity(weights.len() + anchors.len() + 1) };
        let mut cell_weights = Vec::with_capacity(weights.len() + anchors.len());
        cells.sites.push(Site { t: start, anchor: end_anchor });
        let mut anchors = anchors.into_iter().chain([Site { t: end, anchor: end_anchor }]).peekable();
        let mut low = start;
        let mut last_anchor = start;
        for (cell, weight) in weights.into_iter().enumerate() {
            let piece = position.piece(cell / CELLS);
            progress::beat_in(cell, 16);
            let high = between(piece.start, piece.end, (cell % CELLS + 1) as f64 / CELLS as f64);
            let density = weight * CELLS as f64 / piece.width() + LEAST_DENSITY / (end - start);
            while low < high {
                let mut site = anchors.next_if(|site| site.t <= high).unwrap_or(Site { t: high, anchor: 0 });
                if site.anchor > 0 && site.t < end && !(distinct(last_anchor, site.t) && distinct(site.t, end)) {
                    site.anchor = 0;
                }
                if site.t > low {
                    cell_weights.push(density * (site.t - low));
                    cells.sites.push(site);
                    low = site.t;
                    last_anchor = if site.anchor > 0 { site.t } else { last_anchor };
                }
            }
        }
        let lost_freedom = match proxy.smoothness {
            _ if !self.keeps_ends => 0.0,
            Smoothness::Smooth => TANGENT_COST,
            Smoothness::Knotted => TANGENT_COST / 2.0,
        };
        Plan { cells, weights: cell_weights, fewest_points: self.fewest_points, lost_freedom }
    }

    /// A mesh of about this size and no more, and the tolerances that it would meet.
    pub fn for_size(&self, proxy: &Proxy, size: Size, tolerance: &Tolerances) -> (Mesh, Tolerances) {
        let scaled = self.tolerances_for(proxy, size, tolerance);
        let plan = self.plan(proxy, &scaled);
        (if plan.exceeds(size) { Mesh::single(self.form, proxy.domain()) } else { plan.mesh() }, scaled)
    }

    /// The tolerances, scaled so that the plan has about this size, and no more.
    fn tolerances_for(&self, proxy: &Proxy, wanted: Size, tolerance: &Tolerances) -> Tolerances {
        const HALVINGS: usize = 14;
        let size = proxy.position().extent().max(crate::limits::MIN_MAGNITUDE);
        let base = if tolerance[0].is_finite() { tolerance[0] } else { size };
        let scaled = |digits: f64| {
            let position = size * 10.0_f64.powf(digits);
            std::array::from_fn(|k| if k == 0 { position } else { tolerance[k] * position / base })
        };
        let (mut tight, mut loose) = TOLERANCE_DIGITS;
        for _ in 0..HALVINGS {
            let middle = (tight + loose) / 2.0;
            if self.plan(proxy, &scaled(middle)).exceeds(wanted) {
                tight = middle;
            } else {
                loose = middle;
            }
        }
        scaled(loose)
    }
}

/// Anchors `needed` knots at `t`, in as many close groups as it takes to repeat none more than `allowed` times.
fn cluster(t: f64, needed: usize, allowed: usize, reach: f64, room: f64, anchors: &mut Vec<Site>) {
    let groups = needed.div_ceil(allowed);
    let widest = room / (groups + 1) as f64;
    let spacing = if reach > 0.0 { widest.min(CLUSTER_SPACING * reach) } else { widest * TIGHT_CLUSTER };
    anchors.extend((0..groups).map(|group| Site {
        t: t + spacing * (group as f64 - (groups - 1) as f64 / 2.0),
        anchor: (needed + group) / groups,
    }));
}
