//! Operations that change a surface's representation or its directions, and leave its shape as it is, to rounding.

use super::curve::flatten;
use super::net::Net;
use super::{AXES, Curve, Knots, Surface, in_axis};
use crate::error::{Result, ensure};
use crate::limits::{MAX_DEGREE, forgiven_between};
use crate::memory::check_size;

/// A cut is a near miss of a knot only within this share of the spans on both sides of it.
const MOST_OF_SPAN: f64 = 1e-3;

fn check_axis(axis: usize) -> Result<()> {
    ensure!(axis < 2, Argument, "axis is {axis}; it must be 0 for u or 1 for v");
    Ok(())
}

/// The knot that a cut at `t` has missed by rounding, if that would leave a sliver towards `other`; or else `t`.
fn meant_cut(knots: &Knots, t: f64, other: f64) -> f64 {
    let (start, end) = knots.domain();
    let sites = knots.sites();
    let knot = knots.nearest(t);
    let index = sites.partition_point(|&site| site < knot);
    let miss = (knot - t).abs();
    let is_inside = t.min(other) < knot && knot < t.max(other);
    let room = || (knot - sites[index - 1]).min(sites[index + 1] - knot).min((other - knot).abs());
    if is_inside && miss <= forgiven_between(start, end) && miss <= MOST_OF_SPAN * room() { knot } else { t }
}

impl Surface {
    fn net(&self) -> Result<Net> {
        check_size("the size of the net", self.count()[0] * self.count()[1])?;
        Ok(Net::of_surface(self))
    }

    /// With weights only if this surface has them.
    fn with_net(&self, net: Net) -> Result<Self> {
        let (points, weights): (Vec<_>, _) = net.nodes.iter().map(|node| (node.point, node.weight)).unzip();
        let equal = |given: &[f64]| vec![given[0]; points.len()];
        let weights = if self.is_rational() { Some(weights) } else { self.weights().map(equal) };
        Ok(Self::checked(self.dim(), net.knots, flatten(self.dim(), &points), weights)?
            .with_displacement(self.displacement()))
    }

    /// The net on knots that hold its own.
    fn net_on_knots(&self, knots: [Knots; 2]) -> Result<Net> {
        check_size("the size of the result", knots[0].count().saturating_mul(knots[1].count()))?;
        Ok(self.net()?.on_both_knots(knots).0)
    }

    /// The curve on which the parameter of `axis` is `t`. It runs along the other parameter, and has its knots.
    pub fn isocurve(&self, axis: usize, t: f64) -> Result<Curve> {
        check_axis(axis)?;
        let t = self.bases()[axis].admit(|| AXES[axis].into(), t)?;
        let node = |i, j| self.node(i, j);
        Ok(Net::iso_curve_of(self.bases(), node, self.is_rational(), self.dim(), 1 - axis, t)
            .with_displacement(self.displacement()))
    }

    /// The part over a range of u and one of v, clamped, with its parameters unchanged. A cut that misses a knot by
    /// rounding is made at the knot, and leaves no sliver of a span.
    pub fn trim(&self, ranges: [(f64, f64); 2]) -> Result<Self> {
        let along = |axis: usize| {
            let own = &self.bases()[axis];
            let (start, end) = own.admit_range(ranges[axis])?;
            let cut = own.elevated(own.degree(), (meant_cut(own, start, end), meant_cut(own, end, start)))?;
            let named = Knots::clamped(own.degree(), (start, end), cut.inner());
            named.check("the result's knot vector").map(|()| (cut, named))
        };
        let [u, v] = [0, 1].map(|axis| in_axis(axis, along(axis)));
        let ((cut_u, named_u), (cut_v, named_v)) = (u?, v?);
        self.with_net(Net { knots: [named_u, named_v], ..self.net_on_knots([cut_u, cut_v])? })
    }

    /// Inserts each value once along an axis, in any order. They must lie strictly inside the domain.
    pub fn insert_knots(&self, axis: usize, values: &[f64]) -> Result<Self> {
        check_axis(axis)?;
        let mut knots = self.bases().clone();
        knots[axis] = knots[axis].with_inserted(values)?;
        self.with_net(self.net_on_knots(knots)?)
    }

    /// The surface at degrees no lower than its own, clamped.
    pub fn elevate(&self, degrees: [usize; 2]) -> Result<Self> {
        let raised = |axis: usize| {
            let own = &self.bases()[axis];
            let (name, degree, least) = (AXES[axis], degrees[axis], own.degree());
            ensure!(
                (least..=MAX_DEGREE).contains(&degree),
                Argument,
                "degree_{name} is {degree}; it must be {least} to {MAX_DEGREE}"
            );
            own.elevated(degree, own.domain())
        };
        self.with_net(self.net_on_knots([raised(0)?, raised(1)?])?)
    }

    /// The surface with one parameter run backwards, over the same domain. Its normal turns over.
    pub fn reverse(&self, axis: usize) -> Result<Self> {
        check_axis(axis)?;
        let knots = self.bases()[axis].reversed()?;
        self.with_net(self.net()?.map_lines(axis, knots, |line| line.iter().rev().copied().collect()))
    }

    /// The surface with u and v exchanged. Its normal turns over.
    pub fn swap_axes(&self) -> Result<Self> {
        self.with_net(self.net()?.transposed())
    }
}
