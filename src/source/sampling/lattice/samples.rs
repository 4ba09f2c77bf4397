//! The lattice of samples, and how well each of its lines has converged.

use crate::error::Result;
use crate::job::Job;
use crate::math::rows::Rows;
use crate::math::series::chebyshev::ChebyshevGrid;
use crate::math::series::matrices::from_nodes;
use crate::math::series::tensor::check_terms;
use crate::math::{Linear, Vector, between};
use crate::source::ParametricSurface;
use crate::source::sampling::expansion::{DEGREE, Decay};
use crate::source::sampling::interval::Interval;
use std::ops::Range;

/// An interval is a sliver under this share of its neighbour, in width and in length. Rounding in a curvature goes with
/// the inverse square of that, and here is still small.
const SLIVER: f64 = 1e-5;

#[derive(Clone, Copy)]
pub struct LatticeInterval {
    pub range: Interval,
    pub halvings: usize,
    /// It comes from an interval with a crease that is no parameter line.
    pub is_oblique: bool,
}

impl LatticeInterval {
    /// See [`Interval::cut`].
    pub fn cut(self, below: f64, above: f64) -> [Self; 2] {
        self.range.cut(below, above).map(|range| Self { range, ..self })
    }

    pub fn halves(self) -> [Self; 2] {
        Self { halvings: self.halvings + 1, ..self }.cut(self.range.at(0.5), self.range.at(0.5))
    }
}

/// The intervals along one parameter, and their nodes. Neighbours share a node unless there is a break between them.
pub struct LatticeAxis {
    pub intervals: Vec<LatticeInterval>,
    pub degree: usize,
    pub parameters: Vec<f64>,
    firsts: Vec<usize>,
}

impl LatticeAxis {
    pub fn new(intervals: Vec<LatticeInterval>, degree: usize) -> Self {
        let grid = ChebyshevGrid::of_degree(degree);
        let mut parameters = Vec::with_capacity(intervals.len() * (degree + 1));
        let mut firsts = Vec::with_capacity(intervals.len());
        for LatticeInterval { range, .. } in &intervals {
            parameters.pop_if(|last| *last == range.first);
            firsts.push(parameters.len());
            parameters.extend(range.nodes(&grid));
        }
        Self { intervals, degree, parameters, firsts }
    }

    pub fn nodes(&self, interval: usize) -> Range<usize> {
        self.firsts[interval]..self.firsts[interval] + self.degree + 1
    }

    fn ends(&self) -> [f64; 2] {
        [self.intervals[0].range.start, self.intervals[self.intervals.len() - 1].range.end]
    }

    /// Whether the nodes stop short of an end of the domain, as they do inside a jump there.
    fn misses(&self, end: usize) -> bool {
        self.parameters[end * (self.parameters.len() - 1)] != self.ends()[end]
    }

    /// Half way between the nodes of an interval.
    pub fn between_nodes(&self, interval: usize) -> impl Iterator<Item = f64> {
        self.parameters[self.nodes(interval)].windows(2).map(|pair| between(pair[0], pair[1], 0.5))
    }

    /// For each parameter, its place among those of another.
    fn places_in(&self, other: &Self) -> Vec<Option<usize>> {
        self.parameters.iter().map(|t| other.parameters.binary_search_by(|own| own.total_cmp(t)).ok()).collect()
    }
}

/// The points at each u with each v.
pub struct GridSamples {
    pub parameters: [Vec<f64>; 2],
    pub points: Rows,
}

impl GridSamples {
    pub fn take(shape: &dyn ParametricSurface, parameters: [Vec<f64>; 2], job: &mut Job) -> Result<Self> {
        let mut points = Rows::zero(parameters[0].len(), parameters[1].len());
        if !points.points.is_empty() {
            shape.grid([&parameters[0], &parameters[1]], &mut points.points, job)?;
        }
        Ok(Self { parameters, points })
    }
}

/// For each axis, each of its intervals, and each line along it.
pub type Decays = [Vec<Vec<Decay>>; 2];

pub struct Lattice {
    pub axes: [LatticeAxis; 2],
    pub points: Rows,
}

fn indices(places: &[Option<usize>], is_found: bool) -> Vec<usize> {
    (0..places.len()).filter(|&index| places[index].is_some() == is_found).collect()
}

fn parameters_at(axes: &[LatticeAxis; 2], indices: [&[usize]; 2]) -> [Vec<f64>; 2] {
    [0, 1].map(|axis| indices[axis].iter().map(|&index| axes[axis].parameters[index]).collect())
}

impl Lattice {
    /// The samples that a lattice on other axes would add.
    pub fn cost(&self, axes: &[LatticeAxis; 2]) -> u64 {
        let kept = [0, 1].map(|axis| axes[axis].places_in(&self.axes[axis]).iter().flatten().count() as u64);
        axes[0].parameters.len() as u64 * axes[1].parameters.len() as u64 - kept[0] * kept[1]
    }

    /// Samples what is new on other axes. The samples that are not on them become `checks`.
    pub fn move_to(
        &mut self,
        axes: [LatticeAxis; 2],
        shape: &dyn ParametricSurface,
        checks: &mut Vec<GridSamples>,
        job: &mut Job,
    ) -> Result<()> {
        let counts = axes.each_ref().map(|axis| axis.parameters.len());
        check_terms(counts)?;
        let mut points = Rows::zero(counts[0], counts[1]);
        let old = [0, 1].map(|axis| axes[axis].places_in(&self.axes[axis]));
        for (row, old_row) in old[0].iter().enumerate().filter_map(|(row, old)| Some((row, (*old)?))) {
            for (point, old_column) in points.row_mut(row).iter_mut().zip(&old[1]) {
                *point = old_column.map_or(*point, |column| self.points.row(old_row)[column]);
            }
        }
        for [rows, columns] in Self::not_shared(&old) {
            let samples = GridSamples::take(shape, parameters_at(&axes, [&rows, &columns]), job)?;
            for (index, &row) in rows.iter().enumerate() {
                columns
                    .iter()
                    .zip(samples.points.row(index))
                    .for_each(|(&column, &point)| points.row_mut(row)[column] = point);
            }
        }
        let new = [0, 1].map(|axis| self.axes[axis].places_in(&axes[axis]));
        for [rows, columns] in Self::not_shared(&new).filter(|[rows, columns]| !rows.is_empty() && !columns.is_empty())
        {
            let points = rows.iter().flat_map(|&row| columns.iter().map(move |&column| (row, column)));
            let points = Rows {
                width: columns.len(),
                points: points.map(|(row, column)| self.points.row(row)[column]).collect(),
            };
            checks.push(GridSamples { parameters: parameters_at(&self.axes, [&rows, &columns]), points });
        }
        *self = Self { axes, points };
        Ok(())
    }

    /// The points of one lattice that another has not, as the rows and the columns of two grids.
    fn not_shared(places: &[Vec<Option<usize>>; 2]) -> impl Iterator<Item = [Vec<usize>; 2]> + use<> {
        let whole_rows = [indices(&places[0], false), (0..places[1].len()).collect()];
        [whole_rows, [indices(&places[0], true), indices(&places[1], false)]].into_iter()
    }

    /// The axes without their slivers, if they have any. Between two breaks that nearly coincide the surface hardly
    /// moves, and the slopes of its samples would be noise. Such an interval joins the wider one beside it.
    pub fn without_slivers(&self) -> Option<[LatticeAxis; 2]> {
        let axes = [0, 1].map(|axis| {
            let own = &self.axes[axis];
            let travel = |interval: usize| {
                let (nodes, lines) = (own.nodes(interval), self.axes[1 - axis].parameters.len());
                let from_first = |k: usize| {
                    self.point(axis, nodes.start + k / lines, k % lines) - self.point(axis, nodes.start, k % lines)
                };
                (0..nodes.len() * lines).map(|k| from_first(k).norm()).fold(0.0, f64::max)
            };
            let is_sliver = |index: usize, beside: usize| {
                own.intervals[index].range.width() <= SLIVER * own.intervals[beside].range.width()
                    && travel(index) <= SLIVER * travel(beside)
            };
            let mut kept = vec![(0, own.intervals[0])];
            for (index, &LatticeInterval { range, .. }) in own.intervals.iter().enumerate().skip(1) {
                let (wider, before) = kept.last_mut().expect("it starts with one");
                if is_sliver(index, *wider) || is_sliver(*wider, index) {
                    *wider = if range.width() > before.range.width() { index } else { *wider };
                    before.range = Interval { end: range.end, last: range.last, ..before.range };
                } else {
                    kept.push((index, own.intervals[index]));
                }
            }
            LatticeAxis::new(kept.into_iter().map(|(_, interval)| interval).collect(), own.degree)
        });
        (0..2).any(|axis| axes[axis].intervals.len() < self.axes[axis].intervals.len()).then_some(axes)
    }

    /// The sample at a node of an axis, on one of the lines along it.
    pub fn point(&self, axis: usize, node: usize, line: usize) -> Vector {
        if axis == 0 { self.points.row(node)[line] } else { self.points.row(line)[node] }
    }

    /// The (u, v) at `t` on one of the lines along an axis.
    pub fn place(&self, axis: usize, line: usize, t: f64) -> [f64; 2] {
        let mut uv = [self.axes[1 - axis].parameters[line]; 2];
        uv[axis] = t;
        uv
    }

    /// The axis and the end of each side that the nodes stop short of, and its samples from corner to corner.
    pub fn missed_sides(&self) -> impl Iterator<Item = (usize, usize, [Vec<f64>; 2])> {
        let sides = [(0, 0), (0, 1), (1, 0), (1, 1)].into_iter();
        sides.filter(|&(axis, end)| self.axes[axis].misses(end)).map(|(axis, end)| {
            let across = &self.axes[1 - axis];
            let mut line = [&across.ends()[..1], &across.parameters, &across.ends()[1..]].concat();
            line.dedup();
            let side = vec![self.axes[axis].ends()[end]];
            (axis, end, if axis == 0 { [side, line] } else { [line, side] })
        })
    }

    /// Along each axis, that of a cell's worst line.
    pub fn decays_of(&self, decays: &Decays, cell: [usize; 2]) -> [Decay; 2] {
        [0, 1].map(|axis| {
            let lines = &decays[axis][cell[axis]][self.axes[1 - axis].nodes(cell[1 - axis])];
            lines.iter().fold(lines[0], |worst, &line| if line.error > worst.error { line } else { worst })
        })
    }

    /// For each interval of an axis, how each line along it has converged there.
    pub fn decays(&self, axis: usize) -> Vec<Vec<Decay>> {
        let turned = (axis == 1).then(|| self.points.transposed());
        let rows = turned.as_ref().unwrap_or(&self.points);
        let degree = self.axes[axis].degree;
        // The last quarter of the terms, and the quarter before it.
        let quarter = degree / 4;
        let mut terms = Vec::new();
        let of_interval = |interval: usize| {
            let transform = from_nodes(degree).starting_at(degree + 1 - 2 * quarter);
            transform.combine_into(2 * quarter, rows.part(self.axes[axis].nodes(interval)), rows.width, &mut terms);
            let sum =
                |first: usize, line: usize| (first..first + quarter).map(|k| terms[k * rows.width + line].norm()).sum();
            (0..rows.width).map(|line| Decay::of(sum(0, line), sum(quarter, line), degree < DEGREE)).collect()
        };
        (0..self.axes[axis].intervals.len()).map(of_interval).collect()
    }
}
