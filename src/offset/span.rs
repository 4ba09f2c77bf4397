//! One polynomial piece of an outline, and the small changes that mend it.

use crate::math::series::algebra::derivative;
use crate::math::series::chebyshev::{bound, evaluate};
use crate::math::series::piecewise::Piece;
use crate::math::{Linear, Resolution, Vector};
use crate::measure::planar::figures::off_chord;

/// A span is turned and scaled onto its new ends if its chord is above this share of its swing, and changes by less
/// than this share. Otherwise it is sheared.
const LEAST_CHORD: f64 = 0.5;

#[derive(Clone)]
pub struct OutlineSpan {
    /// The index of the caller's curve, and its parameters.
    pub curve: usize,
    pub range: (f64, f64),
    pub series: Vec<Vector>,
    /// It comes from a rational curve, and so may be an arc.
    pub is_rational: bool,
    /// How far it is from the caller's.
    pub moved: f64,
}

impl OutlineSpan {
    pub fn piece(&self) -> Piece<'_> {
        Piece { start: self.range.0, end: self.range.1, series: &self.series, error: 0.0 }
    }

    pub fn ends(&self) -> [Vector; 2] {
        [self.piece().first(), self.piece().last()]
    }

    /// No point of it is further from `point`.
    pub fn reach_from(&self, point: Vector) -> f64 {
        (self.series[0] - point).norm() + bound(&self.series[1..])
    }

    /// One that runs along its chord and never back becomes that chord, whatever its degree and its speed.
    pub fn straighten(&mut self, resolution: &Resolution) {
        let [from, to] = self.ends();
        let last_digits = Resolution::of_points(0.0, [from, to]).coincident() + resolution.rounding();
        let allowed = resolution.negligible().min(last_digits + 4.0 * self.moved);
        if self.series.len() > 2
            && let Some(off) = off_chord([&self.series[..]].into_iter(), [from, to], allowed)
        {
            self.series = vec![(from + to) * 0.5, (to - from) * 0.5];
            self.moved += off;
        }
    }

    /// An end that is no faster than its `stray` speed is a file's rounding of a repeated point, and is made to stop.
    pub fn drop_stray_handles(&mut self, stray: [f64; 2]) {
        for (side, stray) in [-1.0, 1.0].into_iter().zip(stray) {
            let handle = evaluate(&derivative(&self.series), side);
            if self.series.len() > 2 && handle.norm() <= stray {
                // The cubic (x² - 1)(x + side) / 4 has slope 1 at that end and 0 at the other, and stays under 0.3.
                self.series.resize(self.series.len().max(4), Vector::ZERO);
                for (term, factor) in self.series.iter_mut().zip([-2.0 * side, -1.0, 2.0 * side, 1.0]) {
                    *term -= handle * (factor / 16.0);
                }
                self.moved += 0.3 * handle.norm();
            }
        }
    }

    /// A similarity keeps lines, circles and stops what they are.
    pub fn move_ends_to(&mut self, [from, to]: [Vector; 2]) {
        let [start, end] = self.ends();
        let chord = end - start;
        let change = (to - from) - chord;
        let mut shifts = vec![Vector::ZERO; self.series.len().max(2)];
        if chord.norm() > LEAST_CHORD * bound(&self.series[1..]) && change.norm() < LEAST_CHORD * chord.norm() {
            let [stretch, turn] = [chord, chord.left()].map(|axis| change.dot(axis) / chord.dot(chord));
            let image = |vector: Vector| vector * stretch + vector.left() * turn;
            shifts.iter_mut().zip(&self.series).for_each(|(shift, &term)| *shift = image(term));
            shifts[0] = (from - start) + image(self.series[0] - start);
        } else {
            shifts[0] = (from - start) + change * 0.5;
            shifts[1] = change * 0.5;
        }
        // The linear part is largest at an end.
        let linear = (shifts[0] + shifts[1]).norm().max((shifts[0] - shifts[1]).norm());
        self.moved += linear + bound(&shifts[2..]);
        self.series.resize(shifts.len(), Vector::ZERO);
        self.series.iter_mut().zip(shifts).for_each(|(term, shift)| *term += shift);
    }
}
