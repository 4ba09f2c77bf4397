//! Proven bounds on the Fréchet distance.
//!
//! Each curve is replaced by a polyline that is proven close to it at equal parameters, and so in the Fréchet distance.
//! Between polylines the question is decided exactly, by Alt and Godau's sweep over the reachable free space.

use crate::error::{Result, ensure};
use crate::fit::flatten;
use crate::limits::{MAX_FRECHET_CELLS, check_tolerance};
use crate::math::{EPS, Linear, Vector, between};
use crate::measure::Bounds;
use crate::memory::ensure_room_to_work;
use crate::spline::Curve;

/// Cells that are remembered for tracing a walk back.
const MAX_KEPT_CELLS: usize = 2_000_000;

/// Two polylines, and a bound on how far their Fréchet distance is from that of their curves.
pub struct Polylines {
    vertices: [Vec<Vector>; 2],
    parameters: [Vec<f64>; 2],
    pub error: f64,
    cells: usize,
}

/// Shares of a segment; empty when the first is above the second.
type Part = (f64, f64);
const EMPTY: Part = (1.0, 0.0);

/// The reachable parts of the two sides through which a cell is entered: along the first polyline, and the second.
#[derive(Clone, Copy)]
struct FreeSpaceCell {
    index: [u32; 2],
    entries: [Part; 2],
}

fn is_open(part: Part) -> bool {
    part.0 <= part.1
}

impl Polylines {
    pub fn new(curves: [&Curve; 2], accuracy: f64) -> Result<Self> {
        let [first, second] = curves.map(|curve| flatten(curve, accuracy / 2.0).map_err(|failure| failure.error));
        let lines = [first?, second?];
        let (vertices, parameters) = (
            lines.each_ref().map(|line| line.0.vectors()),
            lines.each_ref().map(|line| line.0.basis().inside().to_vec()),
        );
        let rounding = 64.0 * EPS * Vector::extent(vertices.iter().flatten().copied());
        Ok(Self { error: lines[0].1.error + lines[1].1.error + rounding, vertices, parameters, cells: 0 })
    }

    pub fn vertex_count(&self) -> usize {
        self.vertices.iter().map(Vec::len).sum()
    }

    /// The share of a segment nearest to a vertex of the other polyline, and the part within `leash` of that vertex.
    fn free(&self, side: usize, segment: usize, vertex: usize, leash: f64) -> (f64, Part) {
        let from = self.vertices[side][segment];
        let (along, offset) = (self.vertices[side][segment + 1] - from, self.vertices[1 - side][vertex] - from);
        let square = along.dot(along);
        let foot = if square > 0.0 { offset.dot(along) / square } else { 0.5 };
        let aside = offset - along * foot;
        let room = leash * leash - aside.dot(aside);
        let half = if square > 0.0 { (room / square).sqrt() } else { 1.0 };
        (foot, if room >= 0.0 { ((foot - half).max(0.0), (foot + half).min(1.0)) } else { EMPTY })
    }

    /// Whether a walk on this leash exists; if not, a parameter of the first curve that none gets beyond.
    fn sweep(&mut self, leash: f64, mut kept: Option<&mut Vec<FreeSpaceCell>>) -> Result<std::result::Result<(), f64>> {
        let [rows, columns] = self.vertices.each_ref().map(|vertices| vertices.len() - 1);
        if (self.vertices[0][0] - self.vertices[1][0]).norm() > leash {
            return Ok(Err(self.parameters[0][0]));
        }
        // The reachable parts of the second polyline's segments, at the present vertex of the first.
        let (mut front, mut next) = (vec![(0, (0.0, 0.0))], Vec::new());
        for row in 0..rows {
            let (mut beside, mut waiting, mut column) = (EMPTY, front.iter().peekable(), 0);
            while let Some(index) =
                if is_open(beside) && column < columns { Some(column) } else { waiting.peek().map(|entry| entry.0) }
            {
                let below = waiting.next_if(|entry| entry.0 == index).map_or(EMPTY, |entry| entry.1);
                self.cells += 1;
                if let Some(kept) = kept.as_mut().filter(|kept| kept.len() < MAX_KEPT_CELLS) {
                    kept.push(FreeSpaceCell { index: [row as u32, index as u32], entries: [beside, below] });
                }
                let onward = |free: Part, across: Part, same: Part| {
                    if is_open(across) { free } else { (free.0.max(same.0), free.1) }
                };
                let above = onward(self.free(1, index, row + 1, leash).1, beside, below);
                beside = onward(self.free(0, row, index + 1, leash).1, below, beside);
                next.extend(is_open(above).then_some((index, above)));
                column = index + 1;
            }
            ensure!(
                self.cells <= MAX_FRECHET_CELLS,
                Limit,
                "the Frechet distance takes more than the limit of {MAX_FRECHET_CELLS} steps"
            );
            if next.is_empty() {
                return Ok(Err(self.parameters[0][row + 1]));
            }
            front = std::mem::take(&mut next);
        }
        let arrives = front.last().is_some_and(|&(index, part)| index + 1 == columns && part.1 == 1.0);
        Ok(if arrives { Ok(()) } else { Err(self.parameters[0][rows]) })
    }

    /// A parameter of the first curve that no walk on this leash gets beyond, if there is one.
    pub fn obstacle(&mut self, leash: f64) -> Result<Option<f64>> {
        Ok(self.sweep(leash, None)?.err())
    }

    /// A walk on a leash no longer than this, and shorter if that is easily found; with that leash.
    pub fn short_walk(&mut self, mut leash: f64) -> Result<Option<(Vec<[f64; 2]>, f64)>> {
        const HALVINGS: usize = 4;
        if leash <= 0.0 || self.obstacle(leash)?.is_some() {
            return Ok(None);
        }
        let mut too_short = 0.0;
        for _ in 0..HALVINGS {
            let middle = (too_short + leash) / 2.0;
            *(if self.obstacle(middle)?.is_some() { &mut too_short } else { &mut leash }) = middle;
        }
        Ok(self.walk(leash)?.map(|pairs| (pairs, leash)))
    }

    /// Pairs of parameters along a walk on this leash, if there is one and it can be traced.
    fn walk(&mut self, leash: f64) -> Result<Option<Vec<[f64; 2]>>> {
        let mut cells = Vec::new();
        if self.sweep(leash, Some(&mut cells))?.is_err() || cells.len() == MAX_KEPT_CELLS {
            return Ok(None);
        }
        let (mut index, mut shares) = (self.vertices.each_ref().map(|vertices| vertices.len() - 2), [1.0_f64; 2]);
        let place = |index: [usize; 2], shares: [f64; 2]| {
            [0, 1].map(|side| {
                between(self.parameters[side][index[side]], self.parameters[side][index[side] + 1], shares[side])
            })
        };
        let mut pairs = vec![place(index, shares)];
        while index != [0, 0] {
            let Ok(found) = cells.binary_search_by_key(&index.map(|i| i as u32), |cell| cell.index) else {
                return Ok(None);
            };
            // Of the two ways in, take the one that keeps the curves closest.
            let way = |side: usize| {
                let (part, foot) = (cells[found].entries[side], self.free(side, index[side], index[1 - side], leash).0);
                let (part, ends) = ((part.0, part.1.min(shares[side])), &self.vertices[side][index[side]..]);
                let share = foot.min(part.1).max(part.0);
                let apart = (ends[0] + (ends[1] - ends[0]) * share - self.vertices[1 - side][index[1 - side]]).norm();
                (is_open(part) && index[1 - side] > 0).then_some((apart, side, share))
            };
            let Some((_, side, share)) = (0..2).filter_map(way).min_by(|a, b| a.0.total_cmp(&b.0)) else {
                return Ok(None);
            };
            (shares[side], shares[1 - side]) = (share, 1.0);
            index[1 - side] -= 1;
            pairs.push(place(index, shares));
        }
        pairs.push(place(index, [0.0; 2]));
        pairs.reverse();
        Ok(Some(pairs))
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
        let (mine, theirs) = (self.ends(), other.ends());
        let size = Vector::extent(self.vectors().into_iter().chain(other.vectors()));
        let ends = (mine[0] - theirs[0]).norm().max((mine[1] - theirs[1]).norm());
        let rounding = 16.0 * EPS * (self.degree() + other.degree()) as f64 * (size + mine[0].norm());
        ensure!(
            accuracy > 2.0 * rounding || size <= accuracy,
            Tolerance,
            "rounding does not allow the accuracy {accuracy:e}"
        );
        let (mut bounds, mut cells) =
            (Bounds { lower: (ends - rounding).max(0.0), upper: size * (1.0 + 8.0 * EPS) }, 0);
        while bounds.upper - bounds.lower > accuracy {
            let (width, wanted) =
                (bounds.upper - bounds.lower, accuracy.max((bounds.upper - bounds.lower) / REFINEMENT));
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
                bounds.upper - bounds.lower <= wanted.min(width),
                Tolerance,
                "rounding does not allow the accuracy {accuracy:e}"
            );
            cells = lines.cells;
        }
        Ok(bounds)
    }
}
