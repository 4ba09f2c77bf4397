//! The options of a fit, and the checks on them.

use super::constraints::Constraints;
use super::engine::errors::Tangents;
use super::engine::knots::{Effort, FirstGuess, Form, Mesh, Request, Size};
use crate::error::{Result, ensure};
use crate::limits::{
    MAX_CONTROL_POINTS, MAX_DEGREE, MAX_MAGNITUDE, check_degree, check_tolerance, check_values, forgiven_between,
};
use crate::memory::check_size;
use crate::options::define_options;
use crate::source::{Demand, MAX_ORDER, Proxy};
use crate::spline::{Knots, put_in_order};

define_options! {
    /// Options of [`fit`](crate::fit()).
    pub struct FitOptions {
        /// Match derivatives 1 to this order at both ends.
        end_derivatives: usize => with_end_derivatives,
        /// For a closed source: unclamped knots, and the first points repeated at the end.
        periodic: bool => with_periodic,
        /// Tolerances on derivatives 1 to 3. An infinite one only measures that derivative.
        derivative_tolerance: [Option<f64>; 3] => with_derivative_tolerance,
        /// Weights of derivatives 1 to 3 in the least-squares integral, in place of Qu and Sarma's.
        derivative_weight: [Option<f64>; 3] => with_derivative_weight,
        /// The result's whole knot vector.
        knots: Option<Vec<f64>> => with_knots,
        /// Constraints that the result must meet as well.
        constraints: Option<Constraints> => with_constraints,
    }
    shared: degree, max_multiplicity, control_points, max_control_points, angle_tolerance, free_ends, effort, keep_best,
        max_calls, progress
}

impl FitOptions {
    /// The highest derivative that has a tolerance or a weight.
    pub(crate) fn order(&self) -> usize {
        let asked = |k: usize| self.derivative_tolerance[k].is_some() || self.derivative_weight[k].is_some();
        (0..MAX_ORDER).rposition(asked).map_or(0, |k| k + 1)
    }

    /// What these options and a tolerance on the position ask of the source.
    pub(crate) fn demand(&self, position: f64) -> Demand {
        let [first, second, third] = self.derivative_tolerance.map(|tolerance| tolerance.unwrap_or(f64::INFINITY));
        Demand { tolerance: [position, first, second, third], order: self.order(), finest: false }
    }

    pub(crate) fn tangents(&self) -> Tangents {
        let is_steered = self.constraints.as_ref().is_some_and(Constraints::may_set_tangents);
        let has_own_ends = self.periodic || self.end_derivatives > 0;
        Tangents::new(self.angle_tolerance, self.free_ends || has_own_ends).unless(self.knots.is_some() || is_steered)
    }

    pub(crate) fn request(&self) -> Request {
        let form = Form { degree: self.degree, repeats: 1, periodic: self.periodic };
        let max_multiplicity = self.max_multiplicity.unwrap_or(self.degree);
        Request {
            most_points: self.max_control_points,
            size: self.control_points.map(Size::Points),
            ..Request::plain(form, self.effort, max_multiplicity, self.fewest_control_points())
        }
    }

    /// Roughly the number of control points that a fit of this source will have.
    pub(crate) fn estimate_count(&self, source: &Proxy, tolerance: f64) -> f64 {
        FirstGuess::new(source, &self.request()).plan(source, &Demand::position(tolerance).tolerance).count()
    }

    /// Roughly the distinct knots of that fit, with the two ends; only those if it would be too large.
    pub(crate) fn first_sites(&self, source: &Proxy, tolerance: f64) -> Vec<f64> {
        let plan = FirstGuess::new(source, &self.request()).plan(source, &Demand::position(tolerance).tolerance);
        let mesh = if plan.count() <= MAX_CONTROL_POINTS as f64 {
            plan.mesh()
        } else {
            Mesh::single(self.request().form, source.domain())
        };
        mesh.sites.iter().map(|site| site.t).collect()
    }

    pub(crate) fn fewest_control_points(&self) -> usize {
        (self.degree + 1).max(2 * self.end_derivatives + 2)
    }

    pub(crate) fn check(&self, tolerance: f64) -> Result<()> {
        let degree = self.degree;
        let ends = self.end_derivatives;
        let order = self.order();
        check_degree("degree", degree, MAX_DEGREE)?;
        for k in 0..MAX_ORDER {
            if let Some(tolerance) = self.derivative_tolerance[k] {
                check_tolerance(&format!("derivative_tolerance[{k}]"), tolerance)?;
            }
            let weight = self.derivative_weight[k].unwrap_or(1.0);
            let usable = weight > 0.0 && weight <= MAX_MAGNITUDE;
            ensure!(usable, Argument, "derivative_weight[{k}] is {weight}; it must be finite and above zero");
        }
        check_tolerance("tolerance", tolerance)?;
        ensure!(order <= degree, Argument, "derivative {order} has a tolerance or a weight, but degree is {degree}");
        let most = MAX_ORDER.min(degree - 1);
        ensure!(ends <= most, Argument, "end_derivatives is {ends}; for degree {degree} it must be at most {most}");
        ensure!(ends == 0 || !self.periodic, Argument, "end_derivatives cannot be matched by a periodic curve");
        ensure!(self.max_multiplicity != Some(0), Argument, "max_multiplicity must be at least 1");
        let fewest = self.fewest_control_points();
        for (name, count) in [("control_points", self.control_points), ("max_control_points", self.max_control_points)]
        {
            let count = count.unwrap_or(fewest);
            ensure!(count >= fewest, Argument, "{name} is {count}, but these options need at least {fewest}");
        }
        let size = self.control_points.unwrap_or(0);
        let cap = self.max_control_points.unwrap_or(usize::MAX);
        check_size("control_points", size)?;
        ensure!(size <= cap, Argument, "control_points is {size}, above max_control_points = {cap}");
        Ok(())
    }

    /// The caller's knots, checked against the domain and the other options.
    pub(crate) fn fixed_knots(&self, (start, end): (f64, f64)) -> Result<Option<Knots>> {
        let Some(values) = &self.knots else { return Ok(None) };
        check_size("the count of knots", values.len())?;
        check_values("knots", values)?;
        let mut values = values.clone();
        put_in_order("knots", &mut values, (start, end))?;
        let mut knots = Knots::new("knots", self.degree, values)?;
        if knots.domain() != (start, end) || !(self.periodic || knots.is_clamped()) {
            // Knots that miss an end of the source by rounding mean that end.
            let forgiven = forgiven_between(start, end);
            let meant = |&t: &f64| [start, end].into_iter().find(|end| (t - end).abs() <= forgiven).unwrap_or(t);
            knots = Knots::new("knots", self.degree, knots.values().iter().map(meant).collect())?;
        }
        let (low, high) = knots.domain();
        let count = knots.count();
        let fewest = self.fewest_control_points();
        ensure!((low, high) == (start, end), Argument, "knots cover {low} to {high}, the source {start} to {end}");
        if self.periodic {
            ensure!(knots.period().is_some(), Argument, "periodic is set, but the spans of knots do not repeat");
        } else {
            ensure!(knots.is_clamped(), Argument, "knots must repeat each end degree + 1 times");
        }
        ensure!(count >= fewest, Argument, "knots give {count} control points, but these options need {fewest}");
        let agrees = self.control_points.is_none_or(|size| size == count)
            && self.max_control_points.is_none_or(|cap| count <= cap);
        ensure!(agrees, Argument, "knots give {count} control points, against control_points or max_control_points");
        let repeats = knots.inner().map(|(_, repeats)| repeats).max().unwrap_or(0);
        let allowed = self.max_multiplicity.is_none_or(|most| repeats <= most);
        ensure!(allowed, Argument, "knots repeat a value {repeats} times, more than max_multiplicity");
        Ok(Some(knots))
    }
}
