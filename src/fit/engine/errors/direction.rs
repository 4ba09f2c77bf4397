//! The angle between the tangents of a result and its source, at equal parameters.

use super::measure::{ErrorMeasure, Finding};
use crate::error::{Result, ensure};
use crate::job::{NOT_MEASURED, Report};
use crate::limits::{DEFAULT_ANGLE, LAST_DIGITS, SAME_TANGENT, check_tolerance};
use crate::math::Resolution;
use crate::math::Vector;
use crate::math::series::chebyshev::bound;
use crate::math::series::piecewise::Piecewise;
use crate::math::series::piecewise::overlaps;
use crate::measure::distance::profile::{Distance, ErrorProfile, PieceDistance};
use crate::measure::series::curve::SERIES_SHARE;
use crate::measure::series::curve::velocity_series;
use crate::measure::tangents::angle::{AngleBuffers, AngleProof};
use crate::measure::tangents::bends::Bends;
use crate::measure::tangents::field::velocity_of;
use crate::source::Proxy;
use crate::spline::{Curve, Side};
use std::f64::consts::FRAC_PI_2;

/// The default is held to this share of itself. It is measured on the proxy alone, which leaves the rest for that.
const DEFAULT_SHARE: f64 = 0.9;
/// While knots are placed, angles above this share of the tolerance are found closely, so that the loads tell
/// something.
const STEERING_SHARE: f64 = 1.0 / 3.0;
/// A caller's own tolerance is excused over no more than this share of the source's size, however loose the distance.
const LONGEST_REACH: f64 = 0.01;
/// For the default, a span shorter than this many reaches is not split: that would only make slivers.
const SHORTEST_SPLIT: f64 = 0.25;
/// A sine up to this stands for its angle.
const SMALL_SINE: f64 = 0.3;

/// What a job asks of the tangents of its result.
#[derive(Clone, Copy, Debug)]
pub struct Tangents {
    /// The caller's own bound, in place of the default.
    pub angle_tolerance: Option<f64>,
    pub has_default_angle: bool,
    pub keeps_ends: bool,
}

impl Tangents {
    pub fn new(angle_tolerance: Option<f64>, free_ends: bool) -> Self {
        Self { angle_tolerance, has_default_angle: true, keeps_ends: !free_ends }
    }

    /// Without the defaults if `is_overruled`: the caller has chosen the knots, or constrains the tangents.
    pub fn unless(self, is_overruled: bool) -> Self {
        if is_overruled { Self { has_default_angle: false, keeps_ends: false, ..self } } else { self }
    }

    /// How close a proxy of this size must be. A spline follows its direction, and an error in a length turns the
    /// tangent field by the curvature times that error.
    pub fn closeness(self, size: f64) -> f64 {
        const OF_ANGLE: f64 = 1e-7;
        const TIGHTEST: f64 = 1e-13;
        let share = |angle: f64| if angle.is_finite() { (OF_ANGLE * angle).max(TIGHTEST) } else { TIGHTEST };
        self.angle_tolerance.map_or(f64::INFINITY, |angle| share(angle) * size)
    }

    /// How close the slope of a proxy by length must be. Where a curve speeds up suddenly it can turn within a length
    /// that is below any closeness.
    pub fn slope_closeness(self) -> f64 {
        const OF_ANGLE: f64 = 1e-3;
        self.angle_tolerance.map_or(f64::INFINITY, |angle| OF_ANGLE * angle)
    }

    pub fn needs_tangent_field(self) -> bool {
        self.angle_tolerance.is_some()
    }

    pub fn check(self, dim: usize) -> Result<()> {
        let Some(angle) = self.angle_tolerance else { return Ok(()) };
        ensure!(dim > 1, Argument, "angle_tolerance is set, but a function of dimension 1 has no direction");
        check_tolerance("angle_tolerance", angle)?;
        let is_acute = angle < FRAC_PI_2 || angle.is_infinite();
        ensure!(is_acute, Argument, "angle_tolerance is {angle}; it is in radians, and must be under a right angle");
        Ok(())
    }
}

#[derive(Clone, Copy)]
pub struct TangentAngle {
    pub tolerance: f64,
    /// The caller has asked for it, so it is proven, and missing it is an error.
    pub is_required: bool,
    /// The tolerance on the position.
    pub distance: f64,
    /// No bound under this is made tighter.
    ignored: f64,
    /// Spans too short to be split pass, whatever their angle.
    pub spares_short_spans: bool,
}

impl TangentAngle {
    pub fn required(tolerance: f64, distance: f64) -> Self {
        let ignored = if tolerance.is_finite() { STEERING_SHARE * tolerance.min(DEFAULT_ANGLE) } else { 0.0 };
        Self { tolerance, is_required: true, distance, ignored, spares_short_spans: false }
    }

    pub fn by_default(distance: f64) -> Self {
        Self::preferred(DEFAULT_SHARE * DEFAULT_ANGLE, distance)
    }

    pub fn preferred(tolerance: f64, distance: f64) -> Self {
        Self { is_required: false, spares_short_spans: true, ..Self::required(tolerance, distance) }
    }

    /// For a job that only asks where the default is missed, on spans however short, and has no use for smaller angles.
    pub fn for_misses(self) -> Self {
        if self.is_required { self } else { Self { ignored: self.tolerance, spares_short_spans: false, ..self } }
    }

    /// The length within which a bend of the source excuses the result.
    pub fn reach(&self, size: impl FnOnce() -> f64) -> f64 {
        if self.is_required { self.distance.min(LONGEST_REACH * size()) } else { self.distance }
    }

    /// Whether the tolerance holds on every span, however short.
    pub fn holds(&self, curve: &Curve, source: &Proxy, position: Option<&Finding>) -> Result<bool> {
        if let Some(Finding::Bounds(ErrorProfile { distance: Distance { sines, .. }, .. })) = position
            && !sines.is_empty()
            && sines.iter().all(|&sine| sine <= self.tolerance)
        {
            return Ok(true);
        }
        let finding = self.for_misses().measure(curve, source, self.tolerance, position)?;
        Ok(finding.upper().is_some_and(|angle| angle <= self.tolerance))
    }

    /// The curve's velocity; but only zero on the spans where the rough sines of `position` settle the angle.
    fn velocity(&self, curve: &Curve, position: Option<&ErrorProfile>) -> Result<Piecewise> {
        let slope_share =
            if self.tolerance.is_finite() { SERIES_SHARE * self.tolerance.min(DEFAULT_ANGLE) } else { 0.0 };
        let Some(position) = position else { return velocity_series(curve, curve.domain(), slope_share) };
        let settle = |(_, start, end)| (end, position.sine_on((start, end)) <= self.ignored);
        let spans: Vec<_> = curve.basis().spans().map(settle).collect();
        let mut velocity = Piecewise::starting_at(curve.domain().0, spans.len(), curve.degree() * spans.len());
        for run in spans.chunk_by(|a, b| a.1 == b.1) {
            let (end, is_settled) = run[run.len() - 1];
            if is_settled {
                run.iter().for_each(|&(end, _)| velocity.push(end, &[Vector::ZERO], 0.0));
            } else {
                let part = velocity_series(curve, (velocity.end(), end), slope_share)?;
                part.pieces().for_each(|piece| velocity.push(piece.end, piece.series, piece.error));
            }
        }
        Ok(velocity)
    }

    /// `position` has a rough sine for each of its pieces, and those that are small enough are taken as they are.
    fn profile(&self, curve: &Curve, source: &Proxy, position: Option<&ErrorProfile>) -> Result<ErrorProfile> {
        let velocity = self.velocity(curve, position)?;
        let estimated = &mut None;
        let tangent_field =
            source.tangent_field.as_ref().unwrap_or_else(|| estimated.insert(velocity_of(source.position())));
        debug_assert!(
            source.tangent_field.is_some() || !self.is_required,
            "a proof needs the source's own tangent_field"
        );
        // A source that is only rounding is a single stop.
        let reach = self.reach(|| source.position().extent().max(LAST_DIGITS * source.position().magnitude()));
        let least_excused = self.tolerance.min(DEFAULT_ANGLE);
        let mut proof = AngleProof {
            bends: Bends { position: source.position(), tangent_field, reach },
            least_excused,
            tolerance: self.tolerance,
            ignored: self.ignored,
            counts_errors: self.is_required,
            buffers: AngleBuffers::default(),
        };

        // Samples tell no direction at the very tip of a callback's cusp. That exempts nothing beside it.
        let bends = proof.bends;
        let is_unsampled = |index: usize| {
            let piece = tangent_field.piece(index);
            !source.certified
                && piece.error > least_excused.max(SAME_TANGENT) * bound(piece.series) / 4.0
                && bends.radius((piece.start, piece.end)) <= Resolution::new(reach, f64::INFINITY, 0.0).negligible()
        };
        let (first, last) = curve.domain();
        let sharp: Vec<f64> = [first].into_iter().chain(curve.sharp_knots()).chain([last]).collect();
        let mut distance = Distance::of_pieces(velocity.len());
        for overlap in overlaps(velocity.breaks(), tangent_field.breaks()) {
            let [own, other] = overlap.indices;
            let rough = position.map_or(f64::INFINITY, |profile| profile.sine_on(overlap.range()));
            let leeway = source.leeway.get(other).filter(|_| !self.is_required).copied().unwrap_or(0.0);
            (proof.tolerance, proof.ignored) = (self.tolerance + leeway, self.ignored + leeway);
            if rough <= proof.ignored.min(SMALL_SINE.max(self.ignored)) {
                distance.record(own, PieceDistance { upper: (rough - leeway).max(0.0), floor: 0.0 }, overlap.start);
            } else if !(is_unsampled(other)
                || (self.spares_short_spans && is_short(curve, source, overlap.start, SHORTEST_SPLIT * reach)))
            {
                let after = sharp.partition_point(|&t| t <= overlap.start);
                let pieces = [velocity.piece(own), tangent_field.piece(other)];
                let widest = proof.widest(pieces, overlap.range(), (sharp[after - 1], sharp[after]));
                let upper = (widest.bound.upper - leeway).max(0.0);
                distance.record(own, PieceDistance { upper, floor: widest.bound.floor.min(upper) }, widest.t);
            }
        }
        Ok(ErrorProfile { distance, breaks: velocity.into_breaks() })
    }
}

/// Whether the source is shorter than `length` on the span that starts at or before `t`.
fn is_short(curve: &Curve, source: &Proxy, t: f64, length: f64) -> bool {
    let span = curve.basis().span(t, Side::Right);
    let ends = &curve.basis().inside()[span..];
    source.position().rough_length(ends[0], ends[1]) < length
}

impl ErrorMeasure for TangentAngle {
    fn name(&self) -> &'static str {
        "the tangent's angle"
    }

    fn tolerance(&self) -> f64 {
        self.tolerance
    }

    fn order(&self) -> usize {
        1
    }

    fn is_required(&self) -> bool {
        self.is_required
    }

    fn measure(&self, curve: &Curve, source: &Proxy, _: f64, position: Option<&Finding>) -> Result<Finding> {
        let position = match position {
            Some(Finding::Bounds(profile)) if !self.is_required && !profile.distance.sines.is_empty() => Some(profile),
            _ => None,
        };
        self.profile(curve, source, position).map(Finding::Bounds)
    }

    fn report(&self, finding: &Finding, report: &mut Report) {
        report.angle_error = finding.upper().unwrap_or(NOT_MEASURED);
    }
}
