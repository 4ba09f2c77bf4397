//! Lays surfaces out as a rectangular grid, each turned to agree with the first.

use super::sides::{Sides, no_rectangle};
use crate::error::Result;
use crate::spline::net::Net;

/// A surface in its place.
#[derive(Clone, Copy, PartialEq)]
pub struct Tile {
    pub index: usize,
    pub swapped: bool,
    /// Along the grid's axes.
    pub reversed: [bool; 2],
}

impl Tile {
    /// Its own side that lies at the start or the end of one of the grid's axes.
    fn side(self, axis: usize, end: usize) -> usize {
        2 * (axis ^ usize::from(self.swapped)) + (end ^ usize::from(self.reversed[axis]))
    }

    pub fn turn(self, net: &Net) -> Net {
        let net = if self.swapped { net.transposed() } else { net.clone() };
        (0..2).filter(|&axis| self.reversed[axis]).fold(net, |net, axis| net.mirrored(axis))
    }
}

pub struct TileGrid {
    /// `tiles[i][j]` is at i along u and j along v.
    pub tiles: Vec<Vec<Tile>>,
    /// The last tiles along this axis meet the first.
    pub rings: [bool; 2],
}

struct Walker<'a> {
    sides: &'a Sides,
    used: Vec<bool>,
}

impl Walker<'_> {
    fn neighbour(&self, tile: Tile, axis: usize, end: usize, wanted: impl Fn(usize) -> bool) -> Option<Tile> {
        let (index, side, opposed) = self.sides.partner(tile.index, tile.side(axis, end), wanted)?;
        let mut reversed = [tile.reversed[1 - axis] != opposed; 2];
        reversed[axis] = side % 2 == end;
        Some(Tile { index, swapped: side / 2 != axis, reversed })
    }

    fn meets(&self, tile: Tile, axis: usize, next: Tile) -> bool {
        self.neighbour(tile, axis, 1, |index| index == next.index) == Some(next)
    }

    /// The unused tiles in line with one, itself included, and its place among them.
    fn line(&mut self, middle: Tile, axis: usize) -> (Vec<Tile>, usize) {
        let mut halves = [Vec::new(), vec![middle]];
        for end in [1, 0] {
            let mut tile = middle;
            while let Some(next) = self.neighbour(tile, axis, end, |index| !self.used[index]) {
                (self.used[next.index], tile) = (true, next);
                halves[end].push(next);
            }
        }
        let [before, after] = halves;
        (before.iter().rev().copied().chain(after).collect(), before.len())
    }
}

pub fn arrange(sides: &Sides, count: usize) -> Result<TileGrid> {
    let mut walker = Walker { sides, used: (0..count).map(|index| index == 0).collect() };
    let (row, _) = walker.line(Tile { index: 0, swapped: false, reversed: [false; 2] }, 0);
    let (tiles, places): (Vec<_>, Vec<_>) = row.into_iter().map(|tile| walker.line(tile, 1)).unzip();
    if let Some(stray) = walker.used.iter().position(|used| !used) {
        let placed: Vec<_> = (0..count).filter(|&index| walker.used[index]).collect();
        let attached = (stray..count).find(|&index| {
            !walker.used[index] && (0..4).any(|side| sides.partner(index, side, |other| walker.used[other]).is_some())
        });
        return Err(sides.explain(attached.unwrap_or(stray), &placed));
    }
    for (pair, places) in tiles.windows(2).zip(places.windows(2)) {
        if pair[0].len() != pair[1].len() || places[0] != places[1] {
            let (a, b) = (pair[0][places[0]].index, pair[1][places[1]].index);
            return Err(no_rectangle(&format!(
                "the lines of surfaces through {a} and through {b} do not start and end together"
            )));
        }
        if let Some((a, b)) = pair[0].iter().zip(&pair[1]).find(|&(&a, &b)| !walker.meets(a, 0, b)) {
            return Err(sides.explain(b.index, &[a.index]));
        }
    }
    let rings = [
        tiles[tiles.len() - 1].iter().zip(&tiles[0]).all(|(&last, &first)| walker.meets(last, 0, first)),
        tiles.iter().all(|line| walker.meets(line[line.len() - 1], 1, line[0])),
    ];
    Ok(TileGrid { tiles, rings })
}
