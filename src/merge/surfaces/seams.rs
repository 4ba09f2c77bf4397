//! Where the seams of a grid lie on the merged parameter, and which of them are creases.

use super::patches::Patches;
use crate::error::Result;
use crate::limits::LAST_DIGITS;
use crate::math::{AT_REST, Linear, Vector, between};
use crate::measure::nearest::closest::closest;
use crate::measure::series::curve::series_of;
use crate::merge::joints::{Motion, space_out};
use crate::spline::net::Net;
use crate::spline::{Curve, Side};

/// Places at which a seam is looked at.
const PROBES: usize = 16;
/// Their offset in a step, which keeps them off knots at simple fractions.
const PROBE_OFFSET: f64 = 0.43;

/// Along one axis.
pub struct Seams {
    /// Of the seams and the two ends.
    pub parameters: Vec<f64>,
    /// Whether the seam before each patch is a crease; the first is that of a ring.
    pub creases: Vec<bool>,
}

/// How a patch runs into one of its sides, at one place.
struct Crossing {
    speed: f64,
    /// Perpendicular to the side; None where the patch is at rest.
    direction: Option<Vector>,
}

impl Seams {
    pub fn of(patches: &Patches, axis: usize, corner_angle: f64) -> Result<Self> {
        let count = patches.counts[axis];
        let motion = |along: usize| {
            let net = &patches.all[patches.index(axis, along, 0)].net;
            let (start, end) = net.knots[axis].domain();
            let lengths =
                (0..net.counts()[1 - axis]).map(|across| net.curve(patches.dim, axis, across).polygon_length());
            Motion { width: end - start, length: lengths.fold(0.0, f64::max), speeds: [0.0; 2], corner: false }
        };
        let mut motions: Vec<_> = (0..count).map(motion).collect();
        for along in 0..count {
            let before = (along + count - 1) % count;
            for across in 0..patches.counts[1 - axis] {
                let pair = [before, along].map(|along| patches.index(axis, along, across));
                let ([arriving, leaving], is_crease) = survey(patches, axis, pair, corner_angle)?;
                motions[along].corner |= is_crease;
                if across == 0 {
                    motions[before].speeds[1] = arriving;
                    motions[along].speeds[0] = leaving;
                }
            }
        }
        let (start, end) = patches.all[0].net.knots[axis].domain();
        let parameters = if count == 1 { vec![start, end] } else { space_out(start, &motions)? };
        Ok(Self { parameters, creases: motions.iter().map(|motion| motion.corner).collect() })
    }
}

/// The mean speeds across the seam between two patches, and whether it is a crease.
fn survey(patches: &Patches, axis: usize, [before, after]: [usize; 2], corner_angle: f64) -> Result<([f64; 2], bool)> {
    let own = patches.side(before, axis, 1);
    let other = patches.side(after, axis, 0);
    let series = series_of(&other, LAST_DIGITS * other.extent())?;
    let (start, end) = own.domain();
    let sizes = [before, after].map(|index| patches.all[index].net.extent());
    let mut speeds = [0.0; 2];
    let mut is_crease = false;
    for probe in 0..PROBES {
        let t = between(start, end, (probe as f64 + PROBE_OFFSET) / PROBES as f64);
        let foot = closest(&series, own.at(t), other.domain());
        let arriving = crossing(&patches.all[before].net, sizes[0], axis, 1, &own, t);
        let leaving = crossing(&patches.all[after].net, sizes[1], axis, 0, &other, foot.t);
        speeds = [speeds[0] + arriving.speed, speeds[1] + leaving.speed];
        is_crease |= arriving.direction.zip(leaving.direction).is_some_and(|(a, b)| a.angle(b) > corner_angle);
    }
    Ok((speeds.map(|speed| speed / PROBES as f64), is_crease))
}

fn crossing(net: &Net, size: f64, axis: usize, end: usize, side: &Curve, t: f64) -> Crossing {
    let path = net.iso_curve(side.dim(), axis, t);
    let (first, last) = path.domain();
    let [_, across] = path.derivatives(if end == 0 { first } else { last }, Side::Right);
    let [_, along] = side.derivatives(t, Side::Right);
    let along = along.unit();
    let moves = across.norm() * (last - first) >= AT_REST * size;
    Crossing { speed: across.norm(), direction: moves.then(|| across - along * across.dot(along)) }
}
