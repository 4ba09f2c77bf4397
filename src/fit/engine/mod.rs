//! What all fits share: the pipeline, the measures of error, the search for knots, and the solver for a free parameter.

pub mod approximator;
pub mod errors;
pub mod knots;
pub mod pipeline;
pub mod sliding;
