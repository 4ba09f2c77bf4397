//! How smooth a curve really is at a knot, whatever the knot's multiplicity says.

use crate::error::{Result, ensure};
use crate::limits::MAX_DEGREE;
use crate::math::{EPS, Linear, Vector, binomial};
use crate::spline::{Curve, Side};

/// The highest orders that are continuous, at most the degree and 25; -1 where even the position is not.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Continuity {
    /// Derivatives agree.
    pub parametric: i32,
    /// They would after a change of parameter: 1 for the tangent, 2 for the curvature.
    pub geometric: i32,
}

/// Taylor coefficients on one side of a parameter, with the rounding in each.
struct Taylor {
    terms: Vec<Vector>,
    noise: Vec<f64>,
}

impl Taylor {
    fn new(curve: &Curve, t: f64, side: Side, step: f64) -> Self {
        let degree = curve.degree();
        let span = curve.basis().span(t, side);
        let mut terms = vec![Vector::ZERO; degree.min(MAX_DEGREE) + 1];
        curve.jet(t, side, &mut terms);
        let size = (span..=span + degree).map(|i| curve.point(i).norm()).fold(0.0, f64::max);
        let shrink = 2.0 * step / width(curve, t, side);
        let mut factor = 1.0;
        for (k, term) in terms.iter_mut().enumerate().skip(1) {
            factor *= step / k as f64;
            *term = *term * factor;
        }
        Self {
            noise: (0..terms.len()).map(|k| 8.0 * EPS * size * binomial(degree, k) * shrink.powi(k as i32)).collect(),
            terms,
        }
    }

    /// The first order that does not vanish.
    fn leading(&self) -> Option<usize> {
        (1..self.terms.len()).find(|&k| self.terms[k].norm() > self.noise[k])
    }
}

fn width(curve: &Curve, t: f64, side: Side) -> f64 {
    let span = curve.basis().span(t, side);
    let inside = curve.basis().inside();
    inside[span + 1] - inside[span]
}

impl Curve {
    /// The continuity at `t`; at either end of the domain, that across the seam from the end to the start.
    /// Derivatives count as equal when they differ by no more than the share `relative` of their size, or by rounding.
    pub fn continuity(&self, t: f64, relative: f64) -> Result<Continuity> {
        let t = self.basis().admit(|| "t".into(), t)?;
        ensure!((0.0..1.0).contains(&relative), Argument, "relative is {relative}; it must be 0 or more, and below 1");
        let (start, end) = self.domain();
        let (before, after) = if t == start || t == end { (end, start) } else { (t, t) };
        let step = width(self, before, Side::Left).min(width(self, after, Side::Right));
        let left = Taylor::new(self, before, Side::Left, step);
        let right = Taylor::new(self, after, Side::Right, step);
        let agrees = |k: usize, term: Vector, gain: f64| {
            let size = if k == 0 { self.extent() } else { left.terms[k].norm().max(term.norm()) };
            (left.terms[k] - term).norm() <= relative * size + left.noise[k] + right.noise[k] * gain
        };
        let orders = left.terms.len();
        let parametric =
            (0..orders).take_while(|&k| (k == 0 && before == after) || agrees(k, right.terms[k], 1.0)).count();
        let geometric = match (left.leading(), right.leading()) {
            _ if parametric == 0 => 0,
            (Some(1), Some(1)) if left.terms[1].dot(right.terms[1]) > 0.0 => {
                let (matched, stretch) = matched(&left.terms, &right.terms);
                (1 + (1..orders).take_while(|&k| agrees(k, matched[k], stretch.powi(k as i32))).count()).max(parametric)
            }
            // Where the curve stops, only the limit of the tangent is compared.
            (Some(k), Some(l)) => {
                let arriving = left.terms[k] * if k % 2 == 0 { -1.0 } else { 1.0 };
                let leaving = right.terms[l];
                let slack = relative + left.noise[k] / arriving.norm() + right.noise[l] / leaving.norm();
                1 + usize::from(arriving.angle(leaving) <= slack)
            }
            _ => 1,
        };
        Ok(Continuity { parametric: parametric as i32 - 1, geometric: geometric as i32 - 1 })
    }
}

/// The right side under the change of parameter that agrees with the left along the tangent, order by order; and the
/// slope of that change.
fn matched(left: &[Vector], right: &[Vector]) -> (Vec<Vector>, f64) {
    let orders = left.len();
    // powers[j][k] is the coefficient of s^k in the j-th power of the change.
    let mut powers = vec![vec![0.0; orders]; orders];
    let mut result = vec![right[0]; orders];
    for k in 1..orders {
        for j in 2..=k {
            powers[j][k] = (1..k).map(|i| powers[1][i] * powers[j - 1][k - i]).sum();
        }
        let known = (2..=k).fold(Vector::ZERO, |sum, j| sum + right[j] * powers[j][k]);
        powers[1][k] = (left[k] - known).dot(right[1]) / right[1].dot(right[1]);
        result[k] = known + right[1] * powers[1][k];
    }
    (result, powers[1][1])
}
