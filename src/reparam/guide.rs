//! What each kind of reparametrization says about its map, and what it hands back.

use crate::fit::Reparametrized;
use crate::job::Attempt;
use crate::measure::along::rising::Rising;
use crate::spline::{Curve, Side};

/// The ideal change of parameter, from the result's to the input's. It never falls.
pub trait Guide {
    /// Where its value or slope may jump, rising, with the two ends of its domain.
    fn breaks(&self) -> Vec<f64>;

    fn at(&self, s: f64, side: Side) -> Guidance;
}

/// The ideal map at one parameter.
#[derive(Clone, Copy)]
pub struct Guidance {
    pub value: f64,
    /// None to take it from the neighbouring values.
    pub slope: Option<f64>,
}

/// The input, or its mirror image in the parameter where the map falls, so that the methods only see rising maps.
pub struct Oriented {
    pub curve: Curve,
    pub mirrored: bool,
}

impl Oriented {
    pub fn new(curve: &Curve, mirrored: bool) -> Self {
        Self { curve: if mirrored { curve.mirrored() } else { curve.clone() }, mirrored }
    }

    pub fn deliver(&self, attempt: Attempt<Curve>, map: Option<Curve>) -> Attempt<Reparametrized> {
        let map = map.map(|map| if self.mirrored { map.negated() } else { map });
        attempt.map(|curve| Reparametrized { curve, map })
    }
}

/// The inverse of a rising quantity, as a map.
pub struct InverseGuide<'a> {
    pub quantity: &'a Rising,
    /// Parameters where the quantity's slope jumps or vanishes.
    pub breaks: Vec<f64>,
}

impl Guide for InverseGuide<'_> {
    fn breaks(&self) -> Vec<f64> {
        let totals = &self.quantity.totals;
        let resting = totals.windows(2).filter(|pair| pair[0] == pair[1]).map(|pair| pair[0]);
        let mut breaks: Vec<_> = self
            .breaks
            .iter()
            .map(|&t| self.quantity.at(t))
            .chain(resting)
            .chain([totals[0], self.quantity.total()])
            .collect();
        breaks.sort_by(f64::total_cmp);
        breaks
    }

    fn at(&self, s: f64, side: Side) -> Guidance {
        let (value, slope) = self.quantity.inverse_with_slope(s, side);
        Guidance { value, slope: Some(1.0 / slope.max(0.0)) }
    }
}
