//! The constraints as the caller states them.

use crate::error::{Result, ensure};
use crate::limits::{
    MAX_CONSTRAINTS, MAX_DEGREE, MAX_GLOBAL_CONSTRAINTS, check_count, check_dim, check_value, check_values,
};
use crate::math::Vector;
use crate::source::Source;
use crate::spline::Curve;
use std::fmt;
use std::sync::Arc;

/// Is given a candidate and room for one value per coordinate of its control points. It writes the gradient there and
/// returns the value, or returns None to end the job.
pub type ConstraintFn = Arc<dyn Fn(&Curve, &mut [f64]) -> Option<f64> + Send + Sync>;

/// Something that a fit must meet, besides its tolerance.
#[derive(Clone)]
#[non_exhaustive]
pub enum Constraint {
    /// A point or a derivative has a given value.
    Derivative {
        /// The parameter.
        t: f64,
        /// The derivative, or 0 for the point.
        order: usize,
        /// One coordinate for each dimension.
        value: Vec<f64>,
    },
    /// The curve heads in a given direction.
    Tangent {
        /// The parameter.
        t: f64,
        /// Of any length but zero.
        direction: Vec<f64>,
    },
    /// The signed area between a planar curve and its chord; positive anticlockwise.
    Area(f64),
    /// `normal · C(t) >= offset` all along a range.
    Plane {
        /// None for the whole domain.
        range: Option<(f64, f64)>,
        /// Points to the side that is allowed; of any length but zero.
        normal: Vec<f64>,
        /// The least that `normal · C(t)` may be.
        offset: f64,
    },
    /// A planar curve stays to one side of a planar source.
    Side {
        /// None for the whole domain.
        range: Option<(f64, f64)>,
        /// The source that may not be crossed.
        boundary: Source,
        /// Stay on its left, as seen along it, and not on its right.
        left: bool,
    },
    /// The caller's own function is zero, or at most zero.
    Custom {
        /// Gives the value and its gradient.
        function: ConstraintFn,
        /// It must be zero, and not only at most that.
        is_equality: bool,
    },
    /// A planar cubic has no loop.
    OpenLoop,
}

/// A checked set of constraints. Clones share their data.
#[derive(Clone, Debug)]
pub struct Constraints {
    pub(super) dim: usize,
    pub(super) items: Arc<[Constraint]>,
}

impl Constraints {
    /// For curves with `dim` coordinates. Reports and messages name a constraint by its index here.
    pub fn new(dim: usize, items: &[Constraint]) -> Result<Self> {
        check_dim(dim)?;
        check_count("the count of constraints", items.len(), MAX_CONSTRAINTS)?;
        let is_global =
            |item: &&Constraint| matches!(item, Constraint::Area(_) | Constraint::Custom { .. } | Constraint::OpenLoop);
        check_count(
            "the count of area, loop and callback constraints",
            items.iter().filter(is_global).count(),
            MAX_GLOBAL_CONSTRAINTS,
        )?;
        for (index, item) in items.iter().enumerate() {
            item.check(dim, &format!("constraint {index}"))?;
        }
        Ok(Self { dim, items: items.into() })
    }

    /// Whether the caller may mean the result to head otherwise than its source.
    pub(crate) fn may_set_tangents(&self) -> bool {
        use Constraint::{Custom, Derivative, OpenLoop, Tangent};
        self.items
            .iter()
            .any(|item| matches!(item, Derivative { order: 1.., .. } | Tangent { .. } | Custom { .. } | OpenLoop))
    }
}

impl fmt::Debug for Constraint {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        match self {
            Self::Derivative { t, order, value } => write!(out, "Derivative({t:?}, {order}, {value:?})"),
            Self::Tangent { t, direction } => write!(out, "Tangent({t:?}, {direction:?})"),
            Self::Area(area) => write!(out, "Area({area:?})"),
            Self::Plane { range, normal, offset } => write!(out, "Plane({range:?}, {normal:?}, {offset:?})"),
            Self::Side { range, boundary, left } => write!(out, "Side({range:?}, {boundary:?}, {left})"),
            Self::Custom { is_equality, .. } => write!(out, "Custom(.., {is_equality})"),
            Self::OpenLoop => write!(out, "OpenLoop"),
        }
    }
}

impl Constraint {
    fn check(&self, dim: usize, name: &str) -> Result<()> {
        let vector = |values: &[f64], is_direction: bool| {
            ensure!(values.len() == dim, Argument, "{name} has {} coordinates, not {dim}", values.len());
            check_values(&format!("{name}'s vector"), values)?;
            ensure!(
                !is_direction || Vector::from_slice(values).unit().is_finite(),
                Argument,
                "{name}'s vector is zero"
            );
            Ok(())
        };
        if let Some((start, end)) = self.range() {
            check_values(&format!("{name}'s parameter"), &[start, end])?;
            ensure!(start <= end, Argument, "{name}'s range from {start} to {end} is reversed");
        }
        let is_planar = matches!(self, Self::Area(_) | Self::Side { .. } | Self::OpenLoop);
        ensure!(!is_planar || dim == 2, Argument, "{name} is for planar curves, but dim is {dim}");
        match self {
            Self::Derivative { order, value, .. } => {
                vector(value, false).and(check_count(&format!("{name}'s order"), *order, MAX_DEGREE))
            }
            Self::Tangent { direction, .. } => vector(direction, true),
            Self::Area(value) => check_value(&format!("{name}'s area"), *value),
            Self::Plane { normal, offset, .. } => {
                vector(normal, true).and(check_value(&format!("{name}'s offset"), *offset))
            }
            Self::Side { boundary, .. } => {
                ensure!(
                    boundary.dim() == 2,
                    Argument,
                    "{name}'s source has dimension {}; it must be 2",
                    boundary.dim()
                );
                Ok(())
            }
            Self::Custom { .. } | Self::OpenLoop => Ok(()),
        }
    }

    /// The parameters that it is about; None for all.
    pub(super) fn range(&self) -> Option<(f64, f64)> {
        match *self {
            Self::Derivative { t, .. } | Self::Tangent { t, .. } => Some((t, t)),
            Self::Plane { range, .. } | Self::Side { range, .. } => range,
            _ => None,
        }
    }

    pub(super) fn kind(&self) -> &'static str {
        match self {
            Self::Derivative { order: 0, .. } => "a point",
            Self::Derivative { .. } => "a derivative",
            Self::Tangent { .. } => "a tangent",
            Self::Area(_) => "the area",
            Self::Plane { .. } => "a plane",
            Self::Side { .. } => "the side of a source",
            Self::Custom { .. } => "a callback",
            Self::OpenLoop => "no loops",
        }
    }
}
