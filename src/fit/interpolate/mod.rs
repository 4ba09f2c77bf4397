//! Splines whose control points come straight from the source, with no system to solve.

mod hermite;
mod polyline;
mod thinning;
mod variation_diminishing;

pub use hermite::{Hermite, HermiteOptions, fit_hermite};
pub use polyline::{PolylineOptions, fit_polyline, flatten};
pub use variation_diminishing::VariationDiminishing;
