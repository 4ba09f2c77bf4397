//! Sources to splines.
//!
//! Every job hands a source, an [`Approximator`] and a list of [`Measures`] to [`engine::pipeline::run`]. Errors are
//! bounded against the source's proxy, and the proxy's own error is added: proven for NURBS data, estimated for a
//! callback. After Qu and Sarma, and Hölzle.
//!
//! `engine` is what the jobs share. Each other folder is a job.

mod arcs;
mod constraints;
mod elements;
pub mod engine;
mod interpolate;
mod least_squares;
mod options;
mod points;
mod refit;
mod shape;
mod surface;

pub use arcs::{ArcOptions, fit_arcs, fit_proxy_arcs};
pub use constraints::{Constraint, ConstraintFn, Constraints};
pub use elements::{ElementOptions, Elements, fit_elements};
pub use engine::approximator::{Approximator, Start};
pub use engine::errors::{
    Approximation, Candidate, ErrorMeasure, Finding, Measures, PointDistance, Tangents, Verifier,
};
pub use engine::knots::{Effort, Ending, Mesh, SearchSettings};
pub use interpolate::{HermiteOptions, PolylineOptions, fit_hermite, fit_polyline, flatten};
pub use least_squares::{fit, fit_at_equal_parameters, fit_on_shared_knots, fit_together};
pub use options::FitOptions;
pub use points::{FittedPoints, PointsOptions, fit_points};
pub use refit::{Operator, refit};
pub use shape::{ByLength, Competition, Reparametrized, ShapeOptions, fit_freely, fit_proxy_shape, fit_shape};
pub use surface::{AxisRequest, Normals, SurfaceFitOptions, TensorRequest, fit_surface, fit_tensor};
