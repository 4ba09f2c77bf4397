//! Points of dimension 1 to 4, padded with zeros so that no algorithm is written per dimension.

use std::ops::{Add, AddAssign, Div, Index, IndexMut, Mul, Neg, Sub, SubAssign};

/// What a polynomial or a spline may have as its coefficients.
pub trait Linear: Copy + Default + Add<Output = Self> + Sub<Output = Self> + Mul<f64, Output = Self> {
    fn norm(self) -> f64;
}

impl Linear for f64 {
    fn norm(self) -> f64 {
        self.abs()
    }
}

#[derive(Clone, Copy, Debug, Default, PartialEq)]
// Wider alignment would send every allocation down the allocator's slow path.
#[repr(C, align(16))]
pub struct Vector(pub [f64; 4]);

impl Vector {
    pub const ZERO: Self = Self([0.0; 4]);

    /// A value in lane 0, where functions of dimension 1 keep theirs.
    #[inline(always)]
    pub const fn scalar(value: f64) -> Self {
        Self([value, 0.0, 0.0, 0.0])
    }

    /// The unit vector along an axis.
    pub fn axis(axis: usize) -> Self {
        Self(std::array::from_fn(|lane| if lane == axis { 1.0 } else { 0.0 }))
    }

    #[inline(always)]
    pub fn from_slice(coordinates: &[f64]) -> Self {
        // Written out: `array::from_fn` is not inlined from one codegen unit into another.
        match *coordinates {
            [] => Self::ZERO,
            [x] => Self([x, 0.0, 0.0, 0.0]),
            [x, y] => Self([x, y, 0.0, 0.0]),
            [x, y, z] => Self([x, y, z, 0.0]),
            [x, y, z, w, ..] => Self([x, y, z, w]),
        }
    }

    #[inline(always)]
    pub fn dot(self, other: Self) -> f64 {
        let [a, b, c, d] = self.zip(other, Mul::mul).0;
        (a + c) + (b + d)
    }

    #[inline(always)]
    pub fn zip(self, other: Self, combine: impl Fn(f64, f64) -> f64) -> Self {
        let a = self.0;
        let b = other.0;
        Self([combine(a[0], b[0]), combine(a[1], b[1]), combine(a[2], b[2]), combine(a[3], b[3])])
    }

    #[inline(always)]
    pub fn cross(self, other: Self) -> Self {
        let a = self;
        let b = other;
        Self([a[1] * b[2] - a[2] * b[1], a[2] * b[0] - a[0] * b[2], a[0] * b[1] - a[1] * b[0], 0.0])
    }

    /// Turned a quarter to the left in the plane.
    pub fn left(self) -> Self {
        Self([-self[1], self[0], 0.0, 0.0])
    }

    /// Not finite for the zero vector.
    #[inline]
    pub fn unit(self) -> Self {
        let scaled = self / self.0.iter().fold(0.0, |most, value| value.abs().max(most));
        scaled / scaled.norm()
    }

    /// Accurate near 0 and near π alike.
    pub fn angle(self, other: Self) -> f64 {
        let a = self.unit();
        let b = other.unit();
        2.0 * (a - b).norm().atan2((a + b).norm())
    }

    #[inline]
    pub fn is_finite(self) -> bool {
        self.0.iter().all(|value| value.is_finite())
    }

    /// The diagonal of the box around some points.
    pub fn extent(points: impl IntoIterator<Item = Self>) -> f64 {
        let mut points = points.into_iter();
        let first = points.next().unwrap_or_default();
        // Plain comparisons are single instructions, which `f64::min` and `f64::max` are not.
        let (low, high) = points.fold((first, first), |(low, high), point| {
            (low.zip(point, |a, b| if b < a { b } else { a }), high.zip(point, |a, b| if b > a { b } else { a }))
        });
        (high - low).norm()
    }
}

impl Linear for Vector {
    #[inline(always)]
    fn norm(self) -> f64 {
        self.dot(self).sqrt()
    }
}

impl Add for Vector {
    type Output = Self;
    #[inline(always)]
    fn add(self, other: Self) -> Self {
        self.zip(other, Add::add)
    }
}

impl Sub for Vector {
    type Output = Self;
    #[inline(always)]
    fn sub(self, other: Self) -> Self {
        self.zip(other, Sub::sub)
    }
}

impl Mul<f64> for Vector {
    type Output = Self;
    #[inline(always)]
    fn mul(self, factor: f64) -> Self {
        self.zip(Self([factor; 4]), Mul::mul)
    }
}

impl Div<f64> for Vector {
    type Output = Self;
    #[inline(always)]
    fn div(self, divisor: f64) -> Self {
        self.zip(Self([divisor; 4]), Div::div)
    }
}

impl Neg for Vector {
    type Output = Self;
    #[inline]
    fn neg(self) -> Self {
        self * -1.0
    }
}

impl AddAssign for Vector {
    #[inline(always)]
    fn add_assign(&mut self, other: Self) {
        *self = *self + other;
    }
}

impl SubAssign for Vector {
    #[inline(always)]
    fn sub_assign(&mut self, other: Self) {
        *self = *self - other;
    }
}

impl Index<usize> for Vector {
    type Output = f64;
    #[inline(always)]
    fn index(&self, axis: usize) -> &f64 {
        &self.0[axis]
    }
}

impl IndexMut<usize> for Vector {
    #[inline(always)]
    fn index_mut(&mut self, axis: usize) -> &mut f64 {
        &mut self.0[axis]
    }
}
