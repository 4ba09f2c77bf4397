//! Constraints that are nonlinear in the control points: each gives its value and its gradient.

use super::area::AreaForm;
use super::set::ConstraintFn;
use crate::error::{Result, ensure};
use crate::math::{Linear, Resolution, Vector};
use crate::measure::planar::crossing::{segments_cross, turn};
use crate::progress;
use crate::spline::Curve;
use crate::spline::basis::to_bezier;

pub enum Global<'a> {
    Area(f64, AreaForm),
    Custom(&'a ConstraintFn),
    /// The paper's condition on the cubic of a span: its Bézier polygon turns the same way at points 0 and 2.
    Polygon(usize),
    /// A polygon that does not cross itself can still hold a loop; a cubic with real inflections cannot.
    Inflections(usize),
}

/// Products of turns must stay this far from zero, as a share of the size to the fourth.
const LOOP_MARGIN: f64 = 1e-5;

fn perpendicular(vector: Vector) -> Vector {
    -vector.left()
}

/// Each Bézier point of a cubic span, as factors on the span's four control points.
fn bezier_factors(curve: &Curve, span: usize) -> [Vector; 4] {
    let inside = curve.basis().inside();
    let mut rows = [0, 1, 2, 3].map(Vector::axis);
    to_bezier(curve.basis(), span, (inside[span], inside[span + 1]), &mut rows);
    rows
}

fn bezier_points(curve: &Curve, span: usize) -> [Vector; 4] {
    bezier_factors(curve, span)
        .map(|row| (1..4).fold(Vector::ZERO, |sum, i| sum + (curve.point(span + i) - curve.point(span)) * row[i]))
}

/// The spans of a cubic that cross themselves, each with the condition that opens it next.
pub fn loops(curve: &Curve) -> impl Iterator<Item = (usize, Global<'static>)> + '_ {
    curve.basis().spans().filter_map(|(span, ..)| {
        let [p, q, r, s] = bezier_points(curve, span);
        // The two parameters of the double point of a t³ + b t² + c t have this sum and product.
        let a = s - p + (q - r) * 3.0;
        let b = (p - q * 2.0 + r) * 3.0;
        let c = (q - p) * 3.0;
        let sum = -a.cross(c)[2] / a.cross(b)[2];
        let product = sum * sum + (b * sum + c).dot(a) / a.dot(a);
        let crosses =
            sum * sum > 4.0 * product && product > 0.0 && 1.0 - sum + product > 0.0 && (0.0..2.0).contains(&sum);
        let opening = if segments_cross([p, q], [r, s]) { Global::Polygon(span) } else { Global::Inflections(span) };
        (crosses && (s - p).norm() > Resolution::of_points(0.0, [p, q, r, s]).coincident()).then_some((span, opening))
    })
}

impl Global<'_> {
    /// Whether both open the loop of one span in the same way.
    pub fn is_same_opening(&self, other: &Self) -> bool {
        match (self, other) {
            (Self::Polygon(a), Self::Polygon(b)) | (Self::Inflections(a), Self::Inflections(b)) => a == b,
            _ => false,
        }
    }

    /// The value, and its gradient over the control points. `size` is that of the curve.
    pub fn evaluate(&self, curve: &Curve, size: f64) -> Result<(f64, Vec<Vector>)> {
        let mut gradient = vec![Vector::ZERO; curve.count()];
        let value = match *self {
            Self::Area(wanted, ref form) => form.evaluate(curve, &mut gradient) - wanted,
            Self::Polygon(span) => {
                let factors = bezier_factors(curve, span);
                let points = bezier_points(curve, span).map(|point| point / size);
                let corner = |k: usize| [k + 3, k, k + 1].map(|k| points[k % 4]);
                let turns = [0, 2].map(|k| turn(corner(k)[0], corner(k)[1], corner(k)[2]));
                for (which, k) in [0, 2].into_iter().enumerate() {
                    for slot in 0..3 {
                        let pull = perpendicular(corner(k)[(slot + 1) % 3] - corner(k)[(slot + 2) % 3])
                            * (-turns[1 - which] / size);
                        (0..4).for_each(|i| gradient[span + i] += pull * factors[(k + 3 + slot) % 4][i]);
                    }
                }
                LOOP_MARGIN - turns[0] * turns[1]
            }
            Self::Inflections(span) => {
                let factors = bezier_factors(curve, span);
                let points = bezier_points(curve, span);
                let legs = [0, 1, 2].map(|k| (points[k + 1] - points[k]) / size);
                // C' × C'' has these coefficients in Bernstein form.
                let a = legs[0].cross(legs[1])[2];
                let b = legs[0].cross(legs[2])[2] / 2.0;
                let c = legs[1].cross(legs[2])[2];
                for (k, pull) in [legs[1] * c - legs[2] * b, legs[2] * a - legs[0] * c, legs[0] * b - legs[1] * a]
                    .into_iter()
                    .enumerate()
                {
                    (0..4).for_each(|i| {
                        gradient[span + i] += perpendicular(pull) * ((factors[k + 1][i] - factors[k][i]) / size)
                    });
                }
                LOOP_MARGIN + a * c - b * b
            }
            Self::Custom(function) => {
                // A callback that writes nothing is caught by the NaN that it leaves.
                let mut flat = vec![f64::NAN; curve.points().len()];
                let value = progress::outside(|| function(curve, &mut flat))?;
                ensure!(value.is_some(), Callback, "a constraint's callback returned an error");
                let is_usable = value.iter().chain(&flat).all(|x| x.abs() <= crate::limits::MAX_MAGNITUDE);
                ensure!(
                    is_usable,
                    Callback,
                    "a constraint's callback left its value or gradient unwritten or not finite"
                );
                gradient
                    .iter_mut()
                    .zip(flat.chunks_exact(curve.dim()))
                    .for_each(|(vector, values)| *vector = Vector::from_slice(values));
                value.unwrap_or_default()
            }
        };
        Ok((value, gradient))
    }
}
