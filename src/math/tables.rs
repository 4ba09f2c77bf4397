//! Constant tables, built on first use.

use std::borrow::Cow;
use std::sync::OnceLock;

pub type Table<T> = Cow<'static, T>;

const KEPT: usize = 130;

/// One table for each size. Rare large ones are built anew each time, so that the memory kept is bounded.
pub struct Tables<T>([OnceLock<Box<T>>; KEPT]);

impl<T: Clone> Tables<T> {
    pub const fn new() -> Self {
        Self([const { OnceLock::new() }; KEPT])
    }

    #[inline]
    pub fn get(&'static self, size: usize, build: fn(usize) -> T) -> Table<T> {
        match self.0.get(size) {
            Some(cell) => Cow::Borrowed(cell.get_or_init(|| Box::new(build(size)))),
            None => Cow::Owned(build(size)),
        }
    }
}
