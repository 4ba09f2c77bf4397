//! A bound on the distance between a polynomial spline surface and a proxy, at equal parameters.
//!
//! Where a span and an interval overlap along both parameters, the difference is one polynomial. On each such cell
//!
//! ```text
//! distance  <=  the peak of the difference  +  the proxy's own error  +  the rounding in both series
//! ```
//!
//! So it is proven wherever the proxy's error is.

use crate::error::Result;
use crate::math::rows::{Rows, transpose};
use crate::math::series::chebyshev::bernstein_rounding;
use crate::math::series::matrices::restriction_rounding;
use crate::math::series::tensor::TensorSeries;
use crate::math::series::tensor_peak::TensorPeakFinder;
use crate::math::{EPS, ROUNDED_UP, UNDERFLOW, Vector, between, worse};
use crate::measure::series::refinement::{CommonPart, CommonRefinement};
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

pub struct ProxyDistance {
    pub upper: f64,
    /// Where the distance is largest.
    pub place: [f64; 2],
    /// For each pair of the refinements' cells, with v fastest.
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

/// Adds to each cell's error what [`proxy_distance`] will round in its series.
pub fn allow_for_restriction(series: &mut TensorSeries) {
    for cell in series.cells() {
        let terms = series.ranges(cell).map(|range| range.len()).into_iter().max().unwrap_or(1);
        // The sum of the coordinates' sizes is above the norm, and quicker.
        let size = |term: Vector| term.0.iter().map(|value| value.abs()).sum::<f64>();
        let rounding: f64 =
            series.terms_of(cell).map(|(degrees, term)| restriction_rounding(terms, degrees) * size(term)).sum();
        let index = series.index(cell);
        series.errors[index] += rounding + UNDERFLOW;
    }
}

/// `points` are the control points, and `series` has been through [`allow_for_restriction`].
pub fn proxy_distance(
    points: &Rows,
    refinements: [&CommonRefinement; 2],
    series: &TensorSeries,
    tolerance: f64,
) -> Result<ProxyDistance> {
    let count = refinements[0].cells.len() * refinements[1].cells.len();
    ensure_room(2 * count * size_of::<CellDistance>())?;
    let relative =
        Rows { width: points.width, points: points.points.iter().map(|&point| point - series.origin).collect() };
    let largest = relative.points.iter().map(|point| point.dot(*point)).fold(0.0, worse).sqrt();
    // Taking the origin off rounds once. So does the difference, for which the peak has room.
    let rounding =
        (EPS + spline_rounding(refinements.map(|refinement| refinement.cells[0].points.len() - 1))) * largest;

    let mut result = ProxyDistance { upper: 0.0, place: series.middle([0, 0]), cells: Vec::with_capacity(count) };
    let mut finder = TensorPeakFinder::default();
    let [mut band, mut terms, mut controls, mut difference] = [const { Vec::new() }; 4];
    for u in &refinements[0].cells {
        progress::check()?;
        let size = u.size();
        refinements[0].part(u).combine_into(size, series.terms.part(u.terms.clone()), series.terms.width, &mut band);
        transpose(&band, series.terms.width, &mut terms);
        refinements[0].basis(u).combine_into(u.points.len(), relative.part(u.points.clone()), points.width, &mut band);
        band.resize(size * points.width, Vector::ZERO);
        transpose(&band, points.width, &mut controls);
        for v in &refinements[1].cells {
            let own_terms = &terms[v.terms.start * size..v.terms.end * size];
            let own_points = &controls[v.points.start * size..v.points.end * size];
            refinements[1].difference(v, own_terms, own_points, size, &mut difference);
            let floor = series.errors[series.index([u.interval, v.interval])] + rounding;
            let room = tolerance / ROUNDED_UP - floor;
            // The difference has a row for each term along v.
            let peak = finder.find(&difference, size, room, room.min(result.upper - floor));
            let upper = worse((peak.upper + floor) * ROUNDED_UP, 0.0);
            if upper > result.upper {
                let at = |cell: &CommonPart, x: f64| between(cell.range.0, cell.range.1, (x + 1.0) / 2.0);
                result.upper = upper;
                result.place = [at(u, peak.place[1]), at(v, peak.place[0])];
            }
            result.cells.push(CellDistance { upper, floor, slopes: [peak.bends[1], peak.bends[0]] });
        }
    }
    Ok(result)
}
