//! The first knots along one parameter, from the lines that bend most on some interval or break most between two.

use super::lines::Lines;
use super::request::AxisRequest;
use crate::fit::engine::knots::{Effort, FirstGuess, Plan, SearchSettings};
use crate::math::Vector;
use crate::math::rows::Rows;
use crate::math::series::piecewise::Piecewise;
use crate::source::{Demand, Proxy, SurfaceProxy};

/// Lines in each interval across, among which those few are chosen.
const LINES_PER_INTERVAL: usize = 5;
/// A line is chosen for its jumps in the derivatives up to this one.
const JUMP_ORDERS: usize = 3;
/// One that is chosen already will do if it has this share of the largest.
const NEARLY_AS_MUCH: f64 = 0.7;

pub struct AxisGuess {
    guess: FirstGuess,
    lead: Proxy,
    pub settings: SearchSettings,
    /// The widest jump in the position between two intervals.
    pub gap: f64,
}

/// Adds the line with the largest of these squares, unless one of those chosen is nearly as large.
fn choose(chosen: &mut Vec<usize>, squares: &[f64]) {
    let most = (0..squares.len()).max_by(|&a, &b| squares[a].total_cmp(&squares[b])).unwrap_or(0);
    if !chosen.iter().any(|&line| squares[line] >= NEARLY_AS_MUCH * NEARLY_AS_MUCH * squares[most]) {
        chosen.push(most);
    }
}

impl AxisGuess {
    /// `rows` has a row for each term across the axis.
    pub fn new(source: &SurfaceProxy, rows: &Rows, axis: usize, request: &AxisRequest, effort: Effort) -> Self {
        let series = &source.series;
        let intervals = &series.intervals[axis];
        let (Lines { terms, .. }, across) = Lines::of_source(&series.intervals[1 - axis], rows, LINES_PER_INTERVAL);
        let mut chosen = Vec::new();
        for interval in 0..intervals.len() {
            let high = |line: usize| -> f64 {
                intervals
                    .terms(interval)
                    .skip(request.degree + 1)
                    .take(2)
                    .map(|k| terms.row(k)[line].dot(terms.row(k)[line]))
                    .sum()
            };
            choose(&mut chosen, &(0..terms.width).map(high).collect::<Vec<_>>());
        }
        let mut gap = 0.0_f64;
        let inner = source.breakpoints[axis].iter().filter(|breakpoint| breakpoint.piece > 0);
        // A crease that is known of may have a gap too.
        let breaks = inner.map(|breakpoint| (breakpoint.piece, if breakpoint.certain { 0 } else { breakpoint.lowest }));
        for (interval, lowest) in breaks.chain(request.periodic.then_some((0, 0))) {
            let before = (interval + intervals.len() - 1) % intervals.len();
            for order in lowest..=JUMP_ORDERS.min(request.degree).max(lowest.min(request.degree)) {
                let jumps = intervals
                    .at_end(&terms, interval, 0, order)
                    .into_iter()
                    .zip(intervals.at_end(&terms, before, 1, order));
                let squares: Vec<_> = jumps.map(|(own, other)| (own - other).dot(own - other)).collect();
                if order == 0 {
                    // A periodic result keeps one side of its seam; elsewhere it passes in the middle.
                    gap = gap.max(
                        squares.iter().copied().fold(0.0, f64::max).sqrt() * if interval == 0 { 2.0 } else { 1.0 },
                    );
                } else {
                    choose(&mut chosen, &squares);
                }
            }
        }

        let proxy = |&line: &usize| {
            let column = terms.columns(&[line]);
            let mut position = Piecewise::starting_at(intervals.breaks[0], intervals.len(), column.points.len());
            for interval in 0..intervals.len() {
                let cell = if axis == 0 { [interval, across[line]] } else { [across[line], interval] };
                position.push(
                    intervals.breaks[interval + 1],
                    column.part(intervals.terms(interval)),
                    series.errors[series.index(cell)],
                );
            }
            let line =
                Proxy::certified(source.dim, source.breakpoints[axis].clone(), vec![position], [Vector::ZERO; 2]);
            Proxy { smoothness: source.smoothness, ..line }
        };
        let mut lines: Vec<_> = chosen.iter().map(proxy).collect();
        let search = request.search(effort);
        let guess = FirstGuess::of_all(&lines, &search).keeping_ends(request.keeps_slopes);
        let lead = lines.swap_remove(0);
        Self { guess, settings: search.settings(&lead), lead, gap }
    }

    /// Plans for the lines' directions too from now on, which anchors the creases that the distance alone would not.
    pub fn heed_angle(&mut self, angle: f64) {
        self.guess.with_angle(Some(angle));
    }

    pub fn plan(&self, tolerance: f64) -> Plan {
        self.guess.plan(&self.lead, &Demand::position(tolerance).tolerance)
    }
}
