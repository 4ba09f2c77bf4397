//! The slices of a result in stretches: lines, arcs, and curved parts from one corner to the next.

use super::parts::Figure;
use super::raw::RawRole;
use super::scales::Scales;
use super::slices::{Slice, settled};
use crate::limits::DEFAULT_CORNER_ANGLE;
use crate::math::{Linear, ROUNDED_UP, Resolution, Vector};
use crate::measure::planar::figures::{Circle, signed_turn};
use crate::progress;
use std::f64::consts::TAU;

/// Slices are one arc within this share of its height, as those from a file with seven digits are. They are tried as
/// one if their directions agree to the same.
const CIRCULAR: f64 = 1e-5;
/// Their curvatures, which have a digit less, must agree to this share.
const SAME_CURVATURE: f64 = 1e-4;
/// A row of slivers is left out if its neighbours then end within this share of the least length from their own ends.
const SHIFT: f64 = 0.25;
/// The same if both are lines, which need none of the tolerance for a fit.
const SHIFT_OF_LINES: f64 = 0.6;
/// Fewer slivers in a row than this stay as they are, where they cannot be left out.
const LEAST_FITTED_ROW: usize = 4;
/// Moving the ends of an arc of under a half turn moves none of its points by more than this many times as much.
const ARC_LEVER: f64 = 1.5;

#[derive(Clone, Copy)]
pub enum StretchShape {
    Line,
    /// The circle, and its turns at the two ends.
    Arc(Circle, [f64; 2]),
    Curved,
}

#[derive(Clone)]
pub struct OutlineStretch<'a> {
    pub slices: Vec<Slice<'a>>,
    pub shape: StretchShape,
    pub length: f64,
    /// Of a line or an arc between the vertices, from the exact offset.
    pub error: f64,
}

#[derive(Clone, Copy)]
pub struct StretchFinder {
    pub tolerance: f64,
    /// A shorter stretch is a sliver.
    pub least_length: f64,
    pub keeps_arcs: bool,
    pub is_closed: bool,
    pub scales: Scales,
}

impl<'a> OutlineStretch<'a> {
    pub fn vertices(&self) -> [Vector; 2] {
        [self.slices[0].vertices[0], self.last().vertices[1]]
    }

    fn last(&self) -> &Slice<'a> {
        &self.slices[self.slices.len() - 1]
    }

    pub fn is_curved(&self) -> bool {
        matches!(self.shape, StretchShape::Curved)
    }

    fn curved(slices: Vec<Slice<'a>>) -> Self {
        Self { length: slices.iter().map(Slice::length).sum(), slices, shape: StretchShape::Curved, error: 0.0 }
    }

    pub fn turn_to(&self, next: &Self) -> f64 {
        self.last().turn_to(&next.slices[0]).abs()
    }
}

impl StretchFinder {
    pub fn stretches<'a>(&self, slices: &[Slice<'a>]) -> Vec<OutlineStretch<'a>> {
        let mut found = self.by_figure(slices);
        if let Some(slices) = self.without_slivers(&found) {
            found = self.by_figure(&slices);
        }
        // Slivers in a row, or beside a curve, are fitted with it. So is the join at a kink that is no corner.
        let count = found.len();
        let is_minor = |own: &OutlineStretch| {
            own.length < self.least_length || own.slices.iter().all(|slice| slice.raw.role == RawRole::SlightJoin)
        };
        let beside = |index: usize, step: isize| {
            let other = index as isize + step;
            let exists = step.unsigned_abs() < count && (self.is_closed || (0..count as isize).contains(&other));
            exists.then(|| &found[other.rem_euclid(count as isize) as usize])
        };
        let slivers_from = |index: usize, way: isize| {
            let onward = (0..LEAST_FITTED_ROW as isize).map_while(|step| beside(index, way * step));
            onward.take_while(|other| other.length < self.least_length).count()
        };
        let is_fitted = |index: usize| {
            let touches_curve =
                || [-1, 1].into_iter().filter_map(|step| beside(index, step)).any(OutlineStretch::is_curved);
            found[index].is_curved()
                || (is_minor(&found[index]) && touches_curve())
                || slivers_from(index, -1) + slivers_from(index, 1) > LEAST_FITTED_ROW
        };
        let fitted: Vec<bool> = (0..count).map(is_fitted).collect();
        let marked = found.into_iter().zip(fitted).collect();
        let is_one = |(a, a_is_fitted): &(OutlineStretch, bool), (b, b_is_fitted): &(OutlineStretch, bool)| {
            let is_corner = a.turn_to(b) > DEFAULT_CORNER_ANGLE && a.length.max(b.length) >= self.least_length;
            *a_is_fitted && *b_is_fitted && !is_corner
        };
        let merged = |mut group: Vec<(OutlineStretch<'a>, bool)>| match group.len() {
            1 => group.remove(0).0,
            _ => OutlineStretch::curved(group.into_iter().flat_map(|(stretch, _)| stretch.slices).collect()),
        };
        self.groups(marked, is_one).into_iter().map(merged).collect()
    }

    /// Items in a row that go together. Those of a loop start where two do not.
    fn groups<T>(&self, items: Vec<T>, go_together: impl Fn(&T, &T) -> bool) -> Vec<Vec<T>> {
        let mut groups: Vec<Vec<T>> = Vec::new();
        for item in items {
            progress::beat(256);
            match groups.last_mut().filter(|group| go_together(&group[group.len() - 1], &item)) {
                Some(group) => group.push(item),
                None => groups.push(vec![item]),
            }
        }
        if let [first, .., last] = &mut groups[..]
            && self.is_closed
            && go_together(&last[last.len() - 1], &first[0])
        {
            last.append(first);
            groups.swap_remove(0);
        }
        groups
    }

    fn by_figure<'a>(&self, slices: &[Slice<'a>]) -> Vec<OutlineStretch<'a>> {
        let alone =
            slices.iter().map(|&slice| self.exact(&[slice]).unwrap_or_else(|| OutlineStretch::curved(vec![slice])));
        let are_alike = |a: &OutlineStretch, b: &OutlineStretch| {
            let shorter = a.length.min(b.length);
            let blur = 4.0 * self.scales.noise / shorter;
            match (a.shape, b.shape) {
                (StretchShape::Line, StretchShape::Line) => {
                    a.turn_to(b) <= blur + self.scales.fine / a.length.max(b.length)
                }
                (StretchShape::Arc(first, _), StretchShape::Arc(second, _)) => {
                    let change = (first.curvature - second.curvature).abs();
                    a.turn_to(b) <= CIRCULAR && change <= SAME_CURVATURE * first.curvature.abs() + 8.0 * blur / shorter
                }
                (StretchShape::Curved, StretchShape::Curved) => a.turn_to(b) <= DEFAULT_CORNER_ANGLE,
                _ => false,
            }
        };
        let merged = |group: Vec<OutlineStretch<'a>>| {
            let slices = || group.iter().flat_map(|stretch| &stretch.slices).copied().collect::<Vec<_>>();
            match group.len() {
                1 => group,
                _ if group[0].is_curved() => vec![OutlineStretch::curved(slices())],
                _ => self.exact(&slices()).map_or(group, |whole| vec![whole]),
            }
        };
        self.groups(alone.collect(), are_alike).into_iter().flat_map(merged).collect()
    }

    /// The slices, if leaving out the shortest rows of slivers changes them.
    fn without_slivers<'a>(&self, stretches: &[OutlineStretch<'a>]) -> Option<Vec<Slice<'a>>> {
        let reach = self.least_length;
        let is_short = |stretch: &OutlineStretch| stretch.length <= reach;
        // Two lines need their slivers to be a loop.
        let long = || stretches.iter().filter(|stretch| !is_short(stretch));
        let is_flat = self.is_closed && long().count() < 3 && long().all(|own| matches!(own.shape, StretchShape::Line));
        if !stretches.iter().any(is_short) || long().count() == 0 || is_flat {
            return None;
        }
        let rows = self.groups(stretches.iter().collect(), |a, b| is_short(a) && is_short(b));
        let slices_of =
            |row: &Vec<&OutlineStretch<'a>>| row.iter().flat_map(|stretch| stretch.slices.clone()).collect();
        let mut slices: Vec<Vec<Slice>> = rows.iter().map(slices_of).collect();
        let count = rows.len();
        for (index, row) in rows.iter().enumerate() {
            if row.iter().map(|stretch| stretch.length).sum::<f64>() > reach {
                continue;
            }
            let [start, end] = [row[0].vertices()[0], row[row.len() - 1].vertices()[1]];
            let [before, after] = [(index + count - 1) % count, (index + 1) % count];
            let last = slices[before].len().saturating_sub(1);
            let is_outer = !self.is_closed && (index == 0 || index == count - 1);
            if is_outer && (end - start).norm() > SHIFT * reach {
                continue;
            } else if is_outer && index == 0 {
                slices[after][0].vertices[0] = start;
            } else if is_outer {
                slices[before][last].vertices[1] = end;
            } else {
                let Some([arriving, leaving]) = self.met_across([slices[before][last], slices[after][0]]) else {
                    continue;
                };
                slices[before][last].take_end(&arriving);
                slices[after][0].take_start(&leaving);
            }
            slices[index].clear();
        }
        Some(slices.concat())
    }

    /// The two neighbours of a sliver with one vertex: where they cross, or else half way between them.
    fn met_across<'a>(&self, neighbours: [Slice<'a>; 2]) -> Option<[Slice<'a>; 2]> {
        let are_lines = neighbours.iter().all(|slice| slice.raw.figure == Figure::Line);
        let allowed = self.least_length * if are_lines { SHIFT_OF_LINES } else { SHIFT };
        let ends = [neighbours[0].vertices[1], neighbours[1].vertices[0]];
        let mut halfway = neighbours;
        [halfway[0].vertices[1], halfway[1].vertices[0]] = [(ends[0] + ends[1]) * 0.5; 2];
        // What a slice gains was trimmed before, so it must count as a shift.
        let mut crossing = settled(neighbours, self.least_length, &self.scales);
        crossing[0].range.1 = crossing[0].range.1.min(neighbours[0].range.1);
        crossing[1].range.0 = crossing[1].range.0.max(neighbours[1].range.0);
        [crossing, halfway].into_iter().find(|[arriving, leaving]| {
            let is_near = ends.iter().all(|&end| (end - leaving.vertices[0]).norm() <= allowed);
            is_near && arriving.length().min(leaving.length()) > 0.0
        })
    }

    /// The slices as one line or arc, if they are one.
    fn exact<'a>(&self, slices: &[Slice<'a>]) -> Option<OutlineStretch<'a>> {
        let figure = slices[0].raw.figure;
        if figure == Figure::Curved || (figure == Figure::Round && !self.keeps_arcs) {
            return None;
        }
        let stretch = OutlineStretch::curved(slices.to_vec());
        let [from, to] = stretch.vertices();
        let circle = match figure {
            Figure::Line => Circle::line(slices[0].at(0.0), stretch.last().at(1.0)),
            _ => Circle::through([0.0, 1.0 / 3.0, 2.0 / 3.0].map(|share| point_along(slices, share * stretch.length))),
        };
        let mut buffer = Vec::new();
        let mut deviation = 0.0_f64;
        let mut own_error = 0.0_f64;
        let mut shift = 0.0_f64;
        for slice in slices {
            let piece = slice.piece(&mut buffer);
            own_error = own_error.max(piece.error);
            shift = slice.shifts().map(Linear::norm).into_iter().fold(shift, f64::max);
            if slices.len() > 1 || figure != Figure::Line {
                deviation = crate::math::worse(deviation, circle.deviation(piece.series));
            }
        }
        if figure == Figure::Line {
            // The line is within the shift of the slices' chord, and each point of that near a slice or a gap between
            // two.
            let gap = slices.windows(2).map(|pair| (pair[1].at(0.0) - pair[0].at(1.0)).norm()).fold(0.0, f64::max);
            let error = (own_error + deviation + shift + gap / 2.0) * ROUNDED_UP;
            return (deviation <= 4.0 * self.scales.fine).then_some(OutlineStretch {
                shape: StretchShape::Line,
                error,
                ..stretch
            });
        }

        let height = (circle.curvature.abs() * stretch.length.powi(2)).min(stretch.length) / 8.0;
        let negligible = Resolution::new(self.tolerance, f64::INFINITY, 0.0).negligible();
        let allowed = (CIRCULAR * height + 4.0 * (own_error + self.scales.noise)).min(negligible);
        let turn_of = |slice: &Slice| {
            let [start, middle, end] = slice.samples();
            2.0 * signed_turn(middle - start, end - middle)
        };
        let last = circle.turn_to(to);
        let turns =
            [circle.turn_to(from), last + TAU * ((slices.iter().map(turn_of).sum::<f64>() - last) / TAU).round()];
        // The arc between the feet of the vertices is within the shift of what the slices pass, and is then moved.
        let lift = (circle.after(turns[0]) - from).norm().max((circle.after(turns[1]) - to).norm());
        let error = (own_error + deviation + shift + (1.0 + ARC_LEVER) * lift + self.scales.noise) * ROUNDED_UP;
        let is_arc = deviation <= allowed && error.is_finite() && (turns[1] - turns[0]) * circle.curvature > 0.0;
        is_arc.then_some(OutlineStretch { shape: StretchShape::Arc(circle, turns), error, ..stretch })
    }
}

fn point_along(slices: &[Slice], mut length: f64) -> Vector {
    for slice in slices {
        if length <= slice.length() {
            return slice.at(length / slice.length());
        }
        length -= slice.length();
    }
    slices[slices.len() - 1].at(1.0)
}
