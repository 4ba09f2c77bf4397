//! Curves and surfaces from arrays as files hold them. Arrays that are valid as they stand are kept to the bit.
//!
//! What the repairs move adds up to the shape's displacement. As a sum it bounds the change of length too, by twice
//! itself.

use super::curve::check_net;
use super::net::Net;
use super::{AXES, Curve, Knots, Node, Surface, check_knot_count};
use crate::error::{Result, ensure, fail};
use crate::limits::{LAST_DIGITS, MAX_DEGREE, check_degree, check_dim, check_values, few_doubles, forgiven_between};
use crate::math::{EPS, Linear, SAFELY_UP, Vector};
use crate::memory::check_size;

/// One parameter direction, with flat knots that have not been checked.
pub struct GivenKnots {
    pub name: String,
    pub degree: usize,
    pub values: Vec<f64>,
    /// If some of the values fell and have been moved, those that were given.
    pub fallen: Option<Vec<f64>>,
}

/// A net with one direction or two, and the last of them fastest.
pub struct GivenNet {
    pub dim: usize,
    pub directions: Vec<GivenKnots>,
    pub points: Vec<f64>,
    pub weights: Option<Vec<f64>>,
    pub displacement: f64,
}

impl Curve {
    /// `points` are Cartesian, `dim` coordinates each. `knots` are flat, clamped or not.
    ///
    /// Knots that fall by rounding, knots repeated more than `degree` times where the curve does not jump, and weights
    /// that are all negative or empty are mended, so the curve may have fewer control points than were given.
    /// [`Curve::displacement`] bounds what that moves.
    pub fn new(dim: usize, degree: usize, points: &[f64], weights: Option<&[f64]>, knots: &[f64]) -> Result<Self> {
        check_dim(dim)?;
        check_degree("degree", degree, MAX_DEGREE)?;
        let count = points.len() / dim;
        check_size("count", count)?;
        check_knot_count("knots", degree, count, knots.len())?;
        let directions = vec![GivenKnots { name: "knots".into(), degree, values: knots.to_vec(), fallen: None }];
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
                fallen: None,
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
        let Self { ref name, degree, ref values, .. } = *self;
        let least = 2 * degree + 2;
        ensure!(values.len() >= least, Argument, "{name} has {} values; degree {degree} needs {least}", values.len());
        check_values(name, values)?;
        if !values.is_sorted() {
            self.fallen.get_or_insert_with(|| values.clone());
        }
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
        Ok(Self { dim, directions, points: points.to_vec(), weights: weights.map(<[f64]>::to_vec), displacement: 0.0 })
    }

    pub fn into_curve(mut self) -> Result<Curve> {
        let [knots] = self.mend()?;
        Ok(Curve::checked(self.dim, knots, self.points, self.weights)?.with_displacement(self.displacement))
    }

    pub fn into_surface(mut self) -> Result<Surface> {
        let knots = self.mend()?;
        Ok(Surface::checked(self.dim, knots, self.points, self.weights)?.with_displacement(self.displacement))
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
            self.displacement += self.moved_by_ordering(axis)?;
            let GivenKnots { degree, ref values, .. } = self.directions[axis];
            let (start, end) = self.directions[axis].domain();
            let is_broken = |run: &[f64]| run.len() > degree + usize::from(run[0] <= start || run[0] >= end);
            if values.chunk_by(|a, b| a == b).any(is_broken) {
                self.join_at_full_knots(axis)?;
            }
        }
        let checked = |GivenKnots { name, degree, values, .. }| Knots::new(&name, degree, values);
        let knots: Vec<_> = self.directions.drain(..).map(checked).collect::<Result<_>>()?;
        Ok(knots.try_into().expect("one for each direction"))
    }

    /// Knots that fall describe no shape. The nearest that do are the same ones in order, unless they are only a few
    /// doubles off: then they are one value, rounded in two ways.
    fn moved_by_ordering(&mut self, axis: usize) -> Result<f64> {
        let Some(mut given) = self.directions[axis].fallen.take() else { return Ok(0.0) };
        given.sort_by(f64::total_cmp);
        let (start, end) = self.directions[axis].domain();
        let is_same = |(a, b): (&f64, &f64)| (a - b).abs() <= few_doubles(start, end);
        match given.iter().zip(&self.directions[axis].values).all(is_same) {
            true => Ok(0.0),
            false => Ok(self.net()?.moved_by_knots(axis, &given)),
        }
    }

    /// With the knots in order, but not yet checked.
    fn net(&self) -> Result<Net> {
        let count = self.counts()[0].saturating_mul(self.counts()[1]);
        check_size("the size of the net", count)?;
        check_net(self.dim, count, &self.points, self.weights.as_deref())?;
        let node = |(index, point)| Node {
            point: Vector::from_slice(point),
            weight: self.weights.as_ref().map_or(1.0, |weights: &Vec<f64>| weights[index]),
        };
        let nodes = self.points.chunks_exact(self.dim).enumerate().map(node).collect();
        let knots = |axis: usize| Knots::trusted(self.directions[axis].degree, self.directions[axis].values.clone());
        Ok(if self.directions.len() == 1 {
            Net::of_line(knots(0), nodes)
        } else {
            Net { knots: [0, 1].map(knots), nodes }
        })
    }

    /// A knot of multiplicity `degree + 1` ends one piece and starts the next, each at a row of the net. Rows between
    /// those two act nowhere. They go, with the second of the two, and the weights after it are scaled to go on.
    fn join_at_full_knots(&mut self, axis: usize) -> Result<()> {
        let net = self.net()?;
        let GivenKnots { ref name, degree, ref values, .. } = self.directions[axis];
        let (start, end) = self.directions[axis].domain();
        let extent = net.extent();
        // Each row that stays, with the factor on its weights; it takes its first knot along.
        let mut rows: Vec<(usize, f64)> = Vec::new();
        let mut knots = Vec::new();
        let mut scale = 1.0;
        let mut before = 0;
        for (row, support) in values.windows(degree + 2).enumerate().filter(|(_, ends)| ends[0] < ends[degree + 1]) {
            let t = support[0];
            if t == support[degree] && start < t && t < end {
                let cause = || format!("{name} repeats {t} more than degree = {degree} times");
                let (ratio, moved) = joint(&net, axis, [before, row], extent, cause)?;
                scale *= ratio;
                self.displacement += moved;
            } else {
                rows.push((row, scale));
                knots.push(t);
            }
            before = row;
        }
        knots.extend(&values[before + 1..=before + degree + 1]);

        let kept = |line: &[Node]| {
            rows.iter().map(|&(row, scale)| Node { weight: line[row].weight * scale, ..line[row] }).collect()
        };
        let joined = net.map_lines(axis, Knots::trusted(degree, knots.clone()), kept).nodes;
        self.points = joined.iter().flat_map(|node| &node.point.0[..self.dim]).copied().collect();
        self.weights.iter_mut().for_each(|weights| *weights = joined.iter().map(|node| node.weight).collect());
        self.directions[axis].values = knots;
        Ok(())
    }
}

/// For two rows that are one curve: the weights of the first over those of the second, and a bound on how far the shape
/// moves if the first takes the second's place.
///
/// It moves by no more than the points do, and by the extent times the share by which the weights change.
fn joint(net: &Net, axis: usize, rows: [usize; 2], extent: f64, cause: impl Fn() -> String) -> Result<(f64, f64)> {
    let pair = |across: usize| rows.map(|row| net.node(axis, row, across));
    let ratio = |[a, b]: [Node; 2]| a.weight / b.weight;
    let (mut widest, mut unlike) = (0.0_f64, 0.0_f64);
    for [a, b] in (0..net.counts()[1 - axis]).map(pair) {
        let gap = (b.point - a.point).norm();
        let is_closed = gap <= LAST_DIGITS * extent + 4.0 * EPS * a.point.norm();
        ensure!(is_closed, Argument, "{}, and the shape jumps by {gap:.3e} there", cause());
        widest = widest.max(gap);
        unlike = unlike.max((ratio([a, b]) / ratio(pair(0)) - 1.0).abs());
        ensure!(unlike <= LAST_DIGITS, Argument, "{}, and the weights jump there by unlike factors", cause());
    }
    Ok((ratio(pair(0)), SAFELY_UP * (widest + unlike * extent)))
}
