//! How far the normals of a proxy may be off where its lines have not converged.
//!
//! An interval at a crease, a root or a narrow ridge is soon close enough in distance, while its slopes are still
//! wrong.

use super::samples::{Decays, Lattice};
use crate::math::series::matrices::from_nodes;
use crate::math::{Linear, Vector};
use crate::source::NormalError;

/// A line's slope errs by about this many times its error over its length. Markov's inequality allows twice the square
/// of the degree, which a root at the end of an interval comes near. That counts twice, since two such ends pass for a
/// kink, and a kink is excused.
const SLOPE_ERROR: f64 = 1000.0;
/// The same for noise, and for a crease across the lines, whose worst line has it in the middle: 25 for a kink, and
/// less for anything smoother.
const INNER_SLOPE_ERROR: f64 = 30.0;

impl Lattice {
    /// For each axis and interval, that of its worst line. Errors under `ignored` are not looked at.
    pub fn normal_errors(&self, decays: &Decays, ignored: f64, is_noisy: bool) -> [Vec<NormalError>; 2] {
        let mut points = Vec::new();
        let mut tail = Vec::new();
        let mut of_interval = |axis: usize, interval: usize| {
            let own = self.axes[axis].intervals[interval];
            let degree = self.axes[axis].degree;
            let lines = &decays[axis][interval];
            let factor = if is_noisy || own.is_crossed(lines) { INNER_SLOPE_ERROR } else { SLOPE_ERROR };
            let mut worst = NormalError::default();
            for (line, decay) in lines.iter().enumerate().filter(|(_, decay)| decay.error > ignored) {
                points.clear();
                points.extend(self.axes[axis].nodes(interval).map(|node| self.point(axis, node, line)));
                from_nodes(degree).starting_at(degree + 1 - degree / 4).combine_into(degree / 4, &points, 1, &mut tail);
                let length: f64 = points.windows(2).map(|leg| (leg[1] - leg[0]).norm()).sum();
                let angle =
                    (factor * decay.error * share_across(&tail, points[degree] - points[0], length)).atan2(length);
                worst = worst.larger(NormalError { angle, place: self.place(axis, line, own.range.at(0.5)) });
            }
            worst
        };
        [0, 1].map(|axis| (0..decays[axis].len()).map(|interval| of_interval(axis, interval)).collect())
    }
}

/// How much of a line's last terms points across it. An error along it, as at the nose of an airfoil, turns nothing.
/// An arc that turns by θ to either side of its chord is longer than that by θ² / 6.
fn share_across(tail: &[Vector], chord: Vector, length: f64) -> f64 {
    let across: f64 = tail.iter().map(|term| term.cross(chord.unit()).norm()).sum();
    let turn = (6.0 * (1.0 - chord.norm() / length)).max(0.0).sqrt();
    (across / tail.iter().map(|term| term.norm()).sum::<f64>() + turn).min(1.0)
}

/// Of the whole proxy. The two axes turn it at right angles to each other.
pub fn largest_normal_error(normal_errors: [Vec<NormalError>; 2]) -> NormalError {
    let [u, v] = normal_errors.map(|intervals| intervals.into_iter().fold(NormalError::default(), NormalError::larger));
    NormalError { angle: u.angle.hypot(v.angle), ..u.larger(v) }
}
