//! Where planar curves meet.
//!
//! Curves are cut into monotone segments, which turn so little that any two of them are graphs over one axis. Their
//! heights then differ by a function of one variable, whose roots are the crossings and whose extrema are the
//! tangencies. So a tangency or an overlap costs no more than a crossing does.

mod chains;
mod contacts;
mod curves;
mod pair;
mod segment;

pub use chains::SegmentChains;
pub use contacts::{ChainContact, IntersectionKind, contacts};
pub use curves::Intersection;
pub use pair::pair_events;
pub use segment::{BYTES_PER_SEGMENT, CUT_SLOPE, Segment};
