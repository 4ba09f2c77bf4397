//! Offsets: the base moved by a fixed distance along one of its normals. Loops are not trimmed.

mod proven;
mod source;
