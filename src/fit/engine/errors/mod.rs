//! The measures of error that a job is held to, and the verifier that applies them all.

mod chord;
mod direction;
mod distance;
mod list;
mod measure;
mod verifier;

pub use chord::ChordDistance;
pub use direction::{TangentAngle, Tangents};
pub use distance::{PointDistance, derivative_name};
pub use list::Measures;
pub use measure::{ErrorMeasure, Finding};
pub use verifier::{Approximation, Candidate, Care, Verifier, Violation};
