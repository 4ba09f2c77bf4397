//! The plane that a source lies in.

use crate::error::{Error, Result};
use crate::job::Job;
use crate::math::{Linear, Vector, between};
use crate::source::StandIn;

/// A source is planar if it is within this share of the tolerance from a plane.
const FLAT: f64 = 0.25;
/// The plane holds both ends, unless they are closer than this share of the size.
const CLOSED: f64 = 1e-3;
/// A source that is nearer than this share of its size to a line has no plane of its own.
const STRAIGHT: f64 = 1e-12;
const SAMPLES: usize = 8;

#[derive(Clone, Copy)]
pub struct Plane {
    origin: Vector,
    axes: [Vector; 2],
    /// How far from it the source goes.
    pub thickness: f64,
}

impl Plane {
    /// The proof does not rest on this: it measures in the source's own space.
    pub fn of(source: &StandIn, tolerance: f64, job: &mut Job) -> Result<Self> {
        let [origin, end] = source.ends;
        if source.dim == 2 {
            return Ok(Self { origin, axes: [Vector::axis(0), Vector::axis(1)], thickness: 0.0 });
        }
        // The sample that is furthest from the origin once these directions are taken out.
        let furthest = |axes: &[Vector]| {
            let samples = source.position().pieces().flat_map(|piece| {
                let places = (0..=SAMPLES).map(move |k| between(piece.start, piece.end, k as f64 / SAMPLES as f64));
                places.map(move |t| (t, without(piece.at(t) - origin, axes)))
            });
            samples.max_by(|(_, a), (_, b)| a.dot(*a).total_cmp(&b.dot(*b))).expect("a source has a piece")
        };
        let (_, longest) = furthest(&[]);
        let first = if (end - origin).norm() > CLOSED * longest.norm() { end - origin } else { longest }.unit();
        let (_, mut aside) = furthest(&[first]);
        if aside.norm() <= STRAIGHT * longest.norm() {
            aside = Vector::axis(usize::from(first[0].abs() > 0.5));
        }
        let axes = [first, without(aside, &[first]).unit()];
        let (t, beyond) = furthest(&axes);
        let thickness = beyond.norm();
        if thickness > FLAT * tolerance {
            let message = format!(
                "the source is not planar: at t = {t} it is {thickness:.3e} off, above a quarter of the tolerance"
            );
            return Err(job.blame(t, Error::Argument(message)));
        }
        Ok(Self { origin, axes, thickness })
    }

    pub fn flat_vector(&self, vector: Vector) -> Vector {
        Vector([vector.dot(self.axes[0]), vector.dot(self.axes[1]), 0.0, 0.0])
    }

    pub fn flat_point(&self, point: Vector) -> Vector {
        self.flat_vector(point - self.origin)
    }

    pub fn vector(&self, flat: Vector) -> Vector {
        self.axes[0] * flat[0] + self.axes[1] * flat[1]
    }

    pub fn point(&self, flat: Vector) -> Vector {
        self.origin + self.vector(flat)
    }
}

fn without(vector: Vector, axes: &[Vector]) -> Vector {
    axes.iter().fold(vector, |rest, &axis| rest - axis * rest.dot(axis))
}
