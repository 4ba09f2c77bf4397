//! A NURBS curve as a source. Its proxy is certified.

use super::{Breakpoint, CurveSource, Demand, Proxy, Source};
use crate::displacement::Displacement;
use crate::error::Result;
use crate::job::Job;
use crate::limits::MAX_EXACT_DEGREE;
use crate::math::Vector;
use crate::math::series::piecewise::Piecewise;
use crate::measure::series::curve::curve_series;
use crate::progress;
use crate::spline::{Curve, Knots, Side};

impl Source {
    /// For degree reduction, rational to polynomial, and knot removal.
    pub fn from_curve(curve: &Curve) -> Self {
        Self::new(curve.clone()).with_displacement(Displacement::proven(curve.displacement()))
    }
}

/// A breakpoint for each inner knot, all of which are among the breaks.
pub fn knot_breakpoints(knots: &Knots, position: &Piecewise) -> Vec<Breakpoint> {
    let mut piece = 0;
    let breakpoint = |(t, repeats): (f64, usize)| {
        piece += position.breaks()[piece..].iter().take_while(|&&place| place < t).count();
        Breakpoint::new(piece, knots.degree() + 1 - repeats)
    };
    let mut breakpoints = Vec::with_capacity(position.len() - 1);
    breakpoints.extend(knots.inner().map(breakpoint));
    breakpoints
}

impl CurveSource for Curve {
    fn dim(&self) -> usize {
        self.dim()
    }

    fn domain(&self) -> (f64, f64) {
        self.domain()
    }

    fn proxy(&self, demand: &Demand, _: &mut Job) -> Result<Proxy> {
        progress::step()?;
        let derivatives = curve_series(self, self.domain(), demand.targets(self.extent()))?;
        let proxy =
            Proxy::certified(self.dim(), knot_breakpoints(self.basis(), &derivatives[0]), derivatives, self.ends());
        Ok(Proxy { end_tangents: Some(self.end_tangents()), ..proxy })
    }

    fn is_exact(&self) -> bool {
        true
    }

    fn max_order(&self) -> usize {
        MAX_EXACT_DEGREE
    }

    fn jets(&self, parameters: &[f64], side: Side, order: usize, out: &mut [Vector], _: &mut Job) -> Result<()> {
        parameters.iter().zip(out.chunks_exact_mut(order + 1)).for_each(|(&t, jet)| self.jet(t, side, jet));
        Ok(())
    }

    fn as_curve(&self) -> Option<&Curve> {
        Some(self)
    }
}
