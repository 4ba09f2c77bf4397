//! Inequalities that hold all along a range. They are imposed at the parameters where they have been found to fail.

use crate::math::series::piecewise::Piecewise;
use crate::math::series::roots::maximum;
use crate::math::{EPS, Vector, between};
use crate::measure::side::Boundary;

pub enum Barrier {
    /// A unit normal, and the least that the curve may reach along it.
    Plane(Vector, f64),
    /// 1 to stay on the left, -1 on the right.
    Side(Box<Boundary>, f64),
}

/// Samples of the distance from a boundary, for each degree of a span; every dip among them is then followed down.
const SAMPLES_PER_DEGREE: usize = 4;
const NARROWINGS: usize = 24;

impl Barrier {
    /// The half plane that stands for the barrier near a point.
    pub fn near(&self, point: Vector) -> Option<(Vector, f64)> {
        match self {
            Self::Plane(normal, offset) => Some((*normal, *offset)),
            Self::Side(boundary, sign) => {
                boundary.nearest(point).map(|(foot, left)| (left * *sign, foot.dot(left) * sign))
            }
        }
    }

    pub fn error(&self) -> f64 {
        if let Self::Side(boundary, _) = self { boundary.error() } else { 0.0 }
    }

    /// The parameters where the curve reaches furthest beyond the barrier, by more than `ignored`, and how far. For a
    /// plane those distances are proven bounds.
    pub fn breaches(&self, curve: &Piecewise, ignored: f64) -> Vec<(f64, f64)> {
        let mut found = Vec::new();
        for piece in curve.pieces() {
            let place = |x: f64| between(piece.start, piece.end, (x + 1.0) / 2.0);
            if let Self::Plane(normal, offset) = self {
                let mut series: Vec<f64> = piece.series.iter().map(|term| -term.dot(*normal)).collect();
                series[0] += offset;
                let worst = maximum(&series, 1.0, ignored / 4.0, ignored / 2.0);
                found.push((place(worst.x), worst.upper + piece.error + 4.0 * EPS * offset.abs()));
                continue;
            }
            let beyond = |x: f64| {
                let point = piece.at(place(x));
                self.near(point).map_or(f64::NEG_INFINITY, |(normal, offset)| offset - normal.dot(point))
            };
            let steps = SAMPLES_PER_DEGREE * (piece.degree() + 1);
            let samples: Vec<_> = (0..=steps)
                .map(|k| -crate::math::series::chebyshev::cos_pi(k, steps))
                .map(|x| (x, beyond(x)))
                .collect();
            for k in 0..=steps {
                let [mut low, mut top, mut high] = [k.saturating_sub(1), k, (k + 1).min(steps)].map(|k| samples[k]);
                let is_peak = top.1 >= low.1 && top.1 >= high.1 && top.1.is_finite();
                for _ in (0..NARROWINGS).filter(|_| is_peak) {
                    // Between its neighbours a peak rises by less than it stands above them.
                    if top.1 + 2.0 * (top.1 - low.1.min(high.1)) <= ignored.max(top.1 + ignored / 4.0).max(1.01 * top.1)
                        && low.0 < top.0
                        && top.0 < high.0
                    {
                        break;
                    }
                    let [left, right] = [low, high].map(|end| (end.0 + top.0) / 2.0).map(|x| (x, beyond(x)));
                    [low, top, high] = match () {
                        () if left.1 > top.1 && left.1 >= right.1 => [low, left, top],
                        () if right.1 > top.1 => [top, right, high],
                        () => [left, top, right],
                    };
                }
                found.extend(is_peak.then(|| (place(top.0), top.1)));
            }
        }
        found.retain(|breach| breach.1 > ignored);
        found
    }
}
