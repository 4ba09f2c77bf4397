//! The surfaces of a grid while they are being made to fit together, each with a bound on what that has changed.

use crate::error::Result;
use crate::memory::check_size;
use crate::spline::net::Net;
use crate::spline::{Curve, Knots, Surface};

#[derive(Clone)]
pub struct Patch {
    /// Clamped.
    pub net: Net,
    /// Bounds the distance from the surface as it was given, under a correspondence that is monotone in u and in v.
    pub error: f64,
    /// The part of that which is only rounding in the control points.
    pub blur: f64,
    /// If an angle is to be proven, what all the other changes have turned the normals by.
    pub angle: f64,
}

impl Patch {
    pub fn clamped(surface: &Surface) -> Result<Self> {
        Self { net: Net::of_surface(surface), error: 0.0, blur: 0.0, angle: 0.0 }.raised(surface.degree())
    }

    pub fn add_rounding(&mut self, rounding: f64) {
        self.error += rounding;
        self.blur += rounding;
    }

    /// Clamped, at degrees no lower than its own.
    fn raised(self, degrees: [usize; 2]) -> Result<Self> {
        let elevated = |axis: usize| self.net.knots[axis].elevated(degrees[axis], self.net.knots[axis].domain());
        let knots = [elevated(0)?, elevated(1)?];
        self.keeping_equal_weights(knots)
    }

    /// Over a range of one parameter.
    pub fn part(&self, axis: usize, range: (f64, f64)) -> Result<Self> {
        let mut knots = self.net.knots.clone();
        knots[axis] = knots[axis].elevated(knots[axis].degree(), range)?;
        self.clone().keeping_equal_weights(knots)
    }

    fn keeping_equal_weights(self, [u, v]: [Knots; 2]) -> Result<Self> {
        check_size("the size of the merged net", u.count().saturating_mul(v.count()))?;
        let is_rational = self.net.is_rational();
        let mut patch = self.on_knots([u, v]);
        // Equal weights must stay equal, which the combinations do only to rounding.
        patch.net.nodes.iter_mut().filter(|_| !is_rational).for_each(|node| node.weight = 1.0);
        Ok(patch)
    }

    /// The same shape on knots that hold its own. The rounding goes by the points that are combined, and those of an
    /// unclamped net may lie far beyond the ones that come out.
    pub fn on_knots(mut self, knots: [Knots; 2]) -> Self {
        let rounding;
        (self.net, rounding) = self.net.on_both_knots(knots);
        self.add_rounding(rounding);
        self
    }
}

/// Turned to agree with each other, and of the same degrees.
pub struct Patches {
    /// With the second axis fastest.
    pub all: Vec<Patch>,
    pub counts: [usize; 2],
    pub dim: usize,
}

impl Patches {
    pub fn new(turned: Vec<Patch>, counts: [usize; 2], dim: usize, degrees: [usize; 2]) -> Result<Self> {
        let mut all = Vec::with_capacity(turned.len());
        let mut total = 0;
        for patch in turned {
            let patch = patch.raised(degrees)?;
            total += patch.net.nodes.len();
            check_size("the size of the merged net", total)?;
            all.push(patch);
        }
        Ok(Self { all, counts, dim })
    }

    /// The patch at `along` on an axis and `across` on the other.
    pub fn index(&self, axis: usize, along: usize, across: usize) -> usize {
        if axis == 0 { along * self.counts[1] + across } else { across * self.counts[1] + along }
    }

    /// The side of a patch at one end of an axis.
    pub fn side(&self, index: usize, axis: usize, end: usize) -> Curve {
        self.all[index].net.side(self.dim, axis, end)
    }
}
