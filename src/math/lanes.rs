//! Four doubles at a time: with AVX2 and FMA where the processor has them, and portably elsewhere.
//!
//! A [`Kernel`] is written once over [`Lanes`]. All that it calls must be `#[inline(always)]`, and no closure in it
//! may touch lanes: code that is not inlined is compiled without AVX2, and makes a call of every instruction. That
//! includes `array::map` and `array::from_fn`, which are not inlined from one codegen unit into another.
#![allow(unsafe_code)]

use super::Vector;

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

pub fn dispatch<K: Kernel>(kernel: K) -> K::Output {
    #[cfg(target_arch = "x86_64")]
    if !portable_only() && is_x86_feature_detected!("avx2") && is_x86_feature_detected!("fma") {
        // SAFETY: both features were just detected.
        return unsafe { avx2::run(kernel) };
    }
    run_portable(kernel)
}

#[inline(never)]
fn run_portable<K: Kernel>(kernel: K) -> K::Output {
    kernel.run::<Vector>()
}

/// A debug build also heeds `RESPLINE_PORTABLE` in the environment, so that one build can be tested both ways.
#[cfg(target_arch = "x86_64")]
#[inline]
fn portable_only() -> bool {
    static ASKED: std::sync::LazyLock<bool> =
        std::sync::LazyLock::new(|| std::env::var_os("RESPLINE_PORTABLE").is_some());
    cfg!(feature = "portable") || (cfg!(debug_assertions) && *ASKED)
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

#[cfg(target_arch = "x86_64")]
mod avx2 {
    use super::{Kernel, Lanes, Vector};
    use std::arch::x86_64::*;
    use std::mem::transmute;

    /// SAFETY of every method: the type is private, and only `run` names it, once AVX2 and FMA are known to be there.
    #[derive(Clone, Copy)]
    struct Avx2(__m256d);

    #[target_feature(enable = "avx2,fma")]
    pub fn run<K: Kernel>(kernel: K) -> K::Output {
        kernel.run::<Avx2>()
    }

    impl Lanes for Avx2 {
        #[inline(always)]
        fn load(vector: Vector) -> Self {
            Self(unsafe { transmute::<Vector, __m256d>(vector) })
        }
        #[inline(always)]
        fn store(self) -> Vector {
            unsafe { transmute::<__m256d, Vector>(self.0) }
        }
        #[inline(always)]
        fn splat(value: f64) -> Self {
            Self(unsafe { _mm256_set1_pd(value) })
        }
        #[inline(always)]
        fn add(self, other: Self) -> Self {
            Self(unsafe { _mm256_add_pd(self.0, other.0) })
        }
        #[inline(always)]
        fn sub(self, other: Self) -> Self {
            Self(unsafe { _mm256_sub_pd(self.0, other.0) })
        }
        #[inline(always)]
        fn mul(self, other: Self) -> Self {
            Self(unsafe { _mm256_mul_pd(self.0, other.0) })
        }
        #[inline(always)]
        fn div(self, other: Self) -> Self {
            Self(unsafe { _mm256_div_pd(self.0, other.0) })
        }
        #[inline(always)]
        fn max(self, other: Self) -> Self {
            Self(unsafe { _mm256_max_pd(self.0, other.0) })
        }
        #[inline(always)]
        fn sqrt(self) -> Self {
            Self(unsafe { _mm256_sqrt_pd(self.0) })
        }
        #[inline(always)]
        fn mul_add(self, factor: Self, term: Self) -> Self {
            Self(unsafe { _mm256_fmadd_pd(self.0, factor.0, term.0) })
        }
        #[inline(always)]
        fn sum(self) -> f64 {
            unsafe {
                let halves = _mm_add_pd(_mm256_castpd256_pd128(self.0), _mm256_extractf128_pd::<1>(self.0));
                _mm_cvtsd_f64(_mm_add_sd(halves, _mm_unpackhi_pd(halves, halves)))
            }
        }
        #[inline(always)]
        fn sums([a, b, c, d]: [Self; 4]) -> Self {
            unsafe {
                let ab = _mm256_add_pd(_mm256_unpacklo_pd(a.0, b.0), _mm256_unpackhi_pd(a.0, b.0));
                let cd = _mm256_add_pd(_mm256_unpacklo_pd(c.0, d.0), _mm256_unpackhi_pd(c.0, d.0));
                Self(_mm256_add_pd(_mm256_blend_pd::<0b1100>(ab, cd), _mm256_permute2f128_pd::<0x21>(ab, cd)))
            }
        }
    }
}
