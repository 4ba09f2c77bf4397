//! The C ABI: check, convert, call, return. Doc comments here become the header, so they speak to C readers.
//!
//! Every pointer must be NULL or valid for what the header says of it; that is each function's safety contract.
//! Constants that only C callers name are not dead code.
#![allow(dead_code, unsafe_code, unsafe_op_in_unsafe_fn, non_camel_case_types, clippy::missing_safety_doc)]

// Each module that exports something is a topic of the header, in this order, and the first line of its doc comment
// is the tangent. Its items keep their order too, so a type stands before the calls that take it.
mod status;

mod curve;

mod surface;

mod layout;

mod report;

mod source;

mod fit;

mod constraints;

mod shape;

mod points;

mod arcs;

mod hermite;

mod elements;

mod curves;

mod together;

mod surface_source;

mod surface_fit;

mod merge;

mod reparam;

mod outline;

mod exact;

mod surface_exact;

mod measure;

mod intersection;

mod options;

mod pointers;
