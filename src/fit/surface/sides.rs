//! What a fitted net keeps exactly: its corners, the sides that are one point, and the sides that are one seam.

use super::request::TensorRequest;
use crate::math::Vector;
use crate::math::rows::Rows;
use crate::source::SurfaceProxy;
use crate::spline::net::Net;
use crate::spline::{Knots, Side, basis};
use std::ops::Range;

pub struct KeptSides {
    corners: [[Vector; 2]; 2],
    /// For each axis, and each of its ends.
    collapsed: [[bool; 2]; 2],
    closed: [bool; 2],
    periodic: [bool; 2],
}

impl KeptSides {
    /// For each axis, `rows` has the source's terms with a row for each along it.
    pub fn new(source: &SurfaceProxy, rows: [&Rows; 2], request: &TensorRequest) -> Self {
        let periodic = request.axes.each_ref().map(|axis| axis.periodic);
        let is_collapsed = |axis: usize, end: usize| source.is_collapsed(rows[axis], axis, end, request.tolerance);
        let is_closed =
            |axis: usize| request.axes[axis].closes || source.is_closed(rows[axis], axis, request.tolerance);
        Self {
            corners: source.corners,
            collapsed: [0, 1].map(|axis| [0, 1].map(|end| !periodic[axis] && is_collapsed(axis, end))),
            closed: [0, 1].map(|axis| !periodic[axis] && is_closed(axis)),
            periodic,
        }
    }

    pub fn collapsed_sides(&self) -> impl Iterator<Item = (usize, usize)> {
        [(0, 0), (0, 1), (1, 0), (1, 1)].into_iter().filter(|&(axis, end)| self.collapsed[axis][end])
    }

    /// Makes each collapsed side of a net of the source one point, if the net is clamped there.
    pub fn collapse(&self, net: &mut Net) {
        let counts = net.counts();
        for (axis, end) in self.collapsed_sides().filter(|&(axis, _)| net.knots[axis].is_clamped()) {
            let along = end * (counts[axis] - 1);
            let pole = net.node(axis, along, 0).point;
            (0..counts[1 - axis]).for_each(|across| net.nodes[place(counts[1], axis, along, across)].point = pole);
        }
    }

    /// `points` has a row for each control point along u.
    pub fn impose(&self, knots: [&Knots; 2], points: &mut Rows) {
        let counts = knots.map(Knots::count);
        let width = points.width;
        let index = |axis: usize, along: usize, across: usize| place(width, axis, along, across);
        // A periodic axis has one end, and all of its points move with it.
        let ends = |axis: usize| 0..if self.periodic[axis] { 1 } else { 2 };
        for end in ends(0).flat_map(|u| ends(1).map(move |v| [u, v])) {
            let corner = self.corners[end[0]][end[1]];
            let [rows, columns] = [0, 1].map(|axis| -> Range<usize> {
                let own = end[axis] * (counts[axis] - 1);
                if self.periodic[axis] { 0..counts[axis] } else { own..own + 1 }
            });
            if self.periodic == [false; 2] {
                points.row_mut(rows.start)[columns.start] = corner;
                continue;
            }
            let shift = corner - at_corner(knots, points, end);
            rows.for_each(|row| points.row_mut(row)[columns.clone()].iter_mut().for_each(|point| *point += shift));
        }
        for (axis, end) in self.collapsed_sides() {
            let along = end * (counts[axis] - 1);
            let given = if axis == 0 { self.corners[end][0] } else { self.corners[0][end] };
            // A side that has collapsed before this one may have moved their corner.
            let pole = if self.periodic[1 - axis] { given } else { points.points[index(axis, along, 0)] };
            (0..counts[1 - axis]).for_each(|across| points.points[index(axis, along, across)] = pole);
        }
        for axis in (0..2).filter(|&axis| self.closed[axis]) {
            for across in 0..counts[1 - axis] {
                points.points[index(axis, counts[axis] - 1, across)] = points.points[index(axis, 0, across)];
            }
        }
    }
}

/// In a net of this width, the place of the point at `along` on an axis and `across` on the other.
fn place(width: usize, axis: usize, along: usize, across: usize) -> usize {
    if axis == 0 { along * width + across } else { across * width + along }
}

fn at_corner(knots: [&Knots; 2], points: &Rows, end: [usize; 2]) -> Vector {
    let [(first_row, along_u), (first_column, along_v)] = [0, 1].map(|axis| {
        let t = <[f64; 2]>::from(knots[axis].domain())[end[axis]];
        let span = knots[axis].span(t, Side::Right);
        let mut factors = vec![0.0; knots[axis].degree() + 1];
        basis::evaluate(knots[axis], span, (t, 0.0), 0, &mut factors);
        (span, factors)
    });
    let in_row = |row: usize| {
        points.row(row)[first_column..]
            .iter()
            .zip(&along_v)
            .fold(Vector::ZERO, |sum, (&point, &factor)| sum + point * factor)
    };
    (first_row..).zip(&along_u).fold(Vector::ZERO, |sum, (row, &factor)| sum + in_row(row) * factor)
}
