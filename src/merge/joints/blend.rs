//! Chen and Wang's solve: the spline with smooth joints that is nearest, in the L2 norm of homogeneous coordinates, to
//! one that is broken there. Only the control points whose basis functions straddle a joint are unknown.

use crate::math::quadrature::Gauss;
use crate::math::solve::banded::{BandedQr, fold_cycle};
use crate::math::{Linear, Vector};
use crate::merge::options::LEAST_WEIGHT_FLOOR;
use crate::spline::basis::{self, NO_BASIS_VALUES};
use crate::spline::{Knots, Node, Side, Weighted};

/// What one control point of the result is.
#[derive(Clone, Copy)]
enum Role {
    /// The mean of two control points of the broken spline; they are one and the same except at a corner.
    Kept([usize; 2]),
    /// Keeps the derivative at an end: the broken spline's end point and the next, with their leg stretched by a
    /// factor.
    Handle([usize; 2], f64),
    /// An unknown, with the two control points at the nearest joint.
    Free(usize, [usize; 2]),
}

/// One quadrature node.
struct QuadratureNode {
    lowest: usize,
    /// The spans of the result and of the broken spline.
    spans: [usize; 2],
    /// Where the two bases' values start in `Blend::factors`.
    factors: usize,
}

pub struct Blend {
    degree: usize,
    roles: Vec<Role>,
    unknowns: usize,
    /// The last control point before each joint that has no knot. The pieces are one there, and keep their own weights.
    seamless: Vec<usize>,
    width: usize,
    rows: Vec<QuadratureNode>,
    factors: Vec<f64>,
}

/// How the integral is weighed, and what is held, beyond the paper.
#[derive(Default)]
pub struct Emphasis {
    /// Every span counts the same. Otherwise a narrow one would soak up its neighbours' error, and fold.
    pub per_span: bool,
    /// For each span of the broken spline, whether it must stay as it is if it can; or empty.
    pub rigid_spans: Vec<bool>,
    pub keeps_ends: bool,
}

/// A rigid span weighs this much more than another, and so moves that much less.
const RIGID_WEIGHT: f64 = 1e12;
/// Rounds of the active-set method for the weights; it needs a handful.
const MAX_PIVOTS: usize = 100;

/// For each span of the broken spline: the result's span and its own, and its ends.
fn cells<'a>(broken: &'a Knots, smooth: &'a Knots) -> impl Iterator<Item = ([usize; 2], f64, f64)> + 'a {
    broken.spans().map(|(span, low, high)| ([smooth.span(low, Side::Right), span], low, high))
}

/// The role of each control point of the result, and the number of unknowns.
fn roles(
    broken: &Knots,
    smooth: &Knots,
    joints: &[f64],
    period: Option<usize>,
    keeps_ends: bool,
) -> (Vec<Role>, usize) {
    let degree = smooth.degree();
    let distinct = period.unwrap_or(smooth.count());
    let (start, end) = smooth.domain();
    let mut roles = vec![None; distinct];
    let mut unknowns = 0;
    let mut passed = 0;
    let handle = |index: usize| {
        let end = [1, distinct - 2].iter().position(|&handle| handle == index)?;
        let width = |knots: &Knots| knots.width(end * (knots.inside().len() - 2));
        let points = if end == 0 { [0, 1] } else { [broken.count() - 1, broken.count() - 2] };
        Some(Role::Handle(points, width(smooth) / width(broken)))
    };
    let has_handles = keeps_ends && period.is_none() && distinct >= 4;
    for ([own, other], ..) in cells(broken, smooth) {
        passed += joints[passed..].iter().take_while(|&&t| t <= smooth.values()[own]).count();
        for local in 0..=degree {
            let index = own + local;
            let support = &smooth.values()[index..=index + degree + 1];
            // The straddled joint nearest the middle of the support; the seam is at both ends.
            let later = &joints[passed..];
            let later = &later[later.iter().take_while(|&&t| t <= support[0]).count()..];
            let inside = &later[..later.iter().take_while(|&&t| t < support[degree + 1]).count()];
            let is_end = period.is_none() && (index == 0 || index + 1 == distinct);
            let role = &mut roles[index % distinct];
            *role = Some(match (*role, inside.get(inside.len() / 2).filter(|_| !is_end)) {
                (None, Some(&joint)) => has_handles.then(|| handle(index)).flatten().unwrap_or_else(|| {
                    let after = broken.span(if joint == end { start } else { joint }, Side::Right);
                    unknowns += 1;
                    Role::Free(unknowns - 1, [after.checked_sub(1).unwrap_or(broken.count() - 1), after])
                }),
                (None, None) => Role::Kept([other + local; 2]),
                (Some(Role::Kept([first, _])), _) if index > 0 => {
                    Role::Kept([if is_end { other + local } else { first }, other + local])
                }
                (Some(role), _) => role,
            });
        }
    }
    let role = |index: usize| match roles[index % distinct] {
        Some(Role::Free(number, near)) if period.is_some() => Role::Free(fold_cycle(number, unknowns), near),
        role => role.expect("every control point acts on some span"),
    };
    ((0..smooth.count()).map(role).collect(), unknowns)
}

impl Blend {
    /// `broken` repeats each joint `degree + 1` times, and otherwise has the knots of `smooth`. `joints` are those that
    /// are to be smooth. `period` is the number of distinct control points of a periodic result.
    pub fn new(broken: &Knots, smooth: &Knots, joints: &[f64], period: Option<usize>, emphasis: &Emphasis) -> Self {
        let degree = smooth.degree();
        let (roles, unknowns) = roles(broken, smooth, joints, period, emphasis.keeps_ends);
        let has_no_knot =
            |t: &&f64| smooth.values().binary_search_by(|knot| knot.partial_cmp(t).expect("knots are finite")).is_err();
        let seamless = joints.iter().filter(has_no_knot).map(|&t| broken.span(t, Side::Right) - 1).collect();
        let mut blend = Self { degree, roles, seamless, unknowns, width: 1, rows: Vec::new(), factors: Vec::new() };
        let gauss = Gauss::exact_for(2 * degree);
        let mut row = NO_BASIS_VALUES;
        blend.rows.reserve(unknowns.min(broken.spans().count()) * gauss.nodes.len());
        blend.factors.reserve(blend.rows.capacity() * 2 * (degree + 1));
        for (spans, low, high) in cells(broken, smooth) {
            let numbers = || blend.free(spans[0]).map(|(_, number)| number);
            let Some((lowest, highest)) = numbers().min().zip(numbers().max()) else { continue };
            blend.width = blend.width.max(highest - lowest + 1);
            let mut measure = (high - low) / if emphasis.per_span { smooth.width(spans[0]) } else { 1.0 };
            if emphasis.rigid_spans.get(spans[1]) == Some(&true) {
                measure *= RIGID_WEIGHT;
            }
            for (x, weight) in gauss.points() {
                blend.rows.push(QuadratureNode { lowest, spans, factors: blend.factors.len() });
                for (knots, span) in [smooth, broken].into_iter().zip(spans) {
                    basis::evaluate(knots, span, (low, x * (high - low)), 0, &mut row);
                    blend.factors.extend(row[..=degree].iter().map(|value| value * (weight * measure).sqrt()));
                }
            }
        }
        blend.rows.sort_by_key(|row| row.lowest);
        blend
    }

    /// The unknowns that act on a span, each with its place among the span's control points.
    fn free(&self, span: usize) -> impl Iterator<Item = (usize, usize)> + '_ {
        let number = |(local, role): (usize, &Role)| {
            if let Role::Free(number, _) = *role { Some((local, number)) } else { None }
        };
        self.roles[span..=span + self.degree].iter().enumerate().filter_map(number)
    }

    /// Least squares for the unknowns that are not `held`; the held ones stay at zero.
    fn solve<T: Linear>(&self, targets: &[T], held: &[bool]) -> Vec<T> {
        let mut system = BandedQr::new(self.unknowns, self.width);
        let mut buffer = vec![0.0; self.width];
        let mut next_held = 0;
        for (row, &target) in self.rows.iter().map(Some).chain([None]).zip(targets.iter().chain([&T::default()])) {
            let reached = row.map_or(self.unknowns, |row| row.lowest + 1);
            for number in (std::mem::replace(&mut next_held, reached)..reached).filter(|&number| held[number]) {
                buffer.fill(0.0);
                buffer[0] = 1.0;
                system.add_row(number, &mut buffer, T::default());
            }
            let Some(row) = row else { break };
            buffer.fill(0.0);
            self.free(row.spans[0])
                .filter(|&(_, n)| !held[n])
                .for_each(|(local, n)| buffer[n - row.lowest] += self.factors[row.factors + local]);
            system.add_row(row.lowest, &mut buffer, target);
        }
        system.solve()
    }

    fn value(&self, row: &QuadratureNode, values: &[f64]) -> f64 {
        self.free(row.spans[0]).map(|(local, number)| self.factors[row.factors + local] * values[number]).sum()
    }

    /// The nearest weights that keep their floors: a quadratic program, solved by block pivoting.
    fn floored(&self, targets: &[Weighted], floors: &[f64], plain: &[Weighted]) -> Vec<f64> {
        let mut held: Vec<bool> = plain.iter().zip(floors).map(|(node, floor)| node.weight < *floor).collect();
        if !held.contains(&true) {
            return plain.iter().map(|node| node.weight).collect();
        }
        let excess: Vec<f64> =
            self.rows.iter().zip(targets).map(|(row, target)| target.weight - self.value(row, floors)).collect();
        let mut above = Vec::new();
        let mut fewest = usize::MAX;
        for _ in 0..MAX_PIVOTS {
            above = self.solve(&excess, &held);
            let mut gradient = vec![0.0; self.unknowns];
            for (row, target) in self.rows.iter().zip(&excess) {
                let residual = self.value(row, &above) - target;
                self.free(row.spans[0])
                    .for_each(|(local, number)| gradient[number] += self.factors[row.factors + local] * residual);
            }
            let wrong: Vec<_> =
                (0..self.unknowns).filter(|&n| if held[n] { gradient[n] < 0.0 } else { above[n] < 0.0 }).collect();
            // Changing all that are wrong can cycle; changing only the first cannot.
            let changed = if wrong.len() < fewest { &wrong[..] } else { &wrong[..1] };
            changed.iter().for_each(|&number| held[number] = !held[number]);
            fewest = fewest.min(wrong.len());
            if wrong.is_empty() {
                break;
            }
        }
        above.iter().zip(floors).map(|(above, floor)| floor + above.max(0.0)).collect()
    }

    /// One line of control points of the result, from the same line of the broken spline.
    pub fn apply(&self, line: &[Node], floor: f64) -> Vec<Node> {
        let origin = line[0].point;
        let order = self.degree + 1;
        let lifted = |node: Node| Weighted::new(node.point - origin, node.weight);
        // In homogeneous coordinates, so that the mean of two sides of a seam lies between them.
        let mean = |pair: [usize; 2]| {
            let [a, b] = pair.map(|index| line[index]);
            let sum = a.weight + b.weight;
            Node { point: a.point + (b.point - a.point) * (b.weight / sum), weight: sum / 2.0 }
        };
        let handle = |[end, inner]: [usize; 2], stretch: f64| {
            let [end, inner] = [line[end], line[inner]];
            let weight = end.weight + (inner.weight - end.weight) * stretch;
            let point = end.point + (inner.point - end.point) * (stretch * inner.weight / weight);
            if stretch == 1.0 { inner } else { Node { point, weight } }
        };
        let known = |role: &Role| match *role {
            Role::Kept(pair) => lifted(mean(pair)),
            Role::Handle(pair, stretch) => lifted(handle(pair, stretch)),
            Role::Free(..) => Weighted::default(),
        };
        let known: Vec<_> = self.roles.iter().map(known).collect();
        let target = |row: &QuadratureNode| {
            let (own, other) = self.factors[row.factors..][..2 * order].split_at(order);
            (0..order).fold(Weighted::default(), |sum, local| {
                sum + lifted(line[row.spans[1] + local]) * other[local] - known[row.spans[0] + local] * own[local]
            })
        };
        let targets: Vec<_> = self.rows.iter().map(target).collect();
        let mut floors = vec![0.0; self.unknowns];
        for &role in &self.roles {
            if let Role::Free(number, [a, b]) = role {
                let floor = if self.seamless.binary_search(&a).is_ok() { LEAST_WEIGHT_FLOOR } else { floor };
                floors[number] = floor * line[a].weight.min(line[b].weight);
            }
        }
        let plain = self.solve(&targets, &vec![false; self.unknowns]);
        let weights = if line.iter().all(|node| node.weight == line[0].weight) {
            vec![line[0].weight; self.unknowns]
        } else {
            self.floored(&targets, &floors, &plain)
        };
        let node = |&role: &Role| match role {
            Role::Kept(pair) => mean(pair),
            Role::Handle(pair, stretch) => handle(pair, stretch),
            // A raised weight draws its point towards the origin of the coordinates, so that is put at the joint.
            Role::Free(number, near) => {
                let joint: Vector = mean(near).point;
                let about_joint = plain[number].scaled - (joint - origin) * plain[number].weight;
                Node { point: joint + about_joint / weights[number], weight: weights[number] }
            }
        };
        self.roles.iter().map(node).collect()
    }
}
