//! De Boor's algorithm in double-double arithmetic: the reference for bounds that include rounding.

use respline::{Curve, Surface};
use twofloat::TwoFloat;

pub type Point = Vec<TwoFloat>;

/// The crate's own division keeps only a double's digits, so one Newton step follows it.
fn divide(a: TwoFloat, b: TwoFloat) -> TwoFloat {
    let first = TwoFloat::from(a.hi() / b.hi());
    first + TwoFloat::from((a - first * b).hi() / b.hi())
}

/// `node(i)` gives homogeneous control point i. Outside the domain the nearest span is continued.
fn de_boor(degree: usize, knots: &[f64], t: TwoFloat, node: impl Fn(usize) -> Point) -> Point {
    let mut spans = (degree..knots.len() - degree - 1).filter(|&k| knots[k] < knots[k + 1]);
    let span = spans.clone().rfind(|&k| t >= knots[k]).or(spans.next()).unwrap();
    let mut points: Vec<_> = (span - degree..=span).map(node).collect();
    for level in 1..=degree {
        for j in (level..=degree).rev() {
            let (low, high) = (knots[span - degree + j], knots[span + 1 + j - level]);
            let [fall, rise] = [high - t, t - low].map(|part| divide(part, TwoFloat::new_sub(high, low)));
            points[j] = points[j - 1].iter().zip(&points[j]).map(|(&a, &b)| a * fall + b * rise).collect();
        }
    }
    points.swap_remove(degree)
}

fn homogeneous(dim: usize, points: &[f64], weights: Option<&[f64]>, index: usize) -> Point {
    let weight = weights.map_or(1.0, |weights| weights[index]);
    points[index * dim..][..dim].iter().chain(&[1.0]).map(|&x| TwoFloat::new_mul(x, weight)).collect()
}

fn cartesian(mut point: Point) -> Point {
    let weight = point.pop().unwrap();
    point.into_iter().map(|x| divide(x, weight)).collect()
}

pub fn on_curve(curve: &Curve, t: impl Into<TwoFloat>) -> Point {
    cartesian(de_boor(curve.degree(), curve.knots(), t.into(), |i| {
        homogeneous(curve.dim(), curve.points(), curve.weights(), i)
    }))
}

pub fn on_surface(surface: &Surface, uv: &[TwoFloat]) -> Point {
    let ([p, q], [us, vs], columns) = (surface.degree(), surface.knots(), surface.count()[1]);
    let row = |i: usize| {
        de_boor(q, vs, uv[1], |j| homogeneous(surface.dim(), surface.points(), surface.weights(), i * columns + j))
    };
    cartesian(de_boor(p, us, uv[0], row))
}

pub fn gap(a: &[TwoFloat], b: &[TwoFloat]) -> f64 {
    a.iter().zip(b).map(|(&a, &b)| (a - b).hi().powi(2)).sum::<f64>().sqrt()
}

pub fn rounded(point: &[TwoFloat]) -> Vec<f64> {
    point.iter().map(TwoFloat::hi).collect()
}

/// The first derivative just after `t`, by a difference that only this many digits can afford.
pub fn velocity(point: impl Fn(TwoFloat) -> Point, t: f64, step: f64) -> Vec<f64> {
    let [a, b, c] = [0.0, 1.0, 2.0].map(|k| point(TwoFloat::new_add(t, k * step)));
    (0..a.len()).map(|i| (b[i] * 4.0 - a[i] * 3.0 - c[i]).hi() / (2.0 * step)).collect()
}

#[test]
fn has_more_digits_than_a_double() {
    let third = on_curve(&Curve::new(1, 1, &[0.0, 1.0], None, &[0.0, 0.0, 3.0, 3.0]).unwrap(), 1.0)[0];
    assert!((third * 3.0 - 1.0).hi().abs() < 1e-30);
}
