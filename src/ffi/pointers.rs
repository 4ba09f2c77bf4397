//! All handling of the caller's pointers: handles, arrays, outputs and structs that carry their size.

use crate::error::{Error, Result, ensure};
use crate::limits::check_count;
use crate::memory::ensure_room;
use libc::c_void;
use std::{mem, ptr, slice};

/// A `struct_size` above this is taken for uninitialised memory, and is not followed.
const MAX_STRUCT_BYTES: usize = 4096;

fn null(name: &str) -> Error {
    Error::Argument(format!("{name} is NULL"))
}

pub(super) fn required<T>(name: &str, value: Option<T>) -> Result<T> {
    value.ok_or_else(|| null(name))
}

pub(super) unsafe fn borrow<'a, T>(name: &str, pointer: *const T) -> Result<&'a T> {
    required(name, pointer.as_ref())
}

/// An input array. The caller has checked `length` against its limit.
pub(super) unsafe fn array<'a, T>(name: &str, pointer: *const T, length: usize) -> Result<&'a [T]> {
    if length == 0 {
        return Ok(&[]);
    }
    Ok(slice::from_raw_parts(borrow(name, pointer).map(|_| pointer)?, length))
}

pub(super) unsafe fn optional_array<'a, T>(pointer: *const T, length: usize) -> Option<&'a [T]> {
    (!pointer.is_null()).then(|| slice::from_raw_parts(pointer, length))
}

/// An array that an options struct holds as a pointer and a count.
pub(super) unsafe fn listed<T: Copy>(name: &str, pointer: *const T, count: u64, most: usize) -> Result<Option<Vec<T>>> {
    ensure!(pointer.is_null() || count > 0, Argument, "{name} is given, but its count is 0");
    if count == 0 {
        return Ok(None);
    }
    check_count(&format!("the count of {name}"), size(count), most)?;
    ensure_room(4 * size(count) * size_of::<T>())?;
    Ok(Some(array(name, pointer, size(count))?.to_vec()))
}

/// An input array of handles, none of which may be NULL.
pub(super) unsafe fn handles<Handle, T>(
    name: &str,
    pointer: *const *const Handle,
    count: usize,
    most: usize,
    unwrap: fn(&Handle) -> T,
) -> Result<Vec<T>> {
    check_count("count", count, most)?;
    let item = |(index, &handle): (usize, &*const Handle)| {
        handle.as_ref().map_or_else(|| borrow(&format!("{name}[{index}]"), handle), Ok).map(unwrap)
    };
    array(name, pointer, count)?.iter().enumerate().map(item).collect()
}

pub(super) unsafe fn output_array<'a, T>(name: &str, pointer: *mut T, length: usize) -> Result<&'a mut [T]> {
    if length == 0 {
        return Ok(&mut []);
    }
    Ok(slice::from_raw_parts_mut(borrow(name, pointer).map(|_| pointer)?, length))
}

pub(super) unsafe fn put<T>(name: &str, pointer: *mut T, value: T) -> Result<()> {
    ensure!(!pointer.is_null(), Argument, "{name} is NULL");
    pointer.write(value);
    Ok(())
}

pub(super) unsafe fn put_optional<T>(pointer: *mut T, value: T) {
    if !pointer.is_null() {
        pointer.write(value);
    }
}

pub(super) fn size(count: u64) -> usize {
    usize::try_from(count).unwrap_or(usize::MAX)
}

/// Where a new handle goes. It holds NULL until then, so every failure leaves NULL there.
pub(super) struct Slot<T>(*mut *mut T);

impl<T> Slot<T> {
    pub(super) unsafe fn optional(pointer: *mut *mut T) -> Self {
        put_optional(pointer, ptr::null_mut());
        Self(pointer)
    }

    pub(super) unsafe fn required(name: &str, pointer: *mut *mut T) -> Result<Self> {
        borrow(name, pointer).map(|_| Self::optional(pointer))
    }

    pub(super) unsafe fn fill(self, handle: T) {
        if !self.0.is_null() {
            self.0.write(Box::into_raw(Box::new(handle)));
        }
    }
}

pub(super) unsafe fn free<T>(handle: *mut T) {
    if !handle.is_null() {
        drop(Box::from_raw(handle));
    }
}

/// The caller's `user` pointer. What it points at is the caller's to keep safe across threads.
#[derive(Clone, Copy)]
pub(super) struct User(pub(super) *mut c_void);

unsafe impl Send for User {}
unsafe impl Sync for User {}

impl User {
    pub(super) fn get(self) -> *mut c_void {
        self.0
    }
}

pub(super) unsafe fn struct_size<T>(name: &str, pointer: *const T) -> Result<usize> {
    let bytes = pointer.cast::<u32>().read() as usize;
    let plausible = (size_of::<u32>()..=MAX_STRUCT_BYTES).contains(&bytes) && bytes.is_multiple_of(4);
    ensure!(plausible, Argument, "{name}->struct_size is {bytes}; set it to the size of the struct");
    Ok(bytes)
}

/// Reads a struct of any release. `T` must be valid when all its bytes are zero.
pub(super) unsafe fn read_struct<T>(name: &str, pointer: *const T) -> Result<T> {
    let mut value: T = mem::zeroed();
    if !pointer.is_null() {
        let bytes = slice::from_raw_parts(pointer.cast::<u8>(), struct_size(name, pointer)?);
        let (known, extra) = bytes.split_at(bytes.len().min(size_of::<T>()));
        ensure!(extra.iter().all(|&byte| byte == 0), Argument, "{name} sets fields that this release does not have");
        ptr::copy_nonoverlapping(known.as_ptr(), (&raw mut value).cast(), known.len());
    }
    Ok(value)
}

/// Writes the fields that both releases know, and leaves `struct_size` as the caller set it.
pub(super) unsafe fn write_struct<T>(name: &str, pointer: *mut T, value: &T) -> Result<()> {
    if !pointer.is_null() {
        let (skip, bytes) = (size_of::<u32>(), struct_size(name, pointer)?.min(size_of::<T>()));
        ptr::copy_nonoverlapping(
            ptr::from_ref(value).cast::<u8>().add(skip),
            pointer.cast::<u8>().add(skip),
            bytes - skip,
        );
    }
    Ok(())
}
