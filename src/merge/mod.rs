//! Adjacent curves, or adjacent surfaces, as one. After Chen and Wang.
//!
//! The error is the distance from the pieces in model space, under a monotone correspondence of parameters, and so a
//! bound on the Fréchet distance. It is always proven.

mod curves;
mod joints;
mod options;
mod surfaces;

pub use curves::merge_curves;
pub use options::{MergeMethod, MergeOptions, Merged, Placement};
pub use surfaces::merge_surfaces;
