use std::ffi::{CStr, c_char};

unsafe extern "C" {
    fn fuzz_case(target: *const c_char, bytes: *const u8, count: usize);
}

/// Aborts when the library breaks a promise.
pub fn run_case(target: &CStr, bytes: &[u8]) {
    unsafe { fuzz_case(target.as_ptr(), bytes.as_ptr(), bytes.len()) }
}
