//! Four doubles at a time: with AVX2 and FMA where the processor has them, with NEON on 64-bit ARM, or portably.
//!
//! A [`Kernel`] is written once over [`Lanes`]. All that it calls must be `#[inline(always)]`, and no closure in it
//! may touch lanes: code that is not inlined is compiled without AVX2, and makes a call of every instruction. That
//! includes `array::map` and `array::from_fn`, which are not inlined from one codegen unit into another.
#![allow(unsafe_code)]

#[cfg(target_arch = "x86_64")]
mod avx2;
mod kernel;
#[cfg(all(target_arch = "aarch64", target_feature = "neon"))]
mod neon;

use super::Vector;
pub use kernel::{Kernel, Lanes, norms};

pub fn dispatch<K: Kernel>(kernel: K) -> K::Output {
    if !portable_only() {
        #[cfg(target_arch = "x86_64")]
        if is_x86_feature_detected!("avx2") && is_x86_feature_detected!("fma") {
            // SAFETY: both features were just detected.
            return unsafe { avx2::run(kernel) };
        }
        #[cfg(all(target_arch = "aarch64", target_feature = "neon"))]
        return neon::run(kernel);
    }
    run_portable(kernel)
}

#[inline(never)]
fn run_portable<K: Kernel>(kernel: K) -> K::Output {
    kernel.run::<Vector>()
}

/// A debug build also heeds `RESPLINE_PORTABLE` in the environment, so that one build can be tested both ways.
#[inline]
fn portable_only() -> bool {
    static ASKED: std::sync::LazyLock<bool> =
        std::sync::LazyLock::new(|| std::env::var_os("RESPLINE_PORTABLE").is_some());
    cfg!(feature = "portable") || (cfg!(debug_assertions) && *ASKED)
}

#[cfg(test)]
mod tests {
    use super::{Kernel, Lanes, Vector, dispatch, run_portable};

    /// Each operation once. The numbers are such that none of them rounds.
    struct EveryOperation;

    impl Kernel for EveryOperation {
        type Output = [[f64; 4]; 9];

        #[inline(always)]
        fn run<L: Lanes>(self) -> Self::Output {
            let a = L::load(Vector([1.0, 4.0, 9.0, 64.0]));
            let b = L::load(Vector([2.0, -8.0, 16.0, 0.5]));
            let with_nan = L::load(Vector([f64::NAN, 5.0, f64::NAN, 3.0]));
            [
                a.add(b).store().0,
                a.sub(b).store().0,
                a.mul(b).store().0,
                a.div(b).store().0,
                a.sqrt().store().0,
                a.mul_add(b, L::splat(3.0)).store().0,
                L::sums([a, b, a.sqrt(), L::splat(0.25)]).store().0,
                with_nan.max(a).store().0,
                [a.sum(), b.largest(), a.max(with_nan).store()[0], a.max(with_nan).store()[2]],
            ]
        }
    }

    #[test]
    fn every_instruction_set_computes_the_same() {
        let expected = [
            [3.0, -4.0, 25.0, 64.5],
            [-1.0, 12.0, -7.0, 63.5],
            [2.0, -32.0, 144.0, 32.0],
            [0.5, -0.5, 0.5625, 128.0],
            [1.0, 2.0, 3.0, 8.0],
            [5.0, -29.0, 147.0, 35.0],
            [78.0, 10.5, 14.0, 1.0],
            [1.0, 5.0, 9.0, 64.0],
            [78.0, 16.0, f64::NAN, f64::NAN],
        ];
        for found in [dispatch(EveryOperation), run_portable(EveryOperation)] {
            // As text, in which NaN equals itself.
            assert_eq!(format!("{found:?}"), format!("{expected:?}"));
        }
    }
}
