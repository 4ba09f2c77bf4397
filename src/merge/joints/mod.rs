//! What curves and surfaces share: giving the pieces one parameter, and closing the joints between them.

mod blend;
mod joining;
mod spacing;

pub use joining::Joining;
pub use spacing::{Motion, space_out};
