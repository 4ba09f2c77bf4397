//! Which sides of the surfaces are shared.

use super::patches::Patch;
use crate::error::{Error, Result};
use crate::math::series::piecewise::Piecewise;
use crate::math::series::quotient::Targets;
use crate::math::{Linear, Resolution, Vector, between};
use crate::measure::nearest::box_tree::{BoundingBox, BoxTree};
use crate::measure::nearest::closest::{Nearest, closest};
use crate::measure::series::curve::{SERIES_SHARE, curve_series};
use crate::spline::Curve;

/// Points at which two sides are compared. The merge itself proves the rest.
const PROBES: usize = 9;
/// However loose the tolerance, sides further apart than this share of their size are not shared.
const CONTACT: f64 = 0.05;
/// Sides looked at as partners of one; more than this can only be copies of the same.
const MOST_LOOKED_AT: usize = 8192;

/// Side `2 * axis + end` of a surface is where the parameter on that axis has its start or its end.
pub struct Sides {
    sides: Vec<Border>,
    /// Of the sides' middles.
    tree: BoxTree,
    tolerance: f64,
}

struct Border {
    curve: Curve,
    series: Piecewise,
    /// A side that has collapsed to a point is shared with nothing.
    reach: Option<f64>,
}

impl Border {
    /// Halfway between its ends, which is the same whichever way it runs.
    fn middle(&self) -> Vector {
        let [start, end] = self.curve.ends();
        (start + end) * 0.5
    }

    fn probes(&self) -> impl Iterator<Item = Vector> + '_ {
        let (start, end) = self.curve.domain();
        (0..PROBES).map(move |index| self.series.at(between(start, end, index as f64 / (PROBES - 1) as f64)))
    }

    /// For each probe of another side, the closest point here.
    fn feet<'a>(&'a self, other: &'a Self) -> impl Iterator<Item = Nearest> + 'a {
        other.probes().map(|point| closest(&self.series, point, self.curve.domain()))
    }

    fn compare(&self, other: &Self) -> Contact {
        let feet: Vec<_> = self.feet(other).collect();
        // The ends of a closed side say nothing of its direction.
        let reversed = feet[1..PROBES - 1].windows(2).map(|pair| (pair[1].t - pair[0].t).signum()).sum::<f64>() < 0.0;
        let own_ends = self.curve.ends();
        let other_ends = other.curve.ends();
        let at_ends = (0..2).map(|end| (own_ends[end] - other_ends[end ^ usize::from(reversed)]).norm());
        let gaps = feet.into_iter().chain(other.feet(self)).map(|foot| foot.distance).chain(at_ends);
        Contact { gap: gaps.fold(0.0, f64::max), reversed }
    }

    /// Whether more than a single point of another side lies on this one.
    fn holds_part_of(&self, other: &Self, reach: f64) -> bool {
        let [start, end] = other.curve.ends();
        self.feet(other).filter(|foot| foot.distance <= reach).count() >= 2 + usize::from(start == end)
    }
}

/// How one side lies against another.
#[derive(Clone, Copy)]
struct Contact {
    gap: f64,
    /// They run opposite ways.
    reversed: bool,
}

/// The side of a surface that another side is shared with.
pub struct Partner {
    pub surface: usize,
    pub side: usize,
    pub reversed: bool,
}

impl Sides {
    pub fn new(patches: &[Patch], dim: usize, tolerance: f64) -> Result<Self> {
        let mut sides = Vec::new();
        for Patch { net, .. } in patches {
            let resolution = Resolution::new(tolerance, net.extent(), net.magnitude());
            let collapsed = resolution.stray_handle(net.extent()).max(resolution.coincident());
            for (axis, end) in [(0, 0), (0, 1), (1, 0), (1, 1)] {
                let curve = net.side(dim, axis, end);
                let reach = tolerance.min(CONTACT * curve.extent());
                let series = curve_series(&curve, curve.domain(), Targets::position(SERIES_SHARE * reach))?.remove(0);
                sides.push(Border { reach: (curve.extent() > collapsed).then_some(reach), curve, series });
            }
        }
        let tree = BoxTree::of_points(&sides.iter().map(Border::middle).collect::<Vec<_>>());
        Ok(Self { sides, tree, tolerance })
    }

    pub fn curve(&self, side: usize) -> &Curve {
        &self.sides[side].curve
    }

    /// Around all the points that a side holds.
    pub fn bounds(&self, side: usize) -> BoundingBox {
        let Border { curve, reach, .. } = &self.sides[side];
        BoundingBox::of_points(curve.vectors()).widened(reach.unwrap_or(0.0))
    }

    /// The parameter at which a side passes a point between its ends, and how near it must come for that.
    pub fn holding(&self, side: usize, point: Vector) -> Option<(f64, f64)> {
        let Border { curve, series, reach } = &self.sides[side];
        let reach = reach.filter(|&reach| curve.ends().iter().all(|&end| (end - point).norm() > reach))?;
        let Nearest { t, distance } = closest(series, point, curve.domain());
        (distance <= reach).then_some((t, reach))
    }

    /// The side of another surface that this one shares, among those that `wanted` allows.
    pub fn partner(&self, surface: usize, side: usize, wanted: impl Fn(usize) -> bool) -> Option<Partner> {
        let own = &self.sides[4 * surface + side];
        let reach = own.reach?;
        let mut near = Vec::new();
        self.tree.search(own.middle(), reach.next_up(), |found| {
            near.push(found.item);
            if near.len() < MOST_LOOKED_AT { reach.next_up() } else { 0.0 }
        });
        // Of sides that fit equally well, the last is taken.
        near.sort_unstable_by(|a, b| b.cmp(a));
        near.retain(|&index| index / 4 != surface && self.sides[index].reach.is_some() && wanted(index / 4));
        let contacts = near.into_iter().map(|index| (index, own.compare(&self.sides[index])));
        let (index, Contact { gap, reversed }) = contacts.min_by(|(_, a), (_, b)| a.gap.total_cmp(&b.gap))?;
        (gap <= reach).then_some(Partner { surface: index / 4, side: index % 4, reversed })
    }

    /// Why a surface shares no side with any of some others.
    pub fn explain(&self, surface: usize, others: &[usize]) -> Error {
        let mut least_gap = f64::INFINITY;
        let mut nearest = others[0];
        let borders = |surface: usize| self.sides[4 * surface..][..4].iter().filter(|side| side.reach.is_some());
        for (&other, own) in others.iter().flat_map(|other| borders(surface).map(move |own| (other, own))) {
            let reach = own.reach.unwrap_or(self.tolerance);
            for theirs in borders(other) {
                let gap = own.compare(theirs).gap;
                if gap <= reach {
                    return no_rectangle(&format!(
                        "surface {surface} shares a side with surface {other}, but has no place in the grid"
                    ));
                } else if own.holds_part_of(theirs, reach) || theirs.holds_part_of(own, reach) {
                    return Error::Gap(format!(
                        "surfaces {other} and {surface} share only part of a side, \
                         or a closed side from different starts"
                    ));
                } else if gap < least_gap {
                    least_gap = gap;
                    nearest = other;
                }
            }
        }
        Error::Gap(format!(
            "surfaces {nearest} and {surface} do not meet: their nearest sides are {least_gap:.3e} apart"
        ))
    }
}

pub fn no_rectangle(reason: &str) -> Error {
    Error::Argument(format!("the surfaces form no rectangle: {reason}"))
}
