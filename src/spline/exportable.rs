//! Changes that other kernels need before they take a spline that is valid here. None of them changes its shape.

use super::net::Net;
use super::{Knots, Side};
use crate::error::{Result, ensure};
use crate::math::between;

impl Net {
    /// Without the rows that act only outside the domain. They leave its first or last span empty, which openNURBS
    /// calls invalid; and they can repeat an end more often than Open CASCADE allows of any knot but the outermost.
    pub fn without_idle_rows(self, axis: usize) -> Self {
        let knots = &self.knots[axis];
        let degree = knots.degree();
        let (start, end) = knots.domain();
        let rows = knots.span(start, Side::Right)..knots.span(end, Side::Left) + degree + 1;
        if rows.len() == knots.count() {
            return self;
        }
        let kept = Knots::trusted(degree, knots.values()[rows.start..=rows.end + degree].to_vec());
        self.map_lines(axis, kept, |line| line[rows.clone()].to_vec())
    }

    /// For a periodic direction without idle rows, of `period` distinct ones. Open CASCADE wraps the knots round only
    /// once, so it needs `degree + 1` less the seam's multiplicity, and two in any case. The widest spans are halved
    /// until there are so many, which keeps the continuity.
    pub fn with_rows_for_one_wrap(mut self, axis: usize, period: usize) -> Self {
        let knots = &self.knots[axis];
        let degree = knots.degree();
        let (start, end) = knots.domain();
        let mut own: Vec<f64> = knots.values()[1..].iter().copied().filter(|t| (start..end).contains(t)).collect();
        let needed = (degree + 1).saturating_sub(own.partition_point(|&t| t == start)).max(2);
        if period >= needed {
            return self;
        }
        // The knots beyond the domain are made anew, so that those of the refinement agree with them to the bit.
        self.knots[axis] = Knots::periodic(degree, &own, end);
        for _ in period..needed {
            let after = |index: usize| own.get(index + 1).copied().unwrap_or(end);
            let width = |index: &usize| after(*index) - own[*index];
            let widest = (0..own.len()).max_by(|a, b| width(a).total_cmp(&width(b))).unwrap_or(0);
            own.insert(widest + 1, between(own[widest], after(widest), 0.5));
        }
        self.on_knots(axis, Knots::periodic(degree, &own, end))
    }
}

/// Open CASCADE refuses distinct knots that are neighbouring doubles. Each moves by the few doubles that it takes to
/// part them, away from the ends of the domain, which stay.
pub fn spread_apart(values: &mut [f64], (start, end): (f64, f64)) -> Result<()> {
    // It measures the gap by the spacing of doubles above the size of the lower knot.
    let is_clear = |low: f64, high: f64| high - low > low.abs().next_up() - low.abs();
    let [first, last] = [start, end].map(|t| values.partition_point(|&value| value < t));
    for index in (first + 1..values.len()).filter(|&index| index != last) {
        if !is_clear(values[index - 1], values[index]) {
            values[index] = values[index - 1].next_up().next_up().next_up();
        }
    }
    for index in (0..last).rev().filter(|&index| index != first) {
        if !is_clear(values[index], values[index + 1]) {
            values[index] = values[index + 1].next_down().next_down().next_down();
        }
    }
    let fits = is_clear(values[first], values[first + 1]);
    ensure!(fits, Limit, "the domain from {start} to {end} holds too few doubles for knots that stand apart");
    Ok(())
}
