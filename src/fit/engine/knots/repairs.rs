//! Adds knots near the spans that fail, and leaves the others alone.

use super::load::{MOST_LOAD, largest};
use super::mesh::Mesh;
use std::ops::Range;

/// Spans on either side of a failure that the first repairs may move. With none, a repair halves a span that needed a
/// few percent; with many, it upsets spans that were fine.
const REPAIR_MARGIN: usize = 3;
/// A failing span gets this factor more than its load, and the growth more in each round, up to a halving. Less takes
/// more rounds, more takes more knots.
const REPAIR_SURPLUS: f64 = 1.02;
const REPAIR_SURPLUS_GROWTH: f64 = 0.1;
/// The least weight of a passing span in a repair. Lower, it would widen and fail in turn.
const LEAST_REPAIR_WEIGHT: f64 = 0.9;
/// Among spans that all barely pass, a repair can make the next one fail, and so on through the whole mesh. From this
/// round on, slight failures take ever more of their neighbours along, and give those this factor to spare.
const FIRST_WIDE_ROUND: usize = 24;
const SLIGHT_LOAD: f64 = 1.2;
const WIDE_SURPLUS: f64 = 1.1;

/// A run of spans around failures, with weights for sharing it out again.
pub struct Repair {
    spans: Range<usize>,
    weights: Vec<f64>,
}

impl Repair {
    /// The number of spans that it becomes.
    fn size(&self) -> usize {
        (self.weights.iter().sum::<f64>().ceil() as usize).max(self.spans.len() + 1)
    }

    pub fn added(&self) -> usize {
        self.size() - self.spans.len()
    }
}

pub fn plan_repairs(mesh: &Mesh, loads: &[f64], round: usize) -> Vec<Repair> {
    // A span that keeps failing converges more slowly than its load assumes: close in on it, and cut harder.
    let is_wide = round >= FIRST_WIDE_ROUND && largest(loads) < SLIGHT_LOAD;
    let margin = if is_wide {
        REPAIR_MARGIN << (round - FIRST_WIDE_ROUND).min(20)
    } else {
        REPAIR_MARGIN.saturating_sub(round / 2)
    };
    let surplus = REPAIR_SURPLUS + REPAIR_SURPLUS_GROWTH * round as f64;
    let weight = |&load: &f64| {
        if is_wide {
            (load * WIDE_SURPLUS).max(1.0)
        } else if load > 1.0 {
            (load.min(MOST_LOAD) * surplus).min(load.clamp(2.0, MOST_LOAD))
        } else {
            load.max(LEAST_REPAIR_WEIGHT)
        }
    };
    let mut runs: Vec<Range<usize>> = Vec::new();
    for segment in mesh.segments() {
        for span in segment.clone().filter(|&span| loads[span] > 1.0) {
            let around = span.saturating_sub(margin).max(segment.start)..(span + margin + 1).min(segment.end);
            match runs.last_mut() {
                Some(last) if last.end > around.start => last.end = around.end,
                _ => runs.push(around),
            }
        }
    }
    runs.into_iter().map(|spans| Repair { weights: loads[spans.clone()].iter().map(weight).collect(), spans }).collect()
}

pub fn with_repairs(mesh: &Mesh, repairs: Vec<Repair>) -> Mesh {
    let mut next = mesh.restarted();
    let mut copied = 0;
    for repair in repairs {
        next.sites.extend(&mesh.sites[copied + 1..=repair.spans.start]);
        next.share_out(&mesh.sites[repair.spans.start..=repair.spans.end], &repair.weights, repair.size());
        copied = repair.spans.end;
    }
    next.sites.extend(&mesh.sites[copied + 1..]);
    next
}

/// Later rounds cut harder.
pub fn repaired(mesh: &Mesh, loads: &[f64], round: usize) -> Mesh {
    with_repairs(mesh, plan_repairs(mesh, loads, round))
}
