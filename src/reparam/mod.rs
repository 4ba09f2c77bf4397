//! Changes of parameter with proven bounds, after Bloomenthal and Cohen.
//!
//! Each kind says what the ideal map is and how its error is measured. The result is then either a refit of the ideal
//! curve (their Method 2), or the input composed with a monotone spline map (their Method 1).

mod arc_length;
mod axis;
mod frechet;
mod given_map;
mod graph;
mod guide;
mod ideal;
mod map_search;
mod maps;
mod matching;
mod options;
mod pairing;
mod pauses;
mod radial;
mod star;

pub use arc_length::reparam_arc_length;
pub use axis::{reparam_axis, reparam_inverse};
pub use given_map::reparam_by_map;
pub use matching::{match_reference, reparam_match};
pub use options::{InverseMeasure, MapKind, ReparamMethod, ReparamOptions, Slopes};
pub use radial::reparam_radial;
