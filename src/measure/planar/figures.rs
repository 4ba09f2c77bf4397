//! Lines and circles in closed form, and how far a polynomial is from one.

use crate::math::series::algebra::{derivative, dot, product_rounding};
use crate::math::series::chebyshev::{bound, evaluate};
use crate::math::series::roots::sign_changes;
use crate::math::{EPS, Linear, ROUNDED_UP, Vector, worse};

/// How far polynomials in a row are from a point that runs along the chord and never back; None if above `allowed`.
///
/// Their part across the chord is bounded by its terms, with 8 roundings. Their run along it is monotone between the
/// roots of its derivative, so it falls furthest behind, or overshoots most, at one of those.
pub fn off_chord<'a>(row: impl Iterator<Item = &'a [Vector]>, [from, to]: [Vector; 2], allowed: f64) -> Option<f64> {
    let (along, length) = ((to - from).unit(), (to - from).norm());
    let (mut reached, mut worst) = (0.0_f64, 0.0);
    for series in row {
        let terms = || [series[0] - from].into_iter().chain(series[1..].iter().copied());
        let aside: f64 = terms().map(|term| (term - along * term.dot(along)).norm() + 4.0 * EPS * term.norm()).sum();
        let run: Vec<f64> = (aside <= allowed).then(|| terms().map(|term| term.dot(along)).collect())?;
        for x in [-1.0].into_iter().chain(sign_changes(&derivative(&run))).chain([1.0]) {
            reached = reached.max(evaluate(&run, x)).min(length);
            worst = worse(worst, aside + (evaluate(&run, x) - reached).abs());
        }
    }
    (worst <= allowed).then_some(worst)
}

/// A circle or a line by a point, its tangent and its curvature, which holds however large the radius is.
#[derive(Clone, Copy)]
pub struct Circle {
    pub point: Vector,
    pub tangent: Vector,
    /// Positive if it turns left.
    pub curvature: f64,
}

impl Circle {
    pub fn line(from: Vector, to: Vector) -> Self {
        Self { point: from, tangent: (to - from).unit(), curvature: 0.0 }
    }

    /// Inversion about the first point makes it the line through the images of the other two.
    pub fn through([point, middle, end]: [Vector; 3]) -> Self {
        let [middle, end] = [middle, end].map(|other| (other - point) / (other - point).dot(other - point));
        let tangent = (middle - end).unit();
        Self { point, tangent, curvature: tangent.left().dot(middle + end) }
    }

    /// The point at which it has turned by this angle.
    pub fn after(&self, turn: f64) -> Vector {
        let (sin, cos) = (turn / 2.0).sin_cos();
        self.point + (self.tangent * cos + self.tangent.left() * sin) * (2.0 * sin / self.curvature)
    }

    /// The turn up to the foot of a point, from -π to π.
    pub fn turn_to(&self, point: Vector) -> f64 {
        let offset = (point - self.point) * self.curvature;
        offset.dot(self.tangent).atan2(1.0 - offset.dot(self.tangent.left()))
    }

    /// Bounds the distance of a polynomial from it.
    ///
    /// For a point p from `point`, let f = k |p|² - 2 n · p, with the curvature k and the normal n. At the distance e
    /// from the circle |f| = e (2 ± |k| e) >= e, so e <= |f| / (2 - |k f|).
    pub fn deviation(&self, series: &[Vector]) -> f64 {
        let mut offset = series.to_vec();
        offset[0] -= self.point;
        let mut implicit: Vec<f64> = dot(&offset, &offset).iter().map(|term| term * self.curvature).collect();
        implicit.iter_mut().zip(&offset).for_each(|(sum, term)| *sum -= 2.0 * term.dot(self.tangent.left()));
        // The square's own rounding and as much for its factor; and 8 roundings in the linear term and the normal.
        let rounding = 2.0 * self.curvature.abs() * product_rounding(&offset, &offset) + 8.0 * EPS * bound(&offset);
        let size = bound(&implicit) + rounding;
        let bend = self.curvature.abs() * size;
        if bend < 1.0 { size / (2.0 - bend) * ROUNDED_UP } else { f64::INFINITY }
    }
}

/// The angle from one direction to another, positive to the left.
pub fn signed_turn(from: Vector, to: Vector) -> f64 {
    from.left().dot(to).atan2(from.dot(to))
}

/// Turned to the left by an angle.
pub fn turned(vector: Vector, angle: f64) -> Vector {
    let (sin, cos) = angle.sin_cos();
    vector * cos + vector.left() * sin
}
