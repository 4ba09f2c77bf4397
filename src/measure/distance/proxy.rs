//! A bound on the distance between a polynomial spline surface and a sheet, at equal parameters.
//!
//! Where a span and a strip overlap along both parameters, the difference is one polynomial. On each such cell
//!
//! ```text
//! distance  <=  the peak of the difference  +  the sheet's own error  +  the rounding in both series
//! ```
//!
//! So it is proven wherever the sheet's error is.

use crate::error::Result;
use crate::math::rows::{Rows, transpose};
use crate::math::series::chebyshev::bernstein_rounding;
use crate::math::series::matrices::restriction_rounding;
use crate::math::series::sheet::Sheet;
use crate::math::series::sheet_peak::SheetPeakFinder;
use crate::math::{EPS, ROUNDED_UP, UNDERFLOW, Vector, between, worse};
use crate::measure::series::overlay::{Overlay, OverlayCell};
use crate::memory::ensure_room;
use crate::progress;
use crate::spline::basis::bezier_rounding;

#[derive(Clone, Copy)]
pub struct CellDistance {
    pub upper: f64,
    /// The part of that which no better fit could remove.
    pub floor: f64,
    /// Bounds on the two derivatives of the difference, in the cell's own coordinates.
    pub slopes: [f64; 2],
}

pub struct SheetDistance {
    pub upper: f64,
    /// Where the distance is largest.
    pub place: [f64; 2],
    /// For each pair of the overlays' cells, with v fastest.
    pub cells: Vec<CellDistance>,
}

/// Bounds the rounding in the series of a spline, as a share of its largest control point.
///
/// Along one parameter the matrix has the rounding of the Bézier form and of the series, and applying it has that of
/// the series once more. Along the second, each of `degree + 1` terms is up to twice the largest point.
pub fn spline_rounding(degrees: [usize; 2]) -> f64 {
    let [first, second] = degrees.map(|degree| bezier_rounding(degree) + 2.0 * bernstein_rounding(degree, 1.0));
    first + 2.0 * (degrees[0] + 1) as f64 * second
}

/// Adds to each cell's error what [`sheet_distance`] will round in its series.
pub fn allow_for_restriction(sheet: &mut Sheet) {
    for cell in sheet.cells() {
        let terms = sheet.ranges(cell).map(|range| range.len()).into_iter().max().unwrap_or(1);
        // The sum of the coordinates' sizes is above the norm, and quicker.
        let size = |term: Vector| term.0.iter().map(|value| value.abs()).sum::<f64>();
        let rounding: f64 =
            sheet.terms_of(cell).map(|(degrees, term)| restriction_rounding(terms, degrees) * size(term)).sum();
        let index = sheet.index(cell);
        sheet.errors[index] += rounding + UNDERFLOW;
    }
}

/// `points` are the control points, and `sheet` has been through [`allow_for_restriction`].
pub fn sheet_distance(points: &Rows, overlays: [&Overlay; 2], sheet: &Sheet, tolerance: f64) -> Result<SheetDistance> {
    let count = overlays[0].cells.len() * overlays[1].cells.len();
    ensure_room(2 * count * size_of::<CellDistance>())?;
    let relative =
        Rows { width: points.width, points: points.points.iter().map(|&point| point - sheet.origin).collect() };
    let largest = relative.points.iter().map(|point| point.dot(*point)).fold(0.0, worse).sqrt();
    // Taking the origin off rounds once. So does the difference, for which the peak has room.
    let rounding = (EPS + spline_rounding(overlays.map(|overlay| overlay.cells[0].points.len() - 1))) * largest;

    let mut result = SheetDistance { upper: 0.0, place: sheet.middle([0, 0]), cells: Vec::with_capacity(count) };
    let mut finder = SheetPeakFinder::default();
    let [mut band, mut terms, mut controls, mut difference] = [const { Vec::new() }; 4];
    for u in &overlays[0].cells {
        progress::check()?;
        let size = u.size();
        overlays[0].part(u).combine_into(size, sheet.terms.part(u.terms.clone()), sheet.terms.width, &mut band);
        transpose(&band, sheet.terms.width, &mut terms);
        overlays[0].basis(u).combine_into(u.points.len(), relative.part(u.points.clone()), points.width, &mut band);
        band.resize(size * points.width, Vector::ZERO);
        transpose(&band, points.width, &mut controls);
        for v in &overlays[1].cells {
            let own_terms = &terms[v.terms.start * size..v.terms.end * size];
            let own_points = &controls[v.points.start * size..v.points.end * size];
            overlays[1].difference(v, own_terms, own_points, size, &mut difference);
            let floor = sheet.errors[sheet.index([u.strip, v.strip])] + rounding;
            let room = tolerance / ROUNDED_UP - floor;
            // The difference has a row for each term along v.
            let peak = finder.find(&difference, size, room, room.min(result.upper - floor));
            let upper = worse((peak.upper + floor) * ROUNDED_UP, 0.0);
            if upper > result.upper {
                let at = |cell: &OverlayCell, x: f64| between(cell.range.0, cell.range.1, (x + 1.0) / 2.0);
                result.upper = upper;
                result.place = [at(u, peak.place[1]), at(v, peak.place[0])];
            }
            result.cells.push(CellDistance { upper, floor, slopes: [peak.bends[1], peak.bends[0]] });
        }
    }
    Ok(result)
}
