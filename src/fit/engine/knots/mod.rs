//! Where the knots go: a first guess from the source, and a search that improves on it.

mod bends;
mod coarsening;
mod first_guess;
mod joint_guess;
mod jumps;
mod load;
mod mesh;
mod plan;
mod repairs;
mod request;
mod search;
#[cfg(test)]
mod search_tests;

pub use first_guess::FirstGuess;
pub use load::{Load, Loads, largest, root};
pub use mesh::{Form, Mesh, Site};
pub use plan::Plan;
pub use repairs::repaired;
pub use request::{Effort, Ending, Persistence, Request, SearchSettings, Size, detail};
pub use search::{LoadFunction, Search, Stall};
