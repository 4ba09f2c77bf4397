//! The curve S(u(t), v(t)) as a source. Its proxy is certified.
//!
//! While the uv curve stays in one patch, the composition is a ratio of polynomials of known degree, which its values
//! at that many nodes give exactly. The uv curve is cut where it crosses a knot line. What still lies beyond the line,
//! by rounding or because the curve runs along it, is paid for with a bound on the surface's slope. So on one piece
//!
//! ```text
//! |S(uv) - polynomial|  <=  |S - the patch continued|  +  |the patch - N / W|  +  |N / W - polynomial|
//! ```
//!
//! The first term is the ratio's slack, from [`Face::cost`], and for the derivatives from [`Straying::cost`]. The
//! second is the rounding in N and W, from [`OnSurface::rounding`]. The third is the [`QuotientBuilder`]'s.

use super::velocity::{Ball, velocity};

use super::face::Face;
use super::jets::jet;
use super::patch_values::{PatchValues, SpanBasis};
use super::stray::{Stray, Straying};
use super::trim::{TrimPiece, TrimPlaces};
use crate::displacement::Displacement;
use crate::error::{Result, ensure};
use crate::job::Job;
use crate::limits::{LAST_DIGITS, MAX_COMPOSED_DEGREE, MAX_ORDER};
use crate::math::lanes::dispatch;
use crate::math::series::chebyshev::{ChebyshevGrid, bound};
use crate::math::series::piecewise::Piecewise;
use crate::math::series::quotient::{Description, QuotientBuilder, Ratio};
use crate::math::subdivision::indivisible;
use crate::math::tables::Table;
use crate::math::{EPS, LEAST_NORM, Linear, Vector, between};
use crate::progress;
use crate::source::{Breakpoint, CurveSource, Demand, Proxy, Source, knot_breakpoints};
use crate::spline::{Curve, Side, Surface, Weighted};

/// The share of a piece's error that straying past one knot line may take. More saves cuts near the lines.
const STRAY_SHARE: f64 = 1.0 / 4.0;
/// The rounding in a place is weighed by the net's own steps if the basis alone makes it this many times the rest.
const STEEP_BASIS: f64 = 64.0;

struct OnSurface {
    face: Face,
    uv: Curve,
    rational: bool,
}

impl Source {
    /// The curve that `uv`, of dimension 2, traces on the surface. It may leave the domain by a thousandth of its
    /// width, and go round a closed surface.
    pub fn on_surface(surface: &Surface, uv: &Curve) -> Result<Self> {
        ensure!(uv.dim() == 2, Argument, "uv has dimension {}; it must be 2", uv.dim());
        let degree = uv.degree() * surface.degree().iter().sum::<usize>();
        ensure!(degree <= MAX_COMPOSED_DEGREE, Limit, "the curve has degree {degree}, above {MAX_COMPOSED_DEGREE}");
        let face = Face::new(surface, uv)?;
        let rational = face.surface.is_rational() || uv.is_rational();
        let displacement = Displacement::proven(surface.displacement_under(uv.displacement()));
        Ok(Self::new(OnSurface { face, uv: uv.clone(), rational }).with_displacement(displacement))
    }
}

/// Buffers for composing one piece after another.
#[derive(Default)]
struct TrimBuffers {
    trim: TrimPiece,
    net: Vec<Weighted>,
    offsets: Vec<[Vector; 2]>,
    scales: Vec<f64>,
    bases: [SpanBasis; 2],
    /// The last one. Those of a high degree are dear, and not kept elsewhere.
    grid: Option<Table<ChebyshevGrid>>,
    values: Vec<Weighted>,
    numerators: Vec<Vector>,
    denominators: Vec<Vector>,
    strays: Vec<Stray>,
    /// For each piece so far.
    patches: Vec<PlacedPatch>,
}

/// The span on each axis, and the periods that are taken off to reach it.
#[derive(Clone, Copy)]
struct PlacedPatch {
    spans: [usize; 2],
    shifts: [f64; 2],
    /// For a piece whose series tells little of that.
    velocity: Option<Ball>,
}

/// One interval of a span of the uv curve, and what is asked of it.
#[derive(Clone, Copy)]
struct TrimInterval {
    span: usize,
    range: (f64, f64),
    /// The error that straying past one knot line may add.
    allowance: f64,
    has_derivatives: bool,
}

impl OnSurface {
    /// Fills in the ratio for an interval, or says where to cut it.
    fn describe(&self, work: &mut TrimBuffers, interval: TrimInterval, ratio: &mut Ratio) -> Result<Description> {
        let TrimInterval { span, range: range @ (start, end), allowance, .. } = interval;
        let face = &self.face;
        let bases = face.surface.bases();
        let trim = &mut work.trim;
        trim.cut(&self.uv, span, range);
        let shifts = [0, 1].map(|axis| {
            let (first, last) = bases[axis].domain();
            let is_inside = || trim.stays_behind(axis, first, -1.0) && trim.stays_behind(axis, last, 1.0);
            if face.seams[axis].is_none() || is_inside() { 0.0 } else { face.shift(axis, trim.uv_at(0.5)[axis]) }
        });
        trim.shift(shifts);
        let patch = [0, 1].map(|axis| trim.span_of_middle(&bases[axis], axis));
        let straying = Straying { face, uv: &self.uv, span, range, shifts };
        work.patches.push(PlacedPatch { spans: patch, shifts, velocity: None });
        work.strays.clear();
        let mut slack = 0.0;
        for (axis, knots) in bases.iter().enumerate() {
            let (first, last) = knots.domain();
            let sides = [(knots.inside()[patch[axis]], -1.0), (knots.inside()[patch[axis] + 1], 1.0)];
            let has_neighbour = |&(line, _): &(f64, f64)| face.seams[axis].is_some() || (first < line && line < last);
            for (line, sign) in sides.into_iter().filter(has_neighbour) {
                let beyond = trim.beyond(axis, line, sign);
                let cannot_cut = indivisible(start, end) || beyond <= trim.blur(axis);
                match face.cost(axis, line, beyond, knots.width(patch[axis])) {
                    Some(cost) if cost <= allowance || cannot_cut => slack += cost,
                    None if cannot_cut => return self.describe_as_point(trim, interval, &straying, ratio),
                    _ => {
                        let cut = |share| Description::CutAt(between(start, end, share));
                        return Ok(trim.crossing(axis, line).map_or(Description::Halve, cut));
                    }
                }
                if interval.has_derivatives && beyond > 0.0 {
                    work.strays.push(Stray { axis, line, sign, beyond });
                }
            }
        }
        ratio.slack = straying.cost(patch, &work.strays)?;
        ratio.slack[0] = slack;
        self.compose(work, patch, ratio);
        let is_short = LAST_DIGITS * bound(&ratio.numerator[1..]) < ratio.numerator_rounding;
        // Where straying costs the velocity nothing, the piece leaves its patch only where nothing is claimed.
        if interval.has_derivatives
            && is_short
            && ratio.slack[1] == 0.0
            && let [Some(u), Some(v)] = [0, 1].map(|axis| face.part_of_span(axis, patch[axis], work.trim.range(axis)))
        {
            work.patches.last_mut().expect("it has just been pushed").velocity =
                Some(velocity(face, &self.uv, range, [u, v])?);
        }
        Ok(Description::Done)
    }

    /// A patch narrower than rounding cannot be followed; a short enough piece through it is all but a point. It
    /// leaves its middle by no more than its travel in u and in v, each times the slope there.
    fn describe_as_point(
        &self,
        trim: &TrimPiece,
        interval: TrimInterval,
        straying: &Straying,
        ratio: &mut Ratio,
    ) -> Result<Description> {
        let Face { surface, slopes, blur, .. } = &self.face;
        let centre = trim.uv_at(0.5);
        let radii = [0, 1].map(|axis| trim.travel(axis) + trim.rounding[axis] + EPS * centre[axis].abs());
        let moved: f64 = (0..2).map(|axis| self.face.travel(axis, centre[axis], radii[axis])).sum();
        let rounding = slopes.rounding + 2.0 * (blur.point + 2.0 * blur.weight * slopes.size);
        let gaps: f64 = self.face.seams.iter().flatten().sum();
        let is_short_enough = moved + rounding <= interval.allowance.max(4.0 * (rounding + gaps));
        if !is_short_enough && !indivisible(interval.range.0, interval.range.1) {
            return Ok(Description::Halve);
        }
        let origin = surface.partials([centre[0], centre[1]], [Side::Right; 2], 0)[0];
        *ratio = Ratio {
            origin,
            numerator: vec![Vector::ZERO; 2],
            numerator_rounding: moved + rounding,
            ..Ratio::default()
        };
        if interval.has_derivatives {
            ratio.slack =
                straying.derivatives([0, 1].map(|axis| [-1.0, 1.0].map(|sign| centre[axis] + sign * radii[axis])))?;
        }
        Ok(Description::Done)
    }

    /// With the uv curve as (U, V) / w, multiplying through by w^power makes polynomials of N and W.
    fn compose(&self, work: &mut TrimBuffers, patch: [usize; 2], ratio: &mut Ratio) {
        let TrimBuffers { trim, net, offsets, scales, values, numerators, denominators, .. } = work;
        let surface = &self.face.surface;
        let [p, q] = surface.degree();
        let bases = surface.bases();
        let unit = surface.node(patch[0] + p / 2, patch[1] + q / 2);
        let mut square_radius = LEAST_NORM * LEAST_NORM;
        net.clear();
        for (i, j) in (0..=p).flat_map(|i| (0..=q).map(move |j| (i, j))) {
            let node = surface.node(patch[0] + i, patch[1] + j);
            net.push(node.relative_to(unit));
            square_radius = square_radius.max((node.point - unit.point).dot(node.point - unit.point));
        }

        // A coordinate that does not move adds nothing to the degree; its weights would only multiply through.
        let power = (0..2).filter(|&axis| !trim.is_constant(axis)).map(|axis| bases[axis].degree()).sum::<usize>();
        let degree = power * self.uv.degree();
        work.grid.take_if(|grid| grid.nodes.len() != degree + 1);
        let grid = &**work.grid.get_or_insert_with(|| ChebyshevGrid::of_degree(degree));
        // The basis is taken from the start of the patch. From the trim's origin, which may be far away, a narrow
        // span's two factors would be rounded apart, and no longer sum to 1.
        let corner = [bases[0].inside()[patch[0]], bases[1].inside()[patch[1]]];
        let to_corner = Vector::from_slice(&corner) - trim.origin;
        offsets.clear();
        offsets.resize(grid.nodes.len().div_ceil(4), [Vector::ZERO; 2]);
        scales.resize(grid.nodes.len(), 1.0);
        dispatch(TrimPlaces { trim, nodes: &grid.nodes, to_corner, offsets, weights: scales });
        scales.iter_mut().for_each(|scale| *scale = if trim.rational { scale.powi(power as i32) } else { 1.0 });
        (0..2).for_each(|axis| work.bases[axis].set(&bases[axis], patch[axis]));
        dispatch(PatchValues { bases: &mut work.bases, net, offsets, values });
        let sums = || values.iter().zip(scales.iter()).map(|(&value, &scale)| value * scale);
        numerators.clear();
        numerators.extend(sums().map(|sum| sum.scaled));

        ratio.origin = unit.point;
        [ratio.numerator_rounding, ratio.denominator_rounding] =
            self.rounding(trim, patch, net, square_radius.sqrt(), power, grid);
        ratio.numerator.resize(grid.nodes.len(), Vector::ZERO);
        grid.interpolate(numerators, &mut ratio.numerator);
        ratio.denominator.clear();
        if self.rational {
            denominators.clear();
            denominators.extend(sums().map(|sum| Vector::scalar(sum.weight)));
            ratio.denominator.resize(grid.nodes.len(), Vector::ZERO);
            grid.interpolate(denominators, &mut ratio.denominator);
        }
    }

    /// Bounds the polynomials that rounding adds to N and to W.
    ///
    /// Inside a patch the basis functions sum to 1, and where it is continued their sizes sum to less than 1.3. Twice
    /// the following therefore bounds the error of a sample, as a share of the largest homogeneous control point:
    ///
    /// | Source | Error |
    /// |---|---|
    /// | the basis, its offset, the net and the sums | 12 u for each of the degrees p + q, and 7 u more |
    /// | w^power, for a rational uv curve of degree n | (19 n + 7) u for each power, the node's own error included |
    /// | the rounding in u, and likewise v | times the basis's slopes, which sum to 2 p over the narrowest support |
    ///
    /// On a narrow span the last is far too much, since the net hardly moves there: the slope of N or W is also at most
    /// p times the largest step between neighbours over its own support. Interpolation magnifies the samples' errors,
    /// and its transform adds its own rounding on values under 2. An extended net adds its blur.
    fn rounding(
        &self,
        trim: &TrimPiece,
        patch: [usize; 2],
        net: &[Weighted],
        radius: f64,
        power: usize,
        grid: &ChebyshevGrid,
    ) -> [f64; 2] {
        let Face { surface, blur, .. } = &self.face;
        let [p, q] = surface.degree();
        let heaviest = net.iter().map(|node| node.weight).fold(0.0, f64::max);
        let sizes = [heaviest * radius, heaviest];
        let of_power = if trim.rational { power * 10 * (self.uv.degree() + 1) } else { 0 };
        let of_sums = EPS * (7 * (p + q) + of_power) as f64;
        let mut samples = sizes.map(|size| of_sums * size);
        for (axis, degree) in [p, q].into_iter().enumerate() {
            let knots = &surface.knots()[axis][patch[axis] + 1..];
            let narrowest = (0..degree).map(|i| knots[i + degree] - knots[i]).fold(f64::INFINITY, f64::min);
            let rate = degree as f64 * trim.rounding[axis] / narrowest;
            let mut steps = sizes.map(|size| 2.0 * size);
            if rate > STEEP_BASIS * of_sums {
                let stride = if axis == 0 { q + 1 } else { 1 };
                let pairs = (stride..net.len()).filter(|index| axis == 0 || index % (q + 1) > 0);
                steps = pairs.fold([0.0; 2], |most, index| {
                    let step = net[index] - net[index - stride];
                    let before = if axis == 0 { index / (q + 1) } else { index % (q + 1) } - 1;
                    let share = narrowest / (knots[before + degree] - knots[before]);
                    let own = [step.scaled.norm(), step.weight.abs()];
                    [0, 1].map(|part| f64::max(most[part], share * (own[part] + 4.0 * EPS * sizes[part])))
                });
            }
            (0..2).for_each(|part| samples[part] += rate * steps[part]);
        }
        let blurs = [blur.point + blur.weight * radius, blur.weight].map(|share| 2.0 * heaviest * share);
        [0, 1].map(|part| 2.0 * samples[part] * grid.magnification() + grid.rounding(2.0) * sizes[part] + blurs[part])
    }

    /// The lowest derivative that may jump between two patches.
    fn break_between(&self, before: PlacedPatch, after: PlacedPatch) -> Option<usize> {
        let order = |axis: usize| match before.spans[axis].abs_diff(after.spans[axis]) {
            _ if before.shifts[axis] != after.shifts[axis] => Some(0),
            0 => None,
            passed => Some((self.face.surface.degree()[axis] + 1).saturating_sub(passed).max(1)),
        };
        (0..2).filter_map(order).min()
    }
}

impl CurveSource for OnSurface {
    fn dim(&self) -> usize {
        self.face.surface.dim()
    }

    fn domain(&self) -> (f64, f64) {
        self.uv.domain()
    }

    fn proxy(&self, demand: &Demand, _: &mut Job) -> Result<Proxy> {
        progress::step()?;
        let (start, end) = self.domain();
        let targets = demand.targets(self.face.slopes.size);
        // Derivatives jump at knot lines, so for their sake every crossing is cut exactly.
        let allowance = if demand.order == 0 { STRAY_SHARE * targets.errors[0] } else { 0.0 };
        let mut builder = QuotientBuilder::new(start, targets, 2 * self.uv.count());
        let mut work = TrimBuffers::default();
        for (span, _, high) in self.uv.basis().spans() {
            builder.extend_to(high, |low, high, ratio, done| {
                work.patches.truncate(done);
                let interval = TrimInterval { span, range: (low, high), allowance, has_derivatives: demand.order > 0 };
                self.describe(&mut work, interval, ratio)
            })?;
        }
        if work.patches.iter().any(|patch| patch.velocity.is_some()) {
            let mut closer = Piecewise::starting_at(start, work.patches.len(), 0);
            for (piece, patch) in builder.derivatives[1].pieces().zip(&work.patches) {
                match patch.velocity.filter(|ball| ball.radius < piece.error) {
                    Some(Ball { centre, radius }) => closer.push(piece.end, &[centre], radius),
                    None => closer.push(piece.end, piece.series, piece.error),
                }
            }
            builder.derivatives[1] = closer;
        }
        let mut breakpoints = knot_breakpoints(self.uv.basis(), &builder.derivatives[0]);
        let crossing = |piece: usize| {
            Some(Breakpoint::new(piece, self.break_between(work.patches[piece - 1], work.patches[piece])?))
        };
        breakpoints.extend((1..work.patches.len()).filter_map(crossing));
        breakpoints.sort_by_key(|breakpoint| (breakpoint.piece, breakpoint.lowest));
        breakpoints.dedup_by_key(|breakpoint| breakpoint.piece);
        let mut ends = [Vector::ZERO; 2];
        jet(&self.face, &self.uv, start, Side::Right, &mut ends[..1]);
        jet(&self.face, &self.uv, end, Side::Left, &mut ends[1..]);
        Ok(Proxy::certified(self.dim(), breakpoints, builder.derivatives, ends))
    }

    fn is_exact(&self) -> bool {
        true
    }

    fn max_order(&self) -> usize {
        MAX_ORDER
    }

    fn jets(&self, parameters: &[f64], side: Side, order: usize, out: &mut [Vector], _: &mut Job) -> Result<()> {
        parameters
            .iter()
            .zip(out.chunks_exact_mut(order + 1))
            .for_each(|(&t, out)| jet(&self.face, &self.uv, t, side, out));
        Ok(())
    }
}
