//! What a fit or a merge of surfaces asks of its normals.

use crate::error::{Result, ensure};
use crate::fit::engine::errors::TangentAngle;
use crate::measure::distance::profile::ErrorProfile;
use crate::measure::normals::angle::{NetAngle, creases};
use crate::measure::series::patch::{PartPair, common_parts};
use crate::spline::net::Net;

#[derive(Clone, Copy)]
pub struct Normals {
    pub tolerance: f64,
    /// The caller has asked for it, so it is proven, and missing it is an error.
    pub is_required: bool,
    pub reach: f64,
}

impl Normals {
    /// None if nothing is asked. `size` is that of the largest surface.
    pub fn of(
        angle_tolerance: Option<f64>,
        tolerance: f64,
        dim: usize,
        size: f64,
        has_default: bool,
    ) -> Result<Option<Self>> {
        let has_normals = dim == 2 || dim == 3;
        let is_usable = has_normals || angle_tolerance.is_none();
        ensure!(is_usable, Argument, "angle_tolerance is set, but a surface of dimension {dim} has no normal");
        let direction = match angle_tolerance {
            Some(angle) => Some(TangentAngle::required(angle, tolerance)),
            None => (has_default && has_normals).then(|| TangentAngle::by_default(tolerance)),
        };
        Ok(direction.map(|direction| Self {
            tolerance: direction.tolerance,
            is_required: direction.is_required,
            reach: direction.reach(|| size),
        }))
    }

    /// At equal parameters, part by part along an axis. Rounding has moved the original's points by up to `blur`, and a
    /// sample has `reached` an angle already.
    pub fn profile(self, [net, original]: [&Net; 2], axis: usize, blur: f64, reached: f64) -> ErrorProfile {
        let measure = NetAngle { reached, ..self.measure([net, original], creases(net), blur) };
        let pairs = [0, 1].map(|axis| common_parts(&net.knots[axis], &original.knots[axis]));
        let breaks = pairs[axis].iter().map(|[own, _]| own.start).chain([net.knots[axis].domain().1]).collect();
        ErrorProfile { distance: measure.profile(&pairs, axis), breaks }
    }

    /// The same, but only from samples if those miss already. A proof is dear, and a search needs none of a miss.
    pub fn profile_or_miss(self, nets: [&Net; 2], axis: usize, blur: f64) -> ErrorProfile {
        let sampled = Self { is_required: false, ..self }.profile(nets, axis, blur, 0.0);
        let is_settled = !self.is_required || sampled.distance.upper > self.tolerance;
        if is_settled { sampled } else { self.profile(nets, axis, blur, 0.0) }
    }

    /// The proven angle for the `largest` that [`Self::profile_or_miss`] has given, if one is required.
    // Inlined, its comparison is made before the caller's test for None, and valgrind reports that.
    #[inline(never)]
    pub fn bound_of_miss(self, largest: f64, nets: [&Net; 2], axis: usize, blur: f64) -> f64 {
        let is_sampled = self.is_required && largest > self.tolerance;
        if is_sampled { self.profile(nets, axis, blur, largest).distance.upper } else { largest }
    }

    /// The bound for a patch that has changed its parameter, and keeps its creases.
    pub fn between(self, changed: &Net, original: &Net, pairs: &[Vec<PartPair>; 2], blur: f64) -> f64 {
        self.measure([changed, original], creases(original), blur).profile(pairs, 0).upper
    }

    pub(super) fn measure(self, nets: [&Net; 2], creases: [Vec<f64>; 2], blur: f64) -> NetAngle<'_> {
        NetAngle {
            nets,
            creases,
            tolerance: self.tolerance,
            reach: self.reach,
            blur: self.is_required.then_some(blur),
            reached: 0.0,
        }
    }

    pub fn with_tolerance(self, tolerance: f64) -> Self {
        Self { tolerance, ..self }
    }
}
