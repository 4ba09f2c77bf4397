//! The one proof of distance: bounds on |a(t) - b(t)| for two piecewise polynomials, rounding included.
//!
//! Where both stay in one piece their difference is a polynomial. It is interpolated exactly at Chebyshev nodes and
//! bounded by [`crate::math::extrema`]; the pieces' own errors are added. After Bloomenthal and Cohen, section 2.3.2,
//! with the Chebyshev basis in place of their control polygon, which overstates an oscillating error severalfold.

use crate::math::chebyshev::{Grid, evaluate_four};
use crate::math::extrema::{Peak, PeakFinder, Tightness};
use crate::math::lanes::{Kernel, Lanes, dispatch};
use crate::math::piecewise::{Overlap, Piece, Piecewise, overlaps};
use crate::math::{EPS, Vector, between, worse};

#[derive(Clone, Debug, Default)]
pub struct Distance {
    pub lower: f64,
    pub upper: f64,
    /// Where the polynomials are furthest apart.
    pub parameter: f64,
    /// The integral of the squared distance between the polynomials. Computed, not bounded.
    pub square_integral: f64,
    /// For each piece of the first argument.
    pub pieces: Vec<PieceDistance>,
}

#[derive(Clone, Copy, Debug, Default)]
pub struct PieceDistance {
    /// An upper bound on the distance between the true functions.
    pub upper: f64,
    /// The part of it that comes from the pieces' own errors, and that no better fit could remove.
    pub floor: f64,
}

/// How tight the bounds must be.
#[derive(Clone, Copy)]
pub enum Goal {
    /// To a few percent, and tighter where that decides whether this tolerance holds.
    Tolerance(f64),
}

/// The slack accepted in the largest distance: under a tolerance, with none, and where it decides the verdict.
const LOOSE: f64 = 0.1;
const FAIR: f64 = 0.01;
const TIGHT: f64 = 1e-6;
/// Coefficients that sum to less than this share of the largest are bounded by that sum, and not sampled.
const NEGLIGIBLE: f64 = 1e-3;

/// Both must cover the same interval, and have `dim` lanes in use.
pub fn distance(first: &Piecewise, second: &Piecewise, dim: usize, goal: Goal) -> Distance {
    dispatch(Prove { first, second, dim, goal })
}

struct Prove<'a> {
    first: &'a Piecewise,
    second: &'a Piecewise,
    dim: usize,
    goal: Goal,
}

/// Bounds the rounding in [`evaluate_four`], apart from that of the constant, and the effect of a few roundings in its
/// argument. Both grow with the square of a term's degree.
#[inline(always)]
fn evaluation_rounding<L: Lanes>(series: &[Vector]) -> f64 {
    let mut sum = L::zero();
    for (k, &coefficient) in series.iter().enumerate().skip(1) {
        let lanes = L::load(coefficient);
        sum = lanes.max(L::zero().sub(lanes)).mul_add(L::splat(((k + 1) * (k + 1)) as f64), sum);
    }
    6.0 * EPS * sum.mul(sum).sum().sqrt()
}

/// The middle and the half width of an overlap, in a piece's own coordinate.
#[inline(always)]
fn window(piece: &Piece, overlap: &Overlap) -> (f64, f64) {
    let inverse = 1.0 / piece.width();
    (((overlap.start - piece.start) - (piece.end - overlap.end)) * inverse, (overlap.end - overlap.start) * inverse)
}

impl Kernel for Prove<'_> {
    type Output = Distance;

    #[inline(always)]
    fn run<L: Lanes>(self) -> Distance {
        let Self { first, second, dim, goal: Goal::Tolerance(tolerance) } = self;
        let room = first.max_degree().max(second.max_degree()) + 5;
        let mut buffer = vec![Vector::ZERO; 2 * room];
        let (values, series) = buffer.split_at_mut(room);
        let mut result = Distance { pieces: vec![PieceDistance::default(); first.len()], ..Distance::default() };
        let (mut finder, mut furthest) = (PeakFinder::default(), -1.0);
        for overlap in overlaps(first.breaks(), second.breaks()) {
            let (a, b) = (first.piece(overlap.indices[0]), second.piece(overlap.indices[1]));
            let grid = Grid::of_degree(a.degree().max(b.degree()));
            let ((a_middle, a_half), (b_middle, b_half)) = (window(&a, &overlap), window(&b, &overlap));
            let constant = L::load(a.series[0]).sub(L::load(b.series[0]));
            let mut largest = L::zero();
            for (nodes, values) in grid.nodes.chunks(4).zip(values.as_chunks_mut::<4>().0) {
                let nodes = L::load(Vector::from_slice(nodes));
                let on_a =
                    evaluate_four(a.series, constant, nodes.mul_add(L::splat(a_half), L::splat(a_middle)).store());
                let on_b =
                    evaluate_four(b.series, L::zero(), nodes.mul_add(L::splat(b_half), L::splat(b_middle)).store());
                for i in 0..4 {
                    let difference = on_a[i].sub(on_b[i]);
                    values[i] = difference.store();
                    largest = largest.max(difference.mul(difference));
                }
            }
            grid.interpolate_in::<L>(values, series);
            let largest = largest.sum().sqrt();
            let sampling = evaluation_rounding::<L>(a.series)
                + evaluation_rounding::<L>(b.series)
                + 2.0 * EPS * constant.mul(constant).sum().sqrt();
            let floor = a.error + b.error + grid.magnification() * sampling + grid.rounding(largest);

            let (mut length, mut tail) = (grid.nodes.len(), 0.0);
            while length > 1 {
                let last = L::load(series[length - 1]);
                let longer = tail + last.mul(last).sum().sqrt();
                if longer > NEGLIGIBLE * largest || longer.is_nan() {
                    break;
                }
                (length, tail) = (length - 1, longer);
            }
            let loose = Tightness {
                relative: if tolerance.is_finite() { LOOSE } else { FAIR },
                absolute: 0.0,
                ignored: furthest,
            };
            let mut peak = finder.find::<L>(&series[..length], dim, loose);
            if peak.upper + tail + floor > tolerance && peak.lower - tail + floor < tolerance {
                let tight = Tightness { relative: TIGHT, absolute: 0.0, ignored: (tolerance - floor) * (1.0 - TIGHT) };
                (peak, tail) = (Peak { x: peak.x, ..finder.find::<L>(&series[..grid.nodes.len()], dim, tight) }, 0.0);
            }

            let upper = (peak.upper + tail + floor) * (1.0 + 4.0 * EPS);
            let piece = &mut result.pieces[overlap.indices[0]];
            *piece = PieceDistance { upper: worse(piece.upper, upper), floor: worse(piece.floor, floor) };
            result.upper = worse(result.upper, upper);
            result.lower = result.lower.max(peak.lower - tail - floor);
            result.square_integral += peak.mean_square * (overlap.end - overlap.start);
            if peak.lower > furthest {
                (furthest, result.parameter) = (peak.lower, between(overlap.start, overlap.end, (peak.x + 1.0) / 2.0));
            }
        }
        result
    }
}
