//! Proven bounds on the Fréchet distance F.
//!
//! Each curve is replaced by a polyline that is proven close to it at equal parameters, and so in F. As F is a metric,
//!
//! ```text
//! |F(curves) - F(polylines)|  <=  e_0 + e_1
//! ```
//!
//! for those two errors. Between polylines, Alt and Godau's sweep over the reachable free space decides whether
//! F <= leash. It only compares the ends of the free intervals, so all its rounding is in those; see [`FREE_ROUNDING`].

use super::guide::{Guidance, Guide};
use crate::displacement::Displacement;
use crate::error::{Result, ensure};
use crate::fit::flatten;
use crate::limits::{MAX_FRECHET_CELLS, check_tolerance};
use crate::math::{EPS, Linear, Vector, between};
use crate::measure::Bounds;
use crate::memory::ensure_room_to_work;
use crate::progress;
use crate::spline::{Curve, Side};

/// Cells that are remembered for tracing a walk back.
const MAX_KEPT_CELLS: usize = 2_000_000;

/// A free interval is where a segment passes through a ball about a vertex. With E the extent of all vertices, the
/// computed one is exact for a ball whose centre has moved by 23 u E: 2 for the differences, 9 for the foot, 11 for
/// `aside` and 1 for the ends. Its radius has changed by 7 u of the leash, which matters only up to a leash of 2 E.
/// So the interval lies between the true ones for leashes 37 u E shorter and longer, and the sweep's answer is right
/// for a leash in that range. This allows 128 u, which also covers adding the error to a leash.
const FREE_ROUNDING: f64 = 64.0 * EPS;

/// Two polylines, and a bound on how far the sweep's answers are from the Fréchet distance of their curves.
pub struct Polylines {
    vertices: [Vec<Vector>; 2],
    parameters: [Vec<f64>; 2],
    pub error: f64,
    /// Visited so far, in all sweeps.
    cells: usize,
}

/// Shares of a segment; empty when the first is above the second.
#[derive(Clone, Copy)]
struct Shares {
    low: f64,
    high: f64,
}

impl Shares {
    const EMPTY: Self = Self { low: 1.0, high: 0.0 };

    fn is_open(self) -> bool {
        self.low <= self.high
    }

    /// What a walk can reach of this free part of a cell's exit. From the entry `across` from it that is all; from the
    /// `parallel` one alone, only what does not lie behind.
    fn reached_from(self, across: Self, parallel: Self) -> Self {
        if across.is_open() { self } else { Self { low: self.low.max(parallel.low), ..self } }
    }
}

/// The reachable parts of the two sides through which a cell is entered: along the first polyline, and the second.
#[derive(Clone, Copy)]
struct FreeSpaceCell {
    index: [u32; 2],
    entries: [Shares; 2],
}

/// A walk through the free space, as pairs of the two curves' parameters.
pub struct Walk {
    pairs: Vec<[f64; 2]>,
}

impl Polylines {
    pub fn new(curves: [&Curve; 2], accuracy: f64) -> Result<Self> {
        let (first, first_error) = flatten(curves[0], accuracy / 2.0)?;
        let (second, second_error) = flatten(curves[1], accuracy / 2.0)?;
        let vertices = [first.vectors(), second.vectors()];
        let parameters = [first, second].map(|line| line.basis().inside().to_vec());
        let rounding = FREE_ROUNDING * Vector::extent(vertices.iter().flatten().copied());
        Ok(Self { error: first_error + second_error + rounding, vertices, parameters, cells: 0 })
    }

    pub fn vertex_count(&self) -> usize {
        self.vertices.iter().map(Vec::len).sum()
    }

    /// The share of a segment nearest to a vertex of the other polyline, and the part within `leash` of that vertex.
    fn free(&self, side: usize, segment: usize, vertex: usize, leash: f64) -> (f64, Shares) {
        progress::beat(16);
        let from = self.vertices[side][segment];
        let along = self.vertices[side][segment + 1] - from;
        let offset = self.vertices[1 - side][vertex] - from;
        let square = along.dot(along);
        let foot = if square > 0.0 { offset.dot(along) / square } else { 0.5 };
        let aside = offset - along * foot;
        let room = leash * leash - aside.dot(aside);
        let half = if square > 0.0 { (room / square).sqrt() } else { 1.0 };
        let part = Shares { low: (foot - half).max(0.0), high: (foot + half).min(1.0) };
        (foot, if room >= 0.0 { part } else { Shares::EMPTY })
    }

    /// A parameter of the first curve that no walk on this leash gets beyond, if there is one.
    pub fn obstacle(&mut self, leash: f64) -> Result<Option<f64>> {
        self.sweep(leash, None)
    }

    /// As [`Polylines::obstacle`], and keeps the cells that can be reached.
    fn sweep(&mut self, leash: f64, mut kept: Option<&mut Vec<FreeSpaceCell>>) -> Result<Option<f64>> {
        let [rows, columns] = self.vertices.each_ref().map(|vertices| vertices.len() - 1);
        if (self.vertices[0][0] - self.vertices[1][0]).norm() > leash {
            return Ok(Some(self.parameters[0][0]));
        }
        // The reachable parts of the second polyline's segments, at the present vertex of the first.
        let mut front = vec![(0, Shares { low: 0.0, high: 0.0 })];
        for row in 0..rows {
            let mut waiting = std::mem::take(&mut front).into_iter().peekable();
            let mut beside = Shares::EMPTY;
            let mut column = 0;
            loop {
                // A walk goes on into the next cell of the row, or else resumes at the next one entered from below.
                if !(beside.is_open() && column < columns) {
                    let Some(&(next, _)) = waiting.peek() else { break };
                    column = next;
                }
                let below = waiting.next_if(|&(index, _)| index == column).map_or(Shares::EMPTY, |(_, part)| part);
                self.cells += 1;
                if let Some(kept) = kept.as_mut().filter(|kept| kept.len() < MAX_KEPT_CELLS) {
                    kept.push(FreeSpaceCell { index: [row as u32, column as u32], entries: [beside, below] });
                }
                let (_, free_above) = self.free(1, column, row + 1, leash);
                let (_, free_beside) = self.free(0, row, column + 1, leash);
                let above = free_above.reached_from(beside, below);
                beside = free_beside.reached_from(below, beside);
                front.extend(above.is_open().then_some((column, above)));
                column += 1;
            }
            ensure!(
                self.cells <= MAX_FRECHET_CELLS,
                Limit,
                "the Frechet distance takes more than the limit of {MAX_FRECHET_CELLS} steps"
            );
            if front.is_empty() {
                return Ok(Some(self.parameters[0][row + 1]));
            }
        }
        let arrives = front.last().is_some_and(|&(index, part)| index + 1 == columns && part.high == 1.0);
        Ok((!arrives).then_some(self.parameters[0][rows]))
    }

    /// A walk on a leash no longer than this, and shorter if that is easily found; with that leash.
    pub fn short_walk(&mut self, mut leash: f64) -> Result<Option<(Walk, f64)>> {
        const HALVINGS: usize = 4;
        if leash <= 0.0 || self.obstacle(leash)?.is_some() {
            return Ok(None);
        }
        let mut too_short = 0.0;
        for _ in 0..HALVINGS {
            let middle = (too_short + leash) / 2.0;
            if self.obstacle(middle)?.is_some() {
                too_short = middle;
            } else {
                leash = middle;
            }
        }
        let mut cells = Vec::new();
        if self.sweep(leash, Some(&mut cells))?.is_some() || cells.len() == MAX_KEPT_CELLS {
            return Ok(None);
        }
        Ok(self.trace_back(&cells, leash).map(|walk| (walk, leash)))
    }

    fn trace_back(&self, cells: &[FreeSpaceCell], leash: f64) -> Option<Walk> {
        let place = |index: [usize; 2], shares: [f64; 2]| {
            [0, 1].map(|side| {
                between(self.parameters[side][index[side]], self.parameters[side][index[side] + 1], shares[side])
            })
        };
        let mut index = self.vertices.each_ref().map(|vertices| vertices.len() - 2);
        let mut shares = [1.0_f64; 2];
        let mut pairs = vec![place(index, shares)];
        while index != [0, 0] {
            let cell = cells[cells.binary_search_by_key(&index.map(|i| i as u32), |cell| cell.index).ok()?];
            // Of the two ways in, take the one that keeps the curves closest.
            let way = |side: usize| {
                let (foot, _) = self.free(side, index[side], index[1 - side], leash);
                let part = Shares { high: cell.entries[side].high.min(shares[side]), ..cell.entries[side] };
                let share = foot.min(part.high).max(part.low);
                let ends = &self.vertices[side][index[side]..];
                let apart = (ends[0] + (ends[1] - ends[0]) * share - self.vertices[1 - side][index[1 - side]]).norm();
                (part.is_open() && index[1 - side] > 0).then_some((apart, side, share))
            };
            let (_, side, share) = (0..2).filter_map(way).min_by(|(a, ..), (b, ..)| a.total_cmp(b))?;
            shares[side] = share;
            shares[1 - side] = 1.0;
            index[1 - side] -= 1;
            pairs.push(place(index, shares));
        }
        pairs.push(place(index, [0.0; 2]));
        pairs.reverse();
        Some(Walk { pairs })
    }
}

impl Guide for Walk {
    fn breaks(&self) -> Vec<f64> {
        vec![self.pairs[0][0], self.pairs[self.pairs.len() - 1][0]]
    }

    fn at(&self, t: f64, _: Side) -> Guidance {
        let index = self.pairs.partition_point(|pair| pair[0] <= t);
        let low = self.pairs[index.max(1) - 1];
        let value = match self.pairs.get(index) {
            _ if t == self.pairs[0][0] => self.pairs[0][1],
            Some(high) => between(low[1], high[1], (t - low[0]) / (high[0] - low[0])),
            None => low[1],
        };
        Guidance { value, slope: None }
    }
}

impl Curve {
    /// Bounds, at most `accuracy` apart, on the shortest leash that lets two walkers run along the curves from start to
    /// end without either going back.
    pub fn frechet_distance(&self, other: &Self, accuracy: f64) -> Result<Bounds> {
        /// Coarse polylines narrow the bounds cheaply, and leave few steps for the fine ones.
        const REFINEMENT: f64 = 16.0;
        check_tolerance("accuracy", accuracy)?;
        ensure!(self.dim() == other.dim(), Argument, "the curves have dimensions {} and {}", self.dim(), other.dim());
        ensure_room_to_work(self.count() + other.count(), 1)?;
        let change = self.displacement() + other.displacement();
        let accuracy = Displacement::proven(2.0 * change).left_of("accuracy", accuracy)?;

        // Every walk joins the starts and the ends, and stays in the box around both curves. An unclamped end of
        // degree p is off by (12 p + 6) u of the largest control point, and the norm by 4 u: under 32 p u for each.
        let [start, end] = self.ends();
        let [other_start, other_end] = other.ends();
        let size = Vector::extent(self.vectors().into_iter().chain(other.vectors()));
        let at_ends = (start - other_start).norm().max((end - other_end).norm());
        let rounding = 16.0 * EPS * (self.degree() + other.degree()) as f64 * (size + start.norm());
        let is_reachable = accuracy > 2.0 * rounding || size <= accuracy;
        ensure!(is_reachable, Tolerance, "rounding does not allow the accuracy {accuracy:e}");
        let mut bounds = Bounds { lower: (at_ends - rounding).max(0.0), upper: size * (1.0 + 8.0 * EPS) };

        let mut cells = 0;
        while bounds.upper - bounds.lower > accuracy {
            let wanted = accuracy.max((bounds.upper - bounds.lower) / REFINEMENT);
            // Bisection closes in on twice the polylines' error, so that must be well under the width wanted.
            let mut lines = Polylines { cells, ..Polylines::new([self, other], wanted / 4.0)? };
            for _ in 0..f64::MANTISSA_DIGITS {
                let leash = (bounds.lower + bounds.upper) / 2.0;
                match lines.obstacle(leash)? {
                    Some(_) => bounds.lower = bounds.lower.max(leash - lines.error),
                    None => bounds.upper = bounds.upper.min(leash + lines.error),
                }
                if bounds.upper - bounds.lower <= wanted {
                    break;
                }
            }
            ensure!(
                bounds.upper - bounds.lower <= wanted,
                Tolerance,
                "rounding does not allow the accuracy {accuracy:e}"
            );
            cells = lines.cells;
        }
        Ok(bounds.widened(change))
    }
}
