//! The options of the element fit.

use crate::error::{Result, ensure};
use crate::fit::{Constraints, Tangents};
use crate::limits::{MAX_CONTROL_POINTS, MAX_DEGREE, MAX_MAGNITUDE, check_count, check_degree, check_tolerance};
use crate::math::distinct;
use crate::options::define_options;

define_options! {
    /// Options of [`fit_elements`](crate::fit_elements).
    pub struct ElementOptions {
        /// The degree that every element starts with. Default 3.
        degree: Option<usize> => with_degree,
        /// Elements that miss the tolerance have their degree raised up to this, before any is split.
        max_degree: Option<usize> => with_max_degree,
        /// The number of continuous derivatives between elements.
        continuity: usize => with_continuity,
        /// α, β and γ: the weights of position, first and second derivative. Default 1, 0, 0.
        weights: [f64; 3] = [1.0, 0.0, 0.0] => with_weights,
        /// The parameters between the elements, which are then never split. Default: automatic.
        breaks: Option<Vec<f64>> => with_breaks,
        /// With `breaks`, a degree for each element.
        degrees: Option<Vec<usize>> => with_degrees,
        /// No more elements than this, or else [`Error::Tolerance`](crate::Error::Tolerance).
        max_elements: Option<usize> => with_max_elements,
        /// Constraints that the result must meet as well.
        constraints: Option<Constraints> => with_constraints,
    }
    shared: angle_tolerance, free_ends, keep_best, max_calls, progress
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
