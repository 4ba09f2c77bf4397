//! What a tensor-product fit is asked for.

use super::normals::Normals;
use crate::fit::engine::knots::{Effort, Form, Request};
use crate::spline::Knots;

/// Along one parameter.
#[derive(Clone)]
pub struct AxisRequest {
    pub degree: usize,
    pub periodic: bool,
    /// The two sides are to be one, although the knots are clamped.
    pub closes: bool,
    pub max_multiplicity: usize,
    /// The derivative across both sides is kept.
    pub keeps_slopes: bool,
    /// The caller's, which stay.
    pub fixed_knots: Option<Knots>,
    /// Knots that hold the source itself along this parameter. They are taken unless fewer will do.
    pub own_knots: Option<Knots>,
}

impl AxisRequest {
    pub fn of_degree(degree: usize) -> Self {
        Self {
            degree,
            periodic: false,
            closes: false,
            max_multiplicity: degree,
            keeps_slopes: false,
            fixed_knots: None,
            own_knots: None,
        }
    }

    pub fn fewest_points(&self) -> usize {
        self.fixed_knots.as_ref().map_or((self.degree + 1).max(4 * usize::from(self.keeps_slopes)), Knots::count)
    }

    pub(super) fn search(&self, effort: Effort) -> Request {
        let form = Form { degree: self.degree, repeats: 1, periodic: self.periodic };
        Request::plain(form, effort, self.max_multiplicity, self.fewest_points())
    }
}

pub struct TensorRequest {
    pub axes: [AxisRequest; 2],
    pub tolerance: f64,
    pub normals: Option<Normals>,
    /// How far rounding has moved the control points of the source's net, for a proof of the angle.
    pub blur: f64,
    pub effort: Effort,
    /// The caller's cap on the whole net.
    pub most_points: Option<usize>,
}
