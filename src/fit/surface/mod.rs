//! The tensor-product fit: the curve fit along one parameter and then along the other, each for many lines at once.
//!
//! | Stage | In |
//! |---|---|
//! | Anchors at the creases, and a first spacing, from the lines that need most | `guess` |
//! | Knots along one axis for a share of the tolerance, then along the other for the rest | `axes`, `search`, `lines` |
//! | Least squares along both, with the corners and the collapsed sides put in place | `projection`, `sides` |
//! | The distance and the angle | `candidate`, `normal_check` |
//! | More knots where either fails | `blame`, `repair` |
//!
//! The fit of a surface source (`job`) and the refit of merged surfaces both call [`fit_tensor`].

mod axes;
mod blame;
mod candidate;
mod guess;
mod job;
mod lines;
mod normal_check;
mod normals;
mod options;
mod projection;
mod repair;
mod request;
mod search;
mod sides;
mod tensor;

pub use job::fit_surface;
pub use normals::Normals;
pub use options::SurfaceFitOptions;
pub use request::{AxisRequest, TensorRequest};
pub use tensor::fit_tensor;
