//! Bercovier and Jacobi's variational fit: Bézier elements, each of its own degree, that minimize a weighted sum of the
//! squared errors of position, first and second derivative.
//!
//! The elements form a subspace of the ordinary splines of their highest degree, so the projection, the constraints,
//! the knot-placement loop and the proof are those of the fit.

mod approximator;
mod figures;
mod options;
mod partition;
mod space;

pub use approximator::{Elements, fit_elements};
pub use options::ElementOptions;
