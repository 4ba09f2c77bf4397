//! Samples of the angle between the normals of two nets, on a grid over a part of one patch of each.
//!
//! Every cell of a fit may need them, so the basis is kept for each part, and four samples along u share the lanes.

use crate::math::Vector;
use crate::math::lanes::{Kernel, Lanes, dispatch};
use crate::math::series::chebyshev::ChebyshevGrid;
use crate::measure::series::patch::{PartPair, SpanPart};
use crate::progress;
use crate::spline::Knots;
use crate::spline::basis::{self, NO_BASIS_VALUES};
use crate::spline::net::Net;
use std::collections::{BTreeMap, BinaryHeap};

/// Samples beyond those that would determine a line of the net. Fewer miss more of the largest angle.
const EXTRA_SAMPLES: usize = 3;
/// Where the result is close to a source of a higher degree than this, the further terms of that are small.
const MOST_SOURCE_DEGREE: usize = 10;
/// The bases of one net along one axis are forgotten when they have this many entries, of 64 bytes each.
const MOST_KEPT: usize = 1 << 15;

/// For each four samples and each function that acts on a span: its values, and its slopes times the span's width.
type SampledBasis = Vec<[Vector; 2]>;

type PartKey = (usize, u64, u64);

fn key(part: SpanPart) -> PartKey {
    debug_assert_eq!(part.skew, 1.0);
    (part.span, part.start.to_bits(), part.end.to_bits())
}

/// The samples along one axis of one net.
struct AxisSamples<'a> {
    knots: &'a Knots,
    kept: BTreeMap<PartKey, SampledBasis>,
}

impl AxisSamples<'_> {
    fn basis(&mut self, part: SpanPart, shares: &[f64]) -> &[[Vector; 2]] {
        let SpanPart { span, start, end, .. } = part;
        let knots = self.knots;
        let size = knots.degree() + 1;
        let entries = shares.len().div_ceil(4) * size;
        if self.kept.len() * entries >= MOST_KEPT {
            self.kept.clear();
        }
        self.kept.entry(key(part)).or_insert_with(|| {
            progress::beat(shares.len() * size * size);
            let mut table = vec![[Vector::ZERO; 2]; entries];
            let mut row = NO_BASIS_VALUES;
            for (sample, &share) in shares.iter().enumerate() {
                // From the nearer end, so that the ends are hit exactly and a narrow part keeps its digits.
                let place =
                    if share < 0.5 { (start, share * (end - start)) } else { (end, (share - 1.0) * (end - start)) };
                for (order, scale) in [1.0, knots.width(span)].into_iter().enumerate() {
                    basis::evaluate(knots, span, place, order, &mut row);
                    for (entry, value) in table[sample / 4 * size..][..size].iter_mut().zip(row) {
                        entry[order][sample % 4] = value * scale;
                    }
                }
            }
            table
        })
    }
}

/// The values of four coordinates at four samples along u, and their slopes.
type LinePoint = [[Vector; 4]; 2];

struct NetSamples<'a> {
    net: &'a Net,
    is_rational: bool,
    axes: [AxisSamples<'a>; 2],
    /// Those of one patch, about its first and in units of their extent; the last coordinate is the weight.
    points: Vec<Vector>,
    /// For each four samples along u, the control points of the lines along v; and the part and the span that gave
    /// them.
    lines: Vec<LinePoint>,
    lines_of: Option<(PartKey, usize)>,
    /// For each four samples along u and each along v, three coordinates.
    normals: Vec<[Vector; 3]>,
}

impl<'a> NetSamples<'a> {
    fn new(net: &'a Net) -> Self {
        let axes = net.knots.each_ref().map(|knots| AxisSamples { knots, kept: BTreeMap::new() });
        let is_rational = net.is_rational();
        Self { net, is_rational, axes, points: Vec::new(), lines: Vec::new(), lines_of: None, normals: Vec::new() }
    }

    fn find_lines(&mut self, u: SpanPart, v_span: usize, shares: &[f64]) {
        let [height, width] = self.net.knots.each_ref().map(|knots| knots.degree() + 1);
        progress::beat(shares.len() * height * width);
        let columns = self.net.knots[1].count();
        let first = u.span * columns + v_span;
        let unit = self.net.nodes[first];
        let nodes = self.net.nodes[first..].chunks(columns).take(height).map(|row| &row[..width]);
        self.points.clear();
        nodes.clone().for_each(|row| self.points.extend(row.iter().map(|node| node.point - unit.point)));
        let scale = 1.0 / self.points.iter().fold(0.0_f64, |most, point| most.max(point.dot(*point))).sqrt();
        self.points.iter_mut().for_each(|point| *point = *point * scale);
        if self.is_rational {
            for (point, node) in self.points.iter_mut().zip(nodes.flatten()) {
                point[3] = 1.0;
                *point = *point * (node.weight / unit.weight);
            }
        }
        self.lines.resize(shares.len() / 4 * width, LinePoint::default());
        dispatch(FindLines {
            points: &self.points,
            width,
            basis: self.axes[0].basis(u, shares),
            lines: &mut self.lines,
        });
    }

    fn sample(&mut self, [u, v]: [SpanPart; 2], shares: &[Vec<f64>; 2]) {
        if self.lines_of.replace((key(u), v.span)) != self.lines_of {
            self.find_lines(u, v.span, &shares[0]);
        }
        let count = shares[1].len();
        progress::beat(2 * count * self.lines.len());
        self.normals.resize(shares[0].len() / 4 * count, Default::default());
        let (lines, basis, normals) = (&self.lines[..], self.axes[1].basis(v, &shares[1]), &mut self.normals[..]);
        match self.is_rational {
            true => dispatch(FindNormals::<4> { lines, basis, count, normals }),
            false => dispatch(FindNormals::<3> { lines, basis, count, normals }),
        }
    }
}

pub struct NormalSamples<'a> {
    /// The extrema of a Chebyshev polynomial above the degrees, in each direction. Those along u fill their lanes.
    shares: [Vec<f64>; 2],
    nets: [NetSamples<'a>; 2],
    squares: Vec<Vector>,
}

impl<'a> NormalSamples<'a> {
    /// The result, then the source. Neither has a fourth coordinate.
    pub fn new(nets: [&'a Net; 2]) -> Self {
        let shares = [(0, 4), (1, 1)].map(|(axis, multiple)| {
            let degree = nets[0].knots[axis].degree().max(nets[1].knots[axis].degree().min(MOST_SOURCE_DEGREE));
            let count = (degree + EXTRA_SAMPLES + 1).next_multiple_of(multiple);
            ChebyshevGrid::of_degree(count - 1).nodes.iter().map(|&x| (x + 1.0) / 2.0).collect()
        });
        Self { shares, nets: nets.map(NetSamples::new), squares: Vec::new() }
    }

    pub fn is_rational(&self, net: usize) -> bool {
        self.nets[net].is_rational
    }

    /// Samples a cell, and returns the largest square of the tangent of the angle. That is infinite from a right angle
    /// on, and where a normal is missing.
    pub fn sample(&mut self, [u, v]: [PartPair; 2]) -> f64 {
        (0..2).for_each(|net| self.nets[net].sample([u[net], v[net]], &self.shares));
        let normals = self.nets.each_ref().map(|net| &net.normals[..]);
        dispatch(SquareTangents { normals, squares: &mut self.squares })
    }

    /// The last samples from the largest down, each with its shares of the cell.
    pub fn falling(&self) -> impl Iterator<Item = (f64, [f64; 2])> {
        // Doubles that are not negative are in the order of their bits.
        let mut heap: BinaryHeap<_> = self.squares.iter().flat_map(|four| four.0).map(f64::to_bits).zip(0..).collect();
        let [us, vs] = &self.shares;
        std::iter::from_fn(move || {
            let (bits, index): (_, usize) = heap.pop()?;
            let (four, lane) = (index / 4, index % 4);
            Some((f64::from_bits(bits), [us[four / vs.len() * 4 + lane], vs[four % vs.len()]]))
        })
    }
}

struct FindLines<'a> {
    points: &'a [Vector],
    width: usize,
    basis: &'a [[Vector; 2]],
    lines: &'a mut [LinePoint],
}

impl Kernel for FindLines<'_> {
    type Output = ();

    #[inline(always)]
    fn run<L: Lanes>(self) {
        let Self { points, width, basis, lines } = self;
        for (along, line) in basis.chunks_exact(points.len() / width).zip(lines.chunks_exact_mut(width)) {
            for (column, sums) in line.iter_mut().enumerate() {
                let [mut values, mut slopes] = [[L::zero(); 4]; 2];
                for (row, &[value, slope]) in along.iter().enumerate() {
                    let point = &points[row * width + column];
                    for c in 0..4 {
                        values[c] = L::splat(point[c]).mul_add(L::load(value), values[c]);
                        slopes[c] = L::splat(point[c]).mul_add(L::load(slope), slopes[c]);
                    }
                }
                for c in 0..4 {
                    sums[0][c] = values[c].store();
                    sums[1][c] = slopes[c].store();
                }
            }
        }
    }
}

/// At `count` samples on each line. The lines have `N` coordinates, of which a fourth is a weight.
struct FindNormals<'a, const N: usize> {
    lines: &'a [LinePoint],
    basis: &'a [[Vector; 2]],
    count: usize,
    normals: &'a mut [[Vector; 3]],
}

impl<const N: usize> Kernel for FindNormals<'_, N> {
    type Output = ();

    #[inline(always)]
    fn run<L: Lanes>(self) {
        let Self { lines, basis, count, normals } = self;
        let width = basis.len() / count.div_ceil(4);
        for (line, normals) in lines.chunks_exact(width).zip(normals.chunks_exact_mut(count)) {
            for (sample, normal) in normals.iter_mut().enumerate() {
                let [mut sum, mut along_u, mut along_v] = [[L::zero(); N]; 3];
                for ([values, slopes], across) in line.iter().zip(&basis[sample / 4 * width..]) {
                    let value = L::splat(across[0][sample % 4]);
                    let slope = L::splat(across[1][sample % 4]);
                    for c in 0..N {
                        sum[c] = L::load(values[c]).mul_add(value, sum[c]);
                        along_u[c] = L::load(slopes[c]).mul_add(value, along_u[c]);
                        along_v[c] = L::load(values[c]).mul_add(slope, along_v[c]);
                    }
                }
                if N == 4 {
                    let inverse = L::splat(1.0).div(sum[N - 1]);
                    for c in 0..3 {
                        let point = sum[c].mul(inverse);
                        along_u[c] = along_u[c].sub(point.mul(along_u[N - 1])).mul(inverse);
                        along_v[c] = along_v[c].sub(point.mul(along_v[N - 1])).mul(inverse);
                    }
                }
                let [x, y, z] = cross(&along_u, &along_v);
                *normal = [x.store(), y.store(), z.store()];
            }
        }
    }
}

/// Of the first three coordinates, in each lane.
#[inline(always)]
fn cross<L: Lanes>(a: &[L], b: &[L]) -> [L; 3] {
    [a[1].mul(b[2]).sub(a[2].mul(b[1])), a[2].mul(b[0]).sub(a[0].mul(b[2])), a[0].mul(b[1]).sub(a[1].mul(b[0]))]
}

#[inline(always)]
fn dot<L: Lanes>(a: [L; 3], b: [L; 3]) -> L {
    a[0].mul_add(b[0], a[1].mul_add(b[1], a[2].mul(b[2])))
}

/// Gives the largest.
struct SquareTangents<'a> {
    normals: [&'a [[Vector; 3]]; 2],
    squares: &'a mut Vec<Vector>,
}

impl Kernel for SquareTangents<'_> {
    type Output = f64;

    #[inline(always)]
    fn run<L: Lanes>(self) -> f64 {
        self.squares.resize(self.normals[0].len(), Vector::ZERO);
        let mut largest = L::zero();
        for ((own, other), square) in self.normals[0].iter().zip(self.normals[1]).zip(self.squares) {
            let own = [L::load(own[0]), L::load(own[1]), L::load(own[2])];
            let other = [L::load(other[0]), L::load(other[1]), L::load(other[2])];
            let wedge = cross(&own, &other);
            let inner = dot(own, other).max(L::zero());
            // A missing normal gives NaN, which `max` turns into infinity here.
            let negated = L::zero().sub(dot(wedge, wedge)).div(inner.mul(inner)).max(L::splat(f64::NEG_INFINITY));
            *square = L::zero().sub(negated).store();
            largest = largest.max(L::load(*square));
        }
        largest.largest()
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::math::between;
    use crate::spline::{Side, Surface};

    fn surface(degrees: [usize; 2], phase: f64, is_rational: bool) -> Surface {
        let knots = degrees.map(|degree| Knots::clamped(degree, (0.0, 2.0), [(0.7, 1)]));
        let [rows, columns] = degrees.map(|degree| degree + 2);
        let point = |k: usize| {
            let (x, y) = ((k / columns) as f64 / rows as f64, (k % columns) as f64 / columns as f64);
            [1e3 + x, y, 0.3 * (3.0 * x + phase * y).sin()]
        };
        let weights = is_rational.then(|| (0..rows * columns).map(|k| 1.0 + 0.1 * (k as f64).cos()).collect());
        Surface::checked(3, knots, (0..rows * columns).flat_map(point).collect(), weights).unwrap()
    }

    #[test]
    fn each_sample_is_the_angle_at_its_place() {
        for (degrees, is_rational) in [([1, 2], false), ([5, 3], false), ([2, 7], true), ([12, 4], true)] {
            let surfaces = [surface([3, 3], 1.0, false), surface(degrees, 2.0, is_rational)];
            let nets = surfaces.each_ref().map(Net::of_surface);
            let mut samples = NormalSamples::new(nets.each_ref());
            let parts = [SpanPart::new(1, 0.9, 2.0), SpanPart::new(0, 0.1, 0.6)];
            let largest = samples.sample(parts.map(|part| [part; 2]));
            let found: Vec<_> = samples.falling().collect();
            assert!(found.len() >= 8 * 7 && found[0].0 == largest && found.is_sorted_by(|a, b| a.0 >= b.0));
            for (square, share) in found {
                let uv = [0, 1].map(|axis| between(parts[axis].start, parts[axis].end, share[axis]));
                let [own, other] = surfaces.each_ref().map(|surface| {
                    let partials = surface.partials(uv, [Side::Right; 2], 1);
                    partials[2].cross(partials[1])
                });
                assert!((square.sqrt().atan() - own.angle(other)).abs() < 1e-9);
            }
        }
    }
}
