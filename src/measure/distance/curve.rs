//! The one proof of distance: bounds on |A(t) - B(t)| for two functions that piecewise polynomials stand for.
//!
//! On an overlap, where both stay in one piece, let a and b be the polynomials and e_a and e_b their errors. The
//! difference a - b is sampled at Chebyshev nodes and interpolated, which gives a series d. Then
//!
//! ```text
//! |A - B|  <=  max |d|  +  e_a + e_b  +  Λ sampling  +  transform  +  remainder
//! ```
//!
//! | Term | Bounds |
//! |---|---|
//! | max \|d\| | the series itself, by [`crate::math::series::extrema`] |
//! | sampling | the rounding in each sample; interpolation magnifies it by at most the Lebesgue constant Λ |
//! | transform | the rounding in the step from samples to coefficients |
//! | remainder | the error of interpolation, which is zero unless there are fewer nodes than coefficients |
//!
//! The same terms, subtracted, give the lower bound. After Bloomenthal and Cohen, section 2.3.2, with the Chebyshev
//! basis in place of their control polygon, which overstates an oscillating error severalfold.

use super::profile::{Distance, PieceDistance};
use crate::math::lanes::{Kernel, Lanes, dispatch};
use crate::math::series::algebra::{EVALUATION_ROUNDING, Window};
use crate::math::series::chebyshev::{ChebyshevGrid, evaluate_four, markov_table};
use crate::math::series::extrema::{Peak, PeakFinder, Tightness};
use crate::math::series::piecewise::{Piecewise, overlaps};
use crate::math::series::roots::extreme_norm;
use crate::math::{AT_REST, EPS, Vector, between, worse};
use crate::progress;

/// How tight the bounds must be.
#[derive(Clone, Copy)]
pub enum Precision {
    /// To a few percent, and tighter where that decides whether this tolerance holds.
    Decide(f64),
    /// The largest distance to within this.
    Within(f64),
}

/// The slack accepted in the largest distance: under a tolerance, with none, and where it decides the verdict.
const LOOSE: f64 = 0.1;
const FAIR: f64 = 0.01;
const TIGHT: f64 = 1e-6;

/// Fewer nodes are used when their remainder is at most this share of the largest distance so far. More would show
/// in the bound; less would seldom allow it.
const SHORTCUT: f64 = 2e-3;

/// Both must cover the same interval, and have `dim` lanes in use. There is a bound for each piece of `first`.
pub fn distance(first: &Piecewise, second: &Piecewise, dim: usize, precision: Precision) -> Distance {
    debug_assert!(first.start() == second.start() && first.end() == second.end());
    dispatch(Prove { first, second, dim, precision })
}

struct Prove<'a> {
    first: &'a Piecewise,
    second: &'a Piecewise,
    dim: usize,
    precision: Precision,
}

/// Interpolation at n nodes errs by at most max |f^(n)| / n! times the node polynomial, which stays within 2^(2 - n).
/// On a part of half width h, as a share of the piece, the derivative is h^n times the piece's own.
#[derive(Clone, Copy)]
struct FewNodes {
    count: usize,
    /// 2^(2 - n) / n!, raised by a thousandth for the rounding in all that it multiplies.
    factor: f64,
}

impl FewNodes {
    const EIGHT: Self = Self { count: 8, factor: 1.001 * (1.0 / (64.0 * 40_320.0)) };
    const TWELVE: Self = Self { count: 12, factor: 1.001 * (1.0 / (1024.0 * 479_001_600.0)) };

    #[inline(always)]
    fn power(self, half: f64) -> f64 {
        (half * half * half * half).powi(self.count as i32 / 4)
    }
}

/// What the proof needs to know of a piece, worked out once for all the overlaps in it.
#[derive(Clone, Copy, Default)]
struct Sensitivity {
    piece: Option<usize>,
    /// The rounding in a sample, apart from that of the constant; see [`EVALUATION_ROUNDING`].
    rounding: f64,
    /// The remainder on the whole piece, with the few nodes.
    remainder: f64,
}

impl Sensitivity {
    /// `markov[k]` bounds that derivative of basis polynomial k whose order is the number of nodes.
    #[inline(always)]
    fn update<L: Lanes>(&mut self, piece: usize, series: &[Vector], few: FewNodes, markov: &[f64]) {
        if self.piece == Some(piece) {
            return;
        }
        let mut rounding = L::zero();
        let mut derivative = L::zero();
        for k in 1..series.len() {
            let size = L::load(series[k]).max(L::zero().sub(L::load(series[k])));
            rounding = size.mul_add(L::splat(((k + 1) * (k + 1)) as f64), rounding);
            derivative = size.mul_add(L::splat(markov[k]), derivative);
        }
        let norms = L::sums([rounding.mul(rounding), derivative.mul(derivative), L::zero(), L::zero()]).sqrt().store();
        *self = Self { piece: Some(piece), rounding: EVALUATION_ROUNDING * norms[0], remainder: few.factor * norms[1] };
    }
}

/// The series at four nodes of a window, with `constant` in place of its constant coefficient.
#[inline(always)]
fn sample<L: Lanes>(series: &[Vector], constant: L, nodes: L, window: Window) -> [L; 4] {
    evaluate_four(series, constant, nodes.mul_add(L::splat(window.half), L::splat(window.middle)).store())
}

impl Kernel for Prove<'_> {
    type Output = Distance;

    #[inline(always)]
    fn run<L: Lanes>(self) -> Distance {
        let Self { first, second, dim, precision } = self;
        let (Precision::Decide(tolerance) | Precision::Within(tolerance)) = precision;
        // Nodes are sampled four at a time, so the last block may run past the grid.
        let room = first.max_degree().max(second.max_degree()) + 5;
        let mut buffer = vec![Vector::ZERO; 2 * room];
        let (values, series) = buffer.split_at_mut(room);
        let mut result = Distance::of_pieces(first.len());
        let mut square_integral = 0.0;
        let mut sines = vec![0.0; first.len()];
        let mut finder = PeakFinder::default();
        // The largest distance that a sample has shown.
        let mut furthest = f64::NEG_INFINITY;
        let few = if first.max_degree() + 1 < FewNodes::EIGHT.count { FewNodes::EIGHT } else { FewNodes::TWELVE };
        let few_grid = ChebyshevGrid::of_degree(few.count - 1);
        let markov = markov_table(few.count);
        let mut of_a = Sensitivity::default();
        let mut of_b = Sensitivity::default();
        for (round, overlap) in overlaps(first.breaks(), second.breaks()).enumerate() {
            progress::beat_in(round, 8 * room * room);
            let a = first.piece(overlap.indices[0]);
            let b = second.piece(overlap.indices[1]);
            let a_window = a.window(overlap.range());
            let b_window = b.window(overlap.range());
            of_a.update::<L>(overlap.indices[0], a.series, few, &markov);
            of_b.update::<L>(overlap.indices[1], b.series, few, &markov);

            // On a small part of its piece a polynomial is nearly one of lower degree, and fewer nodes do.
            let degree = a.degree().max(b.degree());
            let few_remainder = of_a.remainder * few.power(a_window.half) + of_b.remainder * few.power(b_window.half);
            let few_will_do = degree + 1 >= few.count && few_remainder <= SHORTCUT * tolerance.min(furthest);
            let full_grid = &mut None;
            let grid: &ChebyshevGrid =
                if few_will_do { &few_grid } else { full_grid.insert(ChebyshevGrid::of_degree(degree)) };
            let remainder = if few_will_do { few_remainder } else { 0.0 };

            // The constants are subtracted first, so that nothing is rounded at the size of the coordinates.
            let constant = L::load(a.series[0]).sub(L::load(b.series[0]));
            let mut largest_squares = L::zero();
            for (nodes, values) in grid.nodes.chunks(4).zip(values.as_chunks_mut::<4>().0) {
                let nodes = L::load(Vector::from_slice(nodes));
                let on_a = sample(a.series, constant, nodes, a_window);
                let on_b = sample(b.series, L::zero(), nodes, b_window);
                for i in 0..4 {
                    let difference = on_a[i].sub(on_b[i]);
                    values[i] = difference.store();
                    largest_squares = largest_squares.max(difference.mul(difference));
                }
            }
            grid.interpolate_in::<L>(values, series);
            let series = &series[..grid.nodes.len()];

            // The constant is rounded four times: as it is formed, twice in Clenshaw's last step, and in a - b.
            let sampling = of_a.rounding + of_b.rounding + 2.0 * EPS * constant.mul(constant).sum().sqrt();
            let transform = grid.rounding(largest_squares.sum().sqrt());
            let floor = a.error + b.error + grid.magnification() * sampling + transform;
            let doubt = floor + remainder;

            // A curve in a plane z = c, and its fit, differ in two coordinates only.
            let dim = if dim == 3 && largest_squares.store()[2] == 0.0 { 2 } else { dim };
            let relative = if tolerance.is_finite() { LOOSE } else { FAIR };
            let first_look = Tightness { relative, absolute: 0.0, ignored: furthest };
            // The commonest length gets loops that are written out.
            let mut peak = match series.len() {
                8 => finder.find::<L>(&series[..8], dim, first_look),
                _ => finder.find::<L>(series, dim, first_look),
            };
            if let Precision::Within(accuracy) = precision {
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
            square_integral += peak.mean_square * (overlap.end - overlap.start);
            sines[overlap.indices[0]] = worse(sines[overlap.indices[0]], peak.slope / a_window.half);
            if peak.lower > furthest {
                furthest = peak.lower;
                result.parameter = between(overlap.start, overlap.end, (peak.x + 1.0) / 2.0);
            }
        }
        for (index, sine) in sines.iter_mut().enumerate() {
            *sine = worse(*sine / least_slope(first.piece(index).series), 0.0);
        }
        Distance { square_integral: Some(square_integral), sines, ..result }
    }
}

/// No more than the norm of the derivative, except where that is next to nothing: its part along the linear term.
#[inline(always)]
fn least_slope(series: &[Vector]) -> f64 {
    let Some(&linear) = series.get(1) else { return 0.0 };
    let square = linear.dot(linear);
    let mut along = square;
    for (k, term) in series.iter().enumerate().skip(2) {
        along -= (k * k) as f64 * term.dot(linear).abs();
    }
    along.max(AT_REST * square) / square.sqrt()
}
