//! Polynomials as Chebyshev series, alone and piecewise: their algebra, roots and proven bounds.

pub mod algebra;
pub mod chebyshev;
pub mod composition;
pub mod extrema;
pub mod matrices;
pub mod piecewise;
pub mod quotient;
pub mod roots;
pub mod tensor;
pub mod tensor_peak;
pub mod unit;
