//! The error type shared by every call.

/// Why a call failed. The text names the argument, index or parameter at fault.
#[derive(Clone, Debug, PartialEq, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// A NaN, a bad knot vector, a weight not above zero, a value out of range.
    #[error("{0}")]
    Argument(String),
    /// A callback failed or left a value that is not finite.
    #[error("{0}")]
    Callback(String),
    /// The tolerance was not met within the caller's budget, or is below what doubles resolve.
    #[error("{0}")]
    Tolerance(String),
    /// A jump in a source, or pieces that do not meet.
    #[error("{0}")]
    Gap(String),
    /// Zero length, no normal or the like, where the job needs one.
    #[error("{0}")]
    Degenerate(String),
    /// Not invertible, not monotone along the axis, or not star-shaped.
    #[error("{0}")]
    NotMonotone(String),
    /// Constraints that contradict each other.
    #[error("{0}")]
    Infeasible(String),
    /// Past a documented limit of size or work.
    #[error("{0}")]
    Limit(String),
    /// The progress callback asked to stop.
    #[error("the progress callback asked to stop")]
    Cancelled,
}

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

pub(crate) use ensure;
pub(crate) use fail;
