//! What a kernel may ask of four doubles, and the portable way to do it.

use crate::math::Vector;

pub trait Lanes: Copy {
    fn load(vector: Vector) -> Self;
    fn store(self) -> Vector;
    fn splat(value: f64) -> Self;
    fn add(self, other: Self) -> Self;
    fn sub(self, other: Self) -> Self;
    fn mul(self, other: Self) -> Self;
    fn div(self, other: Self) -> Self;
    /// `other` if either is NaN.
    fn max(self, other: Self) -> Self;
    fn sqrt(self) -> Self;
    /// `self * factor + term`
    fn mul_add(self, factor: Self, term: Self) -> Self;
    fn sum(self) -> f64;
    /// The sum of each argument's lanes.
    fn sums(rows: [Self; 4]) -> Self;

    #[inline(always)]
    fn zero() -> Self {
        Self::splat(0.0)
    }

    #[inline(always)]
    fn largest(self) -> f64 {
        let [a, b, c, d] = self.store().0;
        let left = if a > b { a } else { b };
        let right = if c > d { c } else { d };
        if left > right { left } else { right }
    }
}

/// The norms of the first four vectors; zero for those that are missing.
#[inline(always)]
pub fn norms<L: Lanes>(vectors: &[Vector]) -> L {
    let mut squares = [L::zero(); 4];
    for (index, square) in squares.iter_mut().enumerate() {
        if let Some(&vector) = vectors.get(index) {
            *square = L::load(vector).mul(L::load(vector));
        }
    }
    L::sums(squares).sqrt()
}

pub trait Kernel {
    type Output;
    fn run<L: Lanes>(self) -> Self::Output;
}

impl Lanes for Vector {
    #[inline(always)]
    fn load(vector: Vector) -> Self {
        vector
    }
    #[inline(always)]
    fn store(self) -> Vector {
        self
    }
    #[inline(always)]
    fn splat(value: f64) -> Self {
        Self([value; 4])
    }
    #[inline(always)]
    fn add(self, other: Self) -> Self {
        self + other
    }
    #[inline(always)]
    fn sub(self, other: Self) -> Self {
        self - other
    }
    #[inline(always)]
    fn mul(self, other: Self) -> Self {
        self.zip(other, |a, b| a * b)
    }
    #[inline(always)]
    fn div(self, other: Self) -> Self {
        self.zip(other, |a, b| a / b)
    }
    #[inline(always)]
    fn max(self, other: Self) -> Self {
        self.zip(other, |a, b| if a > b { a } else { b })
    }
    #[inline(always)]
    fn sqrt(self) -> Self {
        self.zip(self, |a, _| a.sqrt())
    }
    #[inline(always)]
    fn mul_add(self, factor: Self, term: Self) -> Self {
        Lanes::mul(self, factor) + term
    }
    #[inline(always)]
    fn sum(self) -> f64 {
        (self[0] + self[2]) + (self[1] + self[3])
    }
    #[inline(always)]
    fn sums([a, b, c, d]: [Self; 4]) -> Self {
        Self([a.sum(), b.sum(), c.sum(), d.sum()])
    }
}
