//! Collects the intervals that the sampler accepts, in any order, and puts them together as a proxy.

use super::expansion::{Expansion, NODES};
use crate::error::{Error, Result};
use crate::job::Job;
use crate::math::series::chebyshev::evaluate;
use crate::math::series::piecewise::{Piece, Piecewise};
use crate::math::{Linear, Vector, between};
use crate::source::{Breakpoint, Demand, MAX_ORDER, Proxy, Smoothness};

/// A derivative that the callback gives is wrong if it is this many times further from the position's than their
/// errors allow.
const WRONG_DERIVATIVE: f64 = 10.0;

struct Accepted {
    start: f64,
    end: f64,
    /// Of its first derivative among the expansions.
    index: usize,
}

#[derive(Default)]
pub struct Assembly {
    accepted: Vec<Accepted>,
    /// For each interval, the derivatives that came from the source itself.
    expansions: Vec<Expansion>,
    /// Singular places, each with the lowest derivative that is unbounded there.
    pub singular: Vec<(f64, usize)>,
    pub shortfall: Option<(f64, Error)>,
}

impl Assembly {
    /// Makes room for so many more intervals, with so many derivatives each.
    pub fn reserve(&mut self, intervals: usize, derivatives: usize) {
        self.accepted.reserve(intervals);
        self.expansions.reserve(intervals * derivatives);
    }

    pub fn len(&self) -> usize {
        self.accepted.len()
    }

    pub fn accept(&mut self, (start, end): (f64, f64), derivatives: &[Expansion]) {
        self.accepted.push(Accepted { start, end, index: self.expansions.len() });
        self.expansions.extend_from_slice(derivatives);
    }

    /// Those that the source has not supplied are derivatives of the last one that it has.
    pub fn finish(mut self, dim: usize, ends: [Vector; 2], demand: &Demand, job: &mut Job) -> Result<Proxy> {
        self.accepted.sort_unstable_by(|a, b| a.start.total_cmp(&b.start));
        let count = self.accepted.len();
        let supplied = self.expansions.len() / count;
        let empty = |_| Piecewise::starting_at(self.accepted[0].start, count, count * NODES);
        let mut derivatives: Vec<_> = (0..=demand.order).map(empty).collect();
        let mut series = Vec::new();
        for &Accepted { start, end, index } in &self.accepted {
            let own = &mut self.expansions[index..][..supplied];
            own.iter_mut().for_each(Expansion::drop_rounding);
            for (order, derivative) in derivatives.iter_mut().enumerate() {
                let base = order.min(supplied - 1);
                let piece = own[base].piece((start, end));
                if order == base {
                    derivative.push(end, piece.series, piece.error);
                } else {
                    let rounding = piece.derivative(order - base, &mut series);
                    derivative.push(end, &series, piece.derivative_uncertainty(order - base) + rounding);
                }
            }
            for order in 1..supplied {
                let pair = [own[order - 1].piece((start, end)), own[order].piece((start, end))];
                check_derivative(pair, order, demand.tolerance[order], &mut series, job)?;
            }
        }

        let unknown = |piece| Breakpoint { highest: MAX_ORDER, ..Breakpoint::new(piece, 0) };
        let mut breakpoints: Vec<_> = (1..count).map(unknown).collect();
        for &(t, order) in &self.singular {
            if let Ok(index) = derivatives[0].breaks()[1..count].binary_search_by(|place| place.total_cmp(&t)) {
                breakpoints[index].lowest = order;
                breakpoints[index].certain = true;
            }
        }
        Ok(Proxy {
            certified: false,
            smoothness: Smoothness::Smooth,
            shortfall: self.shortfall,
            ..Proxy::certified(dim, breakpoints, derivatives, ends)
        })
    }
}

/// Refuses a derivative that is not that of the one below it, in the middle of a piece.
fn check_derivative(
    [lower, upper]: [Piece; 2],
    order: usize,
    tolerance: f64,
    buffer: &mut Vec<Vector>,
    job: &mut Job,
) -> Result<()> {
    let slack = lower.derivative(1, buffer) + lower.derivative_uncertainty(1) + upper.error;
    let mismatch = (evaluate(buffer, 0.0) - evaluate(upper.series, 0.0)).norm();
    if mismatch > (WRONG_DERIVATIVE * slack).max(tolerance) {
        let t = between(lower.start, lower.end, 0.5);
        let message = format!("the callback's derivative {order} is off by {mismatch:.3e} at t = {t}");
        return Err(job.blame(t, Error::Callback(message)));
    }
    Ok(())
}
