//! Finds consecutive arcs of one conic, and the change of parameter that makes them one polynomial.
//!
//! Multiplying the weights of a quadratic arc by 1, r and r² leaves its shape as it is. One r makes the weight change
//! with length, at the arc's start, as it does at the end of the arc before. Two arcs of one conic then continue each
//! other in homogeneous coordinates, and each gives the same middle control point for the two together.

use crate::math::{Linear, Resolution, Vector};
use crate::spline::{Curve, Node, WIDEST_SWEEP, Weighted};

/// Arcs are of one conic if they differ from it by this share of their size, as a file with few digits leaves them.
const SAME_OF_SIZE: f64 = 1e-5;

/// An arc that shares its conic with a neighbour.
#[derive(Clone, Copy)]
pub struct SharedConic {
    /// The r that its weights need.
    pub ratio: f64,
    /// It continues the arc before it.
    pub continues: bool,
}

/// Arcs as one, with each one's ratio and its width in that one's parameter.
struct Run {
    nodes: [Node; 3],
    ratios: Vec<f64>,
    widths: Vec<f64>,
    width: f64,
}

impl Run {
    fn of(curve: &Curve) -> Option<Self> {
        let is_arc = curve.degree() == 2 && curve.count() == 3 && curve.is_rational();
        is_arc.then(|| Self {
            nodes: [0, 1, 2].map(|i| curve.node(i)),
            ratios: vec![1.0],
            widths: vec![1.0],
            width: 1.0,
        })
    }

    /// Returns whether `next` continues the run, and has been added to it.
    fn extend(&mut self, next: [Node; 3], tolerance: f64) -> bool {
        let [start, middle, joint] = self.nodes;
        let arriving = (joint.point - middle.point).norm();
        let leaving = (next[1].point - next[0].point).norm();
        let growth = (joint.weight / middle.weight - 1.0) / arriving;
        let ratio = next[0].weight / next[1].weight / (1.0 - growth * leaving);
        let own = [start, middle].map(|node| node.relative_to(joint));
        let other = [1, 2].map(|i| next[i].relative_to(next[0]) * ratio.powi(i as i32));

        // The share of the whole parameter that the run takes so far, if the speeds are to match.
        let share = own[1].scaled.norm() / (own[1].scaled.norm() + other[0].scaled.norm());
        let from_start = own[0] + (own[1] - own[0]) * (1.0 / share);
        let from_end = other[1] + (other[0] - other[1]) * (1.0 / (1.0 - share));
        let both: Weighted = from_start * share + from_end * (1.0 - share);
        let size = Vector::extent([start.point, joint.point, next[2].point]);
        let apart = from_start - from_end;
        let lightest = own[0].weight.min(other[1].weight).min(1.0);
        let error = (apart.scaled.norm() + apart.weight.abs() * size) * share * (1.0 - share) / lightest;
        let gap = (next[0].point - joint.point).norm();
        let is_one = ratio > 0.0
            && error + gap <= Resolution::new(tolerance, size, 0.0).negligible().min(SAME_OF_SIZE * size)
            && both.weight >= (WIDEST_SWEEP / 2.0).cos() * (own[0].weight * other[1].weight).sqrt();
        if is_one {
            self.nodes[1] = Node { point: joint.point + both.point(), weight: both.weight * joint.weight };
            self.nodes[2] = Node { point: next[2].point, weight: other[1].weight * joint.weight };
            self.ratios.push(ratio);
            self.widths.push(self.width * (1.0 - share) / share);
            self.width /= share;
        }
        is_one
    }

    /// With `balances`, the ratios also give the whole run equal end weights.
    fn shares(&self, balances: bool) -> impl Iterator<Item = Option<SharedConic>> + '_ {
        let whole = if balances { (self.nodes[0].weight / self.nodes[2].weight).sqrt() } else { 1.0 };
        let divisor = move |passed: f64| whole * (self.width - passed) + passed;
        let mut passed = 0.0;
        self.ratios.iter().zip(&self.widths).enumerate().map(move |(index, (ratio, width))| {
            let before = divisor(passed);
            passed += width;
            let ratio = if balances { ratio * before / divisor(passed) } else { *ratio };
            (self.ratios.len() > 1).then_some(SharedConic { ratio, continues: index > 0 })
        })
    }
}

/// One entry for each of the clamped curves. With `keeps_first`, the first curve keeps its parameter.
pub fn shared_conics<'a>(
    curves: impl Iterator<Item = &'a Curve>,
    tolerance: f64,
    keeps_first: bool,
) -> Vec<Option<SharedConic>> {
    let mut found = Vec::new();
    let mut run = None::<Run>;
    for curve in curves.map(Some).chain([None]) {
        let next = curve.and_then(Run::of);
        if run.as_mut().zip(next.as_ref()).is_some_and(|(run, next)| run.extend(next.nodes, tolerance)) {
            continue;
        }
        if let Some(run) = &run {
            found.extend(run.shares(!(keeps_first && found.is_empty())));
        }
        found.extend((curve.is_some() && next.is_none()).then_some(None));
        run = next;
    }
    found
}
