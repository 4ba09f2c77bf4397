//! The measures of error that a job is held to, and the judge that applies them all.

mod chord;
mod direction;
mod distance;
mod judge;
mod list;
mod measure;

pub use chord::ChordDistance;
pub use direction::{TangentAngle, Tangents};
pub use distance::{PointDistance, layer_name};
pub use judge::{Approximation, Care, Judge, Trial, Violation};
pub use list::Measures;
pub use measure::{ErrorMeasure, Finding};
