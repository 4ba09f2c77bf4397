//! A piecewise curve at the values of a piecewise rising map, with proven errors.

use crate::error::Result;
use crate::math::series::chebyshev::{bound, chop, derivative_bound};
use crate::math::series::composition::compose;
use crate::math::series::piecewise::{Piece, Piecewise};
use crate::math::series::quotient::indivisible;
use crate::math::series::roots::bracketed_root;
use crate::math::{EPS, Linear, Vector, between};

const MOST_TERMS: usize = 25;
const MAX_HALVINGS: usize = 4000;

/// The true map must not fall, and must stay in the curve's domain but for its error.
pub fn compose_series(curve: &Piecewise, map: &Piecewise, target: f64) -> Result<Piecewise> {
    let mut result = Piecewise::starting_at(map.start(), map.len() + curve.len(), 0);
    let (mut inner, mut series, mut pending) = (Vec::new(), Vec::new(), Vec::new());
    for whole in map.pieces() {
        let (first, last, mut halvings) = (whole.first()[0], whole.last()[0], 0);
        pending.push(whole.end);
        for &level in curve.breaks()[curve.locate(first) + 1..=curve.locate(last.max(first))]
            .iter()
            .rev()
            .filter(|&&level| level < last)
        {
            let t = bracketed_root(|t| whole.at(t)[0] - level, (whole.start, first - level), (whole.end, last - level));
            if !indivisible(whole.start, t) && !indivisible(t, pending[pending.len() - 1]) {
                pending.push(t);
            }
        }
        while let Some(&end) = pending.last() {
            let start = result.end();
            let part = whole.part((start, end), &mut inner);
            let (low, high) = (part.first()[0] - 2.0 * part.error, part.last()[0] + 2.0 * part.error);
            let outer = curve.piece(curve.locate((low + high) / 2.0));
            // Shrunk until it stays inside the piece; the curve's slopes pay for that.
            let beyond = (outer.start - low).max(high - outer.end).max(0.0);
            let shift = part.error + beyond + 4.0 * EPS * outer.width();
            inner[0][0] = (inner[0][0] - outer.start) - outer.width() / 2.0;
            inner.iter_mut().for_each(|term| *term = *term * (2.0 / (outer.width() + 2.0 * beyond)));

            let own = compose(outer.series, &inner, target / 4.0, &mut series);
            let noise = 1e3 * EPS * derivative_bound(outer.series, 1);
            let (length, dropped) = chop(&series, (target / 4.0).min(1e-6 * bound(&series[1..])).max(noise / 256.0));
            if (own > target.max(noise) || length > MOST_TERMS) && halvings < MAX_HALVINGS && !indivisible(start, end) {
                result.check_growth()?;
                pending.push(between(start, end, 0.5));
                halvings += 1;
                continue;
            }
            let moved = |piece: Piece| {
                2.0 * piece.error
                    + (2.0 * shift * derivative_bound(piece.series, 1) / piece.width())
                        .min(2.0 * bound(&piece.series[1..]))
            };
            let near: f64 =
                (curve.locate(low)..=curve.locate(high.max(low))).map(|index| moved(curve.piece(index))).sum();
            series[0] += outer.series[0];
            result.push(end, &series[..length], own + dropped + near + EPS * Vector::norm(series[0]));
            pending.pop();
        }
    }
    Ok(result)
}
