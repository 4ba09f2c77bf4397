//! What each kind of reparametrization says about its map, and what it hands back.

use crate::job::Attempt;
use crate::spline::{Curve, Side};

/// The result of a reparametrization.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Reparametrized {
    /// The curve on its new parameter.
    pub curve: Curve,
    /// From the result's parameter to the input's, proven monotone. There whenever `with_map` is set.
    pub map: Option<Curve>,
}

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
