//! The first knots: anchors at the breaks that matter, and between them Hölzle's equal shares of the integral of
//! |C^(p+1)|^(1/(p+1)).

use super::jumps::{self, Jump};
use super::load::root;
use super::mesh::{Form, Mesh, Site, distinct};
use super::request::{Request, Size};
use crate::math::series::chebyshev::derivative_table;
use crate::math::{Linear, Vector, between};
use crate::source::{Breakpoint, MAX_ORDER, StandIn, Tolerances};
use std::f64::consts::PI;

/// The density is sampled at the middles of this many equal cells of each piece.
const CELLS: usize = 4;
/// A break is anchored when simple knots would have to be this much closer than they otherwise are.
const ANCHOR_BELOW: f64 = 0.35;
/// Where a multiple knot is not allowed, its parts stand this share of the jump's reach apart.
const CLUSTER_SPACING: f64 = 0.2;

/// Spans for each small jump in a crowd of them, when they are one reach apart.
const CROWD_WEIGHT: f64 = 0.5;
/// Spans saved beside a knot, for each repeat beyond two, and how much of that saving is left after each span.
const END_FREEDOM: f64 = 0.2;
const FREEDOM_FADING: f64 = 0.3;
/// Extra spans for each cycle of the curve, and their greatest share, which is reached where C^(p+1) passes zero.
const ALIASING: f64 = 0.8;
const MOST_ALIASING: f64 = 0.4;
/// The first mesh is a little generous, so that it often is the last.
const MARGIN: f64 = 1.02;

/// A jump that simple knots follow on spans this many times as wide as they are anyway is not looked at again.
const IGNORED_REACH: f64 = 4.0;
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
    bends: Vec<Bend>,
    jumps: Vec<Jump>,
}

/// The curve at one cell, scaled to the width h of the cell's piece.
struct Bend {
    /// (|C^(p+1)| h^(p+1))^(1/(p+1))
    size: f64,
    /// How often C^(p+1) would go round over that width, at its present rate of change.
    cycles: f64,
}

/// A breakpoint whose jumps are too large to ignore at the present tolerance.
struct SignificantBreak<'a> {
    t: f64,
    reach: f64,
    /// The spacing that the smooth parts on either side need.
    smooth_width: f64,
    jumps: &'a [Jump],
}

/// The cells of the density with the anchors among their edges, and the number of spans that each cell needs.
pub struct Plan {
    cells: Mesh,
    weights: Vec<f64>,
    fewest_points: usize,
}

impl FirstGuess {
    pub fn new(stand_in: &StandIn, request: &Request) -> Self {
        let Request { form, max_multiplicity, fewest_points, .. } = *request;
        let position = stand_in.position();
        let order = form.degree + 1;
        let tables = [order, order + 1].map(derivative_table);
        let mut bends = Vec::with_capacity(CELLS * position.len());
        for piece in position.pieces() {
            let mut derivatives = [[Vector::ZERO; 2]; CELLS];
            for (k, &coefficient) in piece.series.iter().enumerate().skip(order) {
                for (cell, [own, next]) in derivatives.iter_mut().enumerate() {
                    *own += coefficient * tables[0][k][cell];
                    *next += coefficient * tables[1][k][cell];
                }
            }
            bends.extend(derivatives.iter().map(|[own, next]| {
                let own = own.norm();
                let next = next.norm();
                Bend { size: 2.0 * root(own, order), cycles: if own > 0.0 { next / own / PI } else { 0.0 } }
            }));
        }
        let mut jumps = Vec::new();
        let seam = Breakpoint { highest: MAX_ORDER, ..Breakpoint::new(0, 1) };
        let (given, inner) = stand_in
            .breakpoints
            .split_at(stand_in.breakpoints.iter().take_while(|breakpoint| breakpoint.piece == 0).count());
        for breakpoint in form.periodic.then_some(given.first().unwrap_or(&seam)).into_iter().chain(inner) {
            jumps::measure(position, breakpoint, form.degree, &mut jumps);
        }
        Self { form, max_multiplicity, fewest_points, bends, jumps }
    }

    /// The spans that each cell needs for the smooth part of the error.
    fn smooth_weights(&self, stand_in: &StandIn, tolerance: &Tolerances) -> Vec<f64> {
        let position = stand_in.position();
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
        weights
    }

    fn significant_breaks(
        &self,
        stand_in: &StandIn,
        tolerance: &Tolerances,
        weights: &[f64],
    ) -> Vec<SignificantBreak<'_>> {
        let position = stand_in.position();
        let running: Vec<f64> =
            weights.iter().scan(0.0, |sum, weight| Some(std::mem::replace(sum, *sum + weight))).collect();
        // Where the running sum of the weights has this value.
        let reached = |sum: f64| {
            let cell = running.partition_point(|&passed| passed <= sum).max(1) - 1;
            let piece = position.piece(cell / CELLS);
            let part = ((sum - running[cell]) / weights[cell]).clamp(0.0, 1.0);
            between(piece.start, piece.end, ((cell % CELLS) as f64 + part) / CELLS as f64)
        };
        let place = |jumps| {
            let jumps: &[Jump] = jumps;
            let t = position.breaks()[jumps[0].piece];
            let here = running[jumps[0].piece * CELLS];
            let smooth_width = (t - reached(here - 1.0)).max(reached(here + 1.0) - t);
            let reach = jumps.iter().map(|jump| jump.reach(tolerance)).fold(f64::INFINITY, f64::min);
            SignificantBreak { t, reach, smooth_width, jumps }
        };
        self.jumps
            .chunk_by(|a, b| a.piece == b.piece)
            .map(place)
            .filter(|place| place.reach < IGNORED_REACH * place.smooth_width)
            .collect()
    }

    pub fn plan(&self, stand_in: &StandIn, tolerance: &Tolerances) -> Plan {
        let mut weights = self.smooth_weights(stand_in, tolerance);
        let (anchors, end_anchor) = self.anchors(stand_in, tolerance, &mut weights);
        self.cells(stand_in, weights, anchors, end_anchor)
    }

    /// The inner anchors, and the multiplicity at the ends. A break that gets no anchor adds to the weights instead.
    fn anchors(&self, stand_in: &StandIn, tolerance: &Tolerances, weights: &mut [f64]) -> (Vec<Site>, usize) {
        let (start, end) = stand_in.domain();
        let degree = self.form.degree;
        let significant = self.significant_breaks(stand_in, tolerance, weights);
        let mut end_anchor = if self.form.periodic { 1 } else { degree };
        let mut anchors = Vec::new();
        for (index, place) in significant.iter().enumerate() {
            let before = place.t - index.checked_sub(1).map_or(start, |index| significant[index].t);
            let after = significant.get(index + 1).map_or(end, |next| next.t) - place.t;
            let width = place.smooth_width.min(before.max(after));
            let piece = place.jumps[0].piece;
            match place.jumps.iter().find(|jump| jump.reach(tolerance) < ANCHOR_BELOW * width) {
                Some(jump) => {
                    let needed = degree + 1 - jump.order;
                    let allowed = self.max_multiplicity.min(degree.saturating_sub(jump.continuity)).max(1);
                    if piece == 0 {
                        end_anchor = needed.min(allowed);
                    } else {
                        let room = before.min(after).min(width);
                        cluster(place.t, needed, allowed, jump.reach(tolerance), room, &mut anchors);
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
    fn cells(&self, stand_in: &StandIn, weights: Vec<f64>, anchors: Vec<Site>, end_anchor: usize) -> Plan {
        let position = stand_in.position();
        let (start, end) = stand_in.domain();
        let mut cells = Mesh { form: self.form, sites: Vec::with_capacity(weights.len() + anchors.len() + 1) };
        let mut cell_weights = Vec::with_capacity(weights.len() + anchors.len());
        cells.sites.push(Site { t: start, anchor: end_anchor });
        let mut anchors = anchors.into_iter().chain([Site { t: end, anchor: end_anchor }]).peekable();
        let mut low = start;
        let mut last_anchor = start;
        for (cell, weight) in weights.into_iter().enumerate() {
            let piece = position.piece(cell / CELLS);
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
        Plan { cells, weights: cell_weights, fewest_points: self.fewest_points }
    }

    /// The tolerances, scaled so that the plan has about this size, and no more.
    pub fn tolerances_for(&self, stand_in: &StandIn, wanted: Size, tolerance: &Tolerances) -> Tolerances {
        const HALVINGS: usize = 14;
        let size = stand_in.position().extent().max(crate::limits::MIN_MAGNITUDE);
        let base = if tolerance[0].is_finite() { tolerance[0] } else { size };
        let scaled = |digits: f64| {
            let position = size * 10.0_f64.powf(digits);
            std::array::from_fn(|k| if k == 0 { position } else { tolerance[k] * position / base })
        };
        let (mut tight, mut loose) = TOLERANCE_DIGITS;
        for _ in 0..HALVINGS {
            let middle = (tight + loose) / 2.0;
            if self.plan(stand_in, &scaled(middle)).exceeds(wanted) {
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

impl Plan {
    /// Near a multiple knot the spline is freer than elsewhere, so spans there can be wider by this much in all.
    fn freedom(&self, site: usize) -> f64 {
        let anchor = self.cells.sites[site].anchor;
        if self.cells.form.repeats > 1 { 0.0 } else { END_FREEDOM * anchor.saturating_sub(2) as f64 }
    }

    fn spans(&self, cells: &std::ops::Range<usize>) -> f64 {
        let weight: f64 = self.weights[cells.clone()].iter().sum();
        (weight * MARGIN - self.freedom(cells.start) - self.freedom(cells.end)).ceil().max(1.0)
    }

    /// The number of control points, which may be far too large to allocate.
    pub fn count(&self) -> f64 {
        let form = self.cells.form;
        let knots = |cells: std::ops::Range<usize>| {
            let anchor = if cells.start == 0 { 1 } else { self.cells.sites[cells.start].anchor.max(form.repeats) };
            (self.spans(&cells) - 1.0) * form.repeats as f64 + anchor as f64
        };
        form.degree as f64 + self.cells.segments().map(knots).sum::<f64>()
    }

    pub fn exceeds(&self, size: Size) -> bool {
        match size {
            Size::Points(count) => self.count() > count as f64,
            Size::Spans(count) => self.cells.segments().map(|cells| self.spans(&cells)).sum::<f64>() > count as f64,
        }
    }

    pub fn mesh(&self) -> Mesh {
        let mut mesh = self.cells.restarted();
        let mut missing = (self.fewest_points as f64 - self.count()).max(0.0);
        for cells in self.cells.segments() {
            let spans = self.spans(&cells) + std::mem::take(&mut missing);
            let weights = &self.weights[cells.clone()];
            let head = self.freedom(cells.start);
            let tail = self.freedom(cells.end);
            let gained = |freedom: f64, spans: f64| freedom * (1.0 - FREEDOM_FADING.powi(spans.min(32.0) as i32));
            let reached = |index: f64| index + gained(head, index) + gained(tail, spans) - gained(tail, spans - index);
            let unit = weights.iter().sum::<f64>() / reached(spans);
            let shares = (1..spans as usize).map(|index| unit * reached(index as f64));
            mesh.place(&self.cells.sites[cells.start..=cells.end], weights, shares);
        }
        mesh
    }
}
