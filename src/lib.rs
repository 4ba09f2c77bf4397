//! Turns any curve into a lean NURBS, within a tolerance that can be trusted.
//!
//! ```
//! use respline::{FitOptions, Source, fit};
//!
//! let arc = Source::from_fn((0.0, 3.0), |t| [t.cos(), t.sin()]).unwrap();
//! let (curve, report) = fit(&arc, 1e-6, &FitOptions::default()).unwrap();
//! assert!(report.error <= 1e-6 && curve.count() < 25);
//!
//! let options = FitOptions::default().with_degree(5).with_angle_tolerance(1e-4).with_progress(|_| true);
//! let (quintic, _) = fit(&arc, 1e-6, &options).unwrap();
//! let [x, y] = quintic.point_at(2.0).unwrap();
//! assert!((x.hypot(y) - 1.0).abs() <= 1e-6);
//! ```
//!
//! A [`Curve`] or a [`Surface`] comes from plain arrays, or from another kernel's [`Arrays`]. A [`Source`] or a
//! [`SurfaceSource`] comes from one of those, or from a function that takes one parameter or a batch at a time.

// The unit tests are built without `ffi`, which is the only user of some items.
#![cfg_attr(test, allow(dead_code, unused_imports))]

mod choice;
mod displacement;
mod error;
mod job;
mod limits;
mod memory;
mod options;
mod progress;

// Each of these uses only those above it.
mod math;

mod spline;

mod measure;

mod source;

mod fit;

mod reparam;

mod merge;

mod offset;

// Its exports reach all the code, which the unit tests would then compile a second time.
#[cfg(not(test))]
mod ffi;

pub use error::Error;
pub use fit::{
    ArcOptions, Constraint, ConstraintFn, Constraints, Effort, ElementOptions, Elements, FitOptions, FittedPoints,
    HermiteOptions, Operator, PointsOptions, PolylineOptions, Reparametrized, ShapeOptions, SurfaceFitOptions, fit,
    fit_arcs, fit_elements, fit_hermite, fit_points, fit_polyline, fit_shape, fit_surface, fit_together,
};
pub use job::{Failure, Outcome, Report, Verdict};
pub use measure::planar::intersection::{Intersection, IntersectionKind};
pub use measure::{Bounds, Continuity};
pub use merge::{MergeMethod, MergeOptions, Merged, Placement, merge_curves, merge_surfaces};
pub use offset::{Cap, Join, OutlineForm, OutlineOptions, offset_outline};
pub use progress::Progress;
pub use reparam::{
    InverseMeasure, MapKind, ReparamMethod, ReparamOptions, Slopes, reparam_arc_length, reparam_axis, reparam_by_map,
    reparam_inverse, reparam_match, reparam_radial,
};
pub use source::{Source, SourceOptions, SurfaceSource, SurfaceSourceOptions};
pub use spline::{ArcPiece, Arrays, Curve, Direction, Layout, Side, Surface};
