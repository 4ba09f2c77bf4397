//! Hands libFuzzer's bytes to the cases in `cases`, which use the library through its C ABI.

mod ffi;

pub use ffi::run_case;
use respline as _;
