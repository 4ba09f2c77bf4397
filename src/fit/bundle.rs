//! Fits several stand-ins on one knot vector: the lines of a surface.

use super::Effort;
use super::driver::{self, Method, Request};
use super::least_squares::LeastSquares;
use super::mesh::Mesh;
use super::proof::Candidate;
use super::search::{Scheme, Trial};
use super::seed::Tolerances;
use super::{FitOptions, Operator, Recipe};
use crate::error::Result;
use crate::job::Job;
use crate::math::{Vector, worse};
use crate::memory::{check_size, ensure_room_to_work};
use crate::source::{Demand, StandIn};
use crate::spline::{Curve, Knots};

/// Control points over all lines, beyond which a further round takes too long for what it can save.
const HEAVY: f64 = 1e5;

/// A surface's lines are fitted at several places in each span, so they may hold more points than its net.
pub fn check_bundle(lines: usize, count: usize) -> Result<()> {
    let total = lines.saturating_mul(count);
    check_size("the size of the merged net", total / 16)?;
    ensure_room_to_work(total / 4, 1)
}

/// The spline of each stand-in, with a bound on its error; on `knots` if they are given, and otherwise on the fewest
/// found that meet the tolerance. All must have the same domain.
pub fn fit_bundle(
    stand_ins: &[StandIn],
    tolerance: f64,
    knots: Option<&Knots>,
    options: &FitOptions,
    job: &mut Job,
) -> Result<Vec<(Curve, f64)>> {
    let floor = stand_ins.iter().map(|stand_in| driver::floor(stand_in.position())).fold(0.0, f64::max);
    let tolerance = Demand::position(tolerance.max(4.0 * floor)).tolerance;
    let bundle = Bundle {
        stand_ins,
        ends: stand_ins.iter().map(|stand_in| stand_in.ends.map(|end| vec![end])).collect(),
        options,
    };
    let candidates = match knots {
        Some(knots) => bundle
            .schemes(tolerance)
            .0
            .iter_mut()
            .map(|scheme| Ok(scheme.on_knots(knots.clone(), job)?.value))
            .collect::<Result<_>>()?,
        None => {
            let recipe = Recipe { options, operator: Operator::LeastSquares, gauges: &[] };
            let estimates = stand_ins.iter().map(|stand_in| (recipe.estimate(stand_in, tolerance[0]), stand_in));
            let (count, hardest) = estimates.max_by(|a, b| a.0.total_cmp(&b.0)).expect("a bundle has lines");
            check_bundle(stand_ins.len(), count as usize)?;
            let is_heavy = options.effort == Effort::Normal && count * stand_ins.len() as f64 > HEAVY;
            let effort = if is_heavy { Effort::Fast } else { options.effort };
            driver::search(&mut hardest.clone(), &Request { effort, ..Request::new(tolerance, options) }, &bundle, job)?
                .0
                .value
        }
    };
    let bounded = |candidate: Candidate| {
        (candidate.curve, candidate.distances.first().map_or(f64::INFINITY, |distance| distance.upper))
    };
    Ok(candidates.into_iter().map(bounded).collect())
}

struct Bundle<'a> {
    stand_ins: &'a [StandIn],
    ends: Vec<[Vec<Vector>; 2]>,
    options: &'a FitOptions,
}

struct Schemes<'a>(Vec<LeastSquares<'a>>);

impl Bundle<'_> {
    fn schemes(&self, tolerance: Tolerances) -> Schemes<'_> {
        Schemes(
            self.stand_ins
                .iter()
                .zip(&self.ends)
                .map(|(stand_in, ends)| LeastSquares::new(stand_in, tolerance, ends, self.options, None))
                .collect(),
        )
    }
}

impl Method for Bundle<'_> {
    type Value = Vec<Candidate>;

    fn scheme<'a>(&'a self, _: &'a StandIn, tolerance: Tolerances) -> impl Scheme<Value = Vec<Candidate>> + 'a {
        self.schemes(tolerance)
    }
}

fn together(trials: impl Iterator<Item = Result<Trial<Candidate>>>) -> Result<Trial<Vec<Candidate>>> {
    let mut all = Trial { value: Vec::new(), loads: Vec::new(), proven: true };
    for trial in trials {
        let trial = trial?;
        all.loads.resize(trial.loads.len(), 0.0);
        all.loads.iter_mut().zip(trial.loads).for_each(|(load, own)| *load = worse(*load, own));
        all.proven &= trial.proven;
        all.value.push(trial.value);
    }
    Ok(all)
}

impl Scheme for Schemes<'_> {
    type Value = Vec<Candidate>;

    fn attempt(&mut self, mesh: &Mesh, job: &mut Job) -> Result<Trial<Vec<Candidate>>> {
        check_bundle(self.0.len(), mesh.count())?;
        together(self.0.iter_mut().map(|scheme| scheme.attempt(mesh, job)))
    }

    fn prove(&mut self, candidates: &Vec<Candidate>, job: &mut Job) -> Result<Trial<Vec<Candidate>>> {
        together(self.0.iter_mut().zip(candidates).map(|(scheme, candidate)| scheme.prove(candidate, job)))
    }
}
