//! Curves and surfaces as other kernels store them.

use super::exportable::spread_apart;
use super::intake::{GivenKnots, GivenNet, put_in_order};
use super::net::Net;
use super::{Curve, Knots, Node, Surface, check_knot_count};
use crate::error::{Result, ensure};
use crate::limits::{MAX_DEGREE, MAX_EXACT_DEGREE, check_degree, check_dim, check_value, check_values};
use crate::memory::check_size;
use std::iter::repeat_n;

/// The ways in which a kernel's arrays differ from those of [`Curve::new`]. The default is in none.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Layout {
    /// Distinct knot values, each with its multiplicity.
    pub multiplicities: bool,
    /// With `multiplicities`: on export, store a periodic direction as one period.
    pub periodic: bool,
    /// Flat knots without the first and the last.
    pub short_knots: bool,
    /// Rational points are (w x, w y, ..., w), and there are no separate weights.
    pub premultiplied: bool,
    /// A surface's points run with u fastest.
    pub u_fastest: bool,
}

/// One parameter direction of [`Arrays`].
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Direction {
    /// 1 to 128 for a curve, and to 25 for a surface.
    pub degree: usize,
    /// The number of control points stored.
    pub count: usize,
    /// Open CASCADE's periodic form: the knots of one period with both its ends, and no control point repeated.
    pub periodic: bool,
    /// As the layout says.
    pub knots: Vec<f64>,
    /// One for each knot if the layout has them, and else none.
    pub multiplicities: Vec<i32>,
}

/// A curve or a surface as plain arrays in some layout.
///
/// ```
/// use respline::{Arrays, Curve, Direction, Layout};
///
/// let along = Direction { degree: 2, count: 3, knots: vec![0.0, 1.0], multiplicities: vec![3, 3], periodic: false };
/// let points = vec![0.0, 0.0, 1.0, 2.0, 2.0, 0.0];
/// let arrays = Arrays { layout: Layout::STEP, dim: 2, directions: vec![along], points, ..Arrays::default() };
/// let arch = Curve::import(&arrays)?;
/// assert_eq!(arch.export(Layout::OPENNURBS)?.directions[0].knots, [0.0, 0.0, 1.0, 1.0]);
/// # Ok::<(), respline::Error>(())
/// ```
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Arrays {
    /// How the other fields are to be read.
    pub layout: Layout,
    /// The number of coordinates of a point, without its weight.
    pub dim: usize,
    /// There are weights, separate or premultiplied.
    pub rational: bool,
    /// One for a curve; u and v for a surface.
    pub directions: Vec<Direction>,
    /// The coordinates of each control point in turn.
    pub points: Vec<f64>,
    /// One for each control point if they are separate, and else none.
    pub weights: Vec<f64>,
    /// See [`Curve::displacement`]. An export writes it, and an import adds its own repairs to it.
    pub displacement: f64,
}

impl Layout {
    const OURS: Self =
        Self { multiplicities: false, periodic: false, short_knots: false, premultiplied: false, u_fastest: false };
    /// That of STEP files.
    pub const STEP: Self = Self { multiplicities: true, ..Self::OURS };
    /// That of Open CASCADE.
    pub const OCCT: Self = Self { periodic: true, ..Self::STEP };
    /// That of openNURBS.
    pub const OPENNURBS: Self = Self { short_knots: true, premultiplied: true, ..Self::OURS };
    /// That of SISL.
    pub const SISL: Self = Self { premultiplied: true, u_fastest: true, ..Self::OURS };

    pub(crate) fn check(self) -> Result<()> {
        ensure!(!(self.multiplicities && self.short_knots), Argument, "layout asks for multiplicities and short knots");
        ensure!(self.multiplicities || !self.periodic, Argument, "the periodic layout needs multiplicities too");
        Ok(())
    }
}

impl Curve {
    /// From another kernel's layout, mended as for [`Curve::new`].
    pub fn import(arrays: &Arrays) -> Result<Self> {
        arrays.net(&["knots"], MAX_EXACT_DEGREE)?.into_curve()
    }

    /// In another kernel's layout.
    pub fn export(&self, layout: Layout) -> Result<Arrays> {
        check_size("count", self.count())?;
        let arrays = Arrays::of_net(Net::of_curve(self), 1, self.dim(), self.weights().is_some(), layout)?;
        Ok(Arrays { displacement: self.displacement(), ..arrays })
    }
}

impl Surface {
    /// From another kernel's layout, mended as for [`Curve::new`].
    pub fn import(arrays: &Arrays) -> Result<Self> {
        arrays.net(&["knots_u", "knots_v"], MAX_DEGREE)?.into_surface()
    }

    /// In another kernel's layout.
    pub fn export(&self, layout: Layout) -> Result<Arrays> {
        check_size("count", self.points().len() / self.dim())?;
        let arrays = Arrays::of_net(Net::of_surface(self), 2, self.dim(), self.weights().is_some(), layout)?;
        Ok(Arrays { displacement: self.displacement(), ..arrays })
    }
}

impl Direction {
    fn to_knots(&self, name: &str, layout: Layout, most_degree: usize) -> Result<GivenKnots> {
        let degree = self.degree;
        let values = &self.knots;
        check_degree("degree", degree, most_degree)?;
        check_size("count", self.count)?;
        check_values(name, values)?;
        ensure!(values.len() >= 2, Argument, "{name} has {} values", values.len());
        ensure!(layout.multiplicities || !self.periodic, Argument, "a periodic direction needs multiplicities");
        let (given, needed) = (self.multiplicities.len(), if layout.multiplicities { values.len() } else { 0 });
        ensure!(given == needed, Argument, "there are {given} multiplicities for {name}; the layout needs {needed}");
        let mut flat = values.clone();
        let mut fallen = None;
        if layout.short_knots {
            flat = [&values[..1], values, &values[values.len() - 1..]].concat();
        } else if layout.multiplicities {
            let mut total = 0;
            put_in_order(name, &mut flat, (values[0], values[values.len() - 1]))?;
            for (index, &repeats) in self.multiplicities.iter().enumerate() {
                ensure!(repeats >= 1, Argument, "multiplicities[{index}] is {repeats}; it must be at least 1");
                total += repeats as usize;
            }
            check_size("the sum of the multiplicities", total)?;
            fallen = (flat != *values).then(|| self.repeated(values));
            flat = self.repeated(&flat);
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
            let wrapped = Knots::periodic(degree, &flat[..needed], end).values().to_vec();
            // Each knot that fell is as far off in every period. The first of the seam stands at `degree + 1 - first`.
            fallen = fallen.map(|fallen| {
                let place = |index: usize| (index + (degree + 1) * (needed - 1) + first) % needed;
                wrapped.iter().enumerate().map(|(index, t)| t + (fallen[place(index)] - flat[place(index)])).collect()
            });
            flat = wrapped;
        } else {
            self.check_count(name, layout, flat.len())?;
        }
        Ok(GivenKnots { name: name.into(), degree, values: flat, fallen })
    }

    fn repeated(&self, values: &[f64]) -> Vec<f64> {
        values.iter().zip(&self.multiplicities).flat_map(|(&t, &repeats)| repeat_n(t, repeats as usize)).collect()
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
    pub(crate) fn stride(&self) -> usize {
        self.dim + usize::from(self.rational && self.layout.premultiplied)
    }

    fn counts(&self) -> [usize; 2] {
        [self.directions[0].count, self.directions.get(1).map_or(1, |direction| direction.count)]
    }

    /// With Cartesian points, and v fastest. A periodic direction wraps round.
    fn net(&self, names: &[&str], most_degree: usize) -> Result<GivenNet> {
        let Self { layout, displacement, .. } = *self;
        let (given, needed) = (self.directions.len(), names.len());
        ensure!(given == needed, Argument, "the arrays have {given} directions, not {needed}");
        layout.check()?;
        check_dim(self.dim)?;
        check_value("displacement", displacement)?;
        ensure!(displacement >= 0.0, Argument, "displacement is {displacement}; it must be 0 or more");
        let knots = |(direction, name): (&Direction, &&str)| direction.to_knots(name, layout, most_degree);
        let directions: Vec<_> = self.directions.iter().zip(names).map(knots).collect::<Result<_>>()?;
        let size = [directions[0].count(), directions.get(1).map_or(1, GivenKnots::count)];
        check_size("the size of the net", size[0].saturating_mul(size[1]))?;
        let counts = self.counts();
        let separate = usize::from(self.rational && !layout.premultiplied);
        for (name, values, each) in [("points", &self.points, self.stride()), ("weights", &self.weights, separate)] {
            let (given, needed) = (values.len(), counts[0] * counts[1] * each);
            ensure!(given == needed, Argument, "{name} has {given} values, not {needed}");
        }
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
        Ok(GivenNet { dim: self.dim, directions, points, weights: self.rational.then_some(weights), displacement })
    }

    fn of_net(mut net: Net, axes: usize, dim: usize, rational: bool, layout: Layout) -> Result<Self> {
        layout.check()?;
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
        let mut arrays = Self { layout, dim, rational, directions, ..Self::default() };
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
