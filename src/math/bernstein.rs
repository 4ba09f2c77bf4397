//! Polynomials of two variables in Bernstein form, which carry a bound on the error of their coefficients.
//!
//! The coefficients of a product are convex combinations of the products of its factors' coefficients. So sizes
//! multiply, and errors combine as they do for numbers.

use super::lanes::{Kernel, Lanes, dispatch};
use super::{EPS, Linear, Vector, binomial, worse};
use crate::progress;

pub struct Tensor {
    pub size: [usize; 2],
    /// With the second variable fastest, and with their binomials folded in, which makes a product a convolution.
    folded: Vec<Vector>,
    /// No coefficient is larger.
    largest: f64,
    pub error: f64,
}

fn binomials(size: [usize; 2]) -> impl Iterator<Item = f64> {
    let [rows, columns] = size.map(|count| (0..count).map(|k| binomial(count - 1, k)).collect::<Vec<_>>());
    (0..size[0] * size[1]).map(move |k| rows[k / size[1]] * columns[k % size[1]])
}

impl Tensor {
    pub fn new(size: [usize; 2], coefficients: Vec<Vector>, error: f64) -> Self {
        let largest = coefficients.iter().map(|term| term.norm()).fold(0.0, f64::max);
        let folded = coefficients.into_iter().zip(binomials(size)).map(|(term, factor)| term * factor).collect();
        Self { size, folded, largest, error }
    }

    /// `times` is bilinear, no larger than the product of the norms, and blind to the last lane of `other`. A coefficient
    /// sums as many terms as the smaller factor has. Each has at most 6 roundings of its own, and 2 for each degree of
    /// the three binomials. The allowance is over twice that.
    pub fn times(&self, other: &Self, times: impl Fn(Vector, Vector) -> Vector) -> Self {
        let size = [0, 1].map(|axis| self.size[axis] + other.size[axis] - 1);
        let mut folded = vec![Vector::ZERO; size[0] * size[1]];
        for (k, &a) in self.folded.iter().enumerate() {
            progress::beat(other.folded.len());
            let sums = &mut folded[k / self.size[1] * size[1] + k % self.size[1]..];
            let images = [0, 1, 2].map(|axis| times(a, Vector::axis(axis)));
            dispatch(AddImages { images, tensor: other, sums, stride: size[1] });
        }
        let roundings = self.folded.len().min(other.folded.len()) + 10 + 4 * (size[0] + size[1]);
        let carried = self.error * (other.largest + other.error) + other.error * self.largest;
        let error = carried + EPS * roundings as f64 * self.largest * other.largest;
        Self { size, folded, largest: 0.0, error }.measured()
    }

    /// Of the same size.
    pub fn plus(mut self, other: &Self) -> Self {
        self.folded.iter_mut().zip(&other.folded).for_each(|(sum, &term)| *sum += term);
        self.error += other.error + EPS * (self.largest + other.largest);
        self.measured()
    }

    /// Bounds the sine of the angle from another of the same size: their difference once they are equally large, over
    /// the least that this one has along its first coefficient.
    pub fn sine_from(&self, other: &Self) -> Option<f64> {
        let along = self.folded[0].unit();
        let scale = self.largest / other.largest;
        let error = self.error + scale * other.error + 10.0 * EPS * self.largest;
        let least = self.coefficients().map(|term| term.dot(along)).fold(f64::INFINITY, f64::min) - error;
        let differences = self.coefficients().zip(other.coefficients()).map(|(a, b)| (a - b * scale).norm());
        (self.size == other.size && along.is_finite() && least > 0.0)
            .then(|| (differences.fold(0.0, worse) + error) / least)
    }

    fn measured(self) -> Self {
        Self { largest: self.coefficients().map(Linear::norm).fold(0.0, f64::max), ..self }
    }

    pub fn coefficients(&self) -> impl Iterator<Item = Vector> + '_ {
        self.folded.iter().zip(binomials(self.size)).map(|(&term, factor)| term / factor)
    }
}

/// Adds a linear map of each coefficient to a block of a larger tensor.
struct AddImages<'a> {
    /// Of the first three axes.
    images: [Vector; 3],
    tensor: &'a Tensor,
    sums: &'a mut [Vector],
    stride: usize,
}

impl Kernel for AddImages<'_> {
    type Output = ();

    #[inline(always)]
    fn run<L: Lanes>(self) {
        let [rows, columns] = self.tensor.size;
        for row in 0..rows {
            let line = &self.tensor.folded[row * columns..][..columns];
            for (sum, term) in self.sums[row * self.stride..].iter_mut().zip(line) {
                let mut image = L::load(self.images[0]).mul(L::splat(term[0]));
                image = L::load(self.images[1]).mul_add(L::splat(term[1]), image);
                image = L::load(self.images[2]).mul_add(L::splat(term[2]), image);
                *sum = L::load(*sum).add(image).store();
            }
        }
    }
}
