//! The curve S(u(t), v(t)) as a source. Its stand-in is certified.
//!
//! While the uv curve stays in one patch, the composition is a ratio of polynomials of known degree, which its values
//! at that many nodes give exactly. The uv curve is cut where it crosses a knot line. What still lies beyond the line,
//! by rounding or because the curve runs along it, is paid for with a bound on the surface's slope.

use super::nurbs::knot_breakpoints;
use super::trim::{SlopeBounds, TrimPiece, check_inside};
use super::{Breakpoint, Demand, Shape, Source, StandIn};
use crate::error::{Result, ensure};
use crate::job::Job;
use crate::limits::{MAX_COMPOSED_DEGREE, MAX_ORDER};
use crate::math::series::chebyshev::ChebyshevGrid;
use crate::math::series::quotient::{QuotientBuilder, Ratio, indivisible};
use crate::math::{EPS, Vector, between};
use crate::spline::basis::{self, NO_BASIS_VALUES};
use crate::spline::{Curve, Side, Surface, Weighted};

struct OnSurface {
    surface: Surface,
    uv: Curve,
    slopes: SlopeBounds,
    rational: bool,
}

impl Source {
    /// The curve that `uv`, of dimension 2, traces on the surface. It may leave the domain by rounding.
    pub fn on_surface(surface: &Surface, uv: &Curve) -> Result<Self> {
        ensure!(uv.dim() == 2, Argument, "uv has dimension {}; it must be 2", uv.dim());
        let degree = uv.degree() * surface.degree().iter().sum::<usize>();
        ensure!(degree <= MAX_COMPOSED_DEGREE, Limit, "the curve has degree {degree}, above {MAX_COMPOSED_DEGREE}");
        let slopes = SlopeBounds::of(surface);
        check_inside(surface, uv, &slopes)?;
        let rational = surface.is_rational() || uv.is_rational();
        Ok(Self::new(OnSurface { surface: surface.clone(), uv: uv.clone(), slopes, rational }))
    }
}

/// Buffers for composing one piece after another.
#[derive(Default)]
struct TrimBuffers {
    trim: TrimPiece,
    net: Vec<Weighted>,
    values: [Vec<Vector>; 2],
    /// The patch of each piece so far.
    patches: Vec<[usize; 2]>,
}

impl OnSurface {
    /// Fills in the ratio for one interval of a span of the uv curve, or says where to cut it.
    fn describe(
        &self,
        work: &mut TrimBuffers,
        (start, end): (f64, f64),
        allowance: f64,
        ratio: &mut Ratio,
    ) -> Option<f64> {
        let (trim, bases, last_chance) = (&work.trim, self.surface.bases(), indivisible(start, end));
        let middle = trim.at(0.5).point() + trim.origin;
        let patch = [0, 1].map(|axis| bases[axis].span(middle[axis], Side::Right));
        work.patches.push(patch);
        ratio.slack = 0.0;
        for axis in 0..2 {
            let (inside, (first, last)) = (bases[axis].inside(), bases[axis].domain());
            let (low, high) = (inside[patch[axis]], inside[patch[axis] + 1]);
            for (line, sign) in [(low, -1.0), (high, 1.0)].into_iter().filter(|&(line, _)| first < line && line < last)
            {
                let beyond = trim.excess(axis, line, sign) + trim.rounding[axis];
                let (cost, unavoidable) =
                    (self.slopes.cost(&bases[axis], axis, line, beyond, high - low), beyond <= trim.blur(axis));
                if cost <= allowance || (cost.is_finite() && (unavoidable || last_chance)) {
                    ratio.slack += cost;
                } else if unavoidable || last_chance {
                    return self.describe_speck(trim, allowance, last_chance, ratio);
                } else {
                    return Some(between(start, end, trim.crossing(axis, line).unwrap_or(0.5)));
                }
            }
        }
        self.compose(work, patch, ratio);
        None
    }

    /// A patch narrower than rounding cannot be followed; a short enough piece through it is all but a point.
    fn describe_speck(&self, trim: &TrimPiece, allowance: f64, last_chance: bool, ratio: &mut Ratio) -> Option<f64> {
        let centre = trim.at(0.5).point() + trim.origin;
        let travel = |axis: usize| trim.travel(axis) + trim.rounding[axis] + EPS * centre[axis].abs();
        let point = self.surface.partials([centre[0], centre[1]], [Side::Right; 2], 0)[0];
        let moved = |axis: usize| {
            self.slopes.steepest(&self.surface.bases()[axis], axis, centre[axis], travel(axis)) * travel(axis)
        };
        let slack = moved(0) + moved(1) + self.slopes.rounding;
        *ratio = Ratio { origin: point, numerator: vec![Vector::ZERO; 2], rounding: [slack, 0.0], ..Ratio::default() };
        (slack > allowance.max(4.0 * self.slopes.rounding) && !last_chance).then_some(f64::NAN)
    }

    fn compose(&self, work: &mut TrimBuffers, patch: [usize; 2], ratio: &mut Ratio) {
        let (TrimBuffers { trim, net, values, .. }, [p, q], bases) =
            (work, self.surface.degree(), self.surface.bases());
        let (origin, unit) = self.surface.node(patch[0] + p / 2, patch[1] + q / 2);
        let (mut radius, mut heaviest) = (0.0_f64, 0.0_f64);
        net.clear();
        for (i, j) in (0..=p).flat_map(|i| (0..=q).map(move |j| (i, j))) {
            let (point, weight) = self.surface.node(patch[0] + i, patch[1] + j);
            net.push(Weighted::new(point - origin, weight / unit));
            (radius, heaviest) = (radius.max((point - origin).dot(point - origin)), heaviest.max(weight / unit));
        }

        // A coordinate that does not move adds nothing to the degree; its weights would only multiply through.
        let moving = [0, 1].map(|axis| if trim.is_constant(axis) { 0 } else { [p, q][axis] });
        let (power, mut rows) = (moving[0] + moving[1], [NO_BASIS_VALUES; 2]);
        let grid = ChebyshevGrid::of_degree(power * self.uv.degree());
        values.iter_mut().for_each(Vec::clear);
        for x in &grid.nodes {
            let place = trim.at((x + 1.0) / 2.0);
            let offset = place.point();
            for axis in 0..2 {
                basis::evaluate(&bases[axis], patch[axis], (trim.origin[axis], offset[axis]), 0, &mut rows[axis]);
            }
            let along_v = |row: &[Weighted]| {
                row.iter().zip(&rows[1]).fold(Weighted::default(), |sum, (&node, &b)| sum + node * b)
            };
            let sum = net
                .chunks_exact(q + 1)
                .zip(&rows[0])
                .fold(Weighted::default(), |sum, (row, &b)| sum + along_v(row) * b);
            let sum = if trim.rational { sum * place.weight.powi(power as i32) } else { sum };
            values[0].push(sum.scaled);
            values[1].push(Vector([sum.weight, 0.0, 0.0, 0.0]));
        }

        // Rounding in the basis and the sums, and the rounding in u and v times the patch's steepest slope.
        let shift = |axis: usize| {
            let (degree, knots) = ([p, q][axis], &bases[axis].values()[patch[axis] + 1..]);
            let narrowest = (0..degree).map(|i| knots[i + degree] - knots[i]).fold(f64::INFINITY, f64::min);
            2.0 * degree as f64 * trim.rounding[axis] / narrowest
        };
        let steps = 4 * (p + q) + if trim.rational { power * 10 * (self.uv.degree() + 1) } else { 0 };
        let each = 2.0 * (EPS * steps as f64 + shift(0) + shift(1)) * grid.magnification() + grid.rounding(2.0);
        ratio.origin = origin;
        ratio.rounding = [each * heaviest * radius.sqrt(), each * heaviest];
        ratio.numerator.resize(grid.nodes.len(), Vector::ZERO);
        grid.interpolate(&mut values[0], &mut ratio.numerator);
        ratio.denominator.clear();
        if self.rational {
            ratio.denominator.resize(grid.nodes.len(), Vector::ZERO);
            grid.interpolate(&mut values[1], &mut ratio.denominator);
        }
    }

    /// The lowest derivative that may jump between two patches.
    fn break_between(&self, before: [usize; 2], after: [usize; 2]) -> Option<usize> {
        let order =
            |axis: usize| (self.surface.degree()[axis] + 1).saturating_sub(before[axis].abs_diff(after[axis])).max(1);
        (0..2).filter(|&axis| before[axis] != after[axis]).map(order).min()
    }

    fn jet(&self, t: f64, side: Side, jet: &mut [Vector]) {
        let mut path = [Vector::ZERO; MAX_ORDER + 1];
        self.uv.jet(t, side, &mut path);
        // On a knot line, the patch that counts is the one that the curve comes from or heads into.
        let heading = |axis: usize| {
            let step = if side == Side::Left { -1.0_f64 } else { 1.0 };
            let motion = (1..=MAX_ORDER).map(|k| path[k][axis] * step.powi(k as i32)).find(|&motion| motion != 0.0);
            if motion.is_some_and(|motion| motion < 0.0) { Side::Left } else { Side::Right }
        };
        let size = jet.len();
        let partials = self.surface.partials([path[0][0], path[0][1]], [heading(0), heading(1)], size - 1);
        // The chain rule: the differential of order n, applied to n derivatives of the path.
        let differential = |steps: &[usize]| {
            (0..1_usize << steps.len()).fold(Vector::ZERO, |sum, axes| {
                let factor: f64 = steps.iter().enumerate().map(|(bit, &k)| path[k][axes >> bit & 1]).product();
                let in_v = axes.count_ones() as usize;
                sum + partials[(steps.len() - in_v) * size + in_v] * factor
            })
        };
        for (order, value) in jet.iter_mut().enumerate() {
            *value = match order {
                0 => partials[0],
                1 => differential(&[1]),
                2 => differential(&[2]) + differential(&[1, 1]),
                _ => differential(&[3]) + differential(&[1, 2]) * 3.0 + differential(&[1, 1, 1]),
            };
        }
    }
}

impl Shape for OnSurface {
    fn dim(&self) -> usize {
        self.surface.dim()
    }

    fn domain(&self) -> (f64, f64) {
        self.uv.domain()
    }

    fn stand_in(&self, demand: &Demand, job: &mut Job) -> Result<StandIn> {
        job.step()?;
        let ((start, end), targets) = (self.domain(), demand.targets(self.slopes.size));
        // Derivatives jump at knot lines, so for their sake every crossing is cut exactly.
        let allowance = if demand.order == 0 { targets.errors[0] / 4.0 } else { 0.0 };
        let (mut builder, mut work) =
            (QuotientBuilder::new(start, targets, 2 * self.uv.count()), TrimBuffers::default());
        for (span, _, high) in self.uv.basis().spans() {
            builder.extend_to(high, |low, high, ratio, done| {
                work.patches.truncate(done);
                work.trim.cut(&self.uv, span, (low, high));
                self.describe(&mut work, (low, high), allowance, ratio)
            })?;
        }
        let mut breakpoints = knot_breakpoints(self.uv.basis(), &builder.layers[0]);
        let crossing = |piece: usize| {
            Some(Breakpoint::new(piece, self.break_between(work.patches[piece - 1], work.patches[piece])?))
        };
        breakpoints.extend((1..work.patches.len()).filter_map(crossing));
        breakpoints.sort_by_key(|breakpoint| (breakpoint.piece, breakpoint.lowest));
        breakpoints.dedup_by_key(|breakpoint| breakpoint.piece);
        let mut ends = [Vector::ZERO; 2];
        self.jet(start, Side::Right, &mut ends[..1]);
        self.jet(end, Side::Left, &mut ends[1..]);
        Ok(StandIn::certified(self.dim(), breakpoints, builder.layers, ends))
    }

    fn is_exact(&self) -> bool {
        true
    }

    fn max_order(&self) -> usize {
        MAX_ORDER
    }

    fn jets(&self, parameters: &[f64], side: Side, order: usize, out: &mut [Vector], _: &mut Job) -> Result<()> {
        parameters.iter().zip(out.chunks_exact_mut(order + 1)).for_each(|(&t, jet)| self.jet(t, side, jet));
        Ok(())
    }
}
