//! Four doubles in two NEON registers.

use super::kernel::{Kernel, Lanes};
use crate::math::Vector;
use std::arch::aarch64::*;
use std::mem::transmute;

/// SAFETY of every method: this file is compiled only for targets that have NEON.
#[derive(Clone, Copy)]
#[repr(C)]
struct Neon(float64x2_t, float64x2_t);

#[inline(never)]
pub fn run<K: Kernel>(kernel: K) -> K::Output {
    kernel.run::<Neon>()
}

impl Neon {
    /// Lane 0 plus lane 2, and lane 1 plus lane 3: sums then round as the portable ones do.
    #[inline(always)]
    fn folded(self) -> float64x2_t {
        unsafe { vaddq_f64(self.0, self.1) }
    }
}

impl Lanes for Neon {
    #[inline(always)]
    fn load(vector: Vector) -> Self {
        unsafe { transmute::<Vector, Self>(vector) }
    }
    #[inline(always)]
    fn store(self) -> Vector {
        unsafe { transmute::<Self, Vector>(self) }
    }
    #[inline(always)]
    fn splat(value: f64) -> Self {
        unsafe { Self(vdupq_n_f64(value), vdupq_n_f64(value)) }
    }
    #[inline(always)]
    fn add(self, other: Self) -> Self {
        unsafe { Self(vaddq_f64(self.0, other.0), vaddq_f64(self.1, other.1)) }
    }
    #[inline(always)]
    fn sub(self, other: Self) -> Self {
        unsafe { Self(vsubq_f64(self.0, other.0), vsubq_f64(self.1, other.1)) }
    }
    #[inline(always)]
    fn mul(self, other: Self) -> Self {
        unsafe { Self(vmulq_f64(self.0, other.0), vmulq_f64(self.1, other.1)) }
    }
    #[inline(always)]
    fn div(self, other: Self) -> Self {
        unsafe { Self(vdivq_f64(self.0, other.0), vdivq_f64(self.1, other.1)) }
    }
    #[inline(always)]
    fn max(self, other: Self) -> Self {
        // Neither of NEON's own maxima gives `other` whichever is NaN.
        unsafe {
            let low = vbslq_f64(vcgtq_f64(self.0, other.0), self.0, other.0);
            Self(low, vbslq_f64(vcgtq_f64(self.1, other.1), self.1, other.1))
        }
    }
    #[inline(always)]
    fn sqrt(self) -> Self {
        unsafe { Self(vsqrtq_f64(self.0), vsqrtq_f64(self.1)) }
    }
    #[inline(always)]
    fn mul_add(self, factor: Self, term: Self) -> Self {
        unsafe { Self(vfmaq_f64(term.0, self.0, factor.0), vfmaq_f64(term.1, self.1, factor.1)) }
    }
    #[inline(always)]
    fn sum(self) -> f64 {
        unsafe { vaddvq_f64(self.folded()) }
    }
    #[inline(always)]
    fn sums([a, b, c, d]: [Self; 4]) -> Self {
        unsafe { Self(vpaddq_f64(a.folded(), b.folded()), vpaddq_f64(c.folded(), d.folded())) }
    }
}
