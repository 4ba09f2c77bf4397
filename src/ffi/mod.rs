//! The C ABI: check, convert, call, return. Doc comments here become the header, so they speak to C readers.
//!
//! Every pointer must be NULL or valid for what the header says of it; that is each function's safety contract.
//! Constants that only C callers name are not dead code.
#![allow(dead_code, unsafe_code, unsafe_op_in_unsafe_fn, non_camel_case_types, clippy::missing_safety_doc)]

// In the order of the header.
mod status;

mod report;

mod curve;

mod curves;

mod exact;

mod measure;

mod intersection;

mod surface;

mod surface_exact;

mod layout;

mod source;

mod surface_source;

mod constraints;

mod fit;

mod elements;

mod hermite;

mod shape;

mod points;

mod arcs;

mod surface_fit;

mod merge;

mod reparam;

mod outline;

mod pointers;
