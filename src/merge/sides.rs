//! Which sides of the surfaces are shared.

use super::order::Finder;
use crate::error::{Error, Result};
use crate::math::series::piecewise::Piecewise;
use crate::math::series::quotient::Targets;
use crate::math::{Linear, Vector, between};
use crate::measure::closest::closest;
use crate::measure::series::curve_series;
use crate::spline::Curve;
use crate::spline::net::Net;

/// Points at which two sides are compared. The merge itself proves the rest.
const PROBES: usize = 9;
/// However loose the tolerance, sides further apart than this share of their size are not shared.
const CONTACT: f64 = 0.05;

/// Side `2 * axis + end` of a surface is where the parameter on that axis has its start or its end.
pub struct Sides {
    sides: Vec<Border>,
    finder: Finder,
    tolerance: f64,
}

struct Border {
    curve: Curve,
    series: Piecewise,
    /// A side that has collapsed to a point is shared with nothing.
    reach: Option<f64>,
}

impl Border {
    fn probes(&self) -> impl Iterator<Item = Vector> + '_ {
        let (start, end) = self.curve.domain();
        (0..PROBES).map(move |index| self.series.at(between(start, end, index as f64 / (PROBES - 1) as f64)))
    }

    /// For each probe of another side, the closest parameter here and the distance.
    fn feet<'a>(&'a self, other: &'a Self) -> impl Iterator<Item = (f64, f64)> + 'a {
        other.probes().map(|point| closest(&self.series, point, self.curve.domain()))
    }

    /// The gap to another side, and whether that runs the other way.
    fn compare(&self, other: &Self) -> (f64, bool) {
        let (feet, ends) = (self.feet(other).collect::<Vec<_>>(), [self.curve.ends(), other.curve.ends()]);
        // The ends of a closed side say nothing of its direction.
        let reversed = feet[1..PROBES - 1].windows(2).map(|pair| (pair[1].0 - pair[0].0).signum()).sum::<f64>() < 0.0;
        let at_ends = (0..2).map(|end| (ends[0][end] - ends[1][end ^ usize::from(reversed)]).norm());
        (feet.into_iter().chain(other.feet(self)).map(|foot| foot.1).chain(at_ends).fold(0.0, f64::max), reversed)
    }
}

impl Sides {
    /// The nets are clamped.
    pub fn new(nets: &[Net], dim: usize, tolerance: f64) -> Result<Self> {
        let mut sides = Vec::new();
        for net in nets {
            let collapsed = (1e-9 * net.extent()).max(tolerance.min(1e-3 * net.extent()) / 16.0);
            for (axis, end) in [(0, 0), (0, 1), (1, 0), (1, 1)] {
                let curve = net.curve(dim, 1 - axis, end * (net.counts()[axis] - 1));
                let reach = tolerance.min(CONTACT * curve.extent());
                let series = curve_series(&curve, curve.domain(), Targets::position(0.01 * reach))?.remove(0);
                sides.push(Border { reach: (curve.extent() > collapsed).then_some(reach), curve, series });
            }
        }
        let finder =
            Finder::new(sides.iter().map(|side| (side.curve.ends()[0] + side.curve.ends()[1]) * 0.5).collect());
        Ok(Self { sides, finder, tolerance })
    }

    /// The side of another surface that this one shares, among those that `wanted` allows; and whether it is reversed.
    pub fn partner(&self, surface: usize, side: usize, wanted: impl Fn(usize) -> bool) -> Option<(usize, usize, bool)> {
        let (own, mut best) = (&self.sides[4 * surface + side], None::<(f64, usize, bool)>);
        let reach = own.reach?;
        self.finder.search(self.finder.points[4 * surface + side], reach, |index, apart| {
            if apart <= reach && index / 4 != surface && self.sides[index].reach.is_some() && wanted(index / 4) {
                let (gap, reversed) = own.compare(&self.sides[index]);
                if gap <= best.map_or(reach, |best| best.0) {
                    best = Some((gap, index, reversed));
                }
            }
            reach
        });
        best.map(|(_, index, reversed)| (index / 4, index % 4, reversed))
    }

    /// Why a surface shares no side with any of some others.
    pub fn explain(&self, surface: usize, others: &[usize]) -> Error {
        let mut nearest = (f64::INFINITY, others[0]);
        let borders = |surface: usize| self.sides[4 * surface..][..4].iter().filter(|side| side.reach.is_some());
        for (&other, own) in others.iter().flat_map(|other| borders(surface).map(move |own| (other, own))) {
            for theirs in borders(other) {
                let (gap, reach) = (own.compare(theirs).0, own.reach.unwrap_or(self.tolerance));
                let touches = |a: &Border, b: &Border| {
                    a.feet(b).filter(|foot| foot.1 <= reach).count()
                        >= 2 + usize::from(b.curve.ends()[0] == b.curve.ends()[1])
                };
                if gap <= reach {
                    return no_rectangle(&format!(
                        "surface {surface} shares a side with surface {other}, but has no place in the grid"
                    ));
                } else if touches(own, theirs) || touches(theirs, own) {
                    return Error::Gap(format!(
                        "surfaces {other} and {surface} share only part of a side, or a closed side from different starts"
                    ));
                }
                nearest = if gap < nearest.0 { (gap, other) } else { nearest };
            }
        }
        Error::Gap(format!(
            "surfaces {} and {surface} do not meet: their nearest sides are {:.3e} apart",
            nearest.1, nearest.0
        ))
    }
}

pub fn no_rectangle(reason: &str) -> Error {
    Error::Argument(format!("the surfaces form no rectangle: {reason}"))
}
