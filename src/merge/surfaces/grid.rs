//! Lays surfaces out as a rectangular grid, each turned to agree with the first.

use super::patches::Patch;
use super::sides::{Sides, no_rectangle};
use crate::error::Result;

/// A surface in its place.
#[derive(Clone, Copy, PartialEq)]
pub struct PatchPlace {
    pub index: usize,
    pub swapped: bool,
    /// Along the grid's axes.
    pub reversed: [bool; 2],
}

impl PatchPlace {
    /// Its own side that lies at the start or the end of one of the grid's axes.
    fn side(self, axis: usize, end: usize) -> usize {
        2 * (axis ^ usize::from(self.swapped)) + (end ^ usize::from(self.reversed[axis]))
    }

    /// The surface with the grid's directions. This rounds nothing.
    pub fn turn(self, patch: &Patch) -> Patch {
        let net = if self.swapped { patch.net.transposed() } else { patch.net.clone() };
        let net = (0..2).filter(|&axis| self.reversed[axis]).fold(net, |net, axis| net.mirrored(axis));
        Patch { net, ..*patch }
    }
}

pub struct PatchGrid {
    /// `places[i][j]` is at i along u and j along v.
    pub places: Vec<Vec<PatchPlace>>,
    /// The last places along this axis meet the first.
    pub rings: [bool; 2],
}

struct Walker<'a> {
    sides: &'a Sides,
    used: Vec<bool>,
}

impl Walker<'_> {
    fn neighbour(
        &self,
        patch: PatchPlace,
        axis: usize,
        end: usize,
        wanted: impl Fn(usize) -> bool,
    ) -> Option<PatchPlace> {
        let partner = self.sides.partner(patch.index, patch.side(axis, end), wanted)?;
        let mut reversed = [patch.reversed[1 - axis] != partner.reversed; 2];
        reversed[axis] = partner.side % 2 == end;
        Some(PatchPlace { index: partner.surface, swapped: partner.side / 2 != axis, reversed })
    }

    fn meets(&self, patch: PatchPlace, axis: usize, next: PatchPlace) -> bool {
        self.neighbour(patch, axis, 1, |index| index == next.index) == Some(next)
    }

    /// The unused places in line with one, itself included, and its place among them.
    fn line(&mut self, middle: PatchPlace, axis: usize) -> (Vec<PatchPlace>, usize) {
        let mut halves = [Vec::new(), vec![middle]];
        for end in [1, 0] {
            let mut patch = middle;
            while let Some(next) = self.neighbour(patch, axis, end, |index| !self.used[index]) {
                self.used[next.index] = true;
                patch = next;
                halves[end].push(next);
            }
        }
        let [before, after] = halves;
        (before.iter().rev().copied().chain(after).collect(), before.len())
    }
}

pub fn arrange(sides: &Sides, count: usize) -> Result<PatchGrid> {
    let mut walker = Walker { sides, used: (0..count).map(|index| index == 0).collect() };
    let (row, _) = walker.line(PatchPlace { index: 0, swapped: false, reversed: [false; 2] }, 0);
    let (places, middles): (Vec<_>, Vec<_>) = row.into_iter().map(|patch| walker.line(patch, 1)).unzip();
    if let Some(stray) = walker.used.iter().position(|used| !used) {
        let placed: Vec<_> = (0..count).filter(|&index| walker.used[index]).collect();
        let attached = (stray..count).find(|&index| {
            !walker.used[index] && (0..4).any(|side| sides.partner(index, side, |other| walker.used[other]).is_some())
        });
        return Err(sides.explain(attached.unwrap_or(stray), &placed));
    }
    for (pair, middles) in places.windows(2).zip(middles.windows(2)) {
        if pair[0].len() != pair[1].len() || middles[0] != middles[1] {
            let a = pair[0][middles[0]].index;
            let b = pair[1][middles[1]].index;
            return Err(no_rectangle(&format!(
                "the lines of surfaces through {a} and through {b} do not start and end together"
            )));
        }
        if let Some((a, b)) = pair[0].iter().zip(&pair[1]).find(|&(&a, &b)| !walker.meets(a, 0, b)) {
            return Err(sides.explain(b.index, &[a.index]));
        }
    }
    let rings = [
        places[places.len() - 1].iter().zip(&places[0]).all(|(&last, &first)| walker.meets(last, 0, first)),
        places.iter().all(|line| walker.meets(line[line.len() - 1], 1, line[0])),
    ];
    Ok(PatchGrid { places, rings })
}
