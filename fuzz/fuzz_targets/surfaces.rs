#![no_main]

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| respline_fuzz::run_case(c"surfaces", bytes));
