//! The angle between the normals of two surfaces at corresponding points: proven, or estimated from samples.
//!
//! A patch X / W has its normal along a polynomial n; see [`super::partials`]. For two patches,
//! n × m and n · m are polynomials of one size. If the Bernstein coefficients d_k of the second are all positive, the
//! tangent of the angle is a convex combination of their ratios c_k / d_k, and so
//!
//! ```text
//! angle  <=  the largest  atan((|c_k| + its error) / (d_k - its error))
//! ```
//!
//! A pair of patches is halved while that is loose. As for curves, nothing is asked within a short way of a place where
//! the source has no normal or turns sharply, and a crease that the result smooths is taken off the angle beside it.

use super::bends::NetBends;
use super::partials::PatchPartials;
use super::samples::NormalSamples;
use crate::limits::DEFAULT_ANGLE;
use crate::math::subdivision::Branches;
use crate::math::{EPS, Linear, ROUNDED_UP, Vector, between, worse};
use crate::measure::distance::profile::{Distance, PieceDistance};
use crate::measure::series::patch::{BezierPatch, PartPair};

use crate::spline::net::Net;

use std::f64::consts::PI;

/// Halvings of one pair of patches while the bound is only being tightened.
const TIGHTENING_HALVINGS: usize = 8;
/// And where it decides. Leaving a collapsed side behind takes a few for each bit of the reach.
const DECIDING_HALVINGS: usize = 200;
/// Once the angle is missed, halvings only tighten the report. Their cost goes with the square of a patch's control
/// points, so patches with more than these get fewer.
const CHEAP_POINTS: usize = 64;
/// A bound within this factor of an angle that is reached is tight enough, unless it decides.
const SLACK: f64 = 1.2;
/// Normals that differ by no more than this share of the angle allowed are not multiplied. Their angle is then its
/// sine, to twelve digits.
const NEGLIGIBLE: f64 = 1e-5;

pub struct NetAngle<'a> {
    /// The result, then the source.
    pub nets: [&'a Net; 2],
    /// For each axis, the source's parameters at which the result may have a crease, and its two ends; rising.
    pub creases: [Vec<f64>; 2],
    pub tolerance: f64,
    /// The length within which a bend of the source excuses the result.
    pub reach: f64,
    /// For a proof, how far rounding has moved the source's control points. None for an estimate.
    pub blur: Option<f64>,
    /// An angle that a sample is known to have, or 0. Nothing under it is left for a proof to decide.
    pub reached: f64,
}

/// For each axis, the parts of the two nets.
type PatchPair = [PartPair; 2];

/// Where a net is at most C0 along each axis, with the ends.
pub fn creases(net: &Net) -> [Vec<f64>; 2] {
    net.knots.each_ref().map(|knots| {
        let sharp = knots.inner().filter(|&(_, repeats)| repeats >= knots.degree()).map(|(t, _)| t);
        [knots.domain().0].into_iter().chain(sharp).chain([knots.domain().1]).collect()
    })
}

impl NetAngle<'_> {
    /// One piece for each part along `axis`.
    pub fn profile(&self, pairs: &[Vec<PartPair>; 2], axis: usize) -> Distance {
        let mut result = Distance::of_pieces(pairs[axis].len());
        let cells = || (0..pairs[0].len()).flat_map(|i| (0..pairs[1].len()).map(move |j| [i, j]));
        for (cell, upper) in cells().zip(self.on_cells(cells().map(|[i, j]| [pairs[0][i], pairs[1][j]]))) {
            let [part, _] = pairs[axis][cell[axis]];
            result.record(cell[axis], PieceDistance { upper, floor: 0.0 }, between(part.start, part.end, 0.5));
        }
        result
    }

    /// The angle on each cell. A proof is not made tighter than the largest before it, unless that decides.
    pub fn on_cells(&self, cells: impl Iterator<Item = PatchPair>) -> impl Iterator<Item = f64> {
        let mut grid = NormalSamples::new(self.nets);
        let mut largest = 0.0_f64;
        cells.map(move |cell| {
            let upper = match self.blur {
                // Only the largest is wanted of a miss, and no angle is larger than this.
                Some(_) if self.reached > 0.0 && largest >= PI => PI,
                Some(blur) => self.prove(cell, &mut grid, blur, largest.min(self.tolerance).max(self.reached)),
                None => self.estimate(cell, &mut grid),
            };
            largest = worse(largest, upper);
            upper
        })
    }

    fn estimate(&self, cell: PatchPair, grid: &mut NormalSamples) -> f64 {
        let angle = angle_of(grid.sample(cell));
        if angle <= self.least_excused() {
            return angle;
        }
        if self.excused_all_over(cell) >= angle { 0.0 } else { self.unexcused(cell, grid, 0.0) }
    }

    /// The largest angle among the samples of a cell, less what is excused at each; or `widest`, if that is more.
    fn unexcused(&self, cell: PatchPair, grid: &NormalSamples, mut widest: f64) -> f64 {
        for (square, share) in grid.falling() {
            let angle = angle_of(square);
            if angle <= widest {
                break;
            }
            let excuse = if angle > self.least_excused() { self.excuse(cell, share) } else { 0.0 };
            widest = widest.max(angle - excuse);
        }
        widest
    }

    fn least_excused(&self) -> f64 {
        self.tolerance.min(DEFAULT_ANGLE)
    }

    fn prove(&self, cell: PatchPair, grid: &mut NormalSamples, blur: f64, ignored: f64) -> f64 {
        let mut branches = Branches::of((cell, self.bound(cell, grid, blur)));
        let mut reached = 0.0_f64;
        let mut upper = 0.0;
        let mut halvings = 0;
        while let Some((cell, bound)) = branches.next() {
            let ignored = ignored.max(NEGLIGIBLE * self.least_excused());
            if bound > ignored {
                grid.sample(cell);
                reached = self.unexcused(cell, grid, reached);
            }
            let decides = |limit: f64| reached < limit && bound > limit.max(ignored);
            let decides = decides(self.least_excused()) || decides(self.tolerance);
            let allowed = if decides { DECIDING_HALVINGS } else { TIGHTENING_HALVINGS } / self.dearness();
            // Trouble along a side is left behind by halving across it only, so both ways are tried.
            let better_halves = || {
                let [by_u, by_v] =
                    [0, 1].map(|axis| halves(cell, axis).map(|half| (half, self.bound(half, grid, blur))));
                let left = |halves: &[(PatchPair, f64); 2]| halves[0].1 + halves[1].1;
                halvings += 1;
                let is_u = if left(&by_u) == left(&by_v) { halvings % 2 == 1 } else { left(&by_u) < left(&by_v) };
                if is_u { by_u } else { by_v }
            };
            if !((decides || bound > ignored.max(SLACK * reached)) && branches.split(allowed, better_halves)) {
                upper = worse(upper, bound);
            }
        }
        upper
    }

    fn dearness(&self) -> usize {
        let points: usize = self.nets[0].knots.iter().map(|knots| knots.degree() + 1).product();
        if self.reached > 0.0 { points.div_ceil(CHEAP_POINTS).pow(2) } else { 1 }
    }

    /// The proven bound on a cell, less what is excused all over it.
    fn bound(&self, cell: PatchPair, grid: &NormalSamples, blur: f64) -> f64 {
        let [own, other] = [0, 1].map(|net| {
            PatchPartials::new(self.nets[net], cell.map(|pair| pair[net]), [0.0, blur][net])
                .normals(grid.is_rational(net))
        });
        if let Some(sine) = own.sine_from(&other).filter(|&sine| sine <= NEGLIGIBLE * self.least_excused()) {
            return sine * ROUNDED_UP;
        }
        // The cross product, with the inner one in the last lane. Together they have the product of the norms.
        let product = own.times(&other, |a, b| a.cross(b) + Vector::axis(3) * a.dot(b));
        let tangent = |Vector([x, y, z, inner]): Vector| match inner - product.error {
            least if least > 0.0 => (Vector([x, y, z, 0.0]).norm() + product.error) / least,
            _ => f64::INFINITY,
        };
        let tangent = product.coefficients().map(tangent).fold(0.0, worse);
        let angle = if tangent.is_finite() { tangent.atan() * (1.0 + 8.0 * EPS) } else { PI };
        if angle <= self.least_excused() { angle } else { (angle - self.excused_all_over(cell)).max(0.0) }
    }

    /// On a cell that is thinner than the reach, nine places stand for all.
    fn excused_all_over(&self, cell: PatchPair) -> f64 {
        let [[_, u], [_, v]] = cell;
        let (source, _) = BezierPatch::of(self.nets[1], [u, v], self.nets[1].node(0, u.span, v.span).point);
        if source.thickness() >= self.reach {
            return 0.0;
        }
        let mut least = PI;
        for share in [0.5, 0.0, 1.0].into_iter().flat_map(|x| [0.5, 0.0, 1.0].map(|y| [x, y])) {
            least = least.min(self.excuse(cell, share));
            if least == 0.0 {
                break;
            }
        }
        least
    }

    /// The angle that is excused at a point of a cell, by what the source does within the reach of it.
    fn excuse(&self, cell: PatchPair, share: [f64; 2]) -> f64 {
        let bends = NetBends { source: self.nets[1], creases: &self.creases, reach: self.reach };
        bends.excuse(cell.map(|[_, part]| part), share)
    }
}

/// From the square of its tangent. Beyond a right angle all count as a half turn.
fn angle_of(square: f64) -> f64 {
    if square.is_finite() { square.sqrt().atan() } else { PI }
}

fn halves(cell: PatchPair, axis: usize) -> [PatchPair; 2] {
    let mut halves = [cell; 2];
    for (net, part) in cell[axis].into_iter().enumerate() {
        debug_assert_eq!(part.skew, 1.0);
        let middle = between(part.start, part.end, 0.5);
        halves[0][axis][net].end = middle;
        halves[1][axis][net].start = middle;
    }
    halves
}
