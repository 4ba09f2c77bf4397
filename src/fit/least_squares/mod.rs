//! Qu and Sarma's continuous least squares, with its two solvers.

#[cfg(test)]
mod agreement;
mod approximator;
mod fit;
mod handles;
mod kernels;
mod normal_equations;
mod qr;
mod rising;
mod shared_knots;
mod shifts;
mod together;
mod unknowns;

pub use approximator::LeastSquares;
pub use fit::{fit, fit_at_equal_parameters, fit_proxy, proxy_for};
pub use handles::{EndTangents, Handles, ask_for_handles, lost_handles};
pub use qr::Functional;
pub use shared_knots::fit_on_shared_knots;
pub use shifts::cut_shifting_spans;
pub use together::fit_together;
pub use unknowns::Unknowns;
