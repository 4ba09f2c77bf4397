//! Offsets: the base moved by a fixed distance along one of its normals. Loops are not trimmed.

pub mod parts;
mod proven;
mod source;
