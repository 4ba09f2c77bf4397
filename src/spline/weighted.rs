//! Control points with their weights, in Cartesian and in homogeneous coordinates.

use crate::math::{Linear, Vector};
use std::ops::{Add, Mul, Sub};

/// A Cartesian point and its weight.
#[derive(Clone, Copy, Debug, Default)]
pub struct Node {
    pub point: Vector,
    pub weight: f64,
}

impl Node {
    /// In homogeneous coordinates in which `unit` lies at the origin and has weight 1.
    #[inline]
    pub fn relative_to(self, unit: Self) -> Weighted {
        Weighted::new(self.point - unit.point, self.weight / unit.weight)
    }

    /// What is added on the way to `next`, in those coordinates. Its rounding goes with its own size, however small.
    #[inline]
    pub fn step_to(self, next: Self, unit: Self) -> Weighted {
        let rise = (next.weight - self.weight) / unit.weight;
        let scaled = (next.point - self.point) * (next.weight / unit.weight) + (self.point - unit.point) * rise;
        Weighted { scaled, weight: rise }
    }
}

#[derive(Clone, Copy, Debug, Default)]
pub struct Weighted {
    /// The Cartesian point times the weight.
    pub scaled: Vector,
    pub weight: f64,
}

impl Weighted {
    #[inline]
    pub fn new(point: Vector, weight: f64) -> Self {
        Self { scaled: point * weight, weight }
    }

    #[inline]
    pub fn point(self) -> Vector {
        self.scaled / self.weight
    }
}

impl Linear for Weighted {
    fn norm(self) -> f64 {
        self.scaled.norm().hypot(self.weight)
    }
}

impl Add for Weighted {
    type Output = Self;
    #[inline(always)]
    fn add(self, other: Self) -> Self {
        Self { scaled: self.scaled + other.scaled, weight: self.weight + other.weight }
    }
}

impl Sub for Weighted {
    type Output = Self;
    #[inline(always)]
    fn sub(self, other: Self) -> Self {
        Self { scaled: self.scaled - other.scaled, weight: self.weight - other.weight }
    }
}

impl Mul<f64> for Weighted {
    type Output = Self;
    #[inline(always)]
    fn mul(self, factor: f64) -> Self {
        Self { scaled: self.scaled * factor, weight: self.weight * factor }
    }
}
