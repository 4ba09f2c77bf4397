//! Proxies made from another: a part of it, or all of it as seen from a result that has a parameter of its own.

use super::{Breakpoint, Proxy};
use crate::error::Result;
use crate::math::series::piecewise::Piecewise;
use crate::math::{EPS, Vector, between};
use crate::measure::series::composed::under_map;
use crate::spline::Curve;
use std::ops::Range;

/// Of an angle, for a tangent field at its largest. It may be far smaller elsewhere. A target under rounding would only
/// pile up pieces.
const TANGENT_SHARE: f64 = 1e-7;

impl Proxy {
    /// These pieces of the position. It ends where its neighbours do, or the source itself.
    pub fn part(&self, pieces: Range<usize>) -> Self {
        let cut = |function: &Piecewise, range: (f64, f64)| {
            let mut part = Piecewise::starting_at(range.0, pieces.len(), 0);
            let mut buffer = Vec::new();
            for piece in
                (function.locate(range.0)..=function.locate(range.1.next_down())).map(|index| function.piece(index))
            {
                let inside = piece.part((part.end(), piece.end.min(range.1)), &mut buffer);
                part.push(inside.end, inside.series, inside.error);
            }
            part
        };
        let own = self.position();
        let range = (own.breaks()[pieces.start], own.breaks()[pieces.end]);
        let count_up_to = |piece: usize| self.breakpoints.partition_point(|breakpoint| breakpoint.piece <= piece);
        let inner = self.breakpoints[count_up_to(pieces.start)..count_up_to(pieces.end - 1)].iter();
        let breakpoints = inner.map(|&own| Breakpoint { piece: own.piece - pieces.start, ..own }).collect();
        let ends = [
            if pieces.start == 0 { self.ends[0] } else { own.piece(pieces.start - 1).last() },
            if pieces.end == own.len() { self.ends[1] } else { own.piece(pieces.end).first() },
        ];
        Self {
            tangent_field: self.tangent_field.as_ref().map(|tangent_field| cut(tangent_field, range)),
            smoothness: self.smoothness,
            ..self.with_position(cut(own, range), breakpoints, ends)
        }
    }

    fn with_position(&self, position: Piecewise, breakpoints: Vec<Breakpoint>, ends: [Vector; 2]) -> Self {
        Self {
            certified: self.certified,
            is_noisy: self.is_noisy,
            ..Self::certified(self.dim, breakpoints, vec![position], ends)
        }
    }

    /// The source at the values of a map that never falls. Composing adds about `target` to the errors, and to
    /// those of the tangent field far less than the `angle`.
    pub fn under(&self, map: &Curve, target: f64, angle: f64) -> Result<Self> {
        let own = self.position();
        let position = if map.degree() == 1 && map.points() == own.breaks() {
            // A series does not know its own range, so a map that takes break to break changes none.
            let mut moved = Piecewise::starting_at(map.domain().0, own.len(), 4 * own.len());
            own.pieces().zip(&map.knots()[2..]).for_each(|(piece, &end)| moved.push(end, piece.series, piece.error));
            moved
        } else {
            under_map(own.clone(), map, target)?
        };
        let middles = position.breaks().windows(2).map(|ends| map.at(between(ends[0], ends[1], 0.5))[0]);
        let leeway =
            if self.leeway.is_empty() { Vec::new() } else { middles.map(|t| self.leeway[own.locate(t)]).collect() };
        Ok(Self {
            tangent_field: self
                .tangent_field
                .as_ref()
                .map(|tangent_field| {
                    under_map(tangent_field.clone(), map, (TANGENT_SHARE * angle).max(EPS) * tangent_field.magnitude())
                })
                .transpose()?,
            leeway,
            ..self.with_position(position, Vec::new(), self.ends)
        })
    }
}
