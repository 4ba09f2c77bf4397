//! Curves and surfaces as other kernels store them.

use super::surface::AXES;
use super::{Curve, Knots, Node, Side, Surface, check_knot_count};
use crate::error::{Result, ensure};
use crate::limits::{MAX_EXACT_DEGREE, check_degree, check_dim, check_values};
use crate::math::{EPS, Linear};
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
    fn to_knots(&self, name: &str, layout: Layout) -> Result<Knots> {
        let degree = self.degree;
        let values = &self.knots;
        check_degree("degree", degree, MAX_EXACT_DEGREE)?;
        check_values(name, values)?;
        ensure!(values.len() >= 2, Argument, "{name} has {} values", values.len());
        ensure!(layout.multiplicities || !self.periodic, Argument, "a periodic direction needs multiplicities");
        let mut flat = values.clone();
        if layout.short_knots {
            flat = [&values[..1], values, &values[values.len() - 1..]].concat();
        } else if layout.multiplicities {
            let mut total = 0;
            let most = if self.periodic { degree } else { degree + 1 };
            for (index, &repeats) in self.multiplicities.iter().enumerate() {
                ensure!(
                    (1..=most as i32).contains(&repeats),
                    Argument,
                    "multiplicities[{index}] is {repeats}; it must be 1 to {most}"
                );
                ensure!(index == 0 || values[index - 1] < values[index], Argument, "{name}[{index}] does not rise");
                total += repeats as usize;
            }
            check_size("the sum of the multiplicities", total)?;
            flat = values
                .iter()
                .zip(&self.multiplicities)
                .flat_map(|(&t, &repeats)| std::iter::repeat_n(t, repeats as usize))
                .collect();
        }
        if self.periodic {
            let first = self.multiplicities[0];
            let last = self.multiplicities[values.len() - 1];
            ensure!(first == last, Argument, "the first and last multiplicities of {name} differ: {first} and {last}");
            let count = self.count;
            let needed = flat.len() - last as usize;
            ensure!(count == needed, Argument, "count is {count}, but periodic {name} need {needed} control points");
            flat = Knots::periodic(degree, &flat[..needed], values[values.len() - 1]).values().to_vec();
        } else {
            check_knot_count(name, degree, self.count, flat.len())?;
        }
        Knots::new(name, degree, flat)
    }

    /// The direction, and its first control point. `same(i, j)` tells whether two rows of the net are equal.
    fn from_knots(knots: &Knots, layout: Layout, same: impl Fn(usize, usize) -> bool) -> (Self, usize) {
        let degree = knots.degree();
        let (start, end) = knots.domain();
        let mut flat = knots.values();
        let wraps = |&period: &usize| (period..knots.count()).all(|index| same(index, index - period));
        let period = knots.period().filter(|_| layout.periodic && !knots.is_clamped()).filter(wraps);
        let mut direction =
            Self { degree, count: period.unwrap_or(knots.count()), periodic: period.is_some(), ..Self::default() };
        if layout.short_knots || period.is_some() {
            flat = &flat[1..flat.len() - 1];
        }
        if !layout.multiplicities {
            direction.knots = flat.to_vec();
            return (direction, 0);
        }
        let runs = flat.chunk_by(|a, b| a == b).filter(|run| period.is_none() || (start..=end).contains(&run[0]));
        (direction.knots, direction.multiplicities) = runs.map(|run| (run[0], run.len() as i32)).unzip();
        (direction, if period.is_some() { knots.span(start, Side::Right) } else { 0 })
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

    /// Cartesian points with v fastest, and their weights, for a net of this size; a periodic direction wraps round.
    fn net(&self, size: [usize; 2]) -> Result<(Vec<f64>, Option<Vec<f64>>)> {
        check_dim(self.dim)?;
        check_size("the size of the net", size[0].saturating_mul(size[1]))?;
        let counts = self.counts();
        let mut points = Vec::new();
        let mut weights = Vec::new();
        for (i, j) in (0..size[0] * size[1]).map(|index| (index / size[1] % counts[0], index % size[1] % counts[1])) {
            let index = if self.layout.u_fastest { j * counts[0] + i } else { i * counts[1] + j };
            let (point, weight) = self.points[index * self.stride()..][..self.stride()].split_at(self.dim);
            let divisor = weight.first().copied().unwrap_or(1.0);
            ensure!(divisor > 0.0, Argument, "the weight of point {index} is {divisor}; it must be above zero");
            points.extend(point.iter().map(|value| value / divisor));
            weights.push(self.weights.get(index).copied().unwrap_or(divisor));
        }
        Ok((points, self.rational.then_some(weights)))
    }

    pub fn to_curve(&self) -> Result<Curve> {
        let knots = self.directions[0].to_knots("knots", self.layout)?;
        let (points, weights) = self.net([knots.count(), 1])?;
        Curve::checked(self.dim, knots, &points, weights.as_deref())
    }

    pub fn to_surface(&self) -> Result<Surface> {
        let basis = |axis: usize| self.directions[axis].to_knots(&format!("knots_{}", AXES[axis]), self.layout);
        let knots = [basis(0)?, basis(1)?];
        for knots in &knots {
            check_degree("degree", knots.degree(), crate::limits::MAX_DEGREE)?;
        }
        let (points, weights) = self.net(knots.each_ref().map(Knots::count))?;
        Surface::checked(self.dim, knots, &points, weights.as_deref())
    }

    pub fn of_curve(curve: &Curve, layout: Layout) -> Self {
        let node = |i, _| curve.node(i);
        Self::of_net(curve.dim(), curve.weights().is_some(), std::slice::from_ref(curve.basis()), node, layout)
    }

    pub fn of_surface(surface: &Surface, layout: Layout) -> Self {
        Self::of_net(surface.dim(), surface.weights().is_some(), surface.bases(), |i, j| surface.node(i, j), layout)
    }

    fn of_net(
        dim: usize,
        rational: bool,
        bases: &[Knots],
        node: impl Fn(usize, usize) -> Node,
        layout: Layout,
    ) -> Self {
        let size = [bases[0].count(), bases.get(1).map_or(1, Knots::count)];
        let equal = |a: Node, b: Node| {
            (a.point - b.point).norm() <= 4.0 * EPS * a.point.norm()
                && (a.weight - b.weight).abs() <= 4.0 * EPS * a.weight
        };
        let direction = |(axis, knots)| {
            let at = |along: usize, across: usize| if axis == 0 { node(along, across) } else { node(across, along) };
            Direction::from_knots(knots, layout, |a, b| {
                (0..size[1 - axis]).all(|across| equal(at(a, across), at(b, across)))
            })
        };
        let (directions, firsts): (Vec<_>, Vec<_>) = bases.iter().enumerate().map(direction).unzip();
        let mut arrays = Self { layout, dim, rational, directions, points: Vec::new(), weights: Vec::new() };
        let [rows, columns] = arrays.counts();
        for index in 0..rows * columns {
            let (i, j) =
                if layout.u_fastest { (index % rows, index / rows) } else { (index / columns, index % columns) };
            let Node { point, weight } = node((i + firsts[0]) % rows, (j + firsts.get(1).unwrap_or(&0)) % columns);
            arrays.points.extend(&(point * if layout.premultiplied { weight } else { 1.0 }).0[..dim]);
            if rational {
                (if layout.premultiplied { &mut arrays.points } else { &mut arrays.weights }).push(weight);
            }
        }
        arrays
    }
}
