//! The curve S(u(t), v(t)) as a source. Its stand-in is certified.
//!
//! While the uv curve stays in one patch, the composition is a ratio of polynomials of known degree, which its values
//! at that many nodes give exactly. The uv curve is cut where it crosses a knot line. What still lies beyond the line,
//! by rounding or because the curve runs along it, is paid for with a bound on the surface's slope. So on one piece
//!
//! ```text
//! |S(uv) - polynomial|  <=  |S - the patch continued|  +  |the patch - N / W|  +  |N / W - polynomial|
//! ```
//!
//! The first term is the ratio's slack, from [`SlopeBounds::cost`]; it bounds positions, and says nothing of the
//! derivatives beyond the line. The second is the rounding in N and W, from [`OnSurface::rounding`]. The third is the
//! [`QuotientBuilder`]'s.

use super::patch_values::PatchValues;
use super::slopes::SlopeBounds;
use super::trim::TrimPiece;
use crate::error::{Result, ensure};
use crate::job::Job;
use crate::limits::{MAX_COMPOSED_DEGREE, MAX_ORDER};
use crate::math::lanes::dispatch;
use crate::math::series::chebyshev::ChebyshevGrid;
use crate::math::series::quotient::{Description, QuotientBuilder, Ratio, indivisible};
use crate::math::{EPS, Vector, between};
use crate::source::{Breakpoint, Demand, Shape, Source, StandIn, knot_breakpoints};
use crate::spline::{Curve, Side, Surface, Weighted};

/// The share of a piece's error that straying past one knot line may take. More saves cuts near the lines.
const STRAY_SHARE: f64 = 1.0 / 4.0;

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
        slopes.check_inside(surface, uv)?;
        let rational = surface.is_rational() || uv.is_rational();
        Ok(Self::new(OnSurface { surface: surface.clone(), uv: uv.clone(), slopes, rational }))
    }
}

/// Buffers for composing one piece after another.
#[derive(Default)]
struct TrimBuffers {
    trim: TrimPiece,
    net: Vec<Weighted>,
    offsets: Vec<[Vector; 2]>,
    scales: Vec<f64>,
    rows: [Vec<Vector>; 2],
    values: Vec<Weighted>,
    numerators: Vec<Vector>,
    denominators: Vec<Vector>,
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
    ) -> Description {
        let trim = &work.trim;
        let bases = self.surface.bases();
        let is_last_chance = indivisible(start, end);
        let middle = trim.uv_at(0.5);
        let patch = [0, 1].map(|axis| bases[axis].span(middle[axis], Side::Right));
        work.patches.push(patch);
        ratio.slack = 0.0;
        for (axis, knots) in bases.iter().enumerate() {
            let (first, last) = knots.domain();
            let sides = [(knots.inside()[patch[axis]], -1.0), (knots.inside()[patch[axis] + 1], 1.0)];
            for (line, sign) in sides.into_iter().filter(|&(line, _)| first < line && line < last) {
                let beyond = trim.excess(axis, line, sign) + trim.rounding[axis];
                let cannot_cut = is_last_chance || beyond <= trim.blur(axis);
                match self.slopes.cost(knots, axis, line, beyond, knots.width(patch[axis])) {
                    Some(cost) if cost <= allowance || cannot_cut => ratio.slack += cost,
                    None if cannot_cut => return self.describe_speck(trim, allowance, is_last_chance, ratio),
                    _ => {
                        let cut = |share| Description::CutAt(between(start, end, share));
                        return trim.crossing(axis, line).map_or(Description::Halve, cut);
                    }
                }
            }
        }
        self.compose(work, patch, ratio);
        Description::Done
    }

    /// A patch narrower than rounding cannot be followed; a short enough piece through it is all but a point. It
    /// leaves its middle by no more than its travel in u and in v, each times the slope there.
    fn describe_speck(&self, trim: &TrimPiece, allowance: f64, is_last_chance: bool, ratio: &mut Ratio) -> Description {
        let centre = trim.uv_at(0.5);
        let moved = |axis: usize| {
            let travel = trim.travel(axis) + trim.rounding[axis] + EPS * centre[axis].abs();
            self.slopes.steepest(&self.surface.bases()[axis], axis, centre[axis], travel) * travel
        };
        let error = moved(0) + moved(1) + self.slopes.rounding;
        let origin = self.surface.partials([centre[0], centre[1]], [Side::Right; 2], 0)[0];
        *ratio = Ratio { origin, numerator: vec![Vector::ZERO; 2], numerator_rounding: error, ..Ratio::default() };
        let is_short_enough = error <= allowance.max(4.0 * self.slopes.rounding);
        if is_short_enough || is_last_chance { Description::Done } else { Description::Halve }
    }

    /// With the uv curve as (U, V) / w, multiplying through by w^power makes polynomials of N and W.
    fn compose(&self, work: &mut TrimBuffers, patch: [usize; 2], ratio: &mut Ratio) {
        let TrimBuffers { trim, net, offsets, scales, rows, values, numerators, denominators, .. } = work;
        let [p, q] = self.surface.degree();
        let bases = self.surface.bases();
        let unit = self.surface.node(patch[0] + p / 2, patch[1] + q / 2);
        let mut square_radius = 0.0_f64;
        net.clear();
        for (i, j) in (0..=p).flat_map(|i| (0..=q).map(move |j| (i, j))) {
            let node = self.surface.node(patch[0] + i, patch[1] + j);
            net.push(node.relative_to(unit));
            square_radius = square_radius.max((node.point - unit.point).dot(node.point - unit.point));
        }

        // A coordinate that does not move adds nothing to the degree; its weights would only multiply through.
        let power = (0..2).filter(|&axis| !trim.is_constant(axis)).map(|axis| bases[axis].degree()).sum::<usize>();
        let grid = ChebyshevGrid::of_degree(power * self.uv.degree());
        // The basis is taken from the start of the patch. From the trim's origin, which may be far away, a narrow
        // span's two factors would be rounded apart, and no longer sum to 1.
        let corner = [bases[0].inside()[patch[0]], bases[1].inside()[patch[1]]];
        let to_corner = Vector::from_slice(&corner) - trim.origin;
        offsets.clear();
        offsets.resize(grid.nodes.len().div_ceil(4), [Vector::ZERO; 2]);
        scales.clear();
        for (node, x) in grid.nodes.iter().enumerate() {
            let place = trim.at((x + 1.0) / 2.0);
            let offset = place.point() - to_corner;
            (0..2).for_each(|axis| offsets[node / 4][axis][node % 4] = offset[axis]);
            scales.push(if trim.rational { place.weight.powi(power as i32) } else { 1.0 });
        }
        dispatch(PatchValues { bases, patch, net, offsets, rows, values });
        numerators.clear();
        denominators.clear();
        for (&value, &scale) in values.iter().zip(scales.iter()) {
            let sum = value * scale;
            numerators.push(sum.scaled);
            denominators.push(Vector::scalar(sum.weight));
        }

        let heaviest = net.iter().map(|node| node.weight).fold(0.0, f64::max);
        ratio.origin = unit.point;
        ratio.denominator_rounding = self.rounding(trim, patch, power, &grid) * heaviest;
        ratio.numerator_rounding = ratio.denominator_rounding * square_radius.sqrt();
        ratio.numerator.resize(grid.nodes.len(), Vector::ZERO);
        grid.interpolate(numerators, &mut ratio.numerator);
        ratio.denominator.clear();
        if self.rational {
            ratio.denominator.resize(grid.nodes.len(), Vector::ZERO);
            grid.interpolate(denominators, &mut ratio.denominator);
        }
    }

    /// Bounds the polynomial that rounding adds to N or W, as a share of their largest homogeneous control point.
    ///
    /// Inside a patch the basis functions sum to 1, and where it is continued their sizes sum to less than 1.3. Twice
    /// the following therefore bounds the error of a sample:
    ///
    /// | Source | Error |
    /// |---|---|
    /// | the basis, its offset, the net and the sums | 12 u for each of the degrees p + q, and 7 u more |
    /// | w^power, for a rational uv curve of degree n | (19 n + 7) u for each power, the node's own error included |
    /// | the rounding in u, and likewise v | times the basis's slopes, which sum to 2 p over the narrowest support |
    ///
    /// Interpolation magnifies that, and its transform adds its own rounding on values under 2.
    fn rounding(&self, trim: &TrimPiece, patch: [usize; 2], power: usize, grid: &ChebyshevGrid) -> f64 {
        let [p, q] = self.surface.degree();
        let of_sums = 7 * (p + q);
        let of_power = if trim.rational { power * 10 * (self.uv.degree() + 1) } else { 0 };
        let of_place = |axis: usize| {
            let degree = [p, q][axis];
            let knots = &self.surface.knots()[axis][patch[axis] + 1..];
            let narrowest = (0..degree).map(|i| knots[i + degree] - knots[i]).fold(f64::INFINITY, f64::min);
            2.0 * degree as f64 * trim.rounding[axis] / narrowest
        };
        let sample = 2.0 * (EPS * (of_sums + of_power) as f64 + of_place(0) + of_place(1));
        sample * grid.magnification() + grid.rounding(2.0)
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
        let (start, end) = self.domain();
        let targets = demand.targets(self.slopes.size);
        // Derivatives jump at knot lines, so for their sake every crossing is cut exactly.
        let allowance = if demand.order == 0 { STRAY_SHARE * targets.errors[0] } else { 0.0 };
        let mut builder = QuotientBuilder::new(start, targets, 2 * self.uv.count());
        let mut work = TrimBuffers::default();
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
