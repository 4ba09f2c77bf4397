//! Running out of memory as a status. Rust aborts when an allocation fails, so each stage whose size the caller chose
//! first asks the allocator for more than it can need, and gives that back untouched.

use crate::error::{Result, ensure};
use crate::limits::{MAX_CONTROL_POINTS, check_count};

/// Asking is not worth its time below this.
const LEAST_ASKED: usize = 1 << 20;
/// A control point with its weight and knot, and the few copies of them that an exact operation holds.
const NET_BYTES: usize = 192;
/// For each coefficient of each span: the series, the band and the proof of one round.
const WORK_BYTES: usize = 160;

/// A stage that starts is also a place to end a job that has been cancelled.
pub fn ensure_room(bytes: usize) -> Result<()> {
    crate::progress::check()?;
    if bytes >= LEAST_ASKED {
        let mut trial = Vec::<u8>::new();
        let granted = trial.try_reserve_exact(bytes).is_ok();
        // Or the compiler would drop the allocation, and assume that it works.
        std::hint::black_box(&trial);
        // Freeing a large block would retune glibc's allocator for the whole process; shrinking it first does not.
        trial.shrink_to(1);
        std::hint::black_box(&trial);
        ensure!(granted, Limit, "out of memory: the next step may need {} MB", bytes >> 20);
    }
    Ok(())
}

/// A number of control points or knots, against both the limit and the memory.
pub fn check_size(name: &str, count: usize) -> Result<()> {
    check_count(name, count, MAX_CONTROL_POINTS)?;
    ensure_room(count * NET_BYTES)
}

/// For approximating or measuring a spline of this size.
pub fn ensure_room_to_work(count: usize, degree: usize) -> Result<()> {
    ensure_room(count.saturating_mul((degree + 5) * WORK_BYTES))
}

/// For a list whose length is not known ahead. Each time it has grown by a quarter, this asks for its whole size again.
pub struct GrowthCheck {
    bytes_each: usize,
    next: usize,
}

impl GrowthCheck {
    pub fn new(bytes_each: usize) -> Self {
        Self { bytes_each, next: 0 }
    }

    /// Before the list reaches this length.
    pub fn allow(&mut self, count: usize) -> Result<()> {
        if count < self.next {
            return crate::progress::check();
        }
        self.next = count + count / 4 + 64;
        ensure_room(self.next.saturating_mul(self.bytes_each))
    }
}
