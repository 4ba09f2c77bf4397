//! The angles between the normals of candidates and of their source, cell by cell.

use super::normals::Normals;
use super::sides::KeptSides;
use crate::error::Result;
use crate::math::rows::BothWays;
use crate::math::{EPS, Linear, between, worse};
use crate::measure::distance::proxy::CellDistance;
use crate::measure::normals::angle::{NetAngle, creases};
use crate::measure::series::patch::SpanPart;
use crate::measure::series::refinement::CommonPart;
use crate::measure::series::surface::net_of_series;
use crate::progress;
use crate::source::SurfaceProxy;
use crate::spline::Side;
use crate::spline::net::Net;
use std::f64::consts::PI;

/// The degree of the grid on which a cell's partial derivatives are looked at.
const SAMPLED_DEGREE: usize = 3;
/// A cell needs no closer look if its slopes allow no more than this share of the default. The rest is for what those
/// samples miss.
const HARMLESS: f64 = 0.7;
/// Samples miss the largest angle by up to about this factor.
const SAMPLING_MARGIN: f64 = 1.15;
/// A cell is near a miss within this many of its spans, as far as a repair moves knots.
const NEAR_SPANS: f64 = 3.0;
/// Such cells come first if they are under this share of all. More would save too little for the rounds that it adds.
const FEW_NEAR: f64 = 0.25;

/// Where the source all but loses its normal, away from a pole, the proof has no bound until the spans there are tiny.
/// The candidates that fail so may have this many cells in all, which is about a second of proofs.
const MOST_CELLS_UNBOUNDED: usize = 20_000;

/// How much is to be known of a candidate that misses. One that passes has been measured everywhere.
#[derive(Clone, Copy, PartialEq)]
pub enum Survey {
    /// Only that it misses.
    FirstMiss,
    /// Where to add knots. A repair is local, so the rest can wait until the cells near the last misses pass.
    ForRepair,
    /// Its largest angle.
    Whole,
}

pub struct NormalCheck<'a> {
    source: &'a SurfaceProxy,
    pub normals: Normals,
    blur: f64,
    /// For each cell of the proxy and each axis, the angle by which a unit slope along it can turn the normal:
    /// |S_v| / |S_u × S_v| for u, in the cell's own coordinates.
    leverages: Vec<[f64; 2]>,
    sides: &'a KeptSides,
    /// The source as a net, once that is needed.
    net: Option<Net>,
    /// For each axis, where the last survey for a repair found misses; rising.
    missed: [Vec<f64>; 2],
    /// Of the candidates so far whose proof has had no bound.
    cells_unbounded: usize,
    /// Those are too many to go on.
    pub is_hopeless: bool,
}

impl<'a> NormalCheck<'a> {
    pub fn new(source: &'a SurfaceProxy, sides: &'a KeptSides, normals: Normals, blur: f64) -> Self {
        let mut work = BothWays::default();
        let mut buffers = Default::default();
        let leverage = |cell: [usize; 2]| {
            source.series.partials(cell, SAMPLED_DEGREE, &mut work, &mut buffers);
            // The error's slope along a collapsed side vanishes with the surface's own.
            let is_at_pole = |index: usize| {
                let node = [index / (SAMPLED_DEGREE + 1), index % (SAMPLED_DEGREE + 1)];
                let last = |axis: usize| source.series.intervals[axis].len() - 1;
                sides
                    .collapsed_sides()
                    .any(|(axis, end)| (cell[axis], node[axis]) == (end * last(axis), end * SAMPLED_DEGREE))
            };
            let samples = buffers[0].iter().zip(&buffers[1]).enumerate().filter(|&(index, _)| !is_at_pole(index));
            samples.fold([0.0; 2], |most, (_, (&along_u, &along_v))| {
                let area = along_u.cross(along_v).norm();
                [worse(most[0], along_v.norm() / area), worse(most[1], along_u.norm() / area)]
            })
        };
        let leverages = source.series.cells().map(leverage).collect();
        Self {
            source,
            sides,
            normals,
            blur,
            leverages,
            net: None,
            missed: Default::default(),
            cells_unbounded: 0,
            is_hopeless: false,
        }
    }

    /// About the most that the error's slope along each axis turns the normal on a cell.
    pub fn angles_by_slopes(&self, cell: [&CommonPart; 2], distance: &CellDistance) -> [f64; 2] {
        let series = &self.source.series;
        let leverage = self.leverages[series.index(cell.map(|own| own.interval))];
        [0, 1].map(|axis| {
            distance.slopes[axis] * series.intervals[axis].width(cell[axis].interval) / cell[axis].width()
                * leverage[axis]
        })
    }

    /// About how far the last bits of the control points turn the normal on a cell. No knots can lower that.
    pub fn rounding(&self, result: &Net, cell: [&CommonPart; 2]) -> f64 {
        let shortest =
            |net: &Net| shortest_leg(net, [0, 1].map(|axis| net.knots[axis].span(cell[axis].range.0, Side::Right)));
        let leg = self.net.iter().map(shortest).fold(shortest(result), f64::min);
        EPS * (self.source.series.origin.norm() + self.source.size) / leg
    }

    fn is_at_pole(&self, cell: [&CommonPart; 2]) -> bool {
        let is_at = |(axis, end): (usize, usize)| {
            let (range, domain) = (cell[axis].range, self.source.series.intervals[axis].domain());
            if end == 0 { range.0 == domain.0 } else { range.1 == domain.1 }
        };
        self.sides.collapsed_sides().any(is_at)
    }

    /// The angle on each cell, or 0 where it has not been looked for. For the default that is wherever it cannot
    /// matter. A proof is dear, and loose once it has failed, so it is only made if the samples pass or the survey is
    /// whole.
    pub fn angles(
        &mut self,
        result: &Net,
        cells: &[[&CommonPart; 2]],
        distances: &[CellDistance],
        survey: Survey,
    ) -> Result<Vec<f64>> {
        let Normals { tolerance, is_required, .. } = self.normals;
        let is_harmless = |index: usize| {
            self.angles_by_slopes(cells[index], &distances[index]).iter().sum::<f64>() <= HARMLESS * tolerance
        };
        let doubtful: Vec<_> = (0..cells.len()).filter(|&index| is_required || !is_harmless(index)).collect();
        let mut angles = vec![0.0; cells.len()];
        if doubtful.is_empty() {
            return Ok(angles);
        }
        let batches = self.batches(doubtful, cells);
        let is_proven = is_required && self.source.net.is_some();
        self.make_net(is_proven)?;
        let original = self.net.as_ref().expect("it has just been made");
        let intervals = |&index: &usize| {
            [0, 1].map(|axis| {
                let CommonPart { range: (start, end), ref points, .. } = *cells[index][axis];
                let span = original.knots[axis].span(start, Side::Right);
                [points.start, span].map(|span| SpanPart::new(span, start, end))
            })
        };
        let enough = match survey {
            Survey::FirstMiss => tolerance.next_up(),
            Survey::ForRepair => f64::INFINITY,
            Survey::Whole => PI,
        };
        let is_last_chance = self.cells_unbounded + cells.len() > MOST_CELLS_UNBOUNDED;
        let mut is_unbounded = false;
        let mut look = |measure: &NetAngle, margin: f64, batch: &[usize], angles: &mut [f64]| -> Result<f64> {
            let mut largest = 0.0;
            for (&index, angle) in batch.iter().zip(measure.on_cells(batch.iter().map(intervals))) {
                progress::check()?;
                angles[index] = (margin * angle).min(PI);
                largest = worse(largest, angles[index]);
                is_unbounded |= measure.blur.is_some() && angle >= PI && !self.is_at_pole(cells[index]);
                if largest >= enough || (is_unbounded && is_last_chance) {
                    break;
                }
            }
            Ok(largest)
        };
        let margin = if is_required { SAMPLING_MARGIN } else { 1.0 };
        // A sample that only its margin takes over the tolerance may be excused too.
        let for_samples = self.normals.with_tolerance(tolerance / margin);
        let samples = NetAngle { blur: None, ..for_samples.measure([result, original], creases(result), 0.0) };
        let is_settled = |largest: f64| largest >= enough || (largest > tolerance && survey != Survey::Whole);
        let mut largest = 0.0;
        for batch in &batches {
            if !is_settled(largest) {
                largest = worse(largest, look(&samples, margin, batch, &mut angles)?);
            }
        }
        let reached = if largest <= tolerance { 0.0 } else { largest / margin };
        let proof = NetAngle { blur: Some(self.blur), tolerance, reached, ..samples };
        for batch in batches.iter().filter(|_| is_proven) {
            if !is_settled(largest) {
                largest = worse(largest, look(&proof, 1.0, batch, &mut angles)?);
            }
        }
        if survey == Survey::ForRepair {
            self.is_hopeless = is_unbounded && is_last_chance;
            self.cells_unbounded += if is_unbounded { cells.len() } else { 0 };
            self.remember_misses(cells, &angles);
        }
        Ok(angles)
    }

    fn make_net(&mut self, is_proven: bool) -> Result<()> {
        if self.net.is_none() {
            let mut net = self.source.net.clone().map_or_else(|| net_of_series(&self.source.series), Ok)?;
            // The noise in a side that is one point would pass for normals there.
            if !is_proven {
                self.sides.collapse(&mut net);
            }
            self.net = Some(net);
        }
        Ok(())
    }

    /// The cells near the last misses, if they are few; and then the others.
    fn batches(&self, doubtful: Vec<usize>, cells: &[[&CommonPart; 2]]) -> [Vec<usize>; 2] {
        let is_near = |cell: &CommonPart, missed: &[f64]| {
            let reach = NEAR_SPANS * cell.width() / cell.share;
            missed
                .get(missed.partition_point(|&t| t < cell.range.0 - reach))
                .is_some_and(|&t| t <= cell.range.1 + reach)
        };
        let (near, others): (Vec<_>, _) =
            doubtful.iter().partition(|&&index| (0..2).all(|axis| is_near(cells[index][axis], &self.missed[axis])));
        if near.len() as f64 <= FEW_NEAR * doubtful.len() as f64 { [near, others] } else { [Vec::new(), doubtful] }
    }

    fn remember_misses(&mut self, cells: &[[&CommonPart; 2]], angles: &[f64]) {
        let missed = cells.iter().zip(angles).filter(|&(_, &angle)| angle > self.normals.tolerance);
        self.missed = [0, 1].map(|axis| {
            let mut middles: Vec<_> =
                missed.clone().map(|(cell, _)| between(cell[axis].range.0, cell[axis].range.1, 0.5)).collect();
            middles.sort_by(f64::total_cmp);
            middles.dedup();
            middles
        });
    }
}

/// Of the control polygons on a patch, were they to run at their greatest speed. So a short handle is not short here,
/// but knots that nearly coincide make a leg so.
fn shortest_leg(net: &Net, spans: [usize; 2]) -> f64 {
    let along = |axis: usize| {
        let (knots, degree) = (net.knots[axis].values(), net.knots[axis].degree());
        let (mut narrowest, mut fastest) = (f64::INFINITY, 0.0_f64);
        for i in spans[axis]..spans[axis] + degree {
            let support = knots[i + degree + 1] - knots[i + 1];
            let leg = |j: usize| (net.node(axis, i + 1, j).point - net.node(axis, i, j).point).norm();
            let lines = spans[1 - axis]..=spans[1 - axis] + net.knots[1 - axis].degree();
            (narrowest, fastest) = (narrowest.min(support), fastest.max(lines.map(leg).fold(0.0, f64::max) / support));
        }
        narrowest * fastest
    };
    along(0).min(along(1))
}
