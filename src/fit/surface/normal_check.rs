//! The angles between the normals of trials and of their source, cell by cell.

use super::normals::Normals;
use super::sides::KeptSides;
use crate::error::Result;
use crate::math::rows::BothWays;
use crate::math::{Linear, between, worse};
use crate::measure::net_angle::{NetAngle, creases};
use crate::measure::net_series::net_of_sheet;
use crate::measure::overlay::OverlayCell;
use crate::measure::patch::SpanPart;
use crate::measure::sheet_distance::CellDistance;
use crate::pulse;
use crate::source::SurfaceStandIn;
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

pub struct NormalCheck<'a> {
    source: &'a SurfaceStandIn,
    pub normals: Normals,
    blur: f64,
    /// For each cell of the sheet and each axis, the angle by which a unit slope along it can tilt the normal:
    /// |S_v| / |S_u × S_v| for u, in the cell's own coordinates.
    leverages: Vec<[f64; 2]>,
    sides: &'a KeptSides,
    /// The source as a net, once that is needed.
    net: Option<Net>,
}

impl<'a> NormalCheck<'a> {
    pub fn new(source: &'a SurfaceStandIn, sides: &'a KeptSides, normals: Normals, blur: f64) -> Self {
        let mut work = BothWays::default();
        let mut buffers = Default::default();
        let leverage = |cell: [usize; 2]| {
            source.sheet.partials(cell, SAMPLED_DEGREE, &mut work, &mut buffers);
            // The error's slope along a collapsed side vanishes with the surface's own.
            let is_at_pole = |index: usize| {
                let node = [index / (SAMPLED_DEGREE + 1), index % (SAMPLED_DEGREE + 1)];
                let last = |axis: usize| source.sheet.strips[axis].len() - 1;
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
        Self { source, sides, normals, blur, leverages: source.sheet.cells().map(leverage).collect(), net: None }
    }

    /// About the most that the error's slope along each axis tilts the normal on a cell.
    pub fn tilts(&self, cell: [&OverlayCell; 2], distance: &CellDistance) -> [f64; 2] {
        let sheet = &self.source.sheet;
        let leverage = self.leverages[sheet.index(cell.map(|own| own.strip))];
        [0, 1].map(|axis| {
            distance.slopes[axis] * sheet.strips[axis].width(cell[axis].strip) / cell[axis].width() * leverage[axis]
        })
    }

    /// The angle on each cell. For the default it is only looked for where it could matter. A proof is dear, and
    /// loose once it has failed, so it is only made if the samples pass or this `is_final`.
    pub fn angles(
        &mut self,
        result: &Net,
        cells: &[[&OverlayCell; 2]],
        distances: &[CellDistance],
        is_final: bool,
    ) -> Result<Vec<f64>> {
        let Normals { tolerance, is_required, .. } = self.normals;
        let is_harmless =
            |index: usize| self.tilts(cells[index], &distances[index]).iter().sum::<f64>() <= HARMLESS * tolerance;
        let doubtful: Vec<_> = (0..cells.len()).filter(|&index| is_required || !is_harmless(index)).collect();
        let mut angles = vec![0.0; cells.len()];
        if doubtful.is_empty() {
            return Ok(angles);
        }
        let is_proven = is_required && self.source.net.is_some();
        if self.net.is_none() {
            let mut net = self.source.net.clone().map_or_else(|| net_of_sheet(&self.source.sheet), Ok)?;
            // The noise in a side that is one point would pass for normals there.
            if !is_proven {
                self.sides.collapse(&mut net);
            }
            self.net = Some(net);
        }
        let original = self.net.as_ref().expect("it has just been made");
        let mut measure = NetAngle { blur: None, ..self.normals.measure([result, original], creases(result), 0.0) };
        let strips = |&index: &usize| {
            [0, 1].map(|axis| {
                let OverlayCell { range: (start, end), ref points, .. } = *cells[index][axis];
                let span = original.knots[axis].span(between(start, end, 0.5).min(end.next_down()), Side::Right);
                [points.start, span].map(|span| SpanPart::new(span, start, end))
            })
        };
        let margin = if is_required { SAMPLING_MARGIN } else { 1.0 };
        for (&index, angle) in doubtful.iter().zip(measure.on_cells(doubtful.iter().map(strips))) {
            pulse::check()?;
            angles[index] = (margin * angle).min(PI);
        }
        if is_proven && (is_final || angles.iter().all(|&angle| angle <= tolerance)) {
            measure.blur = Some(self.blur);
            for (&index, angle) in doubtful.iter().zip(measure.on_cells(doubtful.iter().map(strips))) {
                pulse::check()?;
                angles[index] = angle;
            }
        }
        Ok(angles)
    }
}
