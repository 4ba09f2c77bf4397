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

pub use arc_length::{by_arc_length, unit_speed};
pub use axis::{along_axis, inverse};
pub use framework::{Reparametrized, series_of};
pub use given_map::{by_map, everywhere_jointed};
pub use matching::matching;
pub use options::{InverseMeasure, MapKind, ReparamMethod, ReparamOptions, Slopes};
pub use radial::radially;
