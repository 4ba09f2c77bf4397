//! Offsets of whole outlines: joins at the corners, and the loops trimmed.
//!
//! 1. `outline` puts the curves in chains and closes their gaps, in a plane where the offset goes to the left.
//! 2. `parts` offsets each span as a proven series, and `raw` links those with `joins` into closed *raw* curves.
//! 3. `trim` cuts these at their crossings and keeps the loops that `cover` finds outside the swept region. It works
//!    on the `perturbed` curves, a little beyond the distance, where ties are gone.
//! 4. `slices` brings the vertices back to the true distance, and `stretches` finds the lines, arcs and curved parts.
//! 5. `splines` fits the curved parts, last, so that their error cannot change which loops there are. `results` sees
//!    to it that they do not cross.

mod cover;
mod culling;
mod job;
mod joins;
mod options;
mod outline;
mod parts;
mod perturbed;
mod raw;
mod results;
mod scales;
mod slices;
mod span;
mod splines;
mod stretches;
mod trim;
mod validity;

pub use job::offset_outline;
pub use options::{Cap, Join, OutlineForm, OutlineOptions};
