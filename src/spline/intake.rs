//! Curves and surfaces from arrays as files hold them. Arrays that are valid as they stand are kept to the bit.

use super::curve::check_net;
use super::{AXES, Curve, Knots, Surface, check_knot_count};
use crate::error::{Result, ensure, fail};
use crate::limits::{LAST_DIGITS, MAX_DEGREE, check_degree, check_dim, check_values, forgiven_between};
use crate::math::{EPS, Linear, Vector};
use crate::memory::check_size;

/// One parameter direction, with flat knots that have not been checked.
pub struct GivenKnots {
    pub name: String,
    pub degree: usize,
    pub values: Vec<f64>,
}

/// A net with one direction or two, and the last of them fastest.
pub struct GivenNet {
    pub dim: usize,
    pub directions: Vec<GivenKnots>,
    pub points: Vec<f64>,
    pub weights: Option<Vec<f64>>,
}

impl Curve {
    /// `points` are Cartesian, `dim` coordinates each. `knots` are flat, clamped or not.
    ///
    /// Knots that fall by rounding, knots repeated more than `degree` times where the curve does not jump, and weights
    /// that are all negative or empty are mended, so the curve may have fewer control points than were given.
    pub fn new(dim: usize, degree: usize, points: &[f64], weights: Option<&[f64]>, knots: &[f64]) -> Result<Self> {
        check_dim(dim)?;
        check_degree("degree", degree, MAX_DEGREE)?;
        let count = points.len() / dim;
        check_size("count", count)?;
        check_knot_count("knots", degree, count, knots.len())?;
        let directions = vec![GivenKnots { name: "knots".into(), degree, values: knots.to_vec() }];
        GivenNet::copied(dim, directions, points, weights)?.into_curve()
    }
}

impl Surface {
    /// The size of the net follows from the knots. They and the weights are mended as for [`Curve::new`].
    pub fn new(
        dim: usize,
        degrees: [usize; 2],
        points: &[f64],
        weights: Option<&[f64]>,
        knots: [&[f64]; 2],
    ) -> Result<Self> {
        check_dim(dim)?;
        let direction = |axis: usize| {
            check_degree(&format!("degree_{}", AXES[axis]), degrees[axis], MAX_DEGREE)?;
            check_size("the count of knots", knots[axis].len())?;
            Ok(GivenKnots {
                name: format!("knots_{}", AXES[axis]),
                degree: degrees[axis],
                values: knots[axis].to_vec(),
            })
        };
        GivenNet::copied(dim, vec![direction(0)?, direction(1)?], points, weights)?.into_surface()
    }
}

/// Makes one value, their median, of knots that are a rounding apart and out of order. Any other fall is refused.
pub fn put_in_order(name: &str, values: &mut [f64], (start, end): (f64, f64)) -> Result<()> {
    let forgiven = forgiven_between(start, end);
    let mut sorted = Vec::new();
    for cluster in values.chunk_by_mut(|a, b| (b - a).abs() <= forgiven).filter(|cluster| !cluster.is_sorted()) {
        cluster.clone_into(&mut sorted);
        sorted.sort_by(f64::total_cmp);
        if sorted[sorted.len() - 1] - sorted[0] <= 2.0 * forgiven {
            cluster.fill(sorted[sorted.len() / 2]);
        }
    }
    let Some(index) = values.windows(2).position(|pair| pair[1] < pair[0]) else { return Ok(()) };
    let next = index + 1;
    fail!(Argument, "{name}[{next}] = {} is below {name}[{index}] = {}", values[next], values[index])
}

impl GivenKnots {
    pub fn count(&self) -> usize {
        self.values.len().saturating_sub(self.degree + 1)
    }

    fn domain(&self) -> (f64, f64) {
        (self.values[self.degree], self.values[self.count()])
    }

    fn put_in_order(&mut self) -> Result<()> {
        let Self { name, degree, values } = &*self;
        let least = 2 * degree + 2;
        ensure!(values.len() >= least, Argument, "{name} has {} values; degree {degree} needs {least}", values.len());
        check_values(name, values)?;
        let domain = self.domain();
        put_in_order(&self.name, &mut self.values, domain)?;
        let (start, end) = self.domain();
        ensure!(start < end, Argument, "{} leaves an empty domain, from {start} to {end}", self.name);
        Ok(())
    }
}

impl GivenNet {
    fn copied(dim: usize, directions: Vec<GivenKnots>, points: &[f64], weights: Option<&[f64]>) -> Result<Self> {
        check_size("the size of the net", (points.len() / dim).max(weights.map_or(0, <[f64]>::len)))?;
        Ok(Self { dim, directions, points: points.to_vec(), weights: weights.map(<[f64]>::to_vec) })
    }

    pub fn into_curve(mut self) -> Result<Curve> {
        let [knots] = self.mend()?;
        Curve::checked(self.dim, knots, self.points, self.weights)
    }

    pub fn into_surface(mut self) -> Result<Surface> {
        let knots = self.mend()?;
        Surface::checked(self.dim, knots, self.points, self.weights)
    }

    fn counts(&self) -> [usize; 2] {
        [self.directions[0].count(), self.directions.get(1).map_or(1, GivenKnots::count)]
    }

    fn mend<const COUNT: usize>(&mut self) -> Result<[Knots; COUNT]> {
        self.directions.iter_mut().try_for_each(GivenKnots::put_in_order)?;
        self.weights.take_if(|weights| weights.is_empty());
        if let Some(weights) = self.weights.as_mut().filter(|weights| weights.iter().all(|&weight| weight < 0.0)) {
            weights.iter_mut().for_each(|weight| *weight = -*weight);
        }
        for axis in 0..COUNT {
            let GivenKnots { degree, ref values, .. } = self.directions[axis];
            let (start, end) = self.directions[axis].domain();
            let is_broken = |run: &[f64]| run.len() > degree + usize::from(run[0] <= start || run[0] >= end);
            if values.chunk_by(|a, b| a == b).any(is_broken) {
                self.join_at_full_knots(axis)?;
            }
        }
        let checked = |GivenKnots { name, degree, values }| Knots::new(&name, degree, values);
        let knots: Vec<_> = self.directions.drain(..).map(checked).collect::<Result<_>>()?;
        Ok(knots.try_into().expect("one for each direction"))
    }

    /// A knot of multiplicity `degree + 1` ends one piece and starts the next, each at a row of the net. Rows between
    /// those two act nowhere. They go, with the second of the two, and the weights after it are scaled to go on.
    fn join_at_full_knots(&mut self, axis: usize) -> Result<()> {
        let counts = self.counts();
        check_size("the size of the net", counts[0].saturating_mul(counts[1]))?;
        check_net(self.dim, counts[0] * counts[1], &self.points, self.weights.as_deref())?;
        let GivenKnots { degree, ref values, .. } = self.directions[axis];
        let (start, end) = self.directions[axis].domain();
        let extent = Vector::extent(self.points.chunks_exact(self.dim).map(Vector::from_slice));
        // Each row that stays, with the factor on its weights; it takes its first knot along.
        let mut rows: Vec<(usize, f64)> = Vec::new();
        let mut knots = Vec::new();
        let mut scale = 1.0;
        let mut before = 0;
        for (row, support) in values.windows(degree + 2).enumerate().filter(|(_, ends)| ends[0] < ends[degree + 1]) {
            let t = support[0];
            if t == support[degree] && start < t && t < end {
                scale *= self.ratio_of_weights(axis, [before, row], t, extent)?;
            } else {
                rows.push((row, scale));
                knots.push(t);
            }
            before = row;
        }
        knots.extend(&values[before + 1..=before + degree + 1]);

        let kept = |index: usize| {
            let (along, across) = match axis {
                0 => (index / counts[1], index % counts[1]),
                _ => (index % rows.len(), index / rows.len()),
            };
            (self.index(axis, rows[along].0, across), rows[along].1)
        };
        let nodes = || (0..rows.len() * counts[1 - axis]).map(kept);
        let points = nodes().flat_map(|(index, _)| &self.points[index * self.dim..][..self.dim]).copied().collect();
        let weights = self.weights.as_ref().map(|own| nodes().map(|(index, scale)| own[index] * scale).collect());
        (self.points, self.weights) = (points, weights);
        self.directions[axis].values = knots;
        Ok(())
    }

    fn index(&self, axis: usize, along: usize, across: usize) -> usize {
        let [_, columns] = self.counts();
        if axis == 0 { along * columns + across } else { across * columns + along }
    }

    /// The weights of the first row over those of the second, if the two rows are one curve.
    fn ratio_of_weights(&self, axis: usize, rows: [usize; 2], t: f64, extent: f64) -> Result<f64> {
        let pair = |across: usize| rows.map(|row| self.index(axis, row, across));
        let point = |index: usize| Vector::from_slice(&self.points[index * self.dim..][..self.dim]);
        let ratio = |[a, b]: [usize; 2]| self.weights.as_ref().map_or(1.0, |weights| weights[a] / weights[b]);
        let GivenKnots { name, degree, .. } = &self.directions[axis];
        for indices in (0..self.counts()[1 - axis]).map(pair) {
            let [a, b] = indices.map(point);
            let gap = (b - a).norm();
            ensure!(
                gap <= LAST_DIGITS * extent + 4.0 * EPS * a.norm(),
                Argument,
                "{name} repeats {t} more than degree = {degree} times, and the shape jumps by {gap:.3e} there"
            );
            ensure!(
                (ratio(indices) / ratio(pair(0)) - 1.0).abs() <= LAST_DIGITS,
                Argument,
                "{name} repeats {t} more than degree = {degree} times, and the weights jump there by unlike factors"
            );
        }
        Ok(ratio(pair(0)))
    }
}
