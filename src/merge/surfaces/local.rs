//! The local and the exact method for surfaces: the seams across u are joined, and then those across v.

use super::composite::Composite;
use crate::choice::Ranked;
use crate::error::{Result, ensure, fail};
use crate::fit::Normals;
use crate::job::{Attempt, Job};
use crate::math::Linear;
use crate::measure::distance::net::net_distance;
use crate::measure::distance::profile::{Distance, ErrorProfile};
use crate::measure::series::patch::common_parts;
use crate::merge::joints::{Joining, JointKind, ShapeRules};
use crate::merge::options::MergeOptions;
use crate::spline::net::Net;
use crate::spline::{Knots, Node};

/// Of two directions with seams, the first gets this share of the tolerance, and the second what is then left.
const FIRST_SHARE: f64 = 0.55;
/// If next to nothing is left, the second still works to this share, for the sake of `keep_best`.
const LEAST_SHARE: f64 = 1.0 / 64.0;

/// A composite surface that is to become one surface.
pub struct SurfaceMerge<'a> {
    pub composite: &'a Composite,
    pub dim: usize,
    /// The caller's tolerance, and what the composite surface has left of it.
    pub asked: f64,
    pub tolerance: f64,
    /// With what it has left of theirs.
    pub normals: Option<Normals>,
    /// No more is done than the paper does.
    pub is_plain: bool,
    pub rings: [bool; 2],
    pub options: &'a MergeOptions,
}

/// A net without breaks, and its distance from the composite surface.
pub struct Joined {
    pub net: Net,
    pub distance: Distance,
    /// Between the normals, if that is measured; or else 0.
    pub angle: f64,
    /// It misses the default angle.
    pub loses_normals: bool,
}

impl Ranked for Joined {
    fn size(&self) -> usize {
        self.net.nodes.len()
    }

    fn flaws(&self) -> u32 {
        self.loses_normals.into()
    }
}

/// The distance between two nets at equal parameters, part by part along an axis.
pub fn measure(net: &Net, original: &Net, axis: usize, tolerance: f64) -> Result<ErrorProfile> {
    let is_valid = |node: &Node| node.point.is_finite() && node.weight > 0.0;
    if let Some(Node { point, weight }) = net.nodes.iter().find(|node| !is_valid(node)) {
        fail!(Limit, "doubles cannot hold the result: it has the point {:?} with weight {weight}", point.0);
    }
    let pairs = [0, 1].map(|axis| common_parts(&net.knots[axis], &original.knots[axis]));
    let breaks = pairs[axis].iter().map(|[own, _]| own.start).chain([net.knots[axis].domain().1]).collect();
    Ok(ErrorProfile { distance: net_distance([net, original], &pairs, axis, tolerance), breaks })
}

impl SurfaceMerge<'_> {
    /// Fills in the report, which is of the surfaces as they were given.
    pub fn conclude(&self, mut joined: Joined, job: &mut Job) -> Result<Attempt<Joined>> {
        ensure!(joined.distance.upper.is_finite(), Tolerance, "doubles cannot bound the error of the merge");
        joined.distance.report(&mut job.report);
        job.report.error += self.composite.error;
        job.report.certified = true;
        if self.options.angle_tolerance.is_some() {
            job.report.angle_error = (joined.angle + self.composite.angle).min(std::f64::consts::PI);
        }
        joined.loses_normals = self.normals.is_some_and(|normals| joined.angle > normals.tolerance);
        Ok(Attempt { value: joined, miss: self.options.miss(self.asked, &job.report) })
    }

    /// Whether the first and the last line across an axis can be made one.
    pub fn closes(&self, axis: usize) -> bool {
        let net = &self.composite.net;
        let is_near = |(a, b): (Node, Node)| (a.point - b.point).norm() <= self.tolerance / 2.0;
        let meet = || net.line(1 - axis, 0).into_iter().zip(net.line(1 - axis, net.counts()[axis] - 1)).all(is_near);
        self.rings[axis] && (self.options.periodic || meet())
    }

    /// The second direction is measured against the result of the first, so their errors add.
    pub fn local(&self, job: &mut Job) -> Result<Attempt<Joined>> {
        let mut net = self.composite.net.clone();
        let mut total = Distance::default();
        let mut angle = 0.0;
        let axes: Vec<_> = (0..2).filter(|&axis| self.composite.seams[axis].creases.len() > 1).collect();
        for (done, &axis) in axes.iter().enumerate() {
            let share = if done + 1 < axes.len() { FIRST_SHARE } else { 1.0 };
            let tolerance = ((self.tolerance - total.upper) * share).max(LEAST_SHARE * self.tolerance);
            let closed = self.closes(axis);
            let normals = self.normals.map(|normals| {
                normals.with_tolerance(((normals.tolerance - angle) * share).max(LEAST_SHARE * normals.tolerance))
            });
            let kind = |(index, &is_crease): (usize, &bool)| {
                if is_crease || (index == 0 && !self.options.periodic) { JointKind::Corner } else { JointKind::Smooth }
            };
            let kinds: Vec<_> = self.composite.seams[axis].creases.iter().enumerate().map(kind).collect();
            let verifier = |joined: Net| {
                let profile = measure(&joined, &net, axis, tolerance)?;
                let mut excesses: Vec<_> = profile.excesses(tolerance, true).collect();
                let mut angle = 0.0;
                if let Some(normals) = normals {
                    let profile = normals.profile_or_miss([&joined, &net], axis, self.composite.blur);
                    excesses.extend(profile.excesses(normals.tolerance, normals.is_required));
                    angle = profile.distance.upper;
                }
                Ok((Joined { net: joined, distance: profile.distance, angle, loses_normals: false }, excesses))
            };
            let shape = (!self.is_plain).then(|| ShapeRules::new(self.options, self.dim, None));
            let joining = Joining { broken: &net, axis, kinds: &kinds, shape, closed, options: self.options };
            let mut joined = joining.run(tolerance, verifier, job)?;
            if let Some(normals) = normals {
                joined.angle = normals.bound_of_miss(joined.angle, [&joined.net, &net], axis, self.composite.blur);
            }
            net = joined.net;
            angle += joined.angle;
            total = Distance { upper: total.upper + joined.distance.upper, ..joined.distance };
            if closed && !self.options.periodic {
                let knots = &net.knots[axis];
                net.knots[axis] = Knots::clamped(knots.degree(), knots.domain(), knots.inner());
            }
        }
        if let Some(normals) = self.normals.filter(|_| axes.is_empty()) {
            angle = normals.profile([&net; 2], 0, self.composite.blur, 0.0).distance.upper;
        }
        self.conclude(Joined { net, distance: total, angle, loses_normals: false }, job)
    }
}
