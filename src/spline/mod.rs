//! Validated knots, curves and surfaces; their evaluation; and exact operations on them.

mod arcs;
pub mod basis;
mod compose;
mod concatenation;
mod curve;
mod cut;
mod exact;
mod exportable;
mod intake;
mod knots;
mod layout;
pub mod net;
mod scratch;
mod sensitivity;
mod surface;
mod surface_exact;
pub mod transfer;
mod weighted;

pub use arcs::{ArcPiece, WIDEST_SWEEP};
pub use concatenation::Concatenation;
pub use curve::Curve;
pub use intake::put_in_order;
pub use knots::{Knots, Side, check_knot_count};
pub use layout::{Arrays, Direction, Layout};
pub use surface::{AXES, Surface, in_axis};
pub use weighted::{Node, Weighted};
