//! Applies all the measures of a job to an approximation: during the search for its loads, and at the end for the
//! verdict and the report.

use super::direction::TangentAngle;
use super::list::Measures;
use super::measure::{ErrorMeasure, Finding};
use crate::choice::Ranked;
use crate::error::{Error, Result, ensure};
use crate::fit::engine::knots::Loads;
use crate::job::{Attempt, Job};
use crate::limits::{DEFAULT_ANGLE, MAX_MAGNITUDE};
use crate::measure::distance::profile::Excess;
use crate::progress;
use crate::source::{Proxy, Tolerances};
use crate::spline::Curve;

/// What an approximator made for one source.
pub struct Approximation {
    pub curve: Curve,
    /// The loads from the distance in the position, if they came for free. They steer in place of its proof.
    pub estimated_loads: Option<Vec<f64>>,
}

/// The constraint that is furthest from holding.
#[derive(Clone, Copy, Debug, Default)]
pub struct Violation {
    pub index: usize,
    /// In its own units.
    pub amount: f64,
    /// It is more than rounding.
    pub fails: bool,
    pub range: (f64, f64),
}

/// The splines on one knot vector, one for each source, as the verifier found them.
pub struct Candidate {
    pub curves: Vec<Curve>,
    pub loads: Loads,
    /// The curves are as they will be handed out, and the loads come from bounds.
    pub is_final: bool,
    /// The pipeline has had to give the default angle up.
    pub loses_direction: bool,
    /// Of the constraints, if there are any.
    pub violation: Option<Violation>,
    /// From the result's parameter to the input's, if the approximator changes it.
    pub map: Option<Curve>,
    /// The source under that map, if the result has been measured against it in place of the verifier's own.
    mapped: Option<Box<Proxy>>,
    /// For each curve in turn, that of each measure, unless it has been put off.
    findings: Vec<Option<Finding>>,
    /// The power of a span's width with which the error in the position falls.
    convergence: usize,
}

impl Ranked for Candidate {
    fn size(&self) -> usize {
        self.curves[0].count()
    }

    fn flaws(&self) -> u32 {
        u32::from(self.loses_direction)
    }
}

impl AsRef<Loads> for Candidate {
    fn as_ref(&self) -> &Loads {
        &self.loads
    }
}

impl Candidate {
    fn of_findings(curve: Curve, findings: Vec<Option<Finding>>) -> Self {
        Self {
            convergence: curve.degree() + 1,
            curves: vec![curve],
            loads: Loads::zero(0),
            is_final: true,
            loses_direction: false,
            violation: None,
            map: None,
            mapped: None,
            findings,
        }
    }

    /// One that only steers, for an approximator that changes the parameter. `map` is for its own use in finishing.
    pub fn estimated(curve: Curve, loads: Vec<f64>, map: Curve) -> Self {
        Self { map: Some(map), loads: Loads::of_spans(loads), is_final: false, ..Self::of_findings(curve, Vec::new()) }
    }

    /// The result of a job with one source.
    pub fn into_curve(mut self) -> Curve {
        debug_assert_eq!(self.curves.len(), 1);
        self.curves.swap_remove(0)
    }

    /// The bound that the first measure gives for one curve; infinite if it has given none.
    pub fn error(&self, curve: usize) -> f64 {
        let measures = self.findings.len() / self.curves.len();
        self.findings[curve * measures].as_ref().and_then(Finding::upper).unwrap_or(f64::INFINITY)
    }
}

/// How much of what a job only prefers is being tried for.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Care {
    /// Nothing but what it requires.
    Required,
    /// The end tangents too.
    Ends,
    /// The end tangents, and the default angle all along.
    Everything,
}

#[derive(Clone, Copy)]
pub struct Verifier<'a> {
    pub care: Care,
    pub sources: &'a [Proxy],
    measures: &'a Measures<'a>,
    /// On the derivatives of the sources.
    pub tolerances: Tolerances,
}

impl<'a> Verifier<'a> {
    pub fn new(sources: &'a [Proxy], measures: &'a Measures<'a>) -> Self {
        Self { sources, measures, tolerances: measures.tolerances(), care: Care::Required }
    }

    pub fn with_care(self, care: Care) -> Self {
        Self { care, ..self }
    }

    pub fn keeps_ends(&self) -> bool {
        self.measures.keeps_ends && self.care != Care::Required
    }

    pub fn must_rise(&self) -> bool {
        self.measures.must_rise
    }

    fn applies(&self, measure: &dyn ErrorMeasure) -> bool {
        measure.is_required() || self.care == Care::Everything
    }

    /// The measure of the angle, if it steers the search.
    pub fn direction(&self) -> Option<TangentAngle> {
        self.measures.direction.filter(|direction| self.applies(direction) && direction.tolerance.is_finite())
    }

    /// The angle that the caller has asked for, if it steers the search.
    pub fn own_angle(&self) -> Option<f64> {
        self.direction().filter(|direction| direction.is_required).map(|direction| direction.tolerance)
    }

    /// The scale on which the angle is proven, if the caller has asked for that; else infinite.
    pub fn required_angle(&self) -> f64 {
        let own = self.measures.direction.filter(|direction| direction.is_required);
        own.map_or(f64::INFINITY, |direction| direction.tolerance.min(DEFAULT_ANGLE))
    }

    /// The length ℓ for a stiff solve, if a slope steers the search. An error of the whole distance then fades at half
    /// the slope that is allowed.
    pub fn stiffness(&self, source: &Proxy) -> Option<f64> {
        let angle = self.direction().map(|direction| direction.tolerance);
        let slope = angle.into_iter().chain(self.measures.speed_tolerance).reduce(f64::min)?;
        let spare = self.tolerances[0] - source.position().roughest().error;
        Some(2.0 * spare.min(source.position().extent()) / slope).filter(|length| length.is_normal() && *length > 0.0)
    }

    fn sources_of<'b>(&'b self, mapped: &'b Option<Box<Proxy>>) -> &'b [Proxy] {
        mapped.as_deref().map_or(self.sources, std::slice::from_ref)
    }

    /// Whether a final candidate keeps the default angle, if the job has one.
    pub fn keeps_direction(&self, candidate: &Candidate) -> Result<bool> {
        let Some(direction) = self.measures.direction.filter(|direction| !direction.is_required) else {
            return Ok(true);
        };
        let firsts = candidate.findings.iter().step_by(self.measures.len());
        for ((curve, source), first) in candidate.curves.iter().zip(self.sources_of(&candidate.mapped)).zip(firsts) {
            if source.dim > 1 && !direction.holds(curve, source, first.as_ref())? {
                return Ok(false);
            }
        }
        Ok(true)
    }

    /// With other tolerances on the derivatives than those that were asked for.
    pub fn working_to(self, tolerances: Tolerances) -> Self {
        Self { tolerances, ..self }
    }

    /// The tolerance on the position that was asked for.
    pub fn asked(&self) -> f64 {
        self.measures.tolerances()[0]
    }

    fn tolerance(&self, measure: &dyn ErrorMeasure) -> f64 {
        measure.derivative().map_or(measure.tolerance(), |order| self.tolerances[order])
    }

    /// Bounds every error of the spline for a single source.
    pub fn prove(&self, curve: Curve, convergence: usize) -> Result<Candidate> {
        self.assess(vec![Approximation { curve, estimated_loads: None }], convergence)
    }

    /// Bounds every error against `source` at the values of `map`, which runs through its domain and never falls.
    /// Composing the two adds about `closeness` to the distance.
    pub fn prove_under(
        &self,
        curve: Curve,
        source: &Proxy,
        map: Curve,
        closeness: f64,
        convergence: usize,
    ) -> Result<Candidate> {
        let values = map.points();
        let covers = (values[0], values[values.len() - 1]) == source.domain() && map.domain() == curve.domain();
        ensure!(
            covers && values.is_sorted() && map.check("the map").is_ok(),
            Tolerance,
            "doubles cannot hold a map from the result to the source"
        );
        let mapped = source.under(&map, closeness, self.required_angle())?;
        let candidate = Verifier { sources: std::slice::from_ref(&mapped), ..*self }.prove(curve, convergence)?;
        Ok(Candidate { map: Some(map), mapped: Some(Box::new(mapped)), ..candidate })
    }

    pub fn prove_again(&self, candidate: Candidate) -> Result<Candidate> {
        let approximations = candidate.curves.into_iter().map(|curve| Approximation { curve, estimated_loads: None });
        let proven = self.assess(approximations.collect(), candidate.convergence)?;
        Ok(Candidate { violation: candidate.violation, map: candidate.map, ..proven })
    }

    /// One approximation for each source, all on the same knots. The loads are for their spans.
    pub fn assess(&self, approximations: Vec<Approximation>, convergence: usize) -> Result<Candidate> {
        self.assess_between(None, 0.0, approximations, convergence)
    }

    /// The loads are for the intervals between `sites`, if those are given. `floor` is an error that no choice of
    /// sites can remove.
    pub fn assess_between(
        &self,
        sites: Option<&[f64]>,
        floor: f64,
        approximations: Vec<Approximation>,
        convergence: usize,
    ) -> Result<Candidate> {
        debug_assert_eq!(approximations.len(), self.sources.len());
        let mut curves = Vec::with_capacity(approximations.len());
        let mut findings = Vec::with_capacity(approximations.len() * self.measures.len());
        let mut loads = None::<Loads>;
        let mut is_final = true;
        let mut own_sites = None::<Vec<f64>>;
        for (Approximation { curve, estimated_loads }, source) in approximations.into_iter().zip(self.sources) {
            let is_estimated = estimated_loads.is_some();
            is_final &= !is_estimated;
            match (&mut loads, estimated_loads) {
                (Some(loads), Some(estimated)) => loads.raise_to(&estimated),
                (None, Some(estimated)) => loads = Some(Loads::of_spans(estimated)),
                (_, None) => {}
            }
            let spans = || sites.map_or_else(|| curve.basis().spans().count(), |sites| sites.len() - 1);
            let loads = loads.get_or_insert_with(|| Loads::zero(spans()));
            let first = findings.len();
            for measure in self.measures.iter() {
                progress::check()?;
                let tolerance = self.tolerance(measure);
                // Among curves that are fitted together, a function has no direction to prefer.
                let applies = self.applies(measure) && (measure.is_required() || source.dim > 1);
                if tolerance.is_infinite() || !applies || (is_estimated && measure.derivative() == Some(0)) {
                    findings.push(None);
                    continue;
                }
                let finding =
                    measure.measure(&curve, source, tolerance, findings.get(first).and_then(Option::as_ref))?;
                let sites = sites.unwrap_or_else(|| own_sites.get_or_insert_with(|| curve.basis().sites()));
                finding.weigh(tolerance, floor, convergence.saturating_sub(measure.order()), sites, loads);
                findings.push(Some(finding));
            }
            if let Some(sites) = sites.or(own_sites.as_deref()).filter(|_| self.bounds_a_slope()) {
                loads.spread_to_wide_neighbours(sites, curve.degree());
            }
            curves.push(curve);
        }
        let loads = loads.expect("a job has a source");
        Ok(Candidate {
            curves,
            loads,
            is_final,
            findings,
            convergence,
            loses_direction: false,
            violation: None,
            map: None,
            mapped: None,
        })
    }

    fn bounds_a_slope(&self) -> bool {
        self.own_angle().is_some() || self.bounds_a_derivative()
    }

    /// Whether a derivative, or its length, has a tolerance.
    pub fn bounds_a_derivative(&self) -> bool {
        self.tolerances[1..].iter().any(|tolerance| tolerance.is_finite()) || self.measures.speed_tolerance.is_some()
    }

    /// For a loop that places no knots by loads: the candidate, and the pieces on which a bound is above its tolerance.
    pub fn locate_excesses(&self, curve: Curve) -> Result<(Candidate, Vec<Excess>)> {
        let mut findings = Vec::new();
        let mut excesses = Vec::new();
        for measure in self.measures.iter() {
            let tolerance = self.tolerance(measure);
            let first = findings.first().and_then(Option::as_ref);
            let finding = measure.measure(&curve, &self.sources[0], tolerance, first)?;
            if let Finding::Bounds(profile) = &finding {
                excesses.extend(profile.excesses(tolerance, measure.is_required()));
            }
            findings.push(Some(finding));
        }
        let loses_direction = excesses.iter().any(|excess| !excess.is_required);
        Ok((Candidate { loses_direction, ..Candidate::of_findings(curve, findings) }, excesses))
    }

    /// As [`Verifier::conclude`], for a curve that no search has measured.
    pub fn verify(&self, curve: Curve, reason: &str, job: &mut Job) -> Result<Attempt<Curve>> {
        let candidate = Candidate::of_findings(curve, self.measures.iter().map(|_| None).collect());
        Ok(self.conclude(candidate, reason, job)?.map(Candidate::into_curve))
    }

    /// Takes the measures that were put off, fills in the report, and gives the verdict. `reason` says why a candidate
    /// that misses a tolerance is no better.
    pub fn conclude(&self, mut candidate: Candidate, reason: &str, job: &mut Job) -> Result<Attempt<Candidate>> {
        debug_assert!(candidate.is_final);
        let measures = self.measures.len();
        let sources = self.sources_of(&candidate.mapped);
        for (index, (curve, findings)) in
            candidate.curves.iter().zip(candidate.findings.chunks_mut(measures)).enumerate()
        {
            let is_usable = curve.points().iter().all(|value| value.abs() <= MAX_MAGNITUDE);
            ensure!(is_usable, Tolerance, "doubles cannot hold a spline that follows this source");
            curve.check("the result")?;
            for (finding, measure) in
                findings.iter_mut().zip(self.measures.iter()).filter(|(_, measure)| measure.is_required())
            {
                if finding.is_none() {
                    *finding = Some(measure.measure(curve, &sources[index], self.tolerance(measure), None)?);
                }
                let is_bounded = finding.as_ref().and_then(Finding::upper).is_none_or(f64::is_finite);
                ensure!(is_bounded, Tolerance, "doubles cannot bound the error of {}", measure.name());
            }
        }

        job.report.certified = sources.iter().all(|source| source.certified);
        let count = candidate.curves[0].count();
        let mut miss = None;
        for (index, measure) in self.measures.iter().enumerate().filter(|(_, measure)| measure.is_required()) {
            let findings = || candidate.findings[index..].iter().step_by(measures).flatten();
            let size = |finding: &Finding| finding.upper().unwrap_or(0.0);
            if let Some(worst) = findings().max_by(|a, b| size(a).total_cmp(&size(b))) {
                measure.report(worst, &mut job.report);
            }
            if let Some(how) = findings().find_map(|finding| finding.miss(self.tolerance(measure))) {
                let name = measure.name();
                miss.get_or_insert(Error::Tolerance(format!("with {count} control points {name} {how}; {reason}")));
            }
        }
        Ok(Attempt { value: candidate, miss })
    }
}
