//! The error type shared by every call.

use std::fmt;

/// Why a call failed. The text names the argument, index or parameter at fault.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub enum Error {
    /// A NaN, a bad knot vector, a weight not above zero, a value out of range.
    Argument(String),
    /// A callback failed or left a value that is not finite.
    Callback(String),
    /// The tolerance was not met within the caller's budget, or is below what doubles resolve.
    Tolerance(String),
    /// A jump in a source, or pieces that do not meet.
    Gap(String),
    /// Zero length, no normal or the like, where the job needs one.
    Degenerate(String),
    /// Not invertible, not monotone along the axis, or not star-shaped.
    NotMonotone(String),
    /// Constraints that contradict each other.
    Infeasible(String),
    /// Past a documented limit of size or work.
    Limit(String),
    /// The progress callback asked to stop.
    Cancelled,
}

// Written out, since a derive would put a parser of Rust into every user's build.
impl fmt::Display for Error {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        formatter.write_str(match self {
            Self::Argument(message)
            | Self::Callback(message)
            | Self::Tolerance(message)
            | Self::Gap(message)
            | Self::Degenerate(message)
            | Self::NotMonotone(message)
            | Self::Infeasible(message)
            | Self::Limit(message) => message,
            Self::Cancelled => "the progress callback asked to stop",
        })
    }
}

impl std::error::Error for Error {}

impl Error {
    /// Says which part of the input it is about.
    pub(crate) fn about(mut self, part: &str) -> Self {
        match &mut self {
            Self::Argument(message)
            | Self::Callback(message)
            | Self::Tolerance(message)
            | Self::Gap(message)
            | Self::Degenerate(message)
            | Self::NotMonotone(message)
            | Self::Infeasible(message)
            | Self::Limit(message) => message.insert_str(0, &format!("{part}, ")),
            Self::Cancelled => {}
        }
        self
    }
}

/// A parameter for a message. A search that ends beside zero gives one that would take 300 digits without an exponent.
pub(crate) fn parameter_text(t: f64) -> String {
    if t == 0.0 || (1e-6..1e16).contains(&t.abs()) { t.to_string() } else { format!("{t:e}") }
}

pub type Result<T> = std::result::Result<T, Error>;

/// Returns an error of the given kind with a formatted message.
macro_rules! fail {
    ($kind:ident, $($message:tt)+) => {
        return Err($crate::error::Error::$kind(format!($($message)+)))
    };
}

/// Fails unless the condition holds. A comparison with NaN does not hold, so NaN is refused too.
macro_rules! ensure {
    ($condition:expr, $kind:ident, $($message:tt)+) => {{
        let holds: bool = $condition;
        if !holds {
            $crate::error::fail!($kind, $($message)+);
        }
    }};
}

pub(crate) use {ensure, fail};
