//! Whether a scalar function keeps one direction, and where it turns back if not.

use crate::math::series::algebra::{derivative, evaluation_rounding};
use crate::math::series::chebyshev::{bound, evaluate};
use crate::math::series::piecewise::Piecewise;
use crate::math::series::roots::{maximum, sign_changes};
use crate::math::{EPS, between};

/// The sign that a slope, in lane 0, keeps as far as its error can tell: 1, -1, or 0 if it is zero throughout.
/// Otherwise the first parameter where it changes sign.
pub fn direction(slope: &Piecewise) -> Result<f64, f64> {
    let mut sign = 0.0;
    for piece in slope.pieces() {
        let series: Vec<f64> = piece.series.iter().map(|term| term[0]).collect();
        let noise = 2.0 * (piece.error + evaluation_rounding(&series) + EPS * series[0].abs());
        if sign * series[0] >= bound(&series[1..]) && sign != 0.0 {
            continue;
        }
        // Between its roots the slope has one sign; a stretch that stays within the noise counts for neither.
        let mut edges = sign_changes(&series);
        edges.insert(0, -1.0);
        let peaks = [1.0, -1.0].map(|sign| maximum(&series, sign, noise, noise));
        let at = |x: f64| evaluate(&series, x);
        for (index, &low) in edges.iter().enumerate() {
            let high = edges.get(index + 1).copied().unwrap_or(1.0);
            let probes =
                peaks.iter().map(|peak| peak.x).filter(|x| (low..=high).contains(x)).chain([(low + high) / 2.0]);
            for value in probes.map(at).filter(|value| value.abs() > noise) {
                if value * sign < 0.0 {
                    return Err(between(piece.start, piece.end, (low + 1.0) / 2.0));
                }
                sign = value.signum();
            }
        }
    }
    Ok(sign)
}

/// The furthest that a function falls below a value that it has had.
#[derive(Clone, Copy, Default)]
pub struct Retreat {
    /// Computed from the polynomials, less their errors.
    pub depth: f64,
    /// Where that value was.
    pub t: f64,
}

/// For `sign` times the function in lane 0.
pub fn deepest_retreat(function: &Piecewise, sign: f64) -> Retreat {
    let mut deepest = Retreat::default();
    let mut highest = (f64::NEG_INFINITY, function.start());
    for piece in function.pieces() {
        let series: Vec<f64> = piece.series.iter().map(|term| sign * term[0]).collect();
        let error = 2.0 * (piece.error + evaluation_rounding(&series));
        for x in [-1.0].into_iter().chain(sign_changes(&derivative(&series))).chain([1.0]) {
            let value = evaluate(&series, x);
            if highest.0 - (value + error) > deepest.depth {
                deepest = Retreat { depth: highest.0 - (value + error), t: highest.1 };
            }
            if value - error > highest.0 {
                highest = (value - error, between(piece.start, piece.end, (x + 1.0) / 2.0));
            }
        }
    }
    deepest
}
