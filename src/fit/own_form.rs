//! An input that already has the form asked for, which no fit may come back larger than.

use super::proof::Candidate;
use super::seed::Tolerances;
use super::{FitOptions, driver};
use crate::error::Result;
use crate::job::{Attempt, Job};
use crate::measure::distance::Distance;
use crate::source::{Demand, Shape};
use crate::spline::Curve;

/// The input as it is, or raised to the degree asked for, if that meets the options.
pub fn own_form(curve: &Curve, options: &FitOptions) -> Option<Curve> {
    if options.constraints.is_some() || curve.is_rational() || curve.degree() > options.degree {
        return None;
    }
    let plain = if curve.weights().is_some() {
        Curve::from_vectors(curve.dim(), curve.basis().clone(), &curve.vectors(), None)
    } else {
        curve.clone()
    };
    let own = match options.periodic {
        true => {
            let period =
                plain.basis().period().filter(|_| plain.degree() == options.degree && !plain.basis().is_clamped())?;
            (period..plain.count()).all(|index| plain.point(index) == plain.point(index - period)).then_some(plain)?
        }
        false => plain.elevate(options.degree).ok()?,
    };
    let repeats = own.basis().inner().map(|(_, repeats)| repeats).max().unwrap_or(0);
    let fits = options.max_multiplicity.is_none_or(|most| repeats <= most)
        && options.max_control_points.is_none_or(|most| own.count() <= most);
    fits.then_some(own)
}

pub fn as_it_is(
    shape: &dyn Shape,
    own: Curve,
    tolerance: Tolerances,
    options: &FitOptions,
    job: &mut Job,
) -> Result<Attempt<Curve>> {
    job.report.breaks = own.basis().inner().filter(|&(_, repeats)| repeats > 1).count() as u32;
    let unchanged = shape.as_curve().is_some_and(|curve| curve.basis() == own.basis());
    let candidate = if unchanged {
        let exact = Distance { parameter: own.domain().0, ..Distance::default() };
        Candidate { distances: vec![exact; options.order() + 1], ..Candidate::new(own) }
    } else {
        let stand_in = shape.stand_in(&Demand { tolerance, order: options.order(), finest: false }, job)?;
        Candidate::prove(own, &stand_in.layers, &tolerance, options.degree + 1).value
    };
    driver::conclude(candidate, true, &tolerance, (None, "that is only rounding"), job)
}
