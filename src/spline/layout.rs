//! Curves and surfaces as other kernels store them.

use super::exportable::spread_apart;
use super::intake::{GivenKnots, GivenNet, put_in_order};
use super::net::Net;
use super::{AXES, Curve, Knots, Node, Surface, check_knot_count};
use crate::error::{Result, ensure};
use crate::limits::{MAX_DEGREE, MAX_EXACT_DEGREE, check_degree, check_dim, check_values};
use crate::memory::check_size;

#[derive(Clone, Copy, Default)]
pub struct Layout {
    /// Distinct knot values, each with its multiplicity.
    pub multiplicities: bool,
    /// On export, store a periodic direction as one period.
    pub periodic: bool,
    /// Without the first and the last knot.
    pub short_knots: bool,
    /// Rational points are (w x, w y, ..., w).
    pub premultiplied: bool,
    pub u_fastest: bool,
}

/// One parameter direction.
#[derive(Default)]
pub struct Direction {
    pub degree: usize,
    pub count: usize,
    pub periodic: bool,
    pub knots: Vec<f64>,
    pub multiplicities: Vec<i32>,
}

/// A curve has one direction, a surface two.
pub struct Arrays {
    pub layout: Layout,
    pub dim: usize,
    pub rational: bool,
    pub directions: Vec<Direction>,
    pub points: Vec<f64>,
    pub weights: Vec<f64>,
}

impl Layout {
    pub fn check(self) -> Result<()> {
        ensure!(!(self.multiplicities && self.short_knots), Argument, "layout asks for multiplicities and short knots");
        ensure!(self.multiplicities || !self.periodic, Argument, "the periodic layout needs multiplicities too");
        Ok(())
    }
}

impl Direction {
    fn to_knots(&self, name: String, layout: Layout) -> Result<GivenKnots> {
        let degree = self.degree;
        let values = &self.knots;
        check_degree("degree", degree, MAX_EXACT_DEGREE)?;
        check_values(&name, values)?;
        ensure!(values.len() >= 2, Argument, "{name} has {} values", values.len());
        ensure!(layout.multiplicities || !self.periodic, Argument, "a periodic direction needs multiplicities");
        let mut flat = values.clone();
        if layout.short_knots {
            flat = [&values[..1], values, &values[values.len() - 1..]].concat();
        } else if layout.multiplicities {
            let mut total = 0;
            put_in_order(&name, &mut flat, (values[0], values[values.len() - 1]))?;
            for (index, &repeats) in self.multiplicities.iter().enumerate() {
                ensure!(repeats >= 1, Argument, "multiplicities[{index}] is {repeats}; it must be at least 1");
                total += repeats as usize;
            }
            check_size("the sum of the multiplicities", total)?;
            flat = flat
                .iter()
                .zip(&self.multiplicities)
                .flat_map(|(&t, &repeats)| std::iter::repeat_n(t, repeats as usize))
                .collect();
        }
        if self.periodic {
            let (start, end) = (flat[0], flat[flat.len() - 1]);
            let [first, last] = [start, end].map(|t| flat.iter().filter(|&&knot| knot == t).count());
            ensure!(start < end, Argument, "{name} leaves an empty domain, from {start} to {end}");
            ensure!(first <= degree, Argument, "multiplicities[0] is {first}; at a seam it must be 1 to {degree}");
            ensure!(first == last, Argument, "the first and last multiplicities of {name} differ: {first} and {last}");
            let count = self.count;
            let needed = flat.len() - last;
            ensure!(count == needed, Argument, "count is {count}, but periodic {name} need {needed} control points");
            flat = Knots::periodic(degree, &flat[..needed], end).values().to_vec();
        } else {
            self.check_count(&name, layout, flat.len())?;
        }
        Ok(GivenKnots { name, degree, values: flat })
    }

    /// The message counts the knots as the layout holds them.
    fn check_count(&self, name: &str, layout: Layout, flat_count: usize) -> Result<()> {
        let needed = self.count + self.degree + 1;
        if flat_count != needed && self.count > self.degree {
            let (given, short) = (self.knots.len(), needed - 2);
            ensure!(!layout.short_knots, Argument, "{name} has {given} values; count + degree - 1 is {short}");
            ensure!(
                !layout.multiplicities,
                Argument,
                "{name} has {flat_count} values with its multiplicities; count + degree + 1 is {needed}"
            );
        }
        check_knot_count(name, self.degree, self.count, flat_count)
    }

    /// `period` is the number of distinct control points, if only one period is to be stored.
    fn from_knots(knots: &Knots, layout: Layout, period: Option<usize>) -> Result<Self> {
        let (start, end) = knots.domain();
        let mut flat = knots.values();
        let count = period.unwrap_or(knots.count());
        let mut direction = Self { degree: knots.degree(), count, periodic: period.is_some(), ..Self::default() };
        if layout.short_knots || period.is_some() {
            flat = &flat[1..flat.len() - 1];
        }
        if !layout.multiplicities {
            direction.knots = flat.to_vec();
            return Ok(direction);
        }
        let runs = flat.chunk_by(|a, b| a == b).filter(|run| period.is_none() || (start..=end).contains(&run[0]));
        (direction.knots, direction.multiplicities) = runs.map(|run| (run[0], run.len() as i32)).unzip();
        spread_apart(&mut direction.knots, (start, end)).map(|()| direction)
    }
}

impl Arrays {
    /// The doubles in one point.
    pub fn stride(&self) -> usize {
        self.dim + usize::from(self.rational && self.layout.premultiplied)
    }

    fn counts(&self) -> [usize; 2] {
        [self.directions[0].count, self.directions.get(1).map_or(1, |direction| direction.count)]
    }

    /// With Cartesian points, and v fastest. A periodic direction wraps round.
    fn net(&self, directions: Vec<GivenKnots>) -> Result<GivenNet> {
        let size = [directions[0].count(), directions.get(1).map_or(1, GivenKnots::count)];
        check_dim(self.dim)?;
        check_size("the size of the net", size[0].saturating_mul(size[1]))?;
        let counts = self.counts();
        let mut points = Vec::new();
        let mut weights = Vec::new();
        for (i, j) in (0..size[0] * size[1]).map(|index| (index / size[1] % counts[0], index % size[1] % counts[1])) {
            let index = if self.layout.u_fastest { j * counts[0] + i } else { i * counts[1] + j };
            let (point, weight) = self.points[index * self.stride()..][..self.stride()].split_at(self.dim);
            let divisor = weight.first().copied().unwrap_or(1.0);
            ensure!(divisor.abs() > 0.0, Argument, "the weight of point {index} is {divisor}; it must be above zero");
            points.extend(point.iter().map(|value| value / divisor));
            weights.push(self.weights.get(index).copied().unwrap_or(divisor));
        }
        Ok(GivenNet { dim: self.dim, directions, points, weights: self.rational.then_some(weights) })
    }

    pub fn to_curve(&self) -> Result<Curve> {
        self.net(vec![self.directions[0].to_knots("knots".into(), self.layout)?])?.into_curve()
    }

    pub fn to_surface(&self) -> Result<Surface> {
        let direction = |axis: usize| {
            check_degree("degree", self.directions[axis].degree, MAX_DEGREE)?;
            self.directions[axis].to_knots(format!("knots_{}", AXES[axis]), self.layout)
        };
        self.net(vec![direction(0)?, direction(1)?])?.into_surface()
    }

    pub fn of_curve(curve: &Curve, layout: Layout) -> Result<Self> {
        Self::of_net(Net::of_curve(curve), 1, curve.dim(), curve.weights().is_some(), layout)
    }

    pub fn of_surface(surface: &Surface, layout: Layout) -> Result<Self> {
        Self::of_net(Net::of_surface(surface), 2, surface.dim(), surface.weights().is_some(), layout)
    }

    fn of_net(mut net: Net, axes: usize, dim: usize, rational: bool, layout: Layout) -> Result<Self> {
        let mut directions = Vec::new();
        for axis in 0..axes {
            if layout.multiplicities || layout.short_knots {
                net = net.without_idle_rows(axis);
            }
            let mut period = layout.periodic.then(|| net.period(axis)).flatten();
            if let Some(period) = &mut period {
                let count = net.counts()[axis];
                check_size("the size of the net", (count + net.knots[axis].degree()) * net.counts()[1 - axis] / 2)?;
                net = net.with_rows_for_one_wrap(axis, *period);
                *period += net.counts()[axis] - count;
            }
            directions.push(Direction::from_knots(&net.knots[axis], layout, period)?);
        }
        let mut arrays = Self { layout, dim, rational, directions, points: Vec::new(), weights: Vec::new() };
        let [rows, columns] = arrays.counts();
        for index in 0..rows * columns {
            let (i, j) =
                if layout.u_fastest { (index % rows, index / rows) } else { (index / columns, index % columns) };
            let Node { point, weight } = net.node(0, i, j);
            arrays.points.extend(&(point * if layout.premultiplied { weight } else { 1.0 }).0[..dim]);
            if rational {
                (if layout.premultiplied { &mut arrays.points } else { &mut arrays.weights }).push(weight);
            }
        }
        Ok(arrays)
    }
}
