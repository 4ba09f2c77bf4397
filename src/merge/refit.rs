//! A chain as a source for the fit, with speeds matched and by arc length. The leaner result is kept.

use super::chain::Chain;
use super::curves::Merge;
use super::{MergeMethod, MergeOptions, Merged};
use crate::error::{Error, Result};
use crate::fit::{Effort, Operator, Recipe};
use crate::job::{Attempt, Job};
use crate::math::series::piecewise::Piecewise;
use crate::measure::length::Lengths;
use crate::measure::tangent::own_velocity;
use crate::reparam::unit_speed;
use crate::source::{Breakpoint, Demand, StandIn};
use crate::spline::Curve;

/// A parameter whose first plan is this much larger than the other's is not tried: it seldom wins, and then narrowly.
fn hopeless(effort: Effort) -> f64 {
    match effort {
        Effort::Fast => 1.0,
        Effort::Normal => 1.15,
        Effort::High => 2.0,
    }
}

/// A knot or a joint of the chain.
struct Mark {
    t: f64,
    /// The lowest derivative that may jump.
    lowest: usize,
    corner: bool,
}

fn marks(chain: &Chain) -> Vec<Mark> {
    let mut marks = Vec::new();
    for link in &chain.links {
        marks.push(Mark { t: link.range.0, lowest: 1, corner: link.corner });
        let order = link.curve.degree() + 1;
        marks.extend(link.curve.basis().inner().map(|(t, repeats)| Mark {
            t: link.place(t),
            lowest: order - repeats,
            corner: false,
        }));
    }
    marks
}

/// The breakpoints at the images of the marks. The first mark is the seam.
fn breakpoints(position: &Piecewise, marks: &[Mark], continuity: usize, place: impl Fn(f64) -> f64) -> Vec<Breakpoint> {
    let joint = |mark: &Mark| Breakpoint {
        certain: mark.corner,
        continuity: if mark.corner { 0 } else { continuity },
        ..Breakpoint::new(position.locate(place(mark.t)), mark.lowest)
    };
    let mut breakpoints: Vec<_> = marks.iter().filter(|mark| place(mark.t) < position.end()).map(joint).collect();
    breakpoints.sort_by_key(|joint| (joint.piece, !joint.certain, joint.lowest));
    breakpoints.dedup_by_key(|joint| joint.piece);
    breakpoints
}

pub fn run(merge: &Merge, job: &mut Job) -> Result<Attempt<Merged<Curve>>> {
    let Merge { curves, order, tolerance, degree, options } = *merge;
    let (chain, dim, continuity) = (merge.chain(true)?, curves[0].dim(), options.smoothness(degree));
    let size = curves.iter().map(Curve::extent).fold(0.0, f64::max);
    let (target, marks) = (Demand::position(tolerance.min(1e3 * size)).target(0, size), marks(&chain));
    let matched = chain.series(target / 4.0)?;
    matched.ensure_room()?;
    let recipe = Recipe {
        options: &options.fit_options(degree, options.periodic),
        operator: Operator::LeastSquares,
        gauges: &[],
    };

    let mut ways = Vec::new();
    if size > 0.0 {
        let lengths = Lengths::new(&matched, own_velocity(&matched), target / 8.0)?;
        matched.ensure_room()?;
        let mut even = unit_speed(&lengths, dim, chain.ends(), (target, f64::INFINITY), [].into_iter(), &[], job)?;
        even.breakpoints = breakpoints(even.position(), &marks, continuity, |t| lengths.along.at(t));
        ways.push((even, chain.placements(order, |t| lengths.along.at(t))));
    }
    ways.iter().try_for_each(|way| way.0.position().ensure_room())?;
    let breakpoints = breakpoints(&matched, &marks, continuity, |t| t);
    ways.push((StandIn::certified(dim, breakpoints, vec![matched], chain.ends()), chain.placements(order, |t| t)));
    let mut ways: Vec<_> = ways.into_iter().rev().map(|way| (recipe.estimate(&way.0, tolerance), way)).collect();
    ways.sort_by(|a, b| a.0.total_cmp(&b.0));

    let mut best = Best { found: None, first_error: None };
    let fewest = ways[0].0;
    for (estimate, (stand_in, placements)) in ways {
        if best.count().is_none_or(|count| count > degree + 1 && estimate <= hopeless(options.effort) * fewest) {
            let attempt = recipe.fit(stand_in, tolerance, job);
            best.offer(
                attempt.map(|Attempt { value, miss }| Attempt { value: Merged { shape: value, placements }, miss }),
                job,
            )?;
        }
    }
    // Pieces that already have the form asked for may need no more than their joints mended.
    let has_form = curves.iter().all(|curve| !curve.is_rational() && curve.degree() <= degree);
    let stays_smooth = chain.links.windows(2).all(|pair| pair[0].owner != pair[1].owner || pair[1].corner);
    let least = degree
        + 1
        + marks[1..]
            .iter()
            .filter(|mark| mark.lowest > 1)
            .map(|mark| degree + 1 - mark.lowest.min(degree))
            .sum::<usize>();
    if has_form
        && stays_smooth
        && marks.iter().all(|mark| mark.lowest == 1 || mark.lowest > continuity)
        && best.count().is_none_or(|count| least < count)
    {
        let options = &MergeOptions { method: MergeMethod::Local, ..options.clone() };
        let attempt = Merge { options, ..*merge }.local(job);
        best.offer(attempt, job)?;
    }
    match (best.found, best.first_error) {
        (Some((attempt, report)), _) => {
            job.report = crate::job::Report { rounds: job.report.rounds, ..report };
            Ok(attempt)
        }
        (None, error) => Err(error.expect("some way was tried")),
    }
}

struct Best {
    found: Option<(Attempt<Merged<Curve>>, crate::job::Report)>,
    first_error: Option<Error>,
}

impl Best {
    /// The size of the best result, if that meets the tolerance.
    fn count(&self) -> Option<usize> {
        self.found.as_ref().filter(|found| found.0.miss.is_none()).map(|found| found.0.value.shape.count())
    }

    fn offer(&mut self, attempt: Result<Attempt<Merged<Curve>>>, job: &mut Job) -> Result<()> {
        match attempt {
            Err(Error::Cancelled) => return Err(Error::Cancelled),
            Err(error) => drop(self.first_error.get_or_insert(error)),
            Ok(attempt) => {
                let is_leaner =
                    attempt.miss.is_none() && self.count().is_none_or(|count| attempt.value.shape.count() < count);
                if is_leaner || self.found.is_none() {
                    self.found = Some((attempt, job.report.clone()));
                }
            }
        }
        job.report.breaks = 0;
        Ok(())
    }
}
