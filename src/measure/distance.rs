//! The one proof of distance: bounds on |a(t) - b(t)| for two piecewise polynomials, rounding included.
//!
//! Where both stay in one piece their difference is a polynomial. It is interpolated exactly at Chebyshev nodes and
//! bounded by [`crate::math::series::extrema`]; the pieces' own errors are added. After Bloomenthal and Cohen, section 2.3.2,
//! with the Chebyshev basis in place of their control polygon, which overstates an oscillating error severalfold.

use crate::math::lanes::{Kernel, Lanes, dispatch};
use crate::math::series::chebyshev::{ChebyshevGrid, evaluate_four, markov_table};
use crate::math::series::extrema::{Peak, PeakFinder, Tightness};
use crate::math::series::piecewise::{Piecewise, overlaps};
use crate::math::series::roots::extreme_norm;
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
    /// The largest distance to within this.
    Accuracy(f64),
}

/// The slack accepted in the largest distance: under a tolerance, with none, and where it decides the verdict.
const LOOSE: f64 = 0.1;
const FAIR: f64 = 0.01;
const TIGHT: f64 = 1e-6;

/// Fewer nodes are used when that costs at most this share of the largest distance so far.
const SHORTCUT: f64 = 2e-3;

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

/// What the proof needs to know of a piece, worked out once for all the overlaps in it.
#[derive(Clone, Copy)]
struct Sensitivity {
    index: usize,
    /// The rounding in [`evaluate_four`], apart from that of the constant, and the effect of a few roundings in its
    /// argument. Both grow with the square of a term's degree.
    rounding: f64,
    /// Interpolation at the few nodes errs by this, times that power of the half width of the overlap.
    remainder: f64,
}

impl Sensitivity {
    const UNKNOWN: Self = Self { index: usize::MAX, rounding: 0.0, remainder: 0.0 };

    #[inline(always)]
    fn update<L: Lanes>(&mut self, index: usize, series: &[Vector], nodes: usize, markov: &[f64]) {
        if index == self.index {
            return;
        }
        let (mut rounding, mut derivative) = (L::zero(), L::zero());
        for k in 1..series.len() {
            let size = L::load(series[k]).max(L::zero().sub(L::load(series[k])));
            rounding = size.mul_add(L::splat(((k + 1) * (k + 1)) as f64), rounding);
            derivative = size.mul_add(L::splat(markov[k]), derivative);
        }
        let norms = L::sums([rounding.mul(rounding), derivative.mul(derivative), L::zero(), L::zero()]).sqrt().store();
        // The node polynomial stays within 2^(2 - nodes), and goes with the derivative over nodes!.
        let factor = if nodes == 8 { 1.0 / (64.0 * 40_320.0) } else { 1.0 / (1024.0 * 479_001_600.0) };
        *self = Self { index, rounding: 6.0 * EPS * norms[0], remainder: 1.001 * factor * norms[1] };
    }
}

impl Kernel for Prove<'_> {
    type Output = Distance;

    #[inline(always)]
    fn run<L: Lanes>(self) -> Distance {
        let Self { first, second, dim, goal } = self;
        let (Goal::Tolerance(tolerance) | Goal::Accuracy(tolerance)) = goal;
        let room = first.max_degree().max(second.max_degree()) + 5;
        let mut buffer = vec![Vector::ZERO; 2 * room];
        let (values, series) = buffer.split_at_mut(room);
        let mut result = Distance { pieces: vec![PieceDistance::default(); first.len()], ..Distance::default() };
        let (mut finder, mut furthest) = (PeakFinder::default(), -1.0_f64);
        let few = if first.max_degree() < 7 { 8 } else { 12 };
        let (few_grid, markov, mut a_bounds, mut b_bounds) =
            (ChebyshevGrid::of_degree(few - 1), markov_table(few), Sensitivity::UNKNOWN, Sensitivity::UNKNOWN);
        for overlap in overlaps(first.breaks(), second.breaks()) {
            let (a, b) = (first.piece(overlap.indices[0]), second.piece(overlap.indices[1]));
            let ((a_middle, a_half), (b_middle, b_half)) =
                (a.window((overlap.start, overlap.end)), b.window((overlap.start, overlap.end)));
            a_bounds.update::<L>(overlap.indices[0], a.series, few, &markov);
            b_bounds.update::<L>(overlap.indices[1], b.series, few, &markov);
            // On a small part of its piece a polynomial is nearly one of lower degree, and fewer nodes do.
            let (degree, power) = (a.degree().max(b.degree()), |x: f64| (x * x * x * x).powi(few as i32 / 4));
            let mut remainder = a_bounds.remainder * power(a_half) + b_bounds.remainder * power(b_half);
            let (shortcut, full) = (degree + 1 >= few && remainder <= SHORTCUT * tolerance.min(furthest), &mut None);
            let grid: &ChebyshevGrid = if shortcut { &few_grid } else { full.insert(ChebyshevGrid::of_degree(degree)) };
            remainder = if shortcut { remainder } else { 0.0 };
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
            let sampling = a_bounds.rounding + b_bounds.rounding + 2.0 * EPS * constant.mul(constant).sum().sqrt();
            let floor = a.error + b.error + grid.magnification() * sampling + grid.rounding(largest);

            let doubt = floor + remainder;
            let (series, loose) = (&series[..grid.nodes.len()], if tolerance.is_finite() { LOOSE } else { FAIR });
            let mut peak =
                finder.find::<L>(series, dim, Tightness { relative: loose, absolute: 0.0, ignored: furthest });
            if let Goal::Accuracy(accuracy) = goal {
                if peak.upper > furthest.max(peak.lower) + accuracy {
                    let tight = extreme_norm(series, 1.0, accuracy, furthest.max(0.0));
                    peak = Peak { lower: tight.lower, upper: tight.upper.min(peak.upper), x: tight.x, ..peak };
                }
            } else if peak.upper + doubt > tolerance && peak.lower + floor < tolerance {
                let tight = Tightness { relative: TIGHT, absolute: 0.0, ignored: (tolerance - doubt) * (1.0 - TIGHT) };
                peak = Peak { x: peak.x, ..finder.find::<L>(series, dim, tight) };
            }

            let upper = (peak.upper + doubt) * (1.0 + 4.0 * EPS);
            let piece = &mut result.pieces[overlap.indices[0]];
            *piece = PieceDistance { upper: worse(piece.upper, upper), floor: worse(piece.floor, floor) };
            result.upper = worse(result.upper, upper);
            result.lower = result.lower.max(peak.lower - doubt);
            result.square_integral += peak.mean_square * (overlap.end - overlap.start);
            if peak.lower > furthest {
                (furthest, result.parameter) = (peak.lower, between(overlap.start, overlap.end, (peak.x + 1.0) / 2.0));
            }
        }
        result
    }
}
