//! Statuses, messages and the release.
//!
//! Also the guard that keeps panics inside the library.

use super::pointers::Slot;
use crate::error::{Error, Result};
use libc::c_char;
use std::cell::Cell;
use std::panic::{AssertUnwindSafe, catch_unwind};

/// How a call ended: RSP_OK or one of the RSP_ERR_ values.
pub type rsp_status = i32;

/// Done, within tolerance.
pub const RSP_OK: rsp_status = 0;
/// NULL, NaN, a bad knot vector, a weight not above zero, a value out of range, options that conflict.
pub const RSP_ERR_ARGUMENT: rsp_status = 1;
/// A callback returned non-zero, or left a value that is not finite.
pub const RSP_ERR_CALLBACK: rsp_status = 2;
/// The tolerance was not met within the caller's budget, or is below what doubles can resolve here.
pub const RSP_ERR_TOLERANCE: rsp_status = 3;
/// A jump in a source, or pieces that do not meet.
pub const RSP_ERR_GAP: rsp_status = 4;
/// Zero length, no normal or the like, where the job needs one.
pub const RSP_ERR_DEGENERATE: rsp_status = 5;
/// Not invertible, not monotone along the axis, or not star-shaped.
pub const RSP_ERR_NOT_MONOTONE: rsp_status = 6;
/// Constraints that contradict each other.
pub const RSP_ERR_INFEASIBLE: rsp_status = 7;
/// Past a documented limit of size or work.
pub const RSP_ERR_LIMIT: rsp_status = 8;
/// The progress callback asked to stop.
pub const RSP_ERR_CANCELLED: rsp_status = 9;
/// A bug in the library, caught before it reached the caller. Please report it.
pub const RSP_ERR_INTERNAL: rsp_status = 10;

thread_local! {
    // A fixed buffer has no destructor, so the library can be unloaded while threads that used it live on.
    static MESSAGE: Cell<[c_char; RSP_MESSAGE_BYTES]> = const { Cell::new([0; RSP_MESSAGE_BYTES]) };
}

fn set_message(message: &str) {
    let mut text = [0; RSP_MESSAGE_BYTES];
    for (place, byte) in text[..RSP_MESSAGE_BYTES - 1].iter_mut().zip(message.bytes()) {
        *place = byte as c_char;
    }
    MESSAGE.set(text);
}

pub(super) fn last_message() -> [c_char; RSP_MESSAGE_BYTES] {
    MESSAGE.get()
}

/// Runs the body of an exported function.
pub(super) fn guard(body: impl FnOnce() -> Result<()>) -> rsp_status {
    match catch_unwind(AssertUnwindSafe(body)) {
        Ok(Ok(())) => RSP_OK,
        Ok(Err(error)) => {
            set_message(&error.to_string());
            match error {
                Error::Argument(_) => RSP_ERR_ARGUMENT,
                Error::Callback(_) => RSP_ERR_CALLBACK,
                Error::Tolerance(_) => RSP_ERR_TOLERANCE,
                Error::Gap(_) => RSP_ERR_GAP,
                Error::Degenerate(_) => RSP_ERR_DEGENERATE,
                Error::NotMonotone(_) => RSP_ERR_NOT_MONOTONE,
                Error::Infeasible(_) => RSP_ERR_INFEASIBLE,
                Error::Limit(_) => RSP_ERR_LIMIT,
                Error::Cancelled => RSP_ERR_CANCELLED,
            }
        }
        Err(panic) => {
            let text = panic.downcast_ref::<String>().map(String::as_str).or(panic.downcast_ref::<&str>().copied());
            set_message(&format!("internal error: {}", text.unwrap_or("no message")));
            RSP_ERR_INTERNAL
        }
    }
}

/// Runs the body of an exported function that hands out one new handle.
pub(super) unsafe fn make<T>(out: *mut *mut T, handle: impl FnOnce() -> Result<T>) -> rsp_status {
    guard(|| {
        let out = Slot::required("out", out)?;
        out.fill(handle()?);
        Ok(())
    })
}

/// The constant's name, such as "RSP_ERR_GAP", or "unknown status". Never NULL, never to be freed.
#[unsafe(no_mangle)]
pub extern "C" fn rsp_status_name(status: rsp_status) -> *const c_char {
    let name = match status {
        RSP_OK => c"RSP_OK",
        RSP_ERR_ARGUMENT => c"RSP_ERR_ARGUMENT",
        RSP_ERR_CALLBACK => c"RSP_ERR_CALLBACK",
        RSP_ERR_TOLERANCE => c"RSP_ERR_TOLERANCE",
        RSP_ERR_GAP => c"RSP_ERR_GAP",
        RSP_ERR_DEGENERATE => c"RSP_ERR_DEGENERATE",
        RSP_ERR_NOT_MONOTONE => c"RSP_ERR_NOT_MONOTONE",
        RSP_ERR_INFEASIBLE => c"RSP_ERR_INFEASIBLE",
        RSP_ERR_LIMIT => c"RSP_ERR_LIMIT",
        RSP_ERR_CANCELLED => c"RSP_ERR_CANCELLED",
        RSP_ERR_INTERNAL => c"RSP_ERR_INTERNAL",
        _ => c"unknown status",
    };
    name.as_ptr()
}

/// The most that a message takes, with the zero that ends it.
pub const RSP_MESSAGE_BYTES: usize = 512;

/// What was wrong, and where, in this thread's latest failed call; "" if none has failed.
/// The text is the library's, and is overwritten by this thread's next failure. A job also puts it in its report.
#[unsafe(no_mangle)]
pub extern "C" fn rsp_last_error() -> *const c_char {
    MESSAGE.with(|message| message.as_ptr().cast_const().cast())
}

/// The release of this header; rsp_version() gives that of the library.
pub const RSP_VERSION_MAJOR: u32 = 1;
pub const RSP_VERSION_MINOR: u32 = 1;
pub const RSP_VERSION_PATCH: u32 = 0;

/// The library's release, such as "1.1.0". Never NULL, never to be freed.
#[unsafe(no_mangle)]
pub extern "C" fn rsp_version() -> *const c_char {
    concat!(env!("CARGO_PKG_VERSION"), "\0").as_ptr().cast()
}
