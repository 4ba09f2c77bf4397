//! Sources to splines.
//!
//! Every job hands a source, an [`Approximator`] and a list of [`Measures`] to [`pipeline::run`]. Errors are bounded
//! against the source's stand-in, and the stand-in's own error is added: proven for NURBS data, estimated for a
//! callback. After Qu and Sarma, and Hölzle.

mod approximator;
mod arcs;
mod constraints;
mod elements;
mod errors;
mod interpolate;
mod knots;
mod least_squares;
mod options;
pub mod pipeline;
mod points;
mod refit;
mod shape;
mod sliding;
mod surface;

pub use approximator::{Approximator, Start};
pub use arcs::{ArcOptions, WIDEST_SWEEP, fit_arcs, fit_stand_in_arcs};
pub use constraints::{Constraint, ConstraintFn, Constraints};
pub use elements::{ElementOptions, Elements, fit_elements};
pub use errors::{Approximation, ErrorMeasure, Finding, Judge, Measures, PointDistance, Tangents, Trial};
pub use interpolate::{HermiteOptions, PolylineOptions, fit_hermite, fit_polyline, flatten};
pub use knots::{Effort, Ending, Mesh, Persistence, Search, SearchSettings};
pub use least_squares::{fit, fit_on_shared_knots, fit_together};
pub use options::FitOptions;
pub use points::{FittedPoints, PointsOptions, fit_points};
pub use refit::{Operator, refit};
pub use shape::{ByLength, Competition, Reparametrized, ShapeOptions, fit_freely, fit_shape, fit_stand_in_shape};
pub use surface::{AxisRequest, Normals, SurfaceFitOptions, TensorRequest, fit_surface, fit_tensor};
