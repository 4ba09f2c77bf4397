//! Changes of parameter with proven bounds, after Bloomenthal and Cohen.
//!
//! Each kind says what the ideal map is and how its error is measured. `framework` then either refits the ideal curve
//! (their Method 2) or composes the input with a monotone spline map (their Method 1).

mod arc_length;
mod axis;
mod framework;
mod frechet;
mod given_map;
mod inversion;
mod maps;
mod matching;
mod options;
mod pairing;
mod radial;

pub use arc_length::{reparam_arc_length, unit_speed};
pub use axis::{reparam_axis, reparam_inverse};
pub use framework::{Reparametrized, series_of};
pub use given_map::{reparam_by_map, with_every_break};
pub use matching::reparam_match;
pub use options::{InverseMeasure, MapKind, ReparamMethod, ReparamOptions, Slopes};
pub use radial::reparam_radial;
