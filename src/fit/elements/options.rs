//! The options of the element fit.

use crate::error::{Result, ensure};
use crate::fit::{Constraints, Tangents};
use crate::limits::{MAX_CONTROL_POINTS, MAX_DEGREE, MAX_MAGNITUDE, check_count, check_degree, check_tolerance};
use crate::math::distinct;
use crate::progress::Progress;

/// Options of [`fit_elements`](crate::fit_elements).
#[derive(Clone)]
#[non_exhaustive]
pub struct ElementOptions {
    /// The degree that every element starts with. Default 3.
    pub degree: Option<usize>,
    /// Elements that miss the tolerance have their degree raised up to this, before any is split.
    pub max_degree: Option<usize>,
    /// The number of continuous derivatives between elements.
    pub continuity: usize,
    /// α, β and γ: the weights of position, first and second derivative. Default 1, 0, 0.
    pub weights: [f64; 3],
    /// The parameters between the elements, which are then never split. Default: automatic.
    pub breaks: Option<Vec<f64>>,
    /// With `breaks`, a degree for each element.
    pub degrees: Option<Vec<usize>>,
    /// No more elements than this, or else [`Error::Tolerance`](crate::Error::Tolerance).
    pub max_elements: Option<usize>,
    /// Constraints that the result must meet as well.
    pub constraints: Option<Constraints>,
    /// Hand back the best elements found when the tolerance is missed.
    pub keep_best: bool,
    /// Evaluate a callback at no more parameters than this. Default two million.
    pub max_calls: Option<u64>,
    /// Lets the caller watch and cancel.
    pub progress: Option<Progress>,
    /// As in [`FitOptions`](crate::FitOptions).
    pub angle_tolerance: Option<f64>,
    /// The end tangents need not be the source's.
    pub free_ends: bool,
}

impl Default for ElementOptions {
    fn default() -> Self {
        Self {
            degree: None,
            max_degree: None,
            continuity: 0,
            weights: [1.0, 0.0, 0.0],
            breaks: None,
            degrees: None,
            max_elements: None,
            constraints: None,
            keep_best: false,
            max_calls: None,
            progress: None,
            angle_tolerance: None,
            free_ends: false,
        }
    }
}

impl ElementOptions {
    pub(super) fn first_degree(&self) -> usize {
        self.degree.unwrap_or(3)
    }

    pub(super) fn tangents(&self) -> Tangents {
        let is_steered = self.constraints.as_ref().is_some_and(Constraints::may_set_tangents);
        let free_ends = self.free_ends || self.constraints.is_some();
        Tangents::new(self.angle_tolerance, free_ends).unless(self.breaks.is_some() || is_steered)
    }

    fn first_degrees(&self) -> Vec<usize> {
        self.degrees.clone().unwrap_or(vec![self.first_degree()])
    }

    /// The highest that any element can reach.
    pub(super) fn highest_degree(&self) -> usize {
        self.first_degrees().into_iter().chain(self.max_degree).max().unwrap_or(1)
    }

    pub(super) fn most_elements(&self) -> usize {
        self.max_elements.unwrap_or(usize::MAX).min((MAX_CONTROL_POINTS - 1) / self.highest_degree())
    }

    pub(super) fn check(&self, tolerance: f64, (start, end): (f64, f64)) -> Result<()> {
        ensure!(self.degree.is_none() || self.degrees.is_none(), Argument, "degree and degrees are both set");
        let cap = self.max_degree.unwrap_or(MAX_DEGREE);
        check_degree("max_degree", cap, MAX_DEGREE)?;
        for degree in self.first_degrees() {
            check_degree("an element's degree", degree, cap)?;
            ensure!(
                self.continuity < degree,
                Argument,
                "continuity is {}; it must be below every element's degree",
                self.continuity
            );
        }
        let [alpha, beta, gamma] = self.weights;
        let usable = self.weights.iter().all(|weight| (0.0..=MAX_MAGNITUDE).contains(weight));
        ensure!(usable, Argument, "weights are {alpha}, {beta} and {gamma}; each must be finite, and 0 or more");
        let decides = alpha > 0.0
            || beta > 0.0
            || (gamma > 0.0 && (self.continuity > 0 || self.breaks.as_ref().is_some_and(Vec::is_empty)));
        ensure!(decides, Argument, "weights on the second derivative alone do not determine elements that are only C0");
        ensure!(self.max_elements != Some(0), Argument, "max_elements must be at least 1");
        let count = self.breaks.as_ref().map(|breaks| breaks.len() + 1);
        ensure!(
            self.degrees.as_ref().is_none_or(|degrees| Some(degrees.len()) == count),
            Argument,
            "degrees needs a partition, and one entry for each element"
        );
        ensure!(count <= self.max_elements.or(count), Argument, "the partition has more elements than max_elements");
        check_count("the count of elements", count.unwrap_or(1), self.most_elements())?;
        let mut previous = start;
        for (index, &t) in self.breaks.iter().flatten().enumerate() {
            ensure!(
                distinct(previous, t) && distinct(t, end),
                Argument,
                "breaks[{index}] is {t}; it must lie between {previous} and {end}"
            );
            previous = t;
        }
        check_tolerance("tolerance", tolerance)
    }
}
