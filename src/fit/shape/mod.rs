//! The leanest spline of a source's shape, whatever its parameter.

mod approximator;
mod by_length;
mod conics;
mod contest;
mod corners;
mod exact_stretches;
mod fit;
mod options;

pub use approximator::{Competition, fit_freely};
pub use by_length::{ByLength, TARGET_SHARE, unbroken_proxy};
pub use corners::Kink;
pub use fit::{Reparametrized, fit_proxy_shape, fit_shape};
pub use options::ShapeOptions;
