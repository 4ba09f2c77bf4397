//! Turns any curve into a lean NURBS, within a tolerance that can be trusted.
//!
//! ```
//! use respline::{FitOptions, Source, fit};
//!
//! let arc = Source::from_fn((0.0, 3.0), |t| [t.cos(), t.sin()]).unwrap();
//! let (curve, report) = fit(&arc, 1e-6, &FitOptions::default()).unwrap();
//! assert!(report.error <= 1e-6 && curve.count() < 25);
//! ```

mod error;
mod job;
mod limits;

// Each of these uses only those above it.
mod math;

mod spline;

mod measure;

mod source;

mod fit;

mod reparam;

mod merge;

mod ffi;

pub use error::Error;
pub use fit::{Constraint, ConstraintFn, Constraints, ElementOptions, Elements, fit_elements};
pub use fit::{Effort, FitOptions, HermiteOptions, Operator, PolylineOptions, fit, hermite, polyline};
pub use job::{Failure, Outcome, Progress, Report, Verdict};
pub use measure::{Bounds, Continuity};
pub use merge::{MergeMethod, MergeOptions, Merged, Placement, merge_curves, merge_surfaces};
pub use reparam::{InverseMeasure, MapKind, ReparamMethod, ReparamOptions, Reparametrized, Slopes};
pub use reparam::{along_axis, by_arc_length, by_map, inverse, matching, radially};
pub use source::{Source, SourceOptions};
pub use spline::{Curve, Side, Surface};
