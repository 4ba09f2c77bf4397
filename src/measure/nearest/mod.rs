//! Nearest points: the spatial index, the global and the local search, and maps made of foot points.

pub mod box_tree;
pub mod closest;
pub mod foot;
pub mod foot_map;
