//! Where planar curves meet.
//!
//! Curves are cut into *bows*, which turn so little that any two of them are graphs over one axis. Their heights then
//! differ by a function of one variable, whose roots are the crossings and whose extrema are the tangencies. So a
//! tangency or an overlap costs no more than a crossing does.

mod bow;
mod chains;
mod contacts;
mod curves;
mod pair;

pub use bow::{BYTES_PER_BOW, Bow, CUT_SLOPE};
pub use chains::BowChains;
pub use contacts::{ChainContact, IntersectionKind, contacts};
pub use curves::Intersection;
pub use pair::pair_events;
