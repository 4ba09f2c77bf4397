//! What curves and surfaces share: giving the pieces one parameter, and closing the joints between them.

mod blend;
mod gaps;
mod joining;
mod joint;
mod shape;
mod spacing;

pub use joining::Joining;
pub use joint::JointKind;
pub use shape::ShapeRules;
pub use spacing::{Motion, space_out};
